import io

import numpy as np
import pytest
from sample_files import CROW, KM, MATRIX, METRES, PLACED, book, put, rezip

from reevrp import InputError, InputWarning, read_stops

pytestmark = pytest.mark.filterwarnings("error::reevrp.InputWarning")

STOPS = """id,packages,lat,lon,service_minutes
depot,,0,10,
007,3,0,11,2.5
Müller,4,0.5,10,0
"""
DEGREE = 111_195.08


def from_text(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "stops.csv").write_bytes(text.encode(encoding))
    return read_stops(tmp_path / "stops.csv", KM, **options or CROW)


def test_travel_from_latitude_and_longitude(tmp_path):
    instance = from_text(tmp_path, STOPS, **CROW, drop_time=10)
    assert instance.ids == ("depot", "007", "Müller")
    assert list(instance.distance[0]) == pytest.approx([0, 1.5 * DEGREE, 0.75 * DEGREE])
    assert instance.time[0, 1] == pytest.approx(1.5 * DEGREE / 1000 * 60)
    assert list(instance.service_time) == [0, 180, 40]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (STOPS, "utf-16"),
        (STOPS.replace(",", ";").replace(".", ","), "utf-8-sig"),
        (STOPS.replace("2.5", '"2,5"').replace("0.5", '"0,5"'), "utf-8"),
        (
            "Monday's stops\n\n" + STOPS.replace("id,packages,lat", "Stop ID,PARCELS,Latitude"),
            "utf-8",
        ),
        ("\n".join([STOPS.splitlines()[0], *STOPS.splitlines()[:0:-1]]), "utf-8"),
    ],
)
def test_tables_as_people_save_them(tmp_path, text, encoding):
    clean, again = from_text(tmp_path, STOPS), from_text(tmp_path, text, encoding)
    assert again.ids == clean.ids and np.array_equal(again.distance, clean.distance)
    assert np.array_equal(again.service_time, clean.service_time)


@pytest.mark.parametrize(
    ("name", "code_page"),
    [("Müller", "cp1252"), ("Şişli", "cp1254"), ("Dvořák", "cp1250"), ("Иванов", "cp1251")],
)
def test_a_code_page_is_asked_for(tmp_path, name, code_page):
    (tmp_path / "stops.csv").write_bytes(STOPS.replace("Müller", name).encode(code_page))
    with pytest.raises(InputError, match='line 4.*"CSV UTF-8".*encoding="cp1252"'):
        read_stops(tmp_path / "stops.csv", KM, **CROW)
    assert read_stops(tmp_path / "stops.csv", KM, **CROW, encoding=code_page).ids[2] == name


def test_a_cell_may_hold_a_whole_outline(tmp_path):
    text = "id,packages,lat,lon,outline\ndepot,,0,10,\na,1,0,11," + "x" * 200_000
    assert from_text(tmp_path, text).account.unused == ["outline"]


def test_an_unclear_number_is_asked_for(tmp_path):
    text = "id;packages;lat;lon\ndepot;;0;10\na;1.200;0;11\n"
    with pytest.raises(InputError, match="line 3.*'1.200' could be a decimal or thousands"):
        from_text(tmp_path, text)
    assert from_text(tmp_path, text, **CROW, decimal=".").demand[1] == 1.2
    with pytest.raises(InputError, match="has 1,200 packages"):
        from_text(tmp_path, text, **CROW, decimal=",")


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("Müller", "007", "line 4: the id '007' is also on line 3"),
        ("007,3", "007,", "packages of '007': the value is missing"),
        ("depot,,", "home,2,", "0 rows could be the depot"),
        ("0.5,10", "95,10", "lat of 'Müller': 95 cannot be the lat"),
        ("service_minutes", "service_time", "does not say its unit"),
        ("service_minutes", "demand", "both 'packages' and 'demand'"),
        ("lat", "north", "needs the columns 'lat' and 'lon'"),
    ],
)
def test_bad_tables_are_named_with_the_cell(tmp_path, old, new, fault):
    with pytest.raises(InputError, match=f"stops.csv.*{fault}"):
        from_text(tmp_path, STOPS.replace(old, new))


def test_travel_must_be_given_in_one_way(tmp_path):
    with pytest.raises(InputError, match="you gave speed"):
        from_text(tmp_path, STOPS, speed=30)


def test_options_may_be_numpy_numbers(tmp_path):
    options = {"detour": np.float32(1.5), "speed": np.int64(36), "drop_time": np.int8(100)}
    instance = from_text(tmp_path, STOPS, **options)
    assert instance.time == pytest.approx(instance.distance / 10)
    assert list(instance.service_time) == [0, 450, 400]


@pytest.mark.parametrize("blank", ["NA", "NULL", "-", "n/a", "nan", "None", "—", " "])
def test_marks_for_blank(tmp_path, blank):
    text = STOPS.replace("depot,,0,10,", f"home,{blank},0,10,{blank}").replace("2.5", blank)
    instance = from_text(tmp_path, text + ",".join([blank] * 5))
    assert instance.ids[0] == "home" and list(instance.demand) == [0, 3, 4]
    assert not instance.service_time.any()


def test_a_row_of_totals_is_no_stop(tmp_path):
    assert from_text(tmp_path, STOPS + "Total,7,0.5,31,2.5").ids == ("depot", "007", "Müller")
    assert "Total" in from_text(tmp_path, STOPS + "Total,5,0.5,11,2.5").ids


def test_degrees_with_their_signs(tmp_path):
    text = "id,packages,lat,lon\ndepot,,33.5°S,70.6 W\na,1,−33.4,-70.6°\n"
    assert from_text(tmp_path, text).coordinates.tolist() == [[-70.6, -33.5], [-70.6, -33.4]]


def test_a_matrix_needs_no_coordinates():
    stops = io.StringIO(PLACED.replace("48.105,11.5", ","))
    with pytest.warns(InputWarning, match="lacks some coordinates, so there will be no map"):
        instance = read_stops(stops, KM, distances=io.StringIO(MATRIX), speed=30)
    assert instance.distance.tolist() == METRES and instance.coordinates is None


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_too_many_stops_are_refused_before_the_rest_is_read(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr("reevrp.problem._instance.MAX_STOPS", 100)
    rows = [["id", "packages"], *([f"s{k}", 1] for k in range(3000)), ["last", 987654]]
    if suffix == "csv":
        path = put(tmp_path / "s.csv", "\n".join(f"{a},{b}" for a, b in rows) + '\n"unclosed')
    else:
        path = rezip(book(tmp_path / "s.xlsx", stops=rows), {"987654": "<unclosed"})
    with pytest.raises(InputError, match="up to line 103, has 101 stops and the limit is 100"):
        read_stops(path, KM, **CROW)

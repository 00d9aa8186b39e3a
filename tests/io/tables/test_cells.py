import io

import numpy as np
import pandas as pd
import pytest
from sample_files import CROW, KM, book

from reevrp import Fleet, InputError, read_stops

pytestmark = pytest.mark.filterwarnings("error::reevrp.InputWarning")


def service_metres(stops, **options):
    distances = np.ones((3, 3))
    return read_stops(
        stops, Fleet(unit="km"), distances=distances, speed=30, **options
    ).service_distance[1]


@pytest.fixture(params=["csv", "xlsx", "frame"])
def table(request, tmp_path):
    """Rows of text, in each kind of table."""

    def make(text):
        rows = [line.split(";") for line in text.split("\n")]
        if request.param == "xlsx":
            return book(tmp_path / "stops.xlsx", stops=rows)
        return (
            io.StringIO(text) if request.param == "csv" else pd.DataFrame(rows[1:], columns=rows[0])
        )

    return make


def test_ids_dates_and_notes_are_no_evidence(table):
    stops = table("id;packages;service_km;day\ndepot;;;\n1.1;2;1,250;3.11\n1.2;1;0;3.11")
    with pytest.raises(InputError, match="line 3.*'1,250' could be.*decimal="):
        service_metres(stops)
    assert service_metres(stops, decimal=",") == 1250


@pytest.mark.parametrize(
    ("other", "metres"), [("0,5", 1250), ("0.5", 1_250_000), ("2.000,5", 1250)]
)
def test_a_later_number_is_evidence(table, other, metres):
    assert (
        service_metres(table(f"id;packages;service_km\ndepot;;\na;2;1,250\nb;1;{other}")) == metres
    )


def test_both_marks_leave_it_open(table):
    with pytest.raises(InputError, match="'1,250' could be"):
        service_metres(table("id;packages;service_km\ndepot;;\na;2.5;1,250\nb;1;0,5"))


def test_degrees_have_no_thousands(table):
    stops = table("id;packages;lat;lon;service_km\ndepot;;48,101;11,501;\na;2;48,111;11,502;1,250")
    instance = read_stops(stops, KM, **CROW)
    assert (
        list(instance.coordinates[1]) == [11.502, 48.111] and instance.service_distance[1] == 1250
    )


def test_between_commas_only_a_point_needs_no_evidence():
    text = "id,packages,service_km\ndepot,,\na,2,1.250\nb,1,0\n"
    assert service_metres(io.StringIO(text)) == 1250
    with pytest.raises(InputError, match="decimal="):
        service_metres(io.StringIO(text.replace("1.250", '"1,250"')))


@pytest.mark.parametrize(
    ("group", "mark"), [(",", "."), (".", ","), (" ", ","), ("'", "."), ("", ",")]
)
def test_random_numbers_in_each_convention(group, mark):
    values = (10 ** np.random.default_rng(1).uniform(-2, 7, 60)).round(3)
    cells = [f"{value:,.3f}".translate({44: group, 46: mark}) for value in values]
    rows = "".join(f"s{at:02};1;{cell}\n" for at, cell in enumerate(cells))
    stops = io.StringIO(f"id;packages;service_metres\ndepot;;\n{rows}")
    instance = read_stops(stops, KM, distances=np.ones((61, 61)), speed=30)
    assert list(instance.service_distance[1:]) == list(values)

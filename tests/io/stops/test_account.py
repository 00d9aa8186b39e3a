import io
import pickle

import pandas as pd
import pytest
from paper_types import like_papers
from sample_files import CROW, KM, stops_with

from reevrp import (
    Fleet,
    InputError,
    InputWarning,
    compare_fleets,
    read_stops,
    solve,
    sweep,
)

pytestmark = pytest.mark.filterwarnings("error::reevrp.InputWarning")


def read(headings, *rows, **options):
    return read_stops(stops_with(headings, *rows), KM, **CROW | options)


def test_the_account_says_what_was_understood():
    text = (
        "Stop,Latitude,Longitude,Qty,Dwell (min),Time window,station,<b>Phone</b>\n"
        "yard,52,5,,,,,\na,52.01,5,3,2.5,9-5,N,0612\na,52.01,5,1,1,,N,\nb,52.02,5,2,1,,S,\nTotal,,,6,,,,\n"
    )
    day = read_stops(
        io.StringIO(text), KM, add_up=True, depot="yard", where={"station": "n"}, **CROW
    )
    account = pickle.loads(pickle.dumps(day)).account
    read = {heading: rest for heading, *rest in account.columns.to_numpy().tolist()}
    assert read["Dwell (min)"] == ["service time", "min", "2.5", "150 s"]
    assert read["Time window"] == ["window", "clock time", "9-5", "09:00 to 17:00"]
    assert account.unused == ["<b>Phone</b>"] and "<b>Phone" not in day._repr_html_()
    assert account.depot == "'yard' on line 2, as depot= names it"
    assert account.rows == [
        "line 6 is a total, and was skipped",
        "where= kept 3 of 4 rows",
        "2 rows were added up to 1 stops",
    ]


def test_a_weight_is_never_called_packages():
    day = read("Weight (kg)", "112.54321", columns={"load": "Weight (kg)"})
    sheet = solve(day, iterations=1).stop_sheet().set_index("stop")
    assert sheet.loc["a", ["packages", "load"]].tolist() == [2, 112.54321]
    with pytest.raises(InputError, match="has a load of 212.5, over the capacity of 120"):
        read("Weight (kg)", "212.54321", columns={"load": "Weight (kg)"})


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        *[("Service time (hh:mm)", "00:10"), ("service_time", "0:10"), ("service_time", "PT10M")],
        *[("Service time (mm:ss)", "10:00"), ("service_time", "0 days 00:10:00")],
    ],
)
def test_durations(heading, cell):
    assert read(heading, cell).service_time[1] == 600
    with pytest.raises(InputError, match="could be h:mm or m:ss"):
        read("service_minutes", "5:30")


@pytest.mark.parametrize(
    ("heading", "pair"),
    [
        ("coordinates", "{}, 5.5"),
        ("geometry", "POINT (5.5 {})"),
        ("lon_lat", "[5.5, {}]"),
        ("GPS", "{};5,5"),
    ],
)
def test_coordinates_in_one_cell(heading, pair):
    table = pd.DataFrame({"id": ["depot", "a"], "packages": [0, 1]})
    table[heading] = [pair.format(52.25), pair.format(52.5)]
    assert read_stops(table, KM, **CROW).coordinates.tolist() == [[5.5, 52.25], [5.5, 52.5]]


@pytest.mark.parametrize("first", [0, 100])
def test_consecutive_ids_in_an_unnamed_index(first):
    table = pd.DataFrame({"packages": [0, 1], "lat": 52, "lon": 5}, pd.RangeIndex(first, first + 2))
    with pytest.warns(InputWarning, match="its index was taken for the ids"):
        assert read_stops(table, KM, **CROW).ids == (str(first), str(first + 1))


def test_a_second_depot_is_no_customer():
    text = "id,lat,lon,packages\ndepot,52,5,0\nDepot 2,52.3,5,\nHome Depot,52.1,5,4\n"
    with pytest.raises(InputError, match="several depots: 'Depot 2', 'depot'.*depot='depot'"):
        read_stops(io.StringIO(text), KM, **CROW)
    assert read_stops(io.StringIO(text), KM, depot="depot", **CROW).ids == ("depot", "Home Depot")


def test_a_stop_that_was_left_out_comes_back_for_a_fleet_that_can_serve_it():
    van, lorry = (like_papers(n, "cv", capacity=c, price=c) for n, c in (("van", 1), ("lorry", 2)))
    fleets = {v.name: Fleet(types=[v], unit="km") for v in (van, lorry)}
    day = read_stops(stops_with("note", "x"), fleets["van"], leave_out=True, **CROW)
    assert list(day.left_out) == ["a"]
    assert sweep(day, "capacity", [1, 2], iterations=1)["left_out"].tolist() == [1, 0]
    table = compare_fleets([day], fleets, iterations=1, progress=False).set_index("fleet")
    assert table["recommended"]["lorry"] and table["plans"]["lorry"]["stops"].routes


def test_none_leaves_any_column_unread_by_its_own_heading():
    day = read("Delivery date", "2025-03-18", "2025-03-19", columns={"Delivery date": None})
    assert day.account.unused == ["Delivery date"]


@pytest.mark.parametrize("cell", ["PT1.5H", "1h30", "1 hr 30 min", "90m", "P0DT1H30M0S", "1:30"])
def test_an_hour_and_a_half(cell):
    assert read("Service time", cell).service_time[1] == 5400


@pytest.mark.parametrize(("heading", "cell"), [("Service (s)", "0:45"), ("Service time", "5:00")])
def test_a_duration_that_is_likelier_minutes_and_seconds_is_refused(heading, cell):
    with pytest.raises(InputError, match="could be h:mm or m:ss"):
        read(heading, cell)


@pytest.mark.parametrize("pair", ["[5.5, 52.25]", "-87.6, 41.8"])
def test_a_pair_that_may_have_the_longitude_first_is_questioned(pair):
    table = pd.DataFrame({"id": ["depot"], "packages": 0, "coordinates": pair})
    with pytest.raises(InputError, match="may have the longitude first"):
        read_stops(table, KM, **CROW)
    named = read_stops(table, KM, columns={"lon_lat": "coordinates"}, **CROW)
    assert named.coordinates[0, 1] in (52.25, 41.8)
    table = table.rename(columns={"coordinates": "Coordinates (lon, lat)"})
    assert read_stops(table, KM, **CROW).coordinates[0, 1] in (52.25, 41.8)


def with_last(row, **options):
    text = f"id,lat,lon,packages,name\ndepot,52,5,,x\na,52.1,5,5,y\n{row}\n"
    return read_stops(io.StringIO(text), KM, **CROW, **options).ids[1:]


def test_a_total_is_told_from_a_customer():
    for total in ("Total (1 stop)", "Sub-total", "Totale", "Total packages", "18 March 2025 total"):
        assert with_last(f"{total},,,5,") == ("a",)
    with pytest.raises(InputError, match="'Total Wine': the value is missing"):
        with_last("Total Wine,,,4,")
    with pytest.raises(InputError, match="the id is missing"):
        with_last(",52.2,5,4,Total Wine")


def test_a_depot_is_told_from_a_customer():
    for name in ("Hubert", "Office Depot"):
        assert name in with_last(f"{name},52.2,5,0,")
    with pytest.raises(InputError, match="several depots"):
        with_last("South depot 2,52.2,5,0,")
    parcels = "id,lat,lon,type\nD1,52,5,Depot\nDepot Cafe,52.1,5,Shop\nw,52.2,5,Warehouse\n"
    day = read_stops(io.StringIO(parcels), KM, add_up=True, **CROW)
    assert day.ids == ("D1", "Depot Cafe", "w")
    assert read_stops(io.StringIO(parcels), KM, add_up=True, depot=(52, 5), **CROW).size == 2


def test_a_customer_does_not_become_the_depot_through_where():
    with pytest.raises(InputError, match="'b' has nothing to deliver.*may be no depot"):
        with_last("b,52.2,5,0,y", where={"name": "y"})

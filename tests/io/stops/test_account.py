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


@pytest.mark.parametrize(
    ("headings", "cells", "told"),
    [
        ("Ready Time,Due Date", "08:15,10:45", "'Due Date'.*holds clock times"),
        ("Lieferung bis", "2 pm", "holds clock times"),
        ("Wanted on", "18 March 2025", "holds dates"),
        ("end_time", "11", "'end_time'.*may be the window_end"),
        ("tw_start,tw_end,tw_start2", "8:00,11:30,13:30", "'tw_start2'.*a second window"),
        ("returns", "3", "does not model pickups"),
        ("Pickup qty", "1", "does not model pickups"),
        ("in_zone", "yes", "pass zone='in_zone'"),
        *[(h, "3", "does not model pickups") for h in ("Returns (kg)", "Parcels to return")],
        ("Job", "Pick-up", "does not model pickups"),
        ("Must follow", "b", "an order among stops"),
        *[("Zeitfenster", c, "clock times") for c in ("9-12", "09.00-12.00", "9h30", "1742284800")],
        *[(h, "14", "holds clock times") for h in ("Arrive by", "Cut-off time", "End (h)")],
        ("window (min)", "540-720", "may be the window"),
        ("Window,Window B", "9-11,13-15", "a second window"),
        ("Aufenthalt", "5 min", "holds durations"),
        *[("Planned date", c, "holds dates") for c in ("45734", "20250318")],
    ],
)
def test_an_unused_column_that_may_matter_is_mentioned_until_it_is_waived(headings, cells, told):
    with pytest.warns(InputWarning, match=told):
        read(headings, cells)
    last = headings.split(",")[-1]
    assert last in read(headings, cells, columns={last: None}).account.unused


def test_ordinary_columns_draw_no_warning():
    headings = "Phone,Postcode,ZIP,Invoice,Note,returns,House no"
    cells = "+31 6 12345678,3511 AB,60601,1042,ring twice after 9:00 or leave it next door,0,12"
    assert len(read(headings, cells).account.unused) == 7
    rows = f"id,lat,lon,kind,{headings}\na,52.1,5,Parcel,{cells}\na,52.1,5,Letter,{cells}\n"
    assert read_stops(io.StringIO(rows), KM, add_up=True, depot=(52, 5), **CROW).demand[1] == 2
    with pytest.warns(InputWarning, match="'Anzahl'.*holds amounts"):
        read_stops(
            io.StringIO(rows.replace("House no", "Anzahl")), KM, add_up=True, depot=(52, 5), **CROW
        )
    with pytest.raises(InputError, match="'Fone', which heads no column"):
        read(headings, cells, columns={"Fone": None})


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
    with pytest.warns(InputWarning, match="'Depot 2', is a second depot"):
        assert read_stops(io.StringIO(text), KM, **CROW).ids == ("depot", "Home Depot")


def test_a_stop_that_was_left_out_comes_back_for_a_fleet_that_can_serve_it():
    van, lorry = (like_papers(n, "cv", capacity=c, price=c) for n, c in (("van", 1), ("lorry", 2)))
    fleets = {v.name: Fleet(types=[v], unit="km") for v in (van, lorry)}
    day = read_stops(stops_with("note", "x"), fleets["van"], leave_out=True, **CROW)
    assert list(day.left_out) == ["a"]
    assert sweep(day, "capacity", [1, 2], iterations=1)["left_out"].tolist() == [1, 0]
    table = compare_fleets([day], fleets, iterations=1, progress=False).set_index("fleet")
    assert table["recommended"]["lorry"] and table["plans"]["lorry"]["stops"].routes


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Notes,Collection point,Service", "call at 10:30,Locker 3,Express"),
        ("Phone,Sort code,House no", "12.10.56,12-03-45,9-11"),
        ("Breakable,Latest order no,Open invoices 2025", "yes,10023,3"),
        ("Distance from depot,Created by,Closed", "12.5,17,Sunday"),
    ],
)
def test_a_word_in_an_ordinary_heading_draws_no_warning(headings, cells):
    assert read(headings, cells).account.unused == headings.split(",")


def test_weekdays_matter_only_without_dates():
    assert read("date,weekday", "2025-03-18,Tue", "2025-03-18,Tuesday").size == 2
    with pytest.warns(InputWarning, match="'Liefertag'.*holds dates"):
        read("Liefertag", "Mon", "Tue")
    with pytest.warns(InputWarning, match="'Week'.*holds dates"):
        read("Week,Day", "1,Mon", "2,Mon")


def test_a_pickup_among_the_rows_is_mentioned():
    with pytest.warns(InputWarning, match="line 4 is a 'Pickup' by 'Type'"):
        read("Type", "Delivery", "Pickup")
    assert read("Type", "Delivery", "Pickup", columns={"Type": None}).size == 2


def test_none_leaves_any_column_unread_by_its_own_heading():
    day = read("Delivery date", "2025-03-18", "2025-03-19", columns={"Delivery date": None})
    assert day.account.unused == ["Delivery date"]


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("Plates", "3"), ("Hotel towels", "3"), ("Gewicht", "12 kg"), ("Peso (g)", "12000")],
)
def test_amounts_beside_add_up_are_mentioned(heading, cell):
    rows = io.StringIO(f"id,lat,lon,{heading}\na,52.1,5,{cell}\n")
    with pytest.warns(InputWarning, match="holds amounts"):
        read_stops(rows, KM, add_up=True, depot=(52, 5), **CROW)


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
    with pytest.warns(InputWarning, match="was read with the latitude first"):
        read_stops(table, KM, **CROW)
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
    with pytest.warns(InputWarning, match="is a second depot"):
        assert with_last("South depot 2,52.2,5,0,") == ("a",)
    parcels = "id,lat,lon,type\nD1,52,5,Depot\nDepot Cafe,52.1,5,Shop\nw,52.2,5,Warehouse\n"
    day = read_stops(io.StringIO(parcels), KM, add_up=True, **CROW)
    assert day.ids == ("D1", "Depot Cafe", "w")
    with pytest.warns(InputWarning, match="'D1', is a second depot"):
        assert read_stops(io.StringIO(parcels), KM, add_up=True, depot=(52, 5), **CROW).size == 2


def test_a_customer_does_not_become_the_depot_through_where():
    with pytest.warns(InputWarning, match="'b' was taken for the depot"):
        with_last("b,52.2,5,0,y", where={"name": "y"})

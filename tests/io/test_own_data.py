"""Tables of stops coming in, and routes going out."""

import csv
import json

import networkx
import numpy as np
import openpyxl
import pandas as pd
import pytest

from reevrp import Fleet, InputError, read_stops, solve
from reevrp.region import read_graphml

STOPS = """id,packages,lat,lon,service_minutes
depot,,0,10,
007,3,0,11,2.5
Müller,4,0.5,10,0
"""
KM = Fleet(unit="km", shift_hours=20)
CROW = {"detour": 1.5, "speed": 60}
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
        (STOPS, "cp1252"),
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


def test_an_unclear_code_page_is_asked_for(tmp_path):
    (tmp_path / "stops.csv").write_bytes(STOPS.replace("Müller", "Иванов").encode("cp1251"))
    with pytest.raises(InputError, match="line 4.*encoding="):
        read_stops(tmp_path / "stops.csv", KM, **CROW)
    assert read_stops(tmp_path / "stops.csv", KM, **CROW, encoding="cp1251").ids[2] == "Иванов"


def test_an_unclear_number_is_asked_for(tmp_path):
    text = "id;packages;lat;lon\ndepot;;0;10\na;1.200;0;11\n"
    with pytest.raises(InputError, match="line 3.*'1.200' could be a decimal or thousands"):
        from_text(tmp_path, text)
    assert from_text(tmp_path, text, **CROW, decimal=".").demand[1] == 1.2
    with pytest.raises(InputError, match="has 1200 packages"):
        from_text(tmp_path, text, **CROW, decimal=",")


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("Müller", "007", "line 4: the id '007' is also on line 3"),
        ("007,3", "007,", "packages of '007': the value is missing"),
        ("depot,,", "home,2,", "0 rows could be the depot"),
        ("0.5,10", "95,10", "95 cannot be the lat of 'Müller'"),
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


def test_a_workbook_keeps_formatted_zeros_and_needs_one_sheet(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Title"],
        [],
        ["ID", "Packages", "Lat", "Lon"],
        ["Depot", None, 0, 0],
        [7, 2, 0, 1],
    ):
        book.active.append(row)
    book.active["A5"].number_format = "000"
    book.save(tmp_path / "stops.xlsx")
    assert read_stops(tmp_path / "stops.xlsx", KM, **CROW).ids == ("Depot", "007")
    book.create_sheet("Notes").append(["hello"])
    book.save(tmp_path / "stops.xlsx")
    with pytest.raises(InputError, match="sheet=.*'Sheet', 'Notes'"):
        read_stops(tmp_path / "stops.xlsx", KM, **CROW)
    assert read_stops(tmp_path / "stops.xlsx", KM, **CROW, sheet="Sheet").size == 1


def test_dataframes_are_matched_by_id():
    stops = pd.DataFrame({"id": ["b", "home", "a"], "packages": [1, 0, 2]})
    km = pd.DataFrame([[0, 1, 2], [3, 0, 4], [5, None, 0]], ["a", "b", "home"], ["a", "b", "home"])
    for table in (stops, stops.set_index("id")):
        instance = read_stops(table, KM, distances=km, times=km.iloc[::-1] * 2)
        assert instance.ids == ("home", "a", "b")
        assert instance.distance.tolist() == [[0, 5000, np.inf], [2000, 0, 1000], [4000, 3000, 0]]
        assert instance.time[1, 0] == 240
    with pytest.raises(InputError, match="no row and column for '0a'; it has 'a'"):
        read_stops(stops.replace("a", "0a"), KM, distances=km, speed=30)


def test_travel_on_an_osmnx_graph_takes_the_quickest_way(tmp_path):
    graph = networkx.MultiDiGraph()
    for node, (x, y) in enumerate([(10, 0), (11, 0), (10, 0.5)]):
        graph.add_node(node, x=str(x), y=str(y))
    graph.add_edge(0, 1, length="1000", travel_time="900")
    graph.add_edge(0, 1, length="3000", speed_kph="36")
    graph.add_edge(1, 2, length="500")
    graph.add_edge(2, 0, length="700", travel_time="70")
    networkx.write_graphml(graph, tmp_path / "roads.graphml")
    with pytest.raises(InputError, match="road from 1 to 2 has no travel_time"):
        read_graphml(tmp_path / "roads.graphml")
    network = read_graphml(tmp_path / "roads.graphml", speed=18, unit="km")
    instance = from_text(tmp_path, STOPS, network=network)
    assert instance.distance[0].tolist() == [0, 3000, 3500]
    assert instance.time[0].tolist() == [0, 300, 400]
    with pytest.raises(InputError, match="'007' lies 111 km from"):
        from_text(tmp_path, STOPS.replace("0,11", "0,12"), network=network)


@pytest.fixture
def plan():
    ids = ["depot", "007", "=1+1", "1E5", "plain"]
    stops = pd.DataFrame(
        {"id": ids, "packages": [0, 1, 1, 1, 1], "lat": 0, "lon": np.arange(5) / 9}
    )
    return solve(read_stops(stops, KM, **CROW), iterations=50)


def test_ids_stay_text_in_exported_sheets(plan, tmp_path):
    plan.export(tmp_path / "r.csv")
    with (tmp_path / "r.csv").open(encoding="utf-8-sig") as file:
        stops = {row["stop"] for row in csv.DictReader(file)}
    assert stops == {"depot", "'007", "'=1+1", "'1E5", "plain"}
    plan.export(tmp_path / "r.xlsx")
    cells = openpyxl.load_workbook(tmp_path / "r.xlsx")["Route 1"]["D"][1:]
    assert {(cell.value, cell.data_type) for cell in cells} == {(s, "s") for s in plan.instance.ids}


def test_geojson_is_longitude_first_and_needs_degrees(plan, line, tmp_path):
    plan.export(tmp_path / "r.geojson")
    route, *points = json.loads((tmp_path / "r.geojson").read_text())["features"]
    path = route["geometry"]["coordinates"]
    assert path[0] == path[-1] == [0, 0] and [4 / 9, 0] in path
    assert route["properties"]["km"] == pytest.approx(1.5 * DEGREE * 8 / 9 / 1000)
    assert {point["properties"]["stop"] for point in points} == set(plan.instance.ids)
    with pytest.raises(InputError, match="needs longitude and latitude"):
        solve(line, iterations=1).export(tmp_path / "line.geojson")

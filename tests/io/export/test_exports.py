import csv
import json
from datetime import timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from paper_types import like_papers
from sample_files import CROW, KM, put

from reevrp import (
    Fleet,
    InputError,
    Instance,
    read_plan,
    read_stops,
    solve,
)

pytestmark = pytest.mark.filterwarnings("error::reevrp.InputWarning")

DEGREE = 111_195.08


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


def plan_for(tmp_path, ids, **options):
    ones = np.ones((len(ids) + 1,) * 2)
    instance = Instance(
        distance=ones, time=ones, demand=1, fleet=KM, ids=["depot", *ids], **options
    )
    routes = json.dumps({"routes": [{"vehicle": "cv", "stops": ids}]})
    return read_plan(put(tmp_path / "plan.json", routes), instance)


KEPT = "Decatur|Marsh|Junction|Market 5|May|Augusta 12|42|0|12A|007B|0x1F|555-1234|10-20-30-40"
KEPT += "|12.5kg|1234567890123A|1 Main St|3 Mayfair|True North|(rear)|$ store|A-1|E5|#12|10.0.0.1"
CHANGED = "$5|5 €|(12)|1 1/2|5 PM|.5|5.|May 1, 2024|MARCH1|1-Sep|2024-05-01|1/2|3-4|1.2.24|12:30"
CHANGED += "|2024-05-01 08:00|5%|1,200|1.50|1e5|007|123456789012|TRUE|#N/A|-5|+49 30|@home|=A1|'x"


def test_the_apostrophe_marks_what_a_spreadsheet_would_change_and_nothing_else(tmp_path):
    kept, changed = KEPT.split("|"), CHANGED.split("|")
    plan_for(tmp_path, kept + changed).export(tmp_path / "r.csv")
    stops = pd.read_csv(tmp_path / "r.csv", dtype=str, keep_default_na=False)["stop"]
    assert list(stops) == [*kept, *(f"'{stop}" for stop in changed), "depot"]


@pytest.mark.parametrize("lat", [np.nan, np.inf, 5e6])
def test_geojson_refuses_a_stop_that_is_nowhere(tmp_path, lat):
    plan = plan_for(tmp_path, ["a"], coordinates=[[0, 0], [0, lat]], geographic=True)
    with pytest.raises(InputError, match="but 'a' is at"):
        plan.export(tmp_path / "r.geojson")
    assert not (tmp_path / "r.geojson").exists()


@pytest.fixture
def night():
    """A van leaves at 23:00 for a, waits at b until 01:30, and cannot carry the third stop."""
    hour = np.full((4, 4), 3600)
    instance = Instance(
        distance=hour,
        time=hour,
        demand=[0, 1, 1, 500],
        ids=["depot", "a", "b", "=<b>"],
        windows=3600 * np.array([[0, np.nan], [0, 24], [25.5, 26], [0, np.nan]]),
        coordinates=np.zeros((4, 2)),
        geographic=True,
        fleet=Fleet(types=[like_papers("=<i>", "cv", count=1)]),
    )
    return solve(instance, iterations=50, leave_out=True)


def test_a_workbook_has_times_as_times_names_as_text_and_the_stops_left_out(night, tmp_path):
    night.export(tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    sheet = {head.value: cells for head, *cells in book["Route 1"].columns}
    assert {(cell.value, cell.data_type) for cell in sheet["type"]} == {("=<i>", "s")}
    assert [cell.value for cell in sheet["arrival"]] == [timedelta(hours=h) for h in (24, 25, 26.5)]
    assert [cell.value for cell in sheet["window_opens"]] == [None, timedelta(hours=25.5), None]
    stop, reason = book["Left out"][2]
    assert (stop.value, stop.data_type, reason.value) == ("=<b>", "s", night.left_out["=<b>"])


def test_csv_geojson_and_html_list_the_stops_left_out(night, tmp_path):
    reason = night.left_out["=<b>"]
    night.export(tmp_path / "r.csv")
    rows = pd.read_csv(tmp_path / "r.csv", dtype=str, keep_default_na=False)
    assert rows[["route", "type", "stop", "arrival", "left_out"]].to_numpy().tolist() == [
        ["1", "'=<i>", "a", "24:00:00", ""],
        ["1", "'=<i>", "b", "25:00:00", ""],
        ["1", "'=<i>", "depot", "26:30:00", ""],
        ["", "", "'=<b>", "", reason],
    ]
    night.export(tmp_path / "r.geojson")
    route, *_, last = json.loads((tmp_path / "r.geojson").read_text())["features"]
    assert (route["properties"]["type"], route["properties"]["leaves"]) == ("=<i>", "23:00:00")
    assert (last["geometry"], last["properties"]) == (None, {"stop": "=<b>", "left_out": reason})
    shown = night._repr_html_()
    assert "=&lt;i&gt;" in shown and "=&lt;b&gt;' has 500 packages" in shown
    assert "=<" not in shown and "over the capacity of 120" in night.map().page


def test_geojson_is_cut_at_the_antimeridian(tmp_path):
    table = pd.DataFrame(
        {"id": ["depot", "a"], "packages": [0, 1], "lat": [-17, -16.9], "lon": [179.9, -179.9]}
    )
    solve(read_stops(table, Fleet(), detour=1, speed=40), iterations=1).export(
        tmp_path / "r.geojson"
    )
    line = json.loads((tmp_path / "r.geojson").read_text())["features"][0]["geometry"]
    assert [[x for x, _ in part] for part in line["coordinates"]] == [
        [179.9, 180],
        [-180, -179.9, -180],
        [180, 179.9],
    ]
    assert line["coordinates"][0][1][1] == pytest.approx(-16.95)

"""The authors' four files, VRPLIB and plans."""

import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from brute_force import random_instance

from reevrp import InputError, read_instance, read_plan, solve, write_instance

STORED = Path(__file__).parent / "stored"
ARRAYS = ("distance", "time", "demand", "service_time", "service_distance")


def edit(path, change):
    new = change(path.read_text())
    path.write_bytes(new if isinstance(new, bytes) else new.encode())


@pytest.mark.parametrize("seed", range(12))
def test_an_instance_survives_writing_and_reading(tmp_path, seed):
    instance = random_instance(seed).replace(shift_hours=np.inf, cvs=9)
    write_instance(instance, tmp_path / "x")
    again = read_instance(tmp_path / "x_TravelTimes.csv")
    assert again.ids == instance.ids
    assert all(np.array_equal(getattr(again, name), getattr(instance, name)) for name in ARRAYS)
    assert solve(again, iterations=500).cost == pytest.approx(solve(instance, iterations=500).cost)


def reversed_rows(text):
    head, *rows = text.splitlines()
    return "\n".join([head, *rows[::-1]])


SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf16-unmarked": lambda text: text.encode("utf-16-le"),
    "cp1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "semicolons": lambda text: text.replace(",", ";").replace(".", ","),
    "sep-line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "blank-rows": lambda text: "\n" + text.replace("\n", "\n,,\n\n"),
    "title": lambda text: "Export of Monday,,,\n\n" + text,
    "spaces": lambda text: text.replace(",", " , "),
    "trailing-commas": lambda text: text.replace("\n", ",,\n"),
    "case": lambda text: text.replace("Num_Units", "NUM UNITS").replace("Pure EV", "pure ev"),
    "id-case": lambda text: text.replace(",depot,007,7,Café", ",DEPOT,007,7,CAFÉ"),
    "row-order": reversed_rows,
    "decomposed": lambda text: text.replace("é", "e\u0301"),
}


@pytest.mark.parametrize("saved", SAVED)
def test_files_as_people_save_them(line, tmp_path, saved):
    line.ids = ("depot", "007", "7", "Café", "NA")
    write_instance(line, tmp_path / "x")
    clean = read_instance(tmp_path / "x")
    for path in tmp_path.iterdir():
        edit(path, SAVED[saved])
    again = read_instance(tmp_path / "x")
    assert (again.ids, again.fleet) == (line.ids, clean.fleet)
    assert all(np.array_equal(getattr(again, name), getattr(clean, name)) for name in ARRAYS)


@pytest.mark.parametrize(
    ("part", "old", "new", "fault"),
    [
        ("TravelTimes", "a,600.0,0.0,", "a,600.0,", "line 3: the row 'a' has 4 values for 5"),
        ("TravelTimes", "a,600.0", "a,-600", "row 'a', column 'depot': -600 is negative"),
        ("TravelTimes", "a,600.0", "a,soon", "row 'a', column 'depot': 'soon' is not a number"),
        ("TravelTimes", "b", "x", "has 'x', which"),
        ("Distances", "\nb,", "\na,", "the row 'a' appears twice"),
        ("Demands", "b,10", "b,-1", "Num_Units of stop 'b': -1 is negative"),
        ("Demands", "b,10", "b,", "Num_Units of stop 'b': the value is missing"),
        ("Demands", "b,10", "b,99", "stop 'b' has 99 packages"),
        ("Demands", "b,10,600,0\n", "", "no row for stop 'b'"),
        ("Demands", "b,10,600", "b,10,600,5", "5 cells under 4 headings"),
        ("Demands", "b,10", '"b,10', "quotation mark is never closed"),
        ("Demands", "Service_Dist", "Far", "no column is headed 'Service_Dist'"),
        ("Fleet", "20,Number of packages\n", "", "no row labelled 'Number of packages'"),
        ("Fleet", "False", "perhaps", "neither True nor False"),
        ("Fleet", "Pure EV", "Pure EVs", "not a known label"),
        ("Fleet", "5,Number of vehicles", "0,Number of vehicles", "more than the whole fleet"),
    ],
)
def test_bad_files_are_named_with_the_cell(line, tmp_path, part, old, new, fault):
    write_instance(line, tmp_path / "x")
    edit(tmp_path / f"x_{part}.csv", lambda text: text.replace(old, new))
    with pytest.raises(InputError, match=f"x_{part}.csv.*{fault}"):
        read_instance(tmp_path / "x")


def test_the_depot_need_not_head_the_matrices(line, tmp_path):
    write_instance(line, tmp_path / "x")
    path = tmp_path / "x_Distances.csv"
    pd.read_csv(path, index_col=0)[["a", "b", "depot", "c", "d"]].to_csv(path)
    again = read_instance(tmp_path / "x")
    assert again.ids == line.ids and again.distance == pytest.approx(line.distance)


def test_a_missing_file_and_a_blank_arc(line, tmp_path):
    write_instance(line, tmp_path / "x")
    edit(tmp_path / "x_TravelTimes.csv", lambda text: text.replace("a,600.0", "a,"))
    assert read_instance(tmp_path / "x").time[1, 0] == np.inf
    (tmp_path / "x_Fleet.csv").unlink()
    with pytest.raises(InputError, match="x_Fleet.csv: No such file"):
        read_instance(tmp_path / "x")


VRP = """NAME : tiny
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
2 0 0
1 2.5 0
3 0 4
DEMAND_SECTION
1 4
2 0
3 5
DEPOT_SECTION
2
-1
EOF
"""


def vrp(tmp_path, text, **options):
    (tmp_path / "tiny.vrp").write_text(text)
    return read_instance(tmp_path / "tiny.vrp", **options)


def test_vrplib_rounds_half_up_and_keeps_node_numbers(tmp_path):
    instance = vrp(tmp_path, VRP)
    assert instance.ids == ("2", "1", "3") and list(instance.demand) == [0, 4, 5]
    assert solve(instance, "bpc").cost == 3 + 5 + 4
    assert vrp(tmp_path, VRP, round_distances=False).distance[0, 1] == 2.5


def test_vrplib_duration_counts_service(tmp_path):
    limited = VRP.replace("CAPACITY", "DISTANCE : {}\nSERVICE_TIME : 1\nCAPACITY")
    assert solve(vrp(tmp_path, limited.format(14)), "bpc").cost == 12
    assert solve(vrp(tmp_path, limited.format(13)), "bpc").cost == 14


def test_vrplib_explicit_matrix_wrapped_over_lines(tmp_path):
    matrix = "EDGE_WEIGHT_FORMAT : FULL_MATRIX\nEDGE_WEIGHT_SECTION\n0 1 2 3\n0 5 6 7 0\n"
    text = VRP.replace("EUC_2D", "EXPLICIT").replace("NODE_COORD", matrix + "NODE_COORD")
    assert vrp(tmp_path, text).distance.tolist() == [[0, 3, 5], [1, 0, 2], [7, 6, 0]]


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("DEPOT_S", "TIME_WINDOW_SECTION\n1 0 9\n2 0 9\n3 0 9\nDEPOT_S", "model TIME_WINDOW"),
        ("DEPOT_S", "BACKHAUL_SECTION\n1 0\n2 0\n3 1\nDEPOT_S", "model BACKHAUL"),
        ("TYPE : CVRP", "TYPE : OVRP", "TYPE OVRP"),
        ("2\n-1", "2\n3\n-1", "exactly one depot"),
        ("EUC_2D", "GEO", "EDGE_WEIGHT_TYPE GEO"),
        ("3 5\n", "", "DEMAND_SECTION: node 3 is missing"),
        ("3 5\n", "3 five\n", "'3 FIVE' is not 2 numbers"),
        ("3 5\n", "3 -5\n", "demand of '3' is -5"),
        ("DIMENSION : 3", "DIMENSION : 99999", "limit is 15,000"),
    ],
)
def test_vrplib_refuses_what_it_cannot_model(tmp_path, old, new, fault):
    with pytest.raises(InputError, match=f"tiny.vrp.*{fault}"):
        vrp(tmp_path, VRP.replace(old, new))


def test_files_of_format_1_still_open():
    plan = read_plan(STORED / "line.json", read_instance(STORED / "line"))
    assert (plan.status, plan.cost, plan.details["method"]) == (
        "optimal",
        pytest.approx(16.7),
        "bpc",
    )


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"cost": 12}, "states a cost of 12"),
        ({"lower_bound": 20}, "above its cost"),
        ({"format": 2}, "has format 2"),
        ({"routes": [{"vehicle": "van", "stops": []}]}, "vehicle 'van'"),
        ({"routes": []}, "'a' is not visited"),
    ],
)
def test_a_wrong_plan_is_refused(line, tmp_path, change, fault):
    document = json.loads((STORED / "line.json").read_text()) | change
    (tmp_path / "plan.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=fault):
        read_plan(tmp_path / "plan.json", line)


def test_an_interrupted_save_leaves_the_old_file(line, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    (tmp_path / "plan.json").write_text("old")
    plan = solve(line, iterations=1)
    monkeypatch.setattr(os, "replace", interrupt)
    with pytest.raises(KeyboardInterrupt):
        plan.save(tmp_path / "plan.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]

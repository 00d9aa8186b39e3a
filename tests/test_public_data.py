"""These need REEVRP_DATA. The bounds of REEVRP_REFERENCE were found with other solvers."""

import json
import os
from pathlib import Path

import pandas as pd
import pytest
import vrplib

from reevrp import Route, check, read_instance, read_plan, solve
from reevrp.region import read_tntp

RESULTS = Path(__file__).parents[1] / "data" / "results"


@pytest.fixture(scope="module")
def testbed(public_data):
    paths = (public_data / "reevrp-instances").glob("*_Fleet.csv")
    return {int(path.name.split("_")[0][1:]): read_instance(path) for path in paths}


@pytest.fixture(scope="module")
def reference():
    if "REEVRP_REFERENCE" not in os.environ:
        pytest.skip("REEVRP_REFERENCE does not name a table of independent bounds")
    return pd.read_csv(os.environ["REEVRP_REFERENCE"], index_col="instance").fillna(0)


def test_all_450_instances_load_as_their_names_say(testbed):
    assert sorted(testbed) == list(range(1, 451))
    for number, instance in testbed.items():
        fleet = instance.fleet
        facts = f"M{fleet.evs}_Q{fleet.capacity:g}_D{fleet.ev_range:g}_T{fleet.shift_hours:g}"
        assert instance.name == f"I{number}_N{instance.size}_{facts}"
        assert fleet.evs + fleet.cvs == instance.size


@pytest.mark.parametrize("number", [1, 3, 5, 13, 14, 18, 25])
def test_both_formulations_agree_with_the_reference(testbed, reference, number):
    direct = solve(testbed[number], "bpc", time_limit=300)
    assert direct.status == "optimal"
    assert reference["lower"][number] - 1e-3 <= direct.cost <= reference["upper"][number] + 1e-3
    # The paper's model closes only some of these quickly.
    closes = number in (3, 14)
    ipec = solve(testbed[number], "bpc", formulation="ipec", iterations=500 if closes else 2)
    assert ipec.lower_bound <= direct.cost <= ipec.cost * (1 + 1e-7)
    assert ipec.status == "optimal" or not closes


@pytest.mark.parametrize(("method", "iterations", "gap"), [("lns", 60_000, 3), ("its", 20_000, 20)])
def test_heuristics_come_close_to_the_reference(testbed, reference, method, iterations, gap):
    numbers = list(range(181, 187))
    costs = [solve(testbed[number], method, iterations=iterations).cost for number in numbers]
    assert (costs >= reference["lower"][numbers] - 1e-3).all()
    assert (costs / reference["upper"][numbers]).mean() < 1 + gap / 1000


def test_published_bounds_and_costs_respect_the_reference(reference):
    for name in ("exact", "heuristics"):
        results = pd.read_csv(RESULTS / f"{name}.csv")
        numbers = results["instance"].str.extract(r"I(\d+)")[0].astype(int)
        known = results.assign(number=numbers).join(reference, on="number", how="inner")
        assert len(known) and (known["cost"] >= known["lower"] - 1e-3).all()
        assert (known.get("lower_bound", 0) <= known["upper"] + 1e-3).all()


def test_every_published_plan_passes_the_checker(testbed, tmp_path):
    lines = (RESULTS / "best_plans.jsonl").read_text().splitlines()
    assert len(lines) == 450
    for number, line in enumerate(lines, start=1):
        (tmp_path / "plan.json").write_text(line)
        plan = read_plan(tmp_path / "plan.json", testbed[number])
        assert plan.cost == pytest.approx(json.loads(line)["cost"], rel=1e-12)
        assert 0 < plan.lower_bound <= plan.cost * (1 + 1e-12)
        assert plan.status != "optimal" or plan.lower_bound >= plan.cost * (1 - 2e-7)


@pytest.mark.parametrize("name", ["X-n101-k25", "X-n1001-k43"])
def test_best_known_vrplib_plans_cost_what_they_say(public_data, name):
    best = vrplib.read_solution(public_data / "cvrplib" / f"{name}.sol")
    routes = [Route("cv", tuple(str(stop + 1) for stop in route)) for route in best["routes"]]
    assert check(read_instance(public_data / "cvrplib" / f"{name}.vrp"), routes) == best["cost"]


def test_cmt6_needs_its_duration_limit(public_data):
    # Without the limit this is CMT1, whose optimum is 524.61.
    instance = read_instance(public_data / "cvrplib" / "CMT6.vrp", round_distances=False)
    assert solve(instance, iterations=100_000).cost == pytest.approx(555.43, abs=0.005)


def test_the_chicago_network(public_data):
    folder = public_data / "chicago-regional"
    files = [folder / f"ChicagoRegional_{part}.tntp" for part in ("net", "node", "flow")]
    network = read_tntp(*files, length_unit="mi", time_unit="min", coordinate_unit="ft")
    assert len(network.zone_xy) == 1790 and round(network.zone_demand.sum()) == 1_315_990
    assert network.seconds.min() > 0
    mph = network.metres.sum() / network.seconds.sum() * 3600 / 1609.34
    assert mph == pytest.approx(33.7, abs=0.05)

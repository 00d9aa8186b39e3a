import dataclasses
import json
import shutil
from pathlib import Path

import pytest

from reevrp import InputError, Plan, Route, check, read_plan, solve, study
from reevrp.study.workflow import archive_tables, best_routes

DATA = Path(__file__).parents[3] / "data"
TESTBED = {"sizes": [8]}


@pytest.fixture(scope="module")
def plans():
    """The optimum, and a dearer plan that drives one of its routes as two."""
    (instance,) = study.load_testbed(TESTBED, [3])
    best = solve(instance, "bpc")
    longest, *others = sorted(best.routes, key=lambda route: -len(route.stops))
    routes = (Route("cv", longest.stops[:1]), Route("cv", longest.stops[1:]), *others)
    poor = Plan(instance=instance, status="feasible", routes=routes, cost=check(instance, routes))
    assert best.status == "optimal" and poor.cost > best.cost + 0.01
    return best, poor


@pytest.fixture
def archive(tmp_path):
    return tmp_path / "best_plans.jsonl"


def offer(archive, plan, origin, **changes):
    plans = [dataclasses.replace(plan, **changes)]
    return study.offer_plans(archive, plans, origin, testbed=TESTBED)


def test_a_second_exact_run_starts_from_the_cheapest_plan_that_still_fits(
    plans, archive, tmp_path, monkeypatch
):
    (best, poor), table = plans, tmp_path / "job.csv"
    instance, run = best.instance, {"formulation": "direct", "time_limit": 60}
    offer(archive, poor, "first")
    assert best_routes([instance], [], archive) == {instance.name: list(poor.routes)}
    assert best_routes([instance.replace(shift_hours=0.01)], [], archive) == {}
    study.write_results(study.solve_exact([instance], run), table)
    starts = best_routes([instance], [table], archive)
    assert check(instance, starts[instance.name]) == pytest.approx(best.cost)
    given = []
    monkeypatch.setattr("reevrp.solve", lambda *a, **k: given.append(k["start"]) or solve(*a, **k))
    study.solve_exact([instance], run, starts=starts)
    assert given == [starts[instance.name]]


def test_a_plan_and_a_bound_improve_apart_and_keep_their_origins(plans, archive):
    best, poor = plans
    assert offer(archive, poor, "first", lower_bound=5.0) == [best.instance.name]
    assert offer(archive, best, "second", status="feasible", lower_bound=4.0)
    entry = read_plan(archive, best.instance)
    assert (entry.cost, entry.lower_bound, entry.status) == (best.cost, 5, "feasible")
    assert entry.details == {"plan_origin": "second", "bound_origin": "first"}
    assert offer(archive, poor, "third", status="unknown", routes=(), cost=None, lower_bound=6.0)
    assert read_plan(archive, best.instance).lower_bound == 6
    assert offer(archive, best, "proof")
    proved = archive.read_text()
    assert offer(archive, poor, "worse", lower_bound=5.0) == offer(archive, best, "equal") == []
    entry = read_plan(archive, best.instance)
    assert archive.read_text() == proved and entry.status == "optimal"
    assert entry.details == {"plan_origin": "second", "bound_origin": "proof"}


def test_a_false_offer_leaves_the_archive_as_it_was(plans, archive):
    best, poor = plans
    offer(archive, best, "proof")
    before = archive.read_text()
    for message, changes in {
        "costs .*, not 1.0": {"cost": 1.0},
        "is unchanged, because of G3": {"cost": 1.0, "routes": poor.routes[1:]},
        "from false is above the cost .* from proof": {"lower_bound": poor.cost},
        "not for the testbed's instance": {"instance": best.instance.replace(capacity=70)},
    }.items():
        with pytest.raises(InputError, match=message):
            offer(archive, poor, "false", **changes)
    with pytest.raises(InputError, match="origin must say"):
        offer(archive, poor, " ")
    assert archive.read_text() == before


def test_what_is_stored_is_checked_too(plans, archive):
    best, poor = plans
    offer(archive, poor, "first")
    entry = json.loads(archive.read_text())
    archive.write_text(json.dumps(entry | {"cost": entry["cost"] + 1}))
    with pytest.raises(InputError, match="the plan from first costs"):
        offer(archive, best, "proof")
    archive.write_text(json.dumps(entry) + "\n<<<<<<<\n")
    with pytest.raises(InputError, match="line 2: not a plan"):
        offer(archive, best, "proof")
    del entry["details"]
    archive.write_text(json.dumps(entry))
    offer(archive, poor, "again")
    assert read_plan(archive, best.instance).details["plan_origin"] == "not recorded"


def test_a_poor_run_leaves_the_published_archive_whole(public_data, archive, tmp_path):
    shutil.copy(DATA / "results" / archive.name, archive)
    before = archive.read_text()
    testbed, part = {"source": "authors", "sizes": [50], "depots": 1}, tmp_path / "part.csv"
    instances = study.load_testbed(testbed, [151, 152], data=DATA)
    run = {"seeds": 1, "methods": {"lns": {"iterations": 0}}}
    study.write_results(study.solve_heuristics(instances, run), part)
    archive_tables([part], archive, testbed, DATA, tmp_path)
    assert archive.read_text() == before
    for line in before.splitlines():
        origins = json.loads(line)["details"]
        assert {origins["plan_origin"], origins["bound_origin"]}.isdisjoint({None, "not recorded"})
    archive.unlink()
    archive_tables([part], archive, testbed, DATA, tmp_path)
    first = json.loads(archive.read_text().splitlines()[0])
    assert first["details"]["plan_origin"].startswith("lns, 0 iterations, seed 1, reevrp ")

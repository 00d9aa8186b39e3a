import dataclasses

import pandas as pd
import pytest

import reevrp
from reevrp import InputError, study

TESTBED = {"sizes": [8]}


def proofs(tmp_path, costs):
    table = pd.DataFrame({"instance": list(costs), "cost": list(costs.values())})
    study.write_results(table.assign(status="optimal"), tmp_path / "exact.csv")
    return [tmp_path / "exact.csv"]


def test_a_run_ends_at_the_optimum_and_needs_no_second_seed(tmp_path):
    instances = study.load_testbed(TESTBED, [1, 2])
    optimum = reevrp.solve(instances[0], "bpc").cost
    exact, run = proofs(tmp_path, {instances[0].name: optimum}), {"time_limit": 60}
    # A run that went on past the optimum would take a day, and meet the test's time-out.
    runs = study.solve_to_optimum(instances, exact, {"time_limit": 1e5, "total_time": 1e6})
    assert list(runs["instance"]) == [instances[0].name]
    assert runs["cost"][0] == pytest.approx(optimum)
    assert study.solve_to_optimum(instances[1:], exact, run | {"total_time": 60}).empty
    with pytest.raises(InputError, match="total_time must be at least time_limit"):
        study.solve_to_optimum(instances, exact, run | {"total_time": 59})


def test_missed_instances_take_turns_until_the_seeds_or_the_time_are_spent(tmp_path, monkeypatch):
    solve, instances = reevrp.solve, study.load_testbed(TESTBED, [1, 2, 3])

    def whole_limit(instance, **options):
        plan = solve(instance, **options | {"iterations": 1})
        return dataclasses.replace(plan, details=plan.details | {"seconds": options["time_limit"]})

    monkeypatch.setattr(reevrp, "solve", whole_limit)
    # Any plan reaches the second cost, and none the others.
    exact = proofs(tmp_path, dict(zip((i.name for i in instances), (1, 1e6, 1), strict=True)))

    def turns(**run):
        runs = study.solve_to_optimum(instances, exact, {"time_limit": 10, **run})
        return list(zip(runs["scenario"], runs["seed"], strict=True))

    assert turns(seeds=2, total_time=999) == [(1, 1), (2, 1), (3, 1), (1, 2), (3, 2)]
    assert turns(seeds=9, total_time=49) == [(1, 1), (2, 1), (3, 1), (1, 2)]

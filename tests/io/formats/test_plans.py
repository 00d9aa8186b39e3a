import dataclasses
import json
import os
from pathlib import Path

import numpy as np
import pytest

from reevrp import (
    Fleet,
    InputError,
    Instance,
    Plan,
    Traffic,
    VehicleType,
    read_instance,
    read_plan,
    solve,
    write_instance,
)

pytestmark = pytest.mark.filterwarnings("error::reevrp.InputWarning")

STORED = Path(__file__).parent / "stored"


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
        ({"cost": float("nan")}, "cost must be a number"),
        ({"left_out": 3}, "left_out cannot be 3"),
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


@pytest.mark.parametrize("change", [{"evs": 2}, {"capacity": 40}, {"drop_time": 10}])
def test_a_proof_does_not_carry_over_to_another_problem(line, tmp_path, change):
    proved = dataclasses.replace(read_plan(STORED / "line.json", line), lower_bound=16)
    proved.save(path := tmp_path / "plan.json")
    same, other = (
        read_plan(path, line.replace(price=9, life_years=1)),
        read_plan(path, line.replace(**change)),
    )
    assert (same.status, same.lower_bound) == ("optimal", 16)
    assert (other.status, other.lower_bound, other.cost) == ("feasible", None, same.cost)


def rebuilt(line, **changes):
    arrays = {name: getattr(line, name) for name in ("ids", "distance", "time", "demand", "fleet")}
    return Instance(**arrays | changes)


def with_van(**fields):
    van = VehicleType("van", "cv", capacity=20, shift_hours=9, diesel_cost=1, **fields)
    return {"fleet": Fleet(types=[van])}


UPHILL = np.triu(np.ones((5, 5))) + 1


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ({"demand": [0, 30, 5, 5, 5]}, {"demand": [0, 5, 30, 5, 5]}),
        ({"time": 60 * UPHILL}, {"time": 60 * UPHILL.T}),
        ({"release": [0, 60, 0, 0, 0]}, {"release": [0, 0, 60, 0, 0]}),
        ({"traffic": Traffic([0], [0.5])}, {"traffic": Traffic([0], [0.9])}),
        ({"allowed": {"a": "reev"}}, {"allowed": {"a": "cv"}}),
        (with_van(max_trips=2), with_van(max_trips=3)),
        (with_van(max_trips=2, reload_minutes=600), with_van(max_trips=2, reload_minutes=6)),
    ],
)
def test_nor_to_a_problem_with_the_same_sums_and_kinds_of_limit(line, tmp_path, one, other):
    Plan(instance=rebuilt(line, **one), status="infeasible").save(path := tmp_path / "plan.json")
    assert read_plan(path, rebuilt(line, **one)).status == "infeasible"
    assert read_plan(path, rebuilt(line, **other)).status == "unknown"


def test_a_proof_survives_the_authors_format(line, tmp_path):
    proved = dataclasses.replace(read_plan(STORED / "line.json", line), lower_bound=16)
    proved.save(path := tmp_path / "plan.json")
    write_instance(line, tmp_path / "line")
    assert read_plan(path, read_instance(tmp_path / "line")).status == "optimal"


def test_an_interrupted_save_leaves_the_old_file(line, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    (tmp_path / "plan.json").write_text("old")
    plan = solve(line, iterations=1)
    monkeypatch.setattr(os, "replace", interrupt)
    with pytest.raises(KeyboardInterrupt):
        plan.save(tmp_path / "plan.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]

import dataclasses
import json
import os
from pathlib import Path

import pytest

from reevrp import InputError, read_instance, read_plan, solve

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


def test_an_interrupted_save_leaves_the_old_file(line, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    (tmp_path / "plan.json").write_text("old")
    plan = solve(line, iterations=1)
    monkeypatch.setattr(os, "replace", interrupt)
    with pytest.raises(KeyboardInterrupt):
        plan.save(tmp_path / "plan.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]

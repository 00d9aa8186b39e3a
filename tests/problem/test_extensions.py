import math

import numpy as np
import pytest
from paper_types import like_papers
from rich_cases import FEATURES, checked_cost, rich_instance, slow_cost

from reevrp import Fleet, Instance, read_plan, solve
from reevrp.problem._routes import Tour


@pytest.mark.parametrize("features", [*([name] for name in FEATURES), None])
def test_the_checker_agrees_with_a_linear_program_and_a_search_over_departures(features):
    rng, feasible = np.random.default_rng(0), 0
    for seed in range(60 if features else 200):
        instance = rich_instance(seed, features)
        order = (rng.permutation(5)[: rng.integers(1, 5)] + 1).tolist()
        stops = [x for stop in order for x in [0] * (rng.random() < 0.3) + [stop]]
        for vehicle in instance.fleet.types:
            tour = Tour(instance, stops if vehicle.max_trips != 1 else order)
            expected = slow_cost(instance, vehicle, tour.trips)
            assert checked_cost(tour, vehicle) == pytest.approx(expected, rel=1e-5)
            feasible += expected < math.inf
    assert feasible > 20


def test_a_stop_that_only_seems_within_reach_is_named_and_can_be_left_out(tmp_path):
    """The way to "far" is short only through "full", whose load leaves no room for it."""
    miles = np.array([[0, 1, 1, 9], [1, 0, 1, 9], [1, 1, 0, 1], [1, 9, 9, 0]])
    van = like_papers("van", "bev", capacity=10, ev_range=5)
    ids, fleet = ["depot", "near", "full", "far"], Fleet(types=[van])
    depot = Instance(
        distance=1609.34 * miles, time=miles, demand=[0, 1, 10, 1], ids=ids, fleet=fleet
    )
    stuck = solve(depot, iterations=200)
    assert stuck.status == "infeasible"
    assert "on a route of its own, stop 'far' is at least 10 mi there and back" in stuck.reason
    plan = solve(depot, iterations=200, leave_out=True)
    assert list(plan.left_out) == ["far"] and len(plan.routes) == 2
    plan.save(tmp_path / "plan.json")
    assert read_plan(tmp_path / "plan.json", depot).left_out == plan.left_out
    assert not solve(depot.replace(capacity=11), iterations=200, leave_out=True).left_out

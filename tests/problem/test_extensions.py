import math

import numpy as np
import pytest
from rich_cases import FEATURES, checked_cost, rich_instance, slow_cost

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

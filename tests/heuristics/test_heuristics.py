import math

import pytest
from brute_force import optimum, random_instance

from reevrp import solve


@pytest.mark.parametrize(
    ("method", "iterations", "runs"), [("lns", 3000, 3), ("lns", 12_000, 1), ("its", 10_000, 1)]
)
def test_heuristics_match_brute_force(method, iterations, runs):
    # At 3,000 steps about one run in four misses the optimum of the first instance.
    for seed in range(200):
        instance = random_instance(seed)
        plans = [solve(instance, method, iterations=iterations, seed=1 + k) for k in range(runs)]
        plan = min(plans, key=lambda plan: plan.cost or math.inf)
        assert (plan.cost or math.inf) == pytest.approx(optimum(instance)), seed

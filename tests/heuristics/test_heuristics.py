import functools
import math

import pytest
from brute_force import mixed_instance, mixed_optimum, optimum, random_instance

from reevrp import solve


@functools.cache
def with_optimum(seed):
    instance = random_instance(seed)
    return instance, optimum(instance)


@pytest.mark.parametrize(
    ("method", "iterations", "runs"), [("lns", 3000, 3), ("lns", 12_000, 1), ("its", 10_000, 1)]
)
def test_heuristics_match_brute_force(method, iterations, runs):
    # At 3,000 steps about one run in four misses the optimum of the hardest instance.
    for seed in range(200):
        instance, best = with_optimum(seed)
        plans = [solve(instance, method, iterations=iterations, seed=1 + k) for k in range(runs)]
        plan = min(plans, key=lambda plan: plan.cost or math.inf)
        assert (plan.cost or math.inf) == pytest.approx(best), seed


@pytest.mark.parametrize("windows", [False, True])
def test_lns_matches_brute_force_on_any_mix_of_vehicles(windows):
    feasible = 0
    for seed in range(80):
        plan = solve(mixed_instance(seed, windows), iterations=12_000)
        assert (plan.cost or math.inf) == pytest.approx(mixed_optimum(seed, windows)), seed
        feasible += plan.cost is not None
    assert 30 < feasible < 80

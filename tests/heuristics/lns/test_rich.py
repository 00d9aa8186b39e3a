import math

import numpy as np
import pytest
from rich_cases import FEATURES, checked_cost, rich_instance, rich_optimum

from reevrp import solve
from reevrp.engine._model import model_types
from reevrp.heuristics.lns._annealer import Annealer
from reevrp.heuristics.lns._tuning import Cycle, tuning_for
from reevrp.heuristics.lns.rich import rich_model
from reevrp.problem._routes import Tour


@pytest.mark.parametrize("features", [*([name] for name in FEATURES), None])
def test_lns_finds_the_optimum_of_brute_force(features):
    feasible = 0
    for seed in range(6 if features else 24):
        instance = rich_instance(seed, features, size=4 + seed % 2)
        best, plan = rich_optimum(instance), solve(instance, iterations=4000)
        assert (plan.cost or math.inf) == pytest.approx(best), seed
        assert plan.status != "infeasible" or best == math.inf
        feasible += best < math.inf
    assert feasible > 1


def test_the_search_prices_every_route_on_every_type_as_the_checker_does():
    compared = 0
    for seed in range(60):
        instance = rich_instance(seed, size=14).replace(count=None)
        model = rich_model(instance)
        annealer = Annealer(model, tuning_for(model), seed)
        annealer.load([], 3.0)
        for _ in range(3):
            annealer.anneal(Cycle(1, 1).stage(1.0, 40, 0, 1))
            tours, routes = annealer.current(), annealer.rings.routes
            assert sorted(filter(None, sum(tours, []))) == list(range(1, 15))
            for stops, route in zip(tours, routes[routes["size"] > 0], strict=True):
                tour = Tour(instance, stops)
                expected = [checked_cost(tour, vehicle) for vehicle in model_types(instance)]
                quotes = annealer.rings.rich.quotes[route["row"]]
                assert quotes[["cost", "fine"]][route["kind"]] == route[["cost", "fine"]]
                kept = np.where(quotes["fine"] > 0, np.inf, quotes["cost"])
                assert kept == pytest.approx(expected), (seed, stops)
                compared += np.isfinite(expected).sum()
    assert compared > 500


def test_bpc_proves_the_optimum_with_allowed_types():
    proved = 0
    for seed in range(60):
        instance = rich_instance(seed, ["allowed"])
        if instance.windows is None:
            plan = solve(instance, "bpc")
            assert plan.status in ("optimal", "infeasible")
            assert (plan.cost or math.inf) == pytest.approx(rich_optimum(instance))
            proved += plan.status == "optimal"
    assert proved > 10


def test_a_start_keeps_its_reloads_and_a_population_and_workers_keep_every_stop():
    instance = rich_instance(0, ["trips"], size=30).replace(count=None, max_trips=4, shift_hours=20)
    instance = instance.replace(capacity=12, fixed_cost=100)
    plan = solve(instance, iterations=30_000, workers=2)
    assert max(len(route.trips) for route in plan.routes) > 1
    assert solve(instance, iterations=0, start=plan).cost <= plan.cost

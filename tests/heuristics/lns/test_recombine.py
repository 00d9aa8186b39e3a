import math

import numpy as np
import pytest
from rich_cases import checked_cost
from scipy.optimize import Bounds, LinearConstraint, milp
from seeded_solves import ALL_REEV, BEVS, DIESEL, PAPER, TRIPS, WAGES, depot, mixed

from reevrp import Fleet, Traffic, solve
from reevrp.engine._model import build_model, model_types
from reevrp.engine._run import Run
from reevrp.heuristics.lns import _breeding, _recombine
from reevrp.heuristics.lns._cooling import Annealing
from reevrp.heuristics.lns._pool import pooled_routes
from reevrp.heuristics.lns._tuning import Cycle
from reevrp.problem._check import check, with_vehicles
from reevrp.problem._routes import Tour

TIGHT_SIX = Fleet(evs=2, cvs=4, capacity=54)


def recombined(instance, seed, nodes):
    """The savings plan is recombined with the routes of a short, hot search."""
    run, found = Run(instance, None), []
    search = Annealing(run, seed, None, math.inf, math.inf)
    search.pool_routes()
    search.batch({search.main: Cycle(0.3, 0.3)}, 400, 0, 0)
    run.watch(lambda: found.append(_recombine.recombine(search, search.first, nodes)), False)
    return search, found[0]


def cost_of(instance, tours):
    return check(instance, with_vehicles(instance, tours))


@pytest.mark.parametrize("seed", range(6))
def test_with_full_credit_chains_find_the_best_partition_of_the_pool(seed, monkeypatch):
    """With diesel trucks alone, each part in which two plans differ is a chain of its own."""
    monkeypatch.setattr(_recombine, "CREDIT", 1.0)
    instance = depot(30, seed, DIESEL)
    search, plan = recombined(instance, seed, 10**12)
    stops = pooled_routes([search.main.pool], _recombine.COLUMNS)[0]
    tours = [search.model.original[row[row > 0]].tolist() for row in stops] + search.first.tours
    metres = [instance.distance[[0, *tour], [*tour, 0]].sum() for tour in tours]
    visits = np.array([[stop in tour for tour in tours] for stop in range(1, 31)], float)
    once, options = LinearConstraint(visits, 1, 1), {"mip_rel_gap": 0}
    best = milp(metres, integrality=1, bounds=Bounds(0, 1), constraints=once, options=options)
    expected = cost_of(instance, [tours[at] for at in np.flatnonzero(best.x > 0.5)])
    assert expected < search.first.cost
    assert plan.cost == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("fleet", [PAPER, BEVS, ALL_REEV, TIGHT_SIX, mixed(**WAGES)])
def test_a_chain_saves_at_least_what_it_counts_and_keeps_the_fleet(fleet, monkeypatch):
    """The best vehicles for the new routes can only save more than those that the chain gave."""
    search_chains, savings, gains = _recombine.search_chains, [], 0

    def noted(columns, chain, *rest):
        left = search_chains(columns, chain, *rest)
        savings.append(chain.tally["best"][0])
        return left

    monkeypatch.setattr(_recombine, "search_chains", noted)
    for seed in range(5):
        savings.clear()
        instance = depot(40, seed, fleet)
        search, plan = recombined(instance, seed, 20_000)
        if plan:
            gains += 1
            assert cost_of(instance, plan.tours) == pytest.approx(plan.cost, rel=1e-9)
            assert plan.cost <= search.first.cost - max(savings) + 1e-9
    assert gains >= 3


def test_only_small_depots_without_reloads_are_recombined():
    cases = [depot(40, 1, PAPER), depot(40, 1, mixed(**WAGES), windows=True)]
    cases += [depot(20, 1, PAPER), depot(251, 1, PAPER), depot(40, 1, mixed(**TRIPS))]
    found = [_recombine.can_recombine(build_model(case)) for case in cases]
    assert found == [True, True, False, False, False]


@pytest.mark.parametrize("traffic", [None, Traffic([3600, 10_800], [0.5, 1])])
def test_a_pooled_route_costs_on_each_type_what_the_checker_charges(traffic):
    instance = depot(30, 1, mixed(**WAGES), windows=True).replace(traffic=traffic)
    search, _ = recombined(instance, 1, 0)
    stops, costs = pooled_routes([search.main.pool], 40)
    tours = [Tour(instance, search.model.original[row[row > 0]].tolist()) for row in stops]
    expected = [[checked_cost(tour, kind) for kind in model_types(instance)] for tour in tours]
    assert costs == pytest.approx(np.array(expected))
    assert len(costs) == 40 and np.isinf(costs).any()


@pytest.mark.parametrize(("iterations", "turns"), [(30_000, 0), (50_000, 1), (180_000, 2)])
def test_a_longer_search_recombines_more_often(iterations, turns, monkeypatch):
    calls = []
    monkeypatch.setattr(_breeding, "recombine", lambda *arguments: calls.append(arguments))
    solve(depot(30, 1, PAPER), iterations=iterations)
    assert len(calls) == turns

import math

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from seeded_solves import ALL_REEV, BEVS, DIESEL, PAPER, depot, mixed

from reevrp import Fleet, solve
from reevrp.engine._model import build_model
from reevrp.engine._run import Run
from reevrp.heuristics.lns import _breeding, _recombine
from reevrp.heuristics.lns._cooling import Annealing
from reevrp.heuristics.lns._pool import pooled_routes
from reevrp.heuristics.lns._tuning import Cycle
from reevrp.problem._check import check, with_vehicles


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


@pytest.mark.parametrize("fleet", [PAPER, BEVS, ALL_REEV, Fleet(evs=2, cvs=4, capacity=54)])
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


def test_only_small_depots_of_the_papers_kind_are_recombined():
    """A pooled route has no load or time, by which unequal vehicles or wages would price it."""
    cases = [depot(40, 1, PAPER), depot(40, 1, mixed()), depot(40, 1, PAPER, windows=True)]
    cases += [depot(20, 1, PAPER), depot(251, 1, PAPER)]
    assert [_recombine.can_recombine(build_model(case)) for case in cases] == [True] + 4 * [False]


@pytest.mark.parametrize(("iterations", "turns"), [(30_000, 0), (50_000, 1), (180_000, 2)])
def test_a_longer_search_recombines_more_often(iterations, turns, monkeypatch):
    calls = []
    monkeypatch.setattr(_breeding, "recombine", lambda *arguments: calls.append(arguments))
    solve(depot(30, 1, PAPER), iterations=iterations)
    assert len(calls) == turns

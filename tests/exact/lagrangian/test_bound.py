"""The bound from q-routes beside brute force. It gets a poor plan, and no help from `lns`."""

import math

import numpy as np
import pytest
from brute_force import mixed_instance, mixed_optimum, optimum, random_instance
from numba.core import event
from paper_types import like_papers
from rich_cases import rich_instance, rich_optimum
from seeded_solves import ALL_REEV, PAPER, depot

from reevrp import Fleet, Instance, solve
from reevrp._solve import prepare
from reevrp.engine._run import Run
from reevrp.exact import _parameters, _search
from reevrp.exact._search import cheapest_arcs_bound
from reevrp.exact.lagrangian import _classes
from reevrp.exact.lagrangian._ascent import Ascent
from reevrp.problem._routes import positions


def ascent_for(instance, iterations=0):
    plan, run = solve(instance, iterations=iterations), Run(instance, None)
    if plan.cost is None:
        return None
    run.offer(positions(instance, plan.routes))
    return Ascent(run, np.zeros((0, 1), int))


@pytest.fixture(scope="module")
def cases():
    """With broken triangle inequalities, closed arcs, stops of no size, and mixed fleets."""
    plain, allowed = (
        map(random_instance, range(60)),
        [rich_instance(s, ["allowed"]) for s in range(15)],
    )
    cases = [(instance, optimum(instance)) for instance in plain]
    cases += [(mixed_instance(seed), mixed_optimum(seed)) for seed in range(40)]
    cases += [(instance, rich_optimum(instance)) for instance in allowed]
    return [(instance, best) for instance, best in cases if best < math.inf]


@pytest.mark.parametrize("steps", [7, _classes.STEPS])
def test_it_rises_close_to_the_optimum_and_never_past_it(cases, monkeypatch, steps):
    """With seven steps to a limit, many stops round down to none."""
    monkeypatch.setattr(_classes, "STEPS", steps)
    shares = []
    for instance, best in cases[steps % 2 :: 2]:
        assert cheapest_arcs_bound(instance) <= best
        if ascent := ascent_for(instance):
            assert all(ascent.advance() for _ in range(18))
            shares.append(ascent.prove() / best)
    assert len(shares) > 30 and max(shares) <= 1 and np.median(shares) > 0.85


def test_any_duals_give_a_valid_bound(cases):
    """Near good duals, where a bound that is too high would show, and with the cuts in place."""
    rng, classes, cuts = np.random.default_rng(0), 0, 0
    for instance, best in cases[::3]:
        if (ascent := ascent_for(instance)) is None:
            continue
        assert all(ascent.advance() for _ in range(9))
        relaxation, rows = ascent.relaxation, ascent.master.rows
        whole = [each.graph for each in relaxation.classes]
        for noise in (0.001, 0.01, 0.1, 1):
            moved = rows["dual"] + noise * best * rng.normal(size=len(rows)) / instance.size
            duals = np.clip(moved, rows["least"], rows["most"])
            assert relaxation.price(duals, whole, ascent.halt).bound <= best
        classes += len(whole) > len({each.kind for each in relaxation.classes})
        cuts += relaxation.sets.shape[1] > 0
    assert classes >= 2 and cuts >= 10


def test_near_and_far_routes_pay_their_own_rates():
    """Each stop fills a truck. The battery left over at 2 km cannot be spent at 20 km."""
    km = np.array([0, 2, 20, 4.9])
    metres = 1000 * (km[:, None] + km)
    rates = {"electric_cost": 1, "extender_cost": 2}
    fleet = Fleet(evs=3, cvs=0, capacity=1, ev_range=10, unit="km", **rates)
    ascent = ascent_for(Instance(distance=metres, time=metres / 20, demand=1, fleet=fleet))
    assert all(ascent.advance() for _ in range(40))
    assert 0.99 < max(ascent.prove() for _ in range(2)) / (4 + 70 + 9.8) <= 1


@pytest.mark.parametrize("fleet", [PAPER, ALL_REEV])
def test_it_is_near_an_optimum_that_the_tree_proves(fleet):
    instance = depot(30, 4, fleet)
    proved, ascent = solve(instance, "bpc", iterations=10**6), ascent_for(instance, 5000)
    assert proved.status == "optimal" and all(ascent.advance() for _ in range(60))
    assert 0.9 * proved.cost < ascent.prove() <= proved.cost


@pytest.fixture
def whole(monkeypatch):
    """A depot that is too large for the tree."""
    monkeypatch.setattr(_search, "TREE_UP_TO", 59)
    monkeypatch.setattr(_parameters, "LAST_STEPS_A_STOP", 10)
    instance = depot(60, 1, PAPER)
    prepare([instance], {"method": "bpc"})
    return instance


def test_a_whole_depot_gets_a_plan_and_a_bound_that_repeat(whole):
    with event.install_recorder("numba:compiler_lock") as compiling:
        one, two = (solve(whole, "bpc", iterations=1) for _ in range(2))
    assert one.status == "feasible" and "no proof" in one.reason and not compiling.buffer
    assert 0.9 * one.cost < one.lower_bound < one.cost
    assert (one.routes, one.lower_bound) == (two.routes, two.lower_bound)


def test_a_bound_comes_however_early_the_solve_stops():
    plan = solve(depot(300, 1, PAPER), "bpc", time_limit=0)
    assert plan.status == "feasible" and 0 < plan.lower_bound < plan.cost


def test_too_little_memory_for_the_bound_is_named(whole):
    plan = solve(whole, "bpc", iterations=1, memory_limit=0.001)
    assert "memory limit" in plan.reason and plan.lower_bound == cheapest_arcs_bound(whole)


def test_a_halted_pricing_gives_no_bound(whole):
    ascent = ascent_for(whole)
    ascent.halt[0] = 1
    assert ascent.prove() is None and not ascent.advance()


def test_the_first_bound_counts_wages_and_vehicles():
    """Three stops of 2 packages need two vans of 4, and four arcs or more of 1 km and 1 h."""
    van = like_papers("van", "cv", capacity=4, diesel_cost=1, hour_cost=10, fixed_cost=100)
    ones, fleet = np.ones((4, 4)), Fleet(types=[van], unit="km")
    instance = Instance(distance=1000 * ones, time=3600 * ones, demand=2, fleet=fleet)
    assert cheapest_arcs_bound(instance) == pytest.approx(4 + 40 + 200)


def test_a_whole_depot_without_a_plan_names_the_limit_that_it_breaks(whole):
    """Each truck holds one stop, and there is one truck too few."""
    ones, fleet = np.ones((61, 61)), Fleet(capacity=5, cvs=59)
    plan = solve(Instance(distance=ones, time=ones, demand=3, fleet=fleet), "bpc", iterations=1)
    assert plan.cost is None and "capacity" in plan.reason and "no proof" not in plan.reason

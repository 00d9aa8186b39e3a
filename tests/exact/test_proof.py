"""An invalid bound, or a parameter that would give one, must fail loudly."""

from dataclasses import replace

import numpy as np
import pytest

from reevrp import Fleet, Instance, solve
from reevrp.engine._run import Run
from reevrp.exact import _master, _parameters, _problem, _search, _tree
from reevrp.exact._columns import incumbent_columns
from reevrp.exact._generation import ColumnGenerator
from reevrp.exact._proof import check_bound
from reevrp.exact.cuts import _capacity, _rank1_search
from reevrp.exact.cuts._rank1 import MemoryCut
from reevrp.exact.pricing import _blocks, _frontier, _pricer

INVALID = "above the cost .* of a checked plan"


@pytest.fixture
def pairs():
    """Three stops and trucks for two. Three half pairs cost 31.5, and the best plan 41."""
    metres = np.ones((4, 4))
    metres[0] = metres[:, 0] = 10
    fleet = Fleet(capacity=2, unit="m", diesel_cost=1)
    return Instance(distance=metres, time=metres, demand=1, fleet=fleet)


def test_only_round_off_may_lift_a_bound_past_a_plan():
    for cost in (1e-3, 41, 1e12):
        check_bound(cost * (1 + 1e-12), cost)
        with pytest.raises(RuntimeError, match=INVALID):
            check_bound(cost * (1 + 1e-6), cost)


def test_a_bound_outside_the_tree_is_not_clamped_to_the_plan(pairs, monkeypatch):
    monkeypatch.setattr(_search, "cheapest_arcs_bound", lambda _: 42.0)
    with pytest.raises(RuntimeError, match="bound 42 is above the cost 41 "):
        solve(pairs, "bpc")


def test_an_invalid_bound_at_the_root_does_not_prune(pairs, monkeypatch):
    valid = ColumnGenerator.lagrangian_bound
    monkeypatch.setattr(ColumnGenerator, "lagrangian_bound", lambda *given: 2 * valid(*given))
    with pytest.raises(RuntimeError, match=INVALID):
        solve(pairs, "bpc")


def test_pricing_that_misses_a_route_of_the_plan_is_caught(pairs, monkeypatch):
    price = _pricer.Pricer.price

    def blind(pricer, kind, duals, allowed, level, most):
        return price(pricer, kind, duals, allowed & False, level, most)

    start = solve(pairs, "bpc")
    monkeypatch.setattr(_pricer.Pricer, "price", blind)
    monkeypatch.setattr(_tree.Tree, "_first_duals", lambda _: np.full(3, 1e4))
    monkeypatch.setattr(_master.Master, "add_columns", lambda *_: 0)
    with pytest.raises(RuntimeError, match="pricing has ruled out a checked plan"):
        solve(pairs, "bpc", start=start)


def test_a_cut_that_the_plan_breaks_is_caught(pairs, monkeypatch):
    """With a cut that asks for three routes, the bound would pass the best plan's two."""
    start, row = solve(pairs, "bpc"), _capacity.CapacityCuts._row
    monkeypatch.setattr(_parameters, "CHEAP_FIXING_GAP", 0)
    monkeypatch.setattr(
        _capacity.CapacityCuts, "_row", lambda cuts, cut: row(cuts, cut._replace(routes=3))
    )
    with pytest.raises(RuntimeError, match="a cut has ruled out a checked plan"):
        solve(pairs, "bpc", start=start)


def test_a_bound_may_pass_the_plan_once_that_is_branched_away_or_fixed_out(pairs):
    run = Run(pairs, None)
    run.offer([[1, 2], [3]])
    tree = _tree.Tree(run, _problem.build_problem(pairs, "direct", run.cost), 1, 1e6)
    root = replace(tree.open[0][2], bound=42 * tree.problem.scale)
    plan = incumbent_columns(tree.problem, run)
    own_arcs = plan.flow(np.ones(len(plan))) > 0
    for change in ({"depth": 1}, {"allowed": root.allowed & ~own_arcs}, {"enumerated": plan}):
        tree._check_bound(replace(root, **change))
    for allowed in (root.allowed, own_arcs):
        with pytest.raises(RuntimeError, match=INVALID):
            tree._check_bound(replace(root, allowed=allowed))


@pytest.mark.parametrize("numerator, denominator", [(1, 4), (2, 5), (1, 6), (2, 2), (3, 3), (2, 1)])
def test_a_cut_that_a_label_cannot_hold_is_refused(numerator, denominator):
    with pytest.raises(AssertionError, match="halves and thirds"):
        MemoryCut(np.array([0, numerator, 1, 1], np.uint8), denominator, None)


@pytest.mark.parametrize(
    "module, name, value, message",
    [
        (_rank1_search, "RANK1_MULTIPLIERS", [((2, 2, 2), 4)], "halves and thirds"),
        (_problem, "STEP_MARGIN", 0, "one step cheaper"),
        (_pricer, "NEGLIGIBLE", -1, "unused vehicle"),
        (_blocks, "SIEVE_MARGIN", 1e-8, "single precision"),
        (_blocks, "NG_MARKS", 25, "words of bits"),
        (_frontier, "FRONTIER_CELLS", 0, "other resource"),
    ],
)
def test_a_parameter_that_would_spoil_a_proof_ends_the_solve(
    pairs, monkeypatch, module, name, value, message
):
    start = solve(pairs, "bpc")  # which compiles the kernels with the true values
    for setting in ("CAPACITY_A_ROUND", "STRONG_A_ROUND", "CHEAP_FIXING_GAP"):
        monkeypatch.setattr(_parameters, setting, 0)  # so that it comes to rank-1 cuts
    monkeypatch.setattr(module, name, value)
    with pytest.raises(AssertionError, match=message):
        solve(pairs, "bpc", start=start)


def test_a_mip_is_not_trusted_at_a_scale_that_its_tolerance_blurs(pairs, monkeypatch):
    monkeypatch.setattr(_master, "SCALED_COST", 1)
    master = _master.Master(_problem.build_problem(pairs, "direct", 41), Run(pairs, None))
    with pytest.raises(AssertionError, match="HiGHS could miss"):
        master.solve_integer(master.columns, 1, 1)


def test_a_tree_for_more_stops_than_a_byte_can_name_is_refused():
    ones = np.ones((257, 257))
    instance = Instance(distance=ones, time=ones, demand=1, fleet=Fleet())
    with pytest.raises(AssertionError, match="one byte"):
        _problem.build_problem(instance, "direct", 1.0)

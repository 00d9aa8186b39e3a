import math
from itertools import pairwise, product

import numpy as np
import pytest
from brute_force import random_instance, shortest_routes
from lessons._root import RootNode

from reevrp import Fleet, Instance, Route, check, solve
from reevrp.exact._columns import make_columns
from reevrp.exact._master import _RowTable
from reevrp.exact._problem import build_problem
from reevrp.exact.cuts._capacity import CapacityCuts
from reevrp.exact.cuts._ipec import ipec_arcs
from reevrp.exact.cuts._rank1 import CutTable
from reevrp.exact.cuts._rank1_search import separate_rank1
from reevrp.study import load_testbed


def test_the_papers_cut_removes_a_feasible_plan_and_ours_keeps_it():
    # The route 0-1-2-0 is 3 long and within the range of 5. Its shortcuts 0-2 and 1-0 are 9 long.
    metres = np.array([[0, 1, 9], [9, 0, 1], [1, 9, 0]])
    fleet = Fleet(evs=2, ev_range=5, unit="m")
    instance = Instance(distance=metres, time=metres, demand=1, fleet=fleet)
    assert check(instance, [Route("reev", ("1",)), Route("reev", ("2",))]) > 0
    long_route_arcs = [(0, 1), (1, 0), (0, 2), (2, 0)]
    closure = ipec_arcs(metres, [1, 2], math.inf)
    assert sum(closure[arc] for arc in long_route_arcs) > 2
    ours = ipec_arcs(metres, [1, 2], 5)
    assert sum(ours[arc] for arc in long_route_arcs) <= 2
    assert sum(ours[arc] for arc in pairwise([0, 1, 2, 0])) > 2


def test_the_closure_is_used_where_it_is_valid():
    assert ipec_arcs(np.ones((4, 4)), [1, 2, 3], 4).sum() == 9


def test_ipec_counts_its_cuts_and_starts_from_a_weaker_bound():
    (instance,) = load_testbed({"sizes": [14]}, [2])
    roots = [RootNode(instance, name) for name in ("ipec", "direct")]
    for root in roots:
        root.converge()
    roots = [root.solution() for root in roots]
    assert roots[0]["share"] @ roots[0]["charged"] < roots[1]["share"] @ roots[1]["charged"]
    assert (roots[0]["charged"] < roots[0]["cost"] - 0.01).any()
    assert list(roots[1]["charged"]) == pytest.approx(list(roots[1]["cost"]))
    small = [random_instance(seed).replace(ev_type="reev", evs=3) for seed in range(20)]
    counts = {
        name: sum(solve(i, "bpc", formulation=name).details.get("ipec_cuts", 0) for i in small)
        for name in ("ipec", "direct")
    }
    assert counts["ipec"] > counts["direct"] == 0


def test_no_set_is_said_to_need_more_routes_than_can_cover_it():
    by_time = possible = 0
    for seed in range(60):
        instance = random_instance(seed, 6).replace(shift_hours=2, cvs=None, capacity=math.inf)
        problem, routes = build_problem(instance, "direct", math.inf), shortest_routes(instance)
        fewest, count, cuts = {frozenset(): 0}, 0, CapacityCuts(problem)
        while count < 6:
            count += 1
            fewest = {done | route: count for done in fewest for route in routes} | fewest
        for members in np.array(list(product([False], *[[False, True]] * 6))[1:]):
            stops = set(problem.model.original[members].tolist())
            needed = min((n for done, n in fewest.items() if stops <= done), default=math.inf)
            if needed < math.inf:
                assert not any(cuts.too_slow(members, routes) for routes in range(needed, 7))
                possible += needed > 1
                by_time += cuts.too_slow(members, needed - 1)
    assert by_time > 0.7 * possible > 100


def test_strong_cuts_are_broken_by_the_solution_and_kept_by_every_plan():
    """The solution is a mix of random orders of all stops, each split into too few routes."""
    families = []
    for seed in range(40):
        rng, instance = np.random.default_rng(seed), random_instance(seed, 7)
        instance = instance.replace(shift_hours=2, cvs=None, capacity=(18, math.inf)[seed % 2])
        problem = build_problem(instance, "direct", math.inf)
        paths = [
            part for _ in range(3) for part in np.split(1 + rng.permutation(7), [4 + seed % 3])
        ]
        columns = make_columns(problem, np.array([np.pad(p, (0, 7 - len(p))) for p in paths]), 0)
        columns = columns[columns.within(problem.usable)]
        values = np.full(len(columns), 1 / 3)
        cuts = CapacityCuts(problem).separate_strong(columns, values, 5)
        routes = shortest_routes(instance)
        for cut, entries in zip(cuts, _RowTable(problem, cuts).entries(columns).T, strict=True):
            assert (entries == cut.numerators[columns.paths].any(axis=1)).all()
            assert values @ entries < cut.lower
            stops = set(problem.model.original[cut.numerators > 0].tolist())
            covered = {frozenset()}
            for _ in range(int(cut.lower) - 1):
                covered |= {done | route for done in covered for route in routes}
            assert not any(stops <= done for done in covered)
            families.append(cut.entries.family)
    assert min(families.count("capacity"), families.count("shift")) >= 10


def test_three_half_pairs_give_the_odd_cycle_cut(line):
    pairs = make_columns(build_problem(line, "direct", 1.0), np.array([[1, 2], [2, 3], [3, 1]]), 0)
    cut = separate_rank1(pairs, np.full(3, 0.5), 1, "edges")[0]
    assert (cut.numerators.tolist(), cut.denominator, cut.upper) == ([0, 1, 1, 1, 0], 2, 1)
    assert CutTable([cut], 5).coefficients(pairs).sum() == 3

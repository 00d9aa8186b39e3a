"""Labelling against a plain listing of every ng-route, under random duals and cuts."""

import math
from itertools import pairwise

import numba
import numpy as np
import pytest
from brute_force import random_instance
from scipy.spatial.distance import cdist

from reevrp import Fleet, Instance
from reevrp.engine._run import Run
from reevrp.exact import _parameters
from reevrp.exact._columns import make_columns
from reevrp.exact._parameters import BUCKETS, DEEP, EXACT, WIDE
from reevrp.exact._problem import binding_shares, build_problem
from reevrp.exact._proof import LANES, NG_MARKS, RANK1_MULTIPLIERS, SCALED_COST
from reevrp.exact.cuts._rank1 import CutTable, MemoryCut
from reevrp.exact.pricing._blocks import new_blocks, sieve, sift
from reevrp.exact.pricing._graphs import Duals
from reevrp.exact.pricing._ng import packed
from reevrp.exact.pricing._pricer import Pricer


@pytest.fixture(autouse=True)
def to_the_true_labels(monkeypatch):
    monkeypatch.setattr(_parameters, "RELAXED_COLUMNS", math.inf)


def slow_coefficient(cut, stops):
    if cut.denominator == 1:
        return slow_returns(cut, stops)
    count = state = 0
    for tail, stop in pairwise([0, *stops]):
        kept = cut.memory is None or tail * len(cut.numerators) + stop in cut.memory
        state = state * kept + int(cut.numerators[stop])
        count, state = count + state // cut.denominator, state % cut.denominator
    return count


def slow_returns(cut, stops):
    """How often a route comes back into the set by a detour that the cut remembers whole."""
    inside = [at for at, stop in enumerate(stops) if cut.numerators[stop]]
    detours = [stops[one : two + 1] for one, two in pairwise(inside) if two > one + 1]
    codes = [[i * len(cut.numerators) + j for i, j in pairwise(detour)] for detour in detours]
    return sum(cut.memory is None or set(arcs) <= set(cut.memory) for arcs in codes)


def ng_routes(problem, kind, ng, time, load):
    def grow(path, memory):
        legs = list(pairwise([0, *path, 0]))
        if max(sum(share[leg] for leg in legs[:-1]) for share in (time, load)) > 1:
            return
        metres = sum(problem.distance[leg] for leg in legs)
        fits = all(sum(share[leg] for leg in legs) <= 1 for share in (time, load))
        if fits and problem.usable[kind][legs[-1]] and metres <= problem.subtypes[kind].longest:
            yield path, legs, metres
        for stop in range(1, problem.places):
            if stop not in memory and problem.usable[kind, legs[-1][0], stop]:
                yield from grow([*path, stop], {i for i in memory if ng[stop, i]} | {stop})

    return grow([], set())


def random_case(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    instance = random_instance(seed, 6).replace(capacity=14, cvs=None, evs=2)
    instance.demand = np.append(0.0, rng.integers(3, 7, 6))
    if symmetric := seed % 5 == 0:
        instance.distance, instance.time = (
            np.minimum(x, x.T) for x in (instance.distance, instance.time)
        )
    problem = build_problem(instance, ["direct", "direct", "ipec"][seed % 3], 30.0)
    monkeypatch.setattr(_parameters, "FIRST_NG_SIZE", 1 + seed % 2)
    monkeypatch.setattr(_parameters, "RELAXED_NG_SIZE", 1 + seed % 2)
    monkeypatch.setattr(_parameters, "FOLDED_ASYMMETRY", math.inf if seed % 4 else 0)
    cuts = []
    for _ in range(rng.choice([0, 5, 70])):
        weights, denominator = RANK1_MULTIPLIERS[rng.integers(len(RANK1_MULTIPLIERS))]
        numerators = np.zeros(7, np.uint8)
        numerators[1 + rng.permutation(6)[: len(weights)]] = weights
        edges = rng.random((7, 7)) < 0.35
        memory = np.flatnonzero(edges | edges.T).astype(np.int32) if rng.random() < 0.8 else None
        cuts.append(MemoryCut(numerators, denominator, memory))
    penalties = rng.uniform(0, 4000 / (len(cuts) + 1), len(cuts))
    more = np.random.default_rng([seed, 1])
    for _ in range(more.choice([0, 2, 6])):
        members, edges = np.append(0, more.random(6) < 0.5), more.random((7, 7)) < 0.6
        memory = np.flatnonzero(edges | edges.T).astype(np.int32) if more.random() < 0.6 else None
        cuts.append(MemoryCut(members.astype(np.uint8), 1, memory))
        penalties = np.append(penalties, more.uniform(0, 2000))
    arcs = rng.uniform(0, 2500, problem.usable.shape)
    arcs = np.maximum(arcs, arcs.transpose(0, 2, 1)) if symmetric or seed % 7 > 1 else arcs
    duals = Duals(arcs, CutTable(cuts, 7).masks(penalties), 0.0, bool(rng.integers(2)))
    pricer = Pricer(problem, Run(instance, None), 50_000)
    sets = pricer.ng.present.sets.copy()
    np.put_along_axis(sets, problem.model.neighbours[:, :2], True, axis=1)
    pricer.ng.present = packed(sets)
    for kind, subtype in enumerate(problem.subtypes):
        routes = {}
        for path, legs, metres in ng_routes(
            problem, kind, pricer.ng.present.sets, *binding_shares(problem, subtype)
        ):
            cost = subtype.fixed + subtype.rate * metres - sum(arcs[kind][leg] for leg in legs)
            cost += subtype.surcharge * max(0, metres - subtype.ev_range)
            routes[tuple(path)] = cost + penalties @ [slow_coefficient(cut, path) for cut in cuts]
        yield pricer, kind, duals, cuts, routes


def paths_of(columns):
    return [tuple(path[path > 0].tolist()) for path in columns.paths]


@pytest.mark.parametrize("seed", range(60))
def test_labelling_finds_the_least_reduced_cost(seed, monkeypatch):
    for pricer, kind, duals, cuts, routes in random_case(seed, monkeypatch):
        columns, least = pricer.price(kind, duals, pricer.problem.usable, EXACT, 20)
        assert least.min() == pytest.approx(min([0, *routes.values()]), abs=1e-5)
        assert all(least[np.array(path) - 1].min() <= cost + 1e-7 for path, cost in routes.items())
        paths = paths_of(columns)
        assert duals.reduced_costs(columns) == pytest.approx([routes[path] for path in paths])
        slow = [[slow_coefficient(cut, path) for cut in cuts] for path in paths]
        assert CutTable(cuts, 7).coefficients(columns).tolist() == slow
        assert pricer.ng.allow(columns).all()


def test_a_relaxation_that_grows_tighter_gives_the_same_least_cost(monkeypatch):
    monkeypatch.setattr(_parameters, "WEAK_RELAXATION", 0)
    grown = 0
    for seed in range(40):
        for pricer, kind, duals, _, routes in random_case(seed, monkeypatch):
            for _ in range(3):
                _, least = pricer.price(kind, duals, pricer.problem.usable, EXACT, 20)
                assert least.min() == pytest.approx(min([0, *routes.values()]), abs=1e-5)
        assert (pricer.ng.relaxed.sets <= pricer.ng.present.sets).all()
        grown += (pricer.ng.relaxed.sets > pricer.ng.smallest.sets).any()
    assert grown > 5


def test_a_relaxation_or_a_beam_gives_true_routes_and_no_false_bound(monkeypatch):
    monkeypatch.setattr(_parameters, "RELAXED_COLUMNS", 0)
    found = weaker = 0
    for seed in range(40):
        for pricer, kind, duals, _, routes in random_case(seed, monkeypatch):
            for level in WIDE, DEEP, EXACT:
                columns, least = pricer.price(kind, duals, pricer.problem.usable, level, 20)
                costs = [routes[path] for path in paths_of(columns)]
                assert duals.reduced_costs(columns) == pytest.approx(costs)
                assert all(least[np.array(p) - 1].min() <= c + 1e-7 for p, c in routes.items())
                found += len(columns) > 0
            weaker += least.min() < min([0, *routes.values()]) - 1
    assert found > 80 and weaker > 10


@pytest.mark.parametrize("seed", range(6))
def test_labelling_is_exact_where_both_limits_bind(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    points, demand = rng.uniform(0, 9000, (10, 2)), np.append(0, rng.integers(1, 9, 9))
    distance = cdist(points, points) * rng.uniform(1, 1.3, (10, 10))
    fleet = Fleet(capacity=19, shift_hours=2, evs=2, ev_range=9)
    service = (demand > 0) * 500 + 130 * demand
    instance = Instance(
        distance=distance, time=distance / 12, demand=demand, service_time=service, fleet=fleet
    )
    problem = build_problem(instance, "direct", 30.0)
    time, load = binding_shares(problem, problem.subtypes[0])
    monkeypatch.setattr(_parameters, "RELAXED_NG_SIZE", 3)
    monkeypatch.setattr(_parameters, "FOLDED_ASYMMETRY", 0 if seed % 2 else math.inf)
    pricer = Pricer(problem, Run(instance, None), 50_000)
    arcs = np.array([9000 * time + 3000 * load] * 2) + rng.uniform(0, 300, (2, 10, 10))
    arcs = np.maximum(arcs, arcs.transpose(0, 2, 1))
    subtype, costs = problem.subtypes[1], []
    for _, legs, metres in ng_routes(problem, 1, pricer.ng.present.sets, time, load):
        cost = subtype.rate * metres + subtype.surcharge * max(0, metres - subtype.ev_range)
        costs.append(cost - sum(arcs[1][leg] for leg in legs))
    duals = Duals(arcs, CutTable([], 10).masks(np.zeros(0)), 0.0, seed % 4 == 0)
    assert time.any() and load.any()
    # Either limit is the critical one, in a relaxation that ignores the other and then heeds it.
    for weak in math.inf, math.inf, 0, 0, 0, 0:
        monkeypatch.setattr(_parameters, "WEAK_RELAXATION", weak)
        _, least = pricer.price(1, duals, problem.usable, EXACT, 5)
        assert least.min() == pytest.approx(min(costs))
        pricer.maker.swap_limits(1)
    assert pricer.maker.relaxed(1, duals, problem.usable[1])[0].arcs["other"].any()


@pytest.mark.parametrize("cuts", [4, 8])
def test_sifting_a_block_matches_comparing_each_lane(cuts):
    rng, blocks = np.random.default_rng(0), new_blocks(1)
    sifted = numba.njit(lambda blocks, limits, *more: sift(blocks[0], sieve(*limits), *more))
    block, passed = blocks[0], 0
    for _ in range(300):
        for name in ("cost", "critical", "other", "battery", "marks"):
            block[name] = rng.integers(0, 4, LANES)
        cost, critical, other, longest, rate, free = limits = tuple(1.0 * rng.integers(0, 5, 6))
        begun, tolls = rng.random((LANES, 8)) < 0.2, rng.integers(0, 3, cuts).astype(np.float32)
        block["marks"] |= (begun @ 2 ** np.arange(NG_MARKS, 32)).astype(np.uint32)
        paid = block["cost"] + begun[:, :cuts] @ tolls
        expected = paid + rate * np.maximum(0, block["battery"] - free) <= cost
        expected &= (block["critical"] <= critical) & (block["other"] <= other)
        expected &= (block["battery"] <= longest) & (block["marks"] & 2 == 0)
        assert sifted(
            blocks, limits, 2 | -1 << NG_MARKS, tuple(tolls)
        ) == expected @ 2 ** np.arange(LANES)
        passed += expected.sum()
    assert passed > 100


@pytest.mark.parametrize("seed", range(60))
def test_fixing_and_enumeration_keep_what_is_below_the_gap(seed, monkeypatch):
    for pricer, kind, duals, _, routes in random_case(seed, monkeypatch):
        if not routes:
            continue
        problem = pricer.problem
        pricer.price(kind, duals, problem.usable, EXACT, 1)
        gap = np.quantile(list(routes.values()), 0.3) + 1e-3
        below = [path for path, cost in routes.items() if cost < gap]
        useful, enumerated = pricer.reduce(kind, duals, problem.usable, gap, [], 50_000)
        arcs = {leg for path in below for leg in pairwise([0, *path, 0])}
        kept = set(map(tuple, np.argwhere(useful).tolist()))
        is_folded = len(pricer.maker.graphs(kind, duals, problem.usable[kind], "least")) == 1
        assert kept >= arcs if is_folded and seed % 5 else kept == arcs
        assert pricer.reduce(kind, duals, problem.usable, gap, [], 0)[0][useful].all()
        assert set(paths_of(enumerated)) <= set(below)
        listed = set(map(frozenset, paths_of(enumerated)))

        # With a gap that rules nothing out, each set of stops keeps its shortest route.
        _, enumerated = pricer.reduce(kind, duals, problem.usable, 1e9, [], 50_000)
        shortest = {}
        for path in (path for path in routes if len(set(path)) == len(path)):
            metres = make_columns(problem, np.array([path]), kind).distance[0]
            shortest[frozenset(path)] = min(metres, shortest.get(frozenset(path), math.inf))
        found = dict(zip(map(frozenset, paths_of(enumerated)), enumerated.distance, strict=True))
        assert len(found) == len(enumerated) and found == pytest.approx(shortest)
        assert {frozenset(p) for p in paths_of(enumerated) if routes[p] < gap} <= listed


@pytest.mark.parametrize("asymmetry", [-1, 0], ids=["directed", "folded"])
def test_a_cut_is_not_charged_by_both_halves_for_the_stop_where_they_meet(asymmetry, monkeypatch):
    """One route gains, and has three stops of a cut in a row. It pays once, wherever they lie."""
    monkeypatch.setattr(_parameters, "FOLDED_ASYMMETRY", asymmetry)
    metres = np.ones((9, 9))
    fleet = Fleet(capacity=8, unit="m", diesel_cost=1)
    instance = Instance(distance=metres, time=metres, demand=1, fleet=fleet)
    problem = build_problem(instance, "direct", SCALED_COST)
    ring = np.roll(np.eye(9, dtype=bool), 1, axis=1)[None]
    for first in range(1, 7):
        numerators = np.isin(np.arange(9), range(first, first + 3)).astype(np.uint8)
        cuts = CutTable([MemoryCut(numerators, 2, None)], 9).masks(np.array([8.0]))
        duals, pricer = Duals(2.0 * ring, cuts, 0.0), Pricer(problem, Run(instance, None), 999)
        assert pricer.price(0, duals, ring, EXACT, 1)[1].min() == pytest.approx(9 - 18 + 8)
        useful, routes = pricer.reduce(0, duals, ring, 1.0, [], 999)
        assert (useful == ring[0]).all() and paths_of(routes) == [tuple(range(1, 9))]


def small_and_large(seed, **fleet):
    """Seven stops, of which some use far less of a limit than one bucket."""
    rng = np.random.default_rng(seed)
    points, demand = rng.uniform(0, 9000, (8, 2)), np.append(0, rng.choice([1, 2, 45, 70], 7))
    distance = cdist(points, points) * rng.uniform(1, 1.3 if seed % 2 else 1, (8, 8))
    fleet = Fleet(**{"capacity": 150, "shift_hours": 24, "evs": 2, "ev_range": 12} | fleet)
    return Instance(distance=distance, time=distance / 12, demand=demand, fleet=fleet)


@pytest.mark.parametrize("seed", range(8))
def test_labels_that_arrive_late_and_in_a_second_stage_are_not_lost(seed, monkeypatch):
    monkeypatch.setattr(_parameters, "FOLDED_ASYMMETRY", 0 if seed % 4 < 2 else math.inf)
    instance = small_and_large(seed)
    problem, rng = build_problem(instance, "direct", 30.0), np.random.default_rng(seed)
    prizes = np.append(0, rng.uniform(0, 500, 7))
    arcs = np.array([(prizes[:, None] + prizes) / 2] * 2)
    duals = Duals(arcs, CutTable([], 8).masks(np.zeros(0)), 0.0)
    pricer, subtype = Pricer(problem, Run(instance, None), 50_000), problem.subtypes[1]
    shares = binding_shares(problem, subtype)
    paths = [path for path, _, _ in ng_routes(problem, 1, pricer.ng.present.sets, *shares)]
    columns = make_columns(problem, np.array([np.pad(p, (0, 8 - len(p))) for p in paths]), 1)
    costs = duals.reduced_costs(columns)
    assert pricer.price(1, duals, problem.usable, EXACT, 5)[1].min() == pytest.approx(min(costs))
    gap = np.sort(costs)[40] + 1e-3
    useful, _ = pricer.reduce(1, duals, problem.usable, gap, [], 250_000)
    needed = columns.flow(1.0 * (costs < gap))[1] > 0
    assert (useful >= needed).all() and (seed % 4 == 3 or (useful == needed).all())
    assert len(pricer.maker.graphs(1, duals, problem.usable[1])) == 1 + seed % 2


def test_what_cannot_bind_is_so_for_the_paths_of_a_relaxation_too(monkeypatch):
    monkeypatch.setattr(_parameters, "RELAXED_NG_SIZE", 1)
    monkeypatch.setattr(_parameters, "FOLDED_ASYMMETRY", math.inf)
    instance = small_and_large(1, shift_hours=1.2)
    instance.service_time = np.append(0, np.full(7, 400.0))
    problem, run = build_problem(instance, "direct", 30.0), Run(instance, None)
    pricer, heavy = Pricer(problem, run, 50_000), np.array([1e6 * problem.load] * 2)
    duals = Duals(heavy, CutTable([], 8).masks(np.zeros(0)), 0.0)
    graphs = pricer.maker.graphs(0, duals, problem.usable[0], ng=pricer.ng.relaxed)
    store = pricer.labeller.whole_routes(pricer.labeller.halves(graphs, 0.0, 50_000)).backward
    labels = store.labels[1 : store.sizes[0]]
    room = graphs[0].nonbinding[labels["place"], (labels["critical"] * BUCKETS).astype(int)]
    assert labels["other"].max() > 0.5 and (room + labels["other"] <= 1).all()


def test_a_one_way_road_of_no_length_is_priced_only_that_way():
    instance = small_and_large(0)
    distance = instance.distance.copy()
    distance[1, 2], distance[2, 1] = 0, np.inf
    instance.distance, instance.time = distance, distance / 12
    problem = build_problem(instance, "direct", 30.0)
    duals = Duals(np.full(problem.usable.shape, 300.0), CutTable([], 8).masks(np.zeros(0)), 0.0)
    pricer, shares = (
        Pricer(problem, Run(instance, None), 50_000),
        binding_shares(problem, problem.subtypes[1]),
    )
    paths = [path for path, _, _ in ng_routes(problem, 1, pricer.ng.present.sets, *shares)]
    every = make_columns(problem, np.array([np.pad(p, (0, 8 - len(p))) for p in paths]), 1)
    columns, least = pricer.price(1, duals, problem.usable, EXACT, 50)
    assert least.min() == pytest.approx(duals.reduced_costs(every).min())
    assert len(columns) and columns.within(problem.usable).all()


def test_one_store_of_a_relaxation_serves_both_directions():
    instance = small_and_large(0)
    problem = build_problem(instance, "direct", 30.0)
    duals = Duals(np.full(problem.usable.shape, 300.0), CutTable([], 8).masks(np.zeros(0)), 0.0)
    one, two = (Pricer(problem, Run(instance, None), 50_000) for _ in range(2))
    graphs = one.maker.graphs(0, duals, problem.usable[0])
    relaxation = one.labeller.whole_routes(one.labeller.halves(graphs, 0.0, 50_000))
    forward, backward = two.labeller.halves(graphs * 2, 0.0, 50_000, relaxation).counts
    assert len(relaxation.ways) == 1 and forward == backward > 1

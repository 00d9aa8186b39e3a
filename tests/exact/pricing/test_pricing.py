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
from reevrp.exact._parameters import EXACT, LANES, RANK1_MULTIPLIERS
from reevrp.exact._problem import binding_shares, build_problem
from reevrp.exact.cuts._rank1 import CutTable, Rank1
from reevrp.exact.pricing._blocks import new_blocks, sieve, sift
from reevrp.exact.pricing._graphs import Duals
from reevrp.exact.pricing._ng import packed
from reevrp.exact.pricing._pricer import Pricer


def slow_coefficient(cut, stops):
    count = state = 0
    for tail, stop in pairwise([0, *stops]):
        kept = cut.memory is None or tail * len(cut.numerators) + stop in cut.memory
        state = state * kept + int(cut.numerators[stop])
        count, state = count + state // cut.denominator, state % cut.denominator
    return count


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
    monkeypatch.setattr(_parameters, "TWO_STAGE_LABELS", 10_000 if seed % 4 == 0 else 2)
    cuts = []
    for _ in range(rng.choice([0, 5, 70])):
        weights, denominator = RANK1_MULTIPLIERS[rng.integers(len(RANK1_MULTIPLIERS))]
        numerators = np.zeros(7, np.uint8)
        numerators[1 + rng.permutation(6)[: len(weights)]] = weights
        edges = rng.random((7, 7)) < 0.35
        memory = np.flatnonzero(edges | edges.T).astype(np.int32) if rng.random() < 0.8 else None
        cuts.append(Rank1(numerators, denominator, memory))
    penalties = rng.uniform(0, 4000 / (len(cuts) + 1), len(cuts))
    arcs = rng.uniform(0, 2500, problem.usable.shape)
    arcs = np.maximum(arcs, arcs.transpose(0, 2, 1)) if symmetric else arcs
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
        assert least == pytest.approx(min([0, *routes.values()]), abs=1e-5)
        paths = paths_of(columns)
        assert duals.reduced_costs(columns) == pytest.approx([routes[path] for path in paths])
        slow = [[slow_coefficient(cut, path) for cut in cuts] for path in paths]
        assert CutTable(cuts, 7).coefficients(columns).tolist() == slow
        assert pricer.ng.allow(columns).all()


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
    monkeypatch.setattr(_parameters, "TWO_STAGE_LABELS", 10_000 if seed % 2 else 2)
    pricer = Pricer(problem, Run(instance, None), 50_000)
    arcs = np.array([9000 * time + 3000 * load] * 2) + rng.uniform(0, 300, (2, 10, 10))
    subtype, costs = problem.subtypes[1], []
    for _, legs, metres in ng_routes(problem, 1, pricer.ng.present.sets, time, load):
        cost = subtype.rate * metres + subtype.surcharge * max(0, metres - subtype.ev_range)
        costs.append(cost - sum(arcs[1][leg] for leg in legs))
    duals = Duals(arcs, CutTable([], 10).masks(np.zeros(0)), 0.0, seed % 4 == 0)
    _, least = pricer.price(1, duals, problem.usable, EXACT, 5)
    assert time.any() and load.any() and least == pytest.approx(min(costs))


def test_sifting_a_block_matches_comparing_each_lane():
    rng, blocks = np.random.default_rng(0), new_blocks(1)
    sifted = numba.njit(lambda blocks, limits, barred: sift(blocks[0], sieve(*limits), barred))
    block, passed = blocks[0], 0
    for _ in range(200):
        for name in ("cost", "critical", "other", "battery", "marks"):
            block[name] = rng.integers(0, 4, LANES)
        cost, critical, other, longest, rate, free = limits = tuple(1.0 * rng.integers(0, 5, 6))
        expected = block["cost"] + rate * np.maximum(0, block["battery"] - free) <= cost
        expected &= (block["critical"] <= critical) & (block["other"] <= other)
        expected &= (block["battery"] <= longest) & (block["marks"] & 2 == 0)
        assert sifted(blocks, limits, 2) == expected @ 2 ** np.arange(LANES)
        passed += expected.sum()
    assert passed > 100


@pytest.mark.parametrize("seed", range(40))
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
        assert set(map(tuple, np.argwhere(useful).tolist())) == arcs
        assert set(paths_of(enumerated)) <= set(below)

        # With a gap that rules nothing out, each set of stops keeps its shortest route.
        _, enumerated = pricer.reduce(kind, duals, problem.usable, 1e9, [], 50_000)
        shortest = {}
        for path in (path for path in routes if len(set(path)) == len(path)):
            metres = make_columns(problem, np.array([path]), kind).distance[0]
            shortest[frozenset(path)] = min(metres, shortest.get(frozenset(path), math.inf))
        found = dict(zip(map(frozenset, paths_of(enumerated)), enumerated.distance, strict=True))
        assert len(found) == len(enumerated) and found == pytest.approx(shortest)

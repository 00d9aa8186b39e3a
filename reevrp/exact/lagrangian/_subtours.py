"""Sets of stops that too few routes enter. Their cuts take away most of what cycles gain."""

import heapq
from collections import Counter

import numpy as np
from scipy import sparse

from reevrp.engine._kernel import Array
from reevrp.exact.lagrangian._depot import Depot

LARGEST = 100
"""The most stops in a set."""
VIOLATION = 0.02
"""The least for which a set is listed."""
JITTER = 0.2
"""Flows are taken for up to this much heavier, so that each round finds other sets."""


def violated_sets(
    depot: Depot, arcs: sparse.csr_array, values: Array, rng: np.random.Generator
) -> list[Array]:
    """Among the sets that come from merging, again and again, the two with most flow between."""
    taken = arcs[values > 0].tocoo()
    (heads, tails), flows = np.divmod(taken.col, depot.places), values[values > 0][taken.row]
    inflow = np.bincount(heads, flows, depot.places).tolist()
    between = [Counter[int]() for _ in inflow]
    merged = sparse.coo_array((np.tile(flows, 2), (np.r_[heads, tails], np.r_[tails, heads])))
    merged.sum_duplicates()
    for one, two, flow in zip(*(x.tolist() for x in (*merged.coords, merged.data)), strict=True):
        if one and two:
            between[one][two] = flow

    def ranked(one: int) -> list[tuple[float, int, int]]:
        pairs = between[one].items()
        return [(-flow * (1 + JITTER * rng.random()), one, two) for two, flow in pairs if two < one]

    members, sets = {stop: [stop] for stop in range(1, depot.places)}, []
    waiting = sorted(pair for stop in members for pair in ranked(stop))
    while waiting:
        _, one, two = heapq.heappop(waiting)
        if not (one in members and two in members and len(members[one] + members[two]) <= LARGEST):
            continue
        both = len(inflow)
        members[both] = members.pop(one) + members.pop(two)
        inflow.append(inflow[one] + inflow[two] - between[one][two])
        joined = (between[one] + between[two]).items()
        between.append(Counter({other: flow for other, flow in joined if other in members}))
        for other, flow in between[both].items():
            between[other][both] = flow
        for pair in ranked(both):
            heapq.heappush(waiting, pair)
        stops = np.sort(members[both])
        if depot.routes_needed(stops) - inflow[both] > VIOLATION:
            sets.append(stops)
    return sets

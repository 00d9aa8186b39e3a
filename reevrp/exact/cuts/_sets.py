"""Sets of stops that few routes enter: the candidates for cuts and for branching."""

from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array, kernel
from reevrp.exact import _parameters as parameters


class GrownSets(NamedTuple):
    """Each row of `order` lists all stops, and stands for the sets of its first 1, 2, ... stops.

    `inflow` is the flow into each set. `routes` is the same, or counts each route only once.
    `keys` is equal for equal sets.
    """

    order: Array
    inflow: Array
    routes: Array
    keys: Array

    def total(self, amounts: Array) -> Array:
        """Each set's sum of an amount for each place."""
        return np.asarray(amounts[self.order].cumsum(axis=1))

    def least(self, amounts: Array) -> Array:
        return np.minimum.accumulate(amounts[self.order], axis=1)

    def inside(self, amounts: Array) -> Array:
        """Each set's sum of `amounts[tail, head]` over the arcs within it."""
        return _inside(self.order, amounts + amounts.T)

    def closed(self) -> Array:
        """The sets that cannot take their next stop without more routes."""
        return np.asarray(np.diff(self.routes, append=np.inf) > parameters.INTEGRALITY)

    def ranked(self, score: Array) -> list[tuple[int, int]]:
        """The row and column of each distinct set with a positive score, best first."""
        at = np.flatnonzero(score > 0)
        at = at[np.argsort(-score.ravel()[at], kind="stable")]
        at = at[np.sort(np.unique(self.keys.ravel()[at], return_index=True)[1])]
        return [divmod(index, score.shape[1]) for index in at.tolist()]

    def members(self, row: int, column: int) -> Array:
        """One set, as a mask of the places."""
        mask = np.zeros(self.order.shape[1] + 1, bool)
        mask[self.order[row, : column + 1]] = True
        return mask


def grow_sets(flow: Array, size: Array, worth: Array | None = None) -> GrownSets:
    """Grow a set from each stop along the heaviest flows, with a liking for large stops.

    `worth[r, i]` is the value of route r if it visits stop i. Given that, routes count only once,
    and further sets grow by the stops that bring in the least of new routes.
    """
    edges = flow + flow.T
    order = np.vstack([_grow(edges, weight * size) for weight in parameters.DEMAND_WEIGHTS])
    routes = None
    if worth is not None:
        order = np.vstack([order, np.zeros_like(order)])
        order[len(order) // 2 :, 0] = order[: len(order) // 2, 0]
        weights = np.tile(np.repeat(parameters.DEMAND_WEIGHTS, len(flow) - 1), 2)
        routes = _cover(order, worth, weights[:, None] * size)
    salt = np.random.default_rng(0).integers(2**63, size=len(flow), dtype=np.uint64)
    inflow = flow.sum(axis=0)[order].cumsum(axis=1) - _inside(order, edges)
    return GrownSets(
        order, inflow, inflow if routes is None else routes, salt[order].cumsum(axis=1)
    )


@kernel
def _grow(edges: Array, bonus: Array) -> Array:
    places = len(edges)
    order, connection = np.zeros((places - 1, places - 1), np.int64), np.zeros(places)
    for start in range(1, places):
        connection[:] = 0.0
        connection[0], stop = -np.inf, start
        for rank in range(places - 1):
            order[start - 1, rank], connection[stop], added, best = stop, -np.inf, stop, -np.inf
            for other in range(1, places):
                connection[other] += edges[added, other]
                score = connection[other] + bonus[other] * (connection[other] > 1e-6)
                if score > best:
                    stop, best = other, score
    return order


@kernel
def _cover(order: Array, worth: Array, bonus: Array) -> Array:
    """The value of the routes that visit each set. Fills in the zeros of `order` on the way."""
    routes, places = np.zeros(order.shape), worth.shape[1]
    new, is_seen = np.zeros(places), np.zeros(len(worth), np.bool_)
    for row in range(len(order)):
        new[:], is_seen[:], total = 1.0, False, 0.0
        for rank in range(order.shape[1]):
            stop, least = order[row, rank], np.inf
            for other in range(1, 0 if stop else places):
                score = new[other] - bonus[row, other] * (new[other] < 1 - 1e-6)
                if score < least:
                    stop, least = other, score
            for route in range(len(worth)):
                if worth[route, stop] and not is_seen[route]:
                    is_seen[route], total = True, total + worth[route, stop]
                    for other in range(places):
                        new[other] -= worth[route, other]
            order[row, rank], routes[row, rank], new[stop] = stop, total, np.inf
    return routes


@kernel
def _inside(order: Array, edges: Array) -> Array:
    sums, connection = np.zeros(order.shape), np.zeros(len(edges))
    for row in range(len(order)):
        connection[:], total = 0.0, 0.0
        for rank in range(order.shape[1]):
            stop = order[row, rank]
            total += connection[stop]
            sums[row, rank] = total
            for other in range(len(edges)):
                connection[other] += edges[stop, other]
    return sums

"""A lower bound on the time that so many routes take to visit a set of stops.

It is the bound of Held and Karp (1970), with a forest in place of their tree. The legs between
the stops of k routes form a forest of k trees, and the routes have 2k legs at the depot. The
cheapest such legs may give a stop more or fewer than two, so a price on each stop evens that out.
"""

import numpy as np

from reevrp.engine._kernel import Array, allocating, kernel
from reevrp.exact._parameters import TOUR_AIM, TOUR_STEPS
from reevrp.exact._problem import shortest_paths


def symmetric_times(time: Array, exists: Array, longest: float) -> Array:
    """Symmetric times under which no route, nor any part of its stops, takes longer.

    Each is the quicker of two shortest paths. First a potential, which cancels round any route,
    takes out what it can of the difference between the two ways.
    """
    paths = np.minimum(shortest_paths(time, exists), 2 * longest)
    potential = (paths.T - paths).mean(axis=1) / 2
    paths += potential[:, None] - potential
    return np.asarray(np.minimum(paths, paths.T))


@kernel
def takes_longer(times: Array, stops: Array, routes: int, limit: float) -> bool:
    """Whether `routes` routes through `stops`, none empty, are sure to take over `limit` in all."""
    size = len(stops)
    legs, price, surplus = np.empty((size, size)), np.zeros(size), np.zeros(size)
    for i in range(size):
        for j in range(size):
            legs[i, j] = times[stops[i], stops[j]]
    ends, stride, best = np.empty(2 * size), 1.0, -np.inf
    for _ in range(TOUR_STEPS):
        surplus[:] = -2.0
        bound = _forest(legs, price, routes, surplus) - 2 * price.sum()
        for i in range(size):
            ends[i] = ends[size + i] = times[0, stops[i]] + price[i]
        for _ in range(2 * routes):
            end = ends.argmin()
            bound, ends[end] = bound + ends[end], np.inf
            surplus[end % size] += 1
        norm = 0.0
        for i in range(size):
            norm += surplus[i] ** 2
        if bound > limit or not norm:
            return bound > limit
        stride, best = stride if bound > best else 0.7 * stride, max(best, bound)
        for i in range(size):
            price[i] += stride * (TOUR_AIM * limit - bound) / norm * surplus[i]
    return False


@allocating
def _forest(legs: Array, price: Array, trees: int, degree: Array) -> float:
    """Prim's tree less its dearest legs. Returns its cost, and adds its legs to `degree`."""
    size = len(legs)
    cost, parent, outside = np.full(size, np.inf), np.zeros(size, np.int64), np.arange(size)
    added = 0
    for first in range(1, size):
        nearest, least = first, np.inf
        for at in range(first, size):
            stop = outside[at]
            leg = legs[added, stop] + price[added] + price[stop]
            if leg < cost[stop]:
                cost[stop], parent[stop] = leg, added
            if cost[stop] < least:
                nearest, least = at, cost[stop]
        added, outside[nearest] = outside[nearest], outside[first]
    cost[0], total = -np.inf, 0.0
    for _ in range(trees - 1):
        cost[cost.argmax()] = -np.inf
    for stop in range(size):
        if cost[stop] > -np.inf:
            total += cost[stop]
            degree[stop] += 1
            degree[parent[stop]] += 1
    return total

"""Good routes from all over a search, to be recombined, or to be the first columns of bpc."""

from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array, step
from reevrp.engine._model import Model
from reevrp.heuristics._merit import excess
from reevrp.heuristics._rings import Rings, copy_stops, depot_node

SIZE, LONGEST = 1 << 15, 48
"""The entries of a pool, a power of two, and the most stops in one."""
ENTRY = np.dtype([("key", "u8"), ("distance", "f8"), ("plan_cost", "f8")], align=True)
"""`plan_cost` is that of the cheapest plan that the route was seen in."""


class RoutePool(NamedTuple):
    """A hash table of the shortest route seen through each set of stops, padded with zeros."""

    entries: Array
    stops: Array
    salt: Array


def new_pool(model: Model, wanted: bool) -> RoutePool:
    """A pool that is not `wanted` has one entry, and stays empty."""
    size = SIZE if wanted else 1
    salt = np.random.default_rng(0).integers(1, 2**63, len(model.stops), np.uint64)
    return RoutePool(np.zeros(size, ENTRY), np.zeros((size, LONGEST), np.uint32), salt)


@step
def remember(model: Model, rings: Rings, pool: RoutePool, index: int, plan_cost: float) -> None:
    """Add a feasible route. Of two that hash alike, the one from the cheaper plan stays."""
    route = rings.routes[index]
    if len(pool.entries) == 1 or not 0 < route.size <= LONGEST or excess(model.types, route):
        return
    key, node = np.uint64(0), rings.nodes[depot_node(rings, index)].next
    for _ in range(route.size):
        key ^= pool.salt[node]
        node = rings.nodes[node].next
    slot = np.int64(key) & (len(pool.entries) - 1)
    entry = pool.entries[slot]
    if entry.key != key:
        if entry.key and entry.plan_cost <= plan_cost:
            return
        entry.key, entry.distance, entry.plan_cost = key, np.inf, np.inf
    entry.plan_cost = min(entry.plan_cost, plan_cost)
    if route.distance < entry.distance:
        entry.distance = route.distance
        for at in range(copy_stops(rings, index, pool.stops[slot], 0), LONGEST):
            pool.stops[slot, at] = 0


def pooled_routes(pools: list[RoutePool], most: int) -> tuple[Array, Array]:
    """The stops and distances of the routes from the cheapest plans, each set of stops once."""
    entries = np.concatenate([pool.entries[pool.entries["key"] > 0] for pool in pools])
    stops = np.concatenate([pool.stops[pool.entries["key"] > 0] for pool in pools])
    order = np.argsort(entries["plan_cost"], kind="stable")
    first = np.sort(np.unique(entries["key"][order], return_index=True)[1])
    return stops[order[first[:most]]], entries["distance"][order[first[:most]]]

"""Good routes from all over a search, to be recombined, or to be the first columns of bpc."""

from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array, step
from reevrp.engine._model import Model
from reevrp.heuristics._merit import excess, route_cost
from reevrp.heuristics._rings import Rings, copy_stops, depot_node, set_kind

SIZE, LONGEST = 1 << 15, 48
"""The entries of a pool, a power of two, and the most stops in one."""
ENTRY = np.dtype([("key", "u8"), ("distance", "f8"), ("plan_cost", "f8")], align=True)
"""`plan_cost` is that of the cheapest plan that the route was seen in."""


class RoutePool(NamedTuple):
    """A hash table of the shortest route seen through each set of stops, padded with zeros.

    A route has `costs` on each type, which are infinite where it would break a limit.
    """

    entries: Array
    stops: Array
    costs: Array
    salt: Array


def new_pool(model: Model, wanted: bool) -> RoutePool:
    """A pool that is not `wanted` has one entry, and stays empty."""
    size = SIZE if wanted else 1
    salt = np.random.default_rng(0).integers(1, 2**63, len(model.stops), np.uint64)
    stops, costs = np.zeros((size, LONGEST), np.uint32), np.zeros((size, len(model.types)))
    return RoutePool(np.zeros(size, ENTRY), stops, costs, salt)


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
        own = route.kind
        for kind in range(len(model.types)):
            set_kind(model, rings, route, kind)
            is_over = excess(model.types, route)
            pool.costs[slot, kind] = np.inf if is_over else route_cost(model.types, route)
        set_kind(model, rings, route, own)


def pooled_routes(pools: list[RoutePool], most: int) -> tuple[Array, Array]:
    """The stops and costs of the routes from the cheapest plans, each set of stops once."""
    entries, stops, costs, _ = map(np.concatenate, zip(*pools, strict=True))
    order = np.flatnonzero(entries["key"])
    order = order[np.argsort(entries["plan_cost"][order], kind="stable")]
    chosen = order[np.sort(np.unique(entries["key"][order], return_index=True)[1])[:most]]
    return stops[chosen], costs[chosen]

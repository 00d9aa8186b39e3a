"""Relocate, exchange and 2-opt, within and between routes, each priced in constant time.

A move names two nodes, u and v, which may be depot nodes unless they are said to be stops.

- Relocate puts the stop u right after v.
- Exchange lets the stops u and v trade places.
- 2-opt replaces the arcs out of u and out of v. Within a route, where u comes first, that reverses
  the stops after u up to v. Two routes swap their tails, and so, if u and v are both depot nodes,
  their vehicles.
"""

from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array, Record, inline, int64, step
from reevrp.engine._model import Model
from reevrp.heuristics._rings import Rings, depot_node

RELOCATE, EXCHANGE, TWO_OPT, NO_MOVE = range(4)

SUMS = np.dtype(
    [("position", "i8")]
    + [(name, "f8") for name in ("load", "distance", "time", "back_distance", "back_time")],
    align=True,
)
"""From the depot up to a node, driving forwards and against the route's direction."""


class Totals(NamedTuple):
    """Those of a route after a move."""

    size: int
    load: float
    distance: float
    time: float


@step
def refresh_sums(model: Model, rings: Rings, sums: Array, index: int) -> None:
    node = depot_node(rings, index)
    for position in range(1, rings.routes[index].size + 1):
        here = rings.nodes[node]
        old, new, back = sums[node], sums[here.next], model.arcs[here.next, here.place]
        new.load = old.load + model.stops[here.next].demand
        new.distance, new.time = old.distance + here.leg_distance, old.time + here.leg_time
        new.back_distance = old.back_distance + back.distance
        new.back_time = old.back_time + back.time
        new.position, node = position, here.next


@inline
def totals_of(route: Record) -> Totals:
    return Totals(int64(route.size), route.load, route.distance, route.time)


@inline
def fits(vehicle: Record, route: Totals) -> bool:
    """Whether a route keeps every limit of a vehicle."""
    in_time, in_range = route.time <= vehicle.shift_limit, route.distance <= vehicle.longest
    return bool(in_time & in_range & (route.load <= vehicle.capacity))


@inline
def has_room(model: Model, vehicle: Record, route: Totals, stop: int) -> bool:
    """Whether a route could take a stop's load and service, if it needed no detour."""
    work = model.stops[stop]
    in_time = route.time + work.service_time <= vehicle.shift_limit
    return bool(in_time & (route.load + work.demand <= vehicle.capacity))


@inline
def _without_stop(model: Model, rings: Rings, route: Totals, stop: int) -> Totals:
    node = rings.nodes[stop]
    before = rings.nodes[node.previous]
    bridge = model.arcs[before.place, rings.nodes[node.next].place]
    return Totals(
        route.size - 1,
        route.load - model.stops[stop].demand,
        route.distance + bridge.distance - before.leg_distance - node.leg_distance,
        route.time + bridge.time - before.leg_time - node.leg_time,
    )


@inline
def with_stop(model: Model, rings: Rings, route: Totals, stop: int, after: int) -> Totals:
    node = rings.nodes[after]
    there, onward = model.arcs[node.place, stop], model.arcs[stop, rings.nodes[node.next].place]
    return Totals(
        route.size + 1,
        route.load + model.stops[stop].demand,
        route.distance + there.distance + onward.distance - node.leg_distance,
        route.time + there.time + onward.time - node.leg_time,
    )


@inline
def _with_other_stop(model: Model, rings: Rings, route: Totals, old: int, new: int) -> Totals:
    node = rings.nodes[old]
    before = rings.nodes[node.previous]
    there, onward = model.arcs[before.place, new], model.arcs[new, rings.nodes[node.next].place]
    return Totals(
        route.size,
        route.load + model.stops[new].demand - model.stops[old].demand,
        route.distance + there.distance + onward.distance - before.leg_distance - node.leg_distance,
        route.time + there.time + onward.time - before.leg_time - node.leg_time,
    )


@inline
def _with_tail(model: Model, rings: Rings, sums: Array, u: int, v: int, other: Totals) -> Totals:
    """The route that is u's up to u, and then the `other` one after v."""
    node, head, cut = rings.nodes[v], sums[u], sums[v]
    bridge = model.arcs[rings.nodes[u].place, rings.nodes[node.next].place]
    return Totals(
        head.position + other.size - cut.position,
        head.load + other.load - cut.load,
        head.distance + bridge.distance + other.distance - cut.distance - node.leg_distance,
        head.time + bridge.time + other.time - cut.time - node.leg_time,
    )


@inline
def _with_reversal(
    model: Model, rings: Rings, sums: Array, route: Totals, u: int, v: int
) -> Totals:
    before, last = rings.nodes[u], rings.nodes[v]
    start, first, end = sums[u], sums[before.next], sums[v]
    there = model.arcs[before.place, v]
    onward = model.arcs[before.next, rings.nodes[last.next].place]
    distance = there.distance + end.back_distance - first.back_distance + onward.distance
    time = there.time + end.back_time - first.back_time + onward.time
    return Totals(
        route.size,
        route.load,
        route.distance + distance - (end.distance - start.distance + last.leg_distance),
        route.time + time - (end.time - start.time + last.leg_time),
    )


@inline
def is_move(kind: int, within: bool, i: int, j: int) -> bool:
    """Whether the nodes at positions i and j make a move. The depot's position is 0."""
    if kind == RELOCATE:
        return i > 0 and not (within and i - 1 <= j <= i)
    return (kind != EXCHANGE or min(i, j) > 0) and (not within or j > i + 1)


@inline
def within_route(
    model: Model, rings: Rings, sums: Array, kind: int, u: int, v: int, old: Totals
) -> Totals:
    """The route of u and v after a move, from what it is before it."""
    if kind == RELOCATE:
        return with_stop(model, rings, _without_stop(model, rings, old, u), u, v)
    if kind == EXCHANGE:
        return _with_other_stop(model, rings, _with_other_stop(model, rings, old, u, v), v, u)
    return _with_reversal(model, rings, sums, old, u, v)


@inline
def between_routes(
    model: Model, rings: Rings, sums: Array, kind: int, u: int, v: int, one: Totals, two: Totals
) -> tuple[Totals, Totals]:
    """The routes of u and of v after a move, from what they are before it."""
    if kind == RELOCATE:
        return _without_stop(model, rings, one, u), with_stop(model, rings, two, u, v)
    if kind == EXCHANGE:
        return _with_other_stop(model, rings, one, u, v), _with_other_stop(model, rings, two, v, u)
    return _with_tail(model, rings, sums, u, v, two), _with_tail(model, rings, sums, v, u, one)


@inline
def _successor(rings: Rings, sums: Array, kind: int, u: int, v: int, node: int) -> int:
    """The node that follows `node` after a move."""
    nodes = rings.nodes
    after_u, after_v, usual = nodes[u].next, nodes[v].next, nodes[node].next
    if kind == NO_MOVE:
        return int64(usual)
    if kind == TWO_OPT and nodes[u].route == nodes[v].route:
        if node == u:
            return v
        if node == after_u:
            return int64(after_v)
        is_reversed = sums[u].position < sums[node].position <= sums[v].position
        return int64(nodes[node].previous if is_reversed else usual)
    if node == u:
        return int64(after_v)
    if node == v:
        return u if kind == RELOCATE else int64(after_u)
    if kind == RELOCATE and usual == u:
        return int64(after_u)
    if kind == EXCHANGE and usual in (u, v):
        return u + v - usual
    return int64(usual)


@inline
def list_stops(
    rings: Rings, sums: Array, kind: int, u: int, v: int, index: int, into: Array
) -> int:
    """Write the stops that the route of u or of v would have after a move, and return how many."""
    size, node = 0, _successor(rings, sums, kind, u, v, depot_node(rings, index))
    while rings.nodes[node].place:
        into[size], size = node, size + 1
        node = _successor(rings, sums, kind, u, v, node)
    return size


@inline
def route_hash(rings: Rings, sums: Array, kind: int, u: int, v: int, index: int) -> int:
    """A hash of that route and its vehicle's type, mixed as in SplitMix64. An empty route has 0."""
    node = _successor(rings, sums, kind, u, v, depot_node(rings, index))
    bits = np.uint64(int64(rings.routes[index].kind) << 32 if rings.nodes[node].place else 0)
    while rings.nodes[node].place:
        bits = (bits ^ np.uint64(node)) * np.uint64(0xBF58476D1CE4E5B9)
        bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        node = _successor(rings, sums, kind, u, v, node)
    return int64(bits ^ (bits >> np.uint64(31)))

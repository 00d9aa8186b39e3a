"""Relocate, exchange and 2-opt, within and between routes, each priced in constant time.

A move names a stop u and a node v, and makes v come right after u (2-opt), u come right before
v (relocate) or the two trade places (exchange). Its outcome is one or two new routes, each
joined from pieces of the old ones, and running sums give the totals of any piece.
"""

from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array, Record, inline, int64, step
from reevrp.engine._model import Model
from reevrp.heuristics._merit import merit_on
from reevrp.heuristics._rings import Rings, depot_node, set_route

RELOCATE, EXCHANGE, TWO_OPT = range(3)

SUMS = np.dtype(
    [(name, "f8") for name in ("load", "distance", "time", "back_distance", "back_time")]
    + [("position", "i8"), ("hash", "i8"), ("back_hash", "i8")],
    align=True,
)
"""From the depot up to a node, driving forwards and against the route's direction.

A hash is the sum of those of its arcs, and may overflow.
"""


class Piece(NamedTuple):
    """Stops from `first` to `last` along a route, or against it. Empty if `size` is zero."""

    first: int
    last: int
    size: int
    backwards: bool


Pieces = tuple[Piece, Piece, Piece, Piece, Piece]


@inline
def _arc_hash(tail: int, head: int) -> int:
    """By the finaliser of SplitMix64."""
    bits = np.uint64((tail << 32) + head + 1)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return int64(bits ^ (bits >> np.uint64(31)))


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
        new.hash = old.hash + _arc_hash(here.place, here.next)
        new.back_hash = old.back_hash + _arc_hash(here.next, here.place)
        new.position, node = position, here.next


@inline
def _between(rings: Rings, sums: Array, before: int, after: int) -> Piece:
    """The stops strictly between two nodes of a route. `after` may be its depot node."""
    last = rings.nodes[after].previous
    size = sums[last].position - sums[before].position
    return Piece(int64(rings.nodes[before].next), int64(last), size, False)


@inline
def _only(stop: int) -> Piece:
    return Piece(int64(stop), int64(stop), int64(1), False)


@inline
def _nothing() -> Piece:
    return Piece(int64(0), int64(0), int64(0), False)


@inline
def within_route(rings: Rings, sums: Array, kind: int, u: int, v: int) -> Pieces:
    """The route of u and v after the move."""
    depot, none = depot_node(rings, rings.nodes[u].route), _nothing()
    u_first = v == depot or sums[u].position < sums[v].position
    a, b = (int64(u), int64(v)) if u_first else (int64(v), int64(u))
    head, middle = _between(rings, sums, depot, a), _between(rings, sums, a, b)
    at_b, tail = (none, none) if b == depot else (_only(b), _between(rings, sums, b, depot))
    if kind == EXCHANGE:
        return head, at_b, middle, _only(a), tail
    if kind == RELOCATE and u_first:
        return head, middle, _only(a), at_b, tail
    if kind == RELOCATE:
        return head, at_b, _only(a), middle, tail
    turned = Piece(middle.last, middle.first, middle.size, True)
    if b == depot:
        return head, turned, _only(a), none, none
    if u_first:
        return head, _only(a), at_b, turned, tail
    return head, at_b, turned, _only(a), tail


@inline
def between_routes(rings: Rings, sums: Array, kind: int, u: int, v: int) -> tuple[Pieces, Pieces]:
    """The routes of u and of v after the move."""
    own, other = depot_node(rings, rings.nodes[u].route), depot_node(rings, rings.nodes[v].route)
    none, at_u = _nothing(), _only(u)
    u_head, u_tail = _between(rings, sums, own, u), _between(rings, sums, u, own)
    v_head = _between(rings, sums, other, v)
    at_v, v_tail = (none, none) if v == other else (_only(v), _between(rings, sums, v, other))
    if kind == RELOCATE:
        return (u_head, u_tail, none, none, none), (v_head, at_u, at_v, v_tail, none)
    if kind == EXCHANGE:
        return (u_head, at_v, u_tail, none, none), (v_head, at_u, v_tail, none, none)
    return (u_head, at_u, at_v, v_tail, none), (v_head, u_tail, none, none, none)


Walk = tuple[int, float, float, float]
"""The last place reached, and the load, distance and time so far."""


@inline
def _append(model: Model, sums: Array, walk: Walk, piece: Piece) -> Walk:
    if not piece.size:
        return walk
    place, load, distance, time = walk
    first, last, arc = sums[piece.first], sums[piece.last], model.arcs[place, piece.first]
    if piece.backwards:
        load += first.load - last.load + model.stops[piece.last].demand
        distance += first.back_distance - last.back_distance
        time += first.back_time - last.back_time
    else:
        load += last.load - first.load + model.stops[piece.first].demand
        distance += last.distance - first.distance
        time += last.time - first.time
    return piece.last, load, distance + arc.distance, time + arc.time


@inline
def joined_merit(model: Model, state: Record, sums: Array, kind: int, pieces: Pieces) -> float:
    """The merit of the route that `pieces` make, on a vehicle of this type."""
    walk = _append(model, sums, (int64(0), 0.0, 0.0, 0.0), pieces[0])
    walk = _append(model, sums, _append(model, sums, walk, pieces[1]), pieces[2])
    walk = _append(model, sums, _append(model, sums, walk, pieces[3]), pieces[4])
    place, load, distance, time = walk
    if not place:
        return 0.0
    home = model.arcs[place, 0]
    return merit_on(model.types[kind], state, load, distance + home.distance, time + home.time)


@step
def joined_hash(sums: Array, kind: int, pieces: Pieces) -> int:
    """A hash of the route that `pieces` make, on a vehicle of this type. No route has 0."""
    total, place = 0, 0
    for piece in pieces:
        if piece.size:
            first, last = sums[piece.first], sums[piece.last]
            inside = first.back_hash - last.back_hash if piece.backwards else last.hash - first.hash
            total, place = total + _arc_hash(place, piece.first) + inside, piece.last
    # The way home leads to a depot of the type's own, so that the hash tells the vehicle too.
    return total + _arc_hash(place, -1 - kind) if place else 0


@inline
def route_hash(rings: Rings, sums: Array, index: int) -> int:
    """`joined_hash` of a route as it stands."""
    depot, none = depot_node(rings, index), _nothing()
    whole = _between(rings, sums, depot, depot)
    return joined_hash(sums, rings.routes[index].kind, (whole, none, none, none, none))


@step
def list_stops(rings: Rings, pieces: Pieces, into: Array) -> int:
    """Write the stops of `pieces` at the front of `into`, and return how many."""
    at = 0
    for piece in pieces:
        node = piece.first
        for _ in range(piece.size):
            into[at], at = node, at + 1
            node = rings.nodes[node].previous if piece.backwards else rings.nodes[node].next
    return at


@step
def rebuild(model: Model, rings: Rings, sums: Array, index: int, stops: Array) -> None:
    set_route(model, rings, index, stops)
    refresh_sums(model, rings, sums, index)

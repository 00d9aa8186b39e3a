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
from reevrp.heuristics._tours import Tours, depot_node, set_route

RELOCATE, EXCHANGE, TWO_OPT = range(3)

SUMS = np.dtype(
    [(name, "f8") for name in ("load", "distance", "time", "back_distance", "back_time")]
    + [("position", "i8")],
    align=True,
)
"""From the depot up to a node, driving forwards and against the route's direction."""


class Piece(NamedTuple):
    """Stops from `first` to `last` along a route, or against it. Empty if `size` is zero."""

    first: int
    last: int
    size: int
    backwards: bool


Pieces = tuple[Piece, Piece, Piece, Piece, Piece]


@step
def refresh_sums(model: Model, tours: Tours, sums: Array, index: int) -> None:
    node = depot_node(tours, index)
    for position in range(1, tours.routes[index].size + 1):
        here = tours.nodes[node]
        old, new, back = sums[node], sums[here.next], model.arcs[here.next, here.place]
        new.load = old.load + model.stops[here.next].demand
        new.distance, new.time = old.distance + here.leg_distance, old.time + here.leg_time
        new.back_distance = old.back_distance + back.distance
        new.back_time = old.back_time + back.time
        new.position, node = position, here.next


@inline
def _between(tours: Tours, sums: Array, before: int, after: int) -> Piece:
    """The stops strictly between two nodes of a route. `after` may be its depot node."""
    last = tours.nodes[after].previous
    size = sums[last].position - sums[before].position
    return Piece(int64(tours.nodes[before].next), int64(last), size, False)


@inline
def _only(stop: int) -> Piece:
    return Piece(int64(stop), int64(stop), int64(1), False)


@inline
def _nothing() -> Piece:
    return Piece(int64(0), int64(0), int64(0), False)


@inline
def within_route(tours: Tours, sums: Array, kind: int, u: int, v: int) -> Pieces:
    """The route of u and v after the move."""
    depot, none = depot_node(tours, tours.nodes[u].route), _nothing()
    u_first = v == depot or sums[u].position < sums[v].position
    a, b = (int64(u), int64(v)) if u_first else (int64(v), int64(u))
    head, middle = _between(tours, sums, depot, a), _between(tours, sums, a, b)
    at_b, tail = (none, none) if b == depot else (_only(b), _between(tours, sums, b, depot))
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
def between_routes(tours: Tours, sums: Array, kind: int, u: int, v: int) -> tuple[Pieces, Pieces]:
    """The routes of u and of v after the move."""
    own, other = depot_node(tours, tours.nodes[u].route), depot_node(tours, tours.nodes[v].route)
    none, at_u = _nothing(), _only(u)
    u_head, u_tail = _between(tours, sums, own, u), _between(tours, sums, u, own)
    v_head = _between(tours, sums, other, v)
    at_v, v_tail = (none, none) if v == other else (_only(v), _between(tours, sums, v, other))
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
def list_stops(tours: Tours, pieces: Pieces, into: Array) -> int:
    """Write the stops of `pieces` at the front of `into`, and return how many."""
    at = 0
    for piece in pieces:
        node = piece.first
        for _ in range(piece.size):
            into[at], at = node, at + 1
            node = tours.nodes[node].previous if piece.backwards else tours.nodes[node].next
    return at


@step
def rebuild(model: Model, tours: Tours, sums: Array, index: int, stops: Array) -> None:
    set_route(model, tours, index, stops)
    refresh_sums(model, tours, sums, index)

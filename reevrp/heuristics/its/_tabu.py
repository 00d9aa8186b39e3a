"""Tabu search (Section 5.2)."""

from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array, inline, int64, kernel, step
from reevrp.engine._model import Model
from reevrp.heuristics._merit import merit
from reevrp.heuristics._tours import (
    Tours,
    depot_node,
    free_slot,
    keep_if_best,
    random,
    random_below,
    random_spare,
    set_kind,
)
from reevrp.heuristics.its._moves import (
    EXCHANGE,
    SUMS,
    Pieces,
    between_routes,
    joined_merit,
    list_stops,
    rebuild,
    refresh_sums,
    within_route,
)

TABLE = 1 << 18
MEMORY = np.dtype(
    [("merit", "f8"), ("best_merit", "f8"), ("idle", "i8"), ("cursor", "i8")], align=True
)


class Tabu(NamedTuple):
    """The state of one tabu search.

    A plan is tabu if it has an arc that a recent move removed: `until` maps each arc's hash to
    the iteration at which it is free again. `best` holds the `next` and `electric` of the best
    plan of this search, and `memory` its merit, the present merit and the moves since a gain.
    """

    sums: Array
    until: Array
    memory: Array
    best: Array
    scratch: Array
    tenure: int
    patience: int
    neighbours: int


def new_tabu(tours: Tours, tenure: int, patience: int, neighbours: int) -> Tabu:
    nodes = len(tours.nodes)
    best, scratch = np.zeros((2, 2, nodes), np.int32)
    sums, until, memory = np.zeros(nodes, SUMS), np.zeros(TABLE, np.int64), np.zeros(1, MEMORY)
    return Tabu(sums, until, memory, best, scratch, tenure, patience, neighbours)


@kernel
def tabu_moves(model: Model, tours: Tours, tabu: Tabu, moves: int, fresh: bool) -> bool:
    """Make up to `moves` moves. At the search's end, go back to its best plan and return True."""
    state, memory = tours.state[0], tabu.memory[0]
    if fresh:
        for index in range(state.slots):
            refresh_sums(model, tours, tabu.sums, index)
        memory.best_merit = np.inf
        _take_stock(model, tours, tabu)
    for _ in range(moves):
        state.iteration += 1
        kind, inside = random_below(state, 3), random(state) < 0.5
        u, v = _choose(model, tours, tabu, kind, inside)
        if u:
            make_move(model, tours, tabu, kind, u, v)
        _take_stock(model, tours, tabu)
        if memory.idle >= tabu.patience:
            _return_to_best(model, tours, tabu)
            return True
    return False


@step
def _take_stock(model: Model, tours: Tours, tabu: Tabu) -> None:
    state, memory = tours.state[0], tabu.memory[0]
    memory.merit = 0.0
    for index in range(state.slots):
        memory.merit += merit(model.types, state, tours.routes[index])
    memory.idle += 1
    if memory.merit < memory.best_merit * (1 - 1e-10):
        memory.best_merit, memory.idle = memory.merit, 0
        keep_if_best(model, tours)
        for node in range(len(tours.nodes)):
            tabu.best[0, node] = tours.nodes[node].next
        for index in range(state.slots):
            tabu.best[1, index] = tours.routes[index].kind


@step
def _return_to_best(model: Model, tours: Tours, tabu: Tabu) -> None:
    for index in range(tours.state[0].slots):
        size, node = 0, tabu.best[0, depot_node(tours, index)]
        while node < len(model.stops):
            tabu.scratch[0, size], size, node = node, size + 1, tabu.best[0, node]
        set_kind(tours, tours.routes[index], tabu.best[1, index])
        rebuild(model, tours, tabu.sums, index, tabu.scratch[0, :size])


@step
def _choose(model: Model, tours: Tours, tabu: Tabu, kind: int, inside: bool) -> tuple[int, int]:
    """The first allowed move that gains, else the one that loses least, else (0, 0).

    Stops are taken in order, from where the last scan ended.
    """
    state, memory, size = tours.state[0], tabu.memory[0], len(model.stops) - 1
    least, best_u, best_v = np.inf, 0, 0
    spare, partners = _spare_route(model, tours), tabu.scratch[0]
    for _ in range(size):
        u = memory.cursor = memory.cursor % size + 1
        for at in range(_list_partners(model, tours, tabu, kind, inside, u, spare)):
            v = int64(partners[at])
            change = merit_change(model, tours, tabu.sums, kind, u, v, least)
            if change >= least or abs(change) <= 1e-12 * memory.merit:
                continue
            aspires = memory.merit + change < memory.best_merit * (1 - 1e-10)
            if aspires or not _forbidden(tours, tabu, kind, u, v, state.iteration):
                if change < 0:
                    return u, v
                least, best_u, best_v = change, u, v
    return best_u, best_v


@inline
def _spare_route(model: Model, tours: Tours) -> int:
    """The depot node of an empty route with a spare vehicle of either type, or -1."""
    index = free_slot(tours)
    if index < 0:
        return -1
    tours.routes[index].kind = random_spare(model, tours)
    return depot_node(tours, index)


@inline
def _list_partners(
    model: Model, tours: Tours, tabu: Tabu, kind: int, inside: bool, u: int, spare: int
) -> int:
    """List in `scratch[0]` the nodes that u may move with, and return how many."""
    own, partners, count = tours.nodes[u].route, tabu.scratch[0], 0
    for rank in range(min(tabu.neighbours, model.neighbours.shape[1])):
        v = model.neighbours[u, rank]
        route, following = tours.nodes[v].route, tours.nodes[v].next
        if (route == own) == inside:
            partners[count], count = v, count + 1
            if kind != EXCHANGE and not inside and not tours.nodes[following].place:
                partners[count], count = following, count + 1
    end = depot_node(tours, own) if inside else spare
    if kind != EXCHANGE and end >= 0:
        partners[count], count = end, count + 1
    return count


@inline
def merit_change(
    model: Model, tours: Tours, sums: Array, kind: int, u: int, v: int, enough: float
) -> float:
    """What a move would add to the merit, or a part of that which is already `enough`."""
    state, own, other = tours.state[0], tours.nodes[u].route, tours.nodes[v].route
    first, second = tours.routes[own], tours.routes[other]
    change = -merit(model.types, state, first)
    if own == other:
        pieces = within_route(tours, sums, kind, u, v)
        return change + joined_merit(model, state, sums, first.kind, pieces)
    one, two = between_routes(tours, sums, kind, u, v)
    change += joined_merit(model, state, sums, second.kind, two)
    change -= merit(model.types, state, second)
    if change >= enough:
        return change
    return change + joined_merit(model, state, sums, first.kind, one)


@inline
def _slot(tail: int, head: int) -> int:
    return (int64(tail) * 40_507 + head) & (TABLE - 1)


@step
def _forbidden(tours: Tours, tabu: Tabu, kind: int, u: int, v: int, now: int) -> bool:
    if tours.nodes[u].route == tours.nodes[v].route:
        return _has_tabu_arc(tabu, within_route(tours, tabu.sums, kind, u, v), now)
    one, two = between_routes(tours, tabu.sums, kind, u, v)
    return _has_tabu_arc(tabu, one, now) or _has_tabu_arc(tabu, two, now)


@step
def _has_tabu_arc(tabu: Tabu, pieces: Pieces, now: int) -> bool:
    place = 0
    for piece in pieces:
        if piece.size:
            if tabu.until[_slot(place, piece.first)] > now:
                return True
            place = piece.last
    return bool(tabu.until[_slot(place, 0)] > now)


@step
def make_move(model: Model, tours: Tours, tabu: Tabu, kind: int, u: int, v: int) -> None:
    """Change the routes, and make the arcs that they lose tabu."""
    own, other = int64(tours.nodes[u].route), int64(tours.nodes[v].route)
    if own == other:
        one = two = within_route(tours, tabu.sums, kind, u, v)
    else:
        one, two = between_routes(tours, tabu.sums, kind, u, v)
    first = tabu.scratch[0, : list_stops(tours, one, tabu.scratch[0])]
    second = tabu.scratch[1, : list_stops(tours, two, tabu.scratch[1])]
    for index in (own, other):
        _mark_arcs(tours, tabu, index, tours.state[0].iteration + tabu.tenure + 1)
    rebuild(model, tours, tabu.sums, own, first)
    rebuild(model, tours, tabu.sums, other, second)
    for index in (own, other):
        _mark_arcs(tours, tabu, index, int64(0))


@step
def _mark_arcs(tours: Tours, tabu: Tabu, index: int, until: int) -> None:
    node = tours.nodes[depot_node(tours, index)]
    for _ in range(tours.routes[index].size + 1):
        following = tours.nodes[node.next]
        tabu.until[_slot(node.place, following.place)] = (
            until if node.place or following.place else 0
        )
        node = following

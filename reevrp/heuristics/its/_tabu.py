"""Tabu search (Section 5.2)."""

from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array, inline, int64, kernel, step
from reevrp.engine._model import Model
from reevrp.heuristics._merit import merit
from reevrp.heuristics._rings import (
    Rings,
    depot_node,
    follow,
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
    between_routes,
    joined_hash,
    joined_merit,
    list_stops,
    rebuild,
    refresh_sums,
    route_hash,
    within_route,
)

MEMORY = np.dtype(
    [("merit", "f8"), ("best_merit", "f8"), ("idle", "i8"), ("cursor", "i8"), ("hash", "i8")],
    align=True,
)


class Rules(NamedTuple):
    """Where a search may depart from the paper's. The defaults are the paper's.

    Attributes
    ----------
    neighbours
        A stop is tried only beside this many of its nearest, or with 0 beside every stop.
    resume
        Whether a scan of the moves goes on where the last one ended.
    most_removed
        Routes in one perturbation.
    open_routes
        Whether a move may put stops on a spare vehicle. The paper leaves that open.
    reassign
        Whether the routes get their best vehicles after each construction.
    """

    neighbours: int = 0
    resume: bool = False
    most_removed: int = 1 << 30
    open_routes: bool = True
    reassign: bool = False


class Tabu(NamedTuple):
    """The state of one tabu search.

    `recent` is the tabu list: the hashes of the plans of the last iterations. `best` holds each
    node's `next` and each route's `kind` in the best plan of this search. `memory` has that plan's
    merit, the present merit and hash, and the moves since a gain.
    """

    sums: Array
    recent: Array
    memory: Array
    best: Array
    scratch: Array
    patience: int
    rules: Rules


def new_tabu(rings: Rings, tenure: int, patience: int, rules: Rules) -> Tabu:
    nodes = len(rings.nodes)
    best, scratch = np.zeros((2, 2, nodes), np.uint32)
    sums, recent, memory = np.zeros(nodes, SUMS), np.zeros(tenure, np.int64), np.zeros(1, MEMORY)
    return Tabu(sums, recent, memory, best, scratch, patience, rules)


@kernel
def tabu_moves(model: Model, rings: Rings, tabu: Tabu, moves: int, fresh: bool) -> bool:
    """Make up to `moves` moves. At the search's end, go back to its best plan and return True."""
    state, memory = rings.state[0], tabu.memory[0]
    if fresh:
        for index in range(state.slots):
            refresh_sums(model, rings, tabu.sums, index)
        memory.best_merit = np.inf
        for at in range(len(tabu.recent)):
            tabu.recent[at] = 0
        _take_stock(model, rings, tabu)
    for _ in range(moves):
        state.iteration += 1
        kind, inside = random_below(state, 3), random(state) < 0.5
        u, v = _choose(model, rings, tabu, kind, inside)
        if u:
            make_move(model, rings, tabu, kind, u, v)
        _take_stock(model, rings, tabu)
        if memory.idle >= tabu.patience:
            _return_to_best(model, rings, tabu)
            return True
    return False


@step
def _take_stock(model: Model, rings: Rings, tabu: Tabu) -> None:
    state, memory = rings.state[0], tabu.memory[0]
    memory.merit, memory.hash = 0.0, 0
    for index in range(state.slots):
        memory.merit += merit(model.types, state, rings.routes[index])
        memory.hash += route_hash(rings, tabu.sums, index)
    tabu.recent[state.iteration % len(tabu.recent)] = memory.hash
    memory.idle += 1
    if memory.merit < memory.best_merit * (1 - 1e-10):
        memory.best_merit, memory.idle = memory.merit, 0
        keep_if_best(model, rings)
        for node in range(len(rings.nodes)):
            tabu.best[0, node] = rings.nodes[node].next
        for index in range(state.slots):
            tabu.best[1, index] = rings.routes[index].kind


@step
def _return_to_best(model: Model, rings: Rings, tabu: Tabu) -> None:
    for index in range(rings.state[0].slots):
        size = follow(rings, tabu.best[0], index, tabu.scratch[0])
        set_kind(model, rings, rings.routes[index], tabu.best[1, index])
        rebuild(model, rings, tabu.sums, index, tabu.scratch[0, :size])


@step
def _choose(model: Model, rings: Rings, tabu: Tabu, kind: int, inside: bool) -> tuple[int, int]:
    """The first allowed move that gains, else the one that loses least, else (0, 0)."""
    memory, size = tabu.memory[0], len(model.stops) - 1
    least, best_u, best_v = np.inf, 0, 0
    spare = _spare_route(model, rings) if tabu.rules.open_routes else -1
    partners, memory.cursor = tabu.scratch[0], memory.cursor * tabu.rules.resume
    for _ in range(size):
        u = memory.cursor = memory.cursor % size + 1
        for at in range(_list_partners(model, rings, tabu, kind, inside, u, spare)):
            v = int64(partners[at])
            change = merit_change(model, rings, tabu.sums, kind, u, v, least)
            if change >= least or abs(change) <= 1e-12 * memory.merit:
                continue
            if not is_tabu(rings, tabu, kind, u, v):
                if change < 0:
                    return u, v
                least, best_u, best_v = change, u, v
    return best_u, best_v


@inline
def _spare_route(model: Model, rings: Rings) -> int:
    """The depot node of an empty route with a spare vehicle of either type, or -1."""
    index = free_slot(rings)
    if index < 0:
        return -1
    rings.routes[index].kind = random_spare(model, rings)
    return depot_node(rings, index)


@inline
def _list_partners(
    model: Model, rings: Rings, tabu: Tabu, kind: int, inside: bool, u: int, spare: int
) -> int:
    """List in `scratch[0]` the nodes that u may move with, and return how many."""
    own, partners, count = rings.nodes[u].route, tabu.scratch[0], 0
    nearest = min(tabu.rules.neighbours, model.neighbours.shape[1])
    for rank in range(nearest or len(model.stops) - 1):
        v = model.neighbours[u, rank] if nearest else rank + 1
        route, following = rings.nodes[v].route, rings.nodes[v].next
        if (route == own) == inside and v != u:
            partners[count], count = v, count + 1
            if kind != EXCHANGE and not inside and not rings.nodes[following].place:
                partners[count], count = following, count + 1
    end = depot_node(rings, own) if inside else spare
    if kind != EXCHANGE and end >= 0:
        partners[count], count = end, count + 1
    return count


@inline
def merit_change(
    model: Model, rings: Rings, sums: Array, kind: int, u: int, v: int, enough: float
) -> float:
    """What a move would add to the merit, or a part of that which is already `enough`."""
    state, own, other = rings.state[0], rings.nodes[u].route, rings.nodes[v].route
    first, second = rings.routes[own], rings.routes[other]
    change = -merit(model.types, state, first)
    if own == other:
        pieces = within_route(rings, sums, kind, u, v)
        return change + joined_merit(model, state, sums, first.kind, pieces)
    one, two = between_routes(rings, sums, kind, u, v)
    change += joined_merit(model, state, sums, second.kind, two)
    change -= merit(model.types, state, second)
    if change >= enough:
        return change
    return change + joined_merit(model, state, sums, first.kind, one)


@step
def is_tabu(rings: Rings, tabu: Tabu, kind: int, u: int, v: int) -> bool:
    """Whether a move leads to a plan of the tabu list.

    The paper lifts the ban for a plan that beats the best, which one already seen never does.
    """
    sums, own, other = tabu.sums, rings.nodes[u].route, rings.nodes[v].route
    plan = tabu.memory[0].hash - route_hash(rings, sums, own)
    if own == other:
        one = within_route(rings, sums, kind, u, v)
    else:
        one, two = between_routes(rings, sums, kind, u, v)
        plan += joined_hash(sums, rings.routes[other].kind, two) - route_hash(rings, sums, other)
    plan += joined_hash(sums, rings.routes[own].kind, one)
    found = False
    for recent in tabu.recent:
        found |= recent == plan
    return found


@step
def make_move(model: Model, rings: Rings, tabu: Tabu, kind: int, u: int, v: int) -> None:
    own, other = rings.nodes[u].route, rings.nodes[v].route
    if own == other:
        one = two = within_route(rings, tabu.sums, kind, u, v)
    else:
        one, two = between_routes(rings, tabu.sums, kind, u, v)
    first = tabu.scratch[0, : list_stops(rings, one, tabu.scratch[0])]
    second = tabu.scratch[1, : list_stops(rings, two, tabu.scratch[1])]
    rebuild(model, rings, tabu.sums, own, first)
    rebuild(model, rings, tabu.sums, other, second)

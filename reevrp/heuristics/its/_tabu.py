"""Tabu search (Section 5.2): what it remembers, and its loop."""

import numpy as np

from reevrp.engine._kernel import Array, inline, kernel, step
from reevrp.engine._model import Model
from reevrp.heuristics._assignment import assign_vehicles
from reevrp.heuristics._merit import merit
from reevrp.heuristics._rings import (
    Rings,
    first_spare,
    follow,
    free_slot,
    keep_if_best,
    random_below,
    random_spare,
    set_route,
)
from reevrp.heuristics.its._moves import NO_MOVE, SUMS, list_stops, refresh_sums, route_hash
from reevrp.heuristics.its._scan import MEMORY, Tabu, choose_move

PATIENCE = 100
"""theta^maxiter"""
TENURE = 20
"""theta^tenure"""


def new_tabu(rings: Rings, open_routes: bool = True, swap_vehicles: bool = True) -> Tabu:
    nodes, slots = len(rings.nodes), len(rings.routes)
    return Tabu(
        sums=np.zeros(nodes, SUMS),
        hashes=np.zeros(slots, np.int64),
        floors=np.full((NO_MOVE, slots, slots), -np.inf),
        recent=np.zeros(TENURE, np.int64),
        memory=np.zeros(1, MEMORY),
        best=np.zeros(nodes, np.uint32),
        scratch=np.zeros((2, nodes), np.int32),
        open_routes=open_routes,
        swap_vehicles=swap_vehicles,
    )


@kernel
def tabu_moves(model: Model, rings: Rings, tabu: Tabu, moves: int, fresh: bool) -> bool:
    """Make up to `moves` moves, in a `fresh` search or the present one. True once it has ended."""
    state, memory = rings.state[0], tabu.memory[0]
    if fresh:
        for index in range(state.slots):
            _note_route(model, rings, tabu, index)
        for at in range(len(tabu.recent)):
            tabu.recent[at] = 0
        memory.best_merit = np.inf
        _note_plan(model, rings, tabu)
    for _ in range(moves):
        state.iteration += 1
        kind, within = random_below(state, NO_MOVE), random_below(state, 2) == 0
        spare = _spare_route(model, rings, tabu) if tabu.open_routes and not within else -1
        for prune in (True, False):  # A move may break a limit only if no other is allowed.
            change, u, v = choose_move(model, rings, tabu, kind, within, spare, prune)
            if change < np.inf:
                make_move(model, rings, tabu, kind, u, v)
                break
        _note_plan(model, rings, tabu)
        if memory.idle >= PATIENCE:
            return True
    return False


@kernel
def settle(model: Model, rings: Rings, stored: Array) -> float:
    """Take up the plan in which `stored` is each node's `next`, on its best vehicles.

    Keeps it if it is the best that `rings` have seen, and returns its merit.
    """
    stops = np.empty(len(model.stops), np.int32)
    for index in range(rings.state[0].slots):
        set_route(model, rings, index, stops[:0])
    for index in range(len(rings.routes)):
        size = follow(rings, stored, index, stops)
        if size:
            rings.routes[index].kind = first_spare(model, rings)
            set_route(model, rings, index, stops[:size])
    assign_vehicles(model, rings)
    keep_if_best(model, rings)
    return _plan_merit(model, rings)


@step
def make_move(model: Model, rings: Rings, tabu: Tabu, kind: int, u: int, v: int) -> None:
    a, b, scratch = rings.nodes[u].route, rings.nodes[v].route, tabu.scratch
    first = scratch[0, : list_stops(rings, tabu.sums, kind, u, v, a, scratch[0])]
    second = scratch[1, : list_stops(rings, tabu.sums, kind, u, v, b, scratch[1])]
    set_route(model, rings, a, first)
    if a != b:
        set_route(model, rings, b, second)
        _note_route(model, rings, tabu, b)
    _note_route(model, rings, tabu, a)


@step
def _note_route(model: Model, rings: Rings, tabu: Tabu, index: int) -> None:
    """Sum a route again. If it has changed, its moves must be priced again."""
    refresh_sums(model, rings, tabu.sums, index)
    new = route_hash(rings, tabu.sums, NO_MOVE, 0, 0, index)
    if new != tabu.hashes[index]:
        tabu.memory[0].hash += new - tabu.hashes[index]
        tabu.hashes[index] = new
        _forget_floors(rings, tabu, index)


@inline
def _forget_floors(rings: Rings, tabu: Tabu, index: int) -> None:
    for floors in tabu.floors:
        for other in range(min(rings.state[0].slots + 1, len(floors))):
            floors[index, other] = floors[other, index] = -np.inf


@inline
def _note_plan(model: Model, rings: Rings, tabu: Tabu) -> None:
    """Make the present plan tabu, and keep it if it is the best of this search."""
    memory = tabu.memory[0]
    tabu.recent[rings.state[0].iteration % len(tabu.recent)] = memory.hash
    memory.merit, memory.idle = _plan_merit(model, rings), memory.idle + 1
    if memory.merit < memory.best_merit * (1 - 1e-10):
        memory.best_merit, memory.idle = memory.merit, 0
        keep_if_best(model, rings)
        for node in range(len(rings.nodes)):
            tabu.best[node] = rings.nodes[node].next


@inline
def _plan_merit(model: Model, rings: Rings) -> float:
    """Equation (5), summed afresh, as the penalties would swamp the cost in a running total."""
    total = 0.0
    for index in range(rings.state[0].slots):
        total += merit(model.types, rings.state[0], rings.routes[index])
    return total


@inline
def _spare_route(model: Model, rings: Rings, tabu: Tabu) -> int:
    """An empty route with a spare vehicle of either type, or -1."""
    memory, index = tabu.memory[0], free_slot(rings)
    if index >= 0:
        kind = rings.routes[index].kind = random_spare(model, rings)
        if index != memory.spare or kind != memory.spare_kind:
            memory.spare, memory.spare_kind = index, kind
            _forget_floors(rings, tabu, index)
    return index

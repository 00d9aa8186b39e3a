"""One scan of a neighbourhood, with the pruning by feasibility and by gain of Section 5.2."""

from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array, Record, inline, int64, step
from reevrp.engine._model import Model
from reevrp.heuristics._merit import merit_on
from reevrp.heuristics._rings import Rings, depot_node
from reevrp.heuristics.its._moves import (
    EXCHANGE,
    RELOCATE,
    TWO_OPT,
    Totals,
    between_routes,
    fits,
    has_room,
    is_move,
    route_hash,
    totals_of,
    within_route,
)

MEMORY = np.dtype(
    [("merit", "f8"), ("hash", "i8"), ("best_merit", "f8"), ("idle", "i8")]
    + [("spare", "i8"), ("spare_kind", "i8")],
    align=True,
)
"""The present plan's merit and hash, the least merit of this search and the moves since then, and
the empty route that was last offered, with its type."""

Move = tuple[float, int, int]
"""What it adds to the merit, and its nodes u and v."""


class Tabu(NamedTuple):
    """The state of a tabu search.

    Attributes
    ----------
    sums, hashes
        Each node's running sums, and each route's hash. A plan's hash is the sum of the latter.
    floors
        By kind of move and pair of routes, the least that such a move adds to the merit, tabu or
        not. It is minus infinity where either route has changed since the pair was scanned.
    recent
        The tabu list: the hashes of the plans of the last iterations.
    best
        Each node's `next` in the best plan of this search.
    open_routes, swap_vehicles
        Whether a move may put stops on a spare vehicle, and whether 2-opt may cut two routes at the
        depot. The paper leaves both open.
    """

    sums: Array
    hashes: Array
    floors: Array
    recent: Array
    memory: Array
    best: Array
    scratch: Array
    open_routes: bool
    swap_vehicles: bool


@inline
def choose_move(
    model: Model, rings: Rings, tabu: Tabu, kind: int, within: bool, spare: int, prune: bool
) -> Move:
    """The first allowed move that gains, or else the one that loses least, if there is any.

    The order is lexicographic: by the route of u, that of v, the position of u, and that of v.
    A pair of routes is pruned by gain if its floor cannot beat the best move so far.
    """
    best, floors = (np.inf, int64(0), int64(0)), tabu.floors[kind]
    slots = max(rings.state[0].slots, spare + 1)
    for a in range(slots):
        partners = range(a, a + 1) if within else range(0 if kind == RELOCATE else a, slots)
        for b in partners:
            if (prune and floors[a, b] >= best[0]) or (a == b) != within:
                continue
            if (rings.routes[a].size or a == spare) and (rings.routes[b].size or b == spare):
                # With constant arguments, each call compiles to a loop of its own.
                if within:
                    best, floor = _scan(model, rings, tabu, kind, True, a, b, prune, best)
                elif kind == RELOCATE:
                    best, floor = _scan(model, rings, tabu, RELOCATE, False, a, b, prune, best)
                elif kind == EXCHANGE:
                    best, floor = _scan(model, rings, tabu, EXCHANGE, False, a, b, prune, best)
                else:
                    best, floor = _scan(model, rings, tabu, TWO_OPT, False, a, b, prune, best)
                if best[0] < 0:
                    return best
                floors[a, b] = floor if prune else -np.inf
    return best


@inline
def _scan(
    model: Model,
    rings: Rings,
    tabu: Tabu,
    kind: int,
    within: bool,
    a: int,
    b: int,
    prune: bool,
    best: Move,
) -> tuple[Move, float]:
    """The `best` move after trying those of routes a and b, and their floor.

    If both routes keep their limits, moves that would break one are pruned by feasibility. Moves
    that leave the merit as it is, such as between stops in one place, are never made.
    """
    state, nodes, noise = rings.state[0], rings.nodes, 1e-12 * tabu.memory[0].merit
    own, other = model.types[rings.routes[a].kind], model.types[rings.routes[b].kind]
    one, two = totals_of(rings.routes[a]), totals_of(rings.routes[b])
    strict, floor = prune and fits(own, one) and fits(other, two), np.inf
    before = _merit(own, state, one) + (0.0 if within else _merit(other, state, two))
    u = nodes[depot_node(rings, a)].previous
    for i in range(one.size + 1):
        u, v = nodes[u].next, nodes[depot_node(rings, b)].previous
        if kind == RELOCATE and strict and not (within or (i and has_room(model, other, two, u))):
            continue
        for j in range(two.size + 1):
            v = nodes[v].next
            if not is_move(kind, within, i, j) or not (i or j or tabu.swap_vehicles):
                continue
            if within:
                first = second = within_route(model, rings, tabu.sums, kind, u, v, one)
            else:
                first, second = between_routes(model, rings, tabu.sums, kind, u, v, one, two)
            if strict and not fits(own, first) & fits(other, second):
                continue
            change = _merit(own, state, first) - before
            change += 0.0 if within else _merit(other, state, second)
            if abs(change) > noise:
                floor = min(floor, change)
                if change < best[0] and not is_tabu(rings, tabu, kind, u, v):
                    best = (change, int64(u), int64(v))
                    if change < 0:
                        return best, floor
    return best, floor


@inline
def _merit(vehicle: Record, state: Record, route: Totals) -> float:
    return merit_on(vehicle, state, route.load, route.distance, route.time) if route.size else 0.0


@step
def is_tabu(rings: Rings, tabu: Tabu, kind: int, u: int, v: int) -> bool:
    """Whether a move leads to a plan of the tabu list.

    The paper lifts the ban for a plan that beats the best, which one already seen never does.
    """
    a, b = rings.nodes[u].route, rings.nodes[v].route
    plan = tabu.memory[0].hash + route_hash(rings, tabu.sums, kind, u, v, a) - tabu.hashes[a]
    if a != b:
        plan += route_hash(rings, tabu.sums, kind, u, v, b) - tabu.hashes[b]
    found = False
    for recent in tabu.recent:
        found |= recent == plan
    return found

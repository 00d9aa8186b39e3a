"""The paper's randomised sequential insertion (Section 5.1) and perturbation (Section 5.3)."""

import numpy as np

from reevrp.engine._kernel import Array, inline, int64, kernel, step
from reevrp.engine._model import Model
from reevrp.heuristics._merit import distance_merit, limit_penalty, route_cost
from reevrp.heuristics._rings import (
    UNROUTED,
    Rings,
    add_up,
    copy_stops,
    depot_node,
    free_slot,
    insert,
    is_spare,
    random,
    random_below,
    set_route,
)
from reevrp.heuristics.its._moves import fits, has_room, totals_of, with_stop

Weights = tuple[float, float, float]

COMPETING = 250
"""At most this many unrouted stops compete for an insertion, so that the time grows only linearly
with a large depot. Stops with close numbers lie close together."""


@kernel
def construct(model: Model, rings: Rings, list_length: int) -> None:
    """Route every unrouted stop, one new route at a time, EVs first."""
    waiting, count = np.empty(len(model.stops), np.int32), 0
    for stop in range(1, len(model.stops)):
        if rings.nodes[stop].route == UNROUTED:
            waiting[count], count = stop, count + 1
    shortlist, floors = np.empty((list_length, 3)), np.empty(len(model.stops))
    for kind in range(len(model.types)):
        while count and is_spare(model, rings, kind):
            index, before = free_slot(rings), count
            rings.routes[index].kind = kind
            count = _fill_route(model, rings, index, waiting[:count], shortlist, floors)
            if count == before:
                break
    for stop in waiting[:count]:
        _force_in(model, rings, stop)


@step
def _fill_route(
    model: Model, rings: Rings, index: int, waiting: Array, shortlist: Array, floors: Array
) -> int:
    """Insert stops while any fits. Returns how many still wait, at the front of `waiting`.

    `shortlist` is the restricted candidate list: a score, a place in `waiting` and a node each.
    By the triangle inequality, a place in the route gets no better as the route grows. So a stop is
    tried in all places only if its floor could enter the list. That is the least of its last score
    and of its scores in the places made since.
    """
    state, route, count = rings.state[0], rings.routes[index], len(waiting)
    weights, newest = (random(state), random(state), random(state)), depot_node(rings, index)
    for stop in waiting:
        floors[stop] = -np.inf
    while True:
        listed, before, bar = 0, rings.nodes[newest].previous, np.inf
        for at in range(count - 1, -1, -1):
            stop = waiting[at]
            score, _ = _greedy_position(model, rings, stop, before, 2, weights)
            floors[stop] = min(floors[stop], score)
            if floors[stop] < bar:
                score, after = _greedy_position(model, rings, stop, newest, route.size + 1, weights)
                floors[stop] = score
                if score < bar:
                    listed = _enlist(shortlist, listed, score, at, after)
                    bar = shortlist[-1, 0] if listed == len(shortlist) else np.inf
            if listed and count - at >= COMPETING:
                break
        if not listed:
            return count
        choice = shortlist[random_below(state, listed)]
        newest, count = int64(waiting[int(choice[1])]), count - 1
        waiting[int(choice[1])] = waiting[count]
        insert(model, rings, newest, int(choice[2]))
        add_up(model, rings, index)


@inline
def _enlist(shortlist: Array, listed: int, score: float, at: int, after: int) -> int:
    rank = min(listed, len(shortlist) - 1)
    while rank and shortlist[rank - 1, 0] > score:
        for column in range(3):
            shortlist[rank, column] = shortlist[rank - 1, column]
        rank -= 1
    shortlist[rank, 0], shortlist[rank, 1], shortlist[rank, 2] = score, at, after
    return min(listed + 1, len(shortlist))


@inline
def _greedy_position(
    model: Model, rings: Rings, stop: int, node: int, places: int, weights: Weights
) -> tuple[float, int]:
    """The least greedy score of `stop` in so many places from `node` on, and the node to follow.

    The score weighs insertion cost, residual capacity and residual time, less what all stops have
    in common. The paper gives no scales; here they are shares of a trip to the stop, of the
    capacity and of the shift.
    """
    state, route = rings.state[0], rings.routes[rings.nodes[node].route]
    vehicle, old = model.types[route.kind], totals_of(route)
    least, after = np.inf, -1
    if not has_room(model, vehicle, old, stop):
        return least, after
    trip = distance_merit(vehicle, state, model.arcs[0, stop].distance) + 1e-12
    for _ in range(places):
        new = with_stop(model, rings, old, stop, node)
        if fits(vehicle, new):
            cost = distance_merit(vehicle, state, new.distance) - route_cost(model.types, route)
            score = weights[0] * cost / trip - weights[1] * (new.load - old.load) / vehicle.capacity
            score -= weights[2] * (new.time - old.time) / vehicle.shift_limit
            if score < least:
                least, after = score, node
        node = int64(rings.nodes[node].next)
    return least, after


@step
def _force_in(model: Model, rings: Rings, stop: int) -> None:
    """Insert a stop that fits nowhere, by a randomly weighted sum of cost and violations."""
    state = rings.state[0]
    weight, least, after = random(state), np.inf, -1
    if not state.vehicles:
        rings.routes[0].kind, after = 0, depot_node(rings, 0)
    for node in range(1, depot_node(rings, state.slots)):
        index = rings.nodes[node].route
        if index == UNROUTED or not rings.routes[index].size:
            continue
        route = rings.routes[index]
        vehicle = model.types[route.kind]
        new = with_stop(model, rings, totals_of(route), stop, node)
        score = distance_merit(vehicle, state, new.distance) - route_cost(model.types, route)
        score += weight * limit_penalty(vehicle, state, new.load, 0.0)
        score += (1 - weight) * limit_penalty(vehicle, state, 0.0, new.time)
        if score < least:
            least, after = score, node
    insert(model, rings, stop, after)
    add_up(model, rings, rings.nodes[stop].route)


@kernel
def perturb(model: Model, rings: Rings, radius: float) -> None:
    """Unroute the route that costs most a package, its nearest, and all within `radius` of it."""
    slots, worst, dearest = rings.state[0].slots, 0, -1.0
    for index in range(slots):
        route = rings.routes[index]
        per_package = route_cost(model.types, route) / (route.load + 1e-12)
        if route.size and per_package > dearest:
            worst, dearest = index, per_package
    stops, apart = np.empty(len(model.stops), np.int32), np.zeros(slots)
    _separations(model, rings, stops[: copy_stops(rings, worst, stops, 0)], apart)
    apart[worst] = np.inf
    nearest = apart.argmin()
    for index in range(slots):
        if index in (worst, nearest) or apart[index] < radius:
            for stop in stops[: copy_stops(rings, index, stops, 0)]:
                rings.nodes[stop].route = UNROUTED
            set_route(model, rings, index, stops[:0])


@step
def _separations(model: Model, rings: Rings, stops: Array, apart: Array) -> None:
    """Fill in the paper's Delta to each route: the greatest distance from `stops` to its own."""
    for stop in stops:
        for other in range(1, len(model.stops)):
            index = rings.nodes[other].route
            apart[index] = max(apart[index], model.arcs[stop, other].distance)
    for index in range(len(apart)):
        if not rings.routes[index].size:
            apart[index] = np.inf

"""The paper's randomised sequential insertion (Section 5.1) and perturbation (Section 5.3)."""

import numpy as np

from reevrp.engine._kernel import Array, inline, kernel, step
from reevrp.engine._model import Model
from reevrp.heuristics._assignment import assign_vehicles
from reevrp.heuristics._merit import distance_merit, limit_penalty, overrun, route_cost
from reevrp.heuristics._rings import (
    UNROUTED,
    Rings,
    add_up,
    copy_stops,
    depot_node,
    first_spare,
    follow,
    free_slot,
    insert,
    is_spare,
    keep_if_best,
    random,
    random_below,
    set_route,
)

Weights = tuple[float, float, float]

HURRIED = 30
"""Once the time is up, only this many unrouted stops compete for each insertion."""


@kernel
def construct(model: Model, rings: Rings, list_length: int, reassign: bool, halt: Array) -> None:
    """Route every unrouted stop, one new route at a time, EVs first."""
    waiting, count = np.empty(len(model.stops), np.int32), 0
    for stop in range(1, len(model.stops)):
        if rings.nodes[stop].route == UNROUTED:
            waiting[count], count = stop, count + 1
    shortlist = np.empty((list_length, 3))
    for kind in range(len(model.types)):
        while count and is_spare(model, rings, kind):
            index, before = free_slot(rings), count
            rings.routes[index].kind = kind
            count = _fill_route(model, rings, index, waiting[:count], shortlist, halt)
            if count == before:
                break
    for stop in waiting[:count]:
        _force_in(model, rings, stop)
    if reassign:
        assign_vehicles(model, rings)
    keep_if_best(model, rings)


@kernel
def reassign_best(model: Model, rings: Rings, into: Rings, stops: Array) -> None:
    """Copy the best plan of `rings`, give it the best vehicles, and keep it if it is then best."""
    for index in range(len(into.routes)):
        set_route(model, into, index, stops[:0])
    for index in range(len(into.routes)):
        into.routes[index].kind = first_spare(model, into)
        set_route(model, into, index, stops[: follow(rings, rings.best, index, stops)])
    assign_vehicles(model, into)
    keep_if_best(model, into)


@step
def _fill_route(
    model: Model, rings: Rings, index: int, waiting: Array, shortlist: Array, halt: Array
) -> int:
    """Insert stops while any fits. Returns how many still wait, at the front of `waiting`.

    `shortlist` is the restricted candidate list: a score, a place in `waiting` and a node each.
    """
    state, count = rings.state[0], len(waiting)
    weights = (random(state), random(state), random(state))
    while True:
        listed = 0
        for at in range(count - 1, -1, -1):
            score, after = _greedy_position(model, rings, index, waiting[at], weights)
            if after >= 0:
                listed = _enlist(shortlist, listed, score, at, after)
            if halt[0] and listed and count - at > HURRIED:
                break
        if not listed:
            return count
        choice = shortlist[random_below(state, listed)]
        insert(model, rings, waiting[int(choice[1])], int(choice[2]))
        add_up(model, rings, index)
        count -= 1
        for at in range(int(choice[1]), count):
            waiting[at] = waiting[at + 1]


@inline
def _enlist(shortlist: Array, listed: int, score: float, at: int, after: int) -> int:
    if listed == len(shortlist) and score >= shortlist[listed - 1, 0]:
        return listed
    rank = min(listed, len(shortlist) - 1)
    while rank and shortlist[rank - 1, 0] > score:
        for column in range(3):
            shortlist[rank, column] = shortlist[rank - 1, column]
        rank -= 1
    shortlist[rank, 0], shortlist[rank, 1], shortlist[rank, 2] = score, at, after
    return min(listed + 1, len(shortlist))


@inline
def _greedy_position(
    model: Model, rings: Rings, index: int, stop: int, weights: Weights
) -> tuple[float, int]:
    """The least greedy score of `stop` on a route and the node to follow, or -1 if it won't fit.

    The score weighs insertion cost, residual capacity and residual time. The paper gives no
    scales; here they are shares of a trip to the stop, of the capacity and of the shift.
    """
    state, route, work = rings.state[0], rings.routes[index], model.stops[stop]
    vehicle = model.types[route.kind]
    least, after, node = np.inf, -1, depot_node(rings, index)
    room = vehicle.capacity - route.load - work.demand
    if room < 0 or route.time + work.service_time > vehicle.shift_limit:
        return least, after
    old = route_cost(model.types, route)
    scale = distance_merit(vehicle, state, model.arcs[0, stop].distance) + 1e-12
    for _ in range(route.size + 1):
        distance, time = _with_stop(model, rings, node, stop)
        if time <= vehicle.shift_limit and not overrun(vehicle, distance):
            cost = distance_merit(vehicle, state, distance) - old
            score = weights[0] * cost / scale + weights[1] * room / vehicle.capacity
            score += weights[2] * (1 - time / vehicle.shift_limit)
            if score < least:
                least, after = score, node
        node = rings.nodes[node].next
    return least, after


@inline
def _with_stop(model: Model, rings: Rings, after: int, stop: int) -> tuple[float, float]:
    """The distance and time of a route if `stop` came behind the node `after`."""
    node = rings.nodes[after]
    route = rings.routes[node.route]
    there, onward = model.arcs[node.place, stop], model.arcs[stop, rings.nodes[node.next].place]
    return (
        route.distance + there.distance + onward.distance - node.leg_distance,
        route.time + there.time + onward.time - node.leg_time,
    )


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
        distance, time = _with_stop(model, rings, node, stop)
        score = distance_merit(vehicle, state, distance) - route_cost(model.types, route)
        score += weight * limit_penalty(vehicle, state, route.load + model.stops[stop].demand, 0.0)
        score += (1 - weight) * limit_penalty(vehicle, state, 0.0, time)
        if score < least:
            least, after = score, node
    insert(model, rings, stop, after)
    add_up(model, rings, rings.nodes[stop].route)


@kernel
def perturb(model: Model, rings: Rings, radius: float, most: int) -> None:
    """Unroute the route that costs most a package, and those within `radius` of it.

    The nearest goes in any case, and no more than `most` in all. A negative `most` clears all.
    """
    slots, worst, dearest = rings.state[0].slots, 0, -1.0
    for index in range(slots):
        route = rings.routes[index]
        per_package = route_cost(model.types, route) / (route.load + 1e-12)
        if route.size and per_package > dearest:
            worst, dearest = index, per_package
    stops = np.empty(len(model.stops), np.int32)
    apart = np.zeros(slots)
    _separations(model, rings, stops[: copy_stops(rings, worst, stops, 0)], apart)
    apart[worst] = -1.0
    for rank in range(slots if most < 0 else min(most, slots)):
        index = 0
        for other in range(slots):
            index = other if apart[other] < apart[index] else index
        if most >= 0 and rank > 1 and apart[index] >= radius:
            return
        apart[index] = np.inf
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

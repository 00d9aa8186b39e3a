"""The plan that a heuristic works on: routes as rings of nodes, each closed by a depot node.

Stops are nodes 1 to n. The depot node of route r is n + 1 + r. Every route has a slot, used or
not, and there are as many slots as vehicles.
"""

import functools
from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array, Record, inline, kernel, step
from reevrp.engine._model import Model, Vehicles
from reevrp.engine._run import Run

HARD = 1e6
"""A penalty for passing a limit that no saving outweighs. See `set_penalties` for the unit."""

NODE = np.dtype(
    [("next", "i4"), ("previous", "i4"), ("route", "i4"), ("place", "i4")]
    + [("leg_distance", "f8"), ("leg_time", "f8")],
    align=True,
)
"""`place` is the node's row in the matrices, and the leg leads to `next`."""

ROUTE = np.dtype(
    [("load", "f8"), ("distance", "f8"), ("time", "f8"), ("size", "i4"), ("electric", "?")],
    align=True,
)

STATE = np.dtype(
    [("random", "u8"), ("iteration", "i8"), ("slots", "i8"), ("evs", "i8"), ("cvs", "i8")]
    + [("load_penalty", "f8"), ("time_penalty", "f8"), ("range_penalty", "f8")]
    + [("penalty", "f8"), ("best_cost", "f8"), ("best_excess", "f8")],
    align=True,
)
"""No route from `slots` on has been used. `evs` and `cvs` count the routes that have stops."""

UNROUTED = -1


class Tours(NamedTuple):
    """`state` has one record. `best` holds each node's `next` in the best plan seen."""

    nodes: Array
    routes: Array
    state: Array
    best: Array


def empty_tours(model: Model, seed: int) -> Tours:
    """No stop is routed, and breaking a limit costs far more than any detour."""
    places, fleet = len(model.stops), model.fleet
    slots = min(places - 1, fleet.evs + fleet.cvs)
    nodes, state = np.zeros(places + slots, NODE), np.zeros(1, STATE)
    nodes["place"][:places] = np.arange(places)
    state["random"] = np.random.SeedSequence(seed).generate_state(1, np.uint64) | np.uint64(1)
    tours = Tours(nodes, np.zeros(slots, ROUTE), state, np.arange(len(nodes), dtype=np.int32))
    clear_tours(tours)
    set_penalties(tours, penalty_rates(model), HARD)
    return tours


def clear_tours(tours: Tours) -> None:
    """Unroute every stop, and forget the best plan."""
    nodes, state, slots = tours.nodes, tours.state, len(tours.routes)
    nodes["next"] = nodes["previous"] = np.arange(len(nodes))
    nodes["route"] = np.maximum(UNROUTED, np.arange(slots - len(nodes), slots))
    nodes["leg_distance"] = nodes["leg_time"] = tours.routes[:] = 0
    state["slots"] = state["evs"] = state["cvs"] = 0
    state["best_cost"] = state["best_excess"] = np.inf


def penalty_rates(model: Model) -> dict[str, float]:
    """The rates at which passing a limit by its whole size costs one typical route."""
    fleet = model.fleet
    sample = slice(1, None, 1 + len(model.stops) // 64)
    trip = (model.arcs["distance"][0, sample] + model.arcs["distance"][sample, 0]).mean()
    rate = max(fleet.diesel_cost, fleet.extender_cost if fleet.evs else 0)
    route = trip * rate + max(fleet.cv_fixed_cost, fleet.ev_fixed_cost) or 1.0
    return {
        "load_penalty": route / fleet.capacity,
        "time_penalty": route / fleet.shift_limit,
        "range_penalty": route / max(fleet.ev_range, 1e-3 * trip, 1e-9),
    }


def set_penalties(tours: Tours, rates: dict[str, float], routes: float) -> None:
    """Charge this many typical routes for passing a limit by its whole size."""
    tours.state["penalty"] = routes
    for name, rate in rates.items():
        tours.state[name] = routes * rate


def list_tours(model: Model, following: Array) -> list[list[int]]:
    """The routes of a `best` array, as positions in the instance."""
    places, after, original = len(model.original), following.tolist(), model.original.tolist()
    tours = []
    for node in following[places:][following[places:] < places].tolist():
        tour = []
        while node < places:
            tour.append(original[node])
            node = after[node]
        tours.append(tour)
    return tours


def hand_in(run: Run, model: Model, tours: Tours, last: bool = False) -> None:
    """Give the run the best plan. If the `last` one breaks a limit, the checker will say which."""
    state = tours.state[0]
    if state["best_excess"] == 0 and state["best_cost"] < run.cost:
        run.improve(state["best_cost"], functools.partial(list_tours, model, tours.best.copy()))
    elif last and state["best_excess"] > 0:
        run.offer(list_tours(model, tours.best))


def load_tours(model: Model, tours: Tours, start: list[list[int]]) -> None:
    """Fill empty `tours` from `start`. Stops for which there is no vehicle stay unrouted."""
    renumbered = np.argsort(model.original).astype(np.int32)
    for route, tour in enumerate(sorted(start, key=len, reverse=True)[: len(tours.routes)]):
        load_route(model, tours, route, renumbered[tour])


@kernel
def load_route(model: Model, tours: Tours, route: int, stops: Array) -> None:
    """Put `stops` on an empty route, with whichever vehicle is free."""
    tours.routes[route].electric = tours.state[0].evs < model.fleet.evs
    set_route(model, tours, route, stops)


@inline
def random(state: Record) -> float:
    """Uniform on (0, 1), by xorshift64*."""
    bits = state.random
    bits ^= bits >> np.uint64(12)
    bits ^= bits << np.uint64(25)
    bits ^= bits >> np.uint64(27)
    state.random = bits
    return (np.int64((bits * np.uint64(0x2545F4914F6CDD1D)) >> np.uint64(12)) + 0.5) * 2.0**-52


@inline
def random_below(state: Record, count: int) -> int:
    return int(random(state) * count)


@inline
def depot_node(tours: Tours, route: int) -> int:
    return len(tours.nodes) - len(tours.routes) + route


@inline
def distance_cost(fleet: Vehicles, electric: bool, distance: float) -> float:
    """Equation (1) with the fixed cost. A BEV keeps its electric rate past its range."""
    if not electric:
        return fleet.cv_fixed_cost + fleet.diesel_cost * distance
    surcharge = (fleet.extender_cost - fleet.electric_cost) * max(0.0, distance - fleet.ev_range)
    return fleet.ev_fixed_cost + fleet.electric_cost * distance + surcharge


@inline
def overrun(fleet: Vehicles, electric: bool, distance: float) -> float:
    """How far a BEV is driven past its range."""
    return max(0.0, distance - fleet.ev_range) if electric and fleet.bev else 0.0


@inline
def distance_merit(fleet: Vehicles, state: Record, electric: bool, distance: float) -> float:
    penalty = state.range_penalty * overrun(fleet, electric, distance)
    return distance_cost(fleet, electric, distance) + penalty


@inline
def limit_penalty(fleet: Vehicles, state: Record, load: float, time: float) -> float:
    overload, overtime = max(0.0, load - fleet.capacity), max(0.0, time - fleet.shift_limit)
    return state.load_penalty * overload + state.time_penalty * overtime


@inline
def route_cost(fleet: Vehicles, route: Record) -> float:
    return distance_cost(fleet, route.electric, route.distance) if route.size else 0.0


@inline
def merit(fleet: Vehicles, state: Record, route: Record) -> float:
    """A route's term in the merit function, equation (5)."""
    if not route.size:
        return 0.0
    penalty = limit_penalty(fleet, state, route.load, route.time)
    return distance_merit(fleet, state, route.electric, route.distance) + penalty


@inline
def excess(fleet: Vehicles, route: Record) -> float:
    """The sum of the shares by which a route passes its limits."""
    return (
        max(0.0, route.load - fleet.capacity) / fleet.capacity
        + max(0.0, route.time - fleet.shift_limit) / fleet.shift_limit
        + overrun(fleet, route.electric, route.distance) / (fleet.ev_range + 1)
    )


@inline
def link(model: Model, tours: Tours, before: int, after: int) -> None:
    tail, head = tours.nodes[before], tours.nodes[after]
    tail.next, head.previous = after, before
    arc = model.arcs[tail.place, head.place]
    tail.leg_distance, tail.leg_time = arc.distance, arc.time


@inline
def count_vehicle(state: Record, route: Record, change: int) -> None:
    if route.size and route.electric:
        state.evs += change
    elif route.size:
        state.cvs += change


@inline
def set_electric(state: Record, route: Record, electric: bool) -> None:
    count_vehicle(state, route, -1)
    route.electric = electric
    count_vehicle(state, route, 1)


@inline
def add_up(model: Model, tours: Tours, index: int) -> None:
    """Sum a route afresh, so that rounding never builds up."""
    load = distance = time = 0.0
    node = tours.nodes[depot_node(tours, index)]
    route = tours.routes[index]
    for _ in range(route.size + 1):
        load += model.stops[node.place].demand
        distance += node.leg_distance
        time += node.leg_time
        node = tours.nodes[node.next]
    route.load, route.distance, route.time = load, distance, time


@step
def set_route(model: Model, tours: Tours, index: int, stops: Array) -> None:
    """Make `stops` the whole of a route."""
    state, route = tours.state[0], tours.routes[index]
    last = depot_node(tours, index)
    for stop in stops:
        link(model, tours, last, stop)
        tours.nodes[stop].route = index
        last = stop
    link(model, tours, last, depot_node(tours, index))
    count_vehicle(state, route, -1)
    route.size = len(stops)
    count_vehicle(state, route, 1)
    state.slots = max(state.slots, index + 1)
    add_up(model, tours, index)


@inline
def copy_stops(tours: Tours, index: int, into: Array, at: int) -> int:
    """Write a route's stops from `into[at]` on, and return where they end."""
    node = tours.nodes[depot_node(tours, index)].next
    for offset in range(tours.routes[index].size):
        into[at + offset] = node
        node = tours.nodes[node].next
    return int(at + tours.routes[index].size)


@inline
def insert(model: Model, tours: Tours, stop: int, after: int) -> None:
    """Route `stop` behind the node `after`."""
    state, before, node = tours.state[0], tours.nodes[after], tours.nodes[stop]
    route = tours.routes[before.route]
    distance, time = before.leg_distance, before.leg_time
    link(model, tours, stop, before.next)
    link(model, tours, after, stop)
    node.route = before.route
    route.distance += before.leg_distance + node.leg_distance - distance
    route.time += before.leg_time + node.leg_time - time
    route.load += model.stops[stop].demand
    route.size += 1
    if route.size == 1:
        count_vehicle(state, route, 1)
        state.slots = max(state.slots, before.route + 1)


@inline
def remove(model: Model, tours: Tours, stop: int) -> None:
    """Take `stop` off its route."""
    node = tours.nodes[stop]
    before, route = tours.nodes[node.previous], tours.routes[node.route]
    distance, time = before.leg_distance + node.leg_distance, before.leg_time + node.leg_time
    link(model, tours, node.previous, node.next)
    node.route = UNROUTED
    route.distance += before.leg_distance - distance
    route.time += before.leg_time - time
    route.load -= model.stops[stop].demand
    if route.size == 1:
        count_vehicle(tours.state[0], route, -1)
    route.size -= 1


@inline
def free_slot(tours: Tours) -> int:
    """The first empty route, or -1."""
    for index in range(len(tours.routes)):
        if not tours.routes[index].size:
            return index
    return -1


@step
def totals(model: Model, tours: Tours) -> tuple[float, float]:
    """The plan's cost and its excess over all limits."""
    cost = over = 0.0
    for index in range(tours.state[0].slots):
        cost += route_cost(model.fleet, tours.routes[index])
        over += excess(model.fleet, tours.routes[index])
    return cost, over


@step
def keep_if_best(model: Model, tours: Tours) -> bool:
    """Record the plan if it has less excess than the best, or as little at a lower cost."""
    state = tours.state[0]
    cost, over = totals(model, tours)
    if over > state.best_excess or (over == state.best_excess and cost >= state.best_cost):
        return False
    state.best_cost, state.best_excess = cost, over
    for node in range(depot_node(tours, len(tours.routes))):
        tours.best[node] = tours.nodes[node].next
    return True


@step
def best_exchange(model: Model, tours: Tours) -> tuple[int, float, int, float]:
    """The EV route that saves least and the CV route that would save most, with those savings.

    A spare vehicle counts as route -1, which saves nothing. Where the second saving is the
    larger, the two should swap vehicles; where it is not, the assignment is optimal.
    """
    fleet, state = model.fleet, tours.state[0]
    worst, least = -1, 0.0 if state.evs < fleet.evs else np.inf
    best, most = -1, 0.0 if state.cvs < fleet.cvs else -np.inf
    for index in range(state.slots):
        route = tours.routes[index]
        if route.size:
            amount = saving(fleet, state, route.distance)
            if route.electric and amount < least:
                worst, least = index, amount
            if not route.electric and amount > most:
                best, most = index, amount
    return worst, least, best, most


@inline
def saving(fleet: Vehicles, state: Record, distance: float) -> float:
    """What an EV saves on a route of this length."""
    diesel = distance_cost(fleet, False, distance)
    if overrun(fleet, True, distance):
        # Any route within range has the better claim, however mild the penalty.
        return -1e9 * (diesel + fleet.ev_fixed_cost + distance_merit(fleet, state, True, distance))
    return diesel - distance_cost(fleet, True, distance)


@step
def assign_vehicles(model: Model, tours: Tours) -> None:
    """Swap vehicles until the EVs are where they save most."""
    while True:
        worst, least, best, most = best_exchange(model, tours)
        if most <= least:
            return
        if worst >= 0:
            set_electric(tours.state[0], tours.routes[worst], False)
        if best >= 0:
            set_electric(tours.state[0], tours.routes[best], True)

"""The plan that a heuristic works on: routes as rings of nodes, each closed by a depot node.

Stops are nodes 1 to n. The depot node of route r is n + 1 + r. Every route has a slot, used or
not, and there are as many slots as vehicles.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array, Record, inline, kernel, step
from reevrp.engine._model import Model
from reevrp.engine._run import Run
from reevrp.heuristics._merit import excess, route_cost

HARD = 1e6
"""A penalty for passing a limit that no saving outweighs. See `set_penalties` for the unit."""

NODE = np.dtype(
    [("next", "u4"), ("previous", "u4"), ("route", "i4"), ("place", "u4")]
    + [("leg_distance", "f8"), ("leg_time", "f8")],
    align=True,
)
"""`place` is the node's row in the matrices, and the leg leads to `next`.

Unsigned indices spare numba's test for a negative one, in every walk along a route.
"""

ROUTE = np.dtype(
    [("load", "f8"), ("distance", "f8"), ("time", "f8"), ("wait", "f8"), ("warp", "f8")]
    + [("size", "i4"), ("kind", "i2"), ("timed", "?")],
    align=True,
)
"""`kind` is the vehicle's type. `time` is that of the legs, to which windows add `wait`; `warp` is
how late the route is at its windows, in all. Those two are up to date only while it is `timed`."""

USAGE = np.dtype(
    [("used", "i8"), ("price", "f8"), ("kept_price", "f8"), ("label", "f8"), ("source", "i8")]
    + [("route", "i8")],
    align=True,
)
"""For each type, how many routes with stops have it. `_assignment` explains the rest."""
SWAP = np.dtype([("cost", "f8"), ("route", "i8")], align=True)

STATE = np.dtype(
    [("random", "u8"), ("iteration", "i8"), ("slots", "i8"), ("vehicles", "i8")]
    + [("load_penalty", "f8"), ("time_penalty", "f8"), ("range_penalty", "f8")]
    + [("warp_penalty", "f8"), ("penalty", "f8"), ("best_cost", "f8"), ("best_excess", "f8")],
    align=True,
)
"""No route from `slots` on has been used. `vehicles` counts the routes that have stops."""

UNROUTED = -1


class Tours(NamedTuple):
    """`state` has one record. `best` holds each node's `next` in the best plan seen.

    `timing` holds, where there are windows, each node's route up to it and from it on.
    """

    nodes: Array
    routes: Array
    state: Array
    best: Array
    usage: Array
    swaps: Array
    timing: Array


def empty_tours(model: Model, seed: int) -> Tours:
    """No stop is routed, and breaking a limit costs far more than any detour."""
    places, kinds = len(model.stops), len(model.types)
    slots = min(places - 1, model.types["count"].sum())
    nodes, state = np.zeros(places + slots, NODE), np.zeros(1, STATE)
    nodes["place"][:places] = np.arange(places)
    state["random"] = np.random.SeedSequence(seed).generate_state(1, np.uint64) | np.uint64(1)
    best, timing = np.arange(len(nodes), dtype=np.int32), np.zeros((len(nodes), 2, 4))
    usage, swaps = np.zeros(kinds + 1, USAGE), np.zeros((kinds + 1, kinds + 1), SWAP)
    tours = Tours(nodes, np.zeros(slots, ROUTE), state, best, usage, swaps, timing)
    clear_tours(tours)
    set_penalties(tours, penalty_rates(model), HARD)
    return tours


def clear_tours(tours: Tours) -> None:
    """Unroute every stop, and forget the best plan."""
    nodes, state, slots = tours.nodes, tours.state, len(tours.routes)
    nodes["next"] = nodes["previous"] = np.arange(len(nodes))
    nodes["route"] = np.maximum(UNROUTED, np.arange(slots - len(nodes), slots))
    nodes["leg_distance"] = nodes["leg_time"] = tours.routes[:] = 0
    state["slots"] = state["vehicles"] = tours.usage[:] = 0
    state["best_cost"] = state["best_excess"] = np.inf


def penalty_rates(model: Model) -> dict[str, float]:
    """The rates at which passing a limit by its whole size costs one typical route."""
    types, sample = model.types, slice(1, None, 1 + len(model.stops) // 64)
    trip, seconds = (
        (model.arcs[field][0, sample] + model.arcs[field][sample, 0]).mean()
        for field in ("distance", "time")
    )
    route = trip * (types["rate"] + types["surcharge"]).max() + types["fixed_cost"].max()
    route = route + seconds * types["second_cost"].max() or 1.0
    reach = np.where(types["bev"], types["ev_range"], 0).max()
    return {
        "load_penalty": route / types["capacity"].max(),
        "time_penalty": route / types["shift_limit"].max(),
        "range_penalty": route / max(reach, 1e-3 * trip, 1e-9),
        "warp_penalty": route / max(min(2 * seconds, types["shift_limit"].max()), 1e-9),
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
    kept = sorted(start, key=len, reverse=True)[: len(tours.routes)]
    renumbered = np.empty(len(model.original), np.int32)
    renumbered[model.original] = np.arange(len(renumbered))
    stops = renumbered[np.fromiter(itertools.chain(*kept), np.int64)]
    _load_routes(model, tours, stops, np.cumsum([0, *map(len, kept)]))


@kernel
def _load_routes(model: Model, tours: Tours, stops: Array, starts: Array) -> None:
    """Put each stretch of `stops` on an empty route, with whichever vehicle is free."""
    for route in range(len(starts) - 1):
        tours.routes[route].kind = first_spare(model, tours)
        set_route(model, tours, route, stops[starts[route] : starts[route + 1]])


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
def link(model: Model, tours: Tours, before: int, after: int) -> None:
    tail, head = tours.nodes[before], tours.nodes[after]
    tail.next, head.previous = after, before
    arc = model.arcs[tail.place, head.place]
    tail.leg_distance, tail.leg_time = arc.distance, arc.time


@inline
def count_vehicle(tours: Tours, route: Record, change: int) -> None:
    if route.size:
        tours.usage[route.kind].used += change
        tours.state[0].vehicles += change


@inline
def set_kind(tours: Tours, route: Record, kind: int) -> None:
    count_vehicle(tours, route, -1)
    route.kind = kind
    count_vehicle(tours, route, 1)


@inline
def is_spare(model: Model, tours: Tours, kind: int) -> bool:
    """Whether a vehicle of this type is still at the depot."""
    return bool(tours.usage[kind].used < model.types[kind].count)


@inline
def first_spare(model: Model, tours: Tours) -> int:
    """The first type with a spare vehicle, or the last type if there is none."""
    kind = 0
    while kind < len(model.types) - 1 and not is_spare(model, tours, kind):
        kind += 1
    return kind


@inline
def random_spare(model: Model, tours: Tours) -> int:
    """Any of the types with a spare vehicle, or -1."""
    choices = 0
    for kind in range(len(model.types)):
        choices += is_spare(model, tours, kind)
    skip = random_below(tours.state[0], choices) if choices > 1 else 0
    for kind in range(len(model.types)):
        skip -= is_spare(model, tours, kind)
        if skip < 0:
            return kind
    return -1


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
    count_vehicle(tours, route, -1)
    route.size, route.timed = len(stops), False
    count_vehicle(tours, route, 1)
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
    route.size, route.timed = route.size + 1, False
    if route.size == 1:
        count_vehicle(tours, route, 1)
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
        count_vehicle(tours, route, -1)
    route.size, route.timed = route.size - 1, False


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
        cost += route_cost(model.types, tours.routes[index])
        over += excess(model.types, tours.routes[index])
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

"""The plan that a heuristic works on: routes as rings of nodes, each closed by a depot node.

Stops are nodes 1 to n. The depot node of route r is n + 1 + r. Every route has a slot, used or
not, and there are as many slots as vehicles.
"""

import functools
import itertools
from typing import Any, NamedTuple

import numpy as np

from reevrp.engine._kernel import Array, Record, inline, kernel, step
from reevrp.engine._model import Model
from reevrp.engine._run import Run, Tours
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
SEGMENT = np.dtype([(name, "f8") for name in ("duration", "warp", "earliest", "latest")])

STATE = np.dtype(
    [("random", "u8"), ("iteration", "i8"), ("slots", "i8"), ("vehicles", "i8")]
    + [("load_penalty", "f8"), ("time_penalty", "f8"), ("range_penalty", "f8")]
    + [("warp_penalty", "f8"), ("share_penalty", "f8"), ("penalty", "f8")]
    + [("best_cost", "f8"), ("best_excess", "f8")],
    align=True,
)
"""No route from `slots` on has been used. `vehicles` counts the routes that have stops."""

UNROUTED = -1
RELOAD = 1 << 31
"""In a stored plan, this is added to the `next` of a stop that a reload comes before."""


class Rings(NamedTuple):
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
    rich: Any = None


def empty_rings(model: Model, seed: int) -> Rings:
    """No stop is routed, and breaking a limit costs far more than any detour."""
    places, kinds = len(model.stops), len(model.types)
    slots = min(places - 1, model.types["count"].sum())
    nodes, state = np.zeros(places + slots, NODE), np.zeros(1, STATE)
    nodes["place"][:places] = np.arange(places)
    state["random"] = np.random.SeedSequence(seed).generate_state(1, np.uint64) | np.uint64(1)
    best, timing = np.arange(len(nodes), dtype=np.uint32), np.zeros((len(nodes), 2), SEGMENT)
    usage, swaps = np.zeros(kinds + 1, USAGE), np.zeros((kinds + 1, kinds + 1), SWAP)
    rings = Rings(nodes, np.zeros(slots, ROUTE), state, best, usage, swaps, timing)
    clear_rings(rings)
    set_penalties(rings, penalty_rates(model), HARD)
    return rings


def clear_rings(rings: Rings) -> None:
    """Unroute every stop, and forget the best plan."""
    nodes, state, slots = rings.nodes, rings.state, len(rings.routes)
    nodes["next"] = nodes["previous"] = np.arange(len(nodes))
    nodes["route"] = np.maximum(UNROUTED, np.arange(slots - len(nodes), slots))
    nodes["leg_distance"] = nodes["leg_time"] = rings.routes[:] = 0
    state["slots"] = state["vehicles"] = rings.usage[:] = 0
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
    reach = np.where(types["electric" if model.rich else "bev"], types["ev_range"], 0).max()
    return {
        "share_penalty": route,
        "load_penalty": route / types["capacity"].max(),
        "time_penalty": route / types["shift_limit"].max(),
        "range_penalty": route / max(reach, 1e-3 * trip, 1e-9),
        "warp_penalty": route / max(min(2 * seconds, types["shift_limit"].max()), 1e-9),
    }


def set_penalties(rings: Rings, rates: dict[str, float], routes: float) -> None:
    """Charge this many typical routes for passing a limit by its whole size."""
    rings.state["penalty"] = routes
    for name, rate in rates.items():
        rings.state[name] = routes * rate


def list_tours(model: Model, stored: Array) -> Tours:
    """The routes of a plan that is stored like `best`, as positions in the instance."""
    following, reloads = stored % RELOAD, set(np.flatnonzero(stored >= RELOAD).tolist())
    places, after, original = len(model.original), following.tolist(), model.original.tolist()
    tours = []
    for node in following[places:][following[places:] < places].tolist():
        tour: list[int] = []
        while node < places:
            if node in reloads and tour:
                tour.append(0)
            tour.append(original[node])
            node = after[node]
        tours.append(tour)
    return tours


def stops_of(*tours: list[int]) -> list[int]:
    """Without the reloads."""
    return list(filter(None, itertools.chain(*tours)))


def hand_in(run: Run, model: Model, rings: Rings, last: bool = False) -> None:
    """Give the run the best plan. If the `last` one breaks a limit, the checker will say which."""
    state = rings.state[0]
    if state["best_excess"] == 0 and state["best_cost"] < run.cost:
        run.improve(state["best_cost"], functools.partial(list_tours, model, rings.best.copy()))
    elif last and state["best_excess"] > 0:
        run.offer(list_tours(model, rings.best))


def load_tours(model: Model, rings: Rings, start: Tours) -> None:
    """Fill empty `rings` from `start`. Stops for which there is no vehicle stay unrouted."""
    kept = sorted(start, key=len, reverse=True)[: len(rings.routes)]
    renumbered = np.empty(len(model.original), np.uint32)
    renumbered[model.original] = np.arange(len(renumbered))
    stops = renumbered[np.fromiter(itertools.chain(*kept), np.int64)]
    if model.rich:
        rings.nodes["reload"] = np.isin(np.arange(len(rings.nodes)), stops[1:][stops[:-1] == 0])
    sizes = (len(tour) - tour.count(0) for tour in kept)
    _load_routes(model, rings, stops[stops > 0], np.cumsum([0, *sizes]))


@kernel
def _load_routes(model: Model, rings: Rings, stops: Array, starts: Array) -> None:
    """Put each stretch of `stops` on an empty route, with whichever vehicle is free."""
    for route in range(len(starts) - 1):
        rings.routes[route].kind = first_spare(model, rings)
        set_route(model, rings, route, stops[starts[route] : starts[route + 1]])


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
def depot_node(rings: Rings, route: int) -> int:
    return len(rings.nodes) - len(rings.routes) + route


@inline
def link(model: Model, rings: Rings, before: int, after: int) -> None:
    tail, head = rings.nodes[before], rings.nodes[after]
    tail.next, head.previous = after, before
    arc = model.arcs[tail.place, head.place]
    tail.leg_distance, tail.leg_time = arc.distance, arc.time


@inline
def count_vehicle(rings: Rings, route: Record, change: int) -> None:
    if route.size:
        rings.usage[route.kind].used += change
        rings.state[0].vehicles += change


@inline
def set_kind(model: Model, rings: Rings, route: Record, kind: int) -> None:
    count_vehicle(rings, route, -1)
    route.kind = kind
    count_vehicle(rings, route, 1)


@inline
def is_spare(model: Model, rings: Rings, kind: int) -> bool:
    """Whether a vehicle of this type is still at the depot."""
    return bool(rings.usage[kind].used < model.types[kind].count)


@inline
def first_spare(model: Model, rings: Rings) -> int:
    """The first type with a spare vehicle, or the last type if there is none."""
    kind = 0
    while kind < len(model.types) - 1 and not is_spare(model, rings, kind):
        kind += 1
    return kind


@inline
def random_spare(model: Model, rings: Rings) -> int:
    """Any of the types with a spare vehicle, or -1."""
    choices = 0
    for kind in range(len(model.types)):
        choices += is_spare(model, rings, kind)
    skip = random_below(rings.state[0], choices) if choices > 1 else 0
    for kind in range(len(model.types)):
        skip -= is_spare(model, rings, kind)
        if skip < 0:
            return kind
    return -1


@inline
def add_up(model: Model, rings: Rings, index: int) -> None:
    """Sum a route afresh, so that rounding never builds up."""
    load = distance = time = 0.0
    node = rings.nodes[depot_node(rings, index)]
    route = rings.routes[index]
    for _ in range(route.size + 1):
        load += model.stops[node.place].demand
        distance += node.leg_distance
        time += node.leg_time
        node = rings.nodes[node.next]
    route.load, route.distance, route.time = load, distance, time


@step
def set_route(model: Model, rings: Rings, index: int, stops: Array) -> None:
    """Make `stops` the whole of a route."""
    state, route = rings.state[0], rings.routes[index]
    last = depot_node(rings, index)
    for stop in stops:
        link(model, rings, last, stop)
        rings.nodes[stop].route = index
        last = stop
    link(model, rings, last, depot_node(rings, index))
    count_vehicle(rings, route, -1)
    route.size, route.timed = len(stops), False
    count_vehicle(rings, route, 1)
    state.slots = max(state.slots, index + 1)
    add_up(model, rings, index)


@inline
def copy_stops(rings: Rings, index: int, into: Array, at: int) -> int:
    """Write a route's stops from `into[at]` on, and return where they end."""
    node = rings.nodes[depot_node(rings, index)].next
    for offset in range(rings.routes[index].size):
        into[at + offset] = node
        node = rings.nodes[node].next
    return int(at + rings.routes[index].size)


@inline
def follow(rings: Rings, following: Array, index: int, into: Array) -> int:
    """Write the stops of a route of a stored plan, such as `best`, and return how many."""
    size, depot = 0, depot_node(rings, index)
    node = following[depot]
    while node != depot:
        into[size], size, node = node, size + 1, following[node]
    return size


@inline
def insert(model: Model, rings: Rings, stop: int, after: int) -> None:
    """Route `stop` behind the node `after`."""
    state, before, node = rings.state[0], rings.nodes[after], rings.nodes[stop]
    route = rings.routes[before.route]
    distance, time = before.leg_distance, before.leg_time
    link(model, rings, stop, before.next)
    link(model, rings, after, stop)
    node.route = before.route
    route.distance += before.leg_distance + node.leg_distance - distance
    route.time += before.leg_time + node.leg_time - time
    route.load += model.stops[stop].demand
    route.size, route.timed = route.size + 1, False
    if route.size == 1:
        count_vehicle(rings, route, 1)
        state.slots = max(state.slots, before.route + 1)


@inline
def remove(model: Model, rings: Rings, stop: int) -> None:
    """Take `stop` off its route."""
    node = rings.nodes[stop]
    before, route = rings.nodes[node.previous], rings.routes[node.route]
    distance, time = before.leg_distance + node.leg_distance, before.leg_time + node.leg_time
    link(model, rings, node.previous, node.next)
    node.route = UNROUTED
    route.distance += before.leg_distance - distance
    route.time += before.leg_time - time
    route.load -= model.stops[stop].demand
    if route.size == 1:
        count_vehicle(rings, route, -1)
    route.size, route.timed = route.size - 1, False


@inline
def free_slot(rings: Rings) -> int:
    """The first empty route, or -1."""
    for index in range(len(rings.routes)):
        if not rings.routes[index].size:
            return index
    return -1


@step
def totals(model: Model, rings: Rings) -> tuple[float, float]:
    """The plan's cost and its excess over all limits."""
    cost = over = 0.0
    for index in range(rings.state[0].slots):
        cost += route_cost(model.types, rings.routes[index])
        over += excess(model.types, rings.routes[index])
    return cost, over


@step
def keep_if_best(model: Model, rings: Rings) -> bool:
    """Record the plan if it has less excess than the best, or as little at a lower cost."""
    state = rings.state[0]
    cost, over = totals(model, rings)
    if over > state.best_excess or (over == state.best_excess and cost >= state.best_cost):
        return False
    state.best_cost, state.best_excess = cost, over
    for node in range(depot_node(rings, len(rings.routes))):
        rings.best[node] = stored_next(rings.nodes[node])
    return True


@inline
def stored_next(node: Record) -> int:
    return int(node.next)

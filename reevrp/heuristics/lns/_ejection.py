"""Making room for a stop that fits nowhere, by pushing smaller stops off a full route.

Where routes are full, most steps would otherwise fail on their last stops, as the room that the
ruin freed is split between routes. The stops that are pushed off go back last, and may push others.
Windows are not looked at.
"""

import numpy as np

from reevrp.engine._kernel import Record, inline, int64, step
from reevrp.engine._model import Model
from reevrp.heuristics._merit import merit
from reevrp.heuristics._rings import UNROUTED, Rings, depot_node, random
from reevrp.heuristics.lns._insertion import shortest_detour
from reevrp.heuristics.lns._journal import Journal, consider_near, put_in, take_out, touch

NEAREST = 7
"""The routes of this many neighbours may make room, besides those that the step has changed."""
REACH = 2.0
"""The detour may cost this multiple of the allowance, as the stop that leaves saves some of it."""
OVERFILL = 0.4
"""Overfilling a route by some share counts as a detour of this times that share of its length."""
MOST_PUSHED = 3
"""Off one route, for one stop."""
INWARDS = 5.0
"""How much a stop near the depot is preferred for leaving. Many other routes pass it."""
USUAL_SAVING = 1 / 120
"""Of a shift. Stops whose leaving saves much less driving than this count as alike."""


@step
def push_in(
    model: Model,
    rings: Rings,
    journal: Journal,
    stop: int,
    allowance: float,
    barred: int,
    near: int,
) -> float:
    """Put `stop` on a route other than `barred`, and remove others until that keeps its limits.

    Returns the merit that this adds, or infinity if no route is near enough.
    """
    after = _host(model, rings, journal, stop, allowance, barred)
    if after < 0:
        return np.inf
    index = int64(rings.nodes[after].route)
    route = rings.routes[index]
    touch(rings, journal, index)
    before = merit(model.types, rings.state[0], route)
    put_in(model, rings, journal, stop, after)
    for _ in range(MOST_PUSHED):
        leaving = _leaving(model, rings, index, stop)
        if leaving < 0:
            break
        take_out(model, rings, journal, leaving)
        consider_near(model, rings, journal, leaving, near)
    return merit(model.types, rings.state[0], route) - before


@inline
def _fullness(vehicle: Record, load: float, time: float) -> float:
    """The larger of the shares of the capacity and of the shift."""
    return float(max(load / vehicle.capacity, time / vehicle.shift_limit))


@inline
def _host(
    model: Model, rings: Rings, journal: Journal, stop: int, allowance: float, barred: int
) -> int:
    """The node to put `stop` behind, for a short detour and little overfilling, or -1."""
    work, neighbours = model.stops[stop], min(NEAREST, model.neighbours.shape[1])
    least, after, last = np.inf, -1, barred
    for turn in range(neighbours + journal.counts[0].touched):
        if turn < neighbours:
            index = int64(rings.nodes[model.neighbours[stop, turn]].route)
            if index == UNROUTED or journal.marks[index].touched == rings.state[0].iteration:
                continue
        else:
            index = int64(journal.touched[turn - neighbours])
        route = rings.routes[index]
        if index in (barred, last) or not route.size:
            continue
        last, vehicle = index, model.types[route.kind]
        detour, node = shortest_detour(model, rings, index, stop)
        over = _fullness(vehicle, route.load + work.demand, route.time + work.service_time) - 1
        score = detour + OVERFILL * over * route.distance
        if score < least and vehicle.rate * detour < REACH * allowance:
            least, after = score, node
    return after


@inline
def _leaving(model: Model, rings: Rings, index: int, kept: int) -> int:
    """The stop, other than `kept`, to push off a route, or -1 if the route keeps its limits.

    It is best if it is just large enough, lies out of the route's way, and is near the depot.
    """
    route, nodes = rings.routes[index], rings.nodes
    vehicle = model.types[route.kind]
    over = _fullness(vehicle, route.load, route.time) - 1
    least, best, stop = np.inf, -1, int64(nodes[depot_node(rings, index)].next)
    for _ in range(route.size if over > 0 else 0):
        here, work = nodes[stop], model.stops[stop]
        previous = nodes[here.previous]
        shortcut = model.arcs[previous.place, nodes[here.next].place]
        saved = previous.leg_time + here.leg_time - shortcut.time
        size = _fullness(vehicle, work.demand, work.service_time)
        if route.load - work.demand > vehicle.capacity or route.time - saved > vehicle.shift_limit:
            size = 2 * over * over / min(over, size)  # Others would have to leave too.
        outwards = route.distance + INWARDS * model.arcs[0, stop].distance
        saving = max(0.0, saved - work.service_time) + USUAL_SAVING * vehicle.shift_limit
        score = size * outwards / saving * (1 + random(rings.state[0]))
        if score < least and stop != kept:
            least, best = score, stop
        stop = int64(here.next)
    return best

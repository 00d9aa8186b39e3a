"""Each route's price on every type of vehicle, and the summaries that price a change to it."""

from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array, Record, inline, int64, step
from reevrp.engine._model import Model
from reevrp.heuristics._rings import RELOAD, Rings, count_vehicle, depot_node, is_spare
from reevrp.heuristics.lns.rich._model import STRETCH, widened
from reevrp.heuristics.lns.rich._stretch import Price, ServedArc, depot_hours, join, leg, price
from reevrp.heuristics.lns.rich._traffic import (
    BEND,
    MOST_BENDS,
    VISIT,
    best_departure,
    drive,
    road_class,
)
from reevrp.problem._instance import MAX_LOADS

NODE = [("rich", "?"), ("reload", "?"), ("then_reload", "?")]
"""A `reload` comes before the stop, unless it is its route's first. While the stop waits to be put
back, `then_reload` says whether one is to follow it."""

ROUTE = [("loads", "f8", MAX_LOADS), ("cost", "f8"), ("fine", "f8"), ("row", "u4")]
ROUTE += [("trips", "i4"), ("settled", "?"), ("rich", "?")]
"""A route's `cost` and `fine` are those on its own type. The others' are in its `row` of quotes."""

QUOTE = np.dtype([(name, "f8") for name in ("cost", "fine", "barred", "busy", "idle")])
"""A route on one type. The `fine` is its penalty, in shares. It has so many `barred` stops, is
`busy` for so many seconds, and is paid for `idle` ones besides."""
DEPARTURE = np.dtype([("leaves", "f8"), ("lag", "f8")])
"""In traffic the summaries keep each leg's time as it is for a departure at `leaves`. The true
duration is `lag` longer than theirs."""

BEFORE, AFTER, TRIP = range(3)
"""A node's trip up to it, from it on, and whole. The last is kept for a trip's first stop."""
TIMING = np.dtype(
    [(name, "f8") for name in ("earliest", "latest", "clock", "metres", "seconds")]
    + [("first", "i8"), ("next_first", "i8")]
)
"""When a node's service can end, when it does, and the usual way on to the next node. Then the
first stops of its own trip and of the next."""


class Summaries(NamedTuple):
    """`stretches` and `timing` go by profile and node. `lone` has the route of each stop alone.

    `quotes` go by a route's `row` and a type's `slot`, and `departures` by row and profile. Route r
    has the rows 2r and 2r + 1, and the lone routes have the last ones. The rest is room to work in.
    """

    quotes: Array
    departures: Array
    stretches: Array
    timing: Array
    lone: Array
    trips: Array
    visits: Array
    bends: Array


def rich_rings(model: Model, rings: Rings) -> Rings:
    """Empty `rings`, with room for the rest."""
    places, slots = model.rich.barred.shape
    routes, rows = widened(rings.routes, ROUTE), 2 * len(rings.routes) + places
    shape = len(model.rich.profiles), len(rings.nodes)
    summaries = Summaries(
        quotes=np.zeros((rows, slots), QUOTE),
        departures=np.zeros((rows, len(model.rich.profiles)), DEPARTURE),
        stretches=np.full((*shape, 3), model.rich.alone[0], STRETCH),
        timing=np.zeros(shape, TIMING),
        lone=np.zeros(places, routes.dtype),
        trips=np.zeros(places + 2, STRETCH),
        visits=np.zeros(2 * places + 1, VISIT),
        bends=np.zeros(8 * MOST_BENDS, BEND),
    )
    return rings._replace(nodes=widened(rings.nodes, NODE), routes=routes, rich=summaries)


@inline
def quote(rings: Rings, vehicle: Record, route: Record) -> Record:
    return rings.rich.quotes[route.row, np.uint32(vehicle.slot)]


@inline
def merit_with(rings: Rings, vehicle: Record, route: Record) -> float:
    quoted = quote(rings, vehicle, route)
    return float(quoted.cost + rings.state[0].share_penalty * quoted.fine)


@inline
def merit(types: Array, state: Record, route: Record) -> float:
    return float(route.cost + state.share_penalty * route.fine) if route.size else 0.0


@inline
def route_cost(types: Array, route: Record) -> float:
    return float(route.cost) if route.size else 0.0


@inline
def excess(types: Array, route: Record) -> float:
    return float(route.fine) if route.size else 0.0


@inline
def set_kind(model: Model, rings: Rings, route: Record, kind: int) -> None:
    count_vehicle(rings, route, -1)
    quoted = quote(rings, model.types[kind], route)
    route.kind, route.cost, route.fine = kind, quoted.cost, quoted.fine
    count_vehicle(rings, route, 1)


@inline
def save_quotes(rings: Rings, index: int) -> None:
    """The route goes on in its other row, so an undo finds the old row as it was."""
    route = rings.routes[index]
    move_quotes(rings, route, 2 * index + 1 - route.row % 2)


@inline
def move_quotes(rings: Rings, route: Record, row: int) -> None:
    quotes, departures = rings.rich.quotes, rings.rich.departures
    for slot in range(quotes.shape[1]):
        quotes[row, slot] = quotes[route.row, slot]
    for profile in range(departures.shape[1]):
        departures[row, profile] = departures[route.row, profile]
    route.row = row


@inline
def spare_for(model: Model, rings: Rings, route: Record) -> tuple[float, int]:
    least, best = np.inf, int64(route.kind)
    for kind in range(len(model.types)):
        if kind == route.kind or is_spare(model, rings, kind):
            amount = merit_with(rings, model.types[kind], route)
            if amount < least or (amount == least and kind == route.kind):
                least, best = amount, kind
    return least, best


@inline
def stored_next(node: Record) -> int:
    return int(node.next + RELOAD * node.reload)


@inline
def keep_timed(model: Model, rings: Rings, index: int) -> None:
    if not rings.routes[index].timed:
        _reprice(model, rings, index, rings.routes[index].size == 1)


@inline
def settle(model: Model, rings: Rings, index: int) -> None:
    if not (rings.routes[index].timed and rings.routes[index].settled):
        _reprice(model, rings, index, True)


@step
def _reprice(model: Model, rings: Rings, index: int, anew: bool) -> None:
    """In traffic the route keeps its departure, unless that is to be chosen `anew`."""
    route, traffic, state = rings.routes[index], model.rich.traffic, rings.state[0]
    route.timed, route.settled = True, anew or not len(traffic.times)
    route.row = 2 * index + route.row % 2
    if not route.size:
        return
    for profile in range(len(model.rich.profiles)):
        visits = rings.rich.visits[: _list_visits(model, rings, index, profile)]
        timely, seconds, departure = False, 0.0, rings.rich.departures[route.row, profile]
        if len(traffic.times):
            if anew:
                departure.leaves = best_departure(traffic, visits, rings.rich.bends)
            seconds, timely = drive(traffic, visits, max(departure.leaves, visits[0].opens))
        busy = _summarise(model, rings, route, profile, visits)
        trips = rings.rich.trips[: route.trips]
        like, whole = -1, Price(0.0, 0.0, 0.0)
        for kind in range(len(model.types)):
            vehicle, slot = model.types[kind], model.types[kind].slot
            if vehicle.profile != profile:
                continue
            if like < 0 and anew and len(traffic.times):
                frozen = price(vehicle, state, depot_hours(model), trips, 0.0).seconds
                departure.lag = seconds - frozen if timely else 0.0
            if vehicle.like != like:
                like = vehicle.like
                whole = price(vehicle, state, depot_hours(model), trips, departure.lag)
            barred = 0
            for at in range(len(visits) if model.rich.bars else 0):
                barred += model.rich.barred[visits[at].place, slot]
            quoted = quote(rings, vehicle, route)
            quoted.cost, quoted.busy, quoted.barred = whole.cost, busy, barred
            quoted.fine = whole.penalty / state.share_penalty + barred
            quoted.idle = max(whole.seconds, vehicle.least_seconds) - busy
    set_kind(model, rings, route, route.kind)


@inline
def _list_visits(model: Model, rings: Rings, index: int, profile: int) -> int:
    """Fill in `visits` at the usual speed, and return how many there are."""
    rich, visits, way = model.rich, rings.rich.visits, model.rich.profiles[profile]
    home = node = depot_node(rings, index)
    start, count, before = visits[0], 1, rings.rich.timing[profile, home]
    start.node, start.place, start.opens, start.closes = home, 0, rich.opens, rich.closes
    before.metres = before.seconds = 0.0
    while count == 1 or node != home:
        visit, tail = visits[count], visits[count - 1].place
        following = int64(rings.nodes[node].next)
        if tail and following != home and rings.nodes[following].reload:
            visit.node, visit.place, visit.service = -1, 0, way.reload_seconds
            visit.opens, visit.closes, start = 0.0, np.inf, visit
        else:
            node = following
            visit.node, visit.place = node, rings.nodes[node].place
            own = rich.alone[visit.place]
            visit.service = model.stops[visit.place].service_time
            visit.opens, visit.closes = own.earliest, own.latest if visit.place else rich.closes
            start.opens = max(start.opens, own.release)
        arc = leg(model, way.goes_round, tail, visit.place)
        visit.metres, visit.seconds, visit.zone, visit.fast = arc
        visit.seconds += visit.service * (visit.node < 0)
        visit.road, count = road_class(rich.traffic, tail, visit.place), count + 1
        before.metres, before.seconds = before.metres + arc.metres, before.seconds + visit.seconds
        if visit.place:
            before = rings.rich.timing[profile, node]
            before.metres = before.seconds = 0.0
    return count


@inline
def _leg_of(visit: Record) -> ServedArc:
    """The time to reload is no part of a trip."""
    seconds = visit.seconds - visit.service * (visit.node < 0)
    return ServedArc(visit.metres, seconds, visit.zone, visit.fast)


@inline
def _summarise(model: Model, rings: Rings, route: Record, profile: int, visits: Array) -> float:
    """Bring the nodes' summaries and `trips` up to date. Returns the seconds without waiting."""
    alone, kept, timing = (
        model.rich.alone,
        rings.rich.stretches[profile],
        rings.rich.timing[profile],
    )
    home, so_far, first, busy = visits[0].node, alone[0], visits[1].node, 0.0
    earliest = timing[home].earliest = visits[0].opens
    clock = timing[home].clock = max(earliest, rings.rich.departures[route.row, profile].leaves)
    route.trips, timing[home].first, timing[home].next_first = 0, first, home
    for load in range(MAX_LOADS):
        route.loads[load] = 0.0
    for at in range(1, len(visits)):
        visit = visits[at]
        busy += visit.seconds
        earliest = min(max(earliest + visit.seconds, visit.opens), visit.closes)
        clock = min(max(clock + visit.seconds, visit.opens), visit.closes)
        if visit.place:
            first = first if visits[at - 1].place else visit.node
            join(so_far, _leg_of(visit), alone[visit.place], kept[visit.node, BEFORE])
            so_far, own = kept[visit.node, BEFORE], timing[visit.node]
            own.earliest, own.clock, own.first = earliest, clock, first
        else:
            join(so_far, _leg_of(visit), alone[0], kept[first, TRIP])
            rings.rich.trips[route.trips] = kept[first, TRIP]
            so_far, route.trips = alone[0], route.trips + 1
            for load in range(MAX_LOADS):
                route.loads[load] += kept[first, TRIP].loads[load]
    latest = timing[home].latest = visits[-1].closes
    next_first = home
    for at in range(len(visits) - 2, 0, -1):
        visit, onward = visits[at], visits[at + 1]
        latest = max(min(latest - onward.seconds, visit.closes), visit.opens)
        if visit.place:
            join(alone[visit.place], _leg_of(onward), so_far, kept[visit.node, AFTER])
            so_far, own = kept[visit.node, AFTER], timing[visit.node]
            own.latest, own.next_first = latest, next_first
        else:
            so_far, next_first = alone[0], onward.node
    return busy

"""The best place for a stop in a rich route, with or without a reload before and after it."""

from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Record, inline, int64, step
from reevrp.engine._model import Model
from reevrp.heuristics._rings import (
    Rings,
    depot_node,
    free_slot,
    insert,
    is_spare,
    random_spare,
    remove,
)
from reevrp.heuristics.lns._insertion import Trial
from reevrp.heuristics.lns._journal import Journal
from reevrp.heuristics.lns.rich._routes import (
    AFTER,
    BEFORE,
    TRIP,
    keep_timed,
    merit_with,
    move_quotes,
    quote,
    settle,
    spare_for,
)
from reevrp.heuristics.lns.rich._stretch import ServedArc, depot_hours, join, leg, price
from reevrp.heuristics.lns.rich._traffic import after, road_class
from reevrp.problem._instance import MAX_LOADS


class Place(NamedTuple):
    """Behind a `node`, with a `reload` before the stop or not, and `then_reload` after it."""

    node: int
    reload: bool
    then_reload: bool


@inline
def push_in(
    model: Model,
    rings: Rings,
    journal: Journal,
    stop: int,
    allowance: float,
    barred: int,
    near: int,
) -> float:
    """The rich form pushes no stops, and is spared compiling that."""
    return np.inf


@inline
def is_plain(model: Model) -> bool:
    """A constant, so that only one copy of the search is compiled."""
    return False


@inline
def pass_on_reload(rings: Rings, stop: int) -> None:
    rings.nodes[rings.nodes[stop].next].reload |= rings.nodes[stop].reload


@inline
def place_reloads(rings: Rings, stop: int, after: int) -> None:
    rings.nodes[rings.nodes[after].next].reload = rings.nodes[stop].then_reload


@inline
def new_route_merit(model: Model, rings: Rings, stop: int, any_type: bool) -> tuple[float, int]:
    lone = rings.rich.lone[stop]
    if not lone.size and not _price_alone(model, rings, stop):
        return np.inf, -1
    kind = random_spare(model, rings) if any_type else -1
    if kind < 0 or quote(rings, model.types[kind], lone).barred:
        return spare_for(model, rings, lone)
    return merit_with(rings, model.types[kind], lone), kind


@step
def _price_alone(model: Model, rings: Rings, stop: int) -> bool:
    """Borrow an empty route, if there is one, to fill in the stop's `lone`."""
    index = free_slot(rings)
    if index >= 0:
        insert(model, rings, stop, depot_node(rings, index))
        settle(model, rings, index)
        rings.rich.lone[stop] = rings.routes[index]
        rings.rich.lone[stop].kind = -1
        move_quotes(rings, rings.rich.lone[stop], 2 * len(rings.routes) + stop)
        remove(model, rings, stop)
    return index >= 0


@inline
def _least_penalty(model: Model, rings: Rings, vehicle: Record, route: Record, stop: int) -> float:
    """What the stop adds wherever it goes: by being barred, by its loads and by its service."""
    shares, own = 1.0 * model.rich.barred[stop, vehicle.slot], model.rich.alone[stop]
    for load in range(MAX_LOADS):
        over = route.loads[load] + own.loads[load] - vehicle.room[load] * vehicle.trips
        shares += min(own.loads[load], max(0.0, over)) * vehicle.per_load[load]
    spare = max(0.0, vehicle.shift_limit - quote(rings, vehicle, route).busy)
    state, overtime = rings.state[0], max(0.0, model.stops[stop].service_time - spare)
    return float(state.share_penalty * shares + state.time_penalty * overtime)


@inline
def roomier(model: Model, rings: Rings, route: Record, stop: int) -> int:
    """The best spare type, if the route's own is sure to fail or might be outgrown."""
    own = model.types[route.kind]
    least, best = np.inf, int64(route.kind)
    round_trip = model.arcs[0, stop].time + model.arcs[stop, 0].time
    at_risk = own.bev or len(model.rich.parts) > 0 or model.rich.reloads
    at_risk |= quote(rings, own, route).busy + round_trip > own.shift_limit
    barred = model.rich.barred[stop, own.slot]
    at_risk |= _least_penalty(model, rings, own, route, stop) > 0
    for kind in range(len(model.types) if at_risk else 0):
        vehicle = model.types[kind]
        if (barred or vehicle.like != own.like) and is_spare(model, rings, kind):
            amount = merit_with(rings, vehicle, route)
            if amount < least:
                amount += _least_penalty(model, rings, vehicle, route, stop)
            if amount < least:
                least, best = amount, kind
    return int(best)


@inline
def best_in_span(
    model: Model, rings: Rings, trial: Trial, least: float, whole_route: bool, plain: bool
) -> tuple[float, int]:
    """A position is priced only if its windows and its detour leave it a chance."""
    stop, index, kind, barred, node, size = trial
    state, route, vehicle = rings.state[0], rings.routes[index], model.types[kind]
    now = merit_with(rings, model.types[route.kind], route)
    swap = merit_with(rings, vehicle, route) - now
    if swap + _least_penalty(model, rings, vehicle, route, stop) >= least:
        return least, -1
    keep_timed(model, rings, index)
    timing, own = rings.rich.timing[vehicle.profile], model.rich.alone[stop]
    service, bar, best = model.stops[stop].service_time, least - swap, -1
    for _ in range(size):
        at = node
        node = int64(rings.nodes[at].next)
        late = timing[at].earliest + service - own.latest
        if state.warp_penalty * max(0.0, late) > abs(bar):
            break
        late = max(own.earliest, own.release + service) - timing[node].latest
        if state.warp_penalty * max(0.0, late) > abs(bar) or at == barred:
            continue
        for way in range(4 if model.rich.reloads else 1):
            place = Place(at, way > 1, way % 2 == 1)
            if _could_beat(model, rings, vehicle, route, stop, place, bar):
                added = _added_merit(model, rings, vehicle, route, stop, place)
                if added < bar:
                    bar, best = added, at
                    _, rings.nodes[stop].reload, rings.nodes[stop].then_reload = place
    return bar + swap, best


@inline
def _could_beat(
    model: Model, rings: Rings, vehicle: Record, route: Record, stop: int, place: Place, bar: float
) -> bool:
    """By the detour alone. A change of the trips may also mend the route's faults."""
    state, following = rings.state[0], rings.nodes[rings.nodes[place.node].next]
    tail, head = rings.nodes[place.node].place, following.place
    more = place.reload + place.then_reload - (tail > 0 and head > 0 and following.reload)
    if (place.reload and tail == 0) or (place.then_reload and head == 0):
        return False
    if more > 0 and route.trips + more > vehicle.trips:
        return False
    there = _way(model, vehicle, tail, stop, place.reload)
    onward = _way(model, vehicle, stop, head, place.then_reload)
    old, service = rings.rich.timing[vehicle.profile, place.node], model.stops[stop].service_time
    delay = service + model.rich.quickest * (there.seconds + onward.seconds - old.seconds - service)
    quoted = quote(rings, vehicle, route)
    hope = vehicle.least_rate * (there.metres + onward.metres - old.metres)
    hope += vehicle.second_cost * max(0.0, delay - quoted.idle)
    hope += state.time_penalty * max(0.0, delay - max(0.0, vehicle.shift_limit - quoted.busy))
    return bool(hope - state.share_penalty * quoted.fine * (more != 0) < bar)


@inline
def _added_merit(
    model: Model, rings: Rings, vehicle: Record, route: Record, stop: int, place: Place
) -> float:
    state, count = rings.state[0], _list_trips(model, rings, vehicle, stop, place)
    trips, lag = rings.rich.trips[:count], rings.rich.departures[route.row, vehicle.profile].lag
    whole = price(vehicle, state, depot_hours(model), trips, lag)
    barred = quote(rings, vehicle, route).barred + model.rich.barred[stop, vehicle.slot]
    merit = whole.cost + whole.penalty + state.share_penalty * barred
    return float(merit - merit_with(rings, vehicle, route))


@inline
def _way(model: Model, vehicle: Record, tail: int, head: int, reload: bool) -> ServedArc:
    """The metres and the usual seconds from one place to another, by way of a `reload` or not."""
    goes_round = model.rich.profiles[vehicle.profile].goes_round
    last = leg(model, goes_round, 0 if reload else tail, head)
    if not reload:
        return last
    home = leg(model, goes_round, tail, 0)
    seconds = home.seconds + vehicle.reload_seconds + last.seconds
    return ServedArc(home.metres + last.metres, seconds, 0.0, 0.0)


@inline
def _list_trips(model: Model, rings: Rings, vehicle: Record, stop: int, place: Place) -> int:
    """Fill in `trips` for the route with `stop` at this place, and return how many."""
    at, reload, then_reload = place
    rich, trips, nodes = model.rich, rings.rich.trips, rings.nodes
    kept, timing = rings.rich.stretches[vehicle.profile], rings.rich.timing[vehicle.profile]
    home, following = depot_node(rings, nodes[at].route), nodes[at].next
    first, count = timing[home].first, 0
    while first != timing[at].first:
        trips[count], first, count = kept[first, TRIP], timing[first].next_first, count + 1
    so_far, tail, clock = kept[at, BEFORE], int64(nodes[at].place), timing[at].clock
    places = (int64(0), stop, int64(0), int64(nodes[following].place))
    for turn, visited in enumerate((reload, True, then_reload, True)):
        if not visited:
            continue
        head, is_last = places[turn], turn == len(places) - 1
        arc = _in_traffic(model, vehicle, tail, head, clock)
        join(so_far, arc, kept[following, AFTER] if is_last else rich.alone[head], trips[count])
        so_far, tail, clock = (
            trips[count],
            head,
            max(clock + arc.seconds, rich.alone[head].earliest),
        )
        if is_last or not head:
            so_far, count, clock = rich.alone[0], count + 1, clock + vehicle.reload_seconds
    first = timing[following].next_first
    while first != home:
        trips[count], first, count = kept[first, TRIP], timing[first].next_first, count + 1
    return count


@inline
def _in_traffic(model: Model, vehicle: Record, tail: int, head: int, clock: float) -> ServedArc:
    traffic = model.rich.traffic
    usual = leg(model, model.rich.profiles[vehicle.profile].goes_round, tail, head)
    if not len(traffic.times):
        return usual
    service, road = model.stops[head].service_time, road_class(traffic, tail, head)
    seconds = after(traffic, road, clock, usual.seconds - service) + service - clock
    return ServedArc(usual.metres, seconds, usual.zone, usual.fast)

"""The best place for one stop. A search spends most of its time here."""

import numpy as np

from reevrp.engine._kernel import Record, inline, int64, step
from reevrp.engine._model import Model
from reevrp.heuristics._assignment import cheapest_spare
from reevrp.heuristics._merit import merit_on
from reevrp.heuristics._tours import Tours, depot_node, is_spare
from reevrp.heuristics.lns._journal import Journal
from reevrp.heuristics.lns._windows import AFTER, BEFORE, alone, join, keep_timed, stored

Span = tuple[int, int]
"""The first node to try a stop behind, and how many to try along its route."""
Prices = tuple[float, float, float, float]
"""A detour's merit for each metre, and past a kink a jump and an extra for each metre."""


@inline
def best_position(
    model: Model, tours: Tours, journal: Journal, stop: int, least: float, barred: int, beside: int
) -> tuple[float, int]:
    """The node, not `barred`, to insert `stop` behind, if that adds less than `least`; else -1.

    The stop is first tried on both sides of `beside` neighbours, and all along the candidate
    routes only if no place there is good. A route that it may outgrow is also tried on the best
    spare vehicle.
    """
    # With a constant for `general`, the compiler drops what a plain instance never needs.
    if len(model.windows) or model.types[0].unequal or beside:
        return _general_search(model, tours, journal, stop, least, barred, beside)
    return _search(model, tours, journal, stop, least, barred, 0, False)


@step
def _general_search(
    model: Model, tours: Tours, journal: Journal, stop: int, least: float, barred: int, beside: int
) -> tuple[float, int]:
    return _search(model, tours, journal, stop, least, barred, beside, True)


@inline
def _search(
    model: Model,
    tours: Tours,
    journal: Journal,
    stop: int,
    least: float,
    barred: int,
    beside: int,
    general: bool,
) -> tuple[float, int]:
    state, work, after = tours.state[0], model.stops[stop], -1
    beside = min(beside, model.neighbours.shape[1]) if general else 0
    for at in range(-beside, int64(journal.counts[0].candidates)):
        if at < 0:
            neighbour = tours.nodes[model.neighbours[stop, beside + at]]
            index, span = int64(neighbour.route), (int64(neighbour.previous), 2)
            if index < 0:
                continue
        else:
            if beside and not at and least < _good_enough(model, stop, beside):
                break
            index = int64(journal.candidates[at])
            size = tours.routes[index].size
            span = depot_node(tours, index), size + (size > 0)
        route = tours.routes[index]
        own = model.types[route.kind]
        other = _roomier(model, tours, route, stop) if general and own.unequal else route.kind
        for attempt in range(1 + (other != route.kind)):
            vehicle = model.types[other] if attempt else own
            # Equal limits need no look-up, so a full route is passed over sooner.
            limits = vehicle if general else model.types[0]
            overload = min(work.demand, max(0.0, route.load + work.demand - limits.capacity))
            before = state.load_penalty * overload
            if attempt:
                time = route.time + route.wait
                before += merit_on(vehicle, state, route.load, route.distance, time)
                before -= merit_on(own, state, route.load, route.distance, time)
            overtime = max(0.0, work.service_time - max(0.0, limits.shift_limit - route.time))
            if before + state.time_penalty * overtime >= least:
                continue
            bar = least - before
            if general and len(model.windows):
                bar, best = _timely_position(model, tours, index, span, vehicle, stop, bar, barred)
            elif at < 0 or barred >= 0 or vehicle.second_cost:
                bar, best = _position(model, tours, index, span, vehicle, stop, bar, barred)
            else:
                bar, best = _nearest_position(model, tours, index, span, vehicle, stop, bar)
            if best >= 0:
                least, after = bar + before, best
    return least, after


@inline
def _good_enough(model: Model, stop: int, beside: int) -> float:
    """The cost of reaching and serving the stop from the last of these neighbours."""
    vehicle, arc = model.types[-1], model.arcs[model.neighbours[stop, beside - 1], stop]
    return float(vehicle.rate * arc.distance + vehicle.second_cost * arc.time)


@inline
def _roomier(model: Model, tours: Tours, route: Record, stop: int) -> int:
    """The best type for a route with `stop` on it, if its own may not be enough."""
    vehicle, load = model.types[route.kind], route.load + model.stops[stop].demand
    time = route.time + route.wait + model.arcs[0, stop].time + model.arcs[stop, 0].time
    if load > vehicle.capacity:
        time = route.time + route.wait + model.stops[stop].service_time
    elif time <= vehicle.shift_limit:
        return int(route.kind)
    return cheapest_spare(model, tours, route.kind, load, route.distance, time)[1]


@inline
def _detour_prices(model: Model, tours: Tours, vehicle: Record, route: Record) -> Prices:
    """A BEV's route may outgrow its range, if a spare vehicle is there to take it over."""
    state, kink, jump, extra = (
        tours.state[0],
        vehicle.ev_range - route.distance,
        0.0,
        vehicle.surcharge,
    )
    if vehicle.bev:
        least, extra, time = np.inf, state.range_penalty, route.time + route.wait
        for kind in range(len(model.types)):
            other = model.types[kind]
            if other.longest > vehicle.longest and is_spare(model, tours, kind) and kink >= 0:
                amount = merit_on(other, state, route.load, vehicle.longest, time)
                if amount < least and route.load <= other.capacity and time <= other.shift_limit:
                    least, extra = amount, other.rate + other.surcharge - vehicle.rate
                    jump = amount - merit_on(vehicle, state, route.load, vehicle.longest, time)
    return (vehicle.rate + extra, 0.0, 0.0, 0.0) if kink < 0 else (vehicle.rate, kink, jump, extra)


@inline
def _nearest_position(
    model: Model, tours: Tours, index: int, span: Span, vehicle: Record, stop: int, bar: float
) -> tuple[float, int]:
    """As `_position`, where time is free. The shortest detour is then best if it fits the shift."""
    detour, node = _shortest_detour(model, tours, span, stop)
    here, route = tours.nodes[node], tours.routes[index]
    rate, kink, jump, extra = _detour_prices(model, tours, vehicle, route)
    added = rate * detour + (jump + extra * (detour - kink)) * (detour > kink)
    if not (route.size and added < bar):
        return bar, -1
    delay = model.arcs[here.place, stop].time + model.arcs[stop, tours.nodes[here.next].place].time
    if route.time + delay - here.leg_time > vehicle.shift_limit:
        return _position(model, tours, index, span, vehicle, stop, bar, -1)
    return added, node


@inline
def _shortest_detour(model: Model, tours: Tours, span: Span, stop: int) -> tuple[float, int]:
    """The least distance that `stop` adds to a whole route, and behind which node.

    Each link must be read before the next, so walking from both ends at once is twice as fast.
    """
    nodes, arriving, leaving = tours.nodes, model.arcs[:, stop], model.arcs[stop]
    front = back = best = np.uint32(span[0])
    least = np.inf
    for _ in range((span[1] + 1) // 2):
        head, tail = nodes[front], nodes[back]
        back = tail.previous
        early = arriving[head.place].distance + leaving[nodes[head.next].place].distance
        late = arriving[nodes[back].place].distance + leaving[tail.place].distance
        early, late = early - head.leg_distance, late - nodes[back].leg_distance
        node, detour = front if early <= late else back, min(early, late)
        best, least = node if detour < least else best, min(least, detour)
        front = head.next
    return least, int64(best)


@inline
def _position(
    model: Model,
    tours: Tours,
    index: int,
    span: Span,
    vehicle: Record,
    stop: int,
    bar: float,
    barred: int,
) -> tuple[float, int]:
    """The best node of a span, if it beats `bar`. A branch here would often be mispredicted."""
    state, route, node = tours.state[0], tours.routes[index], span[0]
    rate, kink, jump, extra = _detour_prices(model, tours, vehicle, route)
    here, best, spare = tours.nodes[node], -1, max(0.0, vehicle.shift_limit - route.time)
    for _ in range(span[1]):
        following = tours.nodes[here.next]
        there, onward = model.arcs[here.place, stop], model.arcs[stop, following.place]
        detour = there.distance + onward.distance - here.leg_distance
        delay = there.time + onward.time - here.leg_time
        added = rate * detour + state.time_penalty * max(0.0, delay - spare)
        added += vehicle.second_cost * delay + (jump + extra * (detour - kink)) * (detour > kink)
        better = (added < bar) & (node != barred)
        best += (node - best) * better
        bar = added if better else bar
        node, here = here.next, following
    return bar, best


@inline
def _timely_position(
    model: Model,
    tours: Tours,
    index: int,
    span: Span,
    vehicle: Record,
    stop: int,
    bar: float,
    barred: int,
) -> tuple[float, int]:
    """As `_position`, with windows. Those that plainly clash spare the look-up of two arcs."""
    keep_timed(model, tours, index)
    state, route, node = tours.state[0], tours.routes[index], span[0]
    rate, kink, jump, extra = _detour_prices(model, tours, vehicle, route)
    best, visit, duration = -1, alone(model, stop), route.time + route.wait
    spare, closes = (
        max(0.0, vehicle.shift_limit - duration),
        visit[3] - model.stops[stop].service_time,
    )
    for _ in range(span[1]):
        here, at = tours.nodes[node], node
        head, tail = stored(tours.timing, node, BEFORE), stored(tours.timing, here.next, AFTER)
        node = here.next
        if state.warp_penalty * max(0.0, head[2] + head[0] - head[1] - closes - route.warp) > abs(
            bar
        ):
            break
        if (
            state.warp_penalty * max(0.0, visit[2] - tail[3] - route.warp) > abs(bar)
            or at == barred
        ):
            continue
        there, onward = model.arcs[here.place, stop], model.arcs[stop, tours.nodes[node].place]
        detour = there.distance + onward.distance - here.leg_distance
        added = rate * detour + (jump + extra * (detour - kink)) * (detour > kink)
        if added >= bar:
            continue
        longer, warp, _, _ = join(join(head, there.time, visit), onward.time, tail)
        added += vehicle.second_cost * (longer - duration) + state.warp_penalty * (
            warp - route.warp
        )
        added += state.time_penalty * max(0.0, longer - duration - spare)
        if added < bar:
            bar, best = added, at
    return bar, best

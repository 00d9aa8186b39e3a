"""The best place for one stop. A search spends most of its time here."""

from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Record, inline, int64
from reevrp.engine._model import General, Model
from reevrp.heuristics._assignment import cheapest_spare
from reevrp.heuristics._merit import duration, merit_on, route_merit_on
from reevrp.heuristics._rings import UNROUTED, Rings, depot_node, is_spare, random
from reevrp.heuristics.lns._journal import Journal
from reevrp.heuristics.lns._tuning import Tuning
from reevrp.heuristics.lns._windows import AFTER, BEFORE, alone, join, keep_timed, stored


class Span(NamedTuple):
    """The `first` node to try a stop behind, how many, and whether that is the `whole` route."""

    first: int
    size: int
    whole: bool


class Trial(NamedTuple):
    """A `stop` for a `route` on this `kind` of vehicle, not behind `barred`."""

    stop: int
    route: int
    kind: int
    barred: int


class Prices(NamedTuple):
    """A detour's merit: a `rate` for each metre, and past a `kink` a `jump` and an `extra` rate."""

    rate: float
    kink: float
    jump: float
    extra: float


@inline
def best_position(
    model: Model,
    rings: Rings,
    journal: Journal,
    stop: int,
    least: float,
    barred: int,
    tuning: Tuning,
    general: General,
) -> tuple[float, int]:
    """The node, not `barred`, to insert `stop` behind, if that adds less than `least`; else -1.

    In a `general` model, the stop is first tried on both sides of `beside` neighbours, and all
    along the candidate routes only if no place there is good. A route that it may outgrow is also
    tried on the best spare vehicle. The `toll` counts in the choice, but not in the result.
    """
    work, usual = model.stops[stop], model.types[-1]
    share = max(work.demand / usual.capacity, work.service_time / usual.shift_limit)
    toll = tuning.toll * usual.rate * share
    after, bar = -1, least + toll * 2 * model.arcs[0, stop].distance
    neighbours = 0 if general is None else min(tuning.beside, model.neighbours.shape[1])
    for turn in range(neighbours + journal.counts[0].candidates):
        if turn == neighbours > 0 and not _scans(model, rings, stop, least, tuning):
            break
        whole_route = turn >= neighbours
        if whole_route:
            index = int64(journal.candidates[turn - neighbours])
            size = rings.routes[index].size
            span = Span(depot_node(rings, index), size + 1 if size else 0, whole_route)
        else:
            neighbour = rings.nodes[model.neighbours[stop, turn]]
            index, span = (
                int64(neighbour.route),
                Span(int64(neighbour.previous), int64(2), whole_route),
            )
            if index == UNROUTED:
                continue
        route = rings.routes[index]
        other = int64(route.kind)
        if general is not None and model.types[0].unequal:
            other = roomier(model, rings, route, stop)
        for on_other in range(1 + (other != route.kind)):
            trial = Trial(stop, index, other if on_other else int64(route.kind), barred)
            tolls = toll * route.distance
            added, best = best_in_span(model, rings, trial, span, bar - tolls, general)
            if best >= 0:
                least, after, bar = added, best, added + tolls
    return least, after


@inline
def best_in_span(
    model: Model, rings: Rings, trial: Trial, span: Span, least: float, general: General
) -> tuple[float, int]:
    """As `best_position`, for one span of one route on one type of vehicle."""
    stop, index, kind, barred = trial
    state, work, route = rings.state[0], model.stops[stop], rings.routes[index]
    vehicle = model.types[kind]
    # Equal limits need no look-up, so a full route is passed over sooner.
    limits = model.types[0] if general is None else vehicle
    overload = min(work.demand, max(0.0, route.load + work.demand - limits.capacity))
    before = state.load_penalty * overload
    if general is not None and kind != route.kind:
        before += route_merit_on(vehicle, state, route)
        before -= route_merit_on(model.types[route.kind], state, route)
    overtime = max(0.0, work.service_time - max(0.0, limits.shift_limit - route.time))
    if before + state.time_penalty * overtime >= least:
        return least, -1
    bar, best = least - before, -1
    if general is not None and len(model.windows):
        bar, best = _timely_position(model, rings, trial, span, bar)
    else:
        settled = False
        if span.whole and barred < 0 and not vehicle.second_cost:
            settled, bar, best = _nearest(model, rings, index, span, vehicle, stop, bar)
        if not settled:
            bar, best = _position(model, rings, trial, span, bar)
    return bar + before, best


@inline
def _scans(model: Model, rings: Rings, stop: int, least: float, tuning: Tuning) -> bool:
    """Whether to try whole routes, after a best place beside the neighbours that adds `least`.

    That is good enough if it costs less than reaching and serving the stop from the last of them.
    """
    last = model.neighbours[stop, min(tuning.beside, model.neighbours.shape[1]) - 1]
    vehicle, arc = model.types[-1], model.arcs[last, stop]
    if least < vehicle.rate * arc.distance + vehicle.second_cost * arc.time:
        return False
    return tuning.scan == 1 or random(rings.state[0]) <= tuning.scan


@inline
def roomier(model: Model, rings: Rings, route: Record, stop: int) -> int:
    """The best type for a route with `stop` on it, if its own may not be enough."""
    vehicle, load = model.types[route.kind], route.load + model.stops[stop].demand
    time = duration(route) + model.arcs[0, stop].time + model.arcs[stop, 0].time
    if load > vehicle.capacity:
        time = duration(route) + model.stops[stop].service_time
    elif time <= vehicle.shift_limit:
        return int(route.kind)
    return cheapest_spare(model, rings, route.kind, load, route.distance, time)[1]


@inline
def _detour_prices(model: Model, rings: Rings, vehicle: Record, route: Record) -> Prices:
    """The merit of a detour. A BEV's route may outgrow its range, if a spare can take it over."""
    state, kink = rings.state[0], vehicle.ev_range - route.distance
    jump, extra = 0.0, vehicle.surcharge
    if vehicle.bev:
        least, extra, time = np.inf, state.range_penalty, duration(route)
        for kind in range(len(model.types)):
            other = model.types[kind]
            if other.longest > vehicle.longest and is_spare(model, rings, kind) and kink >= 0:
                amount = merit_on(other, state, route.load, vehicle.longest, time)
                if amount < least and route.load <= other.capacity and time <= other.shift_limit:
                    least, extra = amount, other.rate + other.surcharge - vehicle.rate
                    jump = amount - merit_on(vehicle, state, route.load, vehicle.longest, time)
    if kink < 0:
        return Prices(vehicle.rate + extra, 0.0, 0.0, 0.0)
    return Prices(vehicle.rate, kink, jump, extra)


@inline
def _past_kink(prices: Prices, detour: float) -> float:
    """What a detour adds beyond its plain rate. A branch here would often be mispredicted."""
    return (prices.jump + prices.extra * (detour - prices.kink)) * (detour > prices.kink)


@inline
def _nearest(
    model: Model, rings: Rings, index: int, span: Span, vehicle: Record, stop: int, bar: float
) -> tuple[bool, float, int]:
    """Whether the shortest detour settles what `_position` would find, and if so that.

    Where time is free, it is the best if it fits the shift.
    """
    detour, node = shortest_detour(model, rings, span, stop)
    here, route = rings.nodes[node], rings.routes[index]
    prices = _detour_prices(model, rings, vehicle, route)
    added = prices.rate * detour + _past_kink(prices, detour)
    if not (route.size and added < bar):
        return True, bar, -1
    delay = model.arcs[here.place, stop].time + model.arcs[stop, rings.nodes[here.next].place].time
    if route.time + delay - here.leg_time > vehicle.shift_limit:
        return False, bar, -1
    return True, added, node


@inline
def shortest_detour(model: Model, rings: Rings, span: Span, stop: int) -> tuple[float, int]:
    """The least distance that `stop` adds to a whole route, and behind which node.

    Each link must be read before the next, so walking from both ends at once is twice as fast.
    """
    nodes, arriving, leaving = rings.nodes, model.arcs[:, stop], model.arcs[stop]
    front = back = best = np.uint32(span.first)
    least = np.inf
    for _ in range((span.size + 1) // 2):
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
    model: Model, rings: Rings, trial: Trial, span: Span, bar: float
) -> tuple[float, int]:
    """The best node of a span, if it beats `bar`. A branch here would often be mispredicted."""
    stop, index, kind, barred = trial
    state, route, node = rings.state[0], rings.routes[index], span.first
    vehicle = model.types[kind]
    prices = _detour_prices(model, rings, vehicle, route)
    here, best, spare = rings.nodes[node], -1, max(0.0, vehicle.shift_limit - route.time)
    for _ in range(span.size):
        following = rings.nodes[here.next]
        there, onward = model.arcs[here.place, stop], model.arcs[stop, following.place]
        detour = there.distance + onward.distance - here.leg_distance
        delay = there.time + onward.time - here.leg_time
        added = prices.rate * detour + state.time_penalty * max(0.0, delay - spare)
        added += vehicle.second_cost * delay + _past_kink(prices, detour)
        better = (added < bar) & (node != barred)
        best += (node - best) * better
        bar = added if better else bar
        node, here = here.next, following
    return bar, best


@inline
def _timely_position(
    model: Model, rings: Rings, trial: Trial, span: Span, bar: float
) -> tuple[float, int]:
    """As `_position`, with windows. Those that plainly clash spare the look-up of two arcs."""
    stop, index, kind, barred = trial
    keep_timed(model, rings, index, model.general)
    state, route, node = rings.state[0], rings.routes[index], span.first
    vehicle = model.types[kind]
    prices, visit = _detour_prices(model, rings, vehicle, route), alone(model, stop)
    best, spare = -1, max(0.0, vehicle.shift_limit - duration(route))
    closes = visit.latest - model.stops[stop].service_time
    for _ in range(span.size):
        here, at = rings.nodes[node], node
        head, tail = stored(rings.timing, node, BEFORE), stored(rings.timing, here.next, AFTER)
        node = here.next
        arrives_late = head.earliest + head.duration - head.warp - closes - route.warp
        if state.warp_penalty * max(0.0, arrives_late) > abs(bar):
            break
        delays_the_rest = visit.earliest - tail.latest - route.warp
        if state.warp_penalty * max(0.0, delays_the_rest) > abs(bar) or at == barred:
            continue
        there, onward = model.arcs[here.place, stop], model.arcs[stop, rings.nodes[node].place]
        detour = there.distance + onward.distance - here.leg_distance
        added = prices.rate * detour + _past_kink(prices, detour)
        if added >= bar:
            continue
        whole = join(join(head, there.time, visit), onward.time, tail)
        delay, later = whole.duration - duration(route), whole.warp - route.warp
        added += vehicle.second_cost * delay + state.warp_penalty * later
        added += state.time_penalty * max(0.0, delay - spare)
        if added < bar:
            bar, best = added, at
    return bar, best

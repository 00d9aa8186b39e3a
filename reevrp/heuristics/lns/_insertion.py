"""The best place for one stop. A search spends most of its time here."""

from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Record, inline, int64
from reevrp.engine._model import Model
from reevrp.heuristics._assignment import cheapest_spare
from reevrp.heuristics._merit import duration, merit_on, route_merit_on
from reevrp.heuristics._rings import UNROUTED, Rings, depot_node, is_spare, random
from reevrp.heuristics.lns._journal import Journal
from reevrp.heuristics.lns._tuning import Tuning
from reevrp.heuristics.lns._windows import AFTER, BEFORE, alone, join, keep_timed, stored


class Trial(NamedTuple):
    """A `stop` for a `route` on this `kind` of vehicle.

    It is tried behind a span of `size` nodes from the `first`, but not behind `barred`.
    """

    stop: int
    route: int
    kind: int
    barred: int
    first: int
    size: int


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
) -> tuple[float, int]:
    """The node, not `barred`, to insert `stop` behind, if that adds less than `least`; else -1.

    LLVM makes a copy of the search for each value of `plain`, and the plain copy is a fifth faster.
    """
    if is_plain(model) and not tuning.beside:
        return _search(model, rings, journal, stop, least, barred, tuning, True)
    return _search(model, rings, journal, stop, least, barred, tuning, False)


@inline
def is_plain(model: Model) -> bool:
    """Whether there are no windows, and all vehicles have the same capacity and shift."""
    return not (len(model.windows) or model.types[0].unequal)


@inline
def _search(
    model: Model,
    rings: Rings,
    journal: Journal,
    stop: int,
    least: float,
    barred: int,
    tuning: Tuning,
    plain: bool,
) -> tuple[float, int]:
    """The stop is tried on both sides of `beside` neighbours, and then along the candidate routes.

    A route that it may outgrow is also tried on the best spare vehicle. The `toll` counts in the
    choice, but not in the result.
    """
    work, usual = model.stops[stop], model.types[-1]
    share = max(work.demand / usual.capacity, work.service_time / usual.shift_limit)
    toll = tuning.toll * usual.rate * share
    after, bar = -1, least + toll * 2 * model.arcs[0, stop].distance
    neighbours = 0 if plain else min(tuning.beside, model.neighbours.shape[1])
    for turn in range(neighbours + journal.counts[0].candidates):
        if turn == neighbours > 0 and not _scans(model, rings, stop, least, tuning):
            break
        whole_route = turn >= neighbours
        if whole_route:
            index = int64(journal.candidates[turn - neighbours])
            first, size = depot_node(rings, index), rings.routes[index].size + 1
            if size == 1:
                continue
        else:
            neighbour = rings.nodes[model.neighbours[stop, turn]]
            index, first, size = int64(neighbour.route), int64(neighbour.previous), int64(2)
            if index == UNROUTED:
                continue
        route = rings.routes[index]
        own = other = int64(route.kind)
        if not plain and model.types[0].unequal and rings.state[0].vehicles < len(rings.routes):
            other = roomier(model, rings, route, stop)
        for on_other in range(1 + (other != own)):
            trial = Trial(stop, index, other if on_other else own, barred, first, size)
            tolls = toll * route.distance
            added, best = best_in_span(model, rings, trial, bar - tolls, whole_route, plain)
            if best >= 0:
                least, after, bar = added, best, added + tolls
    return least, after


@inline
def best_in_span(
    model: Model, rings: Rings, trial: Trial, least: float, whole_route: bool, plain: bool
) -> tuple[float, int]:
    """As `best_position`, for one trial."""
    state, work, route = rings.state[0], model.stops[trial.stop], rings.routes[trial.route]
    vehicle = model.types[trial.kind]
    # Equal limits need no look-up, so a full route is passed over sooner.
    limits = model.types[0] if plain else vehicle
    overload = min(work.demand, max(0.0, route.load + work.demand - limits.capacity))
    before = state.load_penalty * overload
    if not plain and trial.kind != route.kind:
        before += route_merit_on(vehicle, state, route)
        before -= route_merit_on(model.types[route.kind], state, route)
    overtime = max(0.0, work.service_time - max(0.0, limits.shift_limit - route.time))
    if before + state.time_penalty * overtime >= least:
        return least, -1
    bar, timed = least - before, not plain and len(model.windows) > 0
    prices = _detour_prices(model, rings, vehicle, route)
    if whole_route and trial.barred < 0 and not (timed or vehicle.second_cost):
        # Where time is free, the shortest detour is the best if it fits the shift.
        detour, node = shortest_detour(model, rings, trial.route, trial.stop)
        added, here = prices.rate * detour + _past_kink(prices, detour), rings.nodes[node]
        if added >= bar:
            return least, -1
        there, onward = _arcs_via(model, rings, here, trial.stop)
        if route.time + (there.time + onward.time) - here.leg_time <= vehicle.shift_limit:
            return added + before, node
    bar, best = _position(model, rings, trial, prices, bar, timed)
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
def _arcs_via(model: Model, rings: Rings, node: Record, stop: int) -> tuple[Record, Record]:
    """From `node` to `stop`, and on to the node's next."""
    return model.arcs[node.place, stop], model.arcs[stop, rings.nodes[node.next].place]


@inline
def shortest_detour(model: Model, rings: Rings, index: int, stop: int) -> tuple[float, int]:
    """The least distance that `stop` adds to a whole route, and behind which node.

    Each link must be read before the next, so walking from both ends at once is twice as fast.
    """
    nodes, arriving, leaving = rings.nodes, model.arcs[:, stop], model.arcs[stop]
    front = back = best = np.uint32(depot_node(rings, index))
    least = np.inf
    for _ in range(rings.routes[index].size // 2 + 1):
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
    model: Model, rings: Rings, trial: Trial, prices: Prices, bar: float, timed: bool
) -> tuple[float, int]:
    """The best node of the trial's span, if it beats `bar`. A `timed` model has windows."""
    stop, index, kind, barred, node, size = trial
    state, route, vehicle = rings.state[0], rings.routes[index], model.types[kind]
    if timed:
        keep_timed(model, rings, index)
    best, spare = -1, max(0.0, vehicle.shift_limit - duration(route))
    for _ in range(size):
        at, here = node, rings.nodes[node]
        node, lateness = here.next, 0.0
        if timed:  # Windows that plainly clash spare the look-up of two arcs.
            head, tail = stored(rings.timing, at, BEFORE), stored(rings.timing, node, AFTER)
            visit, service = alone(model, stop), model.stops[stop].service_time
            arrives_late = head.earliest + head.duration - head.warp - (visit.latest - service)
            if state.warp_penalty * (arrives_late - route.warp) > abs(bar):
                break
            if state.warp_penalty * (visit.earliest - tail.latest - route.warp) > abs(bar):
                continue
        there, onward = _arcs_via(model, rings, here, stop)
        detour = there.distance + onward.distance - here.leg_distance
        delay, past_kink = there.time + onward.time - here.leg_time, _past_kink(prices, detour)
        if timed:
            if prices.rate * detour + past_kink >= bar:
                continue
            whole = join(join(head, there.time, visit), onward.time, tail)
            delay = whole.duration - duration(route)
            lateness = state.warp_penalty * (whole.warp - route.warp)
        added = prices.rate * detour + state.time_penalty * max(0.0, delay - spare)
        added += vehicle.second_cost * delay + past_kink + lateness
        better = (added < bar) & (at != barred)  # A branch here would often be mispredicted.
        best += (at - best) * better
        bar = added if better else bar
    return bar, best

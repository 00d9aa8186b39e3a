"""A route's arithmetic: one function joins two stretches, and one prices a route's trips.

`reevrp.problem` has the same arithmetic in plain Python, for the checker.
"""

from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array, Record, inline, step
from reevrp.engine._model import Model
from reevrp.heuristics.lns._windows import Segment
from reevrp.heuristics.lns._windows import join as join_times
from reevrp.problem._instance import MAX_LOADS


class ServedArc(NamedTuple):
    """An arc, with the service at its head."""

    metres: float
    seconds: float
    zone: float
    fast: float


class Price(NamedTuple):
    """A route's `cost`, the `penalty` for the limits that it passes, and its `seconds`."""

    cost: float
    penalty: float
    seconds: float


@inline
def leg(model: Model, goes_round: bool, tail: int, head: int) -> ServedArc:
    """At the usual speed."""
    arc, rich = model.arcs[tail, head], model.rich
    if not len(rich.parts):
        return ServedArc(arc.distance, arc.time, 0.0, 0.0)
    part = rich.parts[tail, head]
    if goes_round and part.zone and rich.detours[tail, head].time < np.inf:
        arc = rich.detours[tail, head]
        inside = model.arcs[head, head].distance
        return ServedArc(arc.distance, arc.time, 0.0, min(part.fast, arc.distance - inside))
    return ServedArc(arc.distance, arc.time, part.zone, part.fast)


@inline
def _segment(stretch: Record) -> Segment:
    return Segment(stretch.duration, stretch.warp, stretch.earliest, stretch.latest)


@inline
def join(first: Record, between: ServedArc, second: Record, into: Record) -> None:
    """`into` may be one of the two."""
    times = join_times(_segment(first), between.seconds, _segment(second))
    for load in range(MAX_LOADS):
        into.loads[load] = first.loads[load] + second.loads[load]
    into.zone = first.zone + between.zone + second.zone
    into.town = first.town + (between.metres - between.zone - between.fast) + second.town
    into.fast = first.fast + between.fast + second.fast
    into.release = max(first.release, second.release)
    into.duration, into.warp, into.earliest, into.latest = times


@inline
def _by_road(rates: Array, trip: Record) -> float:
    for_zone, for_town, for_fast = rates[0], rates[1], rates[2]
    return float(for_zone * trip.zone + for_town * trip.town + for_fast * trip.fast)


@inline
def _spend(vehicle: Record, level: float, wanted: float) -> tuple[float, float]:
    """What a trip gets of the battery, and the level after the reload."""
    spent = min(level, wanted)
    return spent, min(vehicle.battery, level - spent + vehicle.top_up)


@step
def price(vehicle: Record, state: Record, hours: Segment, trips: Array, lag: float) -> Price:
    """A route of these `trips`, within the depot's `hours`. Traffic adds a `lag` to its duration.

    The battery is followed three times: for the roads that must have it, with those where it gains
    most, and with all. What each gets beyond the one before is the best use of it.
    """
    cost, shares, lacking = vehicle.fixed_cost, float(max(0, len(trips) - vehicle.trips)), 0.0
    for_must = for_first = for_all = vehicle.battery
    times, pause = hours, 0.0
    for at in range(len(trips)):
        trip = trips[at]
        for load in range(MAX_LOADS):
            shares += max(0.0, trip.loads[load] - vehicle.room[load]) * vehicle.per_load[load]
        must = _by_road(vehicle.must, trip)
        wanted = must + _by_road(vehicle.first, trip)
        on_must, for_must = _spend(vehicle, for_must, must)
        on_first, for_first = _spend(vehicle, for_first, wanted)
        on_all, for_all = _spend(vehicle, for_all, wanted + _by_road(vehicle.second, trip))
        cost += _by_road(vehicle.price, trip) - vehicle.first_gain * (on_first - on_must)
        cost -= vehicle.second_gain * (on_all - on_first)
        lacking += must - on_must
        ready = join_times(times, pause, Segment(0.0, 0.0, trip.release, np.inf))
        times, pause = join_times(ready, 0.0, _segment(trip)), vehicle.reload_seconds
    times = join_times(times, 0.0, hours)
    seconds = times.duration + lag
    paid = max(seconds, vehicle.least_seconds)
    cost += vehicle.second_cost * paid
    cost += vehicle.overtime_extra * max(0.0, paid - vehicle.normal_seconds)
    penalty = state.share_penalty * shares + state.range_penalty * lacking
    penalty += state.time_penalty * max(0.0, seconds - vehicle.shift_limit)
    return Price(cost, penalty + state.warp_penalty * times.warp, seconds)


@inline
def depot_hours(model: Model) -> Segment:
    return Segment(0.0, 0.0, model.rich.opens, model.rich.closes)

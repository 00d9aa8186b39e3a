"""Driving in traffic, and the departure that makes a route shortest."""

import numpy as np

from reevrp.engine._kernel import Array, Record, inline, int64, step
from reevrp.heuristics.lns.rich._model import Speeds

VISIT = np.dtype(
    [(name, "f8") for name in ("metres", "seconds", "zone", "fast", "service", "opens", "closes")]
    + [("node", "i8"), ("place", "i8"), ("road", "i8")]
)
"""A stop or a return to the depot, with the leg to it and that leg's class of `road`. `seconds`
include the `service`, and `opens` and `closes` bound its end. The first visit is the departure."""

BEND = np.dtype([("leaves", "f8"), ("clock", "f8")])
MOST_BENDS, FEWEST_BENDS, EFFORT = 256, 16, 2500
"""A route of n visits is timed for `EFFORT` / n departures, within those limits. That is exact
for a short route, and close for a long one."""
EARLY = 1 - 1e-11
"""The latest departure aims at this share of each closing time, so that rounding is never late."""


@inline
def road_class(traffic: Speeds, tail: int, head: int) -> int:
    return int64(traffic.road_class[tail, head]) if len(traffic.road_class) else 0


@inline
def after(traffic: Speeds, road: int, clock: float, seconds: float) -> float:
    """When a drive of so many usual `seconds` ends. Given minus those, when it began."""
    times, period, last = traffic.times, 0, len(traffic.times) - 2
    while period < last and times[period + 1] <= clock:
        period += 1
    goal = traffic.covered[road, period] + (clock - times[period]) * traffic.speeds[road, period]
    goal += seconds
    while period < last and traffic.covered[road, period + 1] < goal:
        period += 1
    while period and traffic.covered[road, period] > goal:
        period -= 1
    rest = (goal - traffic.covered[road, period]) / traffic.speeds[road, period]
    return float(times[period] + rest)


@inline
def _served(traffic: Speeds, visit: Record, clock: float) -> float:
    """The end of a visit's service, without waiting, for a leg that begins at `clock`."""
    return float(after(traffic, visit.road, clock, visit.seconds - visit.service) + visit.service)


@inline
def _set_off(traffic: Speeds, visit: Record, served: float) -> float:
    """The inverse of `_served`."""
    return after(traffic, visit.road, served - visit.service, visit.service - visit.seconds)


@step
def drive(traffic: Speeds, visits: Array, leaves: float) -> tuple[float, bool]:
    """Give each visit its seconds for this departure. Returns the duration, and if it is timely."""
    clock, timely = leaves, True
    for at in range(1, len(visits)):
        visit = visits[at]
        visit.seconds = _served(traffic, visit, clock) - clock
        timely &= clock + visit.seconds <= visit.closes
        clock = min(max(clock + visit.seconds, visit.opens), visit.closes)
    return clock - leaves, timely


@step
def best_departure(traffic: Speeds, visits: Array, bends: Array) -> float:
    """The one that makes the route shortest, or the earliest if it is late in any case.

    The clock is piecewise linear in the departure (Visser and Spliet 2020). `bends` follows the
    corners of that function along the route.
    """
    earliest, latest = visits[0].opens, visits[-1].closes
    for at in range(len(visits) - 1, 0, -1):
        latest = min(latest, EARLY * visits[at].closes)
        if latest < visits[at].opens * EARLY**2:
            return float(earliest)
        latest = _set_off(traffic, visits[at], latest)
    if latest <= earliest:
        return float(earliest)
    bends[0].leaves = bends[0].clock = earliest
    bends[1].leaves = bends[1].clock = latest
    first, end = 0, 2
    most = min(MOST_BENDS, max(FEWEST_BENDS, EFFORT // len(visits)))
    for at in range(1, len(visits)):
        visit = visits[at]
        soonest, last = bends[first].clock, _served(traffic, visit, bends[end - 1].clock)
        if soonest < visit.opens:
            end = _add_bend(bends, first, end, _set_off(traffic, visit, visit.opens))
        for change in traffic.times[1:-1]:
            if soonest < change < last and end - first < most:
                arriving = _set_off(traffic, visit, change + visit.service)
                end = _add_bend(bends, first, _add_bend(bends, first, end, change), arriving)
        for bend in bends[first:end]:
            bend.clock = max(_served(traffic, visit, bend.clock), visit.opens)
        # Of the departures that wait here, only the last can be the best.
        while first + 1 < end and bends[first + 1].clock * EARLY <= visit.opens:
            first += 1
    best = bends[first]
    for bend in bends[first:end]:
        best = bend if bend.clock - bend.leaves < best.clock - best.leaves else best
    return float(best.leaves)


@step
def _add_bend(bends: Array, first: int, end: int, clock: float) -> int:
    """Add the departure that leads to `clock`, if one does. Returns the new end of the list."""
    if end == len(bends) or not bends[first].clock < clock < bends[end - 1].clock:
        return end
    at = end
    while bends[at - 1].clock > clock:
        bends[at], at = bends[at - 1], at - 1
    before, new, later = bends[at - 1], bends[at], bends[at + 1]
    share = (clock - before.clock) / (later.clock - before.clock)
    new.leaves, new.clock = before.leaves + share * (later.leaves - before.leaves), clock
    return end + 1

"""When a route leaves, and when it reaches each stop. It leaves when that makes it shortest."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reevrp.problem._instance import Instance, has_clock
from reevrp.problem._roads import Leg
from reevrp.problem._traffic import Traffic
from reevrp.problem._units import TOLERANCE, within


class Visit(NamedTuple):
    """The `leg` to a stop or the depot, the `service` there, and when that may start."""

    leg: Leg
    service: float
    opens: float
    closes: float


class Schedule(NamedTuple):
    """When a route `leaves`, and for each visit its seconds of driving, arrival and wait."""

    leaves: float
    visits: list[Visit]
    drives: list[float]
    arrivals: list[float]
    waits: list[float]

    @property
    def late(self) -> tuple[int, float] | None:
        """The first stop, or the depot, that the route reaches after its window, and when."""
        timed = zip(self.visits, self.arrivals, strict=True)
        return next(((v.leg.head, at) for v, at in timed if not within(at, v.closes)), None)


def schedule(instance: Instance, legs: Sequence[Leg], reload: float) -> Schedule:
    """For a route that spends `reload` seconds at the depot between two trips."""
    earliest, visits = _visits(instance, legs, reload)
    traffic = instance.traffic if sum(leg.seconds for leg in legs) < math.inf else None
    early = _drive(visits, earliest, traffic)
    if not has_clock(instance) or (traffic and early.late):
        return early
    leaves = _shortest_in(traffic, early) if traffic else earliest + _useful_delay(early)
    return _drive(visits, leaves, traffic)


def _visits(instance: Instance, legs: Sequence[Leg], reload: float) -> tuple[float, list[Visit]]:
    """The earliest departure, and the visits. A reload lasts until its parcels are ready."""
    visits, ready = list[Visit](), 0.0
    for leg in reversed(legs):
        opens, closes = (0, math.inf) if instance.windows is None else instance.windows[leg.head]
        service = instance.service_time.item(leg.head)
        if visits and not leg.head:
            service, opens, closes, ready = reload, ready - reload, math.inf, 0.0
        elif instance.release is not None:
            ready = max(ready, instance.release.item(leg.head))
        visits.append(Visit(leg, service, float(opens), float(closes)))
    return max(ready, visits[0].opens), visits[::-1]


def _drive(visits: list[Visit], leaves: float, traffic: Traffic | None) -> Schedule:
    clock, times = leaves, Schedule(leaves, visits, [], [], [])
    for leg, service, opens, _ in visits:
        drive = leg.seconds
        if traffic:
            drive = max(0.0, float(traffic._after(clock, drive, (leg.tail, leg.head))) - clock)
        times.drives.append(drive)
        times.arrivals.append(clock + drive)
        times.waits.append(max(0.0, opens - times.arrivals[-1]))
        clock = times.arrivals[-1] + times.waits[-1] + service
    return times


def _useful_delay(early: Schedule) -> float:
    """By how much leaving later cuts the waiting, and misses no window."""
    waited, room = 0.0, math.inf
    for visit, arrival, wait in zip(early.visits, early.arrivals, early.waits, strict=True):
        room = min(room, waited + visit.closes - arrival)
        waited += wait
    return max(0.0, min(waited, room))


def _shortest_in(traffic: Traffic, early: Schedule) -> float:
    """The earliest departure that makes the route shortest.

    Its duration is piecewise linear in the departure. It bends only where the truck leaves or
    reaches some place just as the speed changes or a window ends, so those departures are tried.
    """
    bends = np.empty(0)
    for leg, service, opens, closes in reversed(early.visits):
        arrivals = np.r_[bends - service, traffic.starts, opens, min(closes, 1e9)]
        bends = np.r_[traffic._after(arrivals, -leg.seconds, (leg.tail, leg.head)), traffic.starts]
    clock = leaves = np.unique(np.r_[early.leaves, bends[(bends > early.leaves) & (bends < 1e8)]])
    timely = np.ones(len(leaves), bool)
    for leg, service, opens, closes in early.visits:
        arrivals = traffic._after(clock, leg.seconds, (leg.tail, leg.head))
        timely &= arrivals <= closes * (1 + TOLERANCE / 2)
        clock = np.maximum(arrivals, opens) + service
    timely[0] = True
    seconds = np.where(timely, clock - leaves, np.inf)
    return float(leaves[np.argmax(seconds <= seconds.min() * (1 + TOLERANCE / 500))])

"""A route: what it adds up to, and when it reaches each stop."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, Self

from reevrp.problem._errors import InputError
from reevrp.problem._instance import Instance
from reevrp.problem._units import within


class _Pair(NamedTuple):
    vehicle: str
    stops: tuple[str, ...]


class Route(_Pair):
    """A vehicle ("reev", "bev" or "cv") and the ids of its stops in order, without the depot.

    It unpacks and compares as that pair. Beside them, `type` is the name of its `VehicleType`. If
    that is None, the checker takes the cheapest type of this powertrain that is free.
    """

    type: str | None = None

    def __new__(cls, vehicle: str, stops: tuple[str, ...], type: str | None = None) -> Self:
        route = super().__new__(cls, vehicle, stops)
        route.type = type
        return route

    def _replace(self, **changes: Any) -> Self:
        kept: dict[str, Any] = {} if "vehicle" in changes else {"type": self.type}
        return self.__class__(**self._asdict() | kept | changes)

    def __repr__(self) -> str:
        named = "" if self.type in (None, self.vehicle) else f", type={self.type!r}"
        return f"Route(vehicle={self.vehicle!r}, stops={self.stops!r}{named})"


class Totals(NamedTuple):
    """What a route adds up to: delta, tau and eta in the paper, and its time between stops.

    `seconds` run from leaving the depot to returning, and include any waiting.
    """

    metres: float
    seconds: float
    packages: float
    road_seconds: float


class Schedule(NamedTuple):
    """When a route `leaves`, and its `arrivals` and `waits` at each stop and back at the depot."""

    leaves: float
    arrivals: list[float]
    waits: list[float]


def positions(instance: Instance, routes: Iterable[Route]) -> list[list[int]]:
    """Each route's stops as positions in the instance."""
    position = {stop: index for index, stop in enumerate(instance.ids) if index}
    try:
        return [[position[stop] for stop in route.stops] for route in routes]
    except KeyError as error:
        raise InputError(f"{error.args[0]!r} is not a stop of {instance.name}") from None


def measure(instance: Instance, stops: Sequence[int]) -> Totals:
    """Add up a round trip from the depot through `stops`, given by position."""
    legs = list(pairwise([0, *stops, 0]))
    road = math.fsum(instance.time[leg] for leg in legs)
    waiting = 0 if instance.windows is None else math.fsum(schedule(instance, stops).waits)
    return Totals(
        metres=math.fsum(instance.distance[i, j] + instance.service_distance[j] for i, j in legs),
        seconds=road + math.fsum(instance.service_time[stop] for stop in stops) + waiting,
        packages=math.fsum(instance.demand[stop] for stop in stops),
        road_seconds=road,
    )


def schedule(instance: Instance, stops: Sequence[int]) -> Schedule:
    """The times of a route that leaves as late as cuts its waiting, and misses no window by it."""
    if instance.windows is None:
        return _drive(instance, stops, 0.0)
    early = _drive(instance, stops, float(instance.windows[0, 0]))
    waited, room = 0.0, math.inf
    for stop, arrival, wait in zip([*stops, 0], early.arrivals, early.waits, strict=True):
        room = min(room, waited + float(instance.windows[stop, 1]) - arrival)
        waited += wait
    return _drive(instance, stops, early.leaves + max(0.0, min(waited, room)))


def first_late(instance: Instance, stops: Sequence[int]) -> tuple[int, float] | None:
    """The first stop, or the depot, that the route reaches after its window, and when."""
    if instance.windows is not None:
        for stop, arrival in zip([*stops, 0], schedule(instance, stops).arrivals, strict=True):
            if not within(arrival, instance.windows[stop, 1]):
                return stop, arrival
    return None


def _drive(instance: Instance, stops: Sequence[int], leaves: float) -> Schedule:
    clock, arrivals, waits = leaves, [], []
    for i, j in pairwise([0, *stops, 0]):
        arrivals.append(float(clock + instance.time[i, j]))
        opens = 0 if instance.windows is None else instance.windows[j, 0]
        waits.append(max(0.0, float(opens - arrivals[-1])))
        clock = arrivals[-1] + waits[-1] + instance.service_time[j]
    return Schedule(leaves, arrivals, waits)

"""A route, and what it adds up to."""

import math
from collections.abc import Iterable, Sequence
from itertools import groupby, pairwise
from typing import Any, NamedTuple, Self

from reevrp.problem._errors import InputError
from reevrp.problem._instance import Instance, has_clock
from reevrp.problem._roads import Leg, Roads, bars_stops, goes_round, leg, why_barred
from reevrp.problem._schedule import Schedule, schedule
from reevrp.problem._vehicle import VehicleType


class _Pair(NamedTuple):
    vehicle: str
    stops: tuple[str, ...]


class Route(_Pair):
    """A vehicle ("reev", "bev" or "cv") and the ids of its stops in order, without the depot.

    It unpacks and compares as that pair. Beside them, `type` is the name of its `VehicleType`. If
    that is None, the checker takes the cheapest type of this powertrain that is free. `trips` are
    the same stops, split where the vehicle goes back to reload.
    """

    type: str | None = None
    _trips: tuple[tuple[str, ...], ...] = ()

    def __new__(
        cls,
        vehicle: str,
        stops: tuple[str, ...],
        type: str | None = None,
        trips: Iterable[Iterable[str]] | None = None,
    ) -> Self:
        route = super().__new__(cls, vehicle, stops)
        route.type = type
        if trips is not None:
            route._trips = tuple(filter(None, map(tuple, trips)))
            if [stop for trip in route._trips for stop in trip] != list(stops):
                raise InputError("a route's trips must hold its stops, in the same order")
        return route

    @property
    def trips(self) -> tuple[tuple[str, ...], ...]:
        return self._trips or (tuple(self.stops),)

    def _replace(self, **changes: Any) -> Self:
        kept: dict[str, Any] = {} if "vehicle" in changes else {"type": self.type}
        kept |= {} if "stops" in changes else {"trips": self.trips}
        return self.__class__(**self._asdict() | kept | changes)

    def __repr__(self) -> str:
        named = "" if self.type in (None, self.vehicle) else f", type={self.type!r}"
        split = f", trips={self.trips!r}" if len(self.trips) > 1 else ""
        return f"Route(vehicle={self.vehicle!r}, stops={self.stops!r}{named}{split})"


class Totals(NamedTuple):
    """What a route adds up to on a vehicle. `metres` and `seconds` are the paper's delta and tau.

    `seconds` run from leaving the depot to returning for good, and include any waiting. `roads` has
    an entry for each trip, and `loads` the most of each load that any trip carries. `late` and
    `barred` are the first stop that it reaches too late, and the first that it may not serve.
    """

    metres: float
    seconds: float
    road_seconds: float
    roads: tuple[Roads, ...]
    loads: dict[str, float]
    late: tuple[int, float] | None = None
    barred: int | None = None


class Tour:
    """Stops by their positions, with a 0 for each reload, to be driven by any type of vehicle."""

    def __init__(self, instance: Instance, stops: Sequence[int]) -> None:
        self.instance, self.stops = instance, list(stops)
        self.trips = [list(trip) for is_stop, trip in groupby(self.stops, bool) if is_stop]
        self._totals: dict[tuple[bool, float], Totals] = {}

    def route(self, vehicle: VehicleType) -> Route:
        trips = [tuple(self.instance.ids[stop] for stop in trip) for trip in self.trips]
        return Route(vehicle.powertrain, sum(trips, ()), vehicle.name, trips)

    def legs(self, vehicle: VehicleType) -> list[list[Leg]]:
        """Those of each trip."""
        instance, detours = self.instance, goes_round(self.instance, vehicle)
        return [
            [leg(instance, *arc, detours) for arc in pairwise([0, *trip, 0])] for trip in self.trips
        ]

    def schedule(self, vehicle: VehicleType) -> Schedule:
        return schedule(self.instance, sum(self.legs(vehicle), []), self._reload(vehicle))

    def totals(self, vehicle: VehicleType) -> Totals:
        instance, way = self.instance, (goes_round(self.instance, vehicle), self._reload(vehicle))
        if way not in self._totals:
            self._totals[way] = self._added_up(vehicle)
        if not bars_stops(instance):
            return self._totals[way]
        barred = (stop for stop in self.stops if stop and why_barred(instance, vehicle, stop))
        return self._totals[way]._replace(barred=next(barred, None))

    def _reload(self, vehicle: VehicleType) -> float:
        return 60 * (vehicle.reload_minutes or 0) if len(self.trips) > 1 else 0

    def _added_up(self, vehicle: VehicleType) -> Totals:
        instance, trips = self.instance, self.legs(vehicle)
        legs = sum(trips, [])
        road, waiting, late = math.fsum(leg.seconds for leg in legs), 0.0, None
        if has_clock(instance):
            times = schedule(instance, legs, self._reload(vehicle))
            road, waiting, late = math.fsum(times.drives), math.fsum(times.waits), times.late
        reloading = self._reload(vehicle) * (len(trips) - 1)
        seconds = road + math.fsum(instance.service_time[self.stops]) + waiting + reloading
        loads = {
            name: max(math.fsum(amounts[trip]) for trip in self.trips)
            for name, amounts in instance.loads.items()
        }
        metres = math.fsum(leg.metres for leg in legs)
        return Totals(metres, seconds, road, tuple(map(_by_road, trips)), loads, late)


def _by_road(legs: list[Leg]) -> Roads:
    _, _, metres, _, zone, fast = map(math.fsum, zip(*legs, strict=True))
    return Roads(zone, max(0.0, metres - zone - fast), fast)


def positions(instance: Instance, routes: Iterable[Route]) -> list[list[int]]:
    """Each route's stops as positions in the instance, with the depot's 0 between two trips."""
    position = {stop: index for index, stop in enumerate(instance.ids) if index}
    try:
        return [
            [at for trip in route.trips for at in (0, *map(position.__getitem__, trip))][1:]
            for route in routes
        ]
    except KeyError as error:
        raise InputError(f"{error.args[0]!r} is not a stop of {instance.name}") from None


def tours_of(instance: Instance, routes: Iterable[Route]) -> list[Tour]:
    return [Tour(instance, stops) for stops in positions(instance, routes)]

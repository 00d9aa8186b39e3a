"""Feasibility and cost, in plain Python. Every plan passes here before a user sees it."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from reevrp.problem._errors import InputError
from reevrp.problem._fleet import METRES, assign_vehicles, route_cost, within
from reevrp.problem._instance import Instance


class Route(NamedTuple):
    """A vehicle ("reev", "bev" or "cv") and the ids of its stops in order, without the depot."""

    vehicle: str
    stops: tuple[str, ...]


class Totals(NamedTuple):
    """What a route adds up to: delta, tau and eta in the paper, and its time between stops."""

    metres: float
    seconds: float
    packages: float
    road_seconds: float


def measure(instance: Instance, stops: Sequence[int]) -> Totals:
    """Add up a round trip from the depot through `stops`, given by position."""
    legs = list(pairwise([0, *stops, 0]))
    road = math.fsum(instance.time[leg] for leg in legs)
    return Totals(
        metres=math.fsum(instance.distance[i, j] + instance.service_distance[j] for i, j in legs),
        seconds=road + math.fsum(instance.service_time[stop] for stop in stops),
        packages=math.fsum(instance.demand[stop] for stop in stops),
        road_seconds=road,
    )


def positions(instance: Instance, routes: Iterable[Route]) -> list[list[int]]:
    """Each route's stops as positions in the instance."""
    position = {stop: index for index, stop in enumerate(instance.ids) if index}
    try:
        return [[position[stop] for stop in route.stops] for route in routes]
    except KeyError as error:
        raise InputError(f"{error.args[0]!r} is not a stop of {instance.name}") from None


def with_vehicles(instance: Instance, tours: Sequence[Sequence[int]]) -> tuple[Route, ...]:
    """Name the stops of each tour, and give it its best vehicle."""
    vehicles = assign_vehicles(instance.fleet, [measure(instance, tour).metres for tour in tours])
    routes = [
        Route(vehicle, tuple(instance.ids[stop] for stop in tour))
        for vehicle, tour in zip(vehicles, tours, strict=True)
    ]
    return tuple(sorted(routes, key=lambda route: (route.vehicle == "cv", route.stops)))


def check(instance: Instance, routes: Iterable[Route]) -> float:
    """The cost of `routes`, if they meet conditions C1-C3 and D1-D2 of Section 4.1.

    Raises
    ------
    InputError
        If they do not. The message lists what is wrong.
    """
    routes = list(routes)
    tours = positions(instance, routes)
    faults = _visit_faults(instance, tours) + _fleet_faults(instance, routes)
    costs = []
    for number, (route, tour) in enumerate(zip(routes, tours, strict=True), start=1):
        if tour:
            totals = measure(instance, tour)
            broken = _route_faults(instance, route.vehicle, tour, totals)
            faults += [f"route {number} {fault}" for fault in broken]
            costs.append(route_cost(instance.fleet, route.vehicle, totals.metres))
    if faults:
        more = f"; and {len(faults) - 5} more" if len(faults) > 5 else ""
        raise InputError("; ".join(faults[:5]) + more)
    return math.fsum(costs)


def _visit_faults(instance: Instance, tours: list[list[int]]) -> list[str]:
    visits = Counter(stop for tour in tours for stop in tour)
    return [
        f"stop {instance.ids[stop]!r} is "
        + (f"visited {visits[stop]} times" if visits[stop] else "not visited")
        for stop in range(1, instance.size + 1)
        if visits[stop] != 1
    ]


def _fleet_faults(instance: Instance, routes: list[Route]) -> list[str]:
    fleet = instance.fleet
    available = {fleet.ev_type: fleet.evs, "cv": math.inf if fleet.cvs is None else fleet.cvs}
    used = Counter(route.vehicle for route in routes if route.stops)
    return [
        f"{count} routes use a {vehicle!r} and the fleet has {available.get(vehicle, 0)}"
        for vehicle, count in used.items()
        if count > available.get(vehicle, 0)
    ]


def _route_faults(instance: Instance, vehicle: str, tour: list[int], totals: Totals) -> list[str]:
    fleet, ids = instance.fleet, instance.ids
    if math.isinf(totals.metres + totals.seconds):
        return [
            f"uses the missing arc from {ids[i]!r} to {ids[j]!r}"
            for i, j in pairwise([0, *tour, 0])
            if math.isinf(instance.distance[i, j] + instance.time[i, j])
        ]
    faults = []
    if not within(totals.packages, fleet.capacity):
        faults.append(
            f"carries {totals.packages:.10g} packages, over the capacity of {fleet.capacity:g}"
        )
    if not within(totals.seconds, fleet.shift_hours * 3600):
        faults.append(
            f"takes {duration(instance, totals.seconds)}, "
            f"over the shift limit of {duration(instance, fleet.shift_hours * 3600)}"
        )
    length = totals.metres / METRES[fleet.unit]
    if vehicle == "bev" and not within(length, fleet.ev_range):
        faults.append(
            f"is {length:.10g} {fleet.unit} long, over the BEV range of {fleet.ev_range:g}"
        )
    return faults


def duration(instance: Instance, seconds: float) -> str:
    """A time as the instance's user would write it."""
    return f"{seconds:.7g}" if instance.unitless else f"{seconds / 3600:.7g} h"

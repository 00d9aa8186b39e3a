"""Feasibility and cost, in plain Python. Every plan passes here before a user sees it."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise

from reevrp.problem._costs import assign_vehicles, broken_limits, route_cost
from reevrp.problem._errors import InputError
from reevrp.problem._instance import Instance, clock, duration
from reevrp.problem._routes import Route, Totals, first_late, measure, positions
from reevrp.problem._units import METRES
from reevrp.problem._vehicle import ENERGY, VehicleType


def with_vehicles(instance: Instance, tours: Sequence[Sequence[int]]) -> tuple[Route, ...]:
    """Name the stops of each tour, and give it its best vehicle."""
    vehicles = assign_vehicles(instance.fleet, [measure(instance, tour) for tour in tours])
    routes = [
        Route(vehicle.powertrain, tuple(instance.ids[stop] for stop in tour), vehicle.name)
        for vehicle, tour in zip(vehicles, tours, strict=True)
    ]
    return tuple(sorted(routes, key=lambda r: (r.vehicle == "cv", r.type, r.stops)))


def vehicles_of(
    instance: Instance, routes: Sequence[Route], totals: Sequence[Totals]
) -> list[VehicleType]:
    """Each route's type: the one that it names, or else the best free one of its powertrain."""
    types = instance.fleet.types
    # The short way names its types by their powertrains, and its plans fit any such fleet.
    unnamed = {None, *ENERGY} - {vehicle.name for vehicle in types}
    allowed = [
        [route.vehicle == v.powertrain and route.type in {v.name, *unnamed} for v in types]
        for route in routes
    ]
    if not all(map(any, allowed)):
        route = routes[list(map(any, allowed)).index(False)]
        named = "" if route.type in (None, route.vehicle) else f" named {route.type!r}"
        count = sum((other.vehicle, other.type) == (route.vehicle, route.type) for other in routes)
        raise InputError(f"{count} routes use a {route.vehicle!r}{named} and the fleet has 0")
    if all(sum(row) == 1 for row in allowed):
        return [types[row.index(True)] for row in allowed]
    best = assign_vehicles(instance.fleet, totals, allowed)
    return [
        vehicle if row[types.index(vehicle)] else types[row.index(True)]
        for vehicle, row in zip(best, allowed, strict=True)
    ]


def check(instance: Instance, routes: Iterable[Route]) -> float:
    """The cost of `routes`, if they meet conditions C1-C3 and D1-D2 of Section 4.1 and any windows.

    Raises
    ------
    InputError
        If they do not. The message lists what is wrong.
    """
    numbered = {number: route for number, route in enumerate(routes, start=1) if route.stops}
    tours = positions(instance, numbered.values())
    totals = [measure(instance, tour) for tour in tours]
    vehicles = vehicles_of(instance, list(numbered.values()), totals)
    faults, costs = _visit_faults(instance, tours) + _fleet_faults(vehicles), []
    for number, vehicle, tour, sums in zip(numbered, vehicles, tours, totals, strict=True):
        faults += [f"route {number} {f}" for f in _route_faults(instance, vehicle, tour, sums)]
        costs.append(route_cost(instance.fleet, vehicle, sums.metres, sums.seconds))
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


def _fleet_faults(vehicles: list[VehicleType]) -> list[str]:
    return [
        f"{count} routes use a {vehicle.name!r} and the fleet has {vehicle.count}"
        for vehicle, count in Counter(vehicles).items()
        if vehicle.count is not None and count > vehicle.count
    ]


def _route_faults(
    instance: Instance, vehicle: VehicleType, tour: list[int], totals: Totals
) -> list[str]:
    unit, ids = instance.fleet.unit, instance.ids
    if math.isinf(totals.metres + totals.seconds):
        return [
            f"uses the missing arc from {ids[i]!r} to {ids[j]!r}"
            for i, j in pairwise([0, *tour, 0])
            if math.isinf(instance.distance[i, j] + instance.time[i, j])
        ]
    overload, overtime, overrun = broken_limits(instance.fleet, vehicle, totals)
    faults = []
    if overload:
        faults.append(
            f"carries {totals.packages:.10g} packages, over the capacity of {vehicle.capacity:.10g}"
        )
    if overtime:
        faults.append(
            f"takes {duration(instance, totals.seconds)}, "
            f"over the shift limit of {duration(instance, vehicle.shift_hours * 3600)}"
        )
    if overrun:
        length = totals.metres / METRES[unit]
        faults.append(f"is {length:.10g} {unit} long, over the BEV range of {vehicle.ev_range:g}")
    if instance.windows is not None and (late := first_late(instance, tour)):
        stop, arrival = late
        faults.append(
            f"reaches {ids[stop]!r} at {clock(instance, arrival)}, "
            f"after its window closes at {clock(instance, instance.windows[stop, 1])}"
        )
    return faults

"""Feasibility and cost, in plain Python. Every plan passes here before a user sees it."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from reevrp.problem._battery import energy, full_battery
from reevrp.problem._costs import assign_vehicles, broken_limits, route_cost
from reevrp.problem._errors import InputError
from reevrp.problem._instance import Instance, amount, clock, duration
from reevrp.problem._roads import why_barred
from reevrp.problem._routes import Route, Tour, tours_of
from reevrp.problem._units import METRES, rounded, within
from reevrp.problem._vehicle import ENERGY, VehicleType, capacities


def with_vehicles(instance: Instance, stops: Sequence[Sequence[int]]) -> tuple[Route, ...]:
    """Name the stops of each tour, and give it its best vehicle."""
    tours = [Tour(instance, own) for own in stops]
    return in_order(map(Tour.route, tours, assign_vehicles(instance.fleet, tours)))


def in_order(routes: Iterable[Route]) -> tuple[Route, ...]:
    """As a plan lists them, with EVs first."""
    return tuple(sorted(routes, key=lambda r: (r.vehicle == "cv", r.type, r.stops)))


def driven(instance: Instance, routes: Sequence[Route]) -> list[tuple[VehicleType, Tour]]:
    """Each route's type and tour. One that names no type gets its powertrain's best free one."""
    tours = tours_of(instance, routes)
    return list(zip(_vehicles(instance, routes, tours), tours, strict=True))


def _vehicles(instance: Instance, routes: Sequence[Route], tours: list[Tour]) -> list[VehicleType]:
    types = instance.fleet.types
    # The short way names its types by their powertrains, and its plans fit any such fleet.
    unnamed = {None, *ENERGY} - {vehicle.name for vehicle in types}
    allowed = [
        [route.vehicle == v.powertrain and route.type in {v.name, *unnamed} for v in types]
        for route in routes
    ]
    for route, row in zip(routes, allowed, strict=True):
        if not any(row):
            named = "" if route.type in (None, route.vehicle) else f" named {route.type!r}"
            raise InputError(f"a route uses a {route.vehicle!r}{named} and the fleet has 0")
    if all(sum(row) == 1 for row in allowed):
        return [types[row.index(True)] for row in allowed]
    best = assign_vehicles(instance.fleet, tours, allowed)
    return [
        vehicle if row[types.index(vehicle)] else types[row.index(True)]
        for vehicle, row in zip(best, allowed, strict=True)
    ]


def check(instance: Instance, routes: Iterable[Route]) -> float:
    """The cost of `routes`, if they keep every limit: C1-C3 and D1-D2 of Section 4.1, and ours.

    Raises
    ------
    InputError
        If they do not. The message lists what is wrong.
    """
    cost, faults = appraise(instance, routes)
    if faults:
        more = f"; and {len(faults) - 5} more" if len(faults) > 5 else ""
        raise InputError("; ".join(faults[:5]) + more)
    return cost


def appraise(instance: Instance, routes: Iterable[Route]) -> tuple[float, list[str]]:
    """The cost of `routes`, and every limit that they break."""
    numbered = {number: route for number, route in enumerate(routes, start=1) if route.stops}
    pairs = driven(instance, list(numbered.values()))
    visits = Counter(stop for route in numbered.values() for stop in route.stops)
    faults = [
        f"stop {stop!r} is {f'visited {visits[stop]} times' if visits[stop] else 'not visited'}"
        for stop in instance.ids[1:]
        if visits[stop] != 1
    ]
    for vehicle, count in Counter(vehicle for vehicle, _ in pairs).items():
        if vehicle.count is not None and count > vehicle.count:
            faults.append(
                f"{count} routes use a {vehicle.name!r} and the fleet has {vehicle.count}"
            )
    for number, pair in zip(numbered, pairs, strict=True):
        faults += [f"route {number} {fault}" for fault in _route_faults(instance, *pair)]
    return math.fsum(route_cost(instance.fleet, v, tour.totals(v)) for v, tour in pairs), faults


def _route_faults(instance: Instance, vehicle: VehicleType, tour: Tour) -> Iterator[str]:
    ids, route = instance.ids, tour.totals(vehicle)
    if math.isinf(route.metres + route.seconds):
        for leg in sum(tour.legs(vehicle), []):
            if math.isinf(leg.metres + leg.seconds):
                yield f"uses the missing arc from {ids[leg.tail]!r} to {ids[leg.head]!r}"
        return
    broken, shift = broken_limits(instance.fleet, vehicle, route), vehicle.shift_hours * 3600
    for (name, load), most in zip(
        route.loads.items(), capacities(vehicle, route.loads), strict=True
    ):
        if not within(load, most):
            yield f"carries {amount(name, load, most)}, over the capacity of {rounded(most, load)}"
    if broken.shift:
        yield (
            f"takes {duration(instance, route.seconds, shift)}, "
            f"over the shift limit of {duration(instance, shift, route.seconds)}"
        )
    if route.barred is not None:
        why = why_barred(instance, vehicle, route.barred)
        yield f"takes a {vehicle.name!r} to {ids[route.barred]!r}, which {why}"
    if broken.battery:
        yield _battery_fault(instance, vehicle, tour)
    if broken.trips:
        yield f"makes {len(route.roads)} trips, and a {vehicle.name!r} may make {vehicle.max_trips}"
    if route.late and instance.windows is not None:
        stop, arrival = route.late
        yield (
            f"reaches {ids[stop]!r} at {clock(instance, arrival)}, "
            f"after its window closes at {clock(instance, instance.windows[stop, 1])}"
        )


def _battery_fault(instance: Instance, vehicle: VehicleType, tour: Tour) -> str:
    fleet, route = instance.fleet, tour.totals(vehicle)
    unit, metres = fleet.unit, METRES[fleet.unit]
    if vehicle.powertrain == "cv":
        leg = next(leg for leg in sum(tour.legs(vehicle), []) if leg.zone)
        ends = f"from {instance.ids[leg.tail]!r} to {instance.ids[leg.head]!r}"
        return f"takes a {vehicle.name!r} through the zero-emission zone, {ends}"
    reach = full_battery(fleet, vehicle) / metres
    if vehicle.powertrain == "bev" and len(route.roads) == 1 and not vehicle.electric_by_road:
        length = route.metres / metres
        limit = rounded(reach, length)
        return f"is {rounded(length, reach)} {unit} long, over the BEV range of {limit}"
    lacking = rounded(energy(fleet, vehicle, route.roads).lacking / metres)
    what = "for the zero-emission zone" if vehicle.powertrain == "reev" else "to get home"
    return f"needs {lacking} {unit} more than its range of {rounded(reach)} {what}"

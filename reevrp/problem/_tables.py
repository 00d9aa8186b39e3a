"""Routes as tables, in the units that a user reads."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import pandas as pd

from reevrp.problem._battery import Driven, along, energy
from reevrp.problem._check import driven
from reevrp.problem._costs import route_cost
from reevrp.problem._fleet import has_names
from reevrp.problem._instance import Instance, clock, has_clock
from reevrp.problem._routes import Route, Tour
from reevrp.problem._units import METRES
from reevrp.problem._vehicle import VehicleType

Clock = Callable[[Instance, float], Any]
"""Turns seconds after midnight into a table's cell."""
Row = dict[str, Any]
_PLACES = ("in the zone", "in town", "on fast roads")


def route_table(instance: Instance, routes: Sequence[Route]) -> pd.DataFrame:
    """A row for each route, with its cost, load, distance by mode and time.

    It has a column only for what the instance has: types, trips, a zone, fast roads or a clock.
    """
    pairs = driven(instance, routes)
    rows = [_route(instance, *pair) for pair in pairs or [_nothing(instance)]]
    return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="route"))[: len(pairs)]


def stop_sheet(instance: Instance, routes: Sequence[Route], show: Clock = clock) -> pd.DataFrame:
    """A row for each stop and each return to the depot, with time and distance since the start."""
    pairs = driven(instance, routes)
    rows = [
        {"route": number, **visit}
        for number, pair in enumerate(pairs or [_nothing(instance)], start=1)
        for visit in _visits(instance, *pair, show)
    ]
    return pd.DataFrame(rows)[: len(rows) if pairs else 0]


def left_out_table(instance: Instance) -> pd.DataFrame:
    """A row for each stop that was left out, with the reason."""
    return pd.DataFrame(list(instance.left_out.items()), columns=["stop", "left_out"])


def _nothing(instance: Instance) -> tuple[VehicleType, Tour]:
    """A tour that goes nowhere, which gives an empty table its columns."""
    tour = Tour(instance, [0])
    tour.trips = [[0]]
    return instance.fleet.types[0], tour


def _vehicle(instance: Instance, vehicle: VehicleType) -> Row:
    named = {"type": vehicle.name} if has_names(instance.fleet) else {}
    return {"vehicle": vehicle.powertrain, **named}


def _reloads(instance: Instance, tour: Tour) -> bool:
    return len(tour.trips) > 1 or any(v.max_trips != 1 for v in instance.fleet.types)


def _route(instance: Instance, vehicle: VehicleType, tour: Tour) -> Row:
    length, metres, time, seconds = report_units(instance)
    totals = tour.totals(vehicle)
    electric = energy(instance.fleet, vehicle, totals.roads).electric
    fuel = max(0.0, totals.metres - electric) if vehicle.powertrain != "bev" else 0.0
    row = _vehicle(instance, vehicle) | {"cost": route_cost(instance.fleet, vehicle, totals)}
    loads = {"packages": instance.drops} | instance.loads
    row |= {name: math.fsum(each[tour.stops]) for name, each in loads.items()}
    if _reloads(instance, tour):
        row["trips"] = len(tour.trips)
    distances = {"electric": electric, "extender": 0.0, "diesel": 0.0}
    distances["diesel" if vehicle.powertrain == "cv" else "extender"] = fuel
    if instance.zone_distance is not None:
        distances["zone"] = math.fsum(trip.zone for trip in totals.roads)
    if instance.fast_distance is not None:
        distances["fast"] = math.fsum(trip.fast for trip in totals.roads)
    row[length] = totals.metres / metres
    row |= {f"{mode}_{length}": amount / metres for mode, amount in distances.items()}
    row |= {time: totals.seconds / seconds, f"road_{time}": totals.road_seconds / seconds}
    if has_clock(instance):
        times = tour.schedule(vehicle)
        row[f"wait_{time}"] = sum(times.waits) / seconds
        row["leaves"] = _time_of_day(instance, times.leaves)
    return row | {"stops": tour.route(vehicle).stops}


def _visits(instance: Instance, vehicle: VehicleType, tour: Tour, show: Clock) -> Iterator[Row]:
    length, metres, time, seconds = report_units(instance)
    times, reloads = tour.schedule(vehicle), _reloads(instance, tour)
    counted = {"packages": instance.drops} if instance.drops.max() > 1 else {}
    loads, power = counted | instance.loads, _power(instance, vehicle, tour)
    trip, distance = 0, 0.0
    for at, (leg, service, _, _) in enumerate(times.visits):
        place, since, wait = leg.head, times.arrivals[at] - times.leaves, times.waits[at]
        if not leg.tail:
            aboard = {name: each[tour.trips[trip]].sum() for name, each in loads.items()}
            trip += 1
        row = _vehicle(instance, vehicle) | ({"trip": trip} if reloads else {})
        row |= {"order": at + 1, "stop": instance.ids[place]}
        for name, each in loads.items():
            aboard[name] = max(0.0, aboard[name] - each[place])
            row |= {name: each[place], f"{name}_left": aboard[name] if place else 0.0}
        distance += leg.metres
        row |= {
            f"arrive_{time}": since / seconds,
            f"leave_{time}": (since + wait + service) / seconds,
        }
        row[length] = distance / metres
        if has_clock(instance):
            opens, closes = (0, math.inf) if instance.windows is None else instance.windows[place]
            row["left_depot"] = _time_of_day(instance, times.leaves, show)
            row["arrival"] = _time_of_day(instance, times.arrivals[at], show)
            row["wait" if instance.unitless else "wait_minutes"] = wait / min(seconds, 60)
            row["window_opens"] = _time_of_day(instance, opens or math.inf, show)
            row["window_closes"] = _time_of_day(instance, closes, show)
        yield row | next(power) | _whereabouts(instance, place)


def _power(instance: Instance, vehicle: VehicleType, tour: Tour) -> Iterator[Row]:
    """For each leg, what to drive it on and the battery after it, if the fleet has EVs."""
    kinds = {one.powertrain for one in instance.fleet.types if one.count != 0}
    before = None
    for leg in along(instance.fleet, vehicle, tour.legs(vehicle)):
        row: Row = {"battery_left_percent": 100 * round(leg.left, 9) + 0} if kinds - {"cv"} else {}
        if "reev" in kinds:
            advice = _advice(instance, leg) if sum(leg.roads) else before or "battery"
            # A leg that ends on the extender needs no switch after it.
            is_new = before and advice != before and (advice != "extender" or "then" not in before)
            shown = f"switch to the {advice}" if is_new and " " not in advice else advice
            row["drive_on"], before = shown if vehicle.powertrain == "reev" else None, advice
        yield row


def _advice(instance: Instance, leg: Driven) -> str:
    if leg.electric == leg.roads:
        return "battery"
    if sum(leg.electric) < 1e-6:
        return "extender"
    length, metres, _, _ = report_units(instance)
    if sum(map(bool, leg.roads)) == 1:
        return f"battery for {sum(leg.electric) / metres:.1f} {length}, then extender"
    parts = [
        place if electric == whole else f"for {electric / metres:.1f} {length} {place}"
        for place, electric, whole in zip(_PLACES, leg.electric, leg.roads, strict=True)
        if electric
    ]
    return f"battery {' and '.join(parts)}, otherwise extender"


def _whereabouts(instance: Instance, place: int) -> Row:
    row: Row = {} if instance.in_zone is None else {"in_zone": bool(instance.in_zone[place])}
    if "address" in instance._notes:
        row["address"] = instance._notes["address"].get(instance.ids[place])
    if instance.coordinates is not None:
        x, y = instance.coordinates[place]
        row |= {"lat": y, "lon": x} if instance.geographic else {"x": x, "y": y}
    return row


def _time_of_day(instance: Instance, seconds: float, show: Clock = clock) -> Any:
    if math.isinf(seconds):
        return None
    return seconds if instance.unitless else show(instance, seconds)


def report_units(instance: Instance) -> tuple[str, float, str, float]:
    """The names of distance and time in reports, each with its size in metres or seconds."""
    if instance.unitless:
        return "distance", 1.0, "duration", 1.0
    if instance.fleet.unit == "mi":
        return "miles", METRES["mi"], "hours", 3600.0
    return "km", METRES["km"], "hours", 3600.0

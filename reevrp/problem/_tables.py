"""Routes as tables, in the units that a user reads."""

import math
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import pandas as pd

from reevrp.problem._check import vehicles_of
from reevrp.problem._costs import electric_metres, route_cost
from reevrp.problem._fleet import is_short
from reevrp.problem._instance import Instance, clock
from reevrp.problem._routes import Route, measure, positions, schedule
from reevrp.problem._units import METRES
from reevrp.problem._vehicle import VehicleType

Clock = Callable[[Instance, float], Any]
"""Turns seconds after midnight into a table's cell."""


def route_table(instance: Instance, routes: Sequence[Route]) -> pd.DataFrame:
    """A row for each route, with its cost, load, distance by mode and time.

    A fleet of `types` adds each route's `type`. Windows add when it `leaves`, and its waiting.
    """
    fleet, rows, tours = instance.fleet, [], positions(instance, routes)
    length, metres, time, seconds = report_units(instance)
    measured = [measure(instance, tour) for tour in tours]
    vehicles = vehicles_of(instance, routes, measured)
    for route, vehicle, tour, totals in zip(routes, vehicles, tours, measured, strict=True):
        electric, times = electric_metres(fleet, vehicle, totals.metres), schedule(instance, tour)
        fuel = totals.metres - electric
        modes = (electric, 0, fuel) if route.vehicle == "cv" else (electric, fuel, 0)
        rows.append(
            [route.vehicle, vehicle.name, route_cost(fleet, vehicle, *totals[:2]), totals.packages]
            + [amount / metres for amount in (totals.metres, *modes)]
            + [amount / seconds for amount in (totals.seconds, totals.road_seconds)]
            + [sum(times.waits) / seconds, _time_of_day(instance, times.leaves), route.stops]
        )
    by_mode = [f"{mode}_{length}" for mode in ("electric", "extender", "diesel")]
    timed = [f"wait_{time}", "leaves"]
    columns = [
        "vehicle",
        "type",
        "cost",
        "packages",
        length,
        *by_mode,
        time,
        f"road_{time}",
        *timed,
    ]
    table = pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="route"), [*columns, "stops"])
    return _as_needed(instance, table, timed)


def stop_sheet(instance: Instance, routes: Sequence[Route], show: Clock = clock) -> pd.DataFrame:
    """A row for each stop and each return to the depot, with time and distance since the start.

    Windows add the times of day, and the wait before service.
    """
    rows, tours = [], positions(instance, routes)
    length, _, time, _ = report_units(instance)
    vehicles = vehicles_of(instance, routes, [measure(instance, tour) for tour in tours])
    for number, (vehicle, tour) in enumerate(zip(vehicles, tours, strict=True), start=1):
        rows += [[number, *visit] for visit in _visits(instance, vehicle, tour, show)]
    columns = ["route", "vehicle", "type", "order", "stop", "packages", "packages_left"]
    columns += [f"arrive_{time}", f"leave_{time}", length]
    timed = ["left_depot", "arrival", "wait" if instance.unitless else "wait_minutes"]
    timed += ["window_opens", "window_closes"]
    return _as_needed(instance, pd.DataFrame(rows, columns=[*columns, *timed]), timed)


def left_out_table(instance: Instance) -> pd.DataFrame:
    """A row for each stop that was left out, with the reason."""
    return pd.DataFrame(list(instance.left_out.items()), columns=["stop", "left_out"])


def _visits(
    instance: Instance, vehicle: VehicleType, tour: list[int], show: Clock
) -> list[list[Any]]:
    _, metres, _, seconds = report_units(instance)
    leaves, arrivals, waits = schedule(instance, tour)
    driven, aboard, rows = 0.0, instance.demand[tour].sum(), []
    for order, (i, j) in enumerate(pairwise([0, *tour, 0])):
        since, wait = arrivals[order] - leaves, waits[order]
        driven += instance.distance[i, j] + instance.service_distance[j]
        aboard -= instance.demand[j]
        opens, closes = (0, math.inf) if instance.windows is None else instance.windows[j]
        rows.append(
            [
                vehicle.powertrain,
                vehicle.name,
                order + 1,
                instance.ids[j],
                instance.demand[j],
                aboard,
            ]
            + [
                since / seconds,
                (since + wait + instance.service_time[j]) / seconds,
                driven / metres,
            ]
            + [_time_of_day(instance, moment, show) for moment in (leaves, arrivals[order])]
            + [wait / min(seconds, 60)]
            + [_time_of_day(instance, moment, show) for moment in (opens or math.inf, closes)]
        )
    return rows


def _time_of_day(instance: Instance, seconds: float, show: Clock = clock) -> Any:
    if math.isinf(seconds):
        return None
    return seconds if instance.unitless else show(instance, seconds)


def _as_needed(instance: Instance, table: pd.DataFrame, timed: list[str]) -> pd.DataFrame:
    table = table.drop(columns="type") if is_short(instance.fleet) else table
    return table.drop(columns=timed) if instance.windows is None else table


def report_units(instance: Instance) -> tuple[str, float, str, float]:
    """The names of distance and time in reports, each with its size in metres or seconds."""
    if instance.unitless:
        return "distance", 1.0, "duration", 1.0
    if instance.fleet.unit == "mi":
        return "miles", METRES["mi"], "hours", 3600.0
    return "km", METRES["km"], "hours", 3600.0

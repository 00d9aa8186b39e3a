"""Routes as tables, in the units that a user reads."""

from collections.abc import Sequence
from itertools import pairwise

import pandas as pd

from reevrp.problem._check import Route, measure, positions
from reevrp.problem._fleet import METRES, electric_metres, route_cost
from reevrp.problem._instance import Instance


def route_table(instance: Instance, routes: Sequence[Route]) -> pd.DataFrame:
    """A row for each route, with its cost, load, distance by mode and time."""
    fleet = instance.fleet
    length, metres, time, seconds = report_units(instance)
    rows = []
    for route, tour in zip(routes, positions(instance, routes), strict=True):
        totals = measure(instance, tour)
        electric = electric_metres(fleet, route.vehicle, totals.metres)
        fuel = totals.metres - electric
        modes = (electric, 0, fuel) if route.vehicle == "cv" else (electric, fuel, 0)
        rows.append(
            [route.vehicle, route_cost(fleet, route.vehicle, totals.metres), totals.packages]
            + [amount / metres for amount in (totals.metres, *modes)]
            + [totals.seconds / seconds, totals.road_seconds / seconds, route.stops]
        )
    by_mode = [f"{mode}_{length}" for mode in ("electric", "extender", "diesel")]
    columns = ["vehicle", "cost", "packages", length, *by_mode, time, f"road_{time}", "stops"]
    return pd.DataFrame(rows, pd.RangeIndex(1, len(rows) + 1, name="route"), columns)


def stop_sheet(instance: Instance, routes: Sequence[Route]) -> pd.DataFrame:
    """A row for each stop and each return to the depot, with time and distance since the start."""
    rows = []
    length, metres, time, seconds = report_units(instance)
    for number, tour in enumerate(positions(instance, routes), start=1):
        clock = driven = 0.0
        aboard = instance.demand[tour].sum()
        for order, (i, j) in enumerate(pairwise([0, *tour, 0]), start=1):
            arrival = clock + instance.time[i, j]
            clock = arrival + instance.service_time[j]
            driven += instance.distance[i, j] + instance.service_distance[j]
            aboard -= instance.demand[j]
            rows.append(
                [
                    number,
                    routes[number - 1].vehicle,
                    order,
                    instance.ids[j],
                    instance.demand[j],
                ]
                + [aboard, arrival / seconds, clock / seconds, driven / metres]
            )
    columns = ["route", "vehicle", "order", "stop", "packages", "packages_left"]
    return pd.DataFrame(rows, columns=[*columns, f"arrive_{time}", f"leave_{time}", length])


def report_units(instance: Instance) -> tuple[str, float, str, float]:
    """The names of distance and time in reports, each with its size in metres or seconds."""
    if instance.unitless:
        return "distance", 1.0, "duration", 1.0
    if instance.fleet.unit == "mi":
        return "miles", METRES["mi"], "hours", 3600.0
    return "km", METRES["km"], "hours", 3600.0

"""What a route costs on each type of vehicle, and which vehicles should drive which routes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reevrp.problem._battery import energy
from reevrp.problem._fleet import Fleet
from reevrp.problem._routes import Totals, Tour
from reevrp.problem._units import METRES, within
from reevrp.problem._vehicle import VehicleType, capacities


class Broken(NamedTuple):
    """The limits that a route breaks on a vehicle."""

    load: bool
    shift: bool
    battery: bool
    trips: bool
    window: bool
    stop: bool


def wages(vehicle: VehicleType, seconds: float) -> float:
    """The cost of a route's hours."""
    paid = max(seconds, 3600 * (vehicle.least_hours or 0))
    cost = vehicle.hour_cost * paid / 3600
    if vehicle.normal_hours is None or vehicle.overtime_cost is None:
        return cost
    overtime = max(0.0, paid / 3600 - vehicle.normal_hours)
    return cost + (vehicle.overtime_cost - vehicle.hour_cost) * overtime


def energy_cost(fleet: Fleet, vehicle: VehicleType, route: Totals) -> float:
    """Equation (1), with the battery spent where it saves most."""
    used, fuel = energy(fleet, vehicle, route.roads), vehicle.diesel_cost or vehicle.extender_cost
    cost = (vehicle.electric_cost or 0) * used.battery + (fuel or 0) * used.fuel
    return cost / METRES[fleet.unit]


def route_cost(fleet: Fleet, vehicle: VehicleType, route: Totals) -> float:
    return vehicle.fixed_cost + energy_cost(fleet, vehicle, route) + wages(vehicle, route.seconds)


def broken_limits(fleet: Fleet, vehicle: VehicleType, route: Totals) -> Broken:
    at_risk = vehicle.powertrain == "bev" or any(trip.zone for trip in route.roads)
    return Broken(
        load=not all(map(within, route.loads.values(), capacities(vehicle, route.loads))),
        shift=not within(route.seconds, vehicle.shift_hours * 3600),
        battery=at_risk and energy(fleet, vehicle, route.roads).lacking > 0,
        trips=len(route.roads) > (vehicle.max_trips or math.inf),
        window=route.late is not None,
        stop=route.barred is not None,
    )


def assign_vehicles(
    fleet: Fleet, tours: Sequence[Tour], allowed: Sequence[Sequence[bool]] | None = None
) -> list[VehicleType]:
    """The vehicles that break the fewest limits on these tours, and of those the cheapest.

    `allowed` says for each tour which of the fleet's types it may have. If there are too few
    vehicles, the result uses more than there are.
    """
    if not tours:
        return []
    driven = [[(vehicle, tour.totals(vehicle)) for vehicle in fleet.types] for tour in tours]
    cost = np.array([[route_cost(fleet, *one) for one in row] for row in driven])
    faults = np.array([[sum(broken_limits(fleet, *one)) for one in row] for row in driven])
    if allowed is not None:
        faults += (len(Broken._fields) * len(tours) + 1) * ~np.array(allowed)
    cost[~np.isfinite(cost)] = 0
    counts = [len(tours) if v.count is None else min(v.count, len(tours)) for v in fleet.types]
    if sum(counts) < len(tours):
        counts[-1] += len(tours) - sum(counts)
    chosen = (_by_sorting if len(counts) == 2 else _by_matching)(faults, cost, counts)
    return [fleet.types[kind] for kind in chosen]


def _by_sorting(faults: np.ndarray, cost: np.ndarray, counts: list[int]) -> np.ndarray:
    """Of two types, the first goes to the routes where it saves most."""
    mended, saved = faults[:, 1] - faults[:, 0], cost[:, 1] - cost[:, 0]
    wanted = ((mended > 0) | ((mended == 0) & (saved > 0))).sum()
    chosen = np.ones(len(cost), int)
    chosen[np.lexsort((-saved, -mended))[: min(counts[0], max(len(cost) - counts[1], wanted))]] = 0
    return chosen


def _by_matching(faults: np.ndarray, cost: np.ndarray, counts: list[int]) -> np.ndarray:
    """An assignment problem, with a column for each vehicle."""
    from scipy.optimize import linear_sum_assignment

    weight = cost + faults * (2 * math.fsum(cost.max(axis=1)) or 1)
    favourite = weight.argmin(axis=1)
    if (np.bincount(favourite, minlength=len(counts)) <= counts).all():
        return favourite
    kinds = np.repeat(np.arange(len(counts)), counts)
    return kinds[linear_sum_assignment(weight[:, kinds])[1]]

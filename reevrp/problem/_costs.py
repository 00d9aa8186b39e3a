"""What a route costs on each type of vehicle, and which vehicles should drive which routes."""

import math
from collections.abc import Sequence

import numpy as np

from reevrp.problem._fleet import Fleet
from reevrp.problem._routes import Totals
from reevrp.problem._units import METRES, within
from reevrp.problem._vehicle import VehicleType


def battery_metres(fleet: Fleet, vehicle: VehicleType) -> float:
    """How far an EV goes on its battery. An REEV leaves it alone if its extender is cheaper."""
    if vehicle.powertrain == "reev" and vehicle.electric_cost > vehicle.extender_cost:
        return 0.0
    return vehicle.ev_range * METRES[fleet.unit]


def electric_metres(fleet: Fleet, vehicle: VehicleType, metres: float) -> float:
    """How much of a route is driven on the battery."""
    if vehicle.powertrain == "reev":
        return min(metres, battery_metres(fleet, vehicle))
    return metres if vehicle.powertrain == "bev" else 0.0


def route_cost(fleet: Fleet, vehicle: VehicleType, metres: float, seconds: float = 0) -> float:
    """Equation (1), plus the vehicle's fixed cost and the cost of its hours."""
    electric = electric_metres(fleet, vehicle, metres)
    fuel = vehicle.diesel_cost or vehicle.extender_cost or 0
    energy = (vehicle.electric_cost or 0) * electric + fuel * (metres - electric)
    return vehicle.fixed_cost + energy / METRES[fleet.unit] + vehicle.hour_cost * seconds / 3600


def broken_limits(fleet: Fleet, vehicle: VehicleType, route: Totals) -> tuple[bool, bool, bool]:
    """Whether a route passes the vehicle's capacity, its shift and its range."""
    length = route.metres / METRES[fleet.unit]
    return (
        not within(route.packages, vehicle.capacity),
        not within(route.seconds, vehicle.shift_hours * 3600),
        vehicle.powertrain == "bev" and not within(length, vehicle.ev_range),
    )


def assign_vehicles(
    fleet: Fleet, routes: Sequence[Totals], allowed: Sequence[Sequence[bool]] | None = None
) -> list[VehicleType]:
    """The vehicles that break the fewest limits on these routes, and of those the cheapest.

    `allowed` says for each route which of the fleet's types it may have. If there are too few
    vehicles, the result uses more than there are.
    """
    if not routes:
        return []
    cost = np.array([[route_cost(fleet, v, *route[:2]) for v in fleet.types] for route in routes])
    faults = np.array([[sum(broken_limits(fleet, v, r)) for v in fleet.types] for r in routes])
    if allowed is not None:
        faults += (3 * len(routes) + 1) * ~np.array(allowed)
    cost[~np.isfinite(cost)] = 0
    counts = [len(routes) if v.count is None else min(v.count, len(routes)) for v in fleet.types]
    if sum(counts) < len(routes):
        counts[-1] += len(routes) - sum(counts)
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
        return np.asarray(favourite)
    kinds = np.repeat(np.arange(len(counts)), counts)
    return np.asarray(kinds[linear_sum_assignment(weight[:, kinds])[1]])

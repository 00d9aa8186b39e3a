"""Our instances as PyVRP 0.14 models, which take whole numbers and have one cost a distance."""

import copy
import time
from pathlib import Path
from typing import Any

import numpy as np
import pyvrp
from pyvrp.stop import MaxRuntime

import reevrp
from reevrp.problem._check import with_vehicles
from reevrp.problem._units import METRES
from reevrp.problem._vehicle import capacities

METRES_A_UNIT = 10
"""With rates in cents, this puts a route's cost in the range that PyVRP's penalties suit."""


def models(instance: reevrp.Instance) -> dict[str, pyvrp.ProblemData]:
    """The models to try. With REEVs neither is exact, so both are run and the better counts."""
    if instance.unitless:
        fleet = [pyvrp.VehicleType(instance.size, [int(instance.fleet.capacity)])]
        return {"PyVRP": _data(instance, fleet, instance.distance, 0 * instance.time, None)}
    return {"PyVRP, fuel rate": _fuel_rate(instance), "PyVRP, overtime": _overtime(instance)}


def read(path: Path) -> pyvrp.ProblemData:
    """A VRPLIB file as PyVRP reads it, with each leg rounded to a thousandth."""
    return pyvrp.read(path, "exact")


def exact_model(instance: reevrp.Instance) -> pyvrp.ProblemData:
    """For CVs with any loads, windows, and fixed and hourly costs, where distances are in metres.

    Costs are in 1/36,000 of the currency, lengths in 10 m, and times in seconds, rounded safely.
    """
    unit, late = METRES[instance.fleet.unit] / METRES_A_UNIT, 2 * 86_400
    windows = (
        np.full((instance.size + 1, 2), [0, late]) if instance.windows is None else instance.windows
    )
    windows = np.minimum(windows, late).astype(int).tolist()
    loads = np.ceil(np.column_stack(list(instance.loads.values()))).astype(int).tolist()
    types = [
        pyvrp.VehicleType(
            v.count or instance.size // 20,
            list(map(int, capacities(v, instance.loads))),
            fixed_cost=round(36_000 * v.fixed_cost),
            tw_early=windows[0][0],
            tw_late=windows[0][1],
            shift_duration=int(3600 * v.shift_hours),
            unit_distance_cost=round(36_000 * v.diesel_cost / unit),
            unit_duration_cost=round(10 * v.hour_cost),
        )
        for v in instance.fleet.types
    ]
    service = np.ceil(instance.service_time).astype(int).tolist()
    clients = [
        pyvrp.Client(
            at,
            loads[at],
            service_duration=service[at],
            tw_early=windows[at][0],
            tw_late=windows[at][1],
        )
        for at in range(1, instance.size + 1)
    ]
    metres: Any = np.rint(instance.distance / METRES_A_UNIT).astype(np.int64)
    locations, seconds = (
        [pyvrp.Location(0, 0)] * len(loads),
        np.ceil(instance.time).astype(np.int64),
    )
    matrices: Any = [metres], [seconds]
    return pyvrp.ProblemData(locations, clients, [pyvrp.Depot(0)], types, *matrices)


def solve(
    instance: reevrp.Instance, model: pyvrp.ProblemData, seconds: float, seed: int
) -> list[tuple[float, float]]:
    """Seconds and cost of its best plans, each given its best vehicles and costed by our checker.

    The clock starts with PyVRP's search, after its neighbour lists and its first descent.
    """
    found: list[tuple[float, pyvrp.Solution]] = []

    class Recorder(pyvrp.IteratedLocalSearchCallbacks):
        def on_start(self, ils: Any) -> None:
            self.began = time.perf_counter()

        def on_best(self, best: pyvrp.Solution) -> None:
            now = time.perf_counter() - self.began
            if best.is_feasible() and now <= seconds:
                # Checking is slow, so only the last plan of each quarter second is kept.
                same_quarter = bool(found) and int(4 * found[-1][0]) == int(4 * now)
                found[len(found) - same_quarter :] = [(now, best)]

    params = pyvrp.SolveParams(ils=pyvrp.IteratedLocalSearchParams(callbacks=Recorder()))
    pyvrp.solve(model, MaxRuntime(seconds), seed, collect_stats=False, params=params)
    return [(when, _cost(instance, solution)) for when, solution in found]


def _cost(instance: reevrp.Instance, solution: pyvrp.Solution) -> float:
    visits = (list(route)[1:-1] for route in solution.routes())
    tours = [[stop.idx + 1 if stop.is_client() else 0 for stop in route] for route in visits]
    routes = with_vehicles(instance, tours)
    try:
        return reevrp.check(instance, routes)
    except reevrp.InputError:
        if instance.windows is None:
            raise
    # Its rounded legs can be a hair late when unrounded. It gets the benefit of that doubt.
    lenient = copy.copy(instance)
    lenient.windows = instance.windows + [0, 0.05]
    lenient = lenient.replace(shift_hours=instance.fleet.types[0].shift_hours + 0.05 / 3600)
    return reevrp.check(lenient, with_vehicles(lenient, tours))


def _fuel_rate(instance: reevrp.Instance) -> pyvrp.ProblemData:
    """Every REEV mile costs the extender's rate."""
    fleet, shift = instance.fleet, int(3600 * instance.fleet.shift_hours)
    types = [
        pyvrp.VehicleType(
            count, [int(fleet.capacity)], shift_duration=shift, unit_distance_cost=_cents(rate)
        )
        for count, rate in ((fleet.evs, fleet.extender_cost), (instance.size, fleet.diesel_cost))
    ]
    distance, seconds = instance.distance / METRES_A_UNIT, np.ceil(instance.time)
    return _data(instance, types, distance, seconds, np.ceil(instance.service_time))


def _overtime(instance: reevrp.Instance) -> pyvrp.ProblemData:
    """Distance and duration swap roles, so that miles past the range are paid as overtime."""
    fleet = instance.fleet
    shared: dict[str, Any] = {"capacity": [int(fleet.capacity)], "unit_distance_cost": 0}
    shared["max_distance"] = int(3600 * fleet.shift_hours)
    reev = pyvrp.VehicleType(
        fleet.evs,
        unit_duration_cost=_cents(fleet.electric_cost),
        shift_duration=round(fleet.ev_range * METRES[fleet.unit] / METRES_A_UNIT),
        max_overtime=10**7,
        unit_overtime_cost=_cents(fleet.extender_cost - fleet.electric_cost),
        **shared,
    )
    cv = pyvrp.VehicleType(instance.size, unit_duration_cost=_cents(fleet.diesel_cost), **shared)
    seconds = np.ceil(instance.time + instance.service_time)
    distance, service = instance.distance / METRES_A_UNIT, instance.service_distance / METRES_A_UNIT
    return _data(instance, [reev, cv], seconds, distance, service)


def _cents(usd: float) -> int:
    return round(100 * usd)


def _data(
    instance: reevrp.Instance, types: list[Any], distance: Any, duration: Any, service: Any
) -> pyvrp.ProblemData:
    clients = [
        pyvrp.Client(
            stop,
            [int(instance.demand[stop])],
            service_duration=0 if service is None else round(service[stop]),
        )
        for stop in range(1, instance.size + 1)
    ]
    matrices = [np.rint(matrix).astype(np.int64) for matrix in (distance, duration)]
    for matrix in matrices:
        np.fill_diagonal(matrix, 0)
    locations = [pyvrp.Location(0, 0) for _ in instance.ids]
    return pyvrp.ProblemData(
        locations, clients, [pyvrp.Depot(0)], types, matrices[:1], matrices[1:]
    )

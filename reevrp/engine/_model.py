"""An instance as the solvers see it: finite numbers in arrays, with service folded into arcs."""

from typing import Any, NamedTuple

import numpy as np

from reevrp.engine._kernel import Array, kernel
from reevrp.problem._battery import full_battery
from reevrp.problem._extensions import EXTENSIONS, extensions
from reevrp.problem._fleet import Fleet, available
from reevrp.problem._instance import Instance
from reevrp.problem._traffic import fastest
from reevrp.problem._units import METRES, TOLERANCE
from reevrp.problem._vehicle import VehicleType, capacities

ARC = np.dtype([("distance", "f8"), ("time", "f8")], align=True)
STOP = np.dtype([("demand", "f8"), ("service_time", "f8")], align=True)
NEIGHBOURS = 100

SLACK = 1 + 0.99 * TOLERANCE
"""Just inside the checker's tolerance, as sums taken in another order round differently."""

VEHICLE = np.dtype(
    [(name, "f8") for name in ("capacity", "shift_limit", "ev_range", "longest")]
    + [(name, "f8") for name in ("fixed_cost", "rate", "surcharge", "second_cost")]
    + [("count", "i8"), ("trips", "i8"), ("electric", "?"), ("bev", "?"), ("unequal", "?")],
    align=True,
)
"""A vehicle type in metres and seconds, with finite capacity, shift and range.

A route costs `fixed_cost`, `rate` for each metre, `surcharge` for each past `ev_range`, and
`second_cost` for each second. It may be no longer than `longest`, which is infinite but for a BEV.
`unequal` marks a fleet whose types differ in capacity or shift.
"""


class Model(NamedTuple):
    """Locations are renumbered so that neighbours on the road are neighbours in memory.

    An arc includes the service at its head. A missing arc takes longer than any shift.
    `original` gives each location's position in the instance; the depot stays at 0.
    `types` are those of which there is a vehicle, EVs first. `windows` bound the end of service
    at each location, as that is where an arc ends; it has no rows for an instance without any.
    `rich` is None unless `lns` has added what its rich form needs.
    """

    arcs: Array
    stops: Array
    neighbours: Array
    original: Array
    types: Array
    windows: Array
    rich: Any = None


def model_types(instance: Instance) -> list[VehicleType]:
    """The vehicle types in the order of `Model.types`."""
    return sorted(available(instance.fleet), key=lambda vehicle: vehicle.powertrain == "cv")


def is_rich(instance: Instance) -> bool:
    """Whether `lns` needs its rich form."""
    return any(EXTENSIONS[name].rich for name in extensions(instance))


def build_model(instance: Instance, horizon: float = 0) -> Model:
    """Lay an instance out for the kernels. A shift without a limit gets at least `horizon`."""
    count = max(0, min(NEIGHBOURS, instance.size - 1))
    neighbours = np.zeros((instance.size + 1, count), np.int32)
    longest = np.zeros((instance.size + 1, 2))
    _survey(instance.distance, instance.time, neighbours, longest, np.zeros(count))
    original = _memory_order(neighbours)
    any_length = longest[:, 0].sum() + instance.service_distance.sum() + 1
    any_duration = max(horizon, longest[:, 1].sum() + instance.service_time.sum() + 1)
    windows = np.zeros((0, 2))
    if instance.windows is not None:
        any_duration += instance.windows[:, 0].max()
        windows = np.minimum(instance.windows, any_duration)
    types = _types(instance, any_length, any_duration)
    if len(windows):
        # Closing later also lets a truck leave later, which must stay within the shift's slack.
        most = TOLERANCE / 200 * types["shift_limit"].min()
        windows[:, 1] += np.minimum((SLACK - 1) * windows[:, 1], most)
        windows = (windows + instance.service_time[:, None])[original]
    stops = np.empty(len(original), STOP)
    stops["demand"] = instance.demand[original]
    stops["service_time"] = instance.service_time[original]
    arcs = np.empty((len(original),) * 2, ARC)
    service = np.column_stack([instance.service_distance, instance.service_time])[original]
    too_long = 2 * types["shift_limit"].max() * fastest(instance.traffic)
    missing = (2 * longest[:, 0].max() + 1, too_long)
    _fill_arcs(arcs, instance.distance, instance.time, original, service, missing)
    renumbered = np.argsort(original).astype(np.int32)
    return Model(arcs, stops, renumbered[neighbours[original]], original, types, windows)


def without_hours(model: Model) -> Model:
    """Where no stop has a window and there is no traffic, the depot's hours only limit a shift."""
    if not len(model.windows):
        return model
    types, (opens, closes) = model.types.copy(), model.windows[0]
    types["shift_limit"] = np.minimum(types["shift_limit"], closes - opens)
    return model._replace(types=types, windows=np.zeros((0, 2)))


def metre_rates(fleet: Fleet, vehicle: VehicleType) -> tuple[float, float]:
    """The least that a metre costs, and the surcharge on it past an REEV's range."""
    unit = METRES[fleet.unit]
    rate = (vehicle.diesel_cost if vehicle.powertrain == "cv" else vehicle.electric_cost) / unit
    extender = vehicle.extender_cost / unit if vehicle.powertrain == "reev" else rate
    return min(rate, extender), extender - min(rate, extender)


def _types(instance: Instance, any_length: float, any_duration: float) -> Array:
    vehicles = model_types(instance)
    types = np.zeros(len(vehicles), VEHICLE)
    for record, vehicle in zip(types, vehicles, strict=True):
        electric, bev = vehicle.powertrain != "cv", vehicle.powertrain == "bev"
        dearer = vehicle.powertrain == "reev" and vehicle.electric_cost > vehicle.extender_cost
        reach = 0 if dearer else min(full_battery(instance.fleet, vehicle), any_length)
        capacity = capacities(vehicle, instance.loads)[0]
        record["capacity"] = min(capacity, instance.demand.sum() + 1) * SLACK
        record["shift_limit"] = min(vehicle.shift_hours * 3600, any_duration) * SLACK
        record["ev_range"] = reach * SLACK if bev else reach
        record["longest"] = record["ev_range"] if bev else np.inf
        record["fixed_cost"], record["second_cost"] = vehicle.fixed_cost, vehicle.hour_cost / 3600
        record["rate"], record["surcharge"] = metre_rates(instance.fleet, vehicle)
        record["count"] = min(vehicle.count or instance.size, instance.size)
        record["trips"] = vehicle.max_trips or instance.size
        record["electric"], record["bev"] = electric, bev
    types["unequal"] = len({(record["capacity"], record["shift_limit"]) for record in types}) > 1
    return types


@kernel
def _survey(
    distance: Array, time: Array, neighbours: Array, longest: Array, nearest: Array
) -> None:
    """Fill in each location's nearest other stops, and the longest distance and time out of it.

    `nearest` is room for one location's distances to those. Each kind of array that a kernel makes
    itself adds to the first compile.
    """
    size, count = neighbours.shape
    for i in range(size):
        found, farthest, slowest = 0, 0.0, 0.0
        for j in range(size):
            metres = distance[i, j]
            if metres + time[i, j] < np.inf:
                farthest, slowest = max(farthest, metres), max(slowest, time[i, j])
            if j == 0 or j == i or count == 0 or (found == count and metres >= nearest[-1]):
                continue
            found = min(found + 1, count)
            rank = found - 1
            while rank and nearest[rank - 1] > metres:
                nearest[rank], neighbours[i, rank] = nearest[rank - 1], neighbours[i, rank - 1]
                rank -= 1
            nearest[rank], neighbours[i, rank] = metres, j
        longest[i, 0], longest[i, 1] = farthest, slowest


def _memory_order(neighbours: Array) -> Array:
    """Walk from each stop to its nearest unvisited neighbour, backing up at dead ends."""
    seen = np.zeros(len(neighbours), bool)
    order: list[int] = []
    for start in range(len(neighbours)):
        trail = [start]
        while trail:
            if not seen[trail[-1]]:
                seen[trail[-1]] = True
                order.append(trail[-1])
            near = neighbours[trail[-1], :24]
            unseen = near[~seen[near]]
            if len(unseen):
                trail.append(unseen[0])
            else:
                trail.pop()
    return np.array(order, np.int64)


@kernel
def _fill_arcs(
    arcs: Array,
    distance: Array,
    time: Array,
    original: Array,
    service: Array,
    missing: tuple[float, float],
) -> None:
    for i in range(len(original)):
        for j in range(len(original)):
            metres, seconds = distance[original[i], original[j]], time[original[i], original[j]]
            if metres + seconds == np.inf:
                metres, seconds = missing
            arcs[i, j].distance = metres + service[j, 0]
            arcs[i, j].time = seconds + service[j, 1]

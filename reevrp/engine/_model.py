"""An instance as the solvers see it: finite numbers in arrays, with service folded into arcs."""

from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array, kernel
from reevrp.problem._fleet import METRES, TOLERANCE
from reevrp.problem._instance import Instance

ARC = np.dtype([("distance", "f8"), ("time", "f8")], align=True)
STOP = np.dtype([("demand", "f8"), ("service_time", "f8")], align=True)
NEIGHBOURS = 100

SLACK = 1 + 0.99 * TOLERANCE
"""Just inside the checker's tolerance, as sums taken in another order round differently."""


class Vehicles(NamedTuple):
    """The fleet in metres and seconds, with every limit finite."""

    capacity: float
    shift_limit: float
    ev_range: float
    electric_cost: float
    extender_cost: float
    diesel_cost: float
    ev_fixed_cost: float
    cv_fixed_cost: float
    evs: int
    cvs: int
    bev: bool


class Model(NamedTuple):
    """Locations are renumbered so that neighbours on the road are neighbours in memory.

    An arc includes the service at its head. A missing arc takes longer than the shift.
    `original` gives each location's position in the instance; the depot stays at 0.
    """

    arcs: Array
    stops: Array
    neighbours: Array
    original: Array
    fleet: Vehicles


def build_model(instance: Instance) -> Model:
    """Lay an instance out for the kernels."""
    neighbours, longest = _survey(instance.distance, instance.time)
    original = _memory_order(neighbours)
    fleet = _vehicles(instance, longest)
    stops = np.empty(len(original), STOP)
    stops["demand"] = instance.demand[original]
    stops["service_time"] = instance.service_time[original]
    arcs = np.empty((len(original),) * 2, ARC)
    service = np.column_stack([instance.service_distance, instance.service_time])[original]
    missing = (2 * longest[:, 0].max() + 1, 2 * fleet.shift_limit)
    _fill_arcs(arcs, instance.distance, instance.time, original, service, missing)
    renumbered = np.argsort(original).astype(np.int32)
    return Model(arcs, stops, renumbered[neighbours[original]], original, fleet)


def _vehicles(instance: Instance, longest: Array) -> Vehicles:
    fleet, unit = instance.fleet, METRES[instance.fleet.unit]
    any_length = longest[:, 0].sum() + instance.service_distance.sum() + 1
    any_duration = longest[:, 1].sum() + instance.service_time.sum() + 1
    bev = fleet.ev_type == "bev"
    return Vehicles(
        capacity=float(min(fleet.capacity, instance.demand.sum() + 1) * SLACK),
        shift_limit=float(min(fleet.shift_hours * 3600, any_duration) * SLACK),
        ev_range=float(min(fleet.ev_range * unit, any_length) * (SLACK if bev else 1)),
        electric_cost=fleet.electric_cost / unit,
        extender_cost=(fleet.electric_cost if bev else fleet.extender_cost) / unit,
        diesel_cost=fleet.diesel_cost / unit,
        ev_fixed_cost=fleet.ev_fixed_cost,
        cv_fixed_cost=fleet.cv_fixed_cost,
        evs=min(fleet.evs, instance.size),
        cvs=instance.size if fleet.cvs is None else min(fleet.cvs, instance.size),
        bev=bev,
    )


@kernel
def _survey(distance: Array, time: Array) -> tuple[Array, Array]:
    """Each location's nearest other stops, and the longest distance and time out of it."""
    size = len(distance)
    count = max(0, min(NEIGHBOURS, size - 2))
    neighbours = np.zeros((size, count), np.int32)
    longest = np.zeros((size, 2))
    nearest = np.zeros(count)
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
    return neighbours, longest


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

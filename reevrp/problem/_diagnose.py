"""Quick proofs that an instance has no plan, each with a reason that a person can act on."""

import math

import numpy as np
from numpy.typing import NDArray

from reevrp.problem._check import duration
from reevrp.problem._fleet import METRES, within
from reevrp.problem._instance import Instance


def unservable_stop(instance: Instance) -> str | None:
    """Why some stop fits on no route at all, if there is such a stop."""
    fleet, ids = instance.fleet, instance.ids
    stop = int(instance.demand.argmax())
    if not within(instance.demand[stop], fleet.capacity):
        return (
            f"stop {ids[stop]!r} has {instance.demand[stop]:g} packages, "
            f"over the capacity of {fleet.capacity:g}"
        )
    shift = fleet.shift_hours * 3600
    stop, seconds = _worst_round_trip(instance, instance.time, instance.service_time, shift)
    if math.isinf(seconds):
        return f"no arcs lead from the depot to stop {ids[stop]!r} and back"
    if not within(seconds, shift):
        return (
            f"stop {ids[stop]!r} takes at least {duration(instance, seconds)} there and back, "
            f"over the shift limit of {duration(instance, shift)}"
        )
    if fleet.ev_type == "bev" and fleet.cvs == 0:
        unit = METRES[fleet.unit]
        reach = fleet.ev_range * unit
        stop, metres = _worst_round_trip(
            instance, instance.distance, instance.service_distance, reach
        )
        if not within(metres, reach):
            return (
                f"stop {ids[stop]!r} is at least {metres / unit:.7g} {fleet.unit} there and back, "
                f"over the BEV range of {fleet.ev_range:g}, and there is no CV"
            )
    return None


def fleet_shortfall(instance: Instance) -> str | None:
    """Why the fleet is too small, if adding up the work shows it."""
    fleet = instance.fleet
    if fleet.cvs is None or not instance.size:
        return None
    vehicles = fleet.evs + fleet.cvs
    if not vehicles:
        return f"the fleet has no vehicles for {instance.size} stops"
    packages = instance.demand.sum()
    if not within(packages, vehicles * fleet.capacity):
        return (
            f"the fleet is too small: {packages:g} packages need at least "
            f"{math.ceil(packages / fleet.capacity - 1e-6)} vehicles of capacity "
            f"{fleet.capacity:g}, and it has {vehicles}"
        )
    service, shift = instance.service_time.sum(), fleet.shift_hours * 3600
    if not within(service, vehicles * shift):
        return (
            f"the fleet is too small: {duration(instance, service)} of service need at least "
            f"{math.ceil(service / shift - 1e-6)} vehicles with a shift of "
            f"{duration(instance, shift)}, and it has {vehicles}"
        )
    return None


def _worst_round_trip(
    instance: Instance, travel: NDArray[np.float64], service: NDArray[np.float64], limit: float
) -> tuple[int, float]:
    """The stop with the longest round trip. A way round by other stops may beat the direct one."""
    missing = np.isinf(instance.distance[0] + instance.time[0])
    missing |= np.isinf(instance.distance[:, 0] + instance.time[:, 0])
    trips = np.where(missing, np.inf, travel[0] + service + travel[:, 0])
    if missing.any() or not within(trips.max(), limit):
        absent = np.isinf(instance.distance) | np.isinf(instance.time)
        out, back = _from_depot(travel, service, absent), _from_depot(travel.T, service, absent.T)
        trips = out + service + back
    return int(trips.argmax()), float(trips.max())


def _from_depot(
    travel: NDArray[np.float64], service: NDArray[np.float64], absent: NDArray[np.bool_]
) -> NDArray[np.float64]:
    """Dijkstra's algorithm row by row: scipy's would copy a dense matrix several times."""
    best = np.full(len(service), np.inf)
    best[0] = 0
    settled = np.zeros(len(service))
    for _ in service:
        nearest = (best + settled).argmin()
        settled[nearest] = np.inf
        onward = best[nearest] + service[nearest] + travel[nearest]
        np.minimum(best, onward, out=best, where=~absent[nearest])
    return best

"""Quick proofs that an instance has no plan, each with a reason that a person can act on."""

import math

import numpy as np
from numpy.typing import NDArray

from reevrp.problem._fleet import available
from reevrp.problem._instance import Instance, clock, duration, without
from reevrp.problem._units import METRES, within
from reevrp.problem._vehicle import VehicleType

Floats = NDArray[np.float64]


def unservable_stop(instance: Instance) -> str | None:
    """Why some stop fits on no route at all, if there is such a stop."""
    reasons = list(unservable_stops(instance).values())
    if len(reasons) < 2:
        return reasons[0] if reasons else None
    return (
        f"{reasons[0]}. In all, no vehicle can serve {len(reasons)} of the stops; the option "
        "leave_out goes on without them, and lists them"
    )


def without_unservable(instance: Instance) -> Instance:
    """`instance` without the stops that no vehicle can serve, which go to its `left_out`."""
    # A stop may have been within reach only by way of one that is now left out.
    while reasons := unservable_stops(instance):
        instance = without(instance, reasons)
    return instance


def unservable_stops(instance: Instance) -> dict[str, str]:
    """Each stop that fits on no route at all, with the reason. The largest and farthest are first.

    A way round by other stops may beat the direct one, so a direct trip that fails proves nothing.
    """
    missing = [np.isinf(instance.distance[way] + instance.time[way]) for way in (0, np.s_[:, 0])]
    direct = [
        np.where(missing[0] | missing[1], np.inf, t)
        for t in (instance.time[0], instance.time[:, 0])
    ]
    metres = instance.distance[0] + instance.distance[:, 0]
    if not _reasons(instance, direct[0], direct[1], metres, direct[0], first_only=True):
        return {}
    absent = np.isinf(instance.distance) | np.isinf(instance.time)
    out, back = _both_ways(instance.time, instance.service_time, absent)
    if any(vehicle.powertrain == "bev" for vehicle in available(instance.fleet)):
        metres = np.add(*_both_ways(instance.distance, instance.service_distance, absent))
    soonest = out
    if instance.windows is not None:
        soonest = _from_depot(instance.time, instance.service_time, absent, instance.windows)
        soonest -= instance.windows[0, 0]
    return _reasons(instance, out, back, metres, soonest, first_only=False)


def _reasons(
    instance: Instance, out: Floats, back: Floats, metres: Floats, soonest: Floats, first_only: bool
) -> dict[str, str]:
    """Given the seconds to each stop and back from it, and the metres of that round trip.

    The `soonest` arrival after the depot opens allows for the windows of the stops on the way.
    """
    types, reasons = available(instance.fleet) or list(instance.fleet.types), {}
    seconds = out + instance.service_time + back
    length = (metres + instance.service_distance) / METRES[instance.fleet.unit]
    too_large = instance.demand > max(vehicle.capacity for vehicle in types)
    order = np.lexsort((-np.where(too_large, instance.demand, seconds)[1:], ~too_large[1:]))
    for stop in order + 1:
        reason = _too_much(instance, types, instance.demand[stop], seconds[stop], length[stop])
        name = f"stop {instance.ids[stop]!r}"
        if math.isinf(seconds[stop]):
            reasons[instance.ids[stop]] = f"no arcs lead from the depot to {name} and back"
        elif reason := reason or _too_late(instance, stop, soonest[stop], back[stop]):
            reasons[instance.ids[stop]] = f"{name} {reason}"
        if reasons and first_only:
            break
    return reasons


def _too_much(
    instance: Instance, types: list[VehicleType], demand: float, seconds: float, length: float
) -> str | None:
    roomy = [vehicle for vehicle in types if within(demand, vehicle.capacity)]
    if not roomy:
        largest = max(vehicle.capacity for vehicle in types)
        return f"has {demand:.10g} packages, over the capacity of {largest:.10g}"
    timely = [vehicle for vehicle in roomy if within(seconds, vehicle.shift_hours * 3600)]
    if not timely:
        shift = 3600 * max(vehicle.shift_hours for vehicle in roomy)
        whose = "" if roomy == types else " of the vehicles that can carry it"
        return (
            f"takes at least {duration(instance, seconds)} there and back, "
            f"over the shift limit of {duration(instance, shift)}{whose}"
        )
    if all(v.powertrain == "bev" and not within(length, v.ev_range) for v in timely):
        which = "" if timely == types else " that can take it"
        return (
            f"is at least {length:.7g} {instance.fleet.unit} there and back, over the BEV range of "
            f"{max(vehicle.ev_range for vehicle in timely):g}, and there is no CV{which}"
        )
    return None


def _too_late(instance: Instance, stop: int, out: float, back: float) -> str | None:
    if instance.windows is None:
        return None
    (first, last), (opens, closes) = instance.windows[[0, stop]]
    if not within(first + out, closes):
        return (
            f"cannot be reached before {clock(instance, first + out)}, "
            f"and its window closes at {clock(instance, closes)}"
        )
    home = max(first + out, opens) + instance.service_time[stop] + back
    if not within(home, last):
        return (
            f"keeps a vehicle out until {clock(instance, home)} at least, "
            f"and the depot closes at {clock(instance, last)}"
        )
    return None


def fleet_shortfall(instance: Instance) -> str | None:
    """Why the fleet is too small, if adding up the work shows it."""
    types = available(instance.fleet)
    if any(vehicle.count is None for vehicle in types) or not instance.size:
        return None
    if not types:
        return f"the fleet has no vehicles for {instance.size} stops"
    counts = np.array([vehicle.count for vehicle in types])
    capacities, shifts = np.array([(v.capacity, v.shift_hours * 3600) for v in types]).T
    packages, service = instance.demand.sum(), instance.service_time.sum()
    if not within(packages, counts @ capacities):
        need = f"{packages:.10g} packages need"
        if len(set(capacities)) > 1:
            return (
                f"the fleet is too small: {need} more than its {counts @ capacities:.10g} of room"
            )
        return (
            f"the fleet is too small: {need} at least {math.ceil(packages / capacities[0] - 1e-6)} "
            f"vehicles of capacity {capacities[0]:.10g}, and it has {counts.sum()}"
        )
    if not within(service, counts @ shifts):
        need = f"{duration(instance, service)} of service need"
        if len(set(shifts)) > 1:
            hours = duration(instance, counts @ shifts)
            return f"the fleet is too small: {need} more than its {hours} of shifts"
        return (
            f"the fleet is too small: {need} at least {math.ceil(service / shifts[0] - 1e-6)} "
            f"vehicles with a shift of {duration(instance, shifts[0])}, and it has {counts.sum()}"
        )
    return None


def _both_ways(travel: Floats, service: Floats, absent: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    return _from_depot(travel, service, absent), _from_depot(travel.T, service, absent.T)


def _from_depot(
    travel: Floats, service: Floats, absent: NDArray[np.bool_], windows: Floats | None = None
) -> Floats:
    """Dijkstra's algorithm row by row: scipy's would copy a dense matrix several times."""
    best = np.full(len(service), np.inf)
    best[0] = 0
    settled = np.zeros(len(service))
    for _ in service:
        nearest = (best + settled).argmin()
        settled[nearest] = np.inf
        opens, closes = (0, np.inf) if windows is None else windows[nearest]
        if within(best[nearest], closes):
            onward = max(best[nearest], opens) + service[nearest] + travel[nearest]
            np.minimum(best, onward, out=best, where=~absent[nearest])
    return best

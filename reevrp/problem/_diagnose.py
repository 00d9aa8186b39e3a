"""Quick proofs that an instance has no plan, each with a reason that a person can act on."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from reevrp.problem._arrays import Floats
from reevrp.problem._battery import full_battery
from reevrp.problem._costs import broken_limits
from reevrp.problem._fleet import available
from reevrp.problem._instance import Instance, amount, clock, duration, without
from reevrp.problem._roads import goes_round, why_barred
from reevrp.problem._routes import Tour
from reevrp.problem._traffic import fastest
from reevrp.problem._units import METRES, rounded, within
from reevrp.problem._vehicle import VehicleType, by_road, capacities

OUT, BACK = np.s_[0], np.s_[:, 0]
"""The arcs of a matrix that leave the depot, and those that return to it."""
MOST_STEPS = 30_000
"""Of the search for a trip through each doubtful stop, in all. They take a few seconds."""


class _Least(NamedTuple):
    """For each stop, the least seconds `out` to it and `back`, and some types' least `battery`.

    The `soonest` arrival after the depot opens allows for the windows of the stops on the way.
    """

    out: Floats
    back: Floats
    soonest: Floats
    battery: dict[VehicleType, Floats]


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
    if not _reasons(instance, direct := _direct(instance)):
        return {}
    seconds = _seconds(instance, ...)
    absent = np.isinf(seconds)
    out, back = _both_ways(seconds, instance.service_time, absent)
    battery = {}
    for vehicle in direct.battery:
        arcs, inside = _battery(instance, vehicle, ...), _battery_inside(instance, vehicle)
        battery[vehicle] = sum(_both_ways(arcs, inside, absent)) + inside
    soonest = out
    if instance.windows is not None:
        soonest = _shortest(seconds, instance.service_time, absent, instance.windows)
        soonest -= instance.windows[0, 0]
    return _reasons(instance, _Least(out, back, soonest, battery))


def doubtful_stops(instance: Instance) -> dict[str, str]:
    """Each stop that does not fit on a route of its own, with the reason."""
    types, reasons = _types(instance), _reasons(instance, _direct(instance))
    for at, stop in enumerate(instance.ids[1:], start=1):
        if stop not in reasons and not any(_passes(instance, v, [at]) for v in types):
            reasons[stop] = f"stop {stop!r} breaks a limit of every type of vehicle"
    return {stop: f"on a route of its own, {reason}" for stop, reason in reasons.items()}


def stops_on_no_trip(instance: Instance) -> dict[str, str]:
    """The `doubtful_stops` for which every trip by way of other stops was tried, and failed.

    That is a proof, but a slow one. A stop that `MOST_STEPS` do not settle is not listed.
    """
    steps = iter(range(MOST_STEPS))
    return {
        stop: reason
        for stop, reason in doubtful_stops(instance).items()
        if not any(
            _may_serve(instance, vehicle, instance.ids.index(stop), steps)
            for vehicle in _types(instance)
        )
    }


def _may_serve(instance: Instance, vehicle: VehicleType, stop: int, steps: Iterator[int]) -> bool:
    """A depth-first search of single trips, as each trip of a route could be driven alone."""
    places = len(instance.ids)
    allowed = np.array([not why_barred(instance, vehicle, at) for at in range(places)])
    if not allowed[stop]:
        return False
    if next(islice(steps, places, None), None) is None:  # The bounds take about so many steps.
        return True
    loads = np.column_stack(list(instance.loads.values()))
    room = np.array(capacities(vehicle, instance.loads))
    limits = np.array([[3600 * vehicle.shift_hours], [full_battery(instance.fleet, vehicle)]])
    arcs = np.array(np.broadcast_arrays(_seconds(instance, ...), _battery(instance, vehicle, ...)))
    inside = np.array([instance.service_time, _battery_inside(instance, vehicle)])
    allowed &= within(loads + loads[stop], room).all(axis=1)
    allowed[[0, stop]] = True
    absent = np.isinf(arcs[0]) | ~within(arcs[1], limits[1]) | ~allowed | ~allowed[:, None]
    # The least seconds and battery from each place to the depot: directly, and by the stop.
    home, to_stop = (
        np.array(
            [_shortest(a.T, s, absent.T, origin=end) for a, s in zip(arcs, inside, strict=True)]
        )
        for end in (0, stop)
    )
    by_stop = np.where(np.arange(places) == stop, home, to_stop + home[:, [stop]])
    stack: list[tuple[list[int], Floats]] = [([0], np.zeros((2, 1)))]
    while stack:
        path, used = stack.pop()
        if next(steps, None) is None or (stop in path and _passes(instance, vehicle, path[1:])):
            return True
        used = used + arcs[:, path[-1]] + inside
        least = used + (home if stop in path else by_stop)
        fits = ~absent[path[-1]] & np.isfinite(least[0]) & within(least, limits).all(axis=0)
        fits &= within(loads + loads[path].sum(axis=0), room).all(axis=1)
        fits[path] = False
        onward = sorted(np.flatnonzero(fits).tolist(), key=lambda head: -least[0, head])
        stack += [([*path, head], used[:, [head]]) for head in onward]
    return False


def _passes(instance: Instance, vehicle: VehicleType, stops: list[int]) -> bool:
    totals = Tour(instance, stops).totals(vehicle)
    is_driven = math.isfinite(totals.metres + totals.seconds)
    return is_driven and not any(broken_limits(instance.fleet, vehicle, totals))


def _types(instance: Instance) -> list[VehicleType]:
    return available(instance.fleet) or list(instance.fleet.types)


def _direct(instance: Instance) -> _Least:
    zoned = instance.zone_distance is not None
    limited = [v for v in _types(instance) if v.powertrain == "bev" or zoned]
    out, back = _seconds(instance, OUT), _seconds(instance, BACK)
    battery = {
        v: _battery(instance, v, OUT) + _battery(instance, v, BACK) + _battery_inside(instance, v)
        for v in limited
    }
    return _Least(out, back, out, battery)


def _seconds(instance: Instance, arcs: Any) -> Floats:
    """The least that any vehicle takes for these arcs, at any hour."""
    seconds = instance.time[arcs]
    missing = np.isinf(instance.distance[arcs] + seconds)
    if instance.detour_time is not None:
        seconds = np.minimum(seconds, instance.detour_time[arcs])
    hours = () if instance.windows is None else instance.windows[0]
    return np.where(missing, np.inf, seconds / fastest(instance.traffic, *hours))


def _battery(instance: Instance, vehicle: VehicleType, arcs: Any) -> Any:
    """What a type must take from its battery on these arcs."""
    in_zone, in_town, on_fast = by_road(vehicle.electric_by_road)
    zone = 0 if instance.zone_distance is None else instance.zone_distance[arcs]
    if goes_round(instance, vehicle):
        assert instance.detour_distance is not None and instance.detour_time is not None
        zone = zone * np.isinf(instance.detour_distance[arcs] + instance.detour_time[arcs])
    if vehicle.powertrain != "bev":
        return in_zone * zone
    fast = 0 if instance.fast_distance is None else instance.fast_distance[arcs]
    return in_zone * zone + on_fast * fast + in_town * (instance.distance[arcs] - zone - fast)


def _battery_inside(instance: Instance, vehicle: VehicleType) -> Floats:
    in_zone, in_town, _ = by_road(vehicle.electric_by_road)
    flags = False if instance.in_zone is None else instance.in_zone
    rates = np.where(flags, in_zone, in_town * (vehicle.powertrain == "bev"))
    return rates * instance.service_distance


class _Misfit(NamedTuple):
    """The first of four tests that a type fails at a stop, its `room` in that test, and why."""

    test: int
    room: float
    why: str


_PASSED = (
    "",
    " of the vehicles that may go there",
    " of the vehicles that can carry it",
    ", and no other vehicle can take it",
)
"""For each test, what to add to its reason if other types failed an earlier one."""


def _reasons(instance: Instance, least: _Least) -> dict[str, str]:
    """Where no type fits, the reason is that of the one that comes closest."""
    seconds, types, found = least.out + instance.service_time + least.back, _types(instance), []
    for stop, name in enumerate(instance.ids[1:], start=1):
        rank, misfits = (1, -seconds[stop]), []
        for vehicle in types:
            if not (misfit := _misfit(instance, vehicle, stop, seconds[stop], least)):
                why = _too_late(instance, stop, least)
                break
            misfits.append(misfit)
        else:
            test, room, why = max(misfits)
            why += _PASSED[test] if test > min(misfits).test else ""
            rank = (0, room) if test == 1 else rank
        if math.isinf(seconds[stop]):
            found.append((rank, stop, f"no arcs lead from the depot to stop {name!r} and back"))
        elif why:
            found.append((rank, stop, f"stop {name!r} {why}"))
    return {instance.ids[stop]: reason for _, stop, reason in sorted(found)}


def _misfit(
    instance: Instance, vehicle: VehicleType, stop: int, seconds: float, least: _Least
) -> _Misfit | None:
    if why := why_barred(instance, vehicle, stop):
        return _Misfit(0, 0, f"{why}, and the fleet has no vehicle that may go there")
    loads = instance.loads
    for name, most in zip(loads, capacities(vehicle, loads), strict=True):
        if not within(load := loads[name][stop], most):
            why = f"has {amount(name, load, most)}, over the capacity of {rounded(most, load)}"
            return _Misfit(1, most / load, why)
    if not within(seconds, shift := 3600 * vehicle.shift_hours):
        takes, limit = duration(instance, seconds, shift), duration(instance, shift, seconds)
        why = f"takes at least {takes} there and back, over the shift limit of {limit}"
        return _Misfit(2, shift, why)
    unit, reach = instance.fleet.unit, vehicle.ev_range or 0
    if vehicle not in least.battery or within(
        need := least.battery[vehicle][stop] / METRES[unit], reach
    ):
        return None
    far, limit = f"at least {rounded(need, reach)} {unit}", rounded(reach)
    whys = {
        "cv": "can be reached only through the zero-emission zone",
        "reev": f"takes {far} in the zero-emission zone, over the range of {limit}",
        "bev": f"is {far} there and back, over the BEV range of {limit}",
    }
    return _Misfit(3, reach / need, whys[vehicle.powertrain])


def _too_late(instance: Instance, stop: int, least: _Least) -> str | None:
    if instance.windows is None:
        return None
    (first, last), (opens, closes) = instance.windows[[0, stop]]
    ready = 0 if instance.release is None else instance.release[stop]
    arrival, back = max(first + least.soonest[stop], ready + least.out[stop]), least.back[stop]
    if not within(arrival, closes):
        since = f"is ready at {clock(instance, ready)}, " if ready > first else ""
        return (
            f"{since}cannot be reached before {clock(instance, arrival)}, "
            f"and its window closes at {clock(instance, closes)}"
        )
    home = max(arrival, opens) + instance.service_time[stop] + back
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
    counts, trips = np.transpose([(v.count, v.max_trips or instance.size) for v in types])
    limits = trips * np.transpose([capacities(vehicle, instance.loads) for vehicle in types])
    shifts = np.array([3600 * vehicle.shift_hours for vehicle in types])
    works = [(partial(amount, name), each) for name, each in instance.loads.items()]
    works.append((partial(duration, instance), instance.service_time))
    for (shown, each), sizes in zip(works, [*limits, shifts], strict=True):
        if not within(need := each.sum(), room := counts @ sizes):
            return (
                f"the fleet is too small: the stops take {shown(need, room)}, and it has room for "
                f"{shown(room, need)}. They need at least {math.ceil(need / sizes.max() - 1e-6)} "
                "vehicles of its largest type"
            )
    return None


def _both_ways(travel: Floats, service: Floats, absent: np.ndarray) -> tuple[Floats, Floats]:
    return _shortest(travel, service, absent), _shortest(travel.T, service, absent.T)


def _shortest(
    travel: Floats,
    service: Floats,
    absent: np.ndarray,
    windows: Floats | None = None,
    origin: int = 0,
) -> Floats:
    """Dijkstra's algorithm row by row: scipy's would copy a dense matrix several times."""
    best = np.full(len(service), np.inf)
    best[origin] = 0
    settled = np.zeros(len(service))
    for _ in service:
        nearest = (best + settled).argmin()
        settled[nearest] = np.inf
        opens, closes = (0, np.inf) if windows is None else windows[nearest]
        if within(best[nearest], closes):
            onward = max(best[nearest], opens) + service[nearest] + travel[nearest]
            np.minimum(best, onward, out=best, where=~absent[nearest])
    return best

"""Quick proofs that an instance has no plan, each with a reason that a person can act on."""

import math
from collections.abc import Callable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from reevrp.problem._arrays import Floats
from reevrp.problem._battery import full_battery
from reevrp.problem._costs import broken_limits
from reevrp.problem._fleet import available
from reevrp.problem._instance import Instance, amount, clock, duration, without
from reevrp.problem._roads import bars_stops, goes_round, why_barred
from reevrp.problem._routes import Tour
from reevrp.problem._traffic import fastest
from reevrp.problem._units import METRES, rounded, within
from reevrp.problem._vehicle import VehicleType, by_road, capacities

OUT, BACK = np.s_[0], np.s_[:, 0]
"""The arcs of a matrix that leave the depot, and those that return to it."""
MOST_STEPS = 30_000
"""Of the search for a trip through each doubtful stop, in all. They take a few seconds."""


class _Least(NamedTuple):
    """For each stop, the least seconds `out` to it and `back`, and each type's least `battery`.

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
    types, direct = _types(instance), _direct(instance)
    if not _reasons(instance, types, direct, first_only=True):
        return {}
    seconds = _seconds(instance, ...)
    absent = np.isinf(seconds)
    out, back = _both_ways(seconds, instance.service_time, absent)
    battery = {}
    for vehicle in direct.battery:
        arcs, inside = _battery(instance, vehicle, ...), _battery_inside(instance, vehicle)
        battery[vehicle] = np.add(*_both_ways(arcs, inside, absent))
    soonest = out
    if instance.windows is not None:
        soonest = _shortest(seconds, instance.service_time, absent, instance.windows)
        soonest -= instance.windows[0, 0]
    return _reasons(instance, types, _Least(out, back, soonest, battery), first_only=False)


def doubtful_stops(instance: Instance) -> dict[str, str]:
    """Each stop that does not fit on a route of its own, with the reason."""
    types = _types(instance)
    reasons = _reasons(instance, types, _direct(instance), first_only=False)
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
    places, allowed = len(instance.ids), np.array(_allowed(instance, vehicle))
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
    battery = {v: _battery(instance, v, OUT) + _battery(instance, v, BACK) for v in limited}
    return _Least(out, back, out, battery)


def _seconds(instance: Instance, arcs: Any) -> Floats:
    """The least that any vehicle takes for these arcs, at any hour."""
    seconds = instance.time[arcs]
    missing = np.isinf(instance.distance[arcs] + seconds)
    if instance.detour_time is not None:
        seconds = np.minimum(seconds, instance.detour_time[arcs])
    hours = () if instance.windows is None else instance.windows[0]
    return np.where(missing, np.inf, seconds / fastest(instance.traffic, *hours))


def _battery(instance: Instance, vehicle: VehicleType, arcs: Any) -> Floats:
    """What a type must take from its battery on these arcs."""
    in_zone, in_town, on_fast = by_road(vehicle.electric_by_road)
    zone = 0 if instance.zone_distance is None else instance.zone_distance[arcs]
    if goes_round(instance, vehicle):
        assert instance.detour_distance is not None and instance.detour_time is not None
        zone = zone * np.isinf(instance.detour_distance[arcs] + instance.detour_time[arcs])
    if vehicle.powertrain != "bev":
        return np.asarray(in_zone * zone)
    fast = 0 if instance.fast_distance is None else instance.fast_distance[arcs]
    return np.asarray(
        in_zone * zone + on_fast * fast + in_town * (instance.distance[arcs] - zone - fast)
    )


def _battery_inside(instance: Instance, vehicle: VehicleType) -> Floats:
    in_zone, in_town, _ = by_road(vehicle.electric_by_road)
    flags = False if instance.in_zone is None else instance.in_zone
    rates = np.where(flags, in_zone, in_town * (vehicle.powertrain == "bev"))
    return np.asarray(rates * instance.service_distance)


def _reasons(
    instance: Instance, types: list[VehicleType], least: _Least, first_only: bool
) -> dict[str, str]:
    seconds, reasons = least.out + instance.service_time + least.back, {}
    loads = np.column_stack(list(instance.loads.values()))
    room = {vehicle: capacities(vehicle, instance.loads) for vehicle in types}
    battery = {v: arcs + _battery_inside(instance, v) for v, arcs in least.battery.items()}
    fits = {
        _not_allowed: [_allowed(instance, vehicle) for vehicle in types],
        _too_large: [within(loads, np.array(room[v])).all(axis=1) for v in types],
        _too_long: [within(seconds, 3600 * vehicle.shift_hours) for vehicle in types],
        _too_far: [
            within(battery.get(v, 0 * instance.demand), full_battery(instance.fleet, v))
            for v in types
        ],
    }
    able = np.logical_and.accumulate(list(fits.values()))
    too_large = ~np.any(fits[_too_large], axis=0)
    order = np.lexsort((-np.where(too_large, instance.demand, seconds)[1:], ~too_large[1:]))
    for stop in order + 1:
        name = f"stop {instance.ids[stop]!r}"
        if math.isinf(seconds[stop]):
            reasons[instance.ids[stop]] = f"no arcs lead from the depot to {name} and back"
        elif not able[-1, :, stop].any():
            # The first test that no type passes speaks of those types that passed all before it.
            test = int(able[:, :, stop].any(axis=1).argmin())
            left = [v for at, v in enumerate(types) if not test or able[test - 1, at, stop]]
            needs = {vehicle: metres[stop] for vehicle, metres in battery.items()}
            why: Callable[[_Stop], str] = list(fits)[test]
            reason = why(_Stop(instance, stop, left, left == types, seconds[stop], needs))
            reasons[instance.ids[stop]] = f"{name} {reason}"
        elif late := _too_late(instance, stop, least):
            reasons[instance.ids[stop]] = f"{name} {late}"
        if reasons and first_only:
            break
    return reasons


def _allowed(instance: Instance, vehicle: VehicleType) -> list[bool]:
    bars = bars_stops(instance)
    return [not (bars and why_barred(instance, vehicle, at)) for at in range(len(instance.ids))]


class _Stop(NamedTuple):
    """A stop at `place` that the `types` fail to serve, and whether those are `every` type."""

    instance: Instance
    place: int
    types: list[VehicleType]
    every: bool
    seconds: float
    battery: dict[VehicleType, float]


def _not_allowed(stop: _Stop) -> str:
    reasons = {why_barred(stop.instance, vehicle, stop.place) or "" for vehicle in stop.types}
    return f"{' and '.join(sorted(reasons))}, and the fleet has no vehicle that may go there"


def _too_large(stop: _Stop) -> str:
    loads = {name: each[stop.place] for name, each in stop.instance.loads.items()}
    largest = np.max([capacities(vehicle, loads) for vehicle in stop.types], axis=0)
    whose = "" if stop.every else " of the vehicles that may go there"
    for (name, load), most in zip(loads.items(), largest, strict=True):
        if not within(load, most):
            return (
                f"has {amount(name, load, most)}, over the capacity of {rounded(most, load)}{whose}"
            )
    every = " and ".join(amount(name, load) for name, load in loads.items())
    return f"has {every}, and none{whose or ' of the vehicles'} can carry all that"


def _too_long(stop: _Stop) -> str:
    shift = 3600 * max(vehicle.shift_hours for vehicle in stop.types)
    return (
        f"takes at least {duration(stop.instance, stop.seconds, shift)} there and back, over the "
        f"shift limit of {duration(stop.instance, shift, stop.seconds)}"
        + ("" if stop.every else " of the vehicles that can carry it")
    )


def _too_far(stop: _Stop) -> str:
    unit, electric = stop.instance.fleet.unit, [v for v in stop.types if v.powertrain != "cv"]
    if not electric:
        return "can be reached only through the zero-emission zone, and no EV can take it"
    metres = METRES[unit]
    best = min(electric, key=lambda v: stop.battery[v] / metres - v.ev_range)
    need, reach = rounded(stop.battery[best] / metres, best.ev_range), rounded(best.ev_range)
    if best.powertrain == "reev":
        return f"takes at least {need} {unit} in the zero-emission zone, over the range of {reach}"
    return (
        f"is at least {need} {unit} there and back, over the BEV range of {reach}, "
        "and there is no CV"
        + ("" if stop.every and electric == stop.types else " that can take it")
    )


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
    counts = np.array([vehicle.count for vehicle in types])
    shifts, service = np.array([v.shift_hours * 3600 for v in types]), instance.service_time.sum()
    trips = np.array([vehicle.max_trips or instance.size for vehicle in types])
    limits = np.transpose([capacities(vehicle, instance.loads) for vehicle in types])
    for (name, each), sizes in zip(instance.loads.items(), limits, strict=True):
        load, room = each.sum(), (counts * trips) @ sizes
        if within(load, room):
            continue
        need = f"{amount(name, load, room)} {'needs' if name == 'load' else 'need'}"
        if len(set(sizes)) > 1 or trips.max() > 1:
            return f"the fleet is too small: {need} more than its {rounded(room, load)} of room"
        return (
            f"the fleet is too small: {need} at least {math.ceil(load / sizes[0] - 1e-6)} "
            f"vehicles of capacity {rounded(sizes[0])}, and it has {counts.sum()}"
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
    return _shortest(travel, service, absent), _shortest(travel.T, service, absent.T)


def _shortest(
    travel: Floats,
    service: Floats,
    absent: NDArray[np.bool_],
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

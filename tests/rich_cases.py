"""Seeded small cases with zones, traffic, trips and the rest, and slow ways to judge them."""

import dataclasses
import math
from itertools import combinations, pairwise, permutations, product

import numpy as np
from brute_force import cheapest_partition, mixed_instance
from scipy.optimize import linprog

from reevrp import Fleet, Instance, Traffic
from reevrp.problem._costs import broken_limits, route_cost
from reevrp.problem._routes import Tour

FEATURES = ("roads", "zone", "traffic", "trips", "release", "loads", "allowed", "overtime")
KINDS = ("zone", "town", "fast")


def rich_instance(seed, features=None, size=5):
    """A `mixed_instance` with these features, or with a random few, and half the time windows."""
    rng = np.random.default_rng([2, seed])
    base = mixed_instance(seed, windows=rng.random() < 0.5, size=size)
    features = features or [name for name in FEATURES if rng.random() < 0.45] or ["trips"]
    names = ("distance", "time", "demand", "service_time", "service_distance", "windows", "name")
    given, shape = {name: getattr(base, name) for name in names}, base.time.shape
    metres = np.nan_to_num(base.distance, posinf=0)
    if "zone" in features:
        given["zone_distance"] = metres * rng.uniform(0, 0.5, shape) * (rng.random(shape) < 0.3)
        given["in_zone"] = np.r_[False, rng.random(size) < 0.2]
        if rng.random() < 0.6:
            longer = np.where(rng.random(shape) < 0.8, rng.uniform(1, 1.6, shape), np.nan)
            given |= {"detour_distance": metres * longer, "detour_time": base.time * longer}
    if "roads" in features:
        given["fast_distance"] = metres * rng.uniform(0, 0.5, shape)
    if "traffic" in features:
        starts, rows = np.sort(rng.uniform(6, 14, 3)) * 3600, rng.integers(1, 4)
        speeds = rng.uniform(0.4, 1.6, (rows, 3))
        given["traffic"] = Traffic(starts, speeds, rng.integers(rows, size=shape))
    if "release" in features:
        given["release"] = np.r_[0, rng.uniform(6, 10, size) * 3600 * (rng.random(size) < 0.5)]
    if "loads" in features:
        given["demand"] = {"packages": base.demand, "kg": np.r_[0, rng.uniform(0, 100, size)]}
    types = [_richer(vehicle, features, size, rng) for vehicle in base.fleet.types]
    if "allowed" in features:
        some = {stop: [v.name for v in types if rng.random() < 0.7] for stop in range(1, size + 1)}
        given["allowed"] = {stop: own for stop, own in some.items() if own}
    return Instance(**given, fleet=Fleet(types=types, unit="m"))


def _richer(vehicle, features, size, rng):
    fields = {"shift_hours": 1.5 * vehicle.shift_hours}
    if "roads" in features:
        modes = {"cv": ["fuel"], "bev": ["electric"], "reev": ["fuel", "electric"]}
        for mode in modes[vehicle.powertrain]:
            fields[f"{mode}_by_road"] = dict(zip(KINDS, rng.uniform(0.5, 1.6, 3), strict=True))
    if "trips" in features:
        fields |= {"max_trips": [1, 2, 2, None][rng.integers(4)], "fixed_cost": rng.uniform(0, 12)}
        fields["reload_minutes"] = rng.choice([0, 20, 45])
        if vehicle.powertrain != "cv":
            fields |= {"charger_kw": rng.uniform(5, 40), "kwh_per_100": 0.06}
    if "loads" in features:
        fields["capacity"] = {"packages": vehicle.capacity, "kg": rng.uniform(100, 35 * size)}
    if "overtime" in features:
        fields |= {"normal_hours": rng.uniform(1, 3), "least_hours": rng.uniform(0, 3)}
        fields["overtime_cost"] = vehicle.hour_cost + rng.uniform(0, 8)
    return dataclasses.replace(vehicle, **fields)


def slow_cost(instance, vehicle, trips):
    """A route's cost by a linear program and a search over departures, or infinity."""
    stops = [stop for trip in trips for stop in trip]
    limits = vehicle.capacity if len(instance.loads) > 1 else {"packages": vehicle.capacity}
    in_zone = np.zeros(len(instance.ids), bool) if instance.in_zone is None else instance.in_zone
    if (
        len(trips) > (vehicle.max_trips or math.inf)
        or any(instance.loads[n][trip].sum() > most for n, most in limits.items() for trip in trips)
        or any(vehicle.name not in instance.allowed.get(str(s), [vehicle.name]) for s in stops)
        or (vehicle.powertrain == "cv" and in_zone[stops].any())
    ):
        return math.inf
    legs = [[_leg(instance, vehicle, *arc) for arc in pairwise([0, *trip, 0])] for trip in trips]
    if not np.isfinite(sum(legs, [])).all():
        return math.inf
    hours = _least_seconds(instance, vehicle, trips, legs) / 3600
    if hours > vehicle.shift_hours:
        return math.inf
    paid = max(hours, vehicle.least_hours or 0)
    normal = min(paid, vehicle.normal_hours or math.inf)
    wages = vehicle.hour_cost * normal + (vehicle.overtime_cost or 0) * (paid - normal)
    roads = np.array([np.sum(trip, axis=0)[1:] for trip in legs])
    return vehicle.fixed_cost + wages + _energy_cost(vehicle, roads)


def _leg(instance, vehicle, i, j):
    """Seconds, and metres of each of the `KINDS`."""
    metres, seconds = instance.distance[i, j], instance.time[i, j]
    zone, fast = (
        0 if m is None else m[i, j] for m in (instance.zone_distance, instance.fast_distance)
    )
    detour = math.inf if instance.detour_time is None else instance.detour_time[i, j]
    if zone and vehicle.powertrain == "cv" and detour < math.inf:
        metres, seconds, zone = instance.detour_distance[i, j], detour, 0
    inside = instance.service_distance[j]
    zone += inside * (instance.in_zone is not None and instance.in_zone[j])
    return seconds, zone, metres + inside - zone - fast, fast


def _energy_cost(vehicle, roads):
    """The variables are each trip's electric metres of each kind, and its level at the start."""
    factors = (vehicle.electric_by_road or {}, vehicle.fuel_by_road or {})
    takes, burns = (np.array([own.get(kind, 1) for kind in KINDS]) for own in factors)
    if vehicle.powertrain == "cv":
        return math.inf if roads[:, 0].any() else vehicle.diesel_cost * (roads @ burns).sum()
    fuel, count = (vehicle.extender_cost or 0) * burns, len(roads)
    top_up = (vehicle.charger_kw or 0) * (vehicle.reload_minutes or 0) / 60 / 0.0006
    least = roads * ([1, 0, 0] if vehicle.powertrain == "reev" else 1)
    used, level = np.kron(np.eye(count), takes), np.eye(count)
    rows = np.block([[used, -level], [used[:-1], level[1:] - level[:-1]]])
    result = linprog(
        np.r_[np.tile(1e4 * (vehicle.electric_cost * takes - fuel), count), np.zeros(count)],
        rows,
        np.r_[np.zeros(count), np.full(count - 1, top_up)],
        bounds=[*zip(least.ravel(), roads.ravel(), strict=True), *[(0, vehicle.ev_range)] * count],
    )
    return result.fun / 1e4 + (roads @ fuel).sum() if result.success else math.inf


def _least_seconds(instance, vehicle, trips, legs):
    """Over departures a second apart, and then finer ones round the best few."""
    start = 0 if instance.windows is None else instance.windows[0, 0]
    starts = np.arange(start, 16 * 3600.0)
    seconds = _seconds(instance, vehicle, trips, legs, starts)
    finer = (starts[np.argsort(seconds)[:5], None] + np.linspace(-1, 1, 2001)).ravel()
    return _seconds(instance, vehicle, trips, legs, finer[finer >= start]).min()


def _seconds(instance, vehicle, trips, legs, starts):
    clock, late = starts.copy(), np.zeros(len(starts), bool)
    for at, (trip, own) in enumerate(zip(trips, legs, strict=True)):
        ready = 0 if instance.release is None else instance.release[trip].max()
        clock = np.maximum(clock + 60 * (vehicle.reload_minutes or 0) * (at > 0), ready)
        for (i, j), (seconds, *_) in zip(pairwise([0, *trip, 0]), own, strict=True):
            clock = _drive(instance.traffic, clock, seconds, i, j)
            if instance.windows is not None:
                late |= clock > instance.windows[j, 1]
                clock = np.maximum(clock, instance.windows[j, 0])
            clock = clock + instance.service_time[j]
    return np.where(late, np.inf, clock - starts)


def _drive(traffic, clock, seconds, i, j):
    """Period by period, as Ichoua, Gendreau and Potvin give it."""
    if traffic is None:
        return clock + seconds
    left = np.full(len(clock), seconds)
    speeds = [1, *traffic.speeds[traffic.road_class[i, j]]]
    for speed, end in zip(speeds, [*traffic.starts, math.inf], strict=True):
        driven = np.clip(end - clock, 0, left / speed)
        clock, left = clock + driven, np.maximum(0, left - driven * speed)
    return clock


def checked_cost(tour, vehicle):
    """What the checker makes of a route, which the tests hold against `slow_cost`."""
    fleet, totals = tour.instance.fleet, tour.totals(vehicle)
    if math.isinf(totals.metres + totals.seconds) or any(broken_limits(fleet, vehicle, totals)):
        return math.inf
    return route_cost(fleet, vehicle, totals)


def rich_optimum(instance):
    """The least cost over all partitions, orders, reloads and vehicles."""
    types, stops, cheapest = instance.fleet.types, range(1, instance.size + 1), {}
    most = max(vehicle.max_trips or instance.size for vehicle in types)
    for group in (group for size in stops for group in combinations(stops, size)):
        splits = [way for way in product((0, 1), repeat=len(group) - 1) if sum(way) < most]
        tours = [
            Tour(
                instance, [x for s, r in zip(order, (*way, 0), strict=True) for x in [s] + [0] * r]
            )
            for order in permutations(group)
            for way in splits
        ]
        cheapest[frozenset(group)] = [min(checked_cost(t, v) for t in tours) for v in types]
    return cheapest_partition(cheapest, stops, types)

"""Seeded small cases and their optima, found with none of the package's cost or search code."""

import functools
import math
from itertools import accumulate, combinations, pairwise, permutations

import numpy as np

from reevrp import Fleet, Instance, VehicleType


def random_instance(seed, size=None):
    """Mixes BEVs, tight fleets, fixed costs, missing arcs and broken triangle inequalities."""
    rng = np.random.default_rng(seed)
    size = size or int(rng.integers(3, 8))
    xy = rng.uniform(0, 20_000, (size + 1, 2))
    straight = np.linalg.norm(xy[:, None] - xy, axis=2)
    distance = straight * rng.uniform(1, rng.choice([1, 1.2, 4]), straight.shape)
    time = straight / 10 * rng.uniform(1, rng.choice([1, 1.2, 4]), straight.shape)
    if rng.random() < 0.2:
        distance[rng.random(distance.shape) < 0.2] = np.inf
    demand = np.append(0, rng.integers(rng.random() > 0.2, 10, size))
    capacity = int(rng.integers(9, 30))
    evs = int(rng.choice([0, 1, 1, 2, size]))
    tight = max(0, math.ceil(demand.sum() / capacity) - evs + int(rng.integers(2)))
    fixed = rng.uniform(0, 6, 2) * (rng.random() < 0.3)
    fleet = Fleet(
        capacity=capacity,
        shift_hours=rng.uniform(2, 5),
        evs=evs,
        cvs=tight if rng.random() < 0.5 else None,
        ev_type="bev" if rng.random() < 0.3 else "reev",
        ev_range=rng.uniform(15_000, 70_000),
        electric_cost=7e-5,
        extender_cost=rng.choice([14e-5, 14e-5, 30e-5]),
        diesel_cost=23e-5,
        ev_fixed_cost=fixed[0],
        cv_fixed_cost=fixed[1],
        unit="m",
    )
    return Instance(
        name=f"random-{seed}",
        distance=distance,
        time=time,
        demand=demand,
        service_time=np.append(0, rng.uniform(0, 2500, size) * (rng.random() > 0.1)),
        service_distance=np.append(0, rng.uniform(0, 2000, size)),
        fleet=fleet,
    )


def shortest_routes(instance):
    """The metres of the shortest feasible route through each set of stops, by trying all."""
    fleet, shortest = instance.fleet, {}
    distance = (instance.distance + instance.service_distance).tolist()
    time = (instance.time + instance.service_time).tolist()

    def grow(last, stops, load, metres, seconds):
        if stops and seconds + time[last][0] <= fleet.shift_hours * 3600:
            shortest[stops] = min(shortest.get(stops, math.inf), metres + distance[last][0])
        for stop in set(range(1, instance.size + 1)) - stops:
            totals = load + instance.demand[stop], metres + distance[last][stop]
            arrival = seconds + time[last][stop]
            if totals[0] <= fleet.capacity and arrival <= fleet.shift_hours * 3600:
                grow(stop, stops | {stop}, *totals, arrival)

    grow(0, frozenset(), 0, 0, 0)
    return {stops: metres for stops, metres in shortest.items() if metres < math.inf}


def optimum(instance):
    """The least cost over all partitions, orders and vehicles; infinite if there is no plan."""
    fleet, routes = instance.fleet, shortest_routes(instance)
    assert fleet.unit == "m"

    @functools.cache
    def best(left, evs, cvs):
        if not left:
            return 0
        costs, first = [math.inf], min(left)
        for stops, metres in routes.items():
            if first in stops and stops <= left:
                if cvs:
                    cost = fleet.cv_fixed_cost + fleet.diesel_cost * metres
                    costs.append(cost + best(left - stops, evs, cvs - 1))
                if evs and (fleet.ev_type == "reev" or metres <= fleet.ev_range):
                    cost = fleet.ev_fixed_cost + fleet.electric_cost * min(metres, fleet.ev_range)
                    cost += fleet.extender_cost * max(0, metres - fleet.ev_range)
                    costs.append(cost + best(left - stops, evs - 1, cvs))
        return min(costs)

    cvs = instance.size if fleet.cvs is None else fleet.cvs
    return best(frozenset(range(1, instance.size + 1)), fleet.evs, cvs)


def shortest_tour(xy):
    """The Manhattan length of the best closed tour."""
    return min(
        sum(np.abs(xy[i] - xy[j]).sum() for i, j in pairwise([0, *order, 0]))
        for order in permutations(range(1, len(xy)))
    )


def mixed_instance(seed, windows=False, size=7):
    """Up to four types that differ in everything, often few of each, and perhaps windows."""
    rng, base = np.random.default_rng([1, seed]), random_instance(seed, size)
    types = []
    for number in range(rng.integers(1, 5)):
        powertrain = str(rng.choice(["cv", "cv", "reev", "bev"]))
        energy = {"diesel_cost": rng.uniform(15e-5, 30e-5)}
        if powertrain != "cv":
            energy = {"electric_cost": rng.uniform(5e-5, 9e-5), "ev_range": rng.uniform(15e3, 70e3)}
        if powertrain == "reev":
            energy["extender_cost"] = rng.uniform(1e-4, 3e-4)
        vehicle = VehicleType(
            f"type {number}",
            powertrain,
            count=None if rng.random() < 0.35 else int(rng.integers(0, 4)),
            capacity=round(base.demand.sum() * rng.uniform(0.2, 0.65)) + 1,
            shift_hours=rng.uniform(2, 6),
            fixed_cost=rng.uniform(0, 6) * (rng.random() < 0.5),
            hour_cost=rng.uniform(0, 8) * (rng.random() < 0.5),
            **energy,
        )
        types.append(vehicle)
    opens = rng.uniform(8, 12, size + 1) * 3600
    spans = np.column_stack([opens, opens + rng.uniform(0, 3, size + 1) * 3600])
    spans[rng.random((size + 1, 2)) < 0.3] = np.nan
    spans[0] = 7 * 3600, rng.choice([np.nan, 14 * 3600])
    arrays = ("distance", "time", "demand", "service_time", "service_distance", "name")
    return Instance(
        **{name: getattr(base, name) for name in arrays},
        fleet=Fleet(types=types, unit="m"),
        windows=spans if windows else None,
    )


def least_duration(instance, order):
    """From leaving to returning, by trying every start that just meets the end of some window."""
    places = [*order, 0]
    legs = [instance.time[i, j] + instance.service_time[i] for i, j in pairwise([0, *places])]
    if instance.windows is None or math.isinf(sum(legs)):
        return sum(legs)
    windows, least = instance.windows.tolist(), math.inf
    offsets = zip(places, accumulate(legs), strict=True)
    starts = [windows[0][0], *(end - offset for at, offset in offsets for end in windows[at])]
    for start in (start for start in starts if windows[0][0] <= start < math.inf):
        clock = start
        for at, leg in zip(places, legs, strict=True):
            clock = max(clock + leg, windows[at][0])
            if clock > windows[at][1] + 1e-7:
                break
        else:
            least = min(least, clock - start)
    return least


def price(vehicle, load, metres, seconds):
    """A route's cost, or infinity if the vehicle cannot drive it."""
    if load > vehicle.capacity or seconds > 3600 * vehicle.shift_hours or metres == math.inf:
        return math.inf
    cost = vehicle.fixed_cost + vehicle.hour_cost * seconds / 3600
    if vehicle.powertrain == "cv":
        return cost + vehicle.diesel_cost * metres
    if metres <= vehicle.ev_range:
        return cost + vehicle.electric_cost * metres
    beyond = (metres - vehicle.ev_range) * (vehicle.extender_cost or math.inf)
    return cost + vehicle.electric_cost * vehicle.ev_range + beyond


@functools.cache
def mixed_optimum(seed, windows=False):
    """The least cost of `mixed_instance` over all partitions, orders and vehicles."""
    instance = mixed_instance(seed, windows)
    types, stops, cheapest = instance.fleet.types, range(1, instance.size + 1), {}
    distance = (instance.distance + instance.service_distance).tolist()
    for group in (group for size in stops for group in combinations(stops, size)):
        load, costs = instance.demand[list(group)].sum(), [math.inf] * len(types)
        for order in permutations(group) if any(load <= v.capacity for v in types) else ():
            metres = sum(distance[i][j] for i, j in pairwise([0, *order, 0]))
            seconds = least_duration(instance, order)
            costs = list(map(min, costs, (price(v, load, metres, seconds) for v in types)))
        if min(costs) < math.inf:
            cheapest[frozenset(group)] = costs
    return cheapest_partition(cheapest, stops, types)


def cheapest_partition(cheapest, stops, types):
    """Of `stops` into groups, given what each group costs on each of the `types`."""

    @functools.cache
    def best(left, counts):
        options = [
            cost + best(left - group, (*counts[:kind], counts[kind] - 1, *counts[kind + 1 :]))
            for group, costs in cheapest.items()
            if group <= left and min(left) in group
            for kind, cost in enumerate(costs)
            if counts[kind] and cost < math.inf
        ]
        return min(options, default=math.inf) if left else 0

    return best(frozenset(stops), tuple(math.inf if v.count is None else v.count for v in types))

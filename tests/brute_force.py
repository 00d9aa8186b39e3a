"""Seeded small cases and their optima, found with none of the package's cost or search code."""

import functools
import math
from itertools import pairwise, permutations

import numpy as np

from reevrp import Fleet, Instance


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

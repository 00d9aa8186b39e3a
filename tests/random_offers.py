"""Small years of days with vehicles on offer, and the cost of every mix by brute force."""

import functools
import math

import numpy as np

from reevrp import Fleet, Instance, VehicleType

WEIGHTS = {"usual": 170, "winter": 60, "peak": 20}
COLD, GRID, MOST = 0.7, 0.3, 3
YEAR = {"stands_for": WEIGHTS, "range_share": {"winter": COLD}, "progress": False, "workers": 1}


def random_offer(seed, stops=5):
    rng, days = np.random.default_rng(seed), {}
    for name in WEIGHTS:
        size = stops + 2 * (name == "peak")
        xy = rng.uniform(0, 30_000, (size + 1, 2))
        metres, demand = np.hypot(*(xy[:, None] - xy).T), np.r_[0, rng.integers(1, 10, size)]
        days[name] = Instance(distance=metres, time=metres / 12, demand=demand, fleet=Fleet())

    shift, use = {"hour_cost": 25, "shift_hours": 10}, {"reserve": 0, "kwh_per_100": 30}

    def kind(name, powertrain, price, **fields):
        fields |= {} if powertrain == "bev" else {"fuel_per_100": 13}
        fields |= {"capacity": rng.choice([14, 20, 30]), "count": MOST, "life_years": 10}
        return VehicleType(name, powertrain, price=price * rng.uniform(0.8, 1.2), **shift, **fields)

    types = [
        kind("small", "bev", 36_000, battery_kwh=24, **use),
        kind("large", rng.choice(["bev", "reev"]).item(), 42_000, battery_kwh=38, **use),
        kind("diesel", "cv", 24_000),
        VehicleType(
            "rented", "cv", capacity=20, fuel_per_100=26, fixed_cost=rng.uniform(25, 90), **shift
        ),
    ]
    prices = {"electricity": 0.22, "diesel": 1.6}
    return days, Fleet(
        types=types, unit="km", currency="EUR", prices=prices, co2={"electricity": GRID}
    )


@functools.cache
def shortest_tours(day):
    """The metres of the best route through each set of stops, by Held and Karp's recursion."""
    size, ends = day.size, {}
    for stops in range(1, 1 << size):
        for last in (at for at in range(size) if stops >> at & 1):
            rest = stops ^ 1 << last
            ways = [
                ends[rest, at] + day.distance[at + 1, last + 1]
                for at in range(size)
                if rest >> at & 1
            ]
            ends[stops, last] = min(ways, default=day.distance[0, last + 1])
    tours = {}
    for (stops, last), metres in ends.items():
        tours[stops] = min(tours.get(stops, math.inf), metres + day.distance[last + 1, 0])
    return tours


def by_hand(vehicle, prices, km, share):
    """A route's cost and kg of CO2. Roads are driven at 12 m/s, and stops take no time."""
    reach = 100 * (vehicle.battery_kwh or 0) / (vehicle.kwh_per_100 or 1) * share
    if vehicle.powertrain == "bev" and km > reach:
        return math.inf, 0
    kwh, litres = (vehicle.kwh_per_100 or 0) / 100 / share, (vehicle.fuel_per_100 or 0) / 100
    pays = vehicle.powertrain == "bev" or kwh * prices["electricity"] <= litres * prices["diesel"]
    electric = min(km, reach) if pays else 0
    kwh, litres = kwh * electric, litres * (km - electric)
    cost = kwh * prices["electricity"] + litres * prices["diesel"] + vehicle.fixed_cost
    return cost + vehicle.hour_cost * km / 43.2, GRID * kwh + 10.15 / 3.785411784 * litres


def by_vehicles_used(day, types, prices, share=1, volume=1):
    """The least cost of a day, with its CO2, for each number used of all types but the last."""
    routes = {}
    for stops, metres in shortest_tours(day).items():
        load = volume * sum(day.demand[at + 1] for at in range(day.size) if stops >> at & 1)
        costs = [
            (k, *by_hand(v, prices, metres / 1000, share))
            for k, v in enumerate(types)
            if load <= v.capacity + 1e-9
        ]
        if costs := [one for one in costs if one[1] < math.inf]:
            routes[stops] = costs

    @functools.cache
    def best(left):
        found = {} if left else {(0,) * (len(types) - 1): (0, 0)}
        for stops in (s for s in routes if s & left == s and s & left & -left):
            for used, (rest, kg) in best(left ^ stops).items():
                for kind, cost, more in routes[stops]:
                    key = tuple(n + (at == kind) for at, n in enumerate(used))
                    if max(key) <= MOST and (key not in found or rest + cost < found[key][0]):
                        found[key] = rest + cost, kg + more
        return found

    return best((1 << day.size) - 1)


def every_running_cost(days, types, prices, cold=COLD, volume=1):
    """A year's least cost and its tonnes, for each mix of all types but the last, a rented one."""
    totals = np.zeros((*[MOST + 1] * (len(types) - 1), 2))
    for name, weight in WEIGHTS.items():
        ways = by_vehicles_used(days[name], types, prices, cold if name == "winter" else 1, volume)
        used, values = np.array(list(ways)), np.array(list(ways.values()))
        for mix in np.ndindex(totals.shape[:-1]):
            own = values[(used <= mix).all(axis=1)]
            totals[mix] += weight * own[own[:, 0].argmin()] / [1, 1000] if len(own) else math.inf
    return totals


def every_mix(days, offer, **changes):
    """The least yearly cost of each mix, at no interest."""
    running = every_running_cost(days, offer.types, offer.prices, **changes)[..., 0]
    prices = [vehicle.price / vehicle.life_years for vehicle in offer.types[:-1]]
    return {mix: cost + np.dot(mix, prices) for mix, cost in np.ndenumerate(running)}

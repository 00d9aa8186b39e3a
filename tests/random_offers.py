"""Small years of days with vehicles on offer, and the cost of every mix by the exact solver."""

import dataclasses
import itertools
import math

import numpy as np

from reevrp import Fleet, Instance, VehicleType, solve

WEIGHTS = {"usual": 170, "winter": 60, "peak": 20}
COLD = 0.7


def random_offer(seed, stops=9):
    rng, days = np.random.default_rng(seed), {}
    for name in WEIGHTS:
        size = stops + 4 * (name == "peak")
        xy = rng.uniform(0, 30_000, (size + 1, 2))
        metres, demand = np.hypot(*(xy[:, None] - xy).T), np.r_[0, rng.integers(1, 10, size)]
        days[name] = Instance(distance=metres, time=metres / 12, demand=demand, fleet=Fleet())

    shift, use = {"hour_cost": 25, "shift_hours": 10}, {"reserve": 0, "kwh_per_100": 30}

    def kind(name, powertrain, price, **fields):
        fields |= {} if powertrain == "bev" else {"fuel_per_100": 13}
        fields |= {"capacity": rng.choice([14, 20, 30]), "count": 3, "life_years": 10}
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
    return days, Fleet(types=types, unit="km", currency="EUR", prices=prices)


def every_mix(days, offer):
    """The least yearly cost of each mix, without `compare_fleets`."""
    costs = {}
    for counts in itertools.product(range(4), repeat=3):
        owned = list(zip(offer.types, counts, strict=False))
        cost = sum(count * vehicle.price / 10 for vehicle, count in owned)
        types = [dataclasses.replace(vehicle, count=count) for vehicle, count in owned]
        fleet = dataclasses.replace(offer, types=[*types, offer.types[-1]])
        for name, weight in WEIGHTS.items():
            day = days[name].replace(fleet=fleet)
            if name == "winter":
                day = day.replace(
                    **{f"{v.name}.kwh_per_100": v.kwh_per_100 / COLD for v in types[:2]}
                )
            plan = solve(day, "bpc")
            assert plan.status in ("optimal", "infeasible")
            cost += weight * (plan.cost or math.inf)
        costs[counts] = cost
    return costs

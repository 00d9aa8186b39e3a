"""A day of deliveries with a row for each package, and fair searches for several fleets on it."""

import copy
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from reevrp._plan import Plan
from reevrp._solve import solve
from reevrp.io.fetch._sources import load_manifest, retrieve
from reevrp.problem._errors import InputError
from reevrp.problem._fleet import Fleet
from reevrp.problem._instance import Instance
from reevrp.problem._units import METRES

Tables = tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]


def load_day(source: str, data: str | Path, downloads: str | Path) -> Tables:
    """The packages, depots and vehicles of "amazon-day", or "generated" ones of that shape."""
    if source == "generated":
        return _generated(np.random.default_rng(1))
    if source != "amazon-day":
        raise InputError(f"the day's source must be 'generated' or 'amazon-day', not {source!r}")
    names = ["customers.csv", "depots.csv", "vehicles.csv"]
    files = retrieve(load_manifest(Path(data) / "sources.json")[source], names, downloads)
    packages, depots, vehicles = (pd.read_csv(files[name]) for name in names)
    return packages, depots, vehicles


def _generated(random: np.random.Generator) -> Tables:
    """Two stations, each with three vans that serve a neighbourhood of 25 stops."""
    depots = pd.DataFrame({"depot_id": ["East", "West"], "long": [-87.8, -88.2], "lat": 41.9})
    vehicles = pd.DataFrame({"vehicle_id": [f"v{van}" for van in range(6)]})
    vehicles["depot_id"] = depots["depot_id"].repeat(3).to_numpy()
    vehicles["capacity"] = [550_000, 700_000, 700_000] * 2
    homes = depots[["long", "lat"]].to_numpy().repeat(3, axis=0)
    middles = homes + [0, 0.15] + random.normal(0, 0.04, homes.shape)
    places = middles.repeat(25, axis=0) + random.normal(0, 0.02, (150, 2))
    stop = np.repeat(np.arange(150), random.integers(1, 3, 150))
    timed = random.random(len(stop)) < 0.09
    packages = pd.DataFrame(
        {
            "dropoff_long": places[stop, 0],
            "dropoff_lat": places[stop, 1],
            "dropoff_node_id": [f"node_{node}" for node in stop],
            "demand": random.uniform(2_000, 20_000, len(stop)).round(),
            "dropoff_tw_start": pd.Series("2018-08-08 14:00:00", range(len(stop))).where(timed),
            "dropoff_tw_end": pd.Series("2018-08-08 18:00:00", range(len(stop))).where(timed),
            "service_duration": random.uniform(30, 100, len(stop)).round(),
            "delivered_date": "2018-08-08",
            "depot_id": vehicles["depot_id"].to_numpy()[stop // 25],
            "vehicle_id": vehicles["vehicle_id"].to_numpy()[stop // 25],
        }
    )
    return packages, depots, vehicles


def with_local_streets(instance: Instance, miles: float, mph: float) -> Instance:
    """`instance` with up to `miles` of each leg driven at `mph`, and the rest as before."""
    local = np.minimum(instance.distance, miles * METRES["mi"])
    slower = copy.copy(instance)
    slower.time = instance.time * (1 - local / np.maximum(instance.distance, 1e-9))
    slower.time += local * (3600 / (mph * METRES["mi"]))
    return slower


def solve_fleets(
    instance: Instance, fleets: Mapping[str, Fleet], iterations: int
) -> dict[str, Plan]:
    """An equal search for each fleet. Each then takes the best of all the plans that it can run."""
    cases = {name: instance.replace(fleet=fleet) for name, fleet in fleets.items()}
    searched = []
    for case in cases.values():
        searched.append(solve(case, iterations=iterations))
        if searched[-1].interrupted:
            raise KeyboardInterrupt
    best = {}
    for (name, case), own in zip(cases.items(), searched, strict=True):
        shared = [solve(case, iterations=0, start=p) for p in searched if p is not own and p.routes]
        feasible = [plan for plan in (own, *shared) if plan.cost is not None]
        if not feasible:
            raise InputError(f"{name} has no plan: {own.reason}")
        best[name] = min(feasible, key=lambda plan: plan.cost or 0)
    return best

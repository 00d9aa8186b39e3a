"""Suites for what `lns` models beyond the paper: trips, allowed types, loads and traffic."""

import functools
import json
from collections.abc import Callable

import numpy as np
import pandas as pd
import pyvrp
import pyvrp_peer
from cases import Cases, Rows, amazon_station, best_known, public_file, public_names, usual_depot

import reevrp

RUSH_HOURS = {"07:00": 0.6, "09:30": 1, "16:00": 0.6, "18:30": 1}


def _beside_pyvrp(instance: reevrp.Instance, model: pyvrp.ProblemData, limits: list[int]) -> Rows:
    found = pyvrp_peer.solve(instance, model, max(limits), 1)
    return [
        {"solver": solver, "stops": instance.size, "seconds": limit, "cost": cost}
        for limit in limits
        for solver, cost in (
            ("lns", reevrp.solve(instance, time_limit=limit).cost),
            ("PyVRP", min((cost for seconds, cost in found if seconds <= limit), default=None)),
        )
    ]


def multi_trip() -> Cases:
    def run(name: str) -> Rows:
        path = public_file(f"{name}.vrp")
        instance = reevrp.read_instance(path, round_distances=False)
        return _beside_pyvrp(instance, pyvrp_peer.read(path), [15, 60])

    return {name: functools.partial(run, name) for name in public_names("", "multi-trip")}


def _beside_best(instance: reevrp.Instance, seconds: int, best: float) -> Rows:
    row = {"solver": "lns", "stops": instance.size, "seconds": seconds, "best_known": best}
    return [row | {"cost": reevrp.solve(instance, time_limit=seconds).cost}]


def site_dependent() -> Cases:
    def run(name: str) -> Rows:
        instance = reevrp.read_instance(public_file(f"{name}.vrp"), round_distances=False)
        best = best_known(name) / 1000
        return _beside_best(instance, 15, best)

    return {name: functools.partial(run, name) for name in public_names("", "site-dependent")}


def two_loads() -> Cases:
    """Amazon's stations by volume, and by weights that are drawn apart from it."""

    def run(station: str) -> Rows:
        van = reevrp.VehicleType("van", "cv", capacity=3_300_000, shift_hours=10, diesel_cost=0.4)
        day = amazon_station(station, reevrp.Fleet(types=[van]))
        weights = np.random.default_rng(1).lognormal(1.5, 1, day.size + 1).round() * day.drops
        limits = {
            "cm3": van.capacity,
            "kg": 1.02 * weights.sum() * van.capacity // day.demand.sum(),
        }
        instance = reevrp.Instance(
            **{name: getattr(day, name) for name in ("distance", "time", "service_time")},
            demand={"cm3": np.ceil(day.demand), "kg": weights},
            fleet=day.replace(capacity=limits).fleet,
        )
        return _beside_pyvrp(instance, pyvrp_peer.exact_model(instance), [15])

    return {station: functools.partial(run, station) for station in ("DCH1", "DCH2")}


def time_dependent_instance(name: str) -> reevrp.Instance:
    """One of Dabia et al., whose cost is the duration. Its last location is the depot again."""
    given = json.loads(public_file(f"{name}.json").read_text())
    metres, classes = np.array(given["distances"]), np.array(given["clusters"])
    metres[:, 0], classes[:, 0] = metres[:, -1], classes[:, -1]
    starts = [start for start, _ in given["speed_zones"]]
    limits = {"capacity": given["capacity"], "shift_hours": np.inf}
    truck = reevrp.VehicleType("truck", "cv", diesel_cost=0, hour_cost=3600, **limits)
    return reevrp.Instance(
        distance=metres[:-1, :-1],
        time=metres[:-1, :-1],
        demand=given["demands"][:-1],
        service_time=given["service_times"][:-1],
        windows=given["time_windows"][:-1],
        traffic=reevrp.Traffic(starts, given["cluster_speeds"], classes[:-1, :-1]),
        fleet=reevrp.Fleet(types=[truck], unit="m"),
        unitless=True,
    )


def time_dependent() -> Cases:
    def run(name: str, optimum: float) -> Rows:
        return _beside_best(time_dependent_instance(name), 30, optimum)

    optima = pd.read_csv("benchmarks/reported/time-dependent.csv", index_col=0)["optimum"]
    return {name: functools.partial(run, name, optimum) for name, optimum in optima.items()}


def traffic() -> Cases:
    """The time of an iteration on the usual regional depot, which is open from 6:00 to 21:00."""

    def run() -> Rows:
        plain, rows = usual_depot(), []
        arrays = ("distance", "time", "demand", "service_time", "service_distance", "fleet")
        hours = [(6 * 3600, 21 * 3600)] + [(np.nan, np.nan)] * plain.size
        given = {name: getattr(plain, name) for name in arrays}
        busy = reevrp.Instance(**given, windows=hours, traffic=RUSH_HOURS)
        for seed in (1, 2, 3):
            for title, instance in {"No traffic": plain, "Two rush hours": busy}.items():
                plan = reevrp.solve(instance, iterations=200_000, seed=seed)
                row = {"work": title, "stops": plain.size, "seed": seed, "cost": plan.cost}
                rows.append(row | {"microseconds": 1e6 * plan.details["seconds"] / 200_000})
        return rows

    return {"Usual depot": run}


def traffic_table(runs: pd.DataFrame) -> pd.DataFrame:
    middle = runs.groupby("work", sort=False)["microseconds"].median()
    columns = {"An iteration": middle.map("{:.1f} µs".format)}
    columns["Ratio"] = (middle / middle.iloc[0]).map("{:.1f}".format)
    return pd.DataFrame(columns).reset_index(names=f"{runs['stops'][0]:,} stops")


SUITES: dict[str, Callable[[], Cases]] = {
    "multi_trip": multi_trip,
    "site_dependent": site_dependent,
    "two_loads": two_loads,
    "time_dependent": time_dependent,
    "traffic": traffic,
}

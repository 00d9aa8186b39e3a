"""Suites for `lns`: beside AILS-II, against optima and long runs, and with two workers."""

import functools
import json
from collections.abc import Callable
from pathlib import Path

import ailsii_peer
import numpy as np
import pandas as pd
from cases import DEPOTS, Cases, Rows, best_known, load_instance, public_file, public_names

import reevrp

HALF_TIME, EQUAL_TIME = [(7.5, 15.0), (30.0, 60.0)], [(60.0, 60.0)]
"""Seconds for `lns` and for AILS-II. Both plan for their limit, so each is a run of its own."""
LARGE = ["X-n1001-k43", "Leuven1", "Antwerp1"]
"""Of 1,000 to 6,000 stops, with 17 to 70 on a route."""
SEEDS, SEED_SECONDS, TOLERANCE = 10, 2, 1e-6
"""An optimum is found if one of so many runs comes within this share of it."""
WORKER_SEEDS, TIME_SHARE = 2, 0.65
"""Two workers get this share of one worker's time."""
WORKER_SECONDS = {"I346": 2, "X-n200-k36": 6, "X-n1001-k43": 10, "Leuven1": 10, "R1_10_1": 10}
SHORT_SECONDS, SHORT_SEEDS = 6, 4
CLOSED_STOPS, CLOSED_SHARE, CLOSED_STEPS = 32, 0.6, 300_000


def beside_ailsii(names: list[str], limits: list[tuple[float, float]]) -> Cases:
    def run(name: str) -> Rows:
        instance, path = load_instance(name), public_file(f"{name}.vrp")
        return [
            {"solver": solver, "stops": instance.size, "seconds": seconds}
            | {"cost": cost, "best_known": best_known(name)}
            for ours, theirs in limits
            for solver, seconds, cost in (
                ("lns", ours, reevrp.solve(instance, time_limit=ours).cost),
                ("AILS-II", theirs, ailsii_peer.solve(path, theirs)),
            )
        ]

    return {name: functools.partial(run, name) for name in names}


def optima() -> Cases:
    """The testbed instances of 50 and 100 stops that have a proved optimum."""

    def run(name: str, optimum: float) -> Rows:
        instance, target, rows = load_instance(name), optimum * (1 + TOLERANCE), []
        for seed in range(1, SEEDS + 1):
            plan = reevrp.solve(instance, time_limit=SEED_SECONDS, seed=seed, target_cost=target)
            found = plan.cost is not None and plan.cost <= target
            rows.append(
                {"stops": instance.size, "seed": seed, "seconds": plan.details["seconds"]}
                | {"cost": plan.cost, "optimum": optimum, "found": found}
            )
            if found:
                break
        return rows

    cases: Cases = {}
    for plan in map(json.loads, Path("data/results/best_plans.jsonl").read_text().splitlines()):
        name, stops = plan["instance"].split("_")[:2]
        if plan["status"] == "optimal" and stops in ("N50", "N100"):
            cases[name] = functools.partial(run, name, plan["cost"])
    return cases


def closed_depot(number: int) -> reevrp.Instance:
    """Stops in a square of 20 km, with most arcs closed."""
    rng = np.random.default_rng(number)
    places = rng.uniform(0, 20_000, (CLOSED_STOPS + 1, 2))
    metres = np.hypot(*(places[:, None] - places).T)
    metres[rng.random(metres.shape) < CLOSED_SHARE] = np.inf
    demand, fleet = np.r_[0, rng.integers(1, 10, CLOSED_STOPS)], reevrp.Fleet(capacity=30)
    return reevrp.Instance(distance=metres, time=metres / 10, demand=demand, fleet=fleet)


def closed_arcs() -> Cases:
    """`bpc` proves the optimum."""

    def run(number: int) -> Rows:
        instance = closed_depot(number)
        bound = reevrp.solve(instance, "bpc", time_limit=120).lower_bound
        cost = reevrp.solve(instance, iterations=CLOSED_STEPS).cost
        return [{"number": number, "cost": cost, "lower_bound": bound}]

    return {f"Depot {number}": functools.partial(run, number) for number in range(1, 31)}


def long_runs() -> Cases:
    """Short runs on regional depots, beside the best known plans, which took 120 s to find."""

    def run(depot: Callable[[], reevrp.Instance], best: float) -> Rows:
        instance, rows = depot(), []
        for seed in range(1, SHORT_SEEDS + 1):
            cost = reevrp.solve(instance, time_limit=SHORT_SECONDS, seed=seed).cost
            row = {"solver": "lns", "stops": instance.size, "seconds": SHORT_SECONDS, "seed": seed}
            rows.append(row | {"cost": cost, "best_known": best})
        return rows

    known = pd.read_csv("benchmarks/reported/regional-depots.csv", index_col=0)["best_known"]
    return {name: functools.partial(run, depot, known[name]) for name, depot in DEPOTS.items()}


def workers() -> Cases:
    """Small depots, where workers breed side by side, and large ones, where they take parts."""

    def run(name: str, seconds: float) -> Rows:
        instance, rows = load_instance(name), []
        for seed in range(1, WORKER_SEEDS + 1):
            for count, limit in ((1, seconds), (2, TIME_SHARE * seconds)):
                plan = reevrp.solve(instance, time_limit=limit, seed=seed, workers=count)
                rows.append(
                    {"workers": count, "stops": instance.size, "seed": seed, "seconds": limit}
                    | {"cost": plan.cost, "iterations": plan.details["iterations"]}
                )
        return rows

    return {name: functools.partial(run, name, limit) for name, limit in WORKER_SECONDS.items()}


def optima_table(runs: pd.DataFrame) -> pd.DataFrame:
    """How many optima are found."""
    table = []
    for stops, rows in runs.groupby("stops"):
        found = rows.groupby("case", sort=False)["found"].any()
        table.append(
            {"Stops": stops, "Proved optima": len(found)}
            | {"Found by the first seed": rows.query("seed == 1")["found"].sum()}
            | {f"Found in {SEEDS} seeds": found.sum()}
        )
    return pd.DataFrame(table)


def closed_arcs_table(runs: pd.DataFrame) -> pd.DataFrame:
    """The excess over the optimum, for the first ten depots and for the others."""
    excess = (100 * (runs["cost"] / runs["lower_bound"] - 1)).clip(lower=0)
    groups = np.where(runs["number"] <= 10, "Tuned on", "Not tuned on")
    return pd.DataFrame(
        {"Which": which, "Depots": len(rows), "Within 1%": (rows <= 1).sum()}
        | {"Mean excess": f"{rows.mean():.2f}%", "Largest": f"{rows.max():.2f}%"}
        for which, rows in excess.groupby(groups, sort=False)
    )


def workers_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Means over the seeds. A cost ratio of at most 1 means that two workers were no dearer."""
    table = []
    for case, rows in runs.groupby("case", sort=False):
        means = rows.groupby("workers")[["seconds", "cost", "iterations"]].mean()
        one, two = means.loc[1], means.loc[2]
        speed = means["iterations"] / means["seconds"]
        table.append(
            {"Stops": f"{rows['stops'].iloc[0]:,} ({case})"}
            | {"Cost ratio": f"{two['cost'] / one['cost']:.4f}"}
            | {"Speed ratio": f"{speed[2] / speed[1]:.2f}"}
        )
    return pd.DataFrame(table)


SUITES: dict[str, Callable[[], Cases]] = {
    "ailsii": lambda: beside_ailsii(public_names("X-"), HALF_TIME),
    "large": lambda: beside_ailsii(LARGE, EQUAL_TIME),
    "optima": optima,
    "closed_arcs": closed_arcs,
    "long_runs": long_runs,
    "workers": workers,
}
TABLES: dict[str, Callable[[pd.DataFrame], pd.DataFrame]] = {
    "optima": optima_table,
    "closed_arcs": closed_arcs_table,
    "workers": workers_table,
}

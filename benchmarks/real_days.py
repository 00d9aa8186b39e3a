"""Days as a fleet analyst brings them: real stops, two kinds of van, fixed costs and wages."""

import functools
import math
import time
from types import SimpleNamespace
from typing import Any
from unittest import mock

import numpy as np
import pandas as pd
from cases import Cases, Rows, amazon_station

import reevrp
from reevrp.engine import _run
from reevrp.problem._instance import select

KINDS = ("Large vans", "Small vans", "Three trips", "Rush hours")
RUSH_HOURS = {"07:00": 0.7, "09:30": 1, "16:00": 0.7, "18:30": 1}
WAGE, SECONDS = 27, 5
DRAWS = 6, 7, 8
"""`lns` was tuned on the draws before these."""


def real_day(kind: str, draw: int) -> reevrp.Instance:
    """A random 800 to 1,400 stops of one of the two large Amazon stations, without windows."""
    rng = np.random.default_rng([KINDS.index(kind), draw])
    van: dict[str, Any] = {"capacity": 3_300_000, "shift_hours": 8, "hour_cost": WAGE}
    if kind in ("Small vans", "Three trips"):
        van["capacity"] = 800_000
    if kind == "Three trips":
        van |= {"max_trips": 3, "reload_minutes": 20}
    bev: dict[str, Any] = {"count": int(rng.integers(2, 7)), "ev_range": 70, "electric_cost": 0.06}
    types = [
        reevrp.VehicleType("diesel", "cv", diesel_cost=0.22, fixed_cost=35, **van),
        reevrp.VehicleType("electric", "bev", fixed_cost=40, **bev, **van),
    ]
    station = _station(("DCH3", "DCH4")[draw % 2])
    stops = rng.choice(station.size, rng.integers(800, 1401), replace=False)
    day = select(station, np.r_[0, 1 + np.sort(stops)])
    given = {name: getattr(day, name) for name in ("distance", "time", "demand", "service_time")}
    if kind == "Rush hours":
        hours = [(7 * 3600, 20 * 3600)] + [(np.nan, np.nan)] * day.size
        given |= {"windows": hours, "traffic": RUSH_HOURS}
    return reevrp.Instance(**given, fleet=reevrp.Fleet(types=types, unit="km"))


@functools.cache
def _station(name: str) -> reevrp.Instance:
    return amazon_station(name, reevrp.Fleet(capacity=math.inf))


def solve_by_processor(instance: reevrp.Instance, seconds: float) -> reevrp.Plan:
    """The limit counts processor time, so that other work on the machine matters less.

    The rare stop that fills more than a small van is left out.
    """
    with mock.patch.object(_run, "time", SimpleNamespace(perf_counter=time.process_time)):
        return reevrp.solve(instance, time_limit=seconds, leave_out=True)


def running_cost(plan: reevrp.Plan) -> float:
    """Without the wages of the time spent at stops, which no plan can change."""
    wage = min(vehicle.hour_cost for vehicle in plan.instance.fleet.types)
    return (plan.cost or math.inf) - wage * plan.instance.service_time.sum() / 3600


def real_days() -> Cases:
    def run(kind: str, draw: int) -> Rows:
        plan = solve_by_processor(real_day(kind, draw), SECONDS)
        row = {"kind": kind, "stops": plan.instance.size, "seconds": SECONDS}
        return [row | {"cost": running_cost(plan), "vehicles": len(plan.routes)}]

    return {f"{k} {draw}": functools.partial(run, k, draw) for draw in DRAWS for k in KINDS}


def real_days_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Mean cost ratios to version 0.6.0, which solved the same days in the same way."""
    before = pd.read_csv("benchmarks/reported/real-days.csv")
    runs, costs = runs.set_index("case"), before.pivot(index="case", columns="seconds")["cost"]
    ratios = costs.rdiv(runs["cost"], axis=0).groupby(runs["kind"])
    table = ratios.mean().rename(columns="Over 0.6.0 in {} s".format)
    table["Worst day"] = ratios.max().iloc[:, -1]
    return table.loc[list(KINDS)].map("{:.4f}".format).reset_index(names="Day")

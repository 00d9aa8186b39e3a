"""A plan of eight years with its what-ifs, beside one year's choice of fleet in version 0.6.0.

That version is taken from git, unless REEVRP_RELEASED names a folder that has it.
"""

import json
import os
import subprocess
import sys
import tempfile

import pandas as pd
from cases import Cases, Rows

RELEASE = "944fda4"
STOPS, ITERATIONS = 800, 18_500
"""A quarter of the default effort."""
STATION = f"""
import dataclasses, json, time
import numpy as np
import reevrp

def kind(name, powertrain, **fields):
    usual = dict(capacity=260, shift_hours=10, hour_cost=25)
    return reevrp.VehicleType(name, powertrain, **usual | fields)

def fleet(*types):
    return reevrp.Fleet(types=types, unit="km", prices=dict(diesel=1.1, electricity=0.14))

owned = dict(life_years=8, yearly_cost=3500)
ev = dict(reserve=0.15, charger_kw=11, **owned)
diesel = kind("diesel", "cv", fuel_per_100=16, price=48_000, **owned)
offer = fleet(
    diesel,
    kind("small", "bev", capacity=200, battery_kwh=45, kwh_per_100=30, price=47_000, **ev),
    kind("large", "bev", battery_kwh=90, kwh_per_100=36, price=62_000, **ev),
    kind("rented", "cv", fuel_per_100=16, fixed_cost=140),
)
today = fleet(dataclasses.replace(diesel, name="old", count=7, price=20_000, life_years=3))

def day(seed, stops):
    rng = np.random.default_rng(seed)
    xy = rng.uniform(-15_000, 15_000, (12, 2))[rng.integers(12, size=stops + 1)]
    xy += rng.normal(0, 700, xy.shape)
    metres, demand = 1.3 * np.hypot(*(xy[:, None] - xy).T), np.r_[0, rng.integers(1, 4, stops)]
    return reevrp.Instance(
        distance=metres, time=metres / 9, demand=demand, service_time=65 * demand, fleet=offer
    )

shares = dict(quiet=0.8, usual=1, busy=1.1, peak=1.25, winter=1)
days = dict((name, day(at, round({STOPS} * x))) for at, (name, x) in enumerate(shares.items()))
options = dict(today=today, stands_for=dict(peak=15), range_share=dict(winter=0.7), interest=0.06)
options |= dict(iterations={ITERATIONS}, workers=1, progress=False)
reevrp.solve(days["quiet"], iterations=1)
seconds, began = dict(), time.process_time()
"""
PROGRAMS = {
    "before": """
reevrp.choose_fleet(days, offer, **options)
seconds["`choose_fleet` of 0.6.0"] = time.process_time() - began
""",
    "now": """
table = reevrp.plan_purchases({2027: days}, offer, until=2034, volume={2031: 1.1}, **options)
seconds["`plan_purchases`"] = time.process_time() - began
reevrp.explain_fleet(table)
seconds["That, with its what-ifs"] = time.process_time() - began
""",
}


def purchases() -> Cases:
    def timed(program: str, folder: str) -> Rows:
        code = f"{STATION}{PROGRAMS[program]}print(json.dumps(seconds))"
        printed = subprocess.check_output([sys.executable, "-c", code], cwd=folder)
        return [{"work": work, "seconds": seconds} for work, seconds in json.loads(printed).items()]

    def run() -> Rows:
        with tempfile.TemporaryDirectory() as folder:
            if not (released := os.environ.get("REEVRP_RELEASED")):
                archive = subprocess.check_output(["git", "archive", RELEASE, "reevrp"])
                subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
            return timed("before", released or folder) + timed("now", ".")

    return {f"{STOPS} stops": run}


def purchases_table(runs: pd.DataFrame) -> pd.DataFrame:
    ratios = runs["seconds"] / runs["seconds"].iloc[0]
    times = runs["seconds"].map("{:.0f} s".format)
    return pd.DataFrame(
        {"Work": runs["work"], "Processor time": times, "Ratio": ratios.map("{:.2f}".format)}
    )

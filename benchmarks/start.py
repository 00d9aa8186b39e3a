"""The processor time of a first solve with an empty cache, and the speed afterwards."""

import json
import os
import subprocess
import sys
import tempfile

import pandas as pd
from cases import Cases, Rows

ROUNDS = 3
PROGRAM = """
import json, time
import numpy as np
import reevrp

def depot(stops, **options):
    rng = np.random.default_rng(1)
    xy, demand = rng.uniform(0, 25_000, (stops + 1, 2)), np.r_[0, rng.integers(1, 12, stops)]
    metres, fleet = np.hypot(*(xy[:, None] - xy).T), reevrp.Fleet(evs=3, capacity=80)
    return reevrp.Instance(distance=metres, time=metres / 12, demand=demand, fleet=fleet,
                           service_time=180 * demand, **options)

def timed(instance, method, iterations):
    reevrp.solve(instance, method, iterations=0)
    began = time.process_time()
    reevrp.solve(instance, method, iterations=iterations)
    return time.process_time() - began

seconds, opens = {}, np.r_[0, np.arange(1000) % 5 * 3600.0]
reevrp.solve(depot(5), iterations=1)
seconds["A first `lns` solve"] = time.process_time()
reevrp.solve(depot(5), "bpc")
seconds["That, and a first `bpc` solve"] = time.process_time()
seconds["Then `lns`, 1,000 stops, 500,000 steps"] = timed(depot(1000), "lns", 500_000)
windows = np.c_[opens, opens + 7200 + 86_400 * (opens == 0)]
seconds["With windows, 100,000 steps"] = timed(depot(1000, windows=windows), "lns", 100_000)
seconds["`bpc`, a proof of 50 stops"] = timed(depot(50), "bpc", 1000)
began = time.process_time()
reevrp.solve(depot(5).replace(max_trips=2), iterations=1)
seconds["A first rich solve"] = time.process_time() - began
print(json.dumps(seconds))
"""


def start() -> Cases:
    def run() -> Rows:
        with tempfile.TemporaryDirectory() as cache:
            env = os.environ | {"NUMBA_CACHE_DIR": cache}
            printed = subprocess.check_output([sys.executable, "-P", "-c", PROGRAM], env=env)
        return [{"work": work, "seconds": seconds} for work, seconds in json.loads(printed).items()]

    return {f"round {number + 1}": run for number in range(ROUNDS)}


def start_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Medians over the rounds."""
    middle = runs.groupby("work", sort=False)["seconds"].median()
    return middle.map("{:.1f} s".format).rename_axis("Work").reset_index(name="Processor time")

"""The processor time of a first solve with an empty cache, and the speed afterwards.

The peer is version 0.5.0, which is taken from git's history.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd
from cases import Cases, Rows

RELEASE, ROUNDS = "37b1297", 3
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
print(json.dumps(seconds))
"""


def unpack_release(folder: str) -> None:
    archive = subprocess.check_output(["git", "archive", RELEASE, "reevrp"])
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)


def start() -> Cases:
    """Each round runs the two versions side by side, so both meet the same machine."""

    def launch(source: Path, cache: str) -> subprocess.Popen[str]:
        env = os.environ | {"NUMBA_CACHE_DIR": cache, "PYTHONPATH": str(source)}
        command = [sys.executable, "-P", "-c", PROGRAM]
        return subprocess.Popen(command, env=env, stdout=subprocess.PIPE, text=True)

    def run() -> Rows:
        with tempfile.TemporaryDirectory() as folder:
            unpack_release(folder)
            old, new = launch(Path(folder), f"{folder}/old"), launch(Path.cwd(), f"{folder}/new")
            before, now = (json.loads(process.communicate()[0]) for process in (old, new))
        return [{"work": work, "release": before[work], "seconds": now[work]} for work in now]

    return {f"round {number + 1}": run for number in range(ROUNDS)}


def start_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Medians over the rounds."""
    runs = runs.assign(ratio=runs["seconds"] / runs["release"])
    middle = runs.groupby("work", sort=False)[["release", "seconds", "ratio"]].median()
    columns: dict[str, Any] = {"0.5.0": middle["release"], "Now": middle["seconds"]}
    table = pd.DataFrame(columns).map("{:.1f} s".format)
    return table.assign(Ratio=middle["ratio"].map("{:.2f}".format)).reset_index(names="Work")

"""Time and peak memory of one heuristic on a generated depot of any size."""

import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import reevrp


def measure(stops: int, method: str, seconds: float) -> dict[str, Any]:
    """The peak is that of the whole process, so give each measurement one of its own."""
    rng = np.random.default_rng(1)
    lon, lat = rng.uniform(-0.3, 0.3, (2, stops + 1))
    packages = np.append(0, rng.geometric(0.11, stops).clip(max=60))
    table = pd.DataFrame({"id": range(len(lon)), "packages": packages, "lat": lat, "lon": lon})
    began = time.perf_counter()
    instance = reevrp.read_stops(table, reevrp.Fleet(evs=25), drop_time=240, detour=1.3, speed=35)
    built = time.perf_counter() - began
    plan = reevrp.solve(instance, method, time_limit=seconds)
    return {
        "solver": method,
        "stops": stops,
        "time_limit": seconds,
        "build_seconds": built,
        "first_seconds": plan.trace["seconds"].iloc[0],
        "seconds": plan.details["seconds"],
        "iterations": plan.details["iterations"],
        "gigabytes": peak_gigabytes(),
    }


def peak_gigabytes() -> float:
    """Not from getrusage, whose peak a new process inherits from its parent. This needs Linux."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1e6

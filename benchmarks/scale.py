"""Time and peak memory of one heuristic on a generated depot of any size.

python benchmarks/scale.py 13000 lns --time-limit 20
"""

import argparse
import resource
import time

import numpy as np
import pandas as pd

import reevrp


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("stops", type=int)
    parser.add_argument("method", choices=["lns", "its"])
    parser.add_argument("--time-limit", type=float, default=20)
    options, rng = parser.parse_args(), np.random.default_rng(1)
    lon, lat = rng.uniform(-0.3, 0.3, (2, options.stops + 1))
    packages = np.append(0, rng.geometric(0.11, options.stops).clip(max=60))
    stops = pd.DataFrame({"id": range(len(lon)), "packages": packages, "lat": lat, "lon": lon})
    began = time.perf_counter()
    instance = reevrp.read_stops(stops, reevrp.Fleet(evs=25), drop_time=240, detour=1.3, speed=35)
    built = time.perf_counter() - began
    plan = reevrp.solve(instance, options.method, time_limit=options.time_limit)
    first, seconds = plan.trace.iloc[0], plan.details["seconds"]
    print(
        f"{options.method}, {options.stops} stops: built in {built:.1f} s, first plan after "
        f"{first['seconds']:.1f} s, returned after {seconds:.1f} s with "
        f"{plan.details['iterations']:,} iterations; cost {first['cost']:.0f} to {plan.cost:.0f}; "
        f"peak {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.1f} GB"
    )


if __name__ == "__main__":
    main()

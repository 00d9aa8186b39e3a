"""Both heuristics at one time limit, against a table of `instance` numbers and `upper` bounds.

python benchmarks/heuristic_quality.py bounds.csv --time-limit 3 --every 5
"""

import argparse

import pandas as pd

import reevrp
from reevrp import study


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("bounds")
    parser.add_argument("--time-limit", type=float, default=3)
    parser.add_argument("--every", type=int, default=1, help="take every n-th instance")
    options = parser.parse_args()
    upper = pd.read_csv(options.bounds, index_col="instance")["upper"].loc[151:][:: options.every]
    instances = study.load_testbed({"source": "authors", "sizes": [50, 100]}, upper.index)
    for method in ("lns", "its"):
        costs = [reevrp.solve(i, method, time_limit=options.time_limit).cost for i in instances]
        gaps = 100 * (costs / upper - 1)
        print(
            f"{method}: {gaps.mean():+.3f}% on {len(gaps)} instances, at worst {gaps.max():+.2f}%"
        )


if __name__ == "__main__":
    main()

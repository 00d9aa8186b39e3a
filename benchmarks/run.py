"""Run our solvers beside their peers, one at a time, and rewrite the tables in docs/benchmarks.md.

Cases that are already in benchmarks/results/ are kept, so a stopped run resumes.
"""

import argparse
from pathlib import Path

import pandas as pd
import report
from suites import SUITES

import reevrp
from reevrp import study
from reevrp.study.jobs._provenance import processor

RESULTS = Path("benchmarks/results")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", help=f"any of {', '.join(SUITES)}; by default all")
    parser.add_argument("--afresh", action="store_true", help="measure every case again")
    options = parser.parse_args()
    if unknown := set(options.suites) - set(SUITES):
        parser.error(f"there is no suite {min(unknown)!r}, only {', '.join(SUITES)}")
    for name in options.suites or SUITES:
        path = RESULTS / f"{name}.csv"
        rows = pd.read_csv(path).to_dict("records") if path.exists() and not options.afresh else []
        for case, run in SUITES[name]().items():
            if case not in {row["case"] for row in rows}:
                print(f"{name}: {case}", flush=True)
                origin = {"version": reevrp.__version__, "processor": processor()}
                rows += [{"case": case, **row, **origin} for row in run()]
                study.write_results(pd.DataFrame(rows).round(4), path)
    report.write(RESULTS, Path("docs/benchmarks.md"))


if __name__ == "__main__":
    main()

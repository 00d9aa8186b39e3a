"""The regional study's plans beside long runs of both heuristics.

    python benchmarks/region_quality.py build/full/region.npz UPS-04:reev-baseline

Long runs are kept in `--runs` and not repeated, so the script can be stopped and started.
Delete that file when the region changes: a depot keeps its name, but not its stops.
"""

import argparse
from pathlib import Path

import pandas as pd
import yaml

import reevrp
from reevrp import study
from reevrp.region import Region
from reevrp.study._config import Energy
from reevrp.study.jobs._scenarios import list_scenarios, scenario_instance

KEY = ["depot", "scenario"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("region_file")
    parser.add_argument("cases", nargs="+", metavar="DEPOT:SCENARIO")
    parser.add_argument("--config", type=Path, default="config/full.yaml")
    parser.add_argument("--time-limit", type=float, default=600)
    parser.add_argument("--iterations-per-stop", type=int, help="also try lns at this budget")
    parser.add_argument("--runs", type=Path, default="benchmarks/results/long_runs.csv")
    options = parser.parse_args()
    config, region = yaml.safe_load(options.config.read_text()), Region.load(options.region_file)
    scenarios = list_scenarios(config["scenarios"]).to_dict("index")
    rows = pd.read_csv(options.runs).values.tolist() if options.runs.exists() else []
    columns = [*KEY, "method", "time_limit", "cost"]
    for depot, scenario in (case.split(":") for case in options.cases):
        instance = region.instance(depot, Energy.parse(config["energy"]).fleet())
        variant = scenario_instance(instance, scenarios[scenario])
        if budget := options.iterations_per_stop:
            plan = reevrp.solve(variant, iterations=budget * variant.size)
            print(f"{depot}, {scenario}: {plan.cost:.2f} in {plan.details['seconds']:.1f} s")
        for method in ("lns", "its"):
            if [depot, scenario, method, options.time_limit] not in [row[:4] for row in rows]:
                cost = reevrp.solve(variant, method, time_limit=options.time_limit).cost
                rows.append([depot, scenario, method, options.time_limit, cost])
                study.write_results(pd.DataFrame(rows, columns=columns), options.runs)
    runs = pd.DataFrame(rows, columns=columns).query(f"time_limit == {options.time_limit}")
    published = study.read_results(config["folders"]["results"], "region").set_index(KEY)
    table = runs.pivot(index=KEY, columns="method", values="cost").join(
        published[["stops", "cost"]]
    )
    for method in ("lns", "its"):
        table[f"over {method} (%)"] = 100 * (table["cost"] / table[method] - 1)
    print(table.round(2).to_string())


if __name__ == "__main__":
    main()

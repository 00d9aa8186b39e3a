"""The solvers' runs on the testbed, summed up for each instance."""

import numpy as np
import pandas as pd

from reevrp.study._results import MATCH, proved_optima


def as_in_paper(results: pd.DataFrame) -> pd.DataFrame:
    """Without the authors' 25-stop instances, which the paper's tables leave out."""
    return results[(results["data"] == "synthetic") | (results["stops"] != 25)]


def in_groups(results: pd.DataFrame) -> pd.DataFrame:
    """Each row once for each `Group` of Tables 3 and 4: its scenario, its size, and "All"."""
    scenarios = [rows.assign(Group=str(number)) for number, rows in results.groupby("scenario")]
    sizes = [rows.assign(Group=f"n={size}") for size, rows in results.groupby("stops")]
    return pd.concat([*scenarios, *sizes, results.assign(Group="All")], ignore_index=True)


def heuristic_instances(heuristics: pd.DataFrame, exact: pd.DataFrame) -> pd.DataFrame:
    """For each instance and method, the quantities that Table 4 averages."""
    runs = as_in_paper(heuristics).groupby(["method", "instance", "scenario", "stops"])
    table = runs.agg(
        best=("cost", "min"),
        mean=("cost", "mean"),
        seeds=("seed", "size"),
        seconds=("seconds_to_best", "mean"),
    ).reset_index()
    bound = table["instance"].map(exact.groupby("instance")["lower_bound"].max())
    optimum = table["instance"].map(proved_optima(exact))
    return table.assign(
        deviation=100 * (table["mean"] / table["best"] - 1),
        best_gap=100 * (1 - bound / table["best"]),
        mean_gap=100 * (1 - bound / table["mean"]),
        proved=optimum.notna(),
        found=table["best"] <= optimum * (1 + MATCH),
    )


def seconds_to_optimum(runs: pd.DataFrame, exact: pd.DataFrame) -> pd.DataFrame:
    """A row for each method and proved instance, whose seeds are taken one after another.

    `seconds` count up to the moment when the optimum was `found`, or else to the last seed's end.
    """
    runs = runs.assign(optimum=runs["instance"].map(proved_optima(exact)))
    runs = runs.dropna(subset="optimum").sort_values("seed", ignore_index=True)
    keys = ["method", "instance", "stops"]
    runs["found"] = runs["cost"] <= runs["optimum"] * (1 + MATCH)
    runs["seconds"] = np.where(runs["found"], runs["seconds_to_best"], runs["seconds"])
    needed = runs[runs.groupby(keys)["found"].cumsum() == runs["found"]]  # none found before
    return needed.groupby(keys).agg({"found": "any", "seconds": "sum"}).reset_index()

"""The bound that `bpc` gives on the study's depots."""

import functools
import multiprocessing
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from cases import Cases, Rows
from scale import peak_gigabytes

import reevrp
from reevrp import study
from reevrp.problem._instance import without
from reevrp.study._config import EnergyPrices

WHOLE = "Amazon-03", "Amazon-12", "UPS-07", "USPS-12", "FedEx-09"
"""Spread over the sizes. The method was tuned on UPS-07 alone."""
SAMPLED = "FedEx-03", "USPS-07", "Amazon-05"
PART = 250


def _measure(region_file: Path, depot: str, stops: int | None) -> Rows:
    """In a process of its own, so that the peak of its memory is this solve's."""
    config = yaml.safe_load(Path("config/full.yaml").read_text())
    fleet = EnergyPrices.parse(config["energy"]).fleet(evs=25)
    instance = reevrp.region.Region.load(region_file).instance(depot, fleet)
    if stops:
        dropped = np.random.default_rng(1).permutation(instance.ids[1:])[stops:]
        plan = reevrp.solve(without(instance, dict.fromkeys(dropped, "")), "bpc", time_limit=30)
    else:
        plan = reevrp.solve(instance, "bpc", time_limit=600, iterations=1)
    row = {"stops": plan.instance.size, "cost": plan.cost, "lower_bound": plan.lower_bound}
    near = plan.trace["lower_bound"] >= 0.95 * (plan.cost or 0)
    row |= {"seconds": plan.details["seconds"], "within_5": plan.trace["seconds"][near].min()}
    return [row | {"peak_gb": peak_gigabytes()}]


def depot_bounds() -> Cases:
    folder = tempfile.TemporaryDirectory()

    def run(depot: str, stops: int | None) -> Rows:
        if not (region_file := Path(folder.name, "region.npz")).exists():
            config = yaml.safe_load(Path("config/full.yaml").read_text())
            study.build_region(config["geography"]).save(region_file)
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            return pool.apply(_measure, (region_file, depot, stops))

    parts: Cases = {f"Part of {name}": functools.partial(run, name, PART) for name in SAMPLED}
    return parts | {name: functools.partial(run, name, None) for name in WHOLE}


def depot_bounds_table(runs: pd.DataFrame) -> pd.DataFrame:
    """The range of each figure, over the parts and over the whole depots."""
    runs = runs.assign(gap=100 * (1 - runs["lower_bound"] / runs["cost"]))
    kinds = runs.groupby(np.where(runs["stops"] == PART, "Parts", "Whole"))

    def spans(column: str, form: str, unit: str = "") -> pd.Series:
        ends = kinds[column].agg(["min", "max"], skipna=False).map(f"{{:{form}}}".format)
        return ends.apply(lambda pair: "–".join(pair.unique()) + unit, axis=1)

    table = {"Stops": spans("stops", ","), "Gap": spans("gap", ".1f", "%")}
    table["Within 5% after"] = spans("within_5", ".0f", " s")
    table["Returned after"] = spans("seconds", ".0f", " s")
    return pd.DataFrame(table | {"Peak memory": spans("peak_gb", ".1f", " GB")})

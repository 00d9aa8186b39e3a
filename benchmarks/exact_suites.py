"""Suites for `bpc` alone. What they prove or find on the testbed is offered to the archive."""

import functools
import multiprocessing
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd
from cases import Cases, Rows, best_known, load_instance, public_names
from scale import peak_gigabytes

import reevrp
from reevrp import study

ARCHIVE = "data/results/best_plans.jsonl"
SAMPLE = range(302, 451, 13)
"""Every 13th instance of 100 stops, which gives two of each scenario. None was tuned on."""
SLOW_STARTERS = 209, 306, 336, 343, 364, 366, 384, 421
"""Those whose gaps have been widest after ten seconds."""
HUNGRY = ("I336", 0.1), ("I336", 1), ("I398", 0.3), ("XML100_1176_24", 0.5), ("XML100_1176_24", 4)
"""Instances with many labels or many enumerated routes, and limits of memory for them."""
PAIRED = (
    *("I285", "I302", "I315", "I328", "I374", "I380", "I393"),
    *("XML100_1313_01", "XML100_2135_01", "XML100_2272_13"),
)
"""Instances that are proved within a minute, for two workers beside one."""


def _solve(name: str, seconds: float, workers: int = 1) -> Rows:
    plan = reevrp.solve(load_instance(name), "bpc", time_limit=seconds, workers=workers)
    row = {"stops": plan.instance.size, "time_limit": seconds, "workers": workers}
    if name.startswith("I"):
        study.offer_plans(ARCHIVE, [plan], f"benchmark of bpc, version {reevrp.__version__}")
    else:
        row["optimum"] = best_known(name)
    facts = {"status": plan.status, "cost": plan.cost, "lower_bound": plan.lower_bound}
    return [row | facts | {key: plan.details[key] for key in ("seconds", "nodes")}]


def _cases(names: Iterable[str], seconds: float) -> Cases:
    return {name: functools.partial(_solve, name, seconds) for name in names}


def xml100() -> Cases:
    return _cases(public_names("XML100"), 30)


def proofs() -> Cases:
    return _cases((f"I{number}" for number in SAMPLE), 120)


def _within_memory(name: str, gigabytes: float) -> Rows:
    """In a process of its own. A first small solve loads the libraries and the kernels."""
    reevrp.solve(load_instance("I151"), "bpc", time_limit=1)
    instance, before = load_instance(name), peak_gigabytes()
    plan = reevrp.solve(instance, "bpc", time_limit=30, memory_limit=gigabytes)
    row = {"memory_limit": gigabytes, "before_gb": before, "peak_gb": peak_gigabytes()}
    return [row | {"instance": name, "seconds": plan.details["seconds"], "reason": plan.reason}]


def memory() -> Cases:
    def run(name: str, gigabytes: float) -> Rows:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            return pool.apply(_within_memory, (name, gigabytes))

    return {f"{name}, {gb} GB": functools.partial(run, name, gb) for name, gb in HUNGRY}


def early() -> Cases:
    return _cases((f"I{number}" for number in sorted({*SAMPLE, *SLOW_STARTERS})), 10)


def paired() -> Cases:
    def run(name: str) -> Rows:
        return _solve(name, 120) + _solve(name, 120, workers=2)

    return {name: functools.partial(run, name) for name in PAIRED}


def gaps_table(early: pd.DataFrame, proofs: pd.DataFrame, xml100: pd.DataFrame) -> pd.DataFrame:
    """The fourth digit of an XML100 instance's number gives the length of its routes."""
    sampled = early["case"].isin([f"I{number}" for number in SAMPLE])
    groups = {"Sample, 10 s": early[sampled], "Sample, 120 s": proofs}
    groups["Slow starters, 10 s"] = early[~sampled]
    lengths = (xml100["case"].str.removeprefix("XML100_").str[3].astype(int) - 1) // 2
    for at, stops in enumerate(["3–8", "8–16", "16–50"]):
        groups[f"XML100, {stops} stops a route"] = xml100[lengths == at]
    table = []
    for name, rows in groups.items():
        gaps = 100 * (1 - rows["lower_bound"].fillna(0) / rows["cost"])
        seconds = rows["seconds"][rows["status"] == "optimal"]
        table.append(
            {"Instances": name, "Proved": f"{len(seconds)}/{len(rows)}"}
            | {"Median proof": f"{seconds.median():.1f} s" if len(seconds) else ""}
            | {"Mean gap": f"{gaps.mean():.2f}%", "Widest": f"{gaps.max():.2f}%"}
        )
    return pd.DataFrame(table)


def memory_table(runs: pd.DataFrame) -> pd.DataFrame:
    table = {"Instance": runs["instance"], "Limit": runs["memory_limit"].map("{:g} GB".format)}
    table["The solve added"] = (runs["peak_gb"] - runs["before_gb"]).map("{:.2f} GB".format)
    table["Stopped for memory"] = np.where(runs["reason"].str.contains("memory limit"), "yes", "no")
    return pd.DataFrame(table)


def paired_table(runs: pd.DataFrame) -> pd.DataFrame:
    proved = runs["seconds"].where(runs["status"] == "optimal")
    seconds = runs.assign(seconds=proved).pivot(index="case", columns="workers")["seconds"]
    one, two = seconds[1], seconds[2]
    ratios = (two / one).agg(["mean", "min", "max"]).map("{:.2f}".format)
    row = {"One proves": f"{one.count()}/{len(one)}", "Two prove": f"{two.count()}/{len(two)}"}
    return pd.DataFrame([row | dict(zip(["Mean ratio", "Least", "Most"], ratios, strict=True))])


SUITES: dict[str, Callable[[], Cases]] = {
    "xml100": xml100,
    "proofs": proofs,
    "memory": memory,
    "early": early,
    "paired": paired,
}

"""Suites for `bpc` alone. What they prove or find on the testbed is offered to the archive."""

import functools
import multiprocessing
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd
import vrplib
from cases import Cases, Rows, load_instance, public_file, public_names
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
        row["optimum"] = vrplib.read_solution(public_file(f"{name}.sol"))["cost"]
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


def _with_gaps(runs: pd.DataFrame) -> pd.DataFrame:
    gap = 100 * (1 - runs["lower_bound"].fillna(0) / runs["cost"])
    return runs.assign(gap=gap, proved=runs["status"] == "optimal")


def _summary(rows: pd.DataFrame) -> dict[str, object]:
    widest, proved = rows.loc[rows["gap"].idxmax()], rows[rows["proved"]]
    return (
        {"Instances": len(rows), "Proved": len(proved)}
        | {"Median time of a proof": f"{proved['seconds'].median():.1f} s" if len(proved) else ""}
        | {"Mean gap": f"{rows['gap'].mean():.2f}%"}
        | {"Widest gap": f"{widest['gap']:.2f}% ({widest['case']})"}
    )


def xml100_table(runs: pd.DataFrame) -> pd.DataFrame:
    """By the length of the routes, which is the fourth digit of an instance's name."""
    runs = _with_gaps(runs).assign(case=runs["case"].str.removeprefix("XML100_"))
    lengths = runs["case"].str[3].astype(int).sub(1).floordiv(2)
    names = "3 to 8", "8 to 16", "16 to 50"
    groups = {name: runs[lengths == at] for at, name in enumerate(names)}
    return pd.DataFrame(
        {"Stops a route": name}
        | _summary(rows)
        | {"Plans above the optimum": (rows["cost"] > rows["optimum"]).sum()}
        for name, rows in (groups | {"**All**": runs}).items()
    )


def proofs_table(runs: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame([_summary(_with_gaps(runs))])


def memory_table(runs: pd.DataFrame) -> pd.DataFrame:
    table = {"Instance": runs["instance"], "Limit": runs["memory_limit"].map("{:g} GB".format)}
    table["The solve added"] = (runs["peak_gb"] - runs["before_gb"]).map("{:.2f} GB".format)
    table["Stopped for memory"] = np.where(runs["reason"].str.contains("memory limit"), "yes", "no")
    return pd.DataFrame(table)


def early_table(runs: pd.DataFrame) -> pd.DataFrame:
    runs = _with_gaps(runs)
    sampled = runs["case"].isin([f"I{number}" for number in SAMPLE])
    return pd.DataFrame(
        {"Which": name}
        | {key: _summary(rows)[key] for key in ("Instances", "Mean gap", "Widest gap")}
        | {"Above 5%": ", ".join(rows["case"][rows["gap"] > 5]) or "none"}
        for name, rows in (("The sample", runs[sampled]), ("Slow starters", runs[~sampled]))
    )


def paired_table(runs: pd.DataFrame) -> pd.DataFrame:
    proved = runs["seconds"].where(runs["status"] == "optimal")
    seconds = runs.assign(seconds=proved).pivot(index="case", columns="workers")["seconds"]
    one, two = seconds[1], seconds[2]
    table = {"One worker": one.map("{:.1f} s".format), "Two workers": two.map("{:.1f} s".format)}
    rows = pd.DataFrame(table | {"Ratio": (two / one).map("{:.2f}".format)})
    rows.loc["**Mean**"] = ["", "", f"{(two / one).mean(skipna=False):.2f}"]
    return rows.reset_index(names="Instance")


SUITES: dict[str, Callable[[], Cases]] = {
    "xml100": xml100,
    "proofs": proofs,
    "memory": memory,
    "early": early,
    "paired": paired,
}
TABLES: dict[str, Callable[[pd.DataFrame], pd.DataFrame]] = {
    "xml100": xml100_table,
    "proofs": proofs_table,
    "memory": memory_table,
    "early": early_table,
    "paired": paired_table,
}

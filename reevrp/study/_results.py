"""Result tables on disk, and gathering them from the jobs."""

import json
import re
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from reevrp.io._files import write_text
from reevrp.problem._errors import InputError

MATCH = 1e-6
"""A cost within this share of a proved optimum counts as having found it."""


def write_results(table: pd.DataFrame, path: str | Path | None) -> None:
    """Write a result table whole or not at all. Without a path, do nothing."""
    if path is not None:
        write_text(path, table.to_csv(index=False, lineterminator="\n"))


def read_results(folder: str | Path, name: str) -> pd.DataFrame:
    """One of the tables that docs/workflow.md lists, such as "region"."""
    path = Path(folder) / f"{name}.csv"
    if not path.is_file():
        raise InputError(f"{path} does not exist; run the workflow to make it")
    return _read(path)


def read_parts(parts: Iterable[str | Path]) -> pd.DataFrame:
    """The tables of several jobs, as one."""
    tables = list(map(_read, parts))
    # pandas would turn true and false into numbers, where another part leaves the column blank.
    if len(tables) > 1:
        tables = [t.astype(dict.fromkeys(t.select_dtypes(bool), object)) for t in tables]
    return pd.concat([table for table in tables if len(table)] or tables, ignore_index=True)


def instance_number(name: str) -> int:
    """The number in a testbed instance's name."""
    if not (match := re.match(r"[A-Z](\d+)(_|$)", name)):
        raise InputError(f"{name!r} is not the name of a testbed instance")
    return int(match[1])


def proved_optima(exact: pd.DataFrame) -> pd.Series:
    """The optimal cost of each instance that was proved."""
    return exact[exact["status"] == "optimal"].groupby("instance")["cost"].min()


def with_gaps(exact: pd.DataFrame) -> pd.DataFrame:
    """Exact results with their `gap` in percent, as the paper defines it, and `proved`."""
    proved = exact["status"] == "optimal"
    gap = 100 * (1 - exact["lower_bound"] / exact["cost"])
    return exact.assign(proved=proved, gap=gap.where(~proved, 0.0))


def best_runs(exact: pd.DataFrame) -> pd.DataFrame:
    """`with_gaps` for each instance and formulation: the run that left the least gap."""
    runs = with_gaps(exact).sort_values(["gap", "time_limit"], kind="stable")
    return runs.drop_duplicates(["instance", "formulation"]).sort_index()


def gather(parts: Iterable[str | Path], path: str | Path) -> None:
    """Join the jobs' tables. Routes stay behind; seconds, miles and hours are rounded.

    Says which rows were not solved again, but read from the table that this one replaces.
    """
    table = read_parts(parts).drop(columns="routes", errors="ignore")
    keys = ["instance", "formulation", "time_limit"]
    if set(keys) <= set(table):  # two entries of `exact` may hold the same solve
        table = table.drop_duplicates(keys)
    if "published" in table:
        print(f"reevrp: {Path(path).name}: {_reused(table)}", file=sys.stderr)
        table = table.drop(columns="published")
    rounded = [name for name in table if name.endswith(("seconds", "to_best", "miles", "hours"))]
    write_results(table.round(dict.fromkeys(rounded, 3)), path)


def _reused(table: pd.DataFrame) -> str:
    by_method = table.groupby("method" if "method" in table else "formulation")["published"]
    counts = [f"{rows.count():,} of {len(rows):,} of {method}" for method, rows in by_method]
    return f"rows kept from the published table: {', '.join(counts)}"


def gather_best(parts: Iterable[str | Path], path: str | Path) -> None:
    """Write the best plans and bounds of these tables alone. Snakefiles up to 0.4 call this."""
    table = read_parts(parts).dropna(subset="cost")
    lines: dict[int, Mapping[str, Any]] = {}
    for name, runs in table.groupby("instance"):
        best, bound = runs.iloc[int(runs["cost"].argmin())], runs["lower_bound"].max()
        lines[instance_number(str(name))] = {
            "format": 1,
            "instance": name,
            "status": "optimal" if (runs["status"] == "optimal").any() else "feasible",
            "cost": best["cost"],
            "lower_bound": None if pd.isna(bound) else bound,
            "routes": json.loads(best["routes"]),
        }
    compact = (json.dumps(lines[number], separators=(",", ":")) for number in sorted(lines))
    write_text(path, "".join(f"{line}\n" for line in compact))


def _read(path: str | Path) -> pd.DataFrame:
    text = ("depot", "case", "label", "solver", "commit", "lock", "checkpoint")
    return pd.read_csv(path, dtype=dict.fromkeys(text, str))

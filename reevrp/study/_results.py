"""Result tables on disk."""

import re
import shutil
from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from reevrp.io._files import atomic, write_text
from reevrp.problem._errors import InputError

MATCH = 1e-6
"""A cost within this share of a proved optimum counts as having found it."""


def write_results(table: pd.DataFrame, path: str | Path | None) -> None:
    """Write a result table whole or not at all. Without a path, do nothing."""
    if path is not None:
        write_text(path, table.to_csv(index=False, lineterminator="\n"))


def publish_files(files: Iterable[str | Path], folder: str | Path) -> None:
    """Copy files into `folder`. Wherever that stops, each one there is whole, as old or as new."""
    for file in map(Path, files):
        with atomic(Path(folder) / file.name) as partial:
            shutil.copyfile(file, partial)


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


def _read(path: str | Path) -> pd.DataFrame:
    text = ("depot", "case", "label", "solver", "commit", "lock", "checkpoint")
    return pd.read_csv(path, dtype=dict.fromkeys(text, str))

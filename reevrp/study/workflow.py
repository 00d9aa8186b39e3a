"""What the Snakefile calls. It builds everything in the work folder, and `publish_files` last."""

import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import yaml

from reevrp._solve import solve
from reevrp.study._config import Config, Geography
from reevrp.study._results import publish_files, read_parts, write_results
from reevrp.study.jobs._archive import archive_tables, best_routes
from reevrp.study.jobs._cases import list_cases
from reevrp.study.jobs._checkpoints import reuse_published
from reevrp.study.jobs._provenance import code_digest
from reevrp.study.jobs._regional import network_files, zone_files
from reevrp.study.jobs._schedule import batches, exact_jobs, minutes
from reevrp.study.jobs._testbed import load_testbed, testbed_files

__all__ = [
    "RUNNER",
    "Config",
    "Geography",
    "archive_tables",
    "batches",
    "best_routes",
    "code_digest",
    "compile_solvers",
    "exact_jobs",
    "gather",
    "list_cases",
    "minutes",
    "network_files",
    "publish_files",
    "read_outputs",
    "reuse_published",
    "testbed_files",
    "zone_files",
]

RUNNER = str(Path(__file__).with_name("jobs") / "_notebook.py")


class Analysis(NamedTuple):
    """The result `tables` that a notebook reads, the parameters it `needs`, and its outputs.

    An `example` solves a small case of its own, so its outputs are not among the published ones.
    """

    topic: str
    captions: dict[str, str]
    tables: Sequence[str] = ()
    needs: Sequence[str] = ()
    example: bool = False


def read_outputs(path: str | Path) -> dict[str, Analysis]:
    """The analysis notebooks that a file like notebooks/outputs.yaml lists."""
    listed = yaml.safe_load(Path(path).read_bytes())
    return {notebook: Analysis(**entry) for notebook, entry in listed.items()}


def compile_solvers() -> None:
    """Fill numba's cache. Jobs that started together would otherwise each compile the same code."""
    for instance in load_testbed({"sizes": [20], "depots": 1}, [1]):
        solve(instance, "its", iterations=1)
        solve(instance, "bpc", formulation="ipec", iterations=1)


def gather(parts: Iterable[str | Path], path: str | Path) -> None:
    """Join the jobs' tables. Routes stay behind; seconds, miles and hours are rounded.

    Says which rows were not solved again, but read from the published table.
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

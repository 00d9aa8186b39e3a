"""The published tables come from the workflow, and their rows come out again."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import reevrp
from reevrp import study
from reevrp.study._results import instance_number
from reevrp.study.jobs._archive import AUTHORS
from reevrp.study.jobs._provenance import solver_digest
from reevrp.study.workflow import gather

ROOT = Path(__file__).parents[2]


def repeatable(table):
    """The first and last row of each method that has an iteration budget and is of this source."""
    ours = table["version"] == reevrp.__version__
    if "solver" in table:
        ours |= table["solver"] == table["method"].map(solver_digest)
    rows = table[ours & table["time_limit"].isna()].groupby("method")
    return rows.nth([0, -1]).to_dict("records")


def comes_out_again(row, testbed):
    number = instance_number(row["instance"])
    (instance,) = study.load_testbed(testbed, [number], data=ROOT / "data")
    options = {"seed": row["seed"], "iterations": int(row["iteration_limit"])}
    cost = reevrp.solve(instance, row["method"], **options).cost
    return cost == pytest.approx(row["cost"], rel=1e-12)


def test_every_published_row_names_the_same_version():
    tables = sorted((ROOT / "data" / "results").glob("*.csv"))
    versions = pd.concat(pd.read_csv(path, dtype=str)["version"] for path in tables)
    assert len(tables) == 6 and versions.notna().all() and versions.nunique() == 1


def test_published_rows_come_out_again(public_data):
    rows = repeatable(study.read_results(ROOT / "data" / "results", "heuristics"))
    if not rows:
        pytest.skip("the published rows are from an earlier version")
    assert [row for row in rows if not comes_out_again(row, AUTHORS)] == []


def test_the_rows_of_a_tiny_study_come_out_again(tmp_path):
    testbed, methods = {"sizes": [40]}, {"lns": {"iterations": 30}, "its": {"iterations": 10}}
    runs = study.solve_heuristics(study.load_testbed(testbed, [1]), {"methods": methods})
    study.write_results(runs, tmp_path / "job.csv")
    gather([tmp_path / "job.csv"], tmp_path / "heuristics.csv")
    table = study.read_results(tmp_path, "heuristics")
    rows = repeatable(table)
    assert len(rows) == 4 and all(comes_out_again(row, testbed) for row in rows)
    assert not any(comes_out_again(row | {"seed": 9}, testbed) for row in rows)
    assert len(repeatable(table.assign(version="0.0"))) == 4
    assert repeatable(table.assign(version="0.0", solver="other")) == []


def test_a_clone_redoes_every_published_file_but_only_after_the_solves(tmp_path):
    for part in ("config", "notebooks", "data/reported", "data/results", "figures"):
        shutil.copytree(ROOT / part, tmp_path / part)
    for part in ("Snakefile", "data/carrier-sites.csv"):
        shutil.copy(ROOT / part, tmp_path / part)
    published = [*tmp_path.glob("data/results/*.csv"), *tmp_path.glob("figures/*")]
    for path in published:
        os.utime(path)

    def outputs(target):
        command = [sys.executable, "-m", "snakemake", target, "--dry-run"]
        command += ["--configfile", "config/full.yaml"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        lines = re.findall(r"^ +output: (.*)", done.stdout + done.stderr, re.MULTILINE)
        return {tmp_path / name for line in lines for name in line.split(", ")}

    solved, everything = outputs("solves"), outputs("all")
    assert all(path.is_relative_to(tmp_path / "build") for path in solved)
    assert not [path for path in everything - solved if path.match("build/full/*/*[0-9].csv")]
    assert everything >= solved | set(published)
    assert tmp_path / "data/results/best_plans.jsonl" not in everything

"""The Snakefile itself, in a folder made by `reevrp init`."""

import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from reevrp._cli import main

SNAKEMAKE = "import shutil, snakemake.cli\n{}\nsnakemake.cli.main()"
KILLED_IN_THE_SECOND_COPY = """
import os, pathlib, signal
copy, copied = shutil.copyfile, []
def dying(source, target):
    if copied:
        pathlib.Path(target).write_text("half")
        os.kill(os.getpid(), signal.SIGKILL)
    copied.append(copy(source, target))
shutil.copyfile = dying
"""
DRAWING = """
import pathlib, helper
for name in ("table_a.csv", "table_a.tex", "table_b.csv", "table_b.tex"):
    pathlib.Path(figures, name).write_text(helper.TEXT)
"""


@pytest.fixture
def folder(tmp_path):
    assert main(["init", str(tmp_path)]) == 0
    return tmp_path


def snakemake(folder, *arguments, patch=""):
    command = [sys.executable, "-c", SNAKEMAKE.format(patch), "--cores", "1", "--nolock"]
    command += ["--force-use-threads", "--rerun-incomplete", *arguments]
    pipe = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    return subprocess.run(command, cwd=folder, **pipe)


def test_a_clone_makes_every_published_file_again_and_none_is_an_output(folder):
    """Snakemake deletes a job's outputs before it runs."""
    plan = snakemake(folder, "--dry-run", "--configfile", "config/full.yaml")
    assert plan.returncode == 0, plan.stdout
    outputs = ", ".join(re.findall(r"^ +output: (.*)", plan.stdout, re.MULTILINE)).split(", ")
    assert all(path.startswith("build/full/") for path in outputs)
    (inputs,) = re.findall(r"rule publish:\n +input: (.*)", plan.stdout)
    published = [*folder.glob("data/results/*.csv"), *folder.glob("figures/*")]
    staged = {f"build/full/staged/{path.parent.name}/{path.name}" for path in published}
    assert staged == {path for path in inputs.split(", ") if "/staged/" in path} <= set(outputs)


def test_the_oldest_config_and_results_make_a_study_in_a_new_folder(folder):
    old = Path(__file__).parents[2] / "released" / "0.2.1"
    shutil.copytree(old / "config", folder / "config", dirs_exist_ok=True)
    shutil.copytree(old / "results", folder / "build" / "quick" / "results")
    plan = snakemake(folder, "--dry-run")
    assert plan.returncode == 0, plan.stdout
    assert all(f"rule {name}:" in plan.stdout for name in ("solve_depot", "draw_claims", "publish"))


def test_a_run_killed_while_publishing_leaves_whole_files_and_the_next_one_finishes(folder):
    cell = nbformat.v4.new_code_cell
    cells = [cell("figures = None", metadata={"tags": ["parameters"]}), cell(DRAWING)]
    kernel = {"name": "python3", "display_name": "Python", "language": "python"}
    notebook = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
    nbformat.write(notebook, folder / "notebooks" / "99_mine.ipynb")
    (folder / "notebooks" / "helper.py").write_text("TEXT = 'new'")
    listed = "99_mine: {topic: Mine, captions: {table_a: A, table_b: B}}"
    (folder / "notebooks" / "outputs.yaml").write_text(listed)
    (figures := folder / "build" / "quick" / "figures").mkdir(parents=True)
    files = [figures / f"table_{name}.{suffix}" for name in "ab" for suffix in ("csv", "tex")]
    for file in files:
        file.write_text("old")

    killed = snakemake(folder, "charts", "--config", "solve=False", patch=KILLED_IN_THE_SECOND_COPY)
    assert killed.returncode == -signal.SIGKILL, killed.stdout
    assert [file.read_text() for file in files] == ["new", "old", "old", "old"]

    (folder / "notebooks" / "helper.py").write_text("TEXT = 'newer'")
    finished = snakemake(folder, "charts", "--config", "solve=False")
    assert [file.read_text() for file in files] == ["newer"] * 4, finished.stdout

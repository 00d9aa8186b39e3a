"""Kept for the Snakefile of a study folder made by 0.2. Use `reevrp.study.workflow`."""

from pathlib import Path

from reevrp.study.workflow import RUNNER, batches, exact_jobs, minutes, read_outputs

FIGURES = read_outputs(Path(__file__).with_suffix(".yaml"))

__all__ = ["FIGURES", "RUNNER", "batches", "exact_jobs", "minutes"]

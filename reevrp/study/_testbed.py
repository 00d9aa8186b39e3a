"""Kept for the Snakefile of a study folder made by 0.2. Use `reevrp.study.workflow`."""

from reevrp.study.workflow import testbed_files

__all__ = ["testbed_files"]

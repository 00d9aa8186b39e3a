"""Kept for the Snakefile of a study folder made by 0.2. Use `reevrp.study.workflow`."""

from reevrp.study.workflow import code_digest

__all__ = ["code_digest"]

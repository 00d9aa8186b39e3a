"""How the config is cut into jobs, and how long each may take."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from reevrp.study._config import Config, ExactRun, SolveBudget

SLOWEST = {"lns": 30_000, "its": 5000}
"""Iterations a second that a slow node still reaches on a large depot."""


def batches(numbers: list[int], size: int) -> dict[str, list[int]]:
    """Runs of instance numbers, each named by its first and last."""
    parts = [numbers[start : start + size] for start in range(0, len(numbers), size)]
    return {f"{part[0]}-{part[-1]}": part for part in parts}


class ExactJob(NamedTuple):
    """With `earlier` jobs, it solves only the `part` of the instances picked from their tables."""

    run: ExactRun
    numbers: list[int]
    earlier: list[str]
    part: tuple[int, int]

    @property
    def size(self) -> int:
        return self.part[1] - self.part[0]


def exact_jobs(study: Config) -> dict[str, ExactJob]:
    """The jobs of every entry of the config's `exact`, by name."""
    jobs: dict[str, ExactJob] = {}
    for run in study.exact:
        numbers, picks = study.testbed.numbers(run.sizes, run.depots), run.closest + run.widest
        prefix = f"{run.formulation}-{run.time_limit:g}s"
        earlier = [name for name, job in jobs.items() if job.run.formulation == run.formulation]
        for name, part in batches(list(range(picks)) or numbers, run.batch).items():
            if picks:
                job = ExactJob(run, numbers, earlier, (part[0], part[-1] + 1))
                jobs[f"{prefix}-open{len(earlier)}-{name}"] = job
            else:
                jobs[f"{prefix}-{name}"] = ExactJob(run, part, [], (0, len(part)))
    return jobs


def minutes(solves: int, budgets: Mapping[str, SolveBudget], stops: int) -> int:
    """A generous run time for `solves` solves under each budget, with start-up and compilation."""
    seconds = sum(
        budget.time_limit or budget.options(stops)["iterations"] / SLOWEST[method] + 1
        for method, budget in budgets.items()
    )
    return 15 + math.ceil(1.02 * solves * seconds / 60)

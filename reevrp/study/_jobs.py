"""The workflow's jobs: batches, run times, and what each analysis notebook reads and makes."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from reevrp.study._config import Budget, Config, ExactRun

RUNNER = str(Path(__file__).with_name("_notebook.py"))
SLOWEST = {"lns": 30_000, "its": 500}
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


def minutes(solves: int, budgets: Mapping[str, Budget], stops: int) -> int:
    """A generous run time for `solves` solves under each budget, with start-up and compilation."""
    seconds = sum(
        budget.time_limit or budget.options(stops)["iterations"] / SLOWEST[method] + 1
        for method, budget in budgets.items()
    )
    return 15 + math.ceil(1.02 * solves * seconds / 60)


class Figures(NamedTuple):
    """The result `tables` that a notebook reads, the parameters it `needs`, and its outputs.

    An `example` solves a small case of its own, so its outputs are not among the published ones.
    """

    topic: str
    tables: tuple[str, ...]
    needs: tuple[str, ...]
    captions: dict[str, str]
    example: bool = False


def _impact(name: str, caption: str) -> Figures:
    return Figures("Region", ("region",), ("results", "reported"), {name: caption})


FIGURES = {
    "00_notation": Figures(
        "Problem",
        (),
        (),
        {"table1_notation": "The paper's notation, and its names in reevrp."},
    ),
    "01_problem": Figures(
        "Problem", (), (), {"example_plan": "The routes of a small, generated depot."}, example=True
    ),
    "02_your_own_depot": Figures(
        "Problem",
        (),
        ("data",),
        {
            "example_sweeps": "A made-up depot's daily cost against its REEVs and their range.",
            "example_routes": "That depot's routes with the best number of REEVs.",
        },
        example=True,
    ),
    "05_heuristic_performance": Figures(
        "Solvers",
        ("heuristics", "exact"),
        ("results", "reported"),
        {
            "table2_scenarios": "The testbed's six scenarios.",
            "table4_heuristics": "Optima found, gaps and spread of the heuristics.",
            "fig5_heuristics": "The heuristics' spread over seeds, and time to their best plans.",
        },
    ),
    "06_exact_performance": Figures(
        "Solvers",
        ("exact",),
        ("results", "reported"),
        {
            "table3_exact": "Instances proved and gaps left by each formulation.",
            "fig4_exact": "Gaps of the open instances, and times of the proved ones.",
        },
    ),
    "07_two_bounds": Figures(
        "Solvers",
        (),
        (),
        {"two_bounds": "One generated instance's bound in both formulations."},
        example=True,
    ),
    "09_region_maps": Figures(
        "Region",
        (),
        ("region_file",),
        {
            "fig1_region": "The region's customers, coloured by depot.",
            "fig2_depot": "One depot's customers and superlocations.",
            "fig3_superlocations": "Customers gathered at the middles of road segments.",
        },
    ),
    "11_deployment": _impact("fig6_deployment", "The effect of the number of EVs a depot."),
    "12_work_hours": _impact("fig7_work_hours", "The effect of longer shifts."),
    "13_range": _impact("fig8_range", "The effect of the electric range."),
    "14_capacity": _impact("capacity", "The effect of larger trucks."),
    "15_drop_time": _impact("fig9_drop_time", "The effect of the time to drop a package."),
    "16_prices_and_emissions": Figures(
        "Beyond the paper",
        ("region",),
        ("results", "energy", "emissions"),
        {
            "prices": "Savings as each price moves, with routes held fixed.",
            "break_even_and_co2": "What a further EV is worth a day, and CO2.",
            "table_break_even": "The extra daily cost at which further EVs break even.",
            "table_emissions": "CO2 a day in each deployment scenario.",
        },
    ),
    "17_claims": Figures(
        "Claims",
        ("region", "heuristics", "exact"),
        ("results", "reported"),
        {
            "table_claims": "The paper's numerical claims beside our values.",
            "table_control": "How far the search alone moves the regional totals.",
        },
    ),
}

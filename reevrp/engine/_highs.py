"""The few things that every use of HiGHS here has in common."""

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from reevrp.engine._kernel import Array
from reevrp.engine._run import Run

OPTIMAL = highspy.HighsModelStatus.kOptimal
INFEASIBLE = highspy.HighsModelStatus.kInfeasible
Highs = Any


def new_highs(**options: object) -> Highs:
    """A silent solver on one thread. Call it from a `Run`'s thread, which has its own pool."""
    highs: Highs = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
            raise RuntimeError(f"HiGHS refused the option {name}={value!r}")
    return highs


def add_columns(highs: Highs, cost: Array, matrix: sparse.csr_array) -> None:
    """Add a non-negative variable for each row of `matrix`."""
    count = len(cost)
    lower, upper = np.zeros(count), np.full(count, np.inf)
    highs.addCols(
        count, cost, lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    )


def add_rows(
    highs: Highs, lower: Array, upper: Array, matrix: sparse.csr_array | None = None
) -> None:
    """Add a constraint for each row of `matrix`, or empty ones."""
    if matrix is None:
        matrix = sparse.csr_array((len(lower), 1))
    highs.addRows(
        len(lower), lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    )


def run_until(highs: Highs, seconds: float) -> Any:
    """Solve for at most about `seconds`, and return the status."""
    highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
    highs.run()
    return highs.getModelStatus()


def solve_binary(highs: Highs, run: Run, seconds: float, cutoff: float) -> tuple[bool, Array]:
    """Make every variable binary and look for a solution below `cutoff`.

    Returns whether the search was completed, and the variables at one in its best solution.
    """
    count = highs.getNumCol()
    every = np.arange(count, dtype=np.int32)
    highs.changeColsBounds(count, every, np.zeros(count), np.ones(count))
    highs.changeColsIntegrality(count, every, np.ones(count, np.uint8))
    highs.clearSolver()
    highs.setOptionValue("mip_rel_gap", 0.0)
    highs.setOptionValue("mip_abs_gap", 0.0)
    highs.setOptionValue("objective_bound", cutoff)
    highs.setOptionValue("time_limit", min(seconds, run.remaining()))
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(run.stopped()))
    highs.run()
    solution = highs.getSolution()
    chosen = np.flatnonzero(np.array(solution.col_value if solution.value_valid else []) > 0.5)
    return highs.getModelStatus() in (OPTIMAL, INFEASIBLE), chosen

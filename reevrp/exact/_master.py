"""The restricted master LP, changed in place so that HiGHS keeps its basis."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from reevrp.engine._highs import OPTIMAL, add_columns, add_rows, new_highs, run_until, solve_binary
from reevrp.engine._kernel import Array
from reevrp.engine._run import Run
from reevrp.exact import _parameters as parameters
from reevrp.exact._columns import Columns, Row, incumbent_columns, make_columns, row_weights
from reevrp.exact._problem import Problem
from reevrp.exact._proof import (
    COST_MARGIN,
    OPTIMALITY_GAP,
    RESCALE_FACTOR,
    SCALED_COST,
    check_holds,
)
from reevrp.exact.cuts._rank1 import CutTable, MemoryCut
from reevrp.exact.pricing._graphs import Duals

Constraint = Row | MemoryCut
PRIMAL, DUAL = 4, 1


class Stopped(Exception):
    """The run's time is up, or it cannot go on. The message is empty or says why."""


class Snapshot(NamedTuple):
    """An LP to come back to, and its stops' duals."""

    rows: list[Constraint]
    columns: Columns
    basis: Any
    centre: Array


class Master:
    """The LP over the routes so far, with its stops' duals held in a box (Marsten et al. 1975).

    So the first variables are artificial: one for an elastic row, one for all other >= rows, and
    two for each stop, which cover it more or less than once at the prices of the box's sides.
    After `solve`, `values`, `reduced`, `row_duals` and `objective` describe the solution, and
    `artificial` is how much of it is not routes.
    """

    def __init__(self, problem: Problem, run: Run) -> None:
        self.problem, self.run = problem, run
        self.highs = new_highs(presolve="off", simplex_scale_strategy=0)
        self.rows: list[Constraint] = []
        self.columns = make_columns(problem, np.zeros((0, 1)), 0)
        self._keys: list[bytes] = []
        self.values: Array = np.zeros(0)
        self.reduced: Array = np.zeros(0)
        self.effort, self._first = 0.0, 2 * problem.places
        self._built: _RowTable | None = None
        self._penalised: Array = np.zeros(2, bool)

    def load(self, snapshot: Snapshot, width: float) -> None:
        """Replace the LP, and put a box of this `width` round its duals."""
        self.highs.clearModel()
        self.rows, self.columns, self._keys = [], snapshot.columns[np.zeros(0, int)], []
        self._penalties = np.full(2, parameters.FIRST_PENALTY)
        add_columns(self.highs, np.zeros(self._first), sparse.csr_array((self._first, 1)))
        self.add_rows(snapshot.rows)
        self.add_columns(snapshot.columns)
        self.stop_duals = snapshot.centre
        self.set_box(width)
        if snapshot.basis is not None:
            self.highs.setBasis(snapshot.basis)

    def snapshot(self) -> Snapshot:
        columns = Columns(self.problem, self.columns.paths, self.columns.kinds)
        return Snapshot(list(self.rows), columns, self.highs.getBasis(), self.stop_duals)

    def set_box(self, width: float) -> None:
        """Let each stop's dual go this far from its last value."""
        self._width, self._centre = width, self.stop_duals
        costs = np.concatenate([self._penalties, width + self._centre, width - self._centre])
        self.highs.changeColsCost(self._first, np.arange(self._first, dtype=np.int32), costs)

    def stretch_box(self, factor: float) -> None:
        """Widen it where it is."""
        self.stop_duals = self._centre
        self.set_box(factor * self._width)

    def widen_box(self) -> None:
        """Make dearer the artificial columns that the solution uses, and move the box along."""
        if max(self._width, *self._penalties) > parameters.MAX_PENALTY:
            raise Stopped("a master LP stayed infeasible without a proof")
        self._penalties[self._penalised] *= parameters.BOX_GROWTH
        self.set_box(self._width * parameters.BOX_GROWTH)
        self._strategy = PRIMAL

    def add_columns(self, columns: Columns) -> int:
        """Add those that are new, and return how many that is."""
        known = set(self._keys)
        fresh = {key: at for at, key in enumerate(columns.keys()) if key not in known}
        if fresh:
            columns = columns[np.array(list(fresh.values()))]
            add_columns(self.highs, columns.cost, sparse.csr_array(self._table.entries(columns)))
            self.columns += columns
            self._keys += fresh
        self._strategy = PRIMAL
        return len(fresh)

    def drop_columns(self, drop: Array) -> None:
        at = np.flatnonzero(drop).astype(np.int32)
        self.highs.deleteCols(len(at), at + self._first)
        self.columns = self.columns[~drop]
        self._keys = [key for key, gone in zip(self._keys, drop, strict=True) if not gone]
        if len(self.values) == len(drop):
            self.values, self.reduced = self.values[~drop], self.reduced[~drop]

    def add_rows(self, rows: Sequence[Constraint]) -> None:
        self._append(rows)
        self.rows += rows
        self._built, self._strategy = None, DUAL

    def add_elastic_row(self, row: Row, price: float) -> None:
        """Add a row that an artificial column may break at a `price`, so its dual stays tame."""
        self.add_rows([row])
        self._penalties[0] = price
        self.highs.changeCoeff(len(self.rows) - 1, 0, 1.0 if row.lower > 0 else -1.0)
        self.highs.changeColCost(0, price)

    def drop_rows(self, drop: Sequence[bool]) -> None:
        at = np.flatnonzero(drop).astype(np.int32)
        if len(at):
            self.highs.deleteRows(len(at), at)
            self.rows = [row for row, gone in zip(self.rows, drop, strict=True) if not gone]
            self._built = None

    def slack_cuts(self) -> list[bool]:
        """Which rows are cuts whose slack is basic, so that dropping them keeps the basis."""
        basic = highspy.HighsBasisStatus.kBasic
        return [
            status == basic and row.family not in ("model", "branch")
            for row, status in zip(self.rows, self.highs.getBasis().row_status, strict=True)
        ]

    def solve(self) -> None:
        """Solve from the present basis, or afresh if HiGHS stumbles."""
        for strategy in (self._strategy, DUAL, PRIMAL):
            self.highs.setOptionValue("simplex_strategy", strategy)
            status = run_until(self.highs, self.run.remaining())
            if self.run.stopped():
                raise Stopped
            if status == OPTIMAL:
                break
            self.highs.clearSolver()
        else:
            raise Stopped(f"HiGHS could not solve a master LP ({status.name})")
        pivots = self.highs.getInfo().simplex_iteration_count
        self.effort += parameters.LP_EFFORT + parameters.PIVOT_EFFORT * pivots * len(self.rows)
        solution, places = self.highs.getSolution(), self._first
        values = np.array(solution.col_value)
        self.values, self.artificial = values[places:], values[:places].sum()
        self.reduced, self.row_duals = (
            np.array(solution.col_dual)[places:],
            np.array(solution.row_dual),
        )
        self.stop_duals = self.row_duals[: self.problem.places - 1]
        self._penalised = values[:2] > 0
        self.objective: float = self.highs.getObjectiveValue()

    def is_feasible(self) -> bool:
        """Whether the solution does without artificial columns."""
        return bool(self.artificial <= parameters.ZERO_VALUE)

    def support(self) -> tuple[Columns, Array]:
        """The columns in the solution, and their values."""
        used = self.values > parameters.ZERO_VALUE
        return self.columns[used], self.values[used]

    def duals_from(self, row_duals: Array) -> Duals:
        """Any duals, with their signs put right so that they give a valid bound."""
        table = self._table
        side = np.where(row_duals > 0, table.lower, table.upper)
        kept = np.isfinite(side) & (np.abs(row_duals) > parameters.ZERO_DUAL)
        duals = np.where(kept, row_duals, 0)
        arcs = (table.weights @ duals).reshape(self.problem.usable.shape)
        cuts = table.cuts.masks(np.abs(duals[table.is_cut]))
        return Duals(arcs, cuts, float((duals * np.where(duals != 0, side, 0)).sum()))

    @contextlib.contextmanager
    def trying(self, row: Row, price: float, basis: Any) -> Iterator[None]:
        """Add an elastic row. Afterwards, go back to the LP and `basis`."""
        table, size, box = self._built, len(self.columns), (self._width, self._centre)
        self.add_elastic_row(row, price)
        yield
        self.highs.deleteRows(1, np.array([len(self.rows) - 1], np.int32))
        self.rows, self._built = self.rows[:-1], table
        if len(self.columns) > size:
            self.drop_columns(np.arange(len(self.columns)) >= size)
        if self._width != box[0]:
            self.stop_duals, self._penalties[1] = box[1], parameters.FIRST_PENALTY
            self.set_box(box[0])
        self.highs.setBasis(basis)

    def check_cuts(self, cuts: Sequence[Constraint]) -> None:
        """Fail if the incumbent breaks one of these cuts, which treat all vehicle types alike."""
        plan = incumbent_columns(self.problem, self.run)
        plan = plan[np.unique(plan.paths[:, 0], return_index=True)[1]]
        if cuts and np.count_nonzero(plan.paths) == self.problem.places - 1:
            table = _RowTable(self.problem, cuts)
            check_holds("a cut", table.entries(plan).sum(axis=0), table.lower, table.upper)

    def solve_integer(self, columns: Columns, cutoff: float, nodes: int) -> tuple[bool, Columns]:
        """Whether a MIP over `columns` and the present rows was finished, and its best solution."""
        highs = new_highs(mip_max_nodes=nodes)
        margin = min(OPTIMALITY_GAP, COST_MARGIN) * SCALED_COST / RESCALE_FACTOR
        tolerance = highs.getOptions().mip_feasibility_tolerance
        assert margin > 10 * tolerance, "HiGHS could miss a plan below the cutoff"
        add_rows(highs, self._table.lower, self._table.upper)
        add_columns(highs, columns.cost, sparse.csr_array(self._table.entries(columns)))
        finished, chosen = solve_binary(highs, self.run, np.inf, cutoff)
        return finished, columns[chosen]

    @property
    def _table(self) -> "_RowTable":
        self._built = self._built or _RowTable(self.problem, self.rows)
        return self._built

    def _append(self, rows: Sequence[Constraint]) -> None:
        """The first rows of all are those of the stops."""
        table, stops = _RowTable(self.problem, rows), self.problem.places - 1
        artificial = np.zeros((len(rows), self._first))
        artificial[:, 1] = table.lower > 0
        if not self.rows:
            artificial[:stops, 1:] = np.hstack(
                [np.zeros((stops, 1)), np.eye(stops), -np.eye(stops)]
            )
        matrix = sparse.csr_array(np.hstack([artificial, table.entries(self.columns).T]))
        add_rows(self.highs, table.lower, table.upper, matrix)


class _RowTable:
    """Rows as arrays. `weights` has a column for each, with its part that depends on arcs alone."""

    def __init__(self, problem: Problem, rows: Sequence[Constraint]) -> None:
        self.cuts = CutTable([row for row in rows if isinstance(row, MemoryCut)], problem.places)
        self.is_cut = np.array([isinstance(row, MemoryCut) for row in rows])
        self.lower = np.array([row.lower for row in rows], float)
        self.upper = np.array([row.upper for row in rows], float)
        self.weights = row_weights(problem, [r if isinstance(r, Row) else r.entries for r in rows])
        self._by_arc = self.weights.tocsr()

    def entries(self, columns: Columns) -> Array:
        """Each column's coefficient in each row."""
        entries = (columns.arcs @ self._by_arc).toarray()
        if self.is_cut.any():
            sign = np.where(self.upper[self.is_cut] < np.inf, 1, -1)
            entries[:, self.is_cut] += sign * self.cuts.coefficients(columns)
        return np.asarray(entries)

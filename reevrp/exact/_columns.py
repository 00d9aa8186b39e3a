"""Columns and rows of the master problem."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from reevrp.engine._kernel import Array, int64, kernel
from reevrp.engine._run import Run
from reevrp.exact._problem import Problem


@dataclass(frozen=True, eq=False)
class Columns:
    """Routes with their vehicle types. Each row of `paths` is stops, then at least one zero."""

    problem: Problem
    paths: Array
    kinds: Array

    def __len__(self) -> int:
        return len(self.kinds)

    def __getitem__(self, which: Array) -> "Columns":
        part = Columns(self.problem, self.paths[which], self.kinds[which])
        if "cost" in vars(self):
            vars(part)["cost"] = self.cost[which]
        return part

    def __add__(self, other: "Columns") -> "Columns":
        width = max(self.paths.shape[1], other.paths.shape[1])
        paths = np.zeros((len(self) + len(other), width), np.uint8)
        paths[: len(self), : self.paths.shape[1]] = self.paths
        paths[len(self) :, : other.paths.shape[1]] = other.paths
        both = Columns(self.problem, paths, np.append(self.kinds, other.kinds))
        if "cost" in vars(self):
            vars(both)["cost"] = np.append(self.cost, other.cost)
        return both

    @cached_property
    def arcs(self) -> sparse.csr_array:
        """How often each route takes each arc, beta in the paper, over (type, tail, head)."""
        places, types = self.problem.places, len(self.problem.subtypes)
        tails = np.zeros(self.paths.shape, np.int32)
        tails[:, 1:] = self.paths[:, :-1]
        taken = (tails > 0) | (self.paths > 0)
        codes = ((self.kinds[:, None].astype(np.int32) * places + tails) * places + self.paths)[
            taken
        ]
        starts = np.append(0, taken.sum(axis=1).cumsum()).astype(np.int32)
        return sparse.csr_array(
            (np.ones(len(codes)), codes, starts), (len(self), types * places**2)
        )

    def total(self, amounts: Array) -> Array:
        """Each route's sum of `amounts[tail, head]`, or of `amounts[type, tail, head]`."""
        table = np.ascontiguousarray(amounts, float).reshape(-1, *amounts.shape[-2:])
        return _path_sums(self.paths, self.kinds, table)

    @cached_property
    def distance(self) -> Array:
        return self.total(self.problem.distance)

    @cached_property
    def cost(self) -> Array:
        own = self.problem.subtypes_of(self.kinds)
        beyond = np.maximum(0, self.distance - own.ev_range)
        by_distance = own.fixed + own.rate * self.distance + own.surcharge * beyond
        return np.asarray(by_distance + own.second_cost * self.total(self.problem.time))

    def keys(self) -> list[bytes]:
        """A hashable name for each column."""
        return [row.tobytes().rstrip(b"\0") for row in np.column_stack([self.kinds, self.paths])]

    def tours(self) -> list[list[int]]:
        """The routes by the instance's own numbering, as a run takes them."""
        return [self.problem.model.original[path[path > 0]].tolist() for path in self.paths]

    def visits(self) -> Array:
        """How often each route visits each place, alpha in the paper. The depot counts zero."""
        counts = np.zeros((len(self), self.problem.places), np.int64)
        np.add.at(counts, (np.arange(len(self))[:, None], self.paths), 1)
        counts[:, 0] = 0
        return counts

    def flow(self, values: Array) -> Array:
        """The flow x[type, tail, head] of a solution."""
        return np.asarray(values @ self.arcs).reshape(self.problem.usable.shape)

    def within(self, allowed: Array) -> Array:
        """Which columns take allowed arcs only."""
        return np.asarray(self.total(~allowed) == 0)

    def fit(self, allowed: Array) -> Array:
        """Which columns take allowed arcs only, and keep their type's limits."""
        problem, own = self.problem, self.problem.subtypes_of(self.kinds)
        fits = self.within(allowed) & (self.distance <= own.longest)
        fits &= self.total(problem.load) <= own.capacity
        return np.asarray(fits & (self.total(problem.time) <= own.shift_limit))

    def turned(self) -> "Columns":
        """The same routes, driven the other way round."""
        paths = self.paths
        back = np.count_nonzero(paths, axis=1)[:, None] - 1 - np.arange(paths.shape[1])
        return Columns(self.problem, np.take_along_axis(paths, back, 1) * (back >= 0), self.kinds)


@kernel
def _path_sums(paths: Array, kinds: Array, table: Array) -> Array:
    sums = np.zeros(len(paths))
    for column in range(len(paths)):
        kind, tail, total = min(kinds[column], len(table) - 1), 0, 0.0
        for at in range(paths.shape[1] if paths[column, 0] else 0):
            head = paths[column, at]
            total, tail = total + table[kind, tail, head], int64(head)
            if not head:
                break
        sums[column] = total
    return sums


def make_columns(problem: Problem, paths: Array, kind: int) -> Columns:
    """Columns of one type, with the padding trimmed."""
    width = int(paths.any(axis=0).sum())
    trimmed = np.zeros((len(paths), width + 1), np.uint8)
    trimmed[:, :width] = paths[:, :width]
    return Columns(problem, trimmed, np.full(len(paths), kind, np.uint8))


def columns_for(problem: Problem, paths: Array) -> Columns:
    """Routes on every vehicle type that can drive them."""
    parts = [make_columns(problem, paths, kind) for kind in range(len(problem.subtypes))]
    columns = sum(parts[1:], parts[0])
    return columns[columns.fit(problem.usable)]


def incumbent_columns(problem: Problem, run: Run) -> Columns:
    """The best plan's routes, each on every vehicle type that can drive it."""
    tours = run.fetch_best() if run.fetch_best else []
    paths = np.zeros((len(tours), problem.places), np.uint8)
    for path, tour in zip(paths, tours, strict=True):
        path[: len(tour)] = np.argsort(problem.model.original)[tour]
    return columns_for(problem, paths)


@dataclass(frozen=True, eq=False)
class Row:
    """A robust constraint: a weighted sum of arc flows, whose dual only changes arc costs.

    `family` is "model" for the rows of the formulation, "branch", or the name of a kind of cut.
    """

    family: str
    arcs: Array
    weights: Array
    lower: float
    upper: float


def make_row(
    problem: Problem,
    family: str,
    weights: Array,
    lower: float,
    upper: float,
    kinds: Array | None = None,
) -> Row:
    """A row with the same `weights[tail, head]` for each of `kinds`, a mask; by default for all."""
    spread = problem.usable * weights * (1.0 if kinds is None else kinds[:, None, None])
    arcs = np.flatnonzero(spread)
    return Row(family, arcs.astype(np.int32), spread.ravel()[arcs], lower, upper)


def row_weights(problem: Problem, rows: Sequence[Row | None]) -> sparse.csc_array:
    """A column of weights over all arcs for each row, and an empty one for None."""
    robust = [row for row in rows if row]
    weights = np.concatenate([np.zeros(0), *(row.weights for row in robust)])
    arcs = np.concatenate([np.zeros(0, np.int32), *(row.arcs for row in robust)])
    starts = np.cumsum([0, *(len(row.arcs) if row else 0 for row in rows)]).astype(np.int32)
    return sparse.csc_array((weights, arcs, starts), (problem.usable.size, len(rows)))


def visit_weights(places: int, place: int) -> Array:
    """Arc weights that count the visits to a stop, or for the depot the routes."""
    weights = np.zeros((places, places))
    weights[place] = weights[:, place] = 0.5
    return weights


def entry_weights(members: Array) -> Array:
    """Arc weights that count how often routes enter a set of places, alike in both directions."""
    return np.asarray((members[:, None] ^ members) / 2)


def model_rows(problem: Problem) -> list[Row]:
    """Constraints (2b) to (2d), and for subtype k_g the strengthening inequality (4)."""
    places, ev_range = problem.places, problem.ev_range
    rows = [make_row(problem, "model", visit_weights(places, i), 1, 1) for i in range(1, places)]
    routes = visit_weights(places, 0)
    for kinds, vehicles in problem.fleet_limits:
        rows.append(make_row(problem, "model", routes, -np.inf, vehicles, kinds))
    long_only = np.array([subtype.long_only for subtype in problem.subtypes])
    if long_only.any():
        beyond = (problem.distance - ev_range * routes) / (ev_range + 1)
        rows.append(make_row(problem, "model", beyond, 0, np.inf, long_only))
    return rows

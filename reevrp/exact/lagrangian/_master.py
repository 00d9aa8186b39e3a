"""The master LP, solved roughly and near its last duals: a proximal method (Rockafellar 1976).

The duals maximise the LP's dual objective, less a penalty on the square of their move. That has
the routes' values as its own dual, which coordinate descent finds with no factorisation.
"""

import numpy as np
from scipy import sparse

from reevrp.engine._kernel import Array, kernel

SHUFFLES, SWEEPS = 10, 5
"""One solve goes over all routes in so many orders, and so often over those that still move."""

ROW = np.dtype([(name, "f8") for name in ("side", "least", "most", "dual", "free")], align=True)
"""A row is at least its `side`. Its `dual` is the `free` one, held between `least` and `most`."""


def make_rows(side: Array, least: Array | float = 0.0, most: Array | float = np.inf) -> Array:
    rows = np.zeros(len(side), ROW)
    rows["side"], rows["least"], rows["most"] = side, least, most
    return rows


class RouteMix:
    """For each route: its `entries` in the `rows`, its `arcs`, its `cost` and its value."""

    def __init__(self, rows: Array, places: int) -> None:
        self.rows, self.rng = rows, np.random.default_rng(0)
        self.entries, self.arcs = (sparse.csr_array((0, size)) for size in (len(rows), places**2))
        self.cost, self.values = np.zeros(0), np.zeros(0)

    def add_routes(self, entries: sparse.csr_array, arcs: sparse.csr_array, cost: Array) -> None:
        self.entries = sparse.vstack([self.entries, entries], format="csr")
        self.arcs = sparse.vstack([self.arcs, arcs], format="csr")
        self.cost = np.append(self.cost, cost)
        self.values = np.append(self.values, np.zeros(len(cost)))

    def keep_routes(self, count: int) -> None:
        """Those in the solution, and up to so many in all by their reduced cost."""
        used = self.values > 0
        reduced = np.where(used, -np.inf, self.cost - self.entries @ self.rows["dual"])
        kept = np.sort(np.argsort(reduced, kind="stable")[: max(count, used.sum())])
        self.entries, self.arcs = self.entries[kept], self.arcs[kept]
        self.cost, self.values = self.cost[kept], self.values[kept]

    def change_rows(self, kept: Array, new: Array, entries: sparse.csr_array) -> None:
        self.rows = np.concatenate([self.rows[kept], new])
        self.entries = sparse.hstack([self.entries[:, kept], entries], format="csr")

    def solve(self, stride: float) -> None:
        """A dual moves by `stride` for each unit by which the solution misses its row."""
        rows, entries = self.rows, self.entries
        rows["free"] = rows["dual"] + stride * (rows["side"] - self.values @ entries)
        rows["dual"] = np.clip(rows["free"], rows["least"], rows["most"])
        curvature = stride * (entries * entries).sum(axis=1)
        matrix = entries.indptr.astype(np.int64), entries.indices.astype(np.int64), entries.data
        for _ in range(SHUFFLES):
            order = self.rng.permutation(len(self.cost))
            _descend(matrix, self.cost, curvature, self.values, rows, stride, order)


@kernel
def _descend(
    matrix: tuple[Array, Array, Array],
    cost: Array,
    curvature: Array,
    values: Array,
    rows: Array,
    stride: float,
    order: Array,
) -> None:
    """Give each route in turn the value at which its reduced cost is zero, or else none."""
    starts, indices, entries = matrix
    count = len(order)
    for _ in range(SWEEPS):
        moved = 0
        for turn in range(count):
            route = order[turn]
            reduced = cost[route]
            for at in range(starts[route], starts[route + 1]):
                reduced -= entries[at] * rows[indices[at]].dual
            change = max(-values[route], -reduced / curvature[route])
            if change != 0:
                values[route] += change
                order[moved], moved = route, moved + 1
                for at in range(starts[route], starts[route + 1]):
                    row = rows[indices[at]]
                    row.free -= stride * change * entries[at]
                    row.dual = min(row.most, max(row.least, row.free))
        count = moved

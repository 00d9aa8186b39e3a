"""Column generation at one node, with smoothed duals and a valid bound at every exact pricing."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reevrp._kernel import Array
from reevrp.exact._columns import Columns, Row
from reevrp.exact._master import Master, Snapshot, Stopped
from reevrp.exact._pricing import EFFORTS, EXACT, NEGLIGIBLE, Effort, Pricer, Prices

SMOOTHING = 0.6
"""The weight of the last prices in the next, after Wentges (1997)."""
BATCH = 80
POOL_SIZE = 20_000


@dataclass
class Node:
    """A part of the search: an LP, the row that it adds to it, and a bound on its plans.

    Once `listed` is set, it holds every route that can be in a better plan here.
    """

    bound: float
    depth: int
    lp: Snapshot
    row: Row | None
    allowed: Array
    listed: Columns | None = None
    reduced_at: float = np.inf


class Proof(NamedTuple):
    """Duals under which no route prices out, and the bound that they give."""

    prices: Prices
    bound: float


class Generator:
    """Feeds the master, from the pool of columns that it once dropped and from pricing."""

    def __init__(self, master: Master, pricer: Pricer, on_bound: Callable[[], None]) -> None:
        self.master, self.pricer, self.on_bound = master, pricer, on_bound
        self.pool = master.columns

    def cutoff(self) -> float:
        return self.master.problem.cutoff(self.master.run.cost)

    def converge(self, node: Node) -> Proof | None:
        """Price until no column is left or the node is cut off. None if the labels ran out."""
        master, level, smoothed = self.master, 0, None
        master.solve()
        if node.listed is None and self._add_best(self._pooled(node), master.prices(master.duals)):
            master.solve()
        while True:
            mixed = smoothed is not None and node.listed is None
            smoothed = master.duals + SMOOTHING * (smoothed - master.duals) if mixed else master.duals
            prices = master.prices(smoothed)
            columns, least = self._price(node, prices, EFFORTS[level])
            proof = Proof(prices, self.lagrangian_bound(prices, least))
            if proof.bound > node.bound:
                node.bound = proof.bound
                self.on_bound()
            if node.bound >= self.cutoff():
                return proof
            if mixed and len(columns):
                columns = columns[master.prices(master.duals).reduced_costs(columns) < -NEGLIGIBLE]
            self.trim(4)
            if added := master.add_columns(columns):
                level += added < BATCH // 10 and level < len(EFFORTS) - 1
            elif mixed or (proof.bound == -np.inf and EFFORTS[level] is not EXACT):
                level, smoothed = level + (not mixed), None
                continue
            elif proof.bound == -np.inf:
                return None
            elif master.artificial > 1e-7:
                if master.penalty > 1e12:
                    raise Stopped("a master LP stayed infeasible without a proof")
                master.raise_penalty()
                level, smoothed = 0, None
            else:
                return proof
            master.solve()

    def estimate(self, node: Node, row: Row, rounds: int = 4) -> float:
        """The LP's value with one more row, after a little heuristic pricing. Not a bound."""
        master, before = self.master, self.master.snapshot()
        master.add_rows([row])
        master.solve()
        for _ in range(rounds):
            if not master.add_columns(self._price(node, master.prices(master.duals), EFFORTS[0])[0]):
                break
            master.solve()
        value, new = master.objective, np.arange(len(master.columns)) >= len(before.columns)
        self._shelve(master.columns[new & (master.values > 1e-7)])
        master.drop_rows([other is row for other in master.rows])
        master.drop_columns(new)
        master.highs.setBasis(before.basis)
        return value

    def trim(self, per_row: float) -> None:
        """Move the dearest columns to the pool once there are over `per_row` for each row."""
        master = self.master
        most = int(200 + per_row * len(master.rows))
        if len(master.columns) > most:
            limit = max(np.partition(master.reduced, most * 2 // 3)[most * 2 // 3], 1e-3)
            drop = master.reduced > limit
            self._shelve(master.columns[drop])
            master.drop_columns(drop)

    def lagrangian_bound(self, prices: Prices, least: Array) -> float:
        """The dual objective, less what all vehicles could gain on their types' best routes."""
        problem = self.master.problem
        fleet, bound, routes = problem.model.fleet, prices.value, problem.places - 1
        groups = [(least[problem.electric], fleet.evs), (least[~problem.electric], fleet.cvs)]
        for gain, vehicles in sorted((costs.min(initial=0), count) for costs, count in groups):
            if used := min(vehicles, routes):
                bound, routes = bound + gain * used, routes - used
        return float(bound)

    def _price(self, node: Node, prices: Prices, effort: Effort) -> tuple[Columns, Array]:
        kinds = range(len(node.allowed))
        if node.listed is not None:
            reduced = prices.reduced_costs(node.listed)
            least = [reduced[node.listed.kinds == kind].min(initial=0) for kind in kinds]
            return node.listed[_best(reduced)], np.array(least)
        results = [self.pricer.price(kind, prices, node.allowed, effort, BATCH) for kind in kinds]
        if self.master.run.stopped():
            raise Stopped
        found = [columns for columns, _ in results]
        return sum(found[1:], found[0]), np.array([least for _, least in results])

    def _pooled(self, node: Node) -> Columns:
        return self.pool[self.pool.within(node.allowed)]

    def _add_best(self, columns: Columns, prices: Prices) -> int:
        best = columns[_best(prices.reduced_costs(columns))]
        return self.master.add_columns(best[self.pricer.is_ng_route(best)])

    def _shelve(self, columns: Columns) -> None:
        pool = self.pool + columns
        self.pool = pool[np.arange(len(pool))[-POOL_SIZE:]]


def _best(reduced: Array) -> Array:
    negative = np.flatnonzero(reduced < -NEGLIGIBLE)
    return negative[np.argsort(reduced[negative], kind="stable")[: 2 * BATCH]]

"""Column generation at one node, with smoothed duals and a valid bound at every exact pricing."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.exact._columns import Columns, Row
from reevrp.exact._master import Master, Snapshot, Stopped
from reevrp.exact.pricing._graphs import Prices
from reevrp.exact.pricing._pricer import EFFORTS, EXACT, NEGLIGIBLE, Effort, Pricer

SMOOTHING = 0.6
"""The weight of the last prices in the next, after Wentges (1997)."""
BATCH, FEW = 80, 10
"""The most columns from one pricing, and so few that a stronger pricing should be next."""
POOL_SIZE = 20_000
MOST_SHRINK = 0.01
"""Duals are scaled down by at most this share, unless the node is then still cut off."""
ROUNDING = 5e-4
"""What a bound must have to spare, for the negligible reduced cost of each vehicle."""


@dataclass
class Node:
    """A part of the search: an LP, the row that it adds to it, and a bound on its plans.

    Once `listed` is set, it holds every route that can be in a better plan here. Bounding sets
    `branch` where it has already chosen how to split the node, and `paused` where it will go on.
    `retried` marks the second try at a node whose solution was whole.
    """

    bound: float
    depth: int
    lp: Snapshot
    row: Row | None
    allowed: Array
    listed: Columns | None = None
    reduced_at: float = np.inf
    branch: tuple[Row, Row] | None = None
    paused: bool = False
    retried: bool = False


class Proof(NamedTuple):
    """Duals, and the Lagrangian bound that they give."""

    prices: Prices
    bound: float


class Generator:
    """Feeds the master, from the pool of columns that it once dropped and from pricing."""

    def __init__(self, master: Master, pricer: Pricer, on_bound: Callable[[], None]) -> None:
        self.master, self.pricer, self.on_bound = master, pricer, on_bound
        self.pool, self._yields = master.columns, [FEW] * len(master.problem.tariffs)

    def cutoff(self) -> float:
        return self.master.problem.cutoff(self.master.run.cost)

    def converge(self, node: Node, prove: bool, share: float = 0.0) -> Proof | None:
        """Price until the bound lacks only `share` of the LP's gap. None if the labels ran out.

        Unless asked to `prove`, it stops when the heuristics find nothing, with no bound.
        """
        master, level, smoothed = self.master, 0, None
        last, shrinking = len(EFFORTS) - 1 if prove else 1, node.listed is None
        self._draw_on_pool(node)
        while True:
            mixed = smoothed is not None and node.listed is None and EFFORTS[level] is not EXACT
            smoothed = (
                master.duals + SMOOTHING * (smoothed - master.duals) if mixed else master.duals
            )
            shrink = self._shrink(share) if shrinking else 0.0
            prices = master.prices((1 - shrink) * smoothed)
            prices = prices._replace(mostly_long=self._mostly_long(node))
            columns, proof = self._price(node, prices, EFFORTS[level])
            if node.bound >= self.cutoff():
                return proof
            if proof.bound > (1 - 1.5 * shrink) * master.objective and self._stays_open():
                return proof
            found = len(columns)
            if found and (mixed or shrink):
                columns = columns[master.prices(master.duals).reduced_costs(columns) < -NEGLIGIBLE]
            self.trim(4)
            if master.add_columns(columns):
                if found < FEW:
                    level, smoothed = min(last, level + (not mixed)), None
                elif EFFORTS[level] is EXACT:
                    level -= 1
            elif mixed:
                smoothed = None
                continue
            elif proof.bound == -np.inf and level < last:
                level, smoothed = level + 1, None
                continue
            elif proof.bound == -np.inf and prove:
                return None
            elif found and shrink:
                shrinking = False  # a rebate makes some costs negative, which shrinking favours
                continue
            elif master.artificial > 1e-7 and prove:
                master.raise_penalty()
                level, smoothed = 0, None
            else:
                return proof
            master.solve()

    def route_cost(self) -> float:
        """The mean cost of a route in the LP's solution."""
        return float(self.master.objective / max(1, self.master.values.sum()))

    def _stays_open(self) -> bool:
        return self.master.objective < self.cutoff() and self.master.artificial <= 1e-7

    def _shrink(self, share: float) -> float:
        """By how much the duals may be scaled down, as in Farley's bound (1990).

        That makes each route dearer in proportion to its cost, so the last, tiny gains are not
        chased, and the bound loses only the same share.
        """
        value, cutoff = self.master.objective, self.cutoff()
        if min(value, cutoff) <= 0:
            return 0.0
        if value > cutoff:
            return max(0.0, 1 - (cutoff + ROUNDING) / value)
        return min(MOST_SHRINK, share * (cutoff / value - 1))

    def estimate(self, node: Node, row: Row, rounds: int = 4) -> float:
        """The LP's value with one more row, after a little heuristic pricing. Not a bound."""
        master, before = self.master, self.master.snapshot()
        master.add_rows([row])
        master.solve()
        for _ in range(rounds):
            prices = master.prices(master.duals)
            found = [
                self.pricer.price(kind, prices, node.allowed, EFFORTS[0], BATCH // 2)[0]
                for kind in range(len(node.allowed))
            ]
            if not master.add_columns(sum(found[1:], found[0])):
                break
            master.solve()
        value, new = master.objective, np.arange(len(master.columns)) >= len(before.columns)
        self.shelve(master.columns[new & (master.values > 1e-7)])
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
            self.shelve(master.columns[drop])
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

    def _price(self, node: Node, prices: Prices, effort: Effort) -> tuple[Columns, Proof]:
        """Columns that price out. Raises the node's bound to what these prices prove."""
        kinds = range(len(node.allowed))
        if node.listed is not None:
            reduced = prices.reduced_costs(node.listed)
            least = [reduced[node.listed.kinds == kind].min(initial=0) for kind in kinds]
            columns = node.listed[_best(reduced)]
        else:
            columns, least = self._price_types(node, prices, effort)
        if self.master.run.stopped():
            raise Stopped
        proof = Proof(prices, self.lagrangian_bound(prices, np.array(least)))
        if proof.bound > node.bound:
            node.bound = proof.bound
            self.on_bound()
        return columns, proof

    def _price_types(
        self, node: Node, prices: Prices, effort: Effort
    ) -> tuple[Columns, list[float]]:
        """A heuristic passes over the types that had no columns last time, while others have."""
        found, least = self.pool[np.zeros(0, int)], [-np.inf] * len(node.allowed)
        for kind in sorted(range(len(least)), key=lambda kind: -self._yields[kind]):
            if effort is not EXACT and len(found) >= FEW and self._yields[kind] < FEW:
                self._yields[kind] += FEW // 3
                continue
            columns, least[kind] = self.pricer.price(kind, prices, node.allowed, effort, BATCH)
            found, self._yields[kind] = found + columns, len(columns)
        return found, least

    def _mostly_long(self, node: Node) -> bool:
        """Whether every REEV route in the LP's solution uses most of its range."""
        tariff = self.master.problem.tariffs[-1]
        if node.listed is not None or not tariff.surcharge:
            return False
        columns, _ = self.master.support()
        return bool(
            (columns.distance[columns.kinds == len(node.allowed) - 1] > 0.85 * tariff.reach).all()
        )

    def _draw_on_pool(self, node: Node) -> None:
        master = self.master
        pooled = self.pool[self.pool.within(node.allowed) & (node.listed is None)]
        master.solve()
        while len(pooled):
            best = pooled[_best(master.prices(master.duals).reduced_costs(pooled))]
            self.trim(4)
            added = master.add_columns(best[self.pricer.ng.allow(best)])
            master.solve()
            if added < BATCH // 4:
                return

    def shelve(self, columns: Columns) -> None:
        pool = self.pool + columns
        self.pool = pool[np.arange(len(pool))[-POOL_SIZE:]]


def _best(reduced: Array) -> Array:
    negative = np.flatnonzero(reduced < -NEGLIGIBLE)
    return negative[np.argsort(reduced[negative], kind="stable")[: 2 * BATCH]]

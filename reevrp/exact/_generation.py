"""Column generation at one node, with a valid bound at every exact pricing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.exact import _parameters as parameters
from reevrp.exact._columns import Columns, Row, incumbent_columns
from reevrp.exact._master import Master, Snapshot, Stopped
from reevrp.exact._parameters import EXACT, FEW_COLUMNS, QUICK_LEVELS, PricingLevel
from reevrp.exact._proof import NEGLIGIBLE, SCALED_COST, check_holds
from reevrp.exact.pricing._graphs import Duals
from reevrp.exact.pricing._pricer import Pricer


class Branch(NamedTuple):
    """A child's row, and a price for breaking it that would lift its LP well past the cutoff."""

    row: Row
    price: float


@dataclass
class Node:
    """A part of the search: an LP, the row that it adds to it, and a bound on its plans.

    `allowed` marks the arcs that are not fixed, and `fixed_at` is the gap when that was last done.
    Once `enumerated` is set, it holds every route that can be in a better plan here. Bounding sets
    `paused` where it will go on later. `retried` marks the second try at a node whose solution was
    integral.
    """

    bound: float
    depth: int
    lp: Snapshot
    branch: Branch | None
    allowed: Array
    enumerated: Columns | None = None
    fixed_at: float = np.inf
    paused: bool = False
    retried: bool = False


class DualBound(NamedTuple):
    """Duals, and the Lagrangian bound that they give."""

    duals: Duals
    bound: float


@dataclass
class _Ladder:
    """The `levels` of pricing, from the quickest, and the `rung` of the next to be used."""

    levels: Sequence[PricingLevel]
    may_scale: bool
    rung: int = 0

    @property
    def is_at_top(self) -> bool:
        return self.rung == len(self.levels) - 1


class ColumnGenerator:
    """Feeds the master, from the pool of columns that it once dropped and from pricing."""

    def __init__(self, master: Master, pricer: Pricer, on_bound: Callable[[], None]) -> None:
        self.master, self.pricer, self.on_bound = master, pricer, on_bound
        self.pool, self._has_bound = master.columns, False
        self._last_found = [FEW_COLUMNS] * len(master.problem.subtypes)

    @property
    def effort(self) -> float:
        """The work done so far, in about the seconds that it takes. Unlike those, it repeats."""
        return self.master.effort + self.pricer.effort

    def cutoff(self) -> float:
        """The bound at which a node is pruned, under the present incumbent."""
        return self.master.problem.cutoff(self.master.run.cost)

    def converge(self, node: Node, exact: bool, tolerance: float = 0.0) -> DualBound | None:
        """Price until the bound is short of the LP by at most `tolerance`, a share of its gap.

        Unless `exact`, it stops when the heuristics find nothing, with no bound. Returns None if
        the labels ran out.
        """
        self.master.set_box(self.box_width(node))
        self._price_pool(node)
        ladder = _Ladder(self._levels(node, exact), may_scale=node.enumerated is None)
        while True:
            level = ladder.levels[ladder.rung]
            scaling = self._dual_scaling(tolerance) if ladder.may_scale else 0.0
            duals = self._duals(node, scaling)
            if level.thorough and self._take_from_pool(node, duals, self._worth_an_lp(level)):
                continue
            columns, dual_bound = self._price(node, duals, level)
            if self._has_converged(node, dual_bound, scaling):
                return dual_bound
            added, many = self._add(columns, scaling), len(columns) >= FEW_COLUMNS
            if level is EXACT and dual_bound.bound == -np.inf and not many:
                return None
            may_stall = added and ladder.is_at_top and not exact
            if added and many:
                ladder.rung = min(ladder.rung, len(QUICK_LEVELS))
            elif not (
                self._try_harder(node, ladder)
                or added
                or self._go_on_at_top(ladder, exact, len(columns) * scaling > 0)
            ):
                return dual_bound
            before = self.master.objective
            self.master.solve()
            if may_stall and self._has_stalled(before):
                return dual_bound

    def _has_converged(self, node: Node, dual_bound: DualBound, scaling: float) -> bool:
        """Whether the node is pruned, or its bound is as near to the LP as the scaling allows."""
        enough = (1 - parameters.SCALING_LOSS * scaling) * self.master.objective
        return node.bound >= self.cutoff() or (dual_bound.bound > enough and self._stays_open())

    def _try_harder(self, node: Node, ladder: _Ladder) -> bool:
        """After few columns: widen a box that binds, or else climb. False if neither is left."""
        if self._held_back(node):
            self.master.widen_box()
            return True
        if ladder.is_at_top:
            return False
        ladder.rung += 1
        self.master.set_box(self.box_width(node) * parameters.BOX_SHRINK**ladder.rung)
        return True

    def _go_on_at_top(self, ladder: _Ladder, exact: bool, scaled: bool) -> bool:
        """After no new column from the strongest level: False if the LP is optimal.

        `scaled` says that the level found some, which gain only under scaled duals.
        """
        if scaled:
            ladder.may_scale = False  # a rebate makes some costs negative, which scaling favours
        elif exact and not self.master.is_feasible():
            self.master.widen_box()
        else:
            return False
        return True

    def _has_stalled(self, before: float) -> bool:
        """Whether the LP is feasible and below the cutoff, but fell little from `before`."""
        stalled = before - self.master.objective < parameters.STALLED * (self.cutoff() - before)
        return stalled and self._stays_open()

    def _levels(self, node: Node, exact: bool) -> Sequence[PricingLevel]:
        """The ways of pricing, from the quickest. Enumerated routes need only a look."""
        if node.enumerated is not None:
            return QUICK_LEVELS[:1]
        wide = parameters.WIDE if any(self.pricer.maker.has_two_limits) else parameters.DEEP
        return (*QUICK_LEVELS, wide, EXACT) if exact else QUICK_LEVELS

    def _duals(self, node: Node, scaling: float) -> Duals:
        duals = self.master.duals_from((1 - scaling) * self.master.row_duals)
        return duals._replace(mostly_long=self._mostly_long(node), route_cost=self.route_cost())

    def _worth_an_lp(self, level: PricingLevel) -> int:
        """How many columns from the pool are worth solving for, in place of this pricing."""
        dear = level is EXACT and self.pricer.labels_made > parameters.DEAR_LABELS
        return 1 if dear else parameters.POOL_COLUMNS_TO_GO_ON

    def _add(self, columns: Columns, scaling: float) -> int:
        """Add the columns that the LP lacks and can gain by. Returns how many they are."""
        if len(columns) and scaling:
            columns = self._gainful(columns)
        self.purge_columns(parameters.COLUMNS_A_ROW)
        return self.master.add_columns(columns)

    def _gainful(self, columns: Columns) -> Columns:
        """Those that price out under the LP's own duals, and not only under scaled ones."""
        reduced = self.master.duals_from(self.master.row_duals).reduced_costs(columns)
        return columns[reduced < -NEGLIGIBLE]

    def box_width(self, node: Node) -> float:
        """How far a stop's dual may move at first. It is more the wider the gap, up to a point."""
        if self.master.run.cost == np.inf:
            return parameters.FIRST_PENALTY  # with no plan, there is no guess at the duals
        widest = parameters.WIDEST_BOX * SCALED_COST / self.master.problem.places
        gap = max(0.0, self.cutoff() - node.bound)
        return min(widest, parameters.BOX * gap + parameters.PRUNING_MARGIN)

    def _held_back(self, node: Node) -> bool:
        """Whether the box keeps the LP from its value, or from well past the cutoff."""
        beyond = self.cutoff() + self.box_width(node)
        return not self.master.is_feasible() and self.master.objective < beyond

    def route_cost(self) -> float:
        """The mean cost of a route in the LP's solution."""
        return float(self.master.objective / max(1, self.master.values.sum()))

    def _stays_open(self) -> bool:
        return self.master.objective < self.cutoff() and self.master.is_feasible()

    def _dual_scaling(self, tolerance: float) -> float:
        """By how much the duals may be scaled down, as in Farley's bound (1990).

        That makes each route dearer in proportion to its cost, so the last, tiny gains are not
        chased, and the bound loses only the same share.
        """
        value, cutoff = self.master.objective, self.cutoff()
        if min(value, cutoff) <= 0 or value == cutoff:
            return 0.0
        if value > cutoff:
            return max(0.0, 1 - (cutoff + parameters.PRUNING_MARGIN) / value)
        return min(parameters.MAX_DUAL_SCALING, tolerance * (cutoff / value - 1))

    def purge_columns(self, per_row: float) -> None:
        """Move the columns of highest reduced cost to the pool, past `per_row` for each row."""
        master = self.master
        most = int(parameters.BASE_COLUMNS + per_row * len(master.rows))
        if len(master.columns) > most:
            kept = int(most * parameters.PURGE_KEEPS)
            limit = max(np.partition(master.reduced, kept)[kept], parameters.PURGE_REDUCED_COST)
            drop = master.reduced > limit
            self.add_to_pool(master.columns[drop])
            master.drop_columns(drop)

    def lagrangian_bound(self, duals: Duals, least: Array) -> float:
        """The dual objective, less what all vehicles could gain on routes with no stop in common.

        Each route gains no more than `-least[type, stop]` for one of its stops. The bound holds
        for the plans that cost no more than the incumbent, which are the only ones that matter.
        """
        problem = self.master.problem
        gains = [np.sort(least[kinds].min(axis=0))[:count] for kinds, count in problem.fleet_limits]
        best = np.sort(np.concatenate(gains))[: problem.most_routes(self.master.run.cost)]
        return duals.value + float(best.sum())

    def _price(self, node: Node, duals: Duals, level: PricingLevel) -> tuple[Columns, DualBound]:
        """Columns that price out. Raises the node's bound to what these duals prove."""
        if (routes := node.enumerated) is not None:
            reduced, least = duals.reduced_costs(routes, 0), np.zeros(node.allowed[:, 0, 1:].shape)
            at = np.flatnonzero(reduced < 0)
            np.minimum.at(least, (routes.kinds[at], routes.paths[at, 0] - 1), reduced[at])
            columns = routes[most_negative(reduced, parameters.POOL_COLUMNS)]
        else:
            most = parameters.SPARE_COLUMNS if level.thorough else parameters.PRICED_COLUMNS
            columns, least = self.price_types(node, duals, level, most)
        if self.master.run.stopped():
            raise Stopped
        dual_bound = DualBound(duals, self.lagrangian_bound(duals, least))
        self._has_bound |= dual_bound.bound > (1 - parameters.USEFUL_BOUND) * self.master.objective
        if dual_bound.bound > node.bound:
            node.bound = dual_bound.bound
            self.on_bound()
        return columns, dual_bound

    def price_types(
        self, node: Node, duals: Duals, level: PricingLevel, most: int
    ) -> tuple[Columns, Array]:
        """Once it has columns, it passes over the types that had none last time.

        Exact pricing passes over all others, unless the search has yet to have a bound from it.
        """
        found, least = self.pool[np.zeros(0, int)], np.full(node.allowed[:, 0, 1:].shape, -np.inf)
        for kind in sorted(range(len(least)), key=lambda kind: -self._last_found[kind]):
            idle = self._has_bound if level is EXACT else self._last_found[kind] < FEW_COLUMNS
            if idle and len(found) >= FEW_COLUMNS:
                self._last_found[kind] += parameters.SKIP_CREDIT
                continue
            columns, least[kind] = self.pricer.price(kind, duals, node.allowed, level, most)
            if level is EXACT and least[kind, 0] == -np.inf:
                break  # out of labels, so the other types would give no bound either
            if level is EXACT:
                self._check_pricing(node, duals, kind, least[kind])
            if level.thorough:
                self.add_to_pool(columns)
                reduced = duals.reduced_costs(columns)
                columns = columns[most_negative(reduced, parameters.PRICED_COLUMNS)]
            found, self._last_found[kind] = found + columns, len(columns)
        return found, least

    def _check_pricing(self, node: Node, duals: Duals, kind: int, least: Array) -> None:
        """Fail if a route of the incumbent gains more than exact pricing says that any can."""
        plan = incumbent_columns(self.master.problem, self.master.run)
        plan = plan[(plan.kinds == kind) & plan.within(node.allowed)]
        promised = np.append(0, least)[plan.paths].min(axis=1)
        check_holds("pricing", duals.reduced_costs(plan), promised, np.inf)

    def _mostly_long(self, node: Node) -> bool:
        """Whether the REEV routes in the LP's solution use nearly all of their range."""
        subtype = self.master.problem.subtypes[-1]
        if node.enumerated is not None or not subtype.surcharge:
            return False
        columns, values = self.master.support()
        values = values * (columns.kinds == len(node.allowed) - 1)
        used = (values * np.minimum(columns.distance, subtype.ev_range)).sum()
        return bool(used >= parameters.MOSTLY_LONG * subtype.ev_range * values.sum())

    def _price_pool(self, node: Node) -> None:
        master = self.master
        master.solve()
        while node.enumerated is None:
            duals = master.duals_from(master.row_duals)
            if not self._take_from_pool(node, duals, parameters.POOL_COLUMNS_TO_GO_ON):
                return

    def _take_from_pool(self, node: Node, duals: Duals, fewest: int) -> bool:
        """Add the pool's best columns and solve again, if it has at least `fewest`."""
        barred = duals._replace(arcs=np.where(node.allowed, duals.arcs, -np.inf))
        best = most_negative(barred.reduced_costs(self.pool, 0), 4 * parameters.POOL_COLUMNS)
        self.master.effort += parameters.SCAN_EFFORT * len(self.pool)
        columns = self.pool[best]
        if (columns.cost < 0).any():
            columns = self._gainful(columns)
        distinct = sorted(dict(zip(columns.keys(), range(len(columns)), strict=True)).values())
        if len(distinct) < fewest:
            return False
        self.purge_columns(parameters.COLUMNS_A_ROW)
        added = self.master.add_columns(columns[np.array(distinct[: parameters.POOL_COLUMNS])])
        self.master.solve()
        return added > 0

    def add_to_pool(self, columns: Columns) -> None:
        pool = self.pool + columns
        self.pool = pool[np.arange(len(pool))[-parameters.POOL_SIZE :]]


def most_negative(reduced: Array, count: int) -> Array:
    negative = np.flatnonzero(reduced < -NEGLIGIBLE)
    return negative[np.argsort(reduced[negative], kind="stable")[:count]]

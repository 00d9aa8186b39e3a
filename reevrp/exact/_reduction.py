"""Reduced-cost arc fixing, route enumeration, and finishing a node as a MIP (Section 4.3.3)."""

from dataclasses import replace
from itertools import compress

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.engine._model import SLACK
from reevrp.exact import _parameters as parameters
from reevrp.exact._columns import Columns, Row
from reevrp.exact._generation import ColumnGenerator, Node
from reevrp.exact.cuts._rank1 import MemoryCut
from reevrp.exact.pricing._graphs import Duals


class Reducer:
    """No route whose reduced cost is at least a node's `gap` can be in a better plan there.

    It remembers the gaps at which fixing and enumeration failed, and waits for narrower ones.
    """

    def __init__(self, generator: ColumnGenerator) -> None:
        self.generator, self.master, self.pricer = generator, generator.master, generator.pricer
        self.problem, self.run = self.master.problem, self.master.run
        self._fixing_failed_at = self._enumeration_failed_at = np.inf

    def is_due(self, node: Node, gap: float) -> bool:
        """Whether there is an incumbent, and either routes to filter or a narrower gap."""
        narrower = gap <= parameters.FIX_AGAIN_AT * node.fixed_at or self._may_enumerate(gap)
        return self.run.cost < np.inf and (node.enumerated is not None or narrower)

    def fix_arcs_and_enumerate(self, node: Node, duals: Duals, gap: float) -> None:
        """Both use the same labels, so they go together, a type at a time from the hardest."""
        if gap > self._widest_gap():
            return
        node.fixed_at, node.allowed = gap, node.allowed.copy()
        branches = [r for r in self.master.rows if isinstance(r, Row) and r.family == "branch"]
        enumerating = self._may_enumerate(gap)
        parts: list[Columns] = []
        for kind in np.argsort(-self.pricer.labels_by_type, kind="stable").tolist():
            subtype, paths = self.problem.subtypes[kind], self._most_paths() if enumerating else 0
            useful, routes = self.pricer.reduce(kind, duals, node.allowed, gap, branches, paths)
            if useful is None:
                self._fixing_failed_at = gap
                return
            node.allowed[kind] = useful
            if routes is not None:
                short = routes.distance <= self.problem.ev_range * SLACK
                parts.append(routes[~(short & subtype.long_only)])
            elif paths:
                enumerating, self._enumeration_failed_at = False, gap
        if len(parts) == len(node.allowed):
            node.enumerated = sum(parts[1:], parts[0])
            reach = parameters.ENUMERATION_REACH * gap
            self._enumeration_failed_at = max(self._enumeration_failed_at, reach)
            self.run.counts["enumerations"] += 1

    def solve_as_mip(self, routes: Columns) -> bool:
        """Search a node's routes if they are few. Returns whether none is left below the cutoff."""
        if not 0 < len(routes) <= parameters.MIP_COLUMNS:
            return not len(routes)
        cutoff = self.generator.cutoff
        finished, chosen = self.master.solve_integer(routes, cutoff(), parameters.MIP_NODES)
        if len(chosen):
            self.run.offer(chosen.tours())
        return finished and not (len(chosen) and chosen.cost.sum() < cutoff())

    def forbid_arcs(self, node: Node, arcs: Array) -> None:
        """Fix the arcs that a branch sets to zero."""
        node.allowed = node.allowed.copy()
        node.allowed.ravel()[arcs] = False
        if node.enumerated is not None:
            node.enumerated = node.enumerated[node.enumerated.within(node.allowed)]
        self.master.drop_columns(~self.master.columns.within(node.allowed))

    def drop_excluded_columns(self, node: Node) -> bool:
        """Take out the LP's columns that use a fixed arc, or that cycle after enumeration.

        After enumeration the rank-1 cuts get a full memory, which then costs nothing. Returns
        whether the LP's solution may have changed; if not, it is solved.
        """
        master = self.master
        excluded, limited = ~master.columns.within(node.allowed), list[bool]()
        if node.enumerated is not None:
            excluded |= (master.columns.visits() > 1).any(axis=1)
            limited = [isinstance(row, MemoryCut) and row.memory is not None for row in master.rows]
        changed = any(limited) or (master.values[excluded] > parameters.ZERO_VALUE).any()
        master.drop_columns(excluded)
        if any(limited):
            cuts = [
                replace(cut, memory=None)
                for cut in compress(master.rows, limited)
                if isinstance(cut, MemoryCut)
            ]
            master.drop_rows(limited)
            master.add_rows(cuts)
        if excluded.any() and not changed:
            master.solve()
        return bool(changed)

    def _may_enumerate(self, gap: float) -> bool:
        return gap < parameters.RETRY_ENUMERATION_AT * self._enumeration_failed_at

    def _most_paths(self) -> int:
        """The longer the search has run, the more an enumeration may take."""
        growth = np.clip(self.generator.effort / parameters.ENUMERATION_EFFORT, 1, None)
        return int(parameters.ENUMERATION_PATHS * growth)

    def _widest_gap(self) -> float:
        """The gap past which fixing is unlikely to be worth its labels."""
        dearness = max(1, self.pricer.labels_made / (1 + parameters.DEAR_LABELS))
        share = parameters.CHEAP_FIXING_GAP / dearness**parameters.FIXING_POWER
        retry = parameters.RETRY_FIXING_AT * self._fixing_failed_at
        return min(retry, self.generator.route_cost() * share)

"""Bounding one node: price, fix arcs, enumerate and cut, until that stops paying."""

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.engine._model import SLACK
from reevrp.exact._branching import count_branches
from reevrp.exact._columns import Columns, Row
from reevrp.exact._generation import Generator, Node, Proof
from reevrp.exact._master import Constraint, Stopped
from reevrp.exact.cuts._capacity import CapacityCuts
from reevrp.exact.cuts._ipec import separate_ipec
from reevrp.exact.cuts._rank1 import Rank1, separate_rank1
from reevrp.exact.pricing._pricer import LABELS_WITH_CUTS

TAILING_OFF = 0.03
"""A round of cuts that closes less than this share of the gap is a poor one."""
POOR_ROUNDS = 2
LACK, FIRST_LACK = 0.04, 0.3
"""The share of the gap by which a bound may fall short of the LP's; and the very first bound."""
COUNT_GAIN = 0.12
"""The share of the gap that both sides of an early branch on vehicles must seem to close."""
RANK1_ROUND = 50
MOST_RANK1 = 300
LABELS_FOR_CUTS, LABELS_A_SECOND = 400_000, 15_000
"""No more rank-1 cuts if exact pricing would take more labels than this, which grows with time."""
GROWTH = 2.5
"""About what a round of rank-1 cuts multiplies the labels by."""
CHEAP_LABELS = 15_000
"""Below this many labels, every round of cuts is priced exactly."""
PROVE_AT = 0.3
"""Otherwise, once heuristic pricing suggests that this share of the gap has closed."""
LEAD = 0.3
"""A node waits once it has closed this share of the gap that another node still has."""
PATHS = 300_000
"""Enumeration gives up after this many partial paths."""
MIP_COLUMNS = 300
MIP_NODES = 200


class Bounder:
    """Works on the node that is loaded in the master."""

    def __init__(self, generator: Generator) -> None:
        self.generator, self.master, self.pricer = generator, generator.master, generator.pricer
        self.problem, self.run = self.master.problem, self.master.run
        self.capacity_cuts = CapacityCuts(self.problem)
        self._proof_seconds, self._unpriced_rounds = 0.0, 0
        self._too_wide = self._too_wide_to_fix = np.inf

    def bound(self, node: Node, rival: float) -> None:
        """Raise `node.bound`. Unless that reaches the cutoff, the master is left solved.

        Robust cuts come first. Where exact pricing is slow, rounds of cuts go by heuristic
        pricing in between. A node that gets well past the bound of its `rival` is paused.
        """
        self._load(node)
        node.paused, node.branch = False, None
        robust_only = not any(isinstance(row, Rank1) for row in self.master.rows)
        patience, previous = POOR_ROUNDS + 2 * robust_only, -np.inf
        prove = not node.depth
        while True:
            prove |= self._unpriced_rounds > 0 and self._too_many_labels()
            prove |= node.listed is not None or self.pricer.labels_made < CHEAP_LABELS
            first, before = not self.pricer.labels_made, self.generator.cutoff()
            proof = self._converge(node, prove, FIRST_LACK if first else LACK)
            value, (columns, values) = self.master.objective, self.master.support()
            whole = bool((values > 1 - 1e-6).all()) and self.master.artificial <= 1e-7
            if whole:
                self.offer(columns)
            cutoff = self.generator.cutoff()
            if node.bound >= cutoff:
                return
            # Under a better plan, the bound may lack less than it was allowed to.
            if cutoff < before or (not prove and (whole or self._proof_is_due(node, value))):
                prove = True
                continue
            if prove and node.listed is None and node.bound - rival > LEAD * (cutoff - rival) > 0:
                node.paused = True
                return self._tidy()
            if prove and not first and self._reduce(node, proof):
                return
            ipec = separate_ipec(self.problem, columns.flow(values), 50)
            poor = value - previous < TAILING_OFF * (cutoff - value)
            previous = value
            if robust_only and not poor and self._cut(node, columns, values, ipec, rank1=False):
                prove = False
                continue
            patience -= poor and not robust_only
            if robust_only and self._count_pays(node, cutoff):
                patience = 0
            robust_only = False
            if (patience > 0 or (whole and ipec)) and self._cut(node, columns, values, ipec, True):
                prove = False
            elif not prove:
                prove, patience = True, 0
            else:
                return self._tidy()

    def _proof_is_due(self, node: Node, value: float) -> bool:
        """Near the time limit, a gain that is not proved at once may never be."""
        share = PROVE_AT if self.run.remaining() > 3 * self._proof_seconds else 2 * LACK
        return value - node.bound > share * (self.generator.cutoff() - node.bound)

    def _count_pays(self, node: Node, cutoff: float) -> bool:
        """Whether to branch on a number of vehicles now, before rank-1 cuts slow the pricing.

        Service fills most of a shift, so much of the gap is often the fraction of a vehicle.
        """
        if node.listed is not None or cutoff == self.problem.cutoff(np.inf):
            return False
        self.master.solve()
        columns, values = self.master.support()
        wanted = self.master.objective + COUNT_GAIN * (cutoff - self.master.objective)
        for branch in count_branches(self.problem, columns.flow(values)):
            if all(self.generator.estimate(node, row, 8) > wanted for row in branch.rows[::-1]):
                node.branch = branch.rows
                break
        self.master.solve()
        return node.branch is not None

    def _cut(
        self, node: Node, columns: Columns, values: Array, ipec: list[Row], rank1: bool
    ) -> bool:
        """One round of cuts and of growing the ng-sets. Returns whether it changed anything."""
        rows: list[Constraint] = [*ipec, *self.capacity_cuts.separate(columns.flow(values), 30)]
        cycles = node.listed is None and self.pricer.ng.forbid_cycles(columns)
        if rank1:
            rows += self._rank1_cuts(node, columns, values)
        if rows or cycles:
            self._add_cuts(rows, keep_idle=bool((values > 1 - 1e-6).all()))
            self.master.drop_columns(~self.pricer.ng.allow(self.master.columns))
        return bool(rows or cycles)

    def _tidy(self) -> None:
        """Leave a small LP for branching and for the children."""
        self.master.drop_rows(self.master.idle_cuts())
        self.master.solve()
        self.generator.trim(2)
        self.master.solve()

    def offer(self, columns: Columns) -> None:
        """Hand a solution to the run, which checks it."""
        original = self.problem.model.original
        self.run.offer([original[path[path > 0]].tolist() for path in columns.paths])

    def _load(self, node: Node) -> None:
        self.master.load(node.lp)
        if node.row is not None:
            self.master.add_rows([node.row])
        if node.row is not None and node.row.upper == 0:
            node.allowed = node.allowed.copy()
            node.allowed.ravel()[node.row.arcs] = False
            if node.listed is not None:
                node.listed = node.listed[node.listed.within(node.allowed)]
            self.master.solve()
            self._drop_banned(node)

    def _converge(self, node: Node, prove: bool, share: float) -> Proof:
        """Generate columns. If the labels run out, do without the newer half of the rank-1 cuts."""
        began = self.run.seconds()
        while (proof := self.generator.converge(node, prove, share)) is None:
            is_cut = np.array([isinstance(row, Rank1) for row in self.master.rows])
            if not is_cut.any():
                raise Stopped("pricing needs more labels than the memory limit allows")
            self.master.drop_rows(list(is_cut & (is_cut.cumsum() > is_cut.sum() // 2)))
        if prove:
            self._proof_seconds, self._unpriced_rounds = self.run.seconds() - began, 0
        return proof

    def _too_many_labels(self) -> bool:
        """Whether one more round of rank-1 cuts is likely to make exact pricing too slow."""
        most = min(max(LABELS_FOR_CUTS, LABELS_A_SECOND * self.run.seconds()), LABELS_WITH_CUTS)
        return bool(self.pricer.labels_made * GROWTH ** (self._unpriced_rounds + 1) > most)

    def _rank1_cuts(self, node: Node, columns: Columns, values: Array) -> list[Rank1]:
        present = [row for row in self.master.rows if isinstance(row, Rank1)]
        labelled = node.listed is None
        if len(present) >= MOST_RANK1 or (labelled and self._too_many_labels()):
            return []
        self._unpriced_rounds += 1
        return separate_rank1(columns, values, present, RANK1_ROUND, forgetful=labelled)

    def _add_cuts(self, rows: list[Constraint], keep_idle: bool) -> None:
        """Add cuts, and drop those that are slack or that come again with a larger memory.

        Cutting off whole solutions is not subject to tailing off, so it keeps its slack cuts.
        """
        master, renewed = self.master, {row.key for row in rows if isinstance(row, Rank1)}
        again = [isinstance(row, Rank1) and row.key in renewed for row in master.rows]
        idle = [slack and not keep_idle for slack in master.idle_cuts()]
        master.drop_rows([one or other for one, other in zip(idle, again, strict=True)])
        if rows:
            master.add_rows(rows)
        for row in rows:
            self.run.counts[f"{row.family if isinstance(row, Row) else 'rank1'}_cuts"] += 1

    def _reduce(self, node: Node, proof: Proof) -> bool:
        """Discard what reduced costs rule out. Returns whether a MIP then closed the node."""
        gap = self.generator.cutoff() - proof.bound + 1e-6
        if self.run.cost == np.inf or (node.listed is None and gap > 0.8 * node.reduced_at):
            return False
        if node.listed is None:
            self._fix_arcs(node, proof, gap)
        if node.listed is not None:
            node.listed = node.listed[proof.prices.reduced_costs(node.listed) < gap]
            if len(node.listed) <= MIP_COLUMNS and self._finish(node, node.listed):
                node.bound = np.inf
                return True
        if self._drop_banned(node):
            self.master.solve()
        return False

    def _fix_arcs(self, node: Node, proof: Proof, gap: float) -> None:
        a_route = self.generator.route_cost()
        widest = a_route * (0.4 if self.pricer.labels_made < LABELS_FOR_CUTS / 8 else 0.15)
        if gap > min(0.55 * self._too_wide_to_fix, widest):
            return
        node.reduced_at, node.allowed = gap, node.allowed.copy()
        branches = [r for r in self.master.rows if isinstance(r, Row) and r.family == "branch"]
        listed: list[Columns] = []
        for kind, tariff in enumerate(self.problem.tariffs):
            paths = PATHS if len(listed) == kind and gap < 0.85 * self._too_wide else 0
            useful, routes = self.pricer.reduce(
                kind, proof.prices, node.allowed, gap, branches, paths
            )
            if useful is None:
                self._too_wide_to_fix = gap
                return
            node.allowed[kind] = useful
            if routes is not None:
                short = routes.distance <= self.problem.model.fleet.ev_range * SLACK
                listed.append(routes[~(short & tariff.long_only)])
            elif paths:
                self._too_wide = gap
        if len(listed) == len(node.allowed):
            node.listed = sum(listed[1:], listed[0])
            self._too_wide = max(self._too_wide, 1.5 * gap)
            self.run.counts["enumerations"] += 1

    def _drop_banned(self, node: Node) -> bool:
        """Take columns out of the LP that use a fixed arc, or that cycle once routes are listed."""
        columns = self.master.columns
        banned = ~columns.within(node.allowed)
        if node.listed is not None:
            banned |= (columns.visits() > 1).any(axis=1)
        self.master.drop_columns(banned)
        return bool(banned.any())

    def _finish(self, node: Node, columns: Columns) -> bool:
        if not len(columns):
            return True
        finished, chosen = self.master.solve_integer(columns, self.generator.cutoff(), MIP_NODES)
        if len(chosen):
            self.offer(chosen)
        return finished and not (len(chosen) and chosen.cost.sum() < self.generator.cutoff())

"""Bounding one node, in the phases of Section 4.3: price, fix, enumerate, cut and branch."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.exact import _parameters as parameters
from reevrp.exact._branching import Brancher
from reevrp.exact._columns import Columns
from reevrp.exact._generation import Branch, ColumnGenerator, DualBound, Node
from reevrp.exact._master import Stopped
from reevrp.exact._primal import PrimalHeuristic
from reevrp.exact._proof import NEGLIGIBLE
from reevrp.exact._reduction import Reducer
from reevrp.exact._separation import Separator
from reevrp.exact.cuts._ipec import separate_ipec


class Relaxation(NamedTuple):
    """The master's solution after column generation, and the cutoff at that time.

    `dual_bound` is sure to be finite only if the pricing was `exact`. `first` marks the first
    of the whole search, which is rough so that there is a bound early.
    """

    columns: Columns
    values: Array
    objective: float
    integral: bool
    dual_bound: DualBound
    cutoff: float
    exact: bool
    first: bool


@dataclass
class CutRounds:
    """How cutting has gone at one node. It ends when `tailing_left` more rounds have tailed off.

    The first rounds are `robust_only`, with no rank-1 cut, until `robust_left` more of those have
    tailed off.
    """

    robust_only: bool
    robust_left: int
    tailing_left: int
    last_objective: float = -np.inf
    branch: list[Branch] | None = None


class Bounder:
    """Works on the node that is loaded in the master."""

    def __init__(self, generator: ColumnGenerator, seed: int) -> None:
        self.generator, self.master, self.pricer = generator, generator.master, generator.pricer
        self.problem, self.run = self.master.problem, self.master.run
        self.reducer, self.separator = Reducer(generator), Separator(generator)
        self.brancher = Brancher(generator, self.separator.capacity_cuts)
        self._heuristic = PrimalHeuristic(generator, seed)
        self._exact_seconds = self._exact_effort = self._exact_ended = self._began = 0.0

    def bound(self, node: Node, runner_up: float) -> list[Branch] | None:
        """Raise `node.bound`, and return the rows to branch on, if it needs and has any.

        Unless the bound reaches the cutoff, the master is left solved. `runner_up` is the bound of
        the next best open node.
        """
        rounds, exact, self._began = self._load(node), False, self.generator.effort
        while True:
            lp = self._price(node, exact, rounds)
            if node.bound >= lp.cutoff or self._fix_and_enumerate(node, lp):
                return None
            changed = lp.exact and self.reducer.drop_excluded_columns(node)
            if changed or self.generator.cutoff() < lp.cutoff:
                continue
            if self._should_pause(node, lp, runner_up):
                node.paused = True
                self._shrink_lp()
                return None
            if self._cut(node, lp, rounds):
                exact = False
            elif lp.exact or self._may_branch_unproved(node, lp, runner_up):
                break
            else:
                # Only exact pricing turns what the last cuts gained into a bound.
                exact, rounds.tailing_left = True, 0
        self._shrink_lp()
        return rounds.branch or self._branch(node, 0.0)

    def _load(self, node: Node) -> CutRounds:
        """Set up the parent's LP with this node's branching row."""
        self.master.load(node.lp, self.generator.box_width(node))
        if node.branch is not None:
            self.master.add_elastic_row(*node.branch)
            if node.branch.row.upper == 0:
                self.reducer.forbid_arcs(node, node.branch.row.arcs)
        node.paused = False
        if any(row.family == "rank1" for row in self.master.rows):
            return CutRounds(False, 0, parameters.TAILING_ROUNDS)
        return CutRounds(True, parameters.FIRST_TAILING_ROUNDS, parameters.FIRST_TAILING_ROUNDS)

    # Price (Section 4.3.1)

    def _price(self, node: Node, exact: bool, rounds: CutRounds) -> Relaxation:
        """Generate columns. Where exact pricing is slow, it waits until it is asked for or due."""
        cheap = node.enumerated is not None or 0 < self.pricer.labels_made < parameters.CHEAP_LABELS
        while True:
            cutoff = self.generator.cutoff()
            lp = self._generate_columns(node, exact or cheap or self._needs_first_bound(node))
            # A better incumbent narrows the gap, and with it what the bound may fall short by.
            again = lp.cutoff < cutoff or (not lp.exact and self._bound_is_due(node, lp, rounds))
            if node.bound >= lp.cutoff or not again:
                return lp
            exact = True

    def _needs_first_bound(self, node: Node) -> bool:
        is_low = node.bound < (1 - parameters.ROUGH_GAP) * self.generator.cutoff()
        return is_low and not self.pricer.labels_made

    def _bound_is_due(self, node: Node, lp: Relaxation, rounds: CutRounds) -> bool:
        """Whether the LP is far enough above the bound. Late in the run, a little is enough.

        The rounds of robust cuts are quick, so it waits for the last of them if there is time.
        """
        if lp.integral or lp.objective >= lp.cutoff or not self.master.is_feasible():
            return True
        since = self.generator.effort + self.brancher.effort - self._exact_ended
        if since < parameters.EXACT_SHARE * self._exact_effort and not self._is_late():
            return False
        share = parameters.LATE_EXACT_AT if self._is_late() else parameters.EXACT_AT
        above = lp.objective - node.bound > share * (lp.cutoff - node.bound)
        return above and not (rounds.robust_left > 0 and self.run.remaining() > self._exact_seconds)

    def _is_late(self) -> bool:
        return self.run.remaining() <= parameters.LATE_PRICINGS * self._exact_seconds

    def _generate_columns(self, node: Node, exact: bool) -> Relaxation:
        """Solve the LP, and offer its solution as the incumbent if that is integral."""
        master, began, first = self.master, self.run.seconds(), self._needs_first_bound(node)
        effort = self.generator.effort
        early = self.run.seconds() < self.run.time_limit / 2
        tolerance = parameters.EARLY_GAP_TOLERANCE if early else parameters.GAP_TOLERANCE
        tolerance = np.inf if first else tolerance
        while (dual_bound := self.generator.converge(node, exact, tolerance)) is None:
            if not self.separator.roll_back():
                raise Stopped(self.pricer.why_out_of_labels())
        if exact:
            self.separator.priced_exactly()
            self._exact_seconds = self.run.seconds() - began
            self._exact_effort = self.generator.effort - effort
            self._exact_ended = self.generator.effort + self.brancher.effort
        columns, values = master.support()
        integral = bool((values > 1 - parameters.INTEGRALITY).all()) and master.is_feasible()
        if integral:
            self.run.offer(columns.tours())
        elif node.bound < self.generator.cutoff() and not self._is_late():
            self._heuristic.take_turn(self.generator.effort + self.brancher.effort)
        cutoff = self.generator.cutoff()
        return Relaxation(
            columns, values, master.objective, integral, dual_bound, cutoff, exact, first
        )

    def _should_pause(self, node: Node, lp: Relaxation, runner_up: float) -> bool:
        """Whether the node is so far past the next that the search gains more by work on that."""
        lead, gap = node.bound - runner_up, lp.cutoff - runner_up
        return lp.exact and node.enumerated is None and lead > parameters.PAUSE_AT * gap > 0

    # Fix and enumerate (Section 4.3.3)

    def _fix_and_enumerate(self, node: Node, lp: Relaxation) -> bool:
        """Discard what reduced costs rule out. Returns whether a MIP then closed the node."""
        reducer, duals = self.reducer, lp.dual_bound.duals
        gap = lp.cutoff - lp.dual_bound.bound + NEGLIGIBLE
        if not lp.exact or lp.first or not reducer.is_due(node, gap):
            return False
        if node.enumerated is None and not self._is_late():
            reducer.fix_arcs_and_enumerate(node, duals, gap)
        if node.enumerated is not None:
            node.enumerated = node.enumerated[duals.reduced_costs(node.enumerated, gap) < gap]
            if reducer.solve_as_mip(node.enumerated):
                node.bound = np.inf
                return True
        return False

    # Cut (Section 4.3.2)

    def _cut(self, node: Node, lp: Relaxation, rounds: CutRounds) -> bool:
        """One round of cuts, unless they have tailed off. Returns whether to price again.

        Robust cuts and strong capacity cuts come first, as they slow the pricing least.
        """
        ipec = separate_ipec(self.problem, lp.columns.flow(lp.values), parameters.IPEC_A_ROUND)
        # The first LP of all is too rough to measure a gain from.
        gain = lp.objective - rounds.last_objective
        rounds.last_objective = -np.inf if lp.first else lp.objective
        tailing_off = gain < parameters.TAILING_OFF * (lp.cutoff - lp.objective)
        if rounds.robust_only:
            rounds.robust_left -= tailing_off
            if rounds.robust_left > 0 and self.separator.cut(node, lp.columns, lp.values, ipec):
                return True
            rounds.robust_left = 0
            if not lp.exact and self._bound_is_due(node, lp, rounds):
                return True
            rounds.robust_only = False
            rounds.branch = self._branch_early(node, lp)
            if rounds.branch:
                rounds.tailing_left = 0
        elif tailing_off:
            rounds.tailing_left -= 1
        # An integral solution cannot be branched on, so its infeasible paths must be cut off.
        if rounds.tailing_left > 0 or (lp.integral and ipec):
            return self.separator.cut(node, lp.columns, lp.values, ipec, rank1=True)
        return False

    # Branch (Section 4.3.3)

    def _branch(self, node: Node, least: float) -> list[Branch] | None:
        """The best branch, if its score is above `least`."""
        effort = parameters.BRANCHING_EFFORT * (self.generator.effort - self._began)
        return self.brancher.choose(node, effort, least)

    def _branch_early(self, node: Node, lp: Relaxation) -> list[Branch] | None:
        """A branch that gains much is taken before any rank-1 cut, as those slow the pricing."""
        if node.enumerated is not None or self.run.cost == np.inf or lp.integral:
            return None
        if self.pricer.labels_made < parameters.EARLY_LABELS:
            return None
        self._shrink_lp(keep_cuts=True)
        return self._branch(node, parameters.EARLY_SCORE)

    def _may_branch_unproved(self, node: Node, lp: Relaxation, runner_up: float) -> bool:
        """Exact pricing can wait for the children, if they would be next whatever it proved."""
        next_in_line = lp.objective < min(runner_up, lp.cutoff)
        return next_in_line and not self.separator.unpriced_rounds and not self._is_late()

    def _shrink_lp(self, keep_cuts: bool = False) -> None:
        """Leave a small LP for strong branching and for the children."""
        if not keep_cuts:
            self.master.drop_rows(self.master.slack_cuts())
        self.master.solve()
        self.generator.purge_columns(parameters.COLUMNS_A_ROW_TO_BRANCH)
        self.master.solve()

"""Rounded capacity inequalities (3), and their counterpart for the shift limit."""

from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.exact import _parameters as parameters
from reevrp.exact._columns import Columns, Row, entry_weights, make_row
from reevrp.exact._problem import Problem
from reevrp.exact.cuts._rank1 import MemoryCut
from reevrp.exact.cuts._sets import GrownSets, grow_sets
from reevrp.exact.cuts._tour_bound import symmetric_times, takes_longer


class SetCut(NamedTuple):
    """At least so many `routes` enter the `members`, a mask of the places."""

    violation: float
    family: str
    members: Array
    routes: int


class CapacityCuts:
    """At least as many routes enter a set of stops as its packages need, or as its time does.

    The second are the k-path cuts of Kohl et al. (1999). Where vehicles differ, every route is
    given the greatest capacity and the longest shift.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem, types, stops = problem, problem.model.types, problem.model.stops
        self._capacity, self._shift = types["capacity"].max(), types["shift_limit"].max()
        self._times = symmetric_times(problem.time, problem.exists, self._shift)
        self._load = stops["demand"] / self._capacity
        self.size = np.maximum(self._load, stops["service_time"] / self._shift)
        self._too_slow: dict[tuple[int, int], bool] = {}

    def sets(self, flow: Array) -> GrownSets:
        """The sets to try against a flow over [tail, head]."""
        return grow_sets(flow, self.size)

    def too_slow(self, members: Array, routes: int) -> bool:
        """Whether so many routes, or fewer, surely cannot visit these stops within their shifts.

        By shortest paths a part of a route is no slower than the whole. So if fewer routes could
        do it, they could be split into exactly so many.
        """
        stops, limit = np.flatnonzero(members), routes * self._shift * (1 + 1e-9)
        return 0 < routes <= len(stops) and takes_longer(self._times, stops, routes, limit)

    def separate(self, flow: Array, most: int) -> list[Row]:
        """The most violated cuts against a flow over [type, tail, head]."""
        total = flow.sum(axis=0)
        return [self._row(cut) for cut in self._violated(self.sets(total), total, most)]

    def separate_strong(self, columns: Columns, values: Array, most: int) -> list[MemoryCut]:
        """The most violated cuts that a solution meets only as its routes come back into a set.

        Each remembers the stops by way of which they do so.
        """
        flow, cuts = columns.flow(values).sum(axis=0), []
        sets = grow_sets(flow, self.size, (columns.visits() > 0) * values[:, None])
        returns = sets.inflow - sets.routes > parameters.STRONG_VIOLATION
        sets = sets._replace(routes=np.where(returns, sets.routes, len(flow)))
        for cut in self._violated(sets, flow, most):
            if cut.violation > parameters.STRONG_VIOLATION:
                within = cut.members[columns.paths]
                after, before = (np.maximum.accumulate(within[:, ::way], axis=1) for way in (1, -1))
                stops = np.isin(np.arange(len(flow)), columns.paths[after & before[:, ::-1]])
                memory = np.flatnonzero(np.outer(stops, stops)).astype(np.int32)
                weights = entry_weights(cut.members)
                row = make_row(self.problem, cut.family, weights, cut.routes, np.inf)
                cuts.append(MemoryCut(cut.members.astype(np.uint8), 1, memory, row))
        return cuts

    def _violated(self, sets: GrownSets, flow: Array, most: int) -> list[SetCut]:
        """Of sets that are nearly the same, only the most violated is kept."""
        cuts, chosen = self._by_load(sets, most) + self._by_time(sets, flow, most), list[SetCut]()
        for cut in sorted(cuts, key=lambda cut: -cut.violation):
            if len(chosen) < most and not any(_alike(cut, other) for other in chosen):
                chosen.append(cut)
        return chosen

    def _by_load(self, sets: GrownSets, most: int) -> list[SetCut]:
        needed = np.maximum(1, np.ceil(sets.total(self._load) - 1e-9))
        violation = needed - sets.routes
        # A hair's preference for small sets, whose rows are sparser.
        score = violation - parameters.CAPACITY_VIOLATION - 1e-7 * np.arange(violation.shape[1])
        best = sets.ranked(score * (score == score.max(axis=1, keepdims=True)))[: 3 * most]
        return [SetCut(violation[at], "capacity", sets.members(*at), needed[at]) for at in best]

    def _by_time(self, sets: GrownSets, flow: Array, most: int) -> list[SetCut]:
        """The bound is dear, so it is tried only where the flow's own time comes near the limit."""
        routes, home = np.floor(sets.routes + parameters.INTEGRALITY), self._times[0]
        violation = routes + 1 - sets.routes
        # The flow's paths within each set, each with a shortest way out and back.
        time = sets.inside(flow * (self._times - home - home[:, None])) + sets.total(2 * home)
        time -= (sets.inflow - routes) * sets.least(2 * home)
        likely = sets.closed() & (time > routes * self._shift) & (violation < 1 - 1e-6)
        cuts, tests, rows = list[SetCut](), 0, set[int]()
        for at in sets.ranked(likely * (violation - parameters.CAPACITY_VIOLATION)):
            if tests == parameters.TOUR_TESTS or len(cuts) == 3 * most:
                break
            key = int(sets.keys[at]), int(routes[at])
            if at[0] in rows or self._too_slow.get(key) is False:
                continue
            # Only a refusal is remembered, as two sets may share a key.
            members, tests = sets.members(*at), tests + 1
            self._too_slow[key] = self.too_slow(members, key[1])
            if self._too_slow[key]:
                cuts.append(SetCut(violation[at], "shift", members, key[1] + 1))
                rows.add(at[0])
        return cuts

    def _row(self, cut: SetCut) -> Row:
        """Count the arcs inside a small set, and those into a large one: either is sparser."""
        problem, members = self.problem, cut.members
        if members.mean() < 0.5:
            weights = np.outer(members, members)
            return make_row(problem, cut.family, weights, -np.inf, members.sum() - cut.routes)
        return make_row(problem, cut.family, entry_weights(members), cut.routes, np.inf)


def _alike(one: SetCut, two: SetCut) -> bool:
    if one.routes != two.routes or abs(one.violation - two.violation) > 1e-6:
        return False
    return bool((one.members ^ two.members).sum() <= parameters.ALIKE_SETS * one.members.sum())

"""Choosing what to branch on: vehicle counts, a stop's vehicle type, or an arc."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.exact import _parameters as parameters
from reevrp.exact._columns import Row, make_row, visit_weights
from reevrp.exact._master import Master
from reevrp.exact._parameters import INTEGRALITY
from reevrp.exact._problem import Problem


class Branch(NamedTuple):
    """Two rows, one of which every plan satisfies."""

    name: tuple[object, ...]
    rows: tuple[Row, Row]


class Brancher:
    """Strong branching in two rounds, helped by how well each candidate did before."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.history: dict[tuple[object, ...], float] = {}

    def choose(
        self, master: Master, gap: float, finalists: int, estimate: Callable[[Row], float]
    ) -> tuple[Row, Row] | None:
        """The branch that raises both bounds most, or None if the flows are integral.

        Candidates are probed over the LP's own columns. The `finalists` are then given to
        `estimate`, which also prices, because the probe overrates a branch that new columns evade.
        """
        columns, values = master.support()
        count = parameters.BASE_CANDIDATES + parameters.CANDIDATES_A_FINALIST * finalists
        candidates = list(self._candidates(columns.flow(values), count))
        if len(candidates) < 2:
            return candidates[0].rows if candidates else None
        base, basis = master.objective, master.highs.getBasis()

        def score(branch: Branch, value: Callable[[Row], float]) -> float:
            least, most = (share * gap for share in parameters.GAIN_RANGE)
            gains = [min(max(value(row) - base, least), most) / gap for row in branch.rows]
            return gains[0] * gains[1]

        probed = {b.name: score(b, lambda row: master.probe(row, basis)) for b in candidates}
        self.history |= probed
        best = sorted(candidates, key=lambda branch: -probed[branch.name])[:finalists]
        if len(best) == 1:
            return best[0].rows
        priced = {branch.name: score(branch, estimate) for branch in best}
        self.history |= priced
        return max(best, key=lambda branch: priced[branch.name]).rows

    def _candidates(self, flow: Array, count: int) -> Iterator[Branch]:
        problem, total = self.problem, flow.sum(axis=0)
        types = len(problem.subtypes)
        yield from count_branches(problem, flow)
        visits = flow.sum(axis=1)[: 1 if types == 2 else types] * (np.arange(problem.places) > 0)
        for kind, stop in self._pick("type", visits, np.ones(problem.places), count // 2):
            weights, kinds = visit_weights(problem.places, stop), np.arange(types) == kind
            one, other = (
                make_row(problem, "branch", weights, -np.inf, 0, k) for k in (kinds, ~kinds)
            )
            yield Branch(("type", kind, stop), (one, other))
        # Roads are nearly symmetric, so forbidding an arc alone would just turn its route round.
        edges = np.triu(total + total.T)
        both_ways = bool((_fraction(edges) > INTEGRALITY).any())
        amounts = edges if both_ways else total
        for i, j in self._pick("edge", amounts, np.sqrt(problem.distance) + 1e-9, count):
            weights = np.zeros(total.shape)
            weights[i, j], weights[j, i] = 1, both_ways
            yield Branch(("edge", i, j), _split(problem, weights, amounts[i, j], None))

    def _pick(
        self, family: str, amounts: Array, weight: Array, count: int
    ) -> list[tuple[int, int]]:
        """Fractional entries: up to half by their past scores, the rest by fraction and weight."""
        promise = _fraction(amounts) * weight
        entries = [(int(i), int(j)) for i, j in np.argwhere(_fraction(amounts) > INTEGRALITY)]
        tried = [entry for entry in entries if (family, *entry) in self.history]
        tried.sort(key=lambda entry: -self.history[family, *entry])
        entries.sort(key=lambda entry: ((family, *entry) in self.history, -promise[entry]))
        return list(dict.fromkeys(tried[: count // 2] + entries))[:count]


def count_branches(problem: Problem, flow: Array) -> Iterator[Branch]:
    """On the number of routes in all, and of each type, wherever that is fractional."""
    types, routes = len(problem.subtypes), visit_weights(problem.places, 0)
    groups = [np.ones(types, bool), *np.eye(types, dtype=bool)[: types * (types > 1)]]
    for group, kinds in enumerate(groups):
        if _fraction(amount := flow[kinds, 0].sum()) > INTEGRALITY:
            yield Branch(("count", group), _split(problem, routes, amount, kinds))


def _split(problem: Problem, weights: Array, amount: float, kinds: Array | None) -> tuple[Row, Row]:
    return (
        make_row(problem, "branch", weights, -np.inf, math.floor(amount), kinds),
        make_row(problem, "branch", weights, math.ceil(amount), np.inf, kinds),
    )


def _fraction(amounts: Array) -> Array:
    return np.asarray(np.abs(amounts - np.round(amounts)))

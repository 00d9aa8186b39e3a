"""What a node could branch on: a number of vehicles, a set of stops, a stop's type, or an edge."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.cluster.hierarchy import linkage
from scipy.spatial.distance import squareform

from reevrp.engine._kernel import Array
from reevrp.exact import _parameters as parameters
from reevrp.exact._columns import Row, entry_weights, make_row, visit_weights
from reevrp.exact._parameters import INTEGRALITY
from reevrp.exact._problem import Problem
from reevrp.exact.cuts._capacity import CapacityCuts


class Candidate(NamedTuple):
    """A sum of `weights[tail, head]` over the flow of some `kinds`, which is whole in every plan.

    `amount` is its fractional value in the LP. `name` begins with its family, and is the same for
    the same sum at any node.
    """

    name: tuple[object, ...]
    weights: Array
    kinds: Array
    amount: float

    def rows(self, problem: Problem) -> tuple[Row, Row]:
        """Two rows, one of which every plan satisfies. The first is likely to gain less."""
        sides = [(math.ceil(self.amount), np.inf), (-np.inf, math.floor(self.amount))]
        up, down = (make_row(problem, "branch", self.weights, *side, self.kinds) for side in sides)
        return (down, up) if self.name[0] in ("edge", "type") else (up, down)

    def moves(self) -> tuple[float, float]:
        """How far each of the two rows moves the amount."""
        down = self.amount % 1
        return (down, 1 - down) if self.name[0] in ("edge", "type") else (1 - down, down)


class Candidates:
    """Lists each family, with the most promising first."""

    def __init__(self, problem: Problem, cuts: CapacityCuts) -> None:
        self.problem, self._cuts = problem, cuts
        self._all = np.ones(len(problem.subtypes), bool)
        self._apart = _travel(problem)
        self._clusters = _clusters(self._apart)

    def families(self, flow: Array) -> list[Iterator[Candidate]]:
        return [self._counts(flow), self._sets(flow), self._edges(flow), self._types(flow)]

    def _groups(self) -> list[Array]:
        """All types together, and each by itself."""
        return [self._all, *np.eye(len(self._all), dtype=bool)[: len(self._all) - 1]]

    def _counts(self, flow: Array) -> Iterator[Candidate]:
        routes, seen = visit_weights(self.problem.places, 0), list[float]()
        for kinds in [self._all, *np.eye(len(self._all), dtype=bool)]:
            amount = float(flow[kinds, 0].sum())
            # Where the other types' numbers are whole, the branches are nearly the same.
            if _fraction(amount) > INTEGRALITY and round(amount % 1, 6) not in seen:
                seen.append(round(amount % 1, 6))
                yield Candidate(("count", kinds.tobytes()), routes, kinds, amount)

    def _sets(self, flow: Array) -> Iterator[Candidate]:
        """Sets of stops that stand apart, so that one more route into them costs a detour.

        Branching on clusters is due to Silva, Uchoa and Subramanian (2025).
        """
        total, grown = flow.sum(axis=0), self._cuts.sets(flow.sum(axis=0))
        waist = np.diff(grown.inflow, prepend=np.inf) < INTEGRALITY
        tight = grown.closed() & waist & (_fraction(grown.inflow) > parameters.SET_FRACTION)
        ranked = grown.ranked(tight / grown.inflow)[: parameters.GROWN_SETS]
        sets = np.array([*self._clusters, *(grown.members(*at) for at in ranked)])
        sets = sets.reshape(-1, len(total))
        groups = self._groups()
        flows = (sparse.csr_array(flow[k].sum(axis=0)) for k in groups)
        amounts = np.array([((~sets @ arcs) * sets).sum(axis=1) for arcs in flows])
        share = amounts % 1
        promise = np.where(_fraction(amounts) > parameters.SET_FRACTION, 1 - share, 0)
        promise *= np.sqrt(share) * _moats(self._apart, sets)
        fill = (sets * self._cuts.size).sum(axis=1) / np.maximum(1, np.floor(amounts[0]))
        promise *= parameters.SET_FILL + np.minimum(1, fill)
        promise[1:] *= parameters.TYPED_SETS
        taken: list[tuple[float, Array]] = []
        for at in np.argsort(-promise.ravel(), kind="stable")[: (promise > 0).sum()]:
            group, row = divmod(int(at), len(sets))
            amount, members = float(amounts[group, row]), sets[row]
            if not any(_alike(amount, members, *other) for other in taken):
                taken.append((amount, members))
                name = "set", group, members.tobytes()
                yield Candidate(name, entry_weights(members), groups[group], amount)

    def _edges(self, flow: Array) -> Iterator[Candidate]:
        """Roads are nearly symmetric, so forbidding one arc would just turn its route round."""
        total = flow.sum(axis=0)
        edges = np.triu(total + total.T)
        both_ways = bool((_fraction(edges) > INTEGRALITY).any())
        amounts = edges if both_ways else total
        for i, j in _fractional(amounts, np.sqrt(self._apart)):
            weights = np.zeros(total.shape)
            weights[i, j], weights[j, i] = 1, both_ways
            yield Candidate(("edge", i, j, both_ways), weights, self._all, amounts[i, j])

    def _types(self, flow: Array) -> Iterator[Candidate]:
        places, kinds = self.problem.places, np.eye(len(self._all), dtype=bool)
        visits = flow.sum(axis=1)[:-1] * (np.arange(places) > 0)
        for kind, stop in _fractional(visits, self._apart[0]):
            weights = visit_weights(places, stop)
            yield Candidate(("type", kind, stop), weights, kinds[kind], visits[kind, stop])


def _travel(problem: Problem) -> Array:
    """The mean distance of the two ways between places, with no service."""
    distance = np.where(problem.exists, problem.distance, problem.distance.max())
    distance = (distance + distance.T) / 2
    np.fill_diagonal(distance, 0)
    return np.asarray(distance)


def _clusters(apart: Array) -> list[Array]:
    """The groups that average linkage forms, and the stops beyond each distance from the depot."""
    groups = list(np.eye(len(apart), dtype=bool)[1:])
    if len(groups) < 3:
        return []
    for one, two, _, _ in linkage(squareform(apart[1:, 1:], checks=False), "average"):
        groups.append(groups[int(one)] | groups[int(two)])
    return groups[len(apart) - 1 : -1] + [apart[0] > reach for reach in np.sort(apart[0])[1:-2]]


def _moats(apart: Array, sets: Array) -> Array:
    """About the detour of entering each set once more: the narrowest crossings of its border."""
    moats, count = np.zeros(len(sets)), min(parameters.MOAT_CROSSINGS, len(apart))
    for at, members in enumerate(sets):
        across = apart[members][:, ~members]
        if across.size:
            nearest = np.append(across.min(axis=0), across.min(axis=1))
            moats[at] = np.partition(nearest, count - 1)[:count].mean()
    return moats + 1e-9


def _alike(amount: float, members: Array, other_amount: float, others: Array) -> bool:
    close = abs((amount - other_amount + 0.5) % 1 - 0.5) < parameters.SET_FRACTION
    return close and (members ^ others).sum() <= parameters.ALIKE_BRANCHES * members.sum()


def _fractional(amounts: Array, weight: Array) -> list[tuple[int, int]]:
    """The fractional entries, by how far they are from whole and by their weight."""
    fraction = _fraction(amounts)
    promise = np.where(fraction > INTEGRALITY, fraction * (weight + 1e-9), 0).ravel()
    order = np.argsort(-promise, kind="stable")[: (promise > 0).sum()]
    return [divmod(at, amounts.shape[1]) for at in order.tolist()]


def _fraction(amounts: Array | float) -> Array:
    return np.asarray(np.abs(amounts - np.round(amounts)))

"""The pricing subproblems (Section 4.3.1), arc fixing and enumeration, for each vehicle type."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.exact._columns import Columns, Row, make_columns
from reevrp.exact._problem import Problem
from reevrp.exact.pricing._completion import tighten_completion
from reevrp.exact.pricing._enumeration import enumerate_routes, new_index
from reevrp.exact.pricing._graphs import GraphMaker, Prices
from reevrp.exact.pricing._joining import join_routes, useful_arcs
from reevrp.exact.pricing._labelling import Task
from reevrp.exact.pricing._labels import Graph
from reevrp.exact.pricing._passes import WHOLE_ROUTE, Labeller, Passes

NEGLIGIBLE = 1e-6
"""A reduced cost above minus this is not worth a column. Bounds allow for it."""
PLAIN_LABELS = 80_000
"""Past this many labels in one direction, it pays to label a relaxation first."""
LABELS_WITH_CUTS = 1_000_000
"""Past this many, pricing gives up so that rank-1 cuts can be dropped."""


class Effort(NamedTuple):
    """Heuristic pricing keeps `beam` labels a place and wave, and `arcs` arcs at each end.

    Zero means no limit.
    """

    beam: int
    arcs: int
    exact_dominance: bool


EFFORTS = (Effort(1, 10, False), Effort(4, 20, True), Effort(12, 0, False), Effort(0, 0, True))
WIDE_WITH_CUTS = Effort(16, 0, True)
"""Ignoring the memory makes a wide beam more varied, but ignoring the cuts makes it blind."""
EXACT = EFFORTS[-1]


@dataclass
class _Experience:
    """What one type's last exact pricing suggests for the next."""

    labels: int = 0
    midpoint: float = 0.5
    guided: bool = False
    guide_cuts: int = 16


class Pricer:
    """Prices with at most `capacity` labels in any one pass."""

    def __init__(self, problem: Problem, halt: Array, capacity: int) -> None:
        self.problem, self.halt, self.capacity = problem, halt, capacity
        self.maker, self.labeller = GraphMaker(problem), Labeller(problem.places, halt, capacity)
        self.ng = self.maker.ng
        self._experience = [_Experience() for _ in problem.tariffs]

    @property
    def labels_made(self) -> int:
        """How many labels the latest exact pricing took, over all types."""
        return sum(past.labels for past in self._experience)

    def price(
        self, kind: int, prices: Prices, allowed: Array, effort: Effort, most: int
    ) -> tuple[Columns, float]:
        """Routes of negative reduced cost, and a bound on the least; -inf unless that is proved."""
        if effort is EFFORTS[2] and len(prices.cuts.penalty):
            effort = WIDE_WITH_CUTS
        arcs = self.maker.promising(kind, prices, allowed[kind], effort.arcs)
        graphs = self.maker.graphs(kind, prices, arcs)
        task, back_task = (
            self.labeller.task(graph, -NEGLIGIBLE, effort.beam, effort.exact_dominance)
            for graph in graphs
        )
        if effort is EXACT:
            halves = self._exact_halves(kind, prices, arcs, graphs, (task, back_task))
        else:
            halves = self.labeller.halves(graphs, (task, back_task), 0.5, self.capacity)
        if halves is None:
            return make_columns(self.problem, np.zeros((0, 1)), kind), -np.inf
        each = 1 + 2 * most // self.problem.places
        costs, paths = join_routes(graphs[0], halves.forward, halves.backward, task, each)
        least = float(costs.min()) if effort is EXACT and not self.halt[0] else -np.inf
        paths = paths[np.argsort(costs, kind="stable")[:most]]
        return make_columns(self.problem, paths[paths[:, 0] > 0], kind), least

    def reduce(
        self, kind: int, prices: Prices, allowed: Array, gap: float, rows: Sequence[Row], paths: int
    ) -> tuple[Array | None, Columns | None]:
        """The arcs of the routes with a reduced cost below `gap`, and those routes.

        Either is None if it took too many labels, or more than `paths` partial paths. Routes
        through the same stops are told apart only by their part in `rows`.
        """
        past, graphs = self._experience[kind], self.maker.graphs(kind, prices, allowed[kind])
        room, task = past.labels + 60_000, self.labeller.task(graphs[0], gap)
        guide = self._guide(kind, prices, allowed[kind], gap, room) if past.guided else None
        if past.guided and guide is None:
            return None, None
        if (whole := self.labeller.whole_routes(graphs, gap, room, guide)) is None:
            return None, None
        useful = useful_arcs(graphs[0], whole.forward, whole.backward, task)
        if not paths:
            return useful, None
        graph, _ = self.maker.graphs(kind, prices, useful)
        graph = graph._replace(ng=np.full_like(graph.ng, ~np.uint64(0)))
        tighten_completion(graph, whole.backward, task.completion)
        store = self.labeller.store(0, graph, WHOLE_ROUTE, paths)
        index = new_index(self._salt(kind, rows), len(store.labels))
        complete, found = enumerate_routes(graph, store, index, whole.backward, task)
        return useful, make_columns(self.problem, found, kind) if complete else None

    def _exact_halves(
        self,
        kind: int,
        prices: Prices,
        allowed: Array,
        graphs: tuple[Graph, Graph],
        tasks: tuple[Task, Task],
    ) -> Passes | None:
        """Plain labelling while that is cheap, and guided labelling from then on."""
        past, halves, guiding = self._experience[kind], None, 0
        if not past.guided:
            halves = self.labeller.halves(graphs, tasks, past.midpoint, PLAIN_LABELS)
        if halves is None:
            cuts = len(prices.cuts.penalty)
            room = LABELS_WITH_CUTS if cuts else self.capacity
            if guide := self._guide(kind, prices, allowed, tasks[0].threshold, room):
                halves = self.labeller.halves(graphs, tasks, past.midpoint, room, guide)
                guiding = sum(guide.counts)
            guided = sum(halves.counts) if halves else room
            change = 16 if guided > guiding / 2 else -4 * (guided < guiding / 6)
            past.guide_cuts = int(np.clip(past.guide_cuts + change, 0, cuts + 16))
            past.guided = guiding + guided > PLAIN_LABELS / 3
        past.labels = guiding + sum(halves.counts) if halves else self.capacity
        if halves:
            tilt = np.clip(np.log(halves.counts[1] / halves.counts[0]), -1, 1)
            past.midpoint = float(np.clip(past.midpoint + 0.02 * tilt, 0.4, 0.6))
        return halves

    def _guide(
        self, kind: int, prices: Prices, allowed: Array, threshold: float, room: int
    ) -> Passes | None:
        """Labels of a relaxation. A true label that joins none below the threshold is useless."""
        linear = bool(prices.mostly_long and self.problem.tariffs[kind].surcharge > 0)
        graphs = self.maker.relaxed(
            kind, prices, allowed, self._experience[kind].guide_cuts, linear
        )
        if (whole := self.labeller.whole_routes(graphs, threshold, room)) is None:
            return None
        forward, backward = (store._replace(linear=linear) for store in whole[:2])
        return Passes(forward, backward, whole.counts)

    def _salt(self, kind: int, rows: Sequence[Row]) -> Array:
        rng, shape = np.random.default_rng(0), self.problem.usable.shape
        salt = np.zeros(shape, np.uint64) + rng.integers(2**63, size=shape[2], dtype=np.uint64)
        for row in rows:
            random = rng.integers(2**63, dtype=np.uint64)
            salt.ravel()[row.arcs] += (2 * row.weights).astype(np.uint64) * random
        return np.asarray(salt[kind])

"""The pricing subproblems (Section 4.3.1), arc fixing and enumeration, for each vehicle type."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.exact import _parameters as parameters
from reevrp.exact._columns import Columns, Row, make_columns
from reevrp.exact._parameters import EXACT, NEGLIGIBLE, PricingLevel
from reevrp.exact._problem import Problem
from reevrp.exact.pricing._completion import tighten_completion
from reevrp.exact.pricing._enumeration import enumerate_routes, new_index
from reevrp.exact.pricing._graphs import Duals, GraphMaker
from reevrp.exact.pricing._joining import join_routes, useful_arcs
from reevrp.exact.pricing._labelling import Task
from reevrp.exact.pricing._labels import Graph
from reevrp.exact.pricing._passes import WHOLE_ROUTE, Labeller, Passes


@dataclass
class _History:
    """What one type's last exact pricing suggests for the next."""

    labels: int = 0
    midpoint: float = parameters.MIDPOINT
    two_stage: bool = False
    relaxed_cuts: int = parameters.RELAXED_CUTS

    def adapt_relaxation(self, relaxed: int, true: int, cuts: int) -> None:
        """Balance the labels of the two stages, and go back to one if they are few."""
        more, change = parameters.MORE_RELAXED_CUTS, 0
        if true > relaxed / parameters.WEAK_RELAXATION:
            change = more
        elif true < relaxed / parameters.STRONG_RELAXATION:
            change = -parameters.FEWER_RELAXED_CUTS
        self.relaxed_cuts = int(np.clip(self.relaxed_cuts + change, 0, cuts + more))
        self.two_stage = relaxed + true > parameters.TWO_STAGE_LABELS / parameters.ONE_STAGE_FACTOR

    def move_midpoint(self, forward: int, backward: int) -> None:
        """Balance the labels of the two directions."""
        step = parameters.MIDPOINT_STEP * np.clip(np.log(backward / forward), -1, 1)
        self.midpoint = float(np.clip(self.midpoint + step, *parameters.MIDPOINT_RANGE))


class Pricer:
    """Prices with at most `capacity` labels in any one pass."""

    def __init__(self, problem: Problem, halt: Array, capacity: int) -> None:
        self.problem, self.halt, self.capacity = problem, halt, capacity
        self.maker, self.labeller = GraphMaker(problem), Labeller(problem.places, halt, capacity)
        self.ng = self.maker.ng
        self._history = [_History() for _ in problem.subtypes]

    @property
    def labels_made(self) -> int:
        """How many labels the latest exact pricing took, over all types."""
        return sum(past.labels for past in self._history)

    def price(
        self, kind: int, duals: Duals, allowed: Array, level: PricingLevel, most: int
    ) -> tuple[Columns, float]:
        """Routes of negative reduced cost, and a bound on the least; -inf unless that is proved."""
        if level is parameters.WIDE and len(duals.cuts.penalty):
            level = parameters.WIDE_WITH_CUTS
        arcs = self.maker.promising(kind, duals, allowed[kind], level.arcs)
        graphs = self.maker.graphs(kind, duals, arcs)
        task, back_task = (
            self.labeller.task(graph, -NEGLIGIBLE, level.beam, level.exact_dominance)
            for graph in graphs
        )
        if level is EXACT:
            halves = self._label_exactly(kind, duals, arcs, graphs, (task, back_task))
        else:
            halves = self.labeller.halves(
                graphs, (task, back_task), parameters.MIDPOINT, self.capacity
            )
        if halves is None:
            return make_columns(self.problem, np.zeros((0, 1)), kind), -np.inf
        each = 1 + 2 * most // self.problem.places
        costs, paths = join_routes(graphs[0], halves.forward, halves.backward, task, each)
        least = float(costs.min()) if level is EXACT and not self.halt[0] else -np.inf
        paths = paths[np.argsort(costs, kind="stable")[:most]]
        return make_columns(self.problem, paths[paths[:, 0] > 0], kind), least

    def reduce(
        self, kind: int, duals: Duals, allowed: Array, gap: float, rows: Sequence[Row], paths: int
    ) -> tuple[Array | None, Columns | None]:
        """The arcs of the routes with a reduced cost below `gap`, and those routes.

        Either is None if it took too many labels, or more than `paths` partial paths. Routes
        through the same stops are told apart only by their part in `rows`.
        """
        past, graphs = self._history[kind], self.maker.graphs(kind, duals, allowed[kind])
        room, task = past.labels + parameters.FIXING_LABELS, self.labeller.task(graphs[0], gap)
        relaxation = None
        if past.two_stage:
            relaxation = self._label_relaxation(kind, duals, allowed[kind], gap, room)
            if relaxation is None:
                return None, None
        if (whole := self.labeller.whole_routes(graphs, gap, room, relaxation)) is None:
            return None, None
        useful = useful_arcs(graphs[0], whole.forward, whole.backward, task)
        if not paths:
            return useful, None
        graph, _ = self.maker.graphs(kind, duals, useful)
        graph = graph._replace(ng=np.full_like(graph.ng, ~np.uint64(0)))
        tighten_completion(graph, whole.backward, task.completion)
        store = self.labeller.store(0, graph, WHOLE_ROUTE, paths)
        index = new_index(self._arc_hashes(kind, rows), len(store.labels))
        complete, found = enumerate_routes(graph, store, index, whole.backward, task)
        return useful, make_columns(self.problem, found, kind) if complete else None

    def _label_exactly(
        self,
        kind: int,
        duals: Duals,
        allowed: Array,
        graphs: tuple[Graph, Graph],
        tasks: tuple[Task, Task],
    ) -> Passes | None:
        """Plain labelling while that is cheap, and from then on a relaxation first."""
        past, halves, relaxed_labels = self._history[kind], None, 0
        if not past.two_stage:
            halves = self.labeller.halves(graphs, tasks, past.midpoint, parameters.TWO_STAGE_LABELS)
        if halves is None:
            cuts = len(duals.cuts.penalty)
            room = parameters.LABELS_WITH_CUTS if cuts else self.capacity
            if relaxation := self._label_relaxation(kind, duals, allowed, tasks[0].threshold, room):
                halves = self.labeller.halves(graphs, tasks, past.midpoint, room, relaxation)
                relaxed_labels = sum(relaxation.counts)
            true_labels = sum(halves.counts) if halves else room
            past.adapt_relaxation(relaxed_labels, true_labels, cuts)
        past.labels = relaxed_labels + sum(halves.counts) if halves else self.capacity
        if halves:
            past.move_midpoint(*halves.counts)
        return halves

    def _label_relaxation(
        self, kind: int, duals: Duals, allowed: Array, threshold: float, room: int
    ) -> Passes | None:
        """Labels of a relaxation. A true label that joins none below the threshold is useless."""
        linear = bool(duals.mostly_long and self.problem.subtypes[kind].surcharge > 0)
        graphs = self.maker.relaxed(kind, duals, allowed, self._history[kind].relaxed_cuts, linear)
        if (whole := self.labeller.whole_routes(graphs, threshold, room)) is None:
            return None
        forward, backward = (store._replace(linear=linear) for store in whole[:2])
        return Passes(forward, backward, whole.counts)

    def _arc_hashes(self, kind: int, rows: Sequence[Row]) -> Array:
        rng, shape = np.random.default_rng(0), self.problem.usable.shape
        by_head = rng.integers(2**63, size=shape[2], dtype=np.uint64)
        arc_hashes = np.zeros(shape, np.uint64) + by_head
        for row in rows:
            random = rng.integers(2**63, dtype=np.uint64)
            arc_hashes.ravel()[row.arcs] += (2 * row.weights).astype(np.uint64) * random
        return np.asarray(arc_hashes[kind])

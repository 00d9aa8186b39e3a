"""The pricing subproblems (Section 4.3.1), arc fixing and enumeration, for each vehicle type."""

import copy
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.engine._run import Run
from reevrp.exact import _parameters as parameters
from reevrp.exact._columns import Columns, Row, make_columns
from reevrp.exact._parameters import EXACT, PricingLevel
from reevrp.exact._problem import Problem
from reevrp.exact._proof import NEGLIGIBLE
from reevrp.exact.pricing._completion import tighten_completion
from reevrp.exact.pricing._enumeration import enumerate_routes, new_index
from reevrp.exact.pricing._graphs import Duals, GraphMaker
from reevrp.exact.pricing._joining import join_routes, one_way, useful_arcs
from reevrp.exact.pricing._passes import WHOLE_ROUTE, Graphs, Labeller, Passes


@dataclass
class _History:
    """What one type's last exact pricing suggests for the next."""

    labels: int = 0
    midpoint: float = parameters.MIDPOINT
    two_stage: bool = False
    relaxation: int = parameters.FIRST_RELAXATION

    def adapt_relaxation(self, relaxed: int, true: int, cuts: int) -> None:
        """Balance the labels of the two stages, and go back to one if they are few."""
        weak = true > relaxed / parameters.WEAK_RELAXATION
        strong = true < relaxed / parameters.STRONG_RELAXATION
        self.relaxation = int(np.clip(self.relaxation + weak - strong, 0, _strongest(cuts)))
        self.two_stage = relaxed + true > parameters.TWO_STAGE_LABELS / parameters.ONE_STAGE_FACTOR

    def move_midpoint(self, forward: int, backward: int) -> None:
        """Balance the labels of the two directions."""
        step = parameters.MIDPOINT_STEP * np.clip(math.log(backward / forward), -1, 1)
        self.midpoint = float(np.clip(self.midpoint + step, *parameters.MIDPOINT_RANGE))


def _strongest(cuts: int) -> int:
    """The first relaxation that keeps as much as any can of so many cuts."""
    kept = [(size, min(cuts, count)) for size, count in parameters.RELAXATIONS]
    return kept.index(kept[-1])


def _in_turn(work: Callable[[int], Any], items: Iterable[int]) -> list[Any]:
    return [work(item) for item in items]


class Pricer:
    """Prices with at most `capacity` labels in any one pass."""

    def __init__(self, problem: Problem, run: Run, capacity: int) -> None:
        self.problem, self.halt, self.capacity = problem, run.halt, capacity
        self.maker = GraphMaker(problem)
        self.labeller, self._relaxer = (
            Labeller(problem.places, run.halt, capacity, run.side_by_side) for _ in range(2)
        )
        self.ng = self.maker.ng
        self._history = [_History() for _ in problem.subtypes]
        self._beams = [0] * len(problem.subtypes)

    def helper(self) -> "Pricer":
        """One for heuristic pricing in another thread, with the same ng-sets."""
        helper, capacity = copy.copy(self), min(self.capacity, parameters.HELPER_LABELS)
        helper.labeller = helper._relaxer = Labeller(
            self.problem.places, self.halt, capacity, _in_turn
        )
        helper._beams = self._beams.copy()
        return helper

    @property
    def effort(self) -> float:
        return sum(labeller.effort for labeller in {self.labeller, self._relaxer})

    @property
    def labels_by_type(self) -> Array:
        """How many labels the latest exact pricing took."""
        return np.array([past.labels for past in self._history])

    @property
    def labels_made(self) -> int:
        return int(self.labels_by_type.sum())

    def why_out_of_labels(self) -> str:
        """What a user can do about it depends on which limit set the capacity."""
        if self.capacity < parameters.MAX_LABELS:
            return "pricing needs more labels than the memory limit allows"
        return (
            f"pricing needs more than {self.capacity:,} labels, the most that it takes with any "
            "memory: the routes are too long to prove. method='lns' may still find a cheaper plan"
        )

    def is_dear(self) -> bool:
        """Whether exact pricing takes so many labels that the widest beam should go first."""
        return max(map(self._beam, range(len(self._history)))) >= parameters.WIDEST.beam

    def sample_labels(self, duals: Duals, allowed: Array) -> Array:
        """How many labels each type takes for the start of a route: a quick sign of growth."""
        counts = []
        for kind, arcs in enumerate(allowed):
            graph, room = self.maker.graphs(kind, duals, arcs)[0], parameters.SAMPLE_LABELS
            counts.append(self.labeller.count(graph, parameters.SAMPLE_REACH, room))
        return np.array(counts)

    def _beam(self, kind: int) -> int:
        return self._history[kind].labels // (parameters.LABELS_A_BEAM * self.problem.places)

    def price(
        self, kind: int, duals: Duals, allowed: Array, level: PricingLevel, most: int
    ) -> tuple[Columns, Array]:
        """The best routes, and an amount for each stop, which is -inf unless pricing was exact.

        No route's reduced cost is below the least amount of its stops. Those of the routes that it
        returns are negative, but for the spare ones of a thorough level.
        """
        unproved = np.full(self.problem.places - 1, -np.inf)
        if level in (parameters.KNOWN, parameters.WIDEST):
            level = level._replace(beam=max(level.beam, self._beam(kind)))
        arcs = self.maker.promising(kind, duals, allowed[kind], level.arcs)
        graphs = self.maker.graphs(kind, duals, arcs)
        if level is EXACT:
            assert level[:3] == (0, 0, True), "a bound needs every label, arc and state"
            assert NEGLIGIBLE > 0, "an unused vehicle could count as a loss"
            halves = self._label_exactly(kind, duals, arcs, graphs)
        else:
            shares = parameters.BEAM_PRICES[self._beams[kind] % len(parameters.BEAM_PRICES)]
            one, other = (share * duals.route_cost for share in shares)
            self._beams[kind] += 1
            prices = one, other, parameters.BEAM_BATTERY * self.problem.subtypes[kind].surcharge
            room, middle = self.capacity, parameters.MIDPOINT
            halves = self.labeller.halves(graphs, -NEGLIGIBLE, middle, room, None, level, prices)
        if halves is None:
            return make_columns(self.problem, np.zeros((0, 1)), kind), unproved
        spare = parameters.SPARE_COST * duals.route_cost * level.thorough
        columns, least = self._join(kind, halves, most, spare or -NEGLIGIBLE)
        least = np.minimum(least[1:], min(least[0], -NEGLIGIBLE))
        return columns, least if level is EXACT and not self.halt[0] else unproved

    def reduce(
        self, kind: int, duals: Duals, allowed: Array, gap: float, rows: Sequence[Row], paths: int
    ) -> tuple[Array | None, Columns | None]:
        """The arcs of the routes with a reduced cost below `gap`, and those routes.

        Either is None if it took too many labels, or more than `paths` partial paths. Routes
        through the same stops are told apart only by their part in `rows`.
        """
        past, graphs = self._history[kind], self.maker.graphs(kind, duals, allowed[kind])
        more = np.clip((parameters.FIXING_GROWTH - 1) * past.labels, *parameters.FIXING_LABELS)
        room, relaxation = past.labels + int(more), None
        if past.two_stage:
            relaxation = self._label_relaxation(kind, duals, allowed[kind], gap, room)
            if relaxation is None:
                return None, None
        halves = self.labeller.halves(graphs, gap, past.midpoint, room, relaxation)
        if halves is None or (whole := self.labeller.whole_routes(halves)) is None:
            return None, None
        task = whole.ways[0].task
        useful = useful_arcs(graphs[0], whole.forward, whole.backward, task)
        if len(graphs) == 1:
            useful |= useful.T
        if not paths:
            return useful, None
        graph = self.maker.graphs(kind, duals, useful)[0]
        graph = graph._replace(ng=np.full_like(graph.ng, ~np.uint64(0)))
        tighten_completion(graph, whole.backward, task.completion)
        for threshold, share in (gap / 2, parameters.TRIAL_PATHS), (gap, 1):
            store = self._relaxer.memories[0].store(graph, WHOLE_ROUTE, math.ceil(share * paths))
            index = new_index(self._arc_hashes(kind, rows), len(store.labels))
            task = task._replace(threshold=float(threshold))
            complete, found = enumerate_routes(graph, store, index, whole.backward, task)
            if not complete:
                return useful, None
        return useful, make_columns(self.problem, found, kind)

    def _join(
        self, kind: int, halves: Passes, most: int, threshold: float
    ) -> tuple[Columns, Array]:
        """The best routes, and the least reduced cost of those that were joined at each place.

        A route's rival may start otherwise, but is still joined at the depot or one of its stops.
        """
        graph, _, _, task = halves.ways[0]
        task = task._replace(threshold=float(threshold))
        each = 1 + 2 * most // self.problem.places
        costs, paths = join_routes(graph, halves.forward, halves.backward, task, each)
        paths = paths[np.argsort(costs, kind="stable")]
        paths = paths[paths[:, 0] > 0]
        if len(halves.ways) == 1:
            paths = one_way(paths)
        return make_columns(self.problem, paths[:most], kind), costs.reshape(-1, each).min(axis=1)

    def _label_exactly(
        self, kind: int, duals: Duals, allowed: Array, graphs: Graphs
    ) -> Passes | None:
        """Plain labelling while that is cheap, and from then on a relaxation first."""
        past, halves = self._history[kind], None
        if not past.two_stage:
            room = parameters.TWO_STAGE_LABELS
            halves = self.labeller.halves(graphs, -NEGLIGIBLE, past.midpoint, room)
            past.labels = sum(halves.counts) if halves else room
        if halves := halves or self._label_in_two_stages(kind, duals, allowed, graphs):
            past.move_midpoint(halves.counts[0], halves.counts[-1])
        return halves

    def _label_in_two_stages(
        self, kind: int, duals: Duals, allowed: Array, graphs: Graphs
    ) -> Passes | None:
        """If either stage takes far more labels than expected, another relaxation is tried."""
        past, cuts = self._history[kind], len(duals.cuts.penalty)
        weakest, strongest = 0, _strongest(cuts)
        most = parameters.LABELS_WITH_CUTS if cuts else self.capacity
        while weakest <= strongest and not self.halt[0]:
            at = past.relaxation = int(np.clip(past.relaxation, weakest, strongest))
            room = most if at == weakest else max(past.labels, 2 * parameters.TWO_STAGE_LABELS)
            relaxation = self._label_relaxation(kind, duals, allowed, -NEGLIGIBLE, room)
            if relaxation is None:
                strongest = at - 1
                continue
            relaxed = sum(relaxation.counts)
            room = most if at == strongest else max(relaxed, parameters.TWO_STAGE_LABELS)
            if halves := self.labeller.halves(graphs, -NEGLIGIBLE, past.midpoint, room, relaxation):
                past.adapt_relaxation(relaxed, sum(halves.counts), cuts)
                past.labels = relaxed + sum(halves.counts)
                return halves
            weakest, past.relaxation = at + 1, at + 2
        past.labels = most
        return None

    def _label_relaxation(
        self, kind: int, duals: Duals, allowed: Array, threshold: float, room: int
    ) -> Passes | None:
        """Labels of a relaxation. A true label that joins none below the threshold is useless."""
        past = self._history[kind]
        linear = bool(duals.mostly_long and self.problem.subtypes[kind].surcharge > 0)
        graphs = self.maker.relaxed(
            kind, duals, allowed, *parameters.RELAXATIONS[past.relaxation], linear
        )
        halves = self._relaxer.halves(graphs, threshold, parameters.MIDPOINT, room)
        if halves is None or (whole := self._relaxer.whole_routes(halves)) is None:
            return None
        ways = (way._replace(store=way.store._replace(linear=linear)) for way in whole.ways)
        return Passes(tuple(ways))

    def _arc_hashes(self, kind: int, rows: Sequence[Row]) -> Array:
        rng, shape = np.random.default_rng(0), self.problem.usable.shape
        by_head = rng.integers(2**63, size=shape[2], dtype=np.uint64)
        arc_hashes = np.zeros(shape, np.uint64) + by_head
        for row in rows:
            random = rng.integers(2**63, dtype=np.uint64)
            arc_hashes.ravel()[row.arcs] += (2 * row.weights).astype(np.uint64) * random
        return np.asarray(arc_hashes[kind])

"""The pricing subproblems (Section 4.3.1), arc fixing and enumeration, for each vehicle type."""

import copy
import functools
import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.engine._run import Run
from reevrp.exact import _parameters as parameters
from reevrp.exact._columns import Columns, Row, make_columns
from reevrp.exact._parameters import EXACT, PricingLevel
from reevrp.exact._problem import Problem
from reevrp.exact._proof import NEGLIGIBLE
from reevrp.exact.pricing._enumeration import enumerate_routes, new_index
from reevrp.exact.pricing._graphs import Duals, GraphMaker
from reevrp.exact.pricing._joining import join_routes, useful_arcs
from reevrp.exact.pricing._passes import WHOLE_ROUTE, Labeller, Passes, tighten_completion

Priced = tuple[Columns, Array]


def _in_turn(work: Callable[[int], Any], items: Iterable[int]) -> list[Any]:
    return [work(item) for item in items]


class Pricer:
    """Prices with at most `capacity` labels in any one pass.

    `labels_by_type` counts those of the latest exact pricing. `blames_ng` says that the labels ran
    out after the relaxation's first half, where smaller ng-sets would help more than fewer cuts.
    """

    def __init__(self, problem: Problem, run: Run, capacity: int) -> None:
        self.problem, self.halt, self.capacity = problem, run.halt, capacity
        self.maker = GraphMaker(problem)
        self.labeller, self._relaxer = (
            Labeller(problem.places, run.halt, capacity, run.side_by_side) for _ in range(2)
        )
        self.ng = self.maker.ng
        self.labels_by_type, self.blames_ng = np.zeros(len(problem.subtypes), int), False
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

    def price(
        self, kind: int, duals: Duals, allowed: Array, level: PricingLevel, most: int
    ) -> Priced:
        """The best routes, and an amount for each stop, which is -inf unless pricing was exact.

        No route's reduced cost is below the least amount of its stops. Those of the routes that it
        returns are negative, but for the spare ones of a thorough level.
        """
        threshold = parameters.SPARE_COST * duals.route_cost * level.thorough or -NEGLIGIBLE
        join = functools.partial(self._join, kind, duals, allowed, most, threshold)
        if level is EXACT:
            assert level[:3] == (0, 0, True), "a bound needs every label, arc and state"
            assert NEGLIGIBLE > 0, "an unused vehicle could count as a loss"
            priced = self._price_exactly(kind, duals, allowed[kind], join)
        else:
            halves = self._label_in_a_beam(kind, duals, allowed[kind], level)
            priced = join(halves) if halves else None
        if priced and level is EXACT and not self.halt[0]:
            return priced
        columns = priced[0] if priced else make_columns(self.problem, np.zeros((0, 1)), kind)
        return columns, np.full(self.problem.places - 1, -np.inf)

    def reduce(
        self, kind: int, duals: Duals, allowed: Array, gap: float, rows: Sequence[Row], paths: int
    ) -> tuple[Array | None, Columns | None]:
        """Arcs that hold all routes with a reduced cost below `gap`, and those routes.

        Either is None if it took too many labels, or more than `paths` partial paths. Routes
        through the same stops are told apart only by their part in `rows`.
        """
        labels = self.labels_by_type[kind]
        more = np.clip((parameters.FIXING_GROWTH - 1) * labels, *parameters.FIXING_LABELS)
        halves = self._relax(kind, duals, allowed[kind], gap, int(labels + more))
        if not (relaxed := halves and self._complete(kind, halves, allowed[kind])):
            return None, None
        relaxation, useful = relaxed
        is_dense = useful.sum() > parameters.ENUMERATION_ARCS * self.problem.places
        if not paths or (is_dense and labels > parameters.CHEAP_LABELS):
            return useful, None
        graphs = self.maker.graphs(kind, duals, useful, "least")
        room = 1 + paths // parameters.PATHS_A_LABEL
        halves = self.labeller.halves(graphs, gap, room, relaxation)
        if halves is None or (whole := self.labeller.whole_routes(halves)) is None:
            return useful, None
        useful, task = _arcs_in_use(whole, useful), whole.ways[0].task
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
        self, kind: int, duals: Duals, allowed: Array, most: int, threshold: float, halves: Passes
    ) -> Priced:
        """Those of the labels' best routes that are true ones, and the amounts of `price`."""
        columns, least = self._best_routes(kind, halves, most, threshold)
        columns = columns[self.ng.allow(columns)]
        is_folded = len(halves.ways) == 1
        columns = _cheaper_way(columns, allowed) if is_folded else columns[columns.fit(allowed)]
        return columns[np.flatnonzero(duals.reduced_costs(columns) < threshold)[:most]], least

    def _best_routes(self, kind: int, halves: Passes, most: int, threshold: float) -> Priced:
        """A route's rival may start otherwise, but is joined at the depot or one of its stops."""
        graph, _, _, task = halves.ways[0]
        task = task._replace(threshold=float(threshold))
        each = 1 + 2 * most // self.problem.places
        costs, paths = join_routes(graph, halves.forward, halves.backward, task, each)
        paths = paths[np.argsort(costs, kind="stable")]
        least = costs.reshape(-1, each).min(axis=1)
        columns = make_columns(self.problem, paths[paths[:, 0] > 0], kind)
        return columns, np.minimum(least[1:], min(least[0], -NEGLIGIBLE))

    def _label_in_a_beam(
        self, kind: int, duals: Duals, allowed: Array, level: PricingLevel
    ) -> Passes | None:
        arcs = self.maker.promising(kind, duals, allowed, level.arcs)
        graphs = self.maker.graphs(kind, duals, arcs, "mean")
        shares = parameters.BEAM_PRICES[self._beams[kind] % len(parameters.BEAM_PRICES)]
        one, other = (share * duals.route_cost for share in shares)
        self._beams[kind] += 1
        prices = one, other, parameters.BEAM_BATTERY * self.problem.subtypes[kind].surcharge
        return self.labeller.halves(graphs, -NEGLIGIBLE, self.capacity, None, level, prices)

    def _price_exactly(
        self, kind: int, duals: Duals, allowed: Array, join: Callable[[Passes], Priced]
    ) -> Priced | None:
        """A relaxation is labelled first. A true label that joins none of its labels is useless.

        If enough of the relaxation's best routes are true ones, those and its bound will do. If
        it leaves more true labels than it has itself, it is made tighter for the next time.
        """
        may_retreat = len(duals.cuts.penalty) or self.ng.can_shrink
        room = parameters.LABELS_TO_RETREAT if may_retreat else self.capacity
        if self.maker.has_two_limits[kind] and not self.labels_by_type[kind]:
            self._choose_critical_limit(kind, duals, allowed)
        self.labels_by_type[kind], self.blames_ng = room, False
        if not (rough := self._relax(kind, duals, allowed, -NEGLIGIBLE, room)):
            return None
        columns, least = join(rough)
        if (duals.reduced_costs(columns) < -NEGLIGIBLE).sum() >= parameters.RELAXED_COLUMNS:
            self.labels_by_type[kind] = sum(rough.counts)
            return columns, least
        self.blames_ng = self.ng.can_shrink
        if not (relaxed := self._complete(kind, rough, allowed)):
            return None
        relaxation, useful = relaxed
        graphs = self.maker.graphs(kind, duals, useful)
        halves = self.labeller.halves(graphs, -NEGLIGIBLE, room, relaxation)
        if not halves or sum(halves.counts) > parameters.WEAK_RELAXATION * sum(relaxation.counts):
            best = self._best_routes(kind, rough, parameters.BLAMED_ROUTES, -NEGLIGIBLE)[0]
            self.maker.tighten(kind, duals, best[np.arange(len(best))[: parameters.BLAMED_ROUTES]])
        if not halves:
            return None
        self.labels_by_type[kind] = sum(relaxation.counts + halves.counts)
        self.blames_ng = False
        return join(halves)

    def _choose_critical_limit(self, kind: int, duals: Duals, allowed: Array) -> None:
        """Of two limits, take the one that leaves fewer labels in half of a route."""

        def labels(room: int) -> int:
            graphs = self.maker.graphs(kind, duals, allowed, "least", self.ng.smallest, True)
            halves = self._relaxer.halves(graphs, -NEGLIGIBLE, room)
            return max(halves.counts) if halves else room

        to_beat = labels(parameters.LABELS_TO_COMPARE)
        self.maker.swap_limits(kind)
        if labels(to_beat) == to_beat:
            self.maker.swap_limits(kind)

    def _relax(
        self, kind: int, duals: Duals, allowed: Array, threshold: float, room: int
    ) -> Passes | None:
        """Labels up to the middle, on graphs where no route is dearer."""
        return self._relaxer.halves(self.maker.relaxed(kind, duals, allowed), threshold, room)

    def _complete(self, kind: int, halves: Passes, allowed: Array) -> tuple[Passes, Array] | None:
        """A relaxation's labels for whole routes below its threshold, and the arcs of those."""
        if not (whole := self._relaxer.whole_routes(halves)):
            return None
        linear = whole.ways[0].graph.subtype.surcharge < self.problem.subtypes[kind].surcharge
        ways = (way._replace(store=way.store._replace(linear=linear)) for way in whole.ways)
        return Passes(tuple(ways)), _arcs_in_use(whole, allowed)

    def _arc_hashes(self, kind: int, rows: Sequence[Row]) -> Array:
        rng, shape = np.random.default_rng(0), self.problem.usable.shape
        by_head = rng.integers(2**63, size=shape[2], dtype=np.uint64)
        arc_hashes = np.zeros(shape, np.uint64) + by_head
        for row in rows:
            random = rng.integers(2**63, dtype=np.uint64)
            arc_hashes.ravel()[row.arcs] += (2 * row.weights).astype(np.uint64) * random
        return np.asarray(arc_hashes[kind])


def _arcs_in_use(whole: Passes, allowed: Array) -> Array:
    """The allowed arcs of the routes below the labels' threshold."""
    graph, _, _, task = whole.ways[0]
    useful = useful_arcs(graph, whole.forward, whole.backward, task)
    return np.asarray(allowed & (useful | useful.T if len(whole.ways) == 1 else useful))


def _cheaper_way(columns: Columns, allowed: Array) -> Columns:
    """Each route of a symmetric graph once, in the cheaper direction that it may be driven."""
    turned = columns.turned()
    ahead, back = (np.where(way.fit(allowed), way.cost, np.inf) for way in (columns, turned))
    turn = (back < ahead) | ((back == ahead) & (turned.paths[:, 0] < columns.paths[:, 0]))
    paths = np.where(turn[:, None], turned.paths, columns.paths)
    distinct = {paths[at].tobytes(): at for at in np.flatnonzero(np.minimum(ahead, back) < np.inf)}
    return Columns(columns.problem, paths, columns.kinds)[np.array([*distinct.values()], int)]

"""The pricing subproblems (Section 4.3.1), arc fixing and enumeration, for each vehicle type."""

from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from reevrp._kernel import Array
from reevrp.exact._columns import Columns, Row, make_columns
from reevrp.exact._enumeration import enumerate_routes, new_index
from reevrp.exact._frontier import new_frontier
from reevrp.exact._labelling import (
    CANDIDATE,
    WAVES,
    Queue,
    Task,
    join_routes,
    label,
    tighten_completion,
    useful_arcs,
    walk_completion,
)
from reevrp.exact._labels import ARC, BUCKETS, LABEL, Graph, Labels
from reevrp.exact._problem import Problem, binding_shares, shortest_paths
from reevrp.exact._rank1 import CutMasks, pack_bits, path_penalties

GUIDE_NG, FIRST_NG, LARGEST_NG = 6, 8, 16
PLAIN_LABELS = 30_000
LABELS_WITH_CUTS = 300_000
NEGLIGIBLE = 1e-6
"""A reduced cost above minus this is not worth a column. Bounds allow for it."""


T = TypeVar("T")
Pair = tuple[T, T]
Halves = tuple[Labels, Labels, Pair[int]]


class Prices(NamedTuple):
    """What the duals take off each arc[type, tail, head], the cuts, and the dual objective.

    `mostly_long` hints that the REEV routes worth having use all or most of their range.
    """

    arcs: Array
    cuts: CutMasks
    value: float
    mostly_long: bool = False

    def reduced_costs(self, columns: Columns) -> Array:
        robust = columns.cost - columns.arcs @ self.arcs.ravel()
        return np.asarray(robust + path_penalties(columns.paths, self.cuts))


class Effort(NamedTuple):
    """Heuristic pricing keeps `beam` labels a place and wave, and `arcs` arcs at each end."""

    beam: int
    arcs: int
    exact: bool


EFFORTS = (Effort(1, 8, False), Effort(4, 14, True), Effort(24, 20, True), Effort(0, 0, True))
EXACT = EFFORTS[-1]


class Pricer:
    """Holds the ng-sets, and memory for as many as `capacity` labels in each direction."""

    def __init__(self, problem: Problem, halt: Array, capacity: int) -> None:
        self.problem, self.halt, self.capacity = problem, halt, capacity
        self._made = [0] * len(problem.tariffs)
        places = problem.places
        self._time, self._load = binding_shares(problem)
        exists = problem.usable.any(axis=0)
        self._paths = [
            shortest_paths(x, exists) for x in (self._time, self._load, problem.distance)
        ]
        time, load = (np.where(exists, x, 1).min(axis=0)[1:] for x in (self._time, self._load))
        self._time_weight = float((time.sum() + 1e-9) / (time.sum() + load.sum() + 2e-9))
        self._midpoint = [0.5] * len(problem.tariffs)
        self._guided = [False] * len(problem.tariffs)
        self._guide_cuts = [16] * len(problem.tariffs)
        self.ng = np.eye(places, dtype=bool)
        np.put_along_axis(self.ng, problem.model.neighbours[:, : GUIDE_NG - 1], True, axis=1)
        # A stop that uses next to nothing of either limit could be circled without end.
        self.ng[:, 1:] |= np.maximum(time, load) < 2 / WAVES
        self._guide_ng = self.ng.copy()
        np.put_along_axis(self.ng, problem.model.neighbours[:, : FIRST_NG - 1], True, axis=1)
        self._labels = np.empty((3, capacity), LABEL)
        self._bits = [np.empty(0, np.uint64)] * 3
        entries = 4 * capacity
        self._queue = Queue(
            np.empty(entries, CANDIDATE),
            np.empty((WAVES, places), np.int32),
            np.zeros(2, np.int64),
            np.empty(entries),
            np.empty(entries, np.int32),
            new_frontier(places),
        )

    @property
    def labels_made(self) -> int:
        """How many labels the latest exact pricing took, over all types."""
        return sum(self._made)

    def price(
        self, kind: int, prices: Prices, allowed: Array, effort: Effort, most: int
    ) -> tuple[Columns, float]:
        """Routes of negative reduced cost, and a bound on the least; -inf unless that is proved."""
        graphs = self._graphs(kind, prices, allowed[kind], effort.arcs)
        task = self._task(graphs[0], -NEGLIGIBLE, effort)
        if effort is EXACT:
            halves = self._exact_halves(kind, prices, allowed[kind], graphs, task)
        else:
            halves = self._halves(graphs, 0.5, (task, task), (None, None), self.capacity)
        if halves is None:
            return make_columns(self.problem, np.zeros((0, 1)), kind), -np.inf
        forward, backward, sizes = halves
        costs, paths = join_routes(graphs[0], forward, sizes[0], backward, task, most)
        least = float(costs.min()) if effort is EXACT and not self.halt[0] else -np.inf
        return make_columns(self.problem, paths[paths[:, 0] > 0], kind), least

    def _halves(
        self,
        graphs: Pair[Graph],
        midpoint: float,
        tasks: Pair[Task],
        guides: Pair[Labels | None],
        room: int,
    ) -> Halves | None:
        """Label from both ends up to the midpoint."""
        forward = self._store(2, graphs[0], midpoint, room)
        backward = self._store(1, graphs[1], 1 - midpoint + 1e-9, room)
        if (first := self._label(graphs[0], forward, tasks[0], guides[0])) < 0:
            return None
        if (second := self._label(graphs[1], backward, tasks[1], guides[1])) < 0:
            return None
        return forward, backward, (first, second)

    def _exact_halves(
        self, kind: int, prices: Prices, allowed: Array, graphs: Pair[Graph], task: Task
    ) -> Halves | None:
        """Plain labelling while that is cheap, and guided labelling from then on."""
        tasks, midpoint = (task, self._task(graphs[1], task.threshold, EXACT)), self._midpoint[kind]
        halves, guide_labels = None, 0
        if not self._guided[kind]:
            halves = self._halves(graphs, midpoint, tasks, (None, None), PLAIN_LABELS)
        if halves is None:
            room = LABELS_WITH_CUTS if len(prices.cuts.penalty) else self.capacity
            if guides := self._guides(kind, prices, allowed, task.threshold, room):
                halves = self._halves(graphs, midpoint, tasks, guides[:2], room)
                guide_labels = guides[2]
            true_labels = sum(halves[2]) if halves else room
            cuts = self._guide_cuts[kind] + (16 if true_labels > guide_labels else -8)
            self._guide_cuts[kind] = int(np.clip(cuts, 0, len(prices.cuts.penalty) + 16))
            self._guided[kind] = guide_labels + true_labels > PLAIN_LABELS / 3
        self._made[kind] = guide_labels + sum(halves[2]) if halves else self.capacity
        if halves:
            tilt = np.clip(np.log(halves[2][1] / halves[2][0]), -1, 1)
            self._midpoint[kind] = float(np.clip(midpoint + 0.02 * tilt, 0.4, 0.6))
        return halves

    def _guides(
        self, kind: int, prices: Prices, allowed: Array, threshold: float, room: int
    ) -> tuple[Labels, Labels, int] | None:
        """Backward and forward labels of a relaxation, over whole routes, and how many it took.

        The relaxation has small ng-sets, only the dearest cuts, and for long REEV routes one
        rate. A true label that joins none of these labels below the threshold can be dropped.
        """
        linear = prices.mostly_long and self.problem.tariffs[kind].surcharge > 0
        relaxed = prices._replace(cuts=prices.cuts.dearest(self._guide_cuts[kind]))
        graphs = self._graphs(kind, relaxed, allowed, 0, linear)
        ahead, behind = (graph._replace(ng=pack_bits(self._guide_ng)) for graph in graphs)
        whole = self._whole_routes((ahead, behind), threshold, None, room)
        if whole is None:
            return None
        forward, backward, count = whole
        return backward._replace(linear=linear), forward._replace(linear=linear), count

    def _whole_routes(
        self, graphs: Pair[Graph], threshold: float, guide: Labels | None, room: int
    ) -> tuple[Labels, Labels, int] | None:
        """Forward and backward labels for all of every route below the threshold, and their number.

        Each pass is pruned by the one before. The first goes half way, or is pruned by `guide`.
        """
        ahead, behind = graphs
        first, backward = (
            self._store(0, ahead, 2 if guide else 0.5, room),
            self._store(1, behind, 2, room),
        )
        forward = first if guide else self._store(0, ahead, 2, room)
        passes = [(ahead, first, guide), (behind, backward, first), (ahead, forward, backward)]
        total = 0
        for graph, store, opposite in passes[: 2 if guide else 3]:
            count = self._label(graph, store, self._task(graph, threshold, EXACT), opposite)
            if count < 0:
                return None
            total += count
        return forward, backward, total

    def reduce(
        self, kind: int, prices: Prices, allowed: Array, gap: float, rows: Sequence[Row], paths: int
    ) -> tuple[Array | None, Columns | None]:
        """The arcs of the routes with a reduced cost below `gap`, and those routes.

        Either is None if it took too many labels, or more than `paths` partial paths. Routes
        through the same stops are told apart only by their part in `rows`.
        """
        ahead, behind = self._graphs(kind, prices, allowed[kind], 0)
        room, task = self._made[kind] + 60_000, self._task(ahead, gap, EXACT)
        guides = (
            self._guides(kind, prices, allowed[kind], gap, room) if self._guided[kind] else None
        )
        if self._guided[kind] and not guides:
            return None, None
        whole = self._whole_routes((ahead, behind), gap, guides[0] if guides else None, room)
        if whole is None:
            return None, None
        forward, backward, _ = whole
        tighten_completion(ahead, backward, task.completion)
        useful = useful_arcs(ahead, forward, backward, task)
        if not paths:
            return useful, None
        paths = min(paths, self.capacity)
        graph, _ = self._graphs(kind, prices, useful, 0)
        graph = graph._replace(ng=np.full_like(graph.ng, ~np.uint64(0)))
        store, index = self._store(0, graph, 2.0, paths), new_index(self._salt(kind, rows), paths)
        complete, found = enumerate_routes(graph, store, index, backward, task)
        return useful, make_columns(self.problem, found, kind) if complete else None

    def forbid_cycles(self, columns: Columns) -> bool:
        """Grow the ng-sets against the cycles of these routes. Returns whether any grew."""
        before = self.ng.sum()
        for path in columns.paths[(columns.visits() > 1).any(axis=1)]:
            seen: dict[int, int] = {}
            for at, stop in enumerate(path[path > 0].tolist()):
                between = path[seen.get(stop, at) : at]
                if (self.ng[between].sum(axis=1) < LARGEST_NG).all():
                    self.ng[between, stop] = True
                seen[stop] = at
        return bool(self.ng.sum() > before)

    def is_ng_route(self, columns: Columns) -> Array:
        """Which columns meet condition C1' under the present ng-sets."""
        ng, own = pack_bits(self.ng), pack_bits(np.eye(len(self.ng), dtype=bool))
        own[0] = 0
        memory, fine = np.zeros((len(columns), ng.shape[1]), np.uint64), np.ones(len(columns), bool)
        for stops in columns.paths.T:
            fine &= ~(memory & own[stops]).any(axis=1)
            memory = (memory & ng[stops]) | own[stops]
        return fine

    def _graphs(
        self, kind: int, prices: Prices, allowed: Array, arcs: int, linear: bool = False
    ) -> tuple[Graph, Graph]:
        problem, tariff = self.problem, self.problem.tariffs[kind]
        if linear:
            fixed, rate, surcharge, reach = tariff[:4]
            tariff = tariff._replace(
                fixed=fixed - surcharge * reach, rate=rate + surcharge, surcharge=0.0
            )
        table = np.empty(allowed.shape, ARC)
        table["cost"] = tariff.rate * problem.distance - prices.arcs[kind]
        table["cost"][0] += tariff.fixed / 2
        table["cost"][:, 0] += tariff.fixed / 2
        table["time"], table["load"], table["distance"] = self._time, self._load, problem.distance
        if 0 < arcs < len(allowed):
            cost = table["cost"] + tariff.surcharge * problem.distance
            allowed = allowed & _cheapest_arcs(np.where(allowed, cost, np.inf), arcs)
        graphs, ng = [], pack_bits(self.ng)
        for turn in (np.asarray, np.transpose):
            home, lengths = np.zeros(len(allowed), ARC), turn(self._paths[2])
            for name, paths in zip(("time", "load", "distance"), self._paths, strict=True):
                home[name] = np.minimum(turn(paths)[:, 0] * (1 - 1e-14), 1e30)
            outward = np.minimum(lengths[0] * (1 - 1e-14), 1e30)
            home["cost"] = tariff.surcharge * np.maximum(
                0, home["distance"] + outward - tariff.reach
            )
            heads = np.argsort(~turn(allowed), axis=1, kind="stable").astype(np.int64, order="C")
            layout = np.ascontiguousarray(turn(table)), heads, turn(allowed).sum(axis=1)
            graphs.append(Graph(*layout, home, outward, ng, prices.cuts, tariff, self._time_weight))
        return graphs[0], graphs[1]

    def _store(self, side: int, graph: Graph, limit: float, room: int | None = None) -> Labels:
        places, room = len(graph.degree), min(room or self.capacity, self.capacity)
        words = graph.ng.shape[1] + 2 * graph.cuts.keep.shape[1]
        if len(self._bits[side]) < words * self.capacity:
            self._bits[side] = np.empty(words * self.capacity, np.uint64)
        bits = self._bits[side][: words * room].reshape(room, words)
        runs, floors = np.empty((places, WAVES, 2), np.int32), np.empty((places, WAVES, 2))
        return Labels(
            self._labels[side, :room],
            bits,
            runs,
            floors,
            np.zeros(places, int),
            float(limit),
            False,
        )

    def _task(self, graph: Graph, threshold: float, effort: Effort) -> Task:
        unbounded = np.full((len(graph.degree), BUCKETS), -np.inf)
        completion = walk_completion(graph) if effort is EXACT else unbounded
        return Task(float(threshold), completion, effort.beam, effort.exact, self.halt)

    def _label(
        self, graph: Graph, store: Labels, task: Task, opposite: Labels | None = None
    ) -> int:
        if opposite is None:
            opposite = store._replace(limit=-1.0)
        elif not opposite.linear:
            tighten_completion(graph, opposite, task.completion)
        return label(graph, store, self._queue, task, opposite)

    def _salt(self, kind: int, rows: Sequence[Row]) -> Array:
        rng, shape = np.random.default_rng(0), self.problem.usable.shape
        salt = np.zeros(shape, np.uint64) + rng.integers(2**63, size=shape[2], dtype=np.uint64)
        for row in rows:
            random = rng.integers(2**63, dtype=np.uint64)
            salt.ravel()[row.arcs] += (2 * row.weights).astype(np.uint64) * random
        return np.asarray(salt[kind])


def _cheapest_arcs(cost: Array, count: int) -> Array:
    """The `count` cheapest arcs out of and into each stop, and all arcs at the depot."""
    out = np.partition(cost[:, 1:], count - 1, axis=1)[:, count - 1, None]
    into = np.partition(cost[1:], count - 1, axis=0)[count - 1]
    chosen = (cost <= out) | (cost <= into)
    chosen[0] = chosen[:, 0] = True
    return np.asarray(chosen)

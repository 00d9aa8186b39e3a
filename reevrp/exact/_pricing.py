"""The pricing subproblems (Section 4.3.1), arc fixing and enumeration, for each vehicle type."""

from collections.abc import Sequence
from typing import NamedTuple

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

FIRST_NG, LARGEST_NG = 8, 24
NEGLIGIBLE = 1e-6
"""A reduced cost above minus this is not worth a column. Bounds allow for it."""


class Prices(NamedTuple):
    """What the duals take off each arc[type, tail, head], the cuts, and the dual objective.

    With `all_long`, an REEV route is priced as if it used its whole range. That never overstates
    a cost, so bounds stay valid, and labels need not differ in their battery.
    """

    arcs: Array
    cuts: CutMasks
    value: float
    all_long: bool = False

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
        self._paths = [shortest_paths(x, exists) for x in (self._time, self._load, problem.distance)]
        time, load = (np.where(exists, x, 1).min(axis=0)[1:] for x in (self._time, self._load))
        self._time_weight = float((time.sum() + 1e-9) / (time.sum() + load.sum() + 2e-9))
        self._midpoint = [0.5] * len(problem.tariffs)
        self.ng = np.eye(places, dtype=bool)
        np.put_along_axis(self.ng, problem.model.neighbours[:, : FIRST_NG - 1], True, axis=1)
        # A stop that uses next to nothing of either limit could be circled without end.
        self.ng[:, 1:] |= np.maximum(time, load) < 2 / WAVES
        self._labels = np.empty((2, capacity), LABEL)
        self._bits = np.empty((2, 0), np.uint64)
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
        ahead, behind = self._graphs(kind, prices, allowed[kind], effort.arcs)
        midpoint = self._midpoint[kind]
        forward, backward = self._store(0, ahead, midpoint), self._store(1, ahead, 1 - midpoint + 1e-9)
        task = self._task(ahead, -NEGLIGIBLE, effort)
        sizes = [
            self._label(ahead, forward, task),
            self._label(behind, backward, self._task(behind, -NEGLIGIBLE, effort)),
        ]
        if min(sizes) < 0:
            self._made[kind] = self.capacity
            return make_columns(self.problem, np.zeros((0, 1)), kind), -np.inf
        costs, paths = join_routes(ahead, forward, sizes[0], backward, task, most)
        if effort is EXACT:
            self._made[kind] = sum(sizes)
            imbalance = 0.02 * np.clip(np.log(sizes[1] / sizes[0]), -1, 1)
            self._midpoint[kind] = float(np.clip(midpoint + imbalance, 0.3, 0.7))
        proved = effort is EXACT and not self.halt[0]
        return make_columns(self.problem, paths[paths[:, 0] > 0], kind), (
            float(costs.min()) if proved else -np.inf
        )

    def reduce(
        self, kind: int, prices: Prices, allowed: Array, gap: float, rows: Sequence[Row], paths: int
    ) -> tuple[Array | None, Columns | None]:
        """The arcs of the routes with a reduced cost below `gap`, and those routes.

        Either is None if it took too many labels, or more than `paths` partial paths. Routes
        through the same stops are told apart only by their part in `rows`.
        """
        ahead, behind = self._graphs(kind, prices, allowed[kind], 0)
        room = min(self.capacity, 4 * self.labels_made + 100_000)
        half = self._store(0, ahead, self._midpoint[kind], room)
        backward, forward = self._store(1, ahead, 2.0, room), self._store(0, ahead, 2.0, room)
        task, back_task = self._task(ahead, gap, EXACT), self._task(behind, gap, EXACT)
        if self._label(ahead, half, task) < 0 or self._label(behind, backward, back_task, half) < 0:
            return None, None
        if self._label(ahead, forward, task, backward) < 0:
            return None, None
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

    def _graphs(self, kind: int, prices: Prices, allowed: Array, arcs: int) -> tuple[Graph, Graph]:
        problem, tariff = self.problem, self.problem.tariffs[kind]
        if prices.all_long:
            fixed, rate, surcharge, reach = tariff[:4]
            tariff = tariff._replace(fixed=fixed - surcharge * reach, rate=rate + surcharge, surcharge=0.0)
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
            home["cost"] = tariff.surcharge * np.maximum(0, home["distance"] + outward - tariff.reach)
            heads = np.argsort(~turn(allowed), axis=1, kind="stable").astype(np.int64, order="C")
            layout = np.ascontiguousarray(turn(table)), heads, turn(allowed).sum(axis=1)
            graphs.append(Graph(*layout, home, outward, ng, prices.cuts, tariff, self._time_weight))
        return graphs[0], graphs[1]

    def _store(self, side: int, graph: Graph, limit: float, room: int | None = None) -> Labels:
        places, room = len(graph.degree), room or self.capacity
        words = graph.ng.shape[1] + 2 * graph.cuts.keep.shape[1]
        if self._bits.shape[1] < words * self.capacity:
            self._bits = np.empty((2, words * self.capacity), np.uint64)
        bits = self._bits[side, : words * room].reshape(room, words)
        runs, floors = np.empty((places, WAVES, 2), np.int32), np.empty((places, WAVES, 2))
        return Labels(self._labels[side, :room], bits, runs, floors, np.zeros(places, int), limit)

    def _task(self, graph: Graph, threshold: float, effort: Effort) -> Task:
        unbounded = np.full((len(graph.degree), BUCKETS), -np.inf)
        completion = walk_completion(graph) if effort is EXACT else unbounded
        return Task(float(threshold), completion, effort.beam, effort.exact, self.halt)

    def _label(self, graph: Graph, store: Labels, task: Task, opposite: Labels | None = None) -> int:
        if opposite is None:
            opposite = store._replace(limit=-1.0)
        else:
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

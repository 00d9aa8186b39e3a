"""Passes of the labelling algorithm from both ends of a route, and the memory that they use."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.exact._parameters import BUCKETS, EXACT, LABEL_EFFORT, PASS_EFFORT, WAVES, PricingLevel
from reevrp.exact._proof import LANES
from reevrp.exact.pricing._blocks import new_blocks
from reevrp.exact.pricing._extensions import Extensions
from reevrp.exact.pricing._frontier import new_frontier
from reevrp.exact.pricing._labelling import INBOUND, RUN, Task, Workspace, label
from reevrp.exact.pricing._labels import LABEL, Graph, Labels

HALF_ROUTE, WHOLE_ROUTE = 0.5 + 1e-9, 2.0
"""Limits on the critical resource: where the two directions meet, and one that no label reaches."""

Graphs = tuple[Graph, ...]
"""The forward and the backward graph; or one, if they are the same."""


class Pass(NamedTuple):
    """Labelling in one direction."""

    graph: Graph
    store: Labels
    space: Workspace
    task: Task


class Passes(NamedTuple):
    """Labels from both ends. They last until their memory is used again."""

    ways: tuple[Pass, ...]

    @property
    def forward(self) -> Labels:
        return self.ways[0].store

    @property
    def backward(self) -> Labels:
        return self.ways[-1].store

    def opposite(self, way: int) -> Labels:
        return self.forward if way else self.backward

    @property
    def counts(self) -> list[int]:
        return [int(way.store.sizes[0]) for way in self.ways]


class Memory:
    """Room for the labels of one pass. The system lends only the pages that are written."""

    def __init__(self, places: int, capacity: int) -> None:
        self._labels, self._bits = np.empty(capacity, LABEL), np.empty(0, np.uint64)
        self._blocks = new_blocks(capacity // (LANES - 1) + 4 * places + 1)
        self.space = Workspace(
            runs=np.empty((2, WAVES, places), RUN),
            cheapest=np.empty((2, WAVES, places)),
            inbound=np.empty((places, places), INBOUND),
            degree=np.empty(places, np.int64),
            frontier=new_frontier(places),
            waiting=Extensions(np.empty(capacity), np.empty(capacity, np.int32)),
            delay=np.zeros(1),
            bars=np.empty(places),
        )

    def store(self, graph: Graph, limit: float, room: int) -> Labels:
        """An empty store."""
        places, room = len(graph.degree), min(room, len(self._labels))
        words = graph.ng.shape[1] + 2 * graph.cuts.half.shape[1]
        if len(self._bits) < words * len(self._labels):
            self._bits = np.empty(words * len(self._labels), np.uint64)
        return Labels(
            labels=self._labels[:room],
            bits=self._bits[: words * room].reshape(room, words),
            blocks=self._blocks,
            sizes=np.zeros(2, np.int64),
            least=np.full((places, BUCKETS), np.inf),
            last=np.full((places, BUCKETS), -1, np.int32),
            marks=graph.marks,
            limit=float(limit),
            linear=False,
        )


class Labeller:
    """Two stores of `capacity` labels. A method returns None if halted or out of `room`.

    `each` maps a function over the two directions, in turn or side by side.
    """

    def __init__(
        self, places: int, halt: Array, capacity: int, each: Callable[..., list[Any]]
    ) -> None:
        self.halt, self.each, self.effort = halt, each, 0.0
        self._size = places, capacity

    @cached_property
    def memories(self) -> list[Memory]:
        return [Memory(*self._size) for _ in range(2)]

    def halves(
        self,
        graphs: Graphs,
        threshold: float,
        room: int,
        relaxation: Passes | None = None,
        level: PricingLevel = EXACT,
        prices: tuple[float, float, float] = (0.0, 0.0, 0.0),
    ) -> Passes | None:
        """Label from both ends up to the middle, pruned by the `whole_routes` of a relaxation."""
        memories = self.memories
        if relaxation and len(graphs) < len(relaxation.ways):
            graphs *= 2  # one store cannot serve both ends, if each is pruned in its own way

        def go(way: int) -> tuple[Pass, bool]:
            graph, memory = graphs[way], memories[way]
            unbounded = np.full((len(graph.degree), BUCKETS), -np.inf)
            beam = level.beam, level.exact_dominance
            task = Task(float(threshold), unbounded, *beam, self.halt, prices)
            this = Pass(graph, memory.store(graph, HALF_ROUTE, room), memory.space, task)
            return _label(this, relaxation.opposite(way) if relaxation else None)

        return self._both(go, len(graphs), 0)

    def whole_routes(self, halves: Passes) -> Passes | None:
        """Go on to the end of every route below the threshold, pruned by the opposite half."""
        # A pass leaves the opposite half's tables and blocks as they are, for that to read.
        onward = [_reopened(way) for way in halves.ways]

        def go(way: int) -> tuple[Pass, bool]:
            return _label(onward[way], halves.opposite(way))

        return self._both(go, len(onward), sum(halves.counts))

    def _both(self, go: Callable[[int], Any], count: int, before: int) -> Passes | None:
        ways = self.each(go, range(count))
        passes = Passes(tuple(way for way, _ in ways))
        self.effort += count * PASS_EFFORT + LABEL_EFFORT * (sum(passes.counts) - before)
        return passes if all(complete for _, complete in ways) else None


def tighten_completion(graph: Graph, opposite: Labels, completion: Array) -> None:
    """Bound the cost home by the opposite labels, in the buckets that they cover."""
    covered = np.arange(1, BUCKETS + 1) / BUCKETS + 1e-9 < opposite.limit
    paid, home, subtype = graph.home["cost"], graph.home["distance"], graph.subtype
    if opposite.linear:
        # They reckon that half of the range is left. A label has at least used this much of it.
        battery = np.minimum(home, subtype.ev_range - home)
        paid = subtype.surcharge * (subtype.ev_range / 2 - battery)
    least = opposite.least - paid[:, None]
    np.maximum(completion[1:], least[1:], out=completion[1:], where=covered)


def _reopened(half: Pass) -> Pass:
    store = half.store
    latest = store.last[:, -1]
    latest = latest[latest >= 0]
    store.blocks["size"][latest] = store.blocks["size"][store.blocks["summary"][latest]] = LANES
    tables = {name: getattr(store, name).copy() for name in ("sizes", "least", "last")}
    store = store._replace(limit=WHOLE_ROUTE, **tables)
    return half._replace(store=store, task=half.task._replace(done=half.store.limit))


def _label(this: Pass, opposite: Labels | None) -> tuple[Pass, bool]:
    if opposite is None:
        opposite = this.store._replace(limit=-1.0)
    else:
        tighten_completion(this.graph, opposite, this.task.completion)
    return this, label(*this, opposite)

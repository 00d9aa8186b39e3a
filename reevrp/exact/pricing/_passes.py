"""Passes of the labelling algorithm, and the memory that they share."""

from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.exact._parameters import BUCKETS, LANES, MIDPOINT, QUEUE_A_LABEL, WAVES
from reevrp.exact.pricing._blocks import new_blocks
from reevrp.exact.pricing._completion import tighten_completion, walk_completion
from reevrp.exact.pricing._frontier import new_frontier
from reevrp.exact.pricing._labelling import CANDIDATE, Queue, Task, label
from reevrp.exact.pricing._labels import LABEL, Graph, Labels

WHOLE_ROUTE = 2.0
"""A limit on the critical resource that no label reaches."""


class Passes(NamedTuple):
    """Labels from both ends, and how many each pass made. They last until the next passes."""

    forward: Labels
    backward: Labels
    counts: tuple[int, ...]


class Labeller:
    """Three stores of `capacity` labels. A method returns None if halted or out of `room`."""

    def __init__(self, places: int, halt: Array, capacity: int) -> None:
        self.halt, self.capacity = halt, capacity
        self._labels, self._bits = np.empty((3, capacity), LABEL), [np.empty(0, np.uint64)] * 3
        self._blocks = [new_blocks(capacity // LANES + places + 1) for _ in range(3)]
        self._queue = Queue(
            entries=np.empty(QUEUE_A_LABEL * capacity, CANDIDATE),
            first=np.empty((WAVES, places), np.int32),
            free=np.zeros(2, np.int64),
            costs=np.empty(QUEUE_A_LABEL * capacity),
            parents=np.empty(QUEUE_A_LABEL * capacity, np.int32),
            frontier=new_frontier(places),
        )

    def task(self, graph: Graph, threshold: float, beam: int = 0, exact: bool = True) -> Task:
        """A beam search goes without completion bounds, which would cost more than it does."""
        unbounded = np.full((len(graph.degree), BUCKETS), -np.inf)
        completion = unbounded if beam else walk_completion(graph)
        return Task(float(threshold), completion, beam, exact, self.halt)

    def halves(
        self,
        graphs: tuple[Graph, Graph],
        tasks: tuple[Task, Task],
        midpoint: float,
        room: int,
        relaxation: Passes | None = None,
    ) -> Passes | None:
        """Label from both ends up to the midpoint, pruned by the `whole_routes` of a relaxation."""
        forward = self.store(2, graphs[0], midpoint, room)
        backward = self.store(1, graphs[1], 1 - midpoint + 1e-9, room)
        first = self._label(
            graphs[0], forward, tasks[0], relaxation.backward if relaxation else None
        )
        if first < 0:
            return None
        second = self._label(
            graphs[1], backward, tasks[1], relaxation.forward if relaxation else None
        )
        return None if second < 0 else Passes(forward, backward, (first, second))

    def whole_routes(
        self,
        graphs: tuple[Graph, Graph],
        threshold: float,
        room: int,
        relaxation: Passes | None = None,
    ) -> Passes | None:
        """Labels from both ends for all of every route below the threshold.

        Each pass is pruned by the one before. The first is pruned by `relaxation`, if there is one,
        and otherwise goes half way.
        """
        ahead, behind = graphs
        forward = self.store(0, ahead, WHOLE_ROUTE, room)
        backward = self.store(1, behind, WHOLE_ROUTE, room)
        passes: list[tuple[Graph, Labels, Labels | None]]
        if relaxation:
            passes = [(ahead, forward, relaxation.backward), (behind, backward, forward)]
        else:
            half = self.store(0, ahead, MIDPOINT, room)
            passes = [(ahead, half, None), (behind, backward, half), (ahead, forward, backward)]
        counts = []
        for graph, store, opposite in passes:
            counts.append(self._label(graph, store, self.task(graph, threshold), opposite))
            if counts[-1] < 0:
                return None
        return Passes(forward, backward, tuple(counts))

    def store(self, which: int, graph: Graph, limit: float, room: int) -> Labels:
        places, room = len(graph.degree), min(room, self.capacity)
        words = graph.ng.shape[1] + 2 * graph.cuts.keep.shape[1]
        if len(self._bits[which]) < words * self.capacity:
            self._bits[which] = np.empty(words * self.capacity, np.uint64)
        return Labels(
            labels=self._labels[which, :room],
            bits=self._bits[which][: words * room].reshape(room, words),
            blocks=self._blocks[which],
            sizes=np.zeros(2, np.int64),
            least=np.full((places, BUCKETS), np.inf),
            last=np.full((places, BUCKETS), -1, np.int32),
            marks=graph.marks,
            limit=float(limit),
            linear=False,
        )

    def _label(self, graph: Graph, store: Labels, task: Task, opposite: Labels | None) -> int:
        if opposite is None:
            opposite = store._replace(limit=-1.0)
        elif not opposite.linear:
            tighten_completion(graph, opposite, task.completion)
        return label(graph, store, self._queue, task, opposite)

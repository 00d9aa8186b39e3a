"""The labelling algorithm for ng-routes, in waves of rising use of the critical resource.

The labels that one wave gives a place are a run, sorted by cost. In each wave, each place takes
the extensions that reach it from the runs of earlier waves, and keeps those that survive.
"""

from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array, Record, inline, kernel, step
from reevrp.exact._parameters import BUCKETS, WAVES
from reevrp.exact.pricing._extensions import Extensions, enlist, sort_by_cost
from reevrp.exact.pricing._frontier import advance_frontier, clear_frontier, frontier_cost
from reevrp.exact.pricing._labels import (
    RESOURCES,
    Graph,
    Labels,
    best_join,
    bucket,
    cost_after,
    cut_charges,
    dominated,
    extend,
    remembers,
    store_label,
    surcharge,
)

RUN = np.dtype(RESOURCES + [("start", "i4"), ("end", "i4")], align=True)
"""The least of each resource among the labels from `start` to `end`."""
INBOUND = np.dtype(RESOURCES + [("rank", "f8"), ("tail", "i4"), ("waves", "i4")], align=True)
"""An arc into a place. A label that takes it arrives so many `waves` later, or one more.

Its `rank` is its cost with its resources at the task's prices.
"""


class Workspace(NamedTuple):
    """What labelling keeps beside one store.

    `runs[stage, wave, place]` is a run of the first stage, or of the one that goes on from it, and
    `cheapest` its least rank, or infinite for none. The arcs into j are `inbound[j, :degree[j]]`.
    Every arc takes at least one wave, so a label may come after the wave of its bucket, by at
    most `delay[0]`. `bars` holds, for each place, the rank that last filled its beam.
    """

    runs: Array
    cheapest: Array
    inbound: Array
    degree: Array
    frontier: Array
    waiting: Extensions
    delay: Array
    bars: Array


class Task(NamedTuple):
    """Label for routes below `threshold`.

    `completion[i, b]` bounds the cost of getting home from i with less than b + 1 buckets of
    the critical resource. With a `beam`, each wave tries only so many extensions to a place, and
    is heuristic. They are those of least rank, which is cost plus the critical resource, the other
    and the battery at `prices`. An exact search has no prices. If the store is already complete
    up to some share of the critical resource, `done` is that share.
    """

    threshold: float
    completion: Array
    beam: int
    exact: bool
    halt: Array
    prices: tuple[float, float, float] = (0.0, 0.0, 0.0)
    done: float = -1.0


@kernel
def label(graph: Graph, store: Labels, space: Workspace, task: Task, opposite: Labels) -> bool:
    """Fill `store` up to its limit. Returns False if halted or out of room.

    Where `opposite` covers all of a label's ways home, the label must join one of them.
    """
    _prepare(graph, store, space, task)
    # Extensions past what is done reach no earlier wave than this.
    for wave in range(max(1, int(task.done * BUCKETS) - 1), WAVES):
        if wave > space.delay[0] + min(1.0, store.limit) * BUCKETS + 2:
            return True
        for place in range(1, len(graph.degree)):
            size = _gather(graph, store, space, task, wave, place)
            if size and not _admit(graph, store, space, task, opposite, wave, place, size):
                return False
    return False


@step
def set_root(graph: Graph, store: Labels) -> None:
    """Label 0 is the empty path at the depot."""
    root = store.labels[0]
    root.critical = root.other = root.distance = 0.0
    root.cost, root.parent, root.place = surcharge(graph, 0, 0.0), 0, 0
    for word in range(store.bits.shape[1]):
        store.bits[0, word] = 0
    store_label(graph, store)


@inline
def pruning_cost(task: Task, head: int, critical: float) -> float:
    """The cost from which no way home brings a path that reaches `head` below the threshold."""
    return float(task.threshold - task.completion[head, bucket(1 - critical)])


@inline
def _prepare(graph: Graph, store: Labels, space: Workspace, task: Task) -> None:
    places, stage = len(graph.degree), int(task.done >= 0)
    for wave in range(WAVES):
        for place in range(places):
            space.cheapest[stage, wave, place] = np.inf
    if stage:
        return
    for place in range(places):
        space.degree[place], space.bars[place] = 0, np.inf
    for tail in range(places):
        for at in range(graph.degree[tail]):
            head = graph.heads[tail, at]
            arc, into = graph.arcs[tail, head], space.inbound[head, space.degree[head]]
            into.cost, into.critical, into.other = arc.cost, arc.critical, arc.other
            into.distance, into.tail = arc.distance, tail
            into.waves = int(min(arc.critical, 2.0) * BUCKETS)
            into.rank = arc.cost + task.prices[0] * arc.critical + task.prices[1] * arc.other
            space.degree[head] += 1
    clear_frontier(space.frontier)
    set_root(graph, store)
    space.delay[0] = 0.0
    _close_run(graph, store, space, task, 0, 0)


@inline
def _close_run(
    graph: Graph, store: Labels, space: Workspace, task: Task, wave: int, start: int
) -> None:
    first, stage, cheapest = store.labels[start], int(task.done >= 0), np.inf
    run = space.runs[stage, wave, first.place]
    run.start, run.end, run.cost = start, store.sizes[0], first.cost
    run.critical = run.other = run.distance = np.inf
    for index in range(start, run.end):
        label = store.labels[index]
        run.critical, run.other = min(run.critical, label.critical), min(run.other, label.other)
        run.distance = min(run.distance, label.distance)
        worth = task.prices[0] * label.critical + task.prices[1] * label.other
        worth += task.prices[2] * min(label.distance, graph.subtype.ev_range / 2)
        cheapest = min(cheapest, label.cost + worth)
    space.cheapest[stage, wave, first.place] = cheapest
    space.delay[0] = max(space.delay[0], wave - run.critical * BUCKETS)


@inline
def _rejection_cost(
    graph: Graph, space: Workspace, task: Task, place: int, used: Record, arc: Record
) -> float:
    """From what cost an arrival is of no use, if it had `used` so much before the arc."""
    critical, other = used.critical + arc.critical, used.other + arc.other
    rival = frontier_cost(
        graph, space.frontier, place, critical, other, used.distance + arc.distance
    )
    return min(pruning_cost(task, place, critical), rival)


@inline
def _worth(graph: Graph, task: Task, used: Record, arc: Record) -> float:
    """What a beam charges an arrival for its resources. Half a route gets half of the battery."""
    metres = min(used.distance + arc.distance, graph.subtype.ev_range / 2)
    critical, other, battery = task.prices
    worth = critical * (used.critical + arc.critical) + other * (used.other + arc.other)
    return float(worth + battery * metres)


@inline
def _gather(
    graph: Graph, store: Labels, space: Workspace, task: Task, wave: int, place: int
) -> int:
    """List the extensions that reach `place` in this wave, and return how many they are."""
    size, lowest = 0, (wave - space.delay[0] - 2) / BUCKETS
    bar = space.bars[place] if task.beam else pruning_cost(task, place, lowest)
    for stage in range(1 + (task.done >= 0)):
        for at in range(space.degree[place]):
            arc = space.inbound[place, at]
            # Of a run, the labels that the arc takes past a bucket's edge arrive a wave later.
            for late in range(int(arc.waves == 0), min(2, wave - arc.waves + 1)):
                source = wave - arc.waves - late
                if space.cheapest[stage, source, arc.tail] + arc.rank < bar:
                    low = wave / BUCKETS if late and arc.waves else -1.0
                    span = max(low, task.done), np.inf if late else (wave + 1) / BUCKETS
                    run = space.runs[stage, source, arc.tail]
                    size = _collect(graph, store, space, task, run, arc, place, span, bar, size)
                    bar = min(bar, space.waiting.costs[0]) if 0 < task.beam == size else bar
    space.bars[place] = bar if size == task.beam else np.inf
    return size


@inline
def _collect(
    graph: Graph,
    store: Labels,
    space: Workspace,
    task: Task,
    run: Record,
    arc: Record,
    place: int,
    span: tuple[float, float],
    bar: float,
    size: int,
) -> int:
    """Add a run's extensions below `bar` whose critical resource is in the `span`, open below."""
    low, high = span[0], min(span[1], store.limit)
    if run.critical + arc.critical > high:
        return size
    bar -= _worth(graph, task, run, arc)
    bar = min(bar, _rejection_cost(graph, space, task, place, run, arc)) - arc.cost
    for index in range(run.start, run.end):
        label = store.labels[index]
        if label.cost >= bar:
            break
        critical = label.critical + arc.critical
        if (critical <= low) | (critical > high) | remembers(store.bits, index, place):
            continue
        cost = cost_after(graph, label, arc, place)
        if cost < _rejection_cost(graph, space, task, place, label, arc):
            cost = cut_charges(graph, store.bits, index, arc.tail, place, cost)
            size = enlist(
                space.waiting, task.beam, size, cost + _worth(graph, task, label, arc), index
            )
    return size


@inline
def _admit(
    graph: Graph,
    store: Labels,
    space: Workspace,
    task: Task,
    opposite: Labels,
    wave: int,
    place: int,
    size: int,
) -> bool:
    """Store the extensions that survive, cheapest first. False if halted or out of room."""
    for at in range(size if task.beam else 0):
        label = store.labels[space.waiting.parents[at]]
        space.waiting.costs[at] -= _worth(graph, task, label, graph.arcs[label.place, place])
    sort_by_cost(space.waiting, size)
    start = store.sizes[0]
    for at in range(size):
        index, parent = store.sizes[0], space.waiting.parents[at]
        if index == len(store.labels) or task.halt[0]:
            return False
        new = store.labels[index]
        extend(graph, store.labels, store.bits, parent, place, index)
        new.cost = space.waiting.costs[at]
        joins = (
            1 - new.critical + 1e-9 >= opposite.limit
            or best_join(graph, store, parent, place, opposite, task.threshold, True)[1] >= 0
        )
        if joins and dominated(graph, store, index, task.exact):
            continue
        advance_frontier(graph, space.frontier, store, index, task.exact)
        if joins:
            store_label(graph, store)
    if store.sizes[0] > start:
        _close_run(graph, store, space, task, wave, start)
    return True

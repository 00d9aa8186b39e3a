"""The labelling algorithm for ng-routes, in waves of rising use of the critical resource."""

from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array, inline, kernel, step
from reevrp.exact._parameters import BUCKETS, GRID_CELLS, WAVES
from reevrp.exact.pricing._frontier import advance_frontier, frontier_cost
from reevrp.exact.pricing._labels import (
    Graph,
    Labels,
    best_join,
    bucket,
    cost_after,
    cut_charges,
    dominated,
    extend,
    next_run,
    remembers,
    store_label,
    surcharge,
)

CANDIDATE = np.dtype([("cost", "f8"), ("parent", "i4"), ("next", "i4")], align=True)


class Queue(NamedTuple):
    """Extensions that await their dominance test, in a linked list for each wave and place.

    `free` holds the head of the list of spent entries, and the number of entries ever used.
    """

    entries: Array
    first: Array
    free: Array
    costs: Array
    parents: Array
    frontier: Array


class Task(NamedTuple):
    """Label for routes below `threshold`.

    `completion[i, b]` bounds the cost of getting home from i with less than b + 1 buckets of
    the critical resource. With a `beam`, each wave keeps only so many labels a place, and is
    heuristic. An extension waits at least for the next wave.
    """

    threshold: float
    completion: Array
    beam: int
    exact: bool
    halt: Array


@kernel
def label(graph: Graph, store: Labels, queue: Queue, task: Task, opposite: Labels) -> int:
    """Fill `store`. Returns the number of labels, or -1 if halted or out of room.

    Where `opposite` covers all of a label's ways home, the label must join one of them.
    """
    for place in range(len(graph.degree)):
        for wave in range(WAVES):
            queue.first[wave, place] = -1
        for cell in queue.frontier[place, : 1 + int(store.limit * GRID_CELLS)].ravel():
            cell.cost, cell.battery = np.inf, 0.0
    queue.free[0], queue.free[1] = -1, 0
    set_root(graph, store)
    done = 0
    for wave in range(WAVES):
        while done < store.sizes[0]:
            done = _expand(graph, store, queue, task, done, wave)
            if done < 0:
                return -1
        for place in range(1, len(graph.degree)):
            if not _admit(graph, store, queue, task, opposite, wave, place):
                return -1
        if done == store.sizes[0] and wave >= BUCKETS:
            return done
    return -1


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
def _rejection_cost(
    graph: Graph, queue: Queue, task: Task, head: int, used: tuple[float, float, float]
) -> float:
    return min(pruning_cost(task, head, used[0]), frontier_cost(graph, queue.frontier, head, *used))


@inline
def _expand(graph: Graph, store: Labels, queue: Queue, task: Task, start: int, wave: int) -> int:
    """Queue the extensions of one run of labels. Returns its end, or -1 if the queue is full.

    The run is sorted by cost, so most arcs are ruled out for most of it at once.
    """
    tail, limit = store.labels[start].place, min(1.0, store.limit)
    end, critical, other, distance = next_run(store, start)
    for at in range(graph.degree[tail]):
        head = graph.heads[tail, at]
        arc = graph.arcs[tail, head]
        used = critical + arc.critical, other + arc.other, distance + arc.distance
        if not head or used[0] > limit or used[1] > 1:
            continue
        bar = _rejection_cost(graph, queue, task, head, used) - arc.cost
        for index in range(start, end):
            label = store.labels[index]
            if label.cost >= bar:
                break
            used = (
                label.critical + arc.critical,
                label.other + arc.other,
                label.distance + arc.distance,
            )
            cost = cost_after(graph, label, head)
            if used[0] > limit or cost >= _rejection_cost(graph, queue, task, head, used):
                continue
            if remembers(store.bits, index, head):
                continue
            advance_frontier(graph, queue.frontier, label, store.bits[index], head, cost)
            cost = cut_charges(graph, store.bits, index, head, cost)
            if not _push(queue, max(wave, bucket(used[0])), head, index, cost):
                return -1
    return end


@inline
def _push(queue: Queue, wave: int, head: int, parent: int, cost: float) -> bool:
    slot = queue.free[0]
    if slot >= 0:
        queue.free[0] = queue.entries[slot].next
    elif queue.free[1] < len(queue.entries):
        slot, queue.free[1] = queue.free[1], queue.free[1] + 1
    else:
        return False
    entry = queue.entries[slot]
    entry.cost, entry.parent = cost, parent
    entry.next, queue.first[wave, head] = queue.first[wave, head], slot
    return True


@inline
def _admit(
    graph: Graph, store: Labels, queue: Queue, task: Task, opposite: Labels, wave: int, place: int
) -> bool:
    """Store a place's candidates that survive, cheapest first. False if halted or out of room."""
    waiting, start = _gather(queue, wave, place), store.sizes[0]
    while waiting and not 0 < task.beam <= store.sizes[0] - start:
        index = store.sizes[0]
        if index == len(store.labels) or task.halt[0]:
            return False
        new, parent = store.labels[index], queue.parents[0]
        extend(graph, store.labels, store.bits, parent, place, index)
        new.cost, waiting = queue.costs[0], waiting - 1
        _sink(queue, 0, waiting, queue.costs[waiting], queue.parents[waiting])
        joins = (
            1 - new.critical + 1e-9 >= opposite.limit
            or best_join(graph, store, parent, place, opposite, task.threshold, True)[1] >= 0
        )
        if joins and not dominated(graph, store, index, task.exact):
            store_label(graph, store)
    return True


@inline
def _gather(queue: Queue, wave: int, place: int) -> int:
    """Move a list into a heap by cost, and return its size."""
    size, slot = 0, queue.first[wave, place]
    while slot >= 0:
        entry = queue.entries[slot]
        queue.costs[size], queue.parents[size], size = entry.cost, entry.parent, size + 1
        following = entry.next
        entry.next, queue.free[0], slot = queue.free[0], slot, following
    for at in range(size // 2 - 1, -1, -1):
        _sink(queue, at, size, queue.costs[at], queue.parents[at])
    return size


@inline
def _sink(queue: Queue, at: int, size: int, cost: float, parent: int) -> None:
    child = 2 * at + 1
    while child < size:
        child += (child + 1 < size) & (queue.costs[min(child + 1, size - 1)] < queue.costs[child])
        if queue.costs[child] >= cost:
            break
        queue.costs[at], queue.parents[at] = queue.costs[child], queue.parents[child]
        at, child = child, 2 * child + 1
    queue.costs[at], queue.parents[at] = cost, parent

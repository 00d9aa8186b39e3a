"""The labelling algorithm for ng-routes, in waves of rising progress."""

from typing import NamedTuple

import numpy as np

from reevrp._kernel import Array, inline, kernel, step
from reevrp.exact._frontier import advance_frontier, behind_frontier
from reevrp.exact._labels import (
    BUCKETS,
    Graph,
    Labels,
    best_join,
    cost_after,
    cut_charges,
    dominated,
    extend,
    progress,
    remembers,
    surcharge,
    trace_path,
)

WAVES = 320
"""No path is longer. An extension waits at least for the next wave."""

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
    progress. With a `beam`, each wave keeps only so many labels a place, and is heuristic.
    """

    threshold: float
    completion: Array
    beam: int
    exact: bool
    halt: Array


@inline
def _bucket(share: float) -> int:
    return max(0, min(BUCKETS - 1, int(share * BUCKETS + 1e-9)))


@kernel
def label(graph: Graph, store: Labels, queue: Queue, task: Task, opposite: Labels) -> int:
    """Fill `store`. Returns the number of labels, or -1 if halted or out of room.

    Where `opposite` covers all of a label's ways home, the label must join one of them.
    """
    for place in range(len(graph.degree)):
        store.run_count[place] = 0
        for wave in range(WAVES):
            queue.first[wave, place] = -1
    queue.free[0], queue.free[1] = -1, 0
    for cell in queue.frontier.ravel():
        cell.cost, cell.battery = np.inf, 0.0
    set_root(graph, store)
    done, count = 0, 1
    for wave in range(WAVES):
        for index in range(done, count):
            if not _expand(graph, store, queue, task, index, wave):
                return -1
        done = count
        for place in range(1, len(graph.degree)):
            if queue.first[wave, place] >= 0:
                count = _admit(graph, store, queue, task, opposite, wave, place, count)
                if count < 0:
                    return -1
        if done == count and wave >= BUCKETS:
            return count
    return -1


@step
def set_root(graph: Graph, store: Labels) -> None:
    """Label 0 is the empty path at the depot."""
    root = store.labels[0]
    root.time = root.load = root.distance = 0.0
    root.cost, root.parent, root.place = surcharge(graph, 0, 0.0), 0, 0
    for word in range(store.bits.shape[1]):
        store.bits[0, word] = 0
    store.run_count[0], store.runs[0, 0, 0], store.runs[0, 0, 1] = 1, 0, 1
    store.floors[0, 0, 0], store.floors[0, 0, 1] = 0.0, root.cost


@inline
def hopeless(graph: Graph, task: Task, head: int, cost: float, share: float) -> bool:
    """Whether no way home brings a path that reaches `head` at `cost` below the threshold."""
    return bool(cost + task.completion[head, _bucket(1 - share)] >= task.threshold)


@inline
def _expand(graph: Graph, store: Labels, queue: Queue, task: Task, index: int, wave: int) -> bool:
    """Queue a label's extensions. False if the queue is full."""
    label = store.labels[index]
    for at in range(graph.degree[label.place]):
        head = graph.heads[label.place, at]
        arc = graph.arcs[label.place, head]
        share = progress(graph, label.time + arc.time, label.load + arc.load)
        if not head or share > store.limit or remembers(store.bits, index, head):
            continue
        cost = cost_after(graph, label, head)
        if cost == np.inf or hopeless(graph, task, head, cost, share):
            continue
        if behind_frontier(graph, queue.frontier, label, head, cost):
            continue
        advance_frontier(graph, queue.frontier, label, store.bits[index], head, cost)
        slot = queue.free[0]
        if slot >= 0:
            queue.free[0] = queue.entries[slot].next
        elif queue.free[1] < len(queue.entries):
            slot, queue.free[1] = queue.free[1], queue.free[1] + 1
        else:
            return False
        entry, due = queue.entries[slot], max(wave, _bucket(share))
        entry.cost, entry.parent = cut_charges(graph, store.bits, index, head, cost), index
        entry.next, queue.first[due, head] = queue.first[due, head], slot
    return True


@inline
def _admit(
    graph: Graph,
    store: Labels,
    queue: Queue,
    task: Task,
    opposite: Labels,
    wave: int,
    place: int,
    count: int,
) -> int:
    """Test a place's candidates, cheapest first, and store the survivors as a new run."""
    waiting, run, start = _gather(queue, wave, place), store.run_count[place], count
    runs, floors = store.runs[place, run], store.floors[place, run]
    runs[0] = runs[1] = count
    floors[0], floors[1] = np.inf, store.floors[place, run - 1, 1] if run else np.inf
    store.run_count[place] = run + 1
    while waiting and not 0 < task.beam <= count - start:
        if count == len(store.labels) or task.halt[0]:
            return -1
        new, parent = store.labels[count], queue.parents[0]
        extend(graph, store.labels, store.bits, parent, place, count)
        new.cost, waiting = queue.costs[0], waiting - 1
        _sift(queue, 0, waiting, queue.costs[waiting], queue.parents[waiting])
        share = progress(graph, new.time, new.load)
        if dominated(graph, store, count, task.exact) or (
            1 - share + 1e-9 < opposite.limit
            and best_join(graph, store, parent, place, opposite, task.threshold, True)[1] < 0
        ):
            continue
        floors[0], floors[1] = min(floors[0], share), min(floors[1], new.cost)
        count = runs[1] = count + 1
    store.run_count[place] = run + (count > start)
    return count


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
        _sift(queue, at, size, queue.costs[at], queue.parents[at])
    return size


@inline
def _sift(queue: Queue, at: int, size: int, cost: float, parent: int) -> None:
    child = 2 * at + 1
    while child < size:
        child += (child + 1 < size) & (queue.costs[min(child + 1, size - 1)] < queue.costs[child])
        if queue.costs[child] >= cost:
            break
        queue.costs[at], queue.parents[at] = queue.costs[child], queue.parents[child]
        at, child = child, 2 * child + 1
    queue.costs[at], queue.parents[at] = cost, parent


@kernel
def tighten_completion(graph: Graph, opposite: Labels, completion: Array) -> None:
    """Bound the cost home by the opposite labels, for as much progress as they cover."""
    for place in range(1, len(graph.degree)):
        for bucket in range(BUCKETS):
            share, least = (bucket + 1) / BUCKETS + 1e-9, np.inf
            if share < opposite.limit:
                for run in range(opposite.run_count[place]):
                    if opposite.floors[place, run, 0] <= share:
                        least = min(least, opposite.labels[opposite.runs[place, run, 0]].cost)
                completion[place, bucket] = max(
                    completion[place, bucket], least - graph.home[place].cost
                )


@kernel
def walk_completion(graph: Graph) -> Array:
    """Completion bounds from walks that may repeat stops, but not turn straight back.

    Progress is rounded down on each arc, and cuts and the surcharge are left out, so each walk
    is no dearer than the path that it stands for. Where an arc rounds to nothing there is no bound.
    """
    places, fine = len(graph.degree), 2 * BUCKETS
    steps = np.zeros((places, places), np.int64)
    completion = np.full((places, BUCKETS), -np.inf)
    for i in range(1, places):
        for j in graph.heads[i, : graph.degree[i]]:
            steps[i, j] = int(progress(graph, graph.arcs[i, j].time, graph.arcs[i, j].load) * fine)
            if j and not steps[i, j]:
                return completion
    best, second = np.full((fine + 1, places), np.inf), np.full((fine + 1, places), np.inf)
    via = np.zeros((fine + 1, places), np.int64)
    for room in range(fine + 1):
        best[room, 0] = 0.0
        for i in range(1, places):
            for j in graph.heads[i, : graph.degree[i]]:
                rest = room - steps[i, j]
                if rest >= 0:
                    cost = graph.arcs[i, j].cost + (second if via[rest, j] == i else best)[rest, j]
                    if cost < best[room, i]:
                        second[room, i], best[room, i] = best[room, i], cost
                        via[room, i] = j if j and remembers(graph.ng, i, j) else 0
                    else:
                        second[room, i] = min(second[room, i], cost)
            if room and room % 2 == 0:
                completion[i, room // 2 - 1] = best[room, i]
    return completion


@kernel
def join_routes(
    graph: Graph, forward: Labels, count: int, backward: Labels, task: Task, most: int
) -> tuple[Array, Array]:
    """The reduced costs and paths of up to `most` routes below the threshold, with the best.

    A route is joined on the arc where it passes the forward limit, or else on its last.
    """
    costs, pairs = np.full(most, task.threshold), np.full((most, 2), -1)
    worst = 0
    for index in range(count):
        label, least, best = forward.labels[index], costs[worst], -1
        for head in graph.heads[label.place, : graph.degree[label.place]]:
            arc = graph.arcs[label.place, head]
            share = progress(graph, label.time + arc.time, label.load + arc.load)
            if not head or (share > forward.limit and not remembers(forward.bits, index, head)):
                least, other = best_join(graph, forward, index, head, backward, least, False)
                best = best if other < 0 else other
        if best >= 0:
            costs[worst], pairs[worst, 0], pairs[worst, 1] = least, index, best
            for at in range(most):
                worst = at if costs[at] > costs[worst] else worst
        if task.halt[0]:
            break
    paths = np.zeros((most, 2 * WAVES), np.uint8)
    for at in range(most):
        if pairs[at, 0] >= 0:
            end = trace_path(forward.labels, pairs[at, 0], paths[at], 0, True)
            trace_path(backward.labels, pairs[at, 1], paths[at], end, False)
    return costs, paths


@kernel
def useful_arcs(graph: Graph, forward: Labels, backward: Labels, task: Task) -> Array:
    """The arcs of the routes below the threshold. Both stores must cover whole routes."""
    places = len(graph.degree)
    useful = np.zeros((places, places), np.bool_)
    for tail in range(places):
        for head in graph.heads[tail, : graph.degree[tail]]:
            useful[tail, head] = task.halt[0] or _joins(graph, forward, tail, head, backward, task)
    return useful


@inline
def _joins(graph: Graph, store: Labels, tail: int, head: int, opposite: Labels, task: Task) -> bool:
    for run in range(store.run_count[tail]):
        for index in range(store.runs[tail, run, 0], store.runs[tail, run, 1]):
            if best_join(graph, store, index, head, opposite, task.threshold, True)[1] >= 0:
                return True
    return False

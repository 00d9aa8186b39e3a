"""Enumerating every elementary route that could be in a better plan (Baldacci et al. 2008)."""

from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array, inline, kernel
from reevrp.exact.pricing._labelling import Task, pruning_cost, set_root
from reevrp.exact.pricing._labels import (
    Graph,
    Labels,
    best_join,
    cost_after,
    cut_charges,
    extend,
    remembers,
    trace_path,
)


class Index(NamedTuple):
    """Paths chained by a hash of their stops, their end and their part in the branching rows.

    `arc_hashes[i, j]` is what an arc adds to the hash. A path that is no longer and no slower than
    another of the same hash can stand in for it in any plan at this node.
    """

    arc_hashes: Array
    keys: Array
    table: Array
    chain: Array
    alive: Array


def new_index(arc_hashes: Array, capacity: int) -> Index:
    table = np.zeros(1 << capacity.bit_length(), np.int32)
    keys, chain = np.zeros(capacity, np.uint64), np.zeros(capacity, np.int32)
    return Index(arc_hashes, keys, table, chain, np.ones(capacity, bool))


@kernel
def enumerate_routes(
    graph: Graph, store: Labels, index: Index, backward: Labels, task: Task
) -> tuple[bool, Array]:
    """Whether the routes below the threshold fitted into `store`, and their paths.

    In `graph`, every stop remembers every other. Paths are grown shortest first, so that all of
    a path's rivals have been seen before it is extended.
    """
    set_root(graph, store)
    at, count, routes = 0, 1, 0
    while at < count:
        label = store.labels[at]
        for head in graph.heads[label.place, : graph.degree[label.place]]:
            if not index.alive[at] or (at and not label.place) or remembers(store.bits, at, head):
                continue
            if count == len(store.labels) or task.halt[0]:
                return False, np.zeros((0, 1), np.uint8)
            count += _grow(graph, store, index, backward, task, at, head, count)
        routes += at and index.alive[at] and not label.place
        at += 1
    paths = np.zeros((routes, _depth(store.labels, count - 1) + 1), np.uint8)
    for at in range(1, count):
        if index.alive[at] and not store.labels[at].place:
            routes -= 1
            trace_path(store.labels, store.labels[at].parent, paths[routes], 0, True)
    return True, paths


@inline
def _depth(labels: Array, label: int) -> int:
    depth = 0
    while label:
        depth, label = depth + 1, labels[label].parent
    return depth


@inline
def _grow(
    graph: Graph,
    store: Labels,
    index: Index,
    backward: Labels,
    task: Task,
    parent: int,
    head: int,
    child: int,
) -> bool:
    """Store the extension at `child` if it has a completion below the threshold and no better."""
    label = store.labels[parent]
    arc = graph.arcs[label.place, head]
    cost = cost_after(graph, label, arc, head)
    if cost >= (pruning_cost(task, head, label.critical + arc.critical) if head else np.inf):
        return False
    if best_join(graph, store, parent, head, backward, task.threshold, True)[1] < 0:
        return False
    extend(graph, store.labels, store.bits, parent, head, child)
    store.labels[child].cost = cut_charges(graph, store.bits, parent, label.place, head, cost)
    index.keys[child] = index.keys[parent] + index.arc_hashes[label.place, head]
    slot = (np.int64(index.keys[child] >> np.uint64(20)) + head) & (len(index.table) - 1)
    rival = index.table[slot]
    while rival:
        if index.alive[rival] and _alike(graph, store, index, rival, child):
            if _no_worse(graph, store.labels, rival, child):
                return False
            index.alive[rival] = not _no_worse(graph, store.labels, child, rival)
        rival = index.chain[rival]
    index.chain[child], index.table[slot] = index.table[slot], child
    return True


@inline
def _alike(graph: Graph, store: Labels, index: Index, one: int, two: int) -> bool:
    same = index.keys[one] == index.keys[two] and store.labels[one].place == store.labels[two].place
    for word in range(graph.ng.shape[1]):
        same = same and store.bits[one, word] == store.bits[two, word]
    return bool(same)


@inline
def _no_worse(graph: Graph, labels: Array, one: int, two: int) -> bool:
    """The limits no longer matter once a route is home, and nor does its time unless it is paid."""
    first, second = labels[one], labels[two]
    # Their loads differ by rounding alone, so this compares their times, whichever field has them.
    quicker = first.critical - second.critical + first.other - second.other <= 1e-14
    timeless = not first.place and not graph.subtype.second_cost
    return bool(first.distance <= second.distance and (quicker or timeless))

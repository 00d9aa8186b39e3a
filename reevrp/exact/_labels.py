"""Partial routes, and what can be done with one or two: extend, dominate, join.

Everything here works in either direction; the backward graph is the forward one transposed.
"""

from typing import NamedTuple

import numpy as np

from reevrp._kernel import Array, Record, inline
from reevrp.exact._problem import Tariff
from reevrp.exact._rank1 import CutMasks, charge, visit

RESOURCES = [("cost", "f8"), ("time", "f8"), ("load", "f8"), ("distance", "f8")]
ARC = np.dtype(RESOURCES, align=True)
"""Reduced cost, time and load as shares of their limits, and metres."""

LABEL = np.dtype(RESOURCES + [("parent", "i4"), ("place", "i4")], align=True)
"""A label's cost includes the surcharge that it must pay even by the shortest way home."""

BUCKETS = 48
"""Labels are grouped by their progress: the share of the limits that they have used."""


class Graph(NamedTuple):
    """One vehicle type's pricing problem in one direction.

    The arcs out of i lead to `heads[i, :degree[i]]`. `home[i]` holds the least time, load and
    distance from i to the depot, and in its cost the surcharge that a forward and a backward
    label at i may both have paid. `outward[i]` is the least distance from the depot to i.
    Progress is `time_weight` of time and the rest of load.
    """

    arcs: Array
    heads: Array
    degree: Array
    home: Array
    outward: Array
    ng: Array
    cuts: CutMasks
    tariff: Tariff
    time_weight: float


class Labels(NamedTuple):
    """The labels that survived dominance.

    Those of place i lie in runs, one for each wave that added any: `runs[i, k]` has the start
    and end of the k-th, which is sorted by cost, and `floors[i, k]` its least progress and the
    least cost up to it. A row of `bits` is the ng-memory, then `low` and `high` for each word of
    cuts. Every path with progress up to `limit` is dominated by one of these, or cannot be
    completed below the threshold. `linear` labels were priced at the extender's rate throughout.
    """

    labels: Array
    bits: Array
    runs: Array
    floors: Array
    run_count: Array
    limit: float
    linear: bool


@inline
def progress(graph: Graph, time: float, load: float) -> float:
    return graph.time_weight * time + (1 - graph.time_weight) * load


@inline
def surcharge(graph: Graph, place: int, distance: float) -> float:
    """What the range extender adds to a route that goes home from here by the shortest way."""
    beyond = distance + graph.home[place].distance - graph.tariff.reach
    return graph.tariff.surcharge * max(0.0, beyond)


@inline
def remembers(bits: Array, label: int, place: int) -> bool:
    return bool((bits[label, place >> 6] >> np.uint64(place & 63)) & np.uint64(1))


@inline
def cost_after(graph: Graph, label: Record, head: int) -> float:
    """The cost on arriving at `head`, before its cuts; infinite if there is then no way home."""
    arc, home = graph.arcs[label.place, head], graph.home[head]
    distance = label.distance + arc.distance
    if (
        label.time + arc.time + home.time > 1
        or label.load + arc.load + home.load > 1
        or distance + home.distance > graph.tariff.longest
    ):
        return np.inf
    extra = surcharge(graph, head, distance) - surcharge(graph, label.place, label.distance)
    return float(label.cost + arc.cost + extra)


@inline
def cut_charges(graph: Graph, bits: Array, label: int, head: int, cost: float) -> float:
    """`cost` with the penalties of the cuts that a visit to `head` takes past a whole number."""
    for word in range(graph.cuts.keep.shape[1]):
        at = graph.ng.shape[1] + 2 * word
        over = visit(graph.cuts, head, word, bits[label, at], bits[label, at + 1])[2]
        cost = charge(graph.cuts, word, over, cost, np.inf)
    return cost


@inline
def extend(graph: Graph, labels: Array, bits: Array, parent: int, head: int, child: int) -> None:
    """Write the extension of `parent` to `head` at `child`, all but its cost."""
    old, new, arc = labels[parent], labels[child], graph.arcs[labels[parent].place, head]
    new.time, new.load = old.time + arc.time, old.load + arc.load
    new.distance, new.parent, new.place = old.distance + arc.distance, parent, head
    words = graph.ng.shape[1]
    for word in range(words):
        bits[child, word] = bits[parent, word] & graph.ng[head, word]
    bits[child, head >> 6] |= np.uint64(1) << np.uint64(head & 63)
    for word in range(graph.cuts.keep.shape[1]):
        at = words + 2 * word
        low, high, _ = visit(graph.cuts, head, word, bits[parent, at], bits[parent, at + 1])
        bits[child, at], bits[child, at + 1] = low, high


@inline
def dominated(graph: Graph, store: Labels, index: int, exact: bool) -> bool:
    """Whether a stored label does at least as well as label `index` on every way home.

    A label with less battery left must be cheaper by the surcharge on the difference. Unless
    `exact`, memory and cuts are ignored, which may lose the best route.
    """
    new, tariff = store.labels[index], graph.tariff
    empty_at = tariff.reach - graph.home[new.place].distance
    used = min(new.distance, empty_at)
    longest = new.distance if tariff.longest < np.inf else np.inf
    for run in range(store.run_count[new.place] - 1, -1, -1):
        if store.floors[new.place, run, 1] > new.cost:
            break
        for other in range(store.runs[new.place, run, 0], store.runs[new.place, run, 1]):
            old = store.labels[other]
            if old.cost > new.cost:
                break
            if (old.time > new.time) | (old.load > new.load) | (old.distance > longest):
                continue
            cost = old.cost + tariff.surcharge * max(0.0, min(old.distance, empty_at) - used)
            if cost <= new.cost and (
                not exact or _states_dominate(graph, store.bits, other, index, cost, new.cost)
            ):
                return True
    return False


@inline
def _states_dominate(
    graph: Graph, bits: Array, old: int, new: int, cost: float, enough: float
) -> bool:
    words = graph.ng.shape[1]
    for word in range(words):
        if bits[old, word] & ~bits[new, word]:
            return False
    for word in range(graph.cuts.keep.shape[1]):
        at = words + 2 * word
        ahead = (bits[old, at] & ~bits[new, at]) | (bits[old, at + 1] & ~bits[new, at + 1])
        cost = charge(graph.cuts, word, ahead, cost, enough)
        if cost > enough:
            return False
    return True


@inline
def best_join(
    graph: Graph, store: Labels, index: int, head: int, opposite: Labels, least: float, first: bool
) -> tuple[float, int]:
    """The cheapest route below `least` of a label, the arc to `head` and an opposite label there.

    Returns its reduced cost and the opposite label, or -1. With `first`, any such route will do.
    """
    label, best = store.labels[index], -1
    arc, tariff = graph.arcs[label.place, head], graph.tariff
    time, load, distance = (
        label.time + arc.time,
        label.load + arc.load,
        label.distance + arc.distance,
    )
    arrival = cost_after(graph, label, head) - graph.home[head].cost
    plain = label.cost - surcharge(graph, label.place, label.distance) + arc.cost
    rate = 0.0 if opposite.linear else tariff.surcharge
    if opposite.linear and arrival < np.inf:
        arrival = plain = plain + tariff.surcharge * (distance - tariff.reach / 2)
    room = 1 + 1e-9 - progress(graph, time, load)
    for run in range(opposite.run_count[head] - 1, -1, -1):
        if arrival + opposite.floors[head, run, 1] >= least:
            break
        if opposite.floors[head, run, 0] > room:
            continue
        for other in range(opposite.runs[head, run, 0], opposite.runs[head, run, 1]):
            back = opposite.labels[other]
            if arrival + back.cost >= least:
                break
            total = distance + back.distance
            if (time + back.time > 1) | (load + back.load > 1) | (total > tariff.longest):
                continue
            # The opposite label has paid the surcharge for the shortest way out to `head`.
            paid = max(0.0, back.distance + graph.outward[head] - tariff.reach)
            cost = plain + back.cost + rate * (max(0.0, total - tariff.reach) - paid)
            cost = _joined_states(graph, store.bits[index], opposite.bits[other], cost, least)
            if cost < least:
                least, best = cost, other
                if first:
                    return least, best
    return least, best


@inline
def _joined_states(graph: Graph, one: Array, two: Array, cost: float, enough: float) -> float:
    words = graph.ng.shape[1]
    for word in range(words):
        if one[word] & two[word]:
            return np.inf
    for word in range((len(two) - words) // 2):
        at = words + 2 * word
        over = (one[at] & two[at + 1]) | (one[at + 1] & two[at])
        cost = charge(graph.cuts, word, over, cost, enough)
    return cost


@inline
def trace_path(labels: Array, index: int, path: Array, at: int, outward: bool) -> int:
    """Write a label's stops from `path[at]` on, away from or towards its root. Returns the end."""
    size, label = 0, index
    while label:
        size, label = size + 1, labels[label].parent
    for offset in range(size):
        path[at + (size - 1 - offset if outward else offset)] = labels[index].place
        index = labels[index].parent
    return at + size

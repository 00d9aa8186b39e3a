"""Partial routes, and what can be done with one or two: extend, dominate, join.

Everything here works in either direction; the backward graph is the forward one transposed.
"""

from typing import Any, NamedTuple

import numpy as np

from reevrp.engine._kernel import Array, Record, inline, trailing_zeros
from reevrp.exact._parameters import BUCKETS, RECENT_BLOCKS
from reevrp.exact._problem import Subtype
from reevrp.exact._proof import LANES, NG_MARKS, SIEVE_MARGIN
from reevrp.exact.cuts._rank1 import CutMasks, charge, visit
from reevrp.exact.pricing._blocks import open_block, sieve, sift, summarise

RESOURCES = [("cost", "f8"), ("critical", "f8"), ("other", "f8"), ("distance", "f8")]
ARC = np.dtype(RESOURCES, align=True)
"""Reduced cost, the shares of two limits, and metres.

The `critical` resource, by which labels are ordered, is time or load: whichever binds the routes
with many stops. `other` is the other one.
"""

LABEL = np.dtype(RESOURCES + [("parent", "i4"), ("place", "i4")], align=True)
"""A label's cost includes the surcharge that it must pay even by the shortest way home."""


class Graph(NamedTuple):
    """One vehicle type's pricing problem in one direction.

    The arcs out of i lead to `heads[i, :degree[i]]`. `home[i]` holds the least of each resource
    between i and the depot, in either direction, and in its cost the surcharge that a forward and
    a backward label at i may both have paid. With bucket b of the critical resource left at i, up
    to `nonbinding[i, b]` of the other hinders no way home.
    `marks[i, j]` is a bit of its own for each of the first stops j that i remembers.
    """

    arcs: Array
    heads: Array
    degree: Array
    home: Array
    nonbinding: Array
    ng: Array
    marks: Array
    cuts: CutMasks
    subtype: Subtype


class Labels(NamedTuple):
    """The labels that survived dominance. `sizes` counts the labels and the blocks in use.

    Among place i's labels in buckets up to b, `least[i, b]` is the least cost, and `last[i, b]`
    the latest block with any. A row of `bits` is the ng-memory, then `low` and `high` for each
    word of cuts. Every path that uses up to `limit` of the critical resource is dominated by one
    of these, or cannot be completed below the threshold. `linear` labels were priced at the
    extender's rate throughout.
    """

    labels: Array
    bits: Array
    blocks: Array
    sizes: Array
    least: Array
    last: Array
    marks: Array
    limit: float
    linear: bool


@inline
def bucket(critical: float) -> int:
    return max(0, min(BUCKETS - 1, int(critical * BUCKETS + 1e-9)))


@inline
def surcharge(graph: Graph, place: int, distance: float) -> float:
    """What the range extender adds to a route that goes home from here by the shortest way."""
    beyond = distance + graph.home[place].distance - graph.subtype.ev_range
    return graph.subtype.surcharge * max(0.0, beyond)


@inline
def battery(graph: Graph, place: int, distance: float) -> float:
    """The distance that counts in dominance: all of it for a BEV, none for a CV."""
    if graph.subtype.longest < np.inf:
        return distance
    return float(min(distance, graph.subtype.ev_range - graph.home[place].distance))


@inline
def other_allowed(graph: Graph, place: int, critical: float, other: float) -> float:
    """The most of the other limit that a label may have used, to dominate one with these."""
    return float(max(other, graph.nonbinding[place, bucket(1 - critical)]))


@inline
def remembers(bits: Array, label: int, place: int) -> bool:
    return bool((bits[label, place >> 6] >> np.uint64(place & 63)) & np.uint64(1))


@inline
def cost_after(graph: Graph, label: Record, arc: Record, head: int) -> float:
    """The cost on arriving at `head`, before its cuts; infinite if there is then no way home."""
    home, distance = graph.home[head], label.distance + arc.distance
    if (
        label.critical + arc.critical + home.critical > 1
        or label.other + arc.other + home.other > 1
        or distance + home.distance > graph.subtype.longest
    ):
        return np.inf
    extra = surcharge(graph, head, distance) - surcharge(graph, label.place, label.distance)
    return float(label.cost + arc.cost + extra)


@inline
def cut_charges(graph: Graph, bits: Array, label: int, tail: int, head: int, cost: float) -> float:
    """`cost` with the penalties of the cuts that a visit to `head` takes past a whole number."""
    for word in range(graph.cuts.half.shape[1]):
        at = graph.ng.shape[1] + 2 * word
        over = visit(graph.cuts, tail, head, word, bits[label, at], bits[label, at + 1])[2]
        cost = charge(graph.cuts, word, over, cost, np.inf)
    return cost


@inline
def extend(graph: Graph, labels: Array, bits: Array, parent: int, head: int, child: int) -> None:
    """Write the extension of `parent` to `head` at `child`, all but its cost."""
    old, new, arc = labels[parent], labels[child], graph.arcs[labels[parent].place, head]
    new.critical, new.other = old.critical + arc.critical, old.other + arc.other
    new.distance, new.parent, new.place = old.distance + arc.distance, parent, head
    words = graph.ng.shape[1]
    for word in range(words):
        bits[child, word] = bits[parent, word] & graph.ng[head, word]
    bits[child, head >> 6] |= np.uint64(1) << np.uint64(head & 63)
    for word in range(graph.cuts.half.shape[1]):
        at = words + 2 * word
        low, high = bits[parent, at], bits[parent, at + 1]
        low, high, _ = visit(graph.cuts, old.place, head, word, low, high)
        bits[child, at], bits[child, at + 1] = low, high


@inline
def _marks(graph: Graph, marks: Array, bits: Array, label: int, place: int) -> int:
    """A label's memory, as the marks of a place."""
    marked = 0
    for word in range(graph.ng.shape[1]):
        memory = bits[label, word]
        while memory:
            marked |= marks[place, 64 * word + np.int64(trailing_zeros(memory))]
            memory &= memory - np.uint64(1)
    return marked


@inline
def _cut_bits(graph: Graph, bits: Array, label: int, high: int) -> Any:
    """A label's `low` or `high` bits of the first word of cuts."""
    return bits[label, graph.ng.shape[1] + high] if len(graph.cuts.penalty) else np.uint64(0)


@inline
def _toll(graph: Graph, due: Any, cut: int) -> Any:
    is_due = cut < len(graph.cuts.penalty) and (due >> np.uint64(cut)) & np.uint64(1)
    return np.float32(graph.cuts.penalty[cut] * (1 - SIEVE_MARGIN) if is_due else 0.0)


@inline
def _tolls(graph: Graph, due: Any, first: int) -> Any:
    """The penalties of four cuts from the `first` on, for those that are `due`, rounded down."""
    one, two = _toll(graph, due, first), _toll(graph, due, first + 1)
    return one, two, _toll(graph, due, first + 2), _toll(graph, due, first + 3)


@inline
def _add_block(store: Labels, previous: int, floor: float) -> int:
    """A place's next block, with a lane in its latest summary or in a new one."""
    above = store.blocks[previous].summary if previous >= 0 else -1
    if above < 0 or store.blocks[above].size == LANES:
        open_block(store.blocks[store.sizes[1]], above, floor)
        above, store.sizes[1] = store.sizes[1], store.sizes[1] + 1
    at, summary = store.sizes[1], store.blocks[above]
    open_block(store.blocks[at], previous, floor)
    store.blocks[at].summary, summary.label[summary.size] = above, at
    store.sizes[1], summary.size = at + 1, summary.size + 1
    return int(at)


@inline
def store_label(graph: Graph, store: Labels) -> None:
    """Keep the label that lies just past the store's end."""
    index = store.sizes[0]
    label = store.labels[index]
    place, at = label.place, store.last[label.place, BUCKETS - 1]
    if at < 0 or store.blocks[at].size == LANES:
        at = _add_block(store, at, store.least[place, BUCKETS - 1])
    block = store.blocks[at]
    lane, block.floor = block.size, min(block.floor, label.cost)
    block.cost[lane], block.label[lane] = label.cost, index
    block.critical[lane], block.other[lane] = label.critical, label.other
    block.battery[lane] = battery(graph, place, label.distance)
    begun = np.int64(_cut_bits(graph, store.bits, index, 1)) << NG_MARKS
    block.marks[lane] = _marks(graph, store.marks, store.bits, index, place) | begun
    block.size, store.sizes[0] = lane + 1, index + 1
    summarise(store.blocks[block.summary], block)
    for later in range(bucket(label.critical - 1e-9), BUCKETS):
        if store.last[place, later] == at and store.least[place, later] <= label.cost:
            break
        store.last[place, later] = at
        store.least[place, later] = min(store.least[place, later], label.cost)


@inline
def next_run(store: Labels, start: int) -> tuple[int, float]:
    """Where the labels of one place by rising cost end, and the least critical resource in them."""
    first, end = store.labels[start], start + 1
    critical = first.critical
    while end < store.sizes[0]:
        label = store.labels[end]
        if label.place != first.place or label.cost < store.labels[end - 1].cost:
            break
        critical, end = min(critical, label.critical), end + 1
    return end, critical


@inline
def dominated(graph: Graph, store: Labels, index: int, exact: bool) -> bool:
    """Whether a recent label does at least as well as label `index` on every way home.

    A label with less battery left must be cheaper by the surcharge on the difference. Unless
    `exact`, memory and cuts are ignored, which may lose the best route.
    """
    new, rate = store.labels[index], graph.subtype.surcharge
    used = battery(graph, new.place, new.distance)
    longest = new.distance if graph.subtype.longest < np.inf else np.inf
    other = other_allowed(graph, new.place, new.critical, new.other)
    limits = sieve(new.cost, new.critical, other, longest, rate, used)
    barred = ~_marks(graph, store.marks, store.bits, index, new.place) if exact else 0
    tolls = _tolls(graph, ~_cut_bits(graph, store.bits, index, 1) if exact else np.uint64(0), 0)
    at = store.last[new.place, BUCKETS - 1]
    for _ in range(RECENT_BLOCKS):
        if at < 0 or store.blocks[at].floor > new.cost:
            break
        block = store.blocks[at]
        passed, at = sift(block, limits, barred, tolls), block.previous
        while passed:
            rival, passed = block.label[trailing_zeros(passed)], passed & (passed - 1)
            old = store.labels[rival]
            if (old.critical > new.critical) | (old.other > other) | (old.distance > longest):
                continue
            cost = old.cost + rate * max(0.0, battery(graph, new.place, old.distance) - used)
            if cost <= new.cost and (
                not exact or _states_dominate(graph, store.bits, rival, index, cost, new.cost)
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
    for word in range(graph.cuts.half.shape[1]):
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
    arc, subtype = graph.arcs[label.place, head], graph.subtype
    critical, other = label.critical + arc.critical, label.other + arc.other
    distance = label.distance + arc.distance
    arrival = cost_after(graph, label, arc, head) - graph.home[head].cost
    plain = label.cost - surcharge(graph, label.place, label.distance) + arc.cost
    rate = 0.0 if opposite.linear else subtype.surcharge
    if opposite.linear and arrival < np.inf:
        arrival = plain = plain + subtype.surcharge * (distance - subtype.ev_range / 2)
    if arrival + opposite.least[head, bucket(1 - critical)] >= least:
        return least, best
    longest, free = subtype.longest - distance, subtype.ev_range - distance
    limits = sieve(least - plain, 1 - critical, 1 - other, longest, rate, free)
    barred = _marks(graph, opposite.marks, store.bits, index, head)
    keep, begun = graph.cuts.keep[label.place, head], _cut_bits(graph, store.bits, index, 0)
    due = begun & keep[0] if begun else begun
    tolls = _tolls(graph, due, 0) + _tolls(graph, due, 4)
    at = opposite.last[head, bucket(1 - critical)]
    at, likely = opposite.blocks[at].summary, 0
    while likely or (at >= 0 and arrival + opposite.blocks[at].floor < least):
        if not likely:
            summary = opposite.blocks[at]
            likely, at = sift(summary, limits, barred, tolls), summary.previous
            continue
        block = opposite.blocks[summary.label[trailing_zeros(likely)]]
        passed, likely = sift(block, limits, barred, tolls), likely & (likely - 1)
        while passed:
            mate, passed = block.label[trailing_zeros(passed)], passed & (passed - 1)
            back = opposite.labels[mate]
            total = distance + back.distance
            if (
                (critical + back.critical > 1)
                | (other + back.other > 1)
                | (total > subtype.longest)
            ):
                continue
            # The opposite label has paid the surcharge for the shortest way on from `head`.
            paid = max(0.0, back.distance + graph.home[head].distance - subtype.ev_range)
            cost = plain + back.cost + rate * (max(0.0, total - subtype.ev_range) - paid)
            cost = _joined_states(graph, store.bits[index], opposite.bits[mate], keep, cost, least)
            if cost < least:
                least, best = cost, mate
                if first:
                    return least, best
    return least, best


@inline
def _joined_states(
    graph: Graph, one: Array, two: Array, keep: Array, cost: float, enough: float
) -> float:
    words = graph.ng.shape[1]
    for word in range(words):
        if one[word] & two[word]:
            return np.inf
    for word in range((len(two) - words) // 2):
        at = words + 2 * word
        over = (one[at] & two[at + 1]) | (one[at + 1] & two[at])
        cost = charge(graph.cuts, word, over & keep[word], cost, enough)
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

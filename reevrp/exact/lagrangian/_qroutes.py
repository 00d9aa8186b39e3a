"""Pricing q-routes (Christofides, Mingozzi and Toth 1981), by dynamic programming.

A q-route keeps one limit, counted in whole steps that are rounded down. It may come back to a stop,
though not straight from the next one. So every true route is a q-route.

The program runs on *nodes*, each of which stands for a place. A stop has two where a route must
remember something, such as having been far from the depot. Node 0 is the depot.
"""

from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array, inline, kernel

WINDOW = 64
"""The steps that are filled in together, as a few vectors of the processor."""
PLACES, NODES = 1 << 14, 1 << 15
"""More places and more nodes than any instance has."""
UNIT = PLACES * NODES
"""A *label* is a path's whole cost times this, plus the node and the place before its last.

So labels compare as their costs do, and one addition and one minimum extend a path.
"""
NO_PATH = 1 << 62
"""The label where there is no path. A dearer one than half of it is lowered to that."""
MOST_GAIN = 1 << 18
"""What one arc may gain. A path has fewer than `PLACES` arcs, so its label does not overflow."""
MOST_COST = 1 << 30
"""What one arc may cost."""


class QRouteGraph(NamedTuple):
    """Each node's `place`. The arcs into node j come from the nodes `tails[first[j]:end[j]]`."""

    place: Array
    first: Array
    end: Array
    tails: Array


class Steps(NamedTuple):
    """What each arc `into[head, tail]` takes of the `limit`, and the `least` into each place.

    An arc into a stop takes at least one step, and one that cannot be driven more than the limit.
    """

    into: Array
    least: Array
    limit: int


class Paths(NamedTuple):
    """The `best` label at each node within each number of steps, and the `second` best.

    The two come from different places. Each row begins with a `window` of no path.
    """

    best: Array
    second: Array
    window: int


def cheapest_paths(graph: QRouteGraph, costs: Array, steps: Steps, halt: Array) -> Paths:
    """For whole `costs[head, tail]`. They are unfinished if the solve was halted."""
    assert len(steps.into) <= PLACES and len(graph.place) <= NODES, "a label cannot name them all"
    assert max(steps.limit * MOST_GAIN, MOST_COST) * UNIT <= NO_PATH, "a label could overflow"
    shape = len(graph.place), WINDOW * (2 + steps.limit // WINDOW)
    paths = Paths(np.full(shape, NO_PATH), np.full(shape, NO_PATH), WINDOW)
    paths.best[0, WINDOW:] = 0
    _fill(graph, costs, steps, paths, np.zeros(len(graph.place), np.int64), halt)
    return paths


def route_costs(
    graph: QRouteGraph, costs: Array, steps: Steps, paths: Paths, lasts: Array
) -> Array:
    """The least cost of a q-route that goes home from each of the nodes `lasts`."""
    left = np.maximum(-1, steps.limit - steps.into[0, graph.place[lasts]].astype(int))
    labels = paths.best[lasts, WINDOW + left]
    return np.where(labels < NO_PATH, labels // UNIT + costs[0, graph.place[lasts]], np.inf)


@kernel
def _fill(
    graph: QRouteGraph, costs: Array, steps: Steps, paths: Paths, changed: Array, halt: Array
) -> None:
    """Arcs shorter than a window lead from it into itself, so they are tried until none gains."""
    sweep, window = 0, paths.window
    for column in range(window, paths.best.shape[1], window):
        _carry_over(paths, column)
        opening, again = sweep + 1, True
        while again and not halt[0]:
            sweep, again = sweep + 1, False
            for head in range(1, len(graph.place)):
                stop = graph.place[head]
                if sweep > opening and steps.least[stop] >= window:
                    continue
                for tail in graph.tails[graph.first[head] : graph.end[head]]:
                    place = graph.place[tail]
                    taken = steps.into[stop, place]
                    is_new = sweep == opening or (taken < window and changed[tail] >= sweep - 1)
                    if is_new and taken <= column:
                        added = costs[stop, place] * UNIT + tail * PLACES + place
                        if _extend(paths, Arc(tail, head, stop, added), column - taken, column):
                            changed[head], again = sweep, True


@inline
def _carry_over(paths: Paths, column: int) -> None:
    """Begin a window with the labels before it, so that labels never rise along a row."""
    for node in range(1, len(paths.best)):
        best, second = paths.best[node, column - 1], paths.second[node, column - 1]
        for at in range(np.uint64(column), np.uint64(column + paths.window)):
            paths.best[node, at], paths.second[node, at] = best, second


class Arc(NamedTuple):
    """From one node to another, which stands for `stop`, and what it has `added` to a label."""

    tail: int
    head: int
    stop: int
    added: int


@inline
def _extend(paths: Paths, arc: Arc, start: int, column: int) -> bool:
    """Offer the head a window of the tail's paths that did not come from it. True if any gains."""
    firsts, seconds = paths.best[arc.tail], paths.second[arc.tail]
    best, second, place = paths.best[arc.head], paths.second[arc.head], arc.added % PLACES
    # As labels never rise along a row, most windows are ruled out by their ends.
    if _plus(firsts[start + paths.window - 1], arc) >= second[column]:
        return False
    gains = 0
    for offset in range(paths.window):
        source, at = np.uint64(start + offset), np.uint64(column + offset)
        first = firsts[source]
        label = min(seconds[source], NO_PATH if first & (PLACES - 1) == arc.stop else first)
        offer = _plus(label, arc)
        held, spare = best[at], second[at]
        loser = NO_PATH if held & (PLACES - 1) == place else max(held, offer)
        best[at], second[at] = min(held, offer), min(spare, loser)
        gains += (offer < held) | (loser < spare)
    return gains > 0


@inline
def _plus(label: int, arc: Arc) -> int:
    return (min(label, NO_PATH // 2) & -UNIT) + arc.added if label < NO_PATH else NO_PATH


def last_arcs(graph: QRouteGraph, steps: Steps, paths: Paths) -> Array:
    """The arcs that end a sample of the best paths, as `places * head + tail`."""
    labels = paths.best[1:, WINDOW :: WINDOW // 4]
    return np.asarray((len(steps.into) * graph.place[1:, None] + labels % PLACES)[labels < NO_PATH])


def trace_routes(
    graph: QRouteGraph, steps: Steps, paths: Paths, lasts: Array
) -> tuple[Array, Array]:
    """The arcs of the routes home from `lasts`, as `places * head + tail`, and each one's start."""
    longest = steps.limit // steps.least[1:].min() + 1
    arcs, starts = np.zeros(len(lasts) * longest, np.int64), np.zeros(len(lasts) + 1, np.int64)
    _trace(graph, steps, paths, lasts, arcs, starts)
    return arcs[: starts[-1]].copy(), starts


@kernel
def _trace(
    graph: QRouteGraph, steps: Steps, paths: Paths, lasts: Array, arcs: Array, starts: Array
) -> None:
    end = 0
    for route in range(len(lasts)):
        node, following, column = lasts[route], 0, paths.window + steps.limit
        while True:
            place = graph.place[node]
            arcs[end], end = len(steps.into) * following + place, end + 1
            column -= steps.into[following, place]
            if not node:
                break
            label = paths.best[node, column]
            if following and label % PLACES == following:
                label = paths.second[node, column]
            node, following = label // PLACES % NODES, place
        starts[route + 1] = end

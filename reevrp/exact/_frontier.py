"""A constant-time test that rejects most extensions before they are queued.

An arrival that remembers no stop dominates any dearer one that has used more time and load. For
each place, a grid over time and load holds a good such arrival below each cell.
"""

import math

import numpy as np

from reevrp._kernel import Array, Record, inline
from reevrp.exact._labels import Graph
from reevrp.exact._rank1 import charge

CELLS = 64
SPREAD = 12
"""An arrival is entered in this many cells each way. Further on, others are mostly better."""

CELL = np.dtype([("cost", "f8"), ("battery", "f8")], align=True)


def new_frontier(places: int) -> Array:
    return np.empty((places, CELLS + 1, CELLS + 1), CELL)


@inline
def _battery(graph: Graph, label: Record, head: int) -> float:
    """The distance that counts in dominance: all of it for a BEV, none for a CV."""
    distance, tariff = label.distance + graph.arcs[label.place, head].distance, graph.tariff
    if tariff.longest < np.inf:
        return float(distance)
    return float(min(distance, tariff.reach - graph.home[head].distance))


@inline
def behind_frontier(graph: Graph, frontier: Array, label: Record, head: int, cost: float) -> bool:
    """Whether the arrival of `label` at `head`, at `cost` before its cuts, is dominated."""
    arc = graph.arcs[label.place, head]
    cell = frontier[
        head, int((label.time + arc.time) * CELLS), int((label.load + arc.load) * CELLS)
    ]
    if cell.cost > cost:
        return False
    emptier = max(0.0, cell.battery - _battery(graph, label, head))
    if graph.tariff.longest < np.inf:
        return bool(emptier == 0)
    return bool(cell.cost + graph.tariff.surcharge * emptier <= cost)


@inline
def advance_frontier(
    graph: Graph, frontier: Array, label: Record, bits: Array, head: int, cost: float
) -> None:
    """Enter a queued arrival that remembers nothing, charged for every cut that it has begun."""
    words = graph.ng.shape[1]
    for word in range(words):
        if bits[word] & graph.ng[head, word]:
            return
    for word in range(graph.cuts.keep.shape[1]):
        cost = charge(
            graph.cuts, word, bits[words + 2 * word] & graph.cuts.keep[head, word], cost, np.inf
        )
    arc, battery = graph.arcs[label.place, head], _battery(graph, label, head)
    weight = graph.tariff.rate if graph.tariff.longest < np.inf else graph.tariff.surcharge / 2
    time, load = (
        math.ceil((label.time + arc.time) * CELLS),
        math.ceil((label.load + arc.load) * CELLS),
    )
    end = min(CELLS + 1, load + SPREAD)
    for row in range(time, min(CELLS + 1, time + SPREAD)):
        for column in range(load, end):
            cell = frontier[head, row, column]
            if cell.cost + weight * cell.battery <= cost + weight * battery:
                end = column
                break
            cell.cost, cell.battery = cost, battery

"""A constant-time test that rejects most extensions before they are queued.

An arrival that remembers no stop dominates any dearer one that has used more of both limits. For
each place, a grid over the two holds a good such arrival below each cell.
"""

import math

import numpy as np

from reevrp.engine._kernel import Array, Record, inline
from reevrp.exact._parameters import GRID_CELLS, GRID_SPREAD
from reevrp.exact.cuts._rank1 import charge
from reevrp.exact.pricing._labels import Graph, battery, other_allowed

CELL = np.dtype([("cost", "f8"), ("battery", "f8")], align=True)


def new_frontier(places: int) -> Array:
    return np.empty((places, GRID_CELLS + 1, GRID_CELLS + 1), CELL)


@inline
def frontier_cost(
    graph: Graph, frontier: Array, head: int, critical: float, other: float, distance: float
) -> float:
    """The cost, before its cuts, from which such an arrival at `head` is dominated."""
    other = min(1.0, other_allowed(graph, head, critical, other))
    cell = frontier[head, int(critical * GRID_CELLS), int(other * GRID_CELLS)]
    emptier = max(0.0, cell.battery - battery(graph, head, distance))
    if graph.subtype.longest < np.inf and emptier:
        return np.inf
    return float(cell.cost + graph.subtype.surcharge * emptier)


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
    arc = graph.arcs[label.place, head]
    used = battery(graph, head, label.distance + arc.distance)
    weight = graph.subtype.rate if graph.subtype.longest < np.inf else graph.subtype.surcharge / 2
    critical, other = label.critical + arc.critical, label.other + arc.other
    top, left = math.ceil(critical * GRID_CELLS), math.ceil(other * GRID_CELLS)
    # Lookups for later arrivals never fall to the left of what cannot bind by then.
    left = max(left, int(min(1.0, other_allowed(graph, head, critical, other)) * GRID_CELLS))
    end = min(GRID_CELLS + 1, left + GRID_SPREAD)
    for row in range(top, min(GRID_CELLS + 1, top + GRID_SPREAD)):
        for column in range(left, end):
            cell = frontier[head, row, column]
            if cell.cost + weight * cell.battery <= cost + weight * used:
                end = column
                break
            cell.cost, cell.battery = cost, used

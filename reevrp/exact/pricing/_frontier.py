"""A constant-time test that rejects most extensions before they are sorted and compared.

An arrival that remembers no stop dominates any dearer one that has used more of both limits. For
each place, a row of cells over the other resource holds a good such arrival below each cell.
"""

import math

import numpy as np

from reevrp.engine._kernel import Array, inline
from reevrp.exact._proof import FRONTIER_CELLS
from reevrp.exact.cuts._rank1 import charge
from reevrp.exact.pricing._labels import Graph, Labels, battery, cost_after, other_allowed

CELL = np.dtype([("cost", "f8"), ("critical", "f8"), ("battery", "f8")], align=True)


def new_frontier(places: int) -> Array:
    assert FRONTIER_CELLS > 0, "without cells, dominance would ignore the other resource"
    return np.empty((places, FRONTIER_CELLS + 1), CELL)


@inline
def clear_frontier(frontier: Array) -> None:
    for place in range(len(frontier)):
        for at in range(FRONTIER_CELLS + 1):
            cell = frontier[place, at]
            cell.cost, cell.critical, cell.battery = np.inf, 0.0, 0.0


@inline
def frontier_cost(
    graph: Graph, frontier: Array, head: int, critical: float, other: float, distance: float
) -> float:
    """The cost, before its cuts, from which such an arrival at `head` is dominated."""
    other = min(1.0, other_allowed(graph, head, critical, other))
    cell = frontier[head, int(other * FRONTIER_CELLS)]
    emptier = max(0.0, cell.battery - battery(graph, head, distance))
    if cell.critical > critical or (graph.subtype.longest < np.inf and emptier):
        return np.inf
    return float(cell.cost + graph.subtype.surcharge * emptier)


@inline
def advance_frontier(graph: Graph, frontier: Array, store: Labels, index: int, exact: bool) -> None:
    """Enter a label's arrival if it remembers nothing, charged for every cut that it has begun.

    Unless `exact`, memory and cuts are ignored.
    """
    new, words = store.labels[index], graph.ng.shape[1]
    head, parent, cost = new.place, store.labels[new.parent], new.cost
    if exact:
        bits = store.bits[new.parent]
        for word in range(words):
            if bits[word] & graph.ng[head, word]:
                return
        cost = cost_after(graph, parent, graph.arcs[parent.place, head], head)
        for word in range(graph.cuts.half.shape[1]):
            begun = bits[words + 2 * word] & graph.cuts.keep[parent.place, head, word]
            cost = charge(graph.cuts, word, begun, cost, np.inf)
    used = battery(graph, head, new.distance)
    weight = graph.subtype.rate if graph.subtype.longest < np.inf else graph.subtype.surcharge / 2
    # Lookups for later arrivals never fall to the left of what cannot bind by then.
    unbound = int(min(1.0, other_allowed(graph, head, new.critical, new.other)) * FRONTIER_CELLS)
    for at in range(max(unbound, math.ceil(new.other * FRONTIER_CELLS)), FRONTIER_CELLS + 1):
        cell = frontier[head, at]
        if cell.cost + weight * cell.battery <= cost + weight * used:
            break
        cell.cost, cell.critical, cell.battery = cost, new.critical, used

"""Lower bounds on the cost of getting home, for each place and bucket of resource left."""

import numpy as np

from reevrp.engine._kernel import Array, kernel
from reevrp.exact._parameters import BUCKETS, COMPLETION_STEPS
from reevrp.exact.pricing._labels import Graph, Labels, remembers


def tighten_completion(graph: Graph, opposite: Labels, completion: Array) -> None:
    """Bound the cost home by the opposite labels, in the buckets that they cover."""
    covered = np.arange(1, BUCKETS + 1) / BUCKETS + 1e-9 < opposite.limit
    paid, subtype = graph.home["cost"], graph.subtype
    if opposite.linear:
        # They reckon that half of the range is left. A label has at least used this much of it.
        battery = np.minimum(graph.outward, subtype.ev_range - graph.home["distance"])
        paid = subtype.surcharge * (subtype.ev_range / 2 - battery)
    least = opposite.least - paid[:, None]
    np.maximum(completion[1:], least[1:], out=completion[1:], where=covered)


@kernel
def walk_completion(graph: Graph) -> Array:
    """Completion bounds from walks that may repeat stops, but not turn straight back.

    The critical resource is rounded down on each arc, and cuts and the surcharge are left out, so
    each walk is no dearer than the path that it stands for. Where an arc rounds to nothing there
    is no bound.
    """
    places, fine = len(graph.degree), COMPLETION_STEPS * BUCKETS
    steps = np.zeros((places, places), np.int64)
    completion = np.full((places, BUCKETS), -np.inf)
    for i in range(1, places):
        for j in graph.heads[i, : graph.degree[i]]:
            steps[i, j] = int(graph.arcs[i, j].critical * fine)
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
            if room and room % COMPLETION_STEPS == 0:
                completion[i, room // COMPLETION_STEPS - 1] = best[room, i]
    return completion

"""The most of the other limit that any way home can use. Labels need not compete for the rest."""

import numpy as np

from reevrp.engine._kernel import Array, kernel
from reevrp.exact._parameters import BUCKETS, WALK_STEPS


@kernel
def heaviest_walks(critical: Array, other: Array, ng: Array) -> Array:
    """For each place i and bucket b, the most `other` with less than b + 1 buckets of `critical`.

    A walk may repeat stops, but not turn straight back to one that the `ng` sets remember. Its
    critical resource is rounded down on each arc. Where an arc rounds to nothing there is no bound.
    """
    places, fine = len(critical), WALK_STEPS * BUCKETS
    most = np.full((places, BUCKETS), np.inf)
    if critical[1:, 1:].min() * fine < 1:
        return most
    best, second = np.full((fine + 1, places), -np.inf), np.full((fine + 1, places), -np.inf)
    via = np.zeros((fine + 1, places), np.int64)
    for room in range(fine + 1):
        best[room, 0] = 0.0
        for i in range(1, places):
            for j in range(places):
                rest = room - int(min(2.0, critical[i, j]) * fine)
                if rest >= 0:
                    used = other[i, j] + (second if via[rest, j] == i else best)[rest, j]
                    if used > best[room, i]:
                        second[room, i], best[room, i] = best[room, i], used
                        via[room, i] = j if ng[i, j] else 0
                    else:
                        second[room, i] = max(second[room, i], used)
            if room and room % WALK_STEPS == 0:
                most[i, room // WALK_STEPS - 1] = best[room, i]
    return most

"""A first plan, by Clarke and Wright's savings over neighbour lists."""

import numpy as np

from reevrp.engine._kernel import Array, kernel
from reevrp.engine._model import Model


def savings_tours(model: Model) -> list[list[int]]:
    """Routes within capacity and shift, as positions in the instance. They may be too many."""
    distance, near = model.arcs["distance"], model.neighbours[1:]
    tails, heads = np.repeat(np.arange(1, len(distance)), near.shape[1]), near.ravel()
    gain = distance[tails, 0] + distance[0, heads] - distance[tails, heads]
    order = np.argsort(-gain.astype(np.float32), kind="stable")[: (gain > 0).sum()]
    following = _merge(model, tails[order], heads[order]).tolist()
    original, tours = model.original.tolist(), []
    for stop in sorted(set(range(1, len(following))) - set(following)):
        tour = []
        while stop:
            tour.append(original[stop])
            stop = following[stop]
        tours.append(tour)
    return tours


@kernel
def _merge(model: Model, tails: Array, heads: Array) -> Array:
    """Join the route that ends at each tail to the one that starts at its head, where they fit.

    Load and time are kept at a route's first stop; `other_end` links its first and last.
    """
    size, arcs, fleet = len(model.stops), model.arcs, model.fleet
    following, has_previous = np.zeros(size, np.int64), np.zeros(size, np.bool_)
    other_end, load, time = np.zeros(size, np.int64), np.zeros(size), np.zeros(size)
    for stop in range(1, size):
        other_end[stop], load[stop] = stop, model.stops[stop].demand
        time[stop] = arcs[0, stop].time + arcs[stop, 0].time
    for at in range(len(tails)):
        tail, head = tails[at], heads[at]
        first, last = other_end[tail], other_end[head]
        if following[tail] or has_previous[head] or first == head:
            continue
        shortcut = arcs[tail, 0].time + arcs[0, head].time - arcs[tail, head].time
        joined = time[first] + time[head] - shortcut
        if load[first] + load[head] <= fleet.capacity and joined <= fleet.shift_limit:
            following[tail], has_previous[head] = head, True
            load[first], time[first] = load[first] + load[head], joined
            other_end[first], other_end[last] = last, first
    return following

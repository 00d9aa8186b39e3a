"""A first plan, by Clarke and Wright's savings over neighbour lists."""

import numpy as np

from reevrp.engine._kernel import Array, kernel
from reevrp.engine._model import Model
from reevrp.heuristics.lns._windows import alone, join


def savings_tours(model: Model, kind: int = 0, shape: float = 1.0) -> list[list[int]]:
    """Routes within one type's capacity and shift, and any windows, as positions in the instance.

    They may be too many. A `shape` above 1 favours short links, and one below 1 far stops.
    """
    distance, near = model.arcs["distance"], model.neighbours[1:]
    tails, heads = np.repeat(np.arange(1, len(distance)), near.shape[1]), near.ravel()
    gain = distance[tails, 0] + distance[0, heads] - shape * distance[tails, heads]
    order = np.argsort(-gain.astype(np.float32), kind="stable")[: (gain > 0).sum()]
    following = _merge(model, kind, tails[order], heads[order]).tolist()
    original, tours = model.original.tolist(), []
    for stop in sorted(set(range(1, len(following))) - set(following)):
        tour = []
        while stop:
            tour.append(original[stop])
            stop = following[stop]
        tours.append(tour)
    return tours


@kernel
def _merge(model: Model, kind: int, tails: Array, heads: Array) -> Array:
    """Join the route that ends at each tail to the one that starts at its head, where they fit.

    A route's load, time and segment are kept at its first stop; `other_end` links first and last.
    """
    size, arcs, vehicle = len(model.stops), model.arcs, model.types[kind]
    following, has_previous = np.zeros(size, np.int64), np.zeros(size, np.bool_)
    other_end, load, time = np.zeros(size, np.int64), np.zeros(size), np.zeros(size)
    for stop in range(1, size):
        other_end[stop], load[stop] = stop, model.stops[stop].demand
        time[stop] = arcs[0, stop].time + arcs[stop, 0].time
    segments = [alone(model, place) for place in range(len(model.windows))]
    for at in range(len(tails)):
        tail, head = tails[at], heads[at]
        first, last = other_end[tail], other_end[head]
        if following[tail] or has_previous[head] or first == head:
            continue
        shortcut = arcs[tail, 0].time + arcs[0, head].time - arcs[tail, head].time
        joined = time[first] + time[head] - shortcut
        if load[first] + load[head] > vehicle.capacity or joined > vehicle.shift_limit:
            continue
        if len(model.windows):
            both, depot = (
                join(segments[first], arcs[tail, head].time, segments[head]),
                alone(model, 0),
            )
            whole = join(join(depot, arcs[0, first].time, both), arcs[last, 0].time, depot)
            if whole[1] > 0 or whole[0] > vehicle.shift_limit:
                continue
            segments[first] = both
        following[tail], has_previous[head] = head, True
        load[first], time[first] = load[first] + load[head], joined
        other_end[first], other_end[last] = last, first
    return following

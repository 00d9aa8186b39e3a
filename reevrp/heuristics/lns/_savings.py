"""A first plan, by Clarke and Wright's savings over neighbour lists."""

import numpy as np

from reevrp.engine._kernel import Array, kernel
from reevrp.engine._model import Model
from reevrp.engine._run import Tours
from reevrp.heuristics._rings import SEGMENT
from reevrp.heuristics.lns._windows import alone, join, store, stored

CHAIN = np.dtype(
    [("following", "i8"), ("other_end", "i8"), ("load", "f8"), ("time", "f8"), ("joined", "?")],
    align=True,
)
"""For each stop. A route's `load` and `time` are kept at its first stop, and `other_end` links its
first and last. A stop is `joined` once another comes before it."""


def savings_tours(model: Model, kind: int = 0, shape: float = 1.0) -> Tours:
    """Routes within one type's capacity and shift, and any windows, as positions in the instance.

    They may be too many. A `shape` above 1 favours short links, and one below 1 far stops.
    """
    distance, near = model.arcs["distance"], model.neighbours[1:]
    tails, heads = np.repeat(np.arange(1, len(distance)), near.shape[1]), near.ravel()
    gain = distance[tails, 0] + distance[0, heads] - shape * distance[tails, heads]
    if model.rich:  # Only stops that the same types may serve are joined.
        gain *= (model.rich.barred[tails] == model.rich.barred[heads]).all(axis=1)
    order = np.argsort(-gain.astype(np.float32), kind="stable")[: (gain > 0).sum()]
    chains, segments = np.zeros(len(distance), CHAIN), np.zeros((len(distance), 1), SEGMENT)
    chains["other_end"], chains["load"] = np.arange(len(distance)), model.stops["demand"]
    chains["time"] = model.arcs["time"][0] + model.arcs["time"][:, 0]
    _merge(model, kind, tails[order], heads[order], chains, segments)
    following = chains["following"].tolist()
    original, tours = model.original.tolist(), []
    for stop in sorted(set(range(1, len(following))) - set(following)):
        tour = []
        while stop:
            tour.append(original[stop])
            stop = following[stop]
        tours.append(tour)
    return tours


@kernel
def _merge(
    model: Model, kind: int, tails: Array, heads: Array, chains: Array, segments: Array
) -> None:
    """Join the route that ends at each tail to the one that starts at its head, where they fit."""
    arcs, vehicle = model.arcs, model.types[kind]
    for place in range(len(model.windows)):
        store(segments, place, 0, alone(model, place))
    for at in range(len(tails)):
        tail, head = tails[at], heads[at]
        first, last = chains[tail].other_end, chains[head].other_end
        if chains[tail].following or chains[head].joined or first == head:
            continue
        link = arcs[tail, head].time
        shortcut = arcs[tail, 0].time + arcs[0, head].time - link
        load = chains[first].load + chains[head].load
        time = chains[first].time + chains[head].time - shortcut
        if load > vehicle.capacity or time > vehicle.shift_limit:
            continue
        if len(model.windows):
            depot = alone(model, 0)
            both = join(stored(segments, first, 0), link, stored(segments, head, 0))
            whole = join(join(depot, arcs[0, first].time, both), arcs[last, 0].time, depot)
            if whole.warp > 0 or whole.duration > vehicle.shift_limit:
                continue
            store(segments, first, 0, both)
        chains[tail].following, chains[head].joined = head, True
        chains[first].load, chains[first].time = load, time
        chains[first].other_end, chains[last].other_end = last, first

"""Delivery windows, by the summaries of route segments of Vidal et al. (2013).

A segment is its least duration, its time warp (how late it is, in all), and the earliest and latest
start that give those. Two segments join in constant time, so an insertion is priced in constant
time from the segments before and after it.
"""

from reevrp.engine._kernel import Array, inline, step
from reevrp.engine._model import Model
from reevrp.heuristics._tours import Tours, depot_node

Segment = tuple[float, float, float, float]
BEFORE, AFTER = 0, 1


@inline
def alone(model: Model, place: int) -> Segment:
    """The segment of one location. Its service is part of the arc that leads to it."""
    return 0.0, 0.0, model.windows[place, 0], model.windows[place, 1]


@inline
def join(first: Segment, seconds: float, second: Segment) -> Segment:
    """`first`, then an arc of so many `seconds`, then `second`."""
    span = first[0] - first[1] + seconds
    wait, warp = max(0.0, second[2] - span - first[3]), max(0.0, first[2] + span - second[3])
    return (
        first[0] + seconds + wait + second[0],
        first[1] + warp + second[1],
        max(second[2] - span, first[2]) - wait,
        min(second[3] - span, first[3]) + warp,
    )


@inline
def stored(timing: Array, node: int, side: int) -> Segment:
    """A node's route from the depot up to it (`BEFORE`), or from it back home (`AFTER`)."""
    return (
        timing[node, side, 0],
        timing[node, side, 1],
        timing[node, side, 2],
        timing[node, side, 3],
    )


@inline
def _store(timing: Array, node: int, side: int, segment: Segment) -> None:
    for field in range(4):
        timing[node, side, field] = segment[field]


@inline
def keep_timed(model: Model, tours: Tours, index: int) -> None:
    """Bring a route's segments, waiting and time warp up to date."""
    if len(model.windows) and not tours.routes[index].timed:
        _retime(model, tours, index)


@step
def _retime(model: Model, tours: Tours, index: int) -> None:
    route, nodes, home = tours.routes[index], tours.nodes, depot_node(tours, index)
    node, segment, legs = home, alone(model, 0), 0.0
    for _ in range(route.size + 1):
        _store(tours.timing, node, BEFORE, segment)
        here = nodes[node]
        node, legs = here.next, legs + here.leg_time
        segment = join(segment, here.leg_time, alone(model, nodes[node].place))
    route.wait, route.warp, route.timed = max(0.0, segment[0] - legs), segment[1], True
    segment = alone(model, 0)
    for _ in range(route.size + 1):
        _store(tours.timing, node, AFTER, segment)
        node = nodes[node].previous
        segment = join(alone(model, nodes[node].place), nodes[node].leg_time, segment)

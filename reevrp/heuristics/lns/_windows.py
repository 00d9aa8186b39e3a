"""Delivery windows, by the summaries of route segments of Vidal et al. (2013).

Two segments join in constant time, so an insertion is priced in constant time from the segments
before and after it.
"""

from typing import NamedTuple

from reevrp.engine._kernel import Array, inline, step
from reevrp.engine._model import Model
from reevrp.heuristics._rings import Rings, depot_node

BEFORE, AFTER = 0, 1


class Segment(NamedTuple):
    """A stretch of route.

    It has its least `duration` and time `warp` (how late it is, in all) if it starts between
    `earliest` and `latest`.
    """

    duration: float
    warp: float
    earliest: float
    latest: float


@inline
def alone(model: Model, place: int) -> Segment:
    """The segment of one location. Its service is part of the arc that leads to it."""
    return Segment(0.0, 0.0, model.windows[place, 0], model.windows[place, 1])


@inline
def join(first: Segment, seconds: float, second: Segment) -> Segment:
    """`first`, then an arc of so many `seconds`, then `second`."""
    span = first.duration - first.warp + seconds
    wait = max(0.0, second.earliest - span - first.latest)
    warp = max(0.0, first.earliest + span - second.latest)
    return Segment(
        first.duration + seconds + wait + second.duration,
        first.warp + warp + second.warp,
        max(second.earliest - span, first.earliest) - wait,
        min(second.latest - span, first.latest) + warp,
    )


@inline
def stored(timing: Array, node: int, side: int) -> Segment:
    """A node's route from the depot up to it (`BEFORE`), or from it back home (`AFTER`)."""
    kept = timing[node, side]
    return Segment(kept.duration, kept.warp, kept.earliest, kept.latest)


@inline
def store(timing: Array, node: int, side: int, segment: Segment) -> None:
    kept = timing[node, side]
    kept.duration, kept.warp, kept.earliest, kept.latest = segment


@inline
def keep_timed(model: Model, rings: Rings, index: int) -> None:
    """Bring a route's segments, waiting and time warp up to date."""
    if len(model.windows) and not rings.routes[index].timed:
        _retime(model, rings, index)


@inline
def settle(model: Model, rings: Rings, index: int) -> None:
    """`keep_timed`, for a route that is to be judged. In traffic, that alone is an estimate."""
    keep_timed(model, rings, index)


@step
def _retime(model: Model, rings: Rings, index: int) -> None:
    route, nodes, home = rings.routes[index], rings.nodes, depot_node(rings, index)
    node, segment, legs = home, alone(model, 0), 0.0
    for _ in range(route.size + 1):
        store(rings.timing, node, BEFORE, segment)
        here = nodes[node]
        node, legs = here.next, legs + here.leg_time
        segment = join(segment, here.leg_time, alone(model, nodes[node].place))
    route.wait, route.warp, route.timed = max(0.0, segment.duration - legs), segment.warp, True
    segment = alone(model, 0)
    for _ in range(route.size + 1):
        store(rings.timing, node, AFTER, segment)
        node = nodes[node].previous
        segment = join(alone(model, nodes[node].place), nodes[node].leg_time, segment)

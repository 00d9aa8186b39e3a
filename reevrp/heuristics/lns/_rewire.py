"""2-opt moves, which reinsertion almost never makes by itself."""

from reevrp.engine._kernel import Array, inline, int64, step
from reevrp.engine._model import Model
from reevrp.heuristics._rings import UNROUTED, Rings, copy_stops, random, random_below, set_route
from reevrp.heuristics.lns._journal import Journal, save_route

NEAREST = 10
"""The seed is joined to one of this many neighbours."""
TURN = 0.3
"""The chance of a reversal if that neighbour is on the seed's own route."""
OVERFILL = 3
"""Tails are not swapped if a route would be too full by more stops than this, as the ruin that
follows could seldom mend it."""


@step
def rewire(model: Model, rings: Rings, journal: Journal, seed: int) -> None:
    """Try to put a neighbour next to `seed`. With windows, no stretch of a route is reversed."""
    state, any_way = rings.state[0], not len(model.windows)
    rank = random_below(state, min(NEAREST, model.neighbours.shape[1]))
    other = int64(model.neighbours[seed, rank])
    if rings.nodes[other].route == rings.nodes[seed].route:
        if any_way and random(state) < TURN:
            _turn(model, rings, journal, seed, other, random(state) < 0.5)
    elif rings.nodes[other].route != UNROUTED:
        turned = any_way and random(state) < 0.5
        # Another vehicle may take an overfull route, and with windows the ruin is larger.
        unchecked = model.types[0].unequal or len(model.windows) > 0
        if unchecked or _balanced(model, rings, seed, other, turned):
            _swap_tails(model, rings, journal, seed, other, turned)


@inline
def _turn(model: Model, rings: Rings, journal: Journal, seed: int, other: int, whole: bool) -> None:
    """Reverse the stretch between two stops of a route, or the `whole` route."""
    route, stops = int64(rings.nodes[seed].route), journal.removed
    save_route(rings, journal, route)
    end = copy_stops(rings, route, stops, 0)
    one, two = _find(stops, seed), _find(stops, other)
    if whole:
        _reverse(stops, 0, end)
    elif one < two:
        _reverse(stops, one + 1, two + 1)
    else:
        _reverse(stops, two, one)
    set_route(model, rings, route, stops[:end])


@inline
def _balanced(model: Model, rings: Rings, seed: int, other: int, turned: bool) -> bool:
    """Whether a swap of tails leaves each route at most about `OVERFILL` stops too full."""
    one, two = rings.routes[rings.nodes[seed].route], rings.routes[rings.nodes[other].route]
    load_given, time_given = _tail(model, rings, rings.nodes[seed].next)
    load, time = _tail(model, rings, int64(rings.nodes[other].next) if turned else other)
    if turned:
        load, time = two.load - load, two.time - time
    load, time = load - load_given, time - time_given
    vehicle, most = model.types[0], 1 + 2 * OVERFILL / (one.size + two.size)
    return bool(
        max(one.load + load, two.load - load) <= most * vehicle.capacity
        and max(one.time + time, two.time - time) <= most * vehicle.shift_limit
    )


@inline
def _tail(model: Model, rings: Rings, first: int) -> tuple[float, float]:
    """The load and the time from a node to the end of its route."""
    load, time, node = 0.0, 0.0, rings.nodes[first]
    while node.place:
        load, time = load + model.stops[node.place].demand, time + node.leg_time
        node = rings.nodes[node.next]
    return load, time


@inline
def _swap_tails(
    model: Model, rings: Rings, journal: Journal, seed: int, other: int, turned: bool
) -> None:
    """Go on from `seed` along the route of `other`, which is `turned` round first or not."""
    first, second = int64(rings.nodes[seed].route), int64(rings.nodes[other].route)
    save_route(rings, journal, first)
    save_route(rings, journal, second)
    stops = journal.removed
    middle = copy_stops(rings, first, stops, 0)
    end = copy_stops(rings, second, stops, middle)
    if turned:
        _reverse(stops, middle, end)
    cut, join = _find(stops, seed) + 1, _find(stops, other)
    # Head 1, tail 1, head 2, tail 2 becomes head 1, tail 2, head 2, tail 1.
    for start, stop in ((cut, middle), (middle, join), (join, end), (cut, end)):
        _reverse(stops, start, stop)
    split = cut + end - join
    set_route(model, rings, first, stops[:split])
    set_route(model, rings, second, stops[split:end])


@inline
def _find(stops: Array, stop: int) -> int:
    at = 0
    while stops[at] != stop:
        at += 1
    return at


@inline
def _reverse(stops: Array, start: int, end: int) -> None:
    for offset in range((end - start) // 2):
        left, right = start + offset, end - 1 - offset
        stops[left], stops[right] = stops[right], stops[left]

"""Removing strings of stops near a seed, after Christiaens and Vanden Berghe's SISR (2020)."""

from reevrp.engine._kernel import Array, inline, step
from reevrp.engine._model import Model
from reevrp.heuristics._tours import Tours, copy_stops, random, random_below, remove, set_route
from reevrp.heuristics.lns._journal import Journal, touch
from reevrp.heuristics.lns._tuning import Tuning


@step
def ruin(model: Model, tours: Tours, journal: Journal, seed: int, tuning: Tuning) -> None:
    """Cut one string from each of a few routes that pass close to `seed`."""
    state = tours.state[0]
    longest = min(tuning.longest, (len(model.stops) - 1) / state.vehicles)
    strings = int(1 + random(state) * (4 * tuning.removed / (1 + longest) - 1))
    for rank in range(-1, model.neighbours.shape[1]):
        stop = seed if rank < 0 else model.neighbours[seed, rank]
        route = tours.nodes[stop].route
        if route >= 0 and journal.marks[route].ruined != state.iteration:
            journal.marks[route].ruined = state.iteration
            touch(tours, journal, route)
            _cut_string(model, tours, journal, stop, longest, tuning)
            strings -= 1
            if not strings:
                return


@inline
def _cut_string(
    model: Model, tours: Tours, journal: Journal, stop: int, longest: float, tuning: Tuning
) -> None:
    """Remove a string through `stop`, at times sparing a stretch in its middle.

    The string may run through the depot, so that both ends of a route can change at once.
    """
    state, nodes, counts = tours.state[0], tours.nodes, journal.counts[0]
    size = tours.routes[nodes[stop].route].size
    length = min(size, int(1 + random(state) * min(size, longest)))
    spared = 0
    if 1 < length < size and random(state) < tuning.split:
        spared = 1
        while length + spared < size and random(state) > 0.1:
            spared += 1
    gap = 1 + random_below(state, length - 1)
    for _ in range(random_below(state, length + spared)):
        stop = nodes[stop].previous
        if not nodes[stop].place:
            stop = nodes[stop].previous
    for offset in range(length + spared):
        following = nodes[stop].next
        if not nodes[following].place:
            following = nodes[following].next
        if not gap <= offset < gap + spared:
            remove(model, tours, stop)
            journal.removed[counts.removed] = stop
            counts.removed += 1
        stop = following


@step
def rewire(model: Model, tours: Tours, journal: Journal, seed: int) -> None:
    """Make a neighbour follow `seed` by a 2-opt move, or reverse its route.

    Reinsertion alone almost never swaps two long tails or turns a route round. Windows give a
    route its direction, so then none is reversed.
    """
    state = tours.state[0]
    other = model.neighbours[seed, random_below(state, min(10, model.neighbours.shape[1]))]
    first, second = tours.nodes[seed].route, tours.nodes[other].route
    touch(tours, journal, first)
    touch(tours, journal, second)
    stops = journal.removed
    middle = copy_stops(tours, first, stops, 0)
    any_way = not len(model.windows)
    if first == second:
        _reverse(stops, 0, middle if any_way else 0)
        set_route(model, tours, first, stops[:middle])
        return
    end = copy_stops(tours, second, stops, middle)
    if any_way and random(state) < 0.5:
        _reverse(stops, middle, end)
    cut, join = 0, middle
    while stops[cut] != seed:
        cut += 1
    while stops[join] != other:
        join += 1
    # Head 1, tail 1, head 2, tail 2 becomes head 1, tail 2, head 2, tail 1.
    for start, stop in ((cut + 1, middle), (middle, join), (join, end), (cut + 1, end)):
        _reverse(stops, start, stop)
    split = cut + 1 + end - join
    set_route(model, tours, first, stops[:split])
    set_route(model, tours, second, stops[split:end])


@inline
def _reverse(stops: Array, start: int, end: int) -> None:
    for offset in range((end - start) // 2):
        left, right = start + offset, end - 1 - offset
        stops[left], stops[right] = stops[right], stops[left]

"""Removing strings of stops near a seed, after Christiaens and Vanden Berghe's SISR (2020)."""

from reevrp.engine._kernel import inline, int64, step
from reevrp.engine._model import Model
from reevrp.heuristics._rings import Rings, random, random_below
from reevrp.heuristics.lns._journal import Journal, take_out, touch
from reevrp.heuristics.lns._tuning import Tuning


@step
def ruin(
    model: Model, rings: Rings, journal: Journal, seed: int, routed: int, tuning: Tuning
) -> None:
    """Cut a few strings close to `seed`, as a rule each from another route.

    No string is longer than the mean route of a plan with `routed` stops.
    """
    state = rings.state[0]
    longest = min(tuning.longest, routed / state.vehicles)
    more = max(0.0, 4 * tuning.removed / (1 + longest) - tuning.strings)
    strings = int(tuning.strings + random(state) * more)
    for turn in range(1 + model.neighbours.shape[1]):
        stop = int64(model.neighbours[seed, turn - 1]) if turn else seed
        route = rings.nodes[stop].route
        if route >= 0 and _may_cut(rings, journal, stop, tuning):
            journal.marks[route].ruined = state.iteration
            touch(rings, journal, route)
            _cut_string(model, rings, journal, stop, longest, tuning)
            strings -= 1
            if not strings:
                return


@inline
def _may_cut(rings: Rings, journal: Journal, stop: int, tuning: Tuning) -> bool:
    """A further string from a ruined route must not start at a gap, which it would only widen."""
    if journal.marks[rings.nodes[stop].route].ruined != rings.state[0].iteration:
        return True
    if not tuning.same_route:
        return False
    for at in range(int64(journal.counts[0].removed)):
        gone = rings.nodes[journal.removed[at]]
        if stop in (gone.previous, gone.next):
            return False
    return True


@inline
def _cut_string(
    model: Model, rings: Rings, journal: Journal, stop: int, longest: float, tuning: Tuning
) -> None:
    """Remove a string through `stop`, at times sparing a stretch in its middle.

    The string may run through the depot, so that both ends of a route can change at once.
    """
    state, nodes = rings.state[0], rings.nodes
    size = rings.routes[nodes[stop].route].size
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
            take_out(model, rings, journal, stop)
        stop = following

"""What one ruin-and-recreate step has changed, so that it can be priced and undone."""

from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array, inline, int64
from reevrp.engine._model import Model
from reevrp.heuristics._rings import (
    UNROUTED,
    Rings,
    count_vehicle,
    depot_node,
    insert,
    remove,
)

COUNTS = np.dtype(
    [("touched", "u4"), ("saved", "u4"), ("removed", "u4"), ("candidates", "u4")], align=True
)
MARKS = np.dtype([("touched", "i8"), ("ruined", "i8"), ("candidate", "i8")], align=True)
"""For each route, and last for `UNROUTED`, the last iteration in which it was each of these."""
MOVED_AGAIN = 64
"""Room for the stops that one step pushes off their routes, which it may have moved before."""


class Journal(NamedTuple):
    """Lists whose lengths are in `counts`.

    `touched` are the changed routes and `before` their old records. `saved` are the changed nodes
    and `copies` their old records. `removed` are the stops to reinsert, and `candidates` the routes
    to try them in.
    """

    counts: Array
    marks: Array
    touched: Array
    before: Array
    saved: Array
    copies: Array
    removed: Array
    candidates: Array
    keys: Array


def new_journal(rings: Rings) -> Journal:
    """A step saves a node at most once to rewire, and five times to move a stop."""
    slots, nodes = len(rings.routes), len(rings.nodes) + MOVED_AGAIN
    return Journal(
        counts=np.zeros(1, COUNTS),
        marks=np.zeros(slots + 1, MARKS),
        touched=np.zeros(slots, np.uint32),
        before=np.zeros(slots, rings.routes.dtype),
        saved=np.zeros(6 * nodes, np.uint32),
        copies=np.zeros(6 * nodes, rings.nodes.dtype),
        removed=np.zeros(nodes, np.uint32),
        candidates=np.zeros(slots + 1, np.uint32),
        keys=np.zeros(nodes),
    )


@inline
def begin(rings: Rings, journal: Journal) -> None:
    counts = journal.counts[0]
    counts.touched = counts.saved = counts.removed = counts.candidates = 0
    rings.state[0].iteration += 1


@inline
def consider(rings: Rings, journal: Journal, route: int) -> None:
    """Add a route to the candidates, once. A branch here would often be mispredicted."""
    counts, marks = journal.counts[0], journal.marks[route]
    journal.candidates[counts.candidates] = max(0, route)
    counts.candidates += (marks.candidate != rings.state[0].iteration) & (route != UNROUTED)
    marks.candidate = rings.state[0].iteration


@inline
def consider_near(model: Model, rings: Rings, journal: Journal, stop: int, count: int) -> None:
    """Add the routes of a stop's nearest neighbours to the candidates."""
    for near in model.neighbours[stop, :count]:
        consider(rings, journal, rings.nodes[np.uint32(near)].route)


@inline
def touch(rings: Rings, journal: Journal, route: int) -> None:
    """Save a route's record before its first change."""
    counts, marks = journal.counts[0], journal.marks[route]
    if marks.touched != rings.state[0].iteration:
        marks.touched = rings.state[0].iteration
        journal.touched[counts.touched] = route
        journal.before[counts.touched] = rings.routes[route]
        counts.touched += 1
        save_quotes(rings, route)
        consider(rings, journal, route)


@inline
def _save(rings: Rings, journal: Journal, node: int) -> None:
    counts = journal.counts[0]
    at, counts.saved = counts.saved, counts.saved + 1
    journal.saved[at], journal.copies[at] = node, rings.nodes[node]


@inline
def save_route(rings: Rings, journal: Journal, route: int) -> None:
    """Save a route with all of its nodes, so that it can be rebuilt."""
    touch(rings, journal, route)
    node = depot_node(rings, route)
    for _ in range(rings.routes[route].size + 1):
        _save(rings, journal, node)
        node = rings.nodes[node].next


@inline
def take_out(model: Model, rings: Rings, journal: Journal, stop: int) -> None:
    """Move a stop from a touched route to the removed ones."""
    counts, node = journal.counts[0], rings.nodes[stop]
    _save(rings, journal, node.previous)
    _save(rings, journal, stop)
    _save(rings, journal, node.next)
    pass_on_reload(rings, stop)
    remove(model, rings, stop)
    journal.removed[counts.removed] = stop
    counts.removed += 1


@inline
def put_in(model: Model, rings: Rings, journal: Journal, stop: int, after: int) -> None:
    """Route a removed stop behind a node of a touched route."""
    _save(rings, journal, after)
    _save(rings, journal, rings.nodes[after].next)
    place_reloads(rings, stop, after)
    insert(model, rings, stop, after)


@inline
def save_quotes(rings: Rings, route: int) -> None:
    """Only the rich form keeps a route's price on each type."""


@inline
def pass_on_reload(rings: Rings, stop: int) -> None:
    """Only the rich form has reloads."""


@inline
def place_reloads(rings: Rings, stop: int, after: int) -> None:
    """Only the rich form has reloads."""


@inline
def undo(rings: Rings, journal: Journal) -> None:
    """A node may have been saved several times, so its oldest record is put back last."""
    for at in range(int64(journal.counts[0].saved) - 1, -1, -1):
        rings.nodes[journal.saved[at]] = journal.copies[at]
    for entry in range(journal.counts[0].touched):
        route = journal.touched[entry]
        count_vehicle(rings, rings.routes[route], -1)
        rings.routes[route] = journal.before[entry]
        rings.routes[route].timed = False  # Its sums are right again, but not its segments.
        count_vehicle(rings, rings.routes[route], 1)

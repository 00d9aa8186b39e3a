"""What one ruin-and-recreate step has changed, so that it can be priced and undone."""

from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array, inline, int64
from reevrp.engine._model import Model
from reevrp.heuristics._tours import (
    NODE,
    ROUTE,
    UNROUTED,
    Tours,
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


def new_journal(tours: Tours) -> Journal:
    """A step saves a node at most once to rewire, and five times to move a stop."""
    slots, nodes = len(tours.routes), len(tours.nodes)
    return Journal(
        counts=np.zeros(1, COUNTS),
        marks=np.zeros(slots + 1, MARKS),
        touched=np.zeros(slots, np.uint32),
        before=np.zeros(slots, ROUTE),
        saved=np.zeros(6 * nodes, np.uint32),
        copies=np.zeros(6 * nodes, NODE),
        removed=np.zeros(nodes, np.uint32),
        candidates=np.zeros(slots + 1, np.uint32),
        keys=np.zeros(nodes),
    )


@inline
def begin(tours: Tours, journal: Journal) -> None:
    counts = journal.counts[0]
    counts.touched = counts.saved = counts.removed = counts.candidates = 0
    tours.state[0].iteration += 1


@inline
def consider(tours: Tours, journal: Journal, route: int) -> None:
    """Add a route to the candidates, once. A branch here would often be mispredicted."""
    counts, marks = journal.counts[0], journal.marks[route]
    journal.candidates[counts.candidates] = route
    counts.candidates += (marks.candidate != tours.state[0].iteration) & (route != UNROUTED)
    marks.candidate = tours.state[0].iteration


@inline
def touch(tours: Tours, journal: Journal, route: int) -> None:
    """Save a route's record before its first change."""
    counts, marks = journal.counts[0], journal.marks[route]
    if marks.touched != tours.state[0].iteration:
        marks.touched = tours.state[0].iteration
        journal.touched[counts.touched] = route
        journal.before[counts.touched] = tours.routes[route]
        counts.touched += 1
        consider(tours, journal, route)


@inline
def _save(tours: Tours, journal: Journal, node: int) -> None:
    counts = journal.counts[0]
    at, counts.saved = counts.saved, counts.saved + 1
    journal.saved[at], journal.copies[at] = node, tours.nodes[node]


@inline
def save_route(tours: Tours, journal: Journal, route: int) -> None:
    """Save a route with all of its nodes, so that it can be rebuilt."""
    touch(tours, journal, route)
    node = depot_node(tours, route)
    for _ in range(tours.routes[route].size + 1):
        _save(tours, journal, node)
        node = tours.nodes[node].next


@inline
def take_out(model: Model, tours: Tours, journal: Journal, stop: int) -> None:
    """Move a stop from a touched route to the removed ones."""
    counts, node = journal.counts[0], tours.nodes[stop]
    _save(tours, journal, node.previous)
    _save(tours, journal, stop)
    _save(tours, journal, node.next)
    remove(model, tours, stop)
    journal.removed[counts.removed] = stop
    counts.removed += 1


@inline
def put_in(model: Model, tours: Tours, journal: Journal, stop: int, after: int) -> None:
    """Route a removed stop behind a node of a touched route."""
    _save(tours, journal, after)
    _save(tours, journal, tours.nodes[after].next)
    insert(model, tours, stop, after)


@inline
def undo(tours: Tours, journal: Journal) -> None:
    """A node may have been saved several times, so its oldest record is put back last."""
    for at in range(int64(journal.counts[0].saved) - 1, -1, -1):
        tours.nodes[journal.saved[at]] = journal.copies[at]
    for entry in range(journal.counts[0].touched):
        route = journal.touched[entry]
        count_vehicle(tours, tours.routes[route], -1)
        tours.routes[route] = journal.before[entry]
        tours.routes[route].timed = False  # Its sums are right again, but not its segments.
        count_vehicle(tours, tours.routes[route], 1)

"""What one ruin-and-recreate step has changed, so that it can be priced and undone."""

from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array, inline
from reevrp.heuristics._tours import NODE, ROUTE, Tours, count_vehicle, depot_node

COUNTS = np.dtype(
    [("touched", "i8"), ("saved", "i8"), ("removed", "i8"), ("candidates", "i8")], align=True
)
MARKS = np.dtype([("touched", "i8"), ("ruined", "i8"), ("candidate", "i8")], align=True)
"""For each route, the last iteration in which it was each of these."""


class Journal(NamedTuple):
    """Lists whose lengths are in `counts`.

    `touched` are the changed routes, `before` their old records, `saved` their nodes and `copies`
    those nodes' old records. `removed` are the stops to reinsert and `candidates` the routes to
    try them in.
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
    slots, nodes = len(tours.routes), len(tours.nodes)
    return Journal(
        counts=np.zeros(1, COUNTS),
        marks=np.zeros(slots, MARKS),
        touched=np.zeros(slots, np.int32),
        before=np.zeros(slots, ROUTE),
        saved=np.zeros(nodes, np.int32),
        copies=np.zeros(nodes, NODE),
        removed=np.zeros(nodes, np.int32),
        candidates=np.zeros(slots, np.int32),
        keys=np.zeros(nodes),
    )


@inline
def begin(tours: Tours, journal: Journal) -> None:
    counts = journal.counts[0]
    counts.touched = counts.saved = counts.removed = counts.candidates = 0
    tours.state[0].iteration += 1


@inline
def consider(tours: Tours, journal: Journal, route: int) -> None:
    """Add a route to the candidates, once."""
    counts, marks = journal.counts[0], journal.marks[route]
    if marks.candidate != tours.state[0].iteration:
        marks.candidate = tours.state[0].iteration
        journal.candidates[counts.candidates] = route
        counts.candidates += 1


@inline
def touch(tours: Tours, journal: Journal, route: int) -> None:
    """Save a route before its first change."""
    counts, marks = journal.counts[0], journal.marks[route]
    if marks.touched != tours.state[0].iteration:
        marks.touched = tours.state[0].iteration
        journal.touched[counts.touched] = route
        journal.before[counts.touched] = tours.routes[route]
        counts.touched += 1
        node, end = depot_node(tours, route), counts.saved + tours.routes[route].size + 1
        for at in range(counts.saved, end):
            journal.saved[at], journal.copies[at] = node, tours.nodes[node]
            node = tours.nodes[node].next
        counts.saved = end
        consider(tours, journal, route)


@inline
def undo(tours: Tours, journal: Journal) -> None:
    for at in range(journal.counts[0].saved):
        tours.nodes[journal.saved[at]] = journal.copies[at]
    for entry in range(journal.counts[0].touched):
        route = journal.touched[entry]
        count_vehicle(tours, tours.routes[route], -1)
        tours.routes[route] = journal.before[entry]
        tours.routes[route].timed = False  # Its sums are right again, but not its segments.
        count_vehicle(tours, tours.routes[route], 1)

"""Classes of routes, each of which is priced by one dynamic program.

An REEV's cost bends where its battery ends, and a class has one rate. So its routes are split into
those that stay near the depot, most of which end on the battery, and those that go farther.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from reevrp.engine._kernel import Array, Record
from reevrp.exact.lagrangian._depot import Depot
from reevrp.exact.lagrangian._qroutes import PLACES, QRouteGraph, Steps

STEPS = 1536
"""A limit is counted in so many steps. With 12 stops a route, rounding gives away 0.4% of it."""
CLOSED = 2 * PLACES - 1
"""The steps of an arc that cannot be driven."""
ALIKE_ROUTES = 5
"""So many of the plan's routes, those nearest to the range in length, place the split."""


class RouteClass(NamedTuple):
    """The routes of one `kind` of vehicle in a `graph` of all its arcs that end at `lasts`."""

    kind: int
    steps: Steps
    graph: QRouteGraph
    lasts: Array

    def holds(self, tours: list[Array]) -> list[bool]:
        """Whether each route has only stops of this class, and one that it must visit."""
        nodes = np.bincount(self.graph.place, minlength=len(self.steps.least))
        return [nodes[tour].min() == 1 for tour in tours]

    def thinned(self, arcs: sparse.csr_array) -> QRouteGraph:
        """The graph with only the `arcs[head, tail]` between places."""
        place, first, end, _ = self.graph
        heads, tails = arcs[place][:, place].nonzero()
        kept = (first[heads] <= tails) & (tails < end[heads])
        starts = np.searchsorted(heads[kept], np.arange(len(place) + 1))
        return QRouteGraph(place, starts[:-1], starts[1:], tails[kept].astype(np.int64))


def route_classes(depot: Depot) -> list[RouteClass]:
    """Every route that a vehicle can drive is in one of its type's classes."""
    classes = []
    for kind, vehicle in enumerate(depot.model.types):
        within = depot.allowed[kind] & (depot.round_trip <= vehicle["longest"] * (1 + 1e-9))
        stops, steps = 1 + np.flatnonzero(within[1:]), _steps(depot, vehicle)
        is_near = depot.round_trip[stops] <= _near_up_to(depot, vehicle)
        near, far = stops[is_near], stops[~is_near]
        if len(near):
            classes.append(RouteClass(kind, steps, *_through(near, near[:0])))
        if len(far):
            classes.append(RouteClass(kind, steps, *_through(far, near)))
    return classes


def _through(some: Array, others: Array) -> tuple[QRouteGraph, Array]:
    """A graph of the routes that visit at least one of `some` stops, and its last nodes.

    The `others` have one node before that visit, and one after it.
    """
    place = np.concatenate([[0], others, some, others])
    nodes, before = np.arange(len(place)), 1 + len(others)
    first = np.where(nodes < before + len(some), 0, before)
    end = np.where(nodes < before, before, len(place))
    return QRouteGraph(place, first, end, nodes), nodes[before:]


def _near_up_to(depot: Depot, vehicle: Record) -> float:
    """The round trip to a route's farthest stop at which the route is about as long as the range.

    Where the plan has enough longer routes for all such vehicles, one class will do.
    """
    metres, ev_range = depot.plan_totals("distance"), vehicle["ev_range"]
    if not vehicle["surcharge"] or (metres > ev_range).sum() > vehicle["count"]:
        return np.inf
    farthest = np.array([depot.round_trip[tour].max() for tour in depot.plan])
    alike = np.argsort(np.abs(metres - ev_range), kind="stable")[:ALIKE_ROUTES]
    return float(ev_range * farthest[alike].sum() / (metres[alike].sum() + 1e-9))


def _steps(depot: Depot, vehicle: Record) -> Steps:
    """In time or in load, whichever the plan uses more of."""
    arcs, demand = depot.model.arcs, depot.model.stops["demand"]
    shift, capacity = vehicle["shift_limit"], vehicle["capacity"]
    by_time = depot.plan_totals("time").sum() / shift > demand.sum() / capacity
    is_counted = not by_time and capacity <= STEPS and (demand % 1 == 0).all()
    unit = 1.0 if is_counted else (shift if by_time else capacity) / STEPS
    into, quickest = np.empty(arcs.shape, np.int16), np.empty(depot.places)
    for head in range(depot.places):
        seconds = arcs["time"][:, head].copy()
        seconds[head] = np.inf
        taken = np.minimum(CLOSED, (seconds if by_time else demand[head]) / unit)
        into[head], quickest[head] = np.where(seconds <= shift, taken, CLOSED), seconds.min()
    # Each stop must take a step, or a path could go round for ever. The limit makes up for that.
    tiny = 1 + np.flatnonzero(into[1:].min(axis=1) == 0)
    np.maximum(into[1:], 1, out=into[1:])
    spare = min(_most_within(quickest[tiny], shift), _most_within(demand[tiny], capacity))
    limit = (int(capacity) if is_counted else STEPS) + spare
    return Steps(into, into.min(axis=1).astype(np.int64), limit)


def _most_within(amounts: Array, limit: float) -> int:
    return int(np.searchsorted(np.sort(amounts).cumsum(), limit * (1 + 1e-9), "right"))

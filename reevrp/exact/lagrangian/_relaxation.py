"""Set partitioning over q-routes: its rows, its pricing, and the bound that any duals give.

The rows are, in this order:

- The number of routes, and then one visit to each stop.
- The number of vehicles of each type.
- For each class of routes, that they keep their capacity, shift and range on average. An REEV may
  pass its range for its surcharge, so that row's dual goes no higher.
- For some sets of stops, that enough routes enter them.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from reevrp.engine._kernel import Array, kernel
from reevrp.exact.lagrangian._classes import route_classes
from reevrp.exact.lagrangian._depot import Depot
from reevrp.exact.lagrangian._master import RouteMix, make_rows
from reevrp.exact.lagrangian._qroutes import (
    MOST_COST,
    MOST_GAIN,
    QRouteGraph,
    cheapest_paths,
    last_arcs,
    route_costs,
    trace_routes,
)
from reevrp.exact.lagrangian._subtours import violated_sets


class ArcPrices(NamedTuple):
    """An arc's reduced cost is its price by the `metre` and `second`, less its head's `gain`.

    It gets no dual from a set that it lies within. Those are given back by the sparse matrix
    `inside[head, tail]`.
    """

    metre: float
    second: float
    gain: Array
    inside: tuple[Array, Array, Array]


class PricedRoutes(NamedTuple):
    """A bound that holds if all arcs were priced, and for each class its `routes` that gain.

    `arcs` are those that its best paths take.
    """

    bound: float
    routes: list[sparse.csr_array]
    arcs: list[Array]


class Lagrangian:
    """`sets` has a column of members for each cut. An arc is numbered `places * head + tail`."""

    def __init__(self, depot: Depot, cost: float) -> None:
        self.depot, self.classes, self.cost = depot, route_classes(depot), cost
        places, types = depot.places, depot.model.types
        self._vehicles = types[[each.kind for each in self.classes]]
        self._limits = np.column_stack(
            [self._vehicles[name] for name in ("capacity", "shift_limit", "ev_range")]
        )
        # The rows count shares of a route. A range may be zero.
        self._units = self._limits.copy()
        self._units[:, 2] += depot.plan_totals("distance").mean() + 1
        dearest = np.full(self._limits.shape, np.inf)
        dearest[:, 2] = np.where(self._vehicles["bev"], np.inf, self._vehicles["surcharge"])
        rows = [
            make_rows(np.array([depot.routes_needed(np.arange(1, places))])),
            make_rows(np.ones(places - 1), least=-np.inf),
            make_rows(-types["count"]),
            make_rows(np.zeros(dearest.size), most=(dearest * self._units).ravel()),
        ]
        self.master = RouteMix(np.concatenate(rows), places)
        self._first_limit, self.first_cut = places + len(types), len(self.master.rows)
        self.sets = sparse.csr_array((places, 0))
        self._costs = np.zeros((places, places), np.int32)

    def add_routes(self, which: int, arcs: sparse.csr_array) -> None:
        """Add routes of one class to the master."""
        model, vehicle, count = self.depot.model, self._vehicles[which], arcs.shape[0]
        heads, tails = np.divmod(arcs.indices, self.depot.places)
        legs, by_route = model.arcs[tails, heads], _by_route(arcs)
        used = by_route @ np.c_[model.stops["demand"][heads], legs["time"], legs["distance"]]
        vehicles = np.zeros((count, len(model.types)))
        vehicles[:, self.classes[which].kind] = -1
        spare = np.zeros((count, *self._limits.shape))
        spare[:, which] = (self._limits[which] - used) / self._units[which]
        visits = by_route @ sparse.eye_array(self.depot.places, format="csr")[heads]
        own = sparse.csr_array(np.hstack([vehicles, spare.reshape(count, self._limits.size)]))
        entries = sparse.hstack([visits, own, _entries(arcs, self.sets)], format="csr")
        cost = vehicle["fixed_cost"] + (used * [0, vehicle["second_cost"], vehicle["rate"]]).sum(1)
        self.master.add_routes(entries, arcs, cost)

    def cut(self) -> None:
        """Drop the cuts that have no dual, and add violated ones."""
        master, members = self.master, self.sets.T.tocsr().sorted_indices()
        active = np.flatnonzero(master.rows["dual"][self.first_cut :] > 0)
        known = {tuple(stops) for stops in np.split(members.indices, members.indptr[1:-1])}
        sets = violated_sets(self.depot, master.arcs, master.values, master.rng)
        sets = [stops for stops in sets if tuple(stops) not in known]
        new = incidence(sets, self.depot.places).T.tocsr()
        rows = make_rows(np.array([self.depot.routes_needed(stops) for stops in sets]))
        kept = np.append(np.arange(self.first_cut), self.first_cut + active)
        master.change_rows(kept, rows, _entries(master.arcs, new))
        self.sets = sparse.hstack([self.sets[:, active], new], format="csr")

    def price(self, duals: Array, graphs: list[QRouteGraph], halt: Array) -> PricedRoutes | None:
        """None if the solve was halted.

        A stop is the last of at most one route in a plan. So no plan costs less than the value of
        the duals, less what the best route that ends with each stop could gain.
        """
        places, types, routes, taken = self.depot.places, self.depot.model.types, [], []
        gains, cuts = np.zeros(places), duals[self.first_cut :]
        inside = (self.sets * cuts).tocsr() @ self.sets.T.tocsr()
        matrix = inside.indptr.astype(np.int64), inside.indices.astype(np.int64), inside.data
        limits = duals[self._first_limit : self.first_cut].reshape(-1, 3) / self._units
        for which, (kind, steps, _, lasts) in enumerate(self.classes):
            vehicle, graph, (load, second, metre) = types[kind], graphs[which], limits[which]
            gain = duals[:places] + self.sets @ cuts - load * self.depot.model.stops["demand"]
            scale = MOST_GAIN / (gain[1:].max(initial=0) + self.cost / places)
            rates = vehicle["rate"] + metre, vehicle["second_cost"] + second
            fixed = vehicle["fixed_cost"] - gain[0] + duals[places + kind]
            fixed, gain[0] = fixed - (limits[which] * self._limits[which]).sum(), 0
            prices = ArcPrices(*rates, gain, matrix)
            _whole_costs(self.depot.model.arcs, graph, prices, scale, self._costs, np.zeros(places))
            paths = cheapest_paths(graph, self._costs, steps, halt)
            if halt[0]:
                return None
            reduced = fixed + route_costs(graph, self._costs, steps, paths, lasts) / scale
            np.minimum.at(gains, graph.place[lasts], reduced)
            arcs, starts = trace_routes(graph, steps, paths, lasts[reduced < 0])
            shape = len(starts) - 1, places**2
            routes.append(sparse.csr_array((np.ones(len(arcs)), arcs, starts), shape))
            taken.append(last_arcs(graph, steps, paths))
            del paths  # before the next class makes its own
        terms = np.append(duals * self.master.rows["side"], np.sort(gains)[: types["count"].sum()])
        return PricedRoutes(float(terms.sum() - 1e-9 * np.abs(terms).sum()), routes, taken)


def incidence(lists: list[Array], size: int) -> sparse.csr_array:
    """A row for each list, with a one for each number in it."""
    numbers, starts = np.concatenate([np.zeros(0, int), *lists]), np.cumsum([0, *map(len, lists)])
    return sparse.csr_array((np.ones(len(numbers)), numbers, starts), (len(lists), size))


def _by_route(arcs: sparse.csr_array) -> sparse.csr_array:
    """Sums an amount for each of `arcs.indices` over its route."""
    taken = len(arcs.indices)
    return sparse.csr_array((arcs.data, np.arange(taken), arcs.indptr), (arcs.shape[0], taken))


def _entries(arcs: sparse.csr_array, sets: sparse.csr_array) -> sparse.csr_array:
    """How often each route enters each set."""
    heads, tails = np.divmod(arcs.indices, sets.shape[0])
    return _by_route(arcs) @ (sets[heads] - sets[heads] * sets[tails])


@kernel
def _whole_costs(
    arcs: Array, graph: QRouteGraph, prices: ArcPrices, scale: float, costs: Array, back: Array
) -> None:
    """Write the reduced `costs[head, tail]` of the graph's arcs and of those home, rounded down."""
    starts, tails, duals = prices.inside
    for node in range(len(graph.place)):
        head = graph.place[node]
        for at in range(starts[head], starts[head + 1]):
            back[tails[at]] = duals[at]
        first, end = (graph.first[node], graph.end[node]) if node else (0, len(graph.place))
        for at in range(first, end):
            tail = graph.place[graph.tails[at] if node else at]
            arc = arcs[tail, head]
            cost = prices.metre * arc.distance + prices.second * arc.time + back[tail]
            costs[head, tail] = np.floor(min(MOST_COST, scale * (cost - prices.gain[head])))
        for at in range(starts[head], starts[head + 1]):
            back[tails[at]] = 0.0

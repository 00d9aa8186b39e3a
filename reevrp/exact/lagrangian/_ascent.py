"""Raising the bound: column generation on a thin graph, and now and then a proof on all arcs.

The parameters bear only on how soon the bound is good. They were set on one regional depot, on two
samples of it, and on four instances of 100 stops.
"""

import numpy as np
from scipy import sparse

from reevrp.engine._kernel import Array
from reevrp.engine._run import Run
from reevrp.exact.lagrangian._depot import Depot, build_depot
from reevrp.exact.lagrangian._qroutes import QRouteGraph
from reevrp.exact.lagrangian._relaxation import Lagrangian, PricedRoutes, incidence
from reevrp.problem._instance import Instance

FIRST_STRIDE, LAST_STRIDE, SLOWING = 0.4, 0.1, 0.98
"""How far a dual moves for a stop that is not visited at all, as a share of a stop's mean cost.

It falls from the first to the last by this factor a round.
"""
NEIGHBOURS = 12
"""The thin graph begins with the arcs between each stop and so many others."""
ROUTES_A_STOP = 8
"""The master keeps so many."""
CUT_EVERY = 3
"""The rounds of pricing between two rounds of cuts."""
ROUNDS, ROUNDS_A_STOP = 10, 0.005
"""The rounds before each proof. They grow with the depot, as a proof's work does beside theirs."""
MOST_PROOFS = 25
SHRINKS = 0.0005 * 2.0 ** np.arange(11)
"""A proof gives up one of these shares of the cost from the duals, so that few routes gain."""
BYTES_A_STOP = 250_000
"""The memory for labels and routes."""
BYTES_AN_ARC = 72
"""That for the matrices and their copies. Half is for further labels, where stops take no step."""


def raise_bound(run: Run, routes: Array, deadline: float, tolerance: float) -> None:
    """Give the run ever better bounds. It needs a plan, and takes other good `routes` as columns.

    It ends near the `deadline` on the run's clock, or once the duals' value has settled and the
    bound has come up to it, both to within the share `tolerance`.
    """
    ascent, proof_seconds = Ascent(run, routes), 0.0
    for _ in range(MOST_PROOFS):
        before = ascent.value
        for _ in range(ROUNDS + int(ROUNDS_A_STOP * run.instance.size)):
            if not ascent.advance():
                return
            if run.seconds() + proof_seconds > deadline:
                break
        began = run.seconds()
        if (bound := ascent.prove()) is None:
            return
        run.raise_bound(max(bound, run.first_bound or 0.0))
        proof_seconds = run.seconds() - began
        unsettled = max(ascent.value - bound, abs(ascent.value - before))
        if unsettled < tolerance * bound or run.seconds() + proof_seconds > deadline:
            return


def bytes_needed(instance: Instance) -> float:
    """An estimate from above. Each type of vehicle has its own steps on the arcs."""
    each_arc = BYTES_AN_ARC + 2 * len(instance.fleet.types)
    return float(instance.size * (BYTES_A_STOP + each_arc * instance.size))


class Ascent:
    """Nothing in it depends on the clock, so it repeats exactly."""

    def __init__(self, run: Run, routes: Array) -> None:
        assert run.fetch_best
        self.depot, self.halt = build_depot(run.instance, run.fetch_best()), run.halt
        self.relaxation, self.cost = Lagrangian(self.depot, run.cost), run.cost
        self.master, places = self.relaxation.master, self.depot.places
        self._rounds, self._shrink = 0, len(SHRINKS) // 2
        self._start_from([route[route > 0].astype(int) for route in routes])
        by_cost, by_size = _shares(self.depot)
        self.master.rows["dual"][1:places] = run.cost * by_cost
        self._shares = (by_cost + by_size) / 2
        near, stops = self.depot.model.neighbours[1:, :NEIGHBOURS], np.arange(1, places)[:, None]
        self._arcs, self._graphs = np.zeros(0, int), list[QRouteGraph]()
        self._add_arcs(
            [places * stops + near, places * near + stops, places * stops, self.master.arcs.indices]
        )

    def _start_from(self, others: list[Array]) -> None:
        """Each route goes to the classes that have it. The plan's are the first solution."""
        tours, places, rows = self.depot.plan + others, self.depot.places, self.master.rows
        arcs = incidence([places * np.r_[tour, 0] + np.r_[0, tour] for tour in tours], places**2)
        columns = np.full(len(tours), -1)
        for which, each in enumerate(self.relaxation.classes):
            own = np.flatnonzero(each.holds(tours))
            columns[own] = len(self.master.cost) + np.arange(len(own))
            self.relaxation.add_routes(which, arcs[own])
        planned = columns[: len(self.depot.plan)]
        self.master.values[planned[planned >= 0]] = 1
        on_extender = np.isfinite(rows["most"]) & (self.master.entries.sum(axis=0) < 0)
        rows["dual"][on_extender] = rows["most"][on_extender]

    @property
    def value(self) -> float:
        """That of the duals. It is no bound, but about what the bound tends to."""
        return float((self.master.rows["dual"] * self.master.rows["side"]).sum())

    def advance(self) -> bool:
        """One round of pricing on the thin graph. False if the solve was halted."""
        if (priced := self._price(0.0, self._graphs)) is None:
            return False
        self.master.keep_routes(ROUTES_A_STOP * self.depot.places)
        self._add_routes(priced)
        self._rounds += 1
        if self._rounds % CUT_EVERY == 0:
            self.relaxation.cut()
        stride = max(LAST_STRIDE, FIRST_STRIDE * SLOWING**self._rounds)
        self.master.solve(stride * self.cost / self.depot.places)
        return True

    def prove(self) -> float | None:
        """A valid bound, from pricing every arc. None if the solve was halted."""
        self._choose_shrink()
        whole = [each.graph for each in self.relaxation.classes]
        if (priced := self._price(SHRINKS[self._shrink], whole)) is None:
            return None
        self._add_routes(priced)
        self._add_arcs(priced.arcs + [routes.indices for routes in priced.routes])
        return priced.bound

    def _choose_shrink(self) -> None:
        """Go on from the last choice for as long as the thin graph promises a better bound."""
        promised: dict[int, float] = {}
        while True:
            beside = range(max(0, self._shrink - 1), min(len(SHRINKS), self._shrink + 2))
            if not (untried := [at for at in beside if at not in promised]):
                return
            for at in untried:
                priced = self._price(SHRINKS[at], self._graphs)
                promised[at] = priced.bound if priced else -np.inf
            self._shrink = max(promised, key=promised.__getitem__)

    def _price(self, shrink: float, graphs: list[QRouteGraph]) -> PricedRoutes | None:
        duals = self.master.rows["dual"].copy()
        duals[1 : self.depot.places] -= shrink * self.cost * self._shares
        return self.relaxation.price(duals, graphs, self.halt)

    def _add_routes(self, priced: PricedRoutes) -> None:
        for which, routes in enumerate(priced.routes):
            self.relaxation.add_routes(which, routes)

    def _add_arcs(self, arcs: list[Array]) -> None:
        places = self.depot.places
        self._arcs = np.union1d(self._arcs, np.concatenate([each.ravel() for each in arcs]))
        ends = np.divmod(self._arcs, places)
        matrix = sparse.csr_array((np.ones(len(self._arcs)), ends), (places, places))
        self._graphs = [each.thinned(matrix) for each in self.relaxation.classes]


def _shares(depot: Depot) -> tuple[Array, Array]:
    """A guess at each stop's share of a plan's cost, and its share of the load or the service."""
    model, stops = depot.model, np.arange(1, depot.places)
    load = model.stops["demand"][stops] / model.types["capacity"].max()
    time = model.stops["service_time"][stops] / model.types["shift_limit"].max()
    size = np.maximum(load, time) + 1e-9
    nearby = model.arcs["distance"][model.neighbours[stops, :2], stops[:, None]].sum(axis=1) / 2
    metres = nearby + size * depot.round_trip[stops] + 1e-9
    return metres / metres.sum(), size / size.sum()


def compile_kernels(tiny: Instance) -> None:
    """Call every kernel once."""
    run = Run(tiny, None)
    run.offer([[1], [2], [3]])
    Ascent(run, np.zeros((0, 1))).advance()

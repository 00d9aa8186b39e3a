"""The exact solver's root node, driven by hand."""

import math

import numpy as np
import pandas as pd

from reevrp._solve import _solver
from reevrp.engine._model import model_types
from reevrp.engine._run import Run
from reevrp.exact._columns import Columns, make_columns
from reevrp.exact._parameters import EXACT, FIRST_PENALTY
from reevrp.exact._problem import build_problem
from reevrp.exact._tree import Tree
from reevrp.exact.cuts._ipec import separate_ipec
from reevrp.problem._costs import route_cost
from reevrp.problem._errors import InputError
from reevrp.problem._instance import Instance
from reevrp.problem._routes import Route, Tour
from reevrp.problem._units import METRES


def pricing_rounds(instance: Instance) -> pd.DataFrame:
    """Plain column generation from a round trip to each stop, with one new route a round.

    A row has the LP's `solution`, its `value` and its `prices`, then the lower `bound` that pricing
    proves and the route that it `found`. The last round finds none.
    """
    root, rounds = RootNode(instance, "direct"), []
    root.add_round_trips()
    while True:
        solution, prices = root.solution(), root.prices()
        bound, found = root.price()
        rounds.append((solution, solution["share"] @ solution["charged"], prices, bound, found))
        if found.empty:
            columns = ["solution", "value", "prices", "bound", "found"]
            return pd.DataFrame(rounds, range(1, len(rounds) + 1), columns)


def cut_rounds(instance: Instance, formulation: str) -> pd.DataFrame:
    """The root LP after each infeasible-path cut, until it violates none.

    A row has the LP's `solution` and `value`, and the arcs of the `cut` that is added next.
    """
    root, rounds = RootNode(instance, formulation), []
    while True:
        root.converge()
        solution, cut = root.solution(), root.cut()
        rounds.append((solution, solution["share"] @ solution["charged"], cut))
        if not cut:
            return pd.DataFrame(rounds, columns=["solution", "value", "cut"])


class RootNode:
    """The root LP with no incumbent, and no cut unless one is asked for. Amounts are in USD."""

    def __init__(self, instance: Instance, formulation: str) -> None:
        _solver("bpc", instance)
        self.instance, self.formulation = instance, formulation
        self.problem = build_problem(instance, formulation, math.inf)
        # The generator reports to the tree, but does not keep it alive.
        self._tree = tree = Tree(Run(instance, None), self.problem, 1, 2e9)
        self.master, self.generator, self.node = tree.master, tree.generator, tree.open[0][2]
        self.master.load(self.node.lp, FIRST_PENALTY)  # so wide a box that the LP is the plain one
        self.ids = [instance.ids[place] for place in self.problem.model.original]

    def converge(self) -> None:
        """Generate columns as the solver does, until the LP is optimal."""
        if self.generator.converge(self.node, exact=True) is None:
            raise InputError(f"the root of {self.instance.name} could not be solved")

    def add_round_trips(self) -> None:
        """Give each stop a route of its own, on the first subtype: a CV, if there are any."""
        # A limit of a vehicle for each stop cannot bind, but here its dual would shift all prices.
        self.master.drop_rows([row.upper >= self.instance.size for row in self.master.rows])
        self.master.add_columns(make_columns(self.problem, np.arange(1, len(self.ids))[:, None], 0))
        self.master.solve()

    def solution(self) -> pd.DataFrame:
        """The routes in the LP's solution, shortest first, each with its `share`."""
        columns, shares = self.master.support()
        return self._describe(columns).assign(share=shares).sort_values("miles", ignore_index=True)

    def prices(self) -> dict[str, float]:
        """The dual value of each stop."""
        return dict(zip(self.ids[1:], self.master.row_duals / self.problem.scale, strict=False))

    def price(self) -> tuple[float, pd.DataFrame]:
        """Add the route of least reduced cost, if any. Returns the Lagrangian bound and it."""
        master, allowed, pricer = self.master, self.node.allowed, self.generator.pricer
        duals = master.duals_from(master.row_duals)
        priced = [pricer.price(kind, duals, allowed, EXACT, 1) for kind in range(len(allowed))]
        bound = self.generator.lagrangian_bound(duals, np.array([least for _, least in priced]))
        best, least = min(priced, key=lambda found: found[1].min())
        master.add_columns(best)
        master.solve()
        scale = self.problem.scale
        return bound / scale, self._describe(best).assign(reduced_cost=least.min() / scale)

    def cut(self) -> list[tuple[str, str]]:
        """Add the most violated infeasible-path cut. Returns its arcs, or none if there is none."""
        columns, shares = self.master.support()
        if not (cuts := separate_ipec(self.problem, columns.flow(shares), 1)):
            return []
        self.master.add_rows(cuts)
        _, tails, heads = np.unravel_index(cuts[0].arcs, self.problem.usable.shape)
        return [(self.ids[i], self.ids[j]) for i, j in zip(tails, heads, strict=True)]

    def _describe(self, columns: Columns) -> pd.DataFrame:
        instance, rows = self.instance, []
        for tour, kind, charged in zip(columns.tours(), columns.kinds, columns.cost, strict=True):
            subtype = self.problem.subtypes[kind]
            vehicle = model_types(instance)[subtype.vehicle]
            name, totals = vehicle.name, Tour(instance, tour).totals(vehicle)
            if self.formulation == "ipec" and vehicle.powertrain == "reev":
                name += " (k_g)" if subtype.long_only else " (k_e)"
            route = Route(vehicle.powertrain, tuple(instance.ids[stop] for stop in tour))
            cost = route_cost(instance.fleet, vehicle, totals)
            rows.append(
                [name, route, totals.metres / METRES["mi"], charged / self.problem.scale, cost]
            )
        return pd.DataFrame(rows, columns=["vehicle", "route", "miles", "charged", "cost"])

"""A quick first bound from flows on arcs, for where routes are long and pricing is slow.

This is the two-index formulation with a flow for each vehicle type, and capacity cuts. It keeps
each type's limits only on average over its routes.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from reevrp.engine._highs import OPTIMAL, add_columns, add_rows, new_highs, run_until
from reevrp.engine._kernel import Array
from reevrp.engine._run import Run
from reevrp.exact import _parameters as parameters
from reevrp.exact._columns import Columns, Row, make_row, row_weights, visit_weights
from reevrp.exact._problem import Problem
from reevrp.exact._proof import NEGLIGIBLE
from reevrp.exact.cuts._capacity import CapacityCuts


class FlowBound(NamedTuple):
    """No plan costs less than `bound`, nor less than that plus the `reduced` cost of its arcs."""

    bound: float
    reduced: Array
    cuts: list[Row]


def flow_bound(problem: Problem, run: Run, model: list[Row], plan: Columns) -> FlowBound:
    """Add cuts and arcs until the LP's value tails off. `plan` is any plan's routes."""
    lp, cuts = _FlowLp(problem, _arc_costs(problem, plan)), CapacityCuts(problem)
    lp.add_rows(model + _flow_rows(problem))
    near = np.zeros(problem.exists.shape, bool)
    np.put_along_axis(near, problem.model.neighbours[:, : parameters.FLOW_NEIGHBOURS], True, axis=1)
    near[0] = True
    lp.add_arcs((near | near.T | (plan.flow(np.ones(len(plan))) > 0)) & problem.usable)
    best, values = FlowBound(-np.inf, np.zeros(problem.usable.shape), []), list[float]()
    while not run.stopped() and run_until(lp.highs, run.remaining()) == OPTIMAL:
        flow, latest = lp.solution()
        best = max(best, latest, key=lambda found: found.bound)
        values.append(lp.highs.getObjectiveValue())
        past = values[-parameters.FLOW_ROUNDS :]
        tailing = len(past) < len(values) and max(past) < past[0] * (1 + parameters.FLOW_GAIN)
        rows = [] if tailing else cuts.separate(flow, parameters.FLOW_CUTS)
        if not lp.add_arcs(latest.reduced < -NEGLIGIBLE) and not rows:
            break
        lp.add_rows(rows)
    return best._replace(reduced=np.maximum(0, best.reduced))


def _arc_costs(problem: Problem, plan: Columns) -> Array:
    """Costs under which no route is dearer. An REEV has one of its two rates throughout."""
    costs, routes = [], visit_weights(problem.places, 0)
    for subtype in problem.subtypes:
        linear = subtype.linear(extender=bool(plan.distance.max(initial=0) > subtype.ev_range))
        costs.append(linear.fixed * routes + linear.rate * problem.distance)
        costs[-1] += linear.second_cost * problem.time
    return np.array(costs)


def _flow_rows(problem: Problem) -> list[Row]:
    """For each type: it leaves every stop that it reaches, and keeps its limits on average."""
    rows, routes = [], visit_weights(problem.places, 0)
    for kinds, subtype in zip(np.eye(len(problem.usable)), problem.subtypes, strict=True):
        for stop in np.eye(problem.places)[1:]:
            rows.append(make_row(problem, "model", stop[:, None] - stop, 0, 0, kinds))
        limits = subtype.capacity, subtype.shift_limit, subtype.longest
        for used, limit in zip((problem.load, problem.time, problem.distance), limits, strict=True):
            if 0 < limit < np.inf:
                rows.append(make_row(problem, "model", used / limit - routes, -np.inf, 0, kinds))
    return rows


class _FlowLp:
    """An LP over the `arcs` that have been let in."""

    def __init__(self, problem: Problem, costs: Array) -> None:
        self.problem, self.costs, self.highs = problem, costs, new_highs(presolve="off")
        self.rows, self.arcs = list[Row](), np.zeros(0, int)
        self.weights = sparse.csr_array((0, costs.size))

    def add_rows(self, rows: list[Row]) -> None:
        weights = sparse.csr_array(row_weights(self.problem, rows).T)
        lower, upper = np.array([(row.lower, row.upper) for row in rows]).reshape(-1, 2).T
        add_rows(self.highs, lower, upper, weights[:, self.arcs])
        self.rows += rows
        self.weights = sparse.csr_array(sparse.vstack([self.weights, weights]))

    def add_arcs(self, wanted: Array) -> int:
        new = np.setdiff1d(np.flatnonzero(wanted), self.arcs)
        if len(new):
            entries = sparse.csr_array(self.weights[:, new].T)
            add_columns(self.highs, self.costs.ravel()[new], entries)
            self.arcs = np.append(self.arcs, new)
        return len(new)

    def solution(self) -> tuple[Array, FlowBound]:
        """The flow, and a Lagrangian bound, which holds for any duals as no flow exceeds one."""
        solution, flow = self.highs.getSolution(), np.zeros(self.costs.shape)
        flow.ravel()[self.arcs], duals = solution.col_value, np.array(solution.row_dual)
        side = np.where(duals > 0, *np.array([(row.lower, row.upper) for row in self.rows]).T)
        duals, side = np.where(np.isfinite(side), [duals, side], 0)
        reduced = (self.costs - (duals @ self.weights).reshape(flow.shape)) * self.problem.usable
        cuts = [r for r, dual in zip(self.rows, duals, strict=True) if dual and r.family != "model"]
        bound = (duals * side).sum() + np.minimum(0, reduced).sum()
        return flow, FlowBound(float(bound) - NEGLIGIBLE, reduced, cuts)

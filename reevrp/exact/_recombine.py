"""The best plan that can be put together from a node's routes."""

import numpy as np
from scipy import sparse

from reevrp.engine._highs import OPTIMAL, add_columns, add_rows, new_highs, run_until, solve_binary
from reevrp.engine._kernel import Array
from reevrp.engine._model import Model, Vehicles
from reevrp.engine._run import Run
from reevrp.exact import _parameters as parameters


def recombine(
    model: Model, run: Run, stops: Array, distances: Array, *, columns: int, seconds: float
) -> list[list[int]] | None:
    """Look for a plan cheaper than the run's best among these routes, by set partitioning.

    The linear relaxation picks the most promising `columns` for the integer program. With no
    limit in `seconds`, only its nodes are limited, and the result does not depend on the clock.
    """
    deadline, size, fleet = run.seconds() + seconds, len(model.stops), model.fleet
    costs = _vehicle_costs(fleet, distances)
    route, vehicle = np.nonzero(costs < np.inf)
    incumbent = run.cost if run.cost < np.inf else costs[route, vehicle].max()
    scale = parameters.RECOMBINE_COST / max(incumbent, 1e-300)
    cost = costs[route, vehicle] * scale
    rows = np.column_stack([stops[route], size + vehicle]) - 1
    owner, at = np.nonzero(rows >= 0)
    matrix = sparse.csr_array((np.ones(len(at)), (owner, rows[owner, at])), (len(cost), size + 1))
    lower = np.append(np.ones(size - 1), [0, 0])
    upper = np.append(np.ones(size - 1), [fleet.cvs, fleet.evs])

    relaxed = _relax(cost, matrix, lower, upper, seconds)
    if relaxed is None:
        return None
    bound, reduced = relaxed
    cutoff = run.cost * scale * (1 - parameters.OPTIMALITY_GAP)
    keep = np.argsort(reduced, kind="stable")[: min(columns, (bound + reduced < cutoff).sum())]
    if not len(keep) or run.seconds() >= deadline:
        return None
    highs = new_highs(mip_max_nodes=parameters.RECOMBINE_NODES, presolve="off")
    add_rows(highs, lower, upper)
    add_columns(highs, cost[keep], matrix[keep])
    _, chosen = solve_binary(highs, run, max(0, deadline - run.seconds()), cutoff)
    return [model.original[row[row > 0]].tolist() for row in stops[route[keep[chosen]]]] or None


def _vehicle_costs(fleet: Vehicles, distances: Array) -> Array:
    """Each route's cost on a CV and on an EV; infinite where that vehicle cannot drive it."""
    beyond = np.maximum(0, distances - fleet.ev_range)
    cv = fleet.cv_fixed_cost + fleet.diesel_cost * distances
    ev = fleet.ev_fixed_cost + fleet.electric_cost * distances
    ev += (fleet.extender_cost - fleet.electric_cost) * beyond
    costs = np.where([fleet.cvs, fleet.evs], np.column_stack([cv, ev]), np.inf)
    costs[fleet.bev & (beyond > 0), 1] = np.inf
    return costs


def _relax(
    cost: Array, matrix: sparse.csr_array, lower: Array, upper: Array, seconds: float
) -> tuple[float, Array] | None:
    """The relaxation's value and reduced costs. Columns enter only as the duals call for them."""
    highs = new_highs(presolve="off", simplex_strategy=4)
    add_rows(highs, lower, upper)
    penalties = np.full(len(lower), parameters.RECOMBINE_PENALTY)
    add_columns(highs, penalties, sparse.eye_array(len(lower), format="csr"))
    entering = np.arange(min(len(cost), parameters.RECOMBINE_FIRST))
    inside = np.zeros(len(cost), bool)
    while len(entering):
        inside[entering] = True
        add_columns(highs, cost[entering], matrix[entering])
        if run_until(highs, max(0, seconds - highs.getRunTime())) != OPTIMAL:
            return None
        reduced = cost - matrix @ np.array(highs.getSolution().row_dual)
        entering = np.flatnonzero((reduced < -parameters.NEGLIGIBLE) & ~inside)
        entering = entering[
            np.argsort(reduced[entering], kind="stable")[: parameters.RECOMBINE_BATCH]
        ]
    return highs.getObjectiveValue(), reduced

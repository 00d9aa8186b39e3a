"""Good routes from all over a search, and the best plan that can be put together from them."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from reevrp._highs import OPTIMAL, add_columns, add_rows, new_highs, run_until, solve_binary
from reevrp._kernel import Array, kernel, step
from reevrp._model import Model
from reevrp._run import Run
from reevrp.heuristics._tours import Tours, copy_stops, depot_node, distance_cost, excess, overrun

LONGEST = 48
NODES = 30
ENTRY = np.dtype([("key", "u8"), ("distance", "f8"), ("plan_cost", "f8")], align=True)
"""`plan_cost` is that of the cheapest plan that the route was seen in."""


class Pool(NamedTuple):
    """A hash table of the shortest route seen through each set of stops, padded with zeros."""

    entries: Array
    stops: Array
    salt: Array


def new_pool(model: Model, size: int) -> Pool:
    """`size` is a power of two. A pool of one entry stays empty."""
    salt = np.random.default_rng(0).integers(1, 2**63, len(model.stops), np.uint64)
    return Pool(np.zeros(size, ENTRY), np.zeros((size, LONGEST), np.int32), salt)


@step
def remember(model: Model, tours: Tours, pool: Pool, index: int, plan_cost: float) -> None:
    """Add a feasible route. Of two that hash alike, the one from the cheaper plan stays."""
    route = tours.routes[index]
    if len(pool.entries) == 1 or not 0 < route.size <= LONGEST or excess(model.fleet, route):
        return
    key, node = np.uint64(0), tours.nodes[depot_node(tours, index)].next
    for _ in range(route.size):
        key ^= pool.salt[node]
        node = tours.nodes[node].next
    slot = np.int64(key) & (len(pool.entries) - 1)
    entry = pool.entries[slot]
    if entry.key != key:
        if entry.key and entry.plan_cost <= plan_cost:
            return
        entry.key, entry.distance, entry.plan_cost = key, np.inf, np.inf
    entry.plan_cost = min(entry.plan_cost, plan_cost)
    if route.distance < entry.distance:
        entry.distance = route.distance
        for at in range(copy_stops(tours, index, pool.stops[slot], 0), LONGEST):
            pool.stops[slot, at] = 0


@kernel
def vehicle_costs(model: Model, distances: Array) -> Array:
    """Each route's cost on a CV and on an EV; infinite where that vehicle cannot drive it."""
    fleet, costs = model.fleet, np.empty((len(distances), 2))
    for at, distance in enumerate(distances):
        in_range = fleet.evs and not overrun(fleet, True, distance)
        costs[at, 0] = distance_cost(fleet, False, distance) if fleet.cvs else np.inf
        costs[at, 1] = distance_cost(fleet, True, distance) if in_range else np.inf
    return costs


def pooled_routes(pool: Pool, most: int) -> Array:
    """The stops of the routes that came from the cheapest plans."""
    used = np.flatnonzero(pool.entries["key"])
    used = used[np.argsort(pool.entries["plan_cost"][used], kind="stable")[:most]]
    return np.asarray(pool.stops[used])


def recombine(
    model: Model, run: Run, stops: Array, distances: Array, *, columns: int, seconds: float
) -> list[list[int]] | None:
    """Look for a plan cheaper than the run's best among these routes, by set partitioning.

    The linear relaxation picks the most promising `columns` for the integer program. With no
    limit in `seconds`, only its nodes are limited, and the result does not depend on the clock.
    """
    deadline, size, fleet = run.seconds() + seconds, len(model.stops), model.fleet
    costs = vehicle_costs(model, distances)
    route, vehicle = np.nonzero(costs < np.inf)
    scale = 1e3 / max(run.cost if run.cost < np.inf else costs[route, vehicle].max(), 1e-300)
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
    cutoff = run.cost * scale * (1 - 1e-7)
    keep = np.argsort(reduced, kind="stable")[: min(columns, (bound + reduced < cutoff).sum())]
    if not len(keep) or run.seconds() >= deadline:
        return None
    highs = new_highs(mip_max_nodes=NODES, presolve="off")
    add_rows(highs, lower, upper)
    add_columns(highs, cost[keep], matrix[keep])
    _, chosen = solve_binary(highs, run, max(0, deadline - run.seconds()), cutoff)
    return [model.original[row[row > 0]].tolist() for row in stops[route[keep[chosen]]]] or None


def _relax(
    cost: Array, matrix: sparse.csr_array, lower: Array, upper: Array, seconds: float
) -> tuple[float, Array] | None:
    """The relaxation's value and reduced costs. Columns enter only as their prices call for."""
    highs = new_highs(presolve="off", simplex_strategy=4)
    add_rows(highs, lower, upper)
    add_columns(highs, np.full(len(lower), 2e3), sparse.eye_array(len(lower), format="csr"))
    entering, inside = np.arange(min(len(cost), 300)), np.zeros(len(cost), bool)
    while len(entering):
        inside[entering] = True
        add_columns(highs, cost[entering], matrix[entering])
        if run_until(highs, max(0, seconds - highs.getRunTime())) != OPTIMAL:
            return None
        reduced = cost - matrix @ np.array(highs.getSolution().row_dual)
        entering = np.flatnonzero((reduced < -1e-6) & ~inside)
        entering = entering[np.argsort(reduced[entering], kind="stable")[:200]]
    return highs.getObjectiveValue(), reduced

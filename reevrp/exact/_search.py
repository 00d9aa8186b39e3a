"""What `bpc` does for a depot of each size: a plan, a quick bound, and then the tree."""

import math

import numpy as np

from reevrp.engine._model import metre_rates, model_types
from reevrp.engine._run import Run, Tours
from reevrp.exact import _parameters as parameters
from reevrp.exact._primal import first_steps
from reevrp.exact._proof import TREE_UP_TO
from reevrp.exact._tree import COUNTS, branch_and_bound, compile_kernels
from reevrp.exact.lagrangian._ascent import bytes_needed, raise_bound
from reevrp.heuristics.lns import _search as lns
from reevrp.problem._instance import Instance
from reevrp.problem._units import TOLERANCE
from reevrp.problem._vehicle import capacities

__all__ = ["compile_kernels", "search"]


def search(
    run: Run,
    nodes: int | None,
    seed: int,
    start: Tours | None,
    *,
    formulation: str,
    memory_limit: float,
) -> None:
    """Search until the gap closes, the run stops or `nodes` nodes are done."""
    run.counts.update(dict.fromkeys(COUNTS, 0))
    run.first_bound = cheapest_arcs_bound(run.instance)
    stops, seconds = run.instance.size, parameters.FIRST_PLAN_SHARE * run.time_limit
    routes = lns.improve(run, seed, start, first_steps(stops), seconds)
    is_whole = stops > TREE_UP_TO
    is_wanted = is_whole or (formulation == "direct" and stops >= parameters.QUICK_BOUND_FROM)
    fits = bytes_needed(run.instance) <= memory_limit * 1e9
    if is_wanted and fits and 0 < run.cost < math.inf and nodes != 0 and not run.stopped():
        small = stops < parameters.CLOSE_BOUND_FROM
        tolerance = parameters.ROUGH_BOUND if small else parameters.CLOSE_BOUND
        raise_bound(run, routes, parameters.QUICK_BOUND_SHARE * run.time_limit, tolerance)
    if not is_whole:
        branch_and_bound(run, nodes, seed, routes, formulation, memory_limit * 1e9)
        return
    reason = f"above {TREE_UP_TO} stops there is a bound, but no proof"
    if not fits:
        needed = bytes_needed(run.instance) / 1e9
        reason = f"a useful bound needs {needed:.2g} GB, more than the memory limit"
    if nodes != 0 and not run.stopped():
        timed = nodes is None and run.time_limit < math.inf
        steps = math.inf if timed else parameters.LAST_STEPS_A_STOP * stops
        lns.improve(run, seed + 1, start, steps, run.remaining())
    if run.cost < math.inf:  # Without a plan, the user needs to hear which limit it broke.
        run.stopped_by = reason


def cheapest_arcs_bound(instance: Instance) -> float:
    """Every stop is reached by some arc, served and carried, at the lowest rates of any vehicle."""
    others, vehicles = ~np.eye(instance.size + 1, dtype=bool), model_types(instance)
    metres, seconds = (
        np.min(travel, axis=0, where=others, initial=np.inf).sum() + service[1:].sum()
        for travel, service in [
            (instance.distance, instance.service_distance),
            (instance.time, instance.service_time),
        ]
    )
    if metres + seconds == np.inf:
        return 0.0
    largest = max(capacities(vehicle, instance.loads)[0] for vehicle in vehicles)
    routes = max(1, math.ceil(instance.demand.sum() / largest * (1 - 2 * TOLERANCE)))
    cost = metres * min(metre_rates(instance.fleet, vehicle)[0] for vehicle in vehicles)
    cost += seconds * min(vehicle.hour_cost for vehicle in vehicles) / 3600
    cost += routes * min(vehicle.fixed_cost for vehicle in vehicles)
    return float(cost * (1 - 1e-12))

"""The one entry to all three solvers."""

import dataclasses
import functools
import importlib
import inspect
import math
from collections.abc import Callable, Iterable
from numbers import Integral, Real
from types import ModuleType
from typing import Any, cast

import numpy as np
import pandas as pd

from reevrp._plan import Plan, Status
from reevrp.engine._compiling import compiling
from reevrp.engine._interrupts import ctrl_c_held
from reevrp.engine._model import is_rich
from reevrp.engine._run import Run, Tours
from reevrp.exact._parameters import QUICK_BOUND_FROM
from reevrp.exact._proof import TREE_UP_TO, check_bound
from reevrp.problem._check import check
from reevrp.problem._diagnose import (
    doubtful_stops,
    fleet_shortfall,
    stops_on_no_trip,
    unservable_stop,
    without_unservable,
)
from reevrp.problem._errors import InputError
from reevrp.problem._extensions import EXTENSIONS, extensions
from reevrp.problem._fleet import Fleet, available
from reevrp.problem._instance import Instance, without
from reevrp.problem._routes import Route, positions
from reevrp.problem._vehicle import VehicleType, by_road

FORMULATIONS = ("direct", "ipec")
_SOLVERS = {
    "lns": "reevrp.heuristics.lns._search",
    "its": "reevrp.heuristics.its._search",
    "bpc": "reevrp.exact._search",
}
_QUICK_BOUND = "reevrp.exact.lagrangian._ascent"
DEFAULT_SECONDS = {"lns": 10.0, "its": 10.0, "bpc": 60.0}


def solve(
    instance: Instance,
    method: str = "lns",
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    start: Plan | Iterable[Route] | None = None,
    formulation: str = "direct",
    memory_limit: float = 10.0,
    leave_out: bool = False,
    progress: bool = False,
    workers: int = 1,
    target_cost: float | None = None,
) -> Plan:
    """Route one depot. Ctrl-C ends the solve early and keeps its best plan and bound.

    Parameters
    ----------
    method
        "lns" (large-neighbourhood search), "its" (the paper's iterated tabu search) or
        "bpc" (branch-price-and-cut, which also gives a lower bound; above 250 stops it does not
        branch).
    time_limit
        Seconds, apart from compilation. With no budget at all it is 10, or 60 for "bpc".
    iterations
        Ruin-and-recreate steps for "lns", tabu moves for "its", nodes for "bpc". With the same
        seed and workers, and no time limit, a heuristic returns the same plan on every run.
    start
        A plan to go on from. It must visit each stop once, but may break this instance's
        limits. If it keeps them, the result costs no more.
    formulation
        For "bpc": "direct" prices the range in the labelling, "ipec" is the paper's model.
    memory_limit
        For "bpc": gigabytes, past which it stops with the bound that it has.
    leave_out
        Whether to go on without the stops that no vehicle can serve. `Plan.left_out` lists them.
        Each is proved to fit on no route, so none is dropped to suit a fleet that is too small.
    progress
        Whether to show a progress bar.
    workers
        How many cores "lns" and "bpc" may use. "its" is the paper's, and uses one.
    target_cost
        The solve ends as soon as it has a plan that costs no more than this.
    """
    _check_choices(instance, method, formulation)
    _check_roads(instance)
    _check_coverage(instance, method, formulation)
    _check_budget(time_limit, iterations, seed, memory_limit)
    check_workers(workers)
    _check_target(target_cost)
    if leave_out:
        instance = without_unservable(instance)
    if time_limit is None and iterations is None:
        time_limit = DEFAULT_SECONDS[method]
    start = start if start is None or isinstance(start, Plan) else list(start)
    settings = {"method": method, "seed": int(seed)}
    settings["time_limit"] = None if time_limit in (None, math.inf) else float(time_limit or 0)
    settings["iteration_limit"] = None if iterations is None else int(iterations)
    if workers > 1:
        settings["workers"] = int(workers)
    solver = _solver(method, instance)
    if method == "bpc":
        solver = functools.partial(solver, formulation=formulation, memory_limit=memory_limit)
        settings["formulation"] = formulation

    def attempt(instance: Instance) -> Plan:
        tours = None if start is None else _start_tours(instance, start)
        target = -math.inf if target_cost is None else target_cost
        run = Run(instance, time_limit, int(workers), target)
        if reason := unservable_stop(instance) or fleet_shortfall(instance):
            run.reason, run.proved = reason, True
        elif not instance.size:
            run.offer([])
            run.lower_bound, run.proved = 0.0, True
        else:
            if tours is not None:
                run.offer(tours)
            with ctrl_c_held() as ctrl_c:  # until the plan is made, so that Ctrl-C cannot lose it
                run.watch(lambda: solver(run, iterations, int(seed), tours), progress)
                plan = _plan(run, settings)
            return dataclasses.replace(plan, interrupted=True) if ctrl_c.presses else plan
        return _plan(run, settings)

    plan = attempt(instance)
    if plan.cost is not None or plan.interrupted or not (leave_out or plan.status == "unknown"):
        return plan
    if hopeless := stops_on_no_trip(instance):
        if leave_out:
            return attempt(without_unservable(without(instance, hopeless)))
        reason = (
            f"{next(iter(hopeless.values()))}. No way by other stops serves it either; the option "
            "leave_out goes on without such stops"
        )
        return dataclasses.replace(plan, status="infeasible", lower_bound=None, reason=reason)
    if doubt := next(iter(doubtful_stops(instance).values()), None):
        return dataclasses.replace(plan, reason=f"{plan.reason}. Also, {doubt}")
    return plan


def prepare(instances: Iterable[Instance], options: dict[str, Any]) -> dict[str, Any]:
    """Refuse now what `solve` would refuse later, and compile. Returns every option's value."""
    signature = inspect.signature(solve)
    if unknown := options.keys() - signature.parameters:
        known = ", ".join(list(signature.parameters)[1:])
        raise TypeError(f"there is no option {min(unknown)!r}; those of a solve are {known}")
    given = signature.bind(None, **options)
    given.apply_defaults()
    full = given.arguments
    _check_budget(full["time_limit"], full["iterations"], full["seed"], full["memory_limit"])
    _check_target(full["target_cost"])
    for instance in instances:
        _check_choices(instance, full["method"], full["formulation"])
        _check_coverage(instance, full["method"], full["formulation"])
        _check_roads(instance)
        _solver(full["method"], instance)
    return full


def _plan(run: Run, settings: dict[str, object]) -> Plan:
    bounds = [bound for bound in (run.lower_bound, run.first_bound) if bound is not None]
    proved, bound = run.proved, max(bounds, default=None)
    routes = run.routes()
    status: Status
    if routes is None:
        status, cost = "infeasible" if proved else "unknown", None
        reason = run.stopped_by or run.reason or "the budget ended before a plan was found"
        bound = None if proved else bound
    else:
        status, cost = "optimal" if proved else "feasible", check(run.instance, routes)
        reason = run.stopped_by
        if bound is not None:
            check_bound(bound, cost)
            bound = min(bound, cost)
    trace = pd.DataFrame(list(run.trace))
    if cost is not None:  # The checker sums in another order, which shows in the last digits.
        trace["cost"] = trace["cost"].replace(trace["cost"].iloc[-1], cost)
    return Plan(
        instance=run.instance,
        status=status,
        routes=routes or (),
        cost=cost,
        lower_bound=bound,
        reason=reason,
        interrupted=run.interrupted,
        trace=trace,
        details={**settings, "seconds": run.seconds(), **run.counts},
    )


def _solver(method: str, instance: Instance) -> Callable[..., None]:
    """With its kernels for this kind of instance loaded, off the clock."""
    if method != "its":
        searcher = _compiled(_SOLVERS["lns"], is_rich(instance))
    if method == "bpc" and instance.size >= QUICK_BOUND_FROM:
        _compiled(_QUICK_BOUND, False)
    if method != "lns":
        searcher = _compiled(_SOLVERS[method], False)
    return cast(Callable[..., None], searcher.search)


@functools.cache
def _compiled(module: str, rich: bool) -> ModuleType:
    fleet = Fleet(capacity=2)
    if rich:
        truck = VehicleType("truck", "cv", capacity=9, shift_hours=9, diesel_cost=1, max_trips=2)
        fleet = Fleet(types=[truck])
    ones = np.ones((4, 4))
    with compiling():
        solver = importlib.import_module(module)
        solver.compile_kernels(Instance(distance=ones, time=ones, demand=1, fleet=fleet))
    return solver


def _start_tours(instance: Instance, start: Plan | Iterable[Route]) -> Tours | None:
    if isinstance(start, Plan) and start.cost is None:
        return None
    routes = start.routes if isinstance(start, Plan) else start
    kept, reloads = [], "several trips" in extensions(instance)
    for route in routes:
        trips = [[stop for stop in trip if stop not in instance.left_out] for trip in route.trips]
        kept.append(Route(route.vehicle, tuple(sum(trips, [])), None, trips if reloads else None))
    tours = [tour for tour in positions(instance, kept) if tour]
    visits = np.bincount([stop for tour in tours for stop in tour], minlength=instance.size + 1)
    if (visits[1:] != 1).any():
        stop = 1 + np.argmax(visits[1:] != 1)
        raise InputError(f"the start visits stop {instance.ids[stop]!r} {visits[stop]} times")
    return tours


def _check_choices(instance: Instance, method: str, formulation: str) -> None:
    if method not in _SOLVERS:
        raise InputError(f"method must be one of {', '.join(_SOLVERS)}, not {method!r}")
    if formulation not in FORMULATIONS:
        raise InputError(f"formulation must be 'direct' or 'ipec', not {formulation!r}")
    if (method, formulation) == ("bpc", "ipec") and instance.size > TREE_UP_TO:
        raise InputError(
            f"{instance.name} has {instance.size:,} stops and 'ipec' takes at most {TREE_UP_TO}: "
            "its labels would outgrow memory. Use formulation='direct', which gives a bound"
        )


def _check_roads(instance: Instance) -> None:
    for vehicle in available(instance.fleet) if instance.fast_distance is None else ():
        for _, town, fast in map(by_road, (vehicle.electric_by_road, vehicle.fuel_by_road)):
            if town != fast:
                raise InputError(
                    f"{vehicle.name!r} uses another amount of energy on fast roads, and "
                    f"{instance.name} does not say which roads are fast. Read the stops with this "
                    "fleet, or give the Instance a fast_distance, which may be all zeros"
                )


def _check_coverage(instance: Instance, method: str, formulation: str) -> None:
    """The paper's methods solve the paper's problem, and no more."""
    found, direct = extensions(instance), (method, formulation) == ("bpc", "direct")
    if method == "lns":
        return
    if beyond := [name for name in found if not EXTENSIONS[name].exact]:
        raise InputError(f"{method!r} does not cover {beyond[0]}. Use method='lns'")
    if found and not direct:
        name = "'its'" if method == "its" else "the formulation 'ipec'"
        raise InputError(
            f"{name} is the paper's, and does not cover {found[0]}. Use method='lns', or "
            "method='bpc' with formulation='direct'"
        )


def check_workers(workers: object) -> None:
    if not (isinstance(workers, Integral) and int(workers) > 0):
        raise InputError(f"workers must be a whole number, one or more, not {workers!r}")


def _check_target(cost: object) -> None:
    if cost is not None and not (isinstance(cost, Real) and not math.isnan(cost)):
        raise InputError(f"target_cost must be a number, not {cost!r}")


def _check_budget(time_limit: object, iterations: object, seed: object, memory: object) -> None:
    if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) >= 0):
        raise InputError(f"time_limit must be zero or more seconds, not {time_limit!r}")
    if iterations is not None and not (isinstance(iterations, Integral) and int(iterations) >= 0):
        raise InputError(f"iterations must be a whole number, zero or more, not {iterations!r}")
    if not (isinstance(seed, Integral) and int(seed) >= 0):
        raise InputError(f"seed must be a whole number, zero or more, not {seed!r}")
    if not (isinstance(memory, Real) and float(memory) > 0):
        raise InputError(f"memory_limit must be a positive number of gigabytes, not {memory!r}")

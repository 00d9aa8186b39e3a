"""Each suite names its cases, and for each gives a function that runs all solvers on it in turn."""

import functools
import multiprocessing
from collections.abc import Callable, Iterable
from typing import Any

import ablations
import depot_bounds
import exact_ablations
import exact_suites
import extension_suites
import heuristic_suites
import its_choices
import purchases
import pyvrp_peer
import real_days
import scale
import start
import vehicle_costs
import vrpsolver_peer
from cases import DEPOTS, Cases, Rows, best_known, load_instance, public_file, public_names

import reevrp

SEED, PEER_SECONDS = 1, 60


def regional() -> Cases:
    """The study's depot nearest to 1,345 stops, and one of a sparser provider nearest to 3,700."""

    def run(depot: Callable[[], reevrp.Instance]) -> Rows:
        return _beside_pyvrp(depot(), [0.5, 2, 6, 15])

    return {name: functools.partial(run, depot) for name, depot in DEPOTS.items()}


def cvrplib() -> Cases:
    """The public instances that come with a best known plan."""

    def run(name: str) -> Rows:
        rows = _beside_pyvrp(load_instance(name), [1, 4, 15, 60])
        return [row | {"best_known": best_known(name)} for row in rows]

    return {name: functools.partial(run, name) for name in public_names("", "cvrplib")}


def variant(folder: str) -> Cases:
    """Mixed fleets or time windows, unrounded. PyVRP reads each file itself."""

    def run(name: str) -> Rows:
        path = public_file(f"{name}.vrp")
        instance = reevrp.read_instance(path, round_distances=False)
        return _beside_pyvrp(instance, [15, 60], {"PyVRP": pyvrp_peer.read(path)})

    return {name: functools.partial(run, name) for name in public_names("", folder)}


def exact() -> Cases:
    """The all-CV instances of 50 and 100 stops."""

    def run(number: int) -> Rows:
        instance = load_instance(f"I{number}")
        plan = reevrp.solve(instance, "bpc", time_limit=PEER_SECONDS, seed=SEED)
        ours = {"status": plan.status, "cost": plan.cost, "lower_bound": plan.lower_bound}
        return [
            {"solver": "bpc", "stops": instance.size, **ours, "seconds": plan.details["seconds"]},
            {"solver": "VRPSolverEasy", "stops": instance.size}
            | vrpsolver_peer.solve(instance, PEER_SECONDS),
        ]

    return {f"I{number}": functools.partial(run, number) for number in range(153, 451, 6)}


def sizes() -> Cases:
    """Generated depots up to ten times the usual."""

    def run(*arguments: Any) -> Rows:
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            return [pool.apply(scale.measure, arguments)]

    runs = [(1000, "lns", 5), (3700, "lns", 5), (13_000, "lns", 15), (13_000, "its", 15)]
    return {f"{case[1]}-{case[0]}": functools.partial(run, *case) for case in runs}


def _beside_pyvrp(
    instance: reevrp.Instance, limits: Iterable[float], models: dict[str, Any] | None = None
) -> Rows:
    """`lns` cools to its limit, so each of its points is a run. PyVRP's are along one run."""
    points = [
        ("lns", limit, reevrp.solve(instance, time_limit=limit, seed=SEED).cost) for limit in limits
    ]
    for name, model in (models or pyvrp_peer.models(instance)).items():
        points += [(name, *at) for at in pyvrp_peer.solve(instance, model, PEER_SECONDS, SEED)]
    return [
        {"solver": solver, "stops": instance.size, "seconds": seconds, "cost": cost}
        for solver, seconds, cost in points
    ]


SUITES: dict[str, Callable[[], Cases]] = {
    "regional": regional,
    "cvrplib": cvrplib,
    "hfvrp": functools.partial(variant, "hfvrp"),
    "vrptw": functools.partial(variant, "vrptw"),
    "exact": exact,
    "sizes": sizes,
    "start": start.start,
    "purchases": purchases.purchases,
    "depot_bounds": depot_bounds.depot_bounds,
    "its_choices": its_choices.its_choices,
    **heuristic_suites.SUITES,
    **exact_suites.SUITES,
    "exact_ablations": exact_ablations.exact_ablations,
    **extension_suites.SUITES,
    "vehicle_costs": vehicle_costs.vehicle_costs,
    "real_days": real_days.real_days,
    "ablations": ablations.ablations,
}

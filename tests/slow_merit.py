"""Random plans, and a slow twin of the merit that the heuristics keep."""

import functools

import numba
import numpy as np
from brute_force import random_instance
from scipy.sparse.csgraph import shortest_path

from reevrp.engine._model import build_model, model_types
from reevrp.heuristics import _rings
from reevrp.problem._costs import route_cost
from reevrp.problem._routes import Tour

from_python = functools.cache(numba.njit)
"""Makes a part of a kernel callable."""


def cases(count, size, metric=False):
    """Instances with every arc, and a random plan on each that may break limits."""
    for seed in range(count):
        instance = random_instance(seed, size).replace(cvs=None)
        if np.isfinite(instance.distance).all():
            if metric:
                instance.time, instance.distance = map(
                    shortest_path, (instance.time, instance.distance)
                )
            model = build_model(instance)
            rings = _rings.empty_rings(model, seed)
            stops = np.random.default_rng(seed).permutation(size) + 1
            _rings.load_tours(model, rings, [list(part) for part in np.array_split(stops, 3)])
            _rings.set_penalties(rings, _rings.penalty_rates(model), 3.0)
            yield instance, model, rings


def slow_merit(instance, model, rings):
    """Equation (5) from the checker's sums."""
    state, merit = rings.state[0], 0
    routes = _rings.list_tours(model, rings.nodes["next"])
    assert sorted(sum(routes, [])) == list(range(1, instance.size + 1))
    for route, kind in zip(routes, rings.routes["kind"][rings.routes["size"] > 0], strict=True):
        merit += slow_route_merit(instance, state, model_types(instance)[kind], route)
    return merit


def slow_route_merit(instance, state, vehicle, route):
    totals = Tour(instance, route).totals(vehicle)
    merit = route_cost(instance.fleet, vehicle, totals)
    merit += state["load_penalty"] * max(0, totals.loads["packages"] - vehicle.capacity)
    merit += state["time_penalty"] * max(0, totals.seconds - 3600 * vehicle.shift_hours)
    if vehicle.powertrain == "bev":
        merit += state["range_penalty"] * max(0, totals.metres - vehicle.ev_range)
    return merit

"""A plan's long routes cut into stretches, each of which is one stop of a small problem.

Which van serves which district is settled early, and a step of a dozen stops cannot change it. A
step of a dozen stretches can. Each stretch keeps its order, so the small problem's costs are exact.
"""

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.engine._model import Model, build_model
from reevrp.engine._run import Tours
from reevrp.heuristics.lns._cooling import Annealing
from reevrp.problem._fleet import Fleet
from reevrp.problem._instance import Instance

STRETCHES, STRETCHES_A_ROUTE = 120, 5
"""There are as many stretches as the larger of these gives."""
COARSENS_FROM = 200
"""Steps a stop. A smaller budget is all needed for the order of the stops."""
ORDERING_SHARE, COARSE_SHARE = 0.1, 0.3
"""Of the budget, for putting the stops in order before the cut, and for the small problem."""
MOST_COARSE_STEPS = 3000
"""For each stretch."""


def coarsens(search: Annealing, steps: float) -> bool:
    """A start that was given has its districts already."""
    if search.warm or search.first.excess or search.model.rich:
        return False
    return search.touring and steps >= COARSENS_FROM * search.run.instance.size


def cut_into_stretches(distance: Array, tours: Tours) -> tuple[Tours, Tours]:
    """The stretches, with the depot's first, and the same plan as routes of their numbers.

    The stretch with the most stops times metres is cut next, at a long leg near its middle.
    """

    def legs(stops: list[int]) -> Array:
        return distance[stops[:-1], stops[1:]]

    stretches, routes = list(tours), list(range(len(tours)))
    weights = [len(tour) * legs(tour).sum() for tour in tours]
    while len(stretches) < max(STRETCHES, STRETCHES_A_ROUTE * len(tours)) and any(weights):
        at = int(np.argmax(weights))
        stops, before = stretches[at], np.arange(1, len(stretches[at]))
        end = 1 + np.argmax(legs(stops) * np.sqrt(before * before[::-1]))
        stretches[at : at + 1] = halves = [stops[:end], stops[end:]]
        weights[at : at + 1] = [len(half) * legs(half).sum() for half in halves]
        routes.insert(at, routes[at])
    plan: Tours = [[] for _ in tours]
    for number, route in enumerate(routes, 1):
        plan[route].append(number)
    return [[0], *stretches], plan


def coarse_problem(search: Annealing, stretches: Tours) -> tuple[Instance, Model]:
    """The driving inside a stretch counts as its service. The model has the search's vehicles."""
    arcs, parts = search.model.arcs, [search.renumbered[stretch] for stretch in stretches]
    firsts, lasts = [part[0] for part in parts], [part[-1] for part in parts]

    def between_and_inside(legs: Array) -> tuple[Array, Array]:
        first_service = legs[firsts, firsts]
        inside = first_service + [legs[part[:-1], part[1:]].sum() for part in parts]
        return np.maximum(0, legs[np.ix_(lasts, firsts)] - first_service), inside

    distance, service_distance = between_and_inside(arcs["distance"])
    time, service_time = between_and_inside(arcs["time"])
    instance = Instance(
        distance=distance,
        time=time,
        demand=[search.model.stops["demand"][part].sum() for part in parts],
        service_distance=service_distance,
        service_time=service_time,
        fleet=Fleet(),
    )
    return instance, build_model(instance)._replace(types=search.model.types)

"""Giving up vehicles that do not pay, before the cooling.

A step moves about a dozen stops, so it never empties a long route, and no stop gains by leaving
one. So the shortest route is taken away whole, its stops go to the others, and steps mend the
result. The parameters were set on real delivery stations, and on instances with tight windows.
"""

import math

import numpy as np

from reevrp.engine._run import Tours
from reevrp.heuristics._rings import HARD, stops_of
from reevrp.heuristics.lns._annealer import Annealer, Cooled
from reevrp.heuristics.lns._cooling import Annealing
from reevrp.heuristics.lns._savings import savings_tours
from reevrp.heuristics.lns._tuning import (
    ANY_NUMBER,
    Cycle,
    fewest_routes,
    has_free_tours,
    repair_penalty,
)

SHARE = 0.7
"""Shedding ends once this share of the budget is spent."""
MEND, MEND_WINDOWS, BATCH = Cycle(0.1, 0.1), Cycle(1.0, 1.0), 250
"""The temperatures of mending, and its steps between two tests of the limits."""
ATTEMPT_STEPS, SETTLING_STEPS = 10, 4
"""For each stop in one attempt of `repair_penalty`, and then for each stop that lost its route."""
STALLED = 0.75
"""Mending has gained once the excess over the limits falls below this share of what it was."""
HOPEFUL, NEAR_MISS, PATIENCE = 0.12, 0.02, 0.1
"""If a vehicle matters, mending waits `PATIENCE` of the budget for a gain on a `HOPEFUL` excess.

If it then ends in a `NEAR_MISS`, the next shortest route is taken away instead.
"""
HIGH_STAKES = 0.03
"""A vehicle matters if it costs this share of all the driving."""


def shed_vehicles(search: Annealing, steps: float) -> None:
    """Go on from the plan with the fewest routes, in a budget of about so many `steps`.

    Mending spoils routes, which the cooling puts right. So a plan may be dearer than the cheapest
    by the cost of a vehicle, unless vehicles differ in size.
    """
    stakes, held = _vehicle_cost(search), search.first
    matters = stakes > HIGH_STAKES * search.cost_a_stop * search.run.instance.size
    patience, stakes = PATIENCE * steps * matters, stakes * (not search.model.types["unequal"][0])
    if held.excess:
        held = min(
            held, _mended(search, search.main, _fitted(search, patience), ANY_NUMBER, patience)
        )
    least, misses = held.cost, 0
    while not held.excess and len(held.tours) > max(fewest_routes(search.model), misses):
        search.keep(held)
        if search.budget.spent() >= SHARE:
            break
        trial = _without_route(search, search.main, held, misses, patience)
        if matters and 0 < trial.excess < NEAR_MISS:
            misses += 1
        elif trial.excess or trial.cost >= least + stakes:
            break
        else:
            held, least, misses = trial, min(least, trial.cost), 0
    search.go_on_from(held.tours)


def _vehicle_cost(search: Annealing) -> float:
    """The least of any type. A van that tours one district also costs its way there and back."""
    types, home = search.model.types, search.model.arcs[1:, 0]
    way = (
        np.median(home["distance"]) * types["rate"] + np.median(home["time"]) * types["second_cost"]
    )
    return float((types["fixed_cost"] + 2 * way * has_free_tours(search.model)).min())


def _fitted(search: Annealing, patience: float) -> Tours:
    """Routes for a tight fleet. Borrowing vehicles and shedding them beats losing all at once."""
    counts = search.model.types["count"].copy()
    vehicles, largest = counts.sum(), int(search.model.types["capacity"].argmax())
    counts[largest] = len(search.model.stops) - 1
    annealer = search.annealer_with(counts)
    annealer.load(savings_tours(search.model, largest), HARD)
    plan = annealer.best()
    if len(plan.tours) <= vehicles or search.warm:
        return search.first.tours
    while len(plan.tours) > vehicles and not plan.excess and search.budget.spent() < SHARE:
        plan = _without_route(search, annealer, plan, 0, patience)
    return plan.tours


def _without_route(
    search: Annealing, annealer: Annealer, plan: Cooled, rank: int, patience: float
) -> Cooled:
    """The plan without its route of this rank, where the shortest is 0."""
    others = sorted(plan.tours, key=len)
    lost = stops_of(others.pop(rank))
    if not _mended(search, annealer, others, len(others), patience).excess:
        annealer.set_penalty(HARD)
        annealer.seeds = search.renumbered[lost]
        search.batch({annealer: MEND}, SETTLING_STEPS * len(lost), 0, 0)
    return annealer.best()


def _mended(
    search: Annealing, annealer: Annealer, tours: Tours, most_routes: int, patience: float
) -> Cooled:
    """Route the stops that `tours` lack, and try to bring the plan within its limits.

    That ends after a step a stop without a gain, and as many steps as it took to the last one.
    """
    budget, stops = search.budget, len(annealer.stops)
    annealer.load(tours, HARD, most_routes=most_routes)
    began, gained_after, least = budget.used, 0, math.inf
    while (excess := annealer.state["best_excess"]) and budget.spent() < SHARE:
        spent = budget.used - began
        if excess < STALLED * least:
            gained_after, least = spent, excess
        if spent - gained_after > max(stops + gained_after, patience * (excess < HOPEFUL)):
            break
        annealer.set_penalty(repair_penalty(spent / ATTEMPT_STEPS / stops))
        search.batch({annealer: MEND_WINDOWS if len(search.model.windows) else MEND}, BATCH, 0, 0)
    return annealer.best()

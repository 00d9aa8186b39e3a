"""Giving up vehicles that do not pay, before the cooling.

A step moves about a dozen stops, so it never empties a long route, and no stop gains by leaving
one. So the shortest route is taken away whole, its stops go to the others, and steps mend the
result. That is repeated while the plan gets cheaper. The parameters were set on real delivery
stations of 60 to 4,200 stops, and on instances with tight windows.
"""

import math

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.engine._run import Tours
from reevrp.heuristics._rings import HARD, stops_of
from reevrp.heuristics.lns._annealer import Annealer, Cooled
from reevrp.heuristics.lns._cooling import Annealing
from reevrp.heuristics.lns._pool import new_pool
from reevrp.heuristics.lns._savings import savings_tours
from reevrp.heuristics.lns._tuning import ANY_NUMBER, SMALL_UP_TO, Cycle, fewest_routes

SHARE = 0.7
"""No further vehicle is taken away once this share of the budget is spent."""
PATIENCE = 0.2
"""The most of the budget that goes to bringing one plan within its limits."""
STALLED, NEAR_MISS = 0.75, 0.02
"""The excess over the limits is looked at after a step a stop, and whenever the steps double.

Mending ends if `STALLED` of the last excess is left, unless that is less than `NEAR_MISS`.
"""
HIGH_STAKES = 0.03
"""After a near miss another route is tried, if a vehicle costs this share of all the driving."""
SQUEEZABLE = 0.5
"""On a large depot, a plan that mending leaves with less excess than this is first squeezed."""
SAVABLE, RETRIED = 0.06, 0.015
"""On long routes without windows, shares of all the driving time take the place of `SQUEEZABLE`.

A plan with less excess than the first is squeezed. Below the second, another route is then tried.
"""
SQUEEZE_PENALTIES, SQUEEZE_STEPS = (3.0, 1000.0), 10
"""The penalty rises from the one to the other in so many steps a stop, again and again."""
SQUEEZE_PATIENCE = 0.1
"""Once this share of the budget has not lowered the excess, another route is taken away instead."""
MEND, MEND_WINDOWS, BATCH = Cycle(0.1, 0.1), Cycle(1.0, 1.0), 250
"""The temperatures of mending, and its steps between two tests of the limits."""
SETTLING_STEPS = 4
"""For each stop that lost its route, before the plan is judged."""
RACE = 0.06
"""The share of the budget for cooling each of two plans, if the one with fewer routes is dearer."""
BENEFIT = 0.5
"""That one may stay dearer by this share of a fixed cost, as a full cooling gains more on it."""


def shed_vehicles(search: Annealing, steps: float) -> None:
    """Make `search.first` the cheapest plan found, in a budget of about so many `steps`."""
    held = search.first
    if held.excess:
        held = min(held, _mended(search, search.main, _fitted(search, steps), ANY_NUMBER, steps))
    if not held.excess:
        held = _with_fewer_routes(search, held, steps)
        if search.model.types["unequal"][0]:
            held = _downsized(search, held, steps)
    search.keep(held)
    search.first = held
    search.main.load(held.tours, HARD)


def _with_fewer_routes(search: Annealing, held: Cooled, steps: float) -> Cooled:
    types, is_cooled, misses = search.model.types, False, 0
    benefit = 0.0 if types["unequal"][0] else BENEFIT * types["fixed_cost"].min()
    near_miss = _squeezable(search, RETRIED) or NEAR_MISS
    while len(held.tours) > max(fewest_routes(search.model), misses):
        search.keep(held)
        if search.budget.spent() >= SHARE:
            break
        trial = _without_route(search, search.main, held, misses, steps)
        if _has_high_stakes(search) and 0 < trial.excess < near_miss:
            misses += 1
        elif trial.excess:
            break
        elif trial < held:
            held, is_cooled, misses = trial, False, 0
        else:
            # Mending spoils the routes more than the lost vehicle will, once they are cooled.
            held = held if is_cooled else search.cool_briefly(held, RACE * steps)
            trial = search.cool_briefly(trial, RACE * steps)
            if trial.cost >= held.cost + benefit:
                break
            held, is_cooled, misses = trial, True, 0
    return held


def _fitted(search: Annealing, steps: float) -> Tours:
    """Routes for a tight fleet. Borrowing vehicles and shedding them beats losing all at once."""
    counts = search.model.types["count"].copy()
    vehicles, largest = counts.sum(), int(search.model.types["capacity"].argmax())
    counts[largest] = len(search.model.stops) - 1
    annealer = _with_counts(search, counts)
    annealer.load(savings_tours(search.model, largest), HARD)
    plan = annealer.best()
    if len(plan.tours) <= vehicles or search.warm:
        return search.first.tours
    while len(plan.tours) > vehicles and not plan.excess and search.budget.spent() < SHARE:
        plan = _without_route(search, annealer, plan, 0, steps)
    return plan.tours


def _downsized(search: Annealing, held: Cooled, steps: float) -> Cooled:
    """Try the same routes with one vehicle fewer of each type, for as long as that gains."""
    for kind in np.argsort(-search.model.types["fixed_cost"], kind="stable")[:-1]:
        while search.budget.spent() < SHARE:
            search.main.load(held.tours, HARD)
            counts, used = search.model.types["count"].copy(), search.main.rings.usage["used"][kind]
            counts[kind] = used - 1
            if not used or counts.sum() < len(held.tours):
                break
            annealer = _with_counts(search, counts)
            if not _mended(search, annealer, held.tours, len(held.tours), steps).excess:
                search.batch({annealer: MEND}, SETTLING_STEPS * BATCH, 0, 0)
            if not annealer.best() < held:
                break
            held = annealer.best()
    return held


def _with_counts(search: Annealing, counts: Array) -> Annealer:
    types = search.model.types.copy()
    types["count"] = counts
    model = search.model._replace(types=types[counts > 0])
    return Annealer(model, search.main.tuning, new_pool(model, False), search.new_seed())


def _without_route(
    search: Annealing, annealer: Annealer, plan: Cooled, rank: int, steps: float
) -> Cooled:
    """The plan without its route of this rank, where the shortest is 0."""
    others = sorted(plan.tours, key=len)
    lost = stops_of(others.pop(rank))
    if not _mended(search, annealer, others, len(others), steps).excess:
        annealer.seeds = search.renumbered[lost]
        search.batch({annealer: MEND}, SETTLING_STEPS * len(lost), 0, 0)
    return annealer.best()


def _mended(
    search: Annealing, annealer: Annealer, tours: Tours, most_routes: int, steps: float
) -> Cooled:
    """Route the stops that `tours` lack, and try to bring the plan within its limits."""
    budget, state = search.budget, annealer.state
    annealer.load(tours, HARD, most_routes=most_routes)
    began, spent, next_look, before = budget.used, 0, len(annealer.stops), math.inf
    cycle = MEND_WINDOWS if len(search.model.windows) else MEND
    squeezable = _squeezable(search, SAVABLE)
    while state["best_excess"] and spent < PATIENCE * steps and budget.spent() < 1:
        search.batch({annealer: cycle}, BATCH, 0, 0)
        if (spent := budget.used - began) >= next_look:
            if state["best_excess"] > max(STALLED * before, 0 if squeezable else NEAR_MISS):
                break
            next_look, before = 2 * spent, state["best_excess"]
    if 0 < state["best_excess"] < squeezable:
        _squeeze(search, annealer, cycle, steps)
    return annealer.best()


def _has_high_stakes(search: Annealing) -> bool:
    """A van that tours one district also costs its way there and back."""
    types, arcs = search.model.types, search.model.arcs
    driving, stakes = search.cost_a_stop * search.run.instance.size, types["fixed_cost"]
    if search.touring:
        metres, seconds = (2 * np.median(arcs[field][1:, 0]) for field in ("distance", "time"))
        stakes = stakes + metres * types["rate"] + seconds * types["second_cost"]
    return bool(stakes.min() > HIGH_STAKES * driving)


def _squeezable(search: Annealing, savable: float) -> float:
    """The excess below which a plan is squeezed.

    None is on a small depot, whose limits are soft anyway, or with a mixed fleet, which needs the
    time for its types.
    """
    model, is_large = search.model, search.run.instance.size > SMALL_UP_TO
    if not is_large or model.types["unequal"][0] or not _has_high_stakes(search):
        return 0.0
    if not search.touring:
        return SQUEEZABLE
    driving = search.main.rings.routes["time"].sum() - model.stops["service_time"].sum()
    return float(savable * driving / model.types["shift_limit"].max())


def _squeeze(search: Annealing, annealer: Annealer, cycle: Cycle, steps: float) -> None:
    """Under hard limits the last excess sticks to one route. Under soft ones it can wander."""
    budget, state, (low, high) = search.budget, annealer.state, SQUEEZE_PENALTIES
    began, gained_at, least = budget.used, budget.used, state["best_excess"]
    while least and budget.used - gained_at < SQUEEZE_PATIENCE * steps and budget.spent() < SHARE:
        turns = (budget.used - began) / (SQUEEZE_STEPS * len(annealer.stops))
        annealer.set_penalty(low * (high / low) ** (turns % 1))
        search.batch({annealer: cycle}, BATCH, 0, 0)
        if state["best_excess"] < STALLED * least:
            gained_at, least = budget.used, state["best_excess"]
    annealer.load(annealer.best().tours, HARD, most_routes=annealer.tuning.most_routes)

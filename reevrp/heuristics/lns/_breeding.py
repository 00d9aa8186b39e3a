"""A small population of plans, which swap routes and are then cooled again.

A plan gets stuck on how its full routes share the stops, which no short run of steps can change.
The crossover follows the route exchange of Nagata and Kobayashi (2010).
"""

import math
from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.engine._run import Tours
from reevrp.heuristics._tours import HARD
from reevrp.heuristics.lns._annealer import Annealer, Cooled
from reevrp.heuristics.lns._cooling import Search
from reevrp.heuristics.lns._tuning import (
    ANY_NUMBER,
    SMALL_CYCLE,
    SMALL_UP_TO,
    SOFT,
    Cycle,
    cycle_for,
)

SHAPE_SPREAD = 0.4
"""Of the logarithm of the shape of the founders' savings plans."""
MOST_TAKEN = 6
"""The routes that a child takes from its second parent."""
CHILD = Cycle(0.15, 0.005, soft=True)
LEAST_CHANGED = 40
"""A child gets the steps for at least this many stops."""
ALIKE = 0.2
"""At first, plans that differ in less than this share of their edges compete for one place."""
POLISH, POLISH_SHARE = Cycle(0.01, 0.002), 0.04
"""The last cooling, of the best plan bred, and its share of the budget."""


class Population(NamedTuple):
    """Its size, the steps that cool a founder, and those that cool each changed stop of a child."""

    size: int
    founder_steps: int
    child_steps: float


def population_for(search: Search, steps: float) -> Population | None:
    """None if the steps are better spent on one plan. The larger the depot, the more it takes."""
    stops, workers = search.run.instance.size, search.run.workers
    effort, small = steps / stops / 3000, stops <= SMALL_UP_TO
    if effort < min(1, stops / 50) * max(1, stops / 100) ** 2 / 6:
        return None
    if not small and search.first.excess:
        return None
    usual_size, founders_share = (5, 0.25) if small else (3, 0.4)
    size = workers * math.ceil(round(min(25, max(3, usual_size * effort**0.35))) / workers)
    return Population(size, math.ceil(steps * founders_share / size), 22 * effort**0.3)


def breed(search: Search, population: Population) -> None:
    """Spend the budget up to the polish, and leave the best plan in the main annealer."""
    budget, stops = search.budget, search.run.instance.size
    plans = [search.first] if search.warm else []
    while len(plans) < population.size and budget.spent() < 1:
        jobs = {
            annealer: _load_founder(search, annealer, plans, number, population.founder_steps)
            for number, annealer in enumerate(search.annealers, len(plans))
        }
        plans += search.cool(jobs, population.founder_steps)
    while (spent := budget.spent()) < 1 - POLISH_SHARE:
        jobs = {annealer: _load_child(search, annealer, plans) for annealer in search.annealers}
        changed = sum(len(annealer.seeds) for annealer in jobs) / len(jobs)
        steps = math.ceil(population.child_steps * max(changed, min(stops, LEAST_CHANGED)))
        for child in search.cool(jobs, steps):
            plans = survivors([*plans, child], ALIKE * stops * (1 - spent))
    if plans:
        search.main.load(min(plans).tours, HARD)


def _load_founder(
    search: Search, annealer: Annealer, plans: list[Cooled], number: int, steps: int
) -> Cycle:
    """Each starts from a savings plan of its own.

    A hot plan seldom gives up a route, even if it would be cheaper without it once cold. So under
    soft limits, every third founder must do with one route fewer than the best so far.
    """
    model, most = search.model, ANY_NUMBER
    small = search.run.instance.size <= SMALL_UP_TO
    cycle = SMALL_CYCLE if small else cycle_for(model, steps, warm=False)
    if cycle.soft and plans and number % 3 == 2:
        fewer = len(min(plans).tours) - 1
        if fewer and fewer * model.types["capacity"].max() >= model.stops["demand"].sum():
            most = fewer
    tours = search.savings_plan(search.rng.lognormal(0, SHAPE_SPREAD))
    _load(search, annealer, sorted(tours, key=len)[-most:], cycle, most)
    return cycle


def _load_child(search: Search, annealer: Annealer, plans: list[Cooled]) -> Cycle:
    """Its steps start only on the routes that its first parent lacks, so the rest stay as good."""
    rng = search.rng
    one, two = (plans[at].tours for at in rng.choice(len(plans), 2, replace=False))
    child = cross(one, two, search.run.instance.distance, rng)
    # Parents with the same routes, or none within the limits, call for a fresh start.
    if child is one or (min(plans).excess and rng.random() < 0.5):
        _load(search, annealer, child, SMALL_CYCLE, ANY_NUMBER)
        return SMALL_CYCLE._replace(hot=SMALL_CYCLE.hot * 30 ** rng.random())
    _load(search, annealer, child, CHILD, len(one) if rng.random() < 0.5 else ANY_NUMBER)
    known = set(map(tuple, one))
    changed = [stop for tour in annealer.current() if tuple(tour) not in known for stop in tour]
    if changed:
        annealer.seeds = np.sort(search.renumbered[changed])
    return CHILD


def _load(search: Search, annealer: Annealer, tours: Tours, cycle: Cycle, most_routes: int) -> None:
    """Until a cooling has kept the limits, each starts with the penalty that ended the last."""
    last = annealer.state["penalty"]
    soft = last if search.nearest.excess and last < HARD else SOFT
    annealer.load(tours, SOFT, most_routes=most_routes)
    annealer.set_penalty(soft if cycle.soft else HARD)


def cross(one: Tours, two: Tours, distance: Array, rng: np.random.Generator) -> Tours:
    """`one`, with some neighbouring routes of `two` in place of those most like them.

    No stop comes twice, but some may be left out.
    """
    known = {frozenset(tour) for tour in one}
    other = [tour for tour in two if frozenset(tour) not in known]
    if not other:
        return one
    first = other[rng.integers(len(other))]
    away = distance[first[rng.integers(len(first))]].tolist()
    other.sort(key=lambda tour: 0 if tour is first else sum(away[at] for at in tour) / len(tour))
    taken = other[: 1 + int(rng.random() * min(MOST_TAKEN, len(other) / 2))]
    stops = {stop for tour in taken for stop in tour}
    kept = sorted(one, key=lambda tour: -len(stops.intersection(tour)) / len(tour))[len(taken) :]
    rest = ([stop for stop in tour if stop not in stops] for tour in kept)
    return taken + [tour for tour in rest if tour]


def survivors(plans: list[Cooled], alike: float) -> list[Cooled]:
    """All but one: the worst that is within `alike` edges of a better one, or else the worst."""
    plans = sorted(plans)
    for at in range(len(plans) - 1, 0, -1):
        if any(len(plans[at].edges - better.edges) <= alike for better in plans[:at]):
            return plans[:at] + plans[at + 1 :]
    return plans[:-1]

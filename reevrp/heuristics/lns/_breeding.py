"""A small population of plans, which swap routes and are then cooled again.

A small depot's plan gets stuck on how its full routes share the stops, which no short run of
steps can change. The crossover follows the route exchange of Nagata and Kobayashi (2010).
"""

from itertools import pairwise

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.engine._run import Tours
from reevrp.heuristics._tours import HARD
from reevrp.heuristics.lns._cooling import Annealer, Cooled
from reevrp.heuristics.lns._tuning import (
    CHILD,
    FOUNDER,
    POLISH,
    POLISH_SHARE,
    SOFT,
    Cycle,
    Population,
)

ALIKE = 0.05
"""At first, plans that differ in less than this share of their edges compete for one place."""


def breed(annealer: Annealer, population: Population) -> None:
    """Spend the annealer's budget."""
    rng, instance = annealer.rng, annealer.run.instance

    def grow(tours: Tours, cycle: Cycle, steps: int) -> Cooled:
        annealer.load(tours, SOFT)
        return annealer.cool(cycle, steps)

    # Founders that began from a good start would seldom beat it, and all be copies of it.
    plans = [annealer.first] if annealer.warm else []
    origin = annealer.savings_plan() if annealer.warm else annealer.first.tours
    while len(plans) < population.size and annealer.spent() < 1:
        plans.append(grow(origin, FOUNDER, population.founder_steps))
    while (spent := annealer.spent()) < 1 - POLISH_SHARE:
        one, two = (plans[at].tours for at in rng.choice(len(plans), 2, replace=False))
        child, cycle = cross(one, two, instance.distance, rng), CHILD
        # Parents with the same routes, or none within the limits, call for a fresh start.
        if child is one or (min(plans).excess and rng.random() < 0.5):
            cycle = FOUNDER._replace(hot=FOUNDER.hot * 30 ** rng.random())
        plans.append(grow(child, cycle, population.child_steps))
        plans = survivors(plans, ALIKE * instance.size * (1 - spent))
    # Soft limits keep many routes astir, so the best plan seen has seldom all of them at rest.
    if plans:
        annealer.load(min(plans).tours, HARD)
        annealer.cool(POLISH)


def cross(one: Tours, two: Tours, distance: Array, rng: np.random.Generator) -> Tours:
    """`one`, with some neighbouring routes of `two` in place of those most like them.

    No stop comes twice, but some may be left out.
    """
    known = {frozenset(tour) for tour in one}
    other = [tour for tour in two if frozenset(tour) not in known]
    if not other:
        return one
    centre = rng.choice(other[rng.integers(len(other))])
    other.sort(key=lambda tour: 0 if centre in tour else distance[centre, tour].mean())
    taken = other[: 1 + int(rng.random() * len(other) / 2)]
    stops = {stop for tour in taken for stop in tour}
    kept = sorted(one, key=lambda tour: -len(stops.intersection(tour)) / len(tour))[len(taken) :]
    rest = ([stop for stop in tour if stop not in stops] for tour in kept)
    return taken + [tour for tour in rest if tour]


def survivors(plans: list[Cooled], alike: float) -> list[Cooled]:
    """All but one: the worst that is within `alike` edges of a better one, or else the worst."""
    plans = sorted(plans)
    edges = [
        {(i, j) if i < j else (j, i) for tour in plan.tours for i, j in pairwise(tour)}
        for plan in plans
    ]
    for at in range(len(plans) - 1, 0, -1):
        if any(len(edges[at] - better) <= alike for better in edges[:at]):
            return plans[:at] + plans[at + 1 :]
    return plans[:-1]

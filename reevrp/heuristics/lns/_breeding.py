"""A small population of plans, which swap routes and are then cooled again.

A plan gets stuck on how its full routes share the stops, which no short run of steps can change.
The crossover follows the route exchange of Nagata and Kobayashi (2010).
"""

import math
from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.engine._run import Tours
from reevrp.heuristics._rings import HARD, stops_of
from reevrp.heuristics.lns._annealer import Annealer, Cooled
from reevrp.heuristics.lns._cooling import Annealing
from reevrp.heuristics.lns._recombine import can_recombine, recombine
from reevrp.heuristics.lns._tuning import (
    ANY_NUMBER,
    SMALL_UP_TO,
    SOFT,
    Cycle,
    cycle_for,
    has_vehicle_costs,
)

USUAL_EFFORT = 3000
"""The steps a stop at which a population has its usual size."""
SHAPE_SPREAD = 0.4
"""Of the logarithm of the shape of the founders' savings plans."""
HEAT_SPREAD = 0.8
"""Of the logarithm of a soft cooling's first temperature, for variety among the plans."""
MOST_TAKEN = 6
"""The routes that a child takes from its second parent."""
FOUNDER, CHILD = Cycle(0.37, 0.02, soft=True), Cycle(0.15, 0.005, soft=True)
LEAST_CHANGED = 40
"""A child gets the steps for at least this many stops."""
TURN, LONGEST_TURN = 6, 4
"""In a generation, a worker gets the steps for so many such children, and at most these batches."""
ALIKE = 0.3
"""At first, plans that differ in less than this share of their edges compete for one place."""
POLISH, POLISH_SHARE = Cycle(0.01, 0.002), 0.04
"""The last cooling, of the best plan bred, and its share of the budget."""
LAST_TURN, MOST_TURNS = 0.8, 6
"""Routes are recombined in evenly spaced turns, the last at this share of the budget.

There is a turn for each `USUAL_EFFORT` steps a stop, up to `MOST_TURNS`.
"""
NODES_A_STEP, MOST_NODES = 0.8, 1_000_000
"""The partial chains tried for each step of the search, and the most in one round of chains.

Recombining then takes a tenth to a third of the time.
"""


class Population(NamedTuple):
    """Its size, the steps that cool a founder, and those that cool each changed stop of a child.

    Its routes are recombined in so many `turns`, with so many `nodes` in each.
    """

    size: int
    founder_steps: int
    child_steps: float
    turns: int
    nodes: int


def _breeding_pays_from(stops: int) -> float:
    """The least effort at which a population is bred, in units of `USUAL_EFFORT`.

    Each founder must be cooled well enough to be worth crossing. The rule is a fit to trial runs
    of both ways: a sixth of a unit from 50 to 100 stops, less below, and by the square above.
    """
    return min(1, stops / 50) * max(1, stops / 100) ** 2 / 6


def population_for(search: Annealing, steps: float) -> Population | None:
    """The population to breed with so many steps, or None if one long cooling is better."""
    stops, workers = search.run.instance.size, search.run.workers
    effort, small = steps / stops / USUAL_EFFORT, stops <= SMALL_UP_TO
    if effort < _breeding_pays_from(stops) * (max(1, stops / 100) if search.model.rich else 1):
        return None
    if not small and search.first.excess:
        return None
    usual_size, founders_share, child_steps = (8, 0.3, 15) if small else (3, 0.4, 22)
    size = workers * math.ceil(round(min(25, max(3, usual_size * effort**0.35))) / workers)
    turns = min(MOST_TURNS, int(effort + 0.5)) if can_recombine(search.model) else 0
    nodes = int(min(MOST_NODES, NODES_A_STEP * steps / workers / max(1, turns)))
    founder_steps = math.ceil(steps * founders_share / size)
    return Population(size, founder_steps, child_steps * effort**0.3, turns, nodes)


def breed(search: Annealing, population: Population) -> None:
    """Spend the budget up to the polish, and leave the best plan in the main annealer."""
    budget, stops = search.budget, search.run.instance.size
    plans = [search.first] if search.warm else []
    turns = [LAST_TURN * turn / population.turns for turn in range(population.turns, 0, -1)]
    if turns:
        search.pool_routes()
    while len(plans) < population.size and budget.spent() < 1:
        jobs = {
            annealer: _load_founder(search, annealer, plans, number, population.founder_steps)
            for number, annealer in enumerate(search.annealers, len(plans))
        }
        plans += search.cool(jobs, population.founder_steps)
    while (spent := budget.spent()) < 1 - POLISH_SHARE:
        children = _generation(search, plans, population.child_steps)
        if turns and budget.spent() >= turns[-1]:
            turns = [turn for turn in turns if turn > budget.spent()]
            children += filter(None, [recombine(search, min(plans + children), population.nodes)])
        for child in children:
            plans = survivors([*plans, child], ALIKE * stops * (1 - spent))
    if plans:
        search.main.load(min(plans).tours, HARD)


def _load_founder(
    search: Annealing, annealer: Annealer, plans: list[Cooled], number: int, steps: int
) -> Cycle:
    """Each starts from a savings plan of its own.

    A hot plan seldom gives up a route, even if it would be cheaper without it once cold. So under
    soft limits, every third founder must do with one route fewer than the best so far. Where
    vehicles cost money, none has more routes than the first plan, from which some start instead.
    """
    model, most = search.model, ANY_NUMBER
    small = search.run.instance.size <= SMALL_UP_TO
    cycle = _varied(FOUNDER, search.rng) if small else cycle_for(model, steps, warm=False)
    if cycle.soft and plans and number % 3 == 2:
        fewer, room = len(min(plans).tours) - 1, model.types["capacity"] * model.types["trips"]
        if fewer and fewer * room.max() >= model.stops["demand"].sum():
            most = fewer
    tours = search.savings_plan(search.rng.lognormal(0, SHAPE_SPREAD))
    if has_vehicle_costs(model) and len(tours) > len(search.first.tours):
        if not (cycle.soft and number % 3):
            tours = search.first.tours
        most = min(most, len(search.first.tours))
    _load(annealer, sorted(tours, key=len)[-most:], cycle, most)
    return cycle


def _generation(search: Annealing, plans: list[Cooled], steps_a_stop: float) -> list[Cooled]:
    """Each worker raises a few children in a row, so that it seldom waits for another."""
    least = min(search.run.instance.size, LEAST_CHANGED)

    def raise_children(job: tuple[Annealer, int, int]) -> list[Cooled]:
        annealer, left, seed = job
        rng, children = np.random.default_rng(seed), []
        while left:
            cycle = _load_child(search, annealer, plans, rng)
            steps = math.ceil(steps_a_stop * max(least, len(annealer.seeds)))
            steps = steps if left > 1.5 * steps else left
            annealer.anneal(cycle.stage(search.cost_a_stop, steps, 0, 1))
            children.append(annealer.best())
            left -= steps
        return children

    turn = min(math.ceil(TURN * steps_a_stop * least), int(LONGEST_TURN * search.most_steps))
    shares = search.budget.take(turn, len(search.annealers))
    jobs = zip(search.annealers, shares, [search.new_seed() for _ in shares], strict=True)
    children = [child for some in search.run.side_by_side(raise_children, jobs) for child in some]
    for child in children:
        search.keep(child)
    return children


def _load_child(
    search: Annealing, annealer: Annealer, plans: list[Cooled], rng: np.random.Generator
) -> Cycle:
    """Its steps start only on the routes that its first parent lacks, so the rest stay as good."""
    one, two = (plans[at].tours for at in rng.choice(len(plans), 2, replace=False))
    child = cross(one, two, search.run.instance.distance, rng)
    # Parents with the same routes, or none within the limits, call for a fresh start.
    if child is one or (min(plans).excess and rng.random() < 0.5):
        _load(annealer, child, FOUNDER, ANY_NUMBER)
        return FOUNDER._replace(hot=FOUNDER.hot * 30 ** rng.random())
    _load(annealer, child, CHILD, len(one) if rng.random() < 0.5 else ANY_NUMBER)
    known = set(map(tuple, one))
    if changed := stops_of(*(tour for tour in annealer.current() if tuple(tour) not in known)):
        annealer.seeds = np.sort(search.renumbered[changed])
    return _varied(CHILD, rng)


def _varied(cycle: Cycle, rng: np.random.Generator) -> Cycle:
    return cycle._replace(hot=cycle.hot * rng.lognormal(0, HEAT_SPREAD))


def _load(annealer: Annealer, tours: Tours, cycle: Cycle, most_routes: int) -> None:
    """A cooling that never kept the limits was too soft, so the next goes on where it ended."""
    last = annealer.state["penalty"]
    soft = last if annealer.state["best_excess"] and last < HARD else SOFT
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
    stops = set(stops_of(*taken))
    kept = sorted(one, key=lambda tour: -len(stops.intersection(tour)) / len(tour))[len(taken) :]
    rest = ([stop for stop in tour if stop not in stops] for tour in kept)
    return taken + [tour for tour in rest if any(tour)]


def survivors(plans: list[Cooled], alike: float) -> list[Cooled]:
    """All but one: the worst that is within `alike` edges of a better one, or else the worst."""
    plans = sorted(plans)
    for at in range(len(plans) - 1, 0, -1):
        if any(len(plans[at].edges - better.edges) <= alike for better in plans[:at]):
            return plans[:at] + plans[at + 1 :]
    return plans[:-1]

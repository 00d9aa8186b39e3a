"""The large-neighbourhood search: one long cooling, or a population that is bred."""

import math

from reevrp.engine._kernel import Array
from reevrp.engine._run import Run, Tours
from reevrp.heuristics._rings import HARD
from reevrp.heuristics.lns._breeding import POLISH, POLISH_SHARE, breed, population_for
from reevrp.heuristics.lns._coarse import (
    COARSE_SHARE,
    MOST_COARSE_STEPS,
    ORDERING_SHARE,
    coarse_problem,
    coarsens,
    cut_into_stretches,
)
from reevrp.heuristics.lns._cooling import Annealing
from reevrp.heuristics.lns._draft import (
    DRAFT_SHARE,
    DRAFT_STEPS,
    draft_model,
    joined_trips,
    needs_draft,
)
from reevrp.heuristics.lns._pool import pooled_routes
from reevrp.heuristics.lns._recombine import compile_chains
from reevrp.heuristics.lns._shedding import shed_vehicles
from reevrp.heuristics.lns._trajectory import cool_to_the_end
from reevrp.heuristics.lns._tuning import cycle_for, sheds, steps_a_second
from reevrp.problem._instance import Instance

ENDLESS_STEPS = 10_000_000
"""The steps that a search with no limit at all plans for, again and again."""
POOLED = 5000


def search(run: Run, iterations: int | None, seed: int, start: Tours | None) -> None:
    """Search for the whole of the run's budget."""
    run.counts["iterations"] = 0
    steps = math.inf if iterations is None else iterations
    search = Annealing(run, seed, start, steps, run.remaining())
    if needs_draft(search) and search.budget.spent() < 1:
        _start_from_draft(search)
    _spend(search)
    search.finish()


def _start_from_draft(search: Annealing) -> None:
    budget, model = search.budget, draft_model(search)
    steps = ENDLESS_STEPS if budget.endless else DRAFT_STEPS * budget.steps
    seconds = DRAFT_SHARE * search.run.remaining()
    run = search.run.aside(search.run.instance)
    draft = Annealing(run, search.new_seed(), None, steps, seconds, model)
    _spend(draft)
    search.take_up_draft(joined_trips(search, draft))


def improve(run: Run, seed: int, start: Tours | None, steps: float, seconds: float) -> Array:
    """Search for `steps` steps or `seconds`, whichever ends first. Returns good routes."""
    search = Annealing(run, seed, start, steps, seconds)
    search.pool_routes()
    _spend(search)
    search.finish()
    return pooled_routes([annealer.pool for annealer in search.annealers], POOLED)[0]


def _spend(search: Annealing) -> None:
    budget, speed = search.budget, search.run.workers * steps_a_second(search.model, search.touring)
    steps = ENDLESS_STEPS if budget.endless else min(budget.steps, budget.seconds * speed)
    if sheds(search.model) and budget.spent() < 1:
        shed_vehicles(search, steps)
        steps *= 1 - budget.spent()
    if (left := 1 - budget.spent()) and coarsens(search, steps):
        _redraw_districts(search, steps)
        steps *= (1 - budget.spent()) / left
    if population := population_for(search, steps):
        breed(search, population)
        # Soft limits keep many routes astir, so the best plan seen has seldom all of them at rest.
        cool_to_the_end(search, POLISH, steps * POLISH_SHARE)
    while budget.spent() < 1:
        cool_to_the_end(search, cycle_for(search.model, steps, search.warm), steps)


def _redraw_districts(search: Annealing, steps: float) -> None:
    """Go on from the best plan of the first plan's stretches."""
    ordering = math.ceil(ORDERING_SHARE * steps / search.run.workers)
    search.main.load(search.first.tours, HARD, most_routes=len(search.first.tours))
    (plan,) = search.cool({search.main: cycle_for(search.model, ordering, warm=False)}, ordering)
    stretches, start = cut_into_stretches(search.run.instance.distance, plan.tours)
    instance, model = coarse_problem(search, stretches)
    run, budget = search.run.aside(instance), search.budget
    run.improve(plan.cost, lambda: start)
    share = math.ceil(min(COARSE_SHARE * steps, MOST_COARSE_STEPS * instance.size))
    coarse = Annealing(run, search.new_seed(), start, share, COARSE_SHARE * budget.seconds, model)
    _spend(coarse)
    budget.take(coarse.budget.used, 1)
    tours = [[stop for at in tour for stop in stretches[at]] for tour in coarse.best().tours]
    search.go_on_from(tours)


def compile_kernels(tiny: Instance) -> None:
    """Call every kernel once."""
    search = Annealing(Run(tiny, None), 1, None, 1, math.inf)
    _spend(search)
    compile_chains(search.run, search.model)

"""The large-neighbourhood search: one long cooling, or a population that is bred."""

import math

from reevrp.engine._kernel import Array
from reevrp.engine._run import Run, Tours
from reevrp.heuristics.lns._breeding import breed
from reevrp.heuristics.lns._cooling import Annealer
from reevrp.heuristics.lns._pool import pooled_routes
from reevrp.heuristics.lns._tuning import only_cycle, population_for, steps_a_second
from reevrp.problem._instance import Instance

ROUND = 10_000_000
"""The steps that a search with no limit at all plans for, again and again."""
POOLED = 5000


def search(run: Run, iterations: int | None, seed: int, start: Tours | None) -> None:
    """Search for the whole of the run's budget."""
    run.counts["iterations"] = 0
    steps = math.inf if iterations is None else iterations
    _spend(Annealer(run, seed, start, steps, run.remaining(), pooling=False))


def improve(run: Run, seed: int, start: Tours | None, steps: float, seconds: float) -> Array:
    """Search for `steps` steps or `seconds`, whichever ends first. Returns good routes."""
    annealer = Annealer(run, seed, start, steps, seconds, pooling=True)
    _spend(annealer)
    return pooled_routes(annealer.pool, POOLED)


def _spend(annealer: Annealer) -> None:
    stops, windows = annealer.run.instance.size, len(annealer.model.windows) > 0
    speed = steps_a_second(windows, annealer.model.types["unequal"][0])
    expected = min(annealer.step_limit, annealer.seconds * speed)
    planned = ROUND if expected == math.inf else expected
    if population := population_for(stops, planned):
        breed(annealer, population)
    while annealer.spent() < 1:
        cycle = only_cycle(stops, planned, annealer.warm, windows)
        annealer.cool(cycle, ROUND if expected == math.inf else None)
    annealer.finish()


def compile_kernels(tiny: Instance) -> None:
    """Call every kernel once."""
    search(Run(tiny, None), 1, 1, None)

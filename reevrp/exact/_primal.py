"""Better plans, which narrow the gap, and with it the routes that are worth looking at."""

from reevrp.exact import _parameters as parameters
from reevrp.exact._columns import columns_for
from reevrp.exact._generation import ColumnGenerator
from reevrp.heuristics.lns import _search as lns


class PrimalHeuristic:
    """Runs `lns` from the best plan now and then, and less often the more often it has failed."""

    def __init__(self, generator: ColumnGenerator, seed: int) -> None:
        self.generator, self.run, self.seed = generator, generator.master.run, seed
        self._effort, self._misses = 0.0, 0

    def take_turn(self, effort: float) -> None:
        """Search, if that is due after so much `effort` on bounds. Good routes go to the pool."""
        run, effort = self.run, effort - parameters.HEURISTIC_DELAY
        if self._effort >= parameters.HEURISTIC_SHARE / (1 + self._misses) * effort:
            return
        steps = int(parameters.HEURISTIC_FRACTION * effort * parameters.STEPS_A_SECOND)
        steps, self.seed = max(steps, first_steps(run.instance.size)), self.seed + 1
        cost, best = run.cost, run.fetch_best() if run.fetch_best else None
        routes = lns.improve(run, self.seed, best, steps, run.remaining())
        self.generator.add_to_pool(columns_for(self.generator.master.problem, routes))
        self._effort += steps / parameters.STEPS_A_SECOND
        self._misses = 0 if run.cost < cost else self._misses + 1


def first_steps(stops: int) -> int:
    return min(parameters.FIRST_STEPS_A_PAIR * stops**2, parameters.MAX_FIRST_STEPS)

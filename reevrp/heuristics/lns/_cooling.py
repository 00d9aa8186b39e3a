"""Cooling plans side by side, in batches of steps short enough for the clock and Ctrl-C."""

import math

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.engine._model import Model, build_model, is_rich, without_hours
from reevrp.engine._run import Run, Tours
from reevrp.heuristics._rings import HARD, hand_in
from reevrp.heuristics.lns._annealer import Annealer, Cooled
from reevrp.heuristics.lns._budget import StepBudget
from reevrp.heuristics.lns._closed import has_few_arcs, soften_closed_arcs
from reevrp.heuristics.lns._pool import new_pool
from reevrp.heuristics.lns._savings import savings_tours
from reevrp.heuristics.lns._tuning import (
    TOURING,
    TOURING_FROM,
    Cycle,
    is_touring,
    steps_a_second,
    tuning_for,
)
from reevrp.heuristics.lns.rich import rich_model

BATCH = 5000
"""The most steps in one call of the kernel. The rich form's are slower, and so are fewer."""


class Annealing:
    """A first plan, a budget, and an annealer for each worker.

    A worker changes only its own annealer. The solver's thread takes the results in a fixed order,
    so a seed repeats.
    """

    def __init__(
        self,
        run: Run,
        seed: int,
        start: Tours | None,
        steps: float,
        seconds: float,
        model: Model | None = None,
    ) -> None:
        deadline, self.warm = run.seconds() + seconds, start is not None and run.cost < math.inf
        self.run, self.rng = run, np.random.default_rng(seed)
        self.model = model or (rich_model if is_rich(run.instance) else build_model)(run.instance)
        planned = min(steps, seconds * run.workers * steps_a_second(self.model, touring=True))
        is_ample = model is not None or planned >= TOURING_FROM * run.instance.size
        self.touring = is_ample and is_touring(self.model)
        if self.touring:
            self.model = without_hours(self.model)
        self.renumbered = np.argsort(self.model.original)
        tuning = TOURING if self.touring else tuning_for(self.model)
        if has_few_arcs(run.instance):
            tuning = soften_closed_arcs(self.model, tuning)
        self.annealers = [Annealer(self.model, tuning, self.new_seed()) for _ in range(run.workers)]
        self.main = self.annealers[0]
        self.main.load(start or self.savings_plan(), HARD)
        self.nearest = self.first = self.main.best()
        hand_in(run, self.model, self.main.rings)
        route_length = run.instance.size / len(self.first.tours)
        self.most_steps = BATCH / (2 + route_length / 15) if self.model.rich else BATCH
        self.cost_a_stop = self._routing_cost() / run.instance.size
        self.budget = StepBudget(run, steps, deadline - run.seconds())

    def pool_routes(self) -> None:
        """Start to remember good routes, which makes a step a little slower."""
        for annealer in self.annealers:
            annealer.pool = new_pool(self.model, True)

    def new_seed(self) -> int:
        return int(self.rng.integers(2**63))

    def annealer_with(self, counts: Array, stops: Array | None = None) -> Annealer:
        """A further one, with so many vehicles of each type."""
        types = self.model.types.copy()
        types["count"] = counts
        model = self.model._replace(types=types[counts > 0])
        return Annealer(model, self.main.tuning, self.new_seed(), stops)

    def savings_plan(self, shape: float = 1.0) -> Tours:
        """Where vehicles differ in size, the best of the plans made for each size in turn."""
        if not (self.model.types["unequal"][0] or self.model.rich):
            return savings_tours(self.model, 0, shape)
        plans = []
        for kind in range(len(self.model.types)):
            self.main.load(savings_tours(self.model, kind, shape), HARD, shed=True)
            hand_in(self.run, self.model, self.main.rings)
            plans.append(self.main.best())
        return min(plans).tours

    def _routing_cost(self) -> float:
        """What temperatures are shares of: the cost without that of vehicles and of service."""
        types, used = self.model.types, self.main.rings.usage["used"][:-1]
        service = self.model.stops["service_time"].sum() * types["second_cost"][used > 0].min()
        fixed = (used * types["fixed_cost"]).sum()
        return float(max(self.first.cost - fixed - service, self.first.cost / 20))

    def batch(self, jobs: dict[Annealer, Cycle], steps: int, start: float, end: float) -> None:
        """Let each annealer take `steps` steps, from one phase of its cycle to another."""
        shares = self.budget.take(steps, len(jobs))
        stages = {
            annealer: cycle.stage(self.cost_a_stop, share, start, end)
            for (annealer, cycle), share in zip(jobs.items(), shares, strict=True)
        }
        self.run.side_by_side(lambda annealer: annealer.anneal(stages[annealer]), stages)

    def cool(self, jobs: dict[Annealer, Cycle], steps: int) -> list[Cooled]:
        """Take whole plans through their cycles, in `steps` steps each."""
        batches = math.ceil(steps / self.most_steps)
        for at in range(batches):
            if self.budget.spent() == 1:
                break
            self.batch(jobs, math.ceil(steps / batches), at / batches, (at + 1) / batches)
            for annealer in jobs:
                hand_in(self.run, self.model, annealer.rings)
        plans = [annealer.best() for annealer in jobs]
        for plan in plans:
            self.keep(plan)
        return plans

    def keep(self, plan: Cooled) -> None:
        """Note a plan, and give it to the run if it keeps its limits."""
        self.nearest = min(self.nearest, plan)
        if not plan.excess:
            self.run.improve(plan.cost, lambda: plan.tours)

    def best(self) -> Cooled:
        return min(self.nearest, self.main.best())

    def go_on_from(self, tours: Tours) -> None:
        """Make this the first plan."""
        self.main.load(tours, HARD)
        self.first = self.main.best()
        self.keep(self.first)

    def take_up_draft(self, tours: Tours) -> None:
        """Go on from it with the steps for long routes, and budget the time that is left."""
        self.touring = self.warm = True
        for annealer in self.annealers:
            annealer.tuning = TOURING
        self.go_on_from(tours)
        self.budget = StepBudget(self.run, self.budget.steps, self.run.remaining())

    def finish(self) -> None:
        """If every plan broke a limit, let the checker say which limit the nearest one broke."""
        nearest = self.best()
        if nearest.excess and self.run.cost == math.inf:
            self.run.offer(nearest.tours)

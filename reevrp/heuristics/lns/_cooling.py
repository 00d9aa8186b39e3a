"""Cooling plans in batches of steps, within one budget of steps and time."""

import math
from typing import NamedTuple

import numpy as np

from reevrp.engine._model import build_model
from reevrp.engine._run import Run, Tours
from reevrp.heuristics._tours import (
    HARD,
    clear_tours,
    empty_tours,
    hand_in,
    list_tours,
    load_tours,
    penalty_rates,
    set_penalties,
)
from reevrp.heuristics.lns._anneal import anneal, complete
from reevrp.heuristics.lns._journal import new_journal
from reevrp.heuristics.lns._pool import new_pool
from reevrp.heuristics.lns._savings import savings_tours
from reevrp.heuristics.lns._tuning import REPAIR_STEPS, SOFT, Cycle, repair_penalty, tuning_for

BATCH = 1000
LEAST_BATCHES = 8
"""So that even a short cooling goes through several temperatures."""


class Cooled(NamedTuple):
    """The best plan of a cooling. Its `excess` over the limits counts before its `cost`."""

    excess: float
    cost: float
    tours: Tours


class Annealer:
    """Holds one plan at a time, and hands every new best to the run."""

    def __init__(
        self, run: Run, seed: int, start: Tours | None, steps: float, seconds: float, pooling: bool
    ) -> None:
        deadline, self.warm = run.seconds() + seconds, start is not None and run.cost < math.inf
        self.run, self.model, self.rng = run, build_model(run.instance), np.random.default_rng(seed)
        self.tuning = tuning_for(run.instance.size, run.instance.windows is not None)
        self.tours, self.rates = empty_tours(self.model, seed), penalty_rates(self.model)
        self.journal = new_journal(self.tours)
        self.pool = new_pool(self.model, 1 << 15 if pooling else 1)
        self.load(start or self.savings_plan(), HARD)
        self.first = self.nearest = self.best()
        self.cost_a_stop, self.penalty = self._routing_cost() / run.instance.size, SOFT
        self.steps, self.step_limit, self.began = 0, steps, run.seconds()
        self.seconds = max(1e-9, deadline - self.began)

    def savings_plan(self) -> Tours:
        """Where vehicles differ in size, the best of the plans made for each size in turn."""
        if not self.model.types["unequal"][0]:
            return savings_tours(self.model)
        plans = []
        for kind in range(len(self.model.types)):
            self.load(savings_tours(self.model, kind), HARD, shed=True)
            plans.append(self.best())
        return min(plans).tours

    def _routing_cost(self) -> float:
        """What temperatures are shares of: the cost without that of vehicles and of service."""
        types, used = self.model.types, self.tours.usage["used"][:-1]
        service = self.model.stops["service_time"].sum() * types["second_cost"][used > 0].min()
        return float(
            max(self.first.cost - used @ types["fixed_cost"] - service, self.first.cost / 20)
        )

    def spent(self) -> float:
        """The share of the budget that is gone."""
        if self.run.stopped() or self.steps >= self.step_limit:
            return 1.0
        # Where steps are counted, the clock takes over only if it is well ahead of them.
        lead = 0.2 * (self.step_limit < math.inf)
        clock = ((self.run.seconds() - self.began) / self.seconds - lead) / (1 - lead)
        return min(1.0, max(self.steps / self.step_limit, clock))

    def load(self, tours: Tours, penalty: float, shed: bool = False) -> None:
        """Take up another plan, and route the stops that it lacks."""
        clear_tours(self.tours)
        set_penalties(self.tours, self.rates, penalty)
        load_tours(self.model, self.tours, tours)
        complete(self.model, self.tours, self.journal, self.tuning, shed)
        hand_in(self.run, self.model, self.tours)

    def cool(self, cycle: Cycle, steps: int | None = None) -> Cooled:
        """Anneal for `steps` steps, or by default for all of the budget."""
        run, model, tours, first = self.run, self.model, self.tours, self.steps
        set_penalties(tours, self.rates, self.penalty if cycle.soft else HARD)
        most = min(BATCH, 1 + (steps or self.step_limit) / LEAST_BATCHES)
        while (spent := self.spent()) < 1 and self.steps - first < (steps or math.inf):
            batch = int(min(most, self.step_limit - self.steps))
            phase = (self.steps + batch - first) / steps if steps else spent
            temperature = self.cost_a_stop * cycle.temperature(phase)
            if not cycle.soft:
                attempts = (self.steps - first) / (REPAIR_STEPS * run.instance.size)
                broken = tours.state["best_excess"][0] > 0
                set_penalties(tours, self.rates, repair_penalty(attempts) if broken else HARD)
            anneal(
                model,
                tours,
                self.journal,
                self.pool,
                batch,
                temperature,
                cycle.swing(phase),
                self.tuning,
            )
            self.steps += batch
            hand_in(run, model, tours)
            if "iterations" in run.counts:
                run.counts["iterations"], run.done = self.steps, spent
        self.nearest = min(self.nearest, best := self.best())
        # A cooling that never kept the limits was too soft, so the next goes on where it ended.
        self.penalty = float(tours.state["penalty"][0]) if best.excess else SOFT
        return best

    def best(self) -> Cooled:
        """The best plan since the last `load`."""
        state, tours = self.tours.state[0], list_tours(self.model, self.tours.best)
        return Cooled(float(state["best_excess"]), float(state["best_cost"]), tours)

    def finish(self) -> None:
        """If every plan broke a limit, let the checker say which limit the nearest one broke."""
        if self.nearest.excess:
            self.run.offer(self.nearest.tours)

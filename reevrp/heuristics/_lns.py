"""The large-neighbourhood search: how it spends its budget on annealing and recombination."""

import math

import numpy as np

from reevrp._instance import Instance
from reevrp._kernel import Array
from reevrp._model import build_model
from reevrp._run import Run
from reevrp.heuristics._anneal import anneal, complete
from reevrp.heuristics._journal import new_journal
from reevrp.heuristics._pool import new_pool, pooled_routes, recombine, vehicle_costs
from reevrp.heuristics._savings import savings_tours
from reevrp.heuristics._tours import empty_tours, hand_in, load_tours, set_penalties
from reevrp.heuristics._tuning import LARGE, SMALL, SMALL_UP_TO, Cycle, cycles_for

BATCH = 500
STEPS_A_SECOND = 200_000
"""Roughly. It only turns a time limit into a cooling schedule."""
RECOMBINING = 0.15
"""The share of the time that set partitioning may take."""
POOLED, COLUMNS = 5000, 600


def search(run: Run, iterations: int | None, seed: int, start: list[list[int]] | None) -> None:
    """Search for the whole of the run's budget."""
    run.counts["iterations"] = 0
    improve(run, seed, start, math.inf if iterations is None else iterations, run.remaining())


def improve(
    run: Run, seed: int, start: list[list[int]] | None, steps: float, seconds: float
) -> Array:
    """Search for `steps` steps or `seconds`, whichever ends first. Returns the pooled routes."""
    deadline = run.seconds() + seconds
    annealer = _Annealer(run, seed, start)
    while not run.stopped():
        if steps == seconds == math.inf:
            annealer.spend(10_000_000, math.inf)
            continue
        annealer.spend(steps - annealer.steps, max(0, deadline - run.seconds()))
        if annealer.steps >= steps or deadline - run.seconds() < 0.02 * seconds + 0.002:
            break
    hand_in(run, annealer.model, annealer.tours, last=True)
    return pooled_routes(annealer.pool, POOLED)[0]


def compile_kernels(tiny: Instance) -> None:
    """Call every kernel once."""
    search(Run(tiny, None), 1, 1, None)
    vehicle_costs(build_model(tiny), np.zeros(1))


class _Annealer:
    def __init__(self, run: Run, seed: int, start: list[list[int]] | None) -> None:
        self.run, self.model, self.steps = run, build_model(run.instance), 0
        self.warm, self.small = run.cost < math.inf, run.instance.size <= SMALL_UP_TO
        self.tuning = SMALL if self.small else LARGE
        self.tours = empty_tours(self.model, seed)
        self.journal = new_journal(self.tours)
        self.pool = new_pool(self.model, 1 << 15 if self.small else 1)
        load_tours(self.model, self.tours, start or savings_tours(self.model))
        complete(self.model, self.tours, self.journal, self.tuning)
        hand_in(run, self.model, self.tours)
        self.cost_a_stop = float(self.tours.state["best_cost"][0]) / run.instance.size

    def spend(self, steps: float, seconds: float) -> None:
        """Anneal, and on a small instance recombine in the last part of the time."""
        run, deadline = self.run, self.run.seconds() + seconds
        expected = min(steps, seconds * STEPS_A_SECOND)
        recombining = self.small and expected >= 200 * run.instance.size
        cycles = cycles_for(run.instance.size, expected, self.warm)
        self._anneal(cycles, steps, seconds * (1 - RECOMBINING * recombining))
        if recombining and not run.stopped():
            routes, left = pooled_routes(self.pool, POOLED), deadline - run.seconds() - 0.02
            if len(routes[0]) and left > 0:
                run.offer(recombine(self.model, run, *routes, columns=COLUMNS, seconds=left))

    def _anneal(self, cycles: list[Cycle], steps: float, seconds: float) -> None:
        run, model, tours = self.run, self.model, self.tours
        began, first = run.seconds(), self.steps
        # Where steps are counted, the clock takes over only if it is well ahead of them.
        lead = 0.2 * (steps < math.inf)
        while not run.stopped() and self.steps - first < steps:
            clock = (run.seconds() - began) / max(seconds, 1e-9)
            if (share := max((self.steps - first) / steps, (clock - lead) / (1 - lead))) >= 1:
                break
            at, phase = divmod(share * len(cycles), 1)
            set_penalties(model, tours, cycles[int(at)].penalty_at(phase))
            temperature = self.cost_a_stop * cycles[int(at)].temperature(phase)
            batch = int(min(BATCH, first + steps - self.steps))
            anneal(model, tours, self.journal, self.pool, batch, temperature, self.tuning)
            self.steps += batch
            hand_in(run, model, tours)
            if "iterations" in run.counts:
                run.counts["iterations"], run.done = self.steps, share

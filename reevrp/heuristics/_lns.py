"""The large-neighbourhood search: its budget, its cooling, and when it recombines routes."""

import math

import numpy as np

from reevrp._kernel import Array
from reevrp._model import build_model
from reevrp._run import Run
from reevrp.heuristics._anneal import anneal, complete
from reevrp.heuristics._journal import new_journal
from reevrp.heuristics._pool import new_pool, pooled_routes, recombine
from reevrp.heuristics._savings import savings_tours
from reevrp.heuristics._tours import empty_tours, hand_in, load_tours, set_penalties

DEF=dict(longest=10,removed=10,extra=0,split=.5,depth=.1,fresh=.02,near=10,others=3,blink=.01,rewire=.15,patient=.05,glean=3,
  hot=1,cold=.02,pen=1e6,pen2=1e6,cycle=600,sp=.2,most=5000,cols=800,power=0.4,cpower=0)
TUNE=dict(DEF)
BATCH = 500
STEPS_A_SECOND = 200_000
"""Roughly. It only turns a time limit into a cooling schedule."""
SMALL = 250
"""Up to this many stops, the search anneals several times and recombines what it finds."""


def search(run: Run, iterations: int | None, seed: int, start: list[list[int]] | None) -> None:
    """Search for the whole of the run's budget."""
    run.counts["iterations"] = 0
    steps = math.inf if iterations is None else iterations
    improve(run, seed, start, steps, run.remaining())


def improve(
    run: Run, seed: int, start: list[list[int]] | None, steps: float, seconds: float
) -> Array:
    """Search for `steps` steps or `seconds`, whichever ends first. Returns the pooled routes."""
    deadline = run.seconds() + seconds
    annealer = _Annealer(run, seed, start)
    while not run.stopped():
        if steps == seconds == math.inf:
            annealer.spend(10_000_000, math.inf)
        else:
            annealer.spend(steps - annealer.steps, deadline - run.seconds())
            if annealer.steps >= steps or deadline - run.seconds() < 0.02 * seconds + 0.002:
                break
    hand_in(run, annealer.model, annealer.tours, last=True)
    return pooled_routes(annealer.pool, TUNE["most"])[0]


class _Annealer:
    def __init__(self, run: Run, seed: int, start: list[list[int]] | None) -> None:
        self.run, self.model, self.steps = run, build_model(run.instance), 0
        self.size = run.instance.size
        self.tuning = np.array([tuple(TUNE.values())], [(name, "f8") for name in TUNE])
        self.tours = empty_tours(self.model, seed)
        self.journal = new_journal(self.tours)
        self.pool = new_pool(self.model, 1 << 15 if self.size <= SMALL else 1)
        load_tours(self.model, self.tours, start or savings_tours(self.model))
        complete(self.model, self.tours, self.journal, self.tuning)
        hand_in(run, self.model, self.tours)
        self.cost_a_stop = float(self.tours.state["best_cost"][0]) / self.size

    def spend(self, steps: float, seconds: float) -> None:
        """Anneal, and on a small instance recombine in the last part of the time."""
        run, small = self.run, self.size <= SMALL
        deadline = run.seconds() + seconds
        expected = min(steps, seconds * STEPS_A_SECOND)
        cycles = max(1, round((expected / self.size / TUNE["cycle"]) ** 0.7)) if small else 1
        recombining = small and expected >= 200 * self.size
        self._anneal(steps, seconds * (1 - TUNE["sp"] * recombining), cycles, expected / cycles)
        if recombining and not run.stopped():
            routes, left = pooled_routes(self.pool, TUNE["most"]), deadline - run.seconds() - 0.02
            if len(routes[0]) and left > 0:
                run.offer(recombine(self.model, run, *routes, columns=TUNE["cols"], seconds=left))

    def _anneal(self, steps: float, seconds: float, cycles: int, cycle_steps: float) -> None:
        run, model, tours, T = self.run, self.model, self.tours, TUNE
        began, first = run.seconds(), self.steps
        effort = min(1, (cycle_steps + 1) / self.size / 1000)
        hot, cold = T["hot"] * effort ** T["power"], T["cold"] * effort ** T["cpower"]
        # Where steps are counted, the clock takes over only if it is well ahead of them.
        lead = 0.2 * (steps < math.inf)
        while not run.stopped() and self.steps - first < steps:
            clock = (run.seconds() - began) / max(seconds, 1e-9)
            if (share := max((self.steps - first) / steps, (clock - lead) / (1 - lead))) >= 1:
                break
            phase = share * cycles % 1
            penalty = T["pen"] * (T["pen2"] / T["pen"]) ** phase * 1e3 ** max(0, 10 * phase - 9)
            set_penalties(model, tours, penalty, penalty)
            batch = int(min(BATCH, first + steps - self.steps))
            temperature = self.cost_a_stop * hot * (cold / hot) ** phase
            anneal(model, tours, self.journal, self.pool, batch, temperature, self.tuning)
            self.steps += batch
            hand_in(run, model, tours)
            if "iterations" in run.counts:
                run.counts["iterations"], run.done = self.steps, share

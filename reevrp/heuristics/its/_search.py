"""The iterated tabu search of Algorithm 1. docs/heuristics.md lists where it departs from it."""

import functools
import math

from reevrp.engine._model import Model, build_model
from reevrp.engine._run import Run
from reevrp.heuristics._tours import Tours, empty_tours, hand_in, load_tours
from reevrp.heuristics.its._construct import construct, perturb
from reevrp.heuristics.its._tabu import Tabu, new_tabu, tabu_moves
from reevrp.problem._instance import Instance

CANDIDATE_LIST = 3
"""theta^rcl"""
TENURE = 20
"""theta^tenure"""
PATIENCE = 100
"""theta^maxiter"""
RADIUS = 0.6
"""theta^perturb, as a share of the greatest distance between two stops."""
RESTART = 50
"""theta^restart, for which the paper gives no value."""

MOST_REMOVED = 10
"""Routes in one perturbation. On a large depot the radius alone would take most of the plan."""
NEIGHBOURS = 20
"""A stop is tried only beside this many of its nearest."""


def search(run: Run, iterations: int | None, seed: int, start: list[list[int]] | None) -> None:
    """Search until the run stops or has made `iterations` tabu moves."""
    model = build_model(run.instance)
    tours = empty_tours(model, seed)
    tabu = new_tabu(tours, TENURE, PATIENCE, NEIGHBOURS)
    radius = RADIUS * float(model.arcs["distance"][1:, 1:].max())
    improve = functools.partial(_tabu_search, run, model, tours, tabu, iterations)
    load_tours(model, tours, start or [])
    best, failures = math.inf, 0
    while True:
        construct(model, tours, CANDIDATE_LIST, run.halt)
        merit = improve()
        if merit is None:
            break
        best, failures = (merit, 0) if merit < best * (1 - 1e-10) else (best, failures + 1)
        if failures < RESTART:
            perturb(model, tours, radius, MOST_REMOVED)
        else:
            perturb(model, tours, radius, -1)
            best = math.inf
    hand_in(run, model, tours, last=True)


def _tabu_search(
    run: Run, model: Model, tours: Tours, tabu: Tabu, iterations: int | None
) -> float | None:
    """The merit at the end of one tabu search, or None if the budget ended first."""
    state, batch, fresh = tours.state[0], max(1, 20_000 // run.instance.size), True
    while True:
        hand_in(run, model, tours)
        done = run.counts["iterations"] = int(state["iteration"])
        run.done = done / iterations if iterations else 0
        if run.stopped() or done == iterations:
            return None
        moves = batch if iterations is None else min(batch, iterations - done)
        if tabu_moves(model, tours, tabu, moves, fresh):
            return float(tabu.memory["best_merit"][0])
        fresh = False


def compile_kernels(tiny: Instance) -> None:
    """Call every kernel once."""
    search(Run(tiny, None), 3 * PATIENCE, 1, None)
    search(Run(tiny, None), 0, 1, [[1, 2, 3]])

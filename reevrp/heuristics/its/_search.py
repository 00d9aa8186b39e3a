"""The iterated tabu search of Algorithm 1. docs/heuristics.md lists where it departs from it."""

import functools
import math

from reevrp.engine._model import Model, build_model
from reevrp.engine._run import Run, Tours
from reevrp.heuristics._rings import Rings, empty_rings, hand_in, load_tours
from reevrp.heuristics.its._construct import construct, perturb, reassign_best
from reevrp.heuristics.its._tabu import Rules, Tabu, new_tabu, tabu_moves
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

PAPERS_UP_TO = 250
LARGE = Rules(neighbours=20, resume=True, most_removed=10)
"""For more stops than that, where a scan of all moves is too slow, and the radius would take most
of the plan."""


def rules_for(stops: int) -> Rules:
    return Rules() if stops <= PAPERS_UP_TO else LARGE


def search(
    run: Run, iterations: int | None, seed: int, start: Tours | None, rules: Rules | None = None
) -> None:
    """Search until the run stops or has made `iterations` tabu moves."""
    rules = rules or rules_for(run.instance.size)
    model = build_model(run.instance)
    rings, reassigned = empty_rings(model, seed), empty_rings(model, seed)
    tabu = new_tabu(rings, TENURE, PATIENCE, rules)
    radius = RADIUS * float(model.arcs["distance"][1:, 1:].max())
    improve = functools.partial(_tabu_search, run, model, rings, reassigned, tabu, iterations)
    load_tours(model, rings, start or [])
    best, failures = math.inf, 0
    while True:
        construct(model, rings, CANDIDATE_LIST, rules.reassign, run.halt)
        merit = improve()
        if merit is None:
            break
        best, failures = (merit, 0) if merit < best * (1 - 1e-10) else (best, failures + 1)
        if failures < RESTART:
            perturb(model, rings, radius, rules.most_removed)
        else:
            perturb(model, rings, radius, -1)
            best = math.inf
    hand_in(run, model, reassigned, last=True)


def _tabu_search(
    run: Run, model: Model, rings: Rings, reassigned: Rings, tabu: Tabu, iterations: int | None
) -> float | None:
    """The merit at the end of one tabu search, or None if the budget ended first.

    Moves leave each route its vehicle. So each best plan goes to the run by way of `reassigned`,
    which gives it the best ones.
    """
    state, batch, fresh = rings.state[0], max(1, 20_000 // run.instance.size), True
    handed_in = None
    while True:
        if (best := (state["best_excess"], state["best_cost"])) != handed_in:
            handed_in = best
            reassign_best(model, rings, reassigned, tabu.scratch[0])
            hand_in(run, model, reassigned)
        done = run.counts["iterations"] = int(state["iteration"])
        run.done = done / iterations if iterations else 0
        if run.stopped() or done == iterations:
            return None
        moves = batch if iterations is None else min(batch, iterations - done)
        if tabu_moves(model, rings, tabu, moves, fresh):
            return float(tabu.memory["best_merit"][0])
        fresh = False


def compile_kernels(tiny: Instance) -> None:
    """Call every kernel once."""
    search(Run(tiny, None), 3 * PATIENCE, 1, None)
    search(Run(tiny, None), 0, 1, [[1, 2, 3]])

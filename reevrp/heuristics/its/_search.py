"""The iterated tabu search of Algorithm 1. docs/heuristics.md lists the choices that are ours."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reevrp.engine._model import Model, build_model
from reevrp.engine._run import Run, Tours
from reevrp.heuristics._rings import Rings, empty_rings, hand_in, load_tours
from reevrp.heuristics.its._construct import construct, perturb
from reevrp.heuristics.its._parts import cut_out, put_back
from reevrp.heuristics.its._tabu import PATIENCE, new_tabu, settle, tabu_moves
from reevrp.problem._instance import Instance

CANDIDATE_LIST = 3
"""theta^rcl"""
RADIUS = 0.6
"""theta^perturb, as a share of the greatest distance between two stops."""
PART_MOVES = 300
"""What one part of a large depot gets: a tabu search or two."""
BATCH = 20_000
"""Moves times stops between two looks at the clock."""


class Choices(NamedTuple):
    """What the paper leaves open, and our one departure from it. A benchmark varies each.

    Attributes
    ----------
    restart
        theta^restart, for which the paper gives no value.
    open_routes, swap_vehicles
        As in `Tabu`.
    whole_up_to
        A depot of more stops is searched in parts. On the whole of it, each perturbation would
        rebuild most of the plan, and so lose what the searches before had gained.
    """

    restart: int = 50
    open_routes: bool = True
    swap_vehicles: bool = True
    whole_up_to: float = 250


OURS = Choices()


def search(
    run: Run, iterations: int | None, seed: int, start: Tours | None, choices: Choices = OURS
) -> None:
    """Search until the run stops or has made `iterations` tabu moves."""
    model, moves = build_model(run.instance), math.inf if iterations is None else iterations
    rings = first_plan(model, seed, start or [])
    run.counts["iterations"] = 0
    hand_in(run, model, rings)
    method = iterate if run.instance.size <= choices.whole_up_to else _iterate_in_parts
    for _ in method(run, model, rings, moves, choices):
        run.counts["iterations"] = int(rings.state["iteration"][0])
        run.done = run.counts["iterations"] / moves
        hand_in(run, model, rings)
    hand_in(run, model, rings, last=True)


def first_plan(model: Model, seed: int, start: Tours) -> Rings:
    """The routes of `start`, and new ones for the stops that it leaves out."""
    rings = empty_rings(model, seed)
    load_tours(model, rings, start)
    construct(model, rings, CANDIDATE_LIST)
    settle(model, rings, rings.nodes["next"].copy())
    return rings


def iterate(
    run: Run, model: Model, rings: Rings, moves: float, choices: Choices, batch: int = BATCH
) -> Iterator[str]:
    """Algorithm 1 from the plan in `rings`, which keep the best. Yields each step's name."""
    state, tabu = rings.state[0], new_tabu(rings, choices.open_routes, choices.swap_vehicles)
    radius = RADIUS * float(model.arcs["distance"][1:, 1:].max())
    best, failures = math.inf, 0

    def moves_left() -> int:
        most = max(1, batch // len(model.stops))
        return 0 if run.stopped() else int(min(most, moves - state["iteration"]))

    while moves_left():
        ended = tabu_moves(model, rings, tabu, moves_left(), True)
        yield "move"
        while not ended and moves_left():
            ended = tabu_moves(model, rings, tabu, moves_left(), False)
            yield "move"
        merit = settle(model, rings, tabu.best)
        yield "return"
        best, failures = (merit, 0) if merit < best * (1 - 1e-10) else (best, failures + 1)
        if failures < choices.restart:
            perturb(model, rings, radius)
        else:
            perturb(model, rings, math.inf)
            best = math.inf
        yield "perturb"
        construct(model, rings, CANDIDATE_LIST)
        yield "construct"


def _iterate_in_parts(
    run: Run, model: Model, rings: Rings, moves: float, choices: Choices
) -> Iterator[str]:
    """Algorithm 1 on the routes round one random stop after another."""
    state, rng = rings.state[0], np.random.default_rng(int(rings.state["random"][0]))
    while not run.stopped() and (left := moves - state["iteration"]):
        part = cut_out(model, rings, rng)
        standing = part.rings.state[["best_excess", "best_cost"]]
        before = standing.item()
        for _ in iterate(run, part.model, part.rings, min(left, PART_MOVES), choices):
            pass
        state["iteration"] += part.rings.state["iteration"][0]
        if standing.item() < before:
            put_back(model, rings, part)
        yield "part"


def compile_kernels(tiny: Instance) -> None:
    """Call every kernel once."""
    search(Run(tiny, None), 3 * PATIENCE, 1, [[1, 2, 3]])

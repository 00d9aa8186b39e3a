"""The two heuristics' own kernels, taken one step at a time."""

import itertools
import math
from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd

from reevrp.engine._model import build_model, model_types
from reevrp.engine._run import Run
from reevrp.heuristics._rings import HARD, list_tours
from reevrp.heuristics.its import _search as its
from reevrp.heuristics.lns._annealer import Annealer
from reevrp.heuristics.lns._pool import new_pool
from reevrp.heuristics.lns._tuning import Stage, tuning_for
from reevrp.problem._check import appraise
from reevrp.problem._instance import Instance
from reevrp.problem._routes import Route, positions

Routes = tuple[Route, ...]


def tabu_steps(instance: Instance, searches: int, seed: int = 1) -> pd.DataFrame:
    """A row for each step of `its`, with its `search`, `step`, `routes`, `cost` and `feasible`.

    Each search is a "construct", many a "move", a "return" to its best plan, and a "perturb".
    """
    steps = itertools.takewhile(lambda step: step[0] <= searches, _tabu_search(instance, seed))
    return _with_costs(instance, pd.DataFrame(steps, columns=["search", "step", "routes"]))


def annealing_steps(
    instance: Instance, start: Iterable[Route], temperatures: Iterable[float], seed: int = 1
) -> pd.DataFrame:
    """A step of `lns` at each temperature, in USD, and the plan that it then holds.

    `removed` lists a step's stops in the order in which they were put back. The limits are hard,
    and a step does nothing but ruin and recreate.
    """
    steps = _annealing(instance, positions(instance, start), temperatures, seed)
    return _with_costs(instance, pd.DataFrame(steps, columns=["temperature", "removed", "routes"]))


def _with_costs(instance: Instance, steps: pd.DataFrame) -> pd.DataFrame:
    def judge(routes: Routes) -> tuple[float, bool]:
        cost, faults = appraise(instance, routes)
        return cost, not faults

    judged = {routes: judge(routes) for routes in set(steps["routes"])}
    rows = [judged[routes] for routes in steps["routes"]]
    return steps.join(pd.DataFrame(rows, columns=["cost", "feasible"]))


def _tabu_search(instance: Instance, seed: int) -> Iterator[tuple[int, str, Routes]]:
    model, search = build_model(instance), 0
    rings = its.first_plan(model, seed, [])
    steps = its.iterate(Run(instance, None), model, rings, math.inf, its.OURS, batch=1)
    for step in itertools.chain(["construct"], steps):
        search += step == "construct"
        yield search, step, _routes(instance, model, rings)


def _annealing(
    instance: Instance, start: list[list[int]], temperatures: Iterable[float], seed: int
) -> Iterator[tuple[float, list[str], Routes]]:
    model = build_model(instance)
    # Fewer stops than usual are removed, or nothing of so small a plan would be left.
    tuning = tuning_for(model)._replace(rewire=0.0, fresh=0.0, blink=0.0, first_blink=0.0)
    tuning = tuning._replace(removed=5.0, strings=1)
    annealer = Annealer(model, tuning, new_pool(model, False), seed)
    annealer.load(start, HARD)
    rings, journal = annealer.rings, annealer.journal
    for temperature in map(float, temperatures):
        annealer.anneal(Stage(1, temperature, cooling=1.0, feasible=0.5, tightening=1.0, swing=0.0))
        removed = model.original[journal.removed[: journal.counts["removed"][0]]]
        yield temperature, [instance.ids[stop] for stop in removed], _routes(instance, model, rings)


def _routes(instance: Instance, model: Any, rings: Any) -> Routes:
    """The plan that a heuristic holds now, with the vehicles that it has given the routes."""
    types, kinds = model_types(instance), rings.routes["kind"][rings.routes["size"] > 0]
    return tuple(
        Route(types[kind].powertrain, tuple(instance.ids[stop] for stop in tour), types[kind].name)
        for kind, tour in zip(kinds, list_tours(model, rings.nodes["next"]), strict=True)
    )

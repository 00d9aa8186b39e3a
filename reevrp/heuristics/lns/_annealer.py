"""One plan under annealing, as Python sees it. Each worker has its own."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.engine._model import Model
from reevrp.engine._run import Tours
from reevrp.heuristics._rings import (
    RELOAD,
    clear_rings,
    empty_rings,
    list_tours,
    load_tours,
    penalty_rates,
    set_penalties,
)
from reevrp.heuristics.lns._anneal import anneal, complete
from reevrp.heuristics.lns._journal import new_journal
from reevrp.heuristics.lns._pool import new_pool
from reevrp.heuristics.lns._tuning import ANY_NUMBER, Stage, Tuning
from reevrp.heuristics.lns.rich import rich_rings


@dataclass(frozen=True, order=True)
class Cooled:
    """The best plan of a cooling. Its `excess` over the limits counts before its `cost`."""

    excess: float
    cost: float
    tours: Tours

    @cached_property
    def edges(self) -> set[tuple[int, int]]:
        """The pairs of stops that follow each other, in either direction."""
        return {(i, j) if i < j else (j, i) for tour in self.tours for i, j in pairwise(tour)}


class Annealer:
    """Routes the model's `stops`, by default all of them. Steps start round its `seeds`.

    `costs` are those of the routes in each slot, as of the last `load`.
    """

    def __init__(self, model: Model, tuning: Tuning, seed: int, stops: Array | None = None) -> None:
        self.model, self.tuning, self.pool = model, tuning, new_pool(model, False)
        self.rings, self.rates = empty_rings(model, seed), penalty_rates(model)
        if model.rich:
            self.rings = rich_rings(model, self.rings)
        self.journal, self.state = new_journal(self.rings), self.rings.state[0]
        self.costs = np.zeros(len(self.rings.routes))
        self.seeds = self.stops = np.arange(1, len(model.stops)) if stops is None else stops

    def load(
        self, tours: Tours, penalty: float, shed: bool = False, most_routes: int = ANY_NUMBER
    ) -> None:
        """Take up another plan, and route the stops that it lacks."""
        self.tuning = self.tuning._replace(most_routes=most_routes)
        clear_rings(self.rings)
        self.set_penalty(penalty)
        load_tours(self.model, self.rings, tours)
        thorough = self.tuning._replace(scan=1.0)
        complete(self.model, self.rings, self.journal, self.stops, self.costs, thorough, shed)
        self.seeds = self.stops

    def set_penalty(self, penalty: float) -> None:
        set_penalties(self.rings, self.rates, penalty)

    def anneal(self, stage: Stage) -> None:
        anneal(self.model, self.rings, self.journal, self.pool, self.seeds, stage, self.tuning)

    def current(self) -> Tours:
        """The present plan's routes, in the order of their slots."""
        nodes = self.rings.nodes
        return list_tours(
            self.model, nodes["next"] + (RELOAD * nodes["reload"] if self.model.rich else 0)
        )

    def best(self) -> Cooled:
        """The best plan since the last `load`."""
        tours = list_tours(self.model, self.rings.best)
        return Cooled(float(self.state["best_excess"]), float(self.state["best_cost"]), tours)

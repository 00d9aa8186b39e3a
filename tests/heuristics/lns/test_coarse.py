import math

import numpy as np
import pytest
from seeded_solves import depot, long_vans

from reevrp import Instance, check, solve
from reevrp.engine._run import Run
from reevrp.heuristics._rings import HARD
from reevrp.heuristics.lns._coarse import coarse_problem, cut_into_stretches
from reevrp.heuristics.lns._cooling import Annealing
from reevrp.problem._check import with_vehicles


@pytest.mark.parametrize("seed", range(3))
def test_any_plan_of_stretches_costs_what_the_checker_charges_for_its_stops(seed):
    day = depot(260, seed, long_vans(shift_hours=200, capacity=2000))
    search = Annealing(Run(day, None), 1, None, 0, math.inf)
    stretches, start = cut_into_stretches(day.distance, search.first.tours)
    instance, model = coarse_problem(search, stretches)
    coarse = Annealing(Run(instance, None), 1, start, 0, math.inf, model)

    def stops(tours):
        return [sum((stretches[at] for at in tour), []) for tour in tours]

    assert instance.size == 120 and stops(start) == search.first.tours
    shuffled = [
        part.tolist() for part in np.split(np.random.default_rng(seed).permutation(120) + 1, 4)
    ]
    coarse.main.load(shuffled, HARD)
    assert coarse.main.best().cost == pytest.approx(check(day, with_vehicles(day, stops(shuffled))))


def test_stops_at_one_address_are_not_cut_apart():
    assert cut_into_stretches(np.zeros((4, 4)), [[1, 2], [3]]) == ([[0], [1, 2], [3]], [[1], [2]])


@pytest.mark.parametrize("workers", [1, 2])
def test_long_routes_keep_the_depots_hours_and_the_steps_add_up(workers):
    """The depot is open for 18 of the shift's 45 hours, and serving the stops takes about 78."""
    day = depot(260, 1, long_vans())
    given = {name: getattr(day, name) for name in ("distance", "time", "demand", "service_time")}
    hours = [(3600, 19 * 3600)] + [(np.nan, np.nan)] * 260
    day = Instance(**given, windows=hours, fleet=day.fleet)
    plan = solve(day, iterations=60_000, workers=workers)
    assert plan.details["iterations"] == 60_000 and len(plan.routes) >= 5
    assert plan.trace["cost"].min() == pytest.approx(check(day, plan.routes))

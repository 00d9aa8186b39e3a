import math

import numpy as np
import pytest
from slow_merit import cases, slow_merit

from reevrp.heuristics import _tours
from reevrp.heuristics.lns import _anneal, _pool, _recreate
from reevrp.heuristics.lns._breeding import cross, survivors
from reevrp.heuristics.lns._cooling import Cooled
from reevrp.heuristics.lns._journal import begin, consider, new_journal
from reevrp.heuristics.lns._tuning import SMALL
from reevrp.problem._fleet import assign_vehicles, route_cost
from reevrp.problem._routes import measure


def test_annealing_keeps_its_sums_and_the_best_vehicles():
    for instance, model, tours in cases(25, 30):
        journal, pool = new_journal(tours), _pool.new_pool(model, 1)
        _anneal.complete(model, tours, journal, SMALL)
        for _ in range(10):
            _anneal.anneal(model, tours, journal, pool, 50, 1.0, (1.01, 0.99), SMALL)
            routes = _tours.list_tours(model, tours.nodes["next"])
            lengths = [measure(instance, route).metres for route in routes]
            assert tours.routes["distance"][tours.routes["size"] > 0] == pytest.approx(lengths)
            vehicles = assign_vehicles(instance.fleet, lengths)
            best = sum(map(route_cost, [instance.fleet] * len(routes), vehicles, lengths))
            assert _tours.totals(model, tours)[0] == pytest.approx(best)


def test_a_stop_goes_back_where_the_merit_is_least():
    """Insertion passes over routes on the guess that no detour is a shortcut."""
    tried = 0
    for instance, model, tours in cases(40, 9, metric=True):
        if instance.fleet.ev_type == "bev":
            continue  # its route may change vehicle afterwards, which the slow sum does not see
        journal, merits = new_journal(tours), []
        for route in range(3):
            _tours.add_up(model, tours, route)
        _tours.remove(model, tours, 1)
        for after in range(2, 13):
            _tours.insert(model, tours, 1, after)
            merits.append(slow_merit(instance, model, tours))
            _tours.remove(model, tours, 1)
        begin(tours, journal)
        for route in range(3):
            consider(tours, journal, route)
        _, after = _recreate._best_position(model, tours, journal, 1, math.inf, -1)
        assert merits[after - 2] == pytest.approx(min(merits))
        tried += 1
    assert tried > 5


def test_a_child_has_whole_routes_of_its_second_parent_and_no_stop_twice():
    rng = np.random.default_rng(0)
    for _ in range(50):
        one, two = ([p.tolist() for p in np.split(rng.permutation(20) + 1, 5)] for _ in range(2))
        child = cross(one, two, rng.random((21, 21)), rng)
        stops = sum(child, [])
        assert len(stops) == len(set(stops)) and child[0] in two and all(child)
    assert cross(one, one, rng.random((21, 21)), rng) == one


def test_a_near_copy_dies_before_a_worse_plan_that_differs():
    best, turned = Cooled(0, 1, [[1, 2, 3, 4]]), Cooled(0, 2, [[4, 3, 2, 1]])
    other, broken = Cooled(0, 3, [[2, 4, 1, 3]]), Cooled(0.1, 0, [[1, 4], [3], [2]])
    assert survivors([other, turned, best], 0) == [best, other]
    assert survivors([broken, other, best], 0) == [best, other]

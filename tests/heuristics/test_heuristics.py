import math

import numpy as np
import pytest
from brute_force import optimum, random_instance
from scipy.sparse.csgraph import shortest_path

from reevrp import solve
from reevrp._check import measure
from reevrp._fleet import assign_vehicles, route_cost
from reevrp._model import build_model
from reevrp.heuristics import _anneal, _moves, _pool, _recreate, _tabu, _tours
from reevrp.heuristics._breeding import cross, survivors
from reevrp.heuristics._construct import construct, perturb
from reevrp.heuristics._cooling import Cooled
from reevrp.heuristics._journal import begin, consider, new_journal
from reevrp.heuristics._tuning import SMALL


@pytest.mark.parametrize(
    ("method", "iterations", "runs"), [("lns", 3000, 3), ("lns", 12_000, 1), ("its", 10_000, 1)]
)
def test_heuristics_match_brute_force(method, iterations, runs):
    # At 3,000 steps about one run in four misses the optimum of the first instance.
    for seed in range(200):
        instance = random_instance(seed)
        plans = [solve(instance, method, iterations=iterations, seed=1 + k) for k in range(runs)]
        plan = min(plans, key=lambda plan: plan.cost or math.inf)
        assert (plan.cost or math.inf) == pytest.approx(optimum(instance)), seed


def cases(count, size, metric=False):
    """Instances with every arc, and a random plan on each that may break limits."""
    for seed in range(count):
        instance = random_instance(seed, size).replace(cvs=None)
        if np.isfinite(instance.distance).all():
            if metric:
                instance.time, instance.distance = map(
                    shortest_path, (instance.time, instance.distance)
                )
            model = build_model(instance)
            tours = _tours.empty_tours(model, seed)
            stops = np.random.default_rng(seed).permutation(size) + 1
            _tours.load_tours(model, tours, [list(part) for part in np.array_split(stops, 3)])
            _tours.set_penalties(tours, _tours.penalty_rates(model), 3.0)
            yield instance, model, tours


def slow_merit(instance, model, tours):
    """Equation (5) from the checker's sums."""
    fleet, state, merit = instance.fleet, tours.state[0], 0
    routes = _tours.list_tours(model, tours.nodes["next"])
    assert sorted(sum(routes, [])) == list(range(1, instance.size + 1))
    for route, electric in zip(
        routes, tours.routes["electric"][tours.routes["size"] > 0], strict=True
    ):
        totals = measure(instance, route)
        vehicle = fleet.ev_type if electric else "cv"
        merit += route_cost(fleet, vehicle, totals.metres)
        merit += state["load_penalty"] * max(0, totals.packages - fleet.capacity)
        merit += state["time_penalty"] * max(0, totals.seconds - 3600 * fleet.shift_hours)
        merit += (
            state["range_penalty"] * max(0, totals.metres - fleet.ev_range) * (vehicle == "bev")
        )
    return merit


def test_each_move_changes_the_merit_as_predicted():
    rng = np.random.default_rng(0)
    for instance, model, tours in cases(12, 9):
        tabu = _tabu.new_tabu(tours, 20, 100, 20)
        _tabu.tabu_moves(model, tours, tabu, 0, True)
        for _ in range(150):
            kind, u = int(rng.integers(3)), int(rng.integers(1, 10))
            v = int(rng.integers(1, 10 if kind == _moves.EXCHANGE else 14))
            if u != v:
                before = slow_merit(instance, model, tours)
                change = _tabu.merit_change(model, tours, tabu.sums, kind, u, v, math.inf)
                _tabu.make_move(model, tours, tabu, kind, u, v)
                assert slow_merit(instance, model, tours) == pytest.approx(before + change)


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


def test_perturbation_removes_the_dearest_route_and_its_nearest(line):
    model = build_model(line.replace(capacity=10, evs=0))
    tours = _tours.empty_tours(model, 1)
    construct(model, tours, 3, np.zeros(1, np.int8))
    perturb(model, tours, 0.0, 10)
    left = _tours.list_tours(model, tours.nodes["next"])
    assert sorted(left) == [[3], [4]]  # b costs most a package, and a is nearest to it

import functools
import math

import numpy as np
import pytest
from brute_force import least_duration, mixed_instance
from paper_types import like_papers
from scipy.optimize import linear_sum_assignment
from seeded_solves import depot
from slow_merit import cases, from_python, slow_merit, slow_route_merit

from reevrp import Fleet, Instance, solve
from reevrp.engine._model import build_model, model_types
from reevrp.heuristics import _rings
from reevrp.heuristics.lns import _ejection, _insertion
from reevrp.heuristics.lns._annealer import Annealer, Cooled
from reevrp.heuristics.lns._breeding import cross, survivors
from reevrp.heuristics.lns._journal import begin, consider, new_journal
from reevrp.heuristics.lns._tuning import PACKING_SMALL, SMALL, Stage
from reevrp.problem._check import check, with_vehicles
from reevrp.problem._routes import Tour


def new_annealer(instance, seed, penalty, **options):
    model = build_model(instance)
    annealer = Annealer(model, SMALL, seed)
    annealer.load([], penalty, **options)
    return annealer, model, annealer.rings


def steady(steps, temperature):
    return Stage(steps, temperature, cooling=1.0, feasible=0.5, tightening=1.0, swing=0.0)


def test_annealing_keeps_its_sums_and_the_best_vehicles():
    instances = [instance for instance, _, _ in cases(25, 30)]
    instances += [mixed_instance(seed, size=20).replace(count=2) for seed in range(25)]
    for seed, instance in enumerate(i for i in instances if np.isfinite(i.distance).all()):
        annealer, model, rings = new_annealer(instance, seed, 3.0)
        vehicles = [v for v in model_types(instance) for _ in range(min(v.count or 30, 30))]
        for _ in range(10):
            annealer.anneal(steady(50, 1.0))
            routes = _rings.list_tours(model, rings.nodes["next"])
            lengths = [Tour(instance, route).totals(vehicles[0]).metres for route in routes]
            assert rings.routes["distance"][rings.routes["size"] > 0] == pytest.approx(lengths)
            merit = functools.cache(functools.partial(slow_route_merit, instance, rings.state[0]))
            table = np.array([[merit(v, tuple(route)) for v in vehicles] for route in routes])
            best = table[linear_sum_assignment(table)].sum()
            assert slow_merit(instance, model, rings) == pytest.approx(best)
            assert (rings.usage["used"][:-1] <= model.types["count"]).all()


def test_a_plan_never_has_more_routes_than_it_is_allowed():
    for seed, (instance, _, _) in enumerate(cases(10, 30)):
        annealer, _, _ = new_annealer(instance, seed, 100.0, most_routes=2)
        annealer.anneal(steady(300, 100.0))
        assert len(annealer.current()) <= 2
        assert sorted(sum(annealer.current(), [])) == list(range(1, 31))


def test_segments_give_the_waiting_and_lateness_of_a_slow_schedule():
    punctual = late = 0
    for seed in range(40):
        instance = mixed_instance(seed, windows=True, size=12).replace(count=4)
        annealer, model, rings = new_annealer(instance, seed, 1.0)
        for _ in range(5 if np.isfinite(instance.distance).all() else 0):
            annealer.anneal(steady(30, 3.0))
            routes = _rings.list_tours(model, rings.nodes["next"])
            for route, sums in zip(routes, rings.routes[rings.routes["size"] > 0], strict=True):
                seconds = least_duration(instance, route)
                assert (sums["warp"] > 0) == (seconds == math.inf)
                assert sums["warp"] or sums["time"] + sums["wait"] == pytest.approx(seconds)
                punctual, late = punctual + (sums["wait"] > 1), late + (sums["warp"] > 0)
    assert min(punctual, late) > 20


def test_a_stop_goes_back_where_the_merit_is_least():
    """Insertion passes over routes on the guess that no detour is a shortcut."""
    tried = 0
    for instance, model, rings in cases(40, 9, metric=True):
        if instance.fleet.ev_type == "bev":
            continue  # its route may change vehicle afterwards, which the slow sum does not see
        journal, merits = new_journal(rings), []
        for route in range(3):
            from_python(_rings.add_up)(model, rings, route)
        from_python(_rings.remove)(model, rings, 1)
        for after in range(2, 13):
            from_python(_rings.insert)(model, rings, 1, after)
            merits.append(slow_merit(instance, model, rings))
            from_python(_rings.remove)(model, rings, 1)
        from_python(begin)(rings, journal)
        for route in range(3):
            from_python(consider)(rings, journal, route)
        _, after = from_python(_insertion.best_position)(
            model, rings, journal, 1, math.inf, -1, SMALL
        )
        assert merits[after - 2] == pytest.approx(min(merits))
        tried += 1
    assert tried > 5


def test_pushing_keeps_every_stop_the_sums_and_the_limits():
    """About four stops fill a route, so many steps push. The checker refuses an overfull one."""
    for seed in range(8):
        instance = depot(40, seed, Fleet(evs=2, capacity=24, shift_hours=3.5))
        annealer, model, rings = new_annealer(instance, seed, _rings.HARD)
        annealer.tuning = PACKING_SMALL
        for _ in range(20):
            annealer.anneal(steady(50, 1.0))
            routes = annealer.current()
            assert sorted(sum(routes, [])) == list(range(1, 41))
            cost = check(instance, with_vehicles(instance, routes))
            assert slow_merit(instance, model, rings) == pytest.approx(cost)


def test_a_stop_pushes_off_the_one_that_makes_just_enough_room():
    """The route holds 8 of 10. For a stop of 3 the stop of 1 is enough, and far smaller than 7."""
    ones, fleet = np.ones((4, 4)), Fleet(capacity=10)
    instance = Instance(distance=ones, time=ones, demand=[0, 7, 1, 3], fleet=fleet)
    annealer, model, rings = new_annealer(instance, 1, _rings.HARD)
    annealer.load([[1, 2], [3]], _rings.HARD)
    journal, stop = annealer.journal, int(np.argsort(model.original)[3])
    from_python(begin)(rings, journal)
    from_python(_rings.remove)(model, rings, stop)
    push_in = from_python(_ejection.push_in)
    assert push_in(model, rings, journal, stop, 1.0, 0, 1) == math.inf  # that route is barred
    assert push_in(model, rings, journal, stop, 1.0, -1, 1) == pytest.approx(0, abs=1e-12)
    assert [sorted(route) for route in annealer.current()] == [[1, 3]]
    assert model.original[journal.removed[: journal.counts["removed"][0]]].tolist() == [2]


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


def long_routes(stops, types, windows=False):
    """Five vans can hold the load of four far districts, and savings gives each district two."""
    rng = np.random.default_rng(1)
    middles = np.array([[1, 0], [0, 1], [-1, 0], [0, -1]]).repeat(stops // 4, axis=0) * 9000
    xy = np.vstack([[0, 0], middles + rng.normal(0, 1500, middles.shape)])
    metres, opens = np.hypot(*(xy[:, None] - xy).T), np.r_[0, rng.integers(0, 3, stops) * 3600.0]
    return Instance(
        distance=metres,
        time=metres / 9,
        demand=480 / stops,
        service_time=50_000 / stops,
        windows=np.c_[opens, opens + 5 * 3600 + 9e4 * (opens == 0)] if windows else None,
        fleet=Fleet(types=types, unit="km"),
    )


@pytest.mark.parametrize("stops, windows", [(200, False), (600, False), (600, True)])
def test_vehicles_that_need_not_leave_do_not_make_a_plan_dearer(stops, windows):
    def van(name, count, fixed_cost):
        return like_papers(
            name, "cv", "km", count=count, capacity=100, fixed_cost=fixed_cost, hour_cost=28
        )

    def cost(*types):
        """A mean, as one seed differs from the next by more than the half percent at stake."""
        depot = long_routes(stops, types, windows)
        plans = [solve(depot, iterations=40_000, seed=seed) for seed in range(1, 5)]
        assert {len(plan.routes) for plan in plans} == {5}
        return np.mean([plan.cost for plan in plans])

    assert cost(van("van", None, 150)) <= 1.005 * cost(van("van", 5, 150))
    assert cost(van("own", 5, 0), van("rented", None, 150)) <= 1.005 * cost(van("own", 5, 0))


def test_with_most_arcs_closed_it_comes_near_the_proved_optimum():
    """Nearly every step must pass through a plan that takes a closed arc."""
    excess = []
    for seed in range(3):
        instance = depot(30, seed, Fleet(capacity=36), closed=0.6)
        optimum = solve(instance, "bpc", iterations=10**6)
        assert optimum.status == "optimal"
        excess.append(solve(instance, iterations=300_000).cost / optimum.cost - 1)
    assert min(excess) > -1e-7 and np.mean(excess) < 0.015

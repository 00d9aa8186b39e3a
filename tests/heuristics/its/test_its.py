import numpy as np
import pytest
from seeded_solves import BEVS, PAPER, depot
from slow_its import as_plan, keeps_limits, slow_moves, slow_route
from slow_merit import cases, from_python

from reevrp import Fleet, Instance, solve
from reevrp.engine._model import build_model, model_types
from reevrp.heuristics import _rings
from reevrp.heuristics.its import _parts, _tabu
from reevrp.heuristics.its._construct import construct, perturb


def routes_of(model, rings):
    tours = _rings.list_tours(model, rings.nodes["next"])
    return dict(zip(np.flatnonzero(rings.routes["size"]).tolist(), tours, strict=True))


def test_the_pruned_scan_makes_the_moves_of_a_plain_one():
    """The plans start past their limits, and the search goes on well beyond a local optimum."""
    seen = set()
    for instance, model, rings in cases(10, 9, metric=True):
        tabu, types, recent = _tabu.new_tabu(rings), model_types(instance), []
        _tabu.tabu_moves(model, rings, tabu, 0, True)
        for _ in range(80):
            routes, draws = routes_of(model, rings), rings.state.copy()[0]
            kind, between = (from_python(_rings.random_below)(draws, count) for count in (3, 2))
            spare, merit = np.flatnonzero(rings.routes["size"] == 0)[0], tabu.memory["merit"][0]
            _tabu.tabu_moves(model, rings, tabu, 1, False)
            vehicles = [types[at] for at in rings.routes["kind"]]
            recent = [*recent[1 - _tabu.TENURE :], as_plan(routes, vehicles)]
            routes = dict(sorted((routes | {spare: []}).items()))
            slow = slow_moves(instance, draws, routes, vehicles, kind, not between, recent)
            assert as_plan(routes_of(model, rings), vehicles) in slow
            feasible = all(keeps_limits(instance, vehicles[at], routes[at]) for at in routes)
            seen.add((kind, between, tabu.memory["merit"][0] < merit, feasible))
    assert len(seen) == 3 * 2 * 2 * 2


@pytest.mark.parametrize("seed", range(4))
def test_the_pruned_construction_makes_the_routes_of_a_plain_one(seed):
    rng = np.random.default_rng(seed)
    places, demand = rng.uniform(0, 20_000, (26, 2)), np.r_[0, rng.uniform(1, 9, 25)]
    # Detours of 1 to 2 km break ties, and keep the triangle inequality on which the pruning rests.
    metres = np.hypot(*(places[:, None] - places).T) + rng.uniform(1000, 2000, (26, 26))
    np.fill_diagonal(metres, 0)
    fleet = Fleet(evs=0, capacity=45, shift_hours=3, unit="m")
    instance = Instance(
        distance=metres, time=metres / 10, demand=demand, service_time=100 * demand, fleet=fleet
    )
    model = build_model(instance)
    rings = _rings.empty_rings(model, seed)
    draws, waiting, (vehicle,) = rings.state.copy()[0], set(range(1, 26)), model_types(instance)
    construct(model, rings, 1)
    for route in routes_of(model, rings).values():
        weights = np.array([from_python(_rings.random)(draws) for _ in range(3)])
        assert route == slow_route(instance, draws, vehicle, waiting, weights)
        waiting -= set(route)
        for _ in route:  # each pick from the candidate list
            from_python(_rings.random)(draws)
    assert not waiting


@pytest.mark.parametrize("fleet", [PAPER, BEVS], ids=["REEVs", "BEVs"])
def test_a_part_has_only_vehicles_that_the_rest_leaves_and_its_gain_is_the_plans(fleet):
    model, rng = build_model(depot(150, 4, fleet)), np.random.default_rng(0)
    rings = _rings.empty_rings(model, 1)
    construct(model, rings, 3)
    first = _tabu.settle(model, rings, rings.nodes["next"].copy())
    for _ in range(20):
        part, whole = _parts.cut_out(model, rings, rng), rings.state["best_cost"][0]
        before = part.rings.state["best_cost"][0]
        _tabu.tabu_moves(part.model, part.rings, tabu := _tabu.new_tabu(part.rings), 50, True)
        gain = before - _tabu.settle(part.model, part.rings, tabu.best)
        _parts.put_back(model, rings, part)
        assert sorted(sum(routes_of(model, rings).values(), [])) == list(range(1, 151))
        assert (rings.usage["used"][:-1] <= model.types["count"]).all()
        assert rings.state["best_cost"][0] <= whole - gain + 1e-9
    assert rings.state["best_cost"][0] < 0.9 * first


def test_the_trace_and_the_target_see_the_final_choice_of_vehicles():
    """After few moves, the REEVs are seldom best placed."""
    instance = depot(50, 2, PAPER)
    for seed in range(10):
        plan = solve(instance, "its", iterations=60, seed=seed)
        assert plan.trace["cost"].iloc[-1] == plan.cost
        assert plan.trace["cost"].is_monotonic_decreasing
        aimed = solve(instance, "its", iterations=10**5, seed=seed, target_cost=plan.cost + 1e-6)
        assert aimed.details["iterations"] <= 400  # the first batch of moves
        first = solve(instance, "its", iterations=0, seed=seed).cost + 1e-6
        assert not solve(instance, "its", seed=seed, target_cost=first).details["iterations"]


def test_perturbation_removes_the_dearest_route_and_its_nearest(line):
    model = build_model(line.replace(capacity=10, evs=0))
    rings = _rings.empty_rings(model, 1)
    construct(model, rings, 3)
    perturb(model, rings, 0.0)
    left = _rings.list_tours(model, rings.nodes["next"])
    assert sorted(left) == [[3], [4]]  # b costs most a package, and a is nearest to it

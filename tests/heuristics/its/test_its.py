import copy
import itertools
import math

import numpy as np
import pytest
from seeded_solves import PAPER, depot
from slow_merit import cases, from_python, slow_merit

from reevrp import solve
from reevrp.engine._model import build_model
from reevrp.heuristics import _rings
from reevrp.heuristics.its import _moves, _tabu
from reevrp.heuristics.its._construct import construct, perturb


def test_each_move_changes_the_merit_as_predicted():
    rng = np.random.default_rng(0)
    for instance, model, rings in cases(12, 9):
        tabu = _tabu.new_tabu(rings, 20, 100, _tabu.Rules(open_routes=True))
        _tabu.tabu_moves(model, rings, tabu, 0, True)
        for _ in range(150):
            kind, u = int(rng.integers(3)), int(rng.integers(1, 10))
            v = int(rng.integers(1, 10 if kind == _moves.EXCHANGE else 14))
            if u != v:
                before = slow_merit(instance, model, rings)
                change = from_python(_tabu.merit_change)(
                    model, rings, tabu.sums, kind, u, v, math.inf
                )
                from_python(_tabu.make_move)(model, rings, tabu, kind, u, v)
                assert slow_merit(instance, model, rings) == pytest.approx(before + change)


def test_a_move_is_tabu_if_and_only_if_it_leads_to_one_of_the_last_plans():
    def plan(model, rings):
        kinds = rings.routes["kind"][rings.routes["size"] > 0]
        return set(
            zip(kinds, map(tuple, _rings.list_tours(model, rings.nodes["next"])), strict=True)
        )

    verdicts = []
    for _, model, rings in cases(6, 6):
        tabu, seen = _tabu.new_tabu(rings, 5, 100, _tabu.Rules()), []
        for move in range(12):
            _tabu.tabu_moves(model, rings, tabu, min(move, 1), move == 0)
            seen = [*seen[-4:], plan(model, rings)]
            for kind, (u, v) in itertools.product(range(3), itertools.permutations(range(1, 7), 2)):
                verdicts.append(from_python(_tabu.is_tabu)(rings, tabu, kind, u, v))
                moved, scratch = copy.deepcopy((rings, tabu))
                from_python(_tabu.make_move)(model, moved, scratch, kind, u, v)
                assert verdicts[-1] == (plan(model, moved) in seen)
    assert 50 < sum(verdicts) < len(verdicts) / 2


def test_the_trace_and_the_target_see_the_final_choice_of_vehicles():
    """Moves keep each route's vehicle, and with few of them the REEVs are seldom best placed."""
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
    construct(model, rings, 3, False, np.zeros(1, np.int8))
    perturb(model, rings, 0.0, 10)
    left = _rings.list_tours(model, rings.nodes["next"])
    assert sorted(left) == [[3], [4]]  # b costs most a package, and a is nearest to it

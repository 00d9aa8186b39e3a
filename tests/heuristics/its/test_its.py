import math

import numpy as np
import pytest
from slow_merit import cases, slow_merit

from reevrp.engine._model import build_model
from reevrp.heuristics import _tours
from reevrp.heuristics.its import _moves, _tabu
from reevrp.heuristics.its._construct import construct, perturb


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


def test_perturbation_removes_the_dearest_route_and_its_nearest(line):
    model = build_model(line.replace(capacity=10, evs=0))
    tours = _tours.empty_tours(model, 1)
    construct(model, tours, 3, np.zeros(1, np.int8))
    perturb(model, tours, 0.0, 10)
    left = _tours.list_tours(model, tours.nodes["next"])
    assert sorted(left) == [[3], [4]]  # b costs most a package, and a is nearest to it

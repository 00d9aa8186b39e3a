"""Every solver, without the compiler."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from seeded_solves import PAPER, TRIPS, WAGES, depot, mixed

from reevrp import Traffic, solve


def small_solves():
    """Each method, and each form of `lns`. The budgets are too short to reach the optimum."""
    traffic = Traffic([3600, 10_800], [0.5, 1])
    plans = [
        solve(depot(20, 1, PAPER), iterations=40),
        solve(depot(20, 1, mixed(**WAGES), windows=True), iterations=10),
        solve(depot(12, 1, mixed(**TRIPS)).replace(traffic=traffic), iterations=5),
        solve(depot(15, 1, PAPER), "its", iterations=5),
        solve(depot(4, 1, PAPER), "bpc", iterations=5),
    ]
    return [[plan.status, plan.cost] for plan in plans]


def test_without_the_compiler_every_method_finds_the_plans_that_it_finds_with_it():
    code = "import json, check_interpreted; print(json.dumps(check_interpreted.small_solves()))"
    folders = os.pathsep.join(map(str, Path(__file__).parents[:2]))
    env = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": folders}
    run = subprocess.run([sys.executable, "-c", code], env=env, capture_output=True, text=True)
    assert not run.stderr
    compiled = [[status, pytest.approx(cost)] for status, cost in small_solves()]
    assert json.loads(run.stdout) == compiled

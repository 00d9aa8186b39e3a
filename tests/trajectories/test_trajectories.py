"""A method's results change only with its revision. tests/seeded_solves.py says what to do."""

import json
import os
import platform
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest
from seeded_solves import CASES, check_revisions, stored, trajectory

LOCK = (Path(__file__).parents[2] / "requirements.lock").read_text().lower().split()
LIBRARIES = ("highspy", "numba", "numpy", "pandas", "scipy")


@pytest.mark.parametrize("method, case", [(m, case) for m in CASES for case in CASES[m]])
def test_a_seeded_solve_repeats_the_stored_one(method, case):
    if any(f"{name}=={version(name)}" not in LOCK for name in LIBRARIES):
        pytest.skip("a seed repeats only with the libraries of requirements.lock")
    assert trajectory(method, case) == stored(method)[case]


@pytest.mark.skipif(platform.machine() != "x86_64", reason="the kernels are those of x86")
def test_the_exact_solver_takes_the_same_path_on_an_older_processor():
    case = ("bpc", "REEVs, ipec")
    code = f"import json, seeded_solves; print(json.dumps(seeded_solves.trajectory(*{case})))"
    older = {"OPENBLAS_CORETYPE": "Nehalem", "NPY_DISABLE_CPU_FEATURES": "X86_V3 X86_V4"}
    run = subprocess.run(
        [sys.executable, "-c", code],
        cwd=Path(__file__).parents[1],
        env=os.environ | older,
        capture_output=True,
        check=True,
    )
    assert json.loads(run.stdout) == trajectory(*case)


def test_a_changed_result_is_stored_only_under_a_higher_revision():
    old = {"a": {"revision": 3, "cost": 1}}
    check_revisions(old, {"a": {"revision": 4, "cost": 2}, "b": {"revision": 3, "cost": 5}})
    with pytest.raises(SystemExit, match="'a' changed, so raise its revision above 3"):
        check_revisions(old, {"a": {"revision": 3, "cost": 2}})

"""A method's results change only with its revision. tests/seeded_solves.py says what to do."""

from importlib.metadata import version
from pathlib import Path

import pytest
from seeded_solves import CASES, stored, trajectory, updated

from reevrp.engine._revisions import REVISIONS

LOCK = (Path(__file__).parents[2] / "requirements.lock").read_text().lower().split()
LIBRARIES = ("highspy", "numba", "numpy", "pandas", "scipy")


@pytest.mark.parametrize("method, case", [(m, case) for m in CASES for case in CASES[m]])
def test_a_seeded_solve_repeats_the_stored_one(method, case):
    if any(f"{name}=={version(name)}" not in LOCK for name in LIBRARIES):
        pytest.skip("a seed repeats only with the libraries of requirements.lock")
    assert trajectory(method, case) == stored(method)["cases"][case]


@pytest.mark.parametrize("method", REVISIONS)
def test_the_stored_solves_are_of_the_present_revision(method):
    assert stored(method)["revision"] == REVISIONS[method]
    assert list(stored(method)["cases"]) == list(CASES[method])


def test_a_changed_result_is_stored_only_under_a_higher_revision():
    old = {"revision": 3, "cases": {"a": {"cost": 1}}}
    with pytest.raises(SystemExit, match="above 3: a changed"):
        updated(old, 3, {"a": {"cost": 2}})
    assert updated(old, 4, {"a": {"cost": 2}})["revision"] == 4
    assert "b" in updated(old, 3, {"a": {"cost": 1}, "b": {"cost": 5}})["cases"]

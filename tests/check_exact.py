"""The long sweeps of `bpc` against brute force, of which `make test` takes a third.

Run it with `pytest tests/check_exact.py` after any change to a cut, a reduction or a relaxation.
"""

import pytest
from exact.test_bpc import (  # noqa: F401
    harder,
    no_heuristic,
    test_any_mix_of_vehicles_matches_brute_force,
    test_both_formulations_match_brute_force,
    test_each_way_of_closing_the_gap,
)


@pytest.fixture
def sample():
    return lambda cases: cases

"""The parameters on which a proof rests, and the guards against a false one.

A wrong value here could make a bound too high, so the code that relies on one asserts what it
needs of it. `lagrangian/_qroutes.py` does the same for the widths of its labels.
"""

import math

import numpy as np

from reevrp.engine._kernel import Array

OPTIMALITY_GAP = 1e-7
"""A plan is "optimal" when none can be cheaper by more than this share of its cost."""
SCALED_COST = 1e4
"""The incumbent's cost in the master. The optimality gap is then 10^4 times HiGHS's tolerances."""
RESCALE_FACTOR = 3
"""The search starts again under an incumbent so many times cheaper than it was scaled for."""
STEP_MARGIN = 1e-3
"""Where costs are whole, the cutoff lies this share of a step above the next lower cost."""
COST_MARGIN = OPTIMALITY_GAP / 10
"""Or this share of the incumbent's cost, if that is more.

It is a hundred times the tolerance of HiGHS's MIP solver, so that round-off cannot hide a plan one
step cheaper.
"""
NEGLIGIBLE = 1e-6
"""A reduced cost above minus this is not worth a column: ten times HiGHS's dual tolerance."""
SIEVE_MARGIN = 1e-6
"""Widens comparisons of labels in single precision, by several times their rounding error."""
TREE_UP_TO = 250
"""The most stops for which there is a tree. Its routes name a stop in one byte."""
LANES = 16
"""Labels in a block. In single precision, one resource of them fills a 64-byte cache line."""
NG_MARKS = 24
"""A block has 32 bits for each label: so many for stops that it remembers, and the rest for the
dearest cuts. Joining sifts by all eight of those. Dominance is quicker with four."""
FRONTIER_CELLS = 128
"""The cells into which a place's frontier divides the other resource."""
RANK1_MULTIPLIERS = (
    ((1, 1, 1), 2),
    ((2, 1, 1, 1), 3),
    ((1, 1, 1, 1, 1), 3),
    ((1, 1, 1, 1, 1), 2),
    ((2, 2, 1, 1, 1), 3),
    ((1,), 2),
)
"""Numerators and their denominator. A label has two bits a cut, which hold halves and thirds."""


def check_bound(bound: float, cost: float) -> None:
    """Fail if a `bound` on all plans is above the `cost` of one, by more than round-off."""
    if bound > cost and not math.isclose(bound, cost, rel_tol=OPTIMALITY_GAP, abs_tol=1e-12):
        raise RuntimeError(
            f"the lower bound {bound:.12g} is above the cost {cost:.12g} of a checked plan, so it "
            "is invalid. This is a fault in reevrp: please report it, with the instance"
        )


def check_holds(what: str, values: Array, lower: Array, upper: Array | float) -> None:
    """Fail if a checked plan's `values` leave the limits that `what` claims for every plan."""
    slack = OPTIMALITY_GAP * (SCALED_COST + np.abs(values))
    if ((values < lower - slack) | (values > upper + slack)).any():
        raise RuntimeError(
            f"{what} has ruled out a checked plan, so its bound is invalid. This is a fault in "
            "reevrp: please report it, with the instance"
        )

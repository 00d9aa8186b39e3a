"""The integer program that picks the vehicles to own, and each day's plan from the pool."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from reevrp.decision._account import peak_charge
from reevrp.decision._pool import Mix, Offer

NODES = 2000
"""Its answer is only where the search among neighbours starts, so it need not be proved."""


class _Program:
    def __init__(self) -> None:
        self.variables: list[tuple[float, float, bool]] = []
        self.entries: list[tuple[int, int, float]] = []
        self.sides: list[tuple[float, float]] = []

    def variable(self, cost: float, most: float, whole: bool) -> int:
        self.variables.append((cost, most, whole))
        return len(self.variables) - 1

    def row(self, terms: Iterable[tuple[int, float]], least: float, most: float) -> None:
        self.entries += [(len(self.sides), column, value) for column, value in terms]
        self.sides.append((least, most))

    def solve(self) -> Any:
        costs, most, whole = np.array(self.variables).T
        rows, columns, values = zip(*self.entries, strict=True)
        at = np.array([rows, columns], np.int32)  # SciPy 1.14 hands HiGHS no wider indices.
        matrix = sparse.csr_array((values, tuple(at)), (len(self.sides), len(costs)))
        rules = LinearConstraint(matrix, *np.array(self.sides).T)
        options = {"mip_rel_gap": 1e-5, "node_limit": NODES}
        return milp(
            costs, integrality=whole, bounds=Bounds(0, most), constraints=rules, options=options
        ).x


def cheapest_mix(offer: Offer, days: list[Any]) -> Mix | None:
    """The mix that costs least over `days`, or None if the pool has no plans for any."""
    program, year = _Program(), offer.year
    costs = np.append(offer.ownership, np.zeros(len(offer.rented)))
    counts = [
        program.variable(cost, most, True) for cost, most in zip(costs, offer.most, strict=True)
    ]
    peak = program.variable(peak_charge(offer.fleet, 1), year.charging.limit, False)
    for day, weight in year.weights(days).items():
        plans, used = [], [[(count, -1.0)] for count in counts]
        draws = [(peak, -1.0)], [(peak, -1.0)]
        for _, costs, kilowatts in offer.priced(day):
            plans.append(plan := program.variable(0, 1, True))
            for route, row in enumerate(costs):
                drivers = [(plan, -1.0)]
                for kind in np.flatnonzero(np.isfinite(row)):
                    drives = program.variable(weight * row[kind], 1, False)
                    drivers.append((drives, 1))
                    used[kind].append((drives, 1))
                    for terms, draw in zip(draws, kilowatts[route, kind], strict=True):
                        terms.append((drives, draw))
                program.row(drivers, 0, 0)
        program.row([(plan, 1) for plan in plans], 1, 1)
        for terms in (*draws, *used):
            program.row(terms, -np.inf, 0)
    values = program.solve()
    return (
        None if values is None else tuple(round(values[at]) for at in counts[: len(offer.bought)])
    )

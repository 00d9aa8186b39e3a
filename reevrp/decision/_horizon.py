"""What may be owned in each year, and the cheapest course through those years.

A choice of fleet is one year that repeats for ever. A plan of purchases is several, and is known as
the parallel replacement problem.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from reevrp.decision._ledger import Lot, cash, discounts, ownership
from reevrp.decision._offer import Mix, Offer
from reevrp.engine._kernel import Array

PROGRAM = {"mip_rel_gap": 1e-5, "node_limit": 2000}
"""The mixes that it chooses from come from a heuristic, so its answer need not be proved."""


class Course(NamedTuple):
    """How many there are of each lot, and the mix that is at work in each year."""

    counts: tuple[int, ...]
    mixes: tuple[Mix, ...]


@dataclass(frozen=True, eq=False)
class Horizon:
    """Each year's offer, all with the same types to buy, and the least and most of each lot.

    `limits` are the most that may be owned of each type in each year. `budgets` and `caps` limit
    each year's purchases and tonnes of CO2, and `carbon` is a price on those tonnes. `hopes` are
    the shares of some mixes' running costs that routing them might leave.
    """

    offers: Sequence[Offer]
    lots: Mapping[Lot, tuple[float, float]]
    limits: Sequence[Mix]
    for_ever: bool = False
    pinned: Course | None = None
    budgets: Sequence[float] = ()
    caps: Sequence[float] = ()
    carbon: float = 0.0
    hopes: Mapping[tuple[Offer, Mix], float] = field(default_factory=dict)

    @classmethod
    def of_one_year(cls, offer: Offer, pinned: Mix | None = None) -> "Horizon":
        """Any mix of the offer, or only the `pinned` one."""
        most = offer.owning(tuple(offer.most[: len(offer.bought)].tolist()))
        course = None if pinned is None else Course(offer.owning(pinned), (pinned,))
        lots = {Lot(vehicle, 0, 1): (0, math.inf) for vehicle in offer.bought}
        return cls([offer], lots, [course.counts if course else most], True, course)

    @property
    def interest(self) -> float:
        return self.offers[0].year.interest

    @cached_property
    def holds(self) -> Array:
        """For each year and type, the lots that are owned."""
        names = [vehicle.name for vehicle in self.offers[0].bought]
        holds = np.zeros((len(self.offers), len(names), len(self.lots)), int)
        for at, lot in enumerate(self.lots):
            holds[lot.start : lot.end, names.index(lot.vehicle.name), at] = 1
        return holds

    @cached_property
    def yearly(self) -> Array:
        """For each year and type, what owning the cheapest such vehicle costs a year."""
        costs = [ownership(lot.vehicle, self.interest) for lot in self.lots]
        least = np.where(self.holds, costs, math.inf).min(axis=2, initial=math.inf)
        return np.where(least < math.inf, least, 0)

    @cached_property
    def weights(self) -> tuple[Array, Array]:
        """What counts for one vehicle of each lot, and for a unit of each year's running cost."""
        if self.for_ever:
            return self.yearly[0], np.ones(1)
        idle, discount = [0.0] * len(self.offers), discounts(self.interest, len(self.offers))
        return np.array([cash({lot: 1}, idle).spent @ discount for lot in self.lots]), discount[1:]

    def most(self, year: int) -> Mix:
        """The largest mix that can be at work."""
        return self.offers[year].working(self.limits[year])

    def owned(self, course: Course) -> list[list[int]]:
        """In each year, of each type."""
        return (self.holds @ np.array(course.counts, int)).tolist()

    def in_full(self, course: Course) -> Course:
        """With all that it owns at work, as a change of the days may need its idle vehicles."""
        return course._replace(mixes=tuple(map(Offer.working, self.offers, self.owned(course))))

    def running(self, year: int, mix: Mix) -> float:
        """What counts for running a mix in a year."""
        offer = self.offers[year]
        cost = self.weights[1][year] * offer.running(mix) * self.hopes.get((offer, mix), 1)
        return cost + (self.carbon and self.carbon * offer.tonnes(mix))

    def cost(self, course: Course) -> float:
        """A year's if it is `for_ever`, or else the present cost."""
        running = map(self.running, range(len(self.offers)), course.mixes)
        return float(self.weights[0] @ course.counts + sum(running))

    def tonnes(self, course: Course) -> float:
        return sum(map(Offer.tonnes, self.offers, course.mixes))

    def overruns(self, course: Course) -> list[str]:
        """For each year, how it breaks the budget or the cap. That is empty if it keeps them."""
        bought = cash(dict(zip(self.lots, course.counts, strict=True)), [0] * len(self.offers))
        faults = [""] * len(self.offers)
        for year, cap in enumerate(self.caps):
            if (tonnes := self.offers[year].tonnes(course.mixes[year])) > cap * (1 + 1e-6):
                faults[year] = f"emits {tonnes:,.1f} tonnes, over the co2_cap of {cap:,g}"
        for year, budget in enumerate(self.budgets):
            if (spent := bought.purchases[year]) > budget + 0.005:
                faults[year] = f"buys for {spent:,.0f}, over the budget of {budget:,.0f}"
        return faults

    def ranked(self, seen: Callable[[int], list[Mix]]) -> list[Course]:
        """The best courses made of the mixes that were `seen` for each year, the cheapest first."""
        if self.pinned or self.for_ever:
            own = (Course(self.offers[0].owning(mix), (mix,)) for mix in seen(0))
            costs = {
                course: self.cost(course) for course in ([self.pinned] if self.pinned else own)
            }
            serving = (course for course in costs if costs[course] < math.inf)
            return sorted(serving, key=lambda c: (round(costs[c], 2), sum(c.counts), c.counts))
        years = range(len(self.offers))
        mixes = [(t, mix) for t in years for mix in seen(t) if self.running(t, mix) < math.inf]
        if len({year for year, _ in mixes}) < len(years):
            return []
        course = self._cheapest(mixes, overrun=False) or self._cheapest(mixes, overrun=True)
        return [course] if course else []

    def _cheapest(self, mixes: list[tuple[int, Mix]], overrun: bool) -> Course | None:
        """The integer program. It has a number for each lot, and a yes or no for each year's mix.

        If no course keeps the budgets and caps, the one with the least `overrun` shows the search
        where to look. A last variable for each of those limits takes that, as a share of it.
        """
        lots, years = list(self.lots), np.arange(len(self.offers))[:, None]
        in_year = years == [year for year, _ in mixes]
        holds = self.holds.reshape(in_year.shape[0] * self.holds.shape[1], len(lots))
        needs = np.array([self.offers[year].owning(mix) for year, mix in mixes]).T
        kept = {lot.vehicle: lot.vehicle.count for lot in lots if not lot.new}
        limits = np.array([*self.budgets, *self.caps])
        size = len(lots) + len(mixes)

        def rule(of_lots: Array | int, of_mixes: Array | int, rows: int) -> Array:
            block = np.zeros((rows, size + len(limits)))
            block[:, : len(lots)], block[:, len(lots) : size] = of_lots, of_mixes
            return block

        needed = (in_year[:, None] * needs).reshape(len(holds), len(mixes))
        of_today = np.reshape(
            [lot.vehicle == v for v in kept for lot in lots], (len(kept), len(lots))
        )
        spent = (years == [lot.start for lot in lots]) * [lot.paid for lot in lots]
        emitted = in_year * [self.caps and self.offers[t].tonnes(mix) or 0 for t, mix in mixes]
        limited = np.vstack(
            [
                rule(spent, 0, len(years))[: len(self.budgets)],
                rule(0, emitted, len(years))[: len(self.caps)],
            ]
        )
        limited[:, size:] = -np.diag(np.where(limits < math.inf, limits + 1, 0))
        rules = [
            (rule(0, in_year, len(years)), 1, 1),
            (rule(holds, -needed, len(holds)), 0, math.inf),
            (rule(holds, 0, len(holds)), 0, np.ravel(self.limits)),
            (rule(of_today, 0, len(kept)), [*kept.values()], [*kept.values()]),
            (limited, -math.inf, limits),
        ]
        costs = np.r_[self.weights[0], [self.running(*one) for one in mixes], np.zeros(len(limits))]
        if overrun:
            costs = np.r_[1e-4 * costs[:size] / (abs(costs).max() or 1), np.ones(len(limits))]
        bounds = [*self.lots.values(), *[(0, 1)] * len(mixes), *[(0, 1e9 * overrun)] * len(limits)]
        values = milp(
            costs,
            integrality=np.arange(len(costs)) < size,
            bounds=Bounds(*np.transpose(bounds)),
            constraints=[LinearConstraint(*one) for one in rules if len(one[0])],
            options=dict(PROGRAM),
        ).x
        if values is None:
            return None
        counts = values.round().astype(int).tolist()
        chosen = (mix for (_, mix), yes in zip(mixes, counts[len(lots) :], strict=False) if yes)
        return Course(tuple(counts[: len(lots)]), tuple(chosen))

"""What may be owned in each year, and the cheapest course through those years.

A choice of fleet is one year that repeats for ever. A plan of purchases is several, and is known as
the parallel replacement problem.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from reevrp.decision._account import Candidate, FleetYear
from reevrp.decision._ledger import Lot, cash, discounts, ownership
from reevrp.decision._offer import Mix, Offer, as_mix
from reevrp.decision._year import WhatIf

PROGRAM = {"mip_rel_gap": 1e-5, "node_limit": 2000}
"""The mixes that it chooses from come from a heuristic, so its answer need not be proved."""
REPEATS = 1, 2, 3
"""The searches from scratch by which the finalists are routed again, to show the noise."""
Priced = dict[tuple[int, Mix], float]
"""The running cost of some mixes, by year and mix."""


class Course(NamedTuple):
    """In the `horizon` of this name, the number of each lot, and each year's mix at work."""

    horizon: Any
    counts: tuple[int, ...]
    mixes: tuple[Mix, ...]


@dataclass(eq=False)
class Horizon:
    """Each year's offer, all with the same types to buy, and the least and most of each lot.

    Without the years of a `span`, it is one year for ever. `limits` has a row of each year's
    budget, and one of its cap on the tonnes of CO2. `carbon` is a price on those tonnes.

    Attributes
    ----------
    holds
        For each year and type, the lots that are owned.
    least, most
        Each year's smallest and largest mix.
    yearly
        For each year and type, what owning the cheapest such vehicle costs a year.
    """

    name: Any
    offers: Sequence[Offer]
    lots: Mapping[Lot, tuple[int, int]]
    span: Sequence[Any] = ()
    limits: Any = math.inf
    carbon: float = 0

    def __post_init__(self) -> None:
        years, interest = len(self.offers), self.offers[0].year.interest
        names = [vehicle.name for vehicle in self.offers[0].bought]
        self._of_type = np.zeros((len(names), len(self.lots)), int)
        self.holds = np.zeros((years, *self._of_type.shape), int)
        self._paid = np.zeros((years, len(self.lots)))
        for at, lot in enumerate(self.lots):
            kind = names.index(lot.vehicle.name)
            self._of_type[kind, at] = self.holds[lot.start : lot.end, kind, at] = 1
            self._paid[lot.start, at] = lot.paid
        self.is_new = np.array([lot.new for lot in self.lots], bool)
        self._fewest, self._most = np.reshape([*self.lots.values()], (-1, 2)).T
        self.least = list(map(as_mix, self.holds @ self._fewest))
        self.most = list(map(as_mix, (self.holds * self._most).max(axis=2, initial=0)))
        self._limits = np.broadcast_to(self.limits, (2, years))

        # What counts for a vehicle of each lot, and for a unit of each year's running cost.
        self._owning: Any = [ownership(lot.vehicle, interest) for lot in self.lots]
        self._discounts = np.ones(1)
        least = np.where(self.holds, self._owning, math.inf).min(axis=2, initial=math.inf)
        self.yearly = np.nan_to_num(least, posinf=0)
        if self.span:
            flows = (cash({lot: 1}, [0] * years) for lot in self.lots)
            self._owning = [flow.present_costs(interest).sum() for flow in flows]
            self._discounts = discounts(interest, years)[1:]

    def price_key(self, vehicle: Any) -> tuple[str, float]:
        """The types whose prices a what-if moves together. In a plan, those of all years."""
        return vehicle.name, 0 if self.span else vehicle.price

    def under(self, what_if: WhatIf) -> "Horizon":
        """Years that share an offer still share one."""
        offers, lots = {offer: offer for offer in self.offers}, {}
        for offer in offers if what_if.changes_days else ():
            offers[offer] = replace(offer, year=offer.year.under(what_if, offer.pool.grown))
        for lot, bounds in self.lots.items():
            if lot.new and self.price_key(v := lot.vehicle) == what_if.vehicle:
                price = max(what_if.factor * (v.price or 0), v.resale)
                lot = lot._replace(vehicle=replace(v, price=price))
            lots[lot] = bounds
        changed, carbon = [offers[one] for one in self.offers], what_if.carbon * what_if.factor
        return replace(self, offers=changed, lots=lots, carbon=carbon)

    def in_full(self, course: Course) -> Course:
        """With all that it owns at work, as a change of the days may need its idle vehicles."""
        return course._replace(mixes=tuple(map(as_mix, self.holds @ course.counts)))

    def running(self, year: int, mix: Mix) -> float:
        offer = self.offers[year]
        return offer.running(mix) + (self.carbon and self.carbon * offer.tonnes(mix))

    def cost(self, course: Course) -> float:
        """The present cost of a plan, or the yearly cost of a fleet."""
        running = [self.running(*pair) for pair in enumerate(course.mixes)]
        return float(np.dot(self._owning, course.counts) + self._discounts @ running)

    def tonnes(self, course: Course) -> list[float]:
        return list(map(Offer.tonnes, self.offers, course.mixes))

    def overrun(self, course: Course) -> tuple[int, str] | None:
        """The first year in which it breaks the budget or the cap, and how."""
        years = self.span, self._paid @ course.counts, self.tonnes(course), *self._limits
        for year, spent, tonnes, budget, cap in zip(*years, strict=False):
            if spent > budget + 0.005:
                return year, f"buys for {spent:,.0f}, over the budget of {budget:,.0f}"
            if tonnes > cap * (1 + 1e-6):
                return year, f"emits {tonnes:,.1f} tonnes, over the co2_cap of {cap:,g}"
        return None

    def ranked(self, mixes: Priced) -> list[Course]:
        """Every fleet of these mixes, the cheapest first; or the one best plan made of them."""
        if not self.span:
            fleets = [Course(self.name, mix, (mix,)) for _, mix in mixes]
            return sorted(fleets, key=lambda c: (round(self.cost(c), 2), sum(c.counts), c.counts))
        if len({year for year, _ in mixes}) < len(self.span):
            return []
        return self._cheapest(mixes, overrun=False) or self._cheapest(mixes, overrun=True)

    def _cheapest(self, mixes: Priced, overrun: bool) -> list[Course]:
        """The integer program. It has a number for each lot, and a yes or no for each year's mix.

        If no course keeps the budgets and caps, the one with the least `overrun` shows the search
        where to look. A last variable for each of those limits takes that, as a share of it.
        """
        in_year = np.arange(len(self.span))[:, None] == [year for year, _ in mixes]
        needs = np.vstack([one * np.transpose([mix for _, mix in mixes]) for one in in_year])
        tonnes = [
            self.offers[t].tonnes(mix) if self._limits[1, t] < math.inf else 0 for t, mix in mixes
        ]
        limits, ends = self._limits.ravel(), np.cumsum([len(self.lots), len(mixes)])
        # Each row of these picks one variable, so that the rules read as sums.
        lots, chosen, over = np.split(np.eye(ends[1] + len(limits)), ends)
        owned, of_today = np.concatenate(self.holds) @ lots, self._of_type * ~self.is_new
        today = (of_today * self._most).max(axis=1, initial=0)
        limited = np.vstack([self._paid @ lots, in_year * tonnes @ chosen])
        rules = [
            LinearConstraint(in_year @ chosen, 1, 1),
            LinearConstraint(owned - needs @ chosen, lb=0),
            LinearConstraint(owned, ub=np.ravel(self.most)),
            LinearConstraint(of_today @ lots, today, today),
            LinearConstraint(
                limited - np.nan_to_num(limits + 1, posinf=0)[:, None] * over, ub=limits
            ),
        ]
        costs = self._owning @ lots + self._discounts @ in_year * [*mixes.values()] @ chosen
        if overrun:
            costs = 1e-4 * costs / (abs(costs).max() or 1) + over.sum(axis=0)
        most = self._most @ lots + chosen.sum(axis=0) + 1e9 * overrun * over.sum(axis=0)
        values = milp(
            costs,
            integrality=1 - over.sum(axis=0),
            bounds=Bounds(self._fewest @ lots, most),
            constraints=rules,
            options=dict(PROGRAM),
        ).x
        if values is None:
            return []
        at_work = (mix for (_, mix), yes in zip(mixes, chosen @ values, strict=True) if yes > 0.5)
        return [Course(self.name, as_mix(np.round(lots @ values)), tuple(at_work))]

    def lots_of(self, course: Course) -> dict[Lot, int]:
        return {lot: count for lot, count in zip(self.lots, course.counts, strict=True) if count}

    def candidate(self, course: Course | None, name: str = "") -> Candidate:
        """Without a course, each year shows whether all that could be owned would serve it."""
        name = name or self.name
        shown = course or Course(self.name, as_mix(self._fewest), tuple(self.most))
        years = self.span or [name], self.offers, shown.mixes, self.in_full(shown).mixes
        accounts = []
        for when, offer, mix, owned in zip(*years, strict=True):
            counts = {v: count for v, count in zip(offer.bought, owned, strict=True) if count}
            known = counts if course or self.least == self.most else None
            accounts.append(FleetYear(when, offer.fleet, offer.year, offer.plans(mix), known))
        costs = [replace(self.offers[0], repeat=one).running(shown.mixes[0]) for one in REPEATS]
        repeats = [cost if cost < math.inf else math.nan for cost in costs]
        return Candidate(name, accounts, self.lots_of(shown), repeats, course)

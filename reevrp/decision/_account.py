"""What a fleet costs, emits and draws from the grid in its years, from its checked plans."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from reevrp._plan import Plan
from reevrp.decision._charging import Duty, Night, peak_charge
from reevrp.decision._ledger import Cash, Lot, annuity, cash, outlay, ownership
from reevrp.decision._year import Year
from reevrp.problem._check import driven
from reevrp.problem._costs import energy_cost, wages
from reevrp.problem._fleet import Fleet
from reevrp.problem._vehicle import VehicleType

FAILURES = {"infeasible": "proved infeasible", "unknown": "no plan found"}


@dataclass(repr=False, eq=False)
class FleetYear:
    """One row of a table. It rents what it drives beyond the `owned` types.

    `owned` is None where no number was found to serve. An amount that needs it, or a plan for every
    day, is then NaN. `decision` leads from the table back to the `Decision`.

    Attributes
    ----------
    unserved
        Why each day that fails does so.
    worst
        The most that each figure of a `Night` is on any night.
    rented
        The days a year for which a vehicle of each rented type is taken.
    chargers
        The part of `ownership` that is for chargers.
    outgoings
        What is paid each year after the purchase.
    """

    name: Any
    fleet: Fleet
    year: Year
    plans: Mapping[Any, Plan]
    owned: dict[VehicleType, int] | None
    decision: Any = None

    def __post_init__(self) -> None:
        days, interest, charging, _ = self.year
        self.duties: dict[Any, list[Duty]] = {}
        self.unserved: dict[Any, str] = {}
        for day, plan in self.plans.items():
            if plan.cost is None:
                self.unserved[day] = f"{FAILURES[plan.status]}: {plan.reason}"
                continue
            pairs = driven(plan.instance, plan.routes)
            self.duties[day] = [Duty.of(plan.instance.fleet, *pair) for pair in pairs]
            if fault := charging.fault(charging.peak(self.duties[day])):
                self.unserved[day] = f"{FAILURES['unknown']}: {fault}"
        is_whole = self.owned is not None and 0 < len(self.plans) == len(days)
        self.has_cost = is_whole and not self.unserved
        self.nights = {day: charging.night(own) for day, own in self.duties.items()}
        self.worst = Night(*np.max([*self.nights.values()] or np.full((1, 6), math.nan), axis=0))

        self.vehicles = Counter({v.name: count for v, count in (self.owned or {}).items()})
        self.rented = defaultdict[str, float](float)
        for day, own in self.duties.items() if self.has_cost else ():
            for name in (d.vehicle.name for d in own if d.vehicle.name not in self.vehicles):
                self.rented[name] += days[day].weight

        self.price = self._of_owned(outlay)
        self.ownership = self._of_owned(lambda v: ownership(v, interest))
        self.chargers = self._of_owned(lambda v: (v.charger_price or 0) * annuity(v, interest))
        self.running_parts = {
            "Rent": self._of_routes(lambda d: d.vehicle.fixed_cost),
            "Wages": self._of_routes(lambda d: wages(d.vehicle, d.totals.seconds)),
            "Energy": self._of_routes(lambda d: energy_cost(self.fleet, d.vehicle, d.totals)),
            "Peak": self.peak_charge(charging.spread),
        }
        self.running = math.fsum(self.running_parts.values())
        self.cost = self.ownership + self.running
        self.outgoings = self.running + self._of_owned(lambda v: v.yearly_cost)
        self.tonnes = self._of_routes(lambda d: d.co2) / 1000
        self.kwh = self._of_routes(lambda d: d.kwh)

    def __repr__(self) -> str:
        return f"<The year of {self.name}>"

    def _of_routes(self, amount: Callable[[Duty], float]) -> float:
        days = self.year.days
        totals = (days[day].weight * sum(map(amount, own)) for day, own in self.duties.items())
        return math.fsum(totals) if self.has_cost else math.nan

    def _of_owned(self, amount: Callable[[VehicleType], float]) -> float:
        if self.owned is None:
            return math.nan
        return math.fsum(count * amount(vehicle) for vehicle, count in self.owned.items())

    def peak_charge(self, spread: bool) -> float:
        charging = self.year.charging._replace(spread=spread)
        return peak_charge(self.fleet, np.max([*map(charging.peak, self.duties.values()), 0]))


class Candidate(NamedTuple):
    """A fleet with the account of its year, or a plan of purchases with those of its years.

    `repeats` are the first year's running cost in each search from scratch, or NaN where that did
    not serve. `course` is how the search knows it, and is not stored.
    """

    name: Any
    accounts: list[FleetYear]
    lots: dict[Lot, int]
    repeats: list[float]
    course: Any = None

    @property
    def first(self) -> FleetYear:
        return self.accounts[0]

    @property
    def has_cost(self) -> bool:
        return all(account.has_cost for account in self.accounts)

    @property
    def cash(self) -> Cash:
        return cash(self.lots, [account.running for account in self.accounts])

    @property
    def failure(self) -> str:
        """The first day that fails, for a sentence. Leaving stops out helps no fleet alone."""
        for account in self.accounts:
            for day, why in account.unserved.items():
                year = f"in {account.name}, " * (account.name != self.name)
                return f"{year}on {day}, {why.partition('; the option leave_out')[0]}"
        return "too few suitable vehicles are on offer"

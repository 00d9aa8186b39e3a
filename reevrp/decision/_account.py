"""What one fleet costs, emits and draws from the grid in a year, from its checked plans."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from reevrp._plan import Plan
from reevrp.decision._charging import Duty, Night, peak_charge
from reevrp.decision._ledger import annuity, outlay, ownership
from reevrp.decision._year import Year
from reevrp.problem._check import driven
from reevrp.problem._costs import energy_cost, wages
from reevrp.problem._fleet import Fleet
from reevrp.problem._vehicle import VehicleType

FAILURES = {"infeasible": "proved infeasible", "unknown": "no plan found"}


@dataclass(repr=False, eq=False)
class FleetYear:
    """A fleet's year. It owns each type's `count`, but for the types named in `rented`.

    An amount that needs a plan for every day is NaN if one has none.
    """

    name: Any
    fleet: Fleet
    year: Year
    plans: Mapping[Any, Plan]
    rented: Sequence[str] = ()

    decision: Any = None
    """The `Decision` in whose table this is a row. It is how the table leads back to that."""

    def __repr__(self) -> str:
        return f"<The year of {self.name}>"

    @cached_property
    def duties(self) -> dict[Any, list[Duty]]:
        """Those of each day that has a plan."""
        return {
            day: [Duty.of(plan.instance.fleet, *one) for one in driven(plan.instance, plan.routes)]
            for day, plan in self.plans.items()
            if plan.cost is not None
        }

    @cached_property
    def nights(self) -> dict[Any, Night]:
        return {day: self.year.charging.night(own) for day, own in self.duties.items()}

    @cached_property
    def unserved(self) -> dict[Any, str]:
        """Why each day that fails does so."""
        reasons = {}
        for day, plan in self.plans.items():
            if plan.cost is None:
                reasons[day] = f"{FAILURES[plan.status]}: {plan.reason}"
            elif fault := self.year.charging.fault(self.year.charging.peak(self.duties[day])):
                reasons[day] = f"{FAILURES['unknown']}: {fault}"
        return reasons

    @property
    def failure(self) -> str:
        """The first of those, for a sentence. Leaving stops out would not help one fleet alone."""
        day, why = next(iter(self.unserved.items()), ("some day", FAILURES["unknown"]))
        return f"on {day}, {why.partition('; the option leave_out')[0]}"

    @property
    def has_cost(self) -> bool:
        days = self.year.days
        return bool(days) and days.keys() <= self.plans.keys() and not self.unserved

    def total(self, amount: Callable[[Duty], float]) -> float:
        """Of an amount for each route."""
        if not self.has_cost:
            return math.nan
        days = self.year.days.items()
        return math.fsum(day.weight * sum(map(amount, self.duties[name])) for name, day in days)

    def highest(self, field: str) -> float:
        """The most that a field of `Night` is on any night."""
        return float(np.max([getattr(night, field) for night in self.nights.values()] or math.nan))

    @cached_property
    def owned(self) -> dict[VehicleType, int] | None:
        """Without a `count`, the most that any day uses. None if a day might need any number."""
        types = [vehicle for vehicle in self.fleet.types if vehicle.name not in self.rented]
        if any(v.count is None for v in types) and not 0 < len(self.duties) == len(self.plans):
            return None
        used = Counter[str]()
        for own in self.duties.values():
            used |= Counter(duty.vehicle.name for duty in own)
        needed = {v: used[v.name] and used[v.name] + v.spares for v in types}
        counts = {v: needed[v] if v.count is None else v.count for v in types}
        return {vehicle: count for vehicle, count in counts.items() if count}

    @property
    def vehicles(self) -> dict[str, int]:
        return {vehicle.name: count for vehicle, count in (self.owned or {}).items()}

    @property
    def rented_days(self) -> dict[str, float]:
        """The days a year for which a vehicle of each rented type is taken."""
        days = {n: self.total(lambda duty, n=n: duty.vehicle.name == n) for n in self.rented}  # type: ignore[misc]
        return {name: count for name, count in days.items() if count > 0}

    def of_owned(self, amount: Callable[[VehicleType], float]) -> float:
        """The total of an amount for each vehicle."""
        if self.owned is None:
            return math.nan
        return math.fsum(count * amount(vehicle) for vehicle, count in self.owned.items())

    @property
    def price(self) -> float:
        return self.of_owned(outlay)

    @property
    def ownership(self) -> float:
        return self.of_owned(lambda vehicle: ownership(vehicle, self.year.interest))

    @property
    def chargers(self) -> float:
        """The part of `ownership` that is for chargers."""
        return self.of_owned(lambda v: (v.charger_price or 0) * annuity(v, self.year.interest))

    def peak_charge(self, spread: bool | None = None) -> float:
        """As charging is managed, or else with or without spreading."""
        charging = self.year.charging
        charging = charging if spread is None else charging._replace(spread=spread)
        return peak_charge(self.fleet, np.max([*map(charging.peak, self.duties.values()), 0]))

    @cached_property
    def running_parts(self) -> dict[str, float]:
        return {
            "Rent": self.total(lambda duty: duty.vehicle.fixed_cost),
            "Wages": self.total(lambda duty: wages(duty.vehicle, duty.totals.seconds)),
            "Energy": self.total(lambda duty: energy_cost(self.fleet, duty.vehicle, duty.totals)),
            "Peak": self.peak_charge(),
        }

    @property
    def running(self) -> float:
        return math.fsum(self.running_parts.values())

    @property
    def cost(self) -> float:
        return self.ownership + self.running

    @property
    def outgoings(self) -> float:
        """What is paid each year after the purchase."""
        return self.running + self.of_owned(lambda vehicle: vehicle.yearly_cost)

    @property
    def tonnes(self) -> float:
        """Of CO2."""
        return self.total(lambda duty: duty.co2) / 1000

    @property
    def kwh(self) -> float:
        return self.total(lambda duty: duty.kwh)


def listed(counts: Mapping[str, int]) -> str:
    """Such as "2 van + 1 truck". Empty if there is none."""
    return " + ".join(f"{count} {name}" for name, count in counts.items() if count)

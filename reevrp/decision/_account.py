"""What one fleet costs, emits and draws from the grid in a year, from its plans."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from reevrp._plan import Plan
from reevrp.decision._charging import Charge, Night
from reevrp.decision._year import Year
from reevrp.problem._battery import energy
from reevrp.problem._check import driven
from reevrp.problem._energy import PEAK
from reevrp.problem._fleet import Fleet, market
from reevrp.problem._routes import Totals
from reevrp.problem._units import METRES
from reevrp.problem._vehicle import VehicleType

FAILURES = {"infeasible": "proved infeasible", "unknown": "no plan found"}


class Duty(NamedTuple):
    """A route on a vehicle as it is on that day. Of its `kwh`, reloads put back `topped_up`."""

    vehicle: VehicleType
    totals: Totals
    kwh: float
    topped_up: float
    co2: float

    @classmethod
    def of(cls, fleet: Fleet, vehicle: VehicleType, totals: Totals) -> "Duty":
        used, rates, unit = energy(fleet, vehicle, totals.roads), market(fleet), METRES[fleet.unit]
        fuel = "diesel" if vehicle.powertrain == "cv" else "extender"
        co2 = used.battery and used.battery * rates.emitted("electricity", vehicle)
        co2 += used.fuel and used.fuel * rates.emitted(fuel, vehicle)
        use = rates.use("electricity", vehicle) / unit
        kwh = (metres and use * metres for metres in (used.battery, used.topped_up))
        return cls(vehicle, totals, next(kwh), next(kwh), co2 / unit)

    @property
    def charge(self) -> Charge:
        return Charge(self.vehicle, self.kwh - self.topped_up, self.topped_up)


def annuity(interest: float, years: float) -> float:
    """The equal yearly payment that repays one unit of money, with interest."""
    return interest / -math.expm1(-years * math.log1p(interest)) if interest else 1 / years


def outlay(vehicle: VehicleType) -> float:
    """What is paid for one vehicle at the start."""
    return (vehicle.price or 0) + (vehicle.charger_price or 0)


def ownership(vehicle: VehicleType, interest: float) -> float:
    """What one vehicle and its charger cost a year, used or not."""
    return outlay(vehicle) * annuity(interest, vehicle.life_years or 1) + vehicle.yearly_cost


def peak_charge(fleet: Fleet, draw: float) -> float:
    """For a year, if every month has a night with this `draw`."""
    price = market(fleet).prices.get(PEAK)
    return 12 * price * draw if price else 0.0


@dataclass(repr=False)
class Account:
    """A fleet's year, made of the days in `counted`. The types named in `rented` are not owned.

    `rivals` are all the accounts that it was weighed against. Savings are over `today`, and a
    purchase has to beat `baseline`.
    """

    name: Any
    fleet: Fleet
    year: Year
    plans: Mapping[Any, Plan]
    counted: Sequence[Any]
    rented: Sequence[str] = ()
    rivals: Sequence["Account"] = field(default=(), compare=False)
    today: "Account | None" = field(default=None, compare=False)
    baseline: "Account | None" = field(default=None, compare=False)

    def __repr__(self) -> str:
        return f"<The year of {self.name}>"

    @cached_property
    def duties(self) -> dict[Any, list[Duty]]:
        """Those of each day that has a plan."""
        return {day: _duties(plan) for day, plan in self.plans.items() if plan.cost is not None}

    @cached_property
    def nights(self) -> dict[Any, Night]:
        night = self.year.charging.night
        return {day: night([duty.charge for duty in own]) for day, own in self.duties.items()}

    @cached_property
    def unserved(self) -> dict[Any, str]:
        """Why each day that fails does so."""
        reasons = {}
        for day, plan in self.plans.items():
            if plan.cost is None:
                reasons[day] = f"{FAILURES[plan.status]}: {plan.reason}"
            elif fault := self.year.charging.fault(max(self.year.charging.draws(self.nights[day]))):
                reasons[day] = f"{FAILURES['unknown']}: {fault}"
        return reasons

    @property
    def has_cost(self) -> bool:
        return bool(self.counted and self.plans and not self.unserved)

    @cached_property
    def weights(self) -> dict[Any, float]:
        return self.year.weights(self.counted)

    def yearly(self, amounts: Mapping[Any, float]) -> float:
        """A year's total of an amount for each day."""
        if not self.has_cost:
            return math.nan
        return math.fsum(weight * amounts[day] for day, weight in self.weights.items())

    def total(self, field: str) -> float:
        """A year's total of a field of `Duty`."""
        days = self.duties.items()
        return self.yearly({day: sum(getattr(duty, field) for duty in own) for day, own in days})

    def highest(self, field: str) -> float:
        """The most that a field of `Night` is on any night."""
        values = [getattr(night, field) for night in self.nights.values()]
        return math.nan if any(map(math.isnan, values)) else max(values, default=math.nan)

    @cached_property
    def owned(self) -> dict[VehicleType, int] | None:
        """Without a `count`, the most that any day uses. None if a day might need any number."""
        types = [vehicle for vehicle in self.fleet.types if vehicle.name not in self.rented]
        if any(v.count is None for v in types) and not 0 < len(self.duties) == len(self.plans):
            return None
        used = [Counter(duty.vehicle.name for duty in own) for own in self.duties.values()]
        counts = {
            v: max(day[v.name] for day in used) if v.count is None else v.count for v in types
        }
        return {vehicle: count for vehicle, count in counts.items() if count}

    @property
    def price(self) -> float:
        """Of the vehicles and their chargers."""
        return math.nan if self.owned is None else sum(n * outlay(v) for v, n in self.owned.items())

    @property
    def ownership(self) -> float:
        if self.owned is None:
            return math.nan
        return math.fsum(n * ownership(v, self.year.interest) for v, n in self.owned.items())

    @property
    def chargers(self) -> float:
        """The part of `ownership` that is for chargers."""
        return math.fsum(
            count * (v.charger_price or 0) * annuity(self.year.interest, v.life_years or 1)
            for v, count in (self.owned or {}).items()
        )

    @property
    def peak_charge(self) -> float:
        draws = [max(self.year.charging.draws(night)) for night in self.nights.values()]
        return peak_charge(self.fleet, max(draws, default=math.nan))

    @property
    def running(self) -> float:
        return self.yearly({day: p.cost or 0 for day, p in self.plans.items()}) + self.peak_charge

    @property
    def cost(self) -> float:
        return self.ownership + self.running

    @property
    def outgoings(self) -> float:
        """What is paid each year after the purchase."""
        return self.running + sum(n * v.yearly_cost for v, n in (self.owned or {}).items())


def _duties(plan: Plan) -> list[Duty]:
    pairs = driven(plan.instance, plan.routes)
    return [Duty.of(plan.instance.fleet, vehicle, tour.totals(vehicle)) for vehicle, tour in pairs]

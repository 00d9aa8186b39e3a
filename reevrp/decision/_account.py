"""What one fleet costs, emits and draws from the grid in a year, from its plans."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from reevrp._plan import Plan
from reevrp.decision._charging import Night
from reevrp.decision._year import Year
from reevrp.problem._costs import electric_metres
from reevrp.problem._energy import PEAK
from reevrp.problem._fleet import Fleet, market
from reevrp.problem._routes import Totals, measure, positions
from reevrp.problem._units import METRES
from reevrp.problem._vehicle import VehicleType

FAILURES = {"infeasible": "proved infeasible", "unknown": "no plan found"}


class Trip(NamedTuple):
    """A route on a vehicle as it is on that day. Distances are in the fleet's unit."""

    vehicle: VehicleType
    hours: float
    distance: float
    electric: float
    kwh: float
    co2: float

    @classmethod
    def of(cls, fleet: Fleet, vehicle: VehicleType, route: Totals) -> "Trip":
        distance = route.metres / METRES[fleet.unit]
        electric = electric_metres(fleet, vehicle, route.metres) / METRES[fleet.unit]
        energy, fuel = market(fleet), "diesel" if vehicle.powertrain == "cv" else "extender"
        co2 = electric * energy.emitted("electricity", vehicle)
        co2 += (distance - electric) * energy.emitted(fuel, vehicle)
        kwh = electric * energy.use("electricity", vehicle)
        return cls(vehicle, route.seconds / 3600, distance, electric, kwh, co2)


def annuity(interest: float, years: float) -> float:
    """The equal yearly payment that repays one unit of money, with interest."""
    return interest / -math.expm1(-years * math.log1p(interest)) if interest else 1 / years


def outlay(vehicle: VehicleType) -> float:
    """What is paid for one vehicle at the start."""
    return vehicle.price + (vehicle.charger_price or 0)


def ownership(vehicle: VehicleType, interest: float) -> float:
    """What one vehicle and its charger cost a year, used or not."""
    return outlay(vehicle) * annuity(interest, vehicle.life_years) + vehicle.yearly_cost


def peak_charge(fleet: Fleet, draw: float) -> float:
    """For a year, if every month has a night with this `draw`."""
    price = market(fleet).prices.get(PEAK)
    return 12 * price * draw if price else 0.0


@dataclass(repr=False)
class Account:
    """A fleet's year, made of the days in `counted`. The types named in `rented` are not owned.

    `rivals` are all the accounts that it was weighed against, and `baseline` the one that a
    purchase has to beat.
    """

    name: Any
    fleet: Fleet
    year: Year
    plans: Mapping[Any, Plan]
    counted: Sequence[Any]
    rented: Sequence[str] = ()
    rivals: Sequence["Account"] = field(default=(), compare=False)
    baseline: "Account | None" = field(default=None, compare=False)

    def __repr__(self) -> str:
        return f"<The year of {self.name}>"

    @cached_property
    def trips(self) -> dict[Any, list[Trip]]:
        """Those of each day that has a plan."""
        return {day: _trips(plan) for day, plan in self.plans.items() if plan.cost is not None}

    @cached_property
    def nights(self) -> dict[Any, Night]:
        return {day: self.year.charging.night(self._charges(day)) for day in self.trips}

    @cached_property
    def unserved(self) -> dict[Any, str]:
        """Why each day that fails does so."""
        reasons = {}
        for day, plan in self.plans.items():
            if plan.cost is None:
                reasons[day] = f"{FAILURES[plan.status]}: {plan.reason}"
            elif fault := self.year.charging.fault(self.year.charging.draw(self._charges(day))):
                reasons[day] = f"{FAILURES['unknown']}: {fault}"
        return reasons

    @property
    def has_cost(self) -> bool:
        return bool(self.counted and self.plans and not self.unserved)

    @cached_property
    def weights(self) -> dict[Any, float]:
        """The days that each counted day stands for, if those alone make up the year."""
        days = self.year.days
        share = sum(days[day].weight for day in self.counted) / sum(d.weight for d in days.values())
        return {day: days[day].weight / share for day in self.counted}

    def yearly(self, amounts: Mapping[Any, float]) -> float:
        """A year's total of an amount for each day."""
        if not self.has_cost:
            return math.nan
        return math.fsum(weight * amounts[day] for day, weight in self.weights.items())

    def total(self, field: str) -> float:
        """A year's total of a field of `Trip`."""
        days = self.trips.items()
        return self.yearly({day: sum(getattr(trip, field) for trip in own) for day, own in days})

    def highest(self, field: str) -> float:
        """The most that a field of `Night` is on any night."""
        values = [getattr(night, field) for night in self.nights.values()]
        return math.nan if any(map(math.isnan, values)) else max(values, default=math.nan)

    @cached_property
    def owned(self) -> dict[VehicleType, int] | None:
        """Without a `count`, the most that any day uses. None if a day might need any number."""
        types = [vehicle for vehicle in self.fleet.types if vehicle.name not in self.rented]
        if any(v.count is None for v in types) and not 0 < len(self.trips) == len(self.plans):
            return None
        used = [Counter(trip.vehicle.name for trip in own) for own in self.trips.values()]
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
    def peak_charge(self) -> float:
        kind = "spread_kw" if self.year.charging.spread else "peak_kw"
        return peak_charge(self.fleet, self.highest(kind))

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

    def _charges(self, day: Any) -> list[tuple[VehicleType, float]]:
        return [(trip.vehicle, trip.kwh) for trip in self.trips[day]]


def _trips(plan: Plan) -> list[Trip]:
    fleet, tours = plan.instance.fleet, positions(plan.instance, plan.routes)
    types: dict[Any, VehicleType] = {vehicle.name: vehicle for vehicle in fleet.types}
    return [
        Trip.of(fleet, types[route.type], measure(plan.instance, tour))
        for route, tour in zip(plan.routes, tours, strict=True)
    ]

"""A working year, made of a few days that each stand for several."""

import copy
import dataclasses
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from reevrp.decision._charging import Charging
from reevrp.problem._arrays import frozen
from reevrp.problem._energy import SOURCES, Market
from reevrp.problem._fleet import Fleet, market, with_types
from reevrp.problem._instance import Instance
from reevrp.problem._vehicle import VehicleType


class WhatIf(NamedTuple):
    """A change that holds in every year. The defaults change nothing.

    Attributes
    ----------
    volume, winter, battery
        Multiples of every stop's loads and service time, of the range on the coldest days, and of
        every battery.
    short
        Whether a vehicle is off the road on the peak day.
    energy, vehicle, factor
        The price of this source of energy, or of this type, is `factor` times what it was.
    carbon
        If true, `factor` is a price on each tonne of CO2.
    """

    name: str = "What if"
    volume: float = 1
    winter: float = 1
    battery: float = 1
    short: bool = False
    energy: str | None = None
    vehicle: Any = None
    carbon: bool = False
    factor: float = 1

    @property
    def changes_days(self) -> bool:
        """Whether any route may cost another amount, or no longer be driven."""
        dearer = self.factor if self.energy else 1
        return self.short or {self.volume, self.winter, self.battery, dearer} != {1}


class TypicalDay(NamedTuple):
    """A day's stops, how many days a year are like it, and the share of range left to EVs."""

    instance: Instance
    weight: float
    range_share: float


class Year(NamedTuple):
    """The days by name, and the terms on which every fleet is judged over them."""

    days: dict[Any, TypicalDay]
    interest: float
    charging: Charging
    what_if: WhatIf = WhatIf()

    @property
    def length(self) -> float:
        """In working days."""
        return sum(day.weight for day in self.days.values())

    def under(self, what_if: WhatIf, grown: dict[Any, Instance]) -> "Year":
        """`grown` keeps each day with each volume, so that equal days still share their plans.

        A colder winter takes range from the days that have least. If no day is cold, a quarter of
        each becomes so.
        """
        days, least = {}, min(day.range_share for day in self.days.values())
        for name, (stops, weight, share) in self.days.items():
            stops = grown.setdefault((stops, what_if.volume), with_volume(stops, what_if.volume))
            colder = what_if.winter * share
            if what_if.winter < 1 <= least:
                days[name] = TypicalDay(stops, 0.75 * weight, share)
                days[f"{name} in winter"] = TypicalDay(stops, 0.25 * weight, colder)
            else:
                days[name] = TypicalDay(stops, weight, colder if share == least else share)
        return self._replace(days=days, what_if=what_if)

    def equipped(
        self, day: Any, fleet: Fleet, types: Iterable[VehicleType], ration: float = math.inf
    ) -> Instance:
        """A day with these types at the fleet's prices. No EV takes over its `ration` of kWh."""
        stops, _, share = self.days[day]
        instance = copy.copy(stops)  # `replace` would check the fleet again, which is slow.
        adapted = (self._on_the_day(vehicle, market(fleet), share, ration) for vehicle in types)
        instance.fleet = with_types(fleet, adapted)
        return instance

    def _on_the_day(
        self, vehicle: VehicleType, rates: Market, share: float, ration: float
    ) -> VehicleType:
        changes: dict[str, Any] = {
            cost: getattr(vehicle, cost) * self.what_if.factor
            for cost, source in SOURCES.items()
            if getattr(vehicle, cost) and rates.bought_as(source) == self.what_if.energy
        }
        if vehicle.powertrain != "cv":
            use = rates.use("electricity", vehicle) / share
            co2 = rates.emitted("electricity", vehicle) / share
            kwh = min(ration, self.charging.most_kwh(vehicle))
            reach = vehicle.ev_range * share * self.what_if.battery
            reach = min(reach, kwh / use) if kwh < math.inf else reach
            if share != 1 or reach != vehicle.ev_range:
                changes |= {
                    "ev_range": reach,
                    "battery_kwh": None,
                    "reserve": None,
                    "kwh_per_100": None if math.isnan(use) else 100 * use,
                    "electric_cost": changes.get("electric_cost", vehicle.electric_cost) / share,
                    "electric_co2": None if math.isnan(co2) else co2,
                }
        return dataclasses.replace(vehicle, _derived=None, **changes) if changes else vehicle


def with_volume(instance: Instance, factor: float) -> Instance:
    """The same stops, each with so many times its loads and its time of service."""
    if factor == 1:
        return instance
    other = copy.copy(instance)
    other._whole = None
    for name in ("demand", "_other_loads", "drops", "service_time"):
        if (values := getattr(instance, name)) is not None:
            setattr(other, name, frozen(factor * values))
    return other

"""A working year, made of a few days that each stand for several."""

import copy
import dataclasses
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from reevrp.decision._charging import Charging
from reevrp.problem._arrays import frozen
from reevrp.problem._energy import SOURCES
from reevrp.problem._fleet import Fleet, market, with_types
from reevrp.problem._instance import Instance
from reevrp.problem._vehicle import VehicleType


class TypicalDay(NamedTuple):
    """A day's stops, how many days a year are like it, and the share of range left to EVs."""

    instance: Instance
    weight: float
    range_share: float


@dataclass(frozen=True, eq=False)
class Year:
    """The days by name, and the terms on which every fleet is judged over them.

    Only a what-if sets the last three: multiples of the prices of energy, the share that is left
    of every battery, and the days on which a vehicle is off the road.
    """

    days: dict[Any, TypicalDay]
    interest: float
    charging: Charging
    dearer: Mapping[str, float] = field(default_factory=dict)
    health: float = 1.0
    short_on: tuple[Any, ...] = ()

    @property
    def length(self) -> float:
        """In working days."""
        return sum(day.weight for day in self.days.values())

    def only(self, names: Collection[Any]) -> "Year":
        """A year as long, of these days alone."""
        share = sum(self.days[name].weight for name in names) / self.length
        days = {n: self.days[n]._replace(weight=self.days[n].weight / share) for n in names}
        return dataclasses.replace(self, days=days)

    def equipped(self, day: Any, fleet: Fleet, ration: float = math.inf) -> Instance:
        """A day for this fleet without its spares, as the cold, chargers and a `ration` allow."""
        stops, _, share = self.days[day]
        types = [self._on_the_day(vehicle, fleet, share, ration) for vehicle in fleet.types]
        instance = copy.copy(stops)  # `replace` would check the fleet again, which is slow.
        instance.fleet = fleet if types == list(fleet.types) else with_types(fleet, types)
        return instance

    def _on_the_day(
        self, vehicle: VehicleType, fleet: Fleet, share: float, ration: float
    ) -> VehicleType:
        rates = market(fleet)
        changes: dict[str, Any] = {
            cost: getattr(vehicle, cost) * self.dearer[rates.bought_as(source)]
            for cost, source in SOURCES.items()
            if getattr(vehicle, cost) and rates.bought_as(source) in self.dearer
        }
        if vehicle.spares:
            changes |= {"spares": 0, "count": vehicle.count and vehicle.count - vehicle.spares}
        if vehicle.powertrain != "cv":
            use = rates.use("electricity", vehicle) / share
            co2 = rates.emitted("electricity", vehicle) / share
            kwh = min(ration, self.charging.most_kwh(vehicle))
            reach = vehicle.ev_range * share * self.health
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


def grown(year: Year, factor: float, scale: Callable[[Instance, float], Instance]) -> Year:
    """`scale` is a cached `with_volume`, so that days with the same stops still share plans."""
    days = {n: day._replace(instance=scale(day.instance, factor)) for n, day in year.days.items()}
    return dataclasses.replace(year, days=days)

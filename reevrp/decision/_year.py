"""A working year, made of a few days that each stand for several."""

import dataclasses
import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any, NamedTuple

from reevrp.decision._charging import Charging
from reevrp.io.tables._dates import find_day
from reevrp.problem._diagnose import unservable_stops
from reevrp.problem._errors import InputError
from reevrp.problem._fleet import Fleet, market, with_types
from reevrp.problem._instance import Instance, restored, without
from reevrp.problem._vehicle import VehicleType

WORKING_DAYS = 250
PerDay = Mapping[Any, float] | Iterable[float]
"""A number for some of the days by name, or for all of them in order."""


class Day(NamedTuple):
    """A day's stops, how many days a year are like it, and the share of range left to EVs."""

    instance: Instance
    weight: float
    range_share: float


@dataclass(frozen=True)
class Year:
    """The days by name, and the terms on which every fleet is judged over them."""

    days: dict[Any, Day]
    interest: float
    charging: Charging

    def weights(self, days: Collection[Any]) -> dict[Any, float]:
        """The days a year that each of these stands for, if they alone make up the year."""
        weights = {name: day.weight for name, day in self.days.items()}
        share = sum(weights[day] for day in days) / sum(weights.values())
        return {day: weights[day] / share for day in days}

    def equipped(self, day: Any, fleet: Fleet, ration: float = math.inf) -> Instance:
        """A day for this fleet, with its EVs as the cold, chargers and a `ration` of kWh allow."""
        stops, _, share = self.days[day]
        types = [self._on_the_day(vehicle, fleet, share, ration) for vehicle in fleet.types]
        return stops.replace(
            fleet=fleet if types == list(fleet.types) else with_types(fleet, types)
        )

    def _on_the_day(
        self, vehicle: VehicleType, fleet: Fleet, share: float, ration: float
    ) -> VehicleType:
        if vehicle.powertrain == "cv":
            return vehicle
        use = market(fleet).use("electricity", vehicle) / share
        co2 = market(fleet).emitted("electricity", vehicle) / share
        reach, kwh = vehicle.ev_range * share, min(ration, self.charging.most_kwh(vehicle))
        reach = min(reach, kwh / use) if kwh < math.inf else reach
        if share == 1 and reach == vehicle.ev_range:
            return vehicle
        return dataclasses.replace(
            vehicle,
            _derived=None,
            ev_range=reach,
            battery_kwh=None,
            reserve=None,
            kwh_per_100=None if math.isnan(use) else 100 * use,
            electric_cost=vehicle.electric_cost / share,
            electric_co2=None if math.isnan(co2) else co2,
        )


def year_of(
    days: Mapping[Any, Instance] | Iterable[Instance],
    fleets: Sequence[Fleet],
    *,
    stands_for: PerDay | None,
    range_share: PerDay | None,
    days_a_year: float | None,
    interest: float,
    leave_out: bool,
    charging: Charging,
) -> Year:
    """Check the arguments of `compare_fleets`, for these candidates."""
    instances = named(days, Instance, "day")
    weights = _weights(_per_day(stands_for, "stands_for", instances), instances, days_a_year)
    shares = _per_day(range_share, "range_share", instances)
    if max(shares.values(), default=0) > 2:
        name = max(shares, key=shares.__getitem__)
        raise InputError(f"range_share of {name!r} is {shares[name]:g}; write 70% as 0.7")
    if not (isinstance(interest, Real) and 0 <= float(interest) < 1):
        raise InputError(f"interest must be a share a year, such as 0.06, not {interest!r}")
    whole = {instance: restored(instance) for instance in instances.values()}
    year = Year(
        {
            name: Day(whole[day], weights[name], shares.get(name, 1))
            for name, day in instances.items()
        },
        float(interest),
        charging,
    )
    for name, day in instances.items():
        if leave_out or day.left_out:
            _leave_out_the_hopeless(year, name, fleets)
    return year


def _leave_out_the_hopeless(year: Year, day: Any, fleets: Sequence[Fleet]) -> None:
    """Those that no fleet can serve. Otherwise the fleet that serves the fewest stops would win."""
    while True:
        first, *others = (unservable_stops(year.equipped(day, fleet)) for fleet in fleets)
        hopeless = {stop: why for stop, why in first.items() if all(stop in o for o in others)}
        if not hopeless:
            return
        year.days[day] = year.days[day]._replace(
            instance=without(year.days[day].instance, hopeless)
        )


def is_bought(vehicle: VehicleType) -> bool:
    """Whether it costs money to have, and not only to use."""
    return bool(vehicle.price or vehicle.yearly_cost or vehicle.charger_price)


def named(items: Any, kind: type, word: str) -> dict[Any, Any]:
    """A mapping as it is. A list by its items' names, or by number if those do not differ."""
    if not isinstance(items, Mapping):
        items = (
            list(items) if isinstance(items, Iterable) and not isinstance(items, str) else [items]
        )
        names = [getattr(item, "name", None) for item in items]
        if None in names or len(set(names)) < len(names):
            names = [f"{word} {number}" for number in range(1, len(items) + 1)]
        items = dict(zip(names, items, strict=True))
    if not items:
        raise InputError(f"give at least one {word}")
    for name, item in items.items():
        if not isinstance(item, kind):
            raise InputError(
                f"{name!r} must be a reevrp.{kind.__name__}, not {type(item).__name__}"
            )
    return dict(items)


def _per_day(values: Any, option: str, days: dict[Any, Instance]) -> dict[Any, float]:
    if values is None:
        return {}
    if not hasattr(values, "items"):
        values = list(values) if isinstance(values, Iterable) else [values] * len(days)
        if len(values) != len(days):
            raise InputError(f"{option} has {len(values)} values for {len(days)} days")
        values = dict(zip(days, values, strict=True))
    numbers = {}
    for name, value in values.items():
        if (day := find_day(name, days)) is None:
            known = ", ".join(map(str, days))
            raise InputError(f"{option} names {name!r}, but the days are {known}")
        if day in numbers:
            raise InputError(f"{option} names the day {day!r} twice")
        numbers[day] = _positive(value, f"{option} of {name!r}")
    return numbers


def _weights(
    given: dict[Any, float], days: dict[Any, Instance], days_a_year: float | None
) -> dict[Any, float]:
    taken, others = sum(given.values()), len(days) - len(given)
    usual = WORKING_DAYS if others else taken
    year = usual if days_a_year is None else _positive(days_a_year, "days_a_year")
    if year > 366.001:
        raise InputError(f"the days stand for {year:g} days a year, and a year has at most 366")
    if not others:
        if days_a_year is None and year < 50:
            raise InputError(
                f"stands_for makes a year of only {year:g} days. If that is meant, pass "
                f"days_a_year={year:g}. To scale it to a working year, pass days_a_year=250"
            )
        return {name: weight * year / taken for name, weight in given.items()}
    if taken >= year:
        raise InputError(
            f"stands_for takes {taken:g} of the year's {year:g} days, and leaves none for the days "
            "that it does not name. Name them too, or raise days_a_year"
        )
    return {name: given.get(name, (year - taken) / others) for name in days}


def _positive(value: Any, what: str) -> float:
    if not (isinstance(value, Real) and 0 < float(value) < math.inf):
        raise InputError(f"{what} must be a number above zero, not {value!r}")
    return float(value)

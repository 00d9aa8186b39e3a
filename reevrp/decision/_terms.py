"""The options that every decision takes, checked and made into years."""

import math
from collections.abc import Collection, Iterable, Mapping
from numbers import Real
from typing import Any

from reevrp.decision._charging import charging_for
from reevrp.decision._pool import Pool
from reevrp.decision._year import TypicalDay, Year
from reevrp.io.tables._dates import find_day
from reevrp.problem._diagnose import unservable_stops
from reevrp.problem._errors import InputError, Questions
from reevrp.problem._fleet import Fleet
from reevrp.problem._instance import Instance, restored, without

WORKING_DAYS = 250
SomeDays = Mapping[Any, Instance] | Iterable[Instance]


def on_terms(
    periods: Iterable[SomeDays],
    fleets: Collection[Fleet],
    questions: Questions,
    /,
    *,
    stands_for: Any = None,
    range_share: Any = None,
    days_a_year: float | None = None,
    interest: float = 0,
    leave_out: bool = False,
    charging_hours: float | None = None,
    spread_charging: bool = True,
    power_limit: float | None = None,
    **options: Any,
) -> tuple[list[Year], Pool]:
    """A year for each set of days, on which these fleets are to be judged, and an empty pool.

    `compare_fleets` describes the terms. The other `options` are for the solves.
    """
    pool = Pool(**options)
    if not (isinstance(interest, Real) and 0 <= float(interest) < 1):
        raise InputError(f"interest must be a share a year, such as 0.06, not {interest!r}")
    charging = charging_for(fleets, charging_hours, spread_charging, power_limit, questions)
    years, sets = [], [named(days, Instance, "day") for days in periods]
    every = dict.fromkeys(name for days in sets for name in days)
    whole = {day: restored(day) for days in sets for day in days.values()}
    for days in sets:
        weights = _weights(_per_day(stands_for, "stands_for", days, every), days, days_a_year)
        shares = _per_day(range_share, "range_share", days, every)
        for name in (name for name in shares if shares[name] > 2):
            raise InputError(f"range_share of {name!r} is {shares[name]:g}; write 70% as 0.7")
        typical = {n: TypicalDay(whole[days[n]], weights[n], shares.get(n, 1)) for n in days}
        years.append(Year(typical, float(interest), charging))
        for name, day in days.items():
            if (leave_out or day.left_out) and not questions:
                _leave_out_the_hopeless(years[-1], name, fleets)
    return years, pool


def _per_day(
    values: Any, option: str, days: Collection[Any], every: Collection[Any]
) -> dict[Any, float]:
    """The numbers for these `days`: one for all, a list in order, or by name among `every` day."""
    if values is None:
        return {}
    if not hasattr(values, "items"):
        values = list(values) if isinstance(values, Iterable) else [values] * len(days)
        if len(values) != len(days):
            raise InputError(f"{option} has {len(values)} values for {len(days)} days")
        values = dict(zip(days, values, strict=True))
    numbers = {}
    for name, value in values.items():
        if (day := find_day(name, every)) is None:
            known = ", ".join(map(str, every))
            raise InputError(f"{option} names {name!r}, but the days are {known}")
        if day in numbers:
            raise InputError(f"{option} names the day {day!r} twice")
        numbers[day] = positive(value, f"{option} of {name!r}")
    return {day: number for day, number in numbers.items() if day in days}


def _weights(
    given: dict[Any, float], days: Collection[Any], days_a_year: float | None
) -> dict[Any, float]:
    taken, others = sum(given.values()), len(days) - len(given)
    year = WORKING_DAYS if others else taken
    if days_a_year is not None:
        year = positive(days_a_year, "days_a_year")
    elif year < 50:
        raise InputError(
            f"stands_for makes a year of only {year:g} days. If that is meant, pass "
            f"days_a_year={year:g}. To scale it to a working year, pass days_a_year=250"
        )
    if year > 366.001:
        raise InputError(f"the days stand for {year:g} days a year, and a year has at most 366")
    if not others:
        return {name: weight * year / taken for name, weight in given.items()}
    if taken >= year:
        raise InputError(
            f"stands_for takes {taken:g} of the year's {year:g} days, and leaves none for the "
            "days that it does not name. Name them too, or raise days_a_year"
        )
    return {name: given.get(name, (year - taken) / others) for name in days}


def _leave_out_the_hopeless(year: Year, day: Any, fleets: Iterable[Fleet]) -> None:
    """Those that no fleet can serve. Otherwise the fleet that serves the fewest stops would win."""
    while True:
        first, *others = (unservable_stops(year.equipped(day, f, f.types)) for f in fleets)
        hopeless = {stop: why for stop, why in first.items() if all(stop in o for o in others)}
        if not hopeless:
            return
        year.days[day] = year.days[day]._replace(
            instance=without(year.days[day].instance, hopeless)
        )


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


def positive(value: Any, what: str) -> float:
    if not (isinstance(value, Real) and 0 < float(value) < math.inf):
        raise InputError(f"{what} must be a number above zero, not {value!r}")
    return float(value)

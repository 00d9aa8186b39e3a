"""A working year, made of a few days that each stand for several."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any, NamedTuple

from reevrp.problem._errors import InputError, warn
from reevrp.problem._instance import Instance

WORKING_DAYS = 250
PerDay = Mapping[Any, float] | Iterable[float]
"""A number for some of the days by name, or for all of them in order."""


class Day(NamedTuple):
    """A day's stops, how many days a year are like it, and the share of range left to EVs."""

    instance: Instance
    weight: float
    range_share: float


def year_of(
    days: Mapping[Any, Instance] | Iterable[Instance],
    stands_for: PerDay | None,
    range_share: PerDay | None,
    days_a_year: float | None,
) -> dict[Any, Day]:
    """The days by name, from the arguments of `compare_fleets`."""
    instances = named(days, Instance, "day")
    weights = _weights(_per_day(stands_for, "stands_for", instances), instances, days_a_year)
    shares = _per_day(range_share, "range_share", instances)
    if max(shares.values(), default=0) > 2:
        name = max(shares, key=shares.__getitem__)
        raise InputError(f"range_share of {name!r} is {shares[name]:g}; write 70% as 0.7")
    return {name: Day(day, weights[name], shares.get(name, 1)) for name, day in instances.items()}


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
    # A date finds the day that is named by its text.
    known, numbers = {str(name): name for name in days}, {}
    for name, value in values.items():
        if str(name) not in known:
            raise InputError(f"{option} names {name!r}, but the days are {', '.join(known)}")
        numbers[known[str(name)]] = _positive(value, f"{option} of {name!r}")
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
            warn(f"stands_for makes a year of only {year:g} days. Give days_a_year to scale it")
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

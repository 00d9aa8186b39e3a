"""What to buy, sell and own in each year."""

import copy
import functools
import math
from collections import Counter
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import pandas as pd

from reevrp.decision._account import Candidate
from reevrp.decision._decision import Decision
from reevrp.decision._horizon import Horizon
from reevrp.decision._ledger import Lot, bought_in, is_bought, ownership, whole_years
from reevrp.decision._market import energy_sources
from reevrp.decision._offer import Offer
from reevrp.decision._offers_by_year import fleets_by_year
from reevrp.decision._search import FleetSearch, search_all
from reevrp.decision._table import table_of
from reevrp.decision._terms import SomeDays, named, on_terms, positive
from reevrp.decision._year import WhatIf
from reevrp.problem._errors import InputError, Questions, warn
from reevrp.problem._fleet import Fleet, available, with_types
from reevrp.problem._instance import Instance
from reevrp.problem._vehicle import VehicleType

MOST_YEARS = 40
PLAN, LIKE = "the plan", "like with like"
ByYear = Mapping[int, float] | float | None
"""A number that holds from each of some years on, or one for all years."""
Lots = dict[Lot, tuple[int, int]]
"""The least and the most that there may be of each."""


def plan_purchases(
    years: Mapping[int, SomeDays],
    offer: Fleet | Mapping[int, Fleet],
    *,
    today: Fleet | None = None,
    until: int,
    volume: ByYear = None,
    budget: ByYear = None,
    co2_cap: ByYear = None,
    **options: Any,
) -> pd.DataFrame:
    """Search for the purchases and sales with the least present cost. Ctrl-C keeps what is done.

    Parameters
    ----------
    years
        The days that hold from each year on, such as `{2027: days, 2029: days_with_zone}`.
    offer
        The types on offer and the prices of energy, or those that hold from each year on. A `count`
        is the most that may be owned at once. A type with no price or yearly cost is rented.
    today
        The vehicles that are already paid for. Each type has a `count`, its worth now as `price`,
        and the years that it has left as `life_years`.
    until
        The last year.
    volume
        A multiple of every stop's loads and time of service, such as `{2030: 1.1}`.
    budget, co2_cap
        The most that may be spent on purchases in a year, and the most tonnes of CO2. Each is one
        number, or one from each year on, such as `{2030: 40}`.
    options
        Those of `choose_fleet`.

    Returns
    -------
    A row for each year, which docs/decision.md describes. `explain_fleet` makes the case for it.
    """
    span = _span(years, until)
    offers = named(offer if isinstance(offer, Mapping) else {span[0]: offer}, Fleet, "offer")
    on_offer = _in_each(span, offers, "offer")
    if on_offer[0] is None or not isinstance(today, Fleet | None):
        raise InputError(f"today must be a reevrp.Fleet, and there must be an offer for {span[0]}")
    offers = {max(year, span[0]): offers[year] for year in sorted(offers)}
    volumes = [positive(x, "volume") for x in _in_each(span, volume, "volume", 1)]
    budgets, caps = _limits(span, budget, "budget"), _limits(span, co2_cap, "co2_cap")
    with Questions() as questions:
        fleets, owned = fleets_by_year(offers, today, questions)
        for source, vehicle, is_known in energy_sources(fleets.values()):
            if min(caps) < math.inf and not is_known:
                field = "electric_co2" if source == "electricity" else "fuel_co2"
                questions.ask(
                    f"co2_cap needs the CO2 of {vehicle.name!r}. Give it {field}, in kg a "
                    f"{on_offer[0].unit}; or give it its use, and its Fleet co2={{{source!r}: ...}}"
                )
        known_as = functools.cache(lambda day: _with_new_names(day, owned))
        days = (named(own, Instance, "day").items() for own in years.values())
        periods = ({name: known_as(day) for name, day in own} for own in days)
        made, pool = on_terms(periods, fleets.values(), questions, **options)

    @functools.cache  # Years that are alike share an offer, and so what it has worked out.
    def offer_in(fleet: Fleet, period: int, volume: float) -> Offer:
        year = made[period].under(WhatIf(volume=volume), pool.grown)
        return Offer(fleet, year, pool, [vehicle.name for vehicle in owned.values()])

    period_in = _in_each(span, {year: at for at, year in enumerate(years)}, "years")
    every = list(map(offer_in, _in_each(span, fleets, "offer"), period_in, volumes))
    for_sale = [list(filter(is_bought, available(fleet))) for fleet in on_offer]
    plenty = max(one.plenty for one in every)
    horizon = Horizon(PLAN, every, _any_lots(for_sale, owned, plenty), span, [budgets, caps])
    searches = {FleetSearch(horizon): 1}
    if owned:
        lots = _like_with_like(for_sale, owned, plenty, made[0].interest)
        searches[FleetSearch(Horizon(LIKE, every, lots, span))] = 0
    finished = search_all(searches)
    plans = {search.horizon.name: _best_plan(search, finished) for search in searches}
    if not finished:
        warn("interrupted: the table has the best plan so far, and none is recommended")
    elif not plans[PLAN].has_cost:
        raise InputError(f"no plan was found: {plans[PLAN].failure}")

    given = {"today": with_types(fleets[span[0]], today.types)} if today else {}
    given |= {f"from {year}": with_types(fleets[year], offers[year].types) for year in offers}
    settings = _stated(span, "Volume", volumes, 1) | _stated(span, "Budget", budgets, math.inf)
    settings |= _stated(span, "CO₂ cap (t)", caps, math.inf) | pool.settings
    _, *baselines = plans
    horizons = [search.horizon for search in searches]
    return table_of(Decision(plans, finished, given, settings, baselines, span, horizons=horizons))


def _stated(span: list[int], name: str, values: list[float], usual: float) -> dict[str, Any]:
    """For the page, each year's value where it is other than before."""
    years = zip(span, values, [usual, *values], strict=False)
    return {f"{name}, from {year}": value for year, value, before in years if value != before}


def _span(years: Any, until: Any) -> list[int]:
    if not (isinstance(years, Mapping) and years and all(map(_is_year, (*years, until)))):
        raise InputError(
            "give the days by the year from which they hold, and the last year, as in "
            "plan_purchases({2027: days}, offer, until=2034)"
        )
    if not (first := min(years)) <= until < first + MOST_YEARS:
        raise InputError(
            f"until must be a year from {first} to {first + MOST_YEARS - 1}, not {until}"
        )
    return list(range(first, until + 1))


def _is_year(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _in_each(span: list[int], values: Any, option: str, usual: Any = None) -> list[Any]:
    """The value that holds in each year. It is the `usual` one where none or None is given."""
    values = values if isinstance(values, Mapping) else {span[0]: values}
    if wrong := [year for year in values if not _is_year(year) or year > span[-1]]:
        raise InputError(f"{option} names {wrong[0]!r}, which is no year up to until={span[-1]}")
    latest = (values.get(max((y for y in values if y <= year), default=None)) for year in span)
    return [usual if value is None else value for value in latest]


def _limits(span: list[int], values: ByYear, option: str) -> list[float]:
    limits = _in_each(span, values, option, math.inf)
    if not all(isinstance(x, Real) and float(x) >= 0 for x in limits):
        raise InputError(f"{option} must be a number, zero or more, or one by year, not {values!r}")
    return list(map(float, limits))


def _with_new_names(day: Instance, owned: Mapping[str, VehicleType]) -> Instance:
    """A stop that allows one of today's types must know it by its new name too."""
    if not day.allowed:
        return day
    new = {old.strip().casefold(): vehicle.name for old, vehicle in owned.items()}
    other = copy.copy(day)
    other._whole = day._whole and _with_new_names(day._whole, owned)
    other.allowed = {
        stop: names | {new.get(name.strip().casefold(), name) for name in names}
        for stop, names in day.allowed.items()
    }
    return other


def _any_lots(
    for_sale: list[list[VehicleType]], owned: Mapping[str, VehicleType], plenty: int
) -> Lots:
    """Any type may be bought while it is on offer, and today's may be sold in any year."""
    lots = {
        bought_in(v, start, len(for_sale)): (0, v.count or plenty + v.spares)
        for start, types in enumerate(for_sale)
        for v in types
    }
    for v in owned.values():
        for end in range(min(whole_years(v), len(for_sale)) + 1):
            lots[Lot(v, 0, end, new=False)] = 0, v.count or 0
    return lots


def _like_with_like(
    for_sale: list[list[VehicleType]],
    owned: Mapping[str, VehicleType],
    plenty: int,
    interest: float,
) -> Lots:
    """Each of today's vehicles serves out its life, and so does each successor.

    Where the days need more vehicles, more of the successors' types may be bought.
    """
    years, lots, least = len(for_sale), {}, Counter[Lot]()
    for name, old in owned.items():
        count, due = old.count or 0, min(whole_years(old), years)
        lots[Lot(old, 0, due, new=False)] = count, count
        plenty += count
        for start, types in enumerate(for_sale):
            likes = {
                (v.name != name, v.capacity != old.capacity, ownership(v, interest), v.name): v
                for v in types
                if v.powertrain == old.powertrain
            }
            if likes:
                lot = bought_in(likes[min(likes)], start, years)
                least[lot] += count * (start >= due)
                due = lot.end if start >= due else due
    return lots | {lot: (count, plenty + lot.vehicle.spares) for lot, count in least.items()}


def _best_plan(search: FleetSearch, finished: bool) -> Candidate:
    horizon, course = search.horizon, search.best()
    if course and (overrun := horizon.overrun(course)):
        if finished:
            raise InputError(
                f"no plan was found within the limits. In {overrun[0]}, the nearest {overrun[1]}. "
                "Raise that limit, or offer more"
            )
        course = None
    return horizon.candidate(course)

"""What to buy, sell and own in each year."""

import copy
import dataclasses
import functools
import math
from collections import Counter
from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import pandas as pd

from reevrp.decision._account import FleetYear
from reevrp.decision._decision import Decision, Purchases, settings_of
from reevrp.decision._horizon import Course, Horizon
from reevrp.decision._ledger import Lot, bought_in, is_bought, ownership, whole_years
from reevrp.decision._offer import Offer
from reevrp.decision._offers_by_year import fleets_by_year
from reevrp.decision._pool import Pool
from reevrp.decision._router import Router
from reevrp.decision._search import FleetSearch, repeated_costs
from reevrp.decision._table import table_of
from reevrp.decision._terms import SomeDays, Terms, named, positive
from reevrp.decision._what_if import Contest
from reevrp.decision._year import Year, grown, with_volume
from reevrp.problem._errors import InputError, Questions, warn
from reevrp.problem._fleet import Fleet, available, market, with_types
from reevrp.problem._instance import Instance
from reevrp.problem._vehicle import VehicleType

MOST_YEARS = 40
ByYear = Mapping[int, float] | float | None
"""A number that holds from each of some years on, or one for all years."""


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
    offers = offer if isinstance(offer, Mapping) else {span[0]: offer}
    offer_of = _in_each(span, named(offers, Fleet, "offer"), "offer")
    if offer_of[0] is None or not isinstance(today, Fleet | None):
        raise InputError(f"today must be a reevrp.Fleet, and there must be an offer for {span[0]}")
    offers = {max(year, span[0]): offers[year] for year in sorted(offers)}
    volumes = [positive(x, "volume") for x in _in_each(span, volume, "volume", 1)]
    budgets, caps = _limits(span, budget, "budget"), _limits(span, co2_cap, "co2_cap")
    terms, router = Terms.taken_from(options), Router.of(options)
    with Questions() as questions:
        fleets, owned = fleets_by_year(offers, today, questions)
        _ask_about_lives_and_co2(fleets, owned, bool(caps), questions)
        known_as = functools.cache(functools.partial(_with_new_names, owned=owned))
        days = (named(own, Instance, "day").items() for own in years.values())
        periods = ({name: known_as(day) for name, day in own} for own in days)
        made = dict(zip(years, terms.years(periods, fleets.values(), questions), strict=True))
    pool, kept, scale = Pool(), [v.name for v in owned.values()], functools.cache(with_volume)

    @functools.cache  # Years that are alike share an offer, and so what it has worked out.
    def offer_in(start: int, year: Year, volume: float) -> Offer:
        return Offer(fleets[start], grown(year, volume, scale), pool, kept)

    starts = _in_each(span, {year: year for year in fleets}, "offer")
    every = list(map(offer_in, starts, _in_each(span, made, "years"), volumes))
    for_sale = [[v for v in available(fleet) if is_bought(v)] for fleet in offer_of]
    horizon = dataclasses.replace(_open(every, for_sale, owned), budgets=budgets, caps=caps)
    searches = [FleetSearch(horizon, router, "The plan", glances=True)]
    if owned:
        usual = _like_with_like(every, for_sale, owned)
        searches.append(FleetSearch(usual, router, "Like with like", glances=True))
    limits = {"Budget": budget, "Cap on CO₂ (t)": co2_cap, "Volume": volume}
    settings = {name: _in_words(x) for name, x in limits.items() if x is not None}
    given = {f"from {year}": with_types(fleets[year], offers[year].types) for year in offers}
    if today:
        given["today"] = with_types(fleets[span[0]], today.types)
    return table_of(_decide(searches, span, given, settings | settings_of(router)))


def _span(years: Any, until: Any) -> range:
    if not (isinstance(years, Mapping) and years and all(map(_is_year, (*years, until)))):
        raise InputError(
            "give the days by the year from which they hold, and the last year, as in "
            "plan_purchases({2027: days}, offer, until=2034)"
        )
    if not 0 <= until - min(years) < MOST_YEARS:
        first = min(years)
        raise InputError(
            f"until must be a year from {first} to {first + MOST_YEARS - 1}, not {until}"
        )
    span = range(min(years), until + 1)
    _in_each(span, years, "years")
    return span


def _is_year(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _in_each(span: range, values: Any, option: str, before: Any = None) -> list[Any]:
    """The value that holds in each year."""
    if not isinstance(values, Mapping):
        return [before if values is None else values] * len(span)
    if wrong := [year for year in values if not _is_year(year) or year > span[-1]]:
        raise InputError(f"{option} names {wrong[0]!r}, which is no year up to until={span[-1]}")
    return [
        values.get(max((y for y in values if y <= year), default=None), before) for year in span
    ]


def _limits(span: range, values: ByYear, option: str) -> list[float]:
    limits = [math.inf if x is None else x for x in _in_each(span, values, option)]
    if not all(isinstance(x, Real) and float(x) >= 0 for x in limits):
        raise InputError(f"{option} must be a number, zero or more, or one by year, not {values!r}")
    return [] if min(limits) == math.inf else limits


def _in_words(values: Any) -> str:
    if not isinstance(values, Mapping):
        return f"{values:,.10g} in each year"
    words = ("none" if x is None else f"{x:,.10g}" for x in values.values())
    return "; ".join(f"{x} from {year}" for year, x in zip(values, words, strict=True))


def _ask_about_lives_and_co2(
    fleets: Mapping[int, Fleet],
    owned: Mapping[str, VehicleType],
    capped: bool,
    questions: Questions,
) -> None:
    kept = {vehicle.name for vehicle in owned.values()}
    for fleet in fleets.values():
        for v in available(fleet):
            if is_bought(v) and not whole_years(v) and v.name not in kept:
                questions.ask(f"{v.name!r} must last a year to be bought, as in life_years=1")
            sources = {"cv": ["diesel"], "bev": ["electricity"]}.get(v.powertrain)
            for source in (sources or ["electricity", "extender"]) if capped else ():
                if math.isnan(market(fleet).emitted(source, v)):
                    field = "electric_co2" if source == "electricity" else "fuel_co2"
                    questions.ask(
                        f"co2_cap needs the CO2 of {v.name!r}. Give it {field}, in kg a "
                        f"{fleet.unit}; or give it its use, and its Fleet co2={{{source!r}: ...}}"
                    )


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


def _horizon(offers: list[Offer], lots: dict[Lot, tuple[float, float]]) -> Horizon:
    """A type's limit in a year is the largest of any lot that could be owned then."""
    horizon = Horizon(offers, lots, [])
    limits = (horizon.holds * [most for _, most in lots.values()]).max(axis=2, initial=0)
    return Horizon(offers, lots, [tuple(map(int, own)) for own in limits])


def _plenty(offers: list[Offer], vehicle: VehicleType) -> int:
    """A number that is no limit."""
    stops = max(day.instance.size for offer in offers for day in offer.year.days.values())
    return max(1, stops) + vehicle.spares


def _open(
    offers: list[Offer], for_sale: list[list[VehicleType]], owned: Mapping[str, VehicleType]
) -> Horizon:
    """Any type may be bought while it is on offer, and today's may be sold in any year."""
    years = len(offers)
    lots: dict[Lot, tuple[float, float]] = {
        bought_in(v, start, years): (0, v.count or _plenty(offers, v))
        for start, types in enumerate(for_sale)
        for v in types
    }
    for v in owned.values():
        ends = range(min(whole_years(v), years) + 1)
        lots |= {Lot(v, 0, end, new=False): (0, v.count or 0) for end in ends}
    return _horizon(offers, lots)


def _like_with_like(
    offers: list[Offer], for_sale: list[list[VehicleType]], owned: Mapping[str, VehicleType]
) -> Horizon:
    """Each of today's vehicles serves out its life, and so does each successor.

    Where the days need more vehicles, more of the successors' types may be bought.
    """
    years, interest = len(offers), offers[0].year.interest
    fixed, least = dict[Lot, tuple[float, float]](), Counter[Lot]()
    for name, old in owned.items():
        count, due = old.count or 0, min(whole_years(old), years)
        fixed[Lot(old, 0, due, new=False)] = count, count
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
    today = sum(old.count or 0 for old in owned.values())
    lots = {lot: (count, today + _plenty(offers, lot.vehicle)) for lot, count in least.items()}
    return _horizon(offers, fixed | lots)


def _decide(
    searches: list[FleetSearch], span: range, fleets: dict[str, Fleet], settings: dict[str, Any]
) -> Decision:
    plan, finished = searches[0], True
    try:
        # Each search adds plans, from which the others gain.
        while True:
            for search in searches:
                search.improve()
                plan.see(search.at_work(search.leaders()))
            while plan.venture():
                pass
            plan.improve()
            if not plan.repeat(plan.at_work(plan.leaders())[:1]):
                break
    except KeyboardInterrupt:
        finished = False
        warn("interrupted: the table has the best plan so far, and none is recommended")
    courses = [next(iter(search.leaders()), None) for search in searches]
    if (course := courses[0]) and any(faults := plan.horizon.overruns(course)):
        year, fault = next(pair for pair in zip(span, faults, strict=True) if pair[1])
        if finished:
            raise InputError(
                f"no plan was found within the limits. In {year}, the nearest {fault}. Raise that "
                "limit, or offer more"
            )
        courses[0] = None
    bought = [_purchases(s.horizon, c, span) for s, c in zip(searches, courses, strict=True)]
    if finished and not course:
        failing = next((one for one in bought[0].accounts if one.unserved), None)
        cause = f": in {failing.name}, {failing.failure}" if failing else " within the counts"
        raise InputError(f"no plan was found{cause}")
    decision = Decision(bought[0].accounts, finished, fleets, settings, lots=bought[0].lots)
    decision.like_with_like = bought[1] if bought[1:] else None
    if course and finished:
        decision.repeats = [repeated_costs(*plan.at_work([course])[0])]
        usual = (searches[1].horizon, courses[1]) if courses[1:] and courses[1] else None
        if usual and usual[0].cost(usual[1]) < plan.horizon.cost(course) + 0.5:
            usual = None  # There is no saving that could break even.
        decision.contest = Contest([plan.horizon], plan.router, (plan.horizon, course), usual, span)
    return decision


def _purchases(horizon: Horizon, course: Course | None, span: range) -> Purchases:
    """Without a course, each year shows whether all that could be owned would serve it."""
    if course is None:
        accounts = [
            offer.account(year, horizon.most(at))
            for at, (year, offer) in enumerate(zip(span, horizon.offers, strict=True))
        ]
        return Purchases([_without_vehicles(one) for one in accounts], {})
    accounts = list(map(Offer.account, horizon.offers, span, course.mixes, horizon.owned(course)))
    lots = zip(horizon.lots, course.counts, strict=True)
    return Purchases(accounts, {lot: count for lot, count in lots if count})


def _without_vehicles(account: FleetYear) -> FleetYear:
    failed = {day: account.plans[day] for day in account.unserved}
    return dataclasses.replace(account, plans=failed, rented=[v.name for v in account.fleet.types])

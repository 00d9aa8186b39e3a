"""The what-ifs that every decision is put through: stress tests, prices, and the next tonne."""

import dataclasses
import functools
import math
from collections.abc import Callable, Iterator
from typing import Any

from reevrp.decision._decision import Decision
from reevrp.decision._horizon import Horizon
from reevrp.decision._ledger import Lot
from reevrp.decision._what_if import SLACK, Change, Contest, Rerun, of_years, switch
from reevrp.decision._year import Year, grown, with_volume
from reevrp.problem._energy import SOURCES
from reevrp.problem._errors import warn
from reevrp.problem._fleet import available, market

FARTHEST = 5.0
"""Prices are tried from zero up to so many times what they are."""
MORE_VOLUME, COLDER, WORN, DEARER = 1.1, 0.8, 0.8, 1.3
"""The stress tests' multiples of the volume, the range in winter, the battery and a price."""
COLUMNS = {
    "stress_tests": ["What if", "Serves every day", "Cost", "Costs more", "Best then", "Saves"],
    "switching_prices": ["Price", "Now", "If it", "To", "Change (%)", "Choose", "Break-even"],
    "co2": ["Fleet", "Tonnes fewer", "Costs more", "For each tonne"],
    "second_thoughts": ["Choose", "Saves"],
}
NAMES = {"diesel": "Diesel", "electricity": "Electricity", "extender": "Extender's fuel"}
Rows = Iterator[list[Any]]


def ask_what_if(decision: Decision) -> None:
    """Fill in the decision's findings. After Ctrl-C, another call goes on from there."""
    if decision.contest is None:
        return
    questions = list(_questions(decision.contest))
    for table, name, _ in questions:
        decision.findings.setdefault(table, {}).setdefault(name, None)
    try:
        for table, name, rows in questions:
            if decision.findings[table][name] is None:
                decision.findings[table][name] = list(rows)
    except KeyboardInterrupt:
        warn("interrupted: the case has the what-ifs that were finished, and names the others")


def _questions(contest: Contest) -> Iterator[tuple[str, str, Rows]]:
    """Each one's table, its name, and its rows, which are worked out when they are read."""
    fleets = [offer.fleet for horizon in contest.horizons for offer in horizon.offers]
    sources = {
        market(fleet).bought_as(source)
        for fleet in fleets
        for vehicle in available(fleet)
        for cost, source in SOURCES.items()
        if getattr(vehicle, cost)
    }
    scale = functools.cache(with_volume)
    stresses: dict[str, Callable[[Year], Year]] = {
        "A tenth more volume": lambda year: grown(year, MORE_VOLUME, scale),
        "A vehicle off the road on the peak day": _short,
    }
    if any(v.powertrain != "cv" for fleet in fleets for v in available(fleet)):
        stresses[f"A colder winter, with {1 - COLDER:.0%} less range"] = _colder
        stresses[f"Batteries worn to {WORN:.0%}"] = functools.partial(
            dataclasses.replace, health=WORN
        )
    changes = {name: of_years(change) for name, change in stresses.items()}
    energy = {source: NAMES[source] for source in NAMES if source in sources}
    changes |= {f"{n} {DEARER - 1:.0%} dearer": _energy_at(s, DEARER) for s, n in energy.items()}
    for name, change in changes.items():
        yield "stress_tests", name, _stress(contest, name, change)
    for source, name in energy.items():
        now = market(contest.chosen[0].offers[0].fleet).prices.get(source, math.nan)
        rows = _switches(contest, name, now, functools.partial(_energy_at, source), 0)
        yield "switching_prices", name, rows
    lots = [
        lot for horizon in contest.horizons for lot in horizon.lots if lot.new and lot.vehicle.price
    ]
    for key, lot in sorted({_price_key(contest, lot): lot for lot in reversed(lots)}.items()):
        name, now = lot.vehicle.name, lot.vehicle.price or 1
        priced = functools.partial(_vehicle_at, contest, key)
        rows = _switches(contest, name, now, priced, lot.vehicle.resale / now)
        yield "switching_prices", f"{name} at {now:,.0f}", rows
    yield "co2", "The next tonne", _abatement(contest)
    yield "second_thoughts", "A last look", _second_thoughts(contest)


def _short(year: Year) -> Year:
    peak = max(year.days, key=lambda name: year.days[name].instance.demand.sum())
    return dataclasses.replace(year, short_on=(peak,))


def _colder(year: Year) -> Year:
    """The days with the least range lose more. If no day is cold, a quarter of each becomes so."""
    days, least = {}, min(day.range_share for day in year.days.values())
    for name, day in year.days.items():
        cold = day._replace(range_share=COLDER * day.range_share)
        if least >= 1:
            days[name] = day._replace(weight=0.75 * day.weight)
            days[f"{name} in winter"] = cold._replace(weight=0.25 * day.weight)
        else:
            days[name] = cold if day.range_share == least else day
    return dataclasses.replace(year, days=days)


def _energy_at(source: str, factor: float) -> Change:
    return of_years(functools.partial(dataclasses.replace, dearer={source: factor}))


def _price_key(contest: Contest, lot: Lot) -> tuple[str, float]:
    """In a plan, a type's prices of all years move together."""
    return lot.vehicle.name, 0 if contest.span else lot.vehicle.price or 0


def _vehicle_at(contest: Contest, key: tuple[str, float], factor: float) -> Change:
    def repriced(lot: Lot) -> Lot:
        if not (lot.new and _price_key(contest, lot) == key):
            return lot
        price = max(factor * (lot.vehicle.price or 0), lot.vehicle.resale)
        return lot._replace(vehicle=dataclasses.replace(lot.vehicle, price=price))

    return lambda horizon: dataclasses.replace(
        horizon, lots={repriced(lot): bounds for lot, bounds in horizon.lots.items()}
    )


def _as_it_is(contest: Contest) -> Rerun:
    return contest.under(lambda horizon: horizon, "What if")


def _stress(contest: Contest, name: str, change: Change) -> Rows:
    rerun = contest.under(change, name)
    best = rerun.best(route=True)
    cost, least = rerun.cost(contest.chosen), rerun.cost(best)
    instead = "the same" if best == contest.chosen else contest.name(best)
    instead, cost = (
        instead if least < math.inf else "none was found",
        cost if cost < math.inf else math.nan,
    )
    more = cost - _as_it_is(contest).cost(contest.chosen)
    yield [name, rerun.verdict(), cost, more, instead, cost - least]


def _switches(
    contest: Contest, name: str, now: float, change: Callable[[float], Change], lowest: float
) -> Rows:
    """For each way that a price can move, where a rival wins, and where the baseline does."""

    @functools.cache
    def rerun(factor: float) -> Rerun:
        return (
            _as_it_is(contest)
            if factor == 1
            else contest.under(change(factor), f"The price of {name}")
        )

    for way, end in (("falls", lowest), ("rises", FARTHEST)):
        for factor, rival in switch(contest, rerun, 1, end):
            even = next((at for at, _ in switch(contest, rerun, 1, end, even=True)), math.nan)
            yield [
                name,
                now,
                way,
                now * factor,
                100 * (factor - 1),
                contest.name(rival),
                now * even,
            ]


def _abatement(contest: Contest) -> Rows:
    """Ever cleaner rivals, found by a price on CO2. Each is the one whose tonnes cost least."""
    usual = _as_it_is(contest)
    cost, tonnes = usual.cost(contest.chosen), Horizon.tonnes(*contest.chosen)
    unknown = any(
        math.isnan(duty.co2)
        for horizon in contest.horizons
        for offer in horizon.offers
        for day in offer.year.days
        for vehicle, own in zip(offer.fleet.types, offer.priced(day).duties, strict=True)
        for duty in own[: vehicle.count != 0]
    )
    if unknown or not tonnes > 0:
        return

    @functools.cache
    def rerun(carbon: float) -> Rerun:
        return contest.under(
            functools.partial(dataclasses.replace, carbon=carbon), "The next tonne"
        )

    list(switch(contest, rerun, 0, 100 * abs(cost) / tonnes))
    rivals = [(one, usual.cost(one), Horizon.tonnes(*one)) for one in contest.known]
    while cleaner := [one for one in rivals if one[1] < math.inf and one[2] < tonnes - 0.05]:
        rival, dearer, less = min(cleaner, key=lambda one: (one[1] - cost) / (tonnes - one[2]))
        yield [contest.name(rival), tonnes - less, dearer - cost, (dearer - cost) / (tonnes - less)]
        cost, tonnes = dearer, less


def _second_thoughts(contest: Contest) -> Rows:
    """The what-ifs have added plans to the pool, with which another entry may now be cheaper."""
    usual = _as_it_is(contest)
    cost, best = usual.cost(contest.chosen), usual.best(route=False)
    if cost - usual.cost(best) > SLACK * abs(cost):
        yield [contest.name(best), cost - usual.cost(best)]

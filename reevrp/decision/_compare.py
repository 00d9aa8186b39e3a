"""Which of some given fleets is best: what each costs and emits over a year of different days."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from reevrp._plan import Plan
from reevrp.decision._account import FleetYear
from reevrp.decision._decision import Decision, settings_of
from reevrp.decision._horizon import Horizon
from reevrp.decision._ledger import ownership
from reevrp.decision._market import on_equal_terms
from reevrp.decision._offer import Offer
from reevrp.decision._parallel import solve_all
from reevrp.decision._pool import Pool
from reevrp.decision._router import Router
from reevrp.decision._sweep import share_plans
from reevrp.decision._table import table_of, warn_of_interrupt
from reevrp.decision._terms import SomeDays, Terms, named
from reevrp.decision._what_if import Contest
from reevrp.decision._year import Year
from reevrp.problem._errors import InputError, Questions
from reevrp.problem._fleet import Fleet, with_types
from reevrp.problem._instance import Instance


def compare_fleets(
    days: SomeDays,
    fleets: Mapping[Any, Fleet] | Iterable[Fleet],
    *,
    today: Any = None,
    **options: Any,
) -> pd.DataFrame:
    """Route every day with every fleet, and return a row for each fleet's year.

    Every solve gets the same effort, and each day's plans are offered to every fleet. After Ctrl-C
    the table holds the finished plans, and estimates the year from the days that are complete.

    Parameters
    ----------
    days
        Instances, by name or in a list. Their own fleets are not used.
    fleets
        The candidates, by name or in a list. Ownership comes from each `VehicleType`'s `price`,
        `resale`, `life_years` and `yearly_cost`. Of a type without a `count`, the fleet owns as
        many as its plans use on the busiest day.
    today
        The name of the fleet that savings and payback are measured against. By default the first.
    stands_for
        How many days a year are like a day, such as {"peak": 20}. The days that it does not name
        share the rest of the year equally.
    range_share
        The share of its range that every EV has on a day, such as {"winter": 0.7}. It then uses
        that much more energy for the same distance.
    days_a_year
        Working days. By default 250, or the sum of `stands_for` if that names every day.
    interest
        On the money tied up in vehicles, such as 0.06 a year.
    leave_out
        Whether to go on without the stops that no vehicle of any of the fleets can serve.
    charging_hours
        The length of the night. By default it is what the EVs' longest shift leaves of the day.
    spread_charging
        Whether each charge is spread over the night. Otherwise all chargers start at once.
    power_limit
        The most kW that charging may draw.
    workers
        How many solves run at once. The default is one a core.
    progress
        Whether to show progress bars. The default is True.
    options
        Any others are passed to `solve` for each day and fleet, such as `iterations`.

    Returns
    -------
    A table that docs/decision.md describes, and that `explain_fleet` takes.
    """
    fleets = named(fleets, Fleet, "fleet")
    today = next(iter(fleets)) if today is None else today
    if not any(today is name or today == name for name in fleets):
        raise InputError(f"today must name one of the fleets, {list(fleets)}, not {today!r}")
    terms, router = Terms.taken_from(options), Router.of(options)
    with Questions() as questions:
        fleets = on_equal_terms(fleets, questions)
        (year,) = terms.years([days], fleets.values(), questions)
    fleets = {name: _cheapest_first(fleet, year.interest) for name, fleet in fleets.items()}
    # Day by day, so that what is done at Ctrl-C compares like with like.
    variants = {(day, n): year.equipped(day, fleets[n]) for day in year.days for n in fleets}
    solved = solve_all(variants, router.options, router.workers, router.progress)
    plans, pool = _shared(solved, year, fleets), Pool()
    for day, plan in (pair for own in plans.values() for pair in own.items()):
        pool.add(year.days[day].instance, plan)
    finished = all(len(own) == len(year.days) for own in plans.values())
    if not finished:
        begun = [own for own in plans.values() if own]
        complete = [day for day in year.days if begun and all(day in own for own in begun)]
        warn_of_interrupt(len(complete), len(year.days))
        year = year.only(complete)
    offers = {name: Offer(fleet, year, pool) for name, fleet in fleets.items()}
    accounts = {
        name: _within_the_limit(FleetYear(name, fleet, year, plans[name]), offers[name])
        for name, fleet in fleets.items()
    }
    settings = settings_of(router)
    if not router.budget:
        settings["Effort of a solve"] = "that of solve, which is a time limit"
    present = accounts[today]
    decision = Decision([*accounts.values()], finished, fleets, settings, present, present)
    serving = [account for account in decision.accounts if account.has_cost]
    horizons = [Horizon.of_one_year(offers[a.name], _mix(offers[a.name], a)) for a in serving]
    entries = {a: (h, h.pinned) for a, h in zip(serving, horizons, strict=True) if h.pinned}
    decision.contest = Contest.of_fleets(decision, entries, horizons, router)
    return table_of(decision)


def _mix(offer: Offer, account: FleetYear) -> tuple[int, ...]:
    return offer.working([account.vehicles.get(vehicle.name, 0) for vehicle in offer.bought])


def _within_the_limit(account: FleetYear, offer: Offer) -> FleetYear:
    """A solve does not see the power limit. On a day that is over it, the EVs take other routes."""
    if not (over := [day for day in account.unserved if day in account.duties]):
        return account
    plans = offer.account(account.name, tuple(offer.most[: len(offer.bought)].tolist())).plans
    mended = {day: plans[day] for day in over if day in plans}
    return dataclasses.replace(account, plans={**account.plans, **mended})


def _cheapest_first(fleet: Fleet, interest: float) -> Fleet:
    """Of types without a count that cost the same to run, the first is the one that is used."""
    if sum(vehicle.count is None for vehicle in fleet.types) < 2:
        return fleet
    return with_types(fleet, sorted(fleet.types, key=lambda v: (ownership(v, interest), v.name)))


def _shared(
    solved: dict[Any, Plan], year: Year, fleets: dict[Any, Fleet]
) -> dict[Any, dict[Any, Plan]]:
    """Plans by fleet and day, without those cut short. Days of one instance share plans too."""
    groups: dict[Instance, dict[Any, Plan]] = defaultdict(dict)
    for key, plan in solved.items():
        if not plan.interrupted:
            groups[year.days[key[0]].instance][key] = plan
    best = {key: plan for group in groups.values() for key, plan in share_plans(group).items()}
    return {
        name: {day: best[day, name] for day in year.days if (day, name) in best} for name in fleets
    }

"""Which fleet to buy: what each costs and emits over a year of different days."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from reevrp._plan import Plan
from reevrp.decision._account import Account, ownership
from reevrp.decision._charging import charging_for
from reevrp.decision._market import on_equal_terms
from reevrp.decision._parallel import solve_all
from reevrp.decision._pool import Offer, Pool
from reevrp.decision._sweep import share_plans
from reevrp.decision._table import fleet_table
from reevrp.decision._year import PerDay, Year, named, year_of
from reevrp.problem._errors import InputError, Questions
from reevrp.problem._fleet import Fleet, with_types
from reevrp.problem._instance import Instance


def compare_fleets(
    days: Mapping[Any, Instance] | Iterable[Instance],
    fleets: Mapping[Any, Fleet] | Iterable[Fleet],
    *,
    today: Any = None,
    stands_for: PerDay | None = None,
    range_share: PerDay | None = None,
    days_a_year: float | None = None,
    interest: float = 0,
    leave_out: bool = False,
    charging_hours: float | None = None,
    spread_charging: bool = True,
    power_limit: float | None = None,
    workers: int | None = None,
    progress: bool = True,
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
        `life_years` and `yearly_cost`. Of a type without a `count`, the fleet owns as many as its
        plans use on the busiest day.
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
    options
        Passed to `solve` for each day and fleet, such as `time_limit` or `iterations`.

    Returns
    -------
    A table that docs/decision.md describes, and that `explain_fleet` takes.
    """
    fleets = named(fleets, Fleet, "fleet")
    today = next(iter(fleets)) if today is None else today
    if not any(today is name or today == name for name in fleets):
        raise InputError(f"today must name one of the fleets, {list(fleets)}, not {today!r}")
    with Questions() as questions:
        fleets = on_equal_terms(fleets, questions)
        year = year_of(
            days,
            list(fleets.values()),
            stands_for=stands_for,
            range_share=range_share,
            days_a_year=days_a_year,
            interest=interest,
            leave_out=leave_out,
            charging=charging_for(
                fleets.values(), charging_hours, spread_charging, power_limit, questions
            ),
        )
    fleets = {name: _cheapest_first(fleet, interest) for name, fleet in fleets.items()}
    # Day by day, so that what is done at Ctrl-C compares like with like.
    variants = {
        (day, name): year.equipped(day, fleets[name]) for day in year.days for name in fleets
    }
    plans = _shared(solve_all(variants, options, workers, progress), year, fleets)
    begun = [own for own in plans.values() if own]
    complete = [day for day in year.days if begun and all(day in own for own in begun)]
    accounts = {name: Account(name, fleets[name], year, plans[name], complete) for name in fleets}
    accounts = {name: _within_the_limit(one, plans) for name, one in accounts.items()}
    finished = all(len(own) == len(year.days) for own in plans.values())
    return fleet_table(list(accounts.values()), accounts[today], accounts[today], finished)


def _within_the_limit(account: Account, plans: dict[Any, dict[Any, Plan]]) -> Account:
    """A solve does not see the power limit. On a day that is over it, the EVs take other routes."""
    if not (over := [day for day in account.unserved if day in account.duties]):
        return account
    offer = Offer(account.fleet, Pool(account.year))
    for own in plans.values():
        for day, plan in own.items():
            offer.pool.add(day, plan)
    mended = offer.plans(tuple(offer.most[: len(offer.bought)]), over)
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

"""Which vehicles to buy, and how many."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from reevrp.decision._account import Account
from reevrp.decision._charging import charging_for
from reevrp.decision._market import on_equal_terms
from reevrp.decision._pool import Mix, Offer, Pool
from reevrp.decision._search import FleetSearch, Router
from reevrp.decision._table import fleet_table, rented_days
from reevrp.decision._year import PerDay, Year, is_bought, year_of
from reevrp.problem._errors import InputError, Questions
from reevrp.problem._fleet import Fleet, with_types
from reevrp.problem._instance import Instance

FINALISTS, RIVALS = 5, 40
"""So many of the best fleets are in the table, and so many are kept for `explain_fleet`."""
TODAY, RESIZED = "today", "today's, at its best size"
Entry = tuple[FleetSearch, Mix]


def choose_fleet(
    days: Mapping[Any, Instance] | Iterable[Instance],
    fleet: Fleet,
    *,
    today: Fleet | None = None,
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
    """Search for the cheapest number of each type of vehicle, and return the best fleets found.

    The other arguments are those of `compare_fleets`. Ctrl-C keeps what is done.

    Parameters
    ----------
    fleet
        The types on offer. A `count` is the most that may be bought. A type with no price or yearly
        cost is rented by the day, for its `fixed_cost`. To keep some of today's vehicles beside new
        ones, list them here too.
    today
        The present fleet. The table then begins with it, and with its vehicles at their best
        number, against which each purchase is measured.
    options
        Passed to `solve`. By default a solve has 10,000 iterations, and 80 for each stop.

    Returns
    -------
    The table of `compare_fleets`, with further columns that docs/decision.md describes.
    """
    if not isinstance(fleet, Fleet) or not isinstance(today, Fleet | None):
        raise InputError("fleet and today must each be a reevrp.Fleet")
    if "start" in options:
        raise InputError("choose_fleet takes no start, as it routes many days")
    with Questions() as questions:
        fleets = {"the offer": fleet} | ({TODAY: today} if today else {})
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
    fleet, today = fleets["the offer"], fleets.get(TODAY)
    pool, router = Pool(year), Router(options, workers, progress)
    offered = FleetSearch(Offer(fleet, pool), router, "The offer")
    present = unchanged = None
    if today:
        present = FleetSearch(Offer(_with_rentals(today, fleet), pool), router, "Today")
        unchanged = FleetSearch(Offer(today, pool), router, "Today")
    try:
        _search(offered, present, unchanged)
    except KeyboardInterrupt:
        return _table(year, offered, present, unchanged, finished=False)
    return _table(year, offered, present, unchanged, finished=True)


def _with_rentals(today: Fleet, offer: Fleet) -> Fleet:
    """Today's depot could rent diesel vehicles too, so that gain is not owed to a purchase."""
    names = {vehicle.name for vehicle in today.types}
    rentals = [
        vehicle
        for vehicle in offer.types
        if vehicle.powertrain == "cv" and not is_bought(vehicle) and vehicle.name not in names
    ]
    return with_types(today, [*today.types, *rentals]) if today.unit == offer.unit else today


def _as_it_is(search: FleetSearch) -> Mix:
    """Today's counts. Of a type that has none, it owns as many as serve it best."""
    counts = [vehicle.count for vehicle in search.offer.bought]
    fitting = (
        mix
        for mix in search.ranked()
        if all(n in (None, m) for n, m in zip(counts, mix, strict=True))
    )
    return next(fitting, tuple(search.offer.most[: len(counts)]))


def _search(offered: FleetSearch, present: FleetSearch | None, today: FleetSearch | None) -> None:
    searches = [search for search in (offered, present) if search]
    for search in searches:
        search.explore()
    if today:
        if None in (vehicle.count for vehicle in today.offer.bought):
            today.explore()
            today.improve()
        today.route([_as_it_is(today)])
        if today.ranked():
            today.repeat([_as_it_is(today)])
    # The repeats add plans, by which another fleet may come to lead.
    repeated = True
    while repeated:
        for search in searches:
            search.improve()
        repeated = offered.repeat(list(offered.ranked())[: FINALISTS - 2])
        repeated |= bool(present and present.repeat(list(present.ranked())[:1]))


def _table(
    year: Year,
    offered: FleetSearch,
    present: FleetSearch | None,
    today: FleetSearch | None,
    finished: bool,
) -> pd.DataFrame:
    days = [day for day in year.days if finished or offered.offer.pool.of(day)]
    for search in (offered, present) if days and not finished else ():
        if search:
            search.propose(days)
    entries: dict[str, Entry] = {}
    if today and present:
        entries[TODAY] = today, _as_it_is(today)
        best = next(iter(present.ranked(days).items()), None) if days else None
        if best and round(best[1], 2) < round(today.offer.cost(entries[TODAY][1], days), 2):
            entries[RESIZED] = present, best[0]
    shown = len(entries) + FINALISTS
    ranked = _without_idlers(offered, days)[:RIVALS] if days else []
    for mix in ranked or [tuple(offered.offer.most[: len(offered.offer.bought)])]:
        entries[_name(offered.offer, mix) if ranked else "all that is on offer"] = offered, mix
    # A vehicle of today's is owned even without a price, unless any number can be had for a rent.
    kept = {v.name for v in (today.offer.types if today else ()) if v.count or not v.fixed_cost}
    accounts = {name: _account(name, *entry, days, kept) for name, entry in entries.items()}
    known = [_outcome(accounts[name]) for name in (TODAY, RESIZED) if name in accounts]
    for name in accounts.keys() - {TODAY, RESIZED}:
        if _outcome(accounts[name]) in known:
            del accounts[name], entries[name]
    for account in accounts.values():
        account.rivals = list(accounts.values())
    baseline = accounts.get(RESIZED, accounts.get(TODAY))
    table = fleet_table(list(accounts.values())[:shown], accounts.get(TODAY), baseline, finished)
    net = (baseline.cost if baseline else math.nan) - table["cost"]
    table.insert(table.columns.get_loc("saving") + 1, "net_saving", net)
    table.insert(table.columns.get_loc("vehicles") + 1, "rented", table["account"].map(rented_days))
    return _with_noise(table, [search.repeated_costs(mix) for search, mix in entries.values()])


def _outcome(account: Account) -> tuple[dict[str, int], float]:
    """Two accounts with the same outcome are one fleet under two names."""
    return {v.name: count for v, count in (account.owned or {}).items()}, round(account.cost, 2)


def _without_idlers(search: FleetSearch, days: list[Any]) -> list[Mix]:
    """The ranked mixes, but for those with a vehicle that never leaves the depot."""
    offer, busy = search.offer, []
    for mix in search.ranked(days):
        choices = offer.choices(mix, days).values()
        used = [np.bincount(one.kinds, minlength=len(mix))[: len(mix)] for one in choices]
        if (np.max(used, axis=0) == mix).all():
            busy.append(mix)
    return busy or list(search.ranked(days))[:1]


def _name(offer: Offer, mix: Mix) -> str:
    owned = [f"{count} {v.name}" for v, count in zip(offer.bought, mix, strict=True) if count]
    return " + ".join(owned) or "no vehicle bought"


def _account(name: str, search: FleetSearch, mix: Mix, days: list[Any], kept: set[str]) -> Account:
    offer, chosen = search.offer, search.offer.plans(mix, days)
    plans = {day: own for day in days if (own := chosen.get(day) or search.solved.get((day, mix)))}
    fleet = offer.fleet_of(mix)
    if any(plan.cost is None for plan in plans.values()):  # no count is then known to be needed
        types = zip(fleet.types, offer.types, strict=True)
        fleet = with_types(fleet, (dataclasses.replace(v, count=own.count) for v, own in types))
    counted = days if len(plans) == len(days) else []
    rented = [vehicle.name for vehicle in offer.rented if vehicle.name not in kept]
    return Account(name, fleet, offer.year, plans, counted, rented)


def _with_noise(table: pd.DataFrame, repeats: list[np.ndarray]) -> pd.DataFrame:
    """Each fleet's deviation over the repeats, and whether that could hide its gap to the best.

    Fleets share their plans, so much of the noise is common to them. Only the rest can hide a gap.
    """
    costs = pd.DataFrame(repeats[: len(table)])
    close = pd.Series(False, table.index)
    if table["recommended"].any():
        best = table["recommended"].idxmax()
        gaps = costs - costs.loc[best]
        doubt = gaps.std(axis=1).fillna(costs.std(axis=1).max())
        close = (table["cost"] - table["cost"][best] <= 2 * doubt) | (gaps < 0).any(axis=1)
        close &= ~table["recommended"] & table["cost"].notna()
    at = table.columns.get_loc("net_saving") + 1
    table.insert(at, "noise", costs.std(axis=1))
    table.insert(at + 1, "too_close", close)
    return table

"""Which vehicles to own, and how many, if every year is like this one."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from reevrp.decision._account import FleetYear, listed
from reevrp.decision._decision import Decision, settings_of
from reevrp.decision._horizon import Course, Horizon
from reevrp.decision._ledger import is_bought
from reevrp.decision._market import on_equal_terms
from reevrp.decision._offer import Mix, Offer
from reevrp.decision._pool import Pool
from reevrp.decision._router import Router
from reevrp.decision._search import FleetSearch, repeated_costs
from reevrp.decision._table import table_of, warn_of_interrupt
from reevrp.decision._terms import SomeDays, Terms
from reevrp.decision._what_if import Contest, Entry
from reevrp.problem._errors import InputError, Questions
from reevrp.problem._fleet import Fleet, with_types

FINALISTS = 5
"""So many of the best fleets are in the table."""
OFFER, TODAY, RESIZED = "the offer", "today", "today's, at its best size"


def choose_fleet(
    days: SomeDays, fleet: Fleet, *, today: Fleet | None = None, **options: Any
) -> pd.DataFrame:
    """Search for the cheapest number of each type of vehicle, and return the best fleets found.

    Ctrl-C keeps what is done.

    Parameters
    ----------
    days
        Instances, by name or in a list. Their own fleets are not used.
    fleet
        The types on offer. A `count` is the most that may be bought. A type with no price or yearly
        cost is rented by the day, for its `fixed_cost`.
    today
        The present fleet. The table then begins with it, and with its vehicles at their best
        number, against which each purchase is measured. `plan_purchases` mixes them with new ones.
    options
        Those of `compare_fleets`. By default a solve has 10,000 iterations, and 80 for each stop.

    Returns
    -------
    The table of `compare_fleets`, with further columns that docs/decision.md describes.
    """
    if not isinstance(fleet, Fleet) or not isinstance(today, Fleet | None):
        raise InputError("fleet and today must each be a reevrp.Fleet")
    terms, router = Terms.taken_from(options), Router.of(options)
    with Questions() as questions:
        given = on_equal_terms({OFFER: fleet} | ({TODAY: today} if today else {}), questions)
        (year,) = terms.years([days], given.values(), questions)
    fleets = given | ({RESIZED: _with_rentals(given[TODAY], given[OFFER])} if today else {})
    pool, finished = Pool(), True

    def search(name: str, fleet: Fleet) -> FleetSearch:
        return FleetSearch(Horizon.of_one_year(Offer(fleet, year, pool)), router, name.capitalize())

    searches = {name: search(name, fleet) for name, fleet in fleets.items()}
    try:
        _search(searches)
        decision = _decision(searches, given, finished)
    except KeyboardInterrupt:
        done = [name for name, day in year.days.items() if pool.found[day.instance]]
        warn_of_interrupt(len(done), len(year.days))
        year, finished = year.only(done), False
        searches = {name: search(name, fleet) for name, fleet in fleets.items()}
        decision = _decision(searches, given, finished)
    return table_of(decision)


def _with_rentals(today: Fleet, offer: Fleet) -> Fleet:
    """Today's depot could rent diesel vehicles too, so that gain is not owed to a purchase."""
    names = {vehicle.name for vehicle in today.types}
    rentals = [
        vehicle
        for vehicle in offer.types
        if vehicle.powertrain == "cv" and not is_bought(vehicle) and vehicle.name not in names
    ]
    return with_types(today, [*today.types, *rentals]) if today.unit == offer.unit else today


def _ranked(search: FleetSearch) -> list[Course]:
    return search.ranked() if search.horizon.offers[0].year.days and search.leaders() else []


def _as_it_is(search: FleetSearch) -> Mix:
    """Today's counts. Of a type that has none, it owns as many as serve it best."""
    (offer,), most = search.horizon.offers, search.horizon.most(0)
    fixed = np.array([vehicle.count is not None for vehicle in offer.bought], bool)

    def cost(mix: Mix) -> tuple[float, Mix]:
        return search.horizon.cost(Course(offer.owning(mix), (mix,))), mix

    best, tried = most, [] if fixed.all() else [course.mixes[0] for course in _ranked(search)]
    while tried:
        fitting = (tuple(np.where(fixed, most, mix).tolist()) for mix in tried)
        before, best = best, min([best, *fitting], key=cost)
        tried = sorted(offer.neighbours(best, most)) if best != before else []
    return best


def _search(searches: dict[str, FleetSearch]) -> None:
    free = [(searches[OFFER], FINALISTS - 2)]
    free += [(searches[RESIZED], 1)] if RESIZED in searches else []
    for search, _ in free:
        search.explore()
    if today := searches.get(TODAY):
        (offer,) = today.horizon.offers
        if None in (vehicle.count for vehicle in offer.bought):
            today.improve()
        today.route([(offer, mix := _as_it_is(today))], whole=True)
        if offer.running(mix) < float("inf"):
            today.repeat([(offer, mix)])
    # The repeats add plans, by which another fleet may come to lead.
    repeated = True
    while repeated:
        for search, _ in free:
            search.improve()
        repeated = any([one.repeat(one.at_work(_ranked(one)[:count])) for one, count in free])


def _decision(searches: dict[str, FleetSearch], fleets: dict[str, Fleet], done: bool) -> Decision:
    offered, entries = searches[OFFER], dict[str, Entry]()
    (offer,) = offered.horizon.offers
    if today := searches.get(TODAY):
        pinned = Horizon.of_one_year(today.horizon.offers[0], _as_it_is(today))
        entries[TODAY] = pinned, (unchanged := pinned.pinned or Course((), ()))
        resized = searches[RESIZED].horizon
        for course in _ranked(searches[RESIZED])[:1]:
            if round(resized.cost(course), 2) < round(pinned.cost(unchanged), 2):
                entries[RESIZED] = resized, course
    # A vehicle of today's is owned even without a price, unless any number can be had for a rent.
    kept = {v.name for v in (fleets[TODAY].types if today else ()) if v.count or not v.fixed_cost}
    accounts = {name: _account(name, entry, kept) for name, entry in entries.items()}
    known, ranked = [_outcome(account) for account in accounts.values()], _ranked(offered)
    busy = (c for c in ranked if offer.used(offer.dispatches(c.mixes[0]).values()) == c.mixes[0])
    everything = Course(offered.horizon.limits[0], (offered.horizon.most(0),))
    for course in [*busy] or ranked[:1] or [everything]:
        owned = {v.name: count for v, count in zip(offer.bought, course.counts, strict=True)}
        name = (listed(owned) or "no vehicle bought") if ranked else "all that is on offer"
        if _outcome(account := _account(name, (offered.horizon, course), kept)) not in known:
            accounts[name], entries[name] = account, (offered.horizon, course)
        if len(accounts) == len(known) + FINALISTS:
            break
    decision = Decision(
        [*accounts.values()],
        done,
        fleets,
        settings_of(offered.router),
        accounts.get(TODAY),
        accounts.get(RESIZED, accounts.get(TODAY)),
        [repeated_costs(h.offers[0], course.mixes[0]) for h, course in entries.values()],
    )
    horizons = [offered.horizon, *((resized, pinned) if today else ())]
    serving = {accounts[name]: entries[name] for name in accounts if accounts[name].has_cost}
    decision.contest = Contest.of_fleets(decision, serving, horizons, offered.router)
    return decision


def _outcome(account: FleetYear) -> tuple[dict[str, int], float]:
    """Two accounts with the same outcome are one fleet under two names."""
    return account.vehicles, round(account.cost, 2)


def _account(name: str, entry: Entry, kept: set[str]) -> FleetYear:
    (offer,), (mix,) = entry[0].offers, entry[1].mixes
    account = offer.account(name, mix)
    rented = [one for one in account.rented if one not in kept]
    # If a day has no plan, no count is known to be needed.
    fleet = account.fleet if len(account.duties) == len(offer.year.days) > 0 else offer.fleet
    return dataclasses.replace(account, fleet=fleet, rented=rented)

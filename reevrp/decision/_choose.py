"""Which vehicles to own if every year is like this one: any of an offer, or of given fleets."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from reevrp.decision._account import Candidate
from reevrp.decision._decision import Decision
from reevrp.decision._horizon import Course, Horizon
from reevrp.decision._ledger import Lot, is_bought, listed, ownership, traded
from reevrp.decision._market import on_equal_terms
from reevrp.decision._offer import Offer
from reevrp.decision._pool import Pool
from reevrp.decision._search import FleetSearch, search_all
from reevrp.decision._table import table_of
from reevrp.decision._terms import SomeDays, named, on_terms
from reevrp.decision._year import Year
from reevrp.problem._errors import InputError, Questions, warn
from reevrp.problem._fleet import Fleet, with_types

FINALISTS = 5
"""So many of the best fleets are in the table. All but the last two are routed again."""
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
        Those of `compare_fleets`.

    Returns
    -------
    The table of `compare_fleets`, with further columns that docs/decision.md describes.
    """
    if not isinstance(fleet, Fleet) or not isinstance(today, Fleet | None):
        raise InputError("fleet and today must each be a reevrp.Fleet")
    with Questions() as questions:
        given = on_equal_terms({OFFER: fleet} | ({TODAY: today} if today else {}), questions)
        (year,), pool = on_terms([days], given.values(), questions, **options)
    fleets, kept = dict(given), _kept(today) if today else []
    if today:
        fleets[RESIZED] = _with_rentals(given[TODAY], given[OFFER])
    horizons = [_one_year(n, one, year, pool, kept, n == TODAY) for n, one in fleets.items()]
    searches = list(map(FleetSearch, horizons))
    if not (finished := search_all(dict(zip(searches, [FINALISTS - 2, 1, 1], strict=False)))):
        searches = list(map(FleetSearch, _cut_short(horizons)))
    offered, *own = searches
    rows = {one.horizon.name: one.horizon.candidate(one.best()) for one in own}
    if rows and (
        not rows[RESIZED].has_cost or _outcome(rows[TODAY])[0] <= _outcome(rows[RESIZED])[0]
    ):
        del rows[RESIZED]
    baselines = list(rows)
    rows |= _finalists(offered, list(map(_outcome, rows.values())))
    return table_of(Decision(rows, finished, given, pool.settings, baselines, horizons=horizons))


def compare_fleets(
    days: SomeDays,
    fleets: Mapping[Any, Fleet] | Iterable[Fleet],
    *,
    today: Any = None,
    **options: Any,
) -> pd.DataFrame:
    """Route every day with every fleet, and return a row for each fleet's year.

    Every solve gets the same effort, and each day's plans are offered to every fleet. After Ctrl-C
    the table estimates the year from the days that are complete.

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
        Any others are passed to `solve` for each day and fleet, such as `iterations`. By default
        a solve has 10,000 iterations, and 80 for each stop.

    Returns
    -------
    A table that docs/decision.md describes, and that `explain_fleet` takes.
    """
    fleets = named(fleets, Fleet, "fleet")
    today = next(iter(fleets)) if today is None else today
    if today not in list(fleets):
        raise InputError(f"today must name one of the fleets, {list(fleets)}, not {today!r}")
    with Questions() as questions:
        fleets = on_equal_terms(fleets, questions)
        (year,), pool = on_terms([days], fleets.values(), questions, **options)
    horizons = [_one_year(name, one, year, pool, _kept(one), True) for name, one in fleets.items()]
    # Day by day, so that what is done at Ctrl-C compares like with like.
    orders = {
        day: [o for h in horizons for o in FleetSearch(h).orders(h.offers[0], h.most[0], day, True)]
        for day in year.days
    }
    try:
        finished = pool.route(sum(orders.values(), []), "Fleets")
    except KeyboardInterrupt:
        done = [d for d, own in orders.items() if all(o.questions[0] in pool.solved for o in own)]
        finished, horizons = False, _cut_short(horizons, done)
    courses = {horizon: _as_needed(horizon) for horizon in horizons}
    rows = {horizon.name: horizon.candidate(course) for horizon, course in courses.items()}
    rivals = [
        replace(
            horizon, lots={lot: (n, n) for lot, n in zip(horizon.lots, course.counts, strict=True)}
        )
        for horizon, course in courses.items()
        if course
    ]
    return table_of(
        Decision(rows, finished, fleets, pool.settings, [today], repeated=False, horizons=rivals)
    )


def _as_needed(horizon: Horizon) -> Course | None:
    """A fleet that serves every day. Of a type without a `count`, it has what its plans use."""
    (offer,), (least,), (most,) = horizon.offers, horizon.least, horizon.most
    mix = tuple(map(max, least, offer.used(offer.dispatches(most).values())))
    return Course(horizon.name, mix, (mix,)) if offer.running(mix) < math.inf else None


def _kept(fleet: Fleet) -> list[str]:
    """A given fleet owns a type even without a price, unless any number can be had for a rent."""
    return [vehicle.name for vehicle in fleet.types if vehicle.count or not vehicle.fixed_cost]


def _with_rentals(today: Fleet, offer: Fleet) -> Fleet:
    """Today's depot could rent diesel vehicles too, so that gain is not owed to a purchase."""
    names = {vehicle.name for vehicle in today.types}
    rentals = [
        vehicle
        for vehicle in offer.types
        if vehicle.powertrain == "cv" and not is_bought(vehicle) and vehicle.name not in names
    ]
    return with_types(today, [*today.types, *rentals]) if today.unit == offer.unit else today


def _one_year(
    name: Any, fleet: Fleet, year: Year, pool: Pool, kept: Collection[str], fixed: bool
) -> Horizon:
    """A `count` is the most that may be owned, and if `fixed` also the least.

    Of types that cost the same to run, the first is used. So the cheapest to own comes first, and
    the order in which they were listed decides nothing.
    """
    types = sorted(fleet.types, key=lambda v: (ownership(v, year.interest), v.name))
    offer = Offer(with_types(fleet, types), year, pool, kept)
    lots = {}
    for vehicle in offer.bought:
        most = offer.plenty + vehicle.spares if vehicle.count is None else vehicle.count
        lots[Lot(vehicle, 0, 1)] = fixed * (vehicle.count or 0), most
    return Horizon(name, [offer], lots)


def _cut_short(horizons: list[Horizon], done: Collection[Any] = ()) -> list[Horizon]:
    """After Ctrl-C, the days that are `done`, or else those with a plan, stand for the year."""
    year = (offer := horizons[0].offers[0]).year
    days = {name: year.days[name] for name in done or filter(offer.found, year.days)}
    warn(
        f"interrupted: the figures are estimates from {len(days)} of the {len(year.days)} days, "
        "and no fleet is recommended"
    )
    share = year._replace(days=days).length / year.length
    year = year._replace(
        days={n: day._replace(weight=day.weight / share) for n, day in days.items()}
    )
    return [replace(one, offers=[replace(one.offers[0], year=year)]) for one in horizons]


def _finalists(search: FleetSearch, known: list[Any]) -> dict[str, Candidate]:
    """The best fleets that have work for every vehicle, but for those with a `known` outcome."""
    horizon, (offer,), rows = search.horizon, search.horizon.offers, dict[str, Candidate]()
    if not search.leaders():
        return {(name := "all that is on offer"): horizon.candidate(None, name)}
    ranked = search.ranked()
    busy = [
        one for one in ranked if offer.used(offer.dispatches(one.counts).values()) == one.counts
    ]
    for course in busy or ranked[:1]:
        name = listed(traded(horizon.lots_of(course), 0)) or "no vehicle bought"
        if len(rows) < FINALISTS and _outcome(row := horizon.candidate(course, name)) not in known:
            rows[name] = row
    return rows


def _outcome(fleet: Candidate) -> tuple[float, dict[str, int]]:
    """Two rows with the same outcome are one fleet under two names."""
    return round(fleet.first.cost, 2), fleet.first.vehicles

"""Today's vehicles and the offers of several years, as one fleet for each of those years.

A name is one model throughout. What it costs to buy and keep is settled when it is bought. What it
costs to run follows the latest offer.
"""

import math
from collections.abc import Mapping
from dataclasses import replace

from reevrp.decision._ledger import is_bought, whole_years
from reevrp.decision._market import on_equal_terms
from reevrp.problem._energy import SOURCES
from reevrp.problem._errors import InputError, Questions
from reevrp.problem._fleet import Fleet, available, market, with_types
from reevrp.problem._vehicle import VehicleType, is_stated

OF_TODAY = "{} (today's)"
"""The name of one of today's types, if a type on offer has its own."""
MODEL = (
    "powertrain",
    "capacity",
    "ev_range",
    "kwh_per_100",
    "fuel_per_100",
    "charger_kw",
    "spares",
)
RATES = ("hour_cost", "overtime_cost", *SOURCES)


def owned_today(today: Fleet | None, questions: Questions) -> list[VehicleType]:
    """Its types, but for those that are rented by the day."""
    owned = [
        v
        for v in (available(today) if today else ())
        if is_bought(v) or not v.fixed_cost or (v.count and v.life_years)
    ]
    for vehicle in owned:
        if vehicle.count is None:
            questions.ask(f"say how many {vehicle.name!r} you own today, as in count=4")
        if vehicle.life_years is None:
            questions.ask(f"say how long today's {vehicle.name!r} have left, as in life_years=3")
    return owned


def fleets_by_year(
    offers: Mapping[int, Fleet], today: Fleet | None, questions: Questions
) -> tuple[dict[int, Fleet], dict[str, VehicleType]]:
    """Each offer with every type that may be owned in any year, and today's by their own names.

    The types are sorted, so that all years have one order, and the user's order decides nothing.
    """
    first = min(offers)
    given = {"the offer": offers[first]} | ({"today": today} if today else {})
    given = on_equal_terms(given, questions)
    offers, earlier = {**offers, first: given["the offer"]}, given["the offer"]
    for fleet in (*offers.values(), *given.values()):
        if (fleet.unit, fleet.currency) != (earlier.unit, earlier.currency):
            raise InputError(
                "a plan has one unit and one currency. State every fleet in "
                f"unit={earlier.unit!r}, currency={earlier.currency!r}"
            )
    later = {v.name: v for offer in reversed(offers.values()) for v in offer.types}
    owned = {
        v.name: replace(v, name=OF_TODAY.format(v.name)) if v.name in later else v
        for v in owned_today(given.get("today"), questions)
    }
    rentals = [v for v in (available(given["today"]) if today else ()) if v.name not in owned]
    carried = {v.name: v for v in (*rentals, *owned.values()) if v.name not in later}
    # A place for a type that comes later, which needs no price of the market until then.
    to_come = {n: replace(v, count=0, _derived=None) for n, v in later.items() if is_bought(v)}
    fleets = {}
    for year, offer in offers.items():
        prices = {**market(earlier).prices, **market(offer).prices}
        offer = replace(offer, prices=prices, co2={**market(earlier).co2, **market(offer).co2})
        on_offer = {vehicle.name: vehicle for vehicle in offer.types}
        _ask_about_models(carried, offer, year, questions)
        others = (v for name, v in carried.items() if name not in on_offer)
        carried = {v.name: _following(v, earlier, offer, year, questions) for v in others}
        types = to_come | carried | on_offer
        fleets[year] = with_types(offer, [types[name] for name in sorted(types)])
        on_equal_terms({f"the offer of {year}": fleets[year]}, questions)
        carried |= {name: v for name, v in on_offer.items() if is_bought(v)}
        earlier = offer
    return fleets, owned


def _ask_about_models(
    carried: Mapping[str, VehicleType], offer: Fleet, year: int, questions: Questions
) -> None:
    for new in offer.types:
        old = carried.get(new.name, new)
        changed = [name for name in MODEL if getattr(old, name) != getattr(new, name)]
        if changed or is_bought(old) != is_bought(new):
            questions.ask(
                f"{new.name!r} has another {(*changed, 'way to pay')[0]} in {year}, which those "
                f"bought earlier do not get. Name the new model apart, as in '{new.name} {year}'"
            )
        if new.count != 0 and not whole_years(new):
            questions.ask(f"{new.name!r} must last a year to be bought, as in life_years=1")


def _following(
    vehicle: VehicleType, earlier: Fleet, offer: Fleet, year: int, questions: Questions
) -> VehicleType:
    """A type that is not on offer, with the wages and costs by distance moved as for the others."""
    before, changes = {v.name: v for v in earlier.types}, {}
    for rate in (rate for rate in RATES if is_stated(vehicle, rate) and getattr(vehicle, rate)):
        pairs = [
            (getattr(before[v.name], rate), getattr(v, rate))
            for v in offer.types
            if v.name in before
        ]
        source = market(offer).bought_as(SOURCES.get(rate, ""))
        if len(set(prices := [market(one).prices.get(source) for one in (earlier, offer)])) > 1:
            pairs.append((prices[0], prices[1]))
        ratios = [new / old for old, new in pairs if old and new] or [1]
        if not math.isclose(min(ratios), max(ratios), rel_tol=0.005):
            questions.ask(
                f"{rate} changes unevenly in {year}, so that of {vehicle.name!r} is not known. "
                f"Change every type's {rate} by the same share"
            )
        changes[rate] = ratios[0] * getattr(vehicle, rate)
    return replace(vehicle, **changes)

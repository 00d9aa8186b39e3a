"""Fleets are weighed on equal terms: one market, one rule on wages, and no vehicle for free."""

import dataclasses
import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from reevrp.problem._energy import SOURCES
from reevrp.problem._errors import Questions
from reevrp.problem._fleet import Fleet, available, has_names, market
from reevrp.problem._units import fuel_units_a_gallon
from reevrp.problem._vehicle import VehicleType, is_stated


def on_equal_terms(fleets: Mapping[Any, Fleet], questions: Questions) -> dict[Any, Fleet]:
    """Each fleet with every price and CO2 factor that any states. What conflicts is asked."""
    first, currency = next((name, fleet.currency) for name, fleet in fleets.items())
    for name, fleet in fleets.items():
        if fleet.currency != currency:
            questions.ask(
                f"the fleets are in different currencies: {first} in {currency}, and {name} in "
                f"{fleet.currency}. State the costs of {name} in currency={currency!r}"
            )
    _ask_for_wages(fleets, questions)
    _ask_for_prices(fleets, questions)
    return {
        name: dataclasses.replace(
            fleet,
            prices=_shared("prices", name, fleets, questions) or None,
            co2=_shared("co2", name, fleets, questions) or None,
        )
        for name, fleet in fleets.items()
    }


def energy_sources(fleets: Iterable[Fleet]) -> Iterator[tuple[str, VehicleType, bool]]:
    """What each type buys to drive on, and whether the CO2 of that is known."""
    for fleet in fleets:
        for vehicle in available(fleet):
            for source in (s for cost, s in SOURCES.items() if getattr(vehicle, cost) is not None):
                is_known = not math.isnan(market(fleet).emitted(source, vehicle))
                yield market(fleet).bought_as(source), vehicle, is_known


def _shared(
    field: str, name: Any, fleets: Mapping[Any, Fleet], questions: Questions
) -> dict[str, float]:
    """The `prices` or `co2` of all fleets, in the units of the one that is named."""
    fleet = fleets[name]
    own, shared, stated_by = getattr(fleet, field) or {}, dict[str, float](), dict[str, Any]()
    for other_name, other in fleets.items():
        fuel = fuel_units_a_gallon(other.unit) / fuel_units_a_gallon(fleet.unit)
        for source, amount in (getattr(other, field) or {}).items():
            shared.setdefault(source, amount * (fuel if source in ("diesel", "extender") else 1))
            stated_by.setdefault(source, other_name)
    has_extender = any(vehicle.powertrain == "reev" for vehicle in available(fleet))
    for source, amount in shared.items():
        if source in own:
            differs = not math.isclose(own[source], amount, rel_tol=0.005)
        else:
            # The short form has the paper's figures built in, and an extender would change fuel.
            differs = has_extender if source == "extender" else not has_names(fleet)
        if differs and source in own.keys() | {"electricity", "diesel", "extender"}:
            listed = ", ".join(f"{key!r}: {value:.6g}" for key, value in shared.items())
            questions.ask(
                f"{name} and {stated_by[source]} differ in {field}[{source!r}], and must share one "
                f"market. Give {name} {field}={{{listed}}}",
                (name, field),
            )
    return shared | own


def _ask_for_wages(fleets: Mapping[Any, Fleet], questions: Questions) -> None:
    wage = max((v.hour_cost for fleet in fleets.values() for v in available(fleet)), default=0)
    for name, fleet in fleets.items() if wage else ():
        for vehicle in available(fleet):
            # The short form states no wage, though its types have an hour_cost of 0.
            if not (vehicle.hour_cost or has_names(fleet) and is_stated(vehicle, "hour_cost")):
                questions.ask(
                    f"{vehicle.name!r} in {name} has an unpaid driver, and other types do not. "
                    f"Give its VehicleType hour_cost={wage:g} (0 if it has no wage)"
                )


def _ask_for_prices(fleets: Mapping[Any, Fleet], questions: Questions) -> None:
    """A type without a price is leased or rented, so it costs more a year or a day than others."""
    types = [vehicle for fleet in fleets.values() for vehicle in available(fleet)]
    upkeep = max((v.yearly_cost for v in types if v.price), default=0)
    daily = max((v.fixed_cost for v in types if v.price), default=0)
    for vehicle in types:
        if vehicle.count is not None and vehicle.count <= vehicle.spares:
            questions.ask(
                f"{vehicle.name!r} has only spares, as they are part of its count. Give it "
                f"count={vehicle.count + vehicle.spares}"
            )
        is_hired = vehicle.yearly_cost > upkeep or vehicle.fixed_cost > daily
        if vehicle.price is None and (vehicle.life_years or not is_hired):
            questions.ask(
                f"{vehicle.name!r} has no price, so it would be had for nothing. Give its "
                "VehicleType a lease as yearly_cost, a day's rent as fixed_cost, or what it costs "
                "or would fetch, as in price=40_000, life_years=8 (price=0 if nothing is paid)"
            )

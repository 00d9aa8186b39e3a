"""From batteries, fuel and prices to what the model needs: a range, and costs by distance."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from reevrp.problem._errors import InputError
from reevrp.problem._units import METRES, fuel_units_a_gallon
from reevrp.problem._vehicle import ENERGY, VehicleType, is_stated, usable_kwh

SOURCES = {"electric_cost": "electricity", "extender_cost": "extender", "diesel_cost": "diesel"}
"""The source of energy that each cost by distance pays for."""
PEAK = "peak_kw"
"""The key of the monthly price of a kW of the depot's highest draw."""
DIESEL_CO2 = 10.15
"""Kilograms from burning a US gallon. Unlike a grid's, this is the same everywhere."""


def use_field(source: str) -> str:
    """The field of a type that says how much of a source it uses."""
    return "kwh_per_100" if source == "electricity" else "fuel_per_100"


class Market(NamedTuple):
    """A fleet's fields that bear on its energy. What cannot be worked out from them is NaN."""

    unit: str
    currency: str
    prices: Mapping[str, float]
    co2: Mapping[str, float]

    def bought_as(self, source: str) -> str:
        """An extender burns diesel unless its own fuel has a price."""
        return "diesel" if source == "extender" and source not in self.prices else source

    def use(self, source: str, vehicle: VehicleType) -> float:
        """The kWh, litres or gallons for one unit of distance."""
        per_100 = getattr(vehicle, use_field(source))
        return math.nan if per_100 is None else float(per_100 / 100)

    def emitted(self, source: str, vehicle: VehicleType) -> float:
        """Kilograms of CO2 for one unit of distance."""
        own = vehicle.electric_co2 if source == "electricity" else vehicle.fuel_co2
        known = {"diesel": DIESEL_CO2 / fuel_units_a_gallon(self.unit), **self.co2}
        kg = known.get(source, known.get(self.bought_as(source), math.nan))
        return self.use(source, vehicle) * kg if own is None else own


def lacking(vehicle: VehicleType, market: Market, paid: bool) -> dict[str, str]:
    """The fields that a type must still state, each with an example. `paid` if any has a wage."""
    km, needs = METRES[market.unit] / 1000, dict[str, str]()
    uses = {
        "kwh_per_100": f"kwh_per_100={28 * km:.2g}",
        "fuel_per_100": f"fuel_per_100={3 * km * fuel_units_a_gallon(market.unit):.2g}",
    }

    def need(name: str, example: str) -> None:
        if not is_stated(vehicle, name):
            needs.setdefault(name, example)

    need("capacity", "capacity=120, in the unit of the stops' demand")
    need("shift_hours", "shift_hours=9")
    if paid:
        need("hour_cost", "hour_cost=27, as another type has a wage (0 if it has none)")
    if vehicle.price or vehicle.charger_price:
        need("life_years", "life_years=8, over which its price is spread")
    if vehicle.battery_kwh:
        need("reserve", "reserve=0.15, the share of the battery that is never used (or 0)")
        if not is_stated(vehicle, "ev_range"):
            need("kwh_per_100", f"{uses['kwh_per_100']}, or else ev_range")
    elif vehicle.powertrain != "cv":
        need("ev_range", f"ev_range={200 / km:.0f}, or else battery_kwh=60 and reserve=0.15")
        if vehicle.charger_kw and vehicle.reload_minutes and vehicle.max_trips != 1:
            need("kwh_per_100", f"{uses['kwh_per_100']}, for what it charges during a reload")
    for cost in ENERGY[vehicle.powertrain]:
        if cost not in SOURCES or is_stated(vehicle, cost):
            continue
        use, bought = use_field(SOURCES[cost]), market.bought_as(SOURCES[cost])
        if not (use == "kwh_per_100" and vehicle.battery_kwh):
            need(use, f"{uses[use]}, or else {cost} for each {market.unit}")
        if bought not in market.prices:
            price = 0.2 if use == "kwh_per_100" else 5 / fuel_units_a_gallon(market.unit)
            needs[bought] = f"prices={{{bought!r}: {price:.2g}}} in its Fleet, or else {cost}"
    return needs


def completed(vehicle: VehicleType, market: Market) -> VehicleType:
    """A type that lacks nothing, with the range and every cost that it is routed by."""
    found: dict[str, Any] = {} if is_stated(vehicle, "hour_cost") else {"hour_cost": 0.0}
    if vehicle.battery_kwh and not is_stated(vehicle, "kwh_per_100"):
        if not 0 < vehicle.ev_range < math.inf:
            raise InputError(f"{vehicle.name}: a battery cannot have a range of {vehicle.ev_range}")
        found["kwh_per_100"] = 100 * usable_kwh(vehicle) / vehicle.ev_range
    using = dataclasses.replace(vehicle, **found)
    for name in ENERGY[vehicle.powertrain]:
        if is_stated(vehicle, name):
            continue
        if source := SOURCES.get(name):
            found[name] = market.use(source, using) * market.prices[market.bought_as(source)]
        else:
            found[name] = usable_kwh(vehicle) / market.use("electricity", vehicle)
    return dataclasses.replace(vehicle, **found, _derived=found or None)

"""From batteries, fuel and prices to what the model needs: a range, and costs by distance."""

import dataclasses
import math
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

from reevrp.problem._errors import InputError
from reevrp.problem._units import LITRES_A_GALLON, METRES, metres_per
from reevrp.problem._vehicle import ENERGY, VehicleType, is_stated, usable_kwh


class Source(NamedTuple):
    """The paper's truck on one source of energy, which is counted in kWh or US gallons.

    It takes `used` for so many `miles`. docs/decision.md cites the kilograms of `co2`.
    """

    used: float
    miles: float
    usd: float
    co2: float


PAPER = {
    "electricity": Source(1.14, 1, usd=0.099, co2=0.39),
    "extender": Source(1, 10.1, usd=2.22, co2=53.06 * 0.124),
    "diesel": Source(1, 9.0, usd=3.36, co2=10.15),
}
SOURCES = {"electric_cost": "electricity", "extender_cost": "extender", "diesel_cost": "diesel"}
PEAK = "peak_kw"
"""The key of the monthly price of a kW of the depot's highest draw."""


class Market(NamedTuple):
    """A fleet's fields that bear on its energy."""

    unit: str
    currency: str
    prices: Mapping[str, float]
    co2: Mapping[str, float]

    def bought_as(self, source: str) -> str:
        """An extender burns diesel if that has a price and its own fuel has none."""
        on_diesel = source == "extender" and "extender" not in self.prices
        return "diesel" if on_diesel and "diesel" in self.prices else source

    def use(self, source: str, vehicle: VehicleType | None = None) -> float:
        """The kWh, litres or gallons for one unit of distance."""
        field = "kwh_per_100" if source == "electricity" else "fuel_per_100"
        if (own := getattr(vehicle, field, None)) is not None:
            return float(own / 100)
        return PAPER[source].used / PAPER[source].miles * self._miles() * self._to_a_gallon(source)

    def cost(self, source: str, vehicle: VehicleType | None = None) -> float:
        """For one unit of distance."""
        if (bought := self.bought_as(source)) in self.prices:
            return self.use(source, vehicle) * self.prices[bought]
        if self.currency != "USD":
            raise InputError(
                f"a fleet in {self.currency} needs prices={{{bought!r}: ...}}, as the paper's "
                "price is in USD"
                + (f", or else a cost by distance for {vehicle.name!r}" if vehicle else "")
            )
        paper, usual = PAPER[source], self.use(source)
        return (
            paper.usd
            * paper.used
            / paper.miles
            * self._miles()
            * (self.use(source, vehicle) / usual)
        )

    def emitted(self, source: str, vehicle: VehicleType) -> float:
        """Kilograms of CO2 for one unit of distance."""
        own = vehicle.electric_co2 if source == "electricity" else vehicle.fuel_co2
        bought = self.bought_as(source)
        kg = self.co2.get(bought, PAPER[bought].co2 / self._to_a_gallon(bought))
        return self.use(source, vehicle) * kg if own is None else own

    def usual_range(self, powertrain: str) -> float:
        return (150 if powertrain == "bev" else 33) / self._miles()

    def _miles(self) -> float:
        return metres_per(self.unit) / METRES["mi"]

    def _to_a_gallon(self, source: str) -> float:
        return 1 if source == "electricity" or self.unit == "mi" else LITRES_A_GALLON


def completed(vehicle: VehicleType, market: Market) -> VehicleType:
    """The type with a range and every cost that it is routed by."""
    found: dict[str, Any] = {}
    if (
        vehicle.battery_kwh
        and is_stated(vehicle, "ev_range")
        and not is_stated(vehicle, "kwh_per_100")
    ):
        if not 0 < vehicle.ev_range < math.inf:
            raise InputError(f"{vehicle.name}: a battery cannot have a range of {vehicle.ev_range}")
        found["kwh_per_100"] = 100 * usable_kwh(vehicle) / vehicle.ev_range
    using = dataclasses.replace(vehicle, **found)
    for name in ENERGY[vehicle.powertrain]:
        if is_stated(vehicle, name):
            continue
        if name in SOURCES:
            found[name] = market.cost(SOURCES[name], using)
        elif vehicle.battery_kwh:
            found[name] = usable_kwh(vehicle) / market.use("electricity", vehicle)
        else:
            found[name] = market.usual_range(vehicle.powertrain)
    return dataclasses.replace(vehicle, **found, _derived=found or None)


def checked_amounts(amounts: object, option: str, keys: list[str]) -> dict[str, float] | None:
    """A fleet's `prices` or `co2`, as a dict of its own."""
    if amounts is None:
        return None
    if not isinstance(amounts, Mapping) or not amounts.keys() <= set(keys):
        raise InputError(f"{option} must be a dict with any of the keys {keys}, not {amounts!r}")
    for name, value in amounts.items():
        if not (isinstance(value, Real) and 0 <= float(value) < math.inf):
            raise InputError(f"{option}[{name!r}] must be a number, zero or more, not {value!r}")
    return {name: float(value) for name, value in amounts.items()}

"""The paper's trucks (Section 6.1), which stand in only where a `Fleet` lists no types."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from reevrp.problem._energy import DIESEL_CO2, SOURCES, Market, use_field
from reevrp.problem._errors import InputError
from reevrp.problem._units import METRES, fuel_units_a_gallon
from reevrp.problem._vehicle import VehicleType


class Source(NamedTuple):
    """The truck on one source of energy, which is counted in kWh or US gallons.

    It takes `used` for so many `miles`. docs/decision.md cites the kilograms of `co2`.
    """

    used: float
    miles: float
    usd: float
    co2: float


PAPER = {
    "electric_cost": Source(1.14, 1, usd=0.099, co2=0.39),
    "extender_cost": Source(1, 10.1, usd=2.22, co2=53.06 * 0.124),
    "diesel_cost": Source(1, 9.0, usd=3.36, co2=DIESEL_CO2),
}


def papers_types(market: Market, stated: Mapping[str, Any]) -> list[VehicleType]:
    """No REEV and any number of CVs, before the `stated` fields of the short form are set."""
    miles = METRES[market.unit] / METRES["mi"]

    def energy(cost: str) -> dict[str, Any]:
        paper, source = PAPER[cost], SOURCES[cost]
        bought = market.bought_as(source)
        electric, use = source == "electricity", paper.used / paper.miles * miles
        fields = {
            use_field(source): 100 * use * (1 if electric else fuel_units_a_gallon(market.unit))
        }
        on_diesel = bought == "diesel" and (source == "diesel" or bought in market.prices)
        if source not in market.co2 and not on_diesel:
            fields["electric_co2" if electric else "fuel_co2"] = use * paper.co2
        if bought not in market.prices:
            if market.currency != "USD" and cost not in stated:
                raise InputError(
                    f"a fleet in {market.currency} needs prices={{{bought!r}: ...}} or {cost}, as "
                    "the paper's price is in USD"
                )
            fields[cost] = paper.usd * paper.used / paper.miles * miles
        return fields

    both: dict[str, Any] = {"capacity": 120, "shift_hours": 10, "hour_cost": 0}
    ev_range = (150 if stated.get("ev_type") == "bev" else 33) / miles
    ev = energy("electric_cost") | energy("extender_cost")
    return [
        VehicleType("reev", "reev", count=0, ev_range=ev_range, **both, **ev),
        VehicleType("cv", "cv", **both, **energy("diesel_cost")),
    ]

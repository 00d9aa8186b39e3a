"""Putting a day's energy back overnight. Every EV has a charger, and all share one night."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import NamedTuple

from reevrp.problem._energy import PEAK
from reevrp.problem._errors import InputError, warn
from reevrp.problem._fleet import Fleet, market
from reevrp.problem._units import rounded, within
from reevrp.problem._vehicle import VehicleType

SHORTEST_NIGHT = 8
"""Hours. The night is by default what the longest shift leaves of the day, but at least this."""


class Night(NamedTuple):
    """The `kwh` to put back, and the `hours` that the slowest vehicle needs at its charger's power.

    The depot draws `peak_kw` if all chargers start at once, and `spread_kw` if each vehicle's
    charge is spread evenly over the night. Without `charger_kw`, the first two of those are NaN.
    """

    kwh: float
    hours: float
    peak_kw: float
    spread_kw: float


class Charging(NamedTuple):
    """The night's `hours`, whether charging is `spread` over them, and a `limit` in kW."""

    hours: float
    spread: bool
    limit: float

    def most_kwh(self, vehicle: VehicleType) -> float:
        """What its charger puts back in one night."""
        return (vehicle.charger_kw or math.inf) * self.hours

    def night(self, charges: Sequence[tuple[VehicleType, float]]) -> Night:
        """For vehicles that need so many kWh each."""
        plugged = [(vehicle.charger_kw or math.nan, kwh) for vehicle, kwh in charges if kwh]
        total, peak = math.fsum(kwh for _, kwh in plugged), math.fsum(kw for kw, _ in plugged)
        hours = math.nan if math.isnan(peak) else max((kwh / kw for kw, kwh in plugged), default=0)
        return Night(total, hours, peak, total / self.hours)

    def draw(self, charges: Sequence[tuple[VehicleType, float]]) -> float:
        """The kW that are limited and paid for."""
        night = self.night(charges)
        return night.spread_kw if self.spread else night.peak_kw

    def fault(self, draw: float) -> str | None:
        """Why the depot cannot supply this."""
        if math.isinf(self.limit) or within(draw, self.limit):
            return None
        needed = rounded(draw, unlike=self.limit)
        return f"charging draws {needed} kW, over the power_limit of {self.limit:g}"


def charging_for(
    fleets: Sequence[Fleet], hours: float | None, spread: bool, limit: float | None
) -> Charging:
    """Check the options, and warn of a charger that cannot refill its vehicle."""
    evs = {
        v: fleet for fleet in fleets for v in fleet.types if v.powertrain != "cv" and v.count != 0
    }
    if hours is None:
        hours = max(SHORTEST_NIGHT, 24 - max((vehicle.shift_hours for vehicle in evs), default=0))
    if not (isinstance(hours, Real) and 0 < float(hours) <= 24):
        raise InputError(f"charging_hours must be above 0 and at most 24, not {hours!r}")
    if not (limit is None or (isinstance(limit, Real) and float(limit) >= 0)):
        raise InputError(f"power_limit must be zero or more kW, not {limit!r}")
    charging = Charging(float(hours), bool(spread), math.inf if limit is None else float(limit))
    warnings = {}
    for vehicle, fleet in evs.items():
        matters = limit is not None or market(fleet).prices.get(PEAK)
        if matters and not spread and vehicle.charger_kw is None:
            raise InputError(f"{vehicle.name} needs a charger_kw, unless charging is spread")
        full = vehicle.ev_range * market(fleet).use("electricity", vehicle)
        if not within(full, most := charging.most_kwh(vehicle)):
            warnings[vehicle.name] = (
                f"{vehicle.name}: in {hours:g} hours, its charger puts back {rounded(most)} of its "
                f"{rounded(full)} kWh. Its routes are planned with that much"
            )
    for warning in warnings.values():
        warn(warning)
    return charging

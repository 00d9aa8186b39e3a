"""Putting a day's energy back. Every EV has a charger, and all share one night."""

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


class Charge(NamedTuple):
    """The kWh that a vehicle takes at `night`, and while it `reloads`."""

    vehicle: VehicleType
    night: float
    reloads: float


class Night(NamedTuple):
    """The `kwh` to put back, and the `hours` that the slowest vehicle needs at its charger's power.

    The depot draws `peak_kw` if all chargers start at once, and `spread_kw` if each vehicle's
    charge is spread evenly over the night. Without `charger_kw`, the first two of those are NaN.
    The day before, reloads took `reload_kwh`, and `reload_kw` if they all came at once.
    """

    kwh: float
    hours: float
    peak_kw: float
    spread_kw: float
    reload_kwh: float
    reload_kw: float


class Charging(NamedTuple):
    """The night's `hours`, whether charging is `spread` over them, and a `limit` in kW."""

    hours: float
    spread: bool
    limit: float

    def most_kwh(self, vehicle: VehicleType) -> float:
        """What its charger puts back in one night."""
        return (vehicle.charger_kw or math.inf) * self.hours

    def night(self, charges: Sequence[Charge]) -> Night:
        plugged = [(c.vehicle.charger_kw or math.nan, c.night) for c in charges if c.night]
        total, peak = math.fsum(kwh for _, kwh in plugged), math.fsum(kw for kw, _ in plugged)
        hours = math.nan if math.isnan(peak) else max((kwh / kw for kw, kwh in plugged), default=0)
        by_day = math.fsum(c.vehicle.charger_kw or 0 for c in charges if c.reloads)
        return Night(
            total, hours, peak, total / self.hours, sum(c.reloads for c in charges), by_day
        )

    def draws(self, night: Night) -> tuple[float, float]:
        """The kW by night and by day. The greater is limited and paid for."""
        return night.spread_kw if self.spread else night.peak_kw, night.reload_kw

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

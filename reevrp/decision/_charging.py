"""Putting a day's energy back. Every EV has a charger, and all share one night."""

import math
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import NamedTuple

from reevrp.problem._energy import PEAK
from reevrp.problem._errors import InputError, Questions, warn
from reevrp.problem._fleet import Fleet, available, market
from reevrp.problem._units import METRES, rounded, within
from reevrp.problem._vehicle import VehicleType

SHORTEST_NIGHT = 8
"""Hours. If the longest shift leaves less of the day than this, the night's length is asked for."""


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
    fleets: Iterable[Fleet],
    hours: float | None,
    spread: bool,
    limit: float | None,
    questions: Questions,
) -> Charging:
    """Check the options, and warn of a charger that cannot refill its vehicle."""
    if not (limit is None or (isinstance(limit, Real) and float(limit) >= 0)):
        raise InputError(f"power_limit must be zero or more kW, not {limit!r}")
    evs = {v: market(fleet) for fleet in fleets for v in available(fleet) if v.powertrain != "cv"}
    counted = limit is not None or any(rates.prices.get(PEAK) for rates in evs.values())
    if hours is None:
        hours = max(0, 24 - max((vehicle.shift_hours for vehicle in evs), default=0))
        if hours < SHORTEST_NIGHT and (counted or any(vehicle.charger_kw for vehicle in evs)):
            questions.ask(
                f"the EVs' longest shift leaves a night of only {hours:g} hours. Say how long they "
                f"can charge, as in charging_hours={SHORTEST_NIGHT}"
            )
        hours = max(hours, SHORTEST_NIGHT)
    if not (isinstance(hours, Real) and 0 < float(hours) <= 24):
        raise InputError(f"charging_hours must be above 0 and at most 24, not {hours!r}")
    charging = Charging(float(hours), bool(spread), math.inf if limit is None else float(limit))
    warnings = {}
    for vehicle, rates in evs.items():
        if counted and not spread and vehicle.charger_kw is None:
            questions.ask(
                f"{vehicle.name} needs a charger_kw, unless charging is spread. Give its "
                "VehicleType one, as in charger_kw=11"
            )
        if (counted or vehicle.charger_kw) and vehicle.kwh_per_100 is None:
            questions.ask(
                f"what {vehicle.name} takes from its charger cannot be worked out. Give its "
                f"VehicleType its use, as in kwh_per_100={28 * METRES[rates.unit] / 1000:.2g}"
            )
        full = vehicle.ev_range * rates.use("electricity", vehicle)
        if full > (most := charging.most_kwh(vehicle)) and not within(full, most):
            warnings[vehicle.name] = (
                f"{vehicle.name}: in {hours:g} hours, its charger puts back {rounded(most)} of its "
                f"{rounded(full)} kWh. Its routes are planned with that much"
            )
    for warning in () if questions else warnings.values():
        warn(warning)
    return charging

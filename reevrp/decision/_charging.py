"""Putting a day's energy back. Every EV has a charger, and all share one night."""

import math
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.problem._battery import energy
from reevrp.problem._energy import PEAK
from reevrp.problem._errors import InputError, Questions
from reevrp.problem._fleet import Fleet, available, market
from reevrp.problem._routes import Totals, Tour
from reevrp.problem._units import METRES, rounded, within
from reevrp.problem._vehicle import VehicleType

SHORTEST_NIGHT = 8
"""Hours. If the longest shift leaves less of the day than this, the night's length is asked for."""


class Duty(NamedTuple):
    """A route on a vehicle as it is on that day. What cannot be worked out is NaN.

    Of its `kwh`, reloads put back the `top_ups`, which are pairs of a start in hours and kWh.
    """

    vehicle: VehicleType
    totals: Totals
    kwh: float
    co2: float
    top_ups: list[tuple[float, float]]

    @classmethod
    def of(cls, fleet: Fleet, vehicle: VehicleType, tour: Tour) -> "Duty":
        totals, rates, unit = tour.totals(vehicle), market(fleet), METRES[fleet.unit]
        used = energy(fleet, vehicle, totals.roads)
        fuel = "diesel" if vehicle.powertrain == "cv" else "extender"
        co2 = used.battery and used.battery * rates.emitted("electricity", vehicle)
        co2 += used.fuel and used.fuel * rates.emitted(fuel, vehicle)
        use, top_ups = rates.use("electricity", vehicle) / unit, []
        if any(used.top_ups):
            times = tour.schedule(vehicle)
            reloads = (at for at, visit in enumerate(times.visits) if not visit.leg.head)
            for at, metres in zip(reloads, used.top_ups, strict=False):
                top_ups += [(times.arrivals[at] / 3600, use * metres)] if metres else []
        return cls(vehicle, totals, used.battery and use * used.battery, co2 / unit, top_ups)

    @property
    def at_night(self) -> float:
        """The kWh that are left for the night."""
        return self.kwh - sum(kwh for _, kwh in self.top_ups)


class Night(NamedTuple):
    """The `kwh` to put back, and the `hours` that the slowest vehicle needs at its charger's power.

    The depot draws `peak_kw` if all chargers start at once, and `spread_kw` if each vehicle's
    charge is spread evenly over the night. Without `charger_kw`, the first two of those are NaN.
    The day before, reloads took `reload_kwh`, and at most `reload_kw` at one time.
    """

    kwh: float
    hours: float
    peak_kw: float
    spread_kw: float
    reload_kwh: float
    reload_kw: float


class Charging(NamedTuple):
    """The night's `hours`, whether a charge is `spread` over its time, and a `limit` in kW."""

    hours: float
    spread: bool
    limit: float

    def most_kwh(self, vehicle: VehicleType) -> float:
        """What its charger puts back in one night."""
        return (vehicle.charger_kw or math.inf) * self.hours

    def draws(self, duties: Sequence[Duty]) -> Array:
        """Each duty's kW at night, and at each moment at which any top-up starts.

        The depot's draw rises only at those moments, so the greatest column's sum is its peak.
        """
        moments = np.array(sorted({start for duty in duties for start, _ in duty.top_ups}))
        draws = np.zeros((len(duties), 1 + len(moments)))
        for row, duty in zip(draws, duties, strict=True):
            charger = duty.vehicle.charger_kw or math.nan
            row[0] = duty.at_night / self.hours if self.spread else duty.at_night and charger
            for start, kwh in duty.top_ups:
                hours = (duty.vehicle.reload_minutes or 0) / 60 if self.spread else kwh / charger
                row[1:] += kwh / hours * ((start <= moments) & (moments < start + hours - 1e-9))
        return draws

    def peak(self, duties: Sequence[Duty]) -> float:
        """The draw that is limited and paid for."""
        return float(self.draws(duties).sum(axis=0).max())

    def night(self, duties: Sequence[Duty]) -> Night:
        plugged = [(d.vehicle.charger_kw or math.nan, d.at_night) for d in duties if d.at_night]
        total, peak = math.fsum(kwh for _, kwh in plugged), math.fsum(kw for kw, _ in plugged)
        hours = np.max([kwh / kw for kw, kwh in plugged], initial=0)
        topped_up = math.fsum(kwh for duty in duties for _, kwh in duty.top_ups)
        by_day = self.draws(duties).sum(axis=0)[1:].max(initial=0)
        return Night(total, hours, peak, total / self.hours, topped_up, by_day)

    def fault(self, draw: float) -> str | None:
        """Why the depot cannot supply this."""
        if math.isinf(self.limit) or within(draw, self.limit):
            return None
        needed = rounded(draw, unlike=self.limit)
        return f"charging draws {needed} kW, over the power_limit of {self.limit:g}"


def peak_charge(fleet: Fleet, draw: float) -> float:
    """For a year, if every month has a night with this `draw`."""
    price = market(fleet).prices.get(PEAK)
    return 12 * price * draw if price else 0.0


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
            questions.tell(
                f"{vehicle.name}: in {hours:g} hours, its charger puts back {rounded(most)} of its "
                f"{rounded(full)} kWh. Its routes are planned with that much"
            )
    return charging

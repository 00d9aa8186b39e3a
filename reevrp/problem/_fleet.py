"""The vehicles of a depot, and what a route costs on each."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Literal

from reevrp.problem._errors import InputError

METRES = {"mi": 1609.34, "km": 1000.0, "m": 1.0}
"""Metres to each unit. The mile is that of the authors' files."""

TOLERANCE = 1e-9
"""A route may pass a limit by this share, so that rounding never rejects one that meets it."""


def within(amount: float, limit: float) -> bool:
    """Whether `amount` respects `limit`."""
    return amount <= limit * (1 + TOLERANCE)


def metres_per(unit: str) -> float:
    """Metres to one `unit`."""
    if unit not in METRES:
        raise InputError(f"the unit of distance must be 'mi', 'km' or 'm', not {unit!r}")
    return METRES[unit]


@dataclass(frozen=True, kw_only=True)
class Fleet:
    """Electric vehicles (EVs) of one type beside conventional diesel ones (CVs).

    The defaults are the paper's baseline truck (Section 6.1), with no EVs.

    Parameters
    ----------
    capacity
        Packages that any vehicle carries, Q.
    shift_hours
        Longest route, with service, T.
    evs, cvs
        Vehicles available, m_k. `cvs=None` is as many as are needed.
    ev_type
        A "reev" drives on with its range extender; a "bev" must be home within its range.
    ev_range
        All-electric range in `unit`, D_E.
    electric_cost, extender_cost, diesel_cost
        USD per `unit`: c_e, c_g and c_0. Left out, they are the paper's.
    ev_fixed_cost, cv_fixed_cost
        USD for each vehicle that leaves the depot.
    unit
        "mi", "km" or "m".
    """

    capacity: float = 120
    shift_hours: float = 10
    evs: int = 0
    cvs: int | None = None
    ev_type: Literal["reev", "bev"] = "reev"
    ev_range: float = None  # type: ignore[assignment]
    electric_cost: float = None  # type: ignore[assignment]
    extender_cost: float = None  # type: ignore[assignment]
    diesel_cost: float = None  # type: ignore[assignment]
    ev_fixed_cost: float = 0
    cv_fixed_cost: float = 0
    unit: str = "mi"

    def __post_init__(self) -> None:
        if self.ev_type not in ("reev", "bev"):
            raise InputError(f"ev_type must be 'reev' or 'bev', not {self.ev_type!r}")
        miles = metres_per(self.unit) / METRES["mi"]
        defaults = {
            "ev_range": (33 if self.ev_type == "reev" else 150) / miles,
            "electric_cost": 0.099 * 1.14 * miles,
            "extender_cost": 2.22 / 10.1 * miles,
            "diesel_cost": 3.36 / 9.0 * miles,
        }
        for name, value in defaults.items():
            if getattr(self, name) is None:
                object.__setattr__(self, name, value)
        self._check_numbers()

    def _check_numbers(self) -> None:
        limits = ("capacity", "shift_hours", "ev_range")
        counts = ("evs",) if self.cvs is None else ("evs", "cvs")
        rates = ("electric_cost", "extender_cost", "diesel_cost")
        for name in (*limits, *counts, *rates, "ev_fixed_cost", "cv_fixed_cost"):
            value = getattr(self, name)
            if not isinstance(value, Real) or math.isnan(value) or value < 0:
                raise InputError(f"{name} must be a number, zero or more, not {value!r}")
            if math.isinf(value) and name not in limits:
                raise InputError(f"{name} must be finite")
            if name in counts and float(value) % 1:
                raise InputError(f"{name} must be a whole number, not {value!r}")
            object.__setattr__(self, name, int(float(value)) if name in counts else float(value))
        if self.capacity == 0 or self.shift_hours == 0:
            raise InputError("capacity and shift_hours must be more than zero")
        if self.evs and self.ev_type == "reev" and self.electric_cost > self.extender_cost:
            raise InputError(
                f"electric_cost ({self.electric_cost:g}) exceeds extender_cost "
                f"({self.extender_cost:g}); the model takes the battery to be the cheaper"
            )


def electric_metres(fleet: Fleet, vehicle: str, metres: float) -> float:
    """How much of a route is driven on the battery."""
    if vehicle == "reev":
        return min(metres, fleet.ev_range * METRES[fleet.unit])
    return metres if vehicle == "bev" else 0.0


def route_cost(fleet: Fleet, vehicle: str, metres: float) -> float:
    """Cost of a route of this length: equation (1), plus the vehicle's fixed cost."""
    unit = METRES[fleet.unit]
    if vehicle == "cv":
        return fleet.cv_fixed_cost + fleet.diesel_cost * metres / unit
    electric = electric_metres(fleet, vehicle, metres)
    energy = fleet.electric_cost * electric + fleet.extender_cost * (metres - electric)
    return fleet.ev_fixed_cost + energy / unit


def assign_vehicles(fleet: Fleet, lengths: list[float]) -> list[str]:
    """The cheapest vehicles for routes of these lengths: EVs go where they save most."""

    def saving(metres: float) -> float:
        if fleet.ev_type == "bev" and not within(metres, fleet.ev_range * METRES[fleet.unit]):
            return -math.inf
        return route_cost(fleet, "cv", metres) - route_cost(fleet, fleet.ev_type, metres)

    savings = [saving(metres) for metres in lengths]
    needed = 0 if fleet.cvs is None else len(lengths) - fleet.cvs
    evs = min(fleet.evs, max(needed, sum(amount > 0 for amount in savings)))
    electric = set(sorted(range(len(lengths)), key=lambda route: -savings[route])[:evs])
    return [fleet.ev_type if route in electric else "cv" for route in range(len(lengths))]

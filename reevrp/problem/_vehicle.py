"""A type of vehicle."""

import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from numbers import Real
from typing import Literal

from reevrp.problem._errors import InputError


@dataclass(frozen=True)
class VehicleType:
    """Vehicles that are all alike, in the `unit` and `currency` of the `Fleet` that lists them.

    What is left out is as for the paper's truck (Section 6.1).

    Parameters
    ----------
    name
        What plans and route sheets call it.
    powertrain
        A "cv" burns diesel. A "reev" drives on its battery and then on its range extender. A "bev"
        must be home within its range.
    count
        Vehicles available, m_k. None is as many as are needed.
    capacity
        What one carries, Q, in the unit of the stops' demand.
    shift_hours
        The longest time from leaving the depot to returning, T.
    battery_kwh, reserve
        The battery, and the share of it that is never used, such as 0.15.
    kwh_per_100, fuel_per_100
        What 100 units of distance take on the battery and on the engine. Fuel is in litres, or in
        US gallons for a fleet in miles.
    ev_range
        All-electric range, D_E. By default it follows from the battery.
    electric_cost, extender_cost, diesel_cost
        For each unit of distance: c_e, c_g and c_0. By default they follow from the fleet's prices.
    fixed_cost
        For each vehicle that leaves the depot, such as a day's rent.
    hour_cost
        For each hour from leaving to returning, such as the driver's wage.
    price, life_years
        To buy one, less what it will be sold for, and the years over which that is spread. For a
        vehicle that you own, what it would fetch now and the years that it has left.
    yearly_cost
        To keep one for a year, such as insurance or a lease, without the `price`. Both are paid
        whether it leaves or not, so they count in a choice of fleet and not in a plan's cost.
    charger_kw, charger_price
        The power of each vehicle's charger at the depot, and what that costs to put in.
    electric_co2, fuel_co2
        Kilograms of CO2 for each unit of distance, on the battery and on the engine. By default
        they follow from the energy used.
    """

    name: str
    powertrain: Literal["cv", "reev", "bev"]
    _: KW_ONLY
    count: int | None = None
    capacity: float = 120
    shift_hours: float = 10
    ev_range: float = None  # type: ignore[assignment]
    electric_cost: float = None  # type: ignore[assignment]
    extender_cost: float = None  # type: ignore[assignment]
    diesel_cost: float = None  # type: ignore[assignment]
    fixed_cost: float = 0
    hour_cost: float = 0
    price: float = 0
    life_years: float = 10
    yearly_cost: float = 0
    electric_co2: float | None = None
    fuel_co2: float | None = None
    battery_kwh: float | None = None
    reserve: float | None = None
    kwh_per_100: float | None = None
    fuel_per_100: float | None = None
    charger_kw: float | None = None
    charger_price: float | None = None
    _derived: Mapping[str, float] | None = field(default=None, compare=False)
    """What a `Fleet` worked out from other fields, and works out again for a changed copy."""

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"a vehicle type needs a name, not {self.name!r}")
        if self.powertrain not in ENERGY:
            raise InputError(
                f"{self.name}: powertrain must be 'cv', 'reev' or 'bev', not {self.powertrain!r}"
            )
        given = [name for name in ANY_FIELD if getattr(self, name) is not None]
        if foreign := [name for name in given if name not in FIELDS[self.powertrain]]:
            raise InputError(f"{self.name}: a {self.powertrain!r} has no {foreign[0]}")
        counted = [] if self.count is None else ["count"]
        check_numbers(self, [*counted, *EVERY_TYPE, *given], f"{self.name}: ")
        if zero := [name for name in ABOVE_ZERO if getattr(self, name) == 0]:
            raise InputError(f"{self.name}: {zero[0]} must be more than zero")
        self._check_battery()

    def __repr__(self) -> str:
        """Without the fields that are None."""
        given = {name: x for name, x in vars(self).items() if x is not None and name != "_derived"}
        shown = (f"{name}={value!r}" for name, value in given.items())
        return f"VehicleType({', '.join(shown)})"

    def _check_battery(self) -> None:
        if (self.reserve or 0) >= 1:
            raise InputError(f"{self.name}: reserve is a share of the battery; write 15% as 0.15")
        if self.battery_kwh is None:
            if self.reserve:
                raise InputError(f"{self.name}: a reserve needs battery_kwh")
        elif not is_stated(self, "ev_range"):
            if self.kwh_per_100 is None:
                raise InputError(f"{self.name}: battery_kwh needs kwh_per_100, or else ev_range")
        elif is_stated(self, "kwh_per_100"):
            reach = 100 * usable_kwh(self) / (self.kwh_per_100 or 1)
            if not math.isclose(reach, self.ev_range, rel_tol=0.01):
                raise InputError(
                    f"{self.name}: its battery lasts for {reach:.4g}, but ev_range is "
                    f"{self.ev_range:g}. Leave out one of ev_range, battery_kwh and kwh_per_100"
                )


ENERGY = {
    "cv": ("diesel_cost",),
    "reev": ("ev_range", "electric_cost", "extender_cost"),
    "bev": ("ev_range", "electric_cost"),
}
"""The fields by which each powertrain is routed."""
_BATTERY = ("battery_kwh", "reserve", "kwh_per_100", "electric_co2", "charger_kw", "charger_price")
_ENGINE = ("fuel_per_100", "fuel_co2")
FIELDS = {
    "cv": (*ENERGY["cv"], *_ENGINE),
    "reev": (*ENERGY["reev"], *_BATTERY, *_ENGINE),
    "bev": (*ENERGY["bev"], *_BATTERY),
}
"""All the fields that only some powertrains have."""
ANY_FIELD = (*ENERGY["cv"], *FIELDS["reev"])
EVERY_TYPE = ["capacity", "shift_hours", "fixed_cost", "hour_cost"]
EVERY_TYPE += ["price", "life_years", "yearly_cost"]
ABOVE_ZERO = ("life_years", "battery_kwh", "kwh_per_100", "charger_kw")


def is_stated(vehicle: VehicleType, name: str) -> bool:
    """Whether a field has a value that was given, and not worked out."""
    return getattr(vehicle, name) not in (None, (vehicle._derived or {}).get(name))


def usable_kwh(vehicle: VehicleType) -> float:
    """The battery less its reserve."""
    return (vehicle.battery_kwh or 0) * (1 - (vehicle.reserve or 0))


def check_numbers(owner: object, names: list[str], where: str = "") -> None:
    """Refuse what is no amount, and store the rest as plain numbers."""
    for name in names:
        value, whole = getattr(owner, name), name in ("evs", "cvs", "count")
        if not isinstance(value, Real) or math.isnan(value) or value < 0:
            raise InputError(f"{where}{name} must be a number, zero or more, not {value!r}")
        if math.isinf(value) and name not in ("capacity", "shift_hours", "ev_range"):
            raise InputError(f"{where}{name} must be finite")
        if whole and float(value) % 1:
            raise InputError(f"{where}{name} must be a whole number, not {value!r}")
        if name in ("capacity", "shift_hours") and not value:
            raise InputError(f"{where}capacity and shift_hours must be more than zero")
        object.__setattr__(owner, name, int(float(value)) if whole else float(value))

"""The vehicles of a depot."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Real
from typing import Any, Literal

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


@dataclass(frozen=True)
class VehicleType:
    """Vehicles that are all alike. Distances are in the `unit` of the `Fleet` that lists them.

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
    ev_range
        All-electric range, D_E.
    electric_cost, extender_cost, diesel_cost
        USD per unit of distance: c_e, c_g and c_0.
    fixed_cost
        USD for each vehicle that leaves the depot.
    hour_cost
        USD for each hour from leaving to returning, such as the driver's wage.
    price, life_years
        USD to buy one, less what it will be sold for, and the years over which that is spread. For
        a vehicle that you own, what it would fetch now and the years that it has left.
    yearly_cost
        USD a year to keep one, such as insurance or a lease, without the `price`. Both are paid
        whether it leaves or not, so they count in `compare_fleets` and not in a plan's cost.
    electric_co2, fuel_co2
        For `compare_fleets`: kg of CO2 per unit of distance, on the battery and on the engine.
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

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"a vehicle type needs a name, not {self.name!r}")
        if self.powertrain not in ENERGY:
            raise InputError(
                f"{self.name}: powertrain must be 'cv', 'reev' or 'bev', not {self.powertrain!r}"
            )
        own = ("count", *ENERGY[self.powertrain], *CO2[self.powertrain])
        for name in {*ENERGY["cv"], *ENERGY["reev"], *CO2["reev"]} - set(own):
            if getattr(self, name) is not None:
                raise InputError(f"{self.name}: a {self.powertrain!r} has no {name}")
        optional = [name for name in own if getattr(self, name) is not None]
        always = ["capacity", "shift_hours", "fixed_cost", "hour_cost"]
        owning = ["price", "life_years", "yearly_cost"]
        _check_numbers(self, [*always, *owning, *optional], f"{self.name}: ")
        if not self.life_years:
            raise InputError(f"{self.name}: life_years must be more than zero")


ENERGY = {
    "cv": ("diesel_cost",),
    "reev": ("ev_range", "electric_cost", "extender_cost"),
    "bev": ("ev_range", "electric_cost"),
}
"""The fields that each powertrain uses."""

CO2 = {
    "cv": {"fuel_co2": 10.15 / 9.0},
    "reev": {"electric_co2": 0.39 * 1.14, "fuel_co2": 53.06 * 0.124 / 10.1},
    "bev": {"electric_co2": 0.39 * 1.14},
}
"""Kilograms a mile of the paper's truck, with the US EIA's factors that docs/decision.md cites."""


class _PapersTypes(tuple[VehicleType, ...]):
    """Types that follow from a fleet's other fields, so that a changed copy makes them anew."""


@dataclass(frozen=True, kw_only=True, repr=False)
class Fleet:
    """A depot's vehicles: any list of `types`, or for short the paper's two.

    The short way has electric vehicles (EVs) of one type beside conventional diesel ones (CVs). Its
    defaults are the paper's baseline truck (Section 6.1), with no EVs. Either way `types` lists the
    vehicles; where you give `types`, the short way's fields are None.

    Parameters
    ----------
    types
        A `VehicleType` for each kind of vehicle.
    unit
        Of ranges and costs by distance: "mi", "km" or "m".
    evs, cvs
        Vehicles available. `cvs=None` is as many as are needed.
    ev_type
        The EVs' powertrain, "reev" or "bev".
    ev_fixed_cost, cv_fixed_cost
        USD for each vehicle that leaves the depot.
    capacity, shift_hours, ev_range, electric_cost, extender_cost, diesel_cost
        As in `VehicleType`.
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
    types: Sequence[VehicleType] = _PapersTypes()

    def __post_init__(self) -> None:
        types = self._papers_types() if self._written_short() else self._own_types()
        object.__setattr__(self, "types", types)
        for vehicle in available(self):
            if vehicle.powertrain == "reev" and vehicle.electric_cost > vehicle.extender_cost:
                raise InputError(
                    f"{vehicle.name}: electric_cost ({vehicle.electric_cost:g}) exceeds "
                    f"extender_cost ({vehicle.extender_cost:g}); the model takes the battery to be "
                    "the cheaper"
                )

    def __repr__(self) -> str:
        names = [*SHORT, "unit"] if is_short(self) else ["types", "unit"]
        return f"Fleet({', '.join(f'{name}={getattr(self, name)!r}' for name in names)})"

    def _written_short(self) -> bool:
        """A copy of a short fleet, by `replace` or `asdict`, has its prices beside its types."""
        if not isinstance(self.types, Sequence) or not self.types:
            return is_short(self)
        derived = is_short(self) or isinstance(self.types[0], dict)
        return derived and any(getattr(self, name) is not None for name in ENERGY["reev"])

    def _papers_types(self) -> _PapersTypes:
        if self.ev_type not in ("reev", "bev"):
            raise InputError(f"ev_type must be 'reev' or 'bev', not {self.ev_type!r}")
        for name, value in _defaults(self.ev_type, self.unit).items():
            if getattr(self, name) is None:
                object.__setattr__(self, name, value)
        skipped = ("ev_type", "cvs") if self.cvs is None else ("ev_type",)
        _check_numbers(self, [name for name in SHORT if name not in skipped])

        def vehicle(powertrain: Any, count: int | None, fixed_cost: float) -> VehicleType:
            own = {n: getattr(self, n) for n in ("capacity", "shift_hours", *ENERGY[powertrain])}
            return VehicleType(powertrain, powertrain, count=count, fixed_cost=fixed_cost, **own)

        ev = vehicle(self.ev_type, self.evs, self.ev_fixed_cost)
        return _PapersTypes([ev, vehicle("cv", self.cvs, self.cv_fixed_cost)])

    def _own_types(self) -> tuple[VehicleType, ...]:
        for name, default in SHORT.items():
            if getattr(self, name) not in (None, default):
                raise InputError(
                    f"with types, {name} belongs to each VehicleType, not to the Fleet"
                )
            object.__setattr__(self, name, None)
        types = tuple(self.types) if isinstance(self.types, Iterable) else ()
        if not types or not all(isinstance(vehicle, VehicleType) for vehicle in types):
            raise InputError(f"types must be a list of VehicleType, not {self.types!r}")
        names = [vehicle.name for vehicle in types]
        if repeated := [name for name in names if names.count(name) > 1]:
            raise InputError(f"two vehicle types are named {repeated[0]!r}")
        return tuple(_completed(vehicle, self.unit) for vehicle in types)


SHORT = {f.name: f.default for f in dataclasses.fields(Fleet) if f.name not in ("unit", "types")}
"""The short way's fields, with their defaults."""


def is_short(fleet: Fleet) -> bool:
    """Whether the fleet was written the short way."""
    return isinstance(fleet.types, _PapersTypes)


def available(fleet: Fleet) -> list[VehicleType]:
    """The types of which there is a vehicle."""
    return [vehicle for vehicle in fleet.types if vehicle.count != 0]


def pays_for_vehicles(fleet: Fleet) -> bool:
    """Whether a vehicle that leaves costs more than its energy."""
    return any(vehicle.fixed_cost or vehicle.hour_cost for vehicle in available(fleet))


def describe(fleet: Fleet) -> str:
    """Such as "3 REEVs and unlimited CVs"."""
    return " and ".join(
        f"{'unlimited' if vehicle.count is None else vehicle.count} "
        + (f"{vehicle.name.upper()}s" if is_short(fleet) else repr(vehicle.name))
        for vehicle in fleet.types
    )


def changed(fleet: Fleet, changes: dict[str, Any]) -> Fleet:
    """`fleet` with other values, as `Instance.replace` describes them."""
    if is_short(fleet) and changes.keys() <= SHORT.keys():
        return dataclasses.replace(fleet, **changes)
    if is_short(fleet) and changes.keys() & SHORT.keys():
        short = {name: value for name, value in changes.items() if name in SHORT}
        return changed(changed(fleet, short), {n: changes[n] for n in changes if n not in short})
    types = list(fleet.types)
    for key, value in changes.items():
        name, _, field = key.rpartition(".")
        if key == "evs":
            electric = [vehicle.name for vehicle in types if vehicle.powertrain != "cv"]
            name, field = (electric[0], "count") if len(electric) == 1 else ("", "")
        shared = ("count", "capacity", "shift_hours", "fixed_cost", "hour_cost")
        chosen = [
            at
            for at, vehicle in enumerate(types)
            if name in ("", vehicle.name) and field in (*shared, *ENERGY[vehicle.powertrain])
        ]
        if not chosen:
            known = SHORT if is_short(fleet) else shared
            raise InputError(
                f"cannot change {key!r}; choose from drop_time, {', '.join(known)}, or a field of "
                f"one type, as in '{types[0].name}.count'"
            )
        for at in chosen:
            types[at] = dataclasses.replace(types[at], **{field: value})
    return Fleet(types=types, unit=fleet.unit)


def _defaults(powertrain: str, unit: str) -> dict[str, float]:
    miles = metres_per(unit) / METRES["mi"]
    return {
        "ev_range": (150 if powertrain == "bev" else 33) / miles,
        "electric_cost": 0.099 * 1.14 * miles,
        "extender_cost": 2.22 / 10.1 * miles,
        "diesel_cost": 3.36 / 9.0 * miles,
    }


def _completed(vehicle: VehicleType, unit: str) -> VehicleType:
    usual: dict[str, Any] = _defaults(vehicle.powertrain, unit)
    lacking = [name for name in ENERGY[vehicle.powertrain] if getattr(vehicle, name) is None]
    return dataclasses.replace(vehicle, **{name: usual[name] for name in lacking})


def _check_numbers(owner: object, names: list[str], where: str = "") -> None:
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

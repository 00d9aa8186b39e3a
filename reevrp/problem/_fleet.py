"""The vehicles of a depot."""

import dataclasses
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from reevrp.problem._energy import PAPER, PEAK, SOURCES, Market, checked_amounts, completed
from reevrp.problem._errors import InputError
from reevrp.problem._units import metres_per
from reevrp.problem._vehicle import (
    ENERGY,
    EVERY_TYPE,
    FIELDS,
    OPTIONAL,
    VehicleType,
    check_numbers,
)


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
    currency
        Of all costs. The paper's prices stand in for missing ones only if it is "USD".
    prices
        Of a kWh of "electricity", and of "diesel" and the fuel of an "extender", which is diesel
        if it has no price of its own. Fuel is by the litre, or by the US gallon for a fleet in
        miles. "peak_kw" is the monthly charge for each kW of the depot's highest draw.
    co2
        Kilograms for the same amounts of "electricity", "diesel" and "extender" fuel.
    evs, cvs
        Vehicles available. `cvs=None` is as many as are needed.
    ev_type
        The EVs' powertrain, "reev" or "bev".
    ev_fixed_cost, cv_fixed_cost
        For each vehicle that leaves the depot.
    capacity, shift_hours, ev_range, electric_cost, extender_cost, diesel_cost
        As in `VehicleType`.
    """

    capacity: Any = 120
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
    currency: str = "USD"
    prices: Mapping[str, float] | None = field(default=None, hash=False)
    co2: Mapping[str, float] | None = field(default=None, hash=False)

    def __post_init__(self) -> None:
        metres_per(self.unit)
        if not (isinstance(self.currency, str) and self.currency.strip()):
            raise InputError(f"currency must be a name, such as 'EUR', not {self.currency!r}")
        for name, keys in (("prices", [*PAPER, PEAK]), ("co2", [*PAPER])):
            object.__setattr__(self, name, checked_amounts(getattr(self, name), name, keys))
        types = self._papers_types() if self._written_short() else self._own_types()
        object.__setattr__(self, "types", types)

    def __repr__(self) -> str:
        names = [*SHORT, "unit"] if is_short(self) else ["types", "unit"]
        names += [n for n in ("currency", "prices", "co2") if getattr(self, n) not in (None, "USD")]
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
        if self.ev_range is None:
            object.__setattr__(self, "ev_range", market(self).usual_range(self.ev_type))
        for name, source in SOURCES.items():
            if getattr(self, name) is None:
                object.__setattr__(self, name, market(self).cost(source))
        skipped = ("ev_type", "cvs") if self.cvs is None else ("ev_type",)
        check_numbers(self, [name for name in SHORT if name not in skipped])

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
        return tuple(completed(vehicle, market(self)) for vehicle in types)


SHORT = {
    f.name: f.default for f in dataclasses.fields(Fleet) if f.name not in (*Market._fields, "types")
}
"""The short way's fields, with their defaults."""


def market(fleet: Fleet) -> Market:
    return Market(fleet.unit, fleet.currency, fleet.prices or {}, fleet.co2 or {})


def with_types(fleet: Fleet, types: Iterable[VehicleType]) -> Fleet:
    """Other vehicles, in the same units and at the same prices."""
    return Fleet(types=list(types), **{name: getattr(fleet, name) for name in Market._fields})


def is_short(fleet: Fleet) -> bool:
    """Whether the fleet was written the short way."""
    return isinstance(fleet.types, _PapersTypes)


def available(fleet: Fleet) -> list[VehicleType]:
    """The types of which there is a vehicle."""
    return [vehicle for vehicle in fleet.types if vehicle.count != 0]


def pays_for_vehicles(fleet: Fleet) -> bool:
    """Whether a vehicle that leaves costs more than its energy."""
    return any(v.fixed_cost or v.hour_cost or v.overtime_cost for v in available(fleet))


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
    types, prices = list(fleet.types), dict(fleet.prices or {})
    for key, value in changes.items():
        name, _, field = key.rpartition(".")
        if key == "evs":
            electric = [vehicle.name for vehicle in types if vehicle.powertrain != "cv"]
            name, field = (electric[0], "count") if len(electric) == 1 else ("", "")
        chosen = [
            at
            for at, vehicle in enumerate(types)
            if name in ("", vehicle.name)
            and field in ("count", *EVERY_TYPE, *OPTIONAL, *FIELDS[vehicle.powertrain])
        ]
        if name == "prices" and not chosen and not is_short(fleet):
            prices[field] = value
        elif not chosen:
            known = SHORT if is_short(fleet) else ("count", *EVERY_TYPE, "prices.diesel")
            raise InputError(
                f"cannot change {key!r}; choose from drop_time, {', '.join(known)}, "
                f"or a field of one type, as in '{types[0].name}.count'"
            )
        for at in chosen:
            types[at] = _with_field(types[at], field, value)
    return dataclasses.replace(with_types(fleet, types), prices=prices or None)


def _with_field(vehicle: VehicleType, name: str, value: Any) -> VehicleType:
    """A new range takes the place of the battery, and a new battery or use that of the range."""
    changes = {name: value}
    if name == "ev_range" and vehicle.battery_kwh:
        changes |= {"battery_kwh": None, "reserve": None}
    elif vehicle.kwh_per_100 and name in ("battery_kwh", "reserve", "kwh_per_100"):
        changes |= {"ev_range": None} if name == "battery_kwh" or vehicle.battery_kwh else {}
    derived = {n: x for n, x in (vehicle._derived or {}).items() if n not in (name, "kwh_per_100")}
    return dataclasses.replace(vehicle, **changes, _derived=derived)

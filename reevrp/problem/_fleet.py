"""The vehicles of a depot."""

import dataclasses
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from reevrp.problem._energy import PEAK, SOURCES, Market, completed, lacking
from reevrp.problem._errors import InputError, Questions
from reevrp.problem._paper import papers_types
from reevrp.problem._units import metres_per
from reevrp.problem._vehicle import (
    ENGINE,
    VehicleType,
    checked,
    checked_amounts,
    has_field,
    is_stated,
)

EVS, CVS, ALL = ("reev", "bev"), ("cv",), ("reev", "bev", "cv")
SHORT = {
    "capacity": (ALL, "capacity"),
    "shift_hours": (ALL, "shift_hours"),
    "evs": (EVS, "count"),
    "cvs": (CVS, "count"),
    "ev_range": (EVS, "ev_range"),
    "electric_cost": (EVS, "electric_cost"),
    "extender_cost": (EVS, "extender_cost"),
    "diesel_cost": (CVS, "diesel_cost"),
    "ev_fixed_cost": (EVS, "fixed_cost"),
    "cv_fixed_cost": (CVS, "fixed_cost"),
    "ev_type": (EVS, "powertrain"),
}
"""Each name of the short form, as a field of the types with these powertrains."""

_PapersTypes = tuple
"""Opens the instances that users of 0.6.0 pickled, in which a fleet's types have this class."""


@dataclass(frozen=True, init=False)
class Fleet:
    """A depot's vehicles: any list of `types`, or for short the paper's two.

    The short form has electric vehicles (EVs) of one type beside conventional diesel ones (CVs).
    What it leaves out is as for the paper's baseline truck (Section 6.1), with no EVs. Either way
    a fleet is its `types`. A name of the short form sets that field in them, and reads it back
    where they agree.

    Parameters
    ----------
    types
        A `VehicleType` for each kind of vehicle.
    unit
        Of ranges and costs by distance: "mi", "km" or "m". Types in another currency than USD must
        state it; otherwise it is "mi".
    currency
        Of all costs. In the short form, the paper's prices stand in only if it is "USD".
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

    types: tuple[VehicleType, ...]
    unit: str
    currency: str
    prices: Mapping[str, float] | None = field(hash=False)
    co2: Mapping[str, float] | None = field(hash=False)

    def __init__(
        self,
        *,
        types: Iterable[VehicleType] | None = None,
        unit: str | None = None,
        currency: str = "USD",
        prices: Mapping[str, float] | None = None,
        co2: Mapping[str, float] | None = None,
        **short: Any,
    ) -> None:
        is_unit_open = unit is None and types is not None and currency != "USD"
        metres_per(unit := unit or "mi")
        if not (isinstance(currency, str) and currency.strip()):
            raise InputError(f"currency must be a name, such as 'EUR', not {currency!r}")
        if unknown := short.keys() - SHORT.keys():
            raise InputError(
                f"a Fleet has no {min(unknown)}; its short form takes {', '.join(SHORT)}. "
                "Any other field belongs to each VehicleType"
            )
        if prices is not None:
            prices = checked_amounts("prices", prices, [*SOURCES.values(), PEAK])
        if co2 is not None:
            co2 = checked_amounts("co2", co2, SOURCES.values())
        vars(self).update(unit=unit, currency=currency, prices=prices, co2=co2)
        short = {name: x for name, x in short.items() if x is not None or name == "cvs"}
        listed = papers_types(market(self), short) if types is None else _listed(types)
        listed = _changed_types(listed, short)
        with Questions() as questions:
            if is_unit_open:
                questions.ask(f'a fleet in {currency} must say whether it has unit="km" or "mi"')
            _question_types(listed, market(self), questions)
        vars(self)["types"] = tuple(completed(vehicle, market(self)) for vehicle in listed)

    def __getattr__(self, name: str) -> Any:
        if name not in SHORT:
            raise AttributeError(f"a Fleet has no {name!r}")
        powertrains, own = SHORT[name]
        fields = [
            vars(v) | dict(v._engine or {}) for v in self.types if v.powertrain in powertrains
        ]
        values = [each[own] for each in fields]
        is_one = len(values) == 1 or (own != "count" and len(set(values)) == 1)
        return values[0] if is_one else None


def checked_fleet(fleet: object) -> Fleet:
    if not isinstance(fleet, Fleet):
        raise InputError(f"fleet must be a Fleet, not {type(fleet).__name__}")
    return fleet


def _listed(given: object) -> list[VehicleType]:
    types = list(given) if isinstance(given, Iterable) else []
    if not types or not all(isinstance(vehicle, VehicleType) for vehicle in types):
        raise InputError(f"types must be a list of VehicleType, not {given!r}")
    return types


def _question_types(types: list[VehicleType], market: Market, questions: Questions) -> None:
    names, paid = [vehicle.name for vehicle in types], any(v.hour_cost for v in types)
    for vehicle in types:
        if names.count(vehicle.name) > 1:
            questions.ask(f"two vehicle types are named {vehicle.name!r}")
        if needs := lacking(vehicle, market, paid):
            examples = "".join(f"\n    {example}" for example in needs.values())
            questions.ask(f"the type {vehicle.name!r} must also state, for example:{examples}")


def market(fleet: Fleet) -> Market:
    return Market(fleet.unit, fleet.currency, fleet.prices or {}, fleet.co2 or {})


def with_types(fleet: Fleet, types: Iterable[VehicleType]) -> Fleet:
    """Other vehicles, in the same units and at the same prices."""
    return dataclasses.replace(fleet, types=tuple(types))


def has_names(fleet: Fleet) -> bool:
    """Whether any type's name says more than its powertrain does."""
    return any(vehicle.name != vehicle.powertrain for vehicle in fleet.types)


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
        + (repr(vehicle.name) if has_names(fleet) else f"{vehicle.name.upper()}s")
        for vehicle in fleet.types
    )


def changed(fleet: Fleet, changes: Mapping[str, Any]) -> Fleet:
    """`fleet` with other values, as `Instance.replace` describes them."""
    fields = dict(changes)
    prices = {
        key[len("prices.") :]: fields.pop(key) for key in changes if key.startswith("prices.")
    }
    types = tuple(_changed_types(fleet.types, fields))
    other = dataclasses.replace(
        fleet, types=types, prices={**(fleet.prices or {}), **prices} or None
    )
    priced = {
        market(other).bought_as(source)
        for cost, source in SOURCES.items()
        if any(cost in (vehicle._derived or {}) for vehicle in other.types)
    }
    if idle := prices.keys() - priced - {PEAK}:
        raise InputError(
            f"no type's cost follows from the price of {min(idle)}. Give the Fleet that price in "
            "place of a cost by distance, or change that cost"
        )
    return other


def _changed_types(given: Iterable[VehicleType], changes: Mapping[str, Any]) -> list[VehicleType]:
    """A key is a name of the short form, a field of every type, or "type.field"."""
    types = list(given)
    # A new powertrain comes last, as it renames a type that is named after the old one.
    for key in sorted(changes, key=lambda key: key == "ev_type"):
        name, _, own = key.rpartition(".")
        powertrains, own = SHORT.get(key, (ALL, own))
        chosen = [
            at
            for at, v in enumerate(types)
            if name in ("", v.name)
            and v.powertrain in powertrains
            and (has_field(v, own) or own in (v._engine or {}) or key == "ev_type")
        ]
        if not chosen or (key in ("evs", "cvs") and len(chosen) > 1):
            raise InputError(
                f"cannot change {key!r}; choose from drop_time, {', '.join(SHORT)}, hour_cost, "
                f"prices.diesel, or a field of one type, as in '{types[0].name}.count'"
            )
        value = changes[key]
        if key in SHORT and key != "ev_type" and value is not None:
            value = checked(value, key)
        for at in chosen:
            types[at] = _with_field(types[at], own, value)
    return types


def _with_field(vehicle: VehicleType, name: str, value: Any) -> VehicleType:
    """A new range takes the place of the battery, and a new battery or use that of the range."""
    if name == "powertrain":
        return _with_powertrain(vehicle, value)
    if name in (vehicle._engine or {}):
        return dataclasses.replace(vehicle, _engine={**(vehicle._engine or {}), name: value})
    changes = {name: value}
    if name == "ev_range" and vehicle.battery_kwh:
        changes |= {"battery_kwh": None, "reserve": None}
    elif vehicle.kwh_per_100 and name in ("battery_kwh", "reserve", "kwh_per_100"):
        changes |= {"ev_range": None} if name == "battery_kwh" or vehicle.battery_kwh else {}
    derived = dict(vehicle._derived or {})
    derived.pop(name, None)
    if "ev_range" in changes:
        derived.pop("kwh_per_100", None)
    return dataclasses.replace(vehicle, **changes, _derived=derived)


def _with_powertrain(vehicle: VehicleType, powertrain: Any) -> VehicleType:
    """An REEV without its extender, or a BEV with the extender that it had."""
    if powertrain not in EVS:
        raise InputError(f"ev_type must be 'reev' or 'bev', not {powertrain!r}")
    if powertrain == vehicle.powertrain:
        return vehicle
    fields: dict[str, Any] = {**(vehicle._engine or {}), "_engine": None}
    if powertrain == "bev":
        engine = {n: getattr(vehicle, n) if is_stated(vehicle, n) else None for n in ENGINE}
        fields = dict.fromkeys(ENGINE) | {"_engine": engine}
    name = powertrain if vehicle.name == vehicle.powertrain else vehicle.name
    return dataclasses.replace(vehicle, name=name, powertrain=powertrain, **fields)

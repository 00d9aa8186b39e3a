"""A type of vehicle."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field, fields
from typing import Any, Literal

from reevrp.problem._errors import InputError, number

ROADS = ("zone", "town", "fast")
"""The kinds of road: inside a zero-emission zone, elsewhere in town, and fast."""


class Amounts(dict[str, float]):
    """Numbers by name. They can be hashed, as a field of a frozen class must be."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))


@dataclass(frozen=True)
class VehicleType:
    """Vehicles that are all alike, in the `unit` and `currency` of the `Fleet` that lists them.

    A type states its capacity, its shift and its energy, by use and price or by cost, and an EV its
    range. Nothing is filled in for it: its `Fleet` asks for what is missing.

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
        What one carries, Q, in the unit of the stops' demand. Or a limit for each of several loads,
        as in `{"kg": 900, "m3": 9}`.
    shift_hours
        The longest time from leaving the depot to returning, T.
    battery_kwh, reserve
        The battery, and the share of it that is never used, such as 0.15. They go together.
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
        For each hour from leaving to returning, such as the driver's wage. If one type of a fleet
        has this, all must state it.
    price, life_years, resale
        To buy one, after any subsidy; the years for which it is kept; and what it then fetches. For
        a vehicle that you own, what it would fetch now and the years that it has left.
    spares
        How many of a type that is in use stand by. They are owned, and are part of `count`, but a
        choice of fleet routes none of them.
    yearly_cost
        To keep one for a year, such as insurance or a lease, without the `price`. Both are paid
        whether it leaves or not, so they count in a choice of fleet and not in a plan's cost.
    charger_kw, charger_price
        The power of each vehicle's charger at the depot, and what that costs to put in.
    electric_co2, fuel_co2
        Kilograms of CO2 for each unit of distance, on the battery and on the engine. By default
        they follow from the energy used and the fleet's `co2`.
    electric_by_road, fuel_by_road
        The energy used in "town", on "fast" roads and in a "zone", as multiples of that above. A
        kind that is left out has 1, but a zone is like the town.
    max_trips, reload_minutes
        The most trips in one shift, or None for any number, and the time at the depot between two.
        An EV charges for that long, at its `charger_kw`.
    normal_hours, overtime_cost, least_hours
        Each hour past `normal_hours` costs `overtime_cost` in place of `hour_cost`. A vehicle that
        leaves is paid for at least `least_hours`.
    """

    name: str
    powertrain: Literal["cv", "reev", "bev"]
    _: KW_ONLY
    count: int | None = None
    capacity: Any = None
    shift_hours: float = None  # type: ignore[assignment]
    ev_range: float = None  # type: ignore[assignment]
    electric_cost: float = None  # type: ignore[assignment]
    extender_cost: float = None  # type: ignore[assignment]
    diesel_cost: float = None  # type: ignore[assignment]
    fixed_cost: float = 0
    hour_cost: float = None  # type: ignore[assignment]
    price: float | None = None
    life_years: float | None = None
    resale: float = 0
    spares: int = 0
    yearly_cost: float = 0
    electric_co2: float | None = None
    fuel_co2: float | None = None
    battery_kwh: float | None = None
    reserve: float | None = None
    kwh_per_100: float | None = None
    fuel_per_100: float | None = None
    charger_kw: float | None = None
    charger_price: float | None = None
    electric_by_road: Mapping[str, float] | None = None
    fuel_by_road: Mapping[str, float] | None = None
    max_trips: int | None = 1
    reload_minutes: float | None = None
    normal_hours: float | None = None
    overtime_cost: float | None = None
    least_hours: float | None = None
    _derived: Mapping[str, float] | None = field(default=None, compare=False)
    """What a `Fleet` worked out from other fields, and works out again for a changed copy."""
    _engine: Mapping[str, Any] | None = field(default=None, compare=False)
    """The `ENGINE` of the REEV that this BEV was made from, which `ev_type="reev"` puts back."""

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(f"a vehicle type needs a name, not {self.name!r}")
        if self.powertrain not in ENERGY:
            raise InputError(
                f"{self.name}: powertrain must be 'cv', 'reev' or 'bev', not {self.powertrain!r}"
            )
        for name, default in NUMBERS.items():
            if (value := getattr(self, name)) is None and (default is None or name == "max_trips"):
                continue
            if not has_field(self, name):
                raise InputError(f"{self.name}: a {self.powertrain!r} has no {name}")
            vars(self)[name] = checked(value, name, f"{self.name}: ")
        if fault := self._contradiction():
            raise InputError(f"{self.name}: {fault}")

    def __repr__(self) -> str:
        """Without the fields that are not in use."""
        used = {name: x for name, x in vars(self).items() if x != NUMBERS.get(name)}
        shown = (f"{name}={x!r}" for name, x in used.items() if not name.startswith("_"))
        return f"VehicleType({', '.join(shown)})"

    def _contradiction(self) -> str | None:
        if self.resale > (self.price or 0):
            return "resale is what it fetches at the end of its life, and cannot be above its price"
        if (self.normal_hours is None) != (self.overtime_cost is None):
            return "give both normal_hours and overtime_cost, or neither"
        if self.overtime_cost is not None and self.overtime_cost < (self.hour_cost or 0):
            return "overtime_cost is the whole cost of such an hour, and cannot be below hour_cost"
        if (self.reserve or 0) >= 1:
            return "reserve is a share of the battery; write 15% as 0.15"
        if self.reserve and not self.battery_kwh:
            return "a reserve needs battery_kwh"
        if all(
            is_stated(self, name) for name in ("battery_kwh", "reserve", "ev_range", "kwh_per_100")
        ):
            reach = 100 * usable_kwh(self) / (self.kwh_per_100 or 1)
            if not math.isclose(reach, self.ev_range, rel_tol=0.01):
                return (
                    f"its battery lasts for {reach:.4g}, but ev_range is {self.ev_range:g}. Leave "
                    "out one of ev_range, battery_kwh and kwh_per_100"
                )
        return None


ENERGY = {
    "cv": ("diesel_cost",),
    "reev": ("ev_range", "electric_cost", "extender_cost"),
    "bev": ("ev_range", "electric_cost"),
}
"""The fields by which each powertrain is routed."""
_BATTERY = ["battery_kwh", "reserve", "kwh_per_100", "electric_co2", "electric_by_road"]
_BATTERY += ["charger_kw", "charger_price"]
_FUEL = ("fuel_per_100", "fuel_co2", "fuel_by_road")
ENGINE = ("extender_cost", *_FUEL)
FIELDS = {
    "cv": ("diesel_cost", *_FUEL),
    "reev": (*ENERGY["bev"], *_BATTERY, *ENGINE),
    "bev": (*ENERGY["bev"], *_BATTERY),
}
"""All the fields that only some powertrains have."""
NUMBERS = {f.name: f.default for f in fields(VehicleType) if f.kw_only and f.compare}
"""Every field that holds a number or several, with its default."""
ABOVE_ZERO = (
    "capacity",
    "shift_hours",
    "life_years",
    "battery_kwh",
    "kwh_per_100",
    "charger_kw",
    "max_trips",
)
UNLIMITED = ("capacity", "shift_hours", "ev_range")
WHOLE = ("evs", "cvs", "count", "max_trips", "spares")


def has_field(vehicle: VehicleType, name: str) -> bool:
    """Whether a type of this powertrain has such a number."""
    is_special = name in FIELDS["reev"] or name in FIELDS["cv"]
    return name in (FIELDS[vehicle.powertrain] if is_special else NUMBERS)


def is_stated(vehicle: VehicleType, name: str) -> bool:
    """Whether a field has a value that was given, and not worked out."""
    return getattr(vehicle, name) not in (None, (vehicle._derived or {}).get(name))


def usable_kwh(vehicle: VehicleType) -> float:
    """The battery less its reserve."""
    return (vehicle.battery_kwh or 0) * (1 - (vehicle.reserve or 0))


def by_road(factors: Mapping[str, float] | None) -> tuple[float, float, float]:
    """`electric_by_road` or `fuel_by_road`, in the order of `ROADS`."""
    factors = factors or {}
    town = factors.get("town", 1.0)
    return factors.get("zone", town), town, factors.get("fast", 1.0)


def capacities(vehicle: VehicleType, loads: Collection[str]) -> list[float]:
    """Its limit on each of an instance's loads. One number limits the only load, or packages."""
    limits = vehicle.capacity
    if len(loads) == 1 and not isinstance(limits, Amounts):
        return [limits]
    if not isinstance(limits, Amounts):
        limits = {"packages": limits} if limits < math.inf else {}
    if unknown := [name for name in limits if name not in loads]:
        raise InputError(
            f"{vehicle.name} has a capacity in {unknown[0]!r}, but the stops' loads are "
            f"{', '.join(map(repr, loads))}. Read the stops again with this fleet, or name those"
        )
    return [limits.get(name, math.inf) for name in loads]


def load_names(types: Iterable[VehicleType]) -> list[str]:
    """The loads that their capacities name."""
    limits = [vehicle.capacity for vehicle in types if isinstance(vehicle.capacity, Amounts)]
    return list(dict.fromkeys(name for named in limits for name in named))


def checked(value: Any, name: str, where: str = "") -> Any:
    """A field's value as plain numbers. What is no amount is refused."""
    what = where + name
    if name.endswith("by_road"):
        return Amounts(checked_amounts(what, value, ROADS, least=0.001, most=10))
    if name == "capacity" and isinstance(value, Mapping) and value:
        return Amounts({str(load): checked(x, name, where) for load, x in value.items()})
    amount = number(what, value, most=math.inf) if name in UNLIMITED else number(what, value)
    if name in ABOVE_ZERO and not amount:
        raise InputError(f"{what} must be more than zero")
    if name in WHOLE and amount % 1:
        raise InputError(f"{what} must be a whole number, not {value!r}")
    return int(amount) if name in WHOLE else amount


def checked_amounts(
    what: str, given: Any, keys: Collection[str], **limits: float
) -> dict[str, float]:
    """A dict of its own, with a number within the `limits` for any of these `keys`."""
    if not (isinstance(given, Mapping) and given.keys() <= set(keys)):
        raise InputError(f"{what} must be a dict with any of the keys {[*keys]}, not {given!r}")
    return {key: number(f"{what}[{key!r}]", value, **limits) for key, value in given.items()}

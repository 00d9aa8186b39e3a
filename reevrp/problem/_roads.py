"""What an arc is to a type of vehicle: its metres by kind of road, and who may serve its stop."""

import math
from typing import NamedTuple

from reevrp.problem._instance import Instance
from reevrp.problem._vehicle import VehicleType


class Roads(NamedTuple):
    """Metres of each of the `ROADS`."""

    zone: float = 0.0
    town: float = 0.0
    fast: float = 0.0


class Leg(NamedTuple):
    """An arc, with the driving inside the stop at its head. `seconds` are without traffic."""

    tail: int
    head: int
    metres: float
    seconds: float
    zone: float = 0.0
    fast: float = 0.0

    @property
    def roads(self) -> Roads:
        return Roads(self.zone, max(0.0, self.metres - self.zone - self.fast), self.fast)


def goes_round(instance: Instance, vehicle: VehicleType) -> bool:
    """Whether it takes the detours round the zone. An EV always takes the direct arc."""
    return vehicle.powertrain == "cv" and instance.detour_time is not None


def leg(instance: Instance, tail: int, head: int, detours: bool) -> Leg:
    metres, seconds = instance.distance.item(tail, head), instance.time.item(tail, head)
    zone = 0.0 if instance.zone_distance is None else instance.zone_distance.item(tail, head)
    fast = 0.0 if instance.fast_distance is None else instance.fast_distance.item(tail, head)
    if zone and detours and metres + seconds < math.inf:
        assert instance.detour_distance is not None and instance.detour_time is not None
        detour = instance.detour_distance.item(tail, head), instance.detour_time.item(tail, head)
        if sum(detour) < math.inf:
            (metres, seconds), zone, fast = detour, 0.0, min(fast, detour[0])
    inside = instance.service_distance.item(head)
    if instance.in_zone is not None and instance.in_zone[head]:
        zone += inside
    return Leg(tail, head, metres + inside, seconds, zone, fast)


def why_barred(instance: Instance, vehicle: VehicleType, stop: int) -> str | None:
    """Why a type may not serve a stop, if it may not."""
    if vehicle.powertrain == "cv" and instance.in_zone is not None and instance.in_zone[stop]:
        return "is in the zero-emission zone"
    names = instance.allowed.get(instance.ids[stop])
    if names is None or any(is_called(vehicle, name) for name in names):
        return None
    return f"allows only {' or '.join(map(repr, sorted(names)))}" if names else "allows no type"


def is_called(vehicle: VehicleType, name: str) -> bool:
    """Whether this is the type's name or its powertrain, in any letter case."""
    return name.strip().casefold() in (vehicle.name.strip().casefold(), vehicle.powertrain)


def bars_stops(instance: Instance) -> bool:
    return bool(instance.allowed) or instance.in_zone is not None

"""Where a vehicle spends its battery: in the zone first, and then where that saves most.

Energy is counted in metres at the type's stated rate, so a full battery is its `ev_range`.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from reevrp.problem._fleet import Fleet, market
from reevrp.problem._roads import Leg, Roads
from reevrp.problem._units import METRES, TOLERANCE
from reevrp.problem._vehicle import ROADS, VehicleType, by_road

ZONE, TOWN, FAST = range(len(ROADS))


class Energy(NamedTuple):
    """A route's `electric` metres, and what it takes of the `battery` and of `fuel`.

    `lacking` is what the battery is short of, for the metres that no fuel may cover. `top_ups`
    has what each reload puts back.
    """

    electric: float
    battery: float
    fuel: float
    lacking: float = 0.0
    top_ups: tuple[float, ...] = ()


class Driven(NamedTuple):
    """A leg's `roads`, how much of each is `electric`, and the battery's share `left` after."""

    roads: Roads
    electric: Roads
    left: float


def full_battery(fleet: Fleet, vehicle: VehicleType) -> float:
    return (vehicle.ev_range or 0.0) * METRES[fleet.unit]


def top_up(fleet: Fleet, vehicle: VehicleType) -> float:
    """What its charger can put back during one reload."""
    kwh = (vehicle.charger_kw or 0) * (vehicle.reload_minutes or 0) / 60
    if not (kwh and vehicle.kwh_per_100):
        return 0.0
    return kwh / market(fleet).use("electricity", vehicle) * METRES[fleet.unit]


def required(vehicle: VehicleType) -> list[int]:
    """The kinds of road on which it may burn no fuel."""
    return [ZONE, TOWN, FAST] if vehicle.powertrain == "bev" else [ZONE]


def preferred(vehicle: VehicleType) -> list[int]:
    """The other kinds on which an REEV's battery is the cheaper, by what a kWh saves there."""
    if vehicle.powertrain != "reev":
        return []
    electric, fuel = by_road(vehicle.electric_by_road), by_road(vehicle.fuel_by_road)
    replaced = {road: vehicle.extender_cost * fuel[road] / electric[road] for road in (TOWN, FAST)}
    paying = (road for road in replaced if replaced[road] >= vehicle.electric_cost)
    return sorted(paying, key=lambda road: -replaced[road])


def energy(fleet: Fleet, vehicle: VehicleType, trips: Sequence[Roads]) -> Energy:
    """What a route takes at the least cost. A CV is charged its fuel for a zone that it enters."""
    (zone, town, fast), *later = trips
    if not (later or zone or vehicle.electric_by_road or vehicle.fuel_by_road):
        return _at_one_rate(fleet, vehicle, town + fast)
    rates, burn = by_road(vehicle.electric_by_road), by_road(vehicle.fuel_by_road)
    shares, short = _shared_out(fleet, vehicle, trips)
    spent = [sum(map(math.prod, zip(share, rates, strict=True))) for share in shares]
    if vehicle.powertrain == "cv":
        shares, spent = [Roads()] * len(trips), [0.0] * len(trips)
    fuel = math.fsum(
        (trip[road] - share[road]) * burn[road]
        for trip, share in zip(trips, shares, strict=True)
        for road in (ZONE, TOWN, FAST)
    )
    top_ups = _top_ups(fleet, vehicle, spent)
    return Energy(math.fsum(map(sum, shares)), math.fsum(spent), fuel, short, top_ups)


def _top_ups(fleet: Fleet, vehicle: VehicleType, spent: list[float]) -> tuple[float, ...]:
    """At each reload, what the rest of the route will use beyond what is left, as far as it can."""
    battery, most, empty, taken = full_battery(fleet, vehicle), top_up(fleet, vehicle), 0.0, []
    for done, used in enumerate(spent[:-1], start=1):
        empty += used
        taken.append(min(most, empty, _beyond(empty + sum(spent[done:]), battery)))
        empty -= taken[-1]
    return tuple(taken)


def _at_one_rate(fleet: Fleet, vehicle: VehicleType, metres: float) -> Energy:
    """The paper's case, which is by far the most frequent."""
    battery = full_battery(fleet, vehicle)
    if vehicle.powertrain == "bev":
        return Energy(metres, metres, 0.0, _beyond(metres, battery))
    pays = battery and vehicle.electric_cost <= vehicle.extender_cost
    electric = min(metres, battery) if pays else 0.0
    return Energy(electric, electric, metres - electric)


def _beyond(needed: float, room: float, scale: float = 0.0) -> float:
    return needed - room if needed - room > TOLERANCE * max(room, scale) else 0.0


def _shared_out(
    fleet: Fleet, vehicle: VehicleType, trips: Sequence[Roads]
) -> tuple[list[Roads], float]:
    """Each trip's electric metres by kind of road, and what the battery lacks for the required.

    Any run of trips can use one battery and the top-ups between them. Such limits form a
    polymatroid, so it is optimal to give each kind in turn all that is left.
    """
    battery, charge = full_battery(fleet, vehicle), top_up(fleet, vehicle)
    rates, musts, count = by_road(vehicle.electric_by_road), required(vehicle), len(trips)
    shares, spent, short = [[0.0, 0.0, 0.0] for _ in trips], [0.0] * count, 0.0
    for road in musts + preferred(vehicle):
        for at, trip in enumerate(trips):
            runs = ((first, last) for first in range(at + 1) for last in range(at, count))
            room = max(0, min(battery + charge * (j - i) - sum(spent[i : j + 1]) for i, j in runs))
            needed = trip[road] * rates[road]
            spent[at] += min(needed, room)
            if road in musts:
                short += _beyond(needed, room, battery)
            shares[at][road] = trip[road] if road in musts or needed <= room else room / rates[road]
    return [Roads(*share) for share in shares], short


def along(fleet: Fleet, vehicle: VehicleType, trips: Sequence[Sequence[Leg]]) -> Iterator[Driven]:
    """Each leg's use of the battery. On each kind of road, a trip's electric part comes first."""
    rates, burn = by_road(vehicle.electric_by_road), by_road(vehicle.fuel_by_road)
    roads = [[leg.roads for leg in trip] for trip in trips]
    if (rates[TOWN], burn[TOWN]) == (rates[FAST], burn[FAST]):
        roads = [[Roads(zone, town + fast) for zone, town, fast in trip] for trip in roads]
    sums = [Roads(*map(math.fsum, zip(*trip, strict=True))) for trip in roads]
    level = battery = full_battery(fleet, vehicle)
    shares, top_ups = _shared_out(fleet, vehicle, sums)[0], energy(fleet, vehicle, sums).top_ups
    for trip, share, topped_up in zip(roads, shares, (*top_ups, 0), strict=True):
        left = list(share if vehicle.powertrain != "cv" else Roads())
        for metres in trip:
            pairs = list(zip(metres, left, strict=True))
            electric = Roads(*(own if own < most + 1e-6 else most for own, most in pairs))
            left = [max(0.0, most - own) for most, own in zip(left, electric, strict=True)]
            level -= sum(map(math.prod, zip(electric, rates, strict=True)))
            yield Driven(metres, electric, level / battery if 0 < battery < math.inf else math.nan)
        level += topped_up

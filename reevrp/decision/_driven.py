"""The plan that was really driven, to compare others with."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from reevrp._plan import Plan
from reevrp._solve import solve
from reevrp.io.tables._cells import label
from reevrp.problem._check import appraise
from reevrp.problem._costs import assign_vehicles
from reevrp.problem._errors import InputError
from reevrp.problem._fleet import with_types
from reevrp.problem._instance import Instance, restored, select
from reevrp.problem._routes import Route, Totals, Tour, positions
from reevrp.problem._units import within
from reevrp.problem._vehicle import VehicleType, capacities

STEPS_A_STOP = 100
"""The budget for putting one vehicle's stops in order."""


class _Reloading(Tour):
    """A table has no rows for reloads. A type that may reload does so when it runs out."""

    def totals(self, vehicle: VehicleType) -> Totals:
        return self._split(vehicle).totals(vehicle)

    def route(self, vehicle: VehicleType) -> Route:
        return self._split(vehicle).route(vehicle)

    def _split(self, vehicle: VehicleType) -> Tour:
        loads, trips = np.column_stack(list(self.instance.loads.values())), [self.stops[:1]]
        room = np.array(capacities(vehicle, self.instance.loads))
        for stop in self.stops[1:]:
            fits = within(loads[[*trips[-1], stop]].sum(axis=0), room).all()
            if not fits and len(trips) != vehicle.max_trips:
                trips.append([])
            trips[-1].append(stop)
        return Tour(self.instance, [stop for trip in trips for stop in (0, *trip)][1:])


def as_driven(
    instance: Instance, types: Mapping[Any, str] | None = None, *, reloads: bool | None = None
) -> Plan:
    """The plan in the `vehicle` column of the instance's table, whatever limits it breaks.

    The stops follow the table's `order` column, or else the best order that `lns` finds. The plan's
    status is "broken" if it breaks a limit, and `Plan.broken` lists those. `details["vehicles"]`
    names each route's vehicle.

    Parameters
    ----------
    types
        The name of the type of some vehicles, by their values in that column. A vehicle that is
        called like a type has it. The others get the types that break the fewest limits.
    reloads
        Whether a type that may reload is taken to have done so when the next stop would not fit.
        If that matters and is not said, it is asked.
    """
    instance = restored(instance)
    shares = _shares(instance)
    known = {vehicle.name: vehicle for vehicle in instance.fleet.types}
    named = {label(vehicle): name for vehicle, name in (types or {}).items()}
    if unknown := set(named.values()) - known.keys():
        raise InputError(f"types has {min(unknown)!r}, but the fleet's are {', '.join(known)}")
    if named and not named.keys() & shares.keys():
        raise InputError(f"types names none of the vehicles, which are {', '.join(shares)}")
    tour = Tour if reloads is False else _Reloading
    tours = [tour(instance, _in_order(instance, name, stops)) for name, stops in shares.items()]
    wanted = [named.get(name, name) for name in shares]
    allowed = [[name == own or name not in known for own in known] for name in wanted]
    best = assign_vehicles(instance.fleet, tours, allowed)
    routes = tuple(
        t.route(known.get(name, v)) for t, name, v in zip(tours, wanted, best, strict=True)
    )
    reloaded = [name for name, route in zip(shares, routes, strict=True) if len(route.trips) > 1]
    if reloaded and reloads is None:
        raise InputError(
            f"{instance.name}: {reloaded[0]!r} delivered more than it holds. If it was overloaded, "
            "pass reloads=False. If it went back to reload, pass reloads=True"
        )
    cost, broken = appraise(instance, routes)
    return Plan(
        instance=instance,
        status="broken" if broken else "feasible",
        routes=routes,
        cost=cost,
        details={"method": "as driven", "vehicles": list(shares)},
        broken=tuple(broken),
    )


def _shares(instance: Instance) -> dict[str, list[int]]:
    if "vehicle" not in instance._notes:
        raise InputError(
            f"{instance.name} does not say which vehicle served each stop. Read its table with "
            "columns={'vehicle': 'your heading'}"
        )
    shares, vehicles = defaultdict(list), instance._notes["vehicle"]
    for at, stop in enumerate(instance.ids[1:], start=1):
        if stop not in vehicles:
            raise InputError(f"{instance.name}: the stop {stop!r} has no vehicle")
        shares[vehicles[stop]].append(at)
    return dict(sorted(shares.items()))


def _in_order(instance: Instance, vehicle: str, stops: list[int]) -> list[int]:
    given = instance._notes.get("order", {})
    ranks = {stop: given[instance.ids[stop]] for stop in stops if instance.ids[stop] in given}
    if not ranks:
        return _best_order(instance, stops)
    if wrong := [s for s in stops if not ranks.get(s, "").replace(".", "", 1).isdecimal()]:
        raise InputError(
            f"{instance.name}: the stop {instance.ids[wrong[0]]!r} of {vehicle!r} has no number in "
            "the order. Give it one, or read the table with columns={'order': None}"
        )
    return sorted(stops, key=lambda stop: float(ranks[stop]))


def _best_order(instance: Instance, stops: list[int]) -> list[int]:
    """On one vehicle without limits, within the windows if that can be done."""
    usual = instance.fleet.types[-1]
    free = VehicleType(
        "any",
        "bev",
        count=1,
        electric_cost=usual.diesel_cost or usual.electric_cost,
        hour_cost=usual.hour_cost,
        **dict.fromkeys(("capacity", "shift_hours", "ev_range"), math.inf),  # type: ignore[arg-type]
    )
    alone = select(instance, np.array([0, *stops])).replace(
        fleet=with_types(instance.fleet, [free])
    )
    alone.allowed = {}
    for windows in (alone.windows, None):
        alone.windows = windows
        plan = solve(alone, iterations=STEPS_A_STOP * len(stops))
        if plan.interrupted:
            raise KeyboardInterrupt
        if plan.routes:
            return positions(instance, plan.routes)[0]
    raise InputError(f"{instance.name}: no order serves one vehicle's stops: {plan.reason}")

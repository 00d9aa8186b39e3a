"""What the rich form adds to a `Model`."""

from typing import Any, NamedTuple

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.engine._model import ARC, SLACK, Model, build_model, model_types
from reevrp.problem._battery import ZONE, full_battery, preferred, required, top_up
from reevrp.problem._fleet import Fleet
from reevrp.problem._instance import MAX_LOADS, Instance
from reevrp.problem._roads import bars_stops, goes_round, why_barred
from reevrp.problem._traffic import Traffic, fastest
from reevrp.problem._units import METRES
from reevrp.problem._vehicle import ROADS, VehicleType, by_road, capacities

STRETCH = np.dtype(
    [("loads", "f8", MAX_LOADS)]
    + [(name, "f8") for name in (*ROADS, "release", "duration", "warp", "earliest", "latest")]
)
"""The summary of some stops of one trip: its loads, its metres by kind of road, when all of its
parcels are ready, and the fields of a `Segment`."""

VEHICLE = [(name, "f8", MAX_LOADS) for name in ("room", "per_load")]
VEHICLE += [(name, "f8", len(ROADS)) for name in ("price", "must", "first", "second")]
RATES = ["battery", "top_up", "first_gain", "second_gain", "least_rate", "reload_seconds"]
RATES += ["least_seconds", "normal_seconds", "overtime_extra"]
"""What a rich type has besides. `price` is that of a metre of each kind of road, on fuel where that
is allowed. `must`, `first` and `second` are what such a metre takes from the battery: where there
is no choice, where the battery gains most, and elsewhere. Overloads count as shares, `per_load`.
Types that differ only in where they may go have the same `like`."""

PROFILE = np.dtype([("goes_round", "?"), ("reload_seconds", "f8")], align=True)
"""Types with the same profile take the same roads and the same time."""
PARTS = np.dtype([("zone", "f8"), ("fast", "f8")])
NEVER = 1e15


class Speeds(NamedTuple):
    """By each of the `times`, each class of road has `covered` so many usual seconds of driving."""

    times: Array
    covered: Array
    speeds: Array
    road_class: Array


class Rich(NamedTuple):
    """A matrix that the instance lacks has no rows. Without traffic, `speeds` has no times.

    `alone` is the `STRETCH` of each location. `barred` has a row for each location, and a column
    for each type's `slot`. The depot `opens` and `closes`, and no drive takes less than `quickest`
    times its usual time.
    """

    alone: Array
    parts: Array
    detours: Array
    barred: Array
    profiles: Array
    traffic: Speeds
    opens: float
    closes: float
    quickest: float
    reloads: bool
    bars: bool


def widened(records: Array, fields: list[Any]) -> Array:
    """A copy with further fields, which are zero."""
    names = list(records.dtype.names or ())
    own = [(name, records.dtype[name]) for name in names]
    wide = np.zeros(len(records), np.dtype(own + fields, align=True))
    wide[names] = records
    return wide


def rich_model(instance: Instance) -> Model:
    """`build_model`, whose `demand` and `capacity` are here those of the tightest load."""
    vehicles, horizon = model_types(instance), _horizon(instance)
    model = build_model(instance, horizon)
    order, alone = model.original, _alone(instance, model)
    ways = [(goes_round(instance, v), 60.0 * (v.reload_minutes or 0)) for v in vehicles]
    profiles = sorted(set(ways))
    numbers = [(name, "f8") for name in RATES] + [
        (name, "i8") for name in ("slot", "profile", "like")
    ]
    types = widened(model.types, [*VEHICLE, *numbers])
    types["slot"], types["profile"] = range(len(types)), [profiles.index(way) for way in ways]
    for record, vehicle in zip(types, vehicles, strict=True):
        _set_energy(record, instance.fleet, vehicle)
        _set_hours(record, vehicle)
    _set_loads(types, model.stops, alone, [capacities(v, instance.loads) for v in vehicles])
    terms = types[[name for name in types.dtype.names or () if name not in ("count", "slot")]]
    types["like"] = [np.argmax(terms == own) for own in terms]
    barred = np.zeros((len(order), len(types)), bool)
    for slot, vehicle in enumerate(vehicles if bars_stops(instance) else ()):
        barred[1:, slot] = [bool(why_barred(instance, vehicle, stop)) for stop in order[1:]]
    reloads = bool(types["trips"].max() > 1)
    types["unequal"] |= reloads | barred.any() | (types["room"] != types["room"][0]).any()
    types["unequal"] |= len(types) > 1 and instance.zone_distance is not None
    opens, closes = model.windows[0] if len(model.windows) else (0.0, horizon)
    rich = Rich(
        alone,
        *_roads(instance, model),
        barred=barred,
        profiles=np.array(profiles, PROFILE),
        traffic=_speeds(instance.traffic, order),
        opens=float(opens),
        closes=float(closes),
        quickest=1 / fastest(instance.traffic),
        reloads=reloads,
        bars=bool(barred.any()),
    )
    neighbours = _likely_neighbours(model, barred) if rich.bars else model.neighbours
    return model._replace(neighbours=neighbours, types=types, rich=rich)


def _likely_neighbours(model: Model, barred: Array) -> Array:
    """The same stops, with those first that are likely to share a route: by type and by windows.

    If one stop in four may share it, those lie twice as far apart. A second between two windows
    counts as a fifth of one of driving, as in Vidal et al. (2013).
    """
    near, allowed = model.neighbours, ~barred / np.maximum(1, (~barred).sum(axis=1, keepdims=True))
    apart = np.take_along_axis(model.arcs["time"], near, axis=1) - model.stops["service_time"][near]
    if len(model.windows):
        opens, closes = model.windows.T
        gaps = np.maximum(opens[near] - closes[:, None], opens[:, None] - closes[near])
        apart += np.maximum(0, gaps) / 5
    order = (apart / np.sqrt((allowed[:, None] * allowed[near]).sum(axis=2) + 1e-3)).argsort(
        axis=1, kind="stable"
    )
    return np.ascontiguousarray(np.take_along_axis(near, order, axis=1))


def _horizon(instance: Instance) -> float:
    """A time by which any route is over, even if it leaves last and reloads for every stop."""
    matrices = (m for m in (instance.time, instance.detour_time) if m is not None)
    leg = max(matrix.max(where=np.isfinite(matrix), initial=0) for matrix in matrices)
    start = 0.0 if instance.release is None else instance.release.max()
    if traffic := instance.traffic:
        leg, start = leg / min(1, traffic.speeds.min()), max(start, traffic.starts[-1])
    reload = 60 * max(vehicle.reload_minutes or 0 for vehicle in instance.fleet.types)
    return float(start + instance.size * (2 * leg + reload) + instance.service_time.sum() + 1)


def _alone(instance: Instance, model: Model) -> Array:
    alone, order = np.zeros(len(model.stops), STRETCH), model.original
    alone["loads"][:, : len(instance.loads)] = np.column_stack([*instance.loads.values()])[order]
    alone["latest"] = np.inf
    if len(model.windows):
        alone["earliest"][1:], alone["latest"][1:] = model.windows[1:].T
    if instance.release is not None:
        alone["release"] = instance.release[order]
    if instance.in_zone is not None:  # An arc counts the driving inside its stop as in town.
        alone["zone"] = (instance.in_zone * instance.service_distance)[order]
        alone["town"] = -alone["zone"]
    return alone


def _set_energy(record: Any, fleet: Fleet, vehicle: VehicleType) -> None:
    unit, musts = METRES[fleet.unit], required(vehicle)
    takes = np.array(by_road(vehicle.electric_by_road))
    on_battery = takes * (vehicle.electric_cost or 0) / unit
    fuel = (vehicle.diesel_cost or vehicle.extender_cost or 0) / unit
    record["price"] = fuel * np.array(by_road(vehicle.fuel_by_road))
    record["must"][musts] = takes[musts]
    if vehicle.powertrain != "cv":
        record["price"][musts] = on_battery[musts]
    least = record["price"].copy()
    for name, road in zip(("first", "second"), preferred(vehicle), strict=False):
        record[name][road], least[road] = takes[road], on_battery[road]
        record[f"{name}_gain"] = (record["price"][road] - on_battery[road]) / takes[road]
    record["least_rate"] = np.delete(least, ZONE).min()
    record["battery"] = min(full_battery(fleet, vehicle), NEVER) * SLACK
    record["top_up"] = top_up(fleet, vehicle)


def _set_hours(record: Any, vehicle: VehicleType) -> None:
    record["reload_seconds"] = 60 * (vehicle.reload_minutes or 0)
    record["least_seconds"] = 3600 * (vehicle.least_hours or 0)
    if vehicle.normal_hours is not None and vehicle.overtime_cost is not None:
        record["normal_seconds"] = 3600 * vehicle.normal_hours
        record["overtime_extra"] = (vehicle.overtime_cost - vehicle.hour_cost) / 3600


def _set_loads(types: Array, stops: Array, alone: Array, limits: list[list[float]]) -> None:
    totals = alone["loads"].sum(axis=0)
    types["room"] = 1
    types["room"][:, : len(limits[0])] = np.minimum(limits, totals[: len(limits[0])] + 1) * SLACK
    types["per_load"] = 1 / types["room"].max(axis=0)
    tightest = (totals * types["per_load"][0]).argmax()
    types["capacity"], stops["demand"] = types["room"][:, tightest], alone["loads"][:, tightest]


def _roads(instance: Instance, model: Model) -> tuple[Array, Array]:
    """The `parts` of each arc, and the arcs that go round the zone, where there are such."""
    arcs, given = np.ix_(model.original, model.original), vars(instance)
    parts, detours = np.zeros((0, 0), PARTS), np.zeros((0, 0), ARC)
    for road in ("zone", "fast"):
        if (metres := given.get(f"{road}_distance")) is not None:
            parts = parts if len(parts) else np.zeros(metres.shape, PARTS)
            parts[road] = metres[arcs]
    if instance.detour_distance is not None and instance.detour_time is not None:
        detours = np.zeros(parts.shape, ARC)
        detours["distance"] = (instance.detour_distance + instance.service_distance)[arcs]
        detours["time"] = (instance.detour_time + instance.service_time)[arcs]
        detours["time"][np.isinf(detours["distance"] + instance.time[arcs])] = np.inf
        detours["time"][np.isinf(instance.distance[arcs])] = np.inf
    return parts, detours


def _speeds(traffic: Traffic | None, order: Array) -> Speeds:
    classes = np.zeros((0, 0), np.int32)
    if traffic is None:
        return Speeds(np.zeros(0), np.zeros((0, 0)), np.zeros((0, 0)), classes)
    if traffic.road_class is not None:
        classes = np.ascontiguousarray(traffic.road_class[np.ix_(order, order)])
    speeds = np.ascontiguousarray(np.insert(traffic.speeds, 0, 1, axis=1))
    return Speeds(traffic._times, np.ascontiguousarray(traffic._covered), speeds, classes)

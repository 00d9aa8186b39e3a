"""Plans as JSON."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from reevrp.io._files import blamed_on, parse_json, read_text, write_text
from reevrp.problem._battery import top_up
from reevrp.problem._errors import InputError, number
from reevrp.problem._fleet import available
from reevrp.problem._instance import MATRICES, VECTORS, Instance
from reevrp.problem._roads import why_barred
from reevrp.problem._routes import Route
from reevrp.problem._vehicle import ENERGY, capacities

FORMAT = 1
STATUSES = ("optimal", "feasible", "broken", "infeasible", "unknown")
_ROUTED = ["shift_hours", "fixed_cost", "hour_cost", "max_trips", "reload_minutes"]
_ROUTED += ["normal_hours", "overtime_cost", "least_hours", "electric_by_road", "fuel_by_road"]
"""With its count, capacity and energy, the fields of a type that a proof rests on."""


def problem_digest(instance: Instance) -> str:
    """Tells whether a proof is about this instance. The last digits, which vary, do not count."""
    fleet, traffic, digest = instance.fleet, instance.traffic, hashlib.sha256()
    facts: list[Any] = [fleet.unit, traffic and (traffic.starts.tolist(), traffic.speeds.tolist())]
    for vehicle in available(fleet):
        facts += [getattr(vehicle, name) for name in (*_ROUTED, *ENERGY[vehicle.powertrain])]
        facts += [*capacities(vehicle, instance.loads), top_up(fleet, vehicle)]
        facts.append(min(vehicle.count or instance.size, instance.size))
        facts += [bool(why_barred(instance, vehicle, at)) for at in range(len(instance.ids))]
    digest.update(json.dumps([f"{x:.7g}" if isinstance(x, float) else x for x in facts]).encode())
    arrays = {name: getattr(instance, name) for name in (*MATRICES, *VECTORS)}
    arrays |= {"coordinates": None, "road_class": traffic and traffic.road_class}
    for name, values in arrays.items():
        for row in () if values is None else np.atleast_2d(values):
            digest.update(name.encode() + row.astype(np.float32).tobytes())
    return digest.hexdigest()[:16]


def write_document(path: str | Path, facts: dict[str, Any], routes: Sequence[Route]) -> None:
    """Write a plan's facts, and then its routes."""
    document = {"format": FORMAT, **facts, "routes": list(map(_entry, routes))}
    text = json.dumps(document, indent=1, ensure_ascii=False, default=lambda own: own.tolist())
    write_text(path, text + "\n")


def _entry(route: Route) -> dict[str, Any]:
    named = {} if route.type is None else {"type": route.type}
    split = {"trips": route.trips} if len(route.trips) > 1 else {}
    return {"vehicle": route.vehicle, **named, "stops": route.stops, **split}


def read_document(
    path: str | Path, encoding: str | None = None
) -> tuple[dict[str, Any], tuple[Route, ...]]:
    """A plan's facts and its routes, unchecked: they may come from another scenario."""
    with blamed_on(path, "a plan"):
        document = parse_json(read_text(path, encoding), path)
        if document.get("format", FORMAT) != FORMAT:
            raise InputError(
                f"{path} has format {document['format']!r}; this reevrp reads {FORMAT}"
            )
        if document.setdefault("status", "feasible") not in STATUSES:
            raise InputError(f"{document['status']!r} is not a status")
        for name in ("cost", "lower_bound"):
            if document.get(name) is not None:
                number(name, document[name], -1e99)
        _check_kinds(document, reason=str, details=dict, left_out=dict | list, routes=list)
        routes = map(_route, document["routes"])
        return document, tuple(route for route in routes if route.stops)


def _route(entry: dict[str, Any]) -> Route:
    if entry["vehicle"] not in ENERGY:
        raise InputError(f"a route has the vehicle {entry['vehicle']!r}, not 'reev', 'bev' or 'cv'")
    _check_kinds(entry, stops=list, type=str, trips=list)
    trips = [map(str, trip) for trip in entry.get("trips") or [entry["stops"]]]
    return Route(entry["vehicle"], tuple(map(str, entry["stops"])), entry.get("type"), trips)


def _check_kinds(fields: dict[str, Any], **kinds: Any) -> None:
    for name, kind in kinds.items():
        if not isinstance(fields.get(name), kind | None):
            raise InputError(f"{name} cannot be {fields[name]!r}")

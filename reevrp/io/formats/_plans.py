"""Plans as JSON."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from reevrp.io._files import parse_json, read_text, write_text
from reevrp.problem._errors import InputError
from reevrp.problem._extensions import extensions
from reevrp.problem._fleet import available
from reevrp.problem._instance import MATRICES, VECTORS, Instance
from reevrp.problem._routes import Route
from reevrp.problem._vehicle import ENERGY

FORMAT = 1
STATUSES = ("optimal", "feasible", "broken", "infeasible", "unknown")
_ROUTED = ("count", "capacity", "shift_hours", "fixed_cost", "hour_cost")
"""With its energy, the fields of a type that a proof rests on. `extensions` names the others."""


def problem_digest(instance: Instance) -> str:
    """Tells whether a proof is about this instance. The last digits, which vary, do not count."""
    numbers = [getattr(instance, name) for name in (*MATRICES, *VECTORS) if name != "coordinates"]
    sums = [np.sum(x, where=np.isfinite(x)) for x in numbers if x is not None]
    facts: list[Any] = [f"{total:.7g}" for total in sums]
    for vehicle in available(instance.fleet):
        fields = [getattr(vehicle, name) for name in (*_ROUTED, *ENERGY[vehicle.powertrain])]
        facts.append([f"{x:.7g}" if isinstance(x, float) else x for x in fields])
    facts += [instance.fleet.unit, extensions(instance)]
    facts += sorted((stop, sorted(names)) for stop, names in instance.allowed.items())
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()[:16]


def write_document(path: str | Path, facts: dict[str, Any], routes: Sequence[Route]) -> None:
    """Write a plan's facts, and then one line for each route."""
    head = {"format": FORMAT, **facts}
    fields = [f' "{name}": {_json(value)}' for name, value in head.items()]
    lines = ["\n  " + _json(_entry(route)) for route in routes]
    write_text(path, "{\n" + ",\n".join(fields) + ',\n "routes": [' + ",".join(lines) + "\n ]\n}\n")


def _entry(route: Route) -> dict[str, Any]:
    named = {} if route.type is None else {"type": route.type}
    split = {"trips": route.trips} if len(route.trips) > 1 else {}
    return {"vehicle": route.vehicle, **named, "stops": route.stops, **split}


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, default=lambda numpy_value: numpy_value.tolist())


def read_document(
    path: str | Path, encoding: str | None = None
) -> tuple[dict[str, Any], tuple[Route, ...]]:
    """A plan's facts and its routes, unchecked: they may come from another scenario."""
    document = _document(path, encoding)
    return document, _routes(path, document)


def _document(path: str | Path, encoding: str | None) -> dict[str, Any]:
    document = parse_json(read_text(path, encoding), path)
    if not isinstance(document, dict) or not isinstance(document.get("routes"), list):
        raise InputError(f"{path} is not a plan: it has no list of routes")
    if document.get("format", FORMAT) != FORMAT:
        raise InputError(f"{path} has format {document['format']!r}; this reevrp reads {FORMAT}")
    if document.get("status", "feasible") not in STATUSES:
        raise InputError(f"{path}: {document['status']!r} is not a status")
    for name in ("cost", "lower_bound"):
        value = document.get(name)
        if value is not None and not (isinstance(value, int | float) and abs(value) < 1e99):
            raise InputError(f"{path}: {name} must be a number or null, not {value!r}")
    for name, kinds in (("reason", str), ("details", dict), ("left_out", dict | list)):
        if document.get(name) and not isinstance(document[name], kinds):
            raise InputError(f"{path}: {name} cannot be {document[name]!r}")
    return document


def _routes(path: str | Path, document: dict[str, Any]) -> tuple[Route, ...]:
    routes = []
    for number, route in enumerate(document["routes"], start=1):
        if not isinstance(route, dict) or not isinstance(route.get("stops"), list):
            raise InputError(f"{path}: route {number} has no list of stops")
        if route.get("vehicle") not in ("reev", "bev", "cv"):
            raise InputError(
                f"{path}: route {number} has the vehicle {route.get('vehicle')!r}, "
                "not 'reev', 'bev' or 'cv'"
            )
        if not isinstance(route.get("type"), str | None):
            raise InputError(f"{path}: the type of route {number} must be a name")
        stops, trips = tuple(map(str, route["stops"])), route.get("trips") or [route["stops"]]
        listed = isinstance(trips, list) and all(isinstance(trip, list) for trip in trips)
        if not listed or tuple(str(stop) for trip in trips for stop in trip) != stops:
            raise InputError(f"{path}: the trips of route {number} must be its stops, in lists")
        if stops:
            split = [map(str, trip) for trip in trips]
            routes.append(Route(route["vehicle"], stops, route.get("type"), split))
    return tuple(routes)

"""Plans as JSON."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from reevrp.io._files import blamed_on, parse_json, read_text, write_text
from reevrp.problem._errors import InputError, number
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

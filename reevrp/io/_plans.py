"""Plans as JSON."""

import json
import math
from pathlib import Path
from typing import Any

from reevrp._check import Route, check
from reevrp._errors import InputError
from reevrp._instance import Instance
from reevrp._plan import Plan
from reevrp.io._files import read_text, write_text

FORMAT = 1


def write_plan(plan: Plan, path: str | Path) -> None:
    """Write a plan with one line for each route."""
    head = {
        "format": FORMAT,
        "instance": plan.instance.name,
        "status": plan.status,
        "cost": plan.cost,
        "lower_bound": plan.lower_bound,
        **({"reason": plan.reason} if plan.reason else {}),
        "details": plan.details,
    }
    fields = [f' "{name}": {json.dumps(value, ensure_ascii=False)}' for name, value in head.items()]
    routes = ["\n  " + json.dumps(route._asdict(), ensure_ascii=False) for route in plan.routes]
    write_text(
        path, "{\n" + ",\n".join(fields) + ',\n "routes": [' + ",".join(routes) + "\n ]\n}\n"
    )


def read_plan(path: str | Path, instance: Instance) -> Plan:
    """Read a plan, and check its routes and its stated cost against `instance`.

    The status and the lower bound are the file's word: no checker can confirm a proof.
    """
    document = _document(Path(path))
    routes = _routes(path, document)
    status, bound = document.get("status", "feasible"), document.get("lower_bound")
    cost = None
    if routes or status in ("optimal", "feasible"):
        try:
            cost = check(instance, routes)
        except InputError as error:
            raise InputError(f"{path} is not feasible: {error}") from None
        stated = document.get("cost")
        # A cost written to the cent is the same cost.
        if stated is not None and not math.isclose(stated, cost, rel_tol=1e-6, abs_tol=0.00501):
            raise InputError(f"{path} states a cost of {stated}, but its routes cost {cost:.6f}")
        if bound is not None and bound > cost * (1 + 1e-6) + 0.00501:
            raise InputError(f"{path} states a lower bound of {bound}, above its cost {cost:.6f}")
        status = "optimal" if status == "optimal" else "feasible"
    return Plan(
        instance=instance,
        status=status,
        routes=routes,
        cost=cost,
        lower_bound=bound,
        reason=document.get("reason", ""),
        details=document.get("details", {}),
    )


def read_routes(path: str | Path) -> tuple[Route, ...]:
    """A plan's routes, unchecked: they may come from another scenario."""
    return _routes(path, _document(Path(path)))


def _document(path: Path) -> dict[str, Any]:
    try:
        document = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"{path} is not JSON: {error}") from None
    if not isinstance(document, dict) or not isinstance(document.get("routes"), list):
        raise InputError(f"{path} is not a plan: it has no list of routes")
    if document.get("format", FORMAT) != FORMAT:
        raise InputError(f"{path} has format {document['format']!r}; this reevrp reads {FORMAT}")
    if document.get("status", "feasible") not in ("optimal", "feasible", "infeasible", "unknown"):
        raise InputError(f"{path}: {document['status']!r} is not a status")
    for name in ("cost", "lower_bound"):
        if not isinstance(document.get(name), int | float | None):
            raise InputError(f"{path}: {name} must be a number or null, not {document[name]!r}")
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
        if route["stops"]:
            routes.append(Route(route["vehicle"], tuple(map(str, route["stops"]))))
    return tuple(routes)

"""VRPLIB files in PyVRP's dialect: windows, unequal vehicles, reloads and allowed clients.

The library vrplib would drop the rows' numbers unread, and knows two of the matrix's nine layouts.
"""

import math
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from reevrp.io._files import blamed_on, read_text
from reevrp.problem._errors import InputError
from reevrp.problem._fleet import Fleet
from reevrp.problem._instance import Instance, check_size
from reevrp.problem._vehicle import VehicleType

_MODELLED = (
    "TYPE|DIMENSION|DISTANCE|CAPACITY|EDGE_WEIGHT(_TYPE|_FORMAT)?|NODE_COORD|DISPLAY_DATA|DEMAND"
    "|SERVICE_TIME|TIME_WINDOW|RELEASE_TIME|DEPOT|VEHICLES(_DEPOT|_MAX_DURATION|_FIXED_COST"
    "|_UNIT_DISTANCE_COST|_MAX_RELOADS|_RELOAD_DEPOT|_ALLOWED_CLIENTS)?"
)
_IGNORED = r"(?m)^[ \t]*((NAME|COMMENT|NODE_COORD_TYPE|DISPLAY_DATA_TYPE)[ \t]*:.*|#.*|EOF[\s\S]*)"
_TYPES = "A?D?CVRP|A?C?VRPTW|(HF?|SD|MT)VRP(TWR?)?"
_ROUNDING: dict[str, Any] = {
    "EUC_2D": lambda exact: np.floor(exact + 0.5),
    "CEIL_2D": np.ceil,
    "FLOOR_2D": np.floor,
    "EXACT_2D": np.asarray,
}


def read_vrplib(path: Path, encoding: str | None, round_distances: bool) -> Instance:
    """Read a file as an all-diesel fleet with the file's costs, or one a unit of distance."""
    with blamed_on(path, "a valid VRPLIB file"):
        fields = _Fields(read_text(path, encoding))
        size = int(fields["DIMENSION"])
        check_size(size - 1, str(path))
        _check_kind(fields)
        depot, *more = fields.get("DEPOT", "1").removesuffix("-1").split()
        if more or not 0 < int(depot) <= size:
            raise InputError("reevrp models exactly one depot, and DEPOT_SECTION says otherwise")
        nodes = sorted(range(1, size + 1), key=lambda node: node != int(depot))
        xy = fields.numbers("NODE_COORD", nodes, width=2)
        distance = _distances(fields, nodes, xy, round_distances)
        fleet, allowed = _fleet(fields, nodes)
        return Instance(
            name=path.stem,
            ids=nodes,
            distance=distance,
            time=distance,
            demand=fields.numbers("DEMAND", nodes),
            service_time=fields.numbers("SERVICE_TIME", nodes, 0),
            windows=fields.numbers("TIME_WINDOW", nodes, width=2),
            release=fields.numbers("RELEASE_TIME", nodes),
            coordinates=xy,
            unitless=True,
            allowed=allowed,
            fleet=fleet,
        )


class _Fields(dict[str, str]):
    """The text of each field, in capitals. `sections` has the rows of those that are tables."""

    def __init__(self, text: str) -> None:
        text, self.sections = re.sub(_IGNORED, "", text.upper()), dict[str, list[str]]()
        head, *pieces = re.split(r"(?m)^[ \t]*(\w+_SECTION|[A-Z_]+(?=[ \t]*:))[ \t:]*", text)
        if head.strip():
            raise ValueError(f"{head.strip()[:40]!r} is no field such as DIMENSION : 100")
        for title, body in zip(pieces[::2], pieces[1::2], strict=True):
            if (name := title.removesuffix("_SECTION")) in self:
                raise InputError(f"it has {name} twice. Delete one")
            if not re.fullmatch(_MODELLED, name):
                words = name.lower().replace("_", " ").removesuffix("s")
                raise InputError(f"reevrp does not model {name} ({words}s)")
            self[name] = body.strip()
            if name != title:
                self.sections[name] = re.findall(r"\S.*", body)

    def rows(self, name: str, order: Sequence[int]) -> list[list[str]]:
        """A section's rows in this order of their first numbers, which are nodes' or vehicles'."""
        rows = {int(row[0]): row for row in map(str.split, self.sections[name])}
        what, count = "vehicle" if _is_of_vehicles(name) else "node", len(self.sections[name])
        missing = next((f"{what} {own} is missing. " for own in order if own not in rows), "")
        if missing or count != len(order):
            raise InputError(
                f"{name}_SECTION: {missing}It has {count} rows for {len(order)} {what}s"
            )
        return [rows[own] for own in order]

    def numbers(self, name: str, order: Sequence[int], absent: Any = None, width: int = 1) -> Any:
        """One number for all, or a section's `width` numbers for each of these."""
        if name not in self.sections:
            return float(self[name]) if name in self else absent
        rows = self.rows(name, order)
        for row in map(" ".join, rows):
            if not re.fullmatch(rf"\d+( [+-]?[\d.]+(E[+-]?\d+)?){{{width}}}", row):
                raise InputError(f"{name}_SECTION: {row!r} is not {width + 1} numbers")
        table = np.array(rows, float)
        return table[:, 1:] if width > 1 else table[:, 1]

    def lists(self, name: str, order: Sequence[int], absent: Sequence[int]) -> list[frozenset[int]]:
        """The nodes that a section has for each vehicle."""
        if name not in self:
            return [frozenset(absent)] * len(order)
        return [frozenset(map(int, row[1:])) for row in self.rows(name, order)]


def _is_of_vehicles(name: str) -> bool:
    return name.startswith(("CAPACITY", "VEHICLES_"))


def _check_kind(fields: _Fields) -> None:
    if not re.fullmatch(_TYPES, kind := fields.get("TYPE", "CVRP")):
        known = "CVRP, VRPTW, HFVRP, SDVRPTW and MTVRPTWR"
        raise InputError(f"reevrp does not model TYPE {kind}, only {known}")
    if "TIME_WINDOW" not in fields:
        if "TW" in kind:
            raise InputError(f"TYPE is {kind}, but TIME_WINDOW_SECTION is missing")
        if "CVRP" in kind and not any(map(_is_of_vehicles, fields)):
            raise InputError("CAPACITY is missing")
    if "DEMAND" not in fields:
        raise InputError("DEMAND_SECTION is missing")
    if "DISTANCE" in fields and "VEHICLES_MAX_DURATION" in fields:
        raise InputError("reevrp models one of DISTANCE and VEHICLES_MAX_DURATION, not both")


def _distances(fields: _Fields, nodes: list[int], xy: Any, rounded: bool) -> Any:
    """Explicit weights may be wrapped over lines in any way."""
    if (kind := fields["EDGE_WEIGHT_TYPE"]) in _ROUNDING and xy is not None:
        return _ROUNDING[kind if rounded else "EXACT_2D"](cdist(xy, xy))
    layout, size = fields.get("EDGE_WEIGHT_FORMAT", "FULL_MATRIX"), len(nodes)
    if kind != "EXPLICIT" or not re.fullmatch("FULL_MATRIX|(UPP|LOW)ER(_DIAG)?_(ROW|COL)", layout):
        raise InputError(
            f"reevrp does not read EDGE_WEIGHT_TYPE {kind} as it is here, only EXPLICIT in "
            f"TSPLIB's layouts, and {', '.join(_ROUNDING)} with a NODE_COORD_SECTION"
        )
    given = np.tri(size, k=size if "FULL" in layout else 0 if "DIAG" in layout else -1, dtype=bool)
    given = given.T if re.match("UPPER.*ROW|LOWER.*COL", layout) else given
    weights = np.array(fields["EDGE_WEIGHT"].split(), float)
    if len(weights) != given.sum():
        raise InputError(
            f"EDGE_WEIGHT_SECTION does not fit DIMENSION {size}: it has {len(weights)} numbers, "
            f"and {layout} has {given.sum()}"
        )
    matrix, order = np.zeros((size, size)), np.subtract(nodes, 1)
    matrix.T[given] = weights
    matrix[given] = weights
    return matrix[np.ix_(order, order)]


def _fleet(fields: _Fields, nodes: list[int]) -> tuple[Fleet, dict[int, list[str]]]:
    """The fleet, and the types that are allowed at each node that some are not.

    Equal vehicles make a type. Types are numbered in the order of their first vehicles.
    """
    listed = [len(rows) for name, rows in fields.sections.items() if _is_of_vehicles(name)]
    count = int(fields["VEHICLES"]) if "VEHICLES" in fields else max(listed, default=None)
    # Without a section for them, one vehicle stands for all.
    each, depot = range(1, count + 1) if listed and count else [1], nodes[0]
    homes = fields.lists("VEHICLES_RELOAD_DEPOT", each, ())
    clients = fields.lists("VEHICLES_ALLOWED_CLIENTS", each, nodes)
    if np.any(fields.numbers("VEHICLES_DEPOT", each, depot) != depot) or set().union(*homes) - {
        depot
    }:
        raise InputError("reevrp models exactly one depot, and VEHICLES_DEPOT says otherwise")
    if wrong := set().union(*clients) - set(nodes):
        raise InputError(f"VEHICLES_ALLOWED_CLIENTS_SECTION names {min(wrong)}, which is no node")
    columns = np.broadcast_arrays(
        fields.numbers("CAPACITY", each, math.inf),
        fields.numbers("VEHICLES_MAX_DURATION", each, float(fields.get("DISTANCE", 0))),
        fields.numbers("VEHICLES_FIXED_COST", each, 0),
        fields.numbers("VEHICLES_UNIT_DISTANCE_COST", each, 1),
        np.where(list(map(bool, homes)), fields.numbers("VEHICLES_MAX_RELOADS", each, math.inf), 0),
    )
    kinds, types = Counter(zip(*columns, clients, strict=True)), dict[VehicleType, Any]()
    for (capacity, limit, fixed, rate, reloads, served), alike in kinds.items():
        both = {"capacity": capacity, "shift_hours": limit / 3600 or math.inf, "diesel_cost": rate}
        if len(kinds) == 1 and not reloads and served.issuperset(nodes[1:]):
            return Fleet(cvs=count, cv_fixed_cost=fixed, unit="m", **both), {}
        name, trips = f"type {len(types) + 1}", None if reloads == math.inf else reloads + 1
        types[VehicleType(name, "cv", count=alike, fixed_cost=fixed, max_trips=trips, **both)] = (
            served
        )
    names = {node: [v.name for v, served in types.items() if node in served] for node in nodes[1:]}
    return Fleet(types=types, unit="m"), {
        n: own for n, own in names.items() if len(own) < len(types)
    }

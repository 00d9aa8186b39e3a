"""VRPLIB files in PyVRP's dialect: windows, unequal vehicles, reloads and allowed clients."""

import math
import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist
from vrplib.parse import parse_vrplib

from reevrp.io._files import File
from reevrp.io.formats._damage import damage_reported
from reevrp.problem._errors import InputError
from reevrp.problem._fleet import Fleet
from reevrp.problem._instance import Instance, check_size
from reevrp.problem._vehicle import VehicleType

_OF_VEHICLES = {
    "capacity": math.inf,
    "vehicles_max_duration": math.inf,
    "vehicles_fixed_cost": 0,
    "vehicles_unit_distance_cost": 1,
    "vehicles_max_reloads": math.inf,
}
"""What is one number or a section with a row for each vehicle, and its value if it is absent."""
_LISTS = ("vehicles_reload_depot", "vehicles_allowed_clients")
"""The sections with any number of nodes for each vehicle."""
_MODELLED = {
    *_LISTS,
    *("type", "dimension", "vehicles", "distance", "vehicles_depot", *_OF_VEHICLES),
    *("edge_weight_type", "edge_weight_format", "edge_weight"),
    *("node_coord", "demand", "service_time", "time_window", "release_time", "depot"),
}
_TYPES = "A?D?CVRP|A?C?VRPTW|(HF?|SD|MT)VRP(TWR?)?"
_DESCRIPTIVE = {"name", "comment", "node_coord_type", "display_data_type", "display_data"}
_ROUNDING: dict[str, Any] = {
    "EUC_2D": lambda d: np.floor(d + 0.5),
    "CEIL_2D": np.ceil,
    "FLOOR_2D": np.floor,
    "EXACT_2D": lambda d: d,
}
_TRIANGLES = {
    "UPPER_ROW": (True, 0),
    "LOWER_COL": (True, 0),
    "UPPER_DIAG_ROW": (True, 1),
    "LOWER_DIAG_COL": (True, 1),
    "LOWER_ROW": (False, 0),
    "UPPER_COL": (False, 0),
    "LOWER_DIAG_ROW": (False, 1),
    "UPPER_DIAG_COL": (False, 1),
}
"""Whether a layout is the upper triangle when read by rows, and whether it has the diagonal."""
_NODE_SECTIONS = {
    "NODE_COORD_SECTION": 3,
    "DEMAND_SECTION": 2,
    "SERVICE_TIME_SECTION": 2,
    "TIME_WINDOW_SECTION": 3,
    "RELEASE_TIME_SECTION": 2,
}
"""The sections with a row for each node, and how many numbers such a row has."""
_VEHICLE_SECTIONS = {f"{name.upper()}_SECTION" for name in (*_OF_VEHICLES, "vehicles_depot")}


def read_vrplib(path: Path, encoding: str | None, round_distances: bool) -> Instance:
    """Read a file as an all-diesel fleet with the file's costs, or one a unit of distance."""
    with damage_reported(path, "a valid VRPLIB file"):
        text, unparsed = _sections(path, *_text_and_size(path, encoding))
        try:
            fields = parse_vrplib(text, compute_edge_weights=False) | unparsed
            _check_features(fields)
            return _instance(path.stem, fields, round_distances)
        except InputError as error:
            raise InputError(f"{path}: {str(error).removeprefix(path.stem + ': ')}") from None


def _text_and_size(path: Path, encoding: str | None) -> tuple[str, int]:
    """The text in capitals, without comments."""
    text = File.of(path).text(encoding).upper()
    text = re.sub(r"(?m)^[ \t]*((NAME|COMMENT)[ \t]*:|#).*", "", text)
    if not (declared := re.search(r"(?m)^[ \t]*DIMENSION[ \t]*:[ \t]*(\d+)", text)):
        raise InputError(f"{path} is not a VRPLIB file, as it has no DIMENSION")
    check_size(int(declared[1]) - 1, str(path))
    names = Counter(re.findall(r"(?m)^[ \t]*(\w+_SECTION\b|[A-Z_]+(?=[ \t]*:))", text))
    if twice := [name for name, count in names.items() if count > 1]:
        raise InputError(f"{path} has {twice[0]} twice. Delete one")
    return text, int(declared[1])


def _sections(path: Path, text: str, size: int) -> tuple[str, dict[str, str]]:
    """Sort each section by its rows' numbers, which vrplib drops unread, and take out some.

    vrplib knows two of the matrix's nine layouts, and cannot tell a list of nodes from a table.
    """
    head, *pieces = re.split(r"^[ \t]*(\w+_SECTION|EOF)[ \t:]*$", text, flags=re.MULTILINE)
    kept, unparsed = [head], {}
    for section, body in zip(pieces[::2], pieces[1::2], strict=True):
        if (name := section.lower().removesuffix("_section")) in ("edge_weight", *_LISTS):
            unparsed[name] = body
        elif section in _NODE_SECTIONS or section in _VEHICLE_SECTIONS:
            rows = [row.split() for row in body.split("\n") if row.strip()]
            shape = (size, _NODE_SECTIONS[section]) if section in _NODE_SECTIONS else (len(rows), 2)
            what = "node" if section in _NODE_SECTIONS else "vehicle"
            kept += [section, *map(" ".join, _in_order(f"{path}, {section}", what, rows, *shape))]
        else:
            kept += [section, body]
    return "\n".join(kept), unparsed


def _in_order(
    where: str, what: str, rows: list[list[str]], size: int, width: int
) -> list[list[str]]:
    by_node = {row[0].lstrip("0"): row for row in rows}
    for row in rows:
        if len(row) != width or not all(re.fullmatch(r"[+-]?[\d.]+(E[+-]?\d+)?", c) for c in row):
            raise InputError(f"{where}: {' '.join(row)!r} is not {width} numbers")
    for node in range(1, size + 1):
        if str(node) not in by_node:
            raise InputError(f"{where}: {what} {node} is missing")
    if len(rows) != size:
        raise InputError(f"{where}: {len(rows)} rows for a DIMENSION of {size}")
    return [by_node[str(node)] for node in range(1, size + 1)]


def _check_features(fields: dict[str, Any]) -> None:
    if others := sorted(fields.keys() - _MODELLED - _DESCRIPTIVE):
        features = ", ".join(
            f"{name.upper()} ({name.replace('_', ' ').removesuffix('s')}s)" for name in others
        )
        raise InputError(f"reevrp does not model {features}")
    kind = str(fields.get("type", "CVRP"))
    if not re.fullmatch(_TYPES, kind):
        known = "CVRP, VRPTW, HFVRP, SDVRPTW and MTVRPTWR"
        raise InputError(f"reevrp does not model TYPE {kind}, only {known}")
    if "TW" in kind and "time_window" not in fields:
        raise InputError(f"TYPE is {kind}, but TIME_WINDOW_SECTION is missing")
    if len(fields.get("depot", [0])) != 1:
        raise InputError("reevrp models exactly one depot, and DEPOT_SECTION says otherwise")
    if np.any(fields.get("vehicles_depot", _depot(fields) + 1) != _depot(fields) + 1):
        raise InputError("reevrp models exactly one depot, and VEHICLES_DEPOT says otherwise")
    only_capacity = kind.endswith("CVRP") and not fields.keys() & {"time_window", *_OF_VEHICLES}
    needed = ["demand", "edge_weight_type"]
    for name in ["capacity", *needed] if only_capacity else needed:
        if name not in fields:
            raise InputError(f"{name.upper()} is missing")
    for name in ("vehicles", "distance"):
        if not isinstance(fields.get(name, 0), int | float):
            raise InputError(f"{name.upper()} must be one number for the whole fleet")
    for name in _OF_VEHICLES:
        if isinstance(fields.get(name), str):
            raise InputError(f"{name.upper()} must be one number, or a section")
    if "distance" in fields and "vehicles_max_duration" in fields:
        raise InputError("reevrp models one of DISTANCE and VEHICLES_MAX_DURATION, not both")


def _distances(fields: dict[str, Any], rounded: bool) -> np.ndarray:
    kind = fields["edge_weight_type"]
    if kind != "EXPLICIT" and kind not in _ROUNDING:
        raise InputError(f"reevrp does not read EDGE_WEIGHT_TYPE {kind}")
    section = "edge_weight" if kind == "EXPLICIT" else "node_coord"
    if section not in fields:
        raise InputError(f"{section.upper()}_SECTION is missing")
    if kind == "EXPLICIT":
        layout = fields.get("edge_weight_format", "FULL_MATRIX")
        return _explicit(np.array(fields[section].split(), float), layout, fields["dimension"])
    exact = cdist(fields[section], fields[section])
    return np.asarray(_ROUNDING[kind](exact) if rounded else exact)


def _explicit(weights: np.ndarray, layout: str, size: int) -> np.ndarray:
    """A matrix from its weights, which may be wrapped over lines in any way."""
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        raise InputError(f"reevrp does not read EDGE_WEIGHT_FORMAT {layout}")
    upper, diagonal = _TRIANGLES.get(layout, (False, size))
    given = np.tri(size, k=diagonal - 1, dtype=bool)
    given = given.T if upper else given
    if len(weights) != given.sum():
        raise InputError(
            f"EDGE_WEIGHT_SECTION does not fit DIMENSION {size}: it has {len(weights)} numbers, "
            f"and {layout} has {given.sum()}"
        )
    matrix = np.zeros((size, size))
    matrix.T[given] = weights
    matrix[given] = weights
    return matrix


def _depot(fields: dict[str, Any]) -> int:
    return int(fields.get("depot", [0])[0])


def _node_lists(fields: dict[str, Any], name: str, count: int) -> list[frozenset[int] | None]:
    """The nodes that one of the `_LISTS` has for each vehicle, or None for a vehicle it lacks."""
    rows = [list(map(int, row.split())) for row in fields.get(name, "").splitlines() if row.strip()]
    lists = {vehicle: frozenset(nodes) for vehicle, *nodes in rows}
    if rows and sorted(row[0] for row in rows) != list(range(1, count + 1)):
        raise InputError(f"{name.upper()}_SECTION needs one row for each of {count} vehicles")
    if wrong := set().union(*lists.values()) - set(range(1, fields["dimension"] + 1)):
        raise InputError(f"{name.upper()}_SECTION names {min(wrong)}, which is not a node")
    return [lists.get(vehicle) for vehicle in range(1, count + 1)]


def _fleet(fields: dict[str, Any]) -> tuple[Fleet, dict[int, list[str]]]:
    """The fleet, and the types that are allowed at each node that some are not.

    Equal vehicles make a type. Types are numbered in the order of their first vehicles.
    """
    values = {name: fields.get(name, absent) for name, absent in _OF_VEHICLES.items()}
    limit = fields.get("distance", values["vehicles_max_duration"])
    values["vehicles_max_duration"] = np.where(limit == 0, math.inf, limit / 3600)
    listed = {name: len(value) for name, value in values.items() if np.ndim(value)}
    listed |= {name: len(re.findall(r"\S.*", fields[name])) for name in _LISTS if name in fields}
    count = fields.get("vehicles", max(listed.values(), default=None))
    if name := next((name for name, rows in listed.items() if rows != count or not rows), None):
        raise InputError(f"{name.upper()}_SECTION has {listed[name]} rows for {count} vehicles")
    rows = int(count or 1) if listed else 1
    depots, clients = (_node_lists(fields, name, rows) for name in _LISTS)
    if any(own - {_depot(fields) + 1} for own in depots if own):
        raise InputError(
            "reevrp models exactly one depot, and VEHICLES_RELOAD_DEPOT says otherwise"
        )
    values["vehicles_max_reloads"] = np.where(
        list(map(bool, depots)), values["vehicles_max_reloads"], 0
    )
    columns = (np.broadcast_to(value, rows).tolist() for value in values.values())
    kinds = Counter(zip(*columns, clients, strict=True))
    types, allowed = list[VehicleType](), {}
    for (capacity, hours, fixed, rate, reloads, served), alike in kinds.items():
        if len(kinds) == 1 and not reloads and served is None:
            costs = {"cv_fixed_cost": fixed, "diesel_cost": rate}
            return Fleet(cvs=count, capacity=capacity, shift_hours=hours, unit="m", **costs), {}
        vehicle = VehicleType(
            f"type {len(types) + 1}",
            "cv",
            count=alike,
            capacity=capacity,
            shift_hours=hours,
            fixed_cost=fixed,
            diesel_cost=rate,
            max_trips=None if reloads == math.inf else reloads + 1,
        )
        types.append(vehicle)
        allowed[vehicle.name] = served
    nodes = set(range(1, fields["dimension"] + 1)) - {_depot(fields) + 1}
    names = {
        node: [n for n, own in allowed.items() if own is None or node in own] for node in nodes
    }
    return Fleet(types=types, unit="m"), {
        n: own for n, own in names.items() if len(own) < len(types)
    }


def _instance(name: str, fields: dict[str, Any], rounded: bool) -> Instance:
    size, depot = fields["dimension"], _depot(fields)
    if not 0 <= depot < size:
        raise InputError(f"the depot {depot + 1} is not a node")
    order = np.array([depot, *(node for node in range(size) if node != depot)])
    distance = _distances(fields, rounded)[np.ix_(order, order)]
    service, (fleet, allowed) = fields.get("service_time", 0), _fleet(fields)
    return Instance(
        name=name,
        ids=order + 1,
        distance=distance,
        time=distance,
        demand=fields["demand"][order],
        service_time=service[order] if np.ndim(service) else service,
        windows=fields["time_window"][order] if "time_window" in fields else None,
        coordinates=fields["node_coord"][order] if "node_coord" in fields else None,
        unitless=True,
        release=fields["release_time"][order] if "release_time" in fields else None,
        allowed=allowed,
        fleet=fleet,
    )

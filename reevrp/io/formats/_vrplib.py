"""VRPLIB files in PyVRP's dialect: capacities, durations, time windows and unequal vehicles."""

import math
import re
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist
from vrplib.parse import parse_vrplib

from reevrp.io._files import File
from reevrp.problem._errors import InputError
from reevrp.problem._fleet import Fleet
from reevrp.problem._instance import Instance, check_size
from reevrp.problem._vehicle import VehicleType

_OF_VEHICLES = {
    "capacity": math.inf,
    "vehicles_max_duration": math.inf,
    "vehicles_fixed_cost": 0,
    "vehicles_unit_distance_cost": 1,
}
"""What is one number or a section with a row for each vehicle, and its value if it is absent."""
_MODELLED = {
    *("type", "dimension", "vehicles", "distance", "vehicles_depot", *_OF_VEHICLES),
    *("edge_weight_type", "edge_weight_format", "edge_weight"),
    *("node_coord", "demand", "service_time", "time_window", "depot"),
}
_TYPES = "A?D?CVRP|A?C?VRPTW|HF?VRP(TW)?"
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
}
"""The sections with a row for each node, and how many numbers such a row has."""
_VEHICLE_SECTIONS = {f"{name.upper()}_SECTION" for name in (*_OF_VEHICLES, "vehicles_depot")}


def read_vrplib(path: Path, encoding: str | None, round_distances: bool) -> Instance:
    """Read a file as an all-diesel fleet with the file's costs, or one a unit of distance."""
    text, weights = _sections(path, *_text_and_size(path, encoding))
    try:
        fields = parse_vrplib(text, compute_edge_weights=False)
        fields |= {} if weights is None else {"edge_weight": weights}
        _check_features(fields)
        return _instance(path.stem, fields, round_distances)
    except InputError as error:
        raise InputError(f"{path}: {str(error).removeprefix(path.stem + ': ')}") from None
    except (ValueError, RuntimeError, TypeError, IndexError, KeyError) as error:
        raise InputError(f"{path} is not a valid VRPLIB file: {error}") from None


def _text_and_size(path: Path, encoding: str | None) -> tuple[str, int]:
    """The text in capitals, without comments. Too large a DIMENSION ends the reading."""
    lines, size = [], None
    for line in map(str.upper, File.of(path).lines(encoding)):
        if size is None and (declared := re.match(r"\s*DIMENSION\s*:\s*(\d+)", line)):
            size = int(declared[1])
            check_size(size - 1, str(path))
        if not re.match(r"\s*((NAME|COMMENT)\s*:|#)", line):
            lines.append(line)
    if size is None:
        raise InputError(f"{path} is not a VRPLIB file, as it has no DIMENSION")
    return "".join(lines), size


def _sections(path: Path, text: str, size: int) -> tuple[str, str | None]:
    """Sort each section by its rows' numbers, which vrplib drops unread, and take out the matrix.

    vrplib knows two of the matrix's nine layouts.
    """
    head, *pieces = re.split(r"^[ \t]*(\w+_SECTION|EOF)[ \t:]*$", text, flags=re.MULTILINE)
    kept, weights = [head], None
    for section, body in zip(pieces[::2], pieces[1::2], strict=True):
        if section == "EDGE_WEIGHT_SECTION":
            weights = body
        elif section in _NODE_SECTIONS or section in _VEHICLE_SECTIONS:
            rows = [row.split() for row in body.split("\n") if row.strip()]
            shape = (size, _NODE_SECTIONS[section]) if section in _NODE_SECTIONS else (len(rows), 2)
            what = "node" if section in _NODE_SECTIONS else "vehicle"
            kept += [section, *map(" ".join, _in_order(f"{path}, {section}", what, rows, *shape))]
        else:
            kept += [section, body]
    return "\n".join(kept), weights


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
        features = ", ".join(f"{name.upper()} ({name.replace('_', ' ')}s)" for name in others)
        raise InputError(f"reevrp does not model {features}")
    kind = str(fields.get("type", "CVRP"))
    if not re.fullmatch(_TYPES, kind):
        raise InputError(f"reevrp does not model TYPE {kind}, only CVRP, VRPTW and HFVRP")
    if kind.endswith("TW") and "time_window" not in fields:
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


def _fleet(fields: dict[str, Any]) -> Fleet:
    """Equal vehicles make a type. Types are numbered in the order of their first vehicles."""
    values = {name: fields.get(name, absent) for name, absent in _OF_VEHICLES.items()}
    limit = fields.get("distance", values["vehicles_max_duration"])
    values["vehicles_max_duration"] = np.where(limit == 0, math.inf, limit / 3600)
    listed = {name: len(value) for name, value in values.items() if np.ndim(value)}
    count = fields.get("vehicles", max(listed.values(), default=None))
    if name := next((name for name, rows in listed.items() if rows != count or not rows), None):
        raise InputError(f"{name.upper()}_SECTION has {listed[name]} rows for {count} vehicles")
    kinds = Counter(map(tuple, np.column_stack(np.broadcast_arrays(*values.values())).tolist()))
    if len(kinds) == 1:
        ((capacity, hours, fixed, rate),) = kinds
        costs = {"cv_fixed_cost": fixed, "diesel_cost": rate}
        return Fleet(cvs=count, capacity=capacity, shift_hours=hours, unit="m", **costs)
    names = ("capacity", "shift_hours", "fixed_cost", "diesel_cost")
    types = [
        VehicleType(f"type {at}", "cv", count=kinds[kind], **dict(zip(names, kind, strict=True)))
        for at, kind in enumerate(kinds, start=1)
    ]
    return Fleet(types=types, unit="m")


def _instance(name: str, fields: dict[str, Any], rounded: bool) -> Instance:
    size, depot = fields["dimension"], _depot(fields)
    if not 0 <= depot < size:
        raise InputError(f"the depot {depot + 1} is not a node")
    order = np.array([depot, *(node for node in range(size) if node != depot)])
    distance = _distances(fields, rounded)[np.ix_(order, order)]
    service = fields.get("service_time", 0)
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
        fleet=_fleet(fields),
    )

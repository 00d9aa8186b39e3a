"""The matrices in a reply of OSRM, Valhalla or Google, each in its own units."""

import io
import json
import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from reevrp.engine._kernel import Array
from reevrp.io._files import read_text
from reevrp.io.tables._matrix import scaled
from reevrp.problem._errors import InputError
from reevrp.problem._units import METRES

_KEYS = {"durations", "distances", "code", "sources_to_targets", "rows", "error"}
_INDICES = ("originIndex", "destinationIndex")


def as_reply(given: Any) -> Any:
    """The reply that this is or holds, as parsed JSON. None for any other table."""
    text = given.getvalue() if isinstance(given, io.StringIO | io.BytesIO) else given
    if isinstance(given, str | os.PathLike) and str(given).lower().endswith(".json"):
        text = read_text(os.fspath(given))
    elif not (isinstance(text, str | bytes) and text[:99].lstrip()[:1] in ("{", "[", b"{", b"[")):
        text = None
    if text is not None:
        try:
            given = json.loads(text)
        except ValueError as error:
            if isinstance(given, str | os.PathLike) and str(given).lower().endswith(".json"):
                raise InputError(f"{given} is not JSON: {error}") from None
    if isinstance(given, pd.DataFrame) and {*_INDICES, "duration"} <= set(given.columns):
        given = [row.dropna().to_dict() for _, row in given.iterrows()]
    if isinstance(given, Mapping):
        return given if given.keys() & _KEYS else None
    listed = isinstance(given, list) and all(isinstance(item, Mapping) for item in given)
    return given if listed and any(item.keys() & {*_INDICES} for item in given) else None


def read_reply(reply: Any, role: str, size: int) -> Array:
    """The "distances" in metres or the "times" in seconds. A pair without a road is infinite."""
    try:
        values, unit = (
            _routes_api(reply, role, size) if isinstance(reply, list) else _rows(reply, role)
        )
        matrix = np.array(values, float)
        if not matrix.size:
            raise KeyError(role)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, IndexError):
        said = reply if isinstance(reply, Mapping) else {}
        cause = next((said[k] for k in ("message", "error_message", "error") if k in said), None)
        advice = cause or "OSRM gives both only with annotations=distance,duration"
        raise InputError(
            f"the reply has no {role} for the {size} rows of the stops: {advice}"
        ) from None
    if matrix.shape != (size, size):
        raise InputError(
            f"the reply has {role} of shape {matrix.shape}. Ask for all pairs of the {size} rows "
            "of the stops, with the depot, in their order"
        )
    return scaled(matrix, unit)


def _rows(reply: Any, role: str) -> tuple[Any, float]:
    far = role == "distances"
    if "rows" in reply:  # Google's Distance Matrix
        names = ["distance"] if far else ["duration_in_traffic", "duration"]
        cells = [
            [[own[n].get("value", 0) for n in names if n in own] for own in row["elements"]]
            for row in reply["rows"]
        ]
        return [[cell[0] if cell else None for cell in row] for row in cells], 1
    if "sources_to_targets" not in reply:  # OSRM, or openrouteservice, which repeats the query
        unit = reply.get("metadata", {}).get("query", {}).get("units", "m")
        return reply["distances" if far else "durations"], METRES[unit] if far else 1
    found, miles = reply["sources_to_targets"], reply.get("units", "").startswith("mi")
    unit = METRES["mi" if miles else "km"] if far else 1
    if isinstance(found, Mapping):  # Valhalla, in its short form
        return found["distances" if far else "durations"], unit
    pairs = {
        (pair.get("from_index", i), pair.get("to_index", j)): pair["distance" if far else "time"]
        for i, row in enumerate(found)
        for j, pair in enumerate(row if isinstance(row, list) else [row])
    }
    rows, columns = (max(ends) + 1 for ends in zip(*pairs, strict=True))
    return [[pairs[i, j] for j in range(columns)] for i in range(rows)], unit


def _routes_api(reply: Any, role: str, size: int) -> tuple[Array, float]:
    """Google's Routes API lists pairs in any order, and leaves out every field that is zero."""
    matrix, answered = np.full((size, size), np.nan), np.eye(size, dtype=bool)
    for pair in reply:
        at = tuple(int(pair.get(name, 0)) for name in _INDICES)
        answered[at] = not dict(pair.get("status") or {}).get("code")
        if pair.get("condition") != "ROUTE_NOT_FOUND":
            seconds = float(str(pair.get("duration", 0)).removesuffix("s"))
            matrix[at] = pair.get("distanceMeters", 0) if role == "distances" else seconds
    if not answered.all():
        origin, destination = np.argwhere(~answered)[0]
        raise InputError(f"the reply has no answer from place {origin} to place {destination}")
    if not any(("distanceMeters" if role == "distances" else "duration") in pair for pair in reply):
        raise InputError(f"the reply has no {role}; add them to the request's field mask")
    return matrix, 1

"""The matrices in a reply of a routing service, each in its own units, and where its places are."""

import io
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reevrp.engine._kernel import Array
from reevrp.io._files import File, parse_json
from reevrp.io.stops._matrices import Matrix
from reevrp.io.tables._cells import key
from reevrp.io.tables._matrix import scaled
from reevrp.io.tables._sheet import is_file
from reevrp.network._network import on_sphere
from reevrp.problem._errors import InputError
from reevrp.problem._units import METRES

_KEYS = {
    "durations",
    "distances",
    "times",
    "code",
    "sources_to_targets",
    "rows",
    "error",
    "message",
}
_INDICES = ("originindex", "destinationindex")
SAME_PLACE = 150
"""Metres by which a table's coordinates may differ from the request's, as when they are rounded."""
FARTHEST_ROAD = 2000
"""Metres by which a service may move a stop to reach a road. One that moves more is off its map."""


class Reply(NamedTuple):
    """Of OSRM, openrouteservice, Valhalla, GraphHopper or Google, as parsed JSON."""

    content: Any


def as_reply(given: Any) -> Reply | None:
    """The reply that this is or holds. None for any other table."""
    if isinstance(given, Reply):
        return given
    text = given.getvalue() if isinstance(given, io.StringIO | io.BytesIO) else given
    if isinstance(text, str | bytes) and re.match(r"""b?['"](\s|\\n)*[{\[]""", repr(text[:99])):
        given = parse_json(
            File.of(io.BytesIO(text)).text() if isinstance(text, bytes) else text, "the reply"
        )
    elif str(getattr(given, "name", given)).lower().endswith(".json") and is_file(given):
        file = File.of(given)
        given = parse_json(file.text(), file.name)
    elif isinstance(given, pd.DataFrame) and {*_INDICES, "duration"} <= {*map(key, given.columns)}:
        given = [row.dropna().to_dict() for _, row in given.iterrows()]
    if isinstance(given, Mapping):
        return Reply(given) if given.keys() & _KEYS else None
    listed = isinstance(given, list) and all(isinstance(item, Mapping) for item in given)
    return (
        Reply(given) if listed and any({*map(key, item)} & {*_INDICES} for item in given) else None
    )


def read_reply(
    reply: Reply, role: str, ids: Sequence[str], lon_lat: Array | None, given: float | None
) -> Matrix:
    """The "distances" or the "times". A pair without a road is infinite.

    The reply is in the order of `ids`, unless it says where its places are. `given` is the size
    of any unit that an option names.
    """
    content, size = reply.content, len(ids)
    try:
        if isinstance(content, list):
            return Matrix("the reply", ids, scaled(_routes_api(content, role, ids), 1), True)
        values, unit = _rows(content, role)
        if not (matrix := np.array(values, float)).size:
            raise KeyError(role)
        for tail, head in content.get("fallback_speed_cells", ()):
            matrix[tail, head] = np.inf  # OSRM found no road, and made up a straight line.
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError):
        said = [content[k] for k in ("message", "error_message", "error") if k in content]
        advice = said[0] if said else "ask for both, as with OSRM's annotations=distance,duration"
        raise InputError(
            f"the reply has no {role} for the {size} rows of the stops: {advice}"
        ) from None
    if unit == 1 and given not in (None, 1):
        raise InputError(
            f"a reply is in metres and seconds. Give {role} in another unit as an array"
        )
    ends = _places(content)
    located = matrix.shape == tuple(map(len, ends))
    if matrix.shape != (size, size) and not (located and lon_lat is not None):
        raise InputError(
            f"the reply has {role} of shape {matrix.shape}. Ask for all pairs of the {size} rows "
            "of the stops, with the depot, in their order"
        )
    if located:
        points = ends[0][:, :2] if lon_lat is None else lon_lat
        matrix = matrix[np.ix_(*(_order(places, ids, points) for places in ends))]
    return Matrix("the reply", ids, scaled(matrix, unit), True, located)


def _places(reply: Any) -> list[Array]:
    """Of the origins and of the destinations, if it gives them: lon, lat and metres moved."""

    def place(own: Any) -> list[float]:
        lon, lat = own["location"] if "location" in own else (own["lon"], own["lat"])
        return [lon, lat, own.get("distance", own.get("snapped_distance", 0))]

    try:
        given = reply["sources"], reply.get("destinations") or reply["targets"]
        # Older versions of Valhalla put each list in another.
        ends = (own[0] if isinstance(own[0], list) else own for own in given)
        return [np.array([*map(place, own)], float) for own in ends]
    except (LookupError, TypeError, ValueError, AttributeError):
        return []


def _order(places: Array, ids: Sequence[str], lon_lat: Array) -> Array:
    """Each location's place in the reply: the same position if that fits all, else the best fit."""
    points, theirs, moved = on_sphere(lon_lat), on_sphere(places[:, :2]), places[:, 2]
    order = np.minimum(np.arange(len(ids)), len(places) - 1)

    def misses() -> Array:
        return np.linalg.norm(points - theirs[order], axis=1) > 1.02 * moved[order] + SAME_PLACE

    if len(places) != len(ids) or misses().any():
        order = np.array(
            [abs(np.linalg.norm(theirs - at, axis=1) - moved).argmin() for at in points]
        )
    if misses().any():
        stop = ids[int(misses().argmax())]
        raise InputError(
            f"the reply has no place where {stop!r} lies, in any order. Ask for these stops, and "
            "check that the request has lon and lat in the service's order"
        )
    if (farthest := moved[order].max()) > FARTHEST_ROAD:
        raise InputError(
            f"the reply moved {ids[int(moved[order].argmax())]!r} by {farthest / 1000:,.1f} km to "
            "reach a road. Correct its coordinates, or use a map that covers it"
        )
    return order


def _rows(reply: Any, role: str) -> tuple[Any, float]:
    far = role == "distances"
    name = "distances" if far else "times" if "times" in reply else "durations"
    if "rows" in reply:  # Google's Distance Matrix
        names = ["distance"] if far else ["duration_in_traffic", "duration"]
        cells = [
            [[own[n].get("value", 0) for n in names if n in own] for own in row["elements"]]
            for row in reply["rows"]
        ]
        return [[cell[0] if cell else None for cell in row] for row in cells], 1
    if "sources_to_targets" not in reply:  # OSRM, GraphHopper, or openrouteservice with its query
        unit = reply.get("metadata", {}).get("query", {}).get("units", "m")
        return reply[name], METRES[unit] if far else 1
    found, miles = reply["sources_to_targets"], reply.get("units", "").startswith("mi")
    unit = METRES["mi" if miles else "km"] if far else 1
    if isinstance(found, Mapping):  # Valhalla, in its short form
        return found[name], unit
    pairs = {
        (pair.get("from_index", i), pair.get("to_index", j)): pair["distance" if far else "time"]
        for i, row in enumerate(found)
        for j, pair in enumerate(row if isinstance(row, list) else [row])
    }
    rows, columns = (max(ends) + 1 for ends in zip(*pairs, strict=True))
    return [[pairs[i, j] for j in range(columns)] for i in range(rows)], unit


def _routes_api(reply: Any, role: str, ids: Sequence[str]) -> Array:
    """Google's Routes API lists pairs in any order, and leaves out every field that is zero."""
    matrix, answers = np.full((len(ids),) * 2, np.nan), np.zeros((len(ids),) * 2, int)
    pairs = [{key(name): value for name, value in pair.items()} for pair in reply]
    if not any(("distancemeters" if role == "distances" else "duration") in pair for pair in pairs):
        raise InputError(f"the reply has no {role}; add them to the request's field mask")
    for pair in pairs:
        at = tuple(int(pair.get(name, 0)) for name in _INDICES)
        answers[at] += not dict(pair.get("status") or {}).get("code")
        metres, condition = pair.get("distancemeters", 0), pair.get("condition")
        exists = metres or pair.get("duration") or condition in (1, "ROUTE_EXISTS")
        if exists and condition not in (2, "ROUTE_NOT_FOUND"):
            seconds = float(str(pair.get("duration", 0)).removesuffix("s"))
            matrix[at] = metres if role == "distances" else seconds
    np.fill_diagonal(answers, 1)
    if (answers != 1).any():
        origin, destination = np.argwhere(answers != 1)[0]
        raise InputError(
            f"the reply has {'more than one' if answers[origin, destination] else 'no'} answer "
            f"from place {origin} to place {destination} ({ids[origin]!r} to "
            f"{ids[destination]!r}). If you join several replies, add each one's offset to its "
            "indices"
        )
    return matrix

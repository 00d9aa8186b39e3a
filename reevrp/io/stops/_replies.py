"""The matrices in a reply of a routing service, each in its own units, and where its places are.

The services are OSRM, openrouteservice, Valhalla, GraphHopper and Google.
"""

import io
import re
from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import Any

import numpy as np
import pandas as pd

from reevrp.engine._kernel import Array
from reevrp.io._files import File, parse_json
from reevrp.io.tables._cells import key
from reevrp.io.tables._matrix import scaled
from reevrp.io.tables._sheet import is_file
from reevrp.network._network import on_sphere
from reevrp.problem._errors import InputError
from reevrp.problem._units import METRES

_FIELD = re.compile(
    "durations|distances|times|code|sourcestotargets|rows|error|message|(origin|destination)index"
)
_JSON = re.compile(rb"[\s\xef\xbb\xbf\xff\xfe\0]*(\{|\[[\s\0]*[{\[])")
SAME_PLACE = 150
"""Metres by which a table's coordinates may differ from the request's, as when they are rounded."""
FARTHEST_ROAD = 2000
"""Metres by which a service may move a stop to reach a road. One that moves more is off its map."""


def opened(given: Any) -> Any:
    """A path or buffer as a `File`, but JSON as what it holds. So is Google's reply in a frame."""
    if isinstance(given, pd.DataFrame) and {"originindex", "duration"} <= {*map(key, given)}:
        return [row.dropna().to_dict() for _, row in given.iterrows()]
    if isinstance(given, str) and _JSON.match(given.encode(errors="replace")):
        given = io.StringIO(given)
    if isinstance(given, bytes):
        given = io.BytesIO(given)
    if not is_file(given):
        return given
    file = File.of(given)
    return parse_json(file.text(), file.name) if _JSON.match(file.data) else file


def is_reply(given: Any) -> bool:
    parts = given if isinstance(given, list) else [given]
    return any(isinstance(p, Mapping) and any(map(_FIELD.fullmatch, map(key, p))) for p in parts)


def read_reply(
    reply: Any, role: str, ids: Sequence[str], lon_lat: Array, named: str | None
) -> tuple[Array, bool]:
    """The "distances" or the "times", and whether it says where its places are.

    If it does not, it is in the order of `ids`. `named` is any unit that an option names.
    """
    size = len(ids)
    try:
        if isinstance(reply, list):
            return scaled(_routes_api(reply, role, ids), 1), False
        values, unit = _rows(reply, role)
        if not (matrix := np.array(values, float)).size:
            raise KeyError(role)
        for tail, head in reply.get("fallback_speed_cells", ()):
            matrix[tail, head] = np.inf  # OSRM found no road, and made up a straight line.
    except InputError:
        raise
    except Exception:
        said = [reply[name] for name in ("message", "error_message", "error") if name in reply]
        advice = said[0] if said else "ask for both, as with OSRM's annotations=distance,duration"
        raise InputError(f"the reply has no {role} for the {size} stops: {advice}") from None
    if unit == 1 and named not in (None, "m", "s"):
        raise InputError(
            f"a reply is in metres and seconds. Give {role} in another unit as an array"
        )
    ends, placed = _places(reply), lon_lat.size and not np.isnan(lon_lat).any()
    located = matrix.shape == tuple(map(len, ends))
    if matrix.shape != (size, size) and not (located and placed):
        raise InputError(
            f"the reply has {role} of shape {matrix.shape}. Ask for all pairs of the {size} rows "
            "of the stops, with the depot, in their order"
        )
    if located:
        points = lon_lat if placed else ends[0][:, :2]
        matrix = matrix[np.ix_(*(_order(places, ids, points) for places in ends))]
    return scaled(matrix, unit), located


def _places(reply: Any) -> list[Array]:
    """Of the origins and of the destinations, if it gives them: lon, lat and metres moved."""

    def place(own: Any) -> list[float]:
        lon, lat = own["location"] if "location" in own else (own["lon"], own["lat"])
        return [lon, lat, own.get("distance", own.get("snapped_distance", 0))]

    try:
        given = reply["sources"], reply.get("destinations") or reply["targets"]
        # Older versions of Valhalla put each list in another.
        return [np.array([*map(place, np.ravel(own))], float) for own in given]
    except Exception:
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
    if isinstance(found[0], Mapping):  # or as one list
        found = sorted(found, key=itemgetter("from_index", "to_index"))
        found = np.reshape(found, (found[-1]["from_index"] + 1, -1))
    return [[pair["distance" if far else "time"] for pair in row] for row in found], unit


def _routes_api(reply: Any, role: str, ids: Sequence[str]) -> Array:
    """Google's Routes API lists pairs in any order, and leaves out every field that is zero."""
    matrix, answers = np.full((len(ids),) * 2, np.nan), np.zeros((len(ids),) * 2, int)
    pairs = [{key(name): value for name, value in pair.items()} for pair in reply]
    if not any(("distancemeters" if role == "distances" else "duration") in pair for pair in pairs):
        raise InputError(f"the reply has no {role}; add them to the request's field mask")
    for pair in pairs:
        at = int(pair.get("originindex", 0)), int(pair.get("destinationindex", 0))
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

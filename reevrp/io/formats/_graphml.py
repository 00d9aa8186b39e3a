"""Road networks in GraphML, as OSMnx saves them."""

import bz2
import gzip
import io
import math
import re
import statistics
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from reevrp.io._files import MAX_BYTES, File, blamed_on
from reevrp.io._plausible import check_network
from reevrp.io.tables._cells import LENGTHS, is_blank, label
from reevrp.network._network import Network
from reevrp.problem._errors import InputError, number
from reevrp.problem._units import metres_per

EQUATOR_RADIUS = 6_378_137
"""That of the sphere of Web Mercator."""
MOST_UNPACKED = 200
"""Times a compressed file's own size. Real graphs unpack to about ten times theirs."""
_MERCATOR = (
    r'(^|:|",)(3857|3785|3395|900913|102100|102113)\b|(pseudo|web|world).?merc|proj=(web)?merc'
)


def read_graphml(
    path: str | Path, *, speed: float | None = None, unit: str | None = None
) -> Network:
    """Read a graph whose nodes have `x` and `y`, and whose roads have a `length` in metres.

    It may be in degrees, in Web Mercator, or projected in metres or feet. A road's time is its
    `travel_time`, else follows from its `speed_kph`, else from `speed`, which is in `unit`
    ("km" or "mi") an hour. In an undirected graph, a road runs both ways unless it has `oneway`,
    `from` and `to`.
    """
    import networkx

    if speed is not None:
        if unit is None:
            raise InputError(f'is speed={speed} in km/h or in mph? Add unit="km" or unit="mi"')
        speed = number("speed", speed, 1e-9) * metres_per(unit)
    with blamed_on(path, "GraphML"):
        return _network(networkx.read_graphml(io.BytesIO(_unpacked(File.of(path)))), speed)


def _unpacked(file: File) -> bytes:
    opener: Any = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open}.get(file.data[:2])
    if not opener:
        return file.data
    most = min(MAX_BYTES, MOST_UNPACKED * len(file.data))
    if len(data := opener(io.BytesIO(file.data)).read(most + 1)) > most:
        raise InputError(f"{file.name} unpacks to more than the limit of {most:,} bytes. Unpack it")
    return bytes(data)


def _network(graph: Any, metres_an_hour: float | None) -> Network:
    if not graph.number_of_edges():
        raise InputError("it has no roads")
    nodes = graph.nodes(data=True)
    xy = np.array(
        [[_value(f"node {n}", data, axis, -math.inf) for axis in "xy"] for n, data in nodes]
    )
    crs = str(graph.graph.get("crs")).lower()
    mercator = re.search(_MERCATOR, crs)
    projected = bool(mercator or re.search(r"projcr?s|proj=(?!longlat|latlong)", crs))
    geographic = not projected and bool((np.abs(xy) <= (180, 90)).all())
    if not (geographic or projected) and ("4326" in crs or np.abs(xy).max() <= 180):
        raise InputError("x and y are not degrees of longitude and latitude. Swapped?")
    position = {node: index for index, node in enumerate(graph)}
    links = []
    for tail, head, data in _links(graph):
        where = f"the road from {tail} to {head}"
        metres = _value(where, data, "length", 0)
        if "travel_time" in data:
            seconds = _value(where, data, "travel_time", 0)
        elif "speed_kph" in data:
            seconds = 3.6 * metres / _value(where, data, "speed_kph", 1e-9)
        elif metres_an_hour:
            seconds = 3600 * metres / metres_an_hour
        else:
            raise InputError(
                f'{where} has no travel_time or speed_kph. Give such roads one: speed=30, unit="km"'
            )
        links.append((position[tail], position[head], metres, seconds))
    tails, heads, lengths, times = map(np.array, zip(*links, strict=True))
    ids, zones = np.array(list(graph)), (np.empty((0, 2)), np.empty(0))
    network = Network(ids, xy, tails, heads, lengths, times, *zones, geographic)
    scale = 1.0
    if mercator:
        scale = 1 / math.cosh(xy[:, 1].mean() / EQUATOR_RADIUS)  # the cosine of the latitude
    elif not geographic and network.straight_metres.sum() > 2 * lengths.sum():
        scale = LENGTHS["ft"]  # No straight line is twice as long as the road, but in feet.
    network = replace(network, xy=xy * scale, coordinate_scale=(scale, scale))
    check_network(network, "length must be in metres, and travel_time in seconds")
    return network


def _links(graph: Any) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """Each direction in which a road may be driven, with the attributes that have a value."""
    for tail, head, own in graph.to_directed(as_view=True).edges(data=True):
        given = graph.graph.get("edge_default", {}) | own
        data = {name: value for name, value in given.items() if not is_blank(str(value))}
        if not graph.is_directed() and label(data.get("oneway")).lower() in ("true", "yes", "1"):
            ends = label(data.get("from")), label(data.get("to"))
            if set(ends) != {tail, head}:
                raise InputError(
                    f"it is undirected, and the one-way road between {tail} and {head} does "
                    "not say which way. Save the directed graph, or give it a 'from' and a 'to'"
                )
            if ends == (head, tail) and head != tail:
                continue
        yield tail, head, data


def _value(where: str, data: dict[str, Any], name: str, least: float) -> float:
    """A simplified road may list its pieces' values. Speeds count as of equally long pieces."""
    text = str(data.get(name))
    try:
        pieces = list(map(float, re.findall(r"[^][,'\" ]+", text) if text[0] == "[" else [text]))
        known = (piece for piece in pieces if not math.isnan(piece))  # as a speed need not be
        value = statistics.harmonic_mean(known) if name == "speed_kph" else sum(pieces)
    except ValueError:
        value = math.nan
    if not least <= value < math.inf:
        raise InputError(f"{where}: {name} is {data.get(name, 'missing')}")
    return value

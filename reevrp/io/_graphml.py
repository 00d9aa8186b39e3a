"""Road networks saved by OSMnx."""

import math
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import ParseError

import numpy as np

from reevrp.network._network import Network
from reevrp.problem._errors import InputError
from reevrp.problem._fleet import metres_per


def read_graphml(path: str | Path, *, speed: float | None = None, unit: str = "mi") -> Network:
    """Read an unprojected OSMnx graph, whose `length` is in metres.

    A road's time is its `travel_time`, else follows from its `speed_kph`, else from `speed`,
    in `unit` an hour.
    """
    import networkx

    try:
        graph = networkx.read_graphml(path).to_directed()
    except (OSError, ParseError, ValueError, KeyError, networkx.NetworkXError) as error:
        raise InputError(f"{path} cannot be read as GraphML: {error}") from None
    if not graph.number_of_edges():
        raise InputError(f"{path} has no roads")
    xy = np.array(
        [
            [_value(f"{path}, node {node}", data, axis, -math.inf) for axis in "xy"]
            for node, data in graph.nodes(data=True)
        ]
    )
    if (np.abs(xy) > (180, 90)).any():
        raise InputError(f"{path}: x and y are not degrees; save the graph unprojected")
    position = {node: index for index, node in enumerate(graph)}
    links = []
    for tail, head, data in graph.edges(data=True):
        where = f"{path}, road from {tail} to {head}"
        metres = _value(where, data, "length", 0)
        if "travel_time" in data:
            seconds = _value(where, data, "travel_time", 0)
        elif "speed_kph" in data:
            seconds = 3.6 * metres / _value(where, data, "speed_kph", 1e-9)
        elif speed is not None and speed > 0:
            seconds = 3600 * metres / (speed * metres_per(unit))
        else:
            raise InputError(f"{where} has no travel_time or speed_kph; give a positive speed=")
        links.append((position[tail], position[head], metres, seconds))
    tails, heads, lengths, times = map(np.array, zip(*links, strict=True))
    ids = np.array(list(graph))
    return Network(ids, xy, tails, heads, lengths, times, np.empty((0, 2)), np.empty(0), True)


def _value(where: str, data: dict[str, Any], name: str, least: float) -> float:
    try:
        value = float(data[name])
    except (KeyError, ValueError):
        value = math.nan
    if not least <= value < math.inf:
        raise InputError(f"{where}: {name} is {data.get(name, 'missing')}")
    return value

"""Road networks in the TNTP format of the Transportation Networks for Research collection."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.io._files import blamed_on, parse_json, read_text
from reevrp.io._plausible import check_network
from reevrp.io.tables._cells import LENGTHS, TIMES, Numbers, is_number, key, unit_size
from reevrp.network._network import Network
from reevrp.problem._errors import InputError, Questions

_TAG = r"(?m)^\s*<([^>\n]*)>[ \t,]*(\d+(?:,\d{3}\b)*)"
_LINK = "from {:.0f} to {:.0f}"


def read_tntp(
    net: str | Path,
    nodes: str | Path | None = None,
    flow: str | Path | None = None,
    *,
    length_unit: str,
    time_unit: str,
    coordinate_unit: str | None = None,
    congested: bool = True,
    zero_capacity: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Network:
    """Read a network. The format does not say its units, so the caller must.

    A link with an infinite time or length is closed.

    Parameters
    ----------
    net, nodes, flow
        The link, node and flow files. Nodes may be GeoJSON points; without them, stops must be
        given by node. Zones weigh by the volume that leaves them, or equally without a flow file.
    length_unit, time_unit, coordinate_unit
        "mi", "km", "m" or "ft"; "s", "min" or "h"; a length unit or "degrees", which is the
        default for GeoJSON.
    congested
        Whether times follow from the flow file's volumes by each link's BPR function. A road
        with no free-flow time is driven at the network's mean speed.
    zero_capacity
        Whether a road with a capacity of 0, where others have one, is "open" or "closed".
    encoding, decimal
        The code page and the decimal mark, where a file leaves them open.
    """
    metres = unit_size(LENGTHS, "length_unit", length_unit)
    seconds = unit_size(TIMES, "time_unit", time_unit)

    def table(path: str | Path, least: int, most: int = 0) -> Array:
        return _table(read_text(path, encoding), Numbers(str(path), decimal, True), least, most)

    with blamed_on(net, "a network"):
        text = read_text(net, encoding)
        tags = {name: int(x.replace(",", "")) for name, x in re.findall(_TAG, text.upper())}
        links = table(net, 7 if congested and flow else 5, 7)
        ends = _check_links(links, tags)
    numbers, scale = np.unique(ends), 1.0
    xy, volume = np.full((len(numbers), 2), np.nan), np.zeros(len(links))
    if nodes is not None:
        with blamed_on(nodes, "GeoJSON of points that each have an 'id' or 'node', or a table"):
            if (text := read_text(nodes, encoding)).lstrip().startswith("{"):
                numbers, xy, scale = _nodes(_points(text), numbers, coordinate_unit or "degrees")
            else:
                numbers, xy, scale = _nodes(table(nodes, 3), numbers, coordinate_unit)
    with blamed_on(net, "a network"), Questions() as questions:
        zones, through = _zones(tags, numbers, questions)
        road: Any = np.isin(ends, numbers[through]).all(axis=1)
        usable = _open(links, road, zero_capacity)
    if flow is not None:
        with blamed_on(flow, "a table of flows"):
            volume = _volumes(table(flow, 3), links, usable)
    links, ends, road, volume = (own[usable] for own in (links, ends, road, volume))
    ends = np.searchsorted(numbers, ends)

    capacity, length, time = links[:, 2:5].T
    if congested and flow:
        factor, power = links[:, 5:].T
        saturation = volume / np.where(capacity > 0, capacity, np.inf)
        # The last bit of `**` varies with the processor, and decides between depots that tie.
        time = time * (1 + factor * np.float_power(saturation, power))
    timed = road & (time > 0)
    if not length[timed].sum() > 0:
        raise InputError(f"{net} has no road with a length and a free-flow time")
    time = np.where(time > 0, time, length * time[timed].sum() / length[timed].sum())
    leaving = np.bincount(ends[:, 0], volume, len(numbers))
    place = np.where(through, np.cumsum(through) - 1, -np.cumsum(zones))
    connector = ~road & (through | zones)[ends].all(axis=1)
    network = Network(
        node_ids=numbers[through].astype(str),
        xy=xy[through],
        tails=place[ends[road, 0]],
        heads=place[ends[road, 1]],
        metres=length[road] * metres,
        seconds=time[road] * seconds,
        zone_xy=xy[zones],
        zone_demand=np.ones(zones.sum()) if flow is None else leaving[zones],
        geographic=not scale,
        coordinate_scale=(scale or 1.0, scale or 1.0),
        zone_ids=numbers[zones].astype(str),
        connectors=np.column_stack([place[ends], length * metres, time * seconds])[connector],
    )
    with blamed_on(net, "a network"):
        check_network(network, "Check length_unit, time_unit and coordinate_unit")
    return network


def _check_links(links: Array, tags: dict[str, int]) -> Array:
    """Their ends. A link is tail, head, capacity, length and time, and the BPR factor and power."""
    if len(wrong := links[~(links >= 0).all(axis=1)]):
        raise InputError(f"the link {_LINK.format(*wrong[0])} has a negative value, or NaN")
    if tags.get("NUMBER OF LINKS", len(links)) != len(links):
        raise InputError(f"it has {len(links)} links, not {tags['NUMBER OF LINKS']}")
    return _whole(links[:, :2])


def _whole(nodes: Array) -> Array:
    if len(wrong := nodes[(nodes != nodes.round()) | (abs(nodes) > 1e15)]):
        raise InputError(f"{wrong[0]} is no number of a node")
    return nodes.astype(np.int64)


def _open(links: Array, road: Array, zero_capacity: str | None) -> Array:
    """Which links may be driven. A file in which no road has a capacity just leaves them out."""
    finite, capacity = np.isfinite(links[:, 3:]).all(axis=1), links[:, 2]
    closed = road & (capacity == 0) & capacity[road].any()
    timed = links[closed & finite & (links[:, 4] > 0)]
    if zero_capacity not in ("open", "closed") and (len(timed) or zero_capacity):
        example = f", such as that {_LINK.format(*timed[0])}," if len(timed) else ""
        raise InputError(
            f"may roads with a capacity of 0{example} be driven? Pass "
            'zero_capacity="open" or zero_capacity="closed"'
        )
    return finite & (~closed | (zero_capacity == "open"))


def _zones(tags: dict[str, int], numbers: Array, questions: Questions) -> tuple[Array, Array]:
    """Which nodes are zones, and which a path may cross."""
    first = tags.get("FIRST THRU NODE", 0)
    count = tags.get("NUMBER OF ZONES", first - 1)
    zones = (numbers <= count) | (count == len(numbers))
    if "FIRST THRU NODE" not in tags and zones.any() and not zones.all():
        questions.ask(
            "it does not say whether a path may cross a zone. If not, add the line "
            f"<FIRST THRU NODE> {count + 1}, and if so, <FIRST THRU NODE> 1"
        )
    return zones, numbers >= first


def _nodes(places: Array, linked: Array, unit: str | None) -> tuple[Array, Array, float]:
    """The nodes' numbers in order, their positions, and the metres to a unit, or 0 for degrees."""
    scale = unit_size({**LENGTHS, "degrees": 0}, "coordinate_unit", unit)
    places = np.unique(np.asarray_chkfinite(places), axis=0)
    numbers, xy = _whole(places[:, 0]), places[:, 1:]
    if len(twice := numbers[1:][np.diff(numbers) == 0]):
        raise InputError(f"it has node {twice[0]} at two places. Delete one of them")
    if len(unplaced := np.setdiff1d(linked, numbers)):
        raise InputError(f"it has no coordinates for node {unplaced[0]}")
    if not scale and len(off_the_globe := places[(abs(xy) > (180, 90)).any(axis=1)]):
        raise InputError(
            "node {:.0f} is at {:.10g}, {:.10g}, which is not a longitude and a latitude in "
            "degrees. Check coordinate_unit, and the order of the columns".format(*off_the_globe[0])
        )
    return numbers, xy * (scale or 1), scale


def _points(text: str) -> Array:
    """Number, x and y from GeoJSON."""
    rows = []
    for feature in parse_json(text, "it")["features"]:
        about = {key(name): value for name, value in (feature.get("properties") or {}).items()}
        names = [about[name] for name in ("node", "nodeid", "id", "n") if name in about]
        rows.append([names[0] if names else feature["id"], *feature["geometry"]["coordinates"][:2]])
    return np.array(rows, float)


def _table(text: str, numbers: Numbers, least: int, most: int) -> Array:
    """The first `most` numbers of each row if the first row has so many, and else the `least`."""
    rows: dict[str, list[str]] = {}
    for at, line in enumerate(re.sub('[~<].*|"', "", text).split("\n"), start=1):
        cells = re.sub(r"[;:]|,\s|\s,", " ", line).split()
        cells = cells if len(cells) >= least else re.sub("[;:,]", " ", line).split()
        if cells and (rows or is_number(cells[0])):
            least = most if not rows and len(cells) >= most > least else least
            if len(cells) < least:
                raise InputError(f"line {at}: expected {least} numbers")
            rows[f"line {at}"] = cells[:least]
    if not rows:
        raise InputError("it has no rows")
    numbers.observe(cell for cells in rows.values() for cell in cells)
    return np.array(
        [
            numbers.at_once(cells) or [numbers.number(c, where) for c in cells]
            for where, cells in rows.items()
        ]
    )


def _volumes(flows: Array, links: Array, usable: Array) -> Array:
    if len(wrong := flows[~np.isfinite(flows[:, 2]) | (flows[:, 2] < 0)]):
        raise InputError(f"the link {_LINK.format(*wrong[0])} has a volume of {wrong[0, 2]}")
    if np.array_equal(flows[:, :2], links[:, :2]):
        return flows[:, 2]
    volumes = {(tail, head): volume for tail, head, volume in flows}
    if twice := [flow for flow in flows if volumes[flow[0], flow[1]] != flow[2]]:
        raise InputError(
            f"it has two volumes for links {_LINK.format(*twice[0])}. List the links in the order "
            "of the network's file"
        )
    found = np.array([volumes.get((tail, head), -1) for tail, head in links[:, :2]])
    if len(wrong := links[usable & (found < 0)]):
        raise InputError(f"it has no volume for the link {_LINK.format(*wrong[0])}")
    return found

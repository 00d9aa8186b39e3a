"""Road networks in the TNTP format of the Transportation Networks for Research collection."""

import re
from pathlib import Path

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.io._files import parse_json, read_text
from reevrp.io._plausible import check_network
from reevrp.io.formats._damage import damage_reported
from reevrp.io.tables._cells import LENGTHS, TIMES, Numbers, key, unit_size
from reevrp.network._network import Network
from reevrp.problem._errors import InputError, Questions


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
    links, metadata = _links(net, read_text(net, encoding), decimal, congested and flow is not None)
    ends = links[:, :2].astype(np.int64)
    numbers, xy, scale = _nodes(nodes, np.unique(ends), coordinate_unit, encoding, decimal)
    with Questions() as questions:
        zones, through = _zones(net, metadata, numbers, questions)
        road = np.asarray(np.isin(ends, numbers[through]).all(axis=1))
        usable = _open(net, links, road, zero_capacity)
    volume = (
        np.zeros(len(links)) if flow is None else _volumes(flow, links, usable, encoding, decimal)
    )
    links, ends, road = links[usable], np.searchsorted(numbers, ends[usable]), road[usable]
    volume = volume[usable]

    capacity, length, time = links[:, 2:5].T
    if congested and flow is not None:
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
        geographic=scale is None,
        coordinate_scale=(scale or 1.0, scale or 1.0),
        zone_ids=numbers[zones].astype(str),
        connectors=np.column_stack([place[ends], length * metres, time * seconds])[connector],
    )
    check_network(str(net), network, "Check length_unit, time_unit and coordinate_unit")
    return network


def _links(
    net: str | Path, text: str, decimal: str | None, loaded: bool
) -> tuple[Array, dict[str, int]]:
    """Tail, head, capacity, length and time; then the BPR factor and power, needed if `loaded`."""
    links, metadata = _table(net, text, 7 if loaded else 5, decimal, links=True)
    if len(negative := links[(links[:, 2:] < 0).any(axis=1)]):
        raise InputError(f"{net}: the link {_name(negative[0])} has a negative value")
    if metadata.get("NUMBER OF LINKS", len(links)) != len(links):
        raise InputError(f"{net} has {len(links)} links, not {metadata['NUMBER OF LINKS']}")
    return links, metadata


def _open(net: str | Path, links: Array, road: Array, zero_capacity: str | None) -> Array:
    """Which links may be driven. A file in which no road has a capacity just leaves them out."""
    finite, capacity = np.isfinite(links[:, 3:]).all(axis=1), links[:, 2]
    closed = road & (capacity == 0) & capacity[road].any()
    timed = closed & finite & (links[:, 4] > 0)
    if zero_capacity not in ("open", "closed") and (timed.any() or zero_capacity):
        example = f", such as that {_name(links[timed][0])}," if timed.any() else ""
        raise InputError(
            f"{net}: may roads with a capacity of 0{example} be driven? Pass "
            'zero_capacity="open" or zero_capacity="closed"'
        )
    return np.asarray(finite & (~closed | (zero_capacity == "open")))


def _zones(
    net: str | Path, metadata: dict[str, int], numbers: Array, questions: Questions
) -> tuple[Array, Array]:
    """Which nodes are zones, and which a path may cross."""
    first = metadata.get("FIRST THRU NODE", 0)
    count = metadata.get("NUMBER OF ZONES", first - 1)
    zones = (numbers <= count) | (count == len(numbers))
    if "FIRST THRU NODE" not in metadata and zones.any() and not zones.all():
        questions.ask(
            f"{net} does not say whether a path may cross a zone. If not, add the line "
            f"<FIRST THRU NODE> {count + 1}, and if so, <FIRST THRU NODE> 1"
        )
    return zones, numbers >= first


def _nodes(
    path: str | Path | None,
    linked: Array,
    unit: str | None,
    encoding: str | None,
    decimal: str | None,
) -> tuple[Array, Array, float | None]:
    """The nodes' numbers in order, their positions, and the metres to a unit (None: degrees)."""
    if path is None:
        return linked, np.full((len(linked), 2), np.nan), 1.0
    text = read_text(path, encoding)
    if text.lstrip().startswith("{"):
        places, unit = _points(path, text), unit or "degrees"
    else:
        places, _ = _table(path, text, 3, decimal)
    scale = unit_size({**LENGTHS, "degrees": 1.0}, "coordinate_unit", unit)
    numbers, first = np.unique(places[:, 0].astype(np.int64), return_index=True)
    if len(distinct := np.unique(places, axis=0)) > len(numbers):
        twice = distinct[np.diff(distinct[:, 0]).argmin(), 0]
        raise InputError(f"{path} has node {twice:.0f} at two places. Delete one of them")
    if len(unplaced := np.setdiff1d(linked, numbers)):
        raise InputError(f"{path} has no coordinates for node {unplaced[0]}")
    off_the_globe = places[(np.abs(places[:, 1:]) > (180, 90)).any(axis=1)]
    if unit == "degrees" and len(off_the_globe):
        node, x, y = off_the_globe[0]
        raise InputError(
            f"{path}: node {node:.0f} is at {x:.10g}, {y:.10g}, which is not a longitude and a "
            "latitude in degrees. Check coordinate_unit, and the order of the columns"
        )
    return numbers, places[first, 1:] * scale, None if unit == "degrees" else scale


def _points(path: str | Path, text: str) -> Array:
    """Number, x and y from GeoJSON."""
    rows = []
    with damage_reported(path, "GeoJSON of points that each have an 'id' or 'node'"):
        for feature in parse_json(text, path)["features"]:
            about = {key(name): value for name, value in (feature.get("properties") or {}).items()}
            names = [about[name] for name in ("node", "nodeid", "id", "n") if name in about]
            x, y, *_ = feature["geometry"]["coordinates"]
            rows.append([float(names[0] if names else feature["id"]), float(x), float(y)])
        return np.asarray_chkfinite(rows).reshape(-1, 3)


def _name(link: Array) -> str:
    return f"from {link[0]:.0f} to {link[1]:.0f}"


def _table(
    path: str | Path, text: str, width: int, decimal: str | None, links: bool = False
) -> tuple[Array, dict[str, int]]:
    """The first `width` numbers of each row, and the <KEY> value lines that have a value.

    `links` may hold infinity, and have seven numbers each if the first one has.
    """
    lines, texts, metadata = list[int](), list[str](), dict[str, int]()
    for number, line in enumerate(text.split("\n"), start=1):
        line = line.partition("~")[0].replace('"', "")
        cells = re.sub(r"[;:]|,\s|\s,", " ", line).split()
        cells = cells if len(cells) >= width else re.sub("[;:,]", " ", line).split()
        if tag := re.match(r"\s*<([^>]*)>[\s,]*(\d{1,15}(,\d{3}\b){0,4})?", line):
            metadata |= {tag[1].upper(): int(tag[2].replace(",", ""))} if tag[2] else {}
        elif cells and (lines or cells[0][0].isdigit() and not cells[0].strip("0123456789.,")):
            width = 7 if links and not lines and len(cells) >= 7 else width
            if len(cells) < width:
                raise InputError(f"{path}, line {number}: expected {width} numbers")
            lines.append(number)
            texts += cells[:width]
    if not lines:
        raise InputError(f"{path} has no rows")
    numbers = Numbers(str(path), decimal, points=True)
    numbers.observe(texts)
    values = numbers.at_once(texts)
    if values is None:
        values = np.array(
            [numbers.number(c, f"line {lines[k // width]}") for k, c in enumerate(texts)]
        )
    rows = values.reshape(-1, width)
    wrong = np.isnan(rows) if links else ~np.isfinite(rows)
    nodes = rows[:, : 2 if links else 1]
    wrong[:, : nodes.shape[1]] |= (nodes != nodes.round()) | (abs(nodes) > 1e15)
    if wrong.any():
        row = wrong.any(axis=1).argmax()
        raise InputError(f"{path}, line {lines[row]}: expected {width} numbers, with whole nodes")
    return rows, metadata


def _volumes(
    path: str | Path, links: Array, usable: Array, encoding: str | None, decimal: str | None
) -> Array:
    flows, _ = _table(path, read_text(path, encoding), 3, decimal)
    if len(negative := flows[flows[:, 2] < 0]):
        raise InputError(f"{path}: the link {_name(negative[0])} has a negative volume")
    if np.array_equal(flows[:, :2], links[:, :2]):
        return flows[:, 2]
    volumes = {(tail, head): volume for tail, head, volume in flows}
    if twice := [flow for flow in flows if volumes[flow[0], flow[1]] != flow[2]]:
        raise InputError(
            f"{path} has two volumes for links {_name(twice[0])}. List the links in the order of "
            "the network's file"
        )
    for link in links[usable]:
        if (link[0], link[1]) not in volumes:
            raise InputError(f"{path} has no volume for the link {_name(link)}")
    return np.array([volumes.get((tail, head), 0) for tail, head in links[:, :2]])

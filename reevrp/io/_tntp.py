"""Road networks in the TNTP format of the Transportation Networks for Research collection."""

import re
from pathlib import Path

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.io._files import read_text
from reevrp.network._network import Network
from reevrp.problem._errors import InputError
from reevrp.problem._fleet import METRES

LENGTHS = {**METRES, "ft": 0.3048}
TIMES = {"s": 1.0, "min": 60.0, "h": 3600.0}


def read_tntp(
    net: str | Path,
    nodes: str | Path,
    flow: str | Path | None = None,
    *,
    length_unit: str,
    time_unit: str,
    coordinate_unit: str,
    congested: bool = True,
) -> Network:
    """Read a network. The format does not say its units, so the caller must.

    Parameters
    ----------
    net, nodes, flow
        The link, node and flow files. Zones weigh by the volume that leaves them, or equally
        without a flow file.
    length_unit, time_unit, coordinate_unit
        "mi", "km", "m" or "ft"; "s", "min" or "h"; a length unit or "degrees".
    congested
        Whether times follow from the flow file's volumes by each link's BPR function. A road
        with no free-flow time is driven at the network's mean speed.
    """
    geographic = coordinate_unit == "degrees"
    scale = 1.0 if geographic else _unit(LENGTHS, "coordinate_unit", coordinate_unit)
    links, metadata = _table(Path(net), 7)
    places, _ = _table(Path(nodes), 3)
    for line in np.flatnonzero((links[:, 2:] < 0).any(axis=1)):
        raise InputError(f"{net}: the link {_name(links[line])} has a negative value")
    if int(metadata.get("NUMBER OF LINKS", len(links))) != len(links):
        raise InputError(f"{net} has {len(links)} links, not {metadata['NUMBER OF LINKS']}")
    for needed in ("NUMBER OF ZONES", "FIRST THRU NODE"):
        if needed not in metadata:
            raise InputError(f"{net} has no <{needed}> line")
    numbers, first = np.unique(places[:, 0].astype(np.int64), return_index=True)
    xy, ends = places[first, 1:] * scale, links[:, :2].astype(np.int64)
    for node in np.setdiff1d(ends, numbers):
        raise InputError(f"{nodes} has no coordinates for node {node}")

    volume = np.zeros(len(links)) if flow is None else _volumes(Path(flow), links)
    capacity, length, time, factor, power = links[:, 2:].T
    if congested:
        time = time * (1 + factor * (volume / np.where(capacity > 0, capacity, np.inf)) ** power)
    through = numbers >= int(metadata["FIRST THRU NODE"])
    road = np.isin(ends, numbers[through]).all(axis=1)
    timed = road & (time > 0)
    if not timed.any():
        raise InputError(f"{net} has no road with a free-flow time")
    time = np.where(time > 0, time, length * time[timed].sum() / length[timed].sum())
    zones = numbers <= int(metadata["NUMBER OF ZONES"])
    leaving = np.bincount(np.searchsorted(numbers, ends[:, 0]), volume, len(numbers))
    tails, heads = np.searchsorted(numbers[through], ends[road]).T
    return Network(
        node_ids=numbers[through].astype(str),
        xy=xy[through],
        tails=tails,
        heads=heads,
        metres=length[road] * _unit(LENGTHS, "length_unit", length_unit),
        seconds=time[road] * _unit(TIMES, "time_unit", time_unit),
        zone_xy=xy[zones],
        zone_demand=np.ones(zones.sum()) if flow is None else leaving[zones],
        geographic=geographic,
        coordinate_scale=(scale, scale),
    )


def _unit(units: dict[str, float], what: str, name: str) -> float:
    if name not in units:
        raise InputError(f"{what} must be one of {', '.join(units)}, not {name!r}")
    return units[name]


def _name(link: Array) -> str:
    return f"from {link[0]:.0f} to {link[1]:.0f}"


def _table(path: Path, width: int) -> tuple[Array, dict[str, str]]:
    """The first `width` numbers of each row, and the <KEY> value lines."""
    rows: list[list[float]] = []
    metadata: dict[str, str] = {}
    for number, line in enumerate(read_text(path).split("\n"), start=1):
        cells = re.sub("[;:,]", " ", line.partition("~")[0]).split()
        if tag := re.match(r"\s*<([^>]*)>\s*(-?\d+)?", line):
            metadata |= {tag[1].upper(): tag[2]} if tag[2] else {}
        elif cells and (rows or cells[0].isdigit()):
            try:
                rows.append([float(cells[at]) for at in range(width)])
                if not np.isfinite(sum(rows[-1])):
                    raise ValueError
            except (ValueError, IndexError):
                raise InputError(f"{path}, line {number}: expected {width} numbers") from None
    if not rows:
        raise InputError(f"{path} has no rows")
    return np.array(rows), metadata


def _volumes(path: Path, links: Array) -> Array:
    flows, _ = _table(path, 3)
    if np.array_equal(flows[:, :2], links[:, :2]):
        return flows[:, 2]
    volumes = {(tail, head): volume for tail, head, volume in flows}
    for link in links:
        if (link[0], link[1]) not in volumes:
            raise InputError(f"{path} has no volume for the link {_name(link)}")
    return np.array([volumes[tail, head] for tail, head in links[:, :2]])

"""How trucks travel between a table's stops: by matrices, on a network or in straight lines."""

import dataclasses
import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.io._plausible import check_speed, check_spread, check_travel
from reevrp.io.stops._replies import as_reply
from reevrp.io.stops._table import StopTable
from reevrp.io.stops._travel import Unit, read_travel
from reevrp.io.tables._cells import LENGTHS, TIMES, label, unit_size
from reevrp.network._network import EARTH_RADIUS, Network, on_sphere
from reevrp.network._paths import nearest_nodes, travel_between
from reevrp.problem._errors import InputError, warn
from reevrp.problem._units import metres_per

_WAYS = ({"network"}, {"distances", "times"}, {"distances", "speed"}, {"detour", "speed"})
_CHECK_UNITS = (
    "Check the units: most routing services give distance_unit='m' and time_unit='s', "
    "and the defaults are the fleet's unit and minutes"
)
FAST_SPEED, TOWN_METRES = 70 / 3.6, 3000
"""By default a road is fast from this speed on. Without a network, a leg is after this distance."""


@dataclasses.dataclass
class Ways:
    """The matrices, the stops' coordinates, and their `places` on any `network`."""

    distance: Array
    time: Array
    xy: Array | None
    geographic: bool
    notes: list[str]
    network: Network | None = None
    places: Array | None = None


def read_ways(
    table: StopTable, unit: str, options: Mapping[str, Any], reading: Mapping[str, Any]
) -> Ways:
    """By the `options` of `read_stops`. `reading` has those of `open_sheet` for each matrix."""
    given = {name: options[name] for name in ("distances", "times", "network", "detour", "speed")}
    if given["times"] is None and given["speed"] is None and as_reply(given["distances"]):
        given["times"] = given["distances"]
    _check_way(**given)
    network, speed = given["network"], given["speed"]
    xy, geographic = _coordinates(table, network, needed=given["distances"] is None)
    if network is not None:
        places = _places(table, network, xy, geographic)
        if xy is None and network.located:
            xy, geographic = np.vstack([network.xy, network.zone_xy])[places], network.geographic
        notes = ["by the network's quickest paths"]
        return Ways(*travel_between(network, places), xy, geographic, notes, network, places)
    if (lon_lat := xy if geographic else None) is not None:
        check_spread(table.source, table.ids, lon_lat)
    if given["distances"] is not None:
        units = {
            "distances": _unit(
                LENGTHS, "distance_unit", options["distance_unit"], metres_per(unit)
            ),
            "times": _unit(TIMES, "time_unit", options["time_unit"], TIMES["min"]),
        }
        read = {
            role: read_travel(
                given[role], role, units[role], table.listed, table.ids, **reading[role]
            )
            for role in units
            if given[role] is not None
        }
        distance, time, note = read["distances"], read.get("times"), f"by your {' and '.join(read)}"
        check_travel(table.source, table.ids, distance, time, lon_lat, _CHECK_UNITS)
    elif lon_lat is not None:
        distance, time = _great_circles(lon_lat, at_least(1, "detour", given["detour"])), None
        note = f"by {given['detour']:g} times the straight line"
    else:
        raise InputError(
            f"{table.source} needs the columns 'lat' and 'lon' for a detour factor; "
            "name yours with columns="
        )
    if time is None:
        metres_an_hour = at_least(1e-9, "speed", speed) * metres_per(unit)
        check_speed(f"speed={speed} is", metres_an_hour / 3600, f"It is in {unit} an hour")
        time, note = distance * (3600 / metres_an_hour), f"{note}, at {speed:g} {unit} an hour"
    first = f"{distance[0, -1] / metres_per(unit):.1f} {unit} and {time[0, -1] / 60:.0f} minutes"
    return Ways(distance, time, xy, geographic, [f"{note}, so {table.ids[-1]!r} is {first} out"])


def fast_metres(ways: Ways, unit: str, fast_speed: object, town_distance: object) -> Array:
    """Of each arc: its fast roads on a network, and otherwise what is past the town's share."""
    size = metres_per(unit)
    if (town_distance if ways.network else fast_speed) is not None:
        raise InputError("fast_speed= is for a network, and town_distance= for any other travel")
    if ways.network and ways.places is not None:
        least = (
            FAST_SPEED
            if fast_speed is None
            else at_least(0, "fast_speed", fast_speed) * size / 3600
        )
        ways.notes.append(f"roads are fast from {3600 * least / size:.0f} {unit} an hour")
        metres, seconds = ways.network.metres, ways.network.seconds
        return along_links(ways.network, ways.places, metres * (metres >= least * seconds))
    town = (
        TOWN_METRES if town_distance is None else at_least(0, "town_distance", town_distance) * size
    )
    ways.notes.append(
        f"{town / size:.2g} {unit} of each leg are in town, and the rest on fast roads"
    )
    return np.maximum(0, ways.distance - town)


def along_links(network: Network, places: Array, amounts: Array) -> Array:
    """An amount for each link, added up along the quickest paths."""
    connectors = network.connectors * [1, 1, 0, 1]
    return travel_between(
        dataclasses.replace(network, metres=amounts, connectors=connectors), places
    )[0]


def _unit(units: Mapping[str, float], option: str, name: str | None, default: float) -> Unit:
    return Unit(None if name is None else unit_size(units, option, name), default)


def at_least(least: float, option: str, value: object) -> float:
    if not (isinstance(value, Real) and least <= float(value) < math.inf):
        raise InputError(f"{option} must be a number of at least {least:g}, not {value!r}")
    return float(value)


def _check_way(**travel: object) -> None:
    given = {name for name, value in travel.items() if value is not None}
    if given not in _WAYS:
        raise InputError(
            "say how trucks travel, with distances and times, distances and speed, network, or "
            f"detour and speed; you gave {' and '.join(sorted(given)) or 'none of these'}"
        )
    if not isinstance(travel["network"], Network | None):
        raise InputError("network must come from reevrp.region.read_graphml or read_tntp")


def _coordinates(
    table: StopTable, network: Network | None, needed: bool
) -> tuple[Array | None, bool]:
    """The stops' positions if the table has them, and whether they are degrees."""
    needed = needed and not (network and table.has("node"))
    planar = network is not None and not network.geographic and table.has("x", "y")
    if table.has("lat", "lon") and not planar:
        xy, degrees = table.coordinates(("lon", "lat"), True, needed), True
    elif table.has("x", "y"):
        degrees = network is not None and network.geographic
        xy = table.coordinates(("x", "y"), degrees, needed)
        xy = network.from_source(xy) if network and planar and xy is not None else xy
    else:
        if table.has("lat") != table.has("lon") and not needed:
            warn(f"{table.source} has only one of 'lat' and 'lon'; name the other with columns=")
        return None, False
    return xy, degrees and xy is not None


def _places(table: StopTable, network: Network, xy: Array | None, degrees: bool) -> Array:
    """Each stop's position among the network's nodes, which its zones follow."""
    if table.has("node"):
        zones = enumerate(network.zone_ids.tolist(), start=len(network.node_ids))
        position = {name: at for at, name in (*zones, *enumerate(network.node_ids.tolist()))}
        cells = [table.cell(stop, "node") for stop in table.ids]
        if unknown := [pair for pair in cells if label(pair[0]) not in position]:
            cell, where = unknown[0]
            raise InputError(f"{table.source}, {where}: {label(cell)!r} is not a road node or zone")
        return np.array([position[label(cell)] for cell, _ in cells])
    if xy is None or degrees != network.geographic or not network.located:
        axes = ", or 'lat' and 'lon'," if network.geographic else ", or 'x' and 'y',"
        axes = axes if network.located else ""
        raise InputError(f"{table.source} needs the column 'node'{axes} for this network")
    nodes, metres = nearest_nodes(network, xy)
    if metres[at := int(np.argmax(metres > 5000))] > 5000:
        raise InputError(
            f"{table.source}: {table.ids[at]!r} lies {metres[at] / 1000:.0f} km from the network's "
            "nearest node. Are its coordinates swapped, or in another unit than the network's file?"
        )
    return nodes


def _great_circles(lon_lat: Array, detour: float) -> Array:
    from scipy.spatial.distance import cdist

    half_chords = cdist(*[on_sphere(lon_lat) / (2 * EARTH_RADIUS)] * 2)
    metres = np.arcsin(np.minimum(half_chords, 1, out=half_chords), out=half_chords)
    metres *= 2 * EARTH_RADIUS * detour
    return np.asarray(metres)

"""The fourth stage of a reading: travel by matrices, on a network or in straight lines."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from reevrp.engine._kernel import Array
from reevrp.io._plausible import check_speed, check_spread, check_travel
from reevrp.io.stops._day import StopDay
from reevrp.io.stops._matrices import matrix_of
from reevrp.io.tables._cells import label
from reevrp.network._network import EARTH_RADIUS, Network, on_sphere
from reevrp.network._paths import nearest_nodes, travel_between
from reevrp.problem._errors import InputError, number
from reevrp.problem._units import METRES

_CHECK_UNITS = (
    "Name the units: most routing services give distance_unit='m' and time_unit='s', "
    "and the defaults are the fleet's unit and minutes"
)
MOST_DETOUR, MOST_DETOUR_IN_MILES = 9, 1.8
"""Times the straight line. Past the second, miles that nobody named are likelier kilometres."""
FAST_SPEED, TOWN_METRES = 70 / 3.6, 3000
"""By default a road is fast from this speed on. Without a network, a leg is after this distance."""


class Ways(NamedTuple):
    """The matrices, the stops' coordinates, and their `places` on any `network`."""

    distance: Array
    time: Array
    xy: Any
    geographic: bool
    network: Any = None
    places: Any = None

    def along_links(self, amounts: Array) -> Array:
        """An amount for each link of the network, added up along the quickest paths."""
        connectors = self.network.connectors * [1, 1, 0, 1]
        network = dataclasses.replace(self.network, metres=amounts, connectors=connectors)
        return travel_between(network, self.places)[0]


def find_ways(day: StopDay) -> Ways:
    """Between a day's locations, checked against each other and the coordinates."""
    table, request = day.table, day.table.request
    xy = day.coordinates(request.distances is None and not (request.network and table.has("node")))
    degrees, unit = table.degrees and xy is not None, request.fleet.unit
    if xy is None and any(map(day.texts, ("lat", "lon", *table.axes))):
        request.questions.tell(f"{table.source} lacks some coordinates, so there will be no map")
    if request.network:
        return _on_network(day, request.network, xy, degrees)
    lon_lat: Any = xy if degrees else None
    if degrees:
        check_spread(table.source, day.ids, lon_lat)
    if request.distances is None:
        distance, time = _great_circles(lon_lat, request.detour), None
        note = f"by {request.detour:g} times the straight line"
    else:
        distance, metres = matrix_of(day, "distances")
        time = None if request.times is None else matrix_of(day, "times")[0]
        most = MOST_DETOUR_IN_MILES if unit == "mi" and not metres.has_unit else MOST_DETOUR
        lon_lat = None if metres.located else lon_lat  # A reply's places were checked already.
        check_travel(table.source, day.ids, distance, time, lon_lat, _CHECK_UNITS, most)
        note = "by your distances" if time is None else "by your distances and times"
    if time is None:
        hourly = number("speed", request.speed, 1e-9) * METRES[unit]
        check_speed(f"speed={request.speed} is", hourly / 3600, f"Give it in {unit} an hour")
        time = distance * (3600 / hourly)
        note += f", at {request.speed:g} {unit} an hour"
    last = f"{distance[0, -1] / METRES[unit]:.1f} {unit} and {time[0, -1] / 60:.0f} minutes"
    day.travel.append(f"{note}, so {day.ids[-1]!r} is {last} out")
    return Ways(distance, time, xy, degrees)


def fast_metres(day: StopDay, ways: Ways) -> Array:
    """Of each arc: its fast roads on a network, and otherwise what is past the town's share."""
    request = day.table.request
    speed, town, unit = request.fast_speed, request.town_distance, request.fleet.unit
    if (town if ways.network else speed) is not None:
        raise InputError("fast_speed= is for a network, and town_distance= for any other travel")
    size = METRES[unit]
    if network := ways.network:
        speed = FAST_SPEED if speed is None else number("fast_speed", speed) * size / 3600
        day.travel.append(f"roads are fast from {3600 * speed / size:.0f} {unit} an hour")
        return ways.along_links(network.metres * (network.metres >= speed * network.seconds))
    town = TOWN_METRES if town is None else number("town_distance", town) * size
    day.travel.append(
        f"{town / size:.2g} {unit} of each leg are in town, and the rest on fast roads"
    )
    return np.maximum(0, ways.distance - town)


def _on_network(day: StopDay, network: Network, xy: Any, degrees: bool) -> Ways:
    if xy is not None and not degrees:
        xy = network.from_source(xy)
    if day.table.has("node"):
        places = _nodes(day, network)
    elif xy is not None and degrees == network.geographic and network.located:
        places = nearest_nodes(network, xy, [f"{day.table.source}: {stop!r}" for stop in day.ids])
    else:
        axes = ", or 'lat' and 'lon'," if network.geographic else ", or 'x' and 'y',"
        axes = axes if network.located else ""
        raise InputError(f"{day.table.source} needs the column 'node'{axes} for this network")
    if xy is None and network.located:
        xy, degrees = np.vstack([network.xy, network.zone_xy])[places], network.geographic
    day.travel.append("by the network's quickest paths")
    return Ways(*travel_between(network, places), xy, degrees, network, places)


def _nodes(day: StopDay, network: Network) -> Array:
    """Each stop's position among the network's nodes, which its zones follow."""
    table, places = day.table, []
    zones = enumerate(network.zone_ids.tolist(), start=len(network.node_ids))
    position = {name: at for at, name in (*zones, *enumerate(network.node_ids.tolist()))}
    for row in (day.row_with(stop, "node") for stop in day.ids):
        if (node := label(table.cells["node"][row])) not in position:
            where = table.where(row, "node")
            raise InputError(f"{table.source}, {where}: {node!r} is not a road node or zone")
        places.append(position[node])
    return np.array(places)


def _great_circles(lon_lat: Array, detour: float) -> Any:
    if number("detour", detour, 1) > MOST_DETOUR:
        raise InputError("detour is a multiple of the straight line: write 30% more as 1.3")
    half_chords = cdist(*[on_sphere(lon_lat) / (2 * EARTH_RADIUS)] * 2)
    metres = np.arcsin(np.minimum(half_chords, 1, out=half_chords), out=half_chords)
    metres *= 2 * EARTH_RADIUS * float(detour)
    return metres

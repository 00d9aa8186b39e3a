"""The fourth stage of a reading: travel by matrices, on a network or in straight lines."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.io._plausible import check_speed, check_spread, check_travel, mirror_half
from reevrp.io.stops._day import StopDay
from reevrp.io.stops._matrices import Matrix, Unit, read_travel
from reevrp.io.stops._replies import as_reply, read_reply
from reevrp.io.stops._table import StopTable
from reevrp.io.stops._values import Axes
from reevrp.io.tables._cells import LENGTHS, TIMES, label, unit_size
from reevrp.io.tables._dates import find_day
from reevrp.io.tables._sheet import Sheet
from reevrp.network._network import EARTH_RADIUS, Network, on_sphere
from reevrp.network._paths import nearest_nodes, travel_between
from reevrp.problem._errors import InputError, Questions
from reevrp.problem._units import metres_per

_WAYS = ({"network"}, {"distances", "times"}, {"distances", "speed"}, {"detour", "speed"})
_UNITS = {"distances": ("distance_unit", LENGTHS, ""), "times": ("time_unit", TIMES, "min")}
_CHECK_UNITS = (
    "Name the units: most routing services give distance_unit='m' and time_unit='s', "
    "and the defaults are the fleet's unit and minutes"
)
MOST_DETOUR, MOST_DETOUR_IN_MILES = 9, 1.8
"""Times the straight line. Past the second, miles that nobody named are likelier kilometres."""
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


@dataclasses.dataclass
class Travel:
    """The options of `read_stops` that say how trucks travel. `unit` is the fleet's."""

    unit: str
    opener: Callable[..., Sheet]
    questions: Questions
    distances: Any
    times: Any
    distance_unit: str | None
    time_unit: str | None
    network: Network | None
    detour: float | None
    speed: float | None

    def __post_init__(self) -> None:
        self.distances, self.times = (as_reply(own) or own for own in (self.distances, self.times))
        daily = self.distances.values() if isinstance(self.distances, Mapping) else [self.distances]
        if self.times is None and self.speed is None and all(map(as_reply, daily)):
            self.times = self.distances
        given = {name for name in set().union(*_WAYS) if getattr(self, name) is not None}
        if given not in _WAYS:
            raise InputError(
                "say how trucks travel, with distances and times, distances and speed, network, or "
                f"detour and speed; you gave {' and '.join(sorted(given)) or 'none of these'}"
            )
        if not isinstance(self.network, Network | None):
            raise InputError("network must come from reevrp.region.read_graphml or read_tntp")
        self._read: dict[str, tuple[object, Matrix]] = {}

    def axes(self, table: StopTable) -> Axes:
        """The columns that say where the table's stops are."""
        is_planar = self.network is not None and not self.network.geographic
        if table.has("lat", "lon") and not (is_planar and table.has("x", "y")):
            return Axes(("lon", "lat"), degrees=True)
        if self.detour is not None:
            raise InputError(
                f"{table.source} needs the columns 'lat' and 'lon' for a detour factor; "
                "name yours with columns="
            )
        if table.has("x", "y"):
            return Axes(("x", "y"), degrees=self.network is not None and not is_planar)
        return Axes()

    def ways(self, day: StopDay) -> Ways:
        """Between a day's locations, checked against each other and the coordinates."""
        table, axes = day.table, self.axes(day.table)
        needed = self.distances is None and not (self.network and table.has("node"))
        xy = day.coordinates(axes, needed)
        degrees = axes.degrees and xy is not None
        if xy is None and any(day.texts(axis) for axis in ("lat", "lon", *axes.names)):
            self.questions.tell(f"{table.source} lacks some coordinates, so there will be no map")
        if self.network:
            return _on_network(day, self.network, xy, degrees)
        if (lon_lat := xy if degrees else None) is not None:
            check_spread(table.source, day.ids, lon_lat)
        if self.distances is None and lon_lat is not None:
            if (detour := at_least(1, "detour", self.detour)) > MOST_DETOUR:
                raise InputError("detour is a multiple of the straight line: write 30% more as 1.3")
            distance, time = _great_circles(lon_lat, detour), None
            note = f"by {self.detour:g} times the straight line"
        else:
            distance, time = self._from_matrices(day, lon_lat)
            note = "by your distances" + " and times" * (time is not None)
        size = metres_per(self.unit)
        if time is None:
            hourly = at_least(1e-9, "speed", self.speed) * size
            check_speed(f"speed={self.speed} is", hourly / 3600, f"Give it in {self.unit} an hour")
            time = distance * (3600 / hourly)
            note += f", at {self.speed:g} {self.unit} an hour"
        last = f"{distance[0, -1] / size:.1f} {self.unit} and {time[0, -1] / 60:.0f} minutes"
        return Ways(distance, time, xy, degrees, [f"{note}, so {day.ids[-1]!r} is {last} out"])

    def _from_matrices(self, day: StopDay, lon_lat: Array | None) -> tuple[Array, Array | None]:
        metres = self._matrix("distances", day)
        distance = metres.between(day.ids)
        time = None if self.times is None else self._matrix("times", day).between(day.ids)
        # A reply's places were held against the stops' already.
        lon_lat = None if metres.located else lon_lat
        most = MOST_DETOUR_IN_MILES if self.unit == "mi" and not metres.has_unit else MOST_DETOUR
        check_travel(day.table.source, day.ids, distance, time, lon_lat, _CHECK_UNITS, most)
        return distance, time

    def _matrix(self, role: str, day: StopDay) -> Matrix:
        """One that several days share is read once."""
        given, listed = getattr(self, role), day.listed
        if isinstance(given, Mapping):
            if (name := find_day(day.name, given)) is None:
                raise InputError(
                    f"{role} is no reply of a routing service, and has no matrix for the day "
                    f"{day.name!r}, only for {', '.join(map(str, given))}"
                )
            given, listed = given[name], {stop: rows[0] for stop, rows in day.rows.items()}
        if role in self._read and self._read[role][0] is listed:
            return self._read[role][1]
        option, units, usual = _UNITS[role]
        name = getattr(self, option)
        unit = Unit(name and unit_size(units, option, name), units[usual or self.unit])
        if reply := as_reply(given):
            matrix = read_reply(reply, role, list(listed), _lon_lat(day, listed), unit.given)
        else:
            matrix = read_travel(given, role, unit, list(listed), self.opener)
            matrix = matrix._replace(values=mirror_half(matrix.source, matrix.values))
        self._read[role] = listed, matrix
        return matrix


def _lon_lat(day: StopDay, listed: Mapping[str, int]) -> Array | None:
    if "lat" not in day.values:
        return None
    points = np.array([[day.values[a][row] for a in ("lon", "lat")] for row in listed.values()])
    return None if np.isnan(points).any() else points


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


def at_least(least: float, option: str, value: object) -> float:
    if not (isinstance(value, Real) and least <= float(value) < math.inf):
        raise InputError(f"{option} must be a number of at least {least:g}, not {value!r}")
    return float(value)


def _on_network(day: StopDay, network: Network, xy: Array | None, degrees: bool) -> Ways:
    if xy is not None and not degrees:
        xy = network.from_source(xy)
    places = _places(day, network, xy, degrees)
    if xy is None and network.located:
        xy, degrees = np.vstack([network.xy, network.zone_xy])[places], network.geographic
    notes = ["by the network's quickest paths"]
    return Ways(*travel_between(network, places), xy, degrees, notes, network, places)


def _places(day: StopDay, network: Network, xy: Array | None, degrees: bool) -> Array:
    """Each stop's position among the network's nodes, which its zones follow."""
    table = day.table
    if table.has("node"):
        zones = enumerate(network.zone_ids.tolist(), start=len(network.node_ids))
        position = {name: at for at, name in (*zones, *enumerate(network.node_ids.tolist()))}
        nodes = {
            row: label(table.cells["node"][row])
            for row in (day.row_with(s, "node") for s in day.ids)
        }
        if unknown := [row for row, node in nodes.items() if node not in position]:
            where, node = table.where(unknown[0], "node"), nodes[unknown[0]]
            raise InputError(f"{table.source}, {where}: {node!r} is not a road node or zone")
        return np.array([position[node] for node in nodes.values()])
    if xy is None or degrees != network.geographic or not network.located:
        axes = ", or 'lat' and 'lon'," if network.geographic else ", or 'x' and 'y',"
        axes = axes if network.located else ""
        raise InputError(f"{table.source} needs the column 'node'{axes} for this network")
    nearest, metres = nearest_nodes(network, xy)
    if metres[at := int(np.argmax(metres > 5000))] > 5000:
        raise InputError(
            f"{table.source}: {day.ids[at]!r} lies {metres[at] / 1000:.0f} km from the network's "
            "nearest node. Are its coordinates swapped, or in another unit than the network's file?"
        )
    return nearest


def _great_circles(lon_lat: Array, detour: float) -> Array:
    from scipy.spatial.distance import cdist

    half_chords = cdist(*[on_sphere(lon_lat) / (2 * EARTH_RADIUS)] * 2)
    metres = np.arcsin(np.minimum(half_chords, 1, out=half_chords), out=half_chords)
    metres *= 2 * EARTH_RADIUS * detour
    return np.asarray(metres)

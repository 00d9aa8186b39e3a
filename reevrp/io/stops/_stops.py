"""An instance from an analyst's own table of stops."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.io._plausible import check_speed, check_spread, check_travel
from reevrp.io.formats._instances import servable
from reevrp.io.stops._rows import Day, read_rows
from reevrp.io.stops._table import StopTable
from reevrp.io.stops._travel import Unit, read_travel
from reevrp.io.stops._windows import read_windows
from reevrp.io.tables._cells import LENGTHS, TIMES, label, unit_size
from reevrp.io.tables._sheet import Table, choose_sheets, open_sheet
from reevrp.network._network import EARTH_RADIUS, Network, on_sphere
from reevrp.network._paths import nearest_nodes, travel_between
from reevrp.problem._errors import InputError, warn
from reevrp.problem._fleet import Fleet
from reevrp.problem._instance import Instance
from reevrp.problem._units import metres_per

_WAYS = ({"network"}, {"distances", "times"}, {"distances", "speed"}, {"detour", "speed"})
_CHECK_UNITS = (
    "Check the units: routing services give distance_unit='m' and time_unit='s', "
    "and the defaults are the fleet's unit and minutes"
)


def read_stops(
    stops: Table | Day,
    fleet: Fleet,
    *,
    depot: str | Sequence[float] | Mapping[str, Any] | None = None,
    columns: Mapping[str, str | None] | None = None,
    where: Mapping[str, Any] | None = None,
    add_up: bool = False,
    drop_time: float = 0,
    depot_hours: str | Sequence[Any] | None = None,
    time_zone: str | None = None,
    table_zone: str | None = None,
    leave_out: bool = False,
    distances: Table | None = None,
    times: Table | None = None,
    distance_unit: str | None = None,
    time_unit: str | None = None,
    network: Network | None = None,
    detour: float | None = None,
    speed: float | None = None,
    sheet: str | Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Instance:
    """Build an instance from a CSV file, workbook or DataFrame of stops. See docs/own-data.md.

    Travel comes from `distances` with `times` or `speed`; or from `network`; or from latitude
    and longitude with `detour` and `speed`. Doubtful input draws an `InputWarning`.

    Parameters
    ----------
    stops
        Columns `id` and `packages`; optionally `service_minutes` and `service_km`, in these or
        other units; `window`, or `window_start` and `window_end`; and `lat` and `lon`, `x` and
        `y`, or `node`.
    depot
        The depot's id. By default it is the row called "depot", or the only one with no packages.
        If it has no row, its `(lat, lon)`, or its position by name: `{"x": 3, "y": 4}`.
    columns
        The table's own heading for any of those, as in `{"service_seconds": "Dwell"}`. None
        leaves a column unread. `{"load": "Volume"}` names what counts against the capacity.
    where
        The rows to keep, by a value or a list of values in any column: `{"depot_id": "North"}`.
    add_up
        Whether a stop may have several rows, such as one for each package.
    drop_time
        Seconds a package, added to each stop's service.
    depot_hours
        When vehicles may be out, such as "8:00-18:00". It replaces the window in the depot's row.
    time_zone, table_zone
        The depot's zone, such as "America/Chicago", to which times with a zone are converted; and
        the zone of the table's dates and times that name none, if that is another.
    leave_out
        Whether to go on without the stops that no vehicle can serve. `Instance.left_out` lists
        them. Otherwise such a stop is an error.
    distances, times
        Matrices with ids along the top and the side; tables of from, to and value; or arrays in
        the order of the rows of `stops`.
    distance_unit, time_unit
        "mi", "km", "m" or "ft", and "s", "min" or "h". By default they are those that the
        table's heading names, else `fleet.unit` and minutes.
    network
        From `reevrp.region.read_tntp` or `read_graphml`. A stop is at its nearest node.
    detour, speed
        Road distance over straight-line distance, and `fleet.unit` an hour.
    sheet
        The worksheet, or one for each table: `{"stops": "Monday", "distances": "km"}`.
    encoding, decimal
        The code page and decimal mark, where a file leaves them open.
    """
    if not isinstance(fleet, Fleet):
        raise InputError(f"fleet must be a Fleet, not {type(fleet).__name__}")
    unit = metres_per(fleet.unit)
    units = {
        "distances": _unit(LENGTHS, "distance_unit", distance_unit, unit),
        "times": _unit(TIMES, "time_unit", time_unit, TIMES["min"]),
    }
    drop_time = _at_least(0, "drop_time", drop_time)
    tables = {"stops": stops, "distances": distances, "times": times}
    sheets = choose_sheets(sheet, **tables)
    options: dict[str, dict[str, Any]] = {
        role: {"encoding": encoding, "decimal": decimal, "sheet": sheets.get(role)}
        for role in tables
    }
    if isinstance(stops, Day):
        name = stops.name
        table = StopTable(stops, depot, f"{stops.sheet.source} ({name})")
    else:
        name = Path(stops).stem if isinstance(stops, str | Path) else "stops"
        opened = open_sheet(stops, role="stops", **options["stops"])
        (day,) = read_rows(opened, columns, where, depot, add_up, by_day=False)
        table = StopTable(day, depot, opened.source)
    _check_way(distances=distances, times=times, network=network, detour=detour, speed=speed)
    xy, geographic = _coordinates(table, network, needed=distances is None)
    demand, drops = table.demand_and_drops(add_up, drop_time)
    service_time = table.amounts("service time") + drop_time * drops
    windows = read_windows(table, depot_hours, time_zone, table_zone)
    service_distance = table.amounts("service distance")
    lon_lat = xy if geographic else None
    if lon_lat is not None and network is None:
        check_spread(table.source, table.ids, lon_lat)

    def matrix(given: Table, role: str) -> Array:
        return read_travel(given, role, units[role], table.listed, table.ids, **options[role])

    time = None
    if network is not None:
        places = _places(table, network, xy, geographic)
        distance, time = travel_between(network, places)
        if xy is None and network.located:
            xy, geographic = np.vstack([network.xy, network.zone_xy])[places], network.geographic
    elif distances is not None:
        distance = matrix(distances, "distances")
        time = None if times is None else matrix(times, "times")
        check_travel(table.source, table.ids, distance, time, lon_lat, _CHECK_UNITS)
    elif lon_lat is not None:
        distance = _great_circles(lon_lat, _at_least(1, "detour", detour))
    else:
        raise InputError(
            f"{table.source} needs the columns 'lat' and 'lon' for a detour factor; "
            "name yours with columns="
        )
    if time is None:
        metres_an_hour = _at_least(1e-9, "speed", speed) * unit
        check_speed(f"speed={speed} is", metres_an_hour / 3600, f"It is in {fleet.unit} an hour")
        time = distance * (3600 / metres_an_hour)
    instance = Instance(
        name=name,
        ids=table.ids,
        distance=distance,
        time=time,
        demand=demand,
        service_time=service_time,
        service_distance=service_distance,
        windows=windows,
        coordinates=xy,
        geographic=geographic,
        drop_time=drop_time,
        drops=drops,
        fleet=fleet,
    )
    return servable(instance, table.source, leave_out)


def _unit(units: Mapping[str, float], option: str, name: str | None, default: float) -> Unit:
    return Unit(None if name is None else unit_size(units, option, name), default)


def _at_least(least: float, option: str, value: object) -> float:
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
        for cell, where in (pair for pair in cells if label(pair[0]) not in position):
            raise InputError(f"{table.source}, {where}: {label(cell)!r} is not a road node or zone")
        return np.array([position[label(cell)] for cell, _ in cells])
    if xy is None or degrees != network.geographic or not network.located:
        axes = ", or 'lat' and 'lon'," if network.geographic else ", or 'x' and 'y',"
        raise InputError(
            f"{table.source} needs the column 'node'{axes * network.located} for this network"
        )
    nodes, metres = nearest_nodes(network, xy)
    for at in np.flatnonzero(metres > 5000):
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

"""An instance from an analyst's own table of stops."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from reevrp.io.formats._instances import servable
from reevrp.io.stops._account import account_of
from reevrp.io.stops._columns import NOTES
from reevrp.io.stops._rows import Day, load_names, read_rows
from reevrp.io.stops._table import StopTable
from reevrp.io.stops._ways import at_least, fast_metres, read_ways
from reevrp.io.stops._windows import read_windows
from reevrp.io.stops._zone import drawn_zone, flagged_zone
from reevrp.io.tables._sheet import Table, choose_sheets, open_sheet
from reevrp.network._network import Network
from reevrp.problem._errors import InputError, warn
from reevrp.problem._fleet import Fleet
from reevrp.problem._instance import Instance
from reevrp.problem._roads import is_called
from reevrp.problem._traffic import Traffic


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
    distances: Table | Mapping[str, Any] | None = None,
    times: Table | Mapping[str, Any] | None = None,
    distance_unit: str | None = None,
    time_unit: str | None = None,
    network: Network | None = None,
    detour: float | None = None,
    speed: float | None = None,
    sheet: str | Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    zone: Any = None,
    traffic: Traffic | Mapping[str, float] | None = None,
    fast_speed: float | None = None,
    town_distance: float | None = None,
) -> Instance:
    """Build an instance from a CSV file, workbook or DataFrame of stops. See docs/own-data.md.

    Travel comes from `distances` with `times` or `speed`; or from `network`; or from latitude
    and longitude with `detour` and `speed`. Doubtful input draws an `InputWarning`, and the
    instance's `account` says what was understood.

    Parameters
    ----------
    stops
        Columns `id` and `packages`; optionally `service_minutes` and `service_km`, in these or
        other units; `window`, or `window_start` and `window_end`; and `lat` and `lon`, `x` and
        `y`, or `node`. Also `release`, `allowed`, and each load that the fleet's capacities name.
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
        the order of the rows of `stops`. A reply of OSRM, Valhalla or Google holds both.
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
    zone
        A zero-emission zone: polygons in a GeoJSON file, a shapefile or a GeoDataFrame; or the
        heading of a column that flags its stops.
    traffic
        Multiples of the usual speed by clock time, such as `{"07:00": 0.6, "09:30": 1}`.
    fast_speed, town_distance
        For vehicles whose energy differs by road. On a network, roads are fast from 70 km/h or
        this speed. Otherwise a leg is fast but for 3 km or this distance.
    """
    options = locals()
    if not isinstance(fleet, Fleet):
        raise InputError(f"fleet must be a Fleet, not {type(fleet).__name__}")
    drop_time = at_least(0, "drop_time", drop_time)
    tables = {"stops": stops, "distances": distances, "times": times}
    sheets = choose_sheets(sheet, **tables)
    reading: dict[str, dict[str, Any]] = {
        role: {"encoding": encoding, "decimal": decimal, "sheet": sheets.get(role)}
        for role in tables
    }
    if isinstance(stops, Day):
        name = stops.name
        table = StopTable(stops, depot, f"{stops.table.sheet.source} ({name})")
    else:
        name = Path(stops).stem if isinstance(stops, str | Path) else "stops"
        opened = open_sheet(stops, role="stops", **reading["stops"])
        (day,) = read_rows(opened, fleet, options, by_day=False)
        table = StopTable(day, depot, opened.source)
    ways = read_ways(table, fleet.unit, options, reading)
    loads, drops = table.loads_and_drops(load_names(fleet), add_up, drop_time)
    windows, release = read_windows(table, depot_hours)
    if traffic is not None and not windows[0, 0]:
        warn(f"{table.source}: trucks may leave at midnight, before the traffic. Give depot_hours=")
    roads: dict[str, Any] = flagged_zone(table, ways) if table.has("zone") else {}
    roads, outline = (roads, []) if roads or zone is None else drawn_zone(table.source, zone, ways)
    by_road = any(v.electric_by_road or v.fuel_by_road for v in fleet.types)
    if by_road or fast_speed is not None or town_distance is not None:
        fast = fast_metres(ways, fleet.unit, fast_speed, town_distance)
        with np.errstate(invalid="ignore"):
            roads["fast_distance"] = np.minimum(fast, ways.distance - roads.get("zone_distance", 0))
    instance = Instance(
        name=name,
        ids=table.ids,
        distance=ways.distance,
        time=ways.time,
        demand=loads,
        service_time=table.amounts("service time") + drop_time * drops,
        service_distance=table.amounts("service distance"),
        windows=windows,
        release=release,
        allowed=_allowed(table, fleet),
        traffic=traffic,
        coordinates=ways.xy,
        geographic=ways.geographic,
        drop_time=drop_time,
        drops=drops,
        fleet=fleet,
        **roads,
    )
    instance._notes = {name: _notes(table, name) for name in NOTES if table.has(name)}
    instance._outline, instance.account = outline, account_of(table, list(loads), ways.notes)
    return servable(instance, table.source, leave_out)


def _notes(table: StopTable, column: str) -> dict[str, str]:
    """A stop whose rows differ has the value of the first."""
    texts = table.texts(column)
    if column == "vehicle" and (shared := sum(len(own) > 1 for own in texts.values())):
        table.notes.append(f"{shared:,} stops had several vehicles, and were given their first")
    return {stop: own[0] for stop, own in texts.items()}


def _allowed(table: StopTable, fleet: Fleet) -> dict[str, set[str]]:
    """The types that all of a stop's rows allow."""

    def is_known(name: str) -> bool:
        return any(is_called(vehicle, name) for vehicle in fleet.types)

    def names(text: str) -> set[str]:
        parts = [text] if is_known(text) else re.split(r"[,;|/+\n]| or | and ", text)
        return {part.strip(" '\"[]{}()").casefold() for part in parts} - {""}

    allowed = {}
    for stop, texts in table.texts("allowed").items():
        limits = [names(text) for text in texts if text.casefold() not in ("any", "all", "*")]
        if limits and stop != table.ids[0]:
            allowed[stop] = set.intersection(*limits)
    if unknown := sorted(n for n in set().union(*allowed.values()) if not is_known(n)):
        known = ", ".join(repr(vehicle.name) for vehicle in fleet.types)
        heading = table.found["allowed"].heading
        warn(f"{table.source}: {heading} has {unknown[0]!r}, but the fleet's types are {known}")
    return allowed

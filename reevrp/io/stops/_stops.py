"""An instance from an analyst's own table of stops, or one for each of its days."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from reevrp.io.stops._reading import instances
from reevrp.io.stops._request import Request
from reevrp.io.tables._dates import find_day
from reevrp.io.tables._sheet import Table, is_file
from reevrp.network._network import Network
from reevrp.problem._errors import InputError
from reevrp.problem._fleet import Fleet
from reevrp.problem._instance import Instance
from reevrp.problem._traffic import Traffic


def read_stops(
    stops: Table,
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
    and longitude with `detour` and `speed`. One `InputError` asks about all that is in doubt, and
    the instance's `account` says what was understood.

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
        the order of the rows of `stops`. A reply of a routing service holds both.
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
        The code page of files that are not Unicode, and the decimal mark where it is unclear.
    zone
        A zero-emission zone: polygons in any file that geopandas reads, or in memory; or the
        heading of a column that flags its stops.
    traffic
        Multiples of the usual speed by clock time, such as `{"07:00": 0.6, "09:30": 1}`.
    fast_speed, town_distance
        For vehicles whose energy differs by road. On a network, roads are fast from 70 km/h or
        this speed. Otherwise a leg is fast but for 3 km or this distance.
    """
    return instances(Request(**locals()), [(_name(stops, "stops"), stops)], by_day=False)[0]


def read_days(stops: Table | Sequence[Table], fleet: Fleet, **options: Any) -> dict[str, Instance]:
    """Each day's instance by the day's name, with the options of `read_stops`.

    Parameters
    ----------
    stops
        A table or a list of them. The days are those of a `date` column, in which the depot's row
        may be blank. A table without that column is one day, named after its file.
    options
        `distances` and `times` may also be dicts, with a matrix for each day.
    """
    known = read_stops.__kwdefaults__ or {}
    if unknown := options.keys() - known.keys():
        raise InputError(f"read_days has no option {min(unknown)!r}; it takes {', '.join(known)}")
    are_several = isinstance(stops, list | tuple) and all(
        is_file(table) or isinstance(table, pd.DataFrame) for table in stops
    )
    tables: Any = stops if are_several else [stops]
    if not tables:
        raise InputError("read_days needs a table, or a list of at least one")
    named = [(_name(table, f"day {at}"), table) for at, table in enumerate(tables, start=1)]
    days = {day.name: day for day in instances(Request(fleet, **known | options), named, True)}
    dated = all(re.fullmatch(r"\d{4}-\d\d-\d\d", name) for name in days)
    return _Days(sorted(days.items()) if dated else days)


class _Days(dict[str, Instance]):
    """A day is also found by another spelling of its date."""

    def __missing__(self, wanted: object) -> Instance:
        if (name := find_day(wanted, self)) is None:
            raise KeyError(wanted)
        return self[name]


def _name(table: object, otherwise: str) -> str:
    return Path(table).stem if isinstance(table, str | os.PathLike) else otherwise

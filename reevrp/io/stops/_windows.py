"""The delivery windows of a table of stops, in seconds after the midnight that begins its day."""

import contextlib
import datetime as dt
import math
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.io.stops._table import StopTable
from reevrp.io.tables._cells import Cell, label
from reevrp.io.tables._clock import (
    DAY,
    HOUR,
    Time,
    Window,
    in_order,
    read_date,
    read_time,
    read_window,
)
from reevrp.io.tables._sheet import as_cell
from reevrp.problem._errors import InputError, warn


class _Entry(NamedTuple):
    """A window of the location at `place`, and how a message cites it."""

    place: int
    window: Window
    where: str


def read_windows(
    table: StopTable, depot_hours: object, time_zone: str | None, table_zone: str | None
) -> Array:
    """Each location's earliest and latest time: what all the windows of its rows allow."""
    zone, written = _zone("time_zone", time_zone), _zone("table_zone", table_zone)
    if written and not zone:
        raise InputError("table_zone= needs time_zone=, the zone of the depot's clocks")
    entries = [_with_zone(table.source, entry, written) for entry in _entries(table)]
    if depot_hours is not None:
        entries = [_depot_hours(depot_hours), *(entry for entry in entries if entry.place)]
    windows = np.tile([0, math.inf], (len(table.ids), 1))
    cited: dict[int, list[str]] = {}
    for entry, (opens, closes) in zip(entries, _seconds(table, entries, zone), strict=True):
        where = f"{table.source}, {entry.where}"
        if closes < max(opens, 0):
            raise InputError(
                f"{where} closes before {'it opens' if closes < opens else 'the day begins'}. "
                "If it ends on the next day, give the date, or write it as in '10:00 +1d'"
            )
        ends = [end for end in entry.window if end]
        first, last = windows[0]
        early = (opens if math.isinf(closes) else closes) < first and opens + DAY <= last < 2 * DAY
        if entry.place and early and last > DAY and not any(end.date for end in ends):
            opens, closes = opens and opens + DAY, closes + DAY  # the small hours of a night shift
        elif all(end.half == "?" for end in ends) and ends[0].seconds < 6 * HOUR:
            warn(f"{where} was read as before dawn. Write it as in 2 pm, or as in 02:00")
        cited.setdefault(entry.place, []).append(entry.where)
        own = windows[entry.place]
        own[:] = max(own[0], opens), min(own[1], closes)
        if own[0] > own[1]:
            raise InputError(
                f"{table.source}: no time suits all the windows of {table.ids[entry.place]!r}: "
                f"{'; '.join(cited[entry.place][-9:])}. Give separate visits separate ids"
            )
    for place in np.flatnonzero(windows[:, 0] >= DAY + 6 * HOUR)[:1]:
        warn(
            f"{table.source}, {cited[place][0]} opens on a later day than the others. If the table "
            "holds several days, give it a date column and use read_days"
        )
    return windows


def _zone(option: str, name: Any) -> dt.tzinfo | None:
    try:
        return name if isinstance(name, dt.tzinfo | None) else ZoneInfo(name)
    except (KeyError, ValueError, TypeError, OSError):
        raise InputError(f"{option} must be like 'UTC' or 'America/Chicago': {name!r}") from None


def _entries(table: StopTable) -> Iterator[_Entry]:
    """The windows that the table sets, with the depot's first."""

    def read(reader: Callable[[Cell], Any], column: str, cell: Cell, where: str) -> Any:
        match = table.found.get(column)
        if match and match.unit and re.fullmatch(r"[\d.,]+", label(cell)):
            return Time(table.numbers.amount(cell, where) * match.unit)
        try:
            return reader(cell)
        except ValueError as error:
            raise InputError(
                f"{table.source}, {where}: {label(cell)!r} {error}. "
                f"columns={ {column: None}!r} leaves the column out"
            ) from None

    for place, stop in enumerate(table.ids):
        for line, row in table.rows[stop]:
            where = f"line {line}, the window of {stop!r}"
            ends = [row.get("window_start", ""), row.get("window_end", "")]
            opens = read(read_time, "window_start", ends[0], where)
            closes = read(read_time, "window_end", ends[1], where)
            if opens or closes:
                shown = " to ".join(label(end) or "any time" for end in ends)
                yield _Entry(place, in_order((opens, closes)), f"{where} ({shown})")
            if any(window := read(read_window, "window", row.get("window", ""), where)):
                yield _Entry(place, in_order(window), f"{where} ({label(row['window'])})")


def _depot_hours(hours: object) -> _Entry:
    try:
        if isinstance(hours, tuple | list) and len(hours) == 2:
            window = read_time(as_cell(hours[0])), read_time(as_cell(hours[1]))
        else:
            window = read_window(str(hours))
    except ValueError as error:
        raise InputError(f"depot_hours={hours!r} {error}") from None
    return _Entry(0, in_order(window if any(window) else (Time(0), None)), f"depot_hours={hours!r}")


def _with_zone(source: str, entry: _Entry, zone: dt.tzinfo | None) -> _Entry:
    if zone and any(end and not end.date for end in entry.window):
        raise InputError(f"{source}, {entry.where} has no date, which table_zone= needs")
    opens, closes = (end and end._replace(zone=end.zone or zone) for end in entry.window)
    return entry._replace(window=(opens, closes))


def _seconds(
    table: StopTable, entries: list[_Entry], zone: dt.tzinfo | None
) -> list[tuple[float, float]]:
    """Both ends of each window on the depot's clock. An open end is 0 or infinite."""
    ends = [end for entry in entries for end in entry.window if end]
    zones = {end.zone for end in ends}
    if not zone and (len(zones - {None}) > 1 or zones == {None, dt.UTC}):
        raise InputError(
            f"{table.source}: the times are not all in one zone. Name the depot's, as in "
            "time_zone='America/Chicago'; times without a zone are taken to be in it"
        )
    dates = _dates(table.source, {end.date for end in ends if end.date})

    def moment(end: Time) -> dt.datetime:
        written = dates[end.date or ""] + dt.timedelta(seconds=end.seconds)
        if zone and end.zone:
            return written.replace(tzinfo=end.zone).astimezone(zone).replace(tzinfo=None)
        return written

    dated = [[moment(end) for end in entry.window if end and end.date] for entry in entries]
    midnight = _midnight(table.day, [moments for moments in dated if moments])

    def seconds(end: Time | None, absent: float) -> float:
        if end and end.date:
            return (moment(end) - midnight).total_seconds()
        return end.seconds if end else absent

    return [(seconds(e.window[0], 0), seconds(e.window[1], math.inf)) for e in entries]


def _dates(source: str, texts: set[str]) -> dict[str, dt.datetime]:
    """Day first or month first, whichever puts the dates closer together."""
    readings = []
    for day_first in (False, True):
        with contextlib.suppress(ValueError):
            readings.append({text: read_date(text, day_first) for text in texts})
    if not readings:
        raise InputError(f"{source}: one of the windows' dates is no date: {sorted(texts)[:9]}")
    return min(readings, key=lambda r: max(r.values()) - min(r.values())) if texts else {}


def _midnight(day: str, windows: list[list[dt.datetime]]) -> dt.datetime:
    """That of the date column, else of the first window. One that lasts for days says little."""
    if re.fullmatch(r"\d{4}-\d\d-\d\d", day):
        return dt.datetime.fromisoformat(day)
    brief = [ends[0] for ends in windows if (ends[-1] - ends[0]).days < 1]
    first = min(brief) if brief else max((ends[0] for ends in windows), default=dt.datetime.min)
    return dt.datetime.combine(first.date(), dt.time())

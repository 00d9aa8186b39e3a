"""A table's delivery windows and release times, in seconds after the start of its day.

That start is twelve hours before noon, as in GTFS. So a second is an elapsed one, and daytime hours
are those on the clock, even on a day when the clocks change.
"""

import datetime as dt
import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.io.stops._calendar import settled_dates
from reevrp.io.stops._table import StopTable
from reevrp.io.tables._cells import Cell, label
from reevrp.io.tables._clock import (
    DAY,
    HOUR,
    UNIX,
    Time,
    Window,
    in_order,
    on_clock,
    read_time,
    read_window,
)
from reevrp.io.tables._sheet import as_cell
from reevrp.problem._errors import InputError, warn

_ENDS = ("window_start", "window_end")


class _Entry(NamedTuple):
    """A window of the location at `place`, from these `cells`, and how a message cites it."""

    place: int
    window: Window
    where: str
    cells: dict[str, str]


def read_windows(table: StopTable, depot_hours: object) -> tuple[Array, Array]:
    """Each location's earliest and latest time, which all its rows allow; and its release time."""
    entries = list(_entries(table))
    _question_numbers(table.source, entries)
    if depot_hours is not None:
        entries = [_depot_hours(depot_hours), *(entry for entry in entries if entry.place)]
    windows, release = np.tile([0, math.inf], (len(table.ids), 1)), np.zeros(len(table.ids))
    cited: dict[int, list[str]] = {}
    for entry, seconds in zip(entries, _seconds(table, _with_whole_days(entries)), strict=True):
        opens, closes = _within_the_day(table.source, entry, seconds, windows[0])
        for column, cell in entry.cells.items():
            read = {"window": (opens, closes), "window_end": (closes,)}.get(column, (opens,))
            table.examples.setdefault(column, (cell, " to ".join(map(_shown, read))))
        if "release" in entry.cells:
            release[entry.place] = max(release[entry.place], opens if entry.place else 0)
            continue
        cited.setdefault(entry.place, []).append(entry.where)
        own = windows[entry.place]
        own[:] = max(own[0], opens), min(own[1], closes)
        if own[0] > own[1]:
            raise InputError(
                f"{table.source}: no time suits all the windows of {table.ids[entry.place]!r}: "
                f"{'; '.join(cited[entry.place][-9:])}. Give separate visits separate ids"
            )
    _question_later_days(table, windows, cited, entries)
    return windows, release


def _question_later_days(
    table: StopTable, windows: Array, cited: dict[int, list[str]], entries: list[_Entry]
) -> None:
    """A night shift runs into the small hours. What lies beyond those belongs to another day."""
    dawn, (opens, closes) = DAY + 6 * HOUR, windows.T
    late = (max(dawn, closes[0] if closes[0] < math.inf else 0) < closes) & (closes < math.inf)
    dated = [e.place for e in entries if e.window[1] and e.window[1].date and not e.window[0]]
    due = np.isin(np.arange(len(windows)), [] if table.day.stamp else dated)
    if len(later := np.flatnonzero((opens >= dawn) | (late & ((opens >= DAY) | due)))):
        event = "opens" if opens[later[0]] >= DAY else "closes"
        warn(
            f"{table.source}, {cited[later[0]][0]} {event} on a later day than the others. If the "
            "table holds several days, give it a date column and use read_days"
        )


def _shown(seconds: float) -> str:
    minutes = round(max(0, seconds) / 60) if seconds < math.inf else None
    return "any time" if minutes is None else f"{minutes // 60:02}:{minutes % 60:02}"


def _within_the_day(
    source: str, entry: _Entry, seconds: tuple[float, float], depot: Array
) -> tuple[float, float]:
    (opens, closes), (first, last), where = seconds, depot, f"{source}, {entry.where}"
    ends = [end for end in entry.window if end]
    if closes < max(opens, 0):
        raise InputError(
            f"{where} closes before {'it opens' if closes < opens else 'the day begins'}. "
            "If it ends on the next day, give the date, or write it as in '10:00 +1d'"
        )
    early = (opens if math.isinf(closes) else closes) < first and opens + DAY <= last < 2 * DAY
    if entry.place and early and last > DAY and not any(end.date for end in ends):
        return opens and opens + DAY, closes + DAY  # the small hours of a night shift
    unsure = [end.half == "?" for end in ends]
    if any(unsure) and "release" not in entry.cells:
        if all(unsure) and ends[0].seconds < 6 * HOUR:
            warn(f"{where} was read as before dawn. Write it as in 2 pm, or as in 02:00")
        elif opens == closes:
            warn(f"{where} was read as one moment. Write it as in 08:00-20:00, or 08:00-08:00")
    return opens, closes


def _entries(table: StopTable) -> Iterator[_Entry]:
    """The windows that the table sets, with the depot's first. A release is one that only opens."""
    for place, stop in enumerate(table.ids):
        for line, row in table.rows[stop]:
            for columns in (_ENDS, ("window",), ("release",)):
                what = "release time" if "release" in columns else "window"
                where = f"line {line}, the {what} of {stop!r}"
                ends = [
                    end for name in columns for end in _read(table, name, row.get(name, ""), where)
                ]
                if any(ends):
                    cells = {name: label(row.get(name, "")) for name in columns}
                    where += f" ({' to '.join(cell or 'any time' for cell in cells.values())})"
                    window = in_order((ends[0], ends[1] if len(ends) > 1 else None))
                    yield _Entry(place, window, where, {n: c for n, c in cells.items() if c})


def _read(table: StopTable, column: str, cell: Cell, where: str) -> list[Time | None]:
    """The one or two ends in a cell, each with the zone that its column has."""
    match, clocks = table.found.get(column), table.day.table.clocks
    try:
        if match and match.unit and re.fullmatch(r"[\d.,]{1,9}", label(cell)):
            ends: Any = [Time(table.numbers.amount(cell, where) * match.unit, "count")]
        else:
            ends = read_window(cell) if column == "window" else [read_time(cell)]
    except ValueError as error:
        raise InputError(
            f"{table.source}, {where}: {label(cell)!r} {error}. "
            f"columns={ {column: None}!r} leaves the column out"
        ) from None
    if not clocks.depot and any(end and end.zone is UNIX for end in ends):
        raise InputError(
            f"{table.source}, {where}: {label(cell)} is a Unix time. Name the depot's zone, as in "
            "time_zone='America/Chicago'"
        )
    zone = next((end.zone for end in ends if end and end.zone), None)
    zone = zone or (clocks.under(match.heading) if match else None)
    return [end and _in_zone(table, end._replace(zone=end.zone or zone), where) for end in ends]


def _in_zone(table: StopTable, end: Time, where: str) -> Time:
    """A time with a zone but no date is turned to the depot's clock as it is on the table's day."""
    day, zone = table.day.stamp, table.day.table.clocks.depot
    if end.date or not (end.zone and zone):
        return end
    if not (day and day.date):
        raise InputError(f"{table.source}, {where} has no date, which a change of zone needs")
    local = on_clock(end, settled_dates(table.source, table.day.table.dates, [])[day.date], zone)
    return Time(HOUR * local.hour + 60 * local.minute + local.second)


def _question_numbers(source: str, entries: list[_Entry]) -> None:
    """Bare numbers that were read as clock times, but that would all fit a count as well."""
    clocked = (
        cell for e in entries if not any(map(_is_count, e.window)) for cell in e.cells.values()
    )
    cells = {end for cell in clocked for end in re.split(" ?[-–] ?", cell)} - {"0"}
    advice = "If it counts from midnight, end the heading in its unit, as in window_start"
    if cells and all(
        re.fullmatch(r"[1-9]\d{2,3}", c) and int(c) in range(0, 1441, 15) for c in cells
    ):
        warn(f"{source}: the time {min(cells)} was read as on a clock. {advice}_min")
    dotted = {cell for cell in cells if re.fullmatch(r"\d+\.(?!00)\d\d", cell)}
    if dotted and all(cell[-2:] in ("25", "50") for cell in dotted):
        warn(f"{source}: the time {min(dotted)} was read as on a clock. {advice}_h")


def _is_count(end: Time | None) -> bool:
    return bool(end and end.half == "count")


def _depot_hours(hours: object) -> _Entry:
    try:
        if isinstance(hours, tuple | list) and len(hours) == 2:
            window = read_time(as_cell(hours[0])), read_time(as_cell(hours[1]))
        else:
            window = read_window(str(hours))
    except ValueError as error:
        raise InputError(f"depot_hours={hours!r} {error}") from None
    window = in_order(window if any(window) else (Time(0), None))
    return _Entry(0, window, f"depot_hours={hours!r}", {})


def _with_whole_days(entries: list[_Entry]) -> list[Window]:
    """Workbooks and pandas give a bare date the time 00:00.

    A closing at that time is a whole day if all are like it, or if its window opens on that date.
    """

    def at_midnight(end: Time | None) -> bool:
        return bool(end and end.date and not end.seconds)

    dated = [e.window for e in entries if e.window[1] and e.window[1].date]
    bare = all(at_midnight(end) or end.half == "whole" for ends in dated for end in ends if end)
    windows = []
    for opens, closes in (entry.window for entry in entries):
        if closes and at_midnight(closes) and (bare or (opens and opens.date == closes.date)):
            opens = opens._replace(half="whole") if opens and at_midnight(opens) else opens
            closes = closes._replace(seconds=DAY, half="whole")
        windows.append((opens, closes))
    return windows


def _seconds(table: StopTable, windows: list[Window]) -> list[tuple[float, float]]:
    """Both ends of each window. An open end is 0 or infinite."""
    zone, stamp = table.day.table.clocks.depot, table.day.stamp
    ends = [end for window in windows for end in window if end]
    zones = {end.zone for end in ends if end.half != "whole"}
    if not zone and (len(zones - {None}) > 1 or zones == {None, dt.UTC}):
        raise InputError(
            f"{table.source}: the times are not all in one zone. Name the depot's, as in "
            "time_zone='America/Chicago'; times without a zone are taken to be in it"
        )
    dates = settled_dates(table.source, table.day.table.dates, ends)

    def moment(end: Time, day: dt.date = dt.date.min) -> dt.datetime:
        return on_clock(end, dates[end.date] if end.date else day, zone)

    dated = [
        (opens, closes)
        for opens, closes in windows
        if any(end and end.date for end in (opens, closes))
    ]
    spans = [
        # A deadline at midnight belongs to the day that it ends.
        [
            moment(end) - dt.timedelta(seconds=end is not opens)
            for end in (opens, closes)
            if end and end.date
        ]
        for opens, closes in dated
    ]
    day = moment(stamp).date() if stamp else _first_day(spans)

    def seconds(end: Time | None, absent: float) -> float:
        if not (end and day):
            return end.seconds if end else absent
        then, noon = moment(end, day), moment(Time(DAY / 2), day)
        shift = (then.utcoffset() or dt.timedelta()) - (noon.utcoffset() or dt.timedelta())
        if shift and _CHANGE not in table.notes:
            table.notes.append(_CHANGE)
        return (then - noon - shift).total_seconds() + DAY / 2

    return [(seconds(opens, 0), seconds(closes, math.inf)) for opens, closes in windows]


_CHANGE = "the clocks change, so all times are given by the clock of that day's noon"


def _first_day(spans: list[list[dt.datetime]]) -> dt.date | None:
    """That of the first window. One that lasts for days says little."""
    brief = [span[0] for span in spans if (span[-1] - span[0]).days < 1]
    first = min(brief) if brief else max((span[0] for span in spans), default=None)
    return first.date() if first else None

"""A day's delivery windows and release times, in seconds after the start of that day.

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
from reevrp.io.stops._calendar import Clocks, settled_dates
from reevrp.io.stops._day import StopDay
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
from reevrp.problem._errors import InputError, Questions

DAWN = 6 * HOUR
_COLUMNS = (("window_start", "window_end"), ("window",), ("release",))


class Times(NamedTuple):
    """Each location's `windows` and `release`. The depot's opening is NaN if nobody gave it."""

    windows: Array
    release: Array
    clocks_change: bool


class _Entry(NamedTuple):
    """A window of the location at `place`, from these `cells`, and how a message cites it."""

    place: int
    window: Window
    where: str
    cells: tuple[str, ...] = ()
    is_release: bool = False


def read_times(day: StopDay, clocks: Clocks, depot_hours: object, questions: Questions) -> Times:
    """A location's window is the time that all its rows allow."""
    source, entries = day.table.source, list(_entries(day, clocks))
    _question_numbers(source, entries, questions)
    if depot_hours is not None:
        entries = [_depot_hours(depot_hours), *(entry for entry in entries if entry.place)]
    spans, clocks_change = _seconds(day, clocks, entries)
    windows, release = np.tile([0, math.inf], (len(day.ids), 1)), np.zeros(len(day.ids))
    cited: dict[int, list[str]] = {}
    for entry, span in zip(entries, spans, strict=True):
        opens, closes = _within_the_day(source, entry, span, windows[0], questions)
        if entry.is_release:
            release[entry.place] = max(release[entry.place], opens if entry.place else 0)
            continue
        cited.setdefault(entry.place, []).append(entry.where)
        own = windows[entry.place]
        own[:] = max(own[0], opens), min(own[1], closes)
        if own[0] > own[1]:
            raise InputError(
                f"{source}: no time suits all the windows of {day.ids[entry.place]!r}: "
                f"{'; '.join(cited[entry.place][-9:])}. Give separate visits separate ids"
            )
    for entry, span in zip(entries, spans, strict=True):
        if _is_on_a_later_day(entry, span, windows[0, 1], dated=bool(day.date.stamp)):
            questions.ask(
                f"{source}, {entry.where} is on a later day than the others. Give the table a "
                "column 'date' with each stop's day, and use read_days",
                topic="later day",
            )
    if not any(e.window[0] and not (e.place or e.is_release) for e in entries):
        windows[0, 0] = math.nan
    return Times(windows, release, clocks_change)


def check_opening(source: str, times: Times, has_traffic: bool) -> None:
    """Where the clock matters, a truck must not be free to leave at midnight unasked."""
    opens, closes = times.windows.T
    earliest = np.maximum(opens, times.release)[1:]
    timed = earliest.any() or np.isfinite(closes).any()
    if math.isnan(opens[0]) and (has_traffic or (timed and not earliest.all())):
        raise InputError(
            f"{source}: trucks could leave at midnight, as nothing says when the depot opens. Give "
            'its hours, as with depot_hours="8:00-18:00"'
        )


def _is_on_a_later_day(
    entry: _Entry, span: tuple[float, float], closing: float, dated: bool
) -> bool:
    """A night shift runs into the small hours. What lies beyond those belongs to another day."""
    opens, closes = span
    late = max(DAY + DAWN, closing if closing < math.inf else 0) < closes < math.inf
    is_deadline = not dated and not entry.window[0] and entry.window[1] and entry.window[1].date
    return opens >= DAY + DAWN or bool(late and (opens >= DAY or is_deadline))


def _within_the_day(
    source: str, entry: _Entry, span: tuple[float, float], depot: Array, questions: Questions
) -> tuple[float, float]:
    """The depot's hours settle whether "1-3" is in a night shift or in the afternoon."""
    (opens, closes), (first, last), where = span, depot, f"{source}, {entry.where}"
    ends = [end for end in entry.window if end]
    if closes < max(opens, 0):
        raise InputError(
            f"{where} closes before {'it opens' if closes < opens else 'the day begins'}. "
            "If it ends on the next day, give the date, or write it as in '10:00 +1d'"
        )
    is_early = entry.place and (opens if math.isinf(closes) else closes) < first
    if is_early and opens + DAY <= last < 2 * DAY and last > DAY and not any(e.date for e in ends):
        return opens and opens + DAY, closes + DAY
    unsure = [end.half == "?" for end in ends]
    if all(unsure) and ends[0].seconds < DAWN:
        if is_early:
            return opens and opens + DAY / 2, closes + DAY / 2
        questions.ask(f"{where} may be before dawn or after noon. Write 2 pm, or 02:00", "dawn")
    elif any(unsure) and opens == closes:
        questions.ask(f"{where} may be one moment or twelve hours. Add am or pm", "moment")
    return opens, closes


def _entries(day: StopDay, clocks: Clocks) -> Iterator[_Entry]:
    """The windows that the table sets, with the depot's first. A release is one that only opens."""
    table = day.table
    kinds = [columns for columns in _COLUMNS if any(map(table.has, columns))]
    for place, stop in enumerate(day.ids):
        for row, columns in ((row, columns) for columns in kinds for row in day.rows[stop]):
            cells = {name: table.cells[name][row] if table.has(name) else "" for name in columns}
            is_release = "release" in columns
            what = "release time" if is_release else "window"
            where = f"line {table.lines[row]}, the {what} of {stop!r}"
            ends = [end for pair in cells.items() for end in _read(day, clocks, *pair, where)]
            if any(ends):
                texts = tuple(map(label, cells.values()))
                where += f" ({' to '.join(text or 'any time' for text in texts)})"
                window = in_order((ends[0], None if is_release else ends[1]))
                yield _Entry(place, window, where, texts, is_release)


def _read(day: StopDay, clocks: Clocks, column: str, cell: Cell, where: str) -> list[Time | None]:
    """The one or two ends in a cell, each with the zone that its column has."""
    table, match = day.table, day.table.found.get(column)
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
    if not (match and any(ends)):
        return list(ends)
    if not clocks.depot and any(end and end.zone is UNIX for end in ends):
        raise InputError(
            f"{table.source}, {where}: {label(cell)} is a Unix time. Name the depot's zone, as in "
            "time_zone='America/Chicago'"
        )
    zone = next((end.zone for end in ends if end and end.zone), None) or clocks.under(match.heading)
    return [
        end and _in_zone(day, clocks, end._replace(zone=end.zone or zone), where) for end in ends
    ]


def _in_zone(day: StopDay, clocks: Clocks, end: Time, where: str) -> Time:
    """A time with a zone but no date is turned to the depot's clock as it is on the table's day."""
    source, stamp = day.table.source, day.date.stamp
    if end.date or not (end.zone and clocks.depot):
        return end
    if not (stamp and stamp.date):
        raise InputError(f"{source}, {where} has no date, which a change of zone needs")
    local = on_clock(end, day.date.beside[stamp.date], clocks.depot)
    return Time(HOUR * local.hour + 60 * local.minute + local.second)


def _question_numbers(source: str, entries: list[_Entry], questions: Questions) -> None:
    """Bare numbers that would all fit both a clock and a count of minutes or hours."""
    clocked = (e for e in entries if not any(end and end.half == "count" for end in e.window))
    cells = {end for e in clocked for cell in e.cells for end in re.split(" ?[-–] ?", cell)}
    cells -= {"", "0"}
    dotted = {cell for cell in cells if re.fullmatch(r"\d+\.(?!00)\d\d", cell)}
    minutes = {
        c for c in cells if re.fullmatch(r"[1-9]\d{2,3}", c) and int(c) in range(0, 1441, 15)
    }
    hours = {cell for cell in dotted if cell[-2:] in ("25", "50")}
    for unit, fitting, among in (("min", minutes, cells), ("h", hours, dotted)):
        if fitting and fitting == among:
            questions.ask(
                f"{source}: the time {min(fitting)} may be on a clock, or count from midnight. "
                f"Write it as in 9:30, or end the heading in its unit, as in window_start_{unit}",
                topic="counted times",
            )


def _depot_hours(hours: object) -> _Entry:
    try:
        if isinstance(hours, tuple | list) and len(hours) == 2:
            window = read_time(as_cell(hours[0])), read_time(as_cell(hours[1]))
        else:
            window = read_window(str(hours))
    except ValueError as error:
        raise InputError(f"depot_hours={hours!r} {error}") from None
    window = in_order(window if any(window) else (Time(0), None))
    return _Entry(0, window, f"depot_hours={hours!r}")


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


def _seconds(
    day: StopDay, clocks: Clocks, entries: list[_Entry]
) -> tuple[list[tuple[float, float]], bool]:
    """Both ends of each window, where an open end is 0 or infinite; and if the clocks change."""
    source, stamp, windows = day.table.source, day.date.stamp, _with_whole_days(entries)
    ends = {end for window in windows for end in window if end}
    zones = {end.zone for end in ends if end.half != "whole"}
    if not clocks.depot and (len(zones - {None}) > 1 or zones == {None, dt.UTC}):
        raise InputError(
            f"{source}: the times are not all in one zone. Name the depot's, as in "
            "time_zone='America/Chicago'; times without a zone are taken to be in it"
        )
    dates = settled_dates(source, day.date.beside, ends)

    def moment(end: Time, date: dt.date = dt.date.min) -> dt.datetime:
        return on_clock(end, dates[end.date] if end.date else date, clocks.depot)

    spans: dict[bool, list[list[dt.datetime]]] = {False: [], True: []}
    for entry, window in zip(entries, windows, strict=True):
        # A deadline at midnight belongs to the day that it ends.
        dated = [
            moment(e) - dt.timedelta(seconds=at) for at, e in enumerate(window) if e and e.date
        ]
        spans[entry.is_release] += [dated] if dated else []
    if not (stamp or spans[False]) and len({span[0].date() for span in spans[True]}) > 1:
        raise InputError(
            f"{source}: the release times are on several days. Give the table a column 'date' "
            "with each stop's day of delivery"
        )
    date = moment(stamp).date() if stamp else _first_day(spans[False] or spans[True])
    seconds, shifts = dict[Time | None, float](), set()
    for end in ends:
        then, noon = (moment(own, date or dt.date.min) for own in (end, Time(DAY / 2)))
        offsets = [(date and own.utcoffset()) or dt.timedelta() for own in (then, noon)]
        shift = offsets[0] - offsets[1]
        seconds[end] = (then - noon - shift).total_seconds() + DAY / 2
        shifts.add(shift)
    return [
        (seconds.get(opens, 0), seconds.get(closes, math.inf)) for opens, closes in windows
    ], any(shifts)


def _first_day(spans: list[list[dt.datetime]]) -> dt.date | None:
    """That of the first window. One that lasts for days says little."""
    brief = [span[0] for span in spans if (span[-1] - span[0]).days < 1]
    first = min(brief) if brief else max((span[0] for span in spans), default=None)
    return first.date() if first else None

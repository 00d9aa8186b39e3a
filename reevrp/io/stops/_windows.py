"""A day's delivery windows and release times, in seconds after the start of that day.

That start is twelve hours before noon, as in GTFS. So a second is an elapsed one, and daytime hours
are those on the clock, even on a day when the clocks change.
"""

import datetime as dt
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.io._files import blamed_on
from reevrp.io.stops._day import StopDay
from reevrp.io.tables._cells import Cell, label
from reevrp.io.tables._clock import (
    DAY,
    HOUR,
    UNIX,
    Time,
    in_order,
    on_clock,
    read_time,
    read_window,
)
from reevrp.io.tables._dates import read_dates
from reevrp.io.tables._sheet import as_cell
from reevrp.problem._errors import InputError

DAWN = 6 * HOUR
ANY_DAY = dt.date(2001, 1, 15)
"""For a table without dates. No clocks changed on it."""
_COLUMNS = (("window_start", "window_end"), ("window",), ("release",))


@dataclass
class _Entry:
    """A window of the location at `place`, from these `cells`, and how a message cites it."""

    place: int
    opens: Any
    closes: Any
    where: str
    cells: tuple[str, ...] = ()
    is_release: bool = False

    @property
    def ends(self) -> list[Time]:
        """Those that are not open."""
        return list(filter(None, (self.opens, self.closes)))


def read_times(day: StopDay, has_traffic: bool) -> tuple[Array, Array]:
    """Each location's window, which is the time that all its rows allow, and its release.

    The depot's opening is NaN if nobody gave it.
    """
    table, entries = day.table, list(_entries(day))
    _question_numbers(day, entries)
    if (hours := table.request.depot_hours) is not None:
        entries = [_depot_hours(hours), *(entry for entry in entries if entry.place)]
    _mark_whole_days(entries)
    seconds, cited = _seconds(day, entries), dict[int, list[str]]()
    windows, release = np.tile([0, math.inf], (len(day.ids), 1)), np.zeros(len(day.ids))
    for entry in entries:
        span = seconds.get(entry.opens, 0), seconds.get(entry.closes, math.inf)
        opens, closes = _within_the_day(day, entry, span, windows[0])
        if entry.is_release:
            release[entry.place] = max(release[entry.place], opens if entry.place else 0)
        else:
            cited.setdefault(entry.place, []).append(entry.where)
            own = windows[entry.place]
            own[:] = max(own[0], opens), min(own[1], closes)
            if own[0] > own[1]:
                raise InputError(
                    f"{table.source}: no time suits all the windows of {day.ids[entry.place]!r}: "
                    f"{'; '.join(cited[entry.place][-9:])}. Give separate visits separate ids"
                )
        _question_later_day(day, entry, span, windows[0, 1])
    if not any(entry.opens and not (entry.place or entry.is_release) for entry in entries):
        earliest, windows[0, 0] = np.maximum(windows[:, 0], release)[1:], math.nan
        timed = earliest.any() or np.isfinite(windows[:, 1]).any()
        if has_traffic or (timed and not earliest.all()):
            raise InputError(
                f"{table.source}: trucks could leave at midnight, as nothing says when the depot "
                'opens. Give its hours, as with depot_hours="8:00-18:00"'
            )
    return windows, release


def _question_later_day(
    day: StopDay, entry: _Entry, span: tuple[float, float], closing: float
) -> None:
    """A night shift runs into the small hours. What lies beyond those belongs to another day."""
    opens, closes = span
    late = max(DAY + DAWN, closing if closing < math.inf else 0) < closes < math.inf
    is_deadline = not (day.date.stamp or entry.opens) and entry.closes.date
    if opens >= DAY + DAWN or (late and (opens >= DAY or is_deadline)):
        day.table.ask(
            f"{day.table.source}, {entry.where} is on a later day than the others. Give the table "
            "a column 'date' with each stop's day, and use read_days",
            "later day",
        )


def _within_the_day(
    day: StopDay, entry: _Entry, span: tuple[float, float], depot: Array
) -> tuple[float, float]:
    """The depot's hours settle whether "1-3" is in a night shift or in the afternoon."""
    (opens, closes), (first, last), where = span, depot, f"{day.table.source}, {entry.where}"
    if closes < max(opens, 0):
        raise InputError(
            f"{where} closes before {'it opens' if closes < opens else 'the day begins'}. "
            "If it ends on the next day, give the date, or write it as in '10:00 +1d'"
        )
    is_early = entry.place and (opens if math.isinf(closes) else closes) < first
    at_night = DAY < last < 2 * DAY and opens + DAY <= last
    if is_early and at_night and not any(end.date for end in entry.ends):
        return opens and opens + DAY, closes + DAY
    unsure = [end.half == "?" for end in entry.ends]
    if all(unsure) and entry.ends[0].seconds < DAWN:
        if is_early:
            return opens and opens + DAY / 2, closes + DAY / 2
        day.table.ask(f"{where} may be before dawn or after noon. Write 2 pm, or 02:00", "dawn")
    elif any(unsure) and opens == closes:
        day.table.ask(f"{where} may be one moment or twelve hours. Add am or pm", "moment")
    return span


def _entries(day: StopDay) -> Iterator[_Entry]:
    """The windows that the table sets, with the depot's first. A release is one that only opens."""
    table = day.table
    kinds = [columns for columns in _COLUMNS if any(map(table.has, columns))]
    for place, stop in enumerate(day.ids):
        for row, columns in ((row, columns) for columns in kinds for row in day.rows[stop]):
            is_release = "release" in columns
            what = "release time" if is_release else "window"
            where = f"line {table.lines[row]}, the {what} of {stop!r}"
            ends = [e for name in columns for e in _read(day, name, table.cell(row, name), where)]
            if any(ends):
                texts = tuple(label(table.cell(row, name)) for name in columns)
                where += f" ({' to '.join(text or 'any time' for text in texts)})"
                window = in_order((ends[0], None if is_release else ends[1]))
                yield _Entry(place, *window, where, texts, is_release)


def _read(day: StopDay, column: str, cell: Cell, where: str) -> Any:
    """The one or two ends in a cell, each with the zone that its column has."""
    table, clock = day.table, day.table.request.time_zone
    try:
        if re.fullmatch(r"[\d.,]{1,9}", label(cell)) and (unit := table.found[column].unit):
            ends: Any = [Time(table.numbers.amount(cell, where) * unit, "count")]
        else:
            ends = read_window(cell) if column == "window" else [read_time(cell)]
    except ValueError as error:
        raise InputError(
            f"{table.source}, {where}: {label(cell)!r} {error}. "
            f"columns={ {column: None}!r} leaves the column out"
        ) from None
    zones = [end.zone for end in ends if end and end.zone]
    if not clock and any(zone is UNIX for zone in zones):
        raise InputError(
            f"{table.source}, {where}: {label(cell)} is a Unix time. Name the depot's zone, as in "
            "time_zone='America/Chicago'"
        )

    def zoned(end: Time) -> Time:
        """A time with a zone but no date is turned to the depot's clock on the table's day."""
        zone = end.zone or (zones[0] if zones else table.request.zone_under(table.heading(column)))
        end = end._replace(zone=zone)
        if end.date or not (zone and clock):
            return end
        if not day.date.stamp:
            raise InputError(f"{table.source}, {where} has no date, which a change of zone needs")
        local = on_clock(end, day.date.beside[day.date.stamp.date], clock)
        return Time(HOUR * local.hour + 60 * local.minute + local.second)

    return [end and zoned(end) for end in ends]


def _question_numbers(day: StopDay, entries: list[_Entry]) -> None:
    """Bare numbers that would all fit both a clock and a count of minutes or hours."""
    clocked = (entry for entry in entries if all(end.half != "count" for end in entry.ends))
    cells = {end for e in clocked for cell in e.cells for end in re.split(" ?[-–] ?", cell)}
    cells -= {"", "0"}
    dotted = {cell for cell in cells if re.fullmatch(r"\d+\.(?!00)\d\d", cell)}
    minutes = cells.intersection(map(str, range(105, 1441, 15)))
    hours = {cell for cell in dotted if cell.endswith(("25", "50"))}
    for unit, fitting, among in (("min", minutes, cells), ("h", hours, dotted)):
        if fitting and fitting == among:
            day.table.ask(
                f"{day.table.source}: the time {min(fitting)} may be on a clock, or count from "
                "midnight. Write it as in 9:30, or end the heading in its unit, as in "
                f"window_start_{unit}",
                "counted times",
            )


def _depot_hours(hours: object) -> _Entry:
    try:
        if isinstance(hours, tuple | list) and len(hours) == 2:
            window = read_time(as_cell(hours[0])), read_time(as_cell(hours[1]))
        else:
            window = read_window(str(hours))
    except ValueError as error:
        raise InputError(f"depot_hours={hours!r} {error}") from None
    return _Entry(
        0, *in_order(window if any(window) else (Time(0), None)), f"depot_hours={hours!r}"
    )


def _mark_whole_days(entries: list[_Entry]) -> None:
    """Workbooks and pandas give a bare date the time 00:00.

    A closing at that time is a whole day if all are like it, or if its window opens on that date.
    """

    def at_midnight(end: Any) -> Any:
        return end and end.date and not end.seconds

    dated = [entry for entry in entries if entry.closes and entry.closes.date]
    bare = all(at_midnight(end) or end.half == "whole" for entry in dated for end in entry.ends)
    for entry in dated:
        opens, closes = entry.opens, entry.closes
        if at_midnight(closes) and (bare or (opens and opens.date == closes.date)):
            entry.opens = opens._replace(half="whole") if at_midnight(opens) else opens
            entry.closes = closes._replace(seconds=DAY, half="whole")


def _seconds(day: StopDay, entries: list[_Entry]) -> dict[Time, float]:
    """Each end of any window, from the start of the day."""
    source, clock = day.table.source, day.table.request.time_zone
    ends = {end for entry in entries for end in entry.ends}
    zones = {end.zone for end in ends if end.half != "whole"}
    if not clock and (len(zones - {None}) > 1 or zones == {None, dt.UTC}):
        raise InputError(
            f"{source}: the times are not all in one zone. Name the depot's, as in "
            "time_zone='America/Chicago'; times without a zone are taken to be in it"
        )
    with blamed_on(source, "a table"):
        dates = read_dates({*day.date.beside, *(end.date for end in ends if end.date)})

    def moment(end: Time, date: dt.date = ANY_DAY) -> dt.datetime:
        return on_clock(end, dates.get(end.date, date), clock)

    def spans(of_releases: bool) -> list[list[dt.datetime]]:
        """The ends that have a date. A deadline at midnight belongs to the day that it ends."""
        return [
            [moment(end) - dt.timedelta(seconds=end is e.closes) for end in e.ends if end.date]
            for e in entries
            if e.is_release == of_releases and any(end.date for end in e.ends)
        ]

    stamp = day.date.stamp
    date = moment(stamp).date() if stamp else _first_day(source, spans(False), spans(True))
    noon, moments = moment(Time(DAY / 2), date), {end: moment(end, date) for end in ends}
    if any(then.utcoffset() != noon.utcoffset() for then in moments.values()):
        day.notes.append(
            "the clocks change, so all times are given by the clock of that day's noon"
        )
    return {end: then.timestamp() - noon.timestamp() + DAY / 2 for end, then in moments.items()}


def _first_day(source: str, windows: list[Any], releases: list[Any]) -> Any:
    """That of the first window, or else of the releases. A window of several days says little."""
    if not windows and len({span[0].date() for span in releases}) > 1:
        raise InputError(
            f"{source}: the release times are on several days. Give the table a column 'date' "
            "with each stop's day of delivery"
        )
    spans = windows or releases
    brief = [span[0].date() for span in spans if (span[-1] - span[0]).days < 1]
    return min(brief) if brief else max((span[0].date() for span in spans), default=ANY_DAY)

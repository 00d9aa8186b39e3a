"""The zones and the dates of a table of stops."""

import datetime as dt
import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from reevrp.io.tables._cells import Cell, is_blank, label
from reevrp.io.tables._clock import Time, on_clock, read_stamp
from reevrp.io.tables._dates import PART_OF_A_DATE, folded, heading_zone, read_dates
from reevrp.problem._errors import InputError, Questions

_NAMED_BY_ISO = re.compile(r"\d{4}\W.*|\d\d?[ -][a-z]+[ -]\d{4}|[a-z]+ \d\d?,? \d{4}")
"""A day that is written so is named by year, month and day. Any other keeps its spelling."""


class Clocks(NamedTuple):
    """The zone of the `depot`, and that of the `table`'s times that name none."""

    depot: dt.tzinfo | None
    table: dt.tzinfo | None

    @classmethod
    def of(cls, time_zone: Any, table_zone: Any) -> "Clocks":
        if table_zone and not time_zone:
            raise InputError("table_zone= needs time_zone=, the zone of the depot's clocks")
        return cls(_zone("time_zone", time_zone), _zone("table_zone", table_zone))

    def under(self, heading: str) -> dt.tzinfo | None:
        """The zone of a column's times that name none."""
        return heading_zone(heading) or self.table


@dataclass(frozen=True, eq=False)
class Date:
    """A day's `name`, which is blank if the table gives none, and any `stamp` of its first row.

    `beside` are all the dates of its column, which settle whether the day or the month is first.
    """

    name: str
    stamp: Time | None = None
    beside: Mapping[str, dt.date] = field(default_factory=dict)


NO_DATE = Date("")


def _zone(option: str, name: Any) -> dt.tzinfo | None:
    try:
        return name if isinstance(name, dt.tzinfo | None) else ZoneInfo(name)
    except (KeyError, ValueError, TypeError, OSError):
        raise InputError(f"{option} must be like 'UTC' or 'America/Chicago': {name!r}") from None


def dates_of(
    source: str, heading: str, column: Iterable[Cell], clocks: Clocks, questions: Questions
) -> dict[Cell, Date]:
    """The day of each cell that is not blank. Days split at the depot's midnight."""
    cells = [cell for cell in dict.fromkeys(column) if not is_blank(cell)]
    stamps = stamps_of(cells, heading, clocks)
    dates, days, named = settled_dates(source, [], stamps.values()), dict[Any, Date](), {}
    for cell in cells:
        name = re.sub(r" \d\d?:\d\d[\d:. apm]*$", "", label(cell), flags=re.I)
        same: Any = re.sub(r"\b0+", "", folded(name))
        if (stamp := stamps.get(cell)) and stamp.date:
            same = on_clock(stamp, dates[stamp.date], clocks.depot).date()
            as_typed = same == dates[stamp.date] and not _NAMED_BY_ISO.fullmatch(stamp.date)
            name = " ".join(name.split())[: len(stamp.date)] if as_typed else str(same)
        named[cell] = days.setdefault(same, Date(name, stamp, dates))
    if stamps:
        question_undated(source, heading, cells, questions)
    with questions.going_on():
        check_midnight(source, stamps.values(), days, clocks)
    return named


def stamps_of(cells: Iterable[Cell], heading: str, clocks: Clocks) -> dict[Cell, Time]:
    """The cells that have a date.

    Workbooks and pandas give a bare date the time 00:00. That is a moment only beside other times.
    """
    stamps = {cell: stamp for cell in cells if (stamp := read_stamp(cell))}
    timed = any(stamp.seconds for stamp in stamps.values())
    return {
        cell: stamp._replace(
            zone=stamp.zone or clocks.under(heading),
            half=stamp.half if timed or stamp.zone else "whole",
        )
        for cell, stamp in stamps.items()
    }


def check_midnight(
    source: str, stamps: Iterable[Time], days: Collection[Any], clocks: Clocks
) -> None:
    """Midnight in UTC falls within the working day of much of the world."""
    in_utc = (s.zone.utcoffset(None) == dt.timedelta(0) for s in stamps if s.zone and s.seconds)
    if len(days) > 1 and not clocks.depot and any(in_utc):
        raise InputError(
            f"{source}: its days would be split at midnight UTC. Name the depot's zone, as with "
            "time_zone='America/Chicago'"
        )


def question_undated(
    source: str, heading: str, cells: Iterable[Cell], questions: Questions
) -> None:
    """Ask about a cell that stands among dates and looks like one, but that cannot be read."""
    for cell in cells:
        if not read_stamp(cell) and re.search(rf"\d|^{PART_OF_A_DATE}$", label(cell).casefold()):
            questions.ask(
                f"{source}: {label(cell)!r} under {heading!r} is no full date, as the others are. "
                "Write it as in 2024-05-31",
                topic=("undated", heading),
            )


def settled_dates(
    source: str, texts: Iterable[str], stamps: Iterable[Time | None], tie: bool | None = None
) -> dict[str, dt.date]:
    try:
        return read_dates({*texts, *(stamp.date for stamp in stamps if stamp and stamp.date)}, tie)
    except ValueError as error:
        raise InputError(f"{source}: {error}") from None

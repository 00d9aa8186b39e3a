"""The dates of a table of stops."""

import datetime as dt
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from reevrp.io._files import blamed_on
from reevrp.io.stops._table import StopTable
from reevrp.io.tables._cells import Cell, is_blank, label
from reevrp.io.tables._clock import Time, on_clock, read_stamp
from reevrp.io.tables._dates import PART_OF_A_DATE, folded, read_dates

_NAMED_BY_ISO = re.compile(r"\d{4}\W.*|\d\d?[ -][a-z]+[ -]\d{4}|[a-z]+ \d\d?,? \d{4}")
"""A day that is written so is named by year, month and day. Any other keeps its spelling."""


@dataclass(eq=False)
class Date:
    """A day's `name`, which is blank if the table gives none, and any `stamp` of its first row.

    `beside` are all the dates of its column, which settle whether the day or the month is first.
    """

    name: str
    stamp: Time | None
    beside: Mapping[str, dt.date]


def dates_of(
    table: StopTable, heading: str, column: Iterable[Cell], tie: bool | None = None
) -> dict[Cell, Date]:
    """The day of each cell that is not blank. Days split at the depot's midnight.

    Workbooks and pandas give a bare date the time 00:00. That is a moment only beside other times.
    """
    stamps = {cell: read_stamp(cell) for cell in dict.fromkeys(column) if not is_blank(cell)}
    dated, clock = list(filter(None, stamps.values())), table.request.time_zone
    with blamed_on(table.source, "a table"):
        dates = read_dates({stamp.date for stamp in dated}, tie)
    timed, in_utc = any(stamp.seconds for stamp in dated), False
    days, named = dict[Any, Date](), {}
    for cell, stamp in stamps.items():
        name = re.sub(r" \d\d?:\d\d[\d:. apm]*$", "", label(cell), flags=re.I)
        same: Any = re.sub(r"\b0+", "", folded(name))
        if stamp:
            zone = stamp.zone or table.request.zone_under(heading)
            stamp = stamp._replace(zone=zone, half=stamp.half if timed or stamp.zone else "whole")
            in_utc |= bool(zone and stamp.seconds and zone.utcoffset(None) == dt.timedelta(0))
            same = on_clock(stamp, dates[stamp.date], clock).date()
            as_typed = same == dates[stamp.date] and not _NAMED_BY_ISO.fullmatch(stamp.date)
            name = " ".join(name.split())[: len(stamp.date)] if as_typed else str(same)
        elif dated and re.search(rf"\d|^{PART_OF_A_DATE}$", label(cell).casefold()):
            table.ask(
                f"{table.source}: {label(cell)!r} under {heading!r} is no full date, as the others "
                "are. Write it as in 2024-05-31",
                ("undated", heading),
            )
        named[cell] = days.setdefault(same, Date(name, stamp, dates))
    if in_utc and len(days) > 1 and not clock:  # Much of the world is at work at that hour.
        table.ask(
            f"{table.source}: its days would be split at midnight UTC. Name the depot's zone, as "
            "with time_zone='America/Chicago'"
        )
    return named

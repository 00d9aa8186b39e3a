"""The zones and the dates of a table of stops."""

import datetime as dt
import re
from collections.abc import Iterable
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from reevrp.io.tables._cells import Cell, label
from reevrp.io.tables._clock import Time, read_stamp
from reevrp.io.tables._dates import PART_OF_A_DATE, heading_zone, read_dates
from reevrp.problem._errors import InputError, warn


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


def _zone(option: str, name: Any) -> dt.tzinfo | None:
    try:
        return name if isinstance(name, dt.tzinfo | None) else ZoneInfo(name)
    except (KeyError, ValueError, TypeError, OSError):
        raise InputError(f"{option} must be like 'UTC' or 'America/Chicago': {name!r}") from None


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


def question_undated(source: str, heading: str, cells: Iterable[Cell], fate: str) -> None:
    """Warn of a cell that stands among dates and looks like one, but that could not be read."""
    for cell in cells:
        if not read_stamp(cell) and re.search(rf"\d|^{PART_OF_A_DATE}$", label(cell).casefold()):
            warn(
                f"{source}: {label(cell)!r} under {heading!r} is no full date as the others are, "
                f"so {fate}. Write it as in 2024-05-31"
            )
            return


def settled_dates(
    source: str, texts: Iterable[str], stamps: Iterable[Time | None], tie: bool | None = None
) -> dict[str, dt.date]:
    try:
        return read_dates({*texts, *(stamp.date for stamp in stamps if stamp and stamp.date)}, tie)
    except ValueError as error:
        raise InputError(f"{source}: {error}") from None

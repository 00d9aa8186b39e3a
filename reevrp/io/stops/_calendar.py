"""The zones and the dates of a table of stops."""

import datetime as dt
from collections.abc import Iterable
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from reevrp.io.tables._cells import Cell
from reevrp.io.tables._clock import Time, read_stamp
from reevrp.io.tables._dates import heading_zone, read_dates
from reevrp.problem._errors import InputError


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


def stamp_of(cell: Cell, heading: str, clocks: Clocks) -> Time | None:
    stamp = read_stamp(cell)
    return stamp and stamp._replace(zone=stamp.zone or clocks.under(heading))


def settled_dates(
    source: str, texts: Iterable[str], stamps: Iterable[Time | None], tie: bool | None = None
) -> dict[str, dt.date]:
    try:
        return read_dates({*texts, *(stamp.date for stamp in stamps if stamp and stamp.date)}, tie)
    except ValueError as error:
        raise InputError(f"{source}: {error}") from None

"""The arguments of one reading, checked, and the questions that it raises."""

import datetime as dt
from collections.abc import Iterable, Mapping
from types import SimpleNamespace
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from reevrp.io._files import File
from reevrp.io.stops._replies import is_reply, opened
from reevrp.io.tables._cells import key
from reevrp.io.tables._dates import heading_zone
from reevrp.io.tables._sheet import Sheet, as_workbook, open_sheet
from reevrp.network._network import Network
from reevrp.problem._errors import InputError, Questions, number
from reevrp.problem._fleet import Fleet, checked_fleet
from reevrp.problem._vehicle import load_names

_WAYS = ({"network"}, {"distances", "times"}, {"distances", "speed"}, {"detour", "speed"})
_ROLES = ("stops", "distances", "times")


class Request(SimpleNamespace):
    """Each argument of `read_stops` by its name. The zones are `tzinfo`.

    Attributes
    ----------
    loads
        Those that the fleet's capacities name. Beside them, a plain number is of packages.
    places_depot
        Whether `depot` gives coordinates, and not the id of a row.
    matrices, polygons
        What days share, once it is read: the last matrix of each role, and the zone.
    """

    def __init__(self, fleet: Fleet, **options: Any) -> None:
        super().__init__(
            fleet=checked_fleet(fleet), questions=Questions(), matrices={}, polygons=None, **options
        )
        for name in ("columns", "where"):
            if not isinstance(options[name], Mapping | None):
                raise InputError(f"{name} must be a dict, not {options[name]!r}")
            vars(self)[name] = options[name] or {}
        for name in ("time_zone", "table_zone"):
            vars(self)[name] = _zone(name, options[name])
        if self.table_zone and not self.time_zone:
            raise InputError("table_zone= needs time_zone=, the zone of the depot's clocks")
        self.drop_time = number("drop_time", options["drop_time"])
        self.places_depot = isinstance(self.depot, Iterable) and not isinstance(self.depot, str)
        self.loads = load_names(fleet.types)
        if self.loads and any(
            isinstance(v.capacity, float) and v.capacity < np.inf for v in fleet.types
        ):
            self.loads = list(dict.fromkeys([*self.loads, "packages"]))
        self._check_travel()

    def _check_travel(self) -> None:
        """A reply of a routing service has the times too."""
        self.distances: Any = opened(self.distances)
        self.times: Any = opened(self.times)
        if self.times is None and self.speed is None:
            by_day = self.distances.values() if is_by_day(self.distances) else [self.distances]
            self.times = self.distances if all(map(is_reply, map(opened, by_day))) else None
        given = {name for name in set().union(*_WAYS) if getattr(self, name) is not None}
        if given not in _WAYS:
            raise InputError(
                "say how trucks travel, with distances and times, distances and speed, network, or "
                f"detour and speed; you gave {' and '.join(sorted(given)) or 'none of these'}"
            )
        if not isinstance(self.network, Network | None):
            raise InputError("network must come from reevrp.region.read_graphml or read_tntp")

    def zone_under(self, heading: str) -> dt.tzinfo | None:
        """The zone of a column's times that name none."""
        return heading_zone(heading) or self.table_zone

    def waives(self, heading: str) -> bool:
        """Whether `columns=` says to leave the column with this heading unread."""
        return any(to is None and key(ours) == key(heading) for ours, to in self.columns.items())

    def choose_sheets(self, stops: Any) -> None:
        """A single title goes to the first table in each workbook that has it."""
        self.sheets = self.sheet or {}
        if not isinstance(self.sheets, Mapping):
            files: dict[File, str] = {}
            for role, table in zip(_ROLES, (stops, self.distances, self.times), strict=True):
                if isinstance(table, File):
                    files.setdefault(table, role)
            books = {role: book for file, role in files.items() if (book := as_workbook(file))}
            holding = [role for role, book in books.items() if book.sheet_called(self.sheet)]
            self.sheets = dict.fromkeys(holding or list(books)[:1], self.sheet)
        if unknown := self.sheets.keys() - _ROLES:
            raise InputError(f"sheet= takes the keys {_ROLES}, not {unknown.pop()!r}")

    def open(self, table: Any, role: str, **more: Any) -> Sheet:
        return open_sheet(table, self.encoding, self.decimal, role, self.sheets.get(role), **more)


def is_by_day(given: Any) -> bool:
    """Whether `distances` or `times` has a matrix for each day."""
    return isinstance(given, Mapping) and not is_reply(given)


def _zone(option: str, name: Any) -> dt.tzinfo | None:
    try:
        return name if isinstance(name, dt.tzinfo | None) else ZoneInfo(name)
    except (KeyError, ValueError, TypeError, OSError):
        raise InputError(f"{option} must be like 'UTC' or 'America/Chicago': {name!r}") from None

"""The stages of a reading, in their order: cells, typed columns, stops, travel and the checks."""

import contextlib
import dataclasses
import functools
from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from reevrp.io._files import File
from reevrp.io.formats._instances import servable
from reevrp.io.formats._shapes import ZoneShape, read_zone
from reevrp.io.stops._account import account_of
from reevrp.io.stops._allowed import allowed_types, flagged_zone, zone_flags
from reevrp.io.stops._calendar import Clocks
from reevrp.io.stops._columns import NOTES
from reevrp.io.stops._day import StopDay, check_days, split_days
from reevrp.io.stops._doubts import question_columns
from reevrp.io.stops._header import holds_stops
from reevrp.io.stops._table import Selection, read_table
from reevrp.io.stops._values import read_values
from reevrp.io.stops._ways import Travel, Ways, at_least, fast_metres
from reevrp.io.stops._windows import check_opening, read_times
from reevrp.io.stops._zone import drawn_zone
from reevrp.io.tables._cells import key, some
from reevrp.io.tables._dates import find_day
from reevrp.io.tables._sheet import Sheet, as_workbook, is_file, open_sheet, sheet_called
from reevrp.problem._errors import InputError, Questions
from reevrp.problem._fleet import Fleet
from reevrp.problem._instance import Instance, check_size, restored
from reevrp.problem._traffic import as_traffic, varies
from reevrp.problem._vehicle import load_names

MAX_MATRIX_BYTES = 6_500_000_000
"""Of all the days of a reading. A year of 365 days of 1,000 stops takes 5.9 GB."""
ROLES = ("stops", "distances", "times")
Options = TypeVar("Options")


class Reading:
    """One call of `read_stops` or `read_days`, with all of its `options`."""

    def __init__(self, fleet: Fleet, options: Mapping[str, Any]) -> None:
        if not isinstance(fleet, Fleet):
            raise InputError(f"fleet must be a Fleet, not {type(fleet).__name__}")
        self.fleet, self.options, self.questions = fleet, options, Questions()
        self.loads = _loads(fleet)
        self.drop_time = at_least(0, "drop_time", options["drop_time"])
        self.selection = _part(Selection, options)
        self.clocks = Clocks.of(options["time_zone"], options["table_zone"])
        self.sheets: Mapping[str, str] = {}

    @functools.cached_property
    def travel(self) -> Travel:
        shared = {"unit": self.fleet.unit, "opener": self._open, "questions": self.questions}
        return _part(Travel, {**self.options, **shared})

    def instances(self, tables: Sequence[tuple[str, Any]], by_day: bool) -> list[Instance]:
        """One for each day of these tables. A table's name is for a day that has no date."""
        check_days(len(tables), "the list of tables")
        with self.questions, contextlib.suppress(MemoryError):
            days: dict[str, StopDay] = {}
            for name, stops in tables:
                own = self._days(stops, name, by_day)
                if twice := [day.name for day in own if find_day(day.name, days) is not None]:
                    raise InputError(f"two of the tables hold a day named {twice[0]!r}")
                days |= {day.name: day for day in own}
                check_days(len(days), "the list of tables")
            self._check_memory(list(days.values()))
            instances = list(map(self._instance, days.values()))
            if self.selection.depot is None and not self.questions:
                _check_depot_stays([restored(instance) for instance in instances])
            return instances
        raise InputError("these stops need more memory than there is. Choose fewer with where=")

    def _days(self, stops: Any, name: str, by_day: bool) -> list[StopDay]:
        selection, questions = self.selection, self.questions
        stops = File.of(stops, "the buffer of stops") if is_file(stops) else stops
        tables = {"stops": stops, "distances": self.travel.distances, "times": self.travel.times}
        self.sheets = _sheets(self.options["sheet"], tables)
        sheet = self._open(stops, "stops", fits=lambda top: holds_stops(top, selection.columns))
        table = read_table(sheet, self.loads, selection, self.clocks, questions)
        values = read_values(table, self.travel.axes(table), selection, questions)
        question_columns(table, self.fleet, selection, questions)
        days = split_days(table, values, selection, self.clocks, questions)
        if len(days) == 1 and not (by_day and days[0].name):
            days[0].name = name
        elif not by_day:
            heading, names = table.found["date"].heading, [day.name for day in days]
            questions.ask(
                f"{table.source} has several days under {heading!r}: {some(names)}. Use read_days, "
                f"choose one with where={ {heading: names[0]}!r}, or take them as one with "
                f"columns={ {heading: None}!r}"
            )
        return days

    def _open(self, table: Any, role: str, **more: Any) -> Sheet:
        saved = {name: self.options[name] for name in ("encoding", "decimal")}
        return open_sheet(table, role=role, sheet=self.sheets.get(role), **saved, **more)

    def _check_memory(self, days: list[StopDay]) -> None:
        for day in days:
            check_size(len(day.ids) - 1, day.table.source)
        zoned = 0 if self.selection.zone is None else 1 if days[0].table.has("zone") else 3
        size = 8 * (2 + zoned + self._has_fast_roads()) * sum(len(day.ids) ** 2 for day in days)
        if len(days) > 1 and size > MAX_MATRIX_BYTES:
            raise InputError(
                f"the matrices of these {len(days):,} days would take {size / 1e9:,.1f} GB, and "
                f"the limit is {MAX_MATRIX_BYTES / 1e9:g} GB. Choose typical days with where="
            )

    def _instance(self, day: StopDay) -> Any:
        """None if there is a question. A fault in one part does not keep the next from asking."""
        source, options, going_on = day.table.source, self.options, self.questions.going_on
        with going_on("amounts"):
            loads, drops = day.loads_and_drops(self.loads, self.selection.add_up, self.drop_time)
            service = day.amounts("service time") + self.drop_time * drops
            inside = day.amounts("service distance")
        traffic = None
        with going_on("traffic"):
            traffic = as_traffic(options["traffic"])
        with going_on("times"):
            times = read_times(day, self.clocks, options["depot_hours"], self.questions)
            check_opening(source, times, has_traffic=bool(traffic and varies(traffic)))
        with going_on("allowed"):
            allowed = allowed_types(day, self.fleet)
        with going_on("travel"):
            ways = self.travel.ways(day)
            roads, outline = self._roads(day, ways)
        if self.questions:
            return None
        instance = Instance(
            name=day.name,
            ids=day.ids,
            distance=ways.distance,
            time=ways.time,
            demand=loads,
            service_time=service,
            service_distance=inside,
            windows=times.windows,
            release=times.release,
            allowed=allowed,
            traffic=traffic,
            coordinates=ways.xy,
            geographic=ways.geographic,
            drop_time=self.drop_time,
            drops=drops,
            fleet=self.fleet,
            **roads,
        )
        instance._outline, instance._notes = outline, _notes(day)
        instance.account = account_of(day, times, self.clocks, list(loads), ways.notes)
        dated = f"{source} ({day.name})" if day.date.name else source
        return servable(instance, dated, options["leave_out"])

    def _roads(self, day: StopDay, ways: Ways) -> tuple[dict[str, Any], list[Any]]:
        """The arrays of a zone and of fast roads, and the zone's outline."""
        roads, outline = dict[str, Any](), list[Any]()
        if day.table.has("zone"):
            roads = flagged_zone(zone_flags(day), ways.distance)
            ways.notes.append(f"{roads['in_zone'][1:].sum():,} stops are flagged as in the zone")
        elif self.selection.zone is not None:
            roads, outline = drawn_zone(day.table.source, self._zone, ways)
        if self._has_fast_roads():
            given = self.options["fast_speed"], self.options["town_distance"]
            fast = fast_metres(ways, self.fleet.unit, *given)
            with np.errstate(invalid="ignore"):
                outside = ways.distance - roads.get("zone_distance", 0)
            roads["fast_distance"] = np.minimum(fast, outside)
        return roads, outline

    @functools.cached_property
    def _zone(self) -> ZoneShape:
        return read_zone(self.selection.zone)

    def _has_fast_roads(self) -> bool:
        by_road = any(v.electric_by_road or v.fuel_by_road for v in self.fleet.types)
        return by_road or any(self.options[n] is not None for n in ("fast_speed", "town_distance"))


def _part(kind: type[Options], options: Mapping[str, Any]) -> Options:
    """The dataclass of one stage's options."""
    return kind(**{field.name: options[field.name] for field in dataclasses.fields(kind)})  # type: ignore[arg-type]


def _loads(fleet: Fleet) -> list[str]:
    """Those that its capacities name. Beside them, a capacity that is a number is of packages."""
    names = load_names(fleet.types)
    counted = any(not isinstance(v.capacity, Mapping) and v.capacity < np.inf for v in fleet.types)
    return list(dict.fromkeys([*names, "packages"])) if names and counted else names


def _sheets(sheet: Any, tables: Mapping[str, Any]) -> Mapping[str, str]:
    """The sheet of each table. A single title goes to the first table in each workbook with it."""
    if isinstance(sheet, Mapping | None):
        if unknown := (sheet or {}).keys() - set(ROLES):
            raise InputError(f"sheet= takes the keys {some(ROLES)}, not {unknown.pop()!r}")
        return sheet or {}
    files = {role: File.of(table) for role, table in tables.items() if is_file(table)}
    firsts = {file.data: role for role, file in reversed(files.items())}.values()
    books = {role: book for role in files if role in firsts and (book := as_workbook(files[role]))}
    holding = [role for role, book in books.items() if sheet_called(book, sheet)]
    return dict.fromkeys(holding or list(books)[:1], sheet)


def _notes(day: StopDay) -> dict[str, dict[str, str]]:
    """A stop whose rows differ has the value of the first."""
    texts = {name: day.texts(name) for name in NOTES if day.table.has(name)}
    if shared := sum(len(own) > 1 for own in texts.get("vehicle", {}).values()):
        day.notes.append(f"{shared:,} stops had several vehicles, and were given their first")
    return {name: {stop: own[0] for stop, own in stops.items()} for name, stops in texts.items()}


def _check_depot_stays(days: list[Instance]) -> None:
    """A customer without an order must not pass for that day's depot."""
    first = days[0]
    for day in days[1:]:
        places = [own.coordinates[0] for own in (first, day) if own.coordinates is not None]
        stays = np.allclose(places[:1], places[-1:], rtol=0, atol=1e-3)
        if not (stays and key(day.ids[0]) == key(first.ids[0])):
            raise InputError(
                f"the depot is {first.ids[0]!r} on {first.name}, but {day.ids[0]!r} on {day.name}, "
                f"which is another place. Give depot=(lat, lon), or depot={first.ids[0]!r} for "
                "each day's row of that id"
            )

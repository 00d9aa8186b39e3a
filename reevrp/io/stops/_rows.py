"""Which rows of a table are wanted, and which of them belong to each day and each stop."""

import datetime as dt
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from reevrp.io.stops._calendar import Clocks, question_undated, settled_dates, stamps_of
from reevrp.io.stops._header import Renames, also_read, open_records, split_pair
from reevrp.io.stops._unread import PICKUP, unread_warnings
from reevrp.io.stops._where import Filter, some
from reevrp.io.tables._cells import Cell, is_blank, key, label
from reevrp.io.tables._clock import Time, on_clock
from reevrp.io.tables._dates import folded
from reevrp.io.tables._headings import Column, Match
from reevrp.io.tables._records import Record, Records
from reevrp.io.tables._sheet import INDEX, Sheet
from reevrp.problem._errors import InputError, warn
from reevrp.problem._fleet import Fleet
from reevrp.problem._instance import check_size


@dataclass
class Rows:
    """What all days of a table share.

    `listed` has the ids in the table's order, and `undated` rows are in every day. `dates` are the
    texts in its date column. `notes` say what was skipped. `filtered` has the ids in rows that
    `where` skipped, but for those with nothing to deliver.
    """

    sheet: Sheet
    found: dict[str, Match]
    clocks: Clocks
    unread: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    listed: dict[str, None] = field(default_factory=dict)
    undated: dict[str, list[Record]] = field(default_factory=dict)
    dates: set[str] = field(default_factory=set)
    filtered: set[str] = field(default_factory=set)


@dataclass
class Day:
    """One day's `rows` by stop. It has no `name` or `stamp` if the table gives none."""

    name: str
    table: Rows
    stamp: Time | None = None
    rows: dict[str, list[Record]] = field(default_factory=dict)


def read_rows(sheet: Sheet, fleet: Fleet, options: Mapping[str, Any], by_day: bool) -> list[Day]:
    """The rows that the `options` of `read_stops` keep, as one day unless wanted `by_day`."""
    columns, where, add_up = (options.get(name) for name in ("columns", "where", "add_up"))
    if not isinstance(columns, Mapping | None):
        raise InputError("columns must be a dict, such as {'packages': 'Boxes'}")
    if not isinstance(where, Mapping | None):
        raise InputError("where must be a dict, such as {'depot_id': 'North'}")
    records = open_records(sheet, columns or {}, bool(add_up), load_names(fleet))
    if is_heading(zone := options.get("zone")):
        also_read(records, "zone", Column.exactly("zone"), {"zone": zone})
    table = Rows(
        sheet, records.found, Clocks.of(options.get("time_zone"), options.get("table_zone"))
    )
    rows = _kept(records, table, where or {}, options.get("depot"))
    _note_unread(records, table, columns or {}, bool(add_up))
    _question_rows(table, rows)
    days = _by_day(table, rows, bool(add_up), by_day)
    if add_up or is_position(options.get("depot")):
        _check_one_depot(table, rows)
    return days


def load_names(fleet: Fleet) -> list[str]:
    """Those that its capacities name. Beside them, a capacity that is a number is of packages."""
    limits = [vehicle.capacity for vehicle in fleet.types]
    names = [name for limit in limits if isinstance(limit, Mapping) for name in limit]
    counted = names and any(not isinstance(x, Mapping) and x < float("inf") for x in limits)
    return list(dict.fromkeys([*names, "packages"] if counted else names))


def is_position(depot: object) -> bool:
    """Whether `depot=` gives coordinates, and not the id of a row."""
    return isinstance(depot, Iterable) and not isinstance(depot, str)


def is_heading(zone: object) -> bool:
    """Whether `zone=` names a column, and not a file."""
    return isinstance(zone, str) and not re.search(r"\.((geo)?json|shp|zip|gpkg|kml)$", zone, re.I)


def id_advice(found: Mapping[str, Match]) -> str:
    """What to do if the wrong column was taken for the stops' ids."""
    return f"If {found['id'].heading!r} is not the stop, name its column with columns={{'id': ...}}"


def _note_unread(records: Records, table: Rows, columns: Renames, add_up: bool) -> None:
    headings = (label(records.header[at]) for at in records.unread)
    table.unread = [heading for heading in headings if heading not in ("", INDEX)]
    for warning in unread_warnings(records, columns, add_up):
        warn(warning)


def _kept(records: Records, table: Rows, where: Mapping[str, Any], depot: object) -> list[Record]:
    """The rows with the wanted values, and the depot's own if it leaves them blank."""
    filters = [Filter(records, table.clocks, *pair) for pair in where.items()]
    home, source = (
        "depot" if depot is None or is_position(depot) else key(depot),
        table.sheet.source,
    )
    rows, blank, sizes, count = list[Record](), list[int](), defaultdict[Any, set[str]](set), 0
    for line, row in records:
        _split_coordinates(table, line, row)
        if _is_total(row):
            table.notes.append(f"line {line} is a total, and was skipped")
            continue
        count, misses = count + 1, [own for own in filters if not own.may_keep(row)]
        unsaid = all(is_blank(row[own.name]) for own in misses)
        if not misses or (unsaid and key(row["id"]) == home):
            rows.append((line, row))
            stops = sizes[re.split(r"[ T](?=\d\d?:)", label(row.get("date", "")))[0]]
            stops.add(label(row["id"]))
            check_size(len(stops) - 1, f"{source}, up to line {line},")
        elif unsaid:
            blank.append(line)
            heading = misses[0].heading
        elif key(row["id"]) == "depot" or label(row.get("packages", row.get("load"))).strip("0.,"):
            table.filtered.add(label(row["id"]))
    for own in filters:
        kept = own.settled(source)
        rows = [
            (line, row) for line, row in rows if row[own.name] in kept or is_blank(row[own.name])
        ]
    if where and not any(all(own.may_keep(row) for own in filters) for _, row in rows):
        raise InputError(f"{source}: no row fits all of where={dict(where)!r}")
    if blank:
        warn(
            f"{source}: {len(blank)} rows have no {heading!r} and were skipped, "
            f"from line {blank[0]}"
        )
    if where:
        table.notes.append(f"where= kept {len(rows):,} of {count:,} rows")
    if pair := table.found.pop("coordinates", None):
        table.found |= {"lat": pair, "lon": pair}
    return rows


def _split_coordinates(table: Rows, line: int, row: dict[str, Cell]) -> None:
    if "coordinates" in row:
        if not (pair := split_pair(row["coordinates"], table.found["coordinates"].heading)):
            raise InputError(
                f"{table.sheet.source}, line {line}: {label(row['coordinates'])!r} is not a pair "
                "of coordinates, such as 52.09, 5.11"
            )
        row |= pair


def _is_total(row: dict[str, Cell]) -> bool:
    """A row that says so, and lacks what makes a stop: its id, or else its place."""
    places = [row[name] for name in ("lat", "lon", "x", "y", "node") if name in row]
    return "total" in row and bool(not label(row["id"]) or (places and all(map(is_blank, places))))


def _question_rows(table: Rows, rows: list[Record]) -> None:
    """Warn of pickups among the deliveries, and of pairs that may have the longitude first."""
    source, found = table.sheet.source, table.found
    for line, row in rows:
        if PICKUP.fullmatch(label(row.get("kind", "")).casefold()):
            warn(
                f"{source}, line {line} is a {label(row['kind'])!r} by {found['kind'].heading!r}. "
                "It was taken for a delivery, as reevrp does not model pickups. Choose rows with "
                f"where=, or end this warning with columns={ {found['kind'].heading: None}!r}"
            )
            break
    pairs = (label(row.get("coordinates", "")) for _, row in rows)
    # GeoJSON has the longitude first, and no one delivers within 15 degrees of a pole.
    doubtful = next(filter(re.compile(r"\[|\(? ?-?(7[5-9]|8\d)[.,]\d+[,; ]").match, pairs), None)
    if doubtful and not re.search("lat|lon|lng", key(found["lat"].heading)):
        warn(
            f"{source}: {doubtful} was read with the latitude first. Say which is first by heading "
            "the column 'lat_lon' or 'lon_lat'"
        )


def _by_day(table: Rows, rows: list[Record], add_up: bool, by_day: bool) -> list[Day]:
    source, named = table.sheet.source, _day_of_each(table, rows)
    days = list({id(day): day for day in named.values()}.values())
    whole = days[0] if len(days) == 1 else Day("", table)
    for line, row in rows:
        day = named.get(row.get("date", "")) if by_day and "date" in row else whole
        own, stop = day.rows if day else table.undated, label(row["id"])
        if not day and label(row.get("total")) == stop:  # of all days, and so without a date
            table.notes.append(f"line {line} is a total, and was skipped")
            continue
        if not stop or (stop in own and not add_up):
            fault = f"{stop!r} is also on line {own[stop][0][0]}" if stop else "is missing"
            advice = [f"{source}, line {line}: the id {fault}", id_advice(table.found)]
            if stop:
                advice.insert(1, "If rows are packages, add_up=True adds them up by stop")
                advice += [] if by_day else ["If the table holds several days, use read_days"]
            raise InputError(". ".join(advice))
        own.setdefault(stop, []).append((line, row))
        table.listed[stop] = None
    if len(days) > 1 and not by_day:
        fault = (
            f"{source} has several days under {table.found['date'].heading!r}: "
            f"{some(day.name for day in days)}. Use read_days, choose one with where=, or take "
            "them as one with columns={'date': None}"
        )
        if add_up:
            raise InputError(fault)
        warn(fault)
    if not (days := [day for day in {id(d): d for d in (*days, whole)}.values() if day.rows]):
        fault = " with a date" if table.undated else "; it needs at least the depot"
        raise InputError(f"{source} has no rows{fault}")
    return days


def _day_of_each(table: Rows, rows: list[Record]) -> dict[Cell, Day]:
    """The day of each cell of the date column. Days split at the depot's midnight."""
    cells = dict.fromkeys(row["date"] for _, row in rows if not is_blank(row.get("date", "")))
    source, heading = table.sheet.source, table.found["date"].heading if cells else ""
    stamps = stamps_of(cells, heading, table.clocks)
    dates = settled_dates(source, [], stamps.values())
    days, named = dict[Any, Day](), {}
    for cell in cells:
        name, stamp = (
            re.sub(r" \d\d?:\d\d[\d:. apm]*$", "", label(cell), flags=re.I),
            stamps.get(cell),
        )
        same: Any = re.sub(r"\b0+", "", folded(name))
        if stamp and stamp.date:
            same = on_clock(stamp, dates[stamp.date], table.clocks.depot).date()
            as_typed = same == dates[stamp.date] and not _NAMED_BY_ISO.fullmatch(stamp.date)
            name = " ".join(name.split())[: len(stamp.date)] if as_typed else str(same)
        named[cell] = days.setdefault(same, Day(name, table, stamp))
    table.dates = set(dates)
    if stamps:
        question_undated(source, heading, cells, "it was taken for another day")
    in_utc = any(stamp.zone == dt.UTC and stamp.seconds for stamp in stamps.values())
    if in_utc and len(days) > 1 and not table.clocks.depot:
        warn(
            f"{source}: its days were split at midnight UTC. Name the depot's zone with time_zone="
        )
    return named


_NAMED_BY_ISO = re.compile(r"\d{4}\W.*|\d\d?[ -][a-z]+[ -]\d{4}|[a-z]+ \d\d?,? \d{4}")
"""A day that is written so is named by year, month and day. Any other keeps its spelling."""


def _check_one_depot(table: Rows, rows: Sequence[Record]) -> None:
    """Rows of several depots would add up to a day that never was."""
    depots = {
        label(row.get("depot", "")).casefold(): label(row.get("depot", "")) for _, row in rows
    }
    names = set(depots.values()) - {""}
    chosen = {match.at for name, match in table.found.items() if name.startswith("where")}
    if len(names) > 1 and table.found["depot"].at not in chosen:
        heading = table.found["depot"].heading
        warn(
            f"{table.sheet.source} has several depots under {heading!r}: {some(names)}. All their "
            f"rows were read; choose with where={ {heading: min(names)}!r}"
        )

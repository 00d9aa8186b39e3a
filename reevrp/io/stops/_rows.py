"""Which rows of a table are wanted, and which of them belong to each day and each stop."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from reevrp.io.stops._columns import COLUMNS, DATE, DEPOT, WINDOWS
from reevrp.io.tables._cells import Cell, is_blank, key, label
from reevrp.io.tables._clock import DATE as A_DATE
from reevrp.io.tables._clock import read_date
from reevrp.io.tables._headings import Column, Match, matches
from reevrp.io.tables._records import Record, Records
from reevrp.io.tables._sheet import Sheet, as_cell
from reevrp.problem._errors import InputError, warn
from reevrp.problem._instance import check_size

Renames = Mapping[str, str | None]


@dataclass
class Day:
    """One day's `rows` by stop. Its `name` is empty if the table gives none.

    `listed` has the ids of all days in the table's order. `undated` rows are in every day.
    """

    name: str
    sheet: Sheet
    found: dict[str, Match]
    listed: dict[str, None]
    undated: dict[str, list[Record]]
    rows: dict[str, list[Record]] = field(default_factory=dict)


def read_rows(
    sheet: Sheet,
    columns: Renames | None,
    where: Mapping[str, Any] | None,
    depot: object,
    add_up: bool,
    by_day: bool,
) -> list[Day]:
    """The rows that `where` keeps. They make one day unless they are wanted `by_day`."""
    if not isinstance(columns, Mapping | None):
        raise InputError("columns must be a dict, such as {'packages': 'Boxes'}")
    if not isinstance(where, Mapping | None):
        raise InputError("where must be a dict, such as {'depot_id': 'North'}")
    date = {ours: theirs for ours, theirs in (columns or {}).items() if key(ours) == "date"}
    records = _records(sheet, {k: v for k, v in (columns or {}).items() if k not in date}, add_up)
    if by_day or add_up or records.found.keys() & {*WINDOWS}:
        _also_read(records, "date", DATE, date)
    if add_up or is_position(depot):
        _also_read(records, "depot", DEPOT, {})
    days, listed, undated = dict[str, Day](), dict[str, None](), dict[str, list[Record]]()
    for line, row in _kept(records, where or {}, depot):
        name = _day_name(row.get("date", "")) if by_day else ""
        same = re.sub(r"\b0+", "", name.casefold())
        if by_day and "date" in row and not name:
            rows = undated
        else:
            rows = days.setdefault(same, Day(name, sheet, records.found, listed, undated)).rows
        stop = label(row["id"])
        if not stop or (stop in rows and not add_up):
            fault = f"{stop!r} is also on line {rows[stop][0][0]}" if stop else "is missing"
            advice = ". If rows are packages, add_up=True adds them up by stop" * bool(stop)
            raise InputError(
                f"{sheet.source}, line {line}: the id {fault}{advice}. {id_advice(records.found)}"
                + ". If the table holds several days, use read_days" * bool(stop and not by_day)
            )
        rows.setdefault(stop, []).append((line, row))
        listed[stop] = None
        check_size(len(rows) - 1, f"{sheet.source}, up to line {line},")
    if not days:
        fault = " with a date" if undated else "; it needs at least the depot"
        raise InputError(f"{sheet.source} has no rows{fault}")
    for day in days.values():
        _check_one(day, add_up)
    return list(days.values())


def is_position(depot: object) -> bool:
    """Whether `depot=` gives coordinates, and not the id of a row."""
    return isinstance(depot, Iterable) and not isinstance(depot, str)


def id_advice(found: Mapping[str, Match]) -> str:
    """What to do if the wrong column was taken for the stops' ids."""
    return f"If {found['id'].heading!r} is not the stop, name its column with columns={{'id': ...}}"


def _records(sheet: Sheet, columns: Renames, add_up: bool) -> Records:
    """A volume or weight is read if it is named, or if there is no count of packages."""
    renames = {"load" if key(k) == "demand" and v else k: v for k, v in columns.items()}
    top = [matches(cells, COLUMNS, renames) for _, cells in sheet.peek()]
    counted, loaded = (any(row[name] for row in top) for name in ("packages", "load"))
    if counted and not any(match.rank < 0 for row in top for match in row["load"]):
        renames["load"] = None
    amount = ["packages"] if counted else ["load"] if loaded else [] if add_up else ["packages"]
    return Records(sheet, COLUMNS, ["id", *amount], renames)


def _also_read(records: Records, name: str, column: Column, renames: Renames) -> None:
    for match in matches(records.header, {name: column}, renames)[name][:1]:
        if match.at < 0:
            headings = ", ".join(repr(label(cell)) for cell in records.header[:20])
            raise InputError(
                f"{records.sheet.source}: no column is headed {match.heading!r}; "
                f"the headings are {headings}"
            )
        records.found[name] = match


def _kept(records: Records, where: Mapping[str, Any], depot: object) -> Iterator[Record]:
    """The rows with the wanted values, and the depot's own if it leaves them blank."""
    wanted, seen, blank, count = {}, dict[str, set[str]](), [], 0
    for at, (heading, values) in enumerate(where.items()):
        name = f"where {at}"
        _also_read(records, name, Column.exactly(name), {name: heading})
        wanted[name] = {*map(_value, map(as_cell, values if is_position(values) else [values]))}
    home = "depot" if depot is None or is_position(depot) else key(depot)
    for line, row in records:
        misses = [name for name, values in wanted.items() if _value(row[name]) not in values]
        for name in wanted:
            seen.setdefault(name, set()).add(_value(row[name]))
        unsaid = all(is_blank(row[name]) for name in misses)
        if not misses or (unsaid and key(row["id"]) == home):
            count += not misses
            yield line, row
        elif unsaid:
            blank.append((line, records.found[misses[0]].heading))
    source = records.sheet.source
    for name, values in seen.items():
        for value in sorted(wanted[name] - values):
            raise InputError(
                f"{source}: no row has {value!r} under {records.found[name].heading!r}; "
                f"its values include {_some(values)}"
            )
    if where and not count:
        raise InputError(f"{source}: no row fits all of where={dict(where)!r}")
    for line, heading in blank[:1]:
        warn(f"{source}: {len(blank)} rows have no {heading!r} and were skipped, from line {line}")


def _value(cell: Cell) -> str:
    return label(cell).removesuffix(" 00:00:00")


def _day_name(cell: Cell) -> str:
    """A date without its time of day, as year-month-day where that is certain, or any label."""
    text = "" if is_blank(cell) else label(cell)
    if not (date := re.match(rf"({A_DATE})(?=$|[ t,])", text, re.IGNORECASE)):
        return text
    try:
        return date[1] if date["mark"] else f"{read_date(date[1], False):%Y-%m-%d}"
    except ValueError:
        return f"{text} (no date)"


def _check_one(day: Day, add_up: bool) -> None:
    """Rows of several days or depots would add up to a day that never was."""
    rows = [row for own in day.rows.values() for _, row in own]
    dates = {_day_name(row.get("date", "")) for row in rows} - {""}
    if not day.name and len(dates) > 1:
        fault = (
            f"{day.sheet.source} has several days under {day.found['date'].heading!r}: "
            f"{_some(dates)}. Use read_days, choose one with where=, or take them as one with "
            "columns={'date': None}"
        )
        if add_up:
            raise InputError(fault)
        warn(fault)
    elif dates:
        day.name = day.name or min(dates)
    depots = {label(row.get("depot", "")) for row in rows} - {""}
    chosen = {match.at for name, match in day.found.items() if name.startswith("where")}
    if len(depots) > 1 and day.found["depot"].at not in chosen:
        heading = day.found["depot"].heading
        warn(
            f"{day.sheet.source} has several depots under {heading!r}: {_some(depots)}. All their "
            f"rows were read; choose with where={ {heading: min(depots)}!r}"
        )


def _some(values: set[str]) -> str:
    return ", ".join(map(repr, sorted(values)[:8]))

"""An instance for each of several days."""

import dataclasses
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reevrp.io.stops._replies import as_reply
from reevrp.io.stops._rows import Day, read_rows
from reevrp.io.stops._stops import read_stops
from reevrp.io.tables._cells import key
from reevrp.io.tables._dates import find_day
from reevrp.io.tables._sheet import Table, choose_sheets, open_sheet
from reevrp.problem._errors import InputError, warn
from reevrp.problem._fleet import Fleet
from reevrp.problem._instance import Instance, restored

_MATRICES = ("distances", "times")


class _Days(dict[str, Instance]):
    """A day is also found by another spelling of its date."""

    def __missing__(self, wanted: object) -> Instance:
        if (name := find_day(wanted, self)) is None:
            raise KeyError(wanted)
        return self[name]


def read_days(stops: Table | Sequence[Table], fleet: Fleet, **options: Any) -> dict[str, Instance]:
    """Each day's instance by the day's name, with the options of `read_stops`.

    Parameters
    ----------
    stops
        A table with a `date` column, in which the depot's row may leave the date blank. Or a list
        of tables, of which one without that column is a day named after its file.
    options
        `distances` and `times` may also be dicts, with a matrix for each day.
    """
    if not isinstance(fleet, Fleet):
        raise InputError(f"fleet must be a Fleet, not {type(fleet).__name__}")
    known = read_stops.__kwdefaults__ or {}
    if unknown := options.keys() - known.keys():
        raise InputError(f"read_days has no option {min(unknown)!r}; it takes {', '.join(known)}")
    listed = isinstance(stops, list | tuple) and all(map(_is_table, stops))
    tables: Any = stops if listed else [stops]
    days: dict[str, Instance] = {}
    for number, table in enumerate(tables, start=1):
        name = Path(table).stem if isinstance(table, str | os.PathLike) else f"day {number}"
        for instance in _days_of(table, name if listed else None, fleet, options):
            if listed and find_day(instance.name, days) is not None:
                raise InputError(f"two of the tables hold a day named {instance.name!r}")
            days[instance.name] = instance
    if not days:
        raise InputError("read_days needs a table, or a list of at least one")
    if options.get("depot") is None:
        _check_depot_stays([restored(day) for day in days.values()])
    dated = all(re.fullmatch(r"\d{4}-\d\d-\d\d", name) for name in days)
    return _Days(sorted(days.items()) if dated else days)


def _check_depot_stays(days: list[Instance]) -> None:
    """A customer without an order must not pass for that day's depot."""
    first, customers = days[0], {stop for day in days for stop in day.ids[1:]}
    for day in days[1:]:
        fault = f"the depot is {first.ids[0]!r} on {first.name}, but {day.ids[0]!r} on {day.name}"
        if day.ids[0] != first.ids[0] and customers & {day.ids[0], first.ids[0]}:
            raise InputError(f"{fault}. Name it with depot=, or give its position")
        places = [own.coordinates[0] for own in (first, day) if own.coordinates is not None]
        if key(day.ids[0]) != key(first.ids[0]) or not np.allclose(
            places[:1], places[-1:], 0, 1e-3
        ):
            warn(f"{fault}, which is another place. If it has not moved, name it with depot=")
            return


def _is_table(item: object) -> bool:
    return isinstance(item, str | os.PathLike | pd.DataFrame) or hasattr(item, "read")


def _days_of(
    table: Table, name: str | None, fleet: Fleet, options: Mapping[str, Any]
) -> Iterator[Instance]:
    """`name` is for a table without a date column."""
    get = options.get
    sheets = choose_sheets(
        get("sheet"), stops=table, distances=get("distances"), times=get("times")
    )
    reading = {"encoding": get("encoding"), "decimal": get("decimal"), "sheet": sheets.get("stops")}
    sheet = open_sheet(table, role="stops", **reading)
    for day in read_rows(sheet, fleet, options, by_day=True):
        if not day.name and name is None:
            raise InputError(
                f"{sheet.source}: no column is headed 'date'. Name it with "
                "columns={'date': 'your heading'}, or give a list of files"
            )
        day.name = day.name or str(name)
        own = {role: _for_day(get(role), role, day) for role in _MATRICES if _is_daily(get(role))}
        if own:  # A matrix without ids then follows that day's rows alone.
            rows = day.table.undated | day.rows
            listed = dict.fromkeys(sorted(rows, key=lambda stop: rows[stop][0][0]))
            day.table = dataclasses.replace(day.table, listed=listed)
        yield read_stops(day, fleet, **{**options, **own, "sheet": sheets})


def _is_daily(matrix: object) -> bool:
    return isinstance(matrix, Mapping) and as_reply(matrix) is None


def _for_day(matrices: Any, role: str, day: Day) -> Any:
    if (name := find_day(day.name, matrices)) is None:
        known = ", ".join(map(str, matrices))
        raise InputError(f"{role} has no matrix for the day {day.name!r}, only for {known}")
    return matrices[name]

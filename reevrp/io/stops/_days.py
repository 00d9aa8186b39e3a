"""An instance for each of several days."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from reevrp.io.stops._rows import read_rows
from reevrp.io.stops._stops import read_stops
from reevrp.io.tables._sheet import Table, choose_sheets, open_sheet
from reevrp.problem._errors import InputError
from reevrp.problem._fleet import Fleet
from reevrp.problem._instance import Instance


def read_days(stops: Table | Sequence[Table], fleet: Fleet, **options: Any) -> dict[str, Instance]:
    """Each day's instance by the day's name, with the options of `read_stops`.

    Parameters
    ----------
    stops
        A table with a `date` column, in which the depot's row may leave the date blank. Or a list
        of tables, of which one without that column is a day named after its file.
    """
    listed = isinstance(stops, list | tuple) and all(map(_is_table, stops))
    tables: Any = stops if listed else [stops]
    days: dict[str, Instance] = {}
    for number, table in enumerate(tables, start=1):
        name = Path(table).stem if isinstance(table, str | os.PathLike) else f"day {number}"
        for instance in _days_of(table, name if listed else None, fleet, options):
            if days.setdefault(instance.name, instance) is not instance:
                raise InputError(f"two of the tables hold a day named {instance.name!r}")
    if not days:
        raise InputError("read_days needs a table, or a list of at least one")
    dated = all(re.fullmatch(r"\d{4}-\d\d-\d\d", name) for name in days)
    return dict(sorted(days.items())) if dated else days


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
    choice = get("columns"), get("where"), get("depot"), get("add_up", False)
    for day in read_rows(sheet, *choice, by_day=True):
        if not day.name and name is None:
            raise InputError(
                f"{sheet.source}: no column is headed 'date'. Name it with "
                "columns={'date': 'your heading'}, or give a list of files"
            )
        day.name = day.name or str(name)
        yield read_stops(day, fleet, **{**options, "sheet": sheets})

"""Which column of a table of stops was taken for what, with an example of each."""

import math
from typing import Any

import pandas as pd

from reevrp.io.stops._columns import COLUMNS
from reevrp.io.stops._day import StopDay
from reevrp.io.stops._table import StopTable
from reevrp.io.tables._cells import label
from reevrp.io.tables._sheet import INDEX
from reevrp.problem._account import Account

_MEANINGS = {
    "lat": "latitude",
    "lon": "longitude",
    "release": "release time",
    "kind": "row's kind",
    "allowed": "allowed types",
    "excluded": "excluded types",
    "zone": "in the zone",
    "order": "order as driven",
    "vehicle": "vehicle as driven",
}
_SHOWN = {"service time": "{:,.6g} s", "service distance": "{:,.6g} m"}
_SHOWN |= dict.fromkeys(["lat", "lon"], "{:.9g}°")


def account_of(day: StopDay, read: dict[str, Any]) -> Account:
    """`read` has the arguments of the day's `Instance`."""
    table, rows = day.table, []
    for name, match in sorted(table.found.items(), key=lambda pair: pair[1].at):
        is_load = name == "packages" and "load" in read["demand"] and not table.has("load")
        meaning = "filter" if name.startswith("where") else "load" if is_load else name
        meaning = _MEANINGS.get(name, meaning).replace("_", " ")
        rows.append([match.heading, meaning, _unit(table, name), *_example(day, read, name)])
    columns = pd.DataFrame(rows, columns=["column", "taken_for", "unit", "typed", "read"])
    unused = [table.header[at] for at in table.others if table.header[at] not in ("", INDEX)]
    line = table.lines[day.rows[day.ids[0]][0]]
    depot = f"{day.ids[0]!r}{f' on line {line}' if line else ''}, as {day.why_depot}"
    return Account(columns, unused, day.notes, depot, day.travel)


def _example(day: StopDay, read: dict[str, Any], name: str) -> tuple[str, str]:
    """A column's first value that says something, as typed and as read."""
    values = day.table.values.get(name)
    for at, stop in enumerate(day.ids[1:], start=1):
        for row in day.filled(stop, name):
            typed = label(day.table.cells[name][row])
            if not values:
                opens, closes, ready = map(_clock, (*read["windows"][at], read["release"][at]))
                times = {"window_start": opens, "window_end": closes, "release": ready}
                times |= {"window": f"{opens} to {closes}", "date": day.date.name}
                return typed, times.get(name, typed)
            if values[row]:
                return typed, _SHOWN.get(name, "{:,.6g}").format(values[row])
    return "", ""


def _clock(seconds: float) -> str:
    if math.isinf(seconds):
        return "any time"
    return "{:02}:{:02}".format(*divmod(round(seconds / 60), 60))


def _unit(table: StopTable, name: str) -> str:
    if name.startswith("load"):
        return name.removeprefix("load").strip() or "as the capacity"
    column, match = COLUMNS.get(name, COLUMNS["id"]), table.found[name]
    if match.unit:
        return next(unit for unit, size in column.units.items() if size == match.unit)
    if column.zoned:
        zone = table.request.zone_under(match.heading)
        return f"clock time, {zone}" if zone else "clock time"
    return "degrees" if name in ("lat", "lon") else "in each cell" if column.units else ""

"""What was understood of a table of stops, so that its owner can check it."""

import html
import math
from dataclasses import dataclass

import pandas as pd

from reevrp.io.stops._calendar import Clocks
from reevrp.io.stops._columns import COLUMNS
from reevrp.io.stops._day import StopDay
from reevrp.io.stops._windows import Times
from reevrp.io.tables._cells import is_blank, label
from reevrp.io.tables._headings import Match
from reevrp.io.tables._sheet import INDEX

_MEANINGS = {"lat": "latitude", "lon": "longitude", "release": "release time", "kind": "row's kind"}
_MEANINGS |= {"allowed": "allowed types", "zone": "in the zone", "order": "order as driven"}
_MEANINGS |= {"vehicle": "vehicle as driven", "excluded": "excluded types"}


@dataclass(frozen=True, repr=False, eq=False)
class Account:
    """An instance's `account`.

    Attributes
    ----------
    columns
        Each `column` that was read: what it was `taken_for`, its `unit`, and an example as `typed`
        and as `read`.
    unused
        The other columns' headings.
    rows
        Which rows were skipped, added up or filtered out.
    depot, travel
        Which row is the depot and why, and where distances and times come from.
    """

    columns: pd.DataFrame
    unused: list[str]
    rows: list[str]
    depot: str
    travel: list[str]

    def _lines(self) -> list[str]:
        parts = {"Not used": ", ".join(self.unused), "Rows": "; ".join(self.rows)}
        parts |= {"Depot": self.depot, "Travel": "; ".join(self.travel)}
        return [f"{title}: {text}." for title, text in parts.items() if text]

    def __repr__(self) -> str:
        return "\n".join([self.columns.to_string(index=False), *self._lines()])

    def _html(self) -> str:
        lines = "<br>".join(map(html.escape, self._lines()))
        table = self.columns.rename(columns=lambda name: name.replace("_", " "))
        return f"{table.to_html(index=False)}<p>{lines}</p>"

    def _repr_html_(self) -> str:
        return f'<div class="tex2jax_ignore mathjax_ignore">{self._html()}</div>'


def account_of(
    day: StopDay, times: Times, clocks: Clocks, loads: list[str], travel: list[str]
) -> Account:
    table, rows = day.table, []
    for name, match in sorted(table.found.items(), key=lambda pair: pair[1].at):
        is_load = name == "packages" and loads == ["load"] and not table.has("load")
        meaning = "filter" if name.startswith("where") else "load" if is_load else name
        meaning = _MEANINGS.get(name, meaning).replace("_", " ")
        rows.append(
            [match.heading, meaning, _unit(name, match, clocks), *_example(day, times, name)]
        )
    columns = pd.DataFrame(rows, columns=["column", "taken_for", "unit", "typed", "read"])
    unused = [table.header[at] for at in table.others if table.header[at] not in ("", INDEX)]
    line = table.lines[day.rows[day.ids[0]][0]]
    depot = f"{day.ids[0]!r}{f' on line {line}' if line else ''}, as {day.why_depot}"
    change = ["the clocks change, so all times are given by the clock of that day's noon"]
    return Account(columns, unused, day.notes + change * times.clocks_change, depot, travel)


def _example(day: StopDay, times: Times, name: str) -> tuple[str, str]:
    """A column's first value that says something, as typed and as read."""
    cells, values = day.table.cells[name], day.values.get(name)
    rows = ((at, row) for at, stop in enumerate(day.ids) if at for row in day.rows[stop])
    telling = (
        (at, row) for at, row in rows if not is_blank(cells[row]) and (not values or values[row])
    )
    if (first := next(telling, None)) is None:
        return "", ""
    (at, row), typed = first, label(cells[first[1]])
    if values:
        unit = {"service time": " s", "service distance": " m", "lat": "°", "lon": "°"}.get(
            name, ""
        )
        return typed, f"{values[row]:.9g}{unit}" if unit == "°" else f"{values[row]:,.6g}{unit}"
    opens, closes = map(_shown, times.windows[at])
    read = {"window": f"{opens} to {closes}", "window_start": opens, "window_end": closes}
    return typed, (read | {"release": _shown(times.release[at]), "date": day.date.name}).get(
        name, typed
    )


def _shown(seconds: float) -> str:
    minutes = round(seconds / 60) if seconds < math.inf else None
    return "any time" if minutes is None else f"{minutes // 60:02}:{minutes % 60:02}"


def _unit(name: str, match: Match, clocks: Clocks) -> str:
    column = COLUMNS.get(name)
    if column and match.unit:
        return next(unit for unit, size in column.units.items() if size == match.unit)
    if column and column.zoned:
        zone = clocks.under(match.heading)
        return f"clock time, {zone}" if zone else "clock time"
    if name.startswith("load"):
        return name.removeprefix("load").strip() or "as the capacity"
    return (
        "degrees" if name in ("lat", "lon") else "in each cell" if column and column.units else ""
    )

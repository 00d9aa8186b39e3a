"""What was understood of a table of stops, so that its owner can check it."""

import html
from dataclasses import dataclass

import pandas as pd

from reevrp.io.stops._columns import COLUMNS
from reevrp.io.stops._table import StopTable
from reevrp.io.tables._dates import heading_zone

_MEANINGS = {"lat": "latitude", "lon": "longitude", "release": "release time", "kind": "row's kind"}
_MEANINGS |= {"allowed": "allowed types", "zone": "in the zone", "order": "order as driven"}
_MEANINGS |= {"vehicle": "vehicle as driven", "depot": "depot's name"}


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


def account_of(table: StopTable, loads: list[str], travel: list[str]) -> Account:
    rows = []
    for name, match in sorted(table.found.items(), key=lambda pair: pair[1].at):
        values = table.texts(name)
        first = next((values[stop][0] for stop in table.ids[1:] if stop in values), "")
        typed, read = table.examples.get(name, (first, table.day.name if name == "date" else first))
        meaning = (
            "load" if name == "packages" and loads == ["load"] and not table.has("load") else name
        )
        meaning = "filter" if name.startswith("where") else _MEANINGS.get(name, meaning)
        rows.append([match.heading, meaning.replace("_", " "), _unit(table, name), typed, read])
    columns = pd.DataFrame(rows, columns=["column", "taken_for", "unit", "typed", "read"])
    home, line = table.ids[0], table.rows[table.ids[0]][0][0]
    depot = f"{home!r}{f' on line {line}' if line else ''}, as {table.why_depot}"
    return Account(columns, table.day.table.unread, table.notes, depot, travel)


def _unit(table: StopTable, name: str) -> str:
    match, column = table.found[name], COLUMNS.get(name)
    if column and match.unit:
        return next(unit for unit, size in column.units.items() if size == match.unit)
    if column and column.zoned:
        zone = heading_zone(match.heading) or table.day.table.clocks.table
        return f"clock time, {zone}" if zone else "clock time"
    if name.startswith("load"):
        return name.removeprefix("load").strip() or "as the capacity"
    return (
        "degrees" if name in ("lat", "lon") else "in each cell" if column and column.units else ""
    )

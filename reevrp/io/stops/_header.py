"""Which columns of a table of stops are read, and as what."""

import re

from reevrp.io.stops._columns import EXTRAS
from reevrp.io.stops._request import Request
from reevrp.io.tables._cells import key, label
from reevrp.io.tables._headings import Column
from reevrp.io.tables._records import Records
from reevrp.problem._errors import InputError

SHORT_COUNTS = 3
"""So many of the spellings of `packages` are sure enough to take the place of a weight."""
_NUMBER = r"[+\-−]?\d+(?:[.,]\d+)?°? ?[NESW]?"
PAIR = re.compile(rf"((?:SRID=4326;)?POINT ?)?[(\[]? ?({_NUMBER})(?:[,;/] ?| )({_NUMBER}) ?[)\]]?")
"""Two coordinates in one cell, in capitals."""


def find_columns(table: Records, known: dict[str, Column], request: Request) -> None:
    """A volume or weight is read if it is named, or if there is no count of packages."""
    columns = _as_named(table, known | EXTRAS, request)
    weighed = request.loads or table.matches(columns["load"])
    counted = any(match.rank < SHORT_COUNTS for match in table.matches(columns["packages"]))
    if counted and not request.loads and columns["load"].spellings:
        del columns["load"]
        weighed = []
    needed = "id|load" if weighed else "id" if request.add_up else "id|packages"
    for name, column in columns.items():
        if name in EXTRAS and column.spellings:
            table.taken.update(match.at for match in table.found.values())
            if found := table.matches(column):
                table.found[name] = found[0]
        else:
            table.find(name, column, bool(re.match(needed, name)))
    _settle_by_contents(table)


def _as_named(table: Records, known: dict[str, Column], request: Request) -> dict[str, Column]:
    """The columns as `columns=` names or waives them. The headings that it cites are `taken`."""
    columns, loads = dict(known), [name for name in known if name.startswith("load")]
    for ours, theirs in request.columns.items():
        name = next((name for name, column in known.items() if column.fits(ours)), None)
        if key(ours) in ("load", "demand") and theirs and len(loads) == 1:
            name = loads[0]
        cited = {match.at for match in table.matches(Column(label(theirs or ours)))}
        if not (theirs and name in EXTRAS):
            table.taken |= cited
        if cited and not theirs and not (name and key(ours) == key(known[name].heading)):
            continue  # one of the table's own headings, which leaves only that column unread
        if not name:
            usual = ", ".join(repr(column.heading) for column in known.values())
            fault = f"is none of {usual}" if theirs else "heads no column"
            raise InputError(f"{table.source}: columns= has {ours!r}, which {fault}")
        column = known[name]
        if theirs:
            columns[name] = Column(label(theirs), units=column.units, unit=column.split(ours)[1])
        else:
            columns[name] = column._replace(spellings=["(?!)"])
    return columns


def _settle_by_contents(table: Records) -> None:
    """Headings that mean two things, such as "Location", "Service" and "Open hours"."""
    found, rows = table.found, table.sheet.peek()

    def top(name: str) -> list[str]:
        """The first cells of a column that was guessed."""
        at = found[name].at
        return [label(cell).upper() for _, cells in rows for cell in cells[at : at + 1]]

    if table.has("coordinates") and found["coordinates"].rank >= 0:
        fine = (cell for cell in top("coordinates") if re.search(r"\d[.,]\d.*\d[.,]\d", cell))
        if table.has("lat", "lon") or not any(map(PAIR.fullmatch, fine)):
            del found["coordinates"]
    bare = key(table.heading("service time")) == "service" and found["service time"].rank >= 0
    if bare and re.fullmatch(r"\D*[A-Z]{5}\D*", " ".join(top("service time"))):
        del found["service time"]
    if table.has("window") and table.heading("window") == table.heading("window_start"):
        del found["window" if table.has("window_end") else "window_start"]

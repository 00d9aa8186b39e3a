"""The option `where`. Rows are dropped as they are read, as a table may hold many depots."""

from collections.abc import Iterable
from typing import Any

from reevrp.io.stops._calendar import dates_of
from reevrp.io.stops._table import StopTable
from reevrp.io.tables._cells import FLAGS, Cell, Row, check_readable, is_blank, key, label, some
from reevrp.io.tables._clock import read_stamp
from reevrp.io.tables._dates import as_date, folded, readings
from reevrp.io.tables._headings import Column
from reevrp.io.tables._sheet import as_cell
from reevrp.problem._errors import InputError


class Filter:
    """One entry of `where`. Text fits in any letter case, and a date at any time of its day."""

    def __init__(self, table: StopTable, heading: str, values: Any) -> None:
        table.find(f"where {heading}", Column(label(heading)))
        self.table, (_, self.at, self.heading, _) = table, table.found[f"where {heading}"]
        is_one = isinstance(values, str) or not isinstance(values, Iterable)
        self.values = [label(as_cell(value)) for value in ([values] if is_one else values)]
        self.dates = list(filter(None, map(as_date, self.values)))
        self._seen: dict[Cell, bool] = {}

    def may_keep(self, cells: list[Cell]) -> bool:
        """With the day first or the month, as only the whole column can settle that."""
        check_readable([cell := cells[self.at]])
        if cell not in self._seen:
            own = (
                readings(stamp.date).values() if self.dates and (stamp := read_stamp(cell)) else ()
            )
            wanted = [date for text in self.dates for date in readings(text).values()]
            # A change of zone moves a time by a day at most.
            near = any(
                abs(a - b).days <= bool(self.table.request.time_zone) for a in own for b in wanted
            )
            self._seen[cell] = near or any(_same(cell, value) for value in self.values)
        return self._seen[cell]

    def settled(self, rows: list[Row]) -> list[Row]:
        """Those to keep, once all were seen. Every wanted value must be among them."""
        if (fitting := self._fitting(None)) != self._fitting(True):
            raise InputError(
                f"{self.table.source}: the dates under {self.heading!r} may have the day or the "
                "month first. Give where= its date as the table spells it"
            )
        if absent := [value for value, cells in fitting.items() if value and not cells]:
            raise InputError(
                f"{self.table.source}: no row has {absent[0]!r} under {self.heading!r}; its values "
                f"include {some(map(label, self._seen))}"
            )
        kept = set().union(*fitting.values(), filter(is_blank, self._seen))
        return [(line, cells) for line, cells in rows if cells[self.at] in kept]

    def _fitting(self, tie: bool | None) -> dict[str, set[Cell]]:
        days = dates_of(
            self.table, self.heading, [*self._seen, *self.dates] if self.dates else [], tie
        )
        wanted = {value: days.get(as_date(value) or "", False) for value in self.values}
        return {
            value: {cell for cell in self._seen if days.get(cell) is day or _same(cell, value)}
            for value, day in wanted.items()
        }


def may_be_wanted(table: StopTable, filters: list[Filter], line: int, cells: list[Cell]) -> bool:
    """Whether a row may have the wanted values, or is the depot's and leaves them blank."""
    request, ids = table.request, table.found["id"]
    stop, misses = cells[ids.at], [own for own in filters if not own.may_keep(cells)]
    if not all(is_blank(cells[own.at]) for own in misses):
        if key(stop) == "depot" or label(cells[table.found.get("packages", ids).at]).strip("0.,"):
            table.filtered.add(label(stop))
        return False
    home = "depot" if request.depot is None or request.places_depot else key(request.depot)
    if not misses or key(stop) == home:
        return True
    heading, values = misses[0].heading, misses[0].values
    if not all(FLAGS.get(value.casefold()) for value in values):  # Beside a yes, a blank is no.
        table.ask(
            f"{table.source}, line {line} has no {heading!r}. Fill in such cells, or keep their "
            f"rows with where={ {heading: [*values, '']}!r}",
            ("blank", heading),
        )
    return False


def _same(cell: Cell, value: str) -> bool:
    if (stamp := read_stamp(value)) and stamp.seconds:
        return stamp == read_stamp(cell)
    return folded(cell) == folded(value) or (is_blank(cell) and not value)

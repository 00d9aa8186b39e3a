"""The option `where`."""

from collections.abc import Iterable
from typing import Any

from reevrp.io.stops._calendar import Clocks, question_undated, settled_dates, stamps_of
from reevrp.io.stops._header import also_read
from reevrp.io.tables._cells import Cell, label
from reevrp.io.tables._clock import on_clock, read_stamp
from reevrp.io.tables._dates import as_date, folded, readings
from reevrp.io.tables._headings import Column
from reevrp.io.tables._records import Records
from reevrp.io.tables._sheet import as_cell
from reevrp.problem._errors import InputError


class Filter:
    """One entry of `where`. Text fits in any letter case, and a date at any time of its day."""

    def __init__(self, records: Records, clocks: Clocks, heading: str, values: Any) -> None:
        self.name = f"where {heading}"
        also_read(records, self.name, Column.exactly("where"), {"where": heading})
        self.heading, self.clocks = records.found[self.name].heading, clocks
        self.values = [
            label(as_cell(x))
            for x in (
                [values] if isinstance(values, str) or not isinstance(values, Iterable) else values
            )
        ]
        self.dates = {value: date for value in self.values if (date := as_date(value))}
        self._seen: dict[Cell, bool] = {}

    def may_keep(self, row: dict[str, Cell]) -> bool:
        """With the day first or the month, as only the whole column can settle that."""
        if (cell := row[self.name]) not in self._seen:
            stamp = read_stamp(cell) if self.dates else None
            own = readings(stamp.date).values() if stamp and stamp.date else ()
            wanted = [date for text in self.dates.values() for date in readings(text).values()]
            # A change of zone moves a time by a day at most.
            near = any(abs(a - b).days <= bool(self.clocks.depot) for a in own for b in wanted)
            self._seen[cell] = near or any(_same(cell, value) for value in self.values)
        return self._seen[cell]

    def settled(self, source: str) -> set[Cell]:
        """The cells to keep. Every wanted value must be among them."""
        fitting, otherwise = self._fitting(source, None), self._fitting(source, True)
        if fitting != otherwise:
            raise InputError(
                f"{source}: the dates under {self.heading!r} may have the day or the month first. "
                "Give where= its date as the table spells it"
            )
        if absent := [value for value, cells in fitting.items() if not cells]:
            raise InputError(
                f"{source}: no row has {absent[0]!r} under {self.heading!r}; its values include "
                f"{some(map(label, self._seen))}"
            )
        if self.dates:
            question_undated(source, self.heading, self._seen, "where= skipped it")
        return set().union(*fitting.values())

    def _fitting(self, source: str, tie: bool | None) -> dict[str, set[Cell]]:
        stamps = stamps_of(self._seen if self.dates else (), self.heading, self.clocks)
        dates = settled_dates(source, [*self.dates.values()], stamps.values(), tie)
        days = {
            c: on_clock(s, dates[s.date], self.clocks.depot).date()
            for c, s in stamps.items()
            if s.date
        }
        return {
            value: {cell for cell in self._seen if _same(cell, value)}
            | {cell for cell, day in days.items() if day == dates.get(self.dates.get(value, ""))}
            for value in self.values
        }


def _same(cell: Cell, value: str) -> bool:
    stamp = read_stamp(value)
    return folded(cell) == folded(value) or bool(
        stamp and stamp.seconds and stamp == read_stamp(cell)
    )


def some(values: Iterable[str]) -> str:
    return ", ".join(map(repr, sorted(set(values))[:8]))

"""The option `where`."""

from collections.abc import Iterable
from typing import Any

from reevrp.io.stops._calendar import (
    Clocks,
    check_midnight,
    question_undated,
    settled_dates,
    stamps_of,
)
from reevrp.io.stops._header import also_read
from reevrp.io.tables._cells import FLAGS, Cell, check_readable, is_blank, label, some
from reevrp.io.tables._clock import on_clock, read_stamp
from reevrp.io.tables._dates import as_date, folded, readings
from reevrp.io.tables._headings import Column
from reevrp.io.tables._records import Records
from reevrp.io.tables._sheet import as_cell
from reevrp.problem._errors import InputError, Questions


class Filter:
    """One entry of `where`. Text fits in any letter case, and a date at any time of its day."""

    def __init__(self, records: Records, clocks: Clocks, heading: str, values: Any) -> None:
        name = f"where {heading}"
        also_read(records, name, Column.exactly("where"), {"where": heading})
        _, self.at, self.heading, _ = records.found[name]
        self.source, self.clocks = records.sheet.source, clocks
        is_one = isinstance(values, str) or not isinstance(values, Iterable)
        self.values = [label(as_cell(value)) for value in ([values] if is_one else values)]
        self.dates = {value: date for value in self.values if (date := as_date(value))}
        self._seen: dict[Cell, bool] = {}

    def may_keep(self, cells: list[Cell]) -> bool:
        """With the day first or the month, as only the whole column can settle that."""
        check_readable([cell := cells[self.at]])
        if cell not in self._seen:
            stamp = read_stamp(cell) if self.dates else None
            own = readings(stamp.date).values() if stamp and stamp.date else ()
            wanted = [date for text in self.dates.values() for date in readings(text).values()]
            # A change of zone moves a time by a day at most.
            near = any(abs(a - b).days <= bool(self.clocks.depot) for a in own for b in wanted)
            self._seen[cell] = near or any(_same(cell, value) for value in self.values)
        return self._seen[cell]

    def question_blank(self, line: int, questions: Questions) -> None:
        """Ask whether a row without a value is wanted. Beside a mark for yes, a blank is no."""
        if not all(FLAGS.get(value.casefold()) for value in self.values):
            questions.ask(
                f"{self.source}, line {line} has no {self.heading!r}. Fill in such cells, or keep "
                f"their rows with where={ {self.heading: [*self.values, '']}!r}",
                topic=self,
            )

    def settled(self, questions: Questions) -> set[Cell]:
        """The cells to keep. Every wanted value must be among them."""
        fitting, otherwise = self._fitting(None), self._fitting(True)
        if fitting != otherwise:
            raise InputError(
                f"{self.source}: the dates under {self.heading!r} may have the day or the month "
                "first. Give where= its date as the table spells it"
            )
        if absent := [value for value, cells in fitting.items() if value and not cells]:
            raise InputError(
                f"{self.source}: no row has {absent[0]!r} under {self.heading!r}; its values "
                f"include {some(map(label, self._seen))}"
            )
        if self.dates:
            question_undated(self.source, self.heading, self._seen, questions)
        return set().union(*fitting.values())

    def _fitting(self, tie: bool | None) -> dict[str, set[Cell]]:
        stamps = stamps_of(self._seen if self.dates else (), self.heading, self.clocks)
        dates = settled_dates(self.source, [*self.dates.values()], stamps.values(), tie)
        days = {
            cell: on_clock(stamp, dates[stamp.date], self.clocks.depot).date()
            for cell, stamp in stamps.items()
            if stamp.date
        }
        check_midnight(self.source, stamps.values(), set(days.values()), self.clocks)
        return {
            value: {cell for cell in self._seen if _same(cell, value)}
            | {cell for cell, day in days.items() if day == dates.get(self.dates.get(value, ""))}
            for value in self.values
        }


def _same(cell: Cell, value: str) -> bool:
    if is_blank(cell) and not value:
        return True
    stamp = read_stamp(value)
    return folded(cell) == folded(value) or bool(
        stamp and stamp.seconds and stamp == read_stamp(cell)
    )

"""The rows under a table's header, by the names of the columns that are needed."""

import operator
from collections.abc import Collection, Iterator, Sequence
from itertools import islice

from reevrp.io.tables._cells import Cell, Row, check_readable, is_blank, is_number, key, label
from reevrp.io.tables._headings import Column, Match
from reevrp.io.tables._sheet import Sheet
from reevrp.problem._errors import InputError


def count_headed(cells: list[Cell], columns: Collection[Column]) -> int:
    """How many of these columns a row has a heading for."""
    return sum(any(map(column.fits, cells)) for column in columns)


class Records:
    """The header is the top row that names most `columns`, so no title or cell passes for it.

    `found` has the columns that are read, by name. None of those that are `taken` is guessed again.
    """

    def __init__(self, sheet: Sheet, columns: Collection[Column]) -> None:
        self.sheet, self.source, self.numbers = sheet, sheet.source, sheet.numbers
        if not (top := [cells for _, cells in sheet.peek()]):
            raise InputError(f"{self.source} is empty")
        header = max(top, key=lambda cells: (count_headed(cells, columns), any(cells[1:])))
        check_readable(filter(None, header))
        sheet.rows = islice(sheet.rows, top.index(header) + 1, None)
        self.header = list(map(label, header))
        self.found: dict[str, Match] = {}
        self.taken: set[int] = set()
        self._needed: list[int] = []

    def has(self, *names: str) -> bool:
        return self.found.keys() >= set(names)

    def heading(self, name: str) -> str:
        """Blank for a column that was not found."""
        return self.found[name].heading if name in self.found else ""

    def matches(self, column: Column) -> list[Match]:
        """The headings that could be this column, the surest first."""
        return sorted(
            Match(rank, at, heading, column.unit or column.split(heading)[1])
            for at, heading in enumerate(self.header)
            if (rank := column.rank(heading)) is not None and (rank < 0 or at not in self.taken)
        )

    def find(self, name: str, column: Column, needed: bool = False) -> None:
        """Read a column under this `name`. One that is `needed` has a value in every row."""
        found = self.matches(column)
        if len(found) > 1 and found[0].rank == found[1].rank:
            raise InputError(
                f"{self.source}: both {found[0].heading!r} and {found[1].heading!r} could be the "
                f"{name} column. Rename one{self.advice(column, found[0].heading)}"
            )
        if found:
            self.found[name] = found[0]
            if needed:
                self._needed.append(found[0].at)
        elif needed or not column.spellings:
            raise InputError(
                f"{self.source}: no column is headed {column.heading!r}; the headings are "
                f"{', '.join(repr(own[:40]) for own in self.header[:20] if own)}. Rename yours"
                f"{self.advice(column, 'your heading')}"
            )

    def advice(self, column: Column, heading: str) -> str:
        """Any other way to say that a heading is this column."""
        return ""

    def records(self) -> Iterator[tuple[int, dict[str, Cell]]]:
        """The cells of the columns that were found. In a matrix, #N/A is a missing road."""
        for line, cells in self.rows():
            record = {name: cells[match.at] for name, match in self.found.items()}
            check_readable(cell for cell in record.values() if cell != "#N/A")
            yield line, record

    def rows(self) -> Iterator[Row]:
        """A cell for each heading. A row whose values may have moved is an error after the last."""
        header, width = list(map(key, self.header)), len(self.header)
        headed = max(at for at, heading in enumerate(self.header, start=1) if heading)
        lengths, strays, count = dict[int, int](), [], 0
        for line, cells in self.sheet.rows:
            length, cells = len(cells), cells + [""] * (width - len(cells))
            if all(map(is_blank, cells)) or all(map(operator.eq, map(key, cells), header)):
                continue
            if self.sheet.delimited:
                if any(map(label, cells[width:])):
                    raise self._uneven(line, length)
                if length >= width or not any(is_blank(cells[at]) for at in self._needed):
                    lengths.setdefault(length, line)
                    count += 1
                if any(map(is_number, cells[headed:])):
                    strays.append(line)
            yield line, cells[:width]
        for length, line in lengths.items():
            if len(lengths) > 1 and not headed <= length <= width:
                raise self._uneven(line, length)
        if 0 < len(strays) < count - 1:
            raise InputError(
                f"{self.source}, line {strays[0]} has a number to the right of the last heading, "
                "so a cell may have been split at a comma. Join it, or head that column"
            )

    def _uneven(self, line: int, length: int) -> InputError:
        return InputError(
            f"{self.source}, line {line}: {length} cells under {len(self.header)} headings, so "
            "values may have moved. Give the row a separator after each cell but the last, and "
            "put a cell that holds one in quotation marks"
        )


def read_amounts(
    sheet: Sheet, what: str, headings: Sequence[str], signed: bool = False
) -> list[tuple[str, list[float]]]:
    """Each row's name under the first of the `headings`, and its numbers under the others.

    `what` is the format of a name in a message. Only `signed` numbers may be negative.
    """
    table = Records(sheet, list(map(Column, headings)))
    for heading in headings:
        table.find(heading, Column(heading), needed=True)
    rows = [(label(record.pop(headings[0])), record) for _, record in table.records()]
    sheet.numbers.observe(cell for _, record in rows for cell in record.values())
    read = sheet.numbers.number if signed else sheet.numbers.amount
    return [
        (own, [read(cell, f"{name} of {what.format(own)}") for name, cell in record.items()])
        for own, record in rows
    ]

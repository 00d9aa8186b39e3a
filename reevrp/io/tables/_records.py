"""The rows under a table's header, by the names of the columns that are needed."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from reevrp.io.tables._cells import Cell, Row, check_readable, is_blank, is_number, key, label
from reevrp.io.tables._headings import Column, Match, matches
from reevrp.io.tables._sheet import Sheet
from reevrp.problem._errors import InputError

Record = tuple[int, dict[str, Cell]]


class Records:
    """Finds the header below any titles, and then yields each row once, as it is read.

    `renames` is the user's `columns=`, or None for a table that has no such option.
    """

    def __init__(
        self,
        sheet: Sheet,
        columns: Mapping[str, Column],
        required: Sequence[str],
        renames: Mapping[str, str | None] | None = None,
    ) -> None:
        self.sheet, self.columns, self.required, self.renames = sheet, columns, required, renames
        line, self.header, candidates = self._header()
        check_readable(cell for cell in self.header if cell)
        for name, found in candidates.items():
            if len(found) > 1 and found[0].rank == found[1].rank:
                raise InputError(
                    f"{sheet.source}, line {line}: both {found[0].heading!r} and "
                    f"{found[1].heading!r} could be the {name} column; rename one"
                    + self._advice(name, found[0].heading, ", or choose with")
                )
        self.found = {name: found[0] for name, found in candidates.items() if found}

    def __iter__(self) -> Iterator[Record]:
        """The cells of the columns that were found. In a matrix, #N/A is a missing road."""
        for line, cells in self.rows():
            record = {name: cells[match.at] for name, match in self.found.items()}
            check_readable(cell for cell in record.values() if cell != "#N/A")
            yield line, record

    def rows(self) -> Iterator[Row]:
        """A cell for each heading. A row whose values may have moved is an error after the last."""
        header, width = list(map(key, self.header)), len(self.header)
        headed = max(at for at, cell in enumerate(self.header) if label(cell)) + 1
        first, required = min(m.at for m in self.found.values()), map(self.found.get, self.required)
        needed = [match.at for match in required if match]
        widths, strays, count = dict[int, int](), list[int](), 0
        for line, cells in self.sheet.rows:
            length, cells = len(cells), cells + [""] * (width - len(cells))
            repeated = key(cells[first]) == header[first] and [*map(key, cells[:width])] == header
            if repeated or all(map(is_blank, cells)):
                continue
            if self.sheet.delimited:
                if any(map(label, cells[width:])):
                    raise self._shifted(line, length)
                if length >= width or not any(is_blank(cells[at]) for at in needed):
                    widths.setdefault(length, line)
                    count += 1
                if any(map(is_number, cells[headed:])):
                    strays.append(line)
            yield line, cells[:width]
        self._check_widths(widths, headed, strays if len(strays) < count - 1 else [])

    def _check_widths(self, widths: dict[int, int], headed: int, strays: list[int]) -> None:
        """`widths` has the first line of each width. `strays` have a number past the headings."""
        for count, line in widths.items() if len(widths) > 1 else ():
            if count > len(self.header):
                raise self._shifted(line, count)
            if count < headed:
                raise InputError(
                    f"{self.sheet.source}, line {line}: {count} cells under {headed} headings, so "
                    "values may have moved. Add the missing separator, at the end if the last "
                    "cell is blank"
                )
        if strays:
            raise InputError(
                f"{self.sheet.source}, line {strays[0]} has a number to the right of the last "
                "heading, so a cell may have been split at a comma. Join it, or head that column"
            )

    def _shifted(self, line: int, count: int) -> InputError:
        return InputError(
            f"{self.sheet.source}, line {line}: {count} cells under {len(self.header)} headings. "
            "Remove the extra separator, or put the cell that holds it in quotation marks"
        )

    def _header(self) -> tuple[int, list[Cell], dict[str, list[Match]]]:
        top, renames = self.sheet.peek(), self.renames or {}
        if not top:
            raise InputError(f"{self.sheet.source} is empty")
        at = likeliest_header(top, self.columns, renames)
        line, cells = top[at]
        candidates = matches(cells, self.columns, renames)
        absent = {n: self.columns[n].heading for n in self.required if not candidates[n]}
        absent |= {n: m.heading for n, found in candidates.items() for m in found if m.at < 0}
        if absent:
            check_readable(filled := [cell for cell in cells if label(cell)])
            raise InputError(
                f"{self.sheet.source}: no column is headed "
                f"{' or '.join(map(repr, absent.values()))}; the headings are "
                f"{', '.join(repr(label(cell)[:40]) for cell in filled[:20])}"
                + self._advice(next(iter(absent)), "your heading", ". Name it with")
            )
        self.sheet.rows = islice(self.sheet.rows, at + 1, None)
        return line, cells, candidates

    def _advice(self, name: str, heading: str | None, lead: str) -> str:
        pair = {self.columns[name].heading: heading}
        return "" if self.renames is None else f"{lead} columns={pair!r}"


def likeliest_header(
    top: list[Row], columns: Mapping[str, Column], renames: Mapping[str, str | None]
) -> int:
    """Which of the top rows names most of the columns. So no title or cell passes for a heading."""

    def named(cells: list[Cell]) -> tuple[int, bool]:
        found = matches(cells, columns, renames).values()
        return sum(own[0].at >= 0 for own in found if own), sum(map(bool, map(label, cells))) > 1

    scores = [named(cells) for _, cells in top]
    return scores.index(max(scores)) if scores else 0


def read_records(
    sheet: Sheet, texts: Sequence[str], numbers: Sequence[str], optional: Sequence[str] = ()
) -> list[Record]:
    """All rows of a table with fixed headings. The `optional` columns hold numbers too."""
    columns = {name: Column.exactly(name) for name in (*texts, *numbers, *optional)}
    records = list(Records(sheet, columns, [*texts, *numbers]))
    check_readable(cell for _, row in records for cell in row.values())
    sheet.numbers.observe(row[name] for _, row in records for name in row if name not in texts)
    return records

"""The rows under a table's header, by the names of the columns that are needed."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from reevrp.io.tables._cells import (
    Cell,
    Unreadable,
    check_readable,
    is_blank,
    is_number,
    key,
    label,
)
from reevrp.io.tables._headings import Column, Match, matches
from reevrp.io.tables._sheet import Sheet
from reevrp.problem._errors import InputError, warn

Record = tuple[int, dict[str, Cell]]

SAMPLE = 200
"""The most values that are kept of a column that is not read."""
_TOTAL = re.compile(
    r"(grand |sub[ -]?)?(total[es]?|sum|summe|totaal|gesamt)"
    r"( ?[:(].*| (for|of|all|packages|parcels|qty|weight|volume|stops|orders|\d+)\b.*)?|.* total:?",
    re.I,
)
"""The label of a row of totals, but not a customer such as Total Wine."""
_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!)")


class Records:
    """Finds the header below any titles, and then yields each row once, as it is read.

    A caller may keep only some rows, or stop early. Warnings come after the last row.
    `renames` is the user's `columns=`, or None for a table that has no such option. A row with
    a word like Total in any cell has the key "total". `unread` has some values of each other
    column, by its position. The columns in `lenient` are blank where a workbook has no value.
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
        self.candidates, self.lenient = candidates, set[str]()
        self.unread: dict[int, dict[Cell, None]] = {}

    def __iter__(self) -> Iterator[Record]:
        header, width = list(map(key, self.header)), len(self.header)
        headed = max(at for at, cell in enumerate(self.header) if label(cell)) + 1
        first = min(match.at for match in self.found.values())
        widths, lines = Counter[int](), dict[int, int]()
        used, strays, errors = {match.at for match in self.found.values()}, list[int](), []
        self.unread = {at: {} for at in range(width) if at not in used and self.renames is not None}
        for line, cells in self.sheet.rows:
            count, cells = len(cells), cells + [""] * (width - len(cells))
            repeated = key(cells[first]) == header[first] and [*map(key, cells[:width])] == header
            if repeated or all(map(is_blank, cells)):
                continue
            if self.sheet.delimited and any(map(label, cells[width:])):
                raise self._shifted(line, count)
            record = {name: cells[match.at] for name, match in self.found.items()}
            record |= {name: "" for name in self.lenient if isinstance(record[name], Unreadable)}
            # In a matrix, which has no `renames`, #N/A is a missing road.
            check_readable(c for c in record.values() if self.renames is not None or c != "#N/A")
            if self.renames is not None:
                errors += [(line, c) for c in record.values() if _ERROR.fullmatch(label(c))]
                if totals := [
                    c for c in cells if isinstance(c, str) and _TOTAL.fullmatch(c.strip())
                ]:
                    record["total"] = totals[0]
            if count >= width or not any(is_blank(record[name]) for name in self.required):
                widths[count] += 1
                lines.setdefault(count, line)
            if self.sheet.delimited and any(map(is_number, cells[headed:])):
                strays.append(line)
            for at, values in self.unread.items():
                if len(values) < SAMPLE and not is_blank(cells[at]):
                    values[cells[at]] = None
            yield line, record
        if self.sheet.delimited:
            self._check_widths(lines, headed, strays if len(strays) < widths.total() - 1 else [])
        if errors and self.sheet.delimited:
            line, cell = errors[0]
            warn(f"{self.sheet.source}, line {line} has {cell}, which is a spreadsheet's error")

    def _check_widths(self, lines: dict[int, int], headed: int, strays: list[int]) -> None:
        """`lines` has the first row of each width. `strays` have a number past the last heading."""
        for count, line in lines.items():
            if count > len(self.header) and len(lines) > 1:
                raise self._shifted(line, count)
        if short := [line for count, line in lines.items() if count < headed and len(lines) > 1]:
            warn(
                f"{self.sheet.source}, line {short[0]} has fewer cells than there are headings, so "
                "its last columns were taken as blank. If a separator is missing, values have moved"
            )
        if strays:
            warn(
                f"{self.sheet.source}, line {strays[0]} has a number to the right of the last "
                "heading. If a cell was split at a comma, values have moved"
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
        at = likeliest_header(self.sheet, self.columns, renames)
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
    sheet: Sheet, columns: Mapping[str, Column], renames: Mapping[str, str | None]
) -> int:
    """Which of the top rows names most of the columns. So no title or cell passes for a heading."""

    def named(cells: list[Cell]) -> tuple[int, bool]:
        found = matches(cells, columns, renames).values()
        return sum(own[0].at >= 0 for own in found if own), sum(map(bool, map(label, cells))) > 1

    scores = [named(cells) for _, cells in sheet.peek()]
    return scores.index(max(scores)) if scores else 0


def read_records(
    sheet: Sheet, texts: Sequence[str], numbers: Sequence[str], optional: Sequence[str] = ()
) -> list[Record]:
    """All rows of a table with fixed headings. The `optional` columns hold numbers too."""
    columns = {name: Column.exactly(name) for name in (*texts, *numbers, *optional)}
    records = list(Records(sheet, columns, [*texts, *numbers]))
    sheet.numbers.observe(row[name] for _, row in records for name in row if name not in texts)
    return records

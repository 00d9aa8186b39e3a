"""The rows under a table's header, by the names of the columns that are needed."""

import re
import string
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from reevrp.io.tables._cells import Cell, check_readable, is_blank, is_number, key, label
from reevrp.io.tables._headings import Column, Match, matches
from reevrp.io.tables._sheet import Sheet
from reevrp.problem._errors import InputError, warn

Record = tuple[int, dict[str, Cell]]


class Records:
    """Finds the header below any titles, and then yields each row once, as it is read.

    A caller may keep only some rows, or stop early. Warnings come after the last row.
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
        self.doubts = [] if renames is None else list(self._doubts(candidates))

    def __iter__(self) -> Iterator[Record]:
        header, width = list(map(key, self.header)), len(self.header)
        headed = max(at for at, cell in enumerate(self.header) if label(cell)) + 1
        first = min(match.at for match in self.found.values())
        widths, lines = Counter[int](), dict[int, int]()
        doubts, strays = dict[int, str](), list[int]()
        for line, cells in self.sheet.rows:
            count, cells = len(cells), cells + [""] * (width - len(cells))
            repeated = key(cells[first]) == header[first] and [*map(key, cells[:width])] == header
            if repeated or all(map(is_blank, cells)):
                continue
            if self.sheet.delimited and any(map(label, cells[width:])):
                raise self._shifted(line, count)
            record = {name: cells[match.at] for name, match in self.found.items()}
            check_readable(record.values())
            if count >= width or not any(is_blank(record[name]) for name in self.required):
                widths[count] += 1
                lines.setdefault(count, line)
            if self.sheet.delimited and any(map(is_number, cells[headed:])):
                strays.append(line)
            doubts |= {at: text for at, holds, text in self.doubts if _holds(cells[at], holds)}
            yield line, record
        if self.sheet.delimited:
            self._check_widths(lines, headed, strays if len(strays) < widths.total() - 1 else [])
        for doubt in doubts.values():
            warn(doubt)

    def _check_widths(self, lines: dict[int, int], headed: int, strays: list[int]) -> None:
        """`lines` has the first row of each width. `strays` have a number past the last heading."""
        for count, line in lines.items():
            if count > len(self.header) and len(lines) > 1:
                raise self._shifted(line, count)
        short = [line for count, line in lines.items() if count < headed and len(lines) > 1]
        for line in short[:1]:
            warn(
                f"{self.sheet.source}, line {line} has fewer cells than there are headings, so its "
                "last columns were taken as blank. If a separator is missing, values have moved"
            )
        for line in strays[:1]:
            warn(
                f"{self.sheet.source}, line {line} has a number to the right of the last heading. "
                "If a cell was split at a comma, values have moved"
            )

    def _shifted(self, line: int, count: int) -> InputError:
        return InputError(
            f"{self.sheet.source}, line {line}: {count} cells under {len(self.header)} headings. "
            "Remove the extra separator, or put the cell that holds it in quotation marks"
        )

    def _header(self) -> tuple[int, list[Cell], dict[str, list[Match]]]:
        misses = []
        for at, (line, cells) in enumerate(self.sheet.peek()):
            candidates = matches(cells, self.columns, self.renames or {})
            absent = {name: self.columns[name].heading for name in self.required}
            absent = {name: heading for name, heading in absent.items() if not candidates[name]}
            absent |= {n: m.heading for n, found in candidates.items() for m in found if m.at < 0}
            if not absent:
                self.sheet.rows = islice(self.sheet.rows, at + 1, None)
                return line, cells, candidates
            misses.append((absent, [cell for cell in cells if label(cell)]))
        if not misses:
            raise InputError(f"{self.sheet.source} is empty")
        absent, filled = min(misses, key=lambda miss: (len(miss[0]), len(miss[1]) < 2))
        check_readable(filled)
        raise InputError(
            f"{self.sheet.source}: no column is headed {' or '.join(map(repr, absent.values()))}; "
            f"the headings are {', '.join(repr(label(cell)[:40]) for cell in filled[:20])}"
            + self._advice(next(iter(absent)), "your heading", ". Name it with")
        )

    def _doubts(self, candidates: dict[str, list[Match]]) -> Iterator[tuple[int, str | None, str]]:
        """A warning for each unused column that may be one of ours, should it hold numbers."""
        used = {match.at for match in self.found.values()}
        for name, column in reversed(list(self.columns.items())):
            found = candidates[name]
            if name == self.required[0] or any(
                column.rank(ours) is not None for ours in self.renames or {}
            ):
                continue
            alike = [at for at, cell in enumerate(self.header) if column.resembles(cell)]
            for at in {match.at for match in found} - used if found else set(alike) - used:
                heading = label(self.header[at])
                fault = f"as {found[0].heading!r} was" if found else f"but may be the {name}"
                yield (
                    at,
                    column.holds,
                    f"{self.sheet.source}: the column {heading!r} was not read, {fault}"
                    + self._advice(name, heading, ". To read it, pass")
                    + (" with the right unit" if column.units else "")
                    + self._advice(name, found[0].heading if found else None, "; otherwise"),
                )

    def _advice(self, name: str, heading: str | None, lead: str) -> str:
        pair = {self.columns[name].heading: heading}
        return "" if self.renames is None else f"{lead} columns={pair!r}"


def _holds(cell: Cell, pattern: str | None) -> bool:
    """Whether a cell has the pattern, or else a number, with or without a unit, or a formula."""
    if pattern:
        return bool(re.search(pattern, label(cell).casefold()))
    return label(cell) == "=" or is_number(label(cell).rstrip(string.ascii_letters))


def read_records(
    sheet: Sheet, texts: Sequence[str], numbers: Sequence[str], optional: Sequence[str] = ()
) -> list[Record]:
    """All rows of a table with fixed headings. The `optional` columns hold numbers too."""
    columns = {name: Column.exactly(name) for name in (*texts, *numbers, *optional)}
    records = list(Records(sheet, columns, [*texts, *numbers]))
    sheet.numbers.observe(row[name] for _, row in records for name in row if name not in texts)
    return records

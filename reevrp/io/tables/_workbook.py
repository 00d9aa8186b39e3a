"""The cells of an xlsx workbook, from openpyxl, as a spreadsheet shows them."""

import contextlib
import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import repeat
from typing import Any

import openpyxl
from openpyxl.styles.numbers import STRIP_RE
from openpyxl.utils import get_column_letter, range_boundaries
from openpyxl.utils.datetime import from_excel, to_excel
from openpyxl.utils.escape import unescape

from reevrp.io._files import File, blamed_on, check_bytes
from reevrp.io.tables._cells import Cell, Row, Unreadable, duration_text, label

# openpyxl tells merged cells and hidden rows only once it holds every cell, at 500 bytes each.
_MERGED = re.compile(rb'mergeCell\s+ref="([A-Z]+\d+:[A-Z]+\d+)"')
_HIDDEN = re.compile(rb'row (?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="(\d+)"')
_FORMATS = dict.fromkeys([*range(27, 37), *range(50, 59), *range(71, 82)], "y")
_FORMATS |= dict.fromkeys([32, 33, 75, 76, 78, 79, 80], "h")
"""The built-in dates and times of East Asian and Thai workbooks, which openpyxl lacks."""


class Workbook:
    """`sheets` are its worksheets by title."""

    def __init__(self, file: File) -> None:
        self.file = file
        with self._opening(), zipfile.ZipFile(io.BytesIO(file.data)) as archive:
            check_bytes(f"{file.name}, unpacked,", sum(part.file_size for part in archive.filelist))
            self.book = self._load(data_only=True)
            # Some libraries store 0 for every formula, and leave the work to the spreadsheet.
            self.uncalculated = b'fullCalcOnLoad="1"' in archive.read("xl/workbook.xml")
            self.sheets = {sheet.title: sheet for sheet in self.book.worksheets}
            if not self.sheets:
                raise ValueError(
                    "it has no worksheet, or is in the strict format. Open it, and save it as an "
                    "Excel workbook"
                )

    def sheet_called(self, title: object) -> str | None:
        """The sheet with this title, in any letter case."""
        wanted = label(title).casefold()
        return next((own for own in self.sheets if label(own).casefold() == wanted), None)

    def hidden_rows(self, title: str) -> set[int]:
        return set(map(int, _HIDDEN.findall(self._xml(title))))

    def rows(self, title: str) -> Iterator[Row]:
        """The rows that have values. A cell that a merged value covers is `Unreadable`."""
        merges: dict[int, list[tuple[int, ...]]] = {}
        for cells in _MERGED.findall(self._xml(title)):
            left, top, right, bottom = range_boundaries(cells.decode())
            merges.setdefault(top, []).append((left, top, right, bottom))
        covering, width = list[tuple[int, ...]](), 0
        stored = self._stored_rows(title)
        while True:
            with self._opening():
                line, row = next(stored, (0, []))
            if not row:
                return
            width = max(width, len(row))
            covering = [merge for merge in covering if merge[3] >= line]
            covering += [m for m in merges.get(line, ()) if any(map(label, row[m[0] - 1 : m[0]]))]
            row += [""] * (width - len(row))
            for left, top, right, _ in covering:
                fault = f"is merged with {get_column_letter(left)}{top}. Give each its own value"
                for column in range(left + (top == line), min(right, width) + 1):
                    row[column - 1] = Unreadable("", f"{self._where(title, line, column)} {fault}")
            yield line, row

    def _stored_rows(self, title: str) -> Iterator[Row]:
        """A second load shows the formulas, for which the first has a value or a blank."""
        formulas: Iterator[Any] = repeat(())
        if re.search(rb"[<:]f[ >]", self._xml(title)):
            formulas = _all_rows(self._load(data_only=False)[title])
        rows = zip(_all_rows(self.sheets[title]), formulas, strict=False)
        for line, (cells, written) in enumerate(rows, start=1):
            computed = {cell.column for cell in written if cell.data_type == "f"}
            row = [self._cell(title, cell, at in computed) for at, cell in enumerate(cells, 1)]
            while row and not label(row[-1]):
                row.pop()
            if row:
                yield line, row

    def _cell(self, title: str, cell: Any, is_formula: bool) -> Cell:
        def unreadable(text: object, fault: str) -> Cell:
            return Unreadable(str(text), f"{self._where(title, cell.row, cell.column)} {fault}")

        value = cell.value
        lacks = (
            value in (0, None) if self.uncalculated else value is None and cell.data_type != "str"
        )
        if is_formula and lacks:
            advice = "Open the workbook in a spreadsheet, recalculate it and save it"
            return unreadable("=", f"is a formula with no stored value. {advice}")
        if value is None:
            return ""
        if cell.data_type == "e":
            return unreadable(value, f"holds the error {value}. Mend it")
        if cell.font.strike:
            return unreadable(value, "is struck through. Delete it, or the stroke")
        if isinstance(value, str | bool):
            return unescape(str(value)).replace("\r\n", "\n")
        if (code := _FORMATS.get(cell.style_array.numFmtId)) or cell.data_type == "d":
            serial = value if isinstance(value, int | float) else to_excel(value, self.book.epoch)
            code = code or STRIP_RE.sub("", cell.number_format).lower()
            if isinstance(value, dt.timedelta) or serial < (1 if re.search("[dy]", code) else 2):
                return duration_text(86_400 * serial)
            moment = str(from_excel(serial, self.book.epoch))
            return moment if "h" in code else moment.removesuffix(" 00:00:00")
        if re.fullmatch("00+", cell.number_format) and value % 1 == 0:
            return label(value).zfill(len(cell.number_format))
        return str(value) if isinstance(value, int) and value >= 0 else float(value)

    def _load(self, data_only: bool) -> Any:
        data = io.BytesIO(self.file.data)
        return openpyxl.load_workbook(data, read_only=True, data_only=data_only)

    def _xml(self, title: str) -> bytes:
        with self._opening(), self.sheets[title]._get_source() as source:
            return bytes(source.read())

    def _where(self, title: str, line: int, column: int) -> str:
        return f"{self.file.name}, sheet {title!r}: cell {get_column_letter(column)}{line}"

    @contextlib.contextmanager
    def _opening(self) -> Iterator[None]:
        """openpyxl raises errors of every kind, and warns of what it could not save again."""
        what = "a workbook that is saved as .xlsx"
        with blamed_on(self.file.name, what), warnings.catch_warnings(action="ignore"):
            yield


def _all_rows(sheet: Any) -> Any:
    sheet.reset_dimensions()  # Some programs state too few rows.
    return sheet.iter_rows()

"""Cells from a CSV file, a workbook or a DataFrame, as people save them."""

import csv
import re
import unicodedata
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import pandas as pd

from reevrp.io._files import read_text
from reevrp.problem._errors import InputError

Cell = str | float
"""Text as typed, or a number that a workbook or DataFrame already holds as one."""

_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:([.,' ’\xa0\u202f])\d{3})(?:\1\d{3})*([.,]\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL = re.compile(r"[+-]?\d*([.,])\d+(?:[eE][+-]?\d+)?")


def label(cell: object) -> str:
    """A cell as an id: trimmed, with accents composed, and 7.0 as "7"."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return unicodedata.normalize("NFC", str(cell)).strip()


def key(cell: object) -> str:
    """A heading without its case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", label(cell).casefold())


@dataclass
class Sheet:
    """The non-blank rows of a table, each with its line number. `rows` can be read once."""

    source: str
    rows: Iterator[tuple[int, list[Cell]]]
    decimal: str | None

    def number(self, cell: Cell, where: str) -> float:
        """A cell's value. `where` names the cell in an error."""
        if not isinstance(cell, str):
            return cell
        text = cell.strip().replace("\u2212", "-")
        if self.decimal is None and _EITHER.fullmatch(text):
            raise InputError(
                f"{self.source}, {where}: {cell!r} could be a decimal or thousands. "
                "Say which with decimal='.' or decimal=','"
            )
        mark = self.decimal or ("," if text.rfind(",") > text.rfind(".") else ".")
        grouped = _GROUPED.fullmatch(text)
        if grouped and grouped[1] != mark:
            text = text.replace(grouped[1], "")
        try:
            if "_" in text or (mark == "," and "." in text):
                raise ValueError
            return float(text.replace(mark, "."))
        except ValueError:
            fault = f"{cell!r} is not a number" if text else "the value is missing"
            raise InputError(f"{self.source}, {where}: {fault}") from None

    def amount(self, cell: Cell, where: str) -> float:
        """A cell's value, which must be finite and not negative."""
        value = self.number(cell, where)
        if not 0 <= value < float("inf"):
            fault = "negative" if value < 0 else "not a finite number"
            raise InputError(f"{self.source}, {where}: {label(cell)} is {fault}")
        return value

    def records(
        self, headings: Mapping[str, Sequence[str]], required: Sequence[str]
    ) -> list[tuple[int, dict[str, Cell]]]:
        """The rows under the header, by the names of `headings`, which lists their spellings."""
        header, columns = self._header(headings, required)
        records = []
        for line, cells in self.rows:
            if any(label(cell) for cell in cells[len(header) :]):
                raise InputError(
                    f"{self.source}, line {line}: {len(cells)} cells under {len(header)} headings"
                )
            cells = cells + [""] * (len(header) - len(cells))
            if list(map(key, cells)) != list(map(key, header)):
                records.append((line, {name: cells[at] for name, at in columns.items()}))
        return records

    def _header(
        self, headings: Mapping[str, Sequence[str]], required: Sequence[str]
    ) -> tuple[list[Cell], dict[str, int]]:
        names = {key(spelling): name for name in headings for spelling in headings[name]}
        lacking = list(required)
        for line, cells in islice(self.rows, 20):
            found = [(names[key(cell)], at) for at, cell in enumerate(cells) if key(cell) in names]
            columns = dict(found)
            absent = [name for name in required if name not in columns]
            lacking = min(lacking, absent, key=len)
            if absent:
                continue
            for name, at in found:
                if columns[name] != at:
                    raise InputError(
                        f"{self.source}, line {line}: both {cells[at]!r} and "
                        f"{cells[columns[name]]!r} could be the {name} column; rename one"
                    )
            return cells, columns
        wanted = "; ".join(" or ".join(map(repr, headings[name])) for name in lacking)
        raise InputError(f"{self.source}: no column is headed {wanted}")


def open_sheet(
    source: str | Path | pd.DataFrame,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Sheet:
    """Open a table. `decimal` and `encoding` settle what the file itself leaves open."""
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
    if isinstance(source, pd.DataFrame):
        source = source if source.index.name is None else source.reset_index()
        rows = [list(source.columns), *source.itertuples(index=False)]
        return Sheet("the DataFrame", _typed_rows(rows), decimal)
    path = Path(source)
    if path.suffix.lower() in (".xlsx", ".xlsm"):
        return Sheet(str(path), _typed_rows(_workbook_rows(path, sheet)), decimal)
    if path.suffix.lower() in (".xls", ".ods", ".numbers"):
        raise InputError(f"{path}: save it as .xlsx or .csv")
    lines = read_text(path, encoding).split("\n")
    if declared := re.fullmatch(r'"?sep=(.)"?\s*', lines[0], re.IGNORECASE):
        delimiter, lines[0] = declared[1], ""
    else:
        delimiter = _delimiter([line[:20_000] for line in lines if line.strip()][:30])
    if decimal is None:
        sample = islice(_text_rows(path, lines, delimiter), 200_000 // len(lines) + 10)
        decimal = _decimal_mark((cell for _, cells in sample for cell in cells), delimiter)
    return Sheet(str(path), _text_rows(path, lines, delimiter), decimal)


def _delimiter(lines: list[str]) -> str:
    """The separator that splits most lines alike. A tie goes against the comma, as in 1,5;2,5."""

    def agreeing(delimiter: str) -> int:
        widths = [len(next(csv.reader([line], delimiter=delimiter))) for line in lines]
        split = sum(width > 1 for width in widths)
        return split + max((widths.count(width) for width in widths if width > 1), default=0)

    return max("\t;|,", key=agreeing)


def _decimal_mark(cells: Iterable[Cell], delimiter: str) -> str | None:
    """The mark that unmistakable decimals use. Between commas, a point needs no evidence."""
    marks = set()
    for text in (str(cell).strip() for cell in cells):
        if (match := _DECIMAL.fullmatch(text)) and not _EITHER.fullmatch(text):
            marks.add(match[1])
    if delimiter == "," and "," not in marks:
        return "."
    return marks.pop() if len(marks) == 1 else None


def _text_rows(path: Path, lines: list[str], delimiter: str) -> Iterator[tuple[int, list[Cell]]]:
    ended = (line + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True)
    try:
        start = 1
        for cells in reader:
            if cells and cells[-1].endswith("\n") and reader.line_num == len(lines):
                raise InputError(f"{path}, line {start}: a quotation mark is never closed")
            if any(cell.strip() for cell in cells):
                yield start, list(cells)
            start = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}") from None


def _typed_rows(rows: Iterable[Iterable[Any]]) -> Iterator[tuple[int, list[Cell]]]:
    for line, values in enumerate(rows, start=1):
        cells = [
            "" if pd.isna(value) else float(value) if isinstance(value, float) else str(value)
            for value in values
        ]
        if any(label(cell) for cell in cells):
            yield line, cells


def _workbook_rows(path: Path, sheet: str | None) -> list[list[Any]]:
    import openpyxl

    try:
        book = openpyxl.load_workbook(path, data_only=True)
    except (OSError, KeyError, zipfile.BadZipFile) as error:
        raise InputError(f"{path} cannot be opened as a workbook: {error}") from None
    filled = [page for page in book.worksheets if any(any(row) for row in page.values)]
    pages = [page for page in filled if sheet in (None, page.title)]
    if len(pages) != 1:
        titles = ", ".join(repr(page.title) for page in filled) or "none"
        raise InputError(f"{path}: choose a sheet with sheet=; those with data are {titles}")
    return [[_shown(cell) for cell in row] for row in pages[0].iter_rows()]


def _shown(cell: Any) -> Any:
    """A number formatted as 00000 is an id with leading zeros."""
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format):
        return str(cell.value).zfill(len(cell.number_format))
    return cell.value

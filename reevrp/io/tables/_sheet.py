"""Rows of cells from any table: a CSV file, a workbook, a buffer, a DataFrame or an array."""

import datetime
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain, islice
from numbers import Integral, Real
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np
import pandas as pd

from reevrp.io._files import File
from reevrp.io.tables._cells import Cell, Numbers, duration_text, label
from reevrp.io.tables._csv import csv_rows
from reevrp.problem._errors import InputError

Table: TypeAlias = str | Path | IO[Any] | pd.DataFrame | np.ndarray | list[Any]
Row: TypeAlias = tuple[int, list[Cell]]

INDEX = "(index)"
"""The heading of a DataFrame's index, if it has no name."""


@dataclass
class Sheet:
    """The non-blank rows of a table, each with its line number. `rows` can be read once.

    Only in `delimited` text can a separator too many or too few move a value to another column.
    """

    source: str
    rows: Iterator[Row]
    numbers: Numbers
    delimited: bool = False

    def peek(self) -> list[Row]:
        """The next few rows, which are left to be read: enough to get past any titles."""
        top = list(islice(self.rows, 20))
        self.rows = chain(top, self.rows)
        return top


def open_sheet(
    table: Any,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    role: str = "table",
    name: str | None = None,
) -> Sheet:
    """Open a table. `role` is the argument that gave it, and `name` replaces that in messages."""
    if file := _file(table, role):
        if _is_workbook(file):
            from reevrp.io.tables._workbook import workbook_rows

            return Sheet(file.name, workbook_rows(file, sheet, role), Numbers(file.name, decimal))
        delimiter, rows = csv_rows(file, encoding)
        numbers = Numbers(file.name, decimal, points=delimiter == ",")
        return Sheet(file.name, _filled(rows), numbers, delimited=True)
    name = name or f"the {'DataFrame' if isinstance(table, pd.DataFrame) else 'table'} of {role}"
    typed = (list(map(as_cell, values)) for values in _values(table, role))
    return Sheet(name, _filled(enumerate(typed, start=1)), Numbers(name, decimal))


def choose_sheets(sheet: str | Mapping[str, str] | None, **tables: Any) -> Mapping[str, str]:
    """The sheet of each table. A single title goes to the first table in each workbook with it."""
    if sheet is None:
        return {}
    if isinstance(sheet, Mapping):
        if unknown := sheet.keys() - tables.keys():
            known = ", ".join(map(repr, tables))
            raise InputError(f"sheet= takes the keys {known}, not {unknown.pop()!r}")
        return sheet
    from reevrp.io.tables._workbook import sheet_titles

    books: dict[File, str] = {}
    for role, table in tables.items():
        if (file := _file(table, role)) and _is_workbook(file):
            books.setdefault(File("", file.data), role)
    holding = [
        role
        for role in books.values()
        for title in sheet_titles(File.of(tables[role]))
        if title.strip().casefold() == label(sheet).casefold()
    ]
    return dict.fromkeys(holding or list(books.values())[:1], sheet)


def _file(table: Any, role: str) -> File | None:
    if isinstance(table, str | os.PathLike) or callable(getattr(table, "read", None)):
        return File.of(table, f"the buffer of {role}")
    return None


def _is_workbook(file: File) -> bool:
    suffix = Path(file.name).suffix.lower()
    if suffix in (".xls", ".xlsb", ".ods", ".numbers"):
        raise InputError(f"{file.name}: save it as .xlsx or .csv")
    if suffix in (".xlsx", ".xlsm"):
        return True
    return file.data.startswith(b"PK\x03\x04")


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    return ((line, cells) for line, cells in rows if any(map(label, cells)))


def _values(table: Any, role: str) -> Iterable[Iterable[Any]]:
    """The rows of a table in memory, with its headings first."""
    listed = isinstance(table, list | tuple)
    if listed and all(isinstance(row, list | tuple | np.ndarray) for row in table):
        return table
    if isinstance(table, np.ndarray) and table.ndim == 2:
        return np.asarray(table)
    try:
        frame = pd.DataFrame(table)
    except (TypeError, ValueError):
        raise InputError(
            f"{role} must be a path, a buffer, a DataFrame or an array, not {type(table).__name__}"
        ) from None
    headings = [
        " ".join(map(label, heading)).strip() if isinstance(heading, tuple) else heading
        for heading in frame.columns
    ]
    columns = [frame.iloc[:, at].array for at in range(len(headings))]
    for level, name in reversed(list(enumerate(frame.index.names))):
        # pandas 3 makes a range of any consecutive ids.
        counts_rows = name is None and isinstance(frame.index, pd.RangeIndex) and role != "stops"
        if not counts_rows and (name is None or name not in headings):
            headings.insert(0, INDEX if name is None else name)
            columns.insert(0, frame.index.get_level_values(level).array)
    return chain([headings], zip(*columns, strict=True))


def as_cell(value: Any) -> Cell:
    """Any value in memory as a cell."""
    if isinstance(value, str):
        return str(value)
    if value is np.ma.masked or (pd.api.types.is_scalar(value) and pd.isna(value)):
        return ""
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return duration_text(pd.Timedelta(value).total_seconds())
    if isinstance(value, np.floating):
        return float(str(value))  # as typed: a float32 would gain digits
    if isinstance(value, Real | Decimal) and not isinstance(value, Integral):
        return float(value)
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)

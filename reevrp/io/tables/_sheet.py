"""Rows of cells from any table: a CSV file, a workbook, a buffer, a DataFrame or an array."""

import datetime
import os
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import chain, islice
from numbers import Integral, Real
from operator import length_hint
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np
import pandas as pd

from reevrp.io._files import File
from reevrp.io.tables._cells import Cell, Numbers, Row, duration_text, label
from reevrp.io.tables._csv import csv_rows
from reevrp.problem._errors import InputError

Table: TypeAlias = str | Path | IO[Any] | pd.DataFrame | np.ndarray | list[Any]

INDEX = "(index)"
"""The heading of a DataFrame's index, if it has no name."""
TOP = 20
"""So many rows are enough to get past any titles."""


@dataclass
class Sheet:
    """The non-blank rows of a table, each with its line number. `rows` can be read once.

    Only in `delimited` text can a separator too many or too few move a value to another column.
    `lines` is the table's length if that is known beforehand, and `hidden` are a workbook's.
    """

    source: str
    rows: Iterator[Row]
    numbers: Numbers
    delimited: bool = False
    lines: int = 0
    hidden: Collection[int] = ()

    def peek(self) -> list[Row]:
        """The `TOP` rows, which are left to be read."""
        top = list(islice(self.rows, TOP))
        self.rows = chain(top, self.rows)
        return top


def _is_wide(top: list[Row]) -> bool:
    return sum(sum(map(bool, map(label, cells))) > 1 for _, cells in top) > 1


def open_sheet(
    table: Any,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    role: str = "table",
    name: str | None = None,
    fits: Callable[[list[Row]], bool] = _is_wide,
) -> Sheet:
    """Open a table. `role` is the argument that gave it, and `name` replaces that in messages.

    Of a workbook, it is this `sheet`, or the only visible one whose top `fits` what is wanted.
    """
    if not is_file(table):
        name = (
            name or f"the {'DataFrame' if isinstance(table, pd.DataFrame) else 'table'} of {role}"
        )
        typed = (list(map(as_cell, values)) for values in _values(table, role))
        rows = _filled(enumerate(typed, start=1))
        return Sheet(name, rows, Numbers(name, decimal), lines=length_hint(table))
    file = File.of(table, f"the buffer of {role}")
    if book := as_workbook(file):
        title, numbers = _title(book, sheet, role, fits), Numbers(file.name, decimal)
        return Sheet(file.name, book.rows(title), numbers, hidden=book.hidden_rows(title))
    delimiter, rows = csv_rows(file, encoding)
    numbers = Numbers(file.name, decimal, points=delimiter == ",")
    return Sheet(file.name, _filled(rows), numbers, delimited=True, lines=file.data.count(b"\n"))


def is_file(table: object) -> bool:
    """Whether it is a path or a buffer."""
    return isinstance(table, str | os.PathLike | File) or callable(getattr(table, "read", None))


def as_workbook(file: File) -> Any:
    """The `Workbook` that a file holds. None for text."""
    other = Path(file.name).suffix.lower() in (".xlsb", ".ods", ".numbers")
    if other or file.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{file.name} is another kind of workbook than .xlsx, or has a password. Save it as "
            "plain .xlsx or as CSV UTF-8"
        )
    if not file.data.startswith(b"PK\x03\x04"):
        return None
    from reevrp.io.tables._workbook import Workbook

    return Workbook(file)


def sheet_called(book: Any, title: object) -> str | None:
    """The sheet with this title, in any letter case."""
    wanted = label(title).casefold()
    return next((own for own in book.sheets if label(own).casefold() == wanted), None)


def _title(book: Any, wanted: str | None, role: str, fits: Callable[[list[Row]], bool]) -> str:
    if wanted is not None and (title := sheet_called(book, wanted)):
        return title
    tops = {title: list(islice(book.rows(title), TOP)) for title in book.sheets}
    chosen = [title for title in tops if tops[title]]
    if not chosen:
        raise InputError(f"{book.file.name} is empty")
    if wanted is None:
        chosen = [
            title for title in chosen if book.sheets[title].sheet_state == "visible"
        ] or chosen
        chosen = [title for title in chosen if fits(tops[title])] or chosen
    if wanted is not None or len(chosen) > 1:
        fault = "has several sheets" if wanted is None else f"has no sheet {wanted!r}"
        raise InputError(
            f"{book.file.name} {fault}; those with data are {', '.join(map(repr, chosen))}. "
            f"Choose with sheet={ {role: chosen[0]}!r}"
        )
    return str(chosen[0])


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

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


def open_sheet(
    table: Any,
    encoding: str | None = None,
    decimal: str | None = None,
    role: str = "table",
    title: str | None = None,
    fits: Callable[[list[Cell]], bool] = lambda cells: sum(map(bool, cells)) > 1,
) -> Sheet:
    """Open a table. `role` is the argument that gave it.

    Of a workbook, it is the sheet with this `title`, or the only visible one with a top row that
    `fits`.
    """
    if not is_file(table):
        name = f"the table of {role}"
        typed = (list(map(as_cell, values)) for values in _values(table, role))
        rows = _filled(enumerate(typed, start=1))
        return Sheet(name, rows, Numbers(name, decimal), lines=length_hint(table))
    file = File.of(table, f"the buffer of {role}")
    if book := as_workbook(file):
        title, numbers = _title(book, title, role, fits), Numbers(file.name, decimal)
        return Sheet(file.name, book.rows(title), numbers, hidden=book.hidden_rows(title))
    delimiter, rows = csv_rows(file, encoding)
    numbers = Numbers(file.name, decimal, points=delimiter == ",")
    return Sheet(file.name, _filled(rows), numbers, delimited=True, lines=file.data.count(b"\n"))


def is_file(table: object) -> bool:
    """Whether it is a path or a buffer."""
    return isinstance(table, str | os.PathLike | File) or callable(getattr(table, "read", None))


def is_rows(table: Any) -> bool:
    """Whether it is a list of lists, or an array like that."""
    if isinstance(table, list | tuple):
        return all(isinstance(row, list | tuple | np.ndarray) for row in table)
    return isinstance(table, np.ndarray) and table.ndim == 2


def as_workbook(file: File) -> Any:
    """The `Workbook` that a file holds. None for text."""
    if file.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            f"{file.name} is another kind of workbook than .xlsx, or has a password. Save it as "
            "plain .xlsx or as CSV UTF-8"
        )
    if not file.data.startswith(b"PK\x03\x04"):
        return None
    from reevrp.io.tables._workbook import Workbook

    return Workbook(file)


def _title(book: Any, wanted: str | None, role: str, fits: Callable[[list[Cell]], bool]) -> str:
    if wanted is not None and (title := book.sheet_called(wanted)):
        return title
    tops = {title: [cells for _, cells in islice(book.rows(title), TOP)] for title in book.sheets}
    if not (chosen := list(filter(tops.get, tops))):
        raise InputError(f"{book.file.name} is empty")
    fault = f"has no sheet {wanted!r}"
    if wanted is None:
        chosen = [own for own in chosen if book.sheets[own].sheet_state == "visible"] or chosen
        chosen = [own for own in chosen if any(map(fits, tops[own]))] or chosen
        if len(chosen) == 1:
            return chosen[0]
        fault = "has several sheets"
    raise InputError(
        f"{book.file.name} {fault}; those with data are {', '.join(map(repr, chosen))}. "
        f"Choose with sheet={ {role: chosen[0]}!r}"
    )


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    return ((line, cells) for line, cells in rows if any(map(label, cells)))


def _values(table: Any, role: str) -> Iterable[Iterable[Any]]:
    """The rows of a table in memory, with its headings first."""
    if is_rows(table):
        return table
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
    # Numbers in the index may be the ids of stops, or of a square matrix.
    counts_rows = frame.index.dtype == int and role != "stops" and len(frame) != len(headings)
    for level, name in reversed(list(enumerate(frame.index.names))):
        if name not in headings and not (name is None and counts_rows):
            headings.insert(0, INDEX if name is None else name)
            columns.insert(0, frame.index.get_level_values(level).array)
    return chain([headings], zip(*columns, strict=True))


def as_cell(value: Any) -> Cell:
    """Any value in memory as a cell."""
    if isinstance(value, str):
        return str(value)
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, datetime.timedelta | np.timedelta64):
        return duration_text(pd.Timedelta(value).total_seconds())
    if isinstance(value, np.floating):
        return float(str(value))  # as typed: a float32 would gain digits
    if isinstance(value, Real | Decimal) and not isinstance(value, Integral):
        return float(value)
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)

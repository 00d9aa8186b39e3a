"""A square table of distances or times, with location ids along its top and its side."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain, islice, repeat
from typing import Any, NamedTuple

import numpy as np

from reevrp.io.tables._cells import Cell, Numbers, Row, check_readable, is_blank, label
from reevrp.io.tables._sheet import Sheet
from reevrp.problem._arrays import MISSING, Floats
from reevrp.problem._errors import InputError
from reevrp.problem._instance import check_size

_NO_ARC = {"#n/a", "∞"}
_ZERO = re.compile(r"0(:00:00)?([.,]0*)?([eE][+-]?0+)?")
ROUNDED_ZERO = -0.5
"""Metres or seconds. OSRM can give -0.1 between two points at one place."""


class Layout(NamedTuple):
    """A matrix's ids, the text in its corner, and its rows, which each begin with an id."""

    ids: list[str]
    corner: str
    rows: Iterator[Row]


def locator(ids: Sequence[str]) -> Callable[[str], int | None]:
    """Finds an id's position. Letter case is ignored, unless two ids differ in nothing else."""
    caseless = len({location.casefold() for location in ids}) == len(ids)
    fold = str.casefold if caseless else str
    position = {fold(location): index for index, location in enumerate(ids)}
    return lambda location: position.get(fold(location))


def find_layout(sheet: Sheet, stops: Sequence[str] = ()) -> Layout:
    """Find the matrix below any titles. One without ids has the order of `stops`."""
    top, is_stop = sheet.peek(), locator(stops)
    for at, (_, header) in enumerate(top[:-1]):
        below = [cells for _, cells in top[at + 1 :]]
        side = _indent(below[0])
        corner, *ids = [*map(label, header[side : _width(header)])] or [""]
        check_size(len(ids) - 1, sheet.source)
        names = [label(cells[side]) for cells in below if len(cells) > side]
        if (overhang := max(map(_width, below)) - _width(header)) > 1:
            continue
        rows: Any = ((line, cells[side:] or [""]) for line, cells in islice(sheet.rows, at, None))
        if len(stops) == len(ids) + 1 and _ZERO.fullmatch(corner) and None in map(is_stop, ids):
            return _beside(stops, rows)
        rows = islice(rows, 1, None)
        if corner and corner not in ids:
            longer = overhang == 1 or all(len(cells) == len(header) + 1 for cells in below)
            if longer and (corner in names or is_stop(corner) is not None):
                corner, ids = "", [corner, *ids]  # R leaves the corner out
            elif corner in stops and {*stops} <= {corner, *ids}:
                return _beside([corner, *ids], rows)
        if any(name and locator(ids)(name) is not None for name in names[:2]):
            check_readable(header[side + 1 : _width(header)])
            return Layout(ids, "" if corner in ids else corner, rows)
    check_readable(cell for _, cells in top for cell in cells if cell)
    raise InputError(
        f"{sheet.source} holds no square matrix with the same ids in its first row and column"
        + (", and no columns headed 'from' and 'to'" if stops else "")
    )


def read_matrix(sheet: Sheet, layout: Layout, units: Mapping[str, float], unit: float) -> Floats:
    """Metres or seconds, in the order of the layout's ids. These take the rows' letter case."""
    ids = layout.ids
    twice, count = Counter(ids).most_common(1)[0]
    if count > 1:
        raise InputError(f"{sheet.source}: the header has {twice!r} twice")
    # The decimal mark may show only in the last row, so text waits, joined to save memory.
    waiting: dict[int, Any] = {}
    for row, cells in _rows(sheet, layout):
        sheet.numbers.observe(cells)
        cells[row] = "0"
        if not sheet.delimited:
            check_readable(cell for cell in cells if cell != "#N/A")
        waiting[row] = "\0".join(map(str, cells)) if sheet.delimited else cells
    matrix = np.empty((len(ids), len(ids)))
    for row, origin in enumerate(ids):
        if isinstance(kept := waiting.pop(row), str):
            values = sheet.numbers.at_once(kept := kept.split("\0"))
            if values and not ((plain := np.array(values)) < 0).any():
                matrix[row] = scaled(plain, unit)
                continue
        matrix[row] = [
            arc(sheet.numbers, cell, f"row {origin!r}, column {target!r}", units, unit)
            for cell, target in zip(kept, ids, strict=True)
        ]
    return matrix


def scaled(values: Floats, unit: float) -> Floats:
    """Values times their unit, in place. NaN and 2147483647 are missing arcs in any unit."""
    values[~(values < MISSING)] = np.inf
    values *= unit
    values[(values < 0) & (values >= ROUNDED_ZERO)] = 0
    return values


def arc(numbers: Numbers, cell: Cell, where: str, units: Mapping[str, float], unit: float) -> float:
    """One cell's metres or seconds, which are infinite for a missing arc."""
    if isinstance(cell, str) and not cell.isdigit():
        if is_blank(cell) or cell.strip().casefold() in _NO_ARC:
            return math.inf
        if (own := numbers.with_unit(cell, where, units)) is not None:
            return own
    value = numbers.number(cell, where)
    if value * unit < ROUNDED_ZERO:
        raise InputError(f"{numbers.source}, {where}: {value:g} is negative")
    return max(0.0, value * unit) if value < MISSING else math.inf


def reorder(source: str, ids: Sequence[str], matrix: Floats, wanted: Sequence[str]) -> Floats:
    """The rows and columns of the `wanted` locations, in that order."""
    if list(ids) == list(wanted):
        return matrix
    find, order = locator(ids), dict[int, str]()
    for location in wanted:
        if (at := find(location)) is None or at in order:
            alike = [other for other in ids if other.lstrip("0") == location.lstrip("0")]
            hint = f"; it has {alike[0]!r}, but ids are text" if alike and at is None else ""
            raise InputError(f"{source} has no row and column for {location!r}{hint}")
        order[at] = location
    return matrix[np.ix_(list(order), list(order))]


def _rows(sheet: Sheet, layout: Layout) -> Iterator[tuple[int, list[Cell]]]:
    """Each location's position with exactly one cell for each column."""
    ids, top = layout.ids, list(islice(layout.rows, 20))
    size, find, unseen = len(ids), locator(ids), set(range(len(ids)))
    widths = [len(cells) - 1 for _, cells in top]
    triangle = widths == list(range(widths[0], widths[0] + len(top))) and widths[0] < 2
    usual = min((width for width in widths if width >= size), default=size)
    for line, (first, *cells) in chain(top, layout.rows):
        origin, where = label(first), f"{sheet.source}, line {line}"
        check_readable([first])
        if (row := find(origin)) is None and not any(map(label, cells)):
            continue  # a note, or the name of the side
        if row is None or row not in unseen:
            fault = "has no column in the header" if row is None else "appears twice"
            raise InputError(f"{where}: the row {origin!r} {fault}")
        uneven = len(cells) not in ((row, row + 1) if triangle else (size, usual))
        if (sheet.delimited and uneven) or any(map(label, cells[size:])):
            raise InputError(
                f"{where}: the row {origin!r} has {len(cells)} values for {size} columns"
            )
        ids[row] = origin
        unseen.remove(row)
        yield row, cells[:size] + [""] * (size - len(cells))
    if unseen:
        raise InputError(
            f"{sheet.source}: the column {ids[min(unseen)]!r} has no row. A matrix has the ids in "
            "its first column, and then only a column for each place"
        )


def _beside(ids: Sequence[str], rows: Iterator[Row]) -> Layout:
    """For rows that have no ids of their own, and come in the order of these."""
    named = zip(rows, chain(ids, repeat("")), strict=False)
    return Layout([*ids], "", ((line, [own, *cells]) for (line, cells), own in named))


def _indent(cells: list[Cell]) -> int:
    return next(at for at, cell in enumerate(cells) if label(cell))


def _width(cells: list[Cell]) -> int:
    return len(cells) - _indent(cells[::-1])

"""A square table of distances or times, with location ids along its top and its side."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import chain, islice, repeat
from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.io.tables._cells import Cell, Numbers, Row, check_readable, is_blank, label
from reevrp.io.tables._sheet import Sheet
from reevrp.problem._errors import InputError
from reevrp.problem._instance import check_size

_NO_ARC = {"#n/a", "∞"}
_ZERO = re.compile(r"0([.,]0*)?([eE][+-]?0+)?")
ROUNDED_ZERO = -0.5
"""Metres or seconds. OSRM can give -0.1 between two points at one place."""


class Layout(NamedTuple):
    """A matrix's ids, the text in its corner, and each row's line, id and values."""

    ids: list[str]
    corner: str
    rows: Iterator[tuple[int, Cell, list[Cell]]]


def locator(ids: Sequence[str]) -> Callable[[str], int | None]:
    """Finds an id's position. Letter case is ignored, unless two ids differ in nothing else."""
    caseless = len({location.casefold() for location in ids}) == len(ids)
    fold = str.casefold if caseless else str
    position = {fold(location): index for index, location in enumerate(ids)}
    return lambda location: position.get(fold(location))


def find_layout(sheet: Sheet, stops: Sequence[str] = ()) -> Layout:
    """Find the matrix below any titles. One without ids has the order of `stops`."""
    top, is_stop = sheet.peek(), locator(stops)
    check_size(
        max((_width(cells) - _indent(cells) for _, cells in top), default=0) - 2, sheet.source
    )
    for at, (_, header) in enumerate(top):
        below = [cells for _, cells in top[at + 1 :]]
        side = _indent(below[0] if below else header)
        corner, *ids = [*map(label, header[side : _width(header)])] or [""]
        names = [label(cells[side]) for cells in below if len(cells) > side]
        overhang = max(map(_width, below), default=0) - _width(header)
        rows = islice(sheet.rows, at + 1, None)
        if not below or overhang > 1:
            continue
        in_full = all(is_stop(location) is not None for location in ids)
        if len(stops) == len(ids) + 1 and not in_full and _ZERO.fullmatch(corner):
            return Layout([*stops], "", _numbered(chain([top[at]], rows), stops, side))
        longer = overhang == 1 or all(len(cells) == len(header) + 1 for cells in below)
        if corner and corner not in ids:
            if longer and (corner in names or is_stop(corner) is not None):
                corner, ids = "", [corner, *ids]  # R leaves the corner out
            elif len(stops) > 1 and {*stops} <= {corner, *ids} and corner in stops:
                return Layout([corner, *ids], "", _numbered(rows, [corner, *ids], side))
        find = locator(ids)
        if any(name and find(name) is not None for name in names[:2]):
            check_readable(header[side + 1 : _width(header)])
            padded = ((line, cells + [""] * (side + 1 - len(cells))) for line, cells in rows)
            return Layout(ids, corner, ((n, row[side], row[side + 1 :]) for n, row in padded))
    check_readable(cell for _, cells in top for cell in cells if cell)
    raise InputError(
        f"{sheet.source} holds no square matrix with the same ids in its first row and column"
        + (", and no columns headed 'from' and 'to'" if stops else "")
    )


def read_matrix(sheet: Sheet, layout: Layout, units: Mapping[str, float], unit: float) -> Array:
    """Metres or seconds, in the order of the layout's ids. These take the rows' letter case."""
    ids = layout.ids
    check_size(len(ids) - 1, sheet.source)
    twice, count = Counter(ids).most_common(1)[0]
    if count > 1:
        raise InputError(f"{sheet.source}: the header has {twice!r} twice")
    # The decimal mark may show only in the last row, so text waits, joined to save memory.
    waiting: dict[int, str | list[Cell]] = {}
    for row, cells in _rows(sheet, layout):
        sheet.numbers.observe(cells)
        cells[row] = "0"
        if sheet.delimited:
            waiting[row] = "\0".join(map(str, cells))
        else:
            check_readable(cell for cell in cells if cell != "#N/A")
            waiting[row] = cells
    matrix = np.empty((len(ids), len(ids)))
    for row, origin in enumerate(ids):
        kept = waiting.pop(row)
        texts = kept.split("\0") if isinstance(kept, str) else None
        values = None if texts is None else sheet.numbers.at_once(texts)
        if values is not None and not (values < 0).any():
            matrix[row] = scaled(values, unit)
        else:
            matrix[row] = [
                arc(sheet.numbers, cell, f"row {origin!r}, column {target!r}", units, unit)
                for cell, target in zip(texts or kept, ids, strict=True)
            ]
    return matrix


def scaled(values: Array, unit: float) -> Array:
    """Values times their unit, in place. NaN and 2147483647 are missing arcs in any unit."""
    values[~(values < 2**31 - 1)] = np.inf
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
    return max(0.0, value * unit) if value < 2**31 - 1 else math.inf


def reorder(source: str, ids: Sequence[str], matrix: Array, wanted: Sequence[str]) -> Array:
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
    triangle = any(all(len(row[2]) == at + d for at, row in enumerate(top)) for d in (0, 1))
    usual = min((len(cells) for _, _, cells in top if len(cells) >= size), default=size)
    for line, first, cells in chain(top, layout.rows):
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


def _numbered(
    rows: Iterator[Row], ids: Sequence[str], side: int
) -> Iterator[tuple[int, Cell, list[Cell]]]:
    for (line, cells), origin in zip(rows, chain(ids, repeat("")), strict=False):
        yield line, origin, cells[side:]


def _indent(cells: list[Cell]) -> int:
    return next(at for at, cell in enumerate(cells) if label(cell))


def _width(cells: list[Cell]) -> int:
    return len(cells) - _indent(cells[::-1])

"""A square table of distances or times, with location ids along its top and its side."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import chain, islice

import numpy as np
from numpy.typing import NDArray

from reevrp.io._sheet import Cell, Sheet, label
from reevrp.problem._errors import InputError
from reevrp.problem._instance import check_size

_NO_ARC = {"", "na", "n/a", "#n/a", "null", "none", "-", "∞"}


def locator(ids: Sequence[str]) -> Callable[[str], int | None]:
    """Finds an id's position. Letter case is ignored, unless two ids differ in nothing else."""
    caseless = len({location.casefold() for location in ids}) == len(ids)
    fold = str.casefold if caseless else str
    position = {fold(location): index for index, location in enumerate(ids)}
    return lambda location: position.get(fold(location))


def read_matrix(sheet: Sheet) -> tuple[list[str], NDArray[np.float64]]:
    """The ids in the order of the header, and the matrix with its rows in that order too."""
    ids = _header(sheet)
    check_size(len(ids) - 1, sheet.source)
    twice, count = Counter(ids).most_common(1)[0]
    if count > 1:
        raise InputError(f"{sheet.source}: the header has {twice!r} twice")
    find, waiting, matrix = locator(ids), set(range(len(ids))), np.empty((len(ids), len(ids)))
    for line, cells in sheet.rows:
        origin, where = label(cells[0]), f"{sheet.source}, line {line}"
        if (row := find(origin)) is None or row not in waiting:
            fault = "has no column in the header" if row is None else "appears twice"
            raise InputError(f"{where}: the row {origin!r} {fault}")
        if len(cells) <= len(ids) or any(map(label, cells[len(ids) + 1 :])):
            raise InputError(
                f"{where}: the row {origin!r} has {len(cells) - 1} values for {len(ids)} columns"
            )
        ids[row], matrix[row] = origin, _values(sheet, origin, cells[1 : len(ids) + 1], ids)
        waiting.remove(row)
    for row in waiting:
        raise InputError(f"{sheet.source}: the column {ids[row]!r} has no row")
    return ids, matrix


def reorder(
    source: str, ids: Sequence[str], matrix: NDArray[np.float64], wanted: Sequence[str]
) -> NDArray[np.float64]:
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


def _header(sheet: Sheet) -> list[str]:
    """The first row, after any titles, that names the row below it."""
    top = list(islice(sheet.rows, 10))
    headers = [[label(cell) for cell in cells[1:]] for _, cells in top]
    below = [label(cells[0]) or "\0" for _, cells in top[1:]]
    named = [at for at, origin in enumerate(below) if locator(headers[at])(origin) is not None]
    wide = [at for at, ids in enumerate(headers) if any(ids)]
    if not wide:
        raise InputError(f"{sheet.source} holds no matrix with ids in its first row and column")
    at = named[0] if named and named[0] <= wide[0] + 1 else wide[0]
    sheet.rows = chain(top[at + 1 :], sheet.rows)
    ids = headers[at]
    while not ids[-1]:
        ids.pop()
    return ids


def _values(sheet: Sheet, origin: str, cells: list[Cell], ids: list[str]) -> NDArray[np.float64]:
    def value(cell: Cell, target: str) -> float:
        if isinstance(cell, str) and cell.strip().casefold() in _NO_ARC:
            return np.inf
        return sheet.number(cell, f"row {origin!r}, column {target!r}")

    try:
        if sheet.decimal != ".":
            raise ValueError
        values = np.array(cells, dtype=np.float64)
    except ValueError:
        values = np.array([value(cell, target) for cell, target in zip(cells, ids, strict=True)])
    for column in np.flatnonzero(values < 0):
        raise InputError(
            f"{sheet.source}, row {origin!r}, column {ids[column]!r}: "
            f"{values[column]:g} is negative"
        )
    return values

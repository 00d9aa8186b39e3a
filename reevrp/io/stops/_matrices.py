"""An analyst's own distances or times, in any form: square, a row for each pair, or an array."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reevrp.engine._kernel import Array
from reevrp.io.tables._cells import LENGTHS, TIMES, UNIT_WORDS, Cell, key, label
from reevrp.io.tables._headings import Column, matches
from reevrp.io.tables._matrix import arc, find_layout, locator, read_matrix, reorder, scaled
from reevrp.io.tables._records import Records
from reevrp.io.tables._sheet import INDEX, Sheet, Table
from reevrp.problem._errors import InputError
from reevrp.problem._instance import check_size

_PLACE = "(stop|node|location|zone|point|site|customer)?(id|no|name|index)?"
_ENDS = {
    "from": Column(
        "from", [f"(from|origin|orig|source|src|input){_PLACE}", f"(start|o|i){_PLACE}"]
    ),
    "to": Column("to", [f"(to|destination|dest|target|dst){_PLACE}", f"(end|d|j){_PLACE}"]),
}
_DISTANCE = "(road|travel|driving|drive|total)?(distance|dist|length)s?"
_TIME = "(road|travel|driving|drive|total)?(time|duration)s?"
_VALUES = {
    "distances": Column("distance", [f"{_DISTANCE}|(total)?"], LENGTHS, _DISTANCE),
    "times": Column("time", [f"{_TIME}|(total|travel|driving|drive)?"], TIMES, _TIME),
}


class Unit(NamedTuple):
    """The size of a table's unit if an option gives it, and the size to assume otherwise."""

    given: float | None
    default: float

    def stated(self, source: str, role: str, heading: str) -> float | None:
        """The unit of a table with this heading over its values, or in its corner."""
        column = _VALUES[role]
        headed = column.split(heading)[1]
        if headed and self.given and headed != self.given:
            raise InputError(f"{source} is headed {heading!r}, but {column.heading}_unit= differs")
        return self.given or headed


class Matrix(NamedTuple):
    """Metres or seconds, or NaN for a pair without a row.

    It `has_unit` if anything named that, and is `located` if it said where its places are.
    """

    source: str
    ids: Sequence[str]
    values: Array
    has_unit: bool
    located: bool = False

    def between(self, wanted: Sequence[str]) -> Array:
        matrix = reorder(self.source, self.ids, self.values, wanted)
        np.fill_diagonal(matrix, 0)
        if (unlisted := np.isnan(matrix)).any():
            tail, head = divmod(int(unlisted.argmax()), len(wanted))
            raise InputError(
                f"{self.source} has no row for {unlisted.sum():,} of the pairs, such as from "
                f"{wanted[tail]!r} to {wanted[head]!r}. Add them, with a blank value where no "
                "truck may drive"
            )
        return matrix


def read_travel(
    table: Table, role: str, unit: Unit, listed: Sequence[str], opener: Callable[..., Sheet]
) -> Matrix:
    """The "distances" or the "times". A table without ids has its places in the order `listed`."""
    table = table.to_frame() if isinstance(table, pd.Series) else table
    source = f"the {'DataFrame' if isinstance(table, pd.DataFrame) else 'array'} of {role}"
    if isinstance(table, dict):
        raise InputError(f"{role} is a dict, but no reply of a routing service")
    if isinstance(table, pd.DataFrame):
        table = _with_plain_axes(table)
    if isinstance(table, np.ndarray) and table.dtype.kind == "m" and role == "times":
        table, unit = table / np.timedelta64(1, "s"), Unit(1, 1)
    if numeric := _numeric(source, table, listed):
        size = unit.stated(
            source, role, label(table.index.name) if isinstance(table, pd.DataFrame) else ""
        )
        return Matrix(source, numeric[0], scaled(numeric[1], size or unit.default), bool(size))
    sheet = opener(table, role, name=source)
    source, top = sheet.source, [cells for _, cells in sheet.peek()]
    if header := next((cells for cells in top if _heads_pairs(cells, listed)), None):
        return _pairs(sheet, header, role, unit, listed)
    if len(listed) > 2 and len(top) > 4 and max(map(len, top)) <= 3:
        raise InputError(
            f"{source} is no square matrix of {len(listed)} places. If it has a row for each "
            "pair, head its first row 'from', 'to' and the value's unit"
        )
    layout = find_layout(sheet, listed)
    size = unit.stated(source, role, "" if layout.corner in layout.ids else layout.corner)
    values = read_matrix(sheet, layout, _VALUES[role].units, size or unit.default)
    return Matrix(source, layout.ids, values, bool(size))


def _with_plain_axes(frame: pd.DataFrame) -> pd.DataFrame:
    """Make sense of the axes that pivot, stack and a filter leave behind."""
    if frame.columns.nlevels == 2 and frame.columns.get_level_values(0).nunique() == 1:
        frame = frame.droplevel(0, axis="columns").rename_axis(label(frame.columns[0][0]))
    if frame.index.names == [None, None]:
        return frame.rename_axis(list(_ENDS))
    if frame.index.names != [None]:
        return frame
    if frame.index.dtype.kind in "iu" and not {*map(label, frame.columns)} <= {
        *map(label, frame.index)
    }:
        return frame if len(frame) == len(frame.columns) else frame.reset_index(drop=True)
    return frame.rename_axis(INDEX)


def _numeric(source: str, table: Any, listed: Sequence[str]) -> tuple[list[str], Array] | None:
    """The ids and a copy of the values, if the table is a square of numbers in memory."""
    ids, size = list(listed), len(listed)
    if isinstance(table, pd.DataFrame):
        top, side = ([*map(label, axis)] for axis in (table.columns, table.index))
        if not all(dtype.kind in "iuf" for dtype in table.dtypes) or len(top) != len(side):
            return None
        counted = [str(at) for at in range(len(top))]
        if top == side == counted and len(top) == size and set(top) != set(listed):
            return ids, table.to_numpy(float, copy=True, na_value=np.nan)
        if set(top) != set(side) or len(set(top)) < len(top):
            return None
        return top, table.to_numpy(float, na_value=np.nan)[pd.Index(side).get_indexer(top)]
    if not isinstance(table, np.ndarray | list | tuple):
        return None
    if len({len(row) for row in table if isinstance(row, list | tuple | np.ndarray)}) > 1:
        raise InputError(f"the rows of {source} differ in length")
    try:
        values: Any = np.ma.asarray(table)
        values = values.astype(float) if values.dtype.kind == "O" else values
    except (TypeError, ValueError):
        return None
    if values.dtype.kind not in "iuf":
        return None
    if values.shape != (size, size):
        raise InputError(
            f"{source} has the shape {values.shape}, but needs a row and a column for each of the "
            f"{size} rows of the stops, with the depot, in their order"
        )
    return ids, np.array(values.astype(float).filled(np.nan))


def _heads_pairs(header: list[Cell], stops: Sequence[str]) -> bool:
    """Whether a row heads columns of origins and destinations, and is not one of ids."""
    ends = matches(header[:50], _ENDS, {}).values()
    return all(found and locator(stops)(found[0].heading) is None for found in ends)


def _pairs(sheet: Sheet, header: list[Cell], role: str, unit: Unit, ids: Sequence[str]) -> Matrix:
    """From rows of from, to and value. A column of units beside the value says each row's."""
    column, units = _VALUES[role], _VALUES[role].units
    of_units = Column(
        "unit", [f"({_DISTANCE if role == 'distances' else _TIME})(units?|uom)", "units?|uom"]
    )
    if not any(column.rank(cell) is not None for cell in header):
        known = [*_ENDS.values(), *_VALUES.values(), Column.exactly(INDEX), of_units]
        others = [c for c in header if label(c) and all(k.rank(c) is None for k in known)]
        if len(others) == 1:
            column = Column.exactly(label(others[0]))
    records = Records(sheet, {**_ENDS, role: column, "unit": of_units}, [*_ENDS, role])
    size = unit.stated(sheet.source, role, records.found[role].heading)
    check_size(len(ids) - 1, sheet.source)
    find, arcs = locator(ids), []
    for line, record in records:
        tail, head = find(label(record["from"])), find(label(record["to"]))
        if tail is not None and head is not None and tail != head:
            arcs.append(
                (line, tail, head, record[role], UNIT_WORDS.get(key(record.get("unit")), ""))
            )
    sheet.numbers.observe(cell for *_, cell, _ in arcs)
    matrix = np.full((len(ids), len(ids)), np.nan)
    for line, tail, head, cell, own in arcs:
        value = arc(
            sheet.numbers, cell, f"line {line}", units, units.get(own, size or unit.default)
        )
        if matrix[tail, head] != value and not np.isnan(matrix[tail, head]):
            raise InputError(
                f"{sheet.source}, line {line}: a second, different value from {ids[tail]!r} "
                f"to {ids[head]!r}"
            )
        matrix[tail, head] = value
    return Matrix(sheet.source, ids, matrix, bool(size) or "unit" in records.found)

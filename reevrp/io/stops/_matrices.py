"""An analyst's own distances or times, in any form: square, a row for each pair, or an array."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from reevrp.engine._kernel import Array
from reevrp.io._plausible import mirror_half
from reevrp.io.stops._day import StopDay
from reevrp.io.stops._replies import is_reply, opened, read_reply
from reevrp.io.stops._request import Request, is_by_day
from reevrp.io.tables._cells import LENGTHS, TIMES, UNIT_WORDS, key, label, unit_size
from reevrp.io.tables._dates import find_day
from reevrp.io.tables._headings import Column
from reevrp.io.tables._matrix import arc, find_layout, locator, read_matrix, reorder, scaled
from reevrp.io.tables._records import Records, count_headed
from reevrp.io.tables._sheet import INDEX, Sheet, is_rows
from reevrp.problem._errors import InputError
from reevrp.problem._instance import check_size

_PLACE = "(stop|node|location|zone|point|site|customer)?(id|no|name|index)?"
_ENDS = [
    Column("from", [f"(from|origin|orig|source|src|input){_PLACE}", f"(start|o|i){_PLACE}"]),
    Column("to", [f"(to|destination|dest|target|dst){_PLACE}", f"(end|d|j){_PLACE}"]),
]
_DISTANCE = "(road|travel|driving|drive|total)?(distance|dist|length)s?"
_TIME = "(road|travel|driving|drive|total)?(time|duration)s?"
_VALUES = {
    "distances": Column("distance", [f"({_DISTANCE}|total)?#.*", _DISTANCE], LENGTHS),
    "times": Column("time", [f"({_TIME}|total|travel|driving|drive)?#.*", _TIME], TIMES),
}


def matrix_of(day: StopDay, role: str) -> tuple[Array, "Matrix"]:
    """A day's "distances" or "times", and what they are from. What days share is read once."""
    request, listed = day.table.request, day.table.listed
    if is_by_day(given := getattr(request, role)):
        if (name := find_day(day.name, given)) is None:
            raise InputError(
                f"{role} is no reply of a routing service, and has no matrix for the day "
                f"{day.name!r}, only for {', '.join(map(str, given))}"
            )
        given, listed = opened(given[name]), {stop: rows[0] for stop, rows in day.rows.items()}
    if role not in request.matrices or request.matrices[role].listed is not listed:
        request.matrices[role] = Matrix(day, role, given, listed)
    whole = request.matrices[role]
    matrix = reorder(whole.source, whole.ids, whole.values, day.ids)
    np.fill_diagonal(matrix, 0)
    if (unlisted := np.isnan(matrix)).any():
        tail, head = divmod(int(unlisted.argmax()), len(matrix))
        raise InputError(
            f"{whole.source} has no row for {unlisted.sum():,} of the pairs, such as from "
            f"{day.ids[tail]!r} to {day.ids[head]!r}. Add them, with a blank value where no truck "
            "may drive"
        )
    return matrix, whole


class Matrix:
    """The `values` among `ids`, in metres or seconds, or NaN for a pair without a row.

    One without ids has the places that are `listed`, each with its row of the table of stops. It
    `has_unit` if anything named that, and is `located` if it said where its places are.
    """

    def __init__(self, day: StopDay, role: str, given: Any, listed: Mapping[str, int]) -> None:
        request, self.column = day.table.request, _VALUES[role]
        self.listed, self.ids, self.source = listed, list(listed), f"the table of {role}"
        option = f"{self.column.heading}_unit"
        named, usual = getattr(request, option), "min" if role == "times" else request.fleet.unit
        self.unit = unit_size(self.column.units, option, named or usual)
        self.has_unit, self.located = bool(named), False
        if is_reply(given):
            columns = [day.table.values.get(axis, ()) for axis in ("lon", "lat")]
            lon_lat = np.array([[own[row] for own in columns if own] for row in listed.values()])
            self.values, self.located = read_reply(given, role, self.ids, lon_lat, named)
            self.has_unit = True
        else:
            values = self._read(request, role, given)
            self.values = mirror_half(self.source, values)

    def _read(self, request: Request, role: str, table: Any) -> Array:
        if (values := self._numbers(table)) is not None:
            return scaled(values, self.unit)
        sheet = request.open(table, role)
        self.source, top, find = sheet.source, sheet.peek(), locator(self.ids)
        for _, cells in top:
            if count_headed([cell for cell in cells[:50] if find(label(cell)) is None], _ENDS) == 2:
                return self._pairs(sheet)
        if len(self.ids) > 2 and len(top) > 4 and all(len(cells) <= 3 for _, cells in top):
            raise InputError(
                f"{self.source} is no square matrix of {len(self.ids)} places. If it has a row for "
                "each pair, head its first row 'from', 'to' and the value's unit"
            )
        layout = find_layout(sheet, self.ids)
        self.ids = layout.ids
        self._take_unit(layout.corner)
        return read_matrix(sheet, layout, self.column.units, self.unit)

    def _take_unit(self, heading: str) -> None:
        """From the heading over the values, or in the corner, if that names one."""
        if headed := self.column.split(heading)[1]:
            if self.has_unit and headed != self.unit:
                option = f"{self.column.heading}_unit="
                raise InputError(f"{self.source} is headed {heading!r}, but {option} differs")
            self.unit, self.has_unit = headed, True

    def _numbers(self, table: Any) -> Array | None:
        """A copy of the values, if the table is a square of numbers in memory."""
        size, is_array = len(self.ids), is_rows(table)
        if is_array and len(set(map(len, table))) > 1:
            raise InputError(f"the rows of {self.source} differ in length")
        if not (is_array or isinstance(table, pd.DataFrame)):
            return None
        frame = pd.DataFrame(table).infer_objects()
        if not all(dtype.kind in "iuf" for dtype in frame.dtypes):
            return None
        values = frame.to_numpy(float, copy=True, na_value=np.nan)
        top, side = ([*map(label, axis)] for axis in (frame.columns, frame.index))
        counted = list(map(str, range(size)))
        if is_array or (top == side == counted and set(top) != set(self.ids)):
            if values.shape != (size, size):
                raise InputError(
                    f"{self.source} has the shape {values.shape}, but needs a row and a column for "
                    f"each of the {size} rows of the stops, with the depot, in their order"
                )
            return values
        if side == counted and set(top) == set(self.ids) != set(side):  # ids only along the top
            side = top
        if sorted(top) != sorted(side) or len(set(top)) < len(top):
            return None
        self.ids = top
        self._take_unit(label(frame.index.name))
        return values[pd.Index(side).get_indexer(top)]

    def _pairs(self, sheet: Sheet) -> Array:
        """From rows of from, to and value. A column of units beside the value says each row's."""
        column, ids = self.column, self.ids
        of_units = Column("unit", [f"({column.spellings[-1]})(units?|uom)", "units?|uom"])
        table, known = Records(sheet, _ENDS), [*_ENDS, *_VALUES.values(), of_units, Column(INDEX)]
        others = [
            heading for heading in table.header if heading and not count_headed([heading], known)
        ]
        if len(others) == 1 and not table.matches(column):
            column = Column(others[0])
        for name, own in zip(("from", "to", "value"), (*_ENDS, column), strict=True):
            table.find(name, own, needed=True)
        table.find("unit", of_units)
        self._take_unit(table.heading("value"))
        self.has_unit |= table.has("unit")
        check_size(len(ids) - 1, self.source)
        find, arcs, units = locator(ids), [], self.column.units
        for line, record in table.records():
            tail, head = find(label(record["from"])), find(label(record["to"]))
            if tail is not None and head is not None and tail != head:
                unit = units.get(UNIT_WORDS.get(key(record.get("unit")), ""), self.unit)
                arcs.append((line, tail, head, record["value"], unit))
        sheet.numbers.observe(cell for *_, cell, _ in arcs)
        matrix = np.full((len(ids), len(ids)), np.nan)
        for line, tail, head, cell, unit in arcs:
            value = arc(sheet.numbers, cell, f"line {line}", units, unit)
            if matrix[tail, head] != value and not np.isnan(matrix[tail, head]):
                raise InputError(
                    f"{self.source}, line {line}: a second, different value from {ids[tail]!r} "
                    f"to {ids[head]!r}"
                )
            matrix[tail, head] = value
        return matrix

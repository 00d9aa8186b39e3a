"""The third stage of a reading: each day's stops, and what their rows add up to."""

import math

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.io.stops._calendar import Date, dates_of
from reevrp.io.stops._columns import COLUMNS
from reevrp.io.stops._depot import find_depot
from reevrp.io.stops._rows import TOTAL
from reevrp.io.stops._table import StopTable
from reevrp.io.tables._cells import is_blank, key, label
from reevrp.io.tables._sheet import INDEX
from reevrp.problem._errors import InputError
from reevrp.problem._instance import check_size

MAX_DAYS = 1000
"""Four working years."""
_ID_ADVICE = "If {!r} is not the stop, name its column with columns={{'id': ...}}"


class StopDay:
    """Each location's `rows` of the table. A stop has several only if they are to be added up.

    `ids` has the depot, then the stops in order of id. `rows` are in the table's order, and have
    any other depots too. `notes` on those rows and on `travel` are for the account.
    """

    def __init__(self, table: StopTable, date: Date, own: list[int]) -> None:
        self.table, self.date, self.name = table, date, date.name
        self.notes, self.travel = list(table.notes), list[str]()
        self.rows = rows = _by_stop(table, own)
        if _ends_in_total(table, rows):
            total, (row, *_) = rows.popitem()
            table.listed.pop(total, None)
            self.notes.append(f"line {table.lines[row]} is a total, and was skipped")
        home, self.why_depot, others = find_depot(table, rows)
        self.notes += [f"{stop!r} is another depot, and was skipped" for stop in others]
        stops = sorted(rows.keys() - {home, *others})
        check_size(len(stops), table.source)
        self.ids = [home, *stops]
        self.row_counts = np.array([0.0, *(len(rows[stop]) for stop in stops)])
        if (count := self.row_counts.sum()) > len(stops):
            self.notes.append(f"{count:,.0f} rows were added up to {len(stops):,} stops")

    def texts(self, column: str) -> dict[str, list[str]]:
        """The different values that each stop has in a column, if it has any."""
        return {
            stop: list(dict.fromkeys(label(self.table.cells[column][row]) for row in rows))
            for stop in (self.ids if self.table.has(column) else ())
            if (rows := self.filled(stop, column))
        }

    def filled(self, stop: str, column: str) -> list[int]:
        return [row for row in self.rows[stop] if not is_blank(self.table.cells[column][row])]

    def amounts(self, column: str, required: bool = False) -> Array:
        """A column's total for each location. The depot's cell may always be blank."""
        table, (depot, *stops) = self.table, self.ids
        if not (values := table.values.get(column)):
            return np.zeros(len(self.ids))
        if any(values[row] > 0 for row in self.rows[depot]):
            heading = table.heading(column)
            raise InputError(f"{table.source}: the depot {depot!r} must have no {heading}")
        for row in (row for stop in stops for row in self.rows[stop]):
            if required and math.isnan(values[row]):
                raise InputError(
                    f"{table.source}, {table.where(row, column)}: the value is missing"
                )
        sums = (math.fsum(values[row] for row in self.rows[s] if values[row] > 0) for s in stops)
        return np.array([0.0, *sums])

    def loads_and_drops(self) -> tuple[dict[str, Array], Array]:
        """Each stop's loads that the fleet names, or else its only one; and its drops."""
        table, request = self.table, self.table.request
        heading = table.heading("packages")
        given = self.amounts("packages", True) if heading else self.row_counts
        weighs = COLUMNS["load"].fits(heading) or (request.add_up and "demand" in key(heading))
        counts = heading and not weighs
        if (request.drop_time or "packages" in request.loads) and not (counts or request.add_up):
            needs = "drop_time" if request.drop_time else "a capacity"
            raise InputError(
                f"{table.source} does not count packages, which {needs} needs. Name their column "
                "with columns={'packages': ...}, or count each row as one with add_up=True"
            )
        loads = {
            n: given if n == "packages" else self.amounts(f"load {n}", True) for n in request.loads
        }
        if table.has("load"):
            loads["load"] = self.amounts("load", True)
        return loads or {
            "load" if weighs else "packages": given
        }, given if counts else self.row_counts

    def row_with(self, stop: str, column: str) -> int:
        """A row that says where a stop lies. Its other rows must agree."""
        table = self.table
        cells, values = table.cells[column], table.values.get(column)
        first, *others = self.filled(stop, column) or self.rows[stop][:1]
        for row in others:
            is_near = values and abs(values[row] - values[first]) <= 1e-6
            if not is_near and label(cells[row]) != label(cells[first]):
                raise InputError(
                    f"{table.source}, {table.where(first, column)} is {label(cells[first])}, but "
                    f"{label(cells[row])} on line {table.lines[row]}, and a stop is at one place. "
                    f"{_ID_ADVICE.format(table.heading('id'))}"
                )
        return first

    def coordinates(self, needed: bool) -> Array | None:
        """Each location's point. Unless they are `needed`, a blank among them gives None."""
        table, columns = self.table, []
        for axis, most in zip(
            table.axes, (180, 90) if table.degrees else (1e300,) * 2, strict=False
        ):
            rows = [self.row_with(stop, axis) for stop in self.ids]
            columns.append([table.values[axis][row] for row in rows])
            for row, value in zip(rows, columns[-1], strict=True):
                if math.isnan(value) and not needed:
                    return None
                if not abs(value) <= most:
                    raise InputError(
                        f"{table.source}, {table.where(row, axis)}: {_fault(axis, value)}"
                    )
        return np.column_stack(columns) if columns else None


def _fault(axis: str, value: float) -> str:
    if math.isnan(value):
        return "the value is missing"
    projected = "It must be in degrees: is it projected, or has it lost its decimal mark?"
    cause = projected if abs(value) > 180 else "Are lat and lon swapped?"
    return f"{value:.10g} cannot be the {axis}. {cause}"


def split_days(table: StopTable) -> list[StopDay]:
    """Also set the table's `listed`. A row without a date belongs to every day, as a depot's."""
    ids, cells = list(map(str, table.cells["id"])), table.cells.get("date", [""] * len(table.lines))
    dates = dates_of(table, table.heading("date"), cells)
    only, days, undated, table.listed = Date("", None, {}), dict[Date, list[int]](), [], {}
    for row, cell in enumerate(cells):
        if date := dates.get(cell) if dates else only:
            days.setdefault(date, []).append(row)
        elif TOTAL.fullmatch(ids[row]):
            table.notes.append(f"line {table.lines[row]} is a total, and was skipped")
            continue
        else:
            undated.append(row)
        table.listed.setdefault(ids[row], row)
    check_days(len(days), table.source)
    if table.heading("id") == INDEX and "".join(ids).isdigit():
        table.request.questions.tell(
            f"{table.source} has no id column, so its index was taken for the ids"
        )
    found = [StopDay(table, date, sorted(undated + rows)) for date, rows in days.items()]
    stops = {stop for day in found for stop in day.ids[1:]}
    if stray := [row for row in undated if ids[row] in stops]:
        raise InputError(f"{table.source}, {table.where(stray[0], 'date')}: it has no date")
    return found


def _by_stop(table: StopTable, own: list[int]) -> dict[str, list[int]]:
    rows: dict[str, list[int]] = {}
    for row in own:
        if not (stop := str(table.cells["id"][row])):
            fault = "the id is missing. Give it one, or delete the row if it is no stop"
        elif stop in rows and not table.request.add_up:
            fault = (
                f"the id {stop!r} is also on line {table.lines[rows[stop][0]]}. If rows are "
                "packages, add_up=True adds them up by stop"
            )
        else:
            rows.setdefault(stop, []).append(row)
            continue
        advice = _ID_ADVICE.format(table.heading("id"))
        table.ask(f"{table.source}, line {table.lines[row]}: {fault}. {advice}", ("id", not stop))
    return rows


def _ends_in_total(table: StopTable, rows: dict[str, list[int]]) -> bool:
    """A last row called "Total" that adds up the packages above it is no stop."""
    if len(rows) < 2 or not (table.amounts() and TOTAL.fullmatch(list(rows)[-1])):
        return False
    values = np.array(table.values[table.amounts()[0]])
    *parts, total = (np.nansum(values[own]) for own in rows.values())
    return math.isclose(sum(parts), total, rel_tol=1e-5)


def check_days(count: int, source: str) -> None:
    if count > MAX_DAYS:
        raise InputError(
            f"{source} has {count:,} days, and the limit is {MAX_DAYS:,}. Choose typical ones with "
            "where="
        )

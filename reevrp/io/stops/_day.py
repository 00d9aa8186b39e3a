"""The third stage of a reading: each day's stops, and what their rows add up to."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.io.stops._calendar import NO_DATE, Clocks, Date, dates_of
from reevrp.io.stops._columns import COLUMNS
from reevrp.io.stops._depot import find_depot, measure
from reevrp.io.stops._table import TOTAL, Selection, StopTable
from reevrp.io.stops._values import Axes, Values
from reevrp.io.tables._cells import is_blank, key, label
from reevrp.io.tables._sheet import INDEX
from reevrp.problem._errors import InputError, Questions

MAX_DAYS = 1000
"""Four working years."""


@dataclass
class StopDay:
    """Each location's `rows` of the table. A stop has several only if they are to be added up.

    `ids` has the depot, then the stops in order of id. `rows` are in the table's order, and have
    any other depots too. `listed` has each id's first row in the whole table, which all days share.
    """

    name: str
    table: StopTable
    values: Values
    date: Date
    rows: dict[str, list[int]]
    ids: list[str]
    why_depot: str
    notes: list[str]
    listed: dict[str, int] = field(default_factory=dict)

    def texts(self, column: str) -> dict[str, list[str]]:
        """The different values that each stop has in a column, if it has any."""
        cells, texts = self.table.cells.get(column, []), dict[str, list[str]]()
        for stop in self.ids if cells else ():
            if rows := self._filled(stop, column):
                texts[stop] = list(dict.fromkeys(label(cells[row]) for row in rows))
        return texts

    def _filled(self, stop: str, column: str) -> list[int]:
        return [row for row in self.rows[stop] if not is_blank(self.table.cells[column][row])]

    def amounts(self, column: str, required: bool = False) -> Array:
        """A column's total for each location. The depot's cell may always be blank."""
        if column not in self.values:
            return np.zeros(len(self.ids))
        values, (depot, *stops), table = self.values[column], self.ids, self.table
        if any(values[row] > 0 for row in self.rows[depot]):
            heading = table.found[column].heading
            raise InputError(f"{table.source}: the depot {depot!r} must have no {heading}")
        blanks = (row for stop in stops for row in self.rows[stop] if math.isnan(values[row]))
        if required and (row := next(blanks, None)) is not None:
            raise InputError(f"{table.source}, {table.where(row, column)}: the value is missing")
        sums = (math.fsum(values[row] for row in self.rows[s] if values[row] > 0) for s in stops)
        return np.array([0.0, *sums])

    def loads_and_drops(
        self, names: Sequence[str], add_up: bool, drop_time: float
    ) -> tuple[dict[str, Array], Array]:
        """Each stop's loads with these `names`, or else its only one; and its drops."""
        table, rows = self.table, np.array([0.0, *(len(self.rows[s]) for s in self.ids[1:])])
        heading = table.found["packages"].heading if table.has("packages") else ""
        given = self.amounts("packages", required=True) if heading else rows
        weighs = COLUMNS["load"].rank(heading) is not None
        counts = heading and not (weighs or (add_up and "demand" in key(heading)))
        if (drop_time or "packages" in names) and not (counts or add_up):
            needs = "drop_time" if drop_time else "a capacity"
            raise InputError(
                f"{table.source} does not count packages, which {needs} needs. Name their column "
                "with columns={'packages': ...}, or count each row as one with add_up=True"
            )
        if names:
            loads = {
                n: given if n == "packages" else self.amounts(f"load {n}", True) for n in names
            }
        elif table.has("load"):
            loads = {"load": self.amounts("load", required=True)}
        else:
            loads = {"packages" if counts or not heading else "load": given}
        return loads, given if counts else rows

    def row_with(self, stop: str, column: str) -> int:
        """A row that says where a stop lies. Its other rows must agree."""
        table, cells, values = self.table, self.table.cells[column], self.values.get(column)
        first, *others = self._filled(stop, column) or self.rows[stop][:1]
        for row in others:
            is_near = values and abs(values[row] - values[first]) <= 1e-6
            if not is_near and label(cells[row]) != label(cells[first]):
                raise InputError(
                    f"{table.source}, {table.where(first, column)} is {label(cells[first])}, but "
                    f"{label(cells[row])} on line {table.lines[row]}, and a stop is at one place. "
                    + _id_advice(table)
                )
        return first

    def coordinates(self, axes: Axes, needed: bool) -> Array | None:
        """Each location's point. Unless they are `needed`, a blank among them gives None."""
        if not axes.names:
            return None
        rows = {axis: [self.row_with(stop, axis) for stop in self.ids] for axis in axes.names}
        xy = np.column_stack([[self.values[axis][row] for row in rows[axis]] for axis in rows])
        wrong = np.argwhere(~(np.abs(xy) <= ((180, 90) if axes.degrees else 1e300)))
        if not len(wrong):
            return xy
        at, axis, value = wrong[0, 0], axes.names[wrong[0, 1]], xy[tuple(wrong[0])]
        fault = f"{value:.10g} cannot be the {axis}"
        if math.isnan(value):
            if not needed:
                return None
            fault = "the value is missing"
        elif axes.degrees and abs(value) > 180:
            fault += ". It must be in degrees: is it projected, or has it lost its decimal mark?"
        elif axes.degrees:
            fault += ". Are lat and lon swapped?"
        raise InputError(f"{self.table.source}, {self.table.where(rows[axis][at], axis)}: {fault}")


def split_days(
    table: StopTable, values: Values, selection: Selection, clocks: Clocks, questions: Questions
) -> list[StopDay]:
    """A row without a date belongs to every day, and must be a depot's."""
    cells = table.cells.get("date") or [""] * len(table.lines)
    heading = table.found["date"].heading if table.has("date") else ""
    dates, days = dates_of(table.source, heading, cells, clocks, questions), dict[Date, list[int]]()
    undated = []
    for row, cell in enumerate(cells):
        if date := dates.get(cell) if dates else NO_DATE:
            days.setdefault(date, []).append(row)
        elif TOTAL.fullmatch(str(table.cells["id"][row])):
            table.notes.append(f"line {table.lines[row]} is a total, and was skipped")
        else:
            undated.append(row)
    check_days(len(days), table.source)
    if table.found["id"].heading == INDEX and all(str(s).isdigit() for s in table.cells["id"]):
        questions.tell(f"{table.source} has no id column, so its index was taken for the ids")
    found = [
        _day(table, values, date, sorted(undated + rows), selection, questions)
        for date, rows in days.items()
    ]
    listed: dict[str, int] = {}
    for row, stop in sorted((own[0], stop) for day in found for stop, own in day.rows.items()):
        listed.setdefault(stop, row)
    for day in found:
        day.listed, stops = listed, set(day.ids[1:])
        if stray := [row for row in undated if table.cells["id"][row] in stops]:
            raise InputError(f"{table.source}, {table.where(stray[0], 'date')}: it has no date")
    return found


def _day(
    table: StopTable,
    values: Values,
    date: Date,
    own: list[int],
    selection: Selection,
    questions: Questions,
) -> StopDay:
    rows, notes = dict[str, list[int]](), list(table.notes)
    for row in own:
        stop, where = str(table.cells["id"][row]), f"{table.source}, line {table.lines[row]}"
        if not stop:
            fault = "the id is missing. Give it one, or delete the row if it is no stop"
        elif stop in rows and not selection.add_up:
            fault = f"the id {stop!r} is also on line {table.lines[rows[stop][0]]}. If rows are "
            fault += "packages, add_up=True adds them up by stop"
        else:
            rows.setdefault(stop, []).append(row)
            continue
        questions.ask(f"{where}: {fault}. {_id_advice(table)}", topic=("id", not stop))
    if _ends_in_total(table, values, rows):
        notes.append(f"line {table.lines[rows.popitem()[1][0]]} is a total, and was skipped")
    home, why, others = find_depot(table, rows, selection, questions)
    notes += [f"{stop!r} is another depot, and was skipped" for stop in others]
    stops = sorted(rows.keys() - {home, *others})
    if (count := sum(len(rows[stop]) for stop in stops)) > len(stops):
        notes.append(f"{count:,} rows were added up to {len(stops):,} stops")
    return StopDay(date.name, table, values, date, rows, [home, *stops], why, notes)


def _ends_in_total(table: StopTable, values: Values, rows: dict[str, list[int]]) -> bool:
    """A last row called "Total" that adds up the packages above it is no stop."""
    *others, last = rows or [""]
    if not (others and (column := measure(table)) and TOTAL.fullmatch(last)):
        return False
    *parts, total = (np.nansum([values[column][row] for row in own]) for own in rows.values())
    return bool(np.isclose(sum(parts), total))


def _id_advice(table: StopTable) -> str:
    heading = table.found["id"].heading
    return f"If {heading!r} is not the stop, name its column with columns={{'id': ...}}"


def check_days(count: int, source: str) -> None:
    if count > MAX_DAYS:
        raise InputError(
            f"{source} has {count:,} days, and the limit is {MAX_DAYS:,}. Choose typical ones with "
            "where="
        )

"""The stops of one day, and the values in their rows."""

import math
import re
from typing import Any

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.io.stops._columns import COLUMNS
from reevrp.io.stops._rows import Day, id_advice, is_position
from reevrp.io.tables._cells import Cell, is_blank, key, label
from reevrp.io.tables._headings import matches
from reevrp.io.tables._records import Record
from reevrp.io.tables._sheet import INDEX, as_cell
from reevrp.problem._errors import InputError, warn


class StopTable:
    """A day's rows by stop. A stop has several only if they are to be added up.

    `ids` has the depot, then the stops in order of id. `listed` has them in the table's order.
    """

    def __init__(self, day: Day, depot: object, source: str) -> None:
        self.source, self.numbers, self.day = source, day.sheet.numbers, day.name
        self.found, self.rows = day.found, day.undated | day.rows
        if self.found["id"].heading == INDEX and all(map(str.isdigit, self.rows)):
            warn(f"{self.source} has no id column, so its index was taken for the ids")
        amounts = self.found.keys() & {"packages", "load", "service time", "service distance"}
        self.numbers.observe(
            row[name] for rows in self.rows.values() for _, row in rows for name in amounts
        )
        self.measure = next((name for name in ("load", "packages") if name in self.found), None)
        total = self._drop_total()
        home = self._add_depot(depot) if is_position(depot) else self._depot(depot)
        for stop in sorted(day.undated.keys() - {home, total}):
            raise InputError(f"{day.sheet.source}, line {day.undated[stop][0][0]} has no date")
        self.listed = [home] * (home not in day.listed) + [s for s in day.listed if s != total]
        self.ids = [home, *sorted(self.rows.keys() - {home})]

    def _drop_total(self) -> str | None:
        """A last row called "Total" that adds up the packages above it is no stop."""
        *others, last = self.rows
        if others and self.measure and key(last) in ("total", "totals", "grandtotal", "sum"):
            *parts, total = (self._sum(stop, self.measure, required=False) for stop in self.rows)
            if np.isclose(sum(parts), total):
                del self.rows[last]
                return last
        return None

    def _depot(self, named: object) -> str:
        if named is not None:
            if label(named) not in self.rows:
                raise InputError(
                    f"{self.source} has no row for the depot {named!r}; without one, give its "
                    "position as depot=(lat, lon)"
                )
            return label(named)
        called = [stop for stop in self.rows if key(stop) == "depot"]
        found = called or [stop for stop in self.rows if self._is_empty(stop)]
        if len(found) != 1:
            raise InputError(
                f"{self.source}: {len(found)} rows could be the depot; "
                "give one the id 'depot', or name it with depot=, or give depot=(lat, lon)"
            )
        return found[0]

    def _add_depot(self, position: Any) -> str:
        """Give the depot a row, from a pair of coordinates or from named ones."""
        systems = [axes for axes in (("lat", "lon"), ("x", "y"), ("node",)) if self.has(*axes)]
        if hasattr(position, "keys"):
            names = list(position.keys())
            found = matches(names, COLUMNS, {})
            given = {axis: position[names[m[0].at]] for axis, m in found.items() if m}
        else:
            values = list(position)
            given = dict(zip(systems[0], values, strict=False)) if systems else {}
            given = given if len(given) == len(values) else {}
        row = {axis: as_cell(given[axis]) for axes in systems for axis in axes if axis in given}
        if not any(row.keys() >= set(axes) for axes in systems):
            needs = " or ".join(f"({', '.join(axes)})" for axes in systems)
            raise InputError(
                f"{self.source}: depot= must give the depot's id, or its "
                f"{needs or 'position, for which the table has no columns'}, not {position!r}"
            )
        for stop in (stop for stop in self.rows if key(stop) == "depot"):
            raise InputError(f"{self.source} has a row for {stop!r}, so depot= cannot place it")
        self.rows["depot"] = [(0, dict[str, Cell].fromkeys(self.found, "") | row)]
        return "depot"

    def _is_empty(self, stop: str) -> bool:
        cells = [row[self.measure] if self.measure else 1.0 for _, row in self.rows[stop]]
        return all(is_blank(cell) or not label(cell).strip("0.,") for cell in cells)

    def _where(self, stop: str, line: int, column: str) -> str:
        return f"{f'line {line}' if line else 'depot='}, {self.found[column].heading} of {stop!r}"

    def cell(self, stop: str, column: str) -> tuple[Cell, str]:
        """Where a stop lies, on which its rows must agree, and that cell's place, for messages."""
        filled = [(line, row[column]) for line, row in self.rows[stop] if not is_blank(row[column])]
        line, cell = filled[0] if filled else (self.rows[stop][0][0], "")
        where = self._where(stop, line, column)
        for other_line, other in filled[1:]:
            if label(other) != label(cell) and (
                column == "node"
                or abs(self.numbers.degrees(other, where) - self.numbers.degrees(cell, where))
                > 1e-6
            ):
                raise InputError(
                    f"{self.source}, {where} is {label(cell)}, but {label(other)} on line "
                    f"{other_line}, and a stop is at one place. {id_advice(self.found)}"
                )
        return cell, where

    def demand_and_drops(self, add_up: bool, drop_time: float) -> tuple[Array, Array]:
        """What each stop takes of a vehicle's capacity, and its packages."""
        rows = np.array([0, *(len(self.rows[stop]) for stop in self.ids[1:])], float)
        if self.measure is None:
            return rows, rows
        demand = self.amounts(self.measure, required=True)
        heading = self.found.get("packages", self.found[self.measure]).heading
        if COLUMNS["load"].rank(heading) is not None:
            if drop_time and not add_up:
                warn(f"{self.source} does not count packages, so each stop got one drop_time")
            return demand, rows
        if add_up and (not self.has("packages") or re.search("demand", key(heading))):
            return demand, rows
        return demand, self.amounts("packages", required=True) if self.has("packages") else demand

    def amounts(self, column: str, required: bool = False) -> Array:
        """A column in packages, metres or seconds. The depot's cell may always be blank."""
        if column not in self.found:
            return np.zeros(len(self.ids))
        depot, *stops = self.ids
        if self._sum(depot, column, required=False):
            heading = self.found[column].heading
            raise InputError(f"{self.source}: the depot {depot!r} must have no {heading}")
        return np.array([0, *(self._sum(stop, column, required) for stop in stops)], float)

    def _sum(self, stop: str, column: str, required: bool) -> float:
        return math.fsum(self._amount(stop, row, column, required) for row in self.rows[stop])

    def _amount(self, stop: str, row: Record, column: str, required: bool) -> float:
        cell, where = row[1][column], self._where(stop, row[0], column)
        units, match = COLUMNS[column].units, self.found[column]
        if is_blank(cell) and not required:
            return 0
        if units and (own := self.numbers.with_unit(cell, where, units)) is not None:
            return own
        if units and match.unit is None and label(cell) != "0":
            usual = COLUMNS[column].heading
            raise InputError(
                f"{self.source}: the column {match.heading!r} does not say its unit. Put one in "
                f"the heading, or pass it as in columns={ {usual: match.heading}!r}; "
                f"columns={ {usual: None}!r} leaves the column out"
            )
        return self.numbers.amount(cell, where) * (match.unit or 1)

    def has(self, *columns: str) -> bool:
        """Whether the table has all these columns."""
        return self.found.keys() >= set(columns)

    def coordinates(self, axes: tuple[str, str], degrees: bool, needed: bool) -> Array | None:
        """Two columns as points. Unless they are `needed`, a blank in them gives None."""
        cells = [[self.cell(stop, axis) for axis in axes] for stop in self.ids]
        blanks = [where for row in cells for cell, where in row if is_blank(cell)]
        if blanks and not needed:
            if len(blanks) < 2 * len(cells):
                warn(f"{self.source}, {blanks[0]} is blank, so there will be no map or GeoJSON")
            return None
        self.numbers.observe(cell for row in cells for cell, _ in row if needed)
        read = self.numbers.degrees if degrees else self.numbers.number
        xy = np.array([[read(*cell) for cell in row] for row in cells])
        for at, axis in np.argwhere(~(np.abs(xy) <= ((180, 90) if degrees else 1e300))):
            value, stop = xy[at, axis], self.ids[at]
            line = cells[at][axis][1].partition(",")[0]
            cause = "Are lat and lon swapped?"
            if not abs(value) <= 180:
                cause = "It must be in degrees: is it projected, or has it lost its decimal mark?"
            raise InputError(
                f"{self.source}, {line}: {value:.10g} cannot be the "
                f"{axes[axis]} of {stop!r}. {cause * degrees}".strip()
            )
        return xy

"""The stops of one day, and the values in their rows."""

import math
import re
from collections.abc import Sequence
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

_A_DEPOT = re.compile(r"(?<!home )(?<!office )depot(?![a-z])|^(warehouse|hub|dc)(?![a-z])", re.I)


class StopTable:
    """A day's rows by stop. A stop has several only if they are to be added up.

    `ids` has the depot, then the stops in order of id. `listed` has them in the table's order.
    `notes` and `examples`, as typed and as read, are gathered for the instance's account.
    """

    def __init__(self, day: Day, depot: object, source: str) -> None:
        shared = day.table
        self.day, self.source, self.numbers = day, source, shared.sheet.numbers
        self.found, self.rows = shared.found, shared.undated | day.rows
        self.notes, self.examples = list(shared.notes), dict[str, tuple[str, str]]()
        if self.found["id"].heading == INDEX and all(map(str.isdigit, self.rows)):
            warn(f"{self.source} has no id column, so its index was taken for the ids")
        amounts = [name for name in self.found if name.startswith(("packages", "load", "service"))]
        self.numbers.observe(
            row[name] for rows in self.rows.values() for _, row in rows for name in amounts
        )
        measures = sorted(name for name in amounts if not name.startswith("service"))
        self.measure = measures[0] if measures else None
        total = self._drop_total()
        home, self.why_depot = self._add_depot(depot) if is_position(depot) else self._depot(depot)
        self._drop_other_depots(home)
        if undated := sorted(shared.undated.keys() & self.rows.keys() - {home}):
            line = shared.undated[undated[0]][0][0]
            raise InputError(f"{shared.sheet.source}, line {line} has no date")
        self.listed = [stop for stop in shared.listed if stop != total]
        self.listed = self.listed if home in shared.listed else [home, *self.listed]
        self.ids = [home, *sorted(self.rows.keys() - {home})]
        if (count := sum(map(len, self.rows.values()))) > len(self.ids):
            count -= len(self.rows[home])
            self.notes.append(f"{count:,} rows were added up to {len(self.ids) - 1:,} stops")

    def _drop_total(self) -> str | None:
        """A last row called "Total" that adds up the packages above it is no stop."""
        *others, last = self.rows
        if others and self.measure and key(last) in ("total", "totals", "grandtotal", "sum"):
            *parts, total = (self._sum(stop, self.measure, required=False) for stop in self.rows)
            if np.isclose(sum(parts), total):
                self.notes.append(f"line {self.rows.pop(last)[0][0]} is a total, and was skipped")
                return last
        return None

    def _depot(self, named: object) -> tuple[str, str]:
        """Its id, and why it is the depot."""
        if named is not None:
            if label(named) not in self.rows:
                raise InputError(
                    f"{self.source} has no row for the depot {named!r}; without one, give its "
                    "position as depot=(lat, lon)"
                )
            return label(named), "depot= names it"
        empty = [stop for stop in self.rows if self._is_empty(stop)]
        typed = [stop for stop in empty if self._is_typed_depot(stop)]
        reasons = {"it is called so": [stop for stop in self.rows if key(stop) == "depot"]}
        reasons |= {"its row says so": typed, "only its row has nothing to deliver": empty}
        why, found = next(((why, own) for why, own in reasons.items() if own), ("", []))
        if len(found) != 1:
            raise InputError(
                f"{self.source}: {len(found)} rows could be the depot; "
                "give one the id 'depot', or name it with depot=, or give depot=(lat, lon)"
            )
        filtered = self.day.table.filtered
        if why.startswith("only") and (found[0] in filtered or "depot" in map(key, filtered)):
            warn(
                f"{self.source}: {found[0]!r} was taken for the depot, as it has nothing to "
                "deliver in the rows that where= kept. Name the depot or its position with depot="
            )
        return found[0], why

    def _is_typed_depot(self, stop: str) -> bool:
        return key(self.rows[stop][0][1].get("kind")) in ("depot", "warehouse", "hub", "dc")

    def _drop_other_depots(self, home: str) -> None:
        for stop, rows in list(self.rows.items()):
            named = _A_DEPOT.search(stop) or self._is_typed_depot(stop)
            if stop != home and named and self._is_empty(stop):
                del self.rows[stop]
                self.notes.append(
                    f"line {rows[0][0]}, {stop!r}, is a second depot, and was skipped"
                )
                warn(f"{self.source}, {self.notes[-1]}. A solve has one; choose it with depot=")

    def _add_depot(self, position: Any) -> tuple[str, str]:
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
        if called := [stop for stop in self.rows if key(stop) == "depot"]:
            raise InputError(
                f"{self.source} has a row for {called[0]!r}, so depot= cannot place it"
            )
        self.rows["depot"] = [(0, dict[str, Cell].fromkeys(self.found, "") | row)]
        return "depot", "depot= gives its position"

    def _is_empty(self, stop: str) -> bool:
        """Where each row is one package, only a row that says it is a depot has none."""
        if not self.measure:
            numbered = re.fullmatch(r"depot(\d*|\w|north|east|south|west)", key(stop))
            return bool(numbered) or key(self.rows[stop][0][1].get("kind")) == "depot"
        cells = [row[self.measure] for _, row in self.rows[stop]]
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

    def loads_and_drops(
        self, names: Sequence[str], add_up: bool, drop_time: float
    ) -> tuple[dict[str, Array], Array]:
        """Each stop's loads with these `names`, or else its only one; and its drops."""
        rows = np.array([0, *(len(self.rows[stop]) for stop in self.ids[1:])], float)
        heading = self.found["packages"].heading if self.has("packages") else ""
        given = self.amounts("packages", required=True) if heading else rows
        weighs = COLUMNS["load"].rank(heading) is not None
        counts = heading and not (weighs or (add_up and "demand" in key(heading)))
        if drop_time and not (counts or add_up):
            warn(f"{self.source} does not count packages, so each stop got one drop_time")
        drops = given if counts else rows
        if "packages" in names and not (heading or add_up):
            raise InputError(f"{self.source} has no column of packages, which a capacity limits")
        if names:
            return {
                n: given if n == "packages" else self.amounts(f"load {n}", True) for n in names
            }, drops
        if self.has("load"):
            return {"load": self.amounts("load", required=True)}, drops
        return {"packages" if counts or not heading else "load": given}, drops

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
        units, match = COLUMNS[column].units if column in COLUMNS else {}, self.found[column]
        if is_blank(cell) and not required:
            return 0
        value = self.numbers.with_unit(cell, where, units, match.heading) if units else None
        if value is None and units and match.unit is None and label(cell) != "0":
            usual = COLUMNS[column].heading
            raise InputError(
                f"{self.source}: the column {match.heading!r} does not say its unit. Put one in "
                f"the heading, or pass it as in columns={ {usual: match.heading}!r}; "
                f"columns={ {usual: None}!r} leaves the column out"
            )
        value = self.numbers.amount(cell, where) * (match.unit or 1) if value is None else value
        if value and column not in self.examples:
            unit = "" if not units else " s" if "s" in units else " m"
            self.examples[column] = label(cell), f"{value:,.6g}{unit}"
        return value

    def texts(self, column: str) -> dict[str, list[str]]:
        """The different values that each stop has in a column, if it has any."""
        cells = {stop: [row.get(column, "") for _, row in self.rows[stop]] for stop in self.ids}
        filled = {stop: [label(c) for c in own if not is_blank(c)] for stop, own in cells.items()}
        return {stop: list(dict.fromkeys(own)) for stop, own in filled.items() if own}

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
        if len(wrong := np.argwhere(~(np.abs(xy) <= ((180, 90) if degrees else 1e300)))):
            at, axis = wrong[0]
            value, stop = xy[at, axis], self.ids[at]
            line = cells[at][axis][1].partition(",")[0]
            cause = "Are lat and lon swapped?"
            if not abs(value) <= 180:
                cause = "It must be in degrees: is it projected, or has it lost its decimal mark?"
            raise InputError(
                f"{self.source}, {line}: {value:.10g} cannot be the "
                f"{axes[axis]} of {stop!r}. {cause if degrees else ''}".strip()
            )
        for axis, (cell, _), value in zip(axes, cells[-1], xy[-1], strict=True):
            self.examples[axis] = label(cell), f"{value:.9g}{'°' if degrees else ''}"
        return xy

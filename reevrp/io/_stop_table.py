"""The columns of a table of stops, and the values in them."""

from collections.abc import Mapping

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.io._cells import LENGTHS, TIMES, Cell, is_blank, key, label
from reevrp.io._headings import Column
from reevrp.io._records import Record, Records
from reevrp.io._sheet import INDEX, Sheet
from reevrp.problem._errors import InputError, warn
from reevrp.problem._instance import check_size

_PLACE = "(stop|customer|cust|client|location|site|delivery|dropoff|address)"
_NUMBER = "(id|no|nr|num|number|code|ref)"
_COUNT = "(n|no|nr|num|number|total|sum)?(of)?"
_ITEMS = "(packages?|parcels?|pkgs?|pieces|pcs)"
_DEGREES = "(in)?(deg|degrees|dd|decimal|decimaldegrees|wgs84)?"
_SERVICE = "(service|svc|dwell|unload|unloading|handling|onsite)"
_TIME = "(time|duration)"

COLUMNS = {
    "id": Column(
        "id",
        [
            "id|stop|stopid",
            f"stop{_NUMBER}",
            f"{_PLACE}{_NUMBER}",
            "(stop|customer|client|location|site)name|name|customer|client|location|site",
            key(INDEX),
        ],
    ),
    "packages": Column(
        "packages",
        [
            "packages|parcels|demand",
            f"{_COUNT}({_ITEMS}|demand)(count|qty|quantity|total|sum|units|pcs|no)?",
            f"{_COUNT}(quantity|qty|units|items|boxes)(pcs)?",
        ],
    ),
    "service time": Column(
        "service_minutes",
        [
            f"service{_TIME}?",
            f"{_SERVICE}{_TIME}?|stop{_TIME}?|time(at|on|per)(stop|site)|duration",
        ],
        TIMES,
        unitless=f"service{_TIME}?",
        alike=f"{_SERVICE}(?!dist|km|mi$|mile|date|day|level|type|area|code|zone|id|start|end)"
        "|duration|minutes|seconds|((?<!ad)min|sec|hour|hr)s?$|(stop|drop|wait|visit|serv).*time"
        "|time(at|on|per)|^time[sh]?$",
        unlike="^(?!serv).*(travel|driv|window|start|open|close|ready|due|arriv|depart|earl|late)",
    ),
    "service distance": Column(
        "service_km",
        ["service(dist|distance)?", "(svc|onsite|instop|internal|inside)(dist|distance)?"],
        LENGTHS,
        unitless="service(dist|distance)",
        alike="(serv|svc|onsite|inside|instop).*(dist|km|mi$|mile|met(er|re))|dist.*(at|in)stop",
        unlike="^(service|svc|onsite)m$",  # metres or minutes
    ),
    "lat": Column(
        "lat",
        ["lat|latitude", f"({_PLACE}|geo|gps|y)?(lat|latitude)[yn]?{_DEGREES}"],
        alike="^lat(?!e)|(?<!f)lat$|latit",
    ),
    "lon": Column(
        "lon",
        ["lon|longitude|lng|long", f"({_PLACE}|geo|gps|x)?(lon|longitude|lng|long)[xe]?{_DEGREES}"],
        alike="^lon|(?<!gal)lon$|lng|longit",
    ),
    "x": Column("x", ["x", "xcoord(inate)?|coord(inate)?x|pointx|easting"]),
    "y": Column("y", ["y", "ycoord(inate)?|coord(inate)?y|pointy|northing"]),
    "node": Column("node", ["node|nodeid", f"(osm|road|network|nearest)?node{_NUMBER}?"]),
}


class StopTable:
    """The rows of a table of stops.

    `ids` has the depot, then the stops in order of id. `listed` has them in the table's order.
    """

    def __init__(
        self, sheet: Sheet, depot: object, columns: Mapping[str, str | None] | None
    ) -> None:
        if not isinstance(columns, Mapping | None):
            raise InputError("columns must be a dict, such as {'packages': 'Boxes'}")
        self.source, self.numbers = sheet.source, sheet.numbers
        records = Records(sheet, COLUMNS, ["id", "packages"], columns or {})
        self.found, self.rows = records.found, self._by_stop(records)
        if self.found["id"].heading == INDEX and all(map(str.isdigit, self.rows)):
            warn(f"{self.source} has no id column, so its index was taken for the ids")
        amounts = self.found.keys() & {"packages", "service time", "service distance"}
        self.numbers.observe(row[name] for _, row in self.rows.values() for name in amounts)
        self._drop_total()
        self.listed, home = list(self.rows), self._depot(depot)
        self.ids = [home, *sorted(self.rows.keys() - {home})]

    def _by_stop(self, records: Records) -> dict[str, Record]:
        rows: dict[str, Record] = {}
        for line, record in records:
            stop = label(record["id"])
            if not stop or stop in rows:
                fault = f"{stop!r} is also on line {rows[stop][0]}" if stop else "is missing"
                raise InputError(f"{self.source}, line {line}: the id {fault}")
            rows[stop] = line, record
            check_size(len(rows) - 1, f"{self.source}, up to line {line},")
        if not rows:
            raise InputError(f"{self.source} has no rows; it needs at least the depot")
        return rows

    def _drop_total(self) -> None:
        """A last row called "Total" that adds up the packages above it is no stop."""
        *others, last = self.rows
        if others and key(last) in ("total", "totals", "grandtotal", "sum"):
            *parts, total = (self._amount(stop, "packages", required=False) for stop in self.rows)
            if np.isclose(sum(parts), total):
                del self.rows[last]

    def _depot(self, named: object) -> str:
        if named is not None:
            if label(named) not in self.rows:
                raise InputError(f"{self.source} has no row for the depot {named!r}")
            return label(named)
        called = [stop for stop in self.rows if key(stop) == "depot"]
        found = called or [stop for stop in self.rows if self._is_empty(stop)]
        if len(found) != 1:
            raise InputError(
                f"{self.source}: {len(found)} rows could be the depot; "
                "give one the id 'depot', or name it with depot="
            )
        return found[0]

    def _is_empty(self, stop: str) -> bool:
        cell = self.cell(stop, "packages")[0]
        return is_blank(cell) or not label(cell).strip("0.,")

    def cell(self, stop: str, column: str) -> tuple[Cell, str]:
        """A cell, and where it is, for messages."""
        line, record = self.rows[stop]
        return record[column], f"line {line}, {self.found[column].heading} of {stop!r}"

    def amounts(self, column: str, required: bool = False) -> Array:
        """A column in packages, metres or seconds. The depot's cell may always be blank."""
        if column not in self.found:
            return np.zeros(len(self.ids))
        depot, *stops = self.ids
        if self._amount(depot, column, required=False):
            heading = self.found[column].heading
            raise InputError(f"{self.source}: the depot {depot!r} must have no {heading}")
        return np.array([0, *(self._amount(stop, column, required) for stop in stops)], float)

    def _amount(self, stop: str, column: str, required: bool) -> float:
        cell, where = self.cell(stop, column)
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
            cause = "Are lat and lon swapped?"
            if not abs(value) <= 180:
                cause = "It must be in degrees: is it projected, or has it lost its decimal mark?"
            raise InputError(
                f"{self.source}, line {self.rows[stop][0]}: {value:.10g} cannot be the "
                f"{axes[axis]} of {stop!r}. {cause * degrees}".strip()
            )
        return xy

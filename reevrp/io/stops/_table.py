"""A table of stops, as the stages of a reading fill it in."""

from typing import Any

from reevrp.io.stops._columns import COLUMNS, load_column
from reevrp.io.stops._header import find_columns
from reevrp.io.stops._request import Request
from reevrp.io.tables._cells import Cell, label
from reevrp.io.tables._headings import Column
from reevrp.io.tables._records import Records, count_headed


class StopTable(Records):
    """At first it has only its columns, and no rows.

    Attributes
    ----------
    lines, cells, others
        Each row's line, which is 0 for a depot that `depot=` places. The cells of each column that
        was `found`, by its name, and those of the other columns, by their position.
    values
        Each row's packages, loads, metres, seconds and coordinates, by column. A blank is NaN.
    axes, degrees
        The columns of the coordinates, if any, and whether they are in degrees.
    notes, filtered
        What was skipped; and the ids that `where=` skipped, but for customers without an order.
    listed
        Each id's first row, in the order of those rows.
    """

    lines: list[int]
    cells: dict[str, list[Cell]]
    others: dict[int, list[Cell]]
    values: dict[str, list[float]]
    axes: list[str]
    degrees: bool
    listed: dict[str, int]

    def __init__(self, stops: Any, request: Request) -> None:
        known = {f"load {name}": load_column(name) for name in request.loads if name != "packages"}
        known |= {name: own for name, own in COLUMNS.items() if name != "load" or not request.loads}
        either = [*known.values(), *(Column(label(to)) for to in request.columns.values() if to)]
        request.choose_sheets(stops)
        sheet = request.open(stops, "stops", fits=lambda cells: count_headed(cells, either) > 1)
        super().__init__(sheet, either)
        self.request, self.ask = request, request.questions.ask
        self.notes, self.filtered = list[str](), set[str]()
        find_columns(self, known, request)

    def advice(self, column: Column, heading: str) -> str:
        return f", or pass columns={ {column.heading: heading}!r}" if column.spellings else ""

    def where(self, row: int, column: str) -> str:
        """A cell's place, for messages."""
        line = f"line {self.lines[row]}" if self.lines[row] else "depot="
        return f"{line}, {self.heading(column)} of {self.cells['id'][row]!r}"

    def cell(self, row: int, column: str) -> Cell:
        """Blank in a column that the table lacks."""
        return self.cells[column][row] if column in self.cells else ""

    def amounts(self) -> list[str]:
        """The columns that say what a stop gets."""
        return sorted(name for name in self.found if name.startswith(("packages", "load")))

"""The first stage of a reading: the cells of the wanted rows, by column."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from reevrp.io.stops._calendar import Clocks
from reevrp.io.stops._columns import COLUMNS, NOTES
from reevrp.io.stops._header import ORDERS, also_read, open_records, split_pair
from reevrp.io.stops._where import Filter
from reevrp.io.tables._cells import Cell, Numbers, Row, Unreadable, is_blank, key, label
from reevrp.io.tables._headings import Column, Match, matches
from reevrp.io.tables._records import Records
from reevrp.io.tables._sheet import Sheet, as_cell
from reevrp.problem._errors import InputError, Questions
from reevrp.problem._instance import check_size

MAX_ROWS = 5_000_000
"""Ten years of 1,000 stops a day, with a row for each package."""
TOTAL = re.compile(
    r"(grand |sub[ -]?)?(total[es]?|sum|summe|totaal|gesamt)"
    r"( ?[:(].*| (for|of|all|packages|parcels|qty|weight|volume|stops|orders|\d+)\b.*)?|.* total:?",
    re.I,
)
"""The label of a row of totals, but not a customer such as Total Wine."""
_ERROR = re.compile(r"#(N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!)")
_SYSTEMS = (("lat", "lon"), ("x", "y"), ("node",))


@dataclass(frozen=True)
class Selection:
    """The options of `read_stops` that choose rows and columns."""

    columns: Any
    where: Any
    add_up: bool
    depot: Any
    zone: Any

    def __post_init__(self) -> None:
        for name, example in {
            "columns": {"packages": "Boxes"},
            "where": {"depot": "North"},
        }.items():
            given = getattr(self, name)
            if not isinstance(given, Mapping | None):
                raise InputError(f"{name} must be a dict, such as {example!r}")
            vars(self)[name] = given or {}

    @property
    def places_depot(self) -> bool:
        """Whether `depot=` gives coordinates, and not the id of a row."""
        return isinstance(self.depot, Iterable) and not isinstance(self.depot, str)

    def waives(self, heading: str) -> bool:
        """Whether `columns=` says to leave the column with this heading unread."""
        return any(to is None and key(ours) == key(heading) for ours, to in self.columns.items())


@dataclass
class StopTable:
    """Each column's cells by its name in `found`, and the `others` by their place in `header`.

    A depot that `depot=` places has the line 0. `notes` say what was skipped, and `filtered` has
    the ids that `where=` skipped, but for customers with nothing to deliver.
    """

    source: str
    header: list[str]
    found: dict[str, Match]
    numbers: Numbers
    lines: list[int] = field(default_factory=list)
    cells: dict[str, list[Cell]] = field(default_factory=dict)
    others: dict[int, list[Cell]] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    filtered: set[str] = field(default_factory=set)

    def has(self, *columns: str) -> bool:
        return self.found.keys() >= set(columns)

    def where(self, row: int, column: str) -> str:
        """A cell's place, for messages."""
        line = f"line {self.lines[row]}" if self.lines[row] else "depot="
        return f"{line}, {self.found[column].heading} of {self.cells['id'][row]!r}"


def read_table(
    sheet: Sheet, loads: Sequence[str], selection: Selection, clocks: Clocks, questions: Questions
) -> StopTable:
    """`loads` are those that the fleet's capacities name."""
    if sheet.lines > MAX_ROWS:
        raise InputError(
            f"{sheet.source} has {sheet.lines:,} rows, and the limit is {MAX_ROWS:,}. Save only "
            "the depot and the days that you need"
        )
    records = open_records(sheet, selection.columns, selection.add_up, loads)
    if _names_a_column(selection.zone, records.header):
        also_read(records, "zone", Column.exactly("zone"), {"zone": selection.zone})
    filters = [Filter(records, clocks, *pair) for pair in selection.where.items()]
    table = StopTable(sheet.source, [*map(label, records.header)], records.found, sheet.numbers)
    rows = _wanted_rows(table, records, filters, selection, questions)
    if hidden := [line for line, _ in rows if line in sheet.hidden]:
        questions.ask(
            f"{table.source}: {len(hidden):,} rows are hidden or filtered out, from line "
            f"{hidden[0]}. Show them to have them read, or else delete them or choose with where="
        )
    table.lines = [line for line, _ in rows]
    table.others = dict(enumerate(map(list, zip(*(cells for _, cells in rows), strict=True))))
    table.cells = {name: _readable(table, name, match.at) for name, match in table.found.items()}
    table.cells["id"] = list(map(label, table.cells["id"]))
    for match in table.found.values():
        table.others.pop(match.at, None)
    if table.has("coordinates"):
        _split_coordinates(table, selection, questions)
    if selection.places_depot:
        _add_depot(table, selection.depot)
    return table


def _names_a_column(zone: object, header: list[Cell]) -> bool:
    """A text is a path unless a column has it as its heading, or it looks like no file's name."""
    if not isinstance(zone, str):
        return False
    return key(zone) in map(key, header) or not (os.path.exists(zone) or re.search(r"[./\\]", zone))


def _wanted_rows(
    table: StopTable,
    records: Records,
    filters: list[Filter],
    selection: Selection,
    questions: Questions,
) -> list[Row]:
    """Those with the values of `where=`, and the depot's own if it leaves them blank."""
    at = {name: match.at for name, match in table.found.items()}
    home = "depot" if selection.depot is None or selection.places_depot else key(selection.depot)
    rows, days, count = list[Row](), defaultdict[str, set[str]](set), 0
    for line, cells in records.rows():
        stop = label(cells[at["id"]])
        if _is_total(cells, at):
            table.notes.append(f"line {line} is a total, and was skipped")
            continue
        count, misses = count + 1, [own for own in filters if not own.may_keep(cells)]
        unsaid = all(is_blank(cells[own.at]) for own in misses)
        if not misses or (unsaid and key(stop) == home):
            rows.append((line, cells))
            stops = days[
                re.split(r"[ T](?=\d\d?:)", label(cells[at["date"]]))[0] if "date" in at else ""
            ]
            stops.add(stop)
            check_size(len(stops) - 1, f"{table.source}, up to line {line},")
        elif unsaid:
            misses[0].question_blank(line, questions)
        elif key(stop) == "depot" or label(cells[at.get("packages", at["id"])]).strip("0.,"):
            table.filtered.add(stop)
    for own in filters:
        kept = own.settled(questions)
        rows = [row for row in rows if row[1][own.at] in kept or is_blank(row[1][own.at])]
    if filters and not any(all(own.may_keep(cells) for own in filters) for _, cells in rows):
        raise InputError(f"{table.source}: no row fits all of where={dict(selection.where)!r}")
    if not rows:
        raise InputError(f"{table.source} has no rows; it needs at least the depot")
    if filters:
        table.notes.append(f"where= kept {len(rows):,} of {count:,} rows")
    return rows


def _is_total(cells: list[Cell], at: dict[str, int]) -> bool:
    """A row that says so, and lacks what makes a stop: its id, or else its place."""
    places = [
        cells[at[name]] for name in ("lat", "lon", "coordinates", "x", "y", "node") if name in at
    ]
    is_no_stop = not label(cells[at["id"]]) or (places and all(map(is_blank, places)))
    return bool(is_no_stop) and any(TOTAL.fullmatch(label(cell)) for cell in cells)


def _readable(table: StopTable, name: str, at: int) -> list[Cell]:
    """A spreadsheet's error is blank in a column that sets no limit, and refused in any other."""
    cells = list(table.others[at])
    for row, cell in enumerate(cells):
        if isinstance(cell, Unreadable) or (isinstance(cell, str) and _ERROR.fullmatch(cell)):
            if name not in (*NOTES, "kind"):
                fault = f"{table.source}, line {table.lines[row]} holds the error {cell}. Mend it"
                raise InputError(getattr(cell, "fault", fault))
            cells[row] = ""
    return cells


def _split_coordinates(table: StopTable, selection: Selection, questions: Questions) -> None:
    match, cells = table.found.pop("coordinates"), table.cells.pop("coordinates")
    order = next((ours for ours in selection.columns if key(ours) in ORDERS), match.heading)
    pairs = []
    for line, cell in zip(table.lines, cells, strict=True):
        where = f"{table.source}, line {line}: {label(cell)!r}"
        if not (pair := split_pair(cell, order)):
            raise InputError(f"{where} is not a pair of coordinates, such as 52.09, 5.11")
        # GeoJSON has the longitude first, and no one delivers within 15 degrees of a pole.
        doubtful = re.match(r"\[|\(? ?-?(7[5-9]|[89]\d|1\d\d)[.,]\d+[,; ]", label(cell))
        if doubtful and not re.search("lat|lon|lng", key(order)):
            questions.ask(
                f"{where} may have the longitude first. Say which is first, with "
                f"columns={ {'lat_lon': match.heading}!r} or "
                f"columns={ {'lon_lat': match.heading}!r}",
                topic="order of coordinates",
            )
        pairs.append(pair)
    table.found |= {"lat": match, "lon": match}
    table.cells["lat"], table.cells["lon"] = map(list, zip(*pairs, strict=True))


def _add_depot(table: StopTable, position: Any) -> None:
    """Give the depot a first row, from a pair of coordinates or from named ones."""
    systems = [axes for axes in _SYSTEMS if table.has(*axes)]
    if hasattr(position, "keys"):
        names = list(position.keys())
        found = matches(names, COLUMNS, {})
        given = {axis: position[names[own[0].at]] for axis, own in found.items() if own}
    else:
        values = list(position)
        fitting = systems and len(values) == len(systems[0])
        given = dict(zip(systems[0], values, strict=True)) if fitting else {}
    row = {axis: as_cell(given[axis]) for axes in systems for axis in axes if axis in given}
    if not any(row.keys() >= set(axes) for axes in systems):
        needs = " or ".join(f"({', '.join(axes)})" for axes in systems)
        raise InputError(
            f"{table.source}: depot= must give the depot's id, or its "
            f"{needs or 'position, for which the table has no columns'}, not {position!r}"
        )
    if called := [stop for stop in table.cells["id"] if str(stop).casefold() == "depot"]:
        raise InputError(f"{table.source} has a row for {called[0]!r}, so depot= cannot place it")
    table.lines.insert(0, 0)
    for name, cells in table.cells.items():
        cells.insert(0, "depot" if name == "id" else row.get(name, ""))
    for cells in table.others.values():
        cells.insert(0, "")

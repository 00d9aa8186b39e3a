"""The first stage of a reading: the cells of the wanted rows, by column."""

import os
import re
from collections import defaultdict
from typing import Any

from reevrp.io.stops._columns import COLUMNS, NOTES
from reevrp.io.stops._header import PAIR
from reevrp.io.stops._table import StopTable
from reevrp.io.stops._where import Filter, may_be_wanted
from reevrp.io.tables._cells import Cell, Row, Unreadable, is_blank, key, label
from reevrp.io.tables._headings import Column
from reevrp.io.tables._sheet import as_cell
from reevrp.problem._errors import InputError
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


def read_rows(table: StopTable) -> None:
    """Set the table's `lines`, `cells` and `others`."""
    request, sheet = table.request, table.sheet
    if sheet.lines > MAX_ROWS:
        raise InputError(
            f"{table.source} has {sheet.lines:,} rows, and the limit is {MAX_ROWS:,}. Save only "
            "the depot and the days that you need"
        )
    if isinstance(zone := request.zone, str):
        is_path = os.path.exists(zone) or re.search(r"[./\\]", zone)
        if table.matches(Column(zone)) or not is_path:
            table.find("zone", Column(zone))
    rows = _wanted_rows(table)
    if hidden := [line for line, _ in rows if line in sheet.hidden]:
        table.ask(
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
        _split_coordinates(table)
    if request.places_depot:
        _add_depot(table, request.depot)


def _wanted_rows(table: StopTable) -> list[Row]:
    """A day with too many stops is refused before the rest is read."""
    where, at = table.request.where, {name: match.at for name, match in table.found.items()}
    filters = [Filter(table, *pair) for pair in where.items()]
    rows, days, count = [], defaultdict[str, set[str]](set), 0
    for line, cells in table.rows():
        if _is_total(cells, at):
            table.notes.append(f"line {line} is a total, and was skipped")
            continue
        count += 1
        if not filters or may_be_wanted(table, filters, line, cells):
            rows.append((line, cells))
            date = label(cells[at["date"]]) if "date" in at else ""
            (stops := days[re.sub(r"[ T]\d\d?:.*", "", date)]).add(label(cells[at["id"]]))
            check_size(len(stops) - 1, f"{table.source}, up to line {line},")
    for own in filters:
        rows = own.settled(rows)
    if not any(all(own.may_keep(cells) for own in filters) for _, cells in rows):
        fault = f": no row fits all of where={dict(where)!r}" if where else " has no rows"
        raise InputError(table.source + fault)
    if where:
        table.notes.append(f"where= kept {len(rows):,} of {count:,} rows")
    return rows


def _is_total(cells: list[Cell], at: dict[str, int]) -> bool:
    """A row that says so, and lacks what makes a stop: its id, or else its place."""
    places = [
        cells[at[name]] for name in at.keys() & {"lat", "lon", "coordinates", "x", "y", "node"}
    ]
    is_no_stop = not label(cells[at["id"]]) or (places and all(map(is_blank, places)))
    return bool(is_no_stop) and any(TOTAL.fullmatch(label(cell)) for cell in cells)


def _readable(table: StopTable, name: str, at: int) -> list[Cell]:
    """A spreadsheet's error is blank in a column that sets no limit, and refused in any other."""
    cells = list(table.others[at])
    for row, cell in enumerate(cells):
        if isinstance(cell, Unreadable) or _ERROR.fullmatch(str(cell)):
            if name not in (*NOTES, "kind"):
                fault = f"{table.source}, line {table.lines[row]} holds the error {cell}. Mend it"
                raise InputError(getattr(cell, "fault", fault))
            cells[row] = ""
    return cells


def _split_coordinates(table: StopTable) -> None:
    """The latitude is first, but in WKT, before an E or W, and under a heading like "lon, lat"."""
    match, cells = table.found.pop("coordinates"), table.cells.pop("coordinates")
    orders = (key(ours) for ours in table.request.columns if key(ours) in ("latlon", "lonlat"))
    order, pairs = next(orders, key(match.heading)), []
    for line, cell in zip(table.lines, map(label, cells), strict=True):
        where = f"{table.source}, line {line}: {cell!r}"
        if pair := PAIR.fullmatch(cell.upper()):
            swapped = pair[1] or re.search("(lon|lng).*lat", order) or pair[2][-1] in "EW"
            pairs.append(pair.group(3, 2) if swapped else pair.group(2, 3))
        elif is_blank(cell):
            pairs.append(("", ""))
        else:
            raise InputError(f"{where} is not a pair of coordinates, such as 52.09, 5.11")
        # GeoJSON has the longitude first, and no one delivers within 15 degrees of a pole.
        doubtful = re.match(r"\[|\(? ?-?(7[5-9]|[89]\d|1\d\d)[.,]\d+[,; ]", cell)
        if doubtful and not re.search("lat|lon|lng", order):
            table.ask(
                f"{where} may have the longitude first. Say which is first, with "
                f"columns={ {'lat_lon': match.heading}!r} or "
                f"columns={ {'lon_lat': match.heading}!r}",
                "order of coordinates",
            )
    table.found |= {"lat": match, "lon": match}
    table.cells["lat"], table.cells["lon"] = map(list, zip(*pairs, strict=True))


def _add_depot(table: StopTable, position: Any) -> None:
    """Give the depot a first row, from a pair of coordinates or from named ones."""
    systems = [axes for axes in _SYSTEMS if table.has(*axes)]
    if hasattr(position, "items"):
        axes = sum(systems, ())
        row = {axis: x for name, x in position.items() for axis in axes if COLUMNS[axis].fits(name)}
    else:
        fitting = systems and len(position := list(position)) == len(systems[0])
        row = dict(zip(systems[0], position, strict=True)) if fitting else {}
    if not any(row.keys() >= set(axes) for axes in systems):
        needs = " or ".join(f"({', '.join(axes)})" for axes in systems)
        raise InputError(
            f"{table.source}: depot= must give the depot's id, or its "
            f"{needs or 'position, for which the table has no columns'}, not {position!r}"
        )
    if called := [stop for stop in table.cells["id"] if str(stop).casefold() == "depot"]:
        raise InputError(f"{table.source} has a row for {called[0]!r}, so depot= cannot place it")
    table.lines.insert(0, 0)
    for name, cells in (*table.cells.items(), *table.others.items()):
        cells.insert(0, "depot" if name == "id" else as_cell(row.get(str(name))))

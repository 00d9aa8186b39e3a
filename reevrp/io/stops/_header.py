"""Which columns of a table of stops are read, and as what."""

import re
from collections.abc import Mapping, Sequence

from reevrp.io.stops._columns import COLUMNS, EXTRAS, load_column
from reevrp.io.tables._cells import Cell, Row, is_blank, key, label
from reevrp.io.tables._headings import Column, matches
from reevrp.io.tables._records import Records, likeliest_header
from reevrp.io.tables._sheet import Sheet
from reevrp.problem._errors import InputError

Renames = Mapping[str, str | None]
SHORT_COUNTS = 3
"""So many of the spellings of `packages` are sure enough to take the place of a weight."""
ORDERS = ("latlon", "lonlat")
"""Keys of `columns=` that name a column of coordinates, and say which comes first."""
_NUMBER = r"[+\-−]?\d+(?:[.,]\d+)?°? ?[NESW]?"
_PAIR = re.compile(rf"((?:SRID=4326;)?POINT ?)?[(\[]? ?({_NUMBER})(?:[,;/] ?| )({_NUMBER}) ?[)\]]?")


def holds_stops(top: list[Row], columns: Renames) -> bool:
    """Whether one of a sheet's top rows heads two of the columns."""
    theirs = {key(name) for pair in columns.items() for name in pair if name}

    def is_known(cell: Cell) -> bool:
        return key(cell) in theirs or any(c.rank(cell) is not None for c in COLUMNS.values())

    return any(sum(map(is_known, cells)) > 1 for _, cells in top)


def open_records(sheet: Sheet, columns: Renames, add_up: bool, loads: Sequence[str]) -> Records:
    """`loads` are those that the fleet's capacities name. Each is found as "load" and its name."""
    extras, renames = dict[str, str | None](), dict[str, str | None]()
    for ours, theirs in columns.items():
        name = "coordinates" if key(ours) in ORDERS else key(ours)
        # A pair like {"Order": "id"} is the wrong way round, as DataFrame.rename takes it.
        if name in EXTRAS and theirs not in [column.heading for column in COLUMNS.values()]:
            extras[name] = theirs
        else:
            renames["load" if name == "demand" and theirs else ours] = theirs
    records = (
        _with_loads(sheet, renames, loads) if loads else _with_one_load(sheet, renames, add_up)
    )
    unwanted = {ours: None for ours, theirs in renames.items() if theirs is None}
    for ours in unwanted:
        is_ours = any(column.rank(ours) is not None for column in records.columns.values())
        if not is_ours and key(ours) not in map(key, records.header):
            raise InputError(f"{sheet.source}: columns= has {ours!r}, which heads no column")
    for name, column in EXTRAS.items():
        also_read(records, name, column, {name: extras[name]} if name in extras else unwanted)
    _settle_by_contents(records)
    return records


def _settle_by_contents(records: Records) -> None:
    """Headings that mean two things, such as "Location", "Service" and "Open hours"."""
    found = records.found

    def top(name: str) -> list[str]:
        rows, at = records.sheet.peek(), found[name].at
        return [label(cells[at]) for _, cells in rows if len(cells) > at and label(cells[at])]

    if "coordinates" in found and found["coordinates"].rank >= 0:
        fine = (cell for cell in top("coordinates") if len(re.findall(r"\d[.,]\d", cell)) > 1)
        if found.keys() >= {"lat", "lon"} or not any(split_pair(cell, "") for cell in fine):
            del found["coordinates"]
    service = found.get("service time")
    bare = service and service.rank >= 0 and key(service.heading) == "service"
    if bare and re.fullmatch(r"\D*[a-z]{5}\D*", " ".join(top("service time")), re.I):
        del found["service time"]
    window, opens = found.get("window"), found.get("window_start")
    if window and opens and window.at == opens.at:
        del found["window" if "window_end" in found else "window_start"]


def _with_one_load(sheet: Sheet, renames: dict[str, str | None], add_up: bool) -> Records:
    """A volume or weight is read if it is named, or if there is no count of packages."""
    top = sheet.peek() or [(0, [])]
    found = matches(top[likeliest_header(top, COLUMNS, renames)][1], COLUMNS, renames)
    counted = any(match.rank < SHORT_COUNTS for match in found["packages"])
    if counted and not any(match.rank < 0 for match in found["load"]):
        renames = renames | {"load": None}
    amount = ["load"] if found["load"] and not counted else [] if add_up else ["packages"]
    return Records(sheet, COLUMNS, ["id", *amount], renames)


def _with_loads(sheet: Sheet, renames: dict[str, str | None], loads: Sequence[str]) -> Records:
    named = {f"load {name}": load_column(name) for name in loads if name != "packages"}
    if len(named) == 1 and "load" in renames:
        renames = {named[min(named)].heading if k == "load" else k: v for k, v in renames.items()}
    columns = {"id": COLUMNS["id"], **named} | {n: c for n, c in COLUMNS.items() if n != "load"}
    return Records(sheet, columns, ["id", *named], renames)


def also_read(records: Records, name: str, column: Column, renames: Renames) -> None:
    """Read a further column, if there is one. A heading in `renames` must be there."""
    used = {match.at for match in records.found.values()}
    found = matches(records.header, {name: column}, renames)[name]
    found = [match for match in found if match.rank < 0 or match.at not in used]
    if found and found[0].at < 0:
        headings = ", ".join(repr(label(cell)) for cell in records.header[:20])
        raise InputError(
            f"{records.sheet.source}: no column is headed {found[0].heading!r}; "
            f"the headings are {headings}"
        )
    if found:
        records.found[name] = found[0]


def split_pair(cell: Cell, heading: str) -> tuple[Cell, Cell] | None:
    """The (lat, lon) in one cell. The latitude is first, but in WKT and under "lon, lat"."""
    if is_blank(cell):
        return "", ""
    if not (pair := _PAIR.fullmatch(label(cell).upper())):
        return None
    swapped = pair[1] or re.search("(lon|lng).*lat", key(heading)) or pair[2][-1] in "EW"
    return (pair[3], pair[2]) if swapped else (pair[2], pair[3])

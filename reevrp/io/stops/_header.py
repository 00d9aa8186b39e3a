"""Which columns of a table of stops are read, and as what."""

import re
from collections.abc import Mapping, Sequence

from reevrp.io.stops._columns import COLUMNS, EXTRAS, NOTES, load_column
from reevrp.io.tables._cells import Cell, is_blank, key, label
from reevrp.io.tables._headings import Column, matches
from reevrp.io.tables._records import Records, likeliest_header
from reevrp.io.tables._sheet import Sheet
from reevrp.problem._errors import InputError

Renames = Mapping[str, str | None]
SHORT_COUNTS = 3
"""So many of the spellings of `packages` are sure enough to take the place of a weight."""
_NUMBER = r"[+\-−]?\d+(?:[.,]\d+)?°? ?[NESW]?"
_PAIR = re.compile(rf"(POINT ?)?[(\[]? ?({_NUMBER})(?:[,;/] ?| )({_NUMBER}) ?[)\]]?", re.I)


def open_records(sheet: Sheet, columns: Renames, add_up: bool, loads: Sequence[str]) -> Records:
    """`loads` are those that the fleet's capacities name. Each is found as "load" and its name."""
    extras = {key(ours): theirs for ours, theirs in columns.items() if key(ours) in EXTRAS}
    extras = {ours: theirs for ours, theirs in extras.items() if not _is_backwards(theirs)}
    renames = {
        "load" if key(ours) == "demand" and theirs else ours: theirs
        for ours, theirs in columns.items()
        if key(ours) not in extras
    }
    records = (
        _with_loads(sheet, renames, loads) if loads else _with_one_load(sheet, renames, add_up)
    )
    headings = set(map(key, records.header))
    for ours in (ours for ours, theirs in renames.items() if theirs is None):
        if key(ours) not in headings and all(
            c.rank(ours) is None for c in records.columns.values()
        ):
            raise InputError(f"{sheet.source}: columns= has {ours!r}, which heads no column")
    for name, column in EXTRAS.items():
        also_read(records, name, column, {name: extras[name]} if name in extras else {})
    records.lenient = records.found.keys() & {*NOTES, "kind", "depot"}
    if (pair := records.found.get("coordinates")) and not _holds_pairs(records, pair.at):
        del records.found["coordinates"]
    return records


def _is_backwards(theirs: str | None) -> bool:
    """Whether a pair is like `{"Order": "id"}`, as DataFrame.rename takes them."""
    return theirs in [column.heading for column in COLUMNS.values()]


def _with_one_load(sheet: Sheet, renames: dict[str, str | None], add_up: bool) -> Records:
    """A volume or weight is read if it is named, or if there is no count of packages."""
    top = sheet.peek() or [(0, [])]
    found = matches(top[likeliest_header(sheet, COLUMNS, renames)][1], COLUMNS, renames)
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


def _holds_pairs(records: Records, at: int) -> bool:
    cells = [cells[at] for _, cells in records.sheet.peek() if len(cells) > at]
    wanted = not records.found.keys() >= {"lat", "lon"}
    return wanted and any(
        len(re.findall(r"\d[.,]\d", label(c))) > 1 and split_pair(c, "") for c in cells
    )


def split_pair(cell: Cell, heading: str) -> dict[str, Cell] | None:
    """Coordinates in one cell. The latitude is first, but for WKT and a heading like "lon, lat"."""
    if is_blank(cell):
        return {"lat": "", "lon": ""}
    if not (pair := _PAIR.fullmatch(label(cell))):
        return None
    swapped = pair[1] or re.match("lon|lng", key(heading)) or pair[2][-1] in "EW"
    return dict(zip(("lon", "lat") if swapped else ("lat", "lon"), pair.groups()[1:], strict=True))

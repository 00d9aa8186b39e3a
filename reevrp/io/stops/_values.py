"""The second stage of a reading: the amounts and the coordinates in a table's cells."""

import math
import re
from collections.abc import Callable, Mapping
from itertools import repeat
from typing import Any

from reevrp.io.stops._columns import COLUMNS
from reevrp.io.stops._table import StopTable
from reevrp.io.tables._cells import (
    MASSES,
    UNIT_WORDS,
    VOLUMES,
    Cell,
    is_blank,
    key,
    label,
    some,
    split_unit,
)
from reevrp.io.tables._headings import words
from reevrp.problem._errors import InputError

_LONGEST_SURE: dict[Any, float] = {1: 1, 60: 3600, 3600: math.inf, None: 4 * 3600}
"""By the heading's unit, the seconds from which a time like 5:30 is likelier m:ss than h:mm."""


def read_values(table: StopTable) -> None:
    """Set the table's `axes` and `values`. Coordinates come first: they show the decimal mark."""
    numbers, table.values = table.numbers, {}
    _choose_axes(table)
    amounts = [name for name in table.found if name.startswith(("packages", "load", "service"))]
    for name in amounts if table.degrees else amounts + table.axes:
        numbers.observe(table.cells[name])
    for name in table.axes:
        _read(table, name, numbers.degrees if table.degrees else numbers.number)
    for name in amounts:
        table.values[name] = [0.0] * len(table.lines)  # Lets the reading go on after a question.
        with table.request.questions.going_on():
            _read_amounts(table, name)


def _choose_axes(table: StopTable) -> None:
    network = table.request.network
    is_planar = network and not network.geographic
    if table.has("lat", "lon") and not (is_planar and table.has("x", "y")):
        table.axes, table.degrees = ["lon", "lat"], True
    elif table.request.detour is None:
        table.axes = ["x", "y"] if table.has("x", "y") else []
        table.degrees = bool(network and not is_planar)
    else:
        raise InputError(
            f"{table.source} needs the columns 'lat' and 'lon' for a detour factor; "
            "name yours with columns="
        )


def _read(table: StopTable, name: str, read: Callable[..., float], *beside: Any) -> None:
    """`read` gets each different cell once, with its place in words and what stands `beside` it."""
    known, table.values[name] = {}, [0.0] * len(table.lines)
    for row, own in enumerate(zip(table.cells[name], *beside, strict=False)):
        if own not in known:
            cell, *more = own
            known[own] = math.nan if is_blank(cell) else read(cell, table.where(row, name), *more)
        table.values[name][row] = known[own]


def _read_amounts(table: StopTable, name: str) -> None:
    """A number has the unit in its cell, else that in a column of units, else its heading's."""
    if name == "packages":
        return _read(table, name, table.numbers.amount)
    _, _, heading, usual = table.found[name]
    if name.startswith("service"):
        ours, sizes = COLUMNS[name].heading, COLUMNS[name].units
        units = _units_beside(table, name, sizes)
    else:
        ours, units = name.removeprefix("load "), _units_beside(table, name, MASSES | VOLUMES)
        _question_weight_of_one(table, name, ours)
        sizes, usual = _load_units(table, name, units)

    def read(cell: Cell, where: str, unit: str) -> float:
        if (value := table.numbers.with_unit(cell, where, sizes)) is not None:
            if not re.fullmatch(r"\d+:\d\d", label(cell)) or "hmm" in key(heading):
                return value
            if "mss" in key(heading):
                return value / 60
            if value < _LONGEST_SURE[usual]:
                return value
            raise InputError(
                f"{table.source}, {where}: {cell!r} could be h:mm or m:ss. Put the one that it is "
                "in the heading, or write it as in 0:05:30"
            )
        if (size := sizes.get(unit) if unit else usual) is None and label(cell) != "0":
            raise InputError(
                f"{table.source}, {where} does not say its unit, as one of {', '.join(sizes)}. Put "
                f"it in the heading, or pass it as in columns={ {ours: heading}!r}; "
                f"columns={ {ours: None}!r} leaves the column out"
            )
        return table.numbers.amount(cell, where) * (size or 1)

    _read(table, name, read, units or repeat(""))


def _units_beside(table: StopTable, name: str, sizes: Mapping[str, float]) -> list[str]:
    """Each row's unit, from a column such as "Weight unit" or the next one, which is then used."""
    match = table.found[name]
    for at, cells in table.others.items():
        heading = table.header[at]
        if at != match.at + 1 and not key(heading).startswith(key(match.heading)):
            continue
        texts = {label(cell).casefold() for cell in set(cells) if not is_blank(cell)}
        fits = all(UNIT_WORDS.get(text) in sizes for text in texts)
        if fits and holds_units(heading, texts) and not table.request.waives(heading):
            table.found[f"unit of {name}"] = match._replace(at=at, heading=heading, unit=None)
            table.cells[f"unit of {name}"] = table.others.pop(at)
            return [UNIT_WORDS.get(label(cell).casefold(), "") for cell in cells]
    return []


def holds_units(heading: str, units: set[str]) -> bool:
    """Whether a column with these words for units means them so. S, M and L are likelier sizes."""
    return any(len(unit) > 1 or re.search("unit|uom", key(heading)) for unit in units)


def _load_units(
    table: StopTable, name: str, beside: list[str]
) -> tuple[Mapping[str, float], float]:
    """The size of each unit in that of the capacity, and the size of the heading's."""
    heading = table.heading(name)
    last = re.sub(r"^.* |\S*(?=(kg|lbs)$)", "", words(heading))
    headed, limited = (UNIT_WORDS.get(word) for word in (last, key(name.removeprefix("load"))))
    headed = headed if headed in MASSES | VOLUMES else None
    used = {split_unit(cell)[1] for cell in table.cells[name]}.union(beside) - {""}
    if not (limited or headed) and len(used) > 1:
        raise InputError(
            f"{table.source}: {heading!r} is in {some(used)}. Name the capacity's unit, as in "
            "capacity={'kg': 900}"
        )
    wanted = limited or headed or min(used, default="none")
    units = MASSES if wanted in MASSES else VOLUMES if wanted in VOLUMES else {wanted: 1.0}
    if limited and (re.fullmatch("tons?|gal(lons?)?", last) or (headed or wanted) not in units):
        raise InputError(
            f"{table.source}: {heading!r} cannot be turned into {wanted}. End the heading in one "
            f"of {', '.join(units)}"
        )
    sizes = {unit: size / units[wanted] for unit, size in units.items()}
    return sizes, sizes[headed or wanted]


def _question_weight_of_one(table: StopTable, name: str, ours: str) -> None:
    """Beside a count, "Item weight" may be that of each item or of all."""
    rank, _, heading, _ = table.found[name]
    counts = set(map(label, table.cells.get("packages", ())))
    if rank >= 0 and re.match("item|package|parcel", words(heading)) and counts - {"", "0", "1"}:
        table.ask(
            f"{table.source}: {heading!r} may be that of one of the row's "
            f"{table.heading('packages')!r}. If so, put the row's total in a column headed "
            f"{ours!r}. If it is the total, pass columns={ {ours: heading}!r}"
        )

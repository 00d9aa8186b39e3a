"""The second stage of a reading: the amounts and the coordinates in a table's cells."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from reevrp.io.stops._columns import COLUMNS
from reevrp.io.stops._table import Selection, StopTable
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
from reevrp.problem._errors import InputError, Questions

Values = dict[str, list[float]]
"""Each row's packages, loads, metres, seconds and coordinates, by column. A blank is NaN."""


class Axes(NamedTuple):
    """The columns of the coordinates, if any, and whether they are in `degrees`."""

    names: tuple[str, ...] = ()
    degrees: bool = False


def read_values(table: StopTable, axes: Axes, selection: Selection, questions: Questions) -> Values:
    """Coordinates come first, as they show the decimal mark."""
    amounts = [name for name in table.found if name.startswith(("packages", "load", "service"))]
    for name in (*amounts, *(() if axes.degrees else axes.names)):
        table.numbers.observe(table.cells[name])
    read, values = table.numbers.degrees if axes.degrees else table.numbers.number, {}
    for name in axes.names:
        values[name] = _typed(table, name, lambda cell, _, where: read(cell, where))
    for name in amounts:
        values[name] = [0.0] * len(table.lines)  # Lets the reading go on after a question.
        with questions.going_on():
            values[name] = _amounts(table, name, selection)
        _question_weight_of_one(table, name, questions)
    return values


def _typed(
    table: StopTable,
    name: str,
    read: Callable[[Cell, str | None, str], float],
    units: Sequence[str | None] = (),
) -> list[float]:
    """`read` gets each different cell once, with any unit of its row and its place in words."""
    pairs = list(zip(table.cells[name], units or [None] * len(table.lines), strict=True))
    known: dict[tuple[Cell, str | None], float] = {}
    for row, (cell, unit) in enumerate(pairs):
        if (cell, unit) not in known:
            value = math.nan if is_blank(cell) else read(cell, unit, table.where(row, name))
            known[cell, unit] = value
    return [known[pair] for pair in pairs]


def _amounts(table: StopTable, name: str, selection: Selection) -> list[float]:
    """A number has the unit in its cell, else that in a column of units, else its heading's."""
    match, column = table.found[name], COLUMNS.get(name)
    if name == "packages":
        return _typed(table, name, lambda cell, _, where: table.numbers.amount(cell, where))
    if column and column.units:
        sizes, usual = column.units, match.unit
        own = _units_beside(table, name, sizes, selection)
    else:
        own = _units_beside(table, name, MASSES | VOLUMES, selection)
        sizes, usual = _load_units(table, name, own)

    def read(cell: Cell, unit: str | None, where: str) -> float:
        if (value := table.numbers.with_unit(cell, where, sizes, match.heading)) is not None:
            return value
        if (size := sizes.get(unit) if unit else usual) is None and label(cell) != "0":
            ours = column.heading if column else name.removeprefix("load ")
            raise InputError(
                f"{table.source}, {where} does not say its unit, as one of {', '.join(sizes)}. Put "
                f"it in the heading, or pass it as in columns={ {ours: match.heading}!r}; "
                f"columns={ {ours: None}!r} leaves the column out"
            )
        return table.numbers.amount(cell, where) * (size or 1)

    return _typed(table, name, read, own)


def _units_beside(
    table: StopTable, name: str, sizes: Mapping[str, float], selection: Selection
) -> list[str | None]:
    """Each row's unit, from a column such as "Weight unit" or the next one, which is then used."""
    match = table.found[name]
    for at, cells in table.others.items():
        heading = table.header[at]
        if at != match.at + 1 and not key(heading).startswith(key(match.heading)):
            continue
        texts = {label(cell).casefold() for cell in set(cells) if not is_blank(cell)}
        fits = all(UNIT_WORDS.get(text) in sizes for text in texts)
        if fits and holds_units(heading, texts) and not selection.waives(heading):
            table.found[f"unit of {name}"] = match._replace(at=at, heading=heading, unit=None)
            table.cells[f"unit of {name}"] = table.others.pop(at)
            return [UNIT_WORDS.get(label(cell).casefold()) for cell in cells]
    return []


def holds_units(heading: str, texts: set[str]) -> bool:
    """Whether some of a column's values are units. S, M and L alone are likelier sizes."""
    units = texts & UNIT_WORDS.keys()
    return bool(units and (max(map(len, units)) > 1 or re.search("unit|uom", key(heading))))


def _load_units(
    table: StopTable, name: str, beside: list[str | None]
) -> tuple[Mapping[str, float], float]:
    """The size of each unit in that of the capacity, and the size of the heading's."""
    heading = table.found[name].heading
    last = re.sub(r"^.*(kg|lbs)$", r"\1", words(heading).rpartition(" ")[2])
    headed, limited = (UNIT_WORDS.get(word) for word in (last, key(name.removeprefix("load"))))
    headed = headed if headed in MASSES | VOLUMES else None
    used = {split_unit(cell)[1] for cell in table.cells[name]}.union(beside) - {None}
    if not (limited or headed) and len(used) > 1:
        raise InputError(
            f"{table.source}: {heading!r} is in {some(map(str, used))}. Name the capacity's unit, "
            "as in capacity={'kg': 900}"
        )
    wanted = str(limited or headed or next(iter(used), None))
    units = MASSES if wanted in MASSES else VOLUMES if wanted in VOLUMES else {wanted: 1.0}
    if limited and (re.fullmatch("tons?|gal(lons?)?", last) or (headed or wanted) not in units):
        raise InputError(
            f"{table.source}: {heading!r} cannot be turned into {wanted}. End the heading in one "
            f"of {', '.join(units)}"
        )
    sizes = {unit: size / units[wanted] for unit, size in units.items()}
    return sizes, sizes[headed or wanted]


def _question_weight_of_one(table: StopTable, name: str, questions: Questions) -> None:
    """Beside a count, "Item weight" may be that of each item or of all."""
    match, counts = table.found[name], table.cells.get("packages", ())
    is_of_one = re.search(r"^(item|package|parcel)", words(match.heading)) and match.rank >= 0
    if name.startswith("load") and is_of_one and {label(c) for c in counts} - {"", "0", "1"}:
        ours = name.removeprefix("load ")
        questions.ask(
            f"{table.source}: {match.heading!r} may be that of one of the row's "
            f"{table.found['packages'].heading!r}. If so, put the row's total in a column headed "
            f"{ours!r}. If it is the total, pass columns={ {ours: match.heading}!r}"
        )

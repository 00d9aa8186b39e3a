"""Warnings of columns that were not read, but that look as if they mattered."""

import re
import string
from collections.abc import Callable, Collection, Iterator

from reevrp.io.stops._header import Renames
from reevrp.io.tables._cells import Cell, is_number, key, label
from reevrp.io.tables._dates import DATE
from reevrp.io.tables._records import Records
from reevrp.io.tables._sheet import INDEX

_NOT_MODELLED = {
    "pickups": "pickup|^returns?(qty|quantity|count|parcels|packages)?$|collect|backhaul|empties",
    "a second window": "(window|^tw|slot|open|clos|earliest|latest)[a-z]*2|(second|alt).*window",
    "priorities or optional stops": "^(priority|prize|optional)$",
    "drivers' breaks or skills": "^(lunch|driver)?break|skill",
}
_ZONE = "zeroemission|lowemission|^(in|inside)(zone|zez|lez|ulez)$|^(zez|lez|ulez)$"
_NOTHING = re.compile(r"0*([.,]0*)?|no?|false")
_CLOCK = re.compile(r"(?<![\d:.])\d\d?(:[0-5]\d|(\.[0-5]\d)? ?[ap]\.?m\b)(?!\d)")
_NAMES_THINGS = re.compile(
    r"(?:id|no|nr|num|number|code|ref|index|line|row|floor|unit|zip|plz|cap|year|sku|ean)$"
    r"|phone|tel|mobile|fax|post|zip|house|invoice|account|tracking|unnamed|lat|lon|^[xy]$"
    r"|price|cost|value|eur|usd|gbp"
)


def unread_warnings(records: Records, columns: Renames, add_up: bool) -> Iterator[str]:
    """One for each such column, unless `columns` says to leave it."""
    silenced = {key(ours) for ours, theirs in columns.items() if theirs is None}
    uncounted = add_up and not any(name.startswith(("packages", "load")) for name in records.found)
    for at, cells in records.unread.items():
        heading = label(records.header[at])
        is_empty = all(_NOTHING.fullmatch(label(cell).casefold()) for cell in cells)
        if heading == INDEX or key(heading) in silenced or is_empty:
            continue
        meant = [
            n
            for n, c in records.columns.items()
            if c.rank(heading) is not None or c.resembles(heading)
        ]
        if any(
            records.columns[name].rank(ours) is not None
            for name in meant
            for ours in columns
            if not columns[ours]
        ):
            continue
        fault = _by_heading(heading) or _lookalike(records, heading, cells, meant)
        if fault := fault or _by_contents(heading, cells, uncounted):
            yield (
                f"{records.sheet.source}: the column {heading!r} was not read, {fault}. "
                f"columns={ {heading: None}!r} ends this warning"
            )


def _by_heading(heading: str) -> str | None:
    if re.search(_ZONE, key(heading)):
        return f"but may flag a zero-emission zone. To read it, pass zone={heading!r}"
    kinds = (kind for kind, pattern in _NOT_MODELLED.items() if re.search(pattern, key(heading)))
    return next((f"as reevrp does not model {kind}" for kind in kinds), None)


def _lookalike(
    records: Records, heading: str, cells: Collection[Cell], meant: list[str]
) -> str | None:
    for name in meant:
        column, found = records.columns[name], records.found.get(name)
        chosen = (found and found.rank < 0) or (name == "load" and "packages" in records.found)
        if name == "id" or chosen or (found and column.rank(heading) is None):
            continue
        if any(_holds(cell, column.holds) for cell in cells):
            fault = f"as {found.heading!r} was" if found else f"but may be the {name}"
            unit = " with the right unit" if column.units else ""
            return f"{fault}. To read it, pass columns={ {column.heading: heading}!r}{unit}"
    return None


def _holds(cell: Cell, pattern: str | None) -> bool:
    """Whether a cell has the pattern, or else a number, with or without a unit, or a formula."""
    if pattern:
        return bool(re.search(pattern, label(cell).casefold()))
    return label(cell) == "=" or is_number(label(cell).rstrip(string.ascii_letters))


def _by_contents(heading: str, cells: Collection[Cell], uncounted: bool) -> str | None:
    """By what most of its values are. Free text that mentions a time is no time."""
    texts = [re.sub(" 00:00:00$", "", label(cell).casefold()) for cell in cells]

    def mostly(test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(text)) for text in texts) > len(texts)

    if mostly(lambda text: _CLOCK.search(text) and len(re.findall("[a-z]", text)) < 16):
        example = {"window_end": heading}
        return f"but holds clock times. If they limit a stop, name it as in columns={example!r}"
    if mostly(lambda text: re.fullmatch(DATE, text) and not text.isdigit()):
        return f"but holds dates. If they are the stops' days, pass columns={ {'date': heading}!r}"
    is_code = re.compile(r"0\d.*|\d{5,}").fullmatch
    if (
        uncounted
        and mostly(is_number)
        and not (mostly(is_code) or _NAMES_THINGS.search(key(heading)))
    ):
        return (
            "but holds amounts, and each row was taken for one package. To add it up, pass "
            f"columns={ {'packages': heading}!r}, or 'load' for a weight or volume"
        )
    return None

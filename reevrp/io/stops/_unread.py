"""Warnings of columns that were not read, but that look as if they mattered.

The patterns for headings apply to their words, so that "Hotel" has no "tel" and "Plates" no "lat".
"""

import re
from collections.abc import Callable, Collection, Iterator

from reevrp.io.stops._header import Renames
from reevrp.io.tables._cells import Cell, key, label, spelt_seconds
from reevrp.io.tables._dates import DATE, PART_OF_A_DATE, readings
from reevrp.io.tables._records import Records
from reevrp.io.tables._sheet import INDEX

PICKUP = re.compile(r"\b(pick[ -]?ups?|return(s|ed)?|retour\w*|collect(ions?)?|backhaul|empties)\b")
_NOT_MODELLED = {
    "a second window": r"(window|\btw|slot|open|clos|earliest|latest)[a-z ]* [2b]\b"
    r"|(second|2 nd|\balt).*window",
    "priorities or optional stops": "^((stop|order|delivery) )?(priority|prize|penalty|optional)",
    "an order among stops": "predecessor|successor|precedence|must (follow|precede)",
    "drivers' breaks or skills": r"\b(breaks?|lunch|skills?)\b",
}
_ZONE = "zeroemission|lowemission|^(in|inside)(zone|zez|lez|ulez)$|^(zez|lez|ulez)$"
_NAMES_THINGS = re.compile(
    r"(?:id|no|nr|num|.number|nummer|code|ref)( \d)?$|phone|\b(?:tel|telefo\w+|mobile|fax|zip)\b"
    r"|(?<!per )\b(?:index|line|row|floor|unit|apartment|building|bay|cap|year|sku|ean|version)$"
    r"|\b(?:plz|post ?code|code postal|house|invoice|account|tracking|unnamed)"
)
_NO_LOAD = re.compile(r"\b(?:lat|lon|long|lng|[xy]|prices?|costs?|value|eur|usd|gbp)\b|itude")
_FREE_TEXT = re.compile("note|comment|remark|instruction|description")
_WHEN = (
    "times?|hours?|from|until|till|by|after|before|due|eta|cutoff|appt|appointment|tw|ts|start|end"
    "|opens?|opening|closes?|closing|earliest|latest|ready|window|slot|date|when|von|bis"
)
_BESIDE_WHEN = (
    r"to|of|at|cut|off|deliver|delivery|arrive|arrival|available|planned|promised|requested|visit"
    r"|customer|stop|local|midnight|min|max|minutes|secs?|seconds|\w"
)
_NOTHING = re.compile(r"0*([.,]0*)?|no?|false")
_AMOUNT = re.compile(r"=|[.,]?\d[\d.,:]*\s*[a-z³]*3?")
_CLOCK = re.compile(
    r"(?<![\w:.])\d\d?(:[0-5]\d(?!\d)|([.:][0-5]\d)? ?([ap]\.?m|uhr)\b|h([0-5]\d)?\b)|t\d\d:|noon\b"
)
_HOUR = r"(?:[01]?\d|2[0-4])(?:\.\d\d?)?"
_SURELY_TIMES = re.compile(rf"{_HOUR} ?(?:[-–]|to) ?{_HOUR}|1[5-9]\d{{8}}(\d{{3}})?")
"""A span of hours, or a Unix time."""
_MAYBE_TIMES = re.compile(r"(?!1$)\d[\d.,]*( ?[-–] ?\d[\d.,]*)?|[ap]m|morning|evening")


def unread_warnings(records: Records, columns: Renames, add_up: bool) -> Iterator[str]:
    """One for each such column, unless `columns` says to leave it."""
    waived = [ours for ours, theirs in columns.items() if theirs is None]
    uncounted = add_up and not any(name.startswith(("packages", "load")) for name in records.found)
    dated = "date" in records.found and "day" not in key(records.found["date"].heading)
    for at, cells in records.unread.items():
        heading, texts = label(records.header[at]), _texts(cells)
        if heading == INDEX or key(heading) in map(key, waived) or not texts:
            continue
        meant = [
            n
            for n, c in records.columns.items()
            if c.rank(heading) is not None or c.resembles(heading)
        ]
        if any(records.columns[name].rank(ours) is not None for name in meant for ours in waived):
            continue
        fault = _not_modelled(heading, texts) or _lookalike(records, heading, texts, meant)
        if fault := fault or _by_contents(heading, texts, uncounted, dated):
            yield (
                f"{records.sheet.source}: the column {heading!r} was not read, {fault}. "
                f"columns={ {heading: None}!r} ends this warning"
            )


def _texts(cells: Collection[Cell]) -> list[str]:
    """The values that say something, in small letters."""
    texts = (label(cell).casefold().removesuffix(" 00:00:00") for cell in cells)
    return [text for text in texts if not _NOTHING.fullmatch(text)]


def _words(heading: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)
    return " ".join(re.findall(r"\d+|[^\W\d_]+", spaced.casefold()))


def _not_modelled(heading: str, texts: list[str]) -> str | None:
    if re.search(_ZONE, key(heading)):
        return f"but may flag a zero-emission zone. To read it, pass zone={heading!r}"
    words = "" if _NAMES_THINGS.search(_words(heading)) else _words(heading)
    counts = any(re.match(r"-?\d|(y|yes|true|x)$", text) for text in texts)
    if (counts and PICKUP.search(words)) or any(map(PICKUP.fullmatch, texts)):
        return "as reevrp does not model pickups"
    kinds = (kind for kind, pattern in _NOT_MODELLED.items() if re.search(pattern, words))
    return next((f"as reevrp does not model {kind}" for kind in kinds), None)


def _lookalike(records: Records, heading: str, texts: list[str], meant: list[str]) -> str | None:
    for name in meant:
        column, found = records.columns[name], records.found.get(name)
        chosen = (found and found.rank < 0) or (name == "load" and "packages" in records.found)
        unsure = column.rank(heading) is None and (found or _NAMES_THINGS.search(_words(heading)))
        if name == "id" or chosen or unsure:
            continue
        if any(
            _CLOCK.search(text) or _MAYBE_TIMES.fullmatch(text)
            if column.zoned
            else _AMOUNT.fullmatch(text.lstrip("+-"))
            for text in texts
        ):
            fault = f"as {found.heading!r} was" if found else f"but may be the {name}"
            unit = " with the right unit" if column.units else ""
            return f"{fault}. To read it, pass columns={ {column.heading: heading}!r}{unit}"
    return None


def _by_contents(heading: str, texts: list[str], uncounted: bool, dated: bool) -> str | None:
    """By what most of its values are. Free text that mentions a time is no time."""

    def mostly(test: Callable[[str], object]) -> bool:
        return 2 * sum(bool(test(text)) for text in texts) > len(texts)

    def to_read(name: str) -> str:
        return f"pass columns={ {name: heading}!r}"

    words = _words(heading)
    letters = 6 if _FREE_TEXT.search(words) else 16
    clocks = f"but holds clock times. If they limit a stop, {to_read('window_end')} or the like"
    if mostly(lambda text: _CLOCK.search(text) and len(re.findall("[a-z]", text)) < letters):
        return clocks
    if _NAMES_THINGS.search(words):
        return None
    dates = mostly(lambda text: re.fullmatch(DATE, text) and readings(text))
    serials = "date" in words and mostly(re.compile(r"4\d{4}").fullmatch)
    parts = words == "week" or mostly(re.compile(PART_OF_A_DATE).fullmatch)
    if dates or serials or (parts and len(texts) > 1 and not dated):
        return f"but holds dates. If they are the stops' days, {to_read('date')}"
    says_when = re.search(rf"\b({_WHEN})\b", words) and all(
        re.fullmatch(f"{_WHEN}|{_BESIDE_WHEN}", word) for word in words.split()
    )
    if mostly(_SURELY_TIMES.fullmatch) or (says_when and mostly(_MAYBE_TIMES.fullmatch)):
        return clocks
    if mostly(lambda text: re.search("min|sec|^pt", text) and spelt_seconds(text)):
        return f"but holds durations. If they are spent at a stop, {to_read('service_minutes')}"
    # Codes begin with a zero, or are long and all as long.
    is_code = mostly(re.compile(r"0\d|\d{4} ?[a-z]{2}$(?<!kg)").match) or (
        all(text.isdigit() and len(text) == len(texts[0]) > 4 for text in texts)
        and not re.search(r"\b(g|grams?|ml|cm|qty|weight|volume)\b", words)
    )
    if uncounted and mostly(_AMOUNT.fullmatch) and not (is_code or _NO_LOAD.search(words)):
        return (
            "but holds amounts, and each row was taken for one package. To add it up, "
            f"{to_read('packages')}, or 'load' for a weight or volume"
        )
    return None

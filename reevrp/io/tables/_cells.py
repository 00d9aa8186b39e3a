"""What one cell says: an id, a blank, or a number with either decimal mark."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from reevrp.problem._errors import InputError
from reevrp.problem._units import METRES

Cell = str | float
"""Text as typed, or a number that a workbook or DataFrame already holds as one."""
Row = tuple[int, list[Cell]]
"""A line's number and its cells."""

LENGTHS = {**METRES, "ft": 0.3048}
TIMES = {"s": 1.0, "min": 60.0, "h": 3600.0}
MASSES = {"kg": 1.0, "g": 1e-3, "t": 1e3, "lb": 0.45359237, "oz": 0.45359237 / 16}
VOLUMES = {"m3": 1.0, "l": 1e-3, "cm3": 1e-6, "ft3": 0.3048**3}
_SPELLINGS = {
    "mi": "mile miles",
    "km": "kms kilometre kilometres kilometer kilometers",
    "m": "metre metres meter meters",
    "ft": "feet",
    "s": "sec secs second seconds",
    "min": "mins minute minutes",
    "h": "hr hrs hour hours",
    "kg": "kgs kilo kilos kilogram kilograms",
    "g": "gram grams",
    "t": "tonne tonnes",
    "lb": "lbs pound pounds",
    "oz": "ounces",
    "m3": "m³ cbm",
    "l": "litre litres liter liters dm3 dm³",
    "cm3": "cm³ ml",
    "ft3": "ft³ cuft",
}
UNIT_WORDS = {word: unit for unit, words in _SPELLINGS.items() for word in (unit, *words.split())}

FLAGS = dict.fromkeys(["1", "true", "yes", "y", "x", "ja", "oui", "in", "inside"], True)
FLAGS |= dict.fromkeys(["0", "false", "no", "n", "nein", "nee", "non", "out", "outside"], False)
"""Words for yes and no, in small letters."""

_BLANKS = {"", "na", "n/a", "n.a.", "nan", "<na>", "null", "none", "\\n", "-", "--", "–", "—"}
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:([.,' ’\xa0\u202f])\d{3})(?:\1\d{3})*([.,]\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_DECIMAL = re.compile(r"[+-]?\d*([.,])\d+(?:[eE][+-]?\d+)?")
_DEGREES = re.compile(r"([+-]?\d*[.,]?\d+)\s*°?\s*([NESW]?)")
_WITH_UNIT = re.compile(r"([\d.,][\d.,' ]*?)\s*([a-z]+[3³]?)\.?")
_PIECE = r"(\d+(?:[.,]\d+)?) ?(d(?:ays?)?|h(?:(?:ou)?rs?)?|m(?:in(?:ute)?s?)?|s(?:ec(?:ond)?s?)?)"


class Unreadable(str):
    """A workbook's cell with no value of its own. It is an error only where it is used."""

    fault: str

    def __new__(cls, text: str, fault: str) -> "Unreadable":
        cell = super().__new__(cls, text)
        cell.fault = fault
        return cell


def check_readable(cells: Iterable[Cell]) -> None:
    """Refuse the first `Unreadable` cell."""
    for cell in cells:
        if isinstance(cell, Unreadable):
            raise InputError(cell.fault)


def label(cell: object) -> str:
    """A cell as an id: trimmed, with accents composed, and 7.0 as "7"."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return unicodedata.normalize("NFC", str(cell)).replace("\u200b", "").strip()


def key(cell: object) -> str:
    """A heading without its case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", label(cell).casefold())


def some(values: Iterable[str]) -> str:
    """A few of these, for a message."""
    return ", ".join(map(repr, sorted(set(values))[:8]))


def is_blank(cell: Cell) -> bool:
    """Whether a cell that should hold a number is empty, or has a mark such as NA or NULL."""
    return isinstance(cell, str) and cell.strip().casefold() in _BLANKS


def is_number(cell: Cell) -> bool:
    """Whether a cell looks like a number or a duration."""
    return not isinstance(cell, str) or bool(re.fullmatch(r"\s*[+-]?[.,]?\d[\d.,:]*\s*", cell))


def duration_text(seconds: float) -> str:
    """A duration that a workbook or DataFrame holds as one, as h:mm:ss."""
    minutes, rest = divmod(round(abs(seconds), 3), 60)
    return f"{'-' if seconds < 0 else ''}{minutes // 60:.0f}:{minutes % 60:02.0f}:{rest:06.3f}"


def spelt_seconds(text: str) -> float | None:
    """A duration such as "1 h 30 min", "1h30", "PT0.5H" or "0 days 00:05:00", or else None."""
    text = re.sub(r"(\d+):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?", r"\1h\2m0\3s", text.casefold())
    text = re.sub(r"^p(\d+d)?t", r"\1", re.sub(r"(?<=\dh)(\d\d)$", r"\1m", text))
    if not re.fullmatch(rf"(?:{_PIECE}\.? ?)+", text):
        return None
    sizes = {"d": 86_400, "h": 3600, "m": 60, "s": 1}
    return sum(float(n.replace(",", ".")) * sizes[unit[0]] for n, unit in re.findall(_PIECE, text))


def split_unit(cell: Cell) -> tuple[Cell, str]:
    """A cell such as "4.5 kg" as its number and its unit. Any other cell has no unit."""
    parts = isinstance(cell, str) and _WITH_UNIT.fullmatch(label(cell).casefold())
    return (parts[1], UNIT_WORDS[parts[2]]) if parts and parts[2] in UNIT_WORDS else (cell, "")


def unit_size(units: Mapping[str, float], option: str, name: Any) -> float:
    """Metres or seconds to the unit that an option names."""
    if name not in list(units):
        raise InputError(f"{option} must be one of {', '.join(map(repr, units))}, not {name!r}")
    return units[name]


class Numbers:
    """Reads the numbers of one table.

    1.250 and 1,250 can each be a decimal or thousands. They follow `decimal`, else the mark that
    the cells given to `observe` show. Failing both, `points` makes the first a decimal.
    """

    def __init__(self, source: str, decimal: str | None, points: bool = False) -> None:
        if decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {decimal!r}")
        self.source, self.decimal, self.points = source, decimal, points
        self.shown: set[str] = set()

    def observe(self, cells: Iterable[Cell]) -> None:
        """Take evidence of the decimal mark from cells that will be read as numbers."""
        texts = [cell for cell in cells if isinstance(cell, str)]
        joined = "".join(texts)
        if any(mark in joined and mark not in self.shown for mark in ".,"):
            self.shown.update(filter(None, map(_shown_mark, texts)))

    def number(self, cell: Cell, where: str) -> float:
        """A cell's value. `where` names the cell in an error."""
        if not isinstance(cell, str):
            return cell
        if is_blank(cell):
            raise InputError(f"{self.source}, {where}: the value is missing")
        text = label(cell).replace("\u2212", "-")
        mark = self.decimal or _shown_mark(text) or self._mark(text)
        if mark is None and _EITHER.fullmatch(text):
            raise InputError(
                f"{self.source}, {where}: {cell!r} could be a decimal or thousands. "
                "Say which with decimal='.' or decimal=','"
            )
        grouped = _GROUPED.fullmatch(text)
        if grouped and grouped[1] != mark:
            text = text.replace(grouped[1], "")
        try:
            if "_" in text or (mark == "," and "." in text):
                raise ValueError
            return float(text.replace(mark or ".", "."))
        except ValueError:
            raise InputError(f"{self.source}, {where}: {cell!r} is not a number") from None

    def amount(self, cell: Cell, where: str) -> float:
        """A cell's value, which must be finite and not negative."""
        value = self.number(cell, where)
        if not 0 <= value < math.inf:
            fault = "negative" if value < 0 else "not a finite number"
            raise InputError(f"{self.source}, {where}: {label(cell)} is {fault}")
        return value

    def with_unit(self, cell: Cell, where: str, units: Mapping[str, float]) -> float | None:
        """A cell's value by `units`, if it says its own unit, as "5 min" and "0:05" do."""
        number, unit = split_unit(cell)
        if unit in units:
            return self.amount(number, where) * units[unit]
        return spelt_seconds(label(cell)) if units == TIMES else None

    def degrees(self, cell: Cell, where: str) -> float:
        """A latitude or longitude. It has no thousands, so it always shows its decimal mark."""
        parts = isinstance(cell, str) and _DEGREES.fullmatch(label(cell).replace("\u2212", "-"))
        if not parts:
            return self.number(cell, where)
        self.shown.update(mark for mark in ".," if mark in parts[1])
        value = float(parts[1].replace(",", "."))
        return -abs(value) if parts[2] in ("S", "W") else value

    def at_once(self, texts: Sequence[str]) -> list[float] | None:
        """Many plain numbers, quickly. None if some cell needs `number`."""
        joined = "".join(texts)
        mark = self.decimal or self._mark(joined)
        if "_" in joined or any(other in joined for other in ".," if other != mark):
            return None
        try:
            return [float(text.replace(",", ".")) for text in texts]
        except ValueError:
            return None

    def _mark(self, text: str) -> str | None:
        if self.shown:
            return next(iter(self.shown)) if len(self.shown) == 1 else None
        return "." if self.points and "," not in text else None


def _shown_mark(text: str) -> str | None:
    """The decimal mark that a number shows beyond doubt."""
    text = re.sub(r"^\u2212|[a-zA-Z ]+[3³]?\.?$", "", label(text))
    if _EITHER.fullmatch(text):
        return None
    if decimal := _DECIMAL.fullmatch(text):
        return decimal[1]
    if grouped := _GROUPED.fullmatch(text):
        return grouped[2][0] if grouped[2] else {".": ",", ",": "."}.get(grouped[1])
    return None

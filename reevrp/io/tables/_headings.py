"""Which column of a table is which, and in what unit, from its heading."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from reevrp.io.tables._cells import UNIT_WORDS, Cell, key, label
from reevrp.io.tables._dates import ZONE

_BEFORE_A_UNIT = re.compile(
    "(service|svc|dwell|unload|ing|site|stop|time|duration|dist|distance|start|end|est)"
    "(?=(min|sec|hour|hr|km|kilom|mi|met)[a-z]*$)"
)
"""Where a heading such as "SERVICEMINUTES" lacks a break. "Termin" ends in no unit."""


class Column(NamedTuple):
    """The headings that a column goes by.

    Attributes
    ----------
    heading
        The usual one. Without `spellings` it is the only one, and the table must have it.
    spellings
        Patterns for a heading's `key`, the surest first. A unit follows a "#", so that "Dwell in
        mins" is "dwell#mins".
    units
        Metres or seconds to each unit that the heading may end in.
    zoned
        Whether the heading may also name a time zone.
    unit
        The size of its unit, whatever the heading says.
    """

    heading: str
    spellings: Sequence[str] = ()
    units: Mapping[str, float] = {}
    zoned: bool = False
    unit: float | None = None

    def rank(self, heading: Cell) -> int | None:
        """How surely a heading names this column: lower is surer, and None is not at all."""
        if not self.spellings:
            is_alike = key(heading) and key(heading) == key(self.heading)
            return -2 if heading == self.heading else -1 if is_alike else None
        stem, _ = self.split(ZONE.sub("", label(heading)) if self.zoned else label(heading))
        ranks = (at for at, pattern in enumerate(self.spellings) if re.fullmatch(pattern, stem))
        return next(ranks, None)

    def fits(self, heading: Cell) -> bool:
        return self.rank(heading) is not None

    def split(self, heading: str) -> tuple[str, float | None]:
        """A heading as the `spellings` see it, and the size of any unit that it ends in."""
        stem, _, last = _BEFORE_A_UNIT.sub(r"\1 ", words(heading)).rpartition(" ")
        if size := self.units.get(UNIT_WORDS.get(last, "")):
            return f"{key(stem).removesuffix('in')}#{last}", size
        return key(heading), None


class Match(NamedTuple):
    """Where a column is. Its `rank` is below zero if the caller named it."""

    rank: int
    at: int
    heading: str
    unit: float | None


def words(heading: str) -> str:
    """A heading's words in small letters, so that "Hotel" has no "tel" and "Plates" no "lat"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)
    return " ".join(re.findall(r"[^\W\d_]+(?:3\b)?|\d+", spaced.casefold()))

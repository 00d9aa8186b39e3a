"""Which column of a table is which, and in what unit, from its heading."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import NamedTuple

from reevrp.io.tables._cells import UNIT_WORDS, Cell, key, label
from reevrp.io.tables._dates import ZONE
from reevrp.problem._errors import InputError


@dataclass(frozen=True)
class Column:
    """The headings that a column goes by. Patterns apply to a heading's `key`.

    Attributes
    ----------
    heading
        The usual one, for messages.
    spellings
        Patterns, the surest first. A column with `units` has one after them.
    units
        Metres or seconds to each unit that the heading may end in.
    unitless
        A pattern for headings that name this column but no unit.
    alike
        A pattern for part of a heading that may mean this column, and is worth a question.
    unlike
        A pattern for part of a heading that overrules the others.
    zoned
        Whether the heading may also name a time zone.
    """

    heading: str
    spellings: Sequence[str]
    units: Mapping[str, float] = field(default_factory=dict)
    unitless: str = "(?!)"
    alike: str = "(?!)"
    unlike: str = "(?!)"
    zoned: bool = False

    @classmethod
    def exactly(cls, heading: str) -> "Column":
        """A column with one spelling."""
        return cls(heading, [re.escape(key(heading))])

    def rank(self, heading: Cell) -> int | None:
        """How surely a heading names this column: 0 is surest, and None is not at all."""
        heading = ZONE.sub("", label(heading)) if self.zoned else heading
        if re.search(self.unlike, key(heading)):
            return None
        stem, unit = self.split(heading)
        if key(heading) and (unit or not self.units):
            for rank, pattern in enumerate(self.spellings):
                if re.fullmatch(pattern, stem):
                    return rank
        return len(self.spellings) if re.fullmatch(self.unitless, key(heading)) else None

    def split(self, heading: Cell) -> tuple[str, float | None]:
        """A heading's key without the unit that it ends in, and that unit's size."""
        whole = key(heading)
        if self.units:
            last = re.findall(r"[A-Z]?[a-z]+|[A-Z]+", label(heading))[-1:]
            endings = [word for word in UNIT_WORDS if len(word) > 2 or word in ("km", "mi")]
            for word in (*map(str.lower, last), *endings):
                if whole.endswith(word) and UNIT_WORDS.get(word) in self.units:
                    stem = whole.removesuffix(word).removesuffix("in")
                    # Without a break before it, as in "admin", an ending may be no unit.
                    if word == last[0].lower() or re.fullmatch("|".join(self.spellings), stem):
                        return stem, self.units[UNIT_WORDS[word]]
        return whole, None

    def resembles(self, heading: Cell) -> bool:
        """Whether a heading may be meant for this column, or is a slip of the usual one."""
        usual = key(self.heading)
        slip = len(usual) > 5 and get_close_matches(key(heading), [usual], cutoff=0.8)
        alike = slip or re.search(self.alike, key(heading))
        return bool(alike) and not re.search(self.unlike, key(heading))


class Match(NamedTuple):
    """Where a column is. Its `rank` is -1 if the caller named it."""

    rank: int
    at: int
    heading: str
    unit: float | None


def words(heading: str) -> str:
    """A heading's words in small letters, so that "Hotel" has no "tel" and "Plates" no "lat"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)
    return " ".join(re.findall(r"[^\W\d_]+(?:3\b)?|\d+", spaced.casefold()))


def matches(
    header: Sequence[Cell], columns: Mapping[str, Column], renames: Mapping[str, str | None]
) -> dict[str, list[Match]]:
    """The headings that could be each column, the surest first.

    `renames` gives the table's own heading for one of ours, or None to leave that column unread.
    """
    named = dict(_renamed(header, columns, renames))
    taken = {match.at for found in named.values() for match in found}
    unwanted = {key(ours) for ours, theirs in renames.items() if theirs is None}
    taken |= {at for at, cell in enumerate(header) if key(cell) in unwanted}
    return {
        name: sorted(
            Match(rank, at, label(cell), column.split(cell)[1])
            for at, cell in enumerate(header)
            if at not in taken and (rank := column.rank(cell)) is not None
        )
        for name, column in columns.items()
        if name not in named
    } | named


def _renamed(
    header: Sequence[Cell], columns: Mapping[str, Column], renames: Mapping[str, str | None]
) -> Iterator[tuple[str, list[Match]]]:
    def positions(heading: str) -> list[int]:
        exact = [at for at, cell in enumerate(header) if label(cell) == label(heading)]
        return exact or [at for at, cell in enumerate(header) if key(cell) == (key(heading) or " ")]

    def meaning(heading: str | None) -> list[str]:
        return [name for name, column in columns.items() if column.rank(heading or "") is not None]

    for ours, theirs in renames.items():
        # DataFrame.rename has its pairs the other way round.
        backwards = theirs is not None and positions(ours) and not positions(theirs)
        if theirs is not None and meaning(theirs) and (backwards or not meaning(ours)):
            ours, theirs = theirs, ours
        is_usual = any(key(ours) == key(column.heading) for column in columns.values())
        if theirs is None and not is_usual and (positions(ours) or not meaning(ours)):
            continue  # one of the table's own headings, which leaves only that column unread
        if not meaning(ours):
            known = ", ".join(repr(column.heading) for column in columns.values())
            raise InputError(f"columns= has {ours!r}, which is none of {known}")
        name = meaning(ours)[0]
        if theirs is None:
            yield name, []
        else:
            unit = columns[name].split(ours)[1] or columns[name].split(theirs)[1]
            yield name, [Match(-1, at, label(theirs), unit) for at in positions(theirs) or [-1]]

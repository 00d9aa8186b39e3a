"""The ng-sets, which grow against the cycles that the master's solutions use."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array, kernel
from reevrp.exact import _parameters as parameters
from reevrp.exact._columns import Columns
from reevrp.exact._proof import NG_MARKS
from reevrp.exact.cuts._rank1 import pack_bits


class Ng(NamedTuple):
    """`sets[i, j]` says that stop i remembers j. For `bits` and `marks`, see `Graph`."""

    sets: Array
    bits: Array
    marks: Array


def packed(sets: Array) -> Ng:
    rank = sets.cumsum(axis=1)
    marked = sets & (rank <= NG_MARKS)
    return Ng(sets, pack_bits(sets), marked << np.clip(rank - 1, 0, 31))


class NgSets:
    """The `present` sets, and within them the `relaxed` ones, which grow from the `smallest`.

    Every stop remembers the `tiny` ones, which use so little of either limit that a route could
    otherwise circle them without end.
    """

    def __init__(self, neighbours: Array, tiny: Array) -> None:
        sets = np.eye(len(tiny), dtype=bool) | tiny
        np.put_along_axis(sets, neighbours[:, : parameters.RELAXED_NG_SIZE - 1], True, axis=1)
        self.relaxed = self.smallest = packed(sets.copy())
        np.put_along_axis(sets, neighbours[:, : parameters.FIRST_NG_SIZE - 1], True, axis=1)
        self.present, self._largest = packed(sets), parameters.MAX_NG_SIZE

    @property
    def can_shrink(self) -> bool:
        return bool((self.present.sets != self.smallest.sets).any())

    def shrink(self) -> None:
        """Start again from the smallest sets, and let them grow only two thirds as large."""
        self.present = self.relaxed = self.smallest
        self._largest = 2 * self._largest // 3

    def forbid_cycles(self, columns: Columns) -> bool:
        """Grow the sets against the cycles of these routes. Returns whether any grew."""
        sets, before = self.present.sets.copy(), self.present.sets.sum()
        for between, stop in _cycles(columns):
            if (sets[between].sum(axis=1) < self._largest).all():
                sets[between, stop] = True
        self.present = packed(sets)
        return bool(sets.sum() > before)

    def tighten(self, columns: Columns) -> None:
        """Grow the relaxed sets against those of these routes' cycles that the present forbid."""
        sets = self.relaxed.sets.copy()
        for between, stop in _cycles(columns):
            sets[between, stop] |= self.present.sets[between, stop].all()
        self.relaxed = packed(sets)

    def allow(self, columns: Columns) -> Array:
        """Which columns meet condition C1'."""
        return _without_cycles(columns.paths, self.present.sets)


def _cycles(columns: Columns) -> Iterator[tuple[Array, int]]:
    """Each stop that a route comes back to, after the stops that it has visited since."""
    for path in columns.paths[(columns.visits() > 1).any(axis=1)]:
        seen: dict[int, int] = {}
        for at, stop in enumerate(path[path > 0].tolist()):
            if stop in seen:
                yield path[seen[stop] : at], stop
            seen[stop] = at


@kernel
def _without_cycles(paths: Array, sets: Array) -> Array:
    fine = np.ones(len(paths), np.bool_)
    for column in range(len(paths)):
        path = paths[column]
        for start in range(len(path)):
            at = start + 1
            while path[start] and path[at] and sets[path[at], path[start]]:
                fine[column] &= path[at] != path[start]
                at += 1
    return fine

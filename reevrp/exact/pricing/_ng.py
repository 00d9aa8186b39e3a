"""The ng-sets, which grow against the cycles that the master's solutions use."""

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
    """The sets as they began, and as they are.

    Every stop remembers the `tiny` ones, which use so little of either limit that a route could
    otherwise circle them without end.
    """

    def __init__(self, neighbours: Array, tiny: Array) -> None:
        self._neighbours, self._tiny, self._first = neighbours, tiny, dict[int, Ng]()
        self.present = self.first(parameters.FIRST_NG_SIZE)

    def first(self, size: int) -> Ng:
        """Sets of the nearest stops alone, no larger than they were at the start."""
        if size not in self._first:
            sets = np.eye(len(self._tiny), dtype=bool) | self._tiny
            nearest = self._neighbours[:, : min(size, parameters.FIRST_NG_SIZE) - 1]
            np.put_along_axis(sets, nearest, True, axis=1)
            self._first[size] = packed(sets)
        return self._first[size]

    def forbid_cycles(self, columns: Columns) -> bool:
        """Grow the sets against the cycles of these routes. Returns whether any grew."""
        sets, before = self.present.sets.copy(), self.present.sets.sum()
        for path in columns.paths[(columns.visits() > 1).any(axis=1)]:
            seen: dict[int, int] = {}
            for at, stop in enumerate(path[path > 0].tolist()):
                between = path[seen.get(stop, at) : at]
                if (sets[between].sum(axis=1) < parameters.MAX_NG_SIZE).all():
                    sets[between, stop] = True
                seen[stop] = at
        if sets.sum() == before:
            return False
        self.present = packed(sets)
        return True

    def allow(self, columns: Columns) -> Array:
        """Which columns meet condition C1'."""
        return _without_cycles(columns.paths, self.present.sets)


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

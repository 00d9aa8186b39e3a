"""The ng-sets, which grow against the cycles that the master's solutions use."""

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.exact import _parameters as parameters
from reevrp.exact._columns import Columns
from reevrp.exact.cuts._rank1 import pack_bits


class NgSets:
    """`sets[i, j]` says that stop i remembers j. `initial` keeps the sets as they began.

    Every stop remembers the `tiny` ones, which use so little of either limit that a route could
    otherwise circle them without end.
    """

    def __init__(self, neighbours: Array, tiny: Array) -> None:
        self.initial = np.eye(len(neighbours), dtype=bool) | tiny
        np.put_along_axis(self.initial, neighbours[:, : parameters.FIRST_NG_SIZE - 1], True, axis=1)
        self.sets = self.initial.copy()

    def forbid_cycles(self, columns: Columns) -> bool:
        """Grow the sets against the cycles of these routes. Returns whether any grew."""
        before = self.sets.sum()
        for path in columns.paths[(columns.visits() > 1).any(axis=1)]:
            seen: dict[int, int] = {}
            for at, stop in enumerate(path[path > 0].tolist()):
                between = path[seen.get(stop, at) : at]
                if (self.sets[between].sum(axis=1) < parameters.MAX_NG_SIZE).all():
                    self.sets[between, stop] = True
                seen[stop] = at
        return bool(self.sets.sum() > before)

    def allow(self, columns: Columns) -> Array:
        """Which columns meet condition C1'."""
        ng, own = pack_bits(self.sets), pack_bits(np.eye(len(self.sets), dtype=bool))
        own[0] = 0
        memory, fine = np.zeros((len(columns), ng.shape[1]), np.uint64), np.ones(len(columns), bool)
        for stops in columns.paths.T:
            fine &= ~(memory & own[stops]).any(axis=1)
            memory = (memory & ng[stops]) | own[stops]
        return fine

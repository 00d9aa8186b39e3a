"""Limited-memory rank-1 cuts: their coefficients, and their state in a label.

A cut multiplies a few stops' rows by halves or thirds, adds them and rounds down (Jepsen et al.
2008; Pecin et al. 2017). A route's count is lost whenever it takes an arc outside the cut's
memory, which weakens the cut a little and the dominance rule far less.

A strong capacity cut (Baldacci et al. 2008) is kept in the same bits. It asks for so many routes
into a set of stops, and does not count a route that comes back in.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from reevrp.engine._kernel import Array, inline, int64, kernel, trailing_zeros
from reevrp.exact._columns import Columns, Row


@dataclass(frozen=True, eq=False)
class MemoryCut:
    """A rank-1 cut or a strong capacity cut. `numerators` has an entry for each place.

    `memory` lists arcs as `tail * places + head`, each with its reverse. None stands for all.
    A strong capacity cut has a denominator of 1, and takes the returns off the row `entries`.
    """

    numerators: Array
    denominator: int
    memory: Array | None
    entries: Row | None = None

    def __post_init__(self) -> None:
        fits = self.denominator in (1, 2, 3) and self.numerators.max() < max(2, self.denominator)
        assert fits, "a label has two bits for a cut, which hold only halves and thirds"

    @property
    def family(self) -> str:
        return "strong" if self.entries else "rank1"

    @property
    def lower(self) -> float:
        return self.entries.lower if self.entries else -np.inf

    @property
    def upper(self) -> float:
        return np.inf if self.entries else int(self.numerators.sum()) // self.denominator

    @property
    def key(self) -> tuple[bytes, int]:
        return self.numerators.tobytes(), self.denominator


class CutMasks(NamedTuple):
    """A bit for each cut: whether each arc keeps its count, and what each place adds to it.

    A label holds a cut's remainder in two bits: `low` for any remainder, and `high` for one of
    a half or more. `penalty` is the size of each cut's dual. A stop of a strong capacity cut is
    in both `half` and `two_thirds`. It sets both bits, and no arc within the set keeps them.
    """

    keep: Array
    half: Array
    third: Array
    two_thirds: Array
    penalty: Array


def pack_bits(flags: Array) -> Array:
    """Each row of booleans as 64-bit words."""
    padded = np.zeros((len(flags), -(-flags.shape[1] // 64) * 64), bool)
    padded[:, : flags.shape[1]] = flags
    return np.packbits(padded, axis=1, bitorder="little").view(np.uint64)


class CutTable:
    """Cuts as arrays, from which their masks are quickly made."""

    def __init__(self, cuts: Sequence[MemoryCut], places: int) -> None:
        sixths = [cut.numerators * (6 // cut.denominator) for cut in cuts]
        self._sixths = np.array(sixths, np.uint8).reshape(-1, places)
        self._full = np.array([cut.memory is None for cut in cuts], bool)
        memories = [np.zeros(0, np.int32) if cut.memory is None else cut.memory for cut in cuts]
        self._arcs = np.concatenate([np.zeros(0, np.int32), *memories])
        self._starts = np.cumsum([0, *map(len, memories)])

    def masks(self, penalties: Array) -> CutMasks:
        """The cuts with a positive penalty, largest first, so that a dominance test fails early."""
        active = np.argsort(-penalties, kind="stable")[: (penalties > 0).sum()]
        return self._masks(active, penalties[active])

    def coefficients(self, columns: Columns) -> Array:
        """How often each cut charges each column."""
        return _coefficients(columns.paths, self._all)

    @cached_property
    def _all(self) -> CutMasks:
        return self._masks(np.arange(len(self._full)), np.ones(len(self._full)))

    def _masks(self, chosen: Array, penalties: Array) -> CutMasks:
        full = pack_bits(self._full[None, chosen])[0]
        keep, adds = _scatter(chosen, self._sixths, full, self._arcs, self._starts)
        return CutMasks(keep, adds[1], adds[0], adds[2], penalties)


@kernel
def _scatter(
    chosen: Array, sixths: Array, full: Array, arcs: Array, starts: Array
) -> tuple[Array, Array]:
    """The bits of the arcs that keep each cut, and of the stops that add 2, 3 and 4 sixths."""
    places, words = sixths.shape[1], len(full)
    keep, adds = np.empty((places**2, words), np.uint64), np.zeros((3, places, words), np.uint64)
    for arc in range(places**2):
        for word in range(words):
            keep[arc, word] = full[word]
    for at, cut in enumerate(chosen):
        word, bit = at >> 6, np.uint64(1) << np.uint64(at & 63)
        for entry in range(starts[cut], starts[cut + 1]):
            keep[arcs[entry], word] |= bit
        for place in range(places):
            if sixths[cut, place] == 6:
                adds[1, place, word] |= bit
                adds[2, place, word] |= bit
            elif sixths[cut, place]:
                adds[sixths[cut, place] - 2, place, word] |= bit
    for word in range(words):
        for tail in range(places):
            strong = adds[1, tail, word] & adds[2, tail, word]
            for head in range(places if strong else 0):
                keep[tail * places + head, word] &= ~(strong & adds[1, head, word])
    return keep.reshape(places, places, words), adds


@inline
def visit(
    cuts: CutMasks, tail: int, place: int, word: int, low: int, high: int
) -> tuple[int, int, int]:
    """The `low` and `high` bits after going on to `place`, and the cuts that it takes past one."""
    half, third, two = cuts.half[place, word], cuts.third[place, word], cuts.two_thirds[place, word]
    low, high = low & cuts.keep[tail, place, word], high & cuts.keep[tail, place, word]
    others = ~(half | third | two)
    new_low = (low & others) | (half & ~low) | (third & ~high) | (two & (high | ~low))
    new_high = (high & others) | ((half | two) & ~low) | (third & low & ~high) | (half & two)
    return new_low, new_high, ((half | two) & low) | (third & high)


@inline
def charge(cuts: CutMasks, word: int, bits: Any, cost: float, enough: float) -> float:
    """Add the penalties of the cuts in `bits` to `cost`, until it passes `enough`."""
    while bits and cost <= enough:
        cost += cuts.penalty[64 * word + np.int64(trailing_zeros(bits))]
        bits &= bits - np.uint64(1)
    return cost


@kernel
def _coefficients(paths: Array, cuts: CutMasks) -> Array:
    counts = np.zeros((len(paths), len(cuts.penalty)))
    for column in range(len(paths)):
        for word in range(cuts.half.shape[1]):
            low, high, tail = np.uint64(0), np.uint64(0), 0
            for stop in paths[column]:
                low, high, over = visit(cuts, tail, stop, word, low, high)  # type: ignore
                tail = int64(stop)
                while over:
                    counts[column, 64 * word + np.int64(trailing_zeros(over))] += 1
                    over &= over - np.uint64(1)  # type: ignore
    return counts


@kernel
def add_penalties(paths: Array, cuts: CutMasks, costs: Array, enough: float) -> None:
    """Add what the cuts charge to each path's cost, until that passes `enough`."""
    for column in range(len(paths)):
        cost = costs[column]
        for word in range(cuts.half.shape[1]):
            low, high, tail = np.uint64(0), np.uint64(0), 0
            for at in range(paths.shape[1]):
                stop = paths[column, at]
                if not stop or cost > enough:
                    break
                low, high, over = visit(cuts, tail, stop, word, low, high)  # type: ignore
                cost, tail = charge(cuts, word, over, cost, enough), int64(stop)
        costs[column] = cost

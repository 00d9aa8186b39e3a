"""Limited-memory rank-1 cuts: their coefficients, their separation, and their state in a label.

A cut multiplies a few stops' rows by halves or thirds, adds them and rounds down (Jepsen et al.
2008; Pecin et al. 2017). A route's count is lost whenever it visits a stop outside the cut's
memory, which weakens the cut a little and the dominance rule far less.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe import numbers

from reevrp.engine._kernel import Array, inline, kernel, step
from reevrp.exact import _parameters as parameters
from reevrp.exact._columns import Columns

trailing_zeros: Any = numbers.trailing_zeros


@dataclass(frozen=True, eq=False)
class Rank1:
    """`numerators` and `memory` have an entry for each place."""

    numerators: Array
    denominator: int
    memory: Array

    @property
    def upper(self) -> int:
        return int(self.numerators.sum()) // self.denominator

    @property
    def key(self) -> tuple[bytes, int]:
        return self.numerators.tobytes(), self.denominator


class CutMasks(NamedTuple):
    """For each place, a bit for each cut: whether it keeps the count, and what it adds to it.

    A label holds a cut's remainder in two bits: `low` for any remainder, and `high` for one of
    a half or more. `penalty` is minus each cut's dual.
    """

    keep: Array
    half: Array
    third: Array
    two_thirds: Array
    penalty: Array

    def largest(self, count: int) -> "CutMasks":
        """The first `count` cuts alone, in the same bits."""
        mask = pack_bits(np.ones((1, min(count, len(self.penalty))), bool))
        masks = (np.ascontiguousarray(part[:, : mask.shape[1]] & mask) for part in self[:4])
        return CutMasks._make([*masks, self.penalty[:count]])


def pack_bits(flags: Array) -> Array:
    """Each row of booleans as 64-bit words."""
    padded = np.zeros((len(flags), -(-flags.shape[1] // 64) * 64), bool)
    padded[:, : flags.shape[1]] = flags
    return np.packbits(padded, axis=1, bitorder="little").view(np.uint64)


def _stack(cuts: Sequence[Rank1], places: int) -> tuple[Array, Array, Array]:
    numerators = np.array([cut.numerators for cut in cuts], np.uint8).reshape(-1, places).T
    memory = np.array([cut.memory for cut in cuts], np.uint8).reshape(-1, places).T
    denominators = np.array([cut.denominator for cut in cuts], np.uint8)
    return np.ascontiguousarray(numerators), np.ascontiguousarray(memory), denominators


def cut_masks(cuts: Sequence[Rank1], penalties: Array, places: int) -> CutMasks:
    """The cuts with a positive penalty, largest first, so that a dominance test fails early."""
    active = np.argsort(-penalties, kind="stable")[: (penalties > 0).sum()]
    numerators, memory, denominators = _stack([cuts[at] for at in active], places)
    sixths = numerators * (6 // denominators)
    masks = map(pack_bits, (memory > 0, sixths == 3, sixths == 2, sixths == 4))
    return CutMasks._make([*masks, penalties[active]])


@inline
def visit(cuts: CutMasks, place: int, word: int, low: int, high: int) -> tuple[int, int, int]:
    """The `low` and `high` bits after a visit to `place`, and the cuts that it takes past one."""
    half, third, two = cuts.half[place, word], cuts.third[place, word], cuts.two_thirds[place, word]
    low, high = low & cuts.keep[place, word], high & cuts.keep[place, word]
    others = ~(half | third | two)
    new_low = (low & others) | (half & ~low) | (third & ~high) | (two & (high | ~low))
    new_high = (high & others) | ((half | two) & ~low) | (third & low & ~high)
    return new_low, new_high, ((half | two) & low) | (third & high)


@inline
def charge(cuts: CutMasks, word: int, bits: Any, cost: float, enough: float) -> float:
    """Add the penalties of the cuts in `bits` to `cost`, until it passes `enough`."""
    while bits and cost <= enough:
        cost += cuts.penalty[64 * word + np.int64(trailing_zeros(bits))]
        bits &= bits - np.uint64(1)
    return cost


def coefficients(cuts: Sequence[Rank1], columns: Columns) -> Array:
    """Each column's coefficient in each cut."""
    return _coefficients(columns.paths, *_stack(cuts, columns.problem.places))


@kernel
def _coefficients(paths: Array, numerators: Array, memory: Array, denominators: Array) -> Array:
    counts = np.zeros((len(paths), len(denominators)), np.uint8)
    state = np.zeros(len(denominators), np.uint8)
    for column in range(len(paths)):
        for stop in paths[column]:
            for cut in range(len(state)):
                total = np.uint8(state[cut] * memory[stop, cut] + numerators[stop, cut])
                over = np.uint8(total >= denominators[cut])
                counts[column, cut] += over
                state[cut] = total - over * denominators[cut]
            if not stop:
                break
    return counts


@kernel
def path_penalties(paths: Array, cuts: CutMasks) -> Array:
    """What the cuts add to each path's reduced cost."""
    total = np.zeros(len(paths))
    for column in range(len(paths)):
        for word in range(cuts.keep.shape[1]):
            low = high = np.uint64(0)
            for stop in paths[column]:
                if not stop:
                    break
                low, high, over = visit(cuts, stop, word, low, high)  # type: ignore
                total[column] = charge(cuts, word, over, total[column], np.inf)
    return total


def separate_rank1(
    columns: Columns, values: Array, present: Sequence[Rank1], most: int, *, limited_memory: bool
) -> list[Rank1]:
    """Violated cuts, spread over the stops. A cut that is `present` keeps its old memory too."""
    visits = np.ascontiguousarray(columns.visits().T)
    stop, column = np.nonzero(visits)
    support = Support(
        np.searchsorted(stop, np.arange(len(visits) + 1)), column.copy(), visits, values
    )
    shared = (visits * values) @ visits.T
    found = []
    for numerators, denominator in parameters.RANK1_MULTIPLIERS:
        weights = np.array(numerators)
        stops, violation = _local_search(
            support, _starts(shared, len(weights)), weights, denominator
        )
        for at in np.flatnonzero(violation > parameters.RANK1_VIOLATION):
            score = violation[at] / len(weights) ** parameters.RANK1_SIZE_POWER
            found.append((score, stops[at], weights, denominator))
    found.sort(key=lambda candidate: -candidate[0])
    known, chosen = {cut.key: cut for cut in present}, {}
    uses = np.zeros(len(visits), int)
    most_uses = parameters.RANK1_A_STOP + parameters.RANK1_CROWDING * most / len(visits)
    for _, stops, weights, denominator in found:
        numerators_at = np.zeros(len(visits), np.uint8)
        numerators_at[stops] = weights
        key = (numerators_at.tobytes(), denominator)
        if key in chosen or uses[stops].max() >= most_uses:
            continue
        memory = _memory(columns.paths, numerators_at, denominator) | (not limited_memory)
        memory |= known[key].memory if key in known else False
        memory[0] = False
        chosen[key] = Rank1(numerators_at, denominator, memory)
        uses[stops] += 1
        if len(chosen) == most:
            break
    return list(chosen.values())


class Support(NamedTuple):
    """The columns in a solution. Those that visit stop i are `column[first[i]:first[i + 1]]`."""

    first: Array
    column: Array
    visits: Array
    values: Array


def _starts(shared: Array, size: int) -> Array:
    """Sets of stops that share routes fractionally: a few random walks from each stop."""
    rng = np.random.default_rng(int(shared.sum() * 1e3))
    affinity = np.where(shared < 1 - parameters.INTEGRALITY, shared, 0)[1:, 1:] + 1e-9
    if size > len(affinity):
        return np.zeros((0, size), np.int64)
    sets = np.tile(np.arange(len(affinity)), 1 if size == 1 else parameters.RANK1_STARTS)[:, None]
    while sets.shape[1] < size:
        draw = affinity[sets].sum(axis=1) * rng.random((len(sets), len(affinity))) ** 2
        np.put_along_axis(draw, sets, -1, axis=1)
        sets = np.column_stack([sets, draw.argmax(axis=1)])
    return sets + 1


@kernel
def _local_search(
    support: Support, sets: Array, weights: Array, denominator: int
) -> tuple[Array, Array]:
    """Swap stops in each set while that raises its violation. Returns the sets and violations."""
    violation, count = np.zeros(len(sets)), np.zeros(len(support.values), np.int64)
    floor = np.zeros(2 * support.visits.max() * len(weights) + 3)
    for total in range(len(floor)):
        floor[total] = total // denominator
    for at in range(len(sets)):
        stops, value = sets[at], 0.0
        for slot in range(len(weights)):
            value += _shift(support, count, floor, stops[slot], weights[slot], True)
        slot = idle = 0
        while idle < len(weights) and len(weights) > 1:
            loss = _shift(support, count, floor, stops[slot], -weights[slot], True)
            best, most = stops[slot], 1e-6 - loss
            for stop in range(1, len(support.visits)):
                gain = _shift(support, count, floor, stop, weights[slot], False)
                if gain > most and not _has(stops, stop):
                    best, most = stop, gain
            idle = idle + 1 if best == stops[slot] else 1
            stops[slot] = best
            value += loss + _shift(support, count, floor, best, weights[slot], True)
            slot = (slot + 1) % len(weights)
        for slot in range(len(weights)):
            _shift(support, count, floor, stops[slot], -weights[slot], True)
        violation[at] = value - weights.sum() // denominator
    return sets, violation


@step
def _has(stops: Array, stop: int) -> bool:
    found = False
    for member in stops:
        found |= member == stop
    return found


@inline
def _shift(support: Support, count: Array, floor: Array, stop: int, by: int, keep: bool) -> float:
    """The change in a cut's left side if `stop`'s numerator changes `by` so much."""
    change = 0.0
    for at in range(support.first[stop], support.first[stop + 1]):
        column = support.column[at]
        new = count[column] + by * support.visits[stop, column]
        change += support.values[column] * (floor[new] - floor[count[column]])
        if keep:
            count[column] = new
    return change


@kernel
def _memory(paths: Array, numerators: Array, denominator: int) -> Array:
    """The stops that a cut must remember for these paths to keep their full coefficients."""
    memory = np.zeros(len(numerators), np.bool_)
    for stop in range(len(numerators)):
        memory[stop] = numerators[stop] > 0
    for path in paths:
        state = start = 0
        for at in range(len(path)):
            start = start if state else at
            state += numerators[path[at]]
            if state >= denominator:
                for between in range(start, at):
                    memory[path[between]] = True
                state, start = state - denominator, at
    return memory

"""Separating rank-1 cuts, by local search over sets of stops."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse

from reevrp.engine._kernel import Array, inline, kernel
from reevrp.exact import _parameters as parameters
from reevrp.exact._columns import Columns
from reevrp.exact._proof import RANK1_MULTIPLIERS
from reevrp.exact.cuts._rank1 import MemoryCut

Memory = Literal["edges", "stops", "full"]
"""What a cut remembers: the edges that the LP's routes need, all among their stops, or all."""


def separate_rank1(columns: Columns, values: Array, most: int, memory: Memory) -> list[MemoryCut]:
    """Violated cuts, spread over the stops."""
    places, chosen = columns.problem.places, {}
    uses = [0] * places
    most_uses = parameters.RANK1_A_STOP + parameters.RANK1_CROWDING * most / places
    for _, stops, weights, denominator in sorted(_violated(columns, values), reverse=True):
        if max(uses[stop] for stop in stops) >= most_uses:
            continue
        numerators = np.zeros(places, np.uint8)
        numerators[stops] = weights
        cut = MemoryCut(numerators, denominator, None)
        if memory != "full":
            edges = _memory(columns.paths, numerators, denominator)
            inside = edges.any(axis=0) if memory == "stops" else numerators > 0
            edges |= np.outer(inside, inside)
            cut = MemoryCut(numerators, denominator, np.flatnonzero(edges).astype(np.int32))
        chosen[cut.key] = cut
        for stop in stops:
            uses[stop] += 1
        if len(chosen) == most:
            break
    return list(chosen.values())


def _violated(
    columns: Columns, values: Array
) -> Iterator[tuple[float, list[int], tuple[int, ...], int]]:
    """The score, stops, numerators and denominator of each distinct cut that the search finds."""
    visits = np.ascontiguousarray(columns.visits().T)
    stop, column = np.nonzero(visits)
    first = np.searchsorted(stop, np.arange(len(visits) + 1))
    worth = np.ascontiguousarray(((visits > 0) * values).T, np.float32)
    support = Support(first, column.copy(), visits, values, worth)
    shared = sparse.csr_array(worth.T) @ visits.T
    rng = np.random.default_rng(int(shared.sum() * 1e3))
    salt = rng.integers(2**56, size=len(visits))
    for weights, denominator in RANK1_MULTIPLIERS:
        sets = _starts(shared, len(weights), rng)
        violation = _local_search(support, sets, np.array(weights), denominator)
        distinct = np.unique(salt[sets] @ weights, return_index=True)[1]
        for at in distinct[violation[distinct] > parameters.RANK1_VIOLATION]:
            score = violation[at] / len(weights) ** parameters.RANK1_SIZE_POWER
            yield float(score), sets[at].tolist(), weights, denominator


class Support(NamedTuple):
    """The columns in a solution. Those that visit stop i are `column[first[i]:first[i + 1]]`.

    `worth[c, i]` is the value of column c if it visits stop i, and otherwise zero.
    """

    first: Array
    column: Array
    visits: Array
    values: Array
    worth: Array


def _starts(shared: Array, size: int, rng: np.random.Generator) -> Array:
    """Sets of stops that share routes fractionally: a few random walks from each stop."""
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
def _local_search(support: Support, sets: Array, weights: Array, denominator: int) -> Array:
    """Swap stops in each set while that raises its violation. Returns the violations."""
    violation, count = np.zeros(len(sets)), np.zeros(len(support.values), np.int64)
    floor = np.zeros(2 * support.visits.max() * len(weights) + 3)
    gains = np.zeros(len(support.visits), np.float32)
    for total in range(len(floor)):
        floor[total] = total // denominator
    for at in range(len(sets)):
        stops, value = sets[at], 0.0
        for slot in range(len(weights)):
            value += _shift(support, count, floor, stops[slot], weights[slot], True)
        slot = idle = 0
        while idle < len(weights) and len(weights) > 1:
            loss = _shift(support, count, floor, stops[slot], -weights[slot], True)
            best = _best_stop(support, count, floor, stops, weights[slot], gains)
            idle += 1
            if best and _shift(support, count, floor, best, weights[slot], False) > 1e-6 - loss:
                stops[slot], idle = best, 1
            value += loss + _shift(support, count, floor, stops[slot], weights[slot], True)
            slot = (slot + 1) % len(weights)
        for slot in range(len(weights)):
            _shift(support, count, floor, stops[slot], -weights[slot], True)
        violation[at] = value - weights.sum() // denominator
    return violation


@inline
def _best_stop(
    support: Support, count: Array, floor: Array, stops: Array, weight: int, gains: Array
) -> int:
    """The stop outside the set that would take most columns past a whole number; or the depot."""
    for stop in range(len(gains)):
        gains[stop] = 0
    for column in range(len(count)):
        if floor[count[column] + weight] > floor[count[column]]:
            for stop in range(len(gains)):
                gains[stop] += support.worth[column, stop]
    for stop in stops:
        gains[stop] = 0
    best = 0
    for stop in range(len(gains)):
        best = stop if gains[stop] > gains[best] else best
    return best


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
    """The edges that a cut must remember for these paths to keep their full coefficients."""
    memory = np.zeros((len(numerators), len(numerators)), np.bool_)
    for path in paths:
        state = start = 0
        for at in range(len(path)):
            start = start if state else at
            state += numerators[path[at]]
            if state >= denominator:
                for between in range(start, at):
                    one, two = path[between], path[between + 1]
                    memory[one, two] = memory[two, one] = True
                state, start = state - denominator, at
    return memory

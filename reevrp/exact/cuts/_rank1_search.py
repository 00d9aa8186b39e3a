"""Separating rank-1 cuts, by local search over sets of stops."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array, inline, kernel, step
from reevrp.exact import _parameters as parameters
from reevrp.exact._columns import Columns
from reevrp.exact.cuts._rank1 import Rank1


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
        memory = None
        if limited_memory:
            edges = _memory(columns.paths, numerators_at, denominator)
            edges[np.ix_(stops, stops)] = True
            memory = np.flatnonzero(edges).astype(np.int32)
            memory = np.union1d(memory, known[key].memory) if key in known else memory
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

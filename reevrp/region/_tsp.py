"""Small travelling salesman tours in the Manhattan metric."""

import numpy as np

from reevrp.engine._kernel import Array, kernel, step

EXACT_UP_TO = 10
"""Tours through this many customers are optimal; longer ones are 2-opt and Or-opt optimal."""


@kernel
def manhattan_tour(xy: Array) -> tuple[float, Array]:
    """The length and order of a closed tour that starts at the first point."""
    size = len(xy)
    apart = np.empty((size, size))
    for i in range(size):
        for j in range(size):
            apart[i, j] = abs(xy[i, 0] - xy[j, 0]) + abs(xy[i, 1] - xy[j, 1])
    tour = np.arange(size + 1)
    tour[size] = 0
    if size <= EXACT_UP_TO + 1:
        _held_karp(apart, tour, np.empty((1 << (size - 1), size)))
    else:
        _nearest_neighbour(apart, tour)
        while _two_opt(apart, tour) or _or_opt(apart, tour):
            pass
    length = 0.0
    for at in range(size):
        length += apart[tour[at], tour[at + 1]]
    return length, tour[:size]


@step
def _held_karp(apart: Array, tour: Array, rest: Array) -> None:
    """`rest[left, i]` is the shortest way from i through the customers in `left` and home."""
    size = len(apart)
    for left in range(len(rest)):
        for i in range(size):
            rest[left, i] = _best_next(apart, rest, left, i)[0]
    left = len(rest) - 1
    for at in range(1, size):
        tour[at] = _best_next(apart, rest, left, tour[at - 1])[1]
        left ^= 1 << (tour[at] - 1)


@step
def _best_next(apart: Array, rest: Array, left: int, here: int) -> tuple[float, int]:
    least, best = np.inf if left else apart[here, 0], 0
    for j in range(1, len(apart)):
        bit = 1 << (j - 1)
        if left & bit and apart[here, j] + rest[left ^ bit, j] < least:
            least, best = apart[here, j] + rest[left ^ bit, j], j
    return least, best


@step
def _nearest_neighbour(apart: Array, tour: Array) -> None:
    for at in range(1, len(apart)):
        for other in range(at + 1, len(apart)):
            if apart[tour[at - 1], tour[other]] < apart[tour[at - 1], tour[at]]:
                tour[at], tour[other] = tour[other], tour[at]


@step
def _reverse(tour: Array, first: int, last: int) -> None:
    while first < last:
        tour[first], tour[last] = tour[last], tour[first]
        first, last = first + 1, last - 1


@step
def _two_opt(apart: Array, tour: Array) -> bool:
    improved = False
    for i in range(1, len(apart)):
        for j in range(i + 1, len(apart)):
            a, b, c, d = tour[i - 1], tour[i], tour[j], tour[j + 1]
            if apart[a, c] + apart[b, d] < apart[a, b] + apart[c, d] - 1e-6:
                _reverse(tour, i, j)
                improved = True
    return improved


@step
def _or_opt(apart: Array, tour: Array) -> bool:
    """Swap two neighbouring stretches, one of which has at most three customers."""
    size, improved = len(apart), False
    for i in range(1, size):
        for j in range(i + 1, size):
            for k in range(j, size if j - i <= 3 else min(size, j + 3)):
                a, b, c, d, e, f = tour[i - 1], tour[i], tour[j - 1], tour[j], tour[k], tour[k + 1]
                old = apart[a, b] + apart[c, d] + apart[e, f]
                if apart[a, d] + apart[e, b] + apart[c, f] < old - 1e-6:
                    _reverse(tour, i, j - 1)
                    _reverse(tour, j, k)
                    _reverse(tour, i, k)
                    improved = True
    return improved

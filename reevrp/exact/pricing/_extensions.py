"""A list of the extensions to one place, as their costs and the labels that they extend."""

from typing import NamedTuple

from reevrp.engine._kernel import Array, inline

FEW = 16
"""Up to so many are sorted by insertion."""


class Extensions(NamedTuple):
    costs: Array
    parents: Array


@inline
def enlist(waiting: Extensions, beam: int, size: int, cost: float, parent: int) -> int:
    """Returns the new size. A full `beam` keeps the cheapest, in a heap with the dearest on top."""
    if 0 < beam == size:
        if cost < waiting.costs[0]:
            _sink(waiting, 0, size, cost, parent)
        return size
    waiting.costs[size], waiting.parents[size] = cost, parent
    if size + 1 == beam:
        _make_heap(waiting, beam)
    return size + 1


@inline
def sort_by_cost(waiting: Extensions, size: int) -> None:
    """By rising cost: a heapsort, or for a few an insertion sort."""
    costs, parents = waiting.costs, waiting.parents
    if size > FEW:
        _make_heap(waiting, size)
        for end in range(size - 1, 0, -1):
            cost, parent = costs[end], parents[end]
            costs[end], parents[end] = costs[0], parents[0]
            _sink(waiting, 0, end, cost, parent)
        return
    for end in range(1, size):
        cost, parent, at = costs[end], parents[end], end
        while at and costs[at - 1] > cost:
            costs[at], parents[at], at = costs[at - 1], parents[at - 1], at - 1
        costs[at], parents[at] = cost, parent


@inline
def _make_heap(waiting: Extensions, size: int) -> None:
    for at in range(size // 2 - 1, -1, -1):
        _sink(waiting, at, size, waiting.costs[at], waiting.parents[at])


@inline
def _sink(waiting: Extensions, at: int, size: int, cost: float, parent: int) -> None:
    child = 2 * at + 1
    while child < size:
        child += (child + 1 < size) & (
            waiting.costs[min(child + 1, size - 1)] > waiting.costs[child]
        )
        if waiting.costs[child] <= cost:
            break
        waiting.costs[at], waiting.parents[at] = waiting.costs[child], waiting.parents[child]
        at, child = child, 2 * child + 1
    waiting.costs[at], waiting.parents[at] = cost, parent

"""Chains of pooled routes that replace some of a plan's routes at a lower cost.

A chain begins by giving up one route of the plan. Its stops must then be covered by pooled routes,
and each of those gives up the routes that its other stops were on. The chain closes when no stop
is left over. As in Lin and Kernighan's search, it goes on only while it gains, here in the reduced
costs of the set-partitioning LP.
"""

from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array, inline, kernel, step, trailing_zeros

COLUMN = np.dtype([("cost", "f8"), ("reduced", "f8"), ("kind", "i8")], align=True)
"""A route on a vehicle of some kind."""
TALLY = np.dtype([(name, "f8") for name in ("saving", "gain", "room", "best")], align=True)
"""The cost that a chain saves, and its `gain` in reduced cost. To close with a saving, it can take
routes of at most `room` in reduced cost. `best` is the largest saving of any closed chain."""


class RankedRoutes(NamedTuple):
    """The pooled routes by rising `reduced` cost, and a bit for each that is `visiting` a stop.

    Nothing visits the depot, so its row is empty.
    """

    routes: Array
    reduced: Array
    stops: Array
    visiting: Array


class Chain(NamedTuple):
    """A depth-first search from a plan, whose routes are `planned`. `owner` gives each stop's.

    A planned route is given up while its count in `touched` is above zero. At each depth, `fitting`
    has a bit for each column with no stop in common with those `taken` before, and `untried` for
    those still to be tried there. `best` holds the best closed chain, and ends with -1.
    """

    planned: Array
    owner: Array
    touched: Array
    covered: Array
    spare: Array
    tally: Array
    taken: Array
    fitting: Array
    untried: Array
    best: Array


@kernel
def search_chains(columns: RankedRoutes, chain: Chain, first: int, nodes: int, halt: Array) -> int:
    """Try up to so many chains that give up the route `first`, and return how many are left.

    Later searches keep that route, or they would try the same chains again.
    """
    _touch(chain, first, 1)
    depth = 0
    _choose_stop(columns, chain, depth)
    while depth >= 0:
        column = _next_column(chain.untried[depth]) if nodes and not halt[0] else -1
        if column < 0:
            depth -= 1
            if depth >= 0:
                _take(columns, chain, chain.taken[depth], -1)
            continue
        _take(columns, chain, column, 1)
        if chain.tally[0].gain < 0:
            _take(columns, chain, column, -1)
            continue
        chain.taken[depth] = column
        for word in range(chain.fitting.shape[1]):
            chain.fitting[depth + 1, word] = chain.fitting[depth, word]
        depth, nodes = depth + 1, nodes - 1
        for stop in columns.stops[column]:
            if not stop:
                break
            _exclude(columns, chain.fitting[depth], stop)
        _choose_stop(columns, chain, depth)
    _touch(chain, first, -1)
    chain.tally[0].room -= chain.planned[first].reduced
    for stop in range(1, len(chain.owner)):
        if chain.owner[stop] == first:
            _exclude(columns, chain.fitting[0], stop)
    return nodes


@step
def _choose_stop(columns: RankedRoutes, chain: Chain, depth: int) -> None:
    """Branch on the left-over stop with the fewest columns. Without any, the chain is closed."""
    fitting, tally = chain.fitting[depth], chain.tally[0]
    words = 0
    while words < len(fitting) and columns.reduced[64 * words] <= tally.room:
        words += 1
    chosen, fewest = 0, 64 * words + 1
    for stop in range(1, len(chain.owner)):
        if fewest and chain.touched[chain.owner[stop]] and not chain.covered[stop]:
            count = 0
            for word in range(words):
                count += _count_bits(fitting[word] & columns.visiting[stop, word])
            if count < fewest:
                chosen, fewest = stop, count
    for word in range(len(fitting)):
        visiting = columns.visiting[chosen if word < words else 0, word]
        chain.untried[depth, word] = fitting[word] & visiting
    if chosen or tally.saving <= tally.best:
        return
    for spare in chain.spare:
        if spare < 0:
            return
    tally.best, chain.best[depth] = tally.saving, -1
    for link in range(depth):
        chain.best[link] = chain.taken[link]


@step
def _take(columns: RankedRoutes, chain: Chain, column: int, sign: int) -> None:
    """Add a column to the chain, or with a `sign` of -1 take it out again."""
    route, tally = columns.routes[column], chain.tally[0]
    tally.saving -= sign * route.cost
    tally.gain -= sign * route.reduced
    tally.room -= sign * route.reduced
    chain.spare[route.kind] -= sign
    for stop in columns.stops[column]:
        if not stop:
            break
        chain.covered[stop] = sign > 0
        _touch(chain, chain.owner[stop], sign)


@inline
def _touch(chain: Chain, index: int, sign: int) -> None:
    before, route = chain.touched[index], chain.planned[index]
    chain.touched[index] += sign
    if not before or not chain.touched[index]:
        chain.tally[0].saving += sign * route.cost
        chain.tally[0].gain += sign * route.reduced
        chain.spare[route.kind] += sign


@inline
def _exclude(columns: RankedRoutes, fitting: Array, stop: int) -> None:
    for word in range(len(fitting)):
        fitting[word] &= ~columns.visiting[stop, word]


@inline
def _next_column(untried: Array) -> int:
    """Clear the lowest bit and return its number, or -1."""
    for word in range(len(untried)):
        bits = untried[word]
        if bits:
            untried[word] = bits & (bits - np.uint64(1))
            return 64 * word + int(np.int64(trailing_zeros(bits)))
    return -1


@inline
def _count_bits(bits: np.uint64) -> int:
    """LLVM knows this idiom, and makes one instruction of it."""
    bits -= (bits >> np.uint64(1)) & np.uint64(0x5555555555555555)
    pairs = np.uint64(0x3333333333333333)
    bits = (bits & pairs) + ((bits >> np.uint64(2)) & pairs)
    bits = (bits + (bits >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return int(np.int64((bits * np.uint64(0x0101010101010101)) >> np.uint64(56)))

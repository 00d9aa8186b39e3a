"""The dynamic program beside a plain recursion over all paths."""

import functools
import math

import numpy as np
import pytest

from reevrp.exact.lagrangian._classes import CLOSED, _through
from reevrp.exact.lagrangian._qroutes import Steps, cheapest_paths, route_costs, trace_routes


def slow_route_costs(costs, into, limit, some, others):
    """For each last stop, over walks with no cycle of two that visit one of `some`."""

    @functools.cache
    def back_from(stop, following, room, is_due):
        is_due, options = is_due and stop not in some, [math.inf]
        if into[stop, 0] <= room and not is_due:
            options.append(costs[stop, 0])
        for tail in {*some, *others} - {stop, following}:
            if into[stop, tail] <= room:
                rest = back_from(tail, stop, room - into[stop, tail], is_due)
                options.append(rest + costs[stop, tail])
        return min(options)

    return {
        last: back_from(last, 0, limit - into[0, last], True) + costs[0, last]
        for last in (*some, *others)
    }


@pytest.mark.parametrize("seed", range(40))
def test_it_finds_the_cheapest_q_route_to_each_stop(seed):
    """Arcs are both shorter and longer than a window, and some are closed."""
    rng, places = np.random.default_rng(seed), 7
    limit, longest = int(rng.integers(30, 220)), rng.choice([12, 60, 130])
    into = rng.integers(1, longest, (places, places)).astype(np.int16)
    into[(rng.random(into.shape) < 0.15) | np.eye(places, dtype=bool)] = CLOSED
    costs = rng.integers(-60, 60, into.shape).astype(np.int32)
    some, others, _ = np.split(1 + rng.permutation(places - 1), [rng.integers(1, 5), 5 + seed % 2])
    (graph, lasts), steps = _through(some, others), Steps(into, into.min(axis=1).astype(int), limit)
    paths = cheapest_paths(graph, costs, steps, np.zeros(1, np.int8))
    least = route_costs(graph, costs, steps, paths, lasts)
    expected = slow_route_costs(costs, into, limit, some.tolist(), others.tolist())
    assert dict(zip(graph.place[lasts], least, strict=True)) == expected

    arcs, starts = trace_routes(graph, steps, paths, lasts[least < np.inf])
    for route, cost in zip(np.split(arcs, starts[1:])[:-1], least[least < np.inf], strict=True):
        heads, tails = np.divmod(route, places)
        assert costs[heads, tails].sum() == cost and into[heads, tails].sum() <= limit
        assert (heads[1:] == tails[:-1]).all() and heads[0] == tails[-1] == 0

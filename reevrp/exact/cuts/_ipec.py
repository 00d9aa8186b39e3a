"""Infeasible path elimination constraints (2e), separated by path growing (Section 4.3.2)."""

from collections.abc import Iterator

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.engine._model import SLACK
from reevrp.exact import _parameters as parameters
from reevrp.exact._columns import Row, make_row
from reevrp.exact._problem import Problem


def separate_ipec(problem: Problem, flow: Array, most: int) -> list[Row]:
    """Cuts against routes of subtype k_g that do not exceed the electric range."""
    kinds = np.array([subtype.long_only for subtype in problem.subtypes])
    if not kinds.any():
        return []
    own, ev_range = flow[kinds][0], problem.model.fleet.ev_range * SLACK
    cuts = []
    for stops in _grow_paths(problem.distance, own, ev_range):
        weights = ipec_arcs(problem.distance, stops, ev_range)
        if (violation := own[weights].sum() - len(stops)) > parameters.IPEC_VIOLATION:
            cuts.append((violation, len(stops), weights))
    cuts.sort(key=lambda cut: -cut[0])
    return [
        make_row(problem, "ipec", arcs, -np.inf, upper, kinds) for _, upper, arcs in cuts[:most]
    ]


def ipec_arcs(distance: Array, stops: list[int], ev_range: float) -> Array:
    """The arcs of a short route's cut, of which a plan's long routes take at most `len(stops)`.

    The paper takes the route's transitive closure. Without the triangle inequality a shortcut
    can be longer than the route, so that is valid only if no path in the closure is out of range.
    Otherwise the cut has the route's own arcs alone.
    """
    longest = np.zeros(len(stops))
    for at, stop in enumerate(stops):
        longest[at] = max([distance[0, stop], *(longest[:at] + distance[stops[:at], stop])])
    arcs = np.zeros(distance.shape, bool)
    arcs[[0, *stops], [*stops, 0]] = True
    if (longest + distance[stops, 0]).max() <= ev_range:
        for at, stop in enumerate(stops):
            arcs[[0, *stops[:at]], stop] = arcs[stop, 0] = True
    return arcs


def _grow_paths(distance: Array, flow: Array, ev_range: float) -> Iterator[list[int]]:
    """Routes within range along which the closure's flow stays above the arcs less one."""
    heads = [np.flatnonzero(row > parameters.INTEGRALITY).tolist() for row in flow]
    stack: list[tuple[list[int], float, float]] = [([0], 0.0, 0.0)]
    for _ in range(parameters.IPEC_STEPS):
        if not stack:
            return
        path, closure, length = stack.pop()
        for head in heads[path[-1]]:
            total, further = closure + flow[path, head].sum(), length + distance[path[-1], head]
            if total > len(path) - 1 + parameters.IPEC_VIOLATION and further <= ev_range:
                if not head:
                    yield path[1:]
                elif head not in path:
                    stack.append(([*path, head], total, further))

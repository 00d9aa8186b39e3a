"""Joining forward and backward labels into routes."""

import numpy as np

from reevrp.engine._kernel import Array, inline, kernel
from reevrp.exact._parameters import WAVES
from reevrp.exact.pricing._labelling import Task
from reevrp.exact.pricing._labels import Graph, Labels, best_join, bucket, next_run, trace_path


@inline
def _least_added(graph: Graph, tail: int, head: int, critical: float, backward: Labels) -> float:
    """At least what a route adds to a label's cost, if it goes on by this arc."""
    arc = graph.arcs[tail, head]
    rest = backward.least[head, bucket(1 - critical - arc.critical)]
    return float(arc.cost + rest - graph.home[head].cost)


@kernel
def join_routes(
    graph: Graph, forward: Labels, backward: Labels, task: Task, each: int
) -> tuple[Array, Array]:
    """The reduced costs and paths of the best routes below the threshold, `each` for each place.

    A route is joined on the arc where it passes the forward limit, or else on its last. It counts
    for that arc's tail, which spreads the routes over the map. An unused path is empty.
    """
    costs = np.full((len(graph.degree), each), task.threshold)
    pairs, start = np.full((len(graph.degree), each, 2), -1), 0
    while start < forward.sizes[0] and not task.halt[0]:
        tail, (end, critical) = forward.labels[start].place, next_run(forward, start)
        worst, furthest = costs[tail].argmax(), forward.labels["critical"][start:end].max()
        for head in graph.heads[tail, : graph.degree[tail]]:
            stride = graph.arcs[tail, head].critical if head else np.inf
            if furthest + stride <= forward.limit:
                continue
            added = _least_added(graph, tail, head, critical, backward)
            for index in range(start, end):
                label, least = forward.labels[index], costs[tail, worst]
                if label.cost + added >= least:
                    break
                if label.critical + stride > forward.limit:
                    least, mate = best_join(graph, forward, index, head, backward, least, False)
                    if mate >= 0:
                        costs[tail, worst] = least
                        pairs[tail, worst, 0], pairs[tail, worst, 1] = index, mate
                        worst = costs[tail].argmax()
        start = end
    paths, width = np.zeros((costs.size, 2 * WAVES), np.uint8), 0
    for at, (index, mate) in enumerate(pairs.reshape(-1, 2)):
        if index >= 0:
            end = trace_path(forward.labels, index, paths[at], 0, True)
            width = max(width, trace_path(backward.labels, mate, paths[at], end, False))
    return costs.ravel(), paths[:, : width + 1]


@kernel
def useful_arcs(graph: Graph, forward: Labels, backward: Labels, task: Task) -> Array:
    """The arcs of the routes below the threshold. Both stores must cover whole routes."""
    useful, start = np.zeros(graph.arcs.shape, np.bool_), 0
    while start < forward.sizes[0]:
        tail, (end, critical) = forward.labels[start].place, next_run(forward, start)
        for head in graph.heads[tail, : graph.degree[tail]]:
            bar = task.threshold - _least_added(graph, tail, head, critical, backward)
            for index in range(start, end):
                if useful[tail, head] or forward.labels[index].cost >= bar:
                    break
                useful[tail, head] = (
                    task.halt[0]
                    or best_join(graph, forward, index, head, backward, task.threshold, True)[1]
                    >= 0
                )
        start = end
    return useful

"""From the master's duals to the forward and backward graphs of a pricing problem."""

from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array, kernel
from reevrp.exact import _parameters as parameters
from reevrp.exact._columns import Columns
from reevrp.exact._parameters import BUCKETS, RATE_NEIGHBOURS, TINY_STOP
from reevrp.exact._problem import Problem, Subtype, binding_shares, shortest_paths
from reevrp.exact.cuts._rank1 import CutMasks, CutTable, add_penalties
from reevrp.exact.pricing._completion import walk_completion
from reevrp.exact.pricing._labels import ARC, Graph
from reevrp.exact.pricing._ng import Ng, NgSets
from reevrp.exact.pricing._passes import Graphs


class Duals(NamedTuple):
    """What the duals take off each arc[type, tail, head], the cuts, and the dual objective.

    The rest are hints from the LP's solution: the mean cost of a route, and that the REEV routes
    use all or most of their range.
    """

    arcs: Array
    cuts: CutMasks
    value: float
    mostly_long: bool = False
    route_cost: float = 0.0

    def reduced_costs(self, columns: Columns, enough: float = np.inf) -> Array:
        """Exact below `enough`; any other is no less than that."""
        costs = columns.cost - columns.total(self.arcs)
        add_penalties(columns.paths, self.cuts, costs, float(enough))
        return np.asarray(costs)


class _Resources:
    """What each arc uses of one type's limits, and the least on any way home.

    Each has an entry for the forward and for the backward direction.
    """

    def __init__(self, problem: Problem, subtype: Subtype) -> None:
        exists, (time, load) = problem.exists, binding_shares(problem, subtype)
        least = [np.where(exists, shares, 1).min(axis=0)[1:] for shares in (time, load)]
        self.tiny = np.append(False, np.maximum(*least) < TINY_STOP)
        # Routes with many stops have the most labels, and are made of the smaller stops.
        smaller = least[0] + least[1] <= np.median(least[0] + least[1])
        by_time = time.any() and least[0][smaller].sum() >= least[1][smaller].sum()
        critical, other = (time, load) if by_time else (load, time)
        arcs, home = np.zeros(exists.shape, ARC), np.zeros((2, problem.places), ARC)
        lengths = {"critical": critical, "other": other, "distance": problem.distance}
        for name, length in lengths.items():
            # A hair short and finite, so that rounding never makes a bound too high.
            paths = np.minimum(shortest_paths(length, exists) * (1 - 1e-14), 1e30)
            arcs[name], home[name] = length, (paths[:, 0], paths[0])
        self.arcs, self.home = (arcs, arcs.T.copy()), home
        self.symmetric = bool((arcs == arcs.T).all() and (exists == exists.T).all())
        self.nonbinding = [np.zeros((problem.places, BUCKETS))] * 2


class GraphMaker:
    """Holds what does not change with the duals: resources, shortest paths and the ng-sets."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._resources = [_Resources(problem, subtype) for subtype in problem.subtypes]
        tiny = np.any([resources.tiny for resources in self._resources], axis=0)
        self.ng = NgSets(problem.model.neighbours, tiny)
        no_cuts = CutTable([], problem.places).masks(np.zeros(0))
        # The cheapest walks, where an arc costs minus its share, use the most of the other limit.
        # They must cover the paths of every relaxation too.
        weakest = self.ng.first(min(size for size, _ in parameters.RELAXATIONS))
        for kind, resources in enumerate(self._resources):
            other = resources.arcs[0]["other"]
            walks = self._both(kind, Subtype(), other, no_cuts, weakest, problem.exists)
            resources.nonbinding = [1 - 1e-9 + walk_completion(walks[way]) for way in (0, -1)]

    def graphs(self, kind: int, duals: Duals, allowed: Array) -> Graphs:
        """A type's graphs over the allowed arcs."""
        subtype = self.problem.subtypes[kind]
        return self._both(kind, subtype, duals.arcs[kind], duals.cuts, self.ng.present, allowed)

    def promising(self, kind: int, duals: Duals, allowed: Array, count: int) -> Array:
        """The depot's arcs, and at each end of a stop the `count` cheapest; or with zero, all.

        An arc is charged for its critical resource at the rate that the duals pay on short arcs.
        Otherwise the cheapest would all lead to the largest stops.
        """
        if not 0 < count < allowed.sum() / len(allowed) - 1:
            return allowed
        subtype, critical = self.problem.subtypes[kind], self._resources[kind].arcs[0]["critical"]
        cost = (subtype.rate + subtype.surcharge / 2) * self.problem.distance - duals.arcs[kind]
        cost += subtype.second_cost * self.problem.time
        nearest = self.problem.model.neighbours[1:, :RATE_NEIGHBOURS]
        short = np.arange(1, len(allowed))[:, None], nearest
        worth = -np.vdot(cost[short], critical[short]) / (np.sum(critical[short] ** 2) + 1e-30)
        cost = np.where(allowed, cost + max(0, worth) * critical, np.inf)
        out = np.partition(cost[:, 1:], count - 1, axis=1)[:, count - 1, None]
        into = np.partition(cost[1:], count - 1, axis=0)[count - 1]
        chosen = (cost <= out) | (cost <= into)
        chosen[0] = chosen[:, 0] = True
        return np.asarray(allowed & chosen)

    def relaxed(
        self, kind: int, duals: Duals, allowed: Array, ng: int, cuts: int, linear: bool
    ) -> Graphs:
        """Graphs on which no route is dearer: ng-sets of size `ng`, and the `cuts` of largest dual.

        If `linear`, an REEV is priced as if it used its whole range, so labels need not differ
        in their battery.
        """
        subtype = self.problem.subtypes[kind]
        subtype = subtype.linear(extender=True) if linear else subtype
        largest = duals.cuts.largest(cuts)
        return self._both(kind, subtype, duals.arcs[kind], largest, self.ng.first(ng), allowed)

    def _both(
        self, kind: int, subtype: Subtype, duals: Array, cuts: CutMasks, ng: Ng, allowed: Array
    ) -> Graphs:
        problem, resources, graphs = self.problem, self._resources[kind], []
        cost = subtype.rate * problem.distance + subtype.second_cost * problem.time - duals
        cost[0] += subtype.fixed / 2
        cost[:, 0] += subtype.fixed / 2
        ways = [(cost, allowed), (cost.T, allowed.T)]
        if resources.symmetric and all(map(np.array_equal, *ways)):
            ways.pop()
        for way, (costs, arcs) in enumerate(ways):
            table, heads, degree = _lay_out(resources.arcs[way], costs.copy(), arcs.copy())
            home, outward = resources.home[way].copy(), resources.home[1 - way]["distance"].copy()
            beyond = np.maximum(0, home["distance"] + outward - subtype.ev_range)
            home["cost"] = subtype.surcharge * beyond
            bounds = home, outward, resources.nonbinding[way]
            graphs.append(Graph(table, heads, degree, *bounds, ng.bits, ng.marks, cuts, subtype))
        return tuple(graphs)


@kernel
def _lay_out(resources: Array, cost: Array, allowed: Array) -> tuple[Array, Array, Array]:
    """The arcs with their costs, and the lists of those that are allowed."""
    places = len(allowed)
    arcs, heads, degree = (
        resources.copy(),
        np.empty(cost.shape, np.int64),
        np.zeros(places, np.int64),
    )
    for tail in range(places):
        for head in range(places):
            arcs[tail, head].cost, heads[tail, degree[tail]] = cost[tail, head], head
            degree[tail] += allowed[tail, head]
    return arcs, heads, degree

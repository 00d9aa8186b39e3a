"""From the master's duals to the forward and backward graphs of a pricing problem."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.exact._columns import Columns
from reevrp.exact._parameters import BUCKETS, RATE_NEIGHBOURS, TINY_STOP
from reevrp.exact._problem import Problem, Subtype, binding_shares, shortest_paths
from reevrp.exact.cuts._rank1 import CutMasks, cut_masks, pack_bits, path_penalties
from reevrp.exact.pricing._completion import walk_completion
from reevrp.exact.pricing._labels import ARC, Graph
from reevrp.exact.pricing._ng import NgSets


class Duals(NamedTuple):
    """What the duals take off each arc[type, tail, head], the cuts, and the dual objective.

    `mostly_long` hints that the REEV routes worth having use all or most of their range.
    """

    arcs: Array
    cuts: CutMasks
    value: float
    mostly_long: bool = False

    def reduced_costs(self, columns: Columns) -> Array:
        robust = columns.cost - columns.arcs @ self.arcs.ravel()
        return np.asarray(robust + path_penalties(columns.paths, self.cuts))


class GraphMaker:
    """Holds what does not change with the duals: resources, shortest paths and the ng-sets."""

    def __init__(self, problem: Problem) -> None:
        self.problem, exists = problem, problem.exists
        time, load = binding_shares(problem)
        least = [np.where(exists, shares, 1).min(axis=0)[1:] for shares in (time, load)]
        tiny = np.append(False, np.maximum(*least) < TINY_STOP)
        self.ng = NgSets(problem.model.neighbours, tiny)
        # Routes with many stops have the most labels, and are made of the smaller stops.
        smaller = least[0] + least[1] <= np.median(least[0] + least[1])
        by_time = time.any() and least[0][smaller].sum() >= least[1][smaller].sum()
        critical, other = (time, load) if by_time else (load, time)
        self._resources = {"critical": critical, "other": other, "distance": problem.distance}
        # A hair short and finite, so that rounding never makes a bound too high.
        self._paths = {
            name: np.minimum(shortest_paths(length, exists) * (1 - 1e-14), 1e30)
            for name, length in self._resources.items()
        }
        # The cheapest walks, where an arc costs minus its share, use the most of the other limit.
        self._nonbinding = [np.zeros((problem.places, BUCKETS))] * 2
        free, no_cuts = (
            Subtype(0.0, 0.0, 0.0, 0.0, np.inf, False),
            cut_masks([], np.zeros(0), len(time)),
        )
        walks = self._both(free, other, no_cuts, self.ng.initial, exists)
        self._nonbinding = [1 - 1e-9 + walk_completion(graph) for graph in walks]

    def graphs(self, kind: int, duals: Duals, allowed: Array) -> tuple[Graph, Graph]:
        """A type's graphs over the allowed arcs."""
        subtype = self.problem.subtypes[kind]
        return self._both(subtype, duals.arcs[kind], duals.cuts, self.ng.sets, allowed)

    def promising(self, kind: int, duals: Duals, allowed: Array, count: int) -> Array:
        """The depot's arcs, and at each end of a stop the `count` cheapest; or with zero, all.

        An arc is charged for its critical resource at the rate that the duals pay on short arcs.
        Otherwise the cheapest would all lead to the largest stops.
        """
        if not 0 < count < len(allowed) - 1:
            return allowed
        subtype, critical = self.problem.subtypes[kind], self._resources["critical"]
        cost = (subtype.rate + subtype.surcharge / 2) * self.problem.distance - duals.arcs[kind]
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
        self, kind: int, duals: Duals, allowed: Array, cuts: int, linear: bool
    ) -> tuple[Graph, Graph]:
        """Graphs on which no route is dearer: the first ng-sets, and the `cuts` of largest dual.

        If `linear`, an REEV is priced as if it used its whole range, so labels need not differ
        in their battery.
        """
        subtype = self.problem.subtypes[kind]
        if linear:
            fixed, rate, extra, ev_range = subtype[:4]
            subtype = subtype._replace(
                fixed=fixed - extra * ev_range, rate=rate + extra, surcharge=0.0
            )
        largest = duals.cuts.largest(cuts)
        return self._both(subtype, duals.arcs[kind], largest, self.ng.initial, allowed)

    def _both(
        self, subtype: Subtype, duals: Array, cuts: CutMasks, ng: Array, allowed: Array
    ) -> tuple[Graph, Graph]:
        distance, table = self.problem.distance, np.empty(allowed.shape, ARC)
        table["cost"] = subtype.rate * distance - duals
        table["cost"][0] += subtype.fixed / 2
        table["cost"][:, 0] += subtype.fixed / 2
        for name, length in self._resources.items():
            table[name] = length
        graphs, rank = [], ng.cumsum(axis=1)
        memory = pack_bits(ng), (ng & (rank <= 32)) << np.clip(rank - 1, 0, 31)
        turns: list[Callable[[Array], Array]] = [np.asarray, np.transpose]
        for turn, nonbinding in zip(turns, self._nonbinding, strict=True):
            home, outward = np.zeros(len(allowed), ARC), turn(self._paths["distance"])[0].copy()
            for name, paths in self._paths.items():
                home[name] = turn(paths)[:, 0]
            beyond = np.maximum(0, home["distance"] + outward - subtype.ev_range)
            home["cost"] = subtype.surcharge * beyond
            heads = np.argsort(~turn(allowed), axis=1, kind="stable").astype(np.int64, order="C")
            layout = np.ascontiguousarray(turn(table)), heads, turn(allowed).sum(axis=1)
            graphs.append(Graph(*layout, home, outward, nonbinding, *memory, cuts, subtype))
        return graphs[0], graphs[1]

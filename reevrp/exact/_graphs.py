"""From the master's duals to the forward and backward graphs of a pricing problem."""

from typing import NamedTuple

import numpy as np

from reevrp._kernel import Array
from reevrp.exact._columns import Columns
from reevrp.exact._labelling import WAVES
from reevrp.exact._labels import ARC, Graph
from reevrp.exact._ng import NgSets
from reevrp.exact._problem import Problem, Tariff, binding_shares, shortest_paths
from reevrp.exact._rank1 import CutMasks, pack_bits, path_penalties


class Prices(NamedTuple):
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
        self.time, self.load = binding_shares(problem)
        resources = {"time": self.time, "load": self.load, "distance": problem.distance}
        # A hair short and finite, so that rounding never makes a bound too high.
        self._paths = {
            name: np.minimum(shortest_paths(length, exists) * (1 - 1e-14), 1e30)
            for name, length in resources.items()
        }
        time, load = (np.where(exists, x, 1).min(axis=0)[1:] for x in (self.time, self.load))
        self._time_weight = float((time.sum() + 1e-9) / (time.sum() + load.sum() + 2e-9))
        slight = np.append(False, np.maximum(time, load) < 2 / WAVES)
        self.ng = NgSets(problem.model.neighbours, slight)

    def graphs(
        self, kind: int, prices: Prices, allowed: Array, arcs: int = 0
    ) -> tuple[Graph, Graph]:
        """A type's graphs. With `arcs`, only so many of the cheapest at each end of each stop."""
        tariff = self.problem.tariffs[kind]
        return self._both(tariff, prices.arcs[kind], prices.cuts, self.ng.sets, allowed, arcs)

    def relaxed(
        self, kind: int, prices: Prices, allowed: Array, cuts: int, linear: bool
    ) -> tuple[Graph, Graph]:
        """Graphs on which no route is dearer: small ng-sets, and only the dearest `cuts`.

        If `linear`, an REEV is priced as if it used its whole range, so labels need not differ
        in their battery.
        """
        tariff = self.problem.tariffs[kind]
        if linear:
            fixed, rate, extra, reach = tariff[:4]
            tariff = tariff._replace(fixed=fixed - extra * reach, rate=rate + extra, surcharge=0.0)
        dearest = prices.cuts.dearest(cuts)
        return self._both(tariff, prices.arcs[kind], dearest, self.ng.guide, allowed, 0)

    def _both(
        self, tariff: Tariff, duals: Array, cuts: CutMasks, ng: Array, allowed: Array, arcs: int
    ) -> tuple[Graph, Graph]:
        distance, table = self.problem.distance, np.empty(allowed.shape, ARC)
        table["cost"] = tariff.rate * distance - duals
        table["cost"][0] += tariff.fixed / 2
        table["cost"][:, 0] += tariff.fixed / 2
        table["time"], table["load"], table["distance"] = self.time, self.load, distance
        if 0 < arcs < len(allowed):
            cost = table["cost"] + tariff.surcharge * distance
            allowed = allowed & _cheapest_arcs(np.where(allowed, cost, np.inf), arcs)
        graphs = []
        for turn in (np.asarray, np.transpose):
            home, outward = np.zeros(len(allowed), ARC), turn(self._paths["distance"])[0].copy()
            for name, paths in self._paths.items():
                home[name] = turn(paths)[:, 0]
            beyond = np.maximum(0, home["distance"] + outward - tariff.reach)
            home["cost"] = tariff.surcharge * beyond
            heads = np.argsort(~turn(allowed), axis=1, kind="stable").astype(np.int64, order="C")
            layout = np.ascontiguousarray(turn(table)), heads, turn(allowed).sum(axis=1)
            graphs.append(
                Graph(*layout, home, outward, pack_bits(ng), cuts, tariff, self._time_weight)
            )
        return graphs[0], graphs[1]


def _cheapest_arcs(cost: Array, count: int) -> Array:
    """The `count` cheapest arcs out of and into each stop, and all arcs at the depot."""
    out = np.partition(cost[:, 1:], count - 1, axis=1)[:, count - 1, None]
    into = np.partition(cost[1:], count - 1, axis=0)[count - 1]
    chosen = (cost <= out) | (cost <= into)
    chosen[0] = chosen[:, 0] = True
    return np.asarray(chosen)

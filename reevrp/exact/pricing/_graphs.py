"""From the master's duals to the forward and backward graphs of a pricing problem.

Where roads are nearly alike both ways, the two graphs are *folded* into one symmetric graph, so
that one pass of labelling serves for both ends of a route.
"""

from typing import Literal, NamedTuple

import numpy as np

from reevrp.engine._kernel import Array, kernel
from reevrp.exact import _parameters as parameters
from reevrp.exact._columns import Columns
from reevrp.exact._problem import Problem, Subtype, binding_shares, shortest_paths
from reevrp.exact.cuts._rank1 import CutMasks, add_penalties
from reevrp.exact.pricing._labels import ARC, Graph
from reevrp.exact.pricing._ng import Ng, NgSets
from reevrp.exact.pricing._passes import Graphs
from reevrp.exact.pricing._walks import heaviest_walks

Fold = Literal["least", "mean"]
"""What a folded arc takes from its two directions. With the least, no route is dearer or longer."""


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
    """What each arc uses of one type's limits, and the least on any way to or from the depot.

    A relaxation ignores the other limit and the battery, until they are among those `heeded`.
    """

    def __init__(self, problem: Problem, subtype: Subtype) -> None:
        exists, (time, load) = problem.exists, binding_shares(problem, subtype)
        least = [np.where(exists, shares, 1).min(axis=0)[1:] for shares in (time, load)]
        self.tiny = np.append(False, np.maximum(*least) < parameters.TINY_STOP)
        # Without the other limit, a route could circle stops that use next to none of one.
        self.heeded = {"other"} if np.min(least) < parameters.TINY_STOP / 2 else set()
        # Routes with many stops have the most labels, and are made of the smaller stops.
        smaller = least[0] + least[1] <= np.median(least[0] + least[1])
        by_time = time.any() and least[0][smaller].sum() >= least[1][smaller].sum()
        critical, other = (time, load) if by_time else (load, time)
        self.arcs, self.home = np.zeros(exists.shape, ARC), np.zeros(problem.places, ARC)
        lengths = {"critical": critical, "other": other, "distance": problem.distance}
        for name, length in lengths.items():
            paths = shortest_paths(_lesser(length, exists), exists | exists.T)
            # A hair short and finite, so that rounding never makes a bound too high.
            self.arcs[name], self.home[name] = length, np.minimum(paths[0] * (1 - 1e-14), 1e30)


def _lesser(amounts: Array, exists: Array) -> Array:
    """The lesser of an arc's amount and its reverse's; infinite where neither exists."""
    amounts = np.where(exists, amounts, np.inf)
    return np.asarray(np.minimum(amounts, amounts.T))


def _asymmetry(problem: Problem) -> float:
    """By what share the two ways between neighbours differ, in distance or in time."""
    near = (
        np.arange(problem.places)[:, None],
        problem.model.neighbours[:, : parameters.FIRST_NG_SIZE],
    )
    lengths = [(x[near], x.T[near]) for x in (problem.distance, problem.time)]
    return float(max(abs(out - back).sum() / (out.sum() + 1e-30) for out, back in lengths))


class GraphMaker:
    """Holds what outlasts the duals: resources, shortest paths, ng-sets and the relaxation."""

    def __init__(self, problem: Problem) -> None:
        self.problem, self._asymmetry = problem, _asymmetry(problem)
        self._resources = [_Resources(problem, subtype) for subtype in problem.subtypes]
        self.has_two_limits = [bool(each.arcs["other"].any()) for each in self._resources]
        tiny = np.any([resources.tiny for resources in self._resources], axis=0)
        self.ng = NgSets(problem.model.neighbours, tiny)
        self._nonbinding = [self._room_to_spare(resources.arcs) for resources in self._resources]

    def _room_to_spare(self, arcs: Array) -> Array:
        """`Graph.nonbinding`. The walks cover the paths of every graph, folded or relaxed."""
        exists = self.problem.exists
        critical, other = _lesser(arcs["critical"], exists), -_lesser(-arcs["other"], exists)
        return np.asarray(1 - 1e-9 - heaviest_walks(critical, other, self.ng.smallest.sets))

    def swap_limits(self, kind: int) -> None:
        """Make a type's other limit the critical one."""
        resources = self._resources[kind]
        for table in resources.arcs, resources.home:
            table["critical"], table["other"] = table["other"].copy(), table["critical"].copy()
        self._nonbinding[kind] = self._room_to_spare(resources.arcs)

    def relaxed(self, kind: int, duals: Duals, allowed: Array) -> Graphs:
        """Graphs on which no route is dearer, and labels differ in fewer ways."""
        heeded = self._resources[kind].heeded
        linear = duals.mostly_long and "battery" not in heeded
        graphs = self.graphs(kind, duals, allowed, "least", self.ng.relaxed, linear)
        for graph in () if "other" in heeded else graphs:
            graph.arcs["other"] = graph.home["other"] = 0
        return graphs

    def tighten(self, kind: int, duals: Duals, best: Columns) -> None:
        """Heed from now on what the relaxation's `best` routes gain by."""
        resources, subtype = self._resources[kind], self.problem.subtypes[kind]
        gains = {
            "other": best.total(resources.arcs["other"]) > 1,
            "battery": duals.mostly_long & (best.distance < subtype.ev_range),
        }
        enough = parameters.BLAMED_SHARE * len(best)
        resources.heeded |= {name for name, routes in gains.items() if routes.sum() > enough}
        self.ng.tighten(best)

    def graphs(
        self,
        kind: int,
        duals: Duals,
        allowed: Array,
        fold: Fold | None = None,
        ng: Ng | None = None,
        linear: bool = False,
    ) -> Graphs:
        """A type's graphs over the allowed arcs. They are folded only if that changes them little.

        Smaller sets `ng` relax them. So does `linear`, which prices an REEV as if it used its
        whole range, so that labels need not differ in their battery.
        """
        problem, resources, ng = self.problem, self._resources[kind], ng or self.ng.present
        subtype = problem.subtypes[kind].linear(True) if linear else problem.subtypes[kind]
        prices, arcs, home = duals.arcs[kind], resources.arcs.copy(), resources.home.copy()
        arcs["cost"] = subtype.rate * problem.distance + subtype.second_cost * problem.time - prices
        arcs["cost"][0] += subtype.fixed / 2
        arcs["cost"][:, 0] += subtype.fixed / 2
        home["cost"] = subtype.surcharge * np.maximum(0, 2 * home["distance"] - subtype.ev_range)
        is_near = self._asymmetry <= parameters.FOLDED_ASYMMETRY
        # An infeasible-path cut, or a branch on an arc, prices the two directions far apart.
        if fold and is_near and (prices == prices.T)[allowed & allowed.T].all():
            _fold(arcs.view(float).reshape(*arcs.shape, -1), allowed, fold == "mean")
            ways = [(arcs, allowed | allowed.T)]
        elif not self._asymmetry and (allowed == allowed.T).all() and (arcs == arcs.T).all():
            ways = [(arcs, allowed)]
        else:
            ways = [(arcs, allowed), (arcs.T.copy(), allowed.T.copy())]
        shared = home, self._nonbinding[kind], ng.bits, ng.marks, duals.cuts, subtype
        return tuple(Graph._make([table, *_list_heads(mask), *shared]) for table, mask in ways)

    def promising(self, kind: int, duals: Duals, allowed: Array, count: int) -> Array:
        """The depot's arcs, and at each end of a stop the `count` cheapest; or with zero, all.

        An arc is charged for its critical resource at the rate that the duals pay on short arcs.
        Otherwise the cheapest would all lead to the largest stops.
        """
        if not 0 < count < allowed.sum() / len(allowed) - 1:
            return allowed
        subtype, critical = self.problem.subtypes[kind], self._resources[kind].arcs["critical"]
        cost = (subtype.rate + subtype.surcharge / 2) * self.problem.distance - duals.arcs[kind]
        cost += subtype.second_cost * self.problem.time
        nearest = self.problem.model.neighbours[1:, : parameters.RATE_NEIGHBOURS]
        short = np.arange(1, len(allowed))[:, None], nearest
        worth = -np.vdot(cost[short], critical[short]) / (np.sum(critical[short] ** 2) + 1e-30)
        cost = np.where(allowed, cost + max(0, worth) * critical, np.inf)
        out = np.partition(cost[:, 1:], count - 1, axis=1)[:, count - 1, None]
        into = np.partition(cost[1:], count - 1, axis=0)[count - 1]
        chosen = (cost <= out) | (cost <= into)
        chosen[0] = chosen[:, 0] = True
        return np.asarray(allowed & chosen)


@kernel
def _fold(amounts: Array, allowed: Array, mean: bool) -> None:
    """Give both ways of each edge the least or the `mean` amounts of those that are allowed."""
    for i in range(len(allowed)):
        for j in range(i):
            for field in range(amounts.shape[2]):
                out = amounts[i, j, field] if allowed[i, j] else amounts[j, i, field]
                back = amounts[j, i, field] if allowed[j, i] else out
                amount = (out + back) / 2 if mean else min(out, back)
                amounts[i, j, field] = amounts[j, i, field] = amount


@kernel
def _list_heads(allowed: Array) -> tuple[Array, Array]:
    """`Graph.heads` and `Graph.degree`."""
    heads, degree = np.empty(allowed.shape, np.int64), np.zeros(len(allowed), np.int64)
    for tail in range(len(allowed)):
        for head in range(len(allowed)):
            heads[tail, degree[tail]] = head
            degree[tail] += allowed[tail, head]
    return heads, degree

"""Rounded capacity inequalities (3), and their counterpart for the shift limit."""

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.exact import _parameters as parameters
from reevrp.exact._columns import Row, make_row
from reevrp.exact._problem import Problem, shortest_paths


class CapacityCuts:
    """At least as many routes enter a set of stops as its packages need, or as its work does.

    A stop's work is its service and the quickest way to it from any other place. A route that
    visits the set also spends time on the way out and back, which shortens its shift.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        paths = shortest_paths(problem.model.arcs["time"], problem.exists)
        paths = np.minimum(paths, 2 * problem.model.fleet.shift_limit)
        self._work = np.where(np.eye(len(paths), dtype=bool), np.inf, paths).min(axis=0)[1:]
        self._out, self._back = paths[0, 1:] - self._work, paths[1:, 0]

    def needed(self, sets: Array) -> tuple[Array, Array]:
        """The vehicles that each set, a row of booleans over the stops, needs by load and time."""
        fleet = self.problem.model.fleet
        travel = sum(np.where(sets, part, np.inf).min(axis=1) for part in (self._out, self._back))
        by_time = (
            sets @ self._work / np.maximum(fleet.shift_limit - travel, 1e-6 * fleet.shift_limit)
        )
        by_load = sets @ self.problem.model.stops["demand"][1:] / fleet.capacity
        return np.maximum(1, np.ceil(by_load - 1e-9)), np.ceil(by_time - 1e-9)

    def separate(self, flow: Array, most: int) -> list[Row]:
        """Grow a set from each stop along the heaviest flows, and keep the most violated."""
        total = flow.sum(axis=0)[1:, 1:]
        size, edges = len(total), total + total.T
        share = self.problem.model.stops["demand"][1:] / self.problem.model.fleet.capacity
        share = np.maximum(share, self._work / self.problem.model.fleet.shift_limit)
        found: dict[bytes, tuple[float, Array]] = {}
        for demand_weight in parameters.DEMAND_WEIGHTS:
            sets, connection, inside = np.eye(size, dtype=bool), edges.copy(), np.zeros(size)
            best, best_sets = np.full(size, parameters.CAPACITY_VIOLATION), np.zeros_like(sets)
            for count in range(2, size + 1):
                score = connection + demand_weight * share * (connection > parameters.INTEGRALITY)
                stop = np.where(sets, -1, score).argmax(axis=1)
                inside += connection[np.arange(size), stop]
                sets[np.arange(size), stop] = True
                connection += edges[stop]
                violation = np.maximum(*self.needed(sets)) - (count - inside)
                better = violation > best + 1e-6
                best[better], best_sets[better] = violation[better], sets[better]
            found |= {s.tobytes(): (v, s) for v, s in zip(best, best_sets, strict=True) if s.any()}
        ranked = sorted(found.values(), key=lambda pair: -pair[0])
        return [self._row(members) for _, members in ranked[:most]]

    def _row(self, members: Array) -> Row:
        """Count the arcs inside a small set, and those into a large one: either is sparser."""
        by_load, by_time = (float(x[0]) for x in self.needed(members[None]))
        family, routes = "capacity" if by_load >= by_time else "shift", max(by_load, by_time)
        inside = np.append(False, members)
        if members.mean() < 0.5:
            weights = np.outer(inside, inside)
            return make_row(self.problem, family, weights, -np.inf, members.sum() - routes)
        return make_row(self.problem, family, np.outer(~inside, inside), routes, np.inf)

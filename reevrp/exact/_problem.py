"""The set partitioning model: its vehicle types, and the resources of each arc."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.engine._model import SLACK, Model, Vehicles, build_model
from reevrp.exact import _parameters as parameters
from reevrp.problem._fleet import METRES, route_cost
from reevrp.problem._instance import Instance


class Subtype(NamedTuple):
    """A vehicle type of the model, one of the paper's K+.

    A route of length d costs `fixed + rate d + surcharge max(0, d - ev_range)`, and may be no
    longer than `longest`. `long_only` marks the paper's subtype k_g, whose routes the
    infeasible-path cuts keep longer than the electric range.
    """

    fixed: float
    rate: float
    surcharge: float
    ev_range: float
    longest: float
    electric: bool
    long_only: bool = False


@dataclass(frozen=True)
class Problem:
    """Costs are multiplied by `scale`, so that HiGHS's absolute tolerances mean the same always.

    `load`, `time` and `distance` give an arc half of the service at each end, so that a path
    uses the same of each in both directions of labelling. `usable[k, i, j]` is False for an arc
    that no route of type k can take. No plan costs as much as `cost_ceiling`, and where all
    costs are whole, every plan's is a multiple of `cost_step`; otherwise that is zero. Neither
    is scaled.
    """

    model: Model
    subtypes: tuple[Subtype, ...]
    load: Array
    time: Array
    distance: Array
    usable: Array
    scale: float
    cost_ceiling: float
    cost_step: int

    @property
    def places(self) -> int:
        """Stops and the depot."""
        return len(self.time)

    @property
    def exists(self) -> Array:
        """The arcs that some type can use."""
        return np.asarray(self.usable.any(axis=0))

    @property
    def electric(self) -> Array:
        """Which types are EVs."""
        return np.array([subtype.electric for subtype in self.subtypes])

    def route_costs(self, kinds: Array, distances: Array) -> Array:
        fixed, rate, surcharge, ev_range = np.array(self.subtypes, float)[kinds, :4].T
        return np.asarray(
            fixed + rate * distances + surcharge * np.maximum(0, distances - ev_range)
        )

    def cutoff(self, cost: float) -> float:
        """The scaled bound at which a node holds no plan worth having, given one at `cost`."""
        if math.isinf(cost):
            return self.cost_ceiling * self.scale
        if self.cost_step and not self.too_fine(cost):
            return (cost - self.cost_step + self._margin(cost)) * self.scale
        return (cost - parameters.OPTIMALITY_GAP * cost) * self.scale

    def too_fine(self, cost: float) -> bool:
        """Whether costs are whole, but a step of them is too small a share of `cost` to resolve."""
        return 0 < self.cost_step < parameters.OPTIMALITY_GAP * cost < math.inf

    def unscaled_bound(self, bound: float) -> float:
        """A scaled bound in the instance's money, rounded up to a cost that a plan could have."""
        bound /= self.scale
        if not self.cost_step:
            return bound
        steps = math.ceil((bound - self._margin(bound) / 2) / self.cost_step)
        return float(steps * self.cost_step)

    def _margin(self, cost: float) -> float:
        return max(parameters.STEP_MARGIN * self.cost_step, parameters.COST_MARGIN * cost)


def build_problem(instance: Instance, formulation: str, first_cost: float) -> Problem:
    """`first_cost` is that of any plan, or infinite."""
    model = build_model(instance)
    order, fleet = model.original, model.fleet
    square = np.ix_(order, order)
    exists = np.isfinite(instance.distance + instance.time)[square]
    np.fill_diagonal(exists, False)

    def halves(travel: Array, service: Array) -> Array:
        return np.where(exists, travel[square], 0) + (service[order, None] + service[order]) / 2

    load = halves(np.zeros(exists.shape), instance.demand)
    time = halves(instance.time, instance.service_time)
    distance = halves(instance.distance, instance.service_distance)
    fits = exists & (through(load, exists) <= fleet.capacity)
    fits &= through(time, exists) <= fleet.shift_limit
    farthest = float(distance.max(axis=0)[1:].sum() + distance[:, 0].sum())
    cost_ceiling = 1 + sum(
        instance.size * route_cost(instance.fleet, vehicle, 0)
        + route_cost(instance.fleet, vehicle, farthest)
        for vehicle in ("cv", instance.fleet.ev_type)
    )
    scale = parameters.SCALED_COST / (first_cost if 0 < first_cost < math.inf else cost_ceiling)
    subtypes = _subtypes(model, formulation, scale)
    usable = np.array([fits & (through(distance, fits) <= subtype.longest) for subtype in subtypes])
    step = _cost_step(instance, model.fleet, model.arcs["distance"][exists], farthest)
    return Problem(model, subtypes, load, time, distance, usable, scale, cost_ceiling, step)


def _cost_step(instance: Instance, fleet: Vehicles, arcs: Array, farthest: float) -> int:
    """The greatest common divisor of the terms in a route's cost, or zero unless all are whole."""
    terms: list[Any] = [0.0]
    if fleet.cvs:
        terms += [fleet.cv_fixed_cost, fleet.diesel_cost * arcs]
    if fleet.evs:
        terms += [fleet.ev_fixed_cost, fleet.electric_cost * arcs]
    ev_range = instance.fleet.ev_range * METRES[instance.fleet.unit]
    if fleet.evs and not fleet.bev and ev_range < farthest:
        rebate = (fleet.extender_cost - fleet.electric_cost) * ev_range
        terms += [rebate, fleet.extender_cost * arcs]
    costs = np.unique(np.abs(np.hstack(terms)))
    # A change of unit leaves round-off in a whole cost.
    if (np.abs(costs - costs.round()) > np.minimum(1e-12 * costs, 1e-6)).any():
        return 0
    return math.gcd(*map(round, costs.tolist()))


def _subtypes(model: Model, formulation: str, scale: float) -> tuple[Subtype, ...]:
    fleet, inf = model.fleet, math.inf
    fixed, ev_range = fleet.ev_fixed_cost * scale, fleet.ev_range
    electric, extender = fleet.electric_cost * scale, fleet.extender_cost * scale
    subtypes = []
    # An REEV that is never dearer than a CV, with one for every stop, leaves CVs no use.
    replaced = (
        fleet.evs == len(model.stops) - 1
        and not fleet.bev
        and fleet.extender_cost <= fleet.diesel_cost
        and fleet.ev_fixed_cost <= fleet.cv_fixed_cost
    )
    if fleet.cvs and not replaced:
        diesel = fleet.diesel_cost * scale
        subtypes.append(Subtype(fleet.cv_fixed_cost * scale, diesel, 0.0, 0.0, inf, False))
    if fleet.evs and fleet.bev:
        subtypes.append(Subtype(fixed, electric, 0.0, 0.0, ev_range, True))
    elif fleet.evs and formulation == "direct":
        subtypes.append(Subtype(fixed, electric, extender - electric, ev_range, inf, True))
    elif fleet.evs:
        rebate = (extender - electric) * ev_range
        subtypes.append(Subtype(fixed, electric, 0.0, 0.0, ev_range * SLACK, True))
        subtypes.append(Subtype(fixed - rebate, extender, 0.0, 0.0, inf, True, True))
    return tuple(subtypes)


def binding_shares(problem: Problem) -> tuple[Array, Array]:
    """Each arc's time and load as shares of their limits, or zero for a limit that cannot bind.

    A limit cannot bind if even the worst fractional choice of stops within the other keeps it.
    Labels then have one resource fewer to differ in.
    """
    model, exists = problem.model, problem.exists
    time, load = problem.time / model.fleet.shift_limit, problem.load / model.fleet.capacity
    demand = model.stops["demand"][1:] / model.fleet.capacity
    arrival = np.where(exists, model.arcs["time"], np.nan) / model.fleet.shift_limit
    quickest, slowest = np.fmin.reduce(arrival, initial=1), np.fmax.reduce(arrival, initial=0)
    if _most(demand, quickest[1:], 1 - quickest[0]) < 1 - 1e-9:
        return time, np.zeros_like(load)
    if _most(slowest[1:], demand, 1) + slowest[0] < 1 - 1e-9:
        return np.zeros_like(time), load
    return time, load


def _most(value: Array, weight: Array, room: float) -> float:
    """The fractional knapsack."""
    weight = np.maximum(weight - 1e-12, 1e-300)
    order = np.argsort(weight / (value + 1e-300))
    return float(
        np.interp(
            room + 1e-9, np.append(0, weight[order].cumsum()), np.append(0, value[order].cumsum())
        )
    )


def shortest_paths(length: Array, exists: Array) -> Array:
    """Between all pairs, by Floyd and Warshall, never by way of the depot.

    Neither distance nor time need obey the triangle inequality, so every bound uses these.
    """
    paths = np.where(exists, length, np.inf)
    np.fill_diagonal(paths, 0)
    for via in range(1, len(paths)):
        np.minimum(paths, paths[:, via, None] + paths[via], out=paths)
    return paths


def through(length: Array, exists: Array) -> Array:
    """The least length of a route that takes each arc."""
    paths = shortest_paths(length, exists)
    return np.asarray(paths[0, :, None] + length + paths[:, 0])

"""The set partitioning model: its vehicle types, and the resources of each arc."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from reevrp.engine._kernel import Array, Record
from reevrp.engine._model import SLACK, Model, build_model, model_types
from reevrp.exact._proof import COST_MARGIN, OPTIMALITY_GAP, SCALED_COST, STEP_MARGIN
from reevrp.problem._instance import Instance
from reevrp.problem._roads import why_barred


class Subtype(NamedTuple):
    """A vehicle type of the model, one of the paper's K+.

    A route of length d and duration t costs `fixed + rate d + surcharge max(0, d - ev_range) +
    second_cost t`, and may be no longer than `longest`. `vehicle` is its place among the model's
    `types`. `long_only` marks the paper's subtype k_g, whose routes the infeasible-path cuts keep
    longer than the electric range.
    """

    fixed: float = 0.0
    rate: float = 0.0
    surcharge: float = 0.0
    ev_range: float = 0.0
    second_cost: float = 0.0
    longest: float = math.inf
    capacity: float = math.inf
    shift_limit: float = math.inf
    vehicle: int = 0
    long_only: bool = False

    def linear(self, extender: bool) -> "Subtype":
        """A type with one rate throughout, on which no route is dearer.

        At the `extender`'s rate it gets the surcharge back for its whole range, driven or not.
        """
        extra = self.surcharge * extender
        fixed = self.fixed - extra * self.ev_range
        return self._replace(fixed=fixed, rate=self.rate + extra, surcharge=0.0)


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
    def ev_range(self) -> float:
        """That of the first vehicle type, which in the "ipec" formulation is the one REEV."""
        return float(self.model.types["ev_range"][0])

    @property
    def fleet_limits(self) -> list[tuple[Array, int]]:
        """For each vehicle type, a mask of its subtypes and how many vehicles they share."""
        vehicles = np.array([subtype.vehicle for subtype in self.subtypes])
        counts = self.model.types["count"]
        return [(vehicles == vehicle, counts[vehicle]) for vehicle in np.unique(vehicles)]

    def subtypes_of(self, kinds: Array) -> Subtype:
        """One whose fields are arrays, with an entry for each of the `kinds`."""
        return Subtype(*np.array(self.subtypes, float)[kinds].T)

    def most_routes(self, cost: float) -> int:
        """No plan up to this unscaled `cost` has more, as each route has a stop of its own."""
        most = min(cost, self.cost_ceiling) * self.scale
        return int(np.searchsorted(self._least_costs, most * (1 + 1e-9), "right"))

    @cached_property
    def _least_costs(self) -> Array:
        """At least what any one, two, three ... routes cost together."""
        metres, seconds = (shortest_paths(x, self.exists) for x in (self.distance, self.time))
        metres, seconds = (np.minimum(x[0, 1:] + x[1:, 0], 1e30) for x in (metres, seconds))
        costs = [
            vehicle["fixed_cost"] + vehicle["rate"] * metres + vehicle["second_cost"] * seconds
            for vehicle in self.model.types
        ]
        return np.sort(np.min(costs, axis=0) * self.scale).cumsum()

    def cutoff(self, cost: float) -> float:
        """The scaled bound at which a node holds no plan worth having, given one at `cost`."""
        if math.isinf(cost):
            return self.cost_ceiling * self.scale
        if self.cost_step and not self.too_fine(cost):
            return (cost - self.cost_step + self._margin(cost)) * self.scale
        return (cost - OPTIMALITY_GAP * cost) * self.scale

    def too_fine(self, cost: float) -> bool:
        """Whether costs are whole, but a step of them is too small a share of `cost` to resolve."""
        return 0 < self.cost_step < OPTIMALITY_GAP * cost < math.inf

    def unscaled_bound(self, bound: float) -> float:
        """A scaled bound in the instance's money, rounded up to a cost that a plan could have."""
        bound /= self.scale
        if not self.cost_step:
            return bound
        steps = math.ceil((bound - self._margin(bound) / 2) / self.cost_step)
        return float(steps * self.cost_step)

    def _margin(self, cost: float) -> float:
        assert min(STEP_MARGIN, COST_MARGIN) >= 1e-9, "round-off could hide a plan one step cheaper"
        return max(STEP_MARGIN * self.cost_step, COST_MARGIN * cost)


def build_problem(instance: Instance, formulation: str, first_cost: float) -> Problem:
    """`first_cost` is that of any plan, or infinite."""
    model = build_model(instance)
    order, types = model.original, model.types
    square = np.ix_(order, order)
    exists = np.isfinite(instance.distance + instance.time)[square]
    np.fill_diagonal(exists, False)

    def halves(travel: Array, service: Array) -> Array:
        return np.where(exists, travel[square], 0) + (service[order, None] + service[order]) / 2

    load = halves(np.zeros(exists.shape), instance.demand)
    time = halves(instance.time, instance.service_time)
    distance = halves(instance.distance, instance.service_distance)
    farthest, slowest = (float(x.max(axis=0)[1:].sum() + x[:, 0].sum()) for x in (distance, time))
    dearest = (types["rate"] + types["surcharge"]) * farthest + types["second_cost"] * slowest
    cost_ceiling = float(1 + (instance.size * types["fixed_cost"] + dearest).sum())
    scale = SCALED_COST / (first_cost if 0 < first_cost < math.inf else cost_ceiling)
    subtypes, usable = _subtypes(model, formulation, scale, bool(instance.allowed)), []
    least_load, least_time = through(load, exists), through(time, exists)
    for subtype in subtypes:
        vehicle = model_types(instance)[subtype.vehicle]
        allowed = np.array([not why_barred(instance, vehicle, place) for place in order])
        fits = exists & (least_load <= subtype.capacity) & (least_time <= subtype.shift_limit)
        fits &= allowed[:, None] & allowed
        usable.append(fits & (through(distance, fits) <= subtype.longest))
    assert max(len(order), len(subtypes)) <= 256, "a column names a stop, and its type, in one byte"
    step = _cost_step(types, model.arcs[exists], farthest)
    arrays = load, time, distance, np.array(usable)
    return Problem(model, subtypes, *arrays, scale, cost_ceiling, step)


def _cost_step(types: Array, arcs: Array, farthest: float) -> int:
    """The greatest common divisor of the terms in a route's cost, or zero unless all are whole."""
    terms: list[Any] = [0.0]
    for vehicle in types:
        on_arcs = vehicle["rate"] * arcs["distance"] + vehicle["second_cost"] * arcs["time"]
        terms += [vehicle["fixed_cost"], on_arcs]
        if vehicle["ev_range"] < farthest:
            terms += [vehicle["surcharge"] * x for x in (vehicle["ev_range"], arcs["distance"])]
    costs = np.unique(np.abs(np.hstack(terms)))
    # A change of unit leaves round-off in a whole cost.
    if (np.abs(costs - costs.round()) > np.minimum(1e-12 * costs, 1e-6)).any():
        return 0
    return math.gcd(*map(round, costs.tolist()))


def _subtypes(model: Model, formulation: str, scale: float, every: bool) -> tuple[Subtype, ...]:
    """CVs come first, and unless `every` type is needed, only those that no REEV replaces.

    The "ipec" formulation splits an REEV into the paper's k_e and k_g.
    """
    subtypes = []
    for at, vehicle in reversed(list(enumerate(model.types))):
        costs = ("fixed_cost", "rate", "surcharge", "second_cost")
        fixed, rate, surcharge, second_cost = (float(vehicle[name] * scale) for name in costs)
        ev_range = 0.0 if vehicle["bev"] else float(vehicle["ev_range"])
        longest, capacity, shift = (
            float(vehicle[n]) for n in ("longest", "capacity", "shift_limit")
        )
        whole = Subtype(fixed, rate, surcharge, ev_range, second_cost, longest, capacity, shift, at)
        if formulation == "ipec" and vehicle["electric"] and not vehicle["bev"]:
            short, long = whole.linear(extender=False), whole.linear(extender=True)
            subtypes.append(short._replace(ev_range=0.0, longest=ev_range * SLACK))
            subtypes.append(long._replace(ev_range=0.0, long_only=True))
        elif every or vehicle["electric"] or not _replaced(model, vehicle):
            subtypes.append(whole)
    return tuple(subtypes)


def _replaced(model: Model, cv: Record) -> bool:
    """Whether there is, for every stop, an REEV that is never dearer or smaller than this CV."""
    return any(
        ev["count"] == len(model.stops) - 1
        and ev["rate"] + ev["surcharge"] <= cv["rate"]
        and all(ev[cost] <= cv[cost] for cost in ("fixed_cost", "second_cost"))
        and all(ev[limit] >= cv[limit] for limit in ("capacity", "shift_limit"))
        for ev in model.types[model.types["electric"] & ~model.types["bev"]]
    )


def binding_shares(problem: Problem, subtype: Subtype) -> tuple[Array, Array]:
    """Each arc's time and load as shares of their limits, or zero for a limit that cannot bind.

    A limit cannot bind if even the worst fractional choice of stops within the other keeps it.
    Labels then have one resource fewer to differ in. Time that is paid for is always kept, as
    enumeration compares routes by it.
    """
    model, exists = problem.model, problem.exists
    time, load = problem.time / subtype.shift_limit, problem.load / subtype.capacity
    demand = model.stops["demand"][1:] / subtype.capacity
    arrival = np.where(exists, model.arcs["time"], np.nan) / subtype.shift_limit
    quickest, slowest = np.fmin.reduce(arrival, initial=1), np.fmax.reduce(arrival, initial=0)
    if _most(demand, quickest[1:], 1 - quickest[0]) < 1 - 1e-9:
        return time, np.zeros_like(load)
    if not subtype.second_cost and _most(slowest[1:], demand, 1) + slowest[0] < 1 - 1e-9:
        return np.zeros_like(time), load
    return time, load


def _most(value: Array, weight: Array, room: float) -> float:
    """The fractional knapsack."""
    weight = np.maximum(weight - 1e-12, 1e-300)
    order = np.argsort(weight / (value + 1e-300), kind="stable")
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

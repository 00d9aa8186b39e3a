"""All the plans that a choice of fleet has found, from which every fleet takes its best."""

import dataclasses
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from reevrp._plan import Plan
from reevrp.decision._account import Duty, ownership, peak_charge
from reevrp.decision._charging import Charging
from reevrp.decision._year import Year, is_bought
from reevrp.engine._kernel import Array
from reevrp.problem._check import check, in_order
from reevrp.problem._costs import broken_limits, route_cost
from reevrp.problem._fleet import Fleet, with_types
from reevrp.problem._instance import Instance
from reevrp.problem._routes import Route, Tour, tours_of
from reevrp.problem._vehicle import capacities

Mix = tuple[int, ...]
"""How many are owned of each of an offer's types that are bought."""


class Found(NamedTuple):
    """A plan with the tours of its routes, and the `repeat` of the search that found it."""

    plan: Plan
    tours: list[Tour]
    repeat: int


class Priced(NamedTuple):
    """For each route of a plan and each type: its cost, infinite past a limit, and its `draws`."""

    found: Found
    costs: Array
    draws: Array


class Choice(NamedTuple):
    """A day's plan, the type of each of its routes, and what they cost and draw."""

    found: Found
    kinds: Array
    cost: float
    draw: float


class Pool:
    """The plans for each day's stops. Days that differ only in their weather share them."""

    def __init__(self, year: Year) -> None:
        self.year, self._found = year, defaultdict[Instance, list[Found]](list)

    def add(self, day: Any, plan: Plan, repeat: int = 0) -> None:
        known = (old.plan.routes for old in self.of(day) if old.repeat == repeat)
        if plan.cost is not None and not any(_trips(plan.routes) == _trips(old) for old in known):
            self.of(day).append(Found(plan, tours_of(plan.instance, plan.routes), repeat))

    def of(self, day: Any) -> list[Found]:
        return self._found[self.year.days[day].instance]


def _trips(routes: Iterable[Route]) -> set[Any]:
    return {route.trips for route in routes}


class Offer:
    """Vehicle types to choose from, and what any mix of them costs with the pool's plans.

    The types are sorted, so that the order in which they were listed decides nothing.
    """

    def __init__(self, fleet: Fleet, pool: Pool) -> None:
        self.pool, self.year = pool, pool.year
        types = sorted(fleet.types, key=lambda vehicle: (not is_bought(vehicle), vehicle.name))
        self.fleet, self.types = with_types(fleet, types), types
        self.bought = [vehicle for vehicle in types if is_bought(vehicle)]
        self.rented = types[len(self.bought) :]
        self.ownership = np.array([ownership(v, self.year.interest) for v in self.bought])
        most = max(1, *(day.instance.size for day in self.year.days.values()))
        self.most = [most if vehicle.count is None else vehicle.count for vehicle in types]
        loads = next(iter(self.year.days.values())).instance.loads
        self._room = [capacities(vehicle, loads) for vehicle in self.bought]
        self._priced = {day: list[Priced]() for day in self.year.days}
        self._options: dict[Any, tuple[int, list[Choice]]] = {}

    def fleet_of(self, mix: Mix) -> Fleet:
        owned = [dataclasses.replace(v, count=n) for v, n in zip(self.bought, mix, strict=True)]
        return with_types(self.fleet, owned + self.rented)

    def neighbours(self, mix: Mix) -> Iterator[Mix]:
        """One vehicle fewer, one more, or one of a type for one or two of another."""
        unit = np.vstack([np.eye(len(mix), dtype=int), np.zeros(len(mix), int)])
        changes = {tuple(more - fewer) for more in unit for fewer in unit}
        for one, other in np.argwhere(~np.eye(len(mix), dtype=bool)):
            if np.greater(self._room[one], self._room[other]).any():
                swap = 2 * unit[other] - unit[one]
                changes |= {tuple(swap), tuple(-swap)}
        for change in sorted(changes):
            counts = np.add(mix, change).astype(int)
            if any(change) and (counts >= 0).all() and (counts <= self.most[: len(mix)]).all():
                yield tuple(counts.tolist())

    def priced(self, day: Any) -> list[Priced]:
        priced, charging = self._priced[day], self.year.charging
        if new := self.pool.of(day)[len(priced) :]:
            fleet = self.year.equipped(day, self.fleet).fleet
        for found in new:
            costs = np.zeros((len(found.tours), len(fleet.types)))
            draws = np.zeros((*costs.shape, 2))
            for at, kind in np.ndindex(costs.shape):
                vehicle = fleet.types[kind]
                route = found.tours[at].totals(vehicle)
                broken = any(broken_limits(fleet, vehicle, route))
                costs[at, kind] = math.inf if broken else route_cost(fleet, vehicle, route)
                night = charging.night([Duty.of(fleet, vehicle, route).charge])
                draws[at, kind] = charging.draws(night)
            priced.append(Priced(found, costs, np.nan_to_num(draws)))
        return priced

    def options(self, day: Any, mix: Mix, repeat: int | None = None) -> list[Choice]:
        """What a mix can drive and charge, of all plans or of one `repeat`.

        The cheapest is first. Each of the others draws less, which may pay if the peak has a price.
        """
        looked_at, known = self._options.get((day, mix, repeat), (0, []))
        counts, charging = np.array([*mix, *self.most[len(mix) :]]), self.year.charging
        worth = peak_charge(self.fleet, 1) / self.year.days[day].weight
        for priced in self.priced(day)[looked_at:]:
            bar = min((one.cost + worth * one.draw for one in known), default=math.inf)
            least = priced.costs[:, counts > 0].min(axis=1, initial=math.inf).sum()
            if repeat in (None, priced.found.repeat) and least < bar:
                new = _assignments(priced, counts, charging, worth)
                both, known = sorted([*known, *new], key=lambda one: one.cost), []
                for one in both:
                    if not known or (worth and one.draw < known[-1].draw):
                        known.append(one)
        self._options[day, mix, repeat] = len(self.priced(day)), known
        return known

    def choices(self, mix: Mix, days: list[Any], repeat: int | None = None) -> dict[Any, Choice]:
        """One option for each day that has any. They are chosen together, as they share a peak."""
        options = {day: own for day in days if (own := self.options(day, mix, repeat))}
        lowest = max((own[-1].draw for own in options.values()), default=0)
        peaks = {one.draw for own in options.values() for one in own if one.draw >= lowest}
        ways = (
            {day: next(one for one in own if one.draw <= peak) for day, own in options.items()}
            for peak in sorted(peaks)
        )
        return min(ways, key=self._running, default={})

    def cost(self, mix: Mix, days: list[Any], repeat: int | None = None) -> float:
        """Of a year that is made of `days`. It is infinite if one of them has no plan."""
        if len(choices := self.choices(mix, days, repeat)) < len(days):
            return math.inf
        return float(self.ownership @ mix + self._running(choices))

    def _running(self, choices: dict[Any, Choice]) -> float:
        weights = self.year.weights(choices)
        peak = peak_charge(self.fleet, max(one.draw for one in choices.values()))
        return peak + sum(weights[day] * one.cost for day, one in choices.items())

    def plans(self, mix: Mix, days: list[Any]) -> dict[Any, Plan]:
        """The `choices` as checked plans."""
        plans = {}
        for day, (found, kinds, _, _) in self.choices(mix, days).items():
            instance = self.year.equipped(day, self.fleet_of(mix))
            routes = in_order(map(Tour.route, found.tours, (self.types[kind] for kind in kinds)))
            cost, details = check(instance, routes), found.plan.details
            plans[day] = Plan(
                instance=instance, status="feasible", routes=routes, cost=cost, details=details
            )
        return plans


def _assignments(
    priced: Priced, counts: Array, charging: Charging, worth: float
) -> Iterator[Choice]:
    """Vehicles for a plan's routes, within the depot's limit.

    It starts from the cheapest. Two vehicles then trade routes, one of which may be none, wherever
    that sheds a kW for least. That goes on to the limit, and then while a kW is `worth` its cost.
    """
    found, costs, draws = priced
    vehicles = np.repeat(np.arange(len(counts)), np.minimum(counts, len(costs)))
    if len(vehicles) < len(costs):
        return
    try:
        routes, chosen = linear_sum_assignment(costs[:, vehicles])
    except ValueError:  # some route has no vehicle that can drive it
        return
    kinds = vehicles[chosen]
    while True:
        drawn = draws[routes, kinds].sum(axis=0)
        if not (over := charging.fault(drawn.max())):
            yield Choice(found, kinds, costs[routes, kinds].sum(), drawn.max())
            if not (worth and drawn.any()):
                return
        idle = np.flatnonzero(counts > np.bincount(kinds, minlength=len(counts)))
        drivers = np.r_[kinds, idle]
        table = np.zeros((len(drivers), len(drivers), 3))
        table[routes] = np.dstack([costs, draws])[:, drivers]
        moved = table - table.diagonal().T[:, None]
        traded = moved + moved.transpose(1, 0, 2)
        shed = drawn.max() - np.maximum(
            (drawn + traded[..., 1:]).max(axis=2), charging.limit if over else 0
        )
        rates = np.where(shed > 1e-9, traded[..., 0] / np.maximum(shed, 1e-9), math.inf)
        if rates.min() >= (math.inf if over else worth):
            return
        one, other = divmod(rates.argmin(), len(drivers))
        drivers[[one, other]] = drivers[[other, one]]
        kinds = drivers[routes]

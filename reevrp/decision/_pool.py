"""All the plans that a choice of fleet has found, from which every fleet takes its best."""

import dataclasses
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from reevrp._plan import Plan
from reevrp.decision._account import Trip, ownership, peak_charge
from reevrp.decision._year import Year, is_bought
from reevrp.engine._kernel import Array
from reevrp.problem._check import check
from reevrp.problem._costs import broken_limits, route_cost
from reevrp.problem._fleet import Fleet, with_types
from reevrp.problem._instance import Instance
from reevrp.problem._routes import Route, Totals, measure, positions

Mix = tuple[int, ...]
"""How many are owned of each of an offer's types that are bought."""


class Found(NamedTuple):
    """A plan with the totals of its routes, and the `repeat` of the search that found it."""

    plan: Plan
    totals: list[Totals]
    repeat: int


class Priced(NamedTuple):
    """For each route of a plan and each type: its cost, infinite past a limit, and its kW."""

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
        if plan.cost is not None:
            totals = [
                measure(plan.instance, tour) for tour in positions(plan.instance, plan.routes)
            ]
            if not any(totals == old.totals and repeat == old.repeat for old in self.of(day)):
                self.of(day).append(Found(plan, totals, repeat))

    def of(self, day: Any) -> list[Found]:
        return self._found[self.year.days[day].instance]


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
        self._priced = {day: list[Priced]() for day in self.year.days}

    def fleet_of(self, mix: Mix) -> Fleet:
        owned = [dataclasses.replace(v, count=n) for v, n in zip(self.bought, mix, strict=True)]
        return with_types(self.fleet, owned + self.rented)

    def neighbours(self, mix: Mix) -> Iterator[Mix]:
        """One vehicle fewer, one more, or one of a type for one or two of another."""
        unit = np.vstack([np.eye(len(mix), dtype=int), np.zeros(len(mix), int)])
        changes = {tuple(more - fewer) for more in unit for fewer in unit}
        for one, other in np.argwhere(~np.eye(len(mix), dtype=bool)):
            if self.bought[one].capacity > self.bought[other].capacity:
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
            costs, draws = np.zeros((2, len(found.totals), len(fleet.types)))
            for at, kind in np.ndindex(costs.shape):
                vehicle, route = fleet.types[kind], found.totals[at]
                cost = route_cost(fleet, vehicle, route.metres, route.seconds)
                costs[at, kind] = math.inf if any(broken_limits(fleet, vehicle, route)) else cost
                draws[at, kind] = charging.draw([(vehicle, Trip.of(fleet, vehicle, route).kwh)])
            priced.append(Priced(found, costs, np.nan_to_num(draws)))
        return priced

    def choice(self, day: Any, mix: Mix, repeat: int | None = None) -> Choice | None:
        """The cheapest plan that a mix can drive and charge, of all or of one `repeat`."""
        best, counts = None, np.array([*mix, *self.most[len(mix) :]])
        for found, costs, draws in self.priced(day):
            if repeat not in (None, found.repeat) or counts.sum() < len(costs):
                continue
            if best and costs[:, counts > 0].min(axis=1, initial=math.inf).sum() >= best.cost:
                continue
            vehicles = np.repeat(np.arange(len(counts)), np.minimum(counts, len(costs)))
            try:
                routes, chosen = linear_sum_assignment(costs[:, vehicles])
            except ValueError:  # some route has no vehicle that can drive it
                continue
            kinds = vehicles[chosen]
            choice = Choice(found, kinds, costs[routes, kinds].sum(), draws[routes, kinds].sum())
            if not self.year.charging.fault(choice.draw) and (not best or choice.cost < best.cost):
                best = choice
        return best

    def cost(self, mix: Mix, days: list[Any], repeat: int | None = None) -> float:
        """Of a year that is made of `days`. It is infinite if one of them has no plan."""
        running, draw, weights = 0.0, 0.0, {day: d.weight for day, d in self.year.days.items()}
        for day in days:
            if (choice := self.choice(day, mix, repeat)) is None:
                return math.inf
            running, draw = running + weights[day] * choice.cost, max(draw, choice.draw)
        running *= sum(weights.values()) / sum(weights[day] for day in days)
        return float(self.ownership @ mix + running + peak_charge(self.fleet, draw))

    def plan(self, day: Any, mix: Mix) -> Plan | None:
        """The `choice` as a checked plan."""
        if (choice := self.choice(day, mix)) is None:
            return None
        instance, plan = self.year.equipped(day, self.fleet_of(mix)), choice.found.plan
        routes = [
            Route(self.types[kind].powertrain, route.stops, self.types[kind].name)
            for kind, route in zip(choice.kinds, plan.routes, strict=True)
        ]
        routes.sort(key=lambda route: (route.vehicle == "cv", route.type, route.stops))
        cost = check(instance, routes)
        return Plan(
            instance=instance,
            status="feasible",
            routes=tuple(routes),
            cost=cost,
            details=plan.details,
        )

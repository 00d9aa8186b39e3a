"""What any mix of some vehicle types costs to run for a year, with the plans of a pool."""

import dataclasses
import functools
import math
from collections import ChainMap, Counter
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from reevrp._plan import Plan
from reevrp.decision._account import FleetYear
from reevrp.decision._charging import Duty, peak_charge
from reevrp.decision._ledger import is_bought
from reevrp.decision._pool import Dispatch, Found, Pool, matched, shedding
from reevrp.decision._year import Year
from reevrp.engine._kernel import Array
from reevrp.problem._check import check, in_order
from reevrp.problem._costs import broken_limits, route_cost
from reevrp.problem._fleet import Fleet, with_types
from reevrp.problem._routes import Route
from reevrp.problem._vehicle import capacities

Mix = tuple[int, ...]
"""How many are at work of each of an offer's types that are bought. Spares come on top."""
SHED_FROM = 2
"""If the peak has only a price, so many of the cheapest and of the thriftiest plans shed load."""


class Priced(NamedTuple):
    """A day's fleet, and for each of the pool's routes and each type its cost and its duty."""

    fleet: Fleet
    costs: Array
    duties: list[list[Duty]]
    draws: dict[int, Array]


class Offer:
    """The types are sorted, so that the order in which they were listed decides nothing.

    Those that cost money to have, and those named in `kept`, are `bought`. The rest are `rented`.
    """

    def __init__(self, fleet: Fleet, year: Year, pool: Pool, kept: Collection[str] = ()) -> None:
        types = sorted(fleet.types, key=lambda vehicle: vehicle.name)
        self.bought = [v for v in types if is_bought(v) or v.name in kept]
        self.rented = [v for v in types if v not in self.bought]
        types = self.bought + self.rented
        self.fleet = fleet if types == list(fleet.types) else with_types(fleet, types)
        self.year, self.pool = year, pool
        plenty = max([1, *(day.instance.size for day in year.days.values())])
        self.most = np.array(
            [plenty if v.count is None else max(0, v.count - v.spares) for v in self.fleet.types]
        )
        self._columns = ChainMap[Any, tuple[list[float], list[Duty]]]()
        self._priced: dict[Any, Priced] = {}
        self._options: dict[Any, tuple[int, list[Dispatch]]] = {}
        self._running: dict[Any, tuple[int, float]] = {}

    def in_year(self, year: Year) -> "Offer":
        """The same types in another year. Routes are priced again only for types that change."""
        other = Offer(self.fleet, year, self.pool, [vehicle.name for vehicle in self.bought])
        other._columns = self._columns.new_child()
        return other

    def owning(self, mix: Mix) -> Mix:
        """With the spares of the types that are at work."""
        return tuple(n and n + v.spares for v, n in zip(self.bought, mix, strict=True))

    def working(self, owned: Sequence[int]) -> Mix:
        return tuple(max(0, int(n) - v.spares) for v, n in zip(self.bought, owned, strict=True))

    def fleet_of(self, owned: Sequence[int]) -> Fleet:
        types = [
            dataclasses.replace(vehicle, count=int(n), spares=vehicle.spares * (n > vehicle.spares))
            for vehicle, n in zip(self.bought, owned, strict=True)
        ]
        return with_types(self.fleet, types + self.rented)

    def on_the_road(self, day: Any, mix: Mix) -> Mix:
        """On a short day it lacks one of its commonest type, unless that has a spare."""
        if day not in self.year.short_on or not any(mix):
            return mix
        kind = mix.index(max(mix))
        return (*mix[:kind], mix[kind] - (not self.bought[kind].spares), *mix[kind + 1 :])

    def counts(self, day: Any, mix: Mix) -> Array:
        """Of every type, with the rented ones."""
        return np.array([*self.on_the_road(day, mix), *self.most[len(mix) :]], int)

    @functools.cached_property
    def steps(self) -> Array:
        """To a mix's neighbours: one vehicle fewer, one more, or one for one or two of another."""
        loads = next(iter(self.year.days.values())).instance.loads
        room, size = [capacities(vehicle, loads) for vehicle in self.bought], len(self.bought)
        unit = np.eye(size + 1, size, dtype=int)
        steps = [more - fewer for more in unit for fewer in unit]
        for one, other in np.ndindex(size, size):
            if np.greater(room[one], room[other]).any():
                steps += [2 * unit[other] - unit[one], unit[one] - 2 * unit[other]]
        return np.array(steps)

    def neighbours(self, mix: Mix, most: Mix) -> set[Mix]:
        near = self.steps + np.array(mix, int)
        return set(map(tuple, near[((near >= 0) & (near <= most)).all(axis=1)].tolist()))

    def question(self, day: Any, counts: Array, exact: bool = False) -> tuple[Any, ...]:
        """What a solve is asked. Unless it is `exact`, types with the same limits are alike."""
        stops, asked = self.year.days[day].instance, Counter[Any]()
        for kind, v in enumerate(self.priced(day).fleet.types):
            limits = v.powertrain, v.capacity, v.shift_hours, v.ev_range, v.max_trips
            alike = *limits, v.reload_minutes, kind < len(self.bought), stops.allowed and v.name
            costs = v.electric_cost, v.extender_cost, v.diesel_cost, v.hour_cost, v.fixed_cost
            asked[repr((alike, exact and costs))] += counts[kind]
        return stops, exact, frozenset((+asked).items())

    def priced(self, day: Any) -> Priced:
        stops, known = self.year.days[day].instance, self._priced.get(day)
        tours = self.pool.tours[stops]
        if known and len(known.costs) == len(tours):
            return known
        fleet = known.fleet if known else self.year.equipped(day, self.fleet).fleet
        columns = [self._columns.setdefault((stops, v), ([], [])) for v in fleet.types]
        for vehicle, (costs, duties) in zip(fleet.types, columns, strict=True):
            for tour in tours[len(duties) :]:
                duty = Duty.of(fleet, vehicle, tour)
                broken = any(broken_limits(fleet, vehicle, duty.totals))
                cost = math.inf if broken else route_cost(fleet, vehicle, duty.totals)
                costs[len(duties) :] = [cost]
                duties.append(duty)
        table, every = np.array([costs for costs, _ in columns]).T, [own for _, own in columns]
        self._priced[day] = Priced(fleet, table, every, known.draws if known else {})
        return self._priced[day]

    def found(self, day: Any) -> list[Found]:
        return self.pool.found[self.year.days[day].instance]

    def options(self, day: Any, mix: Mix, repeat: int | None = None) -> list[Dispatch]:
        """What a mix can drive and charge, of all plans or of one `repeat`.

        The cheapest is first. Each of the others draws less, which may pay if the peak has a price.
        """
        looked_at, known = self._options.get((day, mix, repeat), (0, []))
        if new := [
            found for found in self.found(day)[looked_at:] if repeat in (None, found.repeat)
        ]:
            worth = peak_charge(self.fleet, 1) / self.year.days[day].weight
            for way in self._charged(day, new, self.counts(day, mix), worth, known):
                both, known = sorted([*known, way], key=lambda one: one.cost), []
                for one in both:
                    if not known or (worth and one.draw < known[-1].draw):
                        known.append(one)
        self._options[day, mix, repeat] = len(self.found(day)), known
        return known

    def _charged(
        self, day: Any, plans: list[Found], counts: Array, worth: float, known: list[Dispatch]
    ) -> Iterator[Dispatch]:
        """The ways to drive these plans that may be better than the `known` ones."""
        priced, charging = self.priced(day), self.year.charging
        ways = matched(plans, priced.costs, counts)
        if math.isinf(charging.limit) and not worth:
            yield from ways[:1]
            return
        if math.isinf(charging.limit) and len(ways) > 2 * SHED_FROM:
            drawn = [worth * self._draw(priced, way) + way.cost for way in ways]
            thrifty = np.argsort(drawn, kind="stable")[:SHED_FROM]
            ways = [ways[at] for at in sorted({*range(SHED_FROM), *thrifty})]
        bar = min((one.cost + worth * one.draw for one in known), default=math.inf)
        for way in ways:
            if way.cost >= bar:
                return
            costs, draws = priced.costs[way.found.routes], self._draws(priced, way.found)
            for one in shedding(way, costs, draws, counts, charging, worth):
                bar = min(bar, one.cost + worth * one.draw)
                yield one

    def _draws(self, priced: Priced, found: Found) -> Array:
        """The kW of each of a plan's routes on each type, at each moment that counts."""
        if id(found) not in priced.draws:
            duties = [own[route] for route in found.routes for own in priced.duties]
            draws = np.nan_to_num(self.year.charging.draws(duties))
            priced.draws[id(found)] = draws.reshape(-1, len(priced.duties), draws.shape[1])
        return priced.draws[id(found)]

    def _draw(self, priced: Priced, way: Dispatch) -> float:
        return self._draws(priced, way.found)[range(len(way.kinds)), way.kinds].sum(axis=0).max()

    def dispatches(self, mix: Mix, repeat: int | None = None) -> dict[Any, Dispatch]:
        """One option for each day that has any. They are chosen together, as they share a peak."""
        options = {day: own for day in self.year.days if (own := self.options(day, mix, repeat))}
        lowest = max((own[-1].draw for own in options.values()), default=0)
        peaks = {one.draw for own in options.values() for one in own if one.draw >= lowest}
        ways = (
            {day: next(one for one in own if one.draw <= peak) for day, own in options.items()}
            for peak in sorted(peaks)
        )
        return min(ways, key=self._total, default={})

    def _total(self, ways: dict[Any, Dispatch]) -> float:
        peak = peak_charge(self.fleet, max(way.draw for way in ways.values()))
        return peak + sum(self.year.days[day].weight * way.cost for day, way in ways.items())

    def running(self, mix: Mix, repeat: int | None = None) -> float:
        """For a year. It is infinite if a day has no plan."""
        size, cost = self._running.get((mix, repeat), (-1, 0))
        if size != len(self.pool):
            serves = self.year.days and all(self.options(d, mix, repeat) for d in self.year.days)
            cost = float(self._total(self.dispatches(mix, repeat))) if serves else math.inf
            self._running[mix, repeat] = len(self.pool), cost
        return cost

    def tonnes(self, mix: Mix) -> float:
        """Of CO2 in a year."""
        return math.fsum(
            self.year.days[day].weight * self.priced(day).duties[kind][route].co2 / 1000
            for day, way in self.dispatches(mix).items()
            for route, kind in zip(way.found.routes, way.kinds, strict=True)
        )

    def used(self, ways: Collection[Dispatch]) -> Mix:
        """The least mix that can drive each of these."""
        used = [np.bincount(way.kinds, minlength=len(self.most)) for way in ways]
        return tuple(np.max([0 * self.most, *used], axis=0)[: len(self.bought)].tolist())

    def routes(self, day: Any, way: Dispatch) -> tuple[Route, ...]:
        tours = self.pool.tours[self.year.days[day].instance]
        pairs = zip(way.found.routes, way.kinds, strict=True)
        return in_order(tours[route].route(self.fleet.types[kind]) for route, kind in pairs)

    def account(self, name: Any, mix: Mix, owned: Sequence[int] | None = None) -> FleetYear:
        """A mix's year, with checked plans. A day without one has the last solve's reason."""
        fleet, ways, plans = self.fleet_of(owned or self.owning(mix)), self.dispatches(mix), {}
        for day in self.year.days:
            if way := ways.get(day):
                instance, routes = self.year.equipped(day, fleet), self.routes(day, way)
                cost, details = check(instance, routes), way.found.details
                plans[day] = Plan(
                    instance=instance, status="feasible", routes=routes, cost=cost, details=details
                )
            elif failed := self.pool.solved.get(self.question(day, self.counts(day, mix))):
                plans[day] = failed
        return FleetYear(name, fleet, self.year, plans, [v.name for v in self.rented])

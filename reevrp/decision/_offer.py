"""What any mix of some vehicle types costs to run for a year, with the plans of a pool."""

import dataclasses
import functools
import itertools
import math
import operator
from collections import Counter
from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from reevrp._plan import Plan
from reevrp.decision._charging import Duty, peak_charge
from reevrp.decision._dispatch import Dispatch, Found, matched, shedding
from reevrp.decision._ledger import is_bought
from reevrp.decision._pool import Pool
from reevrp.decision._year import Year
from reevrp.engine._kernel import Array
from reevrp.problem._check import check, in_order
from reevrp.problem._costs import broken_limits, route_cost
from reevrp.problem._fleet import Fleet
from reevrp.problem._instance import Instance
from reevrp.problem._routes import Route
from reevrp.problem._vehicle import VehicleType, capacities

Mix = tuple[int, ...]
"""How many there are, with their spares, of each of an offer's types that are bought."""
SHED_FROM = 4
"""So many of the cheapest plans shed load for the price of the peak. All do for a power limit."""
LIMITS = operator.attrgetter(
    "powertrain",
    "capacity",
    "shift_hours",
    "ev_range",
    "electric_by_road",
    "max_trips",
    "reload_minutes",
)


def as_mix(numbers: Iterable[Any]) -> Mix:
    return tuple(map(int, numbers))


@dataclasses.dataclass(eq=False)
class Offer:
    """Types that cost money to have, and those named in `kept`, are `bought`. Others are rented.

    With a `repeat`, only the plans of that search from scratch count.
    """

    fleet: Fleet
    year: Year
    pool: Pool
    kept: Collection[str]
    repeat: int | None = None

    def __post_init__(self) -> None:
        self.bought = [v for v in self.fleet.types if is_bought(v) or v.name in self.kept]
        self.rented = [v for v in self.fleet.types if v not in self.bought]
        self.types = self.bought + self.rented
        self.stops = {name: day.instance for name, day in self.year.days.items()}
        self.fleets = {n: self.year.equipped(n, self.fleet, self.types).fleet for n in self.stops}
        self.plenty = max([1, *(stops.size for stops in self.stops.values())])
        self._spares = np.array([vehicle.spares for vehicle in self.bought], int)
        self._for_rent = [self.plenty if v.count is None else v.count for v in self.rented]
        self._costs: dict[Any, Array] = {}
        self._draws: dict[Any, Array] = {}
        self._options: dict[Any, tuple[int, list[Dispatch]]] = {}
        self._running: dict[Any, float] = {}
        self._duties: dict[Any, Duty] = {}

    def counts(self, day: Any, mix: Mix) -> Array:
        """On the road, of every type. A vehicle that is off it is of the commonest type."""
        idle = self._spares.copy()
        if self.year.what_if.short and any(mix):
            peak = max(self.stops, key=lambda name: self.stops[name].demand.sum())
            commonest = np.argmax(mix - idle)
            idle[commonest] = idle[commonest] or day == peak
        return np.array([*np.maximum(mix - idle, 0), *self._for_rent], int)

    def _with_spares(self, working: Array) -> Array:
        return working + self._spares * (working > 0)

    def used(self, ways: Iterable[Dispatch]) -> Mix:
        """The least mix that can drive each of these."""
        used = [np.bincount(way.kinds, minlength=len(self.types)) for way in ways]
        most = np.reshape(used, (-1, len(self.types))).max(axis=0, initial=0)
        return as_mix(self._with_spares(most[: len(self.bought)]))

    @functools.cached_property
    def _steps(self) -> Array:
        loads = next(iter(self.stops.values())).loads
        room, size = [capacities(vehicle, loads) for vehicle in self.bought], len(self.bought)
        unit = np.eye(size + 1, size, dtype=int)
        steps = [more - fewer for more in unit for fewer in unit]
        for one, other in np.ndindex(size, size):
            if np.greater(room[one], room[other]).any():
                steps += [2 * unit[other] - unit[one], unit[one] - 2 * unit[other]]
        return np.array(steps)

    def neighbours(self, mix: Mix, least: Mix, most: Mix) -> list[Mix]:
        """One vehicle fewer, one more, or one for one of another type, or for two smaller ones."""
        near = self._with_spares(np.maximum(mix - self._spares, 0) + self._steps)
        return sorted(set(map(as_mix, near[((near >= least) & (near <= most)).all(axis=1)])))

    def question(self, day: Any, mix: Mix, exact: bool = False) -> Any:
        """What a solve is asked. Unless it is `exact`, types with the same limits are alike."""
        stops, asked = self.stops[day], Counter[Any]()
        for v, count in zip(self.fleets[day].types, self.counts(day, mix), strict=True):
            alike = LIMITS(v), is_bought(v), bool(stops.allowed) and v.name
            asked[v if exact else alike] += count
        types = frozenset((kind, min(count, self.plenty)) for kind, count in (+asked).items())
        return stops, self.fleet.unit, types

    def instance(
        self, day: Any, mix: Mix, fixed: Iterable[float] = (), ration: float = math.inf
    ) -> Instance:
        """The day to route. `fixed` is added to each type's cost for leaving the depot."""
        types = [
            dataclasses.replace(
                v,
                count=None if v.count is None and count >= self.plenty else count,
                spares=0,
                fixed_cost=v.fixed_cost + (more or 0),
            )
            for v, count, more in itertools.zip_longest(self.types, self.counts(day, mix), fixed)
        ]
        return self.year.equipped(day, self.fleet, types, ration)

    def found(self, day: Any) -> list[Found]:
        return self.pool.found[self.stops[day], self.repeat]

    def costs(self, day: Any) -> Array:
        """Of each of the pool's routes on each type. It is infinite past a limit."""
        if day not in self._costs or len(self._costs[day]) < len(self.pool.tours[self.stops[day]]):
            self._costs[day] = np.transpose([self._priced(day, v) for v in self.fleets[day].types])
        return self._costs[day]

    def _priced(self, day: Any, vehicle: VehicleType) -> list[float]:
        stops, fleet = self.stops[day], self.fleets[day]
        costs = self.pool.costs[stops, fleet.unit, vehicle]
        for tour in self.pool.tours[stops][len(costs) :]:
            totals = tour.totals(vehicle)
            broken = any(broken_limits(fleet, vehicle, totals))
            costs.append(math.inf if broken else route_cost(fleet, vehicle, totals))
        return costs

    def _duty(self, day: Any, route: int, kind: int) -> Duty:
        if (key := (day, route, kind)) not in self._duties:
            fleet, tour = self.fleets[day], self.pool.tours[self.stops[day]][route]
            self._duties[key] = Duty.of(fleet, fleet.types[kind], tour)
        return self._duties[key]

    def _drawn(self, day: Any, found: Found) -> Array:
        """The kW of each of a plan's routes on each type, at each moment that counts."""
        if (key := (day, found.routes.tobytes())) not in self._draws:
            kinds = range(len(self.types))
            duties = [self._duty(day, route, kind) for route in found.routes for kind in kinds]
            draws = np.nan_to_num(self.year.charging.draws(duties))
            self._draws[key] = draws.reshape(-1, len(kinds), draws.shape[1])
        return self._draws[key]

    def options(self, day: Any, mix: Mix) -> list[Dispatch]:
        """What a mix can drive and charge, the cheapest first.

        Each of the others draws less, which may pay if the peak has a price.
        """
        looked_at, known = self._options.get((day, mix), (0, []))
        if not (new := self.found(day)[looked_at:]):
            return known
        costs, counts, charging = self.costs(day), self.counts(day, mix), self.year.charging
        worth = peak_charge(self.fleet, 1) / self.year.days[day].weight
        for rank, way in enumerate(matched(new, costs, counts)):
            if any(one.cost + worth * one.draw <= way.cost for one in known):
                break
            ways = [way]
            if worth or charging.limit < math.inf:
                own, draws = costs[way.found.routes], self._drawn(day, way.found)
                ways = [*shedding(way, own, draws, counts, charging, worth * (rank < SHED_FROM))]
            both, known = sorted(known + ways, key=lambda one: one.cost), []
            for one in both:
                if not known or one.draw < known[-1].draw:
                    known.append(one)
        self._options[day, mix] = len(self.found(day)), known
        return known

    def dispatches(self, mix: Mix) -> dict[Any, Dispatch]:
        """One option for each day that has any. They are chosen together, as they share a peak."""
        options = {day: own for day in self.stops if (own := self.options(day, mix))}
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

    def running(self, mix: Mix) -> float:
        """For a year. It is infinite if a day has no plan."""
        if (key := (mix, len(self.pool.plans))) not in self._running:
            serves = self.stops and all(self.options(day, mix) for day in self.stops)
            self._running[key] = float(self._total(self.dispatches(mix))) if serves else math.inf
        return self._running[key]

    def least_running(self, mix: Mix) -> float:
        """With any number of its types, no power limit, and other types where none of its fits."""
        total = 0.0
        for name, day in self.year.days.items():
            costs = self.costs(name)
            own = costs[:, self.counts(name, mix) > 0].min(axis=1, initial=math.inf)
            least = np.where(own < math.inf, own, costs.min(axis=1))
            total += day.weight * min(least[found.routes].sum() for found in self.found(name))
        return total

    def tonnes(self, mix: Mix) -> float:
        """Of CO2 in a year."""
        return math.fsum(
            self.year.days[day].weight * self._duty(day, route, kind).co2 / 1000
            for day, way in self.dispatches(mix).items()
            for route, kind in zip(way.found.routes, way.kinds, strict=True)
        )

    def routes(self, day: Any, way: Dispatch) -> tuple[Route, ...]:
        tours = self.pool.tours[self.stops[day]]
        pairs = zip(way.found.routes, way.kinds, strict=True)
        return in_order(tours[route].route(self.types[kind]) for route, kind in pairs)

    def plans(self, mix: Mix) -> dict[Any, Plan]:
        """Each day's, checked. A day that the mix cannot serve has the solve that says why."""
        ways, plans = self.dispatches(mix), {}
        for day in self.stops:
            if way := ways.get(day):
                instance, routes = self.instance(day, mix), self.routes(day, way)
                cost, details = check(instance, routes), way.found.details
                plans[day] = Plan(
                    instance=instance, status="feasible", routes=routes, cost=cost, details=details
                )
            elif failed := self.pool.solved.get(self.question(day, mix, exact=True)):
                plans[day] = failed
        return plans

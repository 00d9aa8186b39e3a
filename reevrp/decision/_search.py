"""The search for the cheapest course through a horizon. docs/decision.md has the method."""

import dataclasses
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from reevrp.decision._horizon import Course, Horizon
from reevrp.decision._offer import Mix, Offer
from reevrp.decision._pool import matched
from reevrp.decision._router import Order, Router
from reevrp.engine._kernel import Array
from reevrp.problem._fleet import with_types

LEADERS, NEARLY = 3, 0.01
"""The neighbours of so many of the best mixes are tried, if those are within this share of it."""
WORTH_ROUTING = 0.03
"""A mix gets solves of its own unless the pool's plans put it more than this share behind."""
REPEATS = 3
"""How often the finalists are routed again from scratch, to show the noise."""
AtWork = tuple[Offer, Mix]


class FleetSearch:
    """`seen` are the mixes that are priced. With `glances`, only leaders get a whole budget."""

    def __init__(self, horizon: Horizon, router: Router, title: str, glances: bool = False) -> None:
        self.horizon, self.router, self.title, self.glances = horizon, router, title, glances
        self.seen = defaultdict[Offer, set[Mix]](set)
        self._routed: set[tuple[AtWork, bool]] = set()
        self._leading: tuple[int, list[Course]] = -1, []
        # Years with the same offer and the same vehicles to be had need only one look.
        years = reversed(list(enumerate(zip(horizon.offers, horizon.limits, strict=True))))
        self._years = sorted({alike: year for year, alike in years}.values())

    def at_work(self, courses: Iterable[Course]) -> list[AtWork]:
        pairs = (zip(self.horizon.offers, course.mixes, strict=True) for course in courses)
        return list(dict.fromkeys(pair for own in pairs for pair in own))

    def see(self, pairs: Iterable[AtWork]) -> bool:
        """Returns whether any is new."""
        new = [(offer, mix) for offer, mix in pairs if mix not in self.seen[offer]]
        for offer, mix in new:
            self.seen[offer].add(mix)
            self._leading = -1, []
        return bool(new)

    def ranked(self, horizon: Horizon | None = None) -> list[Course]:
        def possible(year: int) -> list[Mix]:
            most, seen = self.horizon.most(year), self.seen[self.horizon.offers[year]]
            return sorted(mix for mix in seen if all(map(int.__le__, mix, most)))

        return (horizon or self.horizon).ranked(possible)

    def leaders(self) -> list[Course]:
        """The best courses by the pool's plans, once none of their neighbours is better."""
        horizon, size = self.horizon, len(self.horizon.offers[0].pool)
        if self._leading[0] != size:
            self.see(() if horizon.pinned else self._seeds())
            while True:
                best = self.ranked()[:LEADERS]
                best = [c for c in best if self._is_near(horizon.cost(c), horizon.cost(best[0]))]
                if not self.see((horizon.offers[year], mix) for year, mix, _ in self._near(best)):
                    break
            self._leading = size, best
        return self._leading[1]

    @staticmethod
    def _is_near(cost: float, least: float, share: float = NEARLY) -> bool:
        return cost <= least + share * abs(least)

    def _near(self, courses: list[Course]) -> Iterator[tuple[int, Mix, Mix]]:
        """The neighbours of these courses' mixes, each with its year and the best course's mix."""
        for course in () if self.horizon.pinned else courses:
            for year, (offer, mix) in enumerate(
                zip(self.horizon.offers, course.mixes, strict=True)
            ):
                for other in sorted(offer.neighbours(mix, self.horizon.most(year))):
                    yield year, other, courses[0].mixes[year]

    def _ways(self, year: int) -> Iterator[Mix]:
        """The most of all types; and of each one that can be bought, with today's vehicles."""
        most, lots = self.horizon.most(year), self.horizon.lots
        is_new = self.horizon.holds[year] @ np.array([lot.new for lot in lots], int) > 0
        alone = (np.arange(len(most)) == kind for kind in np.flatnonzero(is_new))
        ways = (tuple((np.array(most) * (one | ~is_new)).tolist()) for one in alone)
        yield from dict.fromkeys([most, *ways])

    def _spread(self, year: int, days: float) -> Array:
        """What each type costs to own, for one of so many days."""
        rented = len(self.horizon.offers[year].rented)
        return np.r_[self.horizon.yearly[year], np.zeros(rented)] / days

    def _seeds(self) -> Iterator[AtWork]:
        """The vehicles that each day would take if they could be owned for that day alone."""
        for year in self._years:
            offer = self.horizon.offers[year]
            spread = self._spread(year, offer.year.length or 1)
            for most in self._ways(year):
                ways = [
                    matched(
                        offer.found(day), offer.priced(day).costs + spread, offer.counts(day, most)
                    )
                    for day in offer.year.days
                ]
                mixes = [offer.used([way]) for own in ways for way in own[:LEADERS]]
                mixes.append(offer.used([way for own in ways for way in own[:1]]))
                # Only these two are sure to keep a power limit, and to serve on a short day.
                mixes.append(offer.used(offer.dispatches(most).values()))
                mixes.append(
                    tuple(min(m, n and n + 1) for m, n in zip(most, mixes[-1], strict=True))
                )
                yield from ((offer, mix) for mix in mixes)

    def explore(self) -> None:
        """Route each day with ownership as a fixed cost, spread over the year.

        With all types, it is also spread over the days that are like this one.
        """
        orders = []
        for year in () if self.horizon.pinned else self._years:
            offer = self.horizon.offers[year]
            for day, (_, weight, _) in offer.year.days.items():
                ways = [(most, offer.year.length) for most in self._ways(year)]
                for rank, (most, days) in enumerate([*ways, (ways[0][0], weight)]):
                    counts, spread = offer.counts(day, most), self._spread(year, days)
                    *asked, types = offer.question(day, counts)
                    asked += [days, frozenset(alike for alike, _ in types)]
                    if counts.any() and tuple(asked) not in offer.pool.solved:
                        orders.append((rank, self._exploring(offer, day, counts, spread, asked)))
        # Every day gets one plan before any gets a second, in case of Ctrl-C.
        orders.sort(key=lambda one: one[0])
        self.router.route((order for _, order in orders), f"{self.title}: first plans")

    def _exploring(self, offer: Offer, day: Any, counts: Array, spread: Array, asked: Any) -> Order:
        types = [
            dataclasses.replace(v, count=int(n), spares=0, fixed_cost=v.fixed_cost + cost)
            for v, n, cost in zip(offer.fleet.types, counts, spread, strict=True)
            if n
        ]
        return Order(offer, day, with_types(offer.fleet, types), [tuple(asked)], None, self.glances)

    def improve(self) -> None:
        """Route the best mixes and their neighbours, until none of those is new."""
        self.explore()
        horizon = self.horizon
        while True:
            leaders = self.leaders()
            close = [
                (horizon.offers[year], mix)
                for year, mix, best in dict.fromkeys(self._near(leaders))
                if self._is_near(self._hoped(year, mix), self._hoped(year, best), WORTH_ROUTING)
            ]
            largest = [(horizon.offers[year], horizon.most(year)) for year in self._years]
            routed = self.route(self.at_work(leaders[:1]) or largest, whole=True)
            if not self.route(self.at_work(leaders) + close) | routed:
                return

    def venture(self) -> bool:
        """Route the course that would lead if every unrouted mix were a little cheaper.

        A mix that is well behind in its own year may still belong to the best course. Returns
        whether anything was new.
        """
        hopes = {
            (offer, mix): 1 - WORTH_ROUTING
            for offer, mixes in self.seen.items()
            for mix in mixes
            for day in offer.year.days
            if offer.question(day, offer.counts(day, mix)) not in offer.pool.solved
        }
        return self.route(self.at_work(self.ranked(dataclasses.replace(self.horizon, hopes=hopes))))

    def _hoped(self, year: int, mix: Mix) -> float:
        """Its yearly cost. Without plans or under a power limit, with any number of its types."""
        offer = self.horizon.offers[year]
        total = float(self.horizon.yearly[year] @ offer.owning(mix))
        if math.isinf(offer.year.charging.limit) and offer.running(mix) < math.inf:
            return total + self.horizon.running(year, mix) / self.horizon.weights[1][year]
        for day, (_, weight, _) in offer.year.days.items():
            costs = offer.priced(day).costs
            least = costs[:, offer.counts(day, mix) > 0].min(axis=1, initial=math.inf)
            cost = min((least[found.routes].sum() for found in offer.found(day)), default=math.inf)
            if cost == math.inf and offer.options(day, self.horizon.most(year)):
                cost = offer.options(day, self.horizon.most(year))[0].cost
            total += weight * cost if cost < math.inf else 0
        return total

    def route(self, pairs: list[AtWork], whole: bool = False) -> bool:
        """Solve each day for each mix, from its best plan so far. Returns whether any is new.

        A mix that fails goes no further, so the days for which it has no plan come first. If not
        `whole`, it is enough that vehicles with the same limits were routed, at any prices.
        """
        pairs = [pair for pair in dict.fromkeys(pairs) if (pair, whole) not in self._routed]
        self.see(pairs)
        for serves in (False, True):
            days = [
                (offer, mix, day)
                for offer, mix in pairs
                for day in offer.year.days
                if (offer.running(mix) < math.inf if serves else not offer.options(day, mix))
            ]
            orders = [order for one in days for order in self._orders(*one, whole)]
            self.router.route(orders, f"{self.title}: {len(pairs)} fleets")
            rationed = [order for one in days for order in self._rationed(*one)]
            self.router.route(rationed, f"{self.title}: within the power limit")
        self._routed.update((pair, whole) for pair in pairs)
        return bool(pairs)

    def _orders(self, offer: Offer, mix: Mix, day: Any, whole: bool) -> Iterator[Order]:
        counts = offer.counts(day, mix)
        questions = [offer.question(day, counts, exact) for exact in (whole, False)]
        if questions[0] not in offer.pool.solved:
            start = next((offer.routes(day, way) for way in offer.options(day, mix)), None)
            fleet = offer.fleet_of(offer.owning(offer.on_the_road(day, mix)))
            # After one whole budget at any prices, a glance is enough to suit the routes to others.
            in_full = questions[1], "in full"
            glance = self.glances and (not whole or in_full in offer.pool.solved)
            yield Order(offer, day, fleet, questions + [in_full] * (not glance), start, glance)

    def _rationed(self, offer: Offer, mix: Mix, day: Any) -> Iterator[Order]:
        """A solve does not see the power limit. If that spoils its plan, EVs get equal rations."""
        charging = offer.year.charging
        if not charging.spread or (math.isinf(charging.limit)):
            return
        question, options = offer.question(day, offer.counts(day, mix)), offer.options(day, mix)
        plan = offer.pool.solved[question]
        evs = sum(route.vehicle != "cv" for route in plan.routes)
        if evs and not (options and options[0].cost < (plan.cost or 0) + 0.005):
            fleet = offer.fleet_of(offer.owning(offer.on_the_road(day, mix)))
            ration = charging.limit * charging.hours / evs
            yield Order(offer, day, fleet, [(question, ration)], plan, self.glances, 0, ration)

    def repeat(self, pairs: list[AtWork]) -> bool:
        """Route those of the mixes from scratch that have not been. Returns whether any had not."""
        orders = [
            Order(offer, day, offer.fleet_of(offer.owning(mix)), [question], repeat=repeat)
            for repeat in range(1, REPEATS + 1)
            for offer, mix in pairs
            for day in offer.year.days
            if (question := (offer.question(day, offer.counts(day, mix), True), repeat))
            not in offer.pool.solved
        ]
        self.router.route(orders, f"{self.title}: noise")
        return bool(orders)


def repeated_costs(offer: Offer, mix: Mix) -> list[float]:
    """The running cost by the plans of each repeat alone, or NaN where those do not serve."""
    costs = (offer.running(mix, repeat + 1) for repeat in range(REPEATS))
    return [cost if cost < math.inf else math.nan for cost in costs]

"""The search for the cheapest course through a horizon. docs/decision.md has the method."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from reevrp.decision._dispatch import matched
from reevrp.decision._horizon import REPEATS, Course, Horizon
from reevrp.decision._offer import Mix, Offer, as_mix
from reevrp.decision._pool import Order
from reevrp.engine._kernel import Array

LEADERS, NEARLY = 3, 0.01
"""The neighbours of so many of the best mixes are tried, if those are within this share of it."""
WORTH_ROUTING = 0.03
"""A mix gets solves of its own unless the pool's plans put it more than this share behind."""
AtWork = tuple[Offer, Mix]


def is_near(cost: float, least: float, share: float = WORTH_ROUTING) -> bool:
    return cost <= least + share * abs(least)


class FleetSearch:
    """`seen` are the mixes that are priced. In plans and what-ifs, only leaders get a whole budget.

    It starts from the `largest` mix of each year, and from the other `ways`: each new type alone,
    with today's vehicles. Both give a year for each mix, as years that are alike need one look.
    """

    def __init__(self, horizon: Horizon, what_if: str = "") -> None:
        self.horizon, self.pool = horizon, horizon.offers[0].pool
        self.title, self.glances = what_if or str(horizon.name), bool(what_if or horizon.span)
        self.seen = defaultdict[Offer, set[Mix]](set)
        self._routed: set[tuple[AtWork, bool]] = set()
        self._leading: dict[int, list[Course]] = {}
        self.largest = {(one, horizon.most[year]): year for year, one in enumerate(horizon.offers)}
        self.ways = dict(self.largest)
        for (offer, most), year in self.largest.items():
            is_new = horizon.holds[year] @ horizon.is_new > 0
            for alone in np.eye(len(most), dtype=bool)[is_new]:
                self.ways[offer, as_mix(np.where(alone | ~is_new, most, horizon.least[year]))] = (
                    year
                )

    def at_work(self, courses: Iterable[Course]) -> list[AtWork]:
        return [
            pair for one in courses for pair in zip(self.horizon.offers, one.mixes, strict=True)
        ]

    def see(self, pairs: Iterable[AtWork]) -> bool:
        """Returns whether any is new."""
        new = [(offer, mix) for offer, mix in pairs if mix not in self.seen[offer]]
        for offer, mix in new:
            self.seen[offer].add(mix)
            self._leading = {}
        return bool(new)

    def ranked(self, hope: float = 0) -> list[Course]:
        """Of the mixes seen. Those that have not been routed run cheaper by the share `hope`."""
        horizon, mixes = self.horizon, {}
        for year, offer in enumerate(horizon.offers):
            for mix in sorted(self.seen[offer]):
                if all(map(int.__le__, mix, horizon.most[year])) and offer.running(mix) < math.inf:
                    asked = (offer.question(day, mix) in self.pool.solved for day in offer.stops)
                    share = 1 - hope if hope and not all(asked) else 1
                    mixes[year, mix] = share * horizon.running(year, mix)
        return horizon.ranked(mixes)

    def leaders(self) -> list[Course]:
        """The best courses by the pool's plans, once none of their neighbours is better."""
        cost, size = self.horizon.cost, len(self.pool.plans)
        if size not in self._leading:
            self.see(self._seeds())
            while True:
                best = self.ranked()[:LEADERS]
                best = [one for one in best if is_near(cost(one), cost(best[0]), NEARLY)]
                if not self.see((offer, mix) for _, offer, mix in self._near(best)):
                    break
            self._leading = {size: best}
        return self._leading[size]

    def best(self) -> Course | None:
        return next(iter(self.leaders()), None)

    def _near(self, courses: list[Course]) -> Iterator[tuple[int, Offer, Mix]]:
        """The neighbours of these courses' mixes, each with its year."""
        least, most = self.horizon.least, self.horizon.most
        for course in courses:
            for year, offer in enumerate(self.horizon.offers):
                for mix in offer.neighbours(course.mixes[year], least[year], most[year]):
                    yield year, offer, mix

    def _spread(self, year: int, days: float) -> Array:
        """What each type costs to own, for one of so many days."""
        return np.pad(self.horizon.yearly[year], (0, len(self.horizon.offers[year].rented))) / days

    def _seeds(self) -> Iterator[AtWork]:
        """The vehicles that each day would take if they could be owned for that day alone."""
        for (offer, most), year in self.ways.items():
            spread = self._spread(year, offer.year.length or 1)
            ways = [
                matched(offer.found(day), offer.costs(day) + spread, offer.counts(day, most))
                for day in offer.stops
            ]
            mixes = [offer.used([way]) for own in ways for way in own[:LEADERS]]
            mixes.append(offer.used(way for own in ways for way in own[:1]))
            # Only these two are sure to keep a power limit, and to serve on a short day.
            sure = offer.used(offer.dispatches(most).values())
            for mix in (*mixes, sure, [count and count + 1 for count in sure]):
                yield offer, as_mix(np.clip(mix, self.horizon.least[year], most))

    def explore(self) -> None:
        """Route each day in each way, with ownership as a fixed cost that is spread over the year.

        With all types, it is also spread over the days that are like this one. That comes last, so
        that at Ctrl-C every day has one plan before any has a second.
        """
        orders = []
        for ways in (self.ways, self.largest) if self.horizon.least != self.horizon.most else ():
            for (offer, mix), year in ways.items():
                for day, (stops, weight, _) in offer.year.days.items():
                    days = offer.year.length if ways is self.ways else weight
                    question = offer.question(day, mix), "ownership over", days
                    if offer.counts(day, mix).any() and question not in self.pool.solved:
                        instance = offer.instance(day, mix, self._spread(year, days))
                        orders.append(Order([question], stops, instance, glance=self.glances))
        self.pool.route(orders, f"{self.title}: first plans")

    def improve(self) -> None:
        """Route the best mixes and their neighbours, until none of those is new."""
        self.explore()
        while True:
            leaders = self.leaders()
            close = [
                (offer, mix)
                for year, offer, mix in dict.fromkeys(self._near(leaders))
                if is_near(self._hoped(year, mix), self._hoped(year, leaders[0].mixes[year]))
            ]
            routed = self.route(self.at_work(leaders[:1]) or self.largest, whole=True)
            if not self.route(self.at_work(leaders) + close) | routed:
                return

    def _hoped(self, year: int, mix: Mix) -> float:
        """Its yearly cost. Without plans or under a power limit, the least that it could be."""
        offer, running = self.horizon.offers[year], self.horizon.running(year, mix)
        if running == math.inf or offer.year.charging.limit < math.inf:
            running = offer.least_running(mix)
        return float(self.horizon.yearly[year] @ mix + running)

    def route(self, pairs: Iterable[AtWork], whole: bool = False) -> bool:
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
                for day in offer.stops
                if (offer.running(mix) < math.inf if serves else not offer.options(day, mix))
            ]
            orders = [order for one in days for order in self.orders(*one, whole)]
            self.pool.route(orders, f"{self.title}: {len(pairs)} fleets")
            rationed = [order for one in days for order in self._rationed(*one)]
            self.pool.route(rationed, f"{self.title}: within the power limit")
        self._routed.update((pair, whole) for pair in pairs)
        return bool(pairs)

    def orders(self, offer: Offer, mix: Mix, day: Any, whole: bool) -> Iterator[Order]:
        questions = [offer.question(day, mix, exact) for exact in (whole, False)]
        if questions[0] not in self.pool.solved:
            start = next((offer.routes(day, way) for way in offer.options(day, mix)), None)
            # After one whole budget at any prices, a glance is enough to suit the routes to others.
            in_full = questions[1], "in full"
            glance = self.glances and (not whole or in_full in self.pool.solved)
            questions += [in_full] * (not glance)
            yield Order(questions, offer.stops[day], offer.instance(day, mix), start, glance)

    def _rationed(self, offer: Offer, mix: Mix, day: Any) -> Iterator[Order]:
        """A solve does not see the power limit. If that spoils its plan, EVs get equal rations."""
        hours, spread, limit = offer.year.charging
        if spread and limit < math.inf:
            plan = self.pool.solved[question := offer.question(day, mix)]
            evs = sum(route.vehicle != "cv" for route in plan.routes)
            kept = any(way.cost < (plan.cost or 0) + 0.005 for way in offer.options(day, mix))
            if evs and not kept and (question, evs) not in self.pool.solved:
                instance = offer.instance(day, mix, ration=limit * hours / evs)
                yield Order([(question, evs)], offer.stops[day], instance, plan, self.glances)

    def repeat(self, finalists: int) -> bool:
        """Route the best courses' first years from scratch. Returns whether any had not been."""
        offer = self.horizon.offers[0]
        orders = [
            Order([question], stops, offer.instance(day, course.mixes[0]), repeat=repeat)
            for course in (self.leaders() and self.ranked())[:finalists]
            for repeat in REPEATS
            for day, stops in offer.stops.items()
            if (question := (offer.question(day, course.mixes[0], True), "repeat", repeat))
            not in self.pool.solved
        ]
        return self.pool.route(orders, f"{self.title}: noise")


def search_all(finalists: Mapping[FleetSearch, int]) -> bool:
    """The whole method, with so many finalists for each search. Returns False after Ctrl-C.

    Each search and each repeat adds plans, by which another course may come to lead.
    """
    main, *_ = finalists
    try:
        for search in finalists:
            search.explore()
        while True:
            for search in finalists:
                search.improve()
                main.see(search.at_work(search.leaders()))
            # A mix that is well behind in its own year may still belong to the best plan.
            while main.horizon.span and main.route(main.at_work(main.ranked(WORTH_ROUTING))):
                pass
            main.improve()
            if not any([search.repeat(count) for search, count in finalists.items()]):
                return True
    except KeyboardInterrupt:
        return False

"""What-ifs: stress tests, switching prices and the next tonne, each a new search from one pool."""

import functools
import math
from collections.abc import Iterator
from typing import Any

from scipy.optimize import brentq

from reevrp.decision._decision import Decision
from reevrp.decision._horizon import Course
from reevrp.decision._ledger import listed, orders, traded
from reevrp.decision._market import energy_sources
from reevrp.decision._search import FleetSearch, is_near
from reevrp.decision._year import WhatIf
from reevrp.problem._errors import warn
from reevrp.problem._fleet import market

USUAL = WhatIf()
STRESSES = [
    WhatIf("A tenth more volume", volume=1.1),
    WhatIf("A vehicle off the road on the peak day", short=True),
]
EV_STRESSES = [
    WhatIf("A colder winter, with 20% less range", winter=0.8),
    WhatIf("Batteries worn to 80%", battery=0.8),
]
ENERGY = {"diesel": "Diesel", "electricity": "Electricity", "extender": "Extender's fuel"}
FARTHEST = 5.0
"""Prices are tried from zero up to so many times what they are."""
SLACK = 0.001
"""A plan gives way to one that is cheaper by this share. Otherwise any shift of a sale would do."""
ROUTES_HOLD = 0.05
"""Fleets are not routed again within this share of a price, which would only chase the noise."""
TIE = 1e-5
"""Costs within this share of each other count as equal."""
Rows = Iterator[list[Any]]


def ask_what_if(decision: Decision) -> None:
    """Fill in the decision's findings. After Ctrl-C, another call goes on from there."""
    questions = dict(Contest(decision).questions()) if decision.horizons else {}
    decision.findings = dict.fromkeys(questions) | decision.findings
    try:
        for key, rows in questions.items():
            if decision.findings[key] is None:
                decision.findings[key] = list(rows)
    except KeyboardInterrupt:
        warn("interrupted: the case has the what-ifs that were finished, and names the others")


class Contest:
    """The `chosen` course against any other of a decision's horizons.

    `known` has every course that came up, with the name of those that have one in the table.
    """

    def __init__(self, decision: Decision) -> None:
        self.decision, self.chosen = decision, decision.ours.course
        self.horizons = {horizon.name: horizon for horizon in decision.horizons}
        self.known = {one.course: name for name, one in decision.candidates.items() if one.course}
        # Like with like is only a yardstick, as it ignores the budget and the cap.
        self.rivals = [self.chosen.horizon] if decision.span else list(self.horizons)
        self.search = functools.lru_cache(32)(self._new_search)

    def _new_search(self, what_if: WhatIf, horizon: Any) -> FleetSearch:
        search = FleetSearch(self.horizons[horizon].under(what_if), what_if.name)
        search.see(search.at_work(one for one in self.known if one.horizon == horizon))
        return search

    def cost(self, what_if: WhatIf, course: Course) -> float:
        """With the same vehicles, each day on its best plan."""
        horizon = self.search(what_if, course.horizon).horizon
        return horizon.cost(horizon.in_full(course))

    def best(self, what_if: WhatIf, route: bool) -> Course:
        """By the pool's plans alone, or after every fleet that comes close has been routed."""
        cost = functools.partial(self.cost, what_if)
        searches = [self.search(what_if, name) for name in self.rivals]
        if route:
            search = self.search(what_if, self.chosen.horizon)
            search.route(search.at_work([search.horizon.in_full(self.chosen)]), whole=True)
            bar = cost(self.best(what_if, route=False))
            for search in searches:
                if is_near(min(map(cost, search.leaders()), default=bar), bar):
                    search.improve()
        courses = [c for one in searches for c in one.leaders()[:1] if not one.horizon.overrun(c)]
        # What is in the table wins a tie, and so keeps its name.
        courses.sort(key=lambda course: self.known.get(course) is None)
        best = min([self.chosen, *courses], key=lambda course: round(cost(course), 2))
        self.known.setdefault(best, None)
        return best

    def name(self, course: Course) -> Any:
        """A plan's purchases, or a fleet's name or vehicles."""
        horizon = self.horizons[course.horizon]
        lots = horizon.lots_of(course)
        if horizon.span:
            return "; ".join(orders(lots, horizon.span)) or "buy nothing"
        whose = "" if horizon is self.decision.horizons[0] else " of today's"
        name = self.known.get(course)
        return (listed(traded(lots, 0)) or "no vehicle bought") + whose if name is None else name

    def lead(self, factor: float, what_if: WhatIf, rival: Course, slack: float = 0) -> float:
        """The share by which a rival is cheaper at this factor, beyond the `slack`."""
        there = what_if._replace(factor=factor)
        gap = self.cost(there, self.chosen) - self.cost(there, rival)
        return gap / abs(self.cost(USUAL, self.chosen) or 1) - slack

    def crossing(self, near: float, far: float, *case: Any) -> float:
        """The factor from which the `lead` of a case is above zero, or NaN if none is."""
        if self.lead(near, *case) >= 0:
            return near
        return brentq(self.lead, near, far, case, 1e-4) if self.lead(far, *case) > 0 else math.nan

    def switch(self, what_if: WhatIf, end: float) -> tuple[float, Course] | None:
        """The factor on the way to `end` from which another course is cheaper, and that course.

        Each step goes back to where the last winner takes the lead, and searches again there.
        """
        slack, routed = SLACK * bool(self.decision.span), list[float]()

        def challenger(factor: float) -> Course | None:
            is_new = all(abs(factor - other) > ROUTES_HOLD * factor for other in routed)
            for route in (False, True)[: 1 + is_new]:
                best = self.best(what_if._replace(factor=factor), route)
                routed.extend([factor] * route)
                if self.lead(factor, what_if, best, slack) > TIE:
                    return best
            return None

        near, factor = what_if.factor, end
        for _ in range(12):
            if rival := challenger(factor):
                factor = self.crossing(near, factor, what_if, rival, slack)
                found = factor, rival
            elif factor == end:
                return None
            elif self.lead(factor, what_if, found[1], slack) < -TIE:
                near, factor = factor, end  # Routing has put the chosen course back in front.
            else:
                break
        return found

    def questions(self) -> Iterator[tuple[tuple[str, str], Rows]]:
        """Each one's table and name, and its rows, which are worked out when they are read."""
        horizons = [self.horizons[name] for name in self.rivals]
        sources = list(energy_sources(offer.fleet for one in horizons for offer in one.offers))
        energy = {s: name for s, name in ENERGY.items() if s in (source for source, *_ in sources)}
        dearer = [WhatIf(f"{name} 30% dearer", energy=s, factor=1.3) for s, name in energy.items()]
        for what_if in STRESSES + EV_STRESSES * ("electricity" in energy) + dearer:
            yield ("stress_tests", what_if.name), self._stress(what_if)
        prices = market(self.decision.ours.first.fleet).prices
        for source, name in energy.items():
            rows = self._switches(WhatIf(name, energy=source), prices.get(source, math.nan), 0)
            yield ("switching_prices", name), rows
        bought = [lot.vehicle for one in horizons for lot in one.lots if lot.new]
        types = {horizons[0].price_key(v): (v.price, v.resale) for v in bought[::-1] if v.price}
        for key, (price, resale) in sorted(types.items()):
            rows = self._switches(WhatIf(key[0], vehicle=key), price, resale / price)
            yield ("switching_prices", f"{key[0]} at {price:,.0f}"), rows
        yield ("co2", "The next tonne"), self._abatement(all(known for *_, known in sources))
        yield ("second_thoughts", "A last look"), self._second_thoughts()

    def _stress(self, what_if: WhatIf) -> Rows:
        best = self.best(what_if, route=True)
        cost, least = self.cost(what_if, self.chosen), self.cost(what_if, best)
        horizon = self.search(what_if, self.chosen.horizon).horizon
        course, verdict = horizon.in_full(self.chosen), "yes"
        if cost == math.inf:
            cost, verdict = math.nan, f"no: {horizon.candidate(course).failure}"
        elif overrun := horizon.overrun(course):
            verdict = f"yes, but in {overrun[0]}, it {overrun[1]}"
        instead = "the same" if best == self.chosen else self.name(best)
        instead = instead if least < math.inf else "none was found"
        more = cost - self.cost(USUAL, self.chosen)
        yield [what_if.name, verdict, cost, more, instead, cost - least]

    def _switches(self, what_if: WhatIf, now: float, lowest: float) -> Rows:
        """For each way that a price can move, where a rival wins, and where the baseline does."""
        theirs = self.decision.theirs
        baseline = theirs and self.lead(1, USUAL, theirs.course) < -TIE and theirs.course
        for way, end in (("falls", lowest), ("rises", FARTHEST)):
            if found := self.switch(what_if, end):
                factor, rival = found
                even = self.crossing(1, end, what_if, baseline) if baseline else math.nan
                change = 100 * (factor - 1)
                yield [what_if.name, now, way, now * factor, change, self.name(rival), now * even]

    def _abatement(self, is_known: bool) -> Rows:
        """Ever cleaner rivals, found by a price on CO2. Each is the one whose tonnes cost least."""

        def emitted(course: Course) -> float:
            return sum(self.horizons[course.horizon].tonnes(course))

        cost, tonnes = self.cost(USUAL, self.chosen), emitted(self.chosen)
        if not (is_known and tonnes > 0):
            return
        self.switch(WhatIf("The next tonne", carbon=True, factor=0), 100 * abs(cost) / tonnes)
        rivals = [
            (c, self.cost(USUAL, c), emitted(c)) for c in self.known if c.horizon in self.rivals
        ]
        while cleaner := [one for one in rivals if one[1] < math.inf and one[2] < tonnes - 0.05]:
            rival, dearer, less = min(cleaner, key=lambda one: (one[1] - cost) / (tonnes - one[2]))
            yield [
                self.name(rival),
                tonnes - less,
                dearer - cost,
                (dearer - cost) / (tonnes - less),
            ]
            cost, tonnes = dearer, less

    def _second_thoughts(self) -> Rows:
        """The what-ifs have added plans to the pool, with which a rival may now be cheaper."""
        cost, best = self.cost(USUAL, self.chosen), self.best(USUAL, route=False)
        if (saving := cost - self.cost(USUAL, best)) > SLACK * abs(cost):
            yield [self.name(best), saving]

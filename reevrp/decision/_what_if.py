"""What-ifs: a change to every horizon of a decision, and a new search from the same pool."""

import dataclasses
import functools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from reevrp.decision._account import listed
from reevrp.decision._decision import Decision, Purchases
from reevrp.decision._horizon import Course, Horizon
from reevrp.decision._router import Router
from reevrp.decision._search import WORTH_ROUTING, FleetSearch
from reevrp.decision._year import Year

Entry = tuple[Horizon, Course]
"""A fleet or a plan, in the horizon that it was first found in."""
Change = Callable[[Horizon], Horizon]
SLACK = 0.001
"""A plan gives way to one that is cheaper by this share. Otherwise any shift of a sale would do."""
ROUTES_HOLD = 0.05
"""Fleets are not routed again within this share of a price, which would only chase the noise."""


@dataclass
class Contest:
    """The `horizons` in which a rival may be found, and the entry that was `chosen`.

    `known` has every entry that came up, with the name of those that have one in the table.
    """

    horizons: Sequence[Horizon]
    router: Router
    chosen: Entry
    baseline: Entry | None
    span: range | None = None
    known: dict[Entry, Any] = field(default_factory=dict)

    @classmethod
    def of_fleets(
        cls,
        decision: Decision,
        entries: Mapping[Any, Entry],
        horizons: Sequence[Horizon],
        router: Router,
    ) -> "Contest | None":
        """`entries` are by the accounts that have a cost."""
        if (best := decision.best) is None:
            return None
        baseline = entries.get(decision.baseline) if decision.baseline is not best else None
        names = {entry: account.name for account, entry in entries.items()}
        return cls(horizons, router, entries[best], baseline, known=names)

    def name(self, entry: Entry) -> Any:
        """A fleet's vehicles, or a plan's purchases."""
        horizon, course = entry
        lots = {lot: n for lot, n in zip(horizon.lots, course.counts, strict=True) if n}
        bought = (
            listed(Purchases([], lots).traded(at, "start")) for at in range(len(horizon.offers))
        )
        if self.span is None:
            own = (next(bought) or "no vehicle bought") + " of today's" * (
                horizon is not self.horizons[0]
            )
            return own if self.known.get(entry) is None else self.known[entry]
        return (
            "; ".join(f"{y}: {own}" for y, own in zip(self.span, bought, strict=True) if own)
            or "buy nothing"
        )

    def under(self, change: Change, title: str) -> "Rerun":
        return Rerun(self, change, title)


class Rerun:
    """A contest after a change."""

    def __init__(self, contest: Contest, change: Change, title: str) -> None:
        self.contest = contest
        entries = [contest.chosen, *filter(None, [contest.baseline])]
        horizons = dict.fromkeys([*contest.horizons, *(horizon for horizon, _ in entries)])
        self.searches = {h: FleetSearch(change(h), contest.router, title, True) for h in horizons}
        for horizon, course in (*entries, *contest.known):
            self.searches[horizon].see(self.searches[horizon].at_work([course]))

    def cost(self, entry: Entry) -> float:
        """With the same vehicles, each day on its best plan."""
        horizon, course = self.searches[entry[0]].horizon, entry[1]
        return min(horizon.cost(course), horizon.cost(horizon.in_full(course)))

    def best(self, route: bool) -> Entry:
        """By the pool's plans alone, or after every fleet that comes close has been routed."""
        contest = self.contest
        if route:
            search = self.searches[contest.chosen[0]]
            search.route(search.at_work([search.horizon.in_full(contest.chosen[1])]), whole=True)
            bar = self.cost(self.best(route=False))
            for horizon in contest.horizons:
                costs = [self.cost((horizon, one)) for one in self.searches[horizon].leaders()]
                if min(costs, default=bar) <= bar + WORTH_ROUTING * abs(bar):
                    self.searches[horizon].improve()
        entries = [
            (horizon, course)
            for horizon in contest.horizons
            for course in self.searches[horizon].leaders()[:1]
            if not any(self.searches[horizon].horizon.overruns(course))
        ]
        # What is in the table wins a tie, and so keeps its name.
        entries.sort(key=lambda entry: contest.known.get(entry) is None)
        best = min([contest.chosen, *entries], key=lambda entry: round(self.cost(entry), 2))
        contest.known.setdefault(best, None)
        return best

    def verdict(self) -> str:
        """Whether the chosen vehicles serve every day, and keep any cap on CO2."""
        horizon, course = self.searches[self.contest.chosen[0]].horizon, self.contest.chosen[1]
        when = [f"in {year}, " for year in self.contest.span] if self.contest.span else [""]
        course = min(course, horizon.in_full(course), key=horizon.cost)
        if horizon.cost(course) == math.inf:
            years = zip(when, horizon.offers, horizon.in_full(course).mixes, strict=True)
            year, offer, mix = next(one for one in years if one[1].running(one[2]) == math.inf)
            return f"no: {year}{offer.account(year, mix).failure}"
        faults = zip(when, horizon.overruns(course), strict=True)
        return next((f"yes, but {year}it {fault}" for year, fault in faults if fault), "yes")


def of_years(change: Callable[[Year], Year]) -> Change:
    """Horizons that share a year or an offer still share it afterwards."""
    year_of = functools.cache(change)
    offer_of = functools.cache(lambda offer: offer.in_year(year_of(offer.year)))
    return lambda horizon: dataclasses.replace(horizon, offers=[*map(offer_of, horizon.offers)])


def switch(
    contest: Contest, rerun: Callable[[float], Rerun], now: float, end: float, even: bool = False
) -> Iterator[tuple[float, Entry]]:
    """The value between `now` and `end` from which another entry is cheaper, if there is one.

    With `even`, only the baseline counts. Costs are nearly linear in a price, so each step goes to
    where the lines of the chosen entry and of its best rival cross, and searches again there.
    """
    size = abs(rerun(now).cost(contest.chosen))
    slack, routed = SLACK * size if contest.span and not even else 0, list[float]()

    def lead(value: float, rival: Entry) -> float:
        return rerun(value).cost(contest.chosen) - rerun(value).cost(rival) - slack

    def challenger(value: float) -> Entry | None:
        is_new = all(abs(value - other) > ROUTES_HOLD * value for other in routed)
        for route in (False, True)[: 1 + is_new]:
            best = contest.baseline if even else rerun(value).best(route)
            routed.extend([value] * route)
            if best and lead(value, best) > 1e-6 * size:
                return best
        return None

    near, far, rival = now, end, challenger(end)
    for step in range(12, -1, -1) if rival else ():
        assert rival
        behind, ahead = max(0.0, -lead(near, rival)), max(0.0, lead(far, rival))
        value = near + (far - near) * (behind / (behind + ahead or 1) if behind < math.inf else 0.5)
        if value != near and step and (other := challenger(value)):
            far, rival = value, other
        elif value != near and step and lead(value, rival) < -1e-6 * size:
            if lead(far, rival) <= 0:  # Routing has put the chosen entry back in front there.
                yield from switch(contest, rerun, value, end, even)
                return
            near = value
        else:
            yield value, rival
            return

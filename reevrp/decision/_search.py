"""The search for the cheapest mix of an offer's vehicles. docs/decision.md has the method."""

import dataclasses
import functools
import math
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from reevrp._plan import Plan
from reevrp._solve import prepare
from reevrp.decision._parallel import solve_all
from reevrp.decision._pool import Mix, Offer
from reevrp.decision._program import cheapest_mix
from reevrp.problem._fleet import Fleet, with_types

BASE_STEPS, STEPS_A_STOP = 10_000, 80
"""The budget of each solve, unless one is given."""
LEADERS, NEARLY = 3, 0.01
"""The neighbours of so many of the best mixes are tried, if those are within this share of it."""
WORTH_ROUTING = 0.03
"""A mix gets solves of its own unless the pool's plans put it more than this share behind."""
REPEATS = 3
"""How often the finalists are routed again from scratch, to show the noise."""


class Job(NamedTuple):
    day: Any
    fleet: Fleet
    start: Plan | None = None
    repeat: int = 0
    ration: float = math.inf


class Router:
    """Solves for the pool. It raises KeyboardInterrupt once the finished plans are safe there."""

    def __init__(self, options: dict[str, Any], workers: int | None, progress: bool) -> None:
        self.seed = prepare([], options)["seed"]
        self.options, self.workers, self.progress = options, workers, progress

    def route(self, offer: Offer, jobs: list[Job], title: str) -> list[Plan]:
        instances = {
            at: offer.year.equipped(job.day, job.fleet, job.ration) for at, job in enumerate(jobs)
        }
        own = {at: self._options(job, instances[at].size) for at, job in enumerate(jobs)}
        plans = solve_all(instances, self.options, self.workers, self.progress, own, title)
        finished = {at: plan for at, plan in plans.items() if not plan.interrupted}
        for at, plan in finished.items():
            offer.pool.add(jobs[at].day, plan, jobs[at].repeat)
        if len(finished) < len(jobs):
            raise KeyboardInterrupt
        return list(finished.values())

    def _options(self, job: Job, stops: int) -> dict[str, Any]:
        own = {"start": job.start, "seed": self.seed + job.repeat}
        budgeted = any(self.options.get(name) is not None for name in ("iterations", "time_limit"))
        if not budgeted and self.options.get("method") != "bpc":
            own["iterations"] = BASE_STEPS + STEPS_A_STOP * stops
        return own


class FleetSearch:
    """`seen` are the mixes that were priced, and `solved` holds each one's last solves."""

    def __init__(self, offer: Offer, router: Router, title: str) -> None:
        self.offer, self.router, self.title = offer, router, title
        self.days = list(offer.year.days)
        self.seen: set[Mix] = set()
        self.solved: dict[tuple[Any, Mix], Plan] = {}
        self._routed: set[Mix] = set()
        self._repeated: set[Mix] = set()

    def ranked(self, days: list[Any] | None = None) -> dict[Mix, float]:
        """The mixes that have a plan for all these days, with their costs, the cheapest first."""
        costs = {mix: self.offer.cost(mix, days or self.days) for mix in self.seen}
        order = sorted(costs, key=lambda mix: (round(costs[mix], 2), sum(mix), mix))
        return {mix: costs[mix] for mix in order if costs[mix] < math.inf}

    def explore(self) -> None:
        """Route each day as if vehicles could be owned for that day alone."""
        jobs = [Job(day, fleet) for day in self.days for fleet in self._spread_fleets(day)]
        plans = self.router.route(self.offer, jobs, f"{self.title}: first plans")
        self.seen.add(tuple(self.offer.most[: len(self.offer.bought)]))
        for plan in plans:
            used = Counter(route.type for route in plan.routes)
            self.seen.add(tuple(used[vehicle.name] for vehicle in self.offer.bought))

    def propose(self, days: list[Any]) -> None:
        if (mix := cheapest_mix(self.offer, days)) is not None:
            self.seen.add(mix)

    def improve(self) -> None:
        """Route the best mixes and their neighbours, until none of those is new."""
        while True:
            self.propose(self.days)
            leaders = self._leaders()
            near = {other for mix in leaders for other in self.offer.neighbours(mix)}
            self.seen |= near
            if self._leaders() != leaders:
                continue
            cost = functools.partial(self.offer.cost, days=self.days)
            bar = (1 + WORTH_ROUTING) * cost(leaders[0]) if leaders else math.inf
            waiting = ({*leaders, *near} if leaders else self.seen) - self._routed
            due = sorted(mix for mix in waiting if self._hoped_for(mix) <= bar)
            if not due:
                return
            self.route(due)

    def route(self, mixes: list[Mix]) -> None:
        """Solve each day for each mix, from its best plan so far. A mix that fails goes no further.

        So the days for which it has no plan come first.
        """
        self.seen.update(mixes)
        for has_plan in (False, True):
            starts = {mix: self.offer.plans(mix, self.days) for mix in mixes}
            todo = [
                (day, mix, own.get(day))
                for mix, own in starts.items()
                for day in self.days
                if (len(own) == len(self.days) if has_plan else day not in own)
            ]
            jobs = [Job(day, self.offer.fleet_of(mix), start) for day, mix, start in todo]
            plans = self.router.route(self.offer, jobs, f"{self.title}: {len(mixes)} fleets")
            for (day, mix, _), plan in zip(todo, plans, strict=True):
                self.solved[day, mix] = plan
            rationed = [job for day, mix, _ in todo for job in self._rationed(day, mix)]
            self.router.route(self.offer, rationed, f"{self.title}: within the power limit")
        self._routed.update(mixes)

    def _rationed(self, day: Any, mix: Mix) -> Iterator[Job]:
        """A solve does not see the power limit. If that spoils its plan, EVs get equal rations."""
        plan, options = self.solved[day, mix], self.offer.options(day, mix)
        charging, evs = self.offer.year.charging, sum(r.vehicle != "cv" for r in plan.routes)
        if evs and charging.spread and not (options and options[0].cost < (plan.cost or 0) + 0.005):
            yield Job(day, self.offer.fleet_of(mix), plan, 0, charging.limit * charging.hours / evs)

    def repeat(self, mixes: list[Mix]) -> bool:
        """Route those of the mixes from scratch that have not been. Returns whether any had not."""
        new = [mix for mix in dict.fromkeys(mixes) if mix not in self._repeated]
        jobs = [
            Job(day, self.offer.fleet_of(mix), None, repeat)
            for repeat in range(1, REPEATS + 1)
            for mix in new
            for day in self.days
        ]
        self.router.route(self.offer, jobs, f"{self.title}: noise")
        self._repeated.update(new)
        return bool(new)

    def repeated_costs(self, mix: Mix) -> np.ndarray:
        """The yearly cost by the plans of each repeat alone, or NaN where those do not serve."""
        costs = np.array([self.offer.cost(mix, self.days, at + 1) for at in range(REPEATS)])
        return np.where(np.isinf(costs), np.nan, costs)

    def _leaders(self) -> list[Mix]:
        ranked = list(self.ranked().items())[:LEADERS]
        return [mix for mix, cost in ranked if cost <= (1 + NEARLY) * ranked[0][1]]

    def _hoped_for(self, mix: Mix) -> float:
        """Its cost. Without plans, or under a power limit, that with any number of its types."""
        offer, total = self.offer, float(self.offer.ownership @ mix)
        cost = offer.cost(mix, self.days)
        if math.isfinite(cost) and math.isinf(offer.year.charging.limit):
            return cost
        present = np.array([*mix, *offer.most[len(mix) :]]) > 0
        for day in self.days:
            plans = (p.costs[:, present].min(axis=1, initial=math.inf) for p in offer.priced(day))
            least = min((routes.sum() for routes in plans), default=math.inf)
            total += offer.year.days[day].weight * least if least < math.inf else 0
        return total

    def _spread_fleets(self, day: Any) -> Iterator[Fleet]:
        """All types, and each bought type with the rented ones, with ownership as a fixed cost.

        It is spread over the year, and for all types also over the days that are like this one.
        """
        offer, year = self.offer, sum(one.weight for one in self.offer.year.days.values())
        every = range(len(offer.bought))
        ways = [(tuple(every), year), (tuple(every), offer.year.days[day].weight)]
        for kinds, days in dict.fromkeys(ways + [((kind,), year) for kind in every]):
            spread = [
                dataclasses.replace(vehicle, fixed_cost=vehicle.fixed_cost + cost / days)
                for kind, (vehicle, cost) in enumerate(
                    zip(offer.bought, offer.ownership, strict=True)
                )
                if kind in kinds
            ]
            yield with_types(offer.fleet, spread + offer.rented)

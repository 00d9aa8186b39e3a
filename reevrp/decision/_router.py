"""The solves that fill a pool."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from reevrp._solve import prepare
from reevrp.decision._offer import Offer
from reevrp.decision._parallel import solve_all
from reevrp.problem._errors import InputError
from reevrp.problem._fleet import Fleet

BASE_STEPS, STEPS_A_STOP = 10_000, 80
"""The budget of each solve, unless one is given."""
GLANCE, LEAST_STEPS = 0.25, 3000
"""The share of the budget for a first look at a fleet, where there are many years or what-ifs.

With fewer steps than the second, `lns` misses the best plan even for a handful of stops.
"""


class Order(NamedTuple):
    """A day to route, if the first of the `questions` is new. The result answers all of them."""

    offer: Offer
    day: Any
    fleet: Fleet
    questions: list[Any]
    start: Any = None
    glance: bool = False
    repeat: int = 0
    ration: float = math.inf


@dataclass
class Router:
    """`options` are those of `solve`."""

    options: dict[str, Any]
    workers: int | None = None
    progress: bool = True

    @classmethod
    def of(cls, options: dict[str, Any]) -> "Router":
        if "start" in options:
            raise InputError("a decision takes no start, as it routes many days")
        workers, progress = options.pop("workers", None), options.pop("progress", True)
        prepare([], options)
        return cls(options, workers, progress)

    @property
    def budget(self) -> dict[str, Any]:
        """What was given of one."""
        given = {name: self.options.get(name) for name in ("iterations", "time_limit")}
        return {name: value for name, value in given.items() if value is not None}

    def route(self, orders: Iterable[Order], title: str) -> None:
        """Solve what is new. Ctrl-C is raised once the finished plans are safe in the pool."""
        due = {o.questions[0]: o for o in orders if o.questions[0] not in o.offer.pool.solved}
        days = {key: o.offer.year.equipped(o.day, o.fleet, o.ration) for key, o in due.items()}
        own = {key: self._options(order, days[key].size) for key, order in due.items()}
        plans = solve_all(days, self.options, self.workers, self.progress, own, title)
        finished = {key: plan for key, plan in plans.items() if not plan.interrupted}
        for key, plan in finished.items():
            offer, day, _, questions, *_ = due[key]
            offer.pool.add(offer.year.days[day].instance, plan, due[key].repeat)
            offer.pool.solved |= dict.fromkeys(questions, plan)
        if len(finished) < len(due):
            raise KeyboardInterrupt

    def _options(self, order: Order, stops: int) -> dict[str, Any]:
        budget = self.budget
        if self.options.get("method") != "bpc":
            budget = budget or {"iterations": BASE_STEPS + STEPS_A_STOP * stops}
            if order.glance and (steps := budget.get("iterations")):
                budget["iterations"] = max(math.ceil(GLANCE * steps), min(steps, LEAST_STEPS))
            if order.glance and "time_limit" in budget:
                budget["time_limit"] *= GLANCE
        return budget | {"start": order.start, "seed": self.options.get("seed", 1) + order.repeat}

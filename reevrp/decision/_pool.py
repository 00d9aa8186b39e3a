"""All the plans that a decision has found, and the solves that find them."""

import math
import sys
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from reevrp._plan import Plan
from reevrp._solve import prepare
from reevrp.decision._dispatch import Found
from reevrp.decision._parallel import solve_all
from reevrp.problem._errors import InputError
from reevrp.problem._instance import Instance
from reevrp.problem._routes import Tour, positions

BASE_STEPS, STEPS_A_STOP = 10_000, 80
"""The budget of each solve, unless one is given."""
GLANCE, LEAST_STEPS = 0.25, 3000
"""The share of the budget for a first look at a fleet, where there are many years or what-ifs.

With fewer steps than the second, `lns` misses the best plan even for a handful of stops.
"""


class Order(NamedTuple):
    """A solve of `instance`, which is a `day` with a fleet. It answers all of the `questions`."""

    questions: list[Any]
    day: Instance
    instance: Instance
    start: Any = None
    glance: bool = False
    repeat: int = 0


class Pool:
    """The plans for each day's stops. Days that differ only in weather or prices share them.

    Attributes
    ----------
    tours, costs
        Each day's routes by their numbers, and what they cost on each type that was priced.
    found
        The plans by day and by the repeat of the search that found them. None has those of all.
    solved
        The result of every solve by what was asked, so that nothing is asked twice.
    grown
        Days with more volume, as `Year.under` keeps them.
    settings
        What it takes to get the same plans again.
    """

    def __init__(self, workers: int | None = None, progress: bool = True, **options: Any) -> None:
        if "start" in options:
            raise InputError("a decision takes no start, as it routes many days")
        full = prepare([], options)
        self.options, self.workers, self.progress = options, workers, progress
        self.method, self.seed = full["method"], full["seed"]
        self.budget = {n: full[n] for n in ("iterations", "time_limit") if full[n] is not None}
        self.settings = {
            "Version of reevrp": sys.modules["reevrp"].__version__,
            "Method": self.method,
            "Seed": self.seed,
            "Effort of a solve": ", ".join(f"{name}={x}" for name, x in self.budget.items())
            or f"{BASE_STEPS:,} iterations, and {STEPS_A_STOP} for each stop",
        }
        self.tours = defaultdict[Instance, list[Tour]](list)
        self.costs = defaultdict[Any, list[float]](list)
        self.found = defaultdict[tuple[Instance, int | None], list[Found]](list)
        self.plans: set[Any] = set()
        self.solved: dict[Any, Plan] = {}
        self.grown: dict[Any, Instance] = {}
        self._numbers: dict[Any, int] = {}

    def route(self, orders: list[Order], title: str) -> bool:
        """Returns whether there were any. Ctrl-C is raised once the finished plans are safe."""
        due = {order.questions[0]: order for order in orders}
        instances = {key: order.instance for key, order in due.items()}
        own = {key: self._options(order) for key, order in due.items()}
        plans = solve_all(instances, self.options, self.workers, self.progress, own, title)
        finished = {key: plan for key, plan in plans.items() if not plan.interrupted}
        for key, plan in finished.items():
            self._add(due[key], plan)
        if len(finished) < len(due):
            raise KeyboardInterrupt
        return bool(due)

    def _options(self, order: Order) -> dict[str, Any]:
        budget = dict(self.budget)
        if self.method != "bpc":
            budget = budget or {"iterations": BASE_STEPS + STEPS_A_STOP * order.day.size}
            if order.glance and (steps := budget.get("iterations")):
                budget["iterations"] = max(math.ceil(GLANCE * steps), min(steps, LEAST_STEPS))
            if order.glance and "time_limit" in budget:
                budget["time_limit"] *= GLANCE
        return budget | {"start": order.start, "seed": self.seed + order.repeat}

    def _add(self, order: Order, plan: Plan) -> None:
        day, numbers = order.day, []
        for stops in positions(day, plan.routes):
            if (route := (day, *stops)) not in self._numbers:
                self.tours[day].append(Tour(day, stops))
                self._numbers[route] = len(self.tours[day]) - 1
            numbers.append(self._numbers[route])
        key = day, order.repeat, *sorted(numbers)
        if plan.cost is not None and key not in self.plans:
            for repeat in (None, order.repeat):
                self.found[day, repeat].append(Found(np.array(numbers, int), plan.details))
            self.plans.add(key)
        self.solved |= dict.fromkeys(order.questions, plan)

"""Solving several variants of one depot so that their costs can be compared."""

import contextlib
import dataclasses
import math
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd
from tqdm import tqdm

from reevrp._plan import Plan
from reevrp._solve import solve
from reevrp.problem._check import check, measure, positions, with_vehicles
from reevrp.problem._errors import InputError
from reevrp.problem._fleet import assign_vehicles, route_cost
from reevrp.problem._instance import Instance


def sweep(
    instance: Instance,
    parameter: str,
    values: Iterable[Any],
    *,
    progress: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Solve `instance` at each value of one parameter, and return a row for each.

    Every value gets the same effort, and then every plan is offered to every value. So cost never
    rises with more vehicles, range, hours or capacity. After Ctrl-C the table holds the values
    that were reached.

    Parameters
    ----------
    parameter
        A field of `Fleet`, in the fleet's units, or "drop_time" in seconds.
    options
        Passed to `solve`, such as `method`, `time_limit` or `iterations`.

    Returns
    -------
    The value, the `status`, the columns of `Plan.summary`, any `reason`, and the `plan` itself.
    """
    values = list(values)
    variants = [instance.replace(**{parameter: value}) for value in values]
    plans: dict[int, Plan] = {}
    with contextlib.suppress(KeyboardInterrupt):
        for at, variant in enumerate(tqdm(variants, disable=not progress, leave=False)):
            plans[at] = solve(variant, **options)
            if plans[at].interrupted:
                break
    rows = [
        {parameter: values[at], "status": plan.status, "cost": plan.cost, **plan.summary()}
        | {"reason": plan.reason, "plan": plan}
        for at, plan in share_plans(plans).items()
    ]
    return pd.DataFrame(rows)


def share_plans(plans: Mapping[Any, Plan]) -> dict[Any, Plan]:
    """Offer each plan's routes, with vehicles assigned anew, to every other variant.

    The variants differ only in what `Instance.replace` changes.
    """
    offers = [_Offer(plan) for plan in plans.values() if plan.routes]
    return {name: _cheapest(plan, offers) for name, plan in plans.items()}


class _Offer:
    """A plan's routes, added up once so that they can be priced for many variants."""

    def __init__(self, plan: Plan) -> None:
        self.tours = positions(plan.instance, plan.routes)
        self.totals = [measure(plan.instance, tour) for tour in self.tours]
        self.drops = [plan.instance.drops[tour].sum() for tour in self.tours]
        self.drop_time = plan.instance.drop_time

    def cost(self, instance: Instance) -> float:
        """The cost in `instance`, or infinity where a route is clearly too full or too long."""
        fleet, slower = instance.fleet, instance.drop_time - self.drop_time
        for route, drops in zip(self.totals, self.drops, strict=True):
            hours = (route.seconds + slower * drops) / 3600
            if max(route.packages / fleet.capacity, hours / fleet.shift_hours) > 1.000001:
                return math.inf
        lengths = [route.metres for route in self.totals]
        vehicles = assign_vehicles(fleet, lengths)
        return sum(route_cost(fleet, *route) for route in zip(vehicles, lengths, strict=True))


def _cheapest(plan: Plan, offers: list[_Offer]) -> Plan:
    costs = [offer.cost(plan.instance) for offer in offers]
    for at in sorted(range(len(offers)), key=costs.__getitem__):
        if costs[at] >= (math.inf if plan.cost is None else plan.cost):
            break
        routes = with_vehicles(plan.instance, offers[at].tours)
        with contextlib.suppress(InputError):
            cost, status = check(plan.instance, routes), plan.status if plan.routes else "feasible"
            return dataclasses.replace(plan, routes=routes, cost=cost, status=status, reason="")
    return plan

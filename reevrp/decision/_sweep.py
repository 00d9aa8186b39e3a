"""Solving several variants of one depot so that their costs can be compared."""

import contextlib
import dataclasses
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from reevrp._plan import Plan
from reevrp.decision._parallel import solve_all
from reevrp.problem._check import check, with_vehicles
from reevrp.problem._costs import assign_vehicles, broken_limits, route_cost
from reevrp.problem._errors import InputError
from reevrp.problem._instance import Instance, restored
from reevrp.problem._routes import Tour, positions


def sweep(
    instance: Instance,
    parameter: str,
    values: Iterable[Any],
    *,
    workers: int | None = 1,
    progress: bool = False,
    **options: Any,
) -> pd.DataFrame:
    """Solve `instance` at each value of one parameter, and return a row for each.

    Every value gets the same effort, and then every plan is offered to every value. So cost never
    rises with more vehicles, range, hours or capacity. After Ctrl-C the table holds the values
    that were reached. With `leave_out`, or if the instance has stops left out, each value serves
    the stops that it can. One may then be cheaper for serving fewer; the column `left_out` counts
    them.

    Parameters
    ----------
    parameter
        What `Instance.replace` takes: a field of `Fleet` in the fleet's units, one of a vehicle
        type such as "small van.count", or "drop_time" in seconds.
    workers
        How many values to solve at once. None is one a core.
    options
        Passed to `solve`, such as `method`, `time_limit` or `iterations`.

    Returns
    -------
    The value, the `status`, the columns of `Plan.summary`, any `reason`, and the `plan` itself.
    """
    values = list(values)
    if instance.left_out:  # they come back wherever a value can serve them
        instance, options = restored(instance), options | {"leave_out": True}
    variants = {at: instance.replace(**{parameter: value}) for at, value in enumerate(values)}
    plans = solve_all(variants, options, workers, progress)
    rows = [
        {parameter: values[at], "status": plan.status, "cost": plan.cost, **plan.summary()}
        | ({"left_out": len(plan.left_out)} if options.get("leave_out") else {})
        | {"reason": plan.reason, "plan": plan}
        for at, plan in share_plans(plans).items()
    ]
    return pd.DataFrame(rows)


def share_plans(plans: Mapping[Any, Plan]) -> dict[Any, Plan]:
    """Offer each plan's routes, with vehicles assigned anew, to every other variant.

    The variants differ only in what `Instance.replace` changes. Those that leave out other stops
    share nothing.
    """
    offers = defaultdict(list)
    for plan in (plan for plan in plans.values() if plan.routes):
        offers[plan.instance.ids].append(_Offer(plan))
    return {name: _cheapest(plan, offers[plan.instance.ids]) for name, plan in plans.items()}


class _Offer:
    """A plan's routes, added up once for each pace so that they can be priced for many variants."""

    def __init__(self, plan: Plan) -> None:
        self.tours = positions(plan.instance, plan.routes)
        self._measured: dict[Any, list[Tour]] = {}

    def cost(self, instance: Instance) -> float:
        """The cost in `instance`, or infinity where a route fits no type of vehicle."""
        fleet, pace = instance.fleet, (instance.drop_time, instance.traffic)
        if pace not in self._measured:
            self._measured[pace] = [Tour(instance, stops) for stops in self.tours]
        tours = self._measured[pace]
        for tour in tours:
            if all(any(broken_limits(fleet, v, tour.totals(v))) for v in fleet.types[::-1]):
                return math.inf
        driven = zip(assign_vehicles(fleet, tours), tours, strict=True)
        return sum(route_cost(fleet, vehicle, tour.totals(vehicle)) for vehicle, tour in driven)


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

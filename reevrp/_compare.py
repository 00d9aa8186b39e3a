"""Solving several variants of one depot so that their costs can be compared."""

import contextlib
import dataclasses
from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd
from tqdm.auto import tqdm

from reevrp._check import check, positions, with_vehicles
from reevrp._errors import InputError
from reevrp._instance import Instance
from reevrp._plan import Plan
from reevrp._solve import solve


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
    """Offer each plan's routes, with vehicles assigned anew, to every other variant."""
    offers = [positions(plan.instance, plan.routes) for plan in plans.values() if plan.routes]
    return {name: _cheapest(plan, offers) for name, plan in plans.items()}


def _cheapest(plan: Plan, offers: list[list[list[int]]]) -> Plan:
    for tours in offers:
        routes = with_vehicles(plan.instance, tours)
        try:
            cost = check(plan.instance, routes)
        except InputError:
            continue
        if plan.cost is None or cost < plan.cost:
            status = plan.status if plan.routes else "feasible"
            plan = dataclasses.replace(plan, routes=routes, cost=cost, status=status, reason="")
    return plan

"""The best way for given vehicles to drive a plan's routes."""

import contextlib
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from reevrp.decision._charging import Charging
from reevrp.engine._kernel import Array


class Found(NamedTuple):
    """A plan as the numbers of its `routes`."""

    routes: Array
    details: dict[str, Any]


class Dispatch(NamedTuple):
    """A day's plan, the type of each of its routes, and what they cost and draw."""

    cost: float
    found: Found
    kinds: Array
    draw: float = 0.0


def matched(plans: list[Found], costs: Array, counts: Array) -> list[Dispatch]:
    """The cheapest vehicles for each plan that so many of each type can drive, cheapest first.

    `costs` has a row for each route and a column for each type, and is infinite past a limit.
    """
    ways, longest = [], max((len(found.routes) for found in plans), default=0)
    vehicles = np.repeat(np.arange(len(counts)), np.minimum(counts, longest))
    table = costs[:, vehicles]
    for found in plans:
        if len(found.routes) <= len(vehicles):
            own = table[found.routes]
            with contextlib.suppress(ValueError):  # Some route has no vehicle that can drive it.
                routes, chosen = linear_sum_assignment(own)
                ways.append(Dispatch(own[routes, chosen].sum(), found, vehicles[chosen]))
    return sorted(ways, key=lambda way: way.cost)


def shedding(
    way: Dispatch, costs: Array, draws: Array, counts: Array, charging: Charging, worth: float
) -> Iterator[Dispatch]:
    """Vehicles for one plan's routes that draw ever less, within the depot's limit.

    It starts from the cheapest `way`. Two vehicles then trade routes, one of which may be none,
    wherever that sheds a kW for least. That goes on to the limit, and then while a kW is `worth`
    its cost. `costs` and `draws` are by route of this plan and type.
    """
    kinds, routes = way.kinds, np.arange(len(costs))
    while True:
        drawn = draws[routes, kinds].sum(axis=0)
        if not (over := charging.fault(drawn.max())):
            yield Dispatch(costs[routes, kinds].sum(), way.found, kinds, drawn.max())
            if not (worth and drawn.any()):
                return
        idle = np.flatnonzero(counts > np.bincount(kinds, minlength=len(counts)))
        drivers = np.concatenate([kinds, idle])
        table = np.zeros((len(drivers), len(drivers), 1 + len(drawn)))
        table[routes] = np.dstack([costs, draws])[:, drivers]
        moved = table - table.diagonal().T[:, None]
        traded = moved + moved.transpose(1, 0, 2)
        after = drawn + traded[..., 1:]
        if over:  # Several moments may be over the limit, and a trade may mend only one.
            excess = np.maximum(drawn - charging.limit, 0).sum()
            shed = excess - np.maximum(after - charging.limit, 0).sum(axis=2)
        else:
            shed = drawn.max() - after.max(axis=2)
        rates = np.where(shed > 1e-9, traded[..., 0] / np.maximum(shed, 1e-9), math.inf)
        if rates.min() >= (math.inf if over else worth):
            return
        one, other = divmod(rates.argmin(), len(drivers))
        drivers[[one, other]] = drivers[[other, one]]
        kinds = drivers[routes]

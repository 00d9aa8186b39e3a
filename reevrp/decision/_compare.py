"""Which fleet to buy: what each costs and emits over a year of different days."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from reevrp._plan import Plan
from reevrp.decision._parallel import solve_all
from reevrp.decision._sweep import share_plans
from reevrp.decision._year import Day, PerDay, named, year_of
from reevrp.problem._costs import electric_metres
from reevrp.problem._diagnose import unservable_stops
from reevrp.problem._errors import InputError, warn
from reevrp.problem._fleet import CO2, METRES, Fleet, VehicleType
from reevrp.problem._instance import Instance, without
from reevrp.problem._routes import measure, positions

COLUMNS = ["fleet", "status", "recommended", "cost", "ownership", "running", "saving"]
COLUMNS += ["extra_price", "payback_years", "co2_tonnes", "days_unserved", "unserved"]
COLUMNS += ["vehicles", "plans"]
FAILURES = {"infeasible": "proved infeasible", "unknown": "no plan found"}


def compare_fleets(
    days: Mapping[Any, Instance] | Iterable[Instance],
    fleets: Mapping[Any, Fleet] | Iterable[Fleet],
    *,
    today: Any = None,
    stands_for: PerDay | None = None,
    range_share: PerDay | None = None,
    days_a_year: float | None = None,
    interest: float = 0,
    leave_out: bool = False,
    workers: int | None = None,
    progress: bool = True,
    **options: Any,
) -> pd.DataFrame:
    """Route every day with every fleet, and return a row for each fleet's year.

    Every solve gets the same effort, and each day's plans are offered to every fleet. After Ctrl-C
    the table holds the finished plans, and estimates the year from the days that are complete.

    Parameters
    ----------
    days
        Instances, by name or in a list. Their own fleets are not used.
    fleets
        The candidates, by name or in a list. Ownership comes from each `VehicleType`'s `price`,
        `life_years` and `yearly_cost`. Of a type without a `count`, the fleet owns as many as its
        plans use on the busiest day.
    today
        The name of the fleet that savings and payback are measured against. By default the first.
    stands_for
        How many days a year are like a day, such as {"peak": 20}. The days that it does not name
        share the rest of the year equally.
    range_share
        The share of its range that every EV has on a day, such as {"winter": 0.7}.
    days_a_year
        Working days. By default 250, or the sum of `stands_for` if that names every day.
    interest
        On the money tied up in vehicles, such as 0.06 a year.
    leave_out
        Whether to go on without the stops that no vehicle of any of the fleets can serve.
    workers
        How many solves run at once. The default is one a core.
    options
        Passed to `solve` for each day and fleet, such as `time_limit` or `iterations`.

    Returns
    -------
    The `fleet`, its `status`, and whether it is `recommended`. In USD a year, its `cost`, which is
    `ownership` plus `running`, and its `saving`. Its `extra_price`, `payback_years` and
    `co2_tonnes` a year. Its `days_unserved` a year, with each day's reason in `unserved`. The
    `vehicles` that it owns by type, and its `plans` by day. A fleet that fails has no cost.
    """
    year, fleets = (
        year_of(days, stands_for, range_share, days_a_year),
        named(fleets, Fleet, "fleet"),
    )
    today = next(iter(fleets)) if today is None else today
    if today not in list(fleets):
        raise InputError(f"today must name one of the fleets, {list(fleets)}, not {today!r}")
    if not (isinstance(interest, Real) and 0 <= float(interest) < 1):
        raise InputError(f"interest must be a share a year, such as 0.06, not {interest!r}")
    if not any(v.price or v.yearly_cost for fleet in fleets.values() for v in fleet.types):
        warn("no VehicleType has a price or a yearly_cost, so owning a vehicle costs nothing")

    # Day by day, so that what is done at Ctrl-C compares like with like.
    variants = {
        (day, fleet): variant
        for day in year
        for fleet, variant in _variants(year[day], fleets, leave_out).items()
    }
    plans = _shared(solve_all(variants, options, workers, progress), year, fleets)
    begun = [own for own in plans.values() if own]
    complete = [day for day in year if begun and all(day in own for own in begun)]
    finished = all(len(own) == len(year) for own in plans.values())
    if not finished:
        warn(
            f"interrupted: the figures are estimates from {len(complete)} of the {len(year)} days, "
            "and no fleet is recommended"
        )
    rows = {
        name: _service(plans[name], year, finished)
        | _ownership(fleet, plans[name], interest)
        | _operation(plans[name], year, complete)
        for name, fleet in fleets.items()
    }
    return _against(rows, today)


def _variants(day: Day, fleets: dict[Any, Fleet], leave_out: bool) -> dict[Any, Instance]:
    """The day for each fleet. All have the same stops, or the one that serves least would win."""

    def equipped(stops: Instance, fleet: Fleet) -> Instance:
        electric = [v for v in fleet.types if v.powertrain != "cv" and day.range_share != 1]
        ranges = {f"{v.name}.ev_range": v.ev_range * day.range_share for v in electric}
        return stops.replace(fleet=fleet, **ranges)

    stops = day.instance
    while leave_out:
        first, *others = (unservable_stops(equipped(stops, fleet)) for fleet in fleets.values())
        hopeless = {stop: why for stop, why in first.items() if all(stop in o for o in others)}
        if not hopeless:
            break
        stops = without(stops, hopeless)
    return {name: equipped(stops, fleet) for name, fleet in fleets.items()}


def _shared(
    solved: dict[Any, Plan], year: dict[Any, Day], fleets: dict[Any, Fleet]
) -> dict[Any, dict[Any, Plan]]:
    """Plans by fleet and day, without those cut short. Days of one instance share plans too."""
    groups: dict[Instance, dict[Any, Plan]] = defaultdict(dict)
    for key, plan in solved.items():
        if not plan.interrupted:
            groups[year[key[0]].instance][key] = plan
    best = {key: plan for group in groups.values() for key, plan in share_plans(group).items()}
    return {name: {day: best[day, name] for day in year if (day, name) in best} for name in fleets}


def _service(plans: dict[Any, Plan], year: dict[Any, Day], finished: bool) -> dict[str, Any]:
    failed = {day: plan for day, plan in plans.items() if plan.cost is None}
    statuses = [s for s in FAILURES if any(plan.status == s for plan in failed.values())]
    return {
        "status": statuses[0] if statuses else "feasible" if finished else "interrupted",
        "days_unserved": math.fsum(year[day].weight for day in failed),
        "unserved": {day: f"{FAILURES[p.status]}: {p.reason}" for day, p in failed.items()},
        "plans": plans,
    }


def _ownership(fleet: Fleet, plans: dict[Any, Plan], interest: float) -> dict[str, Any]:
    used = [Counter(route.type for route in plan.routes) for plan in plans.values()]
    owned = {
        v: max((day[v.name] for day in used), default=0) if v.count is None else v.count
        for v in fleet.types
    }
    if any(v.count is None for v in fleet.types) and not (
        plans and all(plan.cost is not None for plan in plans.values())
    ):  # a day without a plan might need any number
        return {"vehicles": {}} | dict.fromkeys(["price", "upkeep", "ownership"], math.nan)
    upkeep = math.fsum(count * v.yearly_cost for v, count in owned.items())
    capital = math.fsum(n * v.price * _annuity(interest, v.life_years) for v, n in owned.items())
    return {
        "vehicles": {v.name: count for v, count in owned.items() if count},
        "price": math.fsum(count * v.price for v, count in owned.items()),
        "upkeep": upkeep,
        "ownership": upkeep + capital,
    }


def _annuity(interest: float, years: float) -> float:
    """The equal yearly payment that repays one dollar, with interest."""
    return interest / -math.expm1(-years * math.log1p(interest)) if interest else 1 / years


def _operation(plans: dict[Any, Plan], year: dict[Any, Day], days: list[Any]) -> dict[str, float]:
    """A year's running cost and CO2, if it is made of `days` in their proportions."""
    if not (days and plans) or any(plan.cost is None for plan in plans.values()):
        return {"running": math.nan, "co2_tonnes": math.nan}
    weights = np.array([year[day].weight for day in days])
    weights *= sum(day.weight for day in year.values()) / weights.sum()
    cost, kg = weights @ np.array([(plans[day].cost, _co2(plans[day])) for day in days])
    return {"running": cost, "co2_tonnes": kg / 1000}


def _co2(plan: Plan) -> float:
    fleet, kg = plan.instance.fleet, 0.0
    types: dict[Any, VehicleType] = {vehicle.name: vehicle for vehicle in fleet.types}
    for route, tour in zip(plan.routes, positions(plan.instance, plan.routes), strict=True):
        vehicle, metres = types[route.type], measure(plan.instance, tour).metres
        electric = electric_metres(fleet, vehicle, metres)
        driven = {"electric_co2": electric, "fuel_co2": metres - electric}
        for mode, usual in CO2[vehicle.powertrain].items():
            own = getattr(vehicle, mode)
            kg += driven[mode] * (usual / METRES["mi"] if own is None else own / METRES[fleet.unit])
    return kg


def _against(rows: dict[Any, dict[str, Any]], today: Any) -> pd.DataFrame:
    """The table, with each fleet set against today's."""
    for row in rows.values():
        row["cost"] = row["ownership"] + row["running"]
    base = rows[today]
    serving = [name for name in (today, *rows) if rows[name]["status"] == "feasible"]
    best = sorted(serving, key=lambda name: round(rows[name]["cost"], 2))[:1]
    for name, row in rows.items():
        # The price is what is paid back, so its yearly share is no part of the gain.
        gain = base["running"] + base["upkeep"] - row["running"] - row["upkeep"]
        row["extra_price"] = row["price"] - base["price"]
        row["payback_years"] = math.nan if row is base else _payback(row["extra_price"], gain)
        row |= {"fleet": name, "saving": base["cost"] - row["cost"], "recommended": name in best}
    return pd.DataFrame(list(rows.values()), columns=COLUMNS)


def _payback(extra_price: float, gain: float) -> float:
    if math.isnan(gain) or (extra_price < 0 and gain < 0):
        return math.nan
    if extra_price <= 0 <= gain:
        return 0.0
    return extra_price / gain if gain > 0 else math.inf

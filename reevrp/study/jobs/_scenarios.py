"""The scenarios of Sections 6.3 to 6.7, and solving them for one depot."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reevrp._plan import Plan
from reevrp.decision._sweep import share_plans
from reevrp.engine._revisions import SCENARIOS, revision
from reevrp.problem._check import appraise, with_vehicles
from reevrp.problem._costs import broken_limits, route_cost
from reevrp.problem._errors import InputError
from reevrp.problem._fleet import Fleet
from reevrp.problem._instance import Instance
from reevrp.problem._routes import Route, positions, tours_of
from reevrp.problem._units import METRES
from reevrp.region import Region
from reevrp.study._config import EnergyPrices, RegionSearch, Scenarios
from reevrp.study.jobs._checkpoints import Rows, rows_once, solve_once
from reevrp.study.jobs._provenance import depot_fingerprint, fingerprint, fleet_facts

SEARCH_COLUMNS = ("cost", "miles", "hours", "vehicles")
"""These are also kept as each scenario's own search left them, before plans were shared."""


def list_scenarios(scenarios: Mapping[str, Any]) -> pd.DataFrame:
    """Each scenario's settings, and the parameter in which it `varies` from its baseline.

    The control is the REEV baseline again, searched with other seeds.
    """
    config = Scenarios.parse(scenarios)
    shared = config.baseline.model_dump(exclude={"reev_range", "bev_range"})
    rows = {}
    for kind in ("reev", "bev"):
        base = {"ev_type": kind, **shared, "ev_range": getattr(config.baseline, f"{kind}_range")}
        if kind == "reev":
            rows["all-cv"] = base | {"ev_type": "cv", "evs": 0, "varies": "evs"}
            rows["control"] = base | {"varies": "seed"}
        rows[f"{kind}-baseline"] = base | {"varies": "nothing"}
        changes = {name: getattr(config, name) for name in ("evs", "shift_hours", "capacity")}
        changes["ev_range"] = getattr(config, f"{kind}_range")
        changes["drop_minutes"] = config.drop_minutes if kind == "reev" else []
        for name, values in changes.items():
            for value in (value for value in values if value != base[name]):
                rows[f"{kind}-{name}-{value:g}"] = base | {name: value, "varies": name}
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("scenario")


def scenario_instance(instance: Instance, scenario: Mapping[str, Any]) -> Instance:
    """A depot's instance under one row of `list_scenarios`."""
    fields = {name: scenario[name] for name in ("evs", "capacity", "shift_hours", "ev_range")}
    kind = "bev" if scenario["ev_type"] == "bev" else "reev"
    return instance.replace(**fields, ev_type=kind, drop_time=60 * scenario["drop_minutes"])


def solve_depot(
    region: Region,
    depot: str,
    *,
    scenarios: Mapping[str, Any],
    energy: Mapping[str, Any],
    search: Mapping[str, Any],
    checkpoints: str | Path | None = None,
    only: Sequence[str] | None = None,
) -> pd.DataFrame:
    """A row for each scenario, or `only` those named. The mappings are sections of the config.

    Every scenario is searched from scratch with the same effort; searches found in `checkpoints`
    are not redone. Each plan is then offered to every other scenario. `diesel_routes_cost` is what
    a scenario would cost on the routes that were searched for diesel trucks alone.
    """
    table, config = list_scenarios(scenarios), RegionSearch.parse(search)
    if unknown := set(() if only is None else only) - set(table.index):
        raise InputError(f"there is no scenario {min(unknown)!r}, only {', '.join(table.index)}")
    table = table if only is None else table.loc[list(only)]
    fleet = EnergyPrices.parse(energy).fleet()
    facts = [SCENARIOS, revision(config.method, fleet), depot_fingerprint(region, depot)]
    rows = rows_once(
        checkpoints,
        "region",
        [*facts, fleet_facts(fleet), table.to_csv(), config.model_dump()],
        lambda: _solve_scenarios(region, depot, fleet, table, config, checkpoints),
    )
    return pd.DataFrame(rows).drop(columns="seconds_to_best", errors="ignore")


def _solve_scenarios(
    region: Region,
    depot: str,
    fleet: Fleet,
    table: pd.DataFrame,
    config: RegionSearch,
    checkpoints: str | Path | None,
) -> Rows:
    instance = region.instance(depot, fleet)
    stops, options = fingerprint(instance), config.budget.options(instance.size)
    searched: dict[Any, Plan] = {}
    for name, scenario in table.iterrows():
        first = config.seed + config.runs * (name == "control")
        variant = scenario_instance(instance, dict(scenario))
        runs = [
            solve_once(variant, stops, checkpoints, method=config.method, seed=seed, **options)
            for seed in range(first, first + config.runs)
        ]
        searched[name] = min(runs, key=lambda plan: (plan.cost is None, plan.cost))
        if searched[name].cost is None:
            raise InputError(f"depot {depot}, scenario {name}: {searched[name].reason}")
    rows, diesel = [], searched.get("all-cv")
    for name, plan in share_plans(searched).items():
        own = searched[name].summary()
        rows.append(
            {"depot": depot, "scenario": name, **table.loc[name], "stops": instance.size}
            | {"service_miles": instance.service_distance.sum() / METRES["mi"]}
            | plan.summary()
            | {f"search_{column}": own[column] for column in SEARCH_COLUMNS}
            | {"diesel_routes_cost": diesel and _cost_of(diesel.routes, plan.instance)}
            | {"cost_by_evs": _by_evs(plan, searched.values()) if name == "reev-baseline" else None}
            | {key: value for key, value in plan.details.items() if key != "iteration_limit"}
            | {"runs": config.runs, "data": "synthetic" if region.synthetic else "public"}
        )
    return rows


def _cost_of(routes: Sequence[Route], instance: Instance) -> float | None:
    """That of these routes on the instance's best vehicles, if they keep its limits."""
    cost, faults = appraise(instance, with_vehicles(instance, positions(instance, routes)))
    return None if faults else cost


def _by_evs(baseline: Plan, plans: Iterable[Plan]) -> str:
    """The least cost with no REEV, one, two and so on, by any plan that fits the baseline."""
    instance, most = baseline.instance, len(baseline.routes)
    least, fleet = np.full(most + 1, np.inf), instance.fleet
    for plan in plans:
        totals = [tour.totals(fleet.types[1]) for tour in tours_of(instance, plan.routes)]
        if not any(any(broken_limits(fleet, fleet.types[1], route)) for route in totals):
            reev, cv = ([route_cost(fleet, v, route) for route in totals] for v in fleet.types)
            savings = -np.sort(np.minimum(0, np.r_[np.subtract(reev, cv), np.zeros(most)]))
            least = np.minimum(least, sum(cv) - np.r_[0, savings[:most].cumsum()])
    return " ".join(f"{cost:.2f}" for cost in least)

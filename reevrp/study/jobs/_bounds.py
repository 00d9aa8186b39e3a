"""Lower bounds on the cost of a sample of the region's depots, which certify the study's plans."""

import functools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from reevrp.engine._revisions import SCENARIOS, revision
from reevrp.problem._fleet import Fleet
from reevrp.region import Region
from reevrp.study._config import Bounds, EnergyPrices
from reevrp.study.jobs._checkpoints import Rows, rows_once, solve_once
from reevrp.study.jobs._provenance import depot_fingerprint, fingerprint, fleet_facts
from reevrp.study.jobs._scenarios import list_scenarios, scenario_instance


def bound_depots(
    region: Region,
    *,
    bounds: Mapping[str, Any],
    baseline: Mapping[str, Any],
    energy: Mapping[str, Any],
    checkpoints: str | Path | None = None,
) -> pd.DataFrame:
    """Two rows for each depot of the sample: with diesel trucks alone, and the REEV baseline.

    The mappings are sections of the config. A solve ends at its root, or once its bound is settled.
    """
    config, fleet = Bounds.parse(bounds), EnergyPrices.parse(energy).fleet()
    scenarios = list_scenarios({"baseline": baseline}).loc[["all-cv", "reev-baseline"]]
    options = {"method": "bpc", "time_limit": config.time_limit, "iterations": 1}
    shared = [SCENARIOS, revision("bpc", fleet), fleet_facts(fleet), scenarios.to_csv(), options]
    rows: Rows = []
    for depot in region.stops["depot"].unique()[:: config.every]:
        make = functools.partial(_rows, region, depot, fleet, scenarios, options, checkpoints)
        rows += rows_once(checkpoints, "bounds", [*shared, depot_fingerprint(region, depot)], make)
    return pd.DataFrame(rows)


def _rows(
    region: Region,
    depot: str,
    fleet: Fleet,
    scenarios: pd.DataFrame,
    options: dict[str, Any],
    checkpoints: str | Path | None,
) -> Rows:
    instance, rows = region.instance(depot, fleet), []
    for name, scenario in scenarios.iterrows():
        variant = scenario_instance(instance, dict(scenario))
        plan = solve_once(variant, fingerprint(instance), checkpoints, **options)
        rows.append(
            {"depot": depot, "scenario": name, "stops": instance.size, "status": plan.status}
            | {"cost": plan.cost, "lower_bound": plan.lower_bound, **plan.details}
            | {"data": "synthetic" if region.synthetic else "public"}
        )
    return rows

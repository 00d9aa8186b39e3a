"""Further draws and variants of the regional study, solved for the headline scenarios alone."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from reevrp.problem._errors import InputError
from reevrp.study._config import Baseline, Config, Geography, Scenarios
from reevrp.study.jobs._regional import build_region
from reevrp.study.jobs._scenarios import list_scenarios, solve_depot


def list_cases(study: Config) -> dict[str, dict[str, Any]]:
    """Each further draw and each variant, by name, as `solve_case` takes it.

    Draw n takes the seed n - 1 after the study's. A variant keeps the first draw's seed.
    """
    cases = {}
    for draw in range(2, study.robustness.draws + 1):
        seed = {"seed": study.geography.seed + draw - 1}
        cases[f"draw-{draw}"] = _case(study, "draw", f"Draw {draw}", seed, {})
    for name, variant in study.robustness.variants.items():
        if name in cases:
            raise InputError(f"in the config, robustness.variants.{name} has the name of a draw")
        cases[name] = _case(study, "variant", variant.label, variant.geography, variant.baseline)
        cases[name] |= {"every": variant.every} if variant.every > 1 else {}
    return {name: {"case": name, **case} for name, case in cases.items()}


def _case(
    study: Config, kind: str, label: str, geography: dict[str, Any], baseline: dict[str, float]
) -> dict[str, Any]:
    base = Baseline.parse(study.scenarios.baseline.model_dump() | baseline)
    headline = Scenarios(
        baseline=base,
        reev_range=[study.robustness.longer_range],
        shift_hours=[base.shift_hours + 1],
        drop_minutes=[max(0, base.drop_minutes - 1)],
        evs=[],
        bev_range=[],
        capacity=[],
    )
    # Stops are split as in the study itself, unless this case needs them smaller still.
    usual, own = study.scenarios.tightest(), headline.tightest()
    limits = {key: (max if key == "drop_time" else min)(usual[key], own[key]) for key in usual}
    return {
        "kind": kind,
        "label": label,
        "geography": Geography.parse(study.geography.model_dump() | geography).model_dump(),
        "limits": limits,
        "scenarios": headline.model_dump(),
    }


def solve_case(
    case: Mapping[str, Any],
    *,
    energy: Mapping[str, Any],
    search: Mapping[str, Any],
    checkpoints: str | Path | None = None,
    data: str | Path = "data",
    downloads: str | Path = "data/downloads",
) -> pd.DataFrame:
    """Build a case's region, and solve its depots that have customers, with diesel and REEVs."""
    region = build_region(case["geography"], case["limits"], data=data, downloads=downloads)
    scenarios = list_scenarios(case["scenarios"])
    wanted = scenarios.index[(scenarios["ev_type"] != "bev") & (scenarios["varies"] != "seed")]
    settings = {"scenarios": case["scenarios"], "energy": energy, "search": search}
    depots = [
        solve_depot(region, depot, checkpoints=checkpoints, only=wanted, **settings)
        for depot in region.stops["depot"].unique()[:: case.get("every", 1)]
    ]
    table = pd.concat(depots, ignore_index=True)
    names = {key: case[key] for key in ("case", "kind", "label")}
    names["kind"] = "sample" if "every" in case else names["kind"]
    return pd.concat([pd.DataFrame(names, table.index), table], axis=1)

"""A checkpoint's name hashes a fleet's fields, so a new default could void every published row."""

import dataclasses
from pathlib import Path

import pytest
import yaml

from reevrp import Fleet, study
from reevrp.study._config import EnergyPrices, ExactRun
from reevrp.study.jobs import _checkpoints, _testbed
from reevrp.study.jobs._provenance import fleet_facts

ROOT = Path(__file__).parents[3]
FULL = yaml.safe_load((ROOT / "config" / "full.yaml").read_text())


@pytest.mark.parametrize("number", [151, 152, 153, 304, 305, 306])
def test_the_testbeds_jobs_ask_for_the_published_checkpoints(number, public_data, monkeypatch):
    """With the revisions and budgets of the published rows, which may lag behind the config."""

    def name_only(folder, kind, facts, make):
        return [{"checkpoint": _checkpoints._hash(facts)}]

    (instance,) = study.load_testbed(FULL["testbed"], [number], data=ROOT / "data")
    tables = (
        study.read_results(ROOT / "data" / "results", name) for name in ("heuristics", "exact")
    )
    heuristics, exact = (rows[rows["instance"] == instance.name] for rows in tables)
    runs = heuristics.groupby("method").first()
    revisions = runs["revision"].to_dict() | {"bpc": int(exact["revision"].iloc[0])}
    budgets = {method: {"iterations": limit} for method, limit in runs["iteration_limit"].items()}
    monkeypatch.setattr(_testbed, "rows_once", name_only)
    monkeypatch.setattr(_testbed, "revision", lambda method, fleet: revisions[method])
    asked = study.solve_heuristics([instance], FULL["heuristics"] | {"methods": budgets})
    assert set(asked["checkpoint"]) == set(heuristics["checkpoint"])
    asked = study.solve_exact([instance], ExactRun.parse(FULL["exact"][1]).model_dump())
    assert set(asked["checkpoint"]) <= set(exact["checkpoint"])


def test_the_regional_fleets_are_hashed_as_they_were_published():
    plain = EnergyPrices.parse(FULL["energy"]).fleet()
    baseline = EnergyPrices.parse(FULL["energy"]).fleet(
        evs=25, ev_range=33, capacity=120, shift_hours=10
    )
    bevs = dataclasses.replace(baseline, ev_type="bev", ev_range=150, capacity=180, shift_hours=11)
    by_road = Fleet(
        types=[dataclasses.replace(v, fuel_by_road={"fast": 0.9}) for v in baseline.types]
    )
    names = [_checkpoints._hash(fleet_facts(fleet)) for fleet in (plain, baseline, bevs, by_road)]
    assert names == [
        "0c886a22241389a3f987a238",
        "0ae5986223bd49dfca59381f",
        "0cab2b77e78d6735d1a5156e",
        "6d32b8c108991628e2d82666",
    ]

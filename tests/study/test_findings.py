"""The tables that notebooks make beyond the paper, against sums worked out by hand."""

import io
import subprocess
from pathlib import Path

import pandas as pd
import pytest
import yaml

from reevrp import InputError, study

ROOT = Path(__file__).parents[2]
REGION = study.read_results(ROOT / "data" / "results", "region")
SUMS = REGION.groupby("scenario")[["cost", "miles", "ev_vehicles"]].sum()


def test_prices_break_even_costs_and_co2_agree_with_the_plans(published):
    config = yaml.safe_load((ROOT / "config" / "full.yaml").read_text())

    def economics(item):
        sections = {name: config[name] for name in ("energy", "emissions")}
        return published("18_prices_and_emissions", item, **sections)

    diesel, base = SUMS.loc["all-cv"], SUMS.loc["reev-baseline"]
    saved = diesel.cost - base.cost
    for axes in economics("prices").axes:
        # The first line is the baseline's, and its middle point is at the study's price.
        assert axes.lines[0].get_ydata()[2] == pytest.approx(100 * saved / diesel.cost, abs=0.006)
    worth = economics("table_break_even")["Break-even (USD a day)"].iloc[0]
    assert worth == pytest.approx(saved / base.ev_vehicles, abs=0.006)
    tonnes = economics("table_emissions")["CO₂ (t a day)"][0]
    assert tonnes == pytest.approx(diesel.miles / 9 * 10.15 / 1000, abs=0.006)


def test_a_carrier_keeps_its_own_reevs(published):
    # Each depot has one REEV. Only those of A-B-01 save anything: 30, then 20 and 10.
    depots = ["A-B-01", "A-B-02", "A-C-01"]
    curves = ["100 70 50 40", "100 100", "100 100"]
    region = REGION[REGION["depot"].isin(REGION["depot"].unique()[:3])]
    names = dict(zip(region["depot"].unique(), depots, strict=True))
    region = region.assign(depot=region["depot"].map(names), cost=100)
    baseline = region["scenario"] == "reev-baseline"
    region.loc[baseline, "evs"], region.loc[baseline, "cost_by_evs"] = 1, curves
    table = published(
        "13_deployment",
        "table_split",
        region=region,
        diesel=pd.Series({"cost": 300, "miles": 1, "vehicles": 1}),
    )
    assert list(table["Saving (%)"]) == [10, 16.67, 20]
    assert list(table["Most REEVs at a depot"]) == [1, 2, 3]


def one_depot(diesel, reevs, **columns):
    about = {"depot": "A", "scenario": ["all-cv", "reev-baseline"], "stops": 9, "data": "public"}
    return pd.DataFrame(about | {"cost": [diesel, reevs], "seconds": 1, **columns})


def test_gaps_are_those_of_the_studys_plans_and_the_longer_search_has_its_own_saving(published):
    tables = {"bounds": one_depot(190, 171, lower_bound=[180, 120])}
    tables["region"] = pd.concat([one_depot(200, 150), one_depot(1, 1, depot="B")])
    gaps = published("26_bounds", "table_bounds", **tables)
    assert gaps.to_numpy().tolist() == [["A", 9, 200, 10, 150, 20]]
    assert list(published("26_bounds", "table_longer_search", **tables)["Saving (%)"]) == [25, 10]


@pytest.mark.parametrize("region", [one_depot(179, 150), one_depot(200, 150, stops=8)])
def test_a_cheaper_plan_or_another_region_refutes_a_bound(published, region):
    bounds = one_depot(190, 171, lower_bound=[180, 120])
    with pytest.raises(InputError, match="bound for A, all-cv"):
        published("26_bounds", "table_bounds", region=region, bounds=bounds)


def test_the_earlier_studies_found_what_their_commits_hold():
    earlier = pd.read_csv(ROOT / "data" / "reported" / "earlier_studies.csv", index_col="Commit")
    for commit, row in earlier.drop(columns="Study").iterrows():
        command = ["git", "show", f"{commit}:data/results/region.csv"]
        shown = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
        if shown.returncode:
            pytest.skip("this copy lacks the history")
        found = study.headline_findings(pd.read_csv(io.StringIO(shown.stdout)))
        assert dict(row) == dict(found.round(2))

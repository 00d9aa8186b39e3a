"""The verdicts on the paper's claims about the region. test_trials.py has those on its solvers."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from reevrp import study

ROOT = Path(__file__).parents[2]
REGION = study.read_results(ROOT / "data" / "results", "region")
STATED = pd.read_csv(ROOT / "data" / "reported" / "claims.csv", index_col="name")


@pytest.fixture
def claims(published):
    return lambda **changes: published("19_claims", "table_claims", **changes)


def test_a_claim_is_measured_as_the_paper_words_it():
    cost, stated = REGION.groupby("scenario")["cost"].sum(), STATED.reset_index()
    table = study.beside_paper(study.regional_totals(REGION), stated, ["range_60", "saving_25"])
    shares = [
        cost["reev-ev_range-60"] / cost["reev-baseline"],
        cost["reev-baseline"] / cost["all-cv"],
    ]
    assert list(table["Ours"]) == pytest.approx([100 * (1 - x) for x in shares], abs=0.0051)
    assert list(table["Paper"]) == ["about 4", "about 17"]
    fewer = study.regional_totals(REGION[REGION["varies"] != "ev_range"])
    assert study.beside_paper(fewer, stated, ["range_60"])["Ours"].isna().all()


@pytest.mark.parametrize(
    ("kind", "paper", "ours", "error", "verdict"),
    [
        ("about", 17, 18, 0.2, "holds"),
        ("about", 17, 20, 0.2, "differs"),
        ("at least", 17, 16, 0.5, "differs"),
        ("under", 0.5, 0.3, 0.1, "holds"),
        ("under", 0.5, 0.45, 0.1, "too close to call"),
        ("about", 4, 3.55, 0, "holds"),  # it rounds to 4
        ("about", 4.1, 3.65, 0, "differs"),
        ("about", 4, np.nan, np.nan, "not measured"),
    ],
)
def test_a_verdict_allows_for_uncertainty(claims, kind, paper, ours, error, verdict):
    stated = STATED.loc[["drop_cost"]].assign(kind=kind, reported=paper)
    table = claims(stated=stated, values=pd.DataFrame({"Ours": ours, "±": error}, STATED.index))
    assert list(table["Verdict"]) == [verdict]


def test_a_verdict_rests_on_the_range_over_draws_and_ignores_variants(claims):
    dearer = REGION["cost"].where(REGION["scenario"] != "all-cv", 2 * REGION["cost"])
    other = REGION.assign(case="other", cost=dearer)
    alone = claims(robustness=other.assign(kind="variant")).loc["saving_25"]
    assert alone["Verdict"] == "holds" and np.isnan(alone["Most draw"])
    table = claims(robustness=other.assign(kind="draw"))
    assert table["Verdict"]["saving_25"] == "too close to call"
    assert table["Most draw"]["saving_25"] == pytest.approx(50 + alone["Ours"] / 2, abs=0.01)
    assert np.isnan(table["Most draw"]["saving_most"])


def test_the_uncertainty_covers_what_sharing_plans_did(claims, published):
    detour = np.where(REGION["scenario"].isin(["reev-baseline", "control"]), 1.01, 1)
    flattered = REGION.assign(miles=1.0, search_miles=detour)
    row = claims(region=flattered, robustness=None).loc["miles_25"]
    assert (row["Ours"], row["±"], row["Verdict"]) == (0, 1, "too close to call")
    table = published("21_robustness", "table_robustness", region=flattered)
    assert list(table.iloc[0, -2:]) == [0, 1]


def test_a_finding_with_two_readings_is_settled_only_if_they_agree(claims):
    assert set(STATED["of"].dropna()) <= set(STATED.query("role == 'finding'").index)
    both = STATED.loc[["hour_cost", "hour_cost_points"]].assign(kind="over")
    for limits, verdict in [([0, 0], "holds"), ([0, 90], "depends on the reading")]:
        assert claims(stated=both.assign(reported=limits))["Verdict"]["hour_cost"] == verdict


def test_the_oldest_released_tables_give_every_claim(claims):
    folder = ROOT / "tests" / "released" / "0.2.1" / "results"
    table, cost = (
        claims(results=folder),
        study.read_results(folder, "region").set_index("scenario")["cost"],
    )
    assert list(table) == ["Section", "Claim", "Role", "Paper", "Ours", "±", "Verdict"]
    assert list(table.index) == list(STATED.index)
    saved = 100 * (1 - cost["reev-ev_range-60"] / cost["reev-baseline"])
    assert table["Ours"]["range_60"] == pytest.approx(saved, abs=0.005)

import itertools
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import reevrp
from reevrp import Fleet, InputError, study
from reevrp.study.jobs._inputs import estimate_size
from reevrp.study.workflow import Config, list_cases

ROOT = Path(__file__).parents[2]
RESULTS = ROOT / "data" / "results"


def full(**changes):
    return Config.parse(yaml.safe_load((ROOT / "config" / "full.yaml").read_text()) | changes)


def claims(chosen, robustness):
    """The rows of the claims table that the query `chosen` picks."""
    names = ("region", "heuristics", "exact")
    tables = {name: study.read_results(RESULTS, name) for name in names}
    reported = study.read_reported(ROOT / "data" / "reported", "claims").query(chosen)
    return study.claims_table(reported, **tables, robustness=robustness)


def test_a_draw_changes_only_the_seed_and_a_variant_keeps_it():
    config = full()
    cases, usual = list_cases(config), config.geography.model_dump()
    assert [cases[f"draw-{n}"]["geography"] for n in range(2, 6)] == [
        usual | {"seed": n} for n in range(2, 6)
    ]
    assert cases["text-service"]["geography"] == usual | {"service": "text"}
    assert cases["real-vans"]["scenarios"]["drop_minutes"] == [0]
    assert all(case["limits"] == config.scenarios.tightest() for case in cases.values())
    typo = {"variants": {"a": {"label": "A", "geography": {"servise": "text"}}}}
    with pytest.raises(InputError, match="servise: unknown key"):
        list_cases(full(robustness=typo))


def test_a_case_solves_the_headline_scenarios():
    config = full(geography={"customers": 400}, scenarios={"baseline": {"evs": 1}})
    search = {"budget": {"iterations": 100}}
    results = study.solve_case(list_cases(config)["draw-2"], energy={}, search=search)
    cost = results.groupby("scenario")["cost"].sum()
    changed = ["reev-ev_range-60", "reev-shift_hours-11", "reev-drop_minutes-3"]
    assert set(cost.index) == {"all-cv", "reev-baseline", *changed}
    expected = 100 * (1 - cost[changed] / cost["reev-baseline"])
    row = study.headline_table(results, results).iloc[1]
    assert list(row.iloc[3:6]) == pytest.approx(list(expected), abs=0.005)


def test_a_verdict_rests_on_the_range_over_draws_and_ignores_variants():
    region = study.read_results(RESULTS, "region")
    dearer = region["cost"].where(region["scenario"] != "all-cv", 2 * region["cost"])
    other = region.assign(case="other", cost=dearer)
    chosen = "name in ('saving_25', 'saving_most')"
    alone = claims(chosen, other.assign(kind="variant")).loc["saving_25"]
    assert alone["Verdict"] == "holds" and np.isnan(alone["Most draw"])
    table = claims(chosen, other.assign(kind="draw"))
    assert table["Verdict"]["saving_25"] == "too close to call"
    assert table["Most draw"]["saving_25"] == pytest.approx(50 + alone["Ours"] / 2, abs=0.01)
    assert np.isnan(table["Most draw"]["saving_most"])


def test_capture_and_recapture_finds_a_known_size():
    rng = np.random.default_rng(0)
    samples = [set(rng.choice(1000, 100, replace=False)) for _ in range(18)]
    assert estimate_size(samples) == pytest.approx(1000, rel=0.06)
    assert np.isnan(estimate_size([{"a"}, {"b"}]))


def test_a_region_measures_the_same_as_its_own_instances():
    city = study.build_region({"customers": 600, "service": "files"})
    inputs = study.measure_inputs(city, [city.instance(d, Fleet()) for d in city.depots.index] * 2)
    assert set(inputs["version"]) == {reevrp.__version__}
    means = inputs[inputs["statistic"] == "mean"].set_index("source").select_dtypes("number")
    pd.testing.assert_series_equal(*(row for _, row in means.iterrows()), check_names=False)
    assert means["stops"]["region"] == pytest.approx(len(city.stops) / 3, abs=0.005)


def test_the_uncertainty_covers_what_sharing_plans_did():
    region = study.read_results(RESULTS, "region")
    detour = np.where(region["scenario"] == "reev-baseline", 1.01, 1)
    flattered = region.assign(miles=1.0, search_miles=detour)
    flattered.loc[flattered["scenario"] == "control", "search_miles"] = 1.01
    stated = study.read_reported(ROOT / "data" / "reported", "claims").query("name == 'miles_25'")
    solvers = [study.read_results(RESULTS, name) for name in ("heuristics", "exact")]
    row = study.claims_table(stated, flattered, *solvers).iloc[0]
    assert (row["Ours"], row["±"], row["Verdict"]) == (0, 1, "too close to call")
    assert list(study.headline_table(flattered, flattered[:0].assign(case="")).iloc[0, -2:]) == [
        0,
        1,
    ]


def test_a_finding_with_two_readings_is_settled_only_if_they_agree():
    names = ("region", "heuristics", "exact")
    tables = [study.read_results(RESULTS, name) for name in names]
    stated = study.read_reported(ROOT / "data" / "reported", "claims")
    assert set(stated["of"].dropna()) <= set(stated.query("role == 'finding'")["name"])
    both = stated.query("name in ('hour_cost', 'hour_cost_points')").assign(kind="over")
    for limits, verdict in [([0, 0], "holds"), ([0, 90], "depends on the reading")]:
        table = study.claims_table(both.assign(reported=limits), *tables)
        assert table["Verdict"]["hour_cost"] == verdict


def test_a_variant_on_some_depots_is_set_beside_the_study_at_the_same_depots():
    region = study.read_results(RESULTS, "region")
    some = region[region["depot"].isin(region["depot"].unique()[::4])]
    table = study.headline_table(region, some.assign(case="a", kind="sample", label="A"))
    assert list(table["Case"]) == ["Draw 1", "The study at 14 of its depots", "A"]
    assert table.iloc[1, 2] == table.iloc[2, 2] != table.iloc[0, 2]


def test_the_best_split_of_the_reevs_is_that_of_brute_force():
    rng = np.random.default_rng(0)
    for _ in range(30):
        curves = [np.sort(rng.integers(0, 99, rng.integers(1, 8)))[::-1] for _ in range(3)]
        texts = [" ".join(map(str, curve)) for curve in curves]
        region = pd.DataFrame({"depot": [*"abc"], "cost_by_evs": texts, "evs": 2})
        split = study.best_split(region.assign(scenario="reev-baseline"))
        allowed = [c for c in itertools.product(*map(enumerate, curves)) if np.sum(c, 0)[0] <= 6]
        assert split["best_cost"].sum() == min(np.sum(c, 0)[1] for c in allowed)
        assert split["best_evs"].sum() <= 6 and split["best_cost"].sum() <= split["cost"].sum()

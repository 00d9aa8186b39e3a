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


def test_a_case_solves_the_headline_scenarios(published):
    config = full(geography={"customers": 400}, scenarios={"baseline": {"evs": 1}})
    search = {"budget": {"iterations": 100}}
    results = study.solve_case(list_cases(config)["draw-2"], energy={}, search=search)
    cost = results.groupby("scenario")["cost"].sum()
    changed = ["reev-ev_range-60", "reev-shift_hours-11", "reev-drop_minutes-3"]
    assert set(cost.index) == {"all-cv", "reev-baseline", *changed}
    expected = 100 * (1 - cost[changed] / cost["reev-baseline"])
    row = published("21_robustness", "table_robustness", region=results, robustness=results).iloc[1]
    assert list(row.iloc[3:6]) == pytest.approx(list(expected), abs=0.005)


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


def test_a_variant_on_some_depots_is_set_beside_the_study_at_the_same_depots(published):
    region = study.read_results(RESULTS, "region")
    some = region[region["depot"].isin(region["depot"].unique()[::4])]
    table = published(
        "21_robustness",
        "table_robustness",
        robustness=some.assign(case="a", kind="sample", label="A"),
    )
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

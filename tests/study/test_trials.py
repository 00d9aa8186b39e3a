from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

from reevrp import InputError, study
from reevrp.study.workflow import Config

ROOT = Path(__file__).parents[2]


def exact_runs(stops, proved, count, limit, formulation="ipec"):
    """`count` instances that cost 100. The first ones are `proved`, and the rest 5% open."""
    done = np.arange(count) < proved
    return pd.DataFrame(
        {"instance": [f"I{10 * stops + at}" for at in range(count)], "stops": stops, "scenario": 1}
        | {"status": np.where(done, "optimal", "feasible"), "lower_bound": np.where(done, 100, 95)}
        | {"cost": 100, "formulation": formulation, "time_limit": limit, "seconds": 2}
    ).assign(data="public", ipec_cuts=0)


def its_runs(stops, found, count, seconds, seeds=1):
    runs = exact_runs(stops, found, count, seconds)[["instance", "stops", "scenario", "data"]]
    runs = runs.assign(cost=np.where(np.arange(count) < found, 100, 101), method="its")
    runs = runs.assign(seconds=seconds, seconds_to_best=seconds / 2)
    return pd.concat([runs.assign(seed=seed + 1) for seed in range(seeds)], ignore_index=True)


@pytest.fixture
def claims(published):
    def table(ipec, to_optimum=None, seconds=1):
        direct = [exact_runs(50, 150, 150, 60, "direct"), exact_runs(100, 60, 150, 60, "direct")]
        runs = {"exact": pd.concat([*direct, *ipec], ignore_index=True), "to_optimum": to_optimum}
        return published(
            "19_claims", "table_claims", heuristics=its_runs(50, 1, 9, seconds), **runs
        )

    return table


def test_a_solver_claim_needs_a_comparable_budget(claims):
    for seconds, limit, untested in ((1, 10, 5), (600, 10, 3), (600, 3600, 0)):
        ipec = [exact_runs(50, 60, 150, limit), exact_runs(100, 1, 150, limit)]
        assert (claims(ipec, seconds=seconds)["Verdict"] == "not tested").sum() == untested


def test_a_short_run_can_confirm_the_share_proved_but_only_a_long_one_refute_it(claims):
    for proved, limit, verdict in (
        (24, 300, "holds"),
        (18, 300, "too close to call"),
        (6, 300, "not tested"),
        (6, 3600, "differs"),
    ):
        row = claims([exact_runs(50, proved, 24, limit), exact_runs(100, 0, 12, limit)])
        # The sizes count equally, as in the paper, though the sample has more of 50 stops.
        assert row["Ours"]["proved_share"] == pytest.approx(50 * proved / 24)
        assert row["Verdict"]["proved_share"] == verdict
        assert (row["Verdict"]["prove_minutes"] == "not tested") == (limit == 300)


def test_the_optima_found_are_weighted_as_in_the_paper_and_a_miss_needs_its_time(claims):
    for found, seeds, verdict in ((24, 1, "holds"), (9, 1, "not tested"), (9, 10, "differs")):
        runs = pd.concat([its_runs(50, found, 24, 600, seeds), its_runs(100, 0, 4, 600, seeds)])
        row = claims([exact_runs(50, 1, 2, 10)], runs).loc["its_optima"]
        assert row["Ours"] == pytest.approx(100 * 102 / 113 * found / 24, abs=0.005)
        assert row["Verdict"] == verdict and row["±"] > 5


def test_an_untested_claim_is_given_the_budget_for_what_is_still_open(published):
    exact = pd.concat([exact_runs(50, 140, 150, 60), exact_runs(100, 20, 150, 60)])
    short = pd.concat([its_runs(50, 20, 140, 1), its_runs(100, 0, 20, 1)])
    runs = {"exact": exact, "heuristics": short, "to_optimum": its_runs(50, 40, 60, 20)}
    table = published("19_claims", "table_untested", **runs)
    assert table.iloc[:, 3:6].to_numpy().tolist() == [
        [140, 1800, 70],
        [140, 1800, 70],
        [120, 3000, 100],
        [160, 3000, 133],
    ]


def test_the_time_to_an_optimum_adds_up_the_seeds_before_it():
    runs = its_runs(50, 0, 3, 10, seeds=3)
    runs.loc[(runs["instance"] == "I500") & (runs["seed"] > 1), "cost"] = 100
    times = study.seconds_to_optimum(runs[::-1], exact_runs(50, 2, 3, 60))
    rows = times[["instance", "found", "seconds"]].to_numpy().tolist()
    assert rows == [["I500", True, 15], ["I501", False, 30]]


def test_formulations_are_compared_only_where_both_had_the_limit(published):
    # Of ipec's three instances, direct proves one early, gets 300 s for one, and not for the last.
    direct = [exact_runs(50, 1, 9, 60, "direct"), exact_runs(50, 0, 2, 300, "direct")[1:]]
    too_long = exact_runs(50, 3, 3, 900, "direct")
    exact = pd.concat([*direct, too_long, exact_runs(50, 0, 3, 300)], ignore_index=True)
    table = published("10_exact_performance", "table_formulations", exact=exact)
    rows = table.iloc[:, :6].to_numpy().tolist()
    assert rows == [[300, 50, "direct", 2, 1, 2.5], [300, 50, "ipec", 2, 0, 5]]


def test_tables_3_and_4_use_the_papers_definitions(published):
    shared = {"scenario": 1, "stops": 50, "data": "public"}
    exact = pd.DataFrame(
        {"instance": ["I1", "I7"], "status": ["optimal", "feasible"], "cost": [100, 200]}
        | {"lower_bound": [100, 190], "seconds": [4, 60], "ipec_cuts": [1, 2]}
        | {"formulation": "ipec", "time_limit": 60, **shared}
    )
    table = published("10_exact_performance", "table3_exact", exact=exact)
    assert list(table.iloc[0, 3:]) == [2, 2, 1, 4, 1, 5, 2.5, 1.5]
    assert table["Gap of all (%)"].iloc[-1] == pytest.approx(3.2, abs=0.05)
    # A longer run proves I7; I1 keeps its proof from the shorter one.
    longer = exact[1:].assign(time_limit=600, status="optimal", lower_bound=200, seconds=100)
    table = published("10_exact_performance", "table3_exact", exact=pd.concat([exact, longer]))
    assert list(table[table["Limit (s)"] == 600].iloc[0, 3:8]) == [2, 1, 2, 52, 0]
    runs = pd.DataFrame(
        {"instance": ["I1", "I1", "I7", "I7"], "seed": [1, 2, 1, 2], "cost": [100, 104, 200, 200]}
        | {"seconds_to_best": [1, 2, 3, 4], "method": "its", **shared}
    )
    table = published("07_heuristic_performance", "table4_heuristics", heuristics=runs, exact=exact)
    assert list(table.iloc[0, 5:]) == [1, 1, 2.5, round((100 * 2 / 102 + 5) / 2, 2), 1, 2.5]


def test_a_follow_up_passes_over_what_has_had_its_limit(tmp_path):
    runs = pd.concat([exact_runs(50, 0, 3, 60), exact_runs(50, 0, 1, 300)])
    study.write_results(runs, tmp_path / "earlier.csv")
    run = {"formulation": "ipec", "time_limit": 300, "closest": 2}
    assert study.left_open([tmp_path / "earlier.csv"], run, range(999)) == [501, 502]


def test_the_full_config_gives_both_formulations_and_its_every_instance():
    values = yaml.safe_load((ROOT / "config" / "full.yaml").read_text())
    full = Config.parse(values)

    def given(formulation, limit):
        runs = [r for r in full.exact if (r.formulation, r.time_limit) == (formulation, limit)]
        return {n for run in runs for n in full.testbed.numbers(run.sizes, run.depots)}

    assert given("ipec", 60) == given("direct", 300) == set(range(151, 451)) < given("direct", 60)
    assert len(given("ipec", 300)) == 36
    tried = [n for run in full.to_optimum for n in full.testbed.numbers(run.sizes, run.depots)]
    assert tried == list(range(151, 301)) and full.heuristics.sizes == [50, 100]
    assert full.exact[-1].closest >= len(given("direct", 300))
    assert max(run.time_limit for run in full.exact) == 300
    with pytest.raises(InputError, match="to_optimum lists an instance twice"):
        Config.parse(values | {"to_optimum": 2 * values["to_optimum"]})

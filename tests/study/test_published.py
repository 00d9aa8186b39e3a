"""The published tables come from the workflow, and their rows come out again."""

import runpy
from pathlib import Path

import pytest

import reevrp
from reevrp import study
from reevrp.engine._revisions import REVISIONS
from reevrp.study._results import instance_number
from reevrp.study.jobs._archive import AUTHORS
from reevrp.study.workflow import gather

ROOT = Path(__file__).parents[2]
FILL = runpy.run_path(str(ROOT / "docs" / "fill.py"))


def repeatable(table):
    """Each method's first and last row that has an iteration budget and is of this revision."""
    ours = table["revision"] == table["method"].map(REVISIONS)
    rows = table[ours & table["time_limit"].isna()].groupby("method")
    return rows.nth([0, -1]).to_dict("records")


def comes_out_again(row, testbed):
    number = instance_number(row["instance"])
    (instance,) = study.load_testbed(testbed, [number], data=ROOT / "data")
    options = {"seed": row["seed"], "iterations": int(row["iteration_limit"])}
    cost = reevrp.solve(instance, row["method"], **options).cost
    return cost == pytest.approx(row["cost"], rel=1e-12)


@pytest.mark.parametrize(
    "name",
    [
        "heuristics",
        "exact",
        "to_optimum",
        "region",
        "robustness",
        "future_work",
        "bounds",
        "other_search",
    ],
)
def test_every_published_row_names_its_origin_and_a_method_has_one_revision(name):
    table = study.read_results(ROOT / "data" / "results", name)
    assert table[["version", "revision", "commit", "lock", "checkpoint"]].notna().all(axis=None)
    revisions = table.groupby(table.get("method", lambda _: "bpc"))["revision"].nunique()
    assert (revisions == 1).all()


def test_published_rows_come_out_again(public_data):
    rows = repeatable(study.read_results(ROOT / "data" / "results", "heuristics"))
    if not rows:
        pytest.skip("the published rows are from an earlier revision")
    assert [row for row in rows if not comes_out_again(row, AUTHORS)] == []


def test_the_rows_of_a_tiny_study_come_out_again(tmp_path):
    testbed, methods = {"sizes": [40]}, {"lns": {"iterations": 30}, "its": {"iterations": 10}}
    runs = study.solve_heuristics(study.load_testbed(testbed, [1]), {"methods": methods})
    study.write_results(runs, tmp_path / "job.csv")
    gather([tmp_path / "job.csv"], tmp_path / "heuristics.csv")
    table = study.read_results(tmp_path, "heuristics")
    rows = repeatable(table)
    assert len(rows) == 4 and all(comes_out_again(row, testbed) for row in rows)
    assert not any(comes_out_again(row | {"seed": 9}, testbed) for row in rows)
    assert len(repeatable(table.assign(version="0.0"))) == 4
    assert repeatable(table.assign(revision=0)) == []


def test_the_docs_numbers_are_those_of_the_published_tables():
    values = FILL["published"](ROOT)
    pages = [(ROOT / page).read_text("utf-8") for page in FILL["PAGES"]]
    for text in pages:
        assert FILL["filled"](text, values) == text, "run python docs/fill.py"
    assert [name for name in values if f"<!--{name}-->" not in "".join(pages)] == []


def test_a_comment_replaces_the_last_numbers_before_it_and_keeps_their_decimals():
    text = "With 25 REEVs, CO2 is 1.0 ± 0.10%<!--a--> of\n9,999, or −1<!--b-->, in 2021."
    filled = FILL["filled"](text, {"a": [-16.96, 0.056], "b": [12345.6, -0.2]})
    assert (
        filled == "With 25 REEVs, CO2 is −17.0 ± 0.06%<!--a--> of\n12,346, or 0<!--b-->, in 2021."
    )

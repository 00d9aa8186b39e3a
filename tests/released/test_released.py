"""What users made with versions 0.2.1 and 0.5.0 still opens and runs. Those wrote the fixtures.

Their notebooks are stored as .json, so that neither nbval nor ruff takes them for ours.
"""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
import yaml

from reevrp import Fleet, read_plan, solve, study
from reevrp.region import Region
from reevrp.study._jobs import FIGURES
from reevrp.study.workflow import Config, read_outputs

OLD = Path(__file__).parent / "0.2.1"
ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("release", ["0.2.1", "0.5.0"])
def test_a_study_folder_plans_every_job_and_runs_two_of_its_own_notebooks(release, tmp_path):
    shutil.copytree(OLD.with_name(release), tmp_path, dirs_exist_ok=True)
    shutil.copytree(ROOT / "data" / "reported", tmp_path / "data" / "reported")
    folder = tmp_path / "notebooks"
    jobs = re.findall(r'"notebooks/(\w+)\.ipynb"', (tmp_path / "Snakefile").read_text())
    essays = read_outputs(folder / "outputs.yaml") if release != "0.2.1" else FIGURES
    for name in (*jobs, *essays):  # only planned, unless the release's own replaces it below
        (folder / f"{name}.ipynb").touch()
    for stored in folder.glob("*.json"):
        stored.replace(stored.with_suffix(""))

    def snakemake(*arguments):
        command = [sys.executable, "-m", "snakemake", "--cores", "1", *arguments]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    planned = snakemake("--dry-run")
    assert all(f"rule {name}:" in planned for name in ("solve_exact", "solve_depot", "claims"))
    table = min(re.findall(r"output: (build/quick/exact/direct\S*csv)", planned))
    snakemake("build/quick/region.npz", table)
    config = yaml.safe_load((tmp_path / "config" / "quick.yaml").read_text())
    customers = Region.load(tmp_path / "build/quick/region.npz").customers
    assert len(customers) == config["geography"]["customers"]
    assert set(pd.read_csv(tmp_path / table)["status"]) == {"optimal"}


def test_its_config_keeps_its_assumptions():
    config = Config.parse(yaml.safe_load((OLD / "config" / "quick.yaml").read_text()))
    geography = config.geography
    assert (geography.service, geography.depot_capacity_factor) == ("text", 2)
    assert geography.zones is geography.longest_segment_miles is None
    assert config.robustness.draws == 1 and not config.robustness.variants


def test_its_region_and_plan_open_and_come_out_again():
    stored = Region.load(OLD / "region.npz")
    providers = {"Red": {"share": 1, "depots": 1}}
    built = study.build_region({"customers": 60, "city": {"blocks": 3}, "providers": providers})
    pd.testing.assert_frame_equal(built.stops, stored.stops)
    instance = stored.instance("Red-01", Fleet(evs=1, capacity=30))
    plan = read_plan(OLD / "plan.json", instance)
    assert plan.cost == pytest.approx(json.loads((OLD / "plan.json").read_text())["cost"])
    assert solve(instance, iterations=0, start=plan).cost <= plan.cost


def test_its_result_tables_give_every_claim():
    tables = [study.read_results(OLD / "results", n) for n in ("region", "heuristics", "exact")]
    claims = study.claims_table(study.read_reported(OLD, "claims"), *tables)
    assert list(claims) == ["Section", "Claim", "Paper", "Ours", "±", "Verdict"]
    cost = tables[0].set_index("scenario")["cost"]
    points = 100 * (cost["reev-baseline"] - cost["reev-ev_range-60"]) / cost["all-cv"]
    assert len(claims) == 40 and claims["Ours"]["range_60"] == pytest.approx(points, abs=0.005)

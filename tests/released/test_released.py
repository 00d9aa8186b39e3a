"""What users stored with each release still opens. Each folder was written by its release."""

import json
import pickle
import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml

from reevrp import Fleet, Route, check, read_instance, read_plan, solve, study, write_instance
from reevrp.region import Region
from reevrp.study.workflow import Config, reuse_published

RELEASES = sorted(Path(__file__).parent.glob("0.*"))
OLD = RELEASES[0]
each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def holds(parsed, stored):
    if isinstance(stored, dict):
        return all(holds(parsed[key], value) for key, value in stored.items())
    if isinstance(stored, list):
        return all(holds(*pair) for pair in zip(parsed, stored, strict=True))
    return parsed == stored


@each_release
@pytest.mark.parametrize("name", ["quick", "full", "paper"])
def test_a_config_keeps_every_value(release, name):
    stored = yaml.safe_load((release / "config" / f"{name}.yaml").read_text())
    assert holds(Config.parse(stored).model_dump(), stored)


def test_the_oldest_config_keeps_its_assumptions():
    config = Config.parse(yaml.safe_load((OLD / "config" / "quick.yaml").read_text()))
    geography = config.geography
    assert (geography.service, geography.depot_capacity_factor) == ("text", 2)
    assert geography.zones is geography.longest_segment_miles is None
    assert config.robustness.draws == 1 and not config.robustness.variants


@each_release
def test_a_region_and_a_plan_open_and_come_out_again(release):
    stored = Region.load(release / "region.npz")
    providers = {"Red": {"share": 1, "depots": 1}}
    built = study.build_region({"customers": 60, "city": {"blocks": 3}, "providers": providers})
    pd.testing.assert_frame_equal(built.stops, stored.stops)
    instance = stored.instance("Red-01", Fleet(evs=1, capacity=30))
    plan = read_plan(release / "plan.json", instance)
    assert plan.cost == pytest.approx(json.loads((release / "plan.json").read_text())["cost"])
    assert solve(instance, iterations=0, start=plan).cost <= plan.cost


@each_release
def test_result_tables_open_whole_and_a_study_goes_on_beside_them(release, tmp_path):
    for path in (release / "results").glob("*.csv"):
        heading, *rows = path.read_text().splitlines()
        table = study.read_results(path.parent, path.stem)
        assert (list(table), len(table)) == (heading.split(","), len(rows))
    reuse_published(release / "results", tmp_path)
    instances = study.load_testbed({"sizes": [8]}, [1])
    runs = study.solve_heuristics(instances, {"methods": {"lns": {"iterations": 9}}}, tmp_path)
    assert list(runs["instance"]) == [instances[0].name] * 2


@each_release
def test_an_archive_keeps_its_plans_and_bounds(release, tmp_path):
    archive = shutil.copy(release / "results" / "best_plans.jsonl", tmp_path)
    before = json.loads(Path(archive).read_text())
    study.offer_plans(archive, [], "nothing", testbed={})
    assert holds(json.loads(Path(archive).read_text()), before)


def test_a_pickled_instance_opens_and_can_be_stored_anew(tmp_path):
    day = pickle.loads((RELEASES[2] / "instance.pickle").read_bytes())
    write_instance(day, tmp_path / "day.npz")
    for own in (day, day.replace(evs=1), read_instance(tmp_path / "day.npz")):
        cost = check(own, [Route("bev", ("3",)), Route("cv", ("1", "2"))])
        assert cost == pytest.approx((6 * 0.099 * 1.14 + 18 * 3.36 / 9) / 1.60934)
        assert own.windows[2, 0] == 10 * 3600

import dataclasses
import subprocess

import pandas as pd
import pytest

import reevrp
from reevrp import InputError, study
from reevrp.engine._revisions import REVISIONS, REVISIONS_BEYOND_THE_STUDY
from reevrp.study.jobs import _checkpoints, _provenance
from reevrp.study.workflow import gather, reuse_published

HEURISTICS = {"seeds": 2, "methods": {"lns": {"iterations": 50}}}
EXACT = {"formulation": "direct", "time_limit": 60}
SECTIONS = {"scenarios": {"baseline": {"evs": 1}}, "energy": {}}
SECTIONS |= {"search": {"budget": {"iterations": 50}}, "only": ["all-cv", "reev-baseline"]}


class Solved(Exception):
    pass


def git(folder, *arguments):
    who = ["-c", "user.name=Test", "-c", "user.email=test@example.org"]
    subprocess.run(["git", *who, *arguments], cwd=folder, check=True, capture_output=True)


@pytest.fixture(scope="module")
def inputs():
    return study.load_testbed({"sizes": [8]}, [1]), study.build_region({"customers": 200})


def solve_all(inputs, folder):
    instances, city = inputs
    return [
        study.solve_heuristics(instances, HEURISTICS, folder),
        study.solve_exact(instances, EXACT, folder),
        study.solve_depot(city, "Red-01", **SECTIONS, checkpoints=folder),
    ]


@pytest.fixture(scope="module")
def committed(inputs, tmp_path_factory):
    folder = tmp_path_factory.mktemp("checkpoints")
    tables = solve_all(inputs, folder)
    git(folder, "init")
    git(folder, "add", ".")
    git(folder, "commit", "--message", "Stop here")
    return folder, tables


@pytest.fixture
def clone(committed, tmp_path, monkeypatch):
    """The checkpoints as git keeps them, where any solve raises `Solved`."""

    def refuse(*_, **__):
        raise Solved

    git(tmp_path, "clone", committed[0], ".")
    monkeypatch.setattr(reevrp, "solve", refuse)
    return tmp_path


def test_a_clone_gives_the_same_tables_without_a_solve_or_a_plan(inputs, committed, clone):
    assert len(list(committed[0].glob("*.json"))) == 5 and not list(clone.glob("*.json"))
    for resumed, first in zip(solve_all(inputs, clone), committed[1], strict=True):
        pd.testing.assert_frame_equal(resumed, first, check_exact=True)


def test_other_options_or_another_instance_are_solved_again(inputs, clone):
    (instance,), city = inputs
    for instances, run in (
        ([instance], EXACT | {"time_limit": 61}),
        ([instance.replace(ev_range=34)], EXACT),
        ([instance.replace(drop_time=1)], EXACT),
    ):
        with pytest.raises(Solved):
            study.solve_exact(instances, run, clone)
    slower = dataclasses.replace(city.network, seconds=city.network.seconds * 1.01)
    for region, changes in (
        (city, {"search": {"budget": {"iterations": 51}}}),
        (city, {"scenarios": {"baseline": {"evs": 2}}}),
        (city, {"energy": {"diesel_mpg": 8}}),
        (dataclasses.replace(city, network=slower), {}),
        (dataclasses.replace(city, stops=city.stops.assign(service_distance=1.0)), {}),
    ):
        with pytest.raises(Solved):
            study.solve_depot(region, "Red-01", **SECTIONS | changes, checkpoints=clone)


def test_only_a_new_revision_voids_a_checkpoint_and_only_its_methods(inputs, clone, monkeypatch):
    instances, city = inputs
    monkeypatch.setattr(_provenance, "code_digest", lambda: "edited")
    assert len(solve_all(inputs, clone)) == 3
    searches = [
        lambda: study.solve_heuristics(instances, HEURISTICS, clone),
        lambda: study.solve_depot(city, "Red-01", **SECTIONS, checkpoints=clone),
    ]
    for method in ("its", "bpc"):
        monkeypatch.setitem(REVISIONS, method, 99)
    assert [len(search()) for search in searches] == [2, 2]
    with pytest.raises(Solved):
        study.solve_exact(instances, EXACT, clone)
    monkeypatch.setitem(REVISIONS, "lns", 99)
    for search in searches:
        with pytest.raises(Solved):
            search()


def test_a_plan_beyond_the_study_goes_by_the_revision_for_that(line, tmp_path, monkeypatch):
    def solved_by():
        busy = line.replace(traffic=reevrp.Traffic([0], [0.8]))
        plan = _checkpoints.solve_once(busy, "stops", tmp_path, method="lns", iterations=9)
        return plan.details["revision"]

    assert solved_by() == REVISIONS_BEYOND_THE_STUDY["lns"]
    monkeypatch.setitem(REVISIONS_BEYOND_THE_STUDY, "lns", 99)
    assert solved_by() == 99


def test_published_tables_stand_in_for_their_checkpoints(inputs, committed, clone, capsys):
    def publish(tables, folder):
        for name, table in zip(("heuristics", "exact", "region"), tables, strict=True):
            study.write_results(table, clone / "job.csv")
            gather([clone / "job.csv"], folder / f"{name}.csv")
        return {path.name: path.read_text() for path in folder.iterdir()}

    first = publish(committed[1], clone / "first")
    assert not capsys.readouterr().err
    reuse_published(clone / "first", clone / "empty")
    assert publish(solve_all(inputs, clone / "empty"), clone / "second") == first
    said = capsys.readouterr().err
    assert "exact.csv: rows kept from the published table: 1 of 1 of direct" in said
    with pytest.raises(Solved):
        study.solve_exact(inputs[0], EXACT | {"time_limit": 61}, clone / "empty")


def test_a_damaged_checkpoint_is_named(inputs, clone):
    (path,) = clone.glob("exact/*")
    path.write_bytes(path.read_bytes()[:40])
    with pytest.raises(InputError, match=f"{path.name} is damaged"):
        study.solve_exact(inputs[0], EXACT, clone)


def test_the_time_to_the_best_plan_is_that_of_the_last_gain():
    (instance,) = study.load_testbed({"sizes": [50]}, [5])
    for seed in range(1, 11):
        plan = _checkpoints.solve_once(instance, "", None, method="its", seed=seed, iterations=300)
        last_gain = plan.trace["seconds"][plan.trace["cost"].idxmin()]
        assert plan.details["seconds_to_best"] == last_gain


def test_true_and_false_survive_beside_a_part_that_leaves_them_blank(tmp_path):
    """Rows that are reused from a published table have all of its columns."""
    (tmp_path / "a.csv").write_text("question,zone\nzone,True\nzone,False\n")
    (tmp_path / "b.csv").write_text("question,zone\nbattery,\n")
    gather([tmp_path / "b.csv", tmp_path / "a.csv"], tmp_path / "all.csv")
    assert (tmp_path / "all.csv").read_text().split()[1:] == ["battery,", "zone,True", "zone,False"]

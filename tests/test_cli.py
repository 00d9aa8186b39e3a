import json

import pytest

from reevrp import write_instance
from reevrp._cli import main


@pytest.fixture
def prefix(line, tmp_path):
    write_instance(line, tmp_path / "my depot")
    return str(tmp_path / "my depot")


def test_solve_check_and_go_on(prefix, tmp_path, capsys):
    out = tmp_path / "new" / "plan.json"
    assert main(["solve", prefix, "--iterations", "100", "--out", str(out)]) == 0
    plan = json.loads(out.read_text())
    assert (plan["format"], plan["status"], plan["lower_bound"]) == (1, "feasible", None)
    assert plan["cost"] == pytest.approx(16.7)
    assert main(["check", f"{prefix}_Fleet.csv", str(out)]) == 0
    assert main(["solve", prefix, "--method", "bpc", "--start", str(out), "--out", str(out)]) == 0
    assert json.loads(out.read_text())["status"] == "optimal"
    assert "16.7" in capsys.readouterr().out


def test_failures_name_the_cause_and_keep_the_old_plan(line, prefix, tmp_path, capsys):
    out = tmp_path / "plan.json"
    main(["solve", prefix, "--iterations", "100", "--out", str(out)])
    before = out.read_text()
    write_instance(line.replace(cvs=0), prefix)
    for arguments, cause in [
        (["solve", prefix, "--out", str(out)], "fleet is too small"),
        (["check", prefix, str(out)], "use a 'cv' and the fleet has 0"),
        (["solve", str(tmp_path / "nothing")], "no such file"),
        (["solve", prefix, "--out", str(tmp_path)], "not a regular file"),
    ]:
        assert main(arguments) == 1
        assert cause in capsys.readouterr().err
    assert out.read_text() == before


def test_init_never_overwrites_an_edit(tmp_path, capsys):
    assert main(["init", str(tmp_path)]) == main(["init", str(tmp_path)]) == 0
    assert (tmp_path / "notebooks" / "02_your_own_depot.ipynb").is_file()
    (tmp_path / "config" / "quick.yaml").write_text("mine")
    assert main(["init", str(tmp_path)]) == 1
    assert "quick.yaml exists" in capsys.readouterr().err
    assert (tmp_path / "config" / "quick.yaml").read_text() == "mine"


def test_tilde_in_every_path(prefix, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    solve = ["solve", "~/my depot", "--iterations", "10", "--out=~/plan.json"]
    assert main(solve) == main([*solve, "--start=~/plan.json"]) == 0
    assert main(["check", "~/my depot", "~/plan.json"]) == main(["init", "~/study"]) == 0
    assert (tmp_path / "plan.json").is_file() and (tmp_path / "study" / "Snakefile").is_file()


def test_a_warning_is_one_plain_line(prefix, tmp_path, capsys):
    times = tmp_path / "my depot_TravelTimes.csv"
    times.write_text(times.read_text().replace("a,600.0", "a,0"))
    assert main(["solve", prefix, "--iterations", "10"]) == 0
    (line,) = [line for line in capsys.readouterr().err.splitlines() if "warning" in line.lower()]
    assert line.startswith("reevrp: warning: ") and "from 'a' to 'depot' take 0 minutes" in line

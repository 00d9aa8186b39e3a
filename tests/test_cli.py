import json
import os
import re
import subprocess
import sys

import pytest

import reevrp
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
    rows = [row.split(",") for row in times.read_text().splitlines()]
    times.write_text(
        "\n".join(",".join(row[: at + 1] if at else row) for at, row in enumerate(rows))
    )
    assert main(["solve", prefix, "--iterations", "10"]) == 0
    (line,) = [line for line in capsys.readouterr().err.splitlines() if "warning" in line.lower()]
    assert line.startswith("reevrp: warning: ") and "is half filled" in line


def test_types_are_shown_and_stops_left_out(tmp_path, capsys):
    path, out = tmp_path / "mixed.vrp", str(tmp_path / "plan.json")
    path.write_text(
        "TYPE: HFVRP\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nCAPACITY_SECTION\n1 1\n2 5\n"
        "NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 1 1\n4 2 2\nDEMAND_SECTION\n1 0\n2 5\n3 6\n4 7\n"
    )
    solve = ["solve", str(path), "--iterations", "10"]
    assert main(solve) == 1 and "the option --leave-out" in capsys.readouterr().err
    assert main([*solve, "--leave-out"]) == 0
    shown = capsys.readouterr().out
    assert "stop '3' has 6" in shown and "stop '4' has 7" in shown and "type 2: 2\n" in shown
    assert main([*solve, "--leave-out", "--out", out]) == 0 and capsys.readouterr().out
    assert main(["check", str(path), out]) == 0
    shown = capsys.readouterr().out
    assert "stop '3' has 6" in shown and "cost 10.0000" in shown


def test_an_id_that_a_pipe_cannot_hold_is_escaped_and_the_plan_is_whole(line, tmp_path):
    line.ids = ("depot", "Łódź", "b", "c", "d")
    reevrp.write_instance(line, tmp_path / "line")
    command = [sys.executable, "-m", "reevrp", "solve", tmp_path / "line", "--iterations", "9"]
    done = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "cp1252"}, stdout=-1)
    assert done.returncode == 0 and r"\u0141ód\u017a" in done.stdout.decode("cp1252")


def test_every_link_in_a_new_study_folder_leads_somewhere(tmp_path):
    assert main(["init", str(tmp_path)]) == 0
    pages = [*tmp_path.rglob("*.ipynb"), *tmp_path.rglob("*.md")]
    links = [
        page.parent / link
        for page in pages
        for link in re.findall(r"\]\(([\w./-]+\.\w+)[)#]", page.read_text("utf-8"))
    ]
    assert {"docs", "figures"} <= {link.parent.name for link in links}
    assert [link for link in links if not link.exists()] == []

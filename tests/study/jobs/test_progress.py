"""The project's own Makefile, on a Snakefile of three jobs."""

import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[3]
SNAKEFILE = """
rule all:
    input: "a.txt", "b.txt"

rule write:
    output: "{name}.txt"
    shell: "echo chatter; cat source > {output}"
"""


def make(folder):
    for name in ("Makefile", "reevrp/study/jobs/_progress.py"):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(ROOT / name, folder / name)
    (folder / "Snakefile").write_text(SNAKEFILE)
    tools = [f"BIN={Path(sys.executable).parent}", f"PYTHON={sys.executable}"]
    command = ["make", "--no-print-directory", "--assume-old=.venv/ready", "CORES=1", *tools]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


def test_make_prints_a_line_for_each_step_and_what_to_open(tmp_path):
    (tmp_path / "source").touch()
    done = make(tmp_path)
    _, *steps, last, what_to_open, _ = done.stdout.splitlines()
    assert [step[:6] for step in steps] == ["[1/3] ", "[2/3] "] and last == "[3/3] all"
    assert {step[6:] for step in steps} == {"write (name=a)", "write (name=b)"}
    assert what_to_open.startswith("Open build/quick/") and not done.stderr
    assert "chatter" in (tmp_path / "build" / "logs" / "quick.log").read_text()
    assert "Everything is up to date." in make(tmp_path).stdout


def test_a_failure_shows_its_cause_and_names_the_log(tmp_path):
    done = make(tmp_path)
    assert done.returncode and "Open" not in done.stdout
    assert "cat: source" in done.stderr and "build/logs/quick.log" in done.stderr

"""Run a step of `make` quietly: `python _progress.py LOG COMMAND...`.

It shows a line for each job that Snakemake finishes, and the package's own notices. Everything
goes to LOG, which is shown on failure. It runs by its path and needs only the standard library, so
that it can also watch the installation.
"""

import re
import signal
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from subprocess import PIPE, STDOUT, Popen
from typing import TextIO

SHOWN_LINES = 200
"""Of a failed command's log, at most."""


def progress(lines: Iterable[str]) -> Iterator[str]:
    """The lines worth showing, from Snakemake's output."""
    wildcards: dict[str, str] = {}
    job = finished = ""
    for line in lines:
        if match := re.match(r"\s+jobid: (\d+)", line):
            job = match[1]
        elif match := re.match(r"\s+wildcards: (.*)", line):
            wildcards[job] = f" ({match[1]})"
        elif match := re.match(r"Finished jobid: (\d+) \(Rule: (.*)\)", line):
            finished = match[2] + wildcards.get(match[1], "")
        elif match := re.match(r"(\d+) of (\d+) steps", line):
            yield f"[{match[1]:>{len(match[2])}}/{match[2]}] {finished}"
        elif line.startswith("Nothing to be done"):
            yield "Everything is up to date."
        elif line.startswith(("reevrp: ", "Error in rule ")):
            yield line.rstrip().removesuffix(":")


def run(log: Path, command: list[str]) -> int:
    """Returns the command's exit status."""
    log.parent.mkdir(parents=True, exist_ok=True)
    # Ctrl-C reaches the command too, and its output must be read until it has cleaned up.
    signal.signal(signal.SIGINT, lambda *_: print("Stopping...", flush=True))
    with (
        log.open("w", buffering=1, encoding="utf-8") as file,
        Popen(command, stdout=PIPE, stderr=STDOUT, encoding="utf-8", errors="replace") as process,
    ):
        for line in progress(_logged(process.stdout or (), file)):
            print(line, flush=True)
    if process.returncode:
        print(*_excerpt(log.read_text("utf-8").splitlines()), sep="\n", file=sys.stderr)
        print(f"That failed. The whole log is {log}.", file=sys.stderr)
    return process.returncode


def _logged(lines: Iterable[str], file: TextIO) -> Iterator[str]:
    for line in lines:
        file.write(line)
        yield line


def _excerpt(lines: list[str]) -> list[str]:
    """The end of a log, from a little before its first failed job, where the cause is printed."""
    first = next((at for at, line in enumerate(lines) if line.startswith("Error in rule")), None)
    if first is None:
        return lines[-SHOWN_LINES:]
    return lines[max(0, first - SHOWN_LINES // 5) :][:SHOWN_LINES]


if __name__ == "__main__":
    sys.exit(run(Path(sys.argv[1]), sys.argv[2:]))

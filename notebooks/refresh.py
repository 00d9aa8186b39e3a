"""Run notebooks with their defaults, and store the outputs: `python notebooks/refresh.py [FILE]`.

With no file, it runs all of them. Only outputs change, so a second run leaves little to commit.
"""

import contextlib
import sys
import tempfile
from pathlib import Path

import nbformat

from reevrp.study.jobs._notebook import run_notebook

NOTICE = "reevrp: compiling"


def refresh(path: Path) -> None:
    """A notebook that fails or warns is left as it was, as a warning names this machine's paths."""
    notebook = nbformat.read(path, 4)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(path.parent):
        run_notebook(path.name, f"{folder}/{path.name}", {})
        executed = nbformat.read(f"{folder}/{path.name}", 4)
    for cell, run in zip(notebook.cells, executed.cells, strict=True):
        if cell.cell_type == "code":
            errors = [out for out in run.outputs if out.get("name") == "stderr"]
            text = "".join(out["text"] for out in errors)
            if any(line and not line.startswith(NOTICE) for line in text.splitlines()):
                sys.exit(f"{path.name} warns, and was not stored:\n{text}")
            cell.outputs = [out for out in run.outputs if out not in errors]
            cell.execution_count = run.execution_count
    nbformat.write(notebook, path)


if __name__ == "__main__":
    here = Path(__file__).parent
    for name in sys.argv[1:] or sorted([*here.glob("*.ipynb"), *here.glob("jobs/*.ipynb")]):
        print(Path(name).name, flush=True)
        refresh(Path(name).resolve())

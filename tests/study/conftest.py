import ast
import functools
import json
from pathlib import Path
from unittest import mock

import pytest

from reevrp import study

ROOT = Path(__file__).parents[2]
FOLDERS = {"results": ROOT / "data" / "results", "reported": ROOT / "data" / "reported"}


@functools.cache
def code_cells(name):
    cells = json.loads((ROOT / "notebooks" / f"{name}.ipynb").read_text())["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]


def assigned(cell):
    names = (node for node in ast.walk(ast.parse(cell)) if isinstance(node, ast.Name))
    return {name.id for name in names if isinstance(name.ctx, ast.Store)}


def run_cell(cell, variables, changes):
    def keep(item, name="", *_, **__):
        variables["published"] = variables.get("published", {}) | {name: item}

    with mock.patch.object(study, "publish", keep):
        exec(cell, variables)
    variables.update(changes)
    return variables


@functools.cache
def after(name, count):
    """The variables after so many cells, on the published results."""
    before = dict(after(name, count - 1)) if count > 1 else {}
    return run_cell(code_cells(name)[count - 1], before, FOLDERS)


@pytest.fixture(scope="session")
def published():
    """What a notebook publishes as `item`, once a reader has changed some of its variables.

    Each change takes hold after the first cell that sets the variable. Nothing is drawn or saved.
    """

    def run(name, item, **changes):
        cells, waiting = code_cells(name), dict(changes)
        first = next((at for at, cell in enumerate(cells) if assigned(cell) & set(changes)), 0)
        variables = dict(after(name, first + 1))
        for at, cell in enumerate(cells[first:]):
            now = {key: waiting.pop(key) for key in assigned(cell) & set(waiting)}
            run_cell(cell if at else "", variables, now)
            if item in variables.get("published", {}):
                assert not waiting, f"{name} does not set {min(waiting)}"
                return variables["published"][item]
        raise AssertionError(f"{name} does not publish {item}")

    return run

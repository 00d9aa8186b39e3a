import tomllib
from pathlib import Path

import nbformat
import pytest
import yaml

ROOT = Path(__file__).parents[1]


def test_the_conda_environment_has_the_pins_of_pyproject():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    pins = project["dependencies"] + extras["study"] + extras["test"]
    conda = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"][-1]["pip"]
    assert sorted(conda) == sorted([*pins, "-e ."])
    assert all("==" in pin for pin in pins)


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_has_parameters_and_outputs_for_nbval_to_compare(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert sum("parameters" in cell.metadata.get("tags", []) for cell in cells) == 1
    compared = [out for cell in cells if "NBVAL" not in cell.source for out in cell.outputs]
    texts = [out.get("text") or out["data"]["text/plain"] for out in compared]
    assert any("Image object" not in text for text in texts)

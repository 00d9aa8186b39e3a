import re
import tomllib
from pathlib import Path

import nbformat
import pytest
import yaml
from nbval_notice import without_notice
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
NOTEBOOKS = sorted([*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("notebooks/jobs/*.ipynb")])


def ranges(*extras):
    lines = sum((PROJECT["optional-dependencies"][name] for name in extras), [])
    needed = map(Requirement, PROJECT["dependencies"] + lines)
    return {canonicalize_name(one.name): one.specifier for one in needed}


def test_the_lock_has_only_exact_versions_and_each_is_in_its_range():
    lines = (ROOT / "requirements.lock").read_text().splitlines()[1:]
    pins = [re.fullmatch(r"([\w.-]+)==([\w.]+)", line) for line in lines]
    assert all(pins)
    locked = {canonicalize_name(pin[1]): pin[2] for pin in pins}
    for name, allowed in ranges("study", "site", "test").items():
        assert locked[name] in allowed, name


def test_the_ranges_fit_an_analysts_environment():
    allowed = ranges("study")
    for name, version in dict(numpy="2.0.0", pandas="2.2.2", scipy="1.14.0", numba="0.61").items():
        assert version in allowed[name]
    # tests/check_oldest.sh reads the lower ends from this form.
    assert all(re.match(r"[\w-]+>=", line) for line in PROJECT["dependencies"])


def test_make_and_conda_install_from_the_lock():
    conda = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"][-1]["pip"]
    assert "--constraint requirements.lock" in conda
    installs = re.findall("pip install.*", (ROOT / "Makefile").read_text())
    assert installs and all("--constraint requirements.lock" in line for line in installs)


@pytest.mark.parametrize("name", ["quick", "full", "paper"])
def test_the_gas_factor_is_the_product_of_the_cited_numbers(name):
    emissions = yaml.safe_load((ROOT / "config" / f"{name}.yaml").read_text())["emissions"]
    kg, mmbtu = re.search(r"([\d.]+) kg/MMBtu.* ([\d.]+) MMBtu", emissions["citation"]).groups()
    assert emissions["gas_kg_per_gge"] == pytest.approx(float(kg) * float(mmbtu))


def test_nbval_overlooks_the_notice_of_compiling_and_nothing_else():
    def stream(name, text):
        return nbformat.v4.new_output("stream", name=name, text=text)

    notice = "reevrp: compiling for this machine.\n"
    outputs = [stream("stderr", notice), stream("stderr", f"{notice}odd\n"), stream("stdout", "a")]
    assert without_notice(outputs) == [stream("stderr", "odd\n"), stream("stdout", "a")]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_has_parameters_and_outputs_for_nbval_to_compare(path):
    cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
    assert sum("parameters" in cell.metadata.get("tags", []) for cell in cells) == 1
    compared = [out for cell in cells if "NBVAL" not in cell.source for out in cell.outputs]
    texts = [out.get("text") or out["data"]["text/plain"] for out in compared]
    assert any("Image object" not in text for text in texts)

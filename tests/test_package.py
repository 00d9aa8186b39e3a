import subprocess
import sys

import pytest

import reevrp


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)


def test_the_documented_parts_are_there_but_imported_only_on_first_use():
    python(
        "import sys, reevrp\n"
        "assert not {'reevrp.region', 'reevrp.study', 'matplotlib', 'highspy'} & {*sys.modules}\n"
        "reevrp.region.read_graphml, reevrp.study.publish"
    )
    assert not hasattr(reevrp, "regions")


def test_a_notebook_shows_bad_input_as_its_message_and_names_the_folder(tmp_path):
    code = "import reevrp; reevrp.read_stops('stops.csv', reevrp.Fleet(), detour=1.3, speed=28)"
    shell = "from IPython import InteractiveShell as Shell; Shell.instance()"
    shown = python(f"import os; os.chdir({str(tmp_path)!r}); {shell}.run_cell({code!r})").stdout
    assert shown.strip() == f"InputError: stops.csv: No such file in the folder {tmp_path}"
    with pytest.raises(reevrp.InputError, match="absent, which does not exist"):
        reevrp.read_instance(tmp_path / "absent" / "I1")

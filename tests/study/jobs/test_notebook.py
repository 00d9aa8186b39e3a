import os
import subprocess
import sys

import nbformat

from reevrp.study.workflow import RUNNER


def test_a_job_does_not_build_the_grammars_of_web_addresses():
    done = subprocess.run([sys.executable, "-vP", RUNNER], capture_output=True, text=True)
    assert "import 'jsonschema'" in done.stderr and "import 'rfc3987_syntax" not in done.stderr


def test_a_notebook_runs_under_a_temporary_folder_too_long_for_a_socket(tmp_path):
    (long := tmp_path / ("long" * 40)).mkdir()
    cell = nbformat.v4.new_code_cell
    cells = [cell("x = 1", metadata={"tags": ["parameters"]}), cell("print(6 * x)")]
    kernel = {"name": "python3", "display_name": "Python", "language": "python"}
    notebook = nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})
    nbformat.write(notebook, tmp_path / "in.ipynb")
    command = [sys.executable, "-P", RUNNER, "in.ipynb", "out.ipynb", '{"x": 7}']
    subprocess.run(command, cwd=tmp_path, env={**os.environ, "TMPDIR": str(long)}, check=True)
    assert nbformat.read(tmp_path / "out.ipynb", 4).cells[-1].outputs[0].text == "42\n"
    command[-1] = '{"y": 7}'
    refused = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "in.ipynb has no parameter 'y', only x" in refused.stderr

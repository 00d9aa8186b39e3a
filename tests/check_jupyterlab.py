"""The map, in a live JupyterLab."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from reevrp import Plan, Route

ROUTES = (Route("reev", ("a", "b")), Route("cv", ("c", "d")))
PAINTED = """() => {
  const canvas = document.querySelector("canvas");
  if (!canvas?.width || !map.getBounds().contains(L.latLngBounds(plan.places))) return false;
  return canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean);
}"""


@pytest.fixture
def lab(browser, tmp_path):
    """Opens a notebook of these cells, on a server with no settings but its own."""
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    env = os.environ | {name: str(tmp_path / name) for name in folders}
    env["PATH"] = f"{Path(sys.executable).parent}{os.pathsep}{env['PATH']}"
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--port=0"]
    command += ["--ip=127.0.0.1", "--expose-app-in-browser", "--LabApp.news_url=None"]
    command += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    command += ["--LabApp.extension_manager=readonly"]
    server = subprocess.Popen(command, cwd=tmp_path, env=env, stderr=subprocess.DEVNULL)

    def show(cells):
        kernel = {"name": "python3", "display_name": "Python", "language": "python"}
        nbformat.write(
            new_notebook(cells=cells, metadata={"kernelspec": kernel}), tmp_path / "a.ipynb"
        )
        while not any(tmp_path.glob("*/jpserver-*-open.html")):
            assert server.poll() is None
            time.sleep(0.1)
        about = json.loads(next(tmp_path.glob("*/jpserver-*.json")).read_text())
        page = browser.new_page()
        page.set_default_timeout(300_000)
        page.goto(f"{about['url']}lab/tree/a.ipynb?token={about['token']}")
        page.wait_for_selector("text=| Idle")
        return page

    yield show
    server.terminate()
    server.wait()


def test_after_run_all_and_scrolling_up_the_map_shows_its_routes(lab, line, tmp_path):
    plan = Plan(instance=line, status="feasible", routes=ROUTES, cost=16.7)
    (tmp_path / "frame.html").write_text(frame := plan.map()._repr_html_(), "utf-8")
    code = "import time, IPython; time.sleep(1); IPython.display.HTML(filename='frame.html')"
    cell = new_code_cell(code, outputs=[new_output("display_data", {"text/html": frame})])
    filler = [new_markdown_cell("text\n\n" * 20) for _ in range(12)]
    page = lab([cell, *filler, new_code_cell("print(6 * 7 * 1001)")])
    # The stored output is not trusted.
    page.wait_for_selector(".jp-OutputArea >> text=To see the map, run this cell again")
    page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
    page.wait_for_selector(".jp-OutputArea >> text=42042")
    page.wait_for_timeout(1500)
    page.mouse.move(700, 400)
    for _ in range(20):
        page.mouse.wheel(0, -1000)
        page.wait_for_timeout(50)
    shown = page.wait_for_selector("iframe[title^=Map]").content_frame()
    shown.wait_for_function(PAINTED, timeout=60_000)
    assert shown.evaluate("map.getSize().x") > 300

import base64
import io
import shutil
import subprocess

import nbformat
import pytest
from bs4 import BeautifulSoup
from PIL import Image

from reevrp import InputError
from reevrp.study.jobs._site import build_site

MARKUP = "<b>bold</b> *and* $x$"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    study = tmp_path_factory.mktemp("study")
    files = {
        "README.md": "# Home\n[a](notebooks/99_new.ipynb#two-words) [b](figures/table_a.csv)",
        "notebooks/outputs.yaml": f"99_new: {{topic: New, captions: {{table_a: '{MARKUP}'}}}}",
        "figures/table_a.csv": f"id,text\n007,{MARKUP}\n",
    }
    for name, text in files.items():
        (study / name).parent.mkdir(exist_ok=True)
        (study / name).write_text(text)
    text = "# Added later\n## Two words\n$$a^2$$ [home](../README.md)"
    cells = [nbformat.v4.new_markdown_cell(text), nbformat.v4.new_code_cell("raise SystemExit")]
    wide = f"<table><tr>{'<td>column</td>' * 30}<td>verdict</td></tr></table>"
    Image.new("RGB", (900, 300)).save(picture := io.BytesIO(), "png")
    shown = [{"text/html": wide}, {"image/png": base64.b64encode(picture.getvalue()).decode()}]
    outputs = [nbformat.v4.new_output("display_data", data) for data in shown]
    cells.append(nbformat.v4.new_code_cell("long_name + " * 20 + "last_name", outputs=outputs))
    cells.append(nbformat.v4.new_markdown_cell(f"{'|heading' * 20}|corner|\n{'|-' * 21}|"))
    nbformat.write(nbformat.v4.new_notebook(cells=cells), study / "notebooks" / "99_new.ipynb")
    build_site(study, study / "site")
    return study / "site"


def page(path):
    return BeautifulSoup(path.read_text("utf-8"), "html.parser")


def test_a_new_notebook_is_listed_and_every_link_stays_within_the_site(site):
    assert page(site / "contents.html").select_one("li a").get_text() == "Added later"
    for path in [*site.glob("*.html"), site / "notebooks" / "99_new.html"]:
        for element in page(path).select("[href], [src]"):
            target, _, anchor = (element.get("href") or element["src"]).partition("#")
            linked = path.parent / target.partition("?")[0]
            assert linked.is_file() and (not anchor or page(linked).find(id=anchor)), element


def test_captions_and_cells_stay_text(site):
    gallery = page(site / "gallery.html").main
    assert gallery.get_text().count(MARKUP) == 2 and "007" in gallery.get_text()
    assert not gallery.select("b, em")


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not on the PATH")
def test_a_formula_is_typeset_from_the_sites_own_files(site, tmp_path):
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-background-networking"]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={tmp_path}"]
    flags += ["--virtual-time-budget=20000", "--dump-dom"]
    address = (site / "notebooks" / "99_new.html").as_uri()
    shown = subprocess.run(["chromium", *flags, address], capture_output=True, text=True)
    # Without its font, MathJax leaves a rough preview on the page, and the formula's box empty.
    letters = BeautifulSoup(shown.stdout, "html.parser").select(".MathJax_Display span.mi")
    assert [letter.get_text() for letter in letters] == ["\N{MATHEMATICAL ITALIC SMALL A}"]


def test_on_a_phone_what_is_wide_scrolls_and_a_figure_opens_by_itself(site, browser):
    phone = browser.new_page(viewport={"width": 390, "height": 700})
    phone.goto((site / "notebooks" / "99_new.html").as_uri())
    # As a finger does, and not as a script can, which also scrolls what is only cut off.
    swipe = """(node) => {
      for (let box = node; box !== document.body; box = box.parentElement)
        if (getComputedStyle(box).overflowX === "auto") box.scrollLeft = 1e5;
      return node.getBoundingClientRect().right;
    }"""
    for text in ("verdict", "last_name", "corner"):
        assert phone.get_by_text(text, exact=True).evaluate(swipe) <= 390, text
    assert phone.evaluate("document.documentElement.scrollWidth") == 390
    phone.locator("main img").click()
    phone.wait_for_url("**/99_new-1.png")


def test_another_folder_is_never_emptied(site):
    with pytest.raises(InputError, match="something other than a site"):
        build_site(site.parent, site.parent / "figures")
    assert (site.parent / "figures" / "table_a.csv").exists()

"""The site in Chromium: `make site`, then `pytest tests/check_site.py`. Not part of `make test`."""

import runpy
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from bs4 import BeautifulSoup

ROOT = Path(__file__).parents[1]
SITE = ROOT / "build" / "site"
SOURCES = [*ROOT.glob("notebooks/*.ipynb"), *ROOT.glob("notebooks/jobs/*.ipynb")]
SOURCES += [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("docs/site/*.[mr]*")]
PAGES = [SITE / source.relative_to(ROOT).with_suffix(".html") for source in SOURCES]
# What reaches past the right edge, and lies in no box that a finger can scroll.
CUT_OFF = """() => [...document.querySelectorAll("article *")].filter((node) => {
  for (let box = node.parentElement; box.tagName !== "ARTICLE"; box = box.parentElement)
    if (getComputedStyle(box).overflowX === "auto") return false;
  return node.getBoundingClientRect().right > window.innerWidth;
}).map((node) => node.outerHTML.slice(0, 80))"""


@pytest.fixture
def phone(browser):
    page, asked = browser.new_page(viewport={"width": 390, "height": 700}), []
    page.on("request", lambda request: asked.append(request.url))
    yield page
    assert [url for url in asked if not url.startswith(("file:", "data:"))] == []


def test_every_link_within_the_site_leads_to_a_file():
    for page in PAGES:
        for element in BeautifulSoup(page.read_text("utf-8"), "html.parser").select(
            "[href], [src]"
        ):
            link = urlsplit(element.get("href") or element.get("src", ""))
            assert link.scheme or (page.parent / unquote(link.path)).exists(), (page.name, element)


def test_nothing_is_cut_off_on_a_phone(phone):
    for page in PAGES:
        phone.goto(page.as_uri())
        assert phone.evaluate(CUT_OFF) == [], page.name
        assert phone.evaluate("document.documentElement.scrollWidth") == 390, page.name


def test_a_search_leads_to_the_reference(phone):
    phone.goto(f"{(SITE / 'search.html').as_uri()}?q=read_stops")
    phone.get_by_role("link", name="reevrp.read_stops", exact=True).click()
    phone.wait_for_url("**/reference.html#reevrp.read_stops")
    assert "Parameters" in phone.locator('[id="reevrp.read_stops"] + dd').text_content()


def test_a_formula_is_typeset_and_a_figure_opens_by_itself(phone):
    phone.goto((SITE / "notebooks" / "08_lesson_column_generation.html").as_uri())
    phone.wait_for_selector("div.math mjx-math")
    assert phone.locator("mjx-merror").count() == 0
    phone.locator("article img").first.click()
    phone.wait_for_url("**/*.png")


def test_the_gallerys_captions_and_cells_stay_text(tmp_path):
    markup = "<b>bold</b> *and* $x$"
    for name, text in {
        "notebooks/outputs.yaml": f"99_new: {{topic: New, captions: {{table_a: '{markup}'}}}}",
        "figures/table_a.csv": f"id,text\n007,{markup}\n",
    }.items():
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text(text)
    gallery = runpy.run_path(str(ROOT / "docs" / "site" / "conf.py"))["gallery"](tmp_path)
    cells = BeautifulSoup(gallery, "html.parser").select(".mathjax_ignore td, p.mathjax_ignore")
    assert [cell.get_text() for cell in cells] == [markup, "007", markup]

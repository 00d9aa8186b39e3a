"""Build a static site with nbconvert: `python -m reevrp.study.jobs._site FOLDER`, in a study.

It shows the notebooks, figures and tables as they are stored, and runs nothing. It needs no network
to be built or read.
"""

import base64
import html
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote, unquote, urlsplit

import nbformat
import pandas as pd
from bs4 import BeautifulSoup
from jupyter_server_mathjax.app import STATIC_ASSETS_PATH
from nbconvert import HTMLExporter
from nbconvert.preprocessors import TagRemovePreprocessor
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from reevrp.io._files import read_text, write_text
from reevrp.problem._errors import InputError
from reevrp.study.jobs._schedule import read_outputs

MARK = ".reevrp-site"
"""Only a folder that holds this file is emptied for a new site."""
PAGES = (("notebooks", ".ipynb"), ("notebooks/jobs", ".ipynb"), ("docs", ".md"))
MENU = {"index.html": "Home", "contents.html": "Contents", "gallery.html": "Figures and tables"}
TEMPLATE = """
{% extends "lab/index.html.j2" %}
{% block html_head_js_requirejs %}{% endblock %}
{% block html_head_js_mermaidjs %}{% endblock %}
{% block html_head_js_mathjax %}
<script type="text/x-mathjax-config">
  // This copy of MathJax has only one font.
  MathJax.Hub.Config({"HTML-CSS": {availableFonts: [], preferredFont: null, webFont: "STIX-Web"}});
</script>
{{ super() }}
{% endblock %}
{% block html_head_css %}
<style>
  main, nav { max-width: 68rem; margin: 0 auto; }
  nav { padding: 0.5rem 0 1rem; font: 15px var(--jp-content-font-family); }
  nav a { margin-right: 1.5rem; color: var(--jp-content-link-color); }
  .jp-RenderedHTMLCommon table { table-layout: auto; margin-left: 0; font-size: 13px; }
  .jp-RenderedMarkdown.jp-RenderedHTMLCommon :is(td, th) { text-align: left; }
  .jp-RenderedHTMLCommon a > code { color: inherit !important; }
  .jp-Notebook .jp-Cell:not(.jp-CodeCell) .jp-InputPrompt { display: none; }
  /* What is too wide for a phone scrolls by itself, so that the page does not. */
  .jp-Notebook :is(.jp-OutputArea, .jp-OutputArea-child, .jp-InputArea) { display: block; }
  .jp-Notebook :is(.jp-OutputArea-output, .jp-InputArea-editor, .jp-RenderedMarkdown) {
    display: block; box-sizing: border-box; max-width: 100%; overflow-x: auto;
  }
  .jp-Notebook :is(.jp-Cell-inputWrapper, .jp-Cell-outputWrapper) > * { min-width: 0; }
  .jp-Notebook :is(.cm-editor, .highlight, .jp-RenderedMarkdown pre) { overflow-x: auto; }
  .jp-RenderedMarkdown table { display: block; overflow-x: auto; }
  main img { max-width: 100%; height: auto; cursor: zoom-in; }
  @media (max-width: 600px) {
    body.jp-Notebook { padding: 8px; }
    .jp-Notebook :is(.jp-Collapser, .jp-InputPrompt, .jp-OutputPrompt) { display: none; }
    .jp-Notebook :is(.jp-Cell, .jp-RenderedHTMLCommon) { padding-left: 0; padding-right: 0; }
  }
</style>
{% endblock %}
"""


def build_site(study: Path, site: Path) -> None:
    """Write a page for the README, each notebook and each page of docs/, a gallery and contents."""
    notebooks, docs = sorted(study.glob("notebooks/*.ipynb")), sorted(study.glob("docs/*.md"))
    if not notebooks:
        raise InputError(f"{study / 'notebooks'} has no notebooks")
    if site.exists() and not (site / MARK).exists() and (site.is_file() or any(site.iterdir())):
        raise InputError(f"{site} holds something other than a site, so it was left alone")
    shutil.rmtree(site, ignore_errors=True)
    write_text(site / MARK, "")
    shutil.copytree(STATIC_ASSETS_PATH, site / "mathjax")
    contents = "# Contents\n"
    jobs = sorted(study.glob("notebooks/jobs/*.ipynb"))
    parts = {"Notebooks": notebooks, "Documentation": docs, "The workflow's jobs": jobs}
    for heading, sources in parts.items():
        contents += f"\n## {heading}\n\n" if sources else ""
        for source in sources:
            page = source.relative_to(study).with_suffix(".html").as_posix()
            title = _write_page(study, site, page, _cells(source))
            contents += f'- <a href="{quote(page)}">{_literal(title)}</a>\n'
    listing, readme = [new_markdown_cell(contents)], study / "README.md"
    _write_page(study, site, "contents.html", listing)
    _write_page(study, site, "index.html", _cells(readme) if readme.exists() else listing)
    _write_page(study, site, "gallery.html", list(_gallery(study)))


def _cells(source: Path) -> list[nbformat.NotebookNode]:
    text = read_text(source)
    return nbformat.reads(text, 4).cells if source.suffix == ".ipynb" else [new_markdown_cell(text)]


def _literal(text: str) -> str:
    """Text that neither Markdown, HTML nor MathJax will read as its own."""
    coded = "".join(c if c.isalnum() or c == " " else f"&#{ord(c)};" for c in text)
    return f'<span class="tex2jax_ignore">{coded}</span>'


def _gallery(study: Path) -> Iterator[nbformat.NotebookNode]:
    """Each figure and table in figures/, in the order of the notebooks that draw them."""
    outputs = read_outputs(study / "notebooks" / "outputs.yaml")
    captions = {name: text for one in outputs.values() for name, text in one.captions.items()}
    files = {f.stem: f for f in sorted(study.glob("figures/*")) if f.suffix in (".png", ".csv")}
    yield new_markdown_cell("# Figures and tables")
    for name in (name for name in captions | files if name in files):
        link = quote(f"figures/{files[name].name}")
        caption = _literal(captions.get(name, ""))
        yield new_markdown_cell(f'## <a href="{link}">{_literal(name)}</a>\n\n{caption}')
        if files[name].suffix == ".png":
            shown = f'<img src="{link}" alt="{html.escape(captions.get(name, name))}">'
        else:
            table = pd.read_csv(files[name], dtype=str, keep_default_na=False)
            shown = table.to_html(index=False, classes="tex2jax_ignore")
        yield new_code_cell(outputs=[new_output("display_data", {"text/html": shown})])


def _write_page(study: Path, site: Path, page: str, cells: list[nbformat.NotebookNode]) -> str:
    """Returns the page's title."""
    top = "../" * page.count("/")
    exporter = HTMLExporter(
        raw_template=TEMPLATE,
        mathjax_url=f"{top}mathjax/MathJax.js?config=TeX-AMS-MML_HTMLorMML-full,Safe",
        exclude_input=page == "gallery.html",
        exclude_input_prompt=True,
        exclude_output_prompt=True,
    )
    # Such a cell only computes the sentences that it shows.
    exporter.register_preprocessor(TagRemovePreprocessor(remove_input_tags={"hide-input"}), True)
    language = {"language_info": {"name": "python", "pygments_lexer": "ipython3"}}
    text, _ = exporter.from_notebook_node(new_notebook(cells=cells, metadata=language))
    soup = BeautifulSoup(text, "html.parser")
    for tag, attribute in (("a", "href"), ("img", "src")):
        for element in soup.select(f"main {tag}[{attribute}]"):
            element[attribute] = _link(study, site, page, str(element[attribute]))
    _enlargeable(soup, site / page)
    # The docs link to headings as GitHub names them.
    for heading in soup.select("h1, h2, h3, h4"):
        for anchor in heading.select("a.anchor-link"):
            anchor.decompose()
        name = "".join(c for c in heading.get_text().lower() if c.isalnum() or c in " -_")
        heading.insert(0, soup.new_tag("span", id=name.replace(" ", "-")))
    first = soup.select_one("h1")
    title = first.get_text() if first else Path(page).stem
    soup.select("title")[0].string = title
    menu = "".join(f'<a href="{top}{target}">{name}</a>' for target, name in MENU.items())
    soup.select("main")[0].insert_before(BeautifulSoup(f"<nav>{menu}</nav>", "html.parser"))
    write_text(site / page, str(soup))
    return title


def _enlargeable(soup: BeautifulSoup, page: Path) -> None:
    """Link each figure to itself. A browser opens no image that is embedded, so those get files."""
    for number, image in enumerate(soup.select("main img[src]:not(a img)"), start=1):
        kind, _, data = str(image["src"]).partition(";base64,")
        if kind == "data:image/png":
            file = page.with_name(f"{page.stem}-{number}.png")
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(base64.b64decode(unquote(data)))
            image["src"] = quote(file.name)
        image.wrap(soup.new_tag("a", href=str(image["src"])))


def _link(study: Path, site: Path, page: str, link: str) -> str:
    """A link as it must be on the site. A file of the study that it names is copied there."""
    parts, root = urlsplit(link), study.resolve()
    if parts.scheme or parts.netloc or not parts.path:
        return link
    source = (root / page).parent.joinpath(unquote(parts.path)).resolve()
    if not (source.is_file() and source.is_relative_to(root)):
        return link
    inside = source.relative_to(root)
    if inside == Path("README.md"):
        return parts._replace(path=parts.path.replace("README.md", "index.html")).geturl()
    if (inside.parent.as_posix(), inside.suffix) in PAGES:
        return parts._replace(path=parts.path.removesuffix(inside.suffix) + ".html").geturl()
    (site / inside).parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, site / inside)
    return link


if __name__ == "__main__":
    try:
        build_site(Path(), Path(sys.argv[1]))
    except InputError as error:
        sys.exit(f"reevrp: {error}")

"""Sphinx's settings for `make site`, which shows the notebooks as they are stored and runs none.

The source folder is the project's own, so that each link works on the site as it does on GitHub.
"""

import html
import shutil
from pathlib import Path

import pandas as pd
from docutils import nodes
from sphinx.application import Sphinx

import reevrp
from reevrp.study.workflow import read_outputs

project, release = "reevrp", reevrp.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinx-mathjax-offline"]
root_doc = "README"
include_patterns = ["README.md", "CHANGELOG.md", "docs/**.md", "docs/**.rst", "notebooks/**.ipynb"]
exclude_patterns = ["**/.ipynb_checkpoints"]

myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_heading_anchors = 4
smartquotes_action = "D"  # dashes only, as a docstring's quotes are often Python's
nb_execution_mode = "off"
nb_render_markdown_format = "myst"
nb_code_prompt_show, nb_code_prompt_hide = "Show the code", "Hide the code"

default_role = "literal"
autodoc_default_options = {"members": True}
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # numpy's ArrayLike would unfold into three lines for each argument
napoleon_use_param = False

html_theme = "furo"
html_title = f"reevrp {release}"
html_static_path, html_css_files = ["static"], ["site.css"]
html_copy_source = html_show_copyright = False

MENU = {
    "The study": ["notebooks/*", "docs/site/gallery"],
    "Using reevrp": ["docs/own-data", "docs/fleets", "docs/decision", "docs/library"],
    "Methods and results": ["docs/*"],
    "Reference": ["docs/site/reference", "CHANGE*"],
    "The workflow's jobs": ["notebooks/jobs/*"],
}


def gallery(root: Path) -> str:
    """Each published figure and table, in the order of the notebooks that draw them."""
    page = ""
    for notebook, analysis in read_outputs(root / "notebooks" / "outputs.yaml").items():
        for name, caption in analysis.captions.items():
            files = [root / "figures" / f"{name}.{suffix}" for suffix in ("png", "csv")]
            for file in filter(Path.exists, files):
                page += f'\n## `{name}`\n\n<p class="mathjax_ignore">{html.escape(caption)}</p>\n\n'
                page += f"[File](/figures/{file.name}), from [](/notebooks/{notebook}.ipynb)\n\n"
                page += f"![{name}](/figures/{file.name})\n" if file == files[0] else as_html(file)
    return page


def as_html(file: Path) -> str:
    cells = pd.read_csv(file, dtype=str, keep_default_na=False)
    table = cells.to_html(index=False, border=0, classes="docutils mathjax_ignore")
    return f'<div class="table-wrapper">{table}</div>\n'


def complete(app: Sphinx, page: str, source: list[str]) -> None:
    """Add what GitHub could not show: the menu, and the gallery."""
    if page == "docs/site/gallery":
        source[0] += gallery(Path(app.srcdir))
    elif page == root_doc:
        left = sorted(app.env.found_docs)
        for caption, patterns in MENU.items():
            pages = [name for one in patterns for name in left if Path("/", name).match(f"/{one}")]
            left = [name for name in left if name not in pages]
            lines = ["```{toctree}", ":hidden:", f":caption: {caption}", "", *pages, "```"]
            source[0] += "\n" + "\n".join(lines) + "\n"


def enlargeable(app: Sphinx, page: nodes.document, name: str) -> None:
    """Sphinx links a scaled figure to its file, where a reader on a phone can zoom in."""
    for image in page.findall(nodes.image):
        image["scale"] = 100


def first_page(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copyfile(app.outdir / "README.html", app.outdir / "index.html")


def setup(app: Sphinx) -> None:
    app.connect("source-read", complete)
    app.connect("doctree-resolved", enlargeable)
    app.connect("build-finished", first_page)

"""A few sentences and tables, as one page of HTML or as a workbook."""

import html
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from reevrp.io._files import check_writable, expand, write_text
from reevrp.io.export._workbook import write_workbook
from reevrp.problem._errors import InputError

PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
  body {{ max-width: 60rem; margin: 2rem auto; padding: 0 1rem; font: 15px/1.5 sans-serif; }}
  h3 {{ margin: 2rem 0 0; }}
  table {{ border-collapse: collapse; font-variant-numeric: tabular-nums; }}
  th, td {{ padding: 0.25rem 0.6rem; border-bottom: 1px solid #ddd; vertical-align: top; }}
</style>
</head>
<body>
<h1>{title}</h1>
{body}
</body>
</html>
"""


class Section(NamedTuple):
    title: str
    note: str
    table: pd.DataFrame


class Report(NamedTuple):
    """The first sentence of the `summary` is the main one."""

    title: str
    summary: list[str]
    sections: list[Section]

    def fragment(self) -> str:
        """All but the title, for a page or a notebook."""
        first, *others = map(html.escape, self.summary)
        blocks = [f"<p><b>{first}</b></p>", *(f"<p>{line}</p>" for line in others)]
        for title, note, table in self.sections:
            blocks += [f"<h3>{html.escape(title)}</h3>", f"<p>{html.escape(note)}</p>"]
            blocks += [html_table(table)] if len(table) else []
        return '<div class="tex2jax_ignore mathjax_ignore">\n{}\n</div>'.format("\n".join(blocks))

    def export(self, paths: Sequence[str | Path]) -> None:
        """Nothing is written unless every path will do."""
        suffixes = [expand(path).suffix.lower() for path in paths]
        if not paths or not set(suffixes) <= {".xlsx", ".html"}:
            raise InputError(f"give paths that end in .xlsx or .html, not {list(map(str, paths))}")
        for path in paths:
            check_writable(path)
        for path, suffix in zip(paths, suffixes, strict=True):
            if suffix == ".html":
                write_text(path, PAGE.format(title=html.escape(self.title), body=self.fragment()))
            else:
                self._write_workbook(path)

    def _write_workbook(self, path: str | Path) -> None:
        notes = [f"{title}: {note}" for title, note, _ in self.sections]
        pages = {"Summary": pd.DataFrame({self.title: [*self.summary, None, *notes]})}
        pages |= {title: table for title, _, table in self.sections if len(table)}
        # A heading has one format on every page.
        numbers = pd.concat([table.select_dtypes(float) for table in pages.values()])
        formats = {
            str(name): "#,##0" + f".{'0' * _decimals(values)}".rstrip(".")
            for name, values in numbers.items()
        }
        write_workbook(path, pages, formats)


def _decimals(values: pd.Series) -> int:
    """Enough for the smallest number of a column that is not zero, unless all are whole."""
    sizes = values.abs().dropna().round(6)
    least = sizes[sizes > 0].min()
    if (sizes % 1 == 0).all() or least >= 100:
        return 0
    return 3 if least < 1 else 2 if least < 10 else 1


def html_table(table: pd.DataFrame) -> str:
    """Text to the left and numbers to the right. It scrolls by itself on a narrow screen."""

    def text(value: object, values: pd.Series) -> str:
        if pd.isna(value):
            return ""
        if not isinstance(value, float):
            return html.escape(str(value))
        decimals = 0 if abs(value) >= 1000 else _decimals(values)
        return f"{round(value, decimals) + 0:,.{decimals}f}"

    sides = ["right" if values.dtype.kind in "iuf" else "left" for _, values in table.items()]
    rows = [("th", [html.escape(str(name)) for name in table])]
    columns = [[text(value, values) for value in values] for _, values in table.items()]
    rows += [("td", list(cells)) for cells in zip(*columns, strict=True)]
    lines = (
        "".join(
            f'<{tag} style="text-align: {side}">{cell}</{tag}>'
            for side, cell in zip(sides, cells, strict=True)
        )
        for tag, cells in rows
    )
    body = "".join(f"<tr>{line}</tr>\n" for line in lines)
    return f'<div style="overflow-x: auto"><table>\n{body}</table></div>'

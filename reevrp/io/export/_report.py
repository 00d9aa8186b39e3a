"""A few sentences, charts and tables, as one page of HTML or as a workbook."""

import html
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from reevrp.io._files import check_writable, expand, write_text
from reevrp.io.export._chart import Chart, svg_chart
from reevrp.io.export._workbook import write_workbook
from reevrp.problem._errors import InputError

Writer = Callable[[str | Path], None]
PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
  body {{ max-width: 60rem; margin: 2rem auto; padding: 0 1rem; font: 15px/1.5 sans-serif; }}
  body {{ overflow-wrap: break-word; print-color-adjust: exact; }}
  h1 {{ font-size: 1.6em; line-height: 1.2; }}
  h3 {{ margin: 2em 0 0; }}
  h3 + p {{ margin: 0.2em 0 0.6em; color: #444; }}
  p:first-child {{ font-size: 1.2em; }}
  table {{ border-collapse: collapse; font-variant-numeric: tabular-nums; font-size: 0.93em; }}
  th, td {{ padding: 0.25em 0.6em; border-bottom: 1px solid #ddd; vertical-align: top; }}
  @media screen and (max-width: 600px) {{
    .wordy, .wordy tbody, .wordy tr {{ display: block; }}
    .wordy tr {{ border-top: 1px solid #ddd; padding: 0.4em 0; }}
    .wordy thead, .wordy td:empty {{ display: none; }}
    .wordy td {{ display: flex; justify-content: space-between; gap: 1em; }}
    .wordy td {{ border: 0; padding: 0; text-align: right !important; }}
    .wordy td::before {{ content: attr(data-heading); color: #555; white-space: nowrap; }}
    .wordy td:first-child {{ font-weight: bold; }}
  }}
  @page {{ margin: 15mm; }}
  @media print {{
    body {{ margin: 0; padding: 0; font-size: 9pt; line-height: 1.3; }}
    h3 {{ margin-top: 1.3em; }}
    section {{ break-inside: avoid; }}
    th, td {{ padding: 0.1em 0.5em; }}
    div {{ overflow: visible !important; }}
  }}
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
    chart: Chart | None = None


class Report(NamedTuple):
    """The first sentence of the `summary` is the main one."""

    title: str
    summary: list[str]
    sections: list[Section]

    def fragment(self) -> str:
        """All but the title, for a page or a notebook."""
        first, *others = map(html.escape, self.summary)
        blocks = [f"<p><b>{first}</b></p>", *(f"<p>{line}</p>" for line in others)]
        for title, note, table, chart in self.sections:
            blocks += [f"<section><h3>{html.escape(title)}</h3>", f"<p>{html.escape(note)}</p>"]
            blocks += [svg_chart(title, table, chart)] if chart else []
            blocks += [html_table(table) if len(table) else "", "</section>"]
        return '<div class="tex2jax_ignore mathjax_ignore">\n{}\n</div>'.format("\n".join(blocks))

    def export(self, paths: Sequence[str | Path], others: Mapping[str, Writer] = {}) -> None:
        """Nothing is written unless every path will do. `others` write further kinds of file."""
        writers = {".xlsx": self._write_workbook, ".html": self._write_page, **others}
        check_exports(paths, writers)
        for path in paths:
            writers[expand(path).suffix.lower()](path)

    def _write_page(self, path: str | Path) -> None:
        write_text(path, PAGE.format(title=html.escape(self.title), body=self.fragment()))

    def _write_workbook(self, path: str | Path) -> None:
        notes = [f"{section.title}: {section.note}" for section in self.sections]
        pages = {"Summary": pd.DataFrame({self.title: [*self.summary, None, *notes]})}
        pages |= {title: table for title, _, table, _ in self.sections if len(table)}
        # A heading has one format on every page.
        numbers = pd.concat([table.select_dtypes(float) for table in pages.values()])
        formats = {
            str(name): "#,##0" + f".{'0' * _decimals(values)}".rstrip(".")
            for name, values in numbers.items()
        }
        charts = {title: chart for title, _, _, chart in self.sections if chart}
        write_workbook(path, pages, formats, charts)


def check_exports(paths: Sequence[str | Path], suffixes: Collection[str]) -> None:
    if not paths or any(expand(path).suffix.lower() not in suffixes for path in paths):
        endings = " or ".join(suffixes)
        raise InputError(f"give paths that end in {endings}, not {list(map(str, paths))}")
    for path in paths:
        check_writable(path)


def _decimals(values: pd.Series) -> int:
    """Enough for the smallest number of a column that is not zero, unless all are whole."""
    sizes = values.abs().dropna().round(6)
    least = sizes[sizes > 0].min()
    if (sizes % 1 == 0).all() or least >= 100 or sizes.max() >= 1000 > least >= 10:
        return 0
    return 3 if least < 1 else 2 if least < 10 else 1


def html_table(table: pd.DataFrame) -> str:
    """Text to the left and numbers to the right.

    On a narrow screen a table of numbers scrolls by itself, and a wordy one becomes a list.
    """

    def text(value: object, decimals: int | None) -> str:
        if pd.isna(value):
            return ""
        if not isinstance(value, float):
            return html.escape(str(value))
        if decimals is None and abs(value) < 1000:
            return f"{value:.4g}"
        decimals = decimals if decimals and abs(value) < 1000 else 0
        return f"{round(value, decimals) + 0:,.{decimals}f}"

    head, columns, is_wordy = "", [], False
    for name, values in table.items():
        words = [value for value in values if isinstance(value, str)]
        side = "left" if len(words) > values.count() / 2 else "right"
        is_wordy |= table.shape[1] > 3 and max(map(len, words), default=0) > 30
        style, heading = f'style="text-align: {side}"', html.escape(str(name))
        decimals = _decimals(values) if values.dtype.kind == "f" else None
        head += f"<th {style}>{heading}</th>"
        columns.append(
            [f'<td {style} data-heading="{heading}">{text(x, decimals)}</td>' for x in values]
        )
    rows = "".join(f"<tr>{''.join(cells)}</tr>\n" for cells in zip(*columns, strict=True))
    kind = ' class="wordy"' * is_wordy
    whole = f"<table{kind}><thead><tr>{head}</tr></thead>\n{rows}</table>"
    return f'<div style="overflow-x: auto">{whole}</div>'

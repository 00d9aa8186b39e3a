"""Writing tables as a workbook, in which text stays text."""

import math
import re
from collections.abc import Mapping
from datetime import timedelta
from pathlib import Path
from typing import Any

import pandas as pd

from reevrp.io._files import atomic
from reevrp.io.export._chart import Chart
from reevrp.problem._errors import InputError

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
LONGEST_TEXT, WIDEST_COLUMN = 32_767, 100


def write_workbook(
    path: str | Path,
    pages: Mapping[str, pd.DataFrame],
    formats: Mapping[Any, str] = {},
    charts: Mapping[str, Chart] = {},
) -> None:
    """A sheet for each table. Numbers' `formats` are by column, and `charts` by sheet."""
    import openpyxl
    from openpyxl.styles import Alignment, Font

    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for title, rows in pages.items():
        page = book.create_sheet(title)
        page.freeze_panes = "A2"
        for column, (name, values) in enumerate(rows.items(), start=1):
            cells = [page.cell(row, column) for row in range(1, len(values) + 2)]
            width = max(map(_fill, cells, [name, *values]))
            page.column_dimensions[cells[0].column_letter].width = min(width + 2, WIDEST_COLUMN)
            cells[0].font = Font(bold=True)
            for cell in cells:
                if width > WIDEST_COLUMN:
                    cell.alignment = Alignment(wrap_text=True)
                if cell.data_type == "n" and name in formats:
                    cell.number_format = formats[name]
        if chart := charts.get(title):
            _draw(page, chart)
    with atomic(path) as partial:
        book.save(partial)


def _draw(page: Any, chart: Chart) -> None:
    """Below its table, from whose cells it is drawn."""
    from openpyxl.chart import BarChart, LineChart, Reference

    bars, line, last = BarChart(grouping="stacked", overlap=100), LineChart(), page.max_row
    for column, colour in chart.bars.items():
        bars.add_data(Reference(page, column + 1, 1, column + 1, last), titles_from_data=True)
        bars.series[-1].graphicalProperties.solidFill = colour.lstrip("#")
        bars.series[-1].invertIfNegative = False
    bars.set_categories(Reference(page, 1, 2, 1, last))
    bars.x_axis.delete = bars.y_axis.delete = False
    bars.x_axis.tickLblPos, bars.y_axis.title = "low", chart.unit
    if chart.line is not None:
        line.add_data(
            Reference(page, chart.line + 1, 1, chart.line + 1, last), titles_from_data=True
        )
        line.series[0].smooth = False
        bars += line
    page.add_chart(bars, f"A{last + 2}")


def _fill(cell: Any, value: Any) -> int:
    """Put text, a time or a number in a workbook's cell as just that. Returns its width."""
    if pd.isna(value):
        return 0
    if isinstance(value, timedelta):
        cell.value, cell.number_format = value.total_seconds() / 86_400, "[hh]:mm:ss"
        return len("hh:mm:ss")
    if isinstance(value, int | float) and math.isfinite(value):
        cell.value = value
        return len(f"{value:.10g}")
    text = str(value)
    if _NOT_XML.search(text) or len(text) > LONGEST_TEXT:
        raise InputError(f"a workbook cannot hold the id or name {text[:80]!r}")
    # Text such as _x000D_ would be taken for an escaped character.
    cell.value = re.sub("_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", text)
    cell.data_type, cell.number_format = "s", "@"
    return len(text)

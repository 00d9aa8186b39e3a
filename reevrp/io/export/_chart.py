"""A table as stacked bars and a line, in SVG that needs no script, font or network."""

import html
import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

WIDTH, HEIGHT, LEFT, TOP, BOTTOM = 400, 190, 62, 22, 22
"""It is about as wide as a phone, so that its text is never drawn much smaller than the page's."""


class Chart(NamedTuple):
    """Columns by position: `bars` with their colours, and a `line`. The first has the labels."""

    unit: str
    bars: Mapping[int, str]
    line: int | None = None


def svg_chart(title: str, table: pd.DataFrame, chart: Chart) -> str:
    bars = table.iloc[:, list(chart.bars)].to_numpy(float)
    line = np.empty(0) if chart.line is None else table.iloc[:, chart.line].to_numpy(float)
    tops = bars.cumsum(axis=1)
    ticks, room = _ticks(np.r_[0, tops.ravel(), line]), (WIDTH - LEFT) / len(table)

    def x(row: float) -> float:
        return round(LEFT + room * (row + 0.5), 1)

    def y(value: float) -> float:
        return round(float(np.interp(value, ticks[[0, -1]], [HEIGHT - BOTTOM, TOP])), 1)

    def text(left: float, top: float, anchor: str, words: object) -> str:
        place = f'x="{left}" y="{top:.1f}" text-anchor="{anchor}"'
        return f'<text {place} fill="currentColor">{html.escape(str(words))}</text>'

    shapes = [text(0, 11, "start", chart.unit)]
    for tick in ticks:
        shapes.append(
            f'<path d="M{LEFT} {y(tick)}H{WIDTH}" stroke="{"#ddd" if tick else "#555"}"/>'
        )
        shapes.append(text(LEFT - 5, y(tick) + 4, "end", f"{tick + 0:,.0f}"))
    for (row, column), top in np.ndenumerate(tops):
        corner = f"M{x(row - 0.35)} {y(top)}H{x(row + 0.35)}V{y(top - bars[row, column])}"
        colour = list(chart.bars.values())[column]
        shapes.append(f'<path d="{corner}H{x(row - 0.35)}Z" fill="{colour}"/>')
    for row in range(0, len(table), math.ceil(len(table) / 11)):
        shapes.append(
            text(x(row), HEIGHT - 6, "middle", str(table.iloc[row, 0])[: max(4, int(room / 6))])
        )
    points = " ".join(f"{x(row)},{y(value)}" for row, value in enumerate(line))
    shapes.append(
        f'<polyline points="{points}" fill="none" stroke="currentColor" stroke-width="2"/>'
    )
    keys = [("■", colour, column) for column, colour in chart.bars.items()]
    keys += [] if chart.line is None else [("━", "inherit", chart.line)]
    legend = " &ensp;".join(
        f'<span style="color: {colour}">{mark}</span>&nbsp;{html.escape(str(table.columns[at]))}'
        for mark, colour, at in keys
    )
    return (
        f'<svg viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="{html.escape(title)}" '
        f'font-size="11" style="display: block; width: 100%; max-width: 36em">'
        f"{''.join(shapes)}</svg><p>{legend}</p>"
    )


def _ticks(values: np.ndarray) -> np.ndarray:
    """A few round, whole numbers that span the values."""
    rough = max(1, np.ptp(values) / 5)
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * multiple for multiple in (1, 2, 5, 10) if power * multiple >= rough)
    low = math.floor(values.min() / step)
    return step * np.arange(low, max(low + 1, math.ceil(values.max() / step)) + 1.0)

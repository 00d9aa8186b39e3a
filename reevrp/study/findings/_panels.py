"""The kinds of panel that several of the paper's figures share."""

from typing import Any

import pandas as pd

from reevrp.study.findings._style import COLOURS, PAPER
from reevrp.study.findings._totals import series
from reevrp.study.jobs._testbed import SCENARIOS

LINES = {"REEV": "o-", "BEV": "s--"}
PARTS = {"Electric": "electric_miles", "Extender": "extender_miles", "Diesel": "diesel_miles"}
PARTS |= {"REEV": "ev_vehicles", "BEV": "ev_vehicles", "CV": "cv_vehicles"}
BOX_POINTS = 5
"""Fewer points than these get no box."""


def line_panel(
    axes: Any,
    totals: pd.DataFrame,
    parameter: str,
    amount: str,
    points: pd.DataFrame | None = None,
    *,
    change: bool = False,
) -> None:
    """A column of `regional_totals` against a parameter, with a line for each powertrain.

    With `change`, it is a percentage change from the parameter's least value. A saving is drawn
    from zero. The paper's `points`, as in `data/reported/points.csv`, are marked in black.
    """
    lines = {kind: series(totals, parameter, kind.lower())[amount] for kind in LINES}
    lines = {kind: line for kind, line in lines.items() if kind == "REEV" or len(line) > 1}
    values = sorted({value for line in lines.values() for value in line.index})
    # Fleet sizes span decades, so they are spaced evenly.
    place = {value: at if parameter == "evs" else value for at, value in enumerate(values)}
    for kind, line in lines.items():
        shown = 100 * (line / line.iloc[0] - 1) if change else line
        style = {"color": COLOURS[kind], "markeredgecolor": "white", "markeredgewidth": 0.75}
        axes.plot(shown.rename(place), LINES[kind], label=kind, **style)
    if points is not None:
        marks = points.query("parameter == @parameter and amount == @amount and value in @values")
        for kind, own in marks.groupby(marks["ev_type"].str.upper()):
            style = PAPER | {"label": f"Paper, {kind}", "marker": "D" if kind == "REEV" else "X"}
            axes.scatter(own["value"].map(place), own["reported"], **style)
    if parameter != "ev_range":
        axes.set_xticks(list(place.values()), map("{:,g}".format, values))
    low, high = axes.get_ylim()
    if change:
        axes.set_ylim(min(-1, low), max(1, high))
    elif "saving" in amount:
        axes.set_ylim(min(0, low), 1.08 * high)
    _finish(axes)


def bar_panel(axes: Any, rows: pd.DataFrame, *parts: str) -> None:
    """A `series` as stacked bars: of miles by drive mode, or of vehicles by powertrain."""
    ticks, top = rows.index.map("{:,g}".format), 0 * rows["miles"]
    for part in parts:
        axes.bar(ticks, rows[PARTS[part]], bottom=top, color=COLOURS[part], label=part)
        top = top + rows[PARTS[part]]
    axes.set_ylim(0, 1.2 * top.max())
    axes.grid(axis="x", visible=False)
    _finish(axes, ncols=3, loc="upper center", columnspacing=1)


def _finish(axes: Any, **legend: Any) -> None:
    axes.legend(fontsize=8, **legend)
    if axes.get_ylim()[1] > 1000:
        axes.yaxis.set_major_formatter("{x:,.0f}")


def box_panel(axes: Any, rows: pd.DataFrame, amount: str, solver: str, paper: pd.Series) -> None:
    """A dot for each instance and a box for each scenario, in the colour of the column `solver`.

    `paper` starts with its mean for each scenario.
    """
    import seaborn as sns

    hues = [name for name in COLOURS if name in set(rows[solver])]
    shared = {"x": "scenario", "y": amount, "order": list(SCENARIOS), "ax": axes}
    shared |= {"hue": solver, "hue_order": hues, "palette": COLOURS, "dodge": True}
    many = rows[rows.groupby(["scenario", solver])[amount].transform("count") >= BOX_POINTS]
    if len(many):
        sns.boxplot(
            many, showfliers=False, gap=0.15, boxprops={"alpha": 0.5}, legend=False, **shared
        )
    if len(rows):
        sns.stripplot(rows, jitter=False, size=4, **shared)
    places = range(len(SCENARIOS))
    axes.scatter(places, paper[: len(places)], **PAPER)
    names = ["baseline", "all REEV", "all CV", "more capacity", "more range", "more hours"]
    axes.set_xticks(places, map("{}\n{}".format, SCENARIOS, names), fontsize=8)
    axes.set(xlabel="Scenario of Table 2", xlim=(-0.5, len(places) - 0.5))

"""Figures 6 to 9, and one for capacity: what each parameter does to the region."""

from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from reevrp.study.findings._style import COLOURS, PAPER, panels, plain
from reevrp.study.findings._totals import MODES, series

AXES = {
    "evs": "EVs a depot",
    "shift_hours": "Shift limit (hours)",
    "ev_range": "Electric range (miles)",
    "capacity": "Capacity (packages)",
    "drop_minutes": "Drop time (minutes a package)",
}
LINES = {
    "saving": ("Cost", "Saving over all-CV (%)"),
    "relative_cost": ("Cost", "Saving over the slowest drops (%)"),
    "miles": ("Miles travelled", "Vehicle miles a day"),
    "hours": ("Hours travelled", "Vehicle hours a day, with service"),
    "more miles": ("Miles travelled", "Change in vehicle miles (%)"),
    "more hours": ("Hours travelled", "Change in vehicle hours (%)"),
    "more vehicles": ("Vehicles", "Change in vehicles used (%)"),
    "road_hours": ("Hours on major roads", "Vehicle hours a day between stops"),
    "vehicles": ("Vehicles", "Vehicles used"),
}
"""A change is counted from the parameter's least value."""
_BARS = ["modes reev", "modes bev", "fleet reev"]
LAYOUTS = {
    "evs": ["saving", "more miles", "more hours", *_BARS],
    "shift_hours": ["saving", "more miles", "more hours", *_BARS],
    "ev_range": ["saving", "modes reev", "modes bev"],
    "capacity": ["saving", "more miles", "more vehicles"],
    "drop_minutes": ["relative_cost", "miles", "hours", "road_hours", "vehicles", "fleet reev"],
}


def impact_figure(totals: pd.DataFrame, parameter: str, reported: pd.DataFrame) -> Figure:
    """The paper's panels for one parameter, with the values that its text gives marked."""
    layout = LAYOUTS[parameter]
    figure, axes = panels(len(layout) // 3, 3)
    marks = reported[reported["parameter"] == parameter]
    for letter, name, panel in zip("abcdef", layout, axes, strict=False):
        if name in LINES:
            title = _lines(panel, totals, parameter, name, marks[marks["amount"] == name])
        else:
            title = _bars(panel, totals, parameter, *name.split())
        panel.set(title=f"({letter}) {title}", xlabel=AXES[parameter])
        if panel.get_ylim()[1] > 1000:
            panel.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    return figure


def _lines(
    axes: Any, totals: pd.DataFrame, parameter: str, amount: str, marks: pd.DataFrame
) -> str:
    kinds = ["reev"] if parameter == "drop_minutes" else ["reev", "bev"]
    values = sorted({value for kind in kinds for value in series(totals, parameter, kind).index})
    # Fleet sizes span decades, so they are spaced evenly.
    place = {value: at if parameter == "evs" else value for at, value in enumerate(values)}
    for kind, marker, line in zip(kinds, "os", ("-", "--"), strict=False):
        rows = series(totals, parameter, kind)
        rows["relative_cost"] = 100 * (1 - rows["cost"] / rows["cost"].iloc[-1])
        for name in ("miles", "hours", "vehicles"):
            rows[f"more {name}"] = 100 * (rows[name] / rows[name].iloc[0] - 1)
        style = {"color": COLOURS[kind.upper()], "marker": marker, "linestyle": line}
        sns.lineplot(
            x=rows.index.map(place), y=rows[amount].to_numpy(), label=kind.upper(), ax=axes, **style
        )
    for kind, shown in marks[marks["value"].isin(values)].groupby("ev_type"):
        paper = PAPER | {
            "label": f"Paper, {str(kind).upper()}",
            "marker": "D" if kind == "reev" else "X",
        }
        axes.scatter(shown["value"].map(place), shown["reported"], **paper)
    if parameter != "ev_range":
        axes.set_xticks(list(place.values()), [f"{value:,g}" for value in values])
    if amount in ("saving", "relative_cost"):
        axes.set_ylim(min(0, axes.get_ylim()[0]), 1.08 * axes.get_ylim()[1])
    if amount.startswith("more"):
        axes.set_ylim(min(-1, axes.get_ylim()[0]), max(1, axes.get_ylim()[1]))
    axes.set_ylabel(LINES[amount][1])
    axes.legend(fontsize=8)
    return LINES[amount][0]


def _bars(axes: Any, totals: pd.DataFrame, parameter: str, what: str, kind: str) -> str:
    rows, name = series(totals, parameter, kind), kind.upper()
    parts = {name: "ev_vehicles", "CV": "cv_vehicles"}
    if what == "modes":
        parts = {
            mode: column for mode, column in MODES.items() if (mode, kind) != ("Extender", "bev")
        }
    labels, bottom = [f"{value:,g}" for value in rows.index], np.zeros(len(rows))
    for part, column in parts.items():
        axes.bar(labels, rows[column], bottom=bottom, color=COLOURS[part], label=part)
        bottom += rows[column].to_numpy()
    axes.set(
        ylabel="Vehicle miles a day" if what == "modes" else "Vehicles used",
        ylim=(0, 1.2 * bottom.max()),
    )
    axes.grid(axis="x", visible=False)
    axes.legend(ncols=3, fontsize=8, loc="upper center", columnspacing=1)
    return f"Miles by mode, with {name}s" if what == "modes" else f"Fleet, with {name}s"


def sweep_figure(sweeps: list[pd.DataFrame]) -> Figure:
    """The daily cost at each value of each table from `reevrp.sweep`, with the cheapest ringed."""
    figure, axes = panels(1, len(sweeps), 5, 3.6)
    for table, panel in zip(sweeps, axes, strict=True):
        parameter, fleet = table.columns[0], table["plan"].iloc[0].instance.fleet
        solved = table.dropna(subset="cost").sort_values(parameter)
        name, _, field = parameter.rpartition(".")
        swept = [v for v in fleet.types if v.name == name or (not name and v.powertrain != "cv")]
        kinds = {vehicle.powertrain.upper() for vehicle in swept or fleet.types}
        kind = kinds.pop() if len(kinds) == 1 else "EV"
        colour = COLOURS.get(kind, "black")
        sns.lineplot(solved, x=parameter, y="cost", marker="o", color=colour, ax=panel)
        if len(solved):
            best = solved.iloc[int(solved["cost"].round(2).argmin())]
            ring = {"s": 160, "facecolor": "none", "edgecolor": "black", "zorder": 3}
            panel.scatter(
                best[parameter], best["cost"], label="First to reach the least cost", **ring
            )
            panel.legend(fontsize=8)
        names = {
            "evs": f"{kind}s available",
            "count": "Vehicles available",
            "ev_range": f"Electric range ({fleet.unit})",
        }
        label = (AXES | names).get(field, field.replace("_", " ").capitalize())
        panel.set(xlabel=f"{label}: {plain(name)}" if name else label, ylabel="Cost a day (USD)")
        panel.locator_params(axis="x", integer=True)
    return figure

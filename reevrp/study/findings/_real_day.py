"""The figure of a real day: what routing changes, and what electric vans save."""

import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from reevrp.study.findings._style import COLOURS, panels


def real_day_figure(routing: pd.DataFrame, savings: pd.DataFrame) -> Figure:
    """Bars by station. `routing` has a column for each change in %, `savings` for each fleet."""
    figure, (left, right) = panels(1, 2, width=5.2, height=3.8)
    palettes = (
        sns.color_palette("Greys", len(routing.columns)),
        [COLOURS["REEV"], COLOURS["BEV"], sns.set_hls_values(COLOURS["BEV"], l=0.75, s=0.5)],
    )
    for axis, table, palette in zip((left, right), (routing, savings), palettes, strict=True):
        table.plot.bar(ax=axis, color=palette, rot=0, width=0.8, xlabel="Station", legend=False)
        axis.axhline(0, color="black", linewidth=0.8)
        axis.grid(visible=False, axis="x")
        axis.legend(loc="upper center", bbox_to_anchor=(0.5, -0.18), ncols=3, frameon=False)
    left.set(title="Our diesel plan against the real shares", ylabel="Change (%)")
    right.set(title="Electric vans against our diesel plan", ylabel="Saving (USD a van and day)")
    return figure

"""The chart of a choice between fleets."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from reevrp.study.findings._style import COLOURS, panels, plain

WITHOUT_COST = {"infeasible": "cannot serve", "unknown": "no plan found for"}


def fleet_figure(table: pd.DataFrame) -> Figure:
    """Each fleet's cost a year in a table from `reevrp.compare_fleets`, with its saving and CO2."""
    figure, (axes,) = panels(1, 1, 10, 1.4 + 0.42 * len(table))
    places = np.arange(len(table))
    # Ownership alone would make a fleet that fails look cheap.
    owning, running = table["ownership"].where(table["cost"].notna()), table["running"]
    axes.barh(places, owning.fillna(0), color="0.35", label="Ownership")
    axes.barh(places, running.fillna(0), left=owning.fillna(0), color="0.72", label="Running")
    for place, row in enumerate(table.to_dict("records")):
        style = {"weight": "bold" if row["recommended"] else "normal", "va": "center"}
        if row["status"] in WITHOUT_COST:
            note = f"{WITHOUT_COST[row['status']]} {row['days_unserved']:.3g} days a year"
            style["color"] = COLOURS["CV"]
        elif pd.isna(row["cost"]):
            note = "not solved"
        else:
            note = f"{row['co2_tonnes']:,.1f} t CO₂"
            if abs(row["saving"]) >= 0.5:
                note += f", {abs(row['saving']):,.0f} USD {'less' if row['saving'] > 0 else 'more'}"
            note += " (estimate)" * (row["status"] == "interrupted")
        end = np.nan_to_num(row["cost"]), place
        axes.annotate(note, end, (5, 0), textcoords="offset points", **style)
    axes.set_yticks(places, [plain(name) for name in table["fleet"]])
    axes.set(xlabel="Cost a year (USD)", ylim=(len(table) - 0.5, -0.5))
    axes.set_xlim(0, 1.55 * table["cost"].fillna(0).max() or 1)
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.grid(False)
    figure.legend(loc="outside upper center", ncols=2, frameon=False)
    return figure

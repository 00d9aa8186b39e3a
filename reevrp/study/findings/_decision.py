"""The chart of a choice between fleets."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from reevrp.study.findings._style import panels, plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure

WITHOUT_COST = {"infeasible": "cannot serve", "unknown": "no plan found for"}
NOTE: dict[str, Any] = {
    "ha": "center",
    "va": "center",
    "style": "italic",
    "backgroundcolor": "white",
}


def fleet_figure(table: pd.DataFrame) -> "Figure":
    """Each fleet's saving and CO2 in a table from `choose_fleet` or `compare_fleets`.

    If today's fleet fails on some day there is no saving, and the chart shows the cost.
    """
    figure, (money, carbon) = panels(1, 2, 5, 1.3 + 0.36 * len(table))
    amount = "saving" if table["saving"].notna().any() else "cost"
    close = table.get("too_close", pd.Series(False, table.index))
    colours = np.select([table["recommended"], close], ["0.15", "0.45"], "0.75").tolist()
    for axes, values, form in [
        (money, table[amount], ",.0f"),
        (carbon, table["co2_tonnes"], ",.1f"),
    ]:
        bars = axes.barh(range(len(table)), values.fillna(0), color=colours)
        axes.bar_label(bars, [f"{v:{form}}" if pd.notna(v) else "" for v in values], padding=3)
        axes.axvline(0, color="black", linewidth=0.8)
        low, high = min(0, values.min()), max(0, values.max())
        room = 0.25 * (high - low) or 1
        axes.set(xlim=(low - room * (low < 0), high + room), ylim=(len(table) - 0.5, -0.5))
        axes.locator_params(axis="x", nbins=4)
        axes.set_yticks([])
        axes.grid(False)
    for place, row in enumerate(table.to_dict("records")):
        if pd.isna(row["cost"]):
            days = f"{row['days_unserved']:.3g} days a year"
            note = f"{WITHOUT_COST[row['status']]} {days}" if row["unserved"] else "not solved"
            money.text(0.5, place, note, transform=money.get_yaxis_transform(), **NOTE)
        elif pd.isna(row["co2_tonnes"]):
            carbon.text(0.5, place, "not known", transform=carbon.get_yaxis_transform(), **NOTE)
    money.set_yticks(range(len(table)), [plain(name) for name in table["fleet"]])
    money.xaxis.set_major_formatter("{x:,.0f}")
    currency = table["account"].iloc[0].fleet.currency if "account" in table else "USD"
    what = "Saving over today's fleet" if amount == "saving" else "Cost"
    money.set_xlabel(plain(f"{what}, with ownership ({currency} a year)"))
    carbon.set_xlabel("CO₂ (tonnes a year)")
    if table["recommended"].any():
        also = ". Dark grey: too close to call" if close.any() else ""
        figure.suptitle(f"Black: the cheapest fleet that serves every day{also}", fontsize=10)
    elif (table["status"] == "interrupted").any():
        figure.suptitle("Estimates from an interrupted run", fontsize=10)
    return figure

"""Prices, break-even costs and CO2, from the miles of the plans as they are. No route changes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib.figure import Figure

from reevrp.study._config import Emissions, EnergyPrices
from reevrp.study.findings._style import COLOURS, panels
from reevrp.study.findings._totals import series

FUELS = {
    "diesel_usd_per_gallon": "Diesel (USD a gallon)",
    "gas_usd_per_gge": "Natural gas (USD a GGE)",
    "electricity_usd_per_kwh": "Electricity (USD a kWh)",
}


def _per_unit(
    totals: pd.DataFrame, energy: EnergyPrices, diesel: float, gas: float, power: float
) -> pd.Series:
    """Anything that is proportional to the gallons, GGE and kWh used."""
    return (
        diesel * totals["diesel_miles"] / energy.diesel_mpg
        + gas * totals["extender_miles"] / energy.gas_mpge
        + power * totals["electric_miles"] * energy.kwh_per_mile
    )


def price_table(totals: pd.DataFrame, energy: Mapping[str, Any]) -> pd.DataFrame:
    """Savings over all-CV as each price moves alone, at the baseline and at the largest fleet."""
    config, rows = EnergyPrices.parse(energy), []
    prices = {name: getattr(config, name) for name in FUELS}
    for fuel, title in FUELS.items():
        for factor in (0.5, 0.75, 1, 1.5, 2):
            cost = _per_unit(totals, config, *(prices | {fuel: prices[fuel] * factor}).values())
            saving = totals.assign(saving=100 * (1 - cost / cost["all-cv"]))
            for kind in ("reev", "bev"):
                fleets = series(saving, "evs", kind)
                for evs in sorted({totals["evs"]["reev-baseline"], fleets.index.max()}):
                    rows.append(
                        [title, prices[fuel] * factor, kind.upper(), evs, fleets["saving"][evs]]
                    )
    columns = ["Fuel", "Price", "Vehicle", "EVs a depot", "Saving (%)"]
    return pd.DataFrame(rows, columns=columns).round({"Price": 4, "Saving (%)": 2})


def price_figure(prices: pd.DataFrame) -> Figure:
    """`price_table` as a panel for each fuel, with the study's price marked."""
    figure, axes = panels(1, 3)
    for (fuel, rows), panel in zip(prices.groupby("Fuel", sort=False), axes, strict=True):
        shown = {"hue": "Vehicle", "style": "EVs a depot", "palette": COLOURS, "markers": True}
        sns.lineplot(rows, x="Price", y="Saving (%)", legend=panel is axes[1], ax=panel, **shown)
        panel.axvline(rows["Price"].median(), color="black", linewidth=0.8)
        limits = min(0, prices["Saving (%)"].min() - 3), prices["Saving (%)"].max() + 5
        panel.set(xlabel=fuel, ylabel="Saving over all-CV (%)", ylim=limits)
    handles, labels = axes[1].get_legend_handles_labels()
    axes[1].get_legend().remove()
    figure.legend(handles, labels, loc="outside right center", frameon=False)
    figure.suptitle("Routes held fixed; the vertical line is the study's price", fontsize=10)
    return figure


def break_even_table(totals: pd.DataFrame) -> pd.DataFrame:
    """For each step up in the fleet, the energy cost that each further EV in use saves a day."""
    steps = []
    for kind in ("reev", "bev"):
        rows = series(totals, "evs", kind)
        added, saved = rows["ev_vehicles"].diff(), -rows["cost"].diff()
        step = {
            "Vehicle": kind.upper(),
            "EVs a depot": rows["evs"],
            "EVs in use": rows["ev_vehicles"],
        }
        step |= {"Further EVs": added, "Break-even (USD a day)": saved / added.where(added > 0)}
        steps.append(pd.DataFrame(step).iloc[1:])
    return pd.concat(steps, ignore_index=True).astype({"Further EVs": int}).round(2)


def emissions_table(
    totals: pd.DataFrame, energy: Mapping[str, Any], emissions: Mapping[str, Any]
) -> pd.DataFrame:
    """Tonnes of CO2 a day in each deployment scenario."""
    factors = Emissions.parse(emissions).model_dump(exclude={"citation"}).values()
    tonnes = _per_unit(totals, EnergyPrices.parse(energy), *factors) / 1000
    table = totals.assign(tonnes=tonnes, cut=100 * (1 - tonnes / tonnes["all-cv"]))
    rows = [series(table, "evs", kind).assign(kind=kind.upper()) for kind in ("reev", "bev")]
    names = {"kind": "Vehicle", "evs": "EVs a depot", "tonnes": "CO₂ (t a day)", "cut": "Cut (%)"}
    return pd.concat(rows, ignore_index=True)[list(names)].rename(columns=names).round(2)


def economics_figure(break_even: pd.DataFrame, emissions: pd.DataFrame) -> Figure:
    """Break-even costs and CO2 against the size of the electric fleet."""
    figure, (worth, carbon) = panels(1, 2, 5.2, 3.8)
    for kind, rows in break_even[break_even["Further EVs"] > 0].groupby("Vehicle", sort=False):
        edges = np.append(0, rows["Further EVs"].cumsum())
        line = {
            "color": COLOURS[str(kind)],
            "linestyle": "-" if kind == "REEV" else "--",
            "linewidth": 2,
        }
        worth.stairs(rows["Break-even (USD a day)"], edges, baseline=None, label=kind, **line)
    worth.set(title="(a) What each further EV may cost extra", xlabel="EVs in use in the region")
    worth.set(ylabel="Break-even (USD a vehicle a day)", ylim=(0, None))
    worth.legend()
    sns.barplot(
        emissions, x="EVs a depot", y="CO₂ (t a day)", hue="Vehicle", palette=COLOURS, ax=carbon
    )
    carbon.set(
        title="(b) CO₂ from fuel and electricity", ylim=(0, 1.2 * emissions["CO₂ (t a day)"].max())
    )
    carbon.legend(ncols=2)
    return figure

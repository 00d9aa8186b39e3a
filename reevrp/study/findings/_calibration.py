"""Our regional inputs beside those in the authors' files."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from reevrp.study.findings._style import COLOURS, panels

INPUTS = {
    "packages": "Packages a stop",
    "inside_km": "Driving inside a stop (km)",
    "service_minutes": "Service time (minutes a stop)",
    "depot_km": "Distance from the depot (km)",
    "road_mph": "Road speed from the depot (mph)",
    "stops": "Stops a depot",
}
SOURCES = {"testbed": "Testbed", "region": "Our region"}


def calibration_table(inputs: pd.DataFrame) -> pd.DataFrame:
    """Each input's mean, median and deviation on both sides, and how far the means lie apart."""
    values = inputs.set_index(["source", "statistic"])[list(INPUTS)].T
    table = pd.DataFrame({"Input": INPUTS})
    for statistic, title in {"mean": "mean", "p50": "median", "deviation": "deviation"}.items():
        for source, name in SOURCES.items():
            table[f"{name}: {title}"] = values[source, statistic]
    apart = 100 * (values["region", "mean"] / values["testbed", "mean"] - 1)
    table.insert(3, "Difference (%)", apart)
    return table.round(1)


def calibration_figure(inputs: pd.DataFrame) -> Figure:
    """The cumulative distribution of each input, up to its 99th percentile."""
    figure, axes = panels(2, 3)
    styles = {"testbed": {"color": "black", "ls": "--"}, "region": {"color": COLOURS["lns"]}}
    shares = np.arange(100)
    for (name, label), panel in zip(INPUTS.items(), axes, strict=True):
        for source in SOURCES:
            rows = inputs[inputs["source"] == source].set_index("statistic")
            values = rows.loc[[f"p{share}" for share in shares], name]
            panel.step(values, shares, where="pre", label=SOURCES[source], **styles[source])
        counted = "depots" if name == "stops" else "stops"
        panel.set(xlabel=label, ylabel=f"Share of {counted} with no more (%)", ylim=(0, 100))
        panel.set_xlim(left=0)
    axes[0].legend(loc="lower right")
    return figure

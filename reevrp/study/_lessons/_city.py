"""Pictures of a small city's customers on their way to becoming superlocations."""

from typing import Any

import numpy as np
import seaborn as sns
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from reevrp.region import Region
from reevrp.region._tsp import manhattan_tour
from reevrp.study._lessons._pictures import add_key
from reevrp.study.findings._maps import DEPOT, MILE
from reevrp.study.findings._style import COLOURS, panels

STOP: dict[str, Any] = DEPOT | {"marker": "D", "color": COLOURS["Extender"], "edgecolor": "black"}


def city_figure(region: Region, depot: str | None = None) -> Figure:
    """Customers before and after they are given a depot, or how one `depot`'s are gathered."""
    figure, (left, right) = panels(1, 2, 4.8, 5.7)
    network, customers, key = region.network, region.customers, dict[str, Any]()
    xy = customers[["x", "y"]].to_numpy() / MILE
    sites = region.depots.loc[[depot] if depot else slice(None), ["x", "y"]].to_numpy() / MILE
    roads = list(network.xy[network.segments] / MILE)
    for panel in (left, right):
        key["Main road"] = panel.add_collection(LineCollection(roads, color="0.7", zorder=0))
        key["Depot"] = panel.scatter(*sites.T, marker="s", s=110, **DEPOT)
        panel.set(xlabel="Miles east", ylabel="Miles north", aspect=1)
        panel.grid(False)
    if depot is None:
        key["Customer"] = left.scatter(*xy.T, s=8, color="0.3")
        left.set_title(f"{len(xy)} customers")
        palette = sns.color_palette("colorblind", len(sites))
        for at, name in enumerate(region.depots.index):
            style = {"s": 14, "color": palette[at], "marker": "o^x+"[at % 4]}
            key[f"Served by {name}"] = right.scatter(*xy[customers["depot"] == name].T, **style)
        right.set_title("Each is given a depot")
    else:
        own, stops = customers["depot"] == depot, region.stops[region.stops["depot"] == depot]
        ties = np.stack([xy[own], network.midpoints[customers["segment"][own]] / MILE], axis=1)
        left.add_collection(LineCollection(list(ties), color=COLOURS["Electric"], linewidth=0.7))
        key["Customer"] = left.scatter(*xy[own].T, s=8, color="0.3", zorder=3)
        left.set_title(f"{own.sum()} customers join their nearest road")
        middles = network.midpoints[stops["segment"]] / MILE
        key["Superlocation"] = left.scatter(*middles.T, s=16, **STOP)
        right.scatter(*middles.T, s=16, **STOP)
        for middle, packages in zip(middles, stops["packages"], strict=True):
            right.annotate(packages, middle, (4, 4), textcoords="offset points", fontsize=9)
        right.set_title(f"{len(stops)} stops remain, with their packages")
    right.sharex(left)
    right.sharey(left)
    left.update_datalim(xy)
    left.autoscale_view()
    add_key(figure, key)
    return figure


def tour_figure(region: Region, stop: int) -> Figure:
    """The tour inside the superlocation in this row of `region.stops`."""
    figure, (axes,) = panels(1, 1, 6, 4.8)
    network, segment = region.network, region.stops["segment"][stop]
    own = region.customers.loc[region.customers["stop"] == stop, ["x", "y"]].to_numpy()
    points = np.vstack([np.zeros(2), own - network.midpoints[segment]]) / MILE
    miles, order = manhattan_tour(np.ascontiguousarray(points))
    road = (network.xy[network.segments[segment]] - network.midpoints[segment]) / MILE
    axes.plot(*road.T, color="0.7", linewidth=4, label="Main road")
    axes.step(*points[[*order, 0]].T, where="post", color=COLOURS["Electric"], label="Tour")
    axes.scatter(*points[1:].T, color="0.3", zorder=3, label="Customer")
    axes.scatter(0, 0, s=70, label="Superlocation", **STOP)
    axes.set(xlabel="Miles east of the superlocation", ylabel="Miles north")
    axes.set_aspect(1, "datalim")
    axes.set_title(f"{len(own)} customers, on a tour of {miles:.1f} miles")
    axes.grid(False)
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure

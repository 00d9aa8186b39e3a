"""Figures 1 to 3, and a plan's routes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import seaborn as sns
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from reevrp._plan import Plan
from reevrp.engine._kernel import Array
from reevrp.problem._errors import InputError
from reevrp.problem._routes import positions
from reevrp.problem._units import METRES
from reevrp.region import Region
from reevrp.study.findings._style import COLOURS, panels, plain

MILE = METRES["mi"]
DEPOT: dict[str, Any] = {"color": "black", "edgecolor": "white", "zorder": 6}
DOTS: dict[str, Any] = {"linewidth": 0, "rasterized": True}


def route_map(plan: Plan) -> Figure:
    """Routes as straight lines between their stops, numbered as in `plan.to_frame()`."""
    instance = plan.instance
    if instance.coordinates is None:
        raise InputError(f"{instance.name} has no coordinates to draw")
    figure, (axes,) = panels(1, 1, 7, 6)
    unit = "mi" if instance.fleet.unit == "mi" else "km"
    xy = instance.coordinates
    if instance.geographic:
        axes.set(xlabel="Longitude (°)", ylabel="Latitude (°)")
        axes.set_aspect(1 / np.cos(np.radians(xy[0, 1])), "datalim")
    elif instance.unitless:
        axes.set(xlabel="x", ylabel="y", aspect=1)
    else:
        xy = (xy - xy[0]) / METRES[unit]
        axes.set(xlabel=f"East of the depot ({unit})", ylabel=f"North of the depot ({unit})")
        axes.set_aspect(1, "datalim")
    names, lines = plan.to_frame().get("type"), dict[str, Any]()
    for number, tour in enumerate(positions(instance, plan.routes), start=1):
        kind = plan.routes[number - 1].vehicle.upper()
        name = kind if names is None else f"{plain(names[number])} ({kind})"
        # The colour is the powertrain's, so its types differ by their markers.
        alike = list(dict.fromkeys([*(n for n in lines if n.endswith(f"({kind})")), name]))
        (lines[name],) = axes.plot(
            *xy[[0, *tour, 0]].T,
            color=COLOURS[kind],
            linestyle="--" if kind == "CV" else "-",
            linewidth=1.2,
            marker="o^DvPX"[alike.index(name) % 6],
            markersize=3 if names is None else 4.5,
        )
        if len(plan.routes) <= 30:
            far = max(tour, key=lambda stop: np.hypot(*(xy[stop] - xy[0])))
            axes.annotate(number, xy[far], (4, 4), textcoords="offset points", weight="bold")
    lines["Depot"] = axes.scatter(*xy[0], marker="s", s=70, **DEPOT)
    axes.set_title(plain(instance.name))
    axes.legend(list(lines.values()), list(lines))
    return figure


def _roads(axes: Any, region: Region, origin: Array, **style: Any) -> None:
    lines = (region.network.xy[region.network.segments] - origin) / MILE
    axes.add_collection(LineCollection(list(lines), rasterized=True, **style), autolim=False)


def _frame(axes: Any, low: Array, high: Array, origin: str) -> None:
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect=1)
    axes.set(xlabel=f"East of {origin} (miles)", ylabel=f"North of {origin} (miles)")
    axes.grid(False)


def region_map(region: Region, geography: Mapping[str, Any] | None = None) -> Figure:
    """Figure 1: customers in their depots' colours, with an inset on the middle of the region.

    With `geography`, that section of the config, the legend says which depot sites are drawn.
    """
    customers = region.customers.sample(frac=1, random_state=0)
    centre = customers[["x", "y"]].median().to_numpy()
    xy = (customers[["x", "y"]].to_numpy() - centre) / MILE
    palette = np.array(sns.color_palette("colorblind"))
    colours = palette[region.depots.index.get_indexer(customers["depot"]) % len(palette)]
    figure, (axes,) = panels(1, 1, 9, 9)
    low, high = xy.min(axis=0), xy.max(axis=0)
    size, half = min(8, 1.5e5 / len(xy)), (high - low).min() / 40
    _roads(axes, region, centre, color="0.8", linewidth=0.3, zorder=0)
    axes.scatter(*xy.T, c=colours, s=size, **DOTS)
    for at, (provider, depots) in enumerate(region.depots.groupby("provider", sort=False)):
        sites = (depots[["x", "y"]].to_numpy() - centre) / MILE
        axes.scatter(
            *sites.T, marker="s^oDvP"[at % 6], s=45, label=f"{plain(provider)} depot", **DEPOT
        )
    _frame(axes, low - 1, high + np.array([0.3 * (high - low)[0], 1]), "the median customer")
    inset = axes.inset_axes((0.7, 0.66, 0.29, 0.29), xticks=[], yticks=[], aspect=1)
    near = (np.abs(xy) < half).all(axis=1)
    inset.scatter(*xy[near].T, c=colours[near], s=max(3, 2 * size), **DOTS)
    inset.set(xlim=(-half, half), ylim=(-half, half))
    inset.set_title(f"{2 * half:.1f} miles across", fontsize=9)
    axes.indicate_inset_zoom(inset, edgecolor="black", alpha=0.8)
    note = None
    if geography is not None and not geography.get("depot_sites"):
        which = "Some depot sites" if geography.get("known_sites") else "Depot sites"
        note = f"{which} are drawn at random.\nThey are not the carriers' own."
    markers = [dots for dots in axes.collections if dots.get_label().endswith(" depot")]
    axes.legend(handles=markers, loc="center right", title=note, alignment="left")
    axes.set_title(f"{len(xy):,} customers, coloured by depot (colours repeat)")
    return figure


def typical_depot(region: Region) -> str:
    """The depot whose number of superlocations is nearest the mean."""
    sizes = region.stops.groupby("depot").size()
    return str((sizes - sizes.mean()).abs().idxmin())


def depot_map(region: Region, depot: str) -> Figure:
    """Figure 2: one depot's customers and superlocations."""
    home = region.depots.loc[[depot], ["x", "y"]].to_numpy()[0]
    xy = (
        region.customers.loc[region.customers["depot"] == depot, ["x", "y"]].to_numpy() - home
    ) / MILE
    segments = region.stops.loc[region.stops["depot"] == depot, "segment"]
    figure, (axes,) = panels(1, 1, 7.5, 7)
    _roads(axes, region, home, color="0.75", linewidth=0.5, zorder=0)
    axes.scatter(*xy.T, s=4, color=COLOURS["Electric"], label=f"{len(xy):,} customers", **DOTS)
    stops = (region.network.midpoints[segments] - home) / MILE
    axes.scatter(*stops.T, s=6, color="black", label=f"{len(stops):,} superlocations", **DOTS)
    axes.scatter(0, 0, marker="s", s=110, label="Depot", **DEPOT | {"color": COLOURS["Extender"]})
    _frame(axes, np.minimum(xy.min(axis=0), 0) - 1, np.maximum(xy.max(axis=0), 0) + 1, "the depot")
    axes.set_title(f"Depot {plain(depot)}")
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure


def superlocation_map(region: Region, depot: str) -> Figure:
    """Figure 3: a few road segments, each with its superlocation and that one's customers."""
    stops, network = region.stops[region.stops["depot"] == depot], region.network
    middles = network.midpoints[stops["segment"]]
    centre = middles[np.linalg.norm(middles - np.median(middles, axis=0), axis=1).argmin()]
    middles = (middles - centre) / MILE
    half = 1.1 * np.sort(np.abs(middles).max(axis=1))[:12][-1] + 0.1
    customers = region.customers[region.customers["depot"] == depot]
    xy = (customers[["x", "y"]].to_numpy() - centre) / MILE
    own = middles[stops.index.get_indexer(customers["stop"])]
    near = (np.abs(xy) < 2 * half).all(axis=1)
    figure, (axes,) = panels(1, 1, 7, 7)
    _roads(axes, region, centre, color="0.55", linewidth=2.5, zorder=1, label="Road segment")
    ties = list(np.stack([xy, own], axis=1)[near])
    axes.add_collection(LineCollection(ties, color=COLOURS["Electric"], linewidth=0.5, zorder=0))
    axes.scatter(*((network.xy - centre) / MILE).T, s=30, color="0.35", label="Junction", zorder=2)
    axes.scatter(*xy[near].T, s=14, color=COLOURS["Electric"], label="Customer", zorder=3)
    axes.scatter(
        *middles.T,
        marker="D",
        s=60,
        label="Superlocation",
        **DEPOT | {"color": COLOURS["Extender"]},
    )
    _frame(axes, np.full(2, -half), np.full(2, half), "the centre")
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure

"""Plans of a small depot side by side, with what changed from one to the next."""

import math
from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from reevrp.engine._kernel import Array
from reevrp.problem._instance import Instance
from reevrp.problem._routes import Route
from reevrp.problem._units import METRES
from reevrp.study.findings._style import COLOURS, panels

ADDED: dict[str, Any] = {"color": "gold", "linewidth": 8, "alpha": 0.6, "zorder": 1}
REMOVED: dict[str, Any] = {"color": "0.35", "linestyle": ":", "linewidth": 1.5, "zorder": 1}
HOLLOW: dict[str, Any] = {"color": "0.5", "markerfacecolor": "white", "markersize": 10}


def chart(xlabel: str, ylabel: str) -> tuple[Figure, Any]:
    """An empty figure in the study's style, and its axes."""
    figure, (axes,) = panels(1, 1, 8, 3.6)
    axes.set(xlabel=xlabel, ylabel=ylabel)
    return figure, axes


def plan_figure(
    instance: Instance, plans: Mapping[str, Iterable[Route]], changes: bool = False, across: int = 3
) -> Figure:
    """A map for each title. With `changes`, each marks how its arcs differ from the one before."""
    columns = min(across, len(plans))
    side = 4.2 if columns < 3 else 10.8 / columns
    rows = math.ceil(len(plans) / columns)
    figure, axes = panels(rows, columns, side, side + 0.85 / rows)
    xy, before, key = places(instance), None, dict[str, Any]()
    for (title, given), panel in zip(plans.items(), axes, strict=False):
        routes = list(given)
        now = {frozenset(arc) for route in routes for arc in arcs(route)}
        for route in routes:
            key |= draw_route(panel, xy, route)
        if changes and before is not None:
            for label, style in {"Arc added": ADDED, "Arc removed": REMOVED}.items():
                for arc in sorted(map(sorted, now - before if style is ADDED else before - now)):
                    (key[label],) = panel.plot(*np.transpose([xy[end] for end in arc]), **style)
        served = {stop for route in routes for stop in route.stops}
        draw_stops(panel, xy, served)
        if routes and len(served) < instance.size:
            key["Stop not visited"] = Line2D([], [], marker="o", linestyle="", **HOLLOW)
        panel.set_title(title, fontsize=10)
        before = now
    for panel in axes[len(plans) :]:
        panel.remove()
    add_key(figure, key)
    return figure


def places(instance: Instance) -> dict[str, Array]:
    """Each location in miles from the depot, which comes first."""
    xy = np.asarray(instance.coordinates)
    return dict(zip(["depot", *instance.ids[1:]], (xy - xy[0]) / METRES["mi"], strict=True))


def arcs(route: Route) -> list[tuple[str, str]]:
    return list(pairwise(["depot", *route.stops, "depot"]))


def draw_route(axes: Any, xy: dict[str, Array], route: Route, width: float = 1.8) -> dict[str, Any]:
    """Returns the route's entry for the key."""
    kind = route.vehicle.upper()
    style: dict[str, Any] = {"color": COLOURS[kind], "linestyle": "--" if kind == "CV" else "-"}
    stops = route.stops if len(route.stops) == 1 else (*route.stops, "depot")
    axes.plot(*np.transpose([xy[stop] for stop in ("depot", *stops)]), linewidth=width, **style)
    return {kind: Line2D([], [], **style)}


def draw_stops(axes: Any, xy: dict[str, Array], served: set[str]) -> None:
    """The depot as a square, and each stop's name in a disc that is hollow unless it is served."""
    axes.scatter(0, 0, marker="s", s=90, color="black", zorder=4)
    for stop in list(xy)[1:]:
        fill, ink = ("0.25", "white") if stop in served else ("white", "0.25")
        axes.scatter(*xy[stop], s=150, color=fill, edgecolor="0.25", zorder=4)
        axes.text(
            *xy[stop], stop, color=ink, fontsize=8, ha="center", va="center_baseline", zorder=5
        )
    reach = 1.15 * np.abs(list(xy.values())).max()
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect=1)
    axes.set(xlabel="Miles east of the depot", ylabel="Miles north")
    axes.grid(False)
    axes.label_outer()


def add_key(figure: Figure, key: dict[str, Any]) -> None:
    if key:
        figure.legend(
            list(key.values()), list(key), loc="outside upper center", ncols=6, frameon=False
        )

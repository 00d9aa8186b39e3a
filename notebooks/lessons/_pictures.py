"""Plans of a small depot side by side, with what changed from one to the next."""

import math
from collections.abc import Collection, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from reevrp import Instance, Route, study
from reevrp.problem._units import METRES

Places = dict[str, np.ndarray]
ADDED = {"label": "Arc added", "color": "gold", "linewidth": 8, "alpha": 0.6}
REMOVED = {"label": "Arc removed", "color": "0.35", "linestyle": ":", "linewidth": 1.5}


def chart(xlabel: str, ylabel: str) -> tuple[Figure, Any]:
    """An empty figure in the study's style, and its axes."""
    figure, (axes,) = study.panels(1, 1, 8, 3.6, xlabel=xlabel, ylabel=ylabel)
    return figure, axes


def plan_figure(
    instance: Instance,
    plans: Mapping[str, Collection[Route]],
    changes: bool = False,
    across: int = 3,
) -> Figure:
    """A map for each title. With `changes`, each marks how its arcs differ from the one before."""
    columns = min(across, len(plans))
    side = 4.2 if columns < 3 else 10.8 / columns
    rows = math.ceil(len(plans) / columns)
    figure, axes = study.panels(rows, columns, side, side + 0.85 / rows)
    xy, before = places(instance), None
    for (title, routes), panel in zip(plans.items(), axes, strict=False):
        now = {tuple(sorted(arc)) for route in routes for arc in arcs(route)}
        for route in routes:
            draw_route(panel, xy, route)
        if changes and before is not None:
            for changed, style in ((now - before, ADDED), (before - now, REMOVED)):
                for tail, head in sorted(changed):
                    panel.plot(*np.transpose([xy[tail], xy[head]]), zorder=1, **style)
        draw_stops(panel, xy, {stop for route in routes for stop in route.stops}, title)
        before = now
    for panel in axes[len(plans) :]:
        panel.remove()
    study.top_legend(figure)
    return figure


def places(instance: Instance) -> Places:
    """Each location in miles from the depot, which comes first."""
    xy = np.asarray(instance.coordinates)
    return dict(zip(["depot", *instance.ids[1:]], (xy - xy[0]) / METRES["mi"], strict=True))


def arcs(route: Route) -> list[tuple[str, str]]:
    return list(pairwise(["depot", *route.stops, "depot"]))


def draw_route(axes: Any, xy: Places, route: Route, width: float = 1.8) -> None:
    """A trip to one stop is drawn one way only, so that its dashes do not fill each other in."""
    kind = route.vehicle.upper()
    stops = route.stops if len(route.stops) == 1 else (*route.stops, "depot")
    x, y = np.transpose([xy[stop] for stop in ("depot", *stops)])
    axes.plot(x, y, "--" if kind == "CV" else "-", color=study.COLOURS[kind], lw=width, label=kind)


def draw_stops(axes: Any, xy: Places, served: Collection[str], title: str) -> None:
    """The depot as a square, and each stop's name in a disc that is hollow unless it is served."""
    axes.scatter(0, 0, marker="s", s=90, color="black", zorder=4)
    stops = list(xy)[1:]
    for is_served, fill, ink, label in [
        (True, "0.25", "white", None),
        (False, "white", "0.25", "Stop not visited"),
    ]:
        if own := [stop for stop in stops if (stop in served) == is_served]:
            x, y = np.transpose([xy[stop] for stop in own])
            axes.scatter(x, y, s=150, color=fill, edgecolor="0.25", zorder=4, label=label)
        for stop in own:
            style = {"ha": "center", "va": "center_baseline", "in_layout": False}
            axes.text(*xy[stop], stop, color=ink, fontsize=8, zorder=5, **style)
    reach = 1.15 * np.abs(list(xy.values())).max()
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect=1)
    axes.set(xlabel="Miles east of the depot", ylabel="Miles north")
    axes.set_title(title, fontsize=10)
    axes.grid(False)
    axes.label_outer()

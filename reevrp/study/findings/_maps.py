"""A plan's routes on a map, and which of a region's depots to show."""

from typing import TYPE_CHECKING, Any

import numpy as np

from reevrp._plan import Plan
from reevrp.problem._errors import InputError
from reevrp.problem._routes import positions
from reevrp.problem._units import METRES
from reevrp.region import Region
from reevrp.study.findings._style import COLOURS, panels, plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def route_map(plan: Plan) -> "Figure":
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
    lines["Depot"] = axes.scatter(
        *xy[0], marker="s", s=70, color="black", edgecolor="white", zorder=6
    )
    axes.set_title(plain(instance.name))
    axes.legend(list(lines.values()), list(lines))
    return figure


def typical_depot(region: Region) -> str:
    """The depot whose number of superlocations is nearest the mean."""
    sizes = region.stops.groupby("depot").size()
    return str((sizes - sizes.mean()).abs().idxmin())

"""A plan as one page of HTML that holds Leaflet, the routes and everything else that it needs."""

import html
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reevrp.problem._check import vehicles_of
from reevrp.problem._costs import battery_metres
from reevrp.problem._errors import InputError
from reevrp.problem._fleet import is_short
from reevrp.problem._instance import Instance, restored
from reevrp.problem._routes import Route, measure, positions
from reevrp.problem._tables import route_table, stop_sheet
from reevrp.problem._units import METRES, within

UNTRUSTED = "To see the map, run this cell again, or trust the notebook."
"""A browser hides the text inside a frame, but Jupyter leaves it when it removes the frame."""


@dataclass(frozen=True, repr=False)
class Map:
    """A page that shows itself in a notebook, in a frame that keeps the two apart."""

    name: str
    page: str

    def __repr__(self) -> str:
        return f"<Map of {self.name}>"

    def _repr_html_(self) -> str:
        return (
            f'<iframe title="Map of {html.escape(self.name)}" sandbox="allow-scripts" width="100%" '
            f'height="560" style="border: 0" srcdoc="{html.escape(self.page)}">{UNTRUSTED}</iframe>'
        )


def map_page(instance: Instance, routes: Sequence[Route]) -> str:
    """The page. Users' text reaches it only as JSON, and its script shows that only as text."""
    leaflet, own = files("xstatic.pkg.leaflet") / "data", files("reevrp.io.export")
    sources = {"leaflet.css": leaflet, "leaflet.js": leaflet, "_map.js": own}
    parts = {name: (folder / name).read_text("utf-8") for name, folder in sources.items()}
    parts["leaflet.js"] = parts["leaflet.js"].partition("//# sourceMappingURL")[0]
    plan = json.dumps(_contents(instance, routes), separators=(",", ":"), allow_nan=False)
    parts["plan"] = plan.replace("<", r"\u003c")
    page = (own / "_map.html").read_text("utf-8")
    return re.sub(r"/\* ([\w.]+) \*/", lambda slot: parts[slot[1]], page)


def _contents(instance: Instance, routes: Sequence[Route]) -> dict[str, Any]:
    places, tours = _places(instance), positions(instance, routes)
    totals = [measure(instance, tour) for tour in tours]
    table, sheet = route_table(instance, routes), stop_sheet(instance, routes)
    table["stops"] = table["stops"].map(len)
    table = table.drop(columns=["vehicle", "type"], errors="ignore")
    visits = sheet.drop(columns=["route", "vehicle", "type", "stop"], errors="ignore")
    summaries, details, shown = iter(_texts(table)), iter(_texts(visits)), []
    for tour, sums, vehicle in zip(
        tours, totals, vehicles_of(instance, routes, totals), strict=True
    ):
        battery = None
        if vehicle.powertrain == "reev":
            reach = battery_metres(instance.fleet, vehicle)
            if not within(sums.metres, reach):
                battery = _battery_out(instance, places, tour, reach)
                battery["after"] = (
                    f"{reach / METRES[instance.fleet.unit]:.4g} {instance.fleet.unit}"
                )
        shown.append(
            {
                "type": vehicle.name.upper() if is_short(instance.fleet) else vehicle.name,
                "powertrain": vehicle.powertrain,
                "tour": tour,
                "battery": battery,
                "summary": next(summaries),
                "visits": [next(details) for _ in [*tour, 0]],
            }
        )
    return {
        "name": str(instance.name),
        "geographic": bool(instance.geographic),
        # Of the scale bar. Only degrees are sure to be of a known size.
        "unit": instance.fleet.unit if instance.geographic else None,
        "ids": instance.ids,
        "places": places.tolist(),
        "routeLabels": _labels(table),
        "visitLabels": _labels(visits),
        "routes": shown,
        "leftOut": _left_out(instance),
    }


def _left_out(instance: Instance) -> list[dict[str, Any]]:
    """A stop that was left out need not have a place, as the routes can be drawn without it."""
    whole = restored(instance)
    places = dict(zip(whole.ids, _north_east(whole).tolist(), strict=True))
    known = {stop: place for stop, place in places.items() if np.isfinite(place).all()}
    return [
        {"id": stop, "reason": reason, "place": known.get(stop)}
        for stop, reason in instance.left_out.items()
    ]


def _places(instance: Instance) -> NDArray[np.float64]:
    places = _north_east(instance)
    if (unplaced := ~np.isfinite(places).all(axis=1)).any():
        stop = unplaced.argmax()
        x, y = np.asarray(instance.coordinates)[stop]
        raise InputError(f"cannot map {instance.ids[stop]!r}, which is at {x:g}, {y:g}")
    return places


def _north_east(instance: Instance) -> NDArray[np.float64]:
    """The locations as Leaflet takes them, and NaN for one that is off the globe."""
    if instance.coordinates is None:
        raise InputError(
            f"{instance.name} has no coordinates to map. Give its stops lat and lon, or x and y"
        )
    x, y = instance.coordinates.T
    if instance.geographic:  # a depot near the date line has stops on both sides of it
        x = np.where((abs(x) <= 360) & (abs(y) <= 90), x[0] + (x - x[0] + 180) % 360 - 180, np.nan)
    return np.column_stack([y, x]).round(6)


def _battery_out(
    instance: Instance, places: NDArray[np.float64], tour: list[int], reach: float
) -> dict[str, Any]:
    """The leg on which `reach` metres are used up, or at whose end, and the point on its line."""
    legs = list(pairwise([0, *tour, 0]))
    lengths = np.array([(instance.distance[i, j], instance.service_distance[j]) for i, j in legs])
    driven = np.append(0, lengths.sum(axis=1).cumsum())
    leg = int(np.searchsorted(driven, reach, side="right")) - 1
    left, road = reach - driven[leg], lengths[leg, 0]
    start, end = places[list(legs[leg])]
    point = start + (end - start) * (left / road if left < road else 1)
    return {"leg": leg, "place": point.round(6).tolist()}


def _labels(table: pd.DataFrame) -> list[str]:
    since = {"arrive_hours": "hours out on arriving", "leave_hours": "hours out on leaving"}
    return [since.get(name, name.replace("_", " ")) for name in table]


def _texts(table: pd.DataFrame) -> list[list[str]]:
    def text(cell: Any) -> str:
        if pd.isna(cell):
            return ""
        return cell if isinstance(cell, str) else f"{round(cell, 2) + 0:,.10g}"

    return [list(map(text, row)) for row in table.itertuples(index=False)]

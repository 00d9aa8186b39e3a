"""A plan as one page of HTML that holds Leaflet, the routes and everything else that it needs."""

import html
import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd

from reevrp.problem._battery import along
from reevrp.problem._check import driven
from reevrp.problem._errors import InputError
from reevrp.problem._fleet import has_names
from reevrp.problem._instance import Instance, restored
from reevrp.problem._routes import Route, Tour
from reevrp.problem._tables import route_table, stop_sheet
from reevrp.problem._units import METRES
from reevrp.problem._vehicle import VehicleType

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
    places = _places(instance)
    table, sheet = route_table(instance, routes), stop_sheet(instance, routes)
    table["stops"] = table["stops"].map(len)
    table = table.drop(columns=["vehicle", "type"], errors="ignore")
    evident = ["route", "vehicle", "type", "stop", "lat", "lon", "x", "y", "in_zone"]
    visits = sheet.drop(columns=evident, errors="ignore")
    summaries, details = iter(_texts(table)), iter(_texts(visits))
    shown = [
        {
            "type": vehicle.name if has_names(instance.fleet) else vehicle.name.upper(),
            "powertrain": vehicle.powertrain,
            "tour": tour.stops,
            **_battery(instance, places, vehicle, tour),
            "summary": next(summaries),
            "visits": [next(details) for _ in [*tour.stops, 0]],
        }
        for vehicle, tour in driven(instance, routes)
    ]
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
        "zone": [ring[:, ::-1].round(6).tolist() for ring in instance._outline],
        "inZone": [] if instance.in_zone is None else np.flatnonzero(instance.in_zone).tolist(),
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


def _places(instance: Instance) -> np.ndarray:
    places = _north_east(instance)
    if (unplaced := ~np.isfinite(places).all(axis=1)).any():
        stop = unplaced.argmax()
        x, y = np.asarray(instance.coordinates)[stop]
        raise InputError(f"cannot map {instance.ids[stop]!r}, which is at {x:g}, {y:g}")
    return places


def _north_east(instance: Instance) -> np.ndarray:
    """The locations as Leaflet takes them, and NaN for one that is off the globe."""
    if instance.coordinates is None:
        raise InputError(
            f"{instance.name} has no coordinates to map. Give its stops lat and lon, or x and y"
        )
    x, y = instance.coordinates.T
    if instance.geographic:  # a depot near the date line has stops on both sides of it
        x = np.where((abs(x) <= 360) & (abs(y) <= 90), x[0] + (x - x[0] + 180) % 360 - 180, np.nan)
    return np.column_stack([y, x]).round(6)


def _battery(
    instance: Instance, places: np.ndarray, vehicle: VehicleType, tour: Tour
) -> dict[str, Any]:
    """For an REEV, the share of each leg's road that is `electric`, and where its `battery` ends.

    A share of 2 says that the driving inside the leg's stop is electric too.
    """
    if vehicle.powertrain != "reev":
        return {"electric": None, "battery": None}
    trips, fleet = tour.legs(vehicle), instance.fleet
    shares, so_far, end = [], 0.0, None
    for at, (leg, use) in enumerate(zip(sum(trips, []), along(fleet, vehicle, trips), strict=True)):
        electric, road = sum(use.electric), leg.metres - instance.service_distance[leg.head]
        whole = use.electric == use.roads and (leg.metres or not end)
        shares.append(2 if whole else electric / road if electric < road else float(electric > 0))
        if use.left > 1e-9:  # still charged, or again after a reload
            end = None
        elif not (whole or end):
            start, stop = places[[leg.tail, leg.head]]
            end = {"leg": at, "place": (start + (stop - start) * shares[-1]).round(6).tolist()}
            end["after"] = f"{(so_far + electric) / METRES[fleet.unit]:.4g} {fleet.unit}"
        so_far += leg.metres
    return {"electric": np.round(shares, 6).tolist(), "battery": end}


def _labels(table: pd.DataFrame) -> list[str]:
    since = {"arrive_hours": "hours out on arriving", "leave_hours": "hours out on leaving"}
    return [since.get(name, name.replace("_", " ")) for name in table]


def _texts(table: pd.DataFrame) -> list[list[str]]:
    def text(cell: Any) -> str:
        if pd.isna(cell):
            return ""
        return cell if isinstance(cell, str) else f"{round(cell, 2) + 0:,.10g}"

    return [list(map(text, row)) for row in table.itertuples(index=False)]

"""Routes for drivers and for maps: a stop-by-stop sheet, CSV, xlsx, GeoJSON and HTML."""

import csv
import json
import math
import re
from collections.abc import Sequence
from datetime import timedelta
from itertools import pairwise
from pathlib import Path
from typing import Any

import pandas as pd

from reevrp.io._files import write_text
from reevrp.io.export._map import map_page
from reevrp.io.export._workbook import write_workbook
from reevrp.problem._errors import InputError
from reevrp.problem._instance import Instance
from reevrp.problem._routes import Route
from reevrp.problem._tables import left_out_table, route_table, stop_sheet

_DAY, _MONTH, _YEAR = r"(0?[1-9]|[12]\d|3[01])", "(0?[1-9]|1[0-2])", r"(19|[2-9]\d)\d\d"
_NAME = (
    "(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?"
    "|oct(ober)?|nov(ember)?|dec(ember)?)"
)
_ANY_YEAR, _GAP = rf"(\d\d?|{_YEAR})", "[-/., ]{0,2}"
_DATE = (
    f"({_DAY}[-/.]{_MONTH}|{_MONTH}[-/.]{_DAY})([-/.]{_ANY_YEAR})?|{_MONTH}[-/]{_ANY_YEAR}"
    f"|{_YEAR}[-/.]{_MONTH}([-/.]{_DAY})?|{_DAY}{_GAP}{_NAME}({_GAP}{_ANY_YEAR})?"
    f"|{_NAME}{_GAP}({_DAY}[-/., ]{{1,2}})?{_ANY_YEAR}"
)
_CLOCK = rf"\d{{1,4}}(:\d\d?){{1,2}}(\.\d+)?( ?[ap]m?)?|(0|{_MONTH})( [ap]| ?[ap]m)"
_DIGITS = r"(\d+([.,]\d{3})*([.,]\d*)?|[.,]\d+)(e[+-]?\d+)?"
_NUMBER = rf"[$€£¥] ?-?{_DIGITS}|{_DIGITS} ?[%$€£¥]?"
_CHANGED = re.compile(
    r"[=+\-@'\t\r\n].*|true|false|#(n/a|ref!|value!|div/0!|name\?|num!|null!)"
    rf"|(?!(0|[1-9]\d{{0,10}})$) *({_NUMBER}|\(({_NUMBER})\)|\d+ \d+/\d+) *"
    rf"| *(({_DATE})([ t]({_CLOCK}))?|{_CLOCK}) *",
    re.IGNORECASE | re.DOTALL | re.ASCII,
)
"""What a spreadsheet runs as a formula, or turns into a date, a time or a number spelt otherwise.

A whole number of up to 11 digits comes back as it was typed.
"""


def export(instance: Instance, routes: Sequence[Route], path: Path) -> None:
    """Write the format that the file's suffix names."""
    match path.suffix.lower():
        case ".csv":
            write_text(path, _csv(instance, routes), encoding="utf-8-sig")
        case ".xlsx":
            write_workbook(path, _pages(instance, routes))
        case ".geojson":
            write_text(path, _geojson(instance, routes))
        case ".html":
            write_text(path, map_page(instance, routes))
        case _:
            raise InputError(f"{path}: routes export as .csv, .xlsx, .geojson or .html")


def as_text(cell: str) -> str:
    """`cell`, behind an apostrophe if a spreadsheet would otherwise not keep it as text."""
    return f"'{cell}" if _CHANGED.fullmatch(cell) else cell


def _csv(instance: Instance, routes: Sequence[Route]) -> str:
    sheet = _rounded(stop_sheet(instance, routes, _running_clock))
    if instance.left_out:
        sheet = pd.concat([sheet.astype(object), left_out_table(instance)])
    for name in sheet.columns.intersection(["type", "stop", "address", "left_out"]):
        sheet[name] = sheet[name].map(as_text, na_action="ignore")
    sheet = sheet.rename(columns=as_text)  # Users name their loads.
    return sheet.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\r\n")


def _rounded(sheet: pd.DataFrame) -> pd.DataFrame:
    places = {"lat": 6, "lon": 6, "x": 6, "y": 6, "battery_left_percent": 1}
    return sheet.round({name: places.get(name, 3) for name in sheet.select_dtypes(float)})


def _running_clock(_: Instance, seconds: float) -> str:
    """A spreadsheet reads 25:00:00 as one in the morning of the next day."""
    whole = round(seconds)
    return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}"


def _pages(instance: Instance, routes: Sequence[Route]) -> dict[str, pd.DataFrame]:
    sheet = stop_sheet(instance, routes, lambda _, seconds: timedelta(seconds=round(seconds)))
    sheet = _rounded(sheet)
    pages = {"All routes": sheet}
    if instance.left_out:
        pages["Left out"] = left_out_table(instance)
    return pages | {f"Route {number}": rows for number, rows in sheet.groupby("route")}


def _geojson(instance: Instance, routes: Sequence[Route]) -> str:
    if instance.coordinates is None or not instance.geographic:
        raise InputError(f"GeoJSON needs longitude and latitude, which {instance.name} lacks")
    xy = dict(zip(instance.ids, instance.coordinates.tolist(), strict=True))
    for stop, (lon, lat) in xy.items():
        if not (abs(lon) <= 360 and abs(lat) <= 90):
            raise InputError(f"GeoJSON needs longitude and latitude, but {stop!r} is at {lon, lat}")
        xy[stop][0] = lon if abs(lon) <= 180 else lon - math.copysign(360, lon)
    depot, rows = instance.ids[0], route_table(instance, routes).reset_index().to_dict("records")
    shapes: list[Any] = [
        (_line([xy[depot], *(xy[stop] for trip in route.trips for stop in (*trip, depot))]), about)
        for route, about in zip(routes, rows, strict=True)
    ]
    visits = (
        row for row in stop_sheet(instance, routes).to_dict("records") if row["stop"] != depot
    )
    for about in ({"stop": depot, "depot": True}, *visits):
        shapes.append(({"type": "Point", "coordinates": xy[str(about["stop"])]}, about))
    shapes += [(None, about) for about in left_out_table(instance).to_dict("records")]
    features = [
        {
            "type": "Feature",
            "geometry": shape,
            "properties": {k: _finite(x) for k, x in about.items()},
        }
        for shape, about in shapes
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}, default=str) + "\n"


def _line(points: list[list[float]]) -> dict[str, Any]:
    """RFC 7946 cuts a line where it crosses the antimeridian."""
    parts = [[points[0]]]
    for (x0, y0), (x1, y1) in pairwise(points):
        if abs(x1 - x0) > 180:
            edge = math.copysign(180, x0)
            y = y0 + (y1 - y0) * (edge - x0) / (x1 + 2 * edge - x0 or 1)
            parts[-1].append([edge, y])
            parts.append([[-edge, y]])
        parts[-1].append([x1, y1])
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}


def _finite(value: object) -> object:
    """JSON has null, but no NaN or infinity."""
    return None if isinstance(value, float) and not math.isfinite(value) else value

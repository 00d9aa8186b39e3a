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
    writers = {
        ".csv": _write_csv,
        ".xlsx": _write_xlsx,
        ".geojson": _write_geojson,
        ".html": _write_html,
    }
    if path.suffix.lower() not in writers:
        raise InputError(f"{path}: routes export as {', '.join(writers)}")
    writers[path.suffix.lower()](instance, routes, path)


def as_text(cell: str) -> str:
    """`cell`, behind an apostrophe if a spreadsheet would otherwise not keep it as text."""
    return f"'{cell}" if _CHANGED.fullmatch(cell) else cell


def _write_csv(instance: Instance, routes: Sequence[Route], path: Path) -> None:
    sheet = _rounded(stop_sheet(instance, routes, _running_clock))
    if instance.left_out:
        sheet = pd.concat([sheet.astype(object), left_out_table(instance)])
    for name in sheet.columns.intersection(["type", "stop", "address", "left_out"]):
        sheet[name] = sheet[name].map(as_text, na_action="ignore")
    sheet = sheet.rename(columns=as_text)  # Users name their loads.
    text = sheet.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\r\n")
    write_text(path, text, encoding="utf-8-sig")


def _rounded(sheet: pd.DataFrame) -> pd.DataFrame:
    places = {"lat": 6, "lon": 6, "x": 6, "y": 6, "battery_left_percent": 1}
    return sheet.round({name: places.get(name, 3) for name in sheet.select_dtypes(float)})


def _running_clock(_: Instance, seconds: float) -> str:
    """A spreadsheet reads 25:00:00 as one in the morning of the next day."""
    whole = round(seconds)
    return f"{whole // 3600:02}:{whole // 60 % 60:02}:{whole % 60:02}"


def _write_xlsx(instance: Instance, routes: Sequence[Route], path: Path) -> None:
    sheet = stop_sheet(instance, routes, lambda _, seconds: timedelta(seconds=round(seconds)))
    sheet = _rounded(sheet)
    pages = {"All routes": sheet}
    if instance.left_out:
        pages["Left out"] = left_out_table(instance)
    pages |= {f"Route {number}": rows for number, rows in sheet.groupby("route")}
    write_workbook(path, pages)


def _write_geojson(instance: Instance, routes: Sequence[Route], path: Path) -> None:
    if instance.coordinates is None or not instance.geographic:
        raise InputError(f"GeoJSON needs longitude and latitude, which {instance.name} lacks")
    xy = dict(zip(instance.ids, instance.coordinates.tolist(), strict=True))
    for stop, (lon, lat) in xy.items():
        if not (abs(lon) <= 360 and abs(lat) <= 90):
            raise InputError(f"GeoJSON needs longitude and latitude, but {stop!r} is at {lon, lat}")
        xy[stop][0] = lon if abs(lon) <= 180 else lon - math.copysign(360, lon)
    depot = instance.ids[0]
    shapes = [
        (*_line([xy[depot], *(xy[s] for trip in route.trips for s in (*trip, depot))]), about)
        for route, about in zip(
            routes, route_table(instance, routes).reset_index().to_dict("records"), strict=True
        )
    ]
    shapes.append(("Point", xy[depot], {"stop": depot, "depot": True}))
    visits = stop_sheet(instance, routes).to_dict("records")
    shapes += [("Point", xy[visit["stop"]], visit) for visit in visits if visit["stop"] != depot]
    features: list[dict[str, Any]] = [
        {
            "type": "Feature",
            "geometry": {"type": kind, "coordinates": at},
            "properties": {name: _finite(value) for name, value in about.items()},
        }
        for kind, at, about in shapes
    ]
    features += [
        {"type": "Feature", "geometry": None, "properties": about}
        for about in left_out_table(instance).to_dict("records")
    ]
    collection = {"type": "FeatureCollection", "features": features}
    write_text(path, json.dumps(collection, allow_nan=False, default=str) + "\n")


def _line(points: list[list[float]]) -> tuple[str, Any]:
    """A geometry's type and coordinates. RFC 7946 cuts a line where it crosses the antimeridian."""
    parts = [[points[0]]]
    for (x0, y0), (x1, y1) in pairwise(points):
        if abs(x1 - x0) > 180:
            edge = math.copysign(180, x0)
            y = y0 + (y1 - y0) * (edge - x0) / (x1 + 2 * edge - x0 or 1)
            parts[-1].append([edge, y])
            parts.append([[-edge, y]])
        parts[-1].append([x1, y1])
    return ("LineString", parts[0]) if len(parts) == 1 else ("MultiLineString", parts)


def _write_html(instance: Instance, routes: Sequence[Route], path: Path) -> None:
    write_text(path, map_page(instance, routes))


def _finite(value: object) -> object:
    """JSON has null, but no NaN or infinity."""
    return None if isinstance(value, float) and not math.isfinite(value) else value

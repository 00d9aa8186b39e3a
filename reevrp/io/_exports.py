"""Routes for drivers and for maps: a stop-by-stop sheet, CSV, xlsx and GeoJSON."""

import csv
import json
import re
from collections.abc import Sequence
from pathlib import Path

from reevrp.io._files import atomic, write_text
from reevrp.problem._errors import InputError
from reevrp.problem._instance import Instance
from reevrp.problem._routes import Route
from reevrp.problem._tables import route_table, stop_sheet

_NOT_TEXT = re.compile(
    r"[\s=+\-@']|0\d|\d{12}|[\d.,]+e[+-]?\d+$|\d+[-/:.,]\d|\d+\s*%$|(true|false)$"
    r"|(\d+[- ])?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*([- ]?\d+)?$",
    re.IGNORECASE,
)
"""The start of what a spreadsheet would run as a formula, or change into a number or a date."""


def export(instance: Instance, routes: Sequence[Route], path: Path) -> None:
    """Write the format that the file's suffix names."""
    writers = {".csv": _write_csv, ".xlsx": _write_xlsx, ".geojson": _write_geojson}
    if path.suffix.lower() not in writers:
        raise InputError(f"{path}: routes export as {', '.join(writers)}")
    writers[path.suffix.lower()](instance, routes, path)


def as_text(cell: str) -> str:
    """`cell`, behind an apostrophe if a spreadsheet would otherwise not keep it as text."""
    return f"'{cell}" if _NOT_TEXT.match(cell) else cell


def _write_csv(instance: Instance, routes: Sequence[Route], path: Path) -> None:
    sheet = stop_sheet(instance, routes).round(3)
    sheet["stop"] = sheet["stop"].map(as_text)
    text = sheet.to_csv(index=False, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\r\n")
    write_text(path, text, encoding="utf-8-sig")


def _write_xlsx(instance: Instance, routes: Sequence[Route], path: Path) -> None:
    import openpyxl
    from openpyxl.utils.exceptions import IllegalCharacterError

    sheet, book = stop_sheet(instance, routes).round(3), openpyxl.Workbook()
    pages = [(f"Route {number}", rows) for number, rows in sheet.groupby("route")]
    book.remove(book.worksheets[0])
    for title, rows in [("All routes", sheet), *pages]:
        page = book.create_sheet(title)
        page.append(list(rows.columns))
        for row in rows.itertuples(index=False):
            try:
                page.append(row)
            except IllegalCharacterError:
                raise InputError(f"a workbook cannot hold the id {row.stop!r}") from None
        for cell in page["D"]:
            cell.data_type, cell.number_format = "s", "@"
        for column in page.columns:
            width = max(len(str(cell.value)) for cell in column)
            page.column_dimensions[column[0].column_letter].width = width + 2
    with atomic(path) as partial:
        book.save(partial)


def _write_geojson(instance: Instance, routes: Sequence[Route], path: Path) -> None:
    if instance.coordinates is None or not instance.geographic:
        raise InputError(f"GeoJSON needs longitude and latitude, which {instance.name} lacks")
    xy = dict(zip(instance.ids, instance.coordinates.tolist(), strict=True))
    depot = instance.ids[0]
    shapes = [
        ("LineString", [xy[stop] for stop in (depot, *route["stops"], depot)], route)
        for route in route_table(instance, routes).reset_index().to_dict("records")
    ]
    shapes.append(("Point", xy[depot], {"stop": depot, "depot": True}))
    visits = stop_sheet(instance, routes).to_dict("records")
    shapes += [("Point", xy[visit["stop"]], visit) for visit in visits if visit["stop"] != depot]
    features = [
        {"type": "Feature", "geometry": {"type": kind, "coordinates": at}, "properties": about}
        for kind, at, about in shapes
    ]
    write_text(path, json.dumps({"type": "FeatureCollection", "features": features}) + "\n")

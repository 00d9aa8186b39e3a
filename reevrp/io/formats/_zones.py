"""Zone polygons and their weights, from a shapefile or GeoJSON."""

import io
import json
from pathlib import Path
from typing import Any

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.io._files import expand, not_found
from reevrp.io.tables._cells import key, label
from reevrp.io.tables._records import read_records
from reevrp.io.tables._sheet import open_sheet
from reevrp.network._zones import Zones
from reevrp.problem._errors import InputError


def read_zones(
    shapes: str | Path,
    weight: str,
    *,
    table: str | Path | None = None,
    zone_id: str | None = None,
    crs: str | None = None,
) -> Zones:
    """Read zones for `draw_customers`. Needs geopandas, which the `study` extra installs.

    Parameters
    ----------
    shapes
        A shapefile, zipped or not, or a GeoJSON file of polygons.
    weight
        The column of each zone's weight, such as its households.
    table, zone_id
        A table that holds that column, if the shapes do not, and the column of ids in both.
    crs
        The coordinate system of the network's file, such as "EPSG:26771", to project the shapes
        into. Without it they must be in that system already.
    """
    zones = read_polygons(expand(shapes), crs)
    if table is None:
        weights = np.array(list(_weights(zones, str(shapes), weight)))
    elif zone_id is None:
        raise InputError(f"name the column that joins {table} to {shapes}, with zone_id")
    else:
        ids = zones[_column(zones, str(shapes), zone_id)].map(label).tolist()
        weights = _joined_weights(ids, zones.area.to_numpy(), table, zone_id, weight)
    if (flat := np.asarray((weights > 0) & ~(zones.area > 0))).any():
        at = flat.argmax()
        raise InputError(f"{shapes}: zone {at + 1} has a weight but no area; zones are polygons")
    if not weights.sum() > 0:
        raise InputError(f"{table or shapes}: no zone has any {weight}")
    pieces = zones.geometry[weights > 0].constrained_delaunay_triangles().explode()
    corners = pieces.get_coordinates().to_numpy().reshape(-1, 4, 2)[:, :3]
    shares = pieces.area / pieces.area.groupby(level=0).transform("sum")
    return Zones(str(shapes), corners, weights[pieces.index] * shares.to_numpy())


def read_polygons(path: Any, crs: str | None) -> Any:
    """Valid shapes in plain numbers, from a file, a GeoDataFrame, a shapely shape or GeoJSON."""
    try:
        import geopandas
    except ImportError:
        raise InputError("reading zones needs geopandas, from reevrp's `study` extra") from None
    if isinstance(path, Path) and not path.is_file():
        raise not_found(path)
    try:
        if isinstance(path, geopandas.GeoDataFrame | geopandas.GeoSeries):
            zones, path = geopandas.GeoDataFrame(geometry=path.geometry), "the zone"
        elif isinstance(path, Path):
            zones = geopandas.read_file(path)
        else:
            given, path = getattr(path, "__geo_interface__", path), "the zone"
            zones = geopandas.read_file(io.BytesIO(json.dumps(given).encode()))
        if not isinstance(zones, geopandas.GeoDataFrame):
            raise ValueError("it holds no shapes")
        # GeoJSON is taken for degrees, even where it was written in feet.
        mislabelled = zones.crs and zones.crs.is_geographic and abs(zones.total_bounds).max() > 360
        if crs is not None and zones.crs and not mislabelled:
            zones = zones.to_crs(crs)
    except (RuntimeError, ValueError, TypeError) as error:
        raise InputError(f"{path} cannot be read as zones: {error}") from None
    zones = zones.set_crs(None, allow_override=True).reset_index(drop=True)
    return zones.set_geometry(zones.make_valid())


def _column(zones: Any, source: str, name: str) -> str:
    others = zones.columns.drop(zones.geometry.name)
    found = [column for column in others if key(column) == key(name)]
    if not found:
        raise InputError(f"{source} has no column {name!r}, only: {', '.join(others) or 'shapes'}")
    return str(name if name in found else found[0])


def _weights(zones: Any, source: str, weight: str) -> list[float]:
    column = zones[_column(zones, source, weight)].rename("weight")
    sheet = open_sheet(column.to_frame().assign(zone=range(1, len(column) + 1)), name=source)
    records = read_records(sheet, ["zone"], ["weight"])
    return [
        sheet.numbers.amount(row["weight"], f"{weight} of zone {row['zone']}") for _, row in records
    ]


def _joined_weights(
    ids: list[str], areas: Array, table: str | Path, zone_id: str, weight: str
) -> Array:
    """Each shape's weight. Shapes with one id are parts of one zone, and share it by area."""
    sheet, listed, known = open_sheet(table), {}, set(ids)
    for line, row in read_records(sheet, [zone_id], [weight]):
        zone = label(row[zone_id])
        amount = sheet.numbers.amount(row[weight], f"line {line}, {weight}")
        if zone in listed or (amount and zone not in known):
            fault = "appears twice" if zone in listed else "is not among the shapes"
            raise InputError(f"{table}, line {line}: zone {zone!r} {fault}")
        listed[zone] = amount
    if unlisted := [zone for zone in ids if zone not in listed]:
        zone = unlisted[0]
        raise InputError(f"{table} has no row for zone {zone!r}; give it 0 if nobody lives there")
    _, zone_of = np.unique(ids, return_inverse=True)
    whole = np.bincount(zone_of, areas)[zone_of]
    shares = np.divide(areas, whole, out=np.ones(len(ids)), where=whole > 0)
    return np.asarray([listed[zone] for zone in ids] * shares)

"""Zone polygons and their weights, from any file of shapes."""

from pathlib import Path
from typing import Any

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.io.formats._damage import damage_reported
from reevrp.io.formats._shapes import read_layers
from reevrp.io.tables._cells import key, label
from reevrp.io.tables._records import read_records
from reevrp.io.tables._sheet import Sheet, open_sheet
from reevrp.network._zones import Zones
from reevrp.problem._errors import InputError


def read_zones(
    shapes: Any,
    weight: str,
    *,
    table: str | Path | None = None,
    zone_id: str | None = None,
    crs: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Zones:
    """Read zones for `draw_customers`. Needs geopandas, which the `study` extra installs.

    Parameters
    ----------
    shapes
        Polygons: any file that geopandas reads, zipped or not, or a GeoDataFrame.
    weight
        The column of each zone's weight, such as its households.
    table, zone_id
        A table that holds that column, if the shapes do not, and the column of ids in both.
    crs
        The coordinate system of the network's file, such as "EPSG:26771", to project the shapes
        into. Without it they must be in that system already.
    encoding, decimal
        The table's code page, and the weights' decimal mark, where those are left open.
    """
    shapes, zones = _polygons(shapes, weight if table is None else zone_id or weight, crs)
    if table is None:
        weights = np.array(list(_weights(zones, shapes, weight, decimal)))
    elif zone_id is None:
        raise InputError(f"name the column that joins {table} to {shapes}, with zone_id")
    else:
        ids = zones[_column(zones, shapes, zone_id)].map(label).tolist()
        sheet = open_sheet(table, encoding=encoding, decimal=decimal)
        weights = _joined_weights(ids, zones.area.to_numpy(), sheet, zone_id, weight)
    if (flat := np.asarray((weights > 0) & ~(zones.area > 0))).any():
        at = flat.argmax()
        raise InputError(f"{shapes}: zone {at + 1} has a weight but no area; zones are polygons")
    if not weights.sum() > 0:
        raise InputError(f"{table or shapes}: no zone has any {weight}")
    pieces = zones.geometry[weights > 0].constrained_delaunay_triangles().explode()
    corners = pieces.get_coordinates().to_numpy().reshape(-1, 4, 2)[:, :3]
    shares = pieces.area / pieces.area.groupby(level=0).transform("sum")
    return Zones(shapes, corners, weights[pieces.index] * shares.to_numpy())


def _polygons(shapes: Any, column: str, crs: str | None) -> tuple[str, Any]:
    """A name, and valid shapes in plain numbers. Of several layers, the one with this column."""
    name, layers = read_layers(shapes)
    having = [t for t, layer in layers.items() if key(column) in map(key, layer.columns)]
    if len(having) > 1:
        raise InputError(
            f"{name} has {column!r} in the layers {' and '.join(having)}. Pass one, as in "
            f"geopandas.read_file(path, layer={having[0]!r})"
        )
    zones = layers[(having or list(layers))[0]]
    with damage_reported(name, f"in a system that converts to {crs}"):
        zones = zones.to_crs(crs) if crs is not None and zones.crs else zones
        zones = zones.set_crs(None, allow_override=True).reset_index(drop=True)
        return name, zones.set_geometry(zones.make_valid())


def _column(zones: Any, source: str, name: str) -> str:
    others = zones.columns.drop(zones.geometry.name)
    found = [column for column in others if key(column) == key(name)]
    if not found:
        raise InputError(f"{source} has no column {name!r}, only: {', '.join(others) or 'shapes'}")
    return str(name if name in found else found[0])


def _weights(zones: Any, source: str, weight: str, decimal: str | None) -> list[float]:
    column = zones[_column(zones, source, weight)].rename("weight")
    sheet = open_sheet(
        column.to_frame().assign(zone=range(1, len(column) + 1)), name=source, decimal=decimal
    )
    records = read_records(sheet, ["zone"], ["weight"])
    return [
        sheet.numbers.amount(row["weight"], f"{weight} of zone {row['zone']}") for _, row in records
    ]


def _joined_weights(ids: list[str], areas: Array, sheet: Sheet, zone_id: str, weight: str) -> Array:
    """Each shape's weight. Shapes with one id are parts of one zone, and share it by area."""
    table, listed, known = sheet.source, {}, set(ids)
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

"""Zone polygons and their weights, from any file of shapes."""

from pathlib import Path
from typing import Any

import numpy as np

from reevrp.io._files import blamed_on
from reevrp.io.formats._layers import name_of, read_layers
from reevrp.io.tables._cells import Numbers, key, label
from reevrp.io.tables._records import read_amounts
from reevrp.io.tables._sheet import Sheet, as_cell, open_sheet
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
    name, heading = name_of(shapes), weight if table is None else zone_id
    if heading is None:
        raise InputError(f"name the column that joins {table} to {name}, with zone_id")
    with blamed_on(name, "a file of shapes"):
        zones, column = _layer_with(read_layers(shapes), heading)
        zones = zones.to_crs(crs) if crs and zones.crs else zones
        zones = zones.make_valid().set_crs(None, allow_override=True).reset_index(drop=True)
    if table is None:
        numbers, cells = Numbers(name, decimal), list(map(as_cell, column))
        numbers.observe(cells)
        weights = np.array(
            [numbers.amount(c, f"{weight} of zone {n}") for n, c in enumerate(cells, 1)]
        )
    else:
        sheet = open_sheet(table, encoding, decimal)
        weights = _joined_weights(list(map(label, column)), zones.area, sheet, [heading, weight])
    if (flat := (weights > 0) & ~(zones.area > 0)).any():
        raise InputError(f"{name}: zone {flat.argmax() + 1} has a weight but no area")
    if not weights.any():
        raise InputError(f"{table or name}: no zone has any {weight}")
    pieces = zones[weights > 0].constrained_delaunay_triangles().explode()
    corners = pieces.get_coordinates().to_numpy().reshape(-1, 4, 2)[:, :3]
    shares = pieces.area / pieces.area.groupby(level=0).transform("sum")
    return Zones(name, corners, weights[pieces.index] * shares.to_numpy())


def _layer_with(layers: dict[str, Any], heading: str) -> tuple[Any, Any]:
    """The one layer that has this column, and that column."""
    names = [(title, name) for title, layer in layers.items() for name in layer]
    if not (found := [pair for pair in names if key(pair[1]) == key(heading)]):
        columns = ", ".join(name for _, name in names)
        raise InputError(f"it has no column {heading!r}, only: {columns}")
    (title, name), *others = found
    if others:
        raise InputError(
            f"it has {heading!r} several times. Pass only one, as in "
            f"geopandas.read_file(path, layer={title!r})"
        )
    return layers[title], layers[title][name]


def _joined_weights(ids: list[str], areas: Any, sheet: Sheet, headings: list[str]) -> Any:
    """Each shape's weight. Shapes with one id are parts of one zone, and share it by area."""
    listed, known = {}, set(ids)
    for zone, (amount,) in read_amounts(sheet, "zone {}", headings):
        if zone in listed or (amount and zone not in known):
            fault = "appears twice" if zone in listed else "is not among the shapes"
            raise InputError(f"{sheet.source}: zone {zone!r} {fault}")
        listed[zone] = amount
    if unlisted := known - listed.keys():
        raise InputError(
            f"{sheet.source} has no row for zone {min(unlisted)!r}; give it 0 if nobody lives there"
        )
    shares = (areas / areas.groupby(ids).transform("sum")).fillna(1)
    return shares.to_numpy() * [listed[zone] for zone in ids]

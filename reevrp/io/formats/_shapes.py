"""The one area that some shapes mark out as a zone."""

from typing import Any

from reevrp.io._files import blamed_on
from reevrp.io.formats._layers import name_of, read_layers
from reevrp.problem._errors import InputError

MAX_VERTICES, MAX_ZONE_BYTES = 100_000, 100_000_000
"""Of a zero-emission zone, and of its file. A city's surveyed boundary has a few thousand."""
MOST_WINDING = 30
"""The work grows with how often a line crosses the edge."""
_ONE = "Pass only the zone's, as in zone=geopandas.read_file(path, layer=...)"


def read_zone(given: Any) -> Any:
    """All the polygons and closed lines in all the layers, as a GeoSeries of one shape."""
    with blamed_on(name_of(given), "a file of shapes"):
        layers = read_layers(given, MAX_ZONE_BYTES)
        vertices = sum(layer.count_coordinates().sum() for layer in layers.values())
        if vertices > MAX_VERTICES:
            raise InputError(
                f"it has {vertices:,} vertices, and the limit is {MAX_VERTICES:,}. Keep only the "
                "zone near the stops, or thin it out with shapely.simplify"
            )
        return _area(layers)


def _area(layers: dict[str, Any]) -> Any:
    """Points only label it."""
    import geopandas
    import shapely

    crs, areas, lines = next(iter(layers.values())).crs, {}, []
    for title, layer in layers.items():
        if (layer.crs is None) != (crs is None):
            raise InputError(f"only some layers name their coordinate system. {_ONE}")
        if layer.geometry.isna().any():
            raise InputError(f"a feature of {title!r} has no shape. Is it cut short?")
        parts = (layer.to_crs(crs) if crs else layer).force_2d().explode().explode().to_numpy()
        dimensions = shapely.get_dimensions(parts)
        lines.append(shapely.union_all(parts[dimensions == 1]))
        faces = shapely.get_parts(shapely.polygonize(lines[-1:]))
        if shapely.get_num_interior_rings(faces).any():
            raise InputError(
                "it has a closed line inside another, which may be a hole or a second zone. Draw "
                "the zone as polygons"
            )
        polygons = list(map(_repaired, parts[dimensions == 2]))
        for kind, own in (("polygons", polygons), ("closed lines", faces)):
            if len(own):
                areas[f"the {kind} of {title!r}"] = shapely.union_all(own)
    # A zone inside the town's boundary must not make the whole town a zone.
    titles, shapes = list(areas), list(areas.values())
    for inner, outer in shapely.STRtree(shapes).query(shapes).T if shapes else ():
        small, large = shapes[inner], shapes[outer]
        if small.area < 0.95 * large.area and (small & large).area > 0.5 * small.area:
            raise InputError(f"{titles[inner]} lie within {titles[outer]}. {_ONE}")
    zone, loose = shapely.union_all(shapes), shapely.union_all(lines)
    if loose.length and (loose := loose - zone.buffer(1e-3 * zone.area**0.5)).length:
        x, y = shapely.get_coordinates(loose)[0]
        raise InputError(
            f"it has a line at {x:.7g}, {y:.7g} that is not closed. End it where it begins, or "
            "delete it if it is no boundary"
        )
    if zone.is_empty:
        raise InputError("it has no polygon. To make one round a point, buffer it")
    return geopandas.GeoSeries([zone], crs=crs)


def _repaired(polygon: Any) -> Any:
    """Surveyed edges often cross by a hair. Corners in the wrong order change the area."""
    import shapely

    if polygon.length > MOST_WINDING * polygon.convex_hull.length:
        raise InputError(
            f"the edge of a polygon is over {MOST_WINDING} times as long as the way round "
            "it, which is the limit. Are its corners in order? If so, smooth it"
        )
    if polygon.is_valid:
        return polygon
    valid = shapely.make_valid(polygon, method="structure", keep_collapsed=False)
    if abs(valid.area - polygon.area) <= 0.01 * valid.area:
        return valid
    raise InputError(
        f"a polygon is tangled ({shapely.is_valid_reason(polygon)}). List its corners in "
        "their order round the edge"
    )

"""Shapes from whatever geopandas reads, and the one area that they mark out as a zone."""

import contextlib
import json
import tempfile
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from reevrp.io._files import MAX_BYTES, File, expand, not_found, system_errors
from reevrp.io.formats._damage import damage_reported
from reevrp.problem._errors import InputError

MAX_VERTICES, MAX_ZONE_BYTES = 100_000, 100_000_000
"""Of a zero-emission zone, and of its file. A city's surveyed boundary has a few thousand."""
MOST_WINDING = 30
"""The work grows with how often a line crosses the edge."""
MAX_FILES = 1000
"""In a zip file or a folder."""


@dataclass(frozen=True)
class ZoneShape:
    """Shapely polygons, and the coordinate system that their source names, if it names one."""

    name: str
    shape: Any
    crs: Any


def read_zone(given: Any) -> ZoneShape:
    """The area of all the polygons and closed lines in all the layers. Points only label it."""
    if isinstance(given, ZoneShape):
        return given
    name, layers = read_layers(given, MAX_ZONE_BYTES)
    import shapely

    vertices = sum(layer.count_coordinates().sum() for layer in layers.values())
    if vertices > MAX_VERTICES:
        raise InputError(
            f"{name} has {vertices:,} vertices, and the limit is {MAX_VERTICES:,}. Keep only the "
            "zone near the stops, or thin it out with shapely.simplify"
        )
    crs, areas, lines = next(iter(layers.values())).crs, {}, []
    with damage_reported(name, "a zone"):
        for title, layer in layers.items():
            if (layer.crs is None) != (crs is None):
                raise InputError(f"{name}: only some layers name their coordinate system. {_ONE}")
            if layer.geometry.isna().any():
                raise InputError(f"{name}: a feature of {title!r} has no shape. Is it cut short?")
            shapes = layer.geometry if layer.crs == crs else layer.geometry.to_crs(crs)
            parts = shapes.force_2d().explode().explode().to_numpy()
            dimensions = shapely.get_dimensions(parts)
            lines.append(shapely.union_all(parts[dimensions == 1]))
            polygons = [_repaired(name, part) for part in parts[dimensions == 2]]
            areas[f"the polygons of {title!r}"] = shapely.union_all(polygons)
            areas[f"the closed lines of {title!r}"] = _enclosed(name, lines[-1])
        zone = _joined(name, {title: area for title, area in areas.items() if area.area})
        loose = shapely.union_all(lines)
        if loose.length and (loose := loose - zone.buffer(1e-3 * zone.area**0.5)).length:
            x, y = shapely.get_coordinates(loose)[0]
            raise InputError(
                f"{name} has a line at {x:.7g}, {y:.7g} that is not closed. End it where it "
                "begins, or delete it if it is no boundary"
            )
    if zone.is_empty:
        raise InputError(f"{name} has no polygon. To make one round a point, buffer it")
    return ZoneShape(name, zone, crs)


_ONE = "Pass only the zone's, as in zone=geopandas.read_file(path, layer=...)"


def _repaired(name: str, polygon: Any) -> Any:
    """Surveyed edges often cross by a hair. Corners in the wrong order change the area."""
    import shapely

    if polygon.length > MOST_WINDING * polygon.convex_hull.length:
        raise InputError(
            f"{name}: the edge of a polygon is over {MOST_WINDING} times as long as the way round "
            "it, which is the limit. Are its corners in order? If so, smooth it"
        )
    if polygon.is_valid:
        return polygon
    valid = shapely.make_valid(polygon, method="structure", keep_collapsed=False)
    if abs(valid.area - polygon.area) <= 0.01 * valid.area:
        return valid
    raise InputError(
        f"{name}: a polygon is tangled ({shapely.is_valid_reason(polygon)}). List its corners in "
        "their order round the edge"
    )


def _enclosed(name: str, lines: Any) -> Any:
    import shapely

    faces = shapely.get_parts(shapely.polygonize([lines]))
    if shapely.get_num_interior_rings(faces).any():
        raise InputError(
            f"{name} has a closed line inside another, which may be a hole or a second zone. Draw "
            "the zone as polygons"
        )
    return shapely.union_all(faces)


def _joined(name: str, areas: dict[str, Any]) -> Any:
    """A zone inside the town's boundary must not make the whole town a zone."""
    import shapely

    titles, shapes = list(areas), list(areas.values())
    for inner, outer in shapely.STRtree(shapes).query(shapes).T if shapes else ():
        small, large = shapes[inner], shapes[outer]
        if small.area < 0.95 * large.area and (small & large).area > 0.5 * small.area:
            raise InputError(f"{name}: {titles[inner]} lie within {titles[outer]}. {_ONE}")
    return shapely.union_all(shapes)


def read_layers(given: Any, most_bytes: int = MAX_BYTES) -> tuple[str, dict[str, Any]]:
    """A name for messages, and each layer that has shapes, as a GeoDataFrame.

    `given` is a path, a buffer, GeoJSON as a dict, or any shapes of geopandas or shapely.
    """
    try:
        import geopandas
    except ImportError:
        raise InputError("reading zones needs geopandas, from reevrp's `study` extra") from None
    name = str(given) if isinstance(given, str | Path) else "the zone"
    with damage_reported(name, "a file of shapes"), tempfile.TemporaryDirectory() as scratch:
        if isinstance(given, geopandas.GeoDataFrame):
            layers = {"the table": given}
        elif hasattr(given, "geom_type") or isinstance(given, list | tuple):
            layers = {"the shapes": geopandas.GeoDataFrame(geometry=geopandas.GeoSeries(given))}
        else:
            layers = dict(_layers(_files(name, given, Path(scratch), most_bytes)))
        if not (layers := {title: layer for title, layer in layers.items() if len(layer)}):
            raise InputError(f"{name} holds no shapes in any format that geopandas reads")
        for title, layer in layers.items():
            # GeoJSON is taken for degrees, even where it was written in feet.
            if layer.crs and layer.crs.is_geographic and abs(layer.total_bounds).max() > 360:
                layers[title] = layer.set_crs(None, allow_override=True)
    return name, layers


def _files(name: str, given: Any, scratch: Path, most_bytes: int) -> list[Path]:
    """Those that may hold layers: the one that is given, or all in a folder or a zip file."""

    def check(sizes: list[int]) -> None:
        if sum(sizes) > most_bytes or len(sizes) > MAX_FILES:
            raise InputError(
                f"{name} holds {sum(sizes) / 1e6:,.0f} MB (files: {len(sizes):,}), and the limits "
                f"are {most_bytes / 1e6:,.0f} MB and {MAX_FILES:,}. Save only the shapes you need"
            )

    given = getattr(given, "__geo_interface__", given)
    if isinstance(given, dict) or hasattr(given, "read"):
        data = json.dumps(given).encode() if isinstance(given, dict) else File.of(given).data
        (given := scratch / "the shapes").write_bytes(data)
    with system_errors("read", name):
        if not ((path := expand(given)).is_file() or path.is_dir()):
            raise not_found(name)
    if path.is_file() and zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            check([member.file_size for member in archive.infolist()])
            archive.extractall(path := scratch / "unpacked")
    found = [path] if path.is_file() else sorted(path.rglob("[!.]*"))
    check([file.stat().st_size for file in found])
    if packed := [file.name for file in found if file.suffix.lower() == ".zip"]:
        raise InputError(f"{name}: {packed[0]} is cut short, or lies in an archive. Unpack it")
    # A geodatabase is a folder, whose files must not be opened singly.
    wholes = (f.parent if f.parent.suffix == ".gdb" else f for f in found if f.is_file())
    return list(dict.fromkeys(wholes))


def _layers(files: list[Path]) -> Iterator[tuple[str, Any]]:
    import geopandas

    seen: dict[tuple[Path, str], str] = {}  # Each file of a shapefile opens the same layer.
    for file in files:
        with _unless_of_another_kind():
            for title in geopandas.list_layers(file).dropna()["name"]:
                if (key := (file.with_suffix(""), title)) not in seen:
                    seen[key] = f"{title} ({len(seen) + 1})" if title in seen.values() else title
                    _check_geojson(file)
                    yield seen[key], geopandas.read_file(file, layer=title)


def _check_geojson(file: Path) -> None:
    """GDAL drops a malformed part or hole of a shape without a word, and shapely refuses it."""
    import shapely

    def check(member: dict[str, Any]) -> None:
        if "type" in member and isinstance(member.get("coordinates"), list):
            shapely.from_geojson(json.dumps({key: member[key] for key in ("type", "coordinates")}))

    with contextlib.suppress(OSError, UnicodeError, json.JSONDecodeError), file.open("rb") as text:
        if text.peek().lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"{"):
            json.load(text, object_hook=check)


@contextlib.contextmanager
def _unless_of_another_kind() -> Iterator[None]:
    """A download has its notes and licence beside the shapes."""
    try:
        yield
    except RuntimeError as error:
        if "not recognized as" not in str(error):
            raise

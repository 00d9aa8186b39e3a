"""Shapes from whatever geopandas reads."""

import contextlib
import json
import re
import tempfile
import zipfile
from pathlib import Path
from typing import Any

from reevrp.io._files import MAX_BYTES, File, expand, system_errors
from reevrp.problem._errors import InputError

MAX_FILES = 1000
"""In a zip file or a folder."""
_STRAY_IN_KML = re.compile(rb"coordinates>[\d\s,.eE+-]*+([^<\s]+)(?=[^<]*</(\w+:)?coordinates)")


def name_of(given: Any) -> str:
    """For messages."""
    return str(given) if isinstance(given, str | Path) else "the zone"


def read_layers(given: Any, most_bytes: int = MAX_BYTES) -> dict[str, Any]:
    """Each layer that has shapes, as a GeoDataFrame.

    `given` is a path, a buffer, GeoJSON as a dict, or any shapes of geopandas or shapely.
    """
    try:
        import geopandas
    except ImportError:
        raise InputError("reading zones needs geopandas, from reevrp's `study` extra") from None
    layers: dict[str, Any] = {}
    if hasattr(given, "geom_type") or isinstance(given, list | tuple):
        is_frame = isinstance(given, geopandas.GeoDataFrame)
        layers["the shapes"] = (
            given if is_frame else geopandas.GeoSeries(given).to_frame("geometry")
        )
    else:
        with tempfile.TemporaryDirectory() as scratch:
            for (_, title), file in _sources(_files(given, Path(scratch), most_bytes)).items():
                _check_text(file)
                own = f"{title} ({len(layers) + 1})" if title in layers else title
                layers[own] = geopandas.read_file(file, layer=title)
    for title, layer in layers.items():
        # GeoJSON is taken for degrees, even where it was written in feet.
        if layer.crs and layer.crs.is_geographic and abs(layer.total_bounds).max() > 360:
            layers[title] = layer.set_crs(None, allow_override=True)
    if not (layers := {title: layer for title, layer in layers.items() if len(layer)}):
        raise InputError("it holds no shapes in any format that geopandas reads")
    return layers


def _files(given: Any, scratch: Path, most_bytes: int) -> list[Path]:
    """Those that may hold layers: the one that is given, or all in a folder or a zip file."""

    def check(sizes: list[int]) -> None:
        if sum(sizes) > most_bytes or len(sizes) > MAX_FILES:
            raise InputError(
                f"it holds {sum(sizes) / 1e6:,.0f} MB (files: {len(sizes):,}), and the limits are "
                f"{most_bytes / 1e6:,.0f} MB and {MAX_FILES:,}. Save only the shapes you need"
            )

    given = getattr(given, "__geo_interface__", given)
    if isinstance(given, dict) or hasattr(given, "read"):
        data = json.dumps(given).encode() if isinstance(given, dict) else File.of(given).data
        (given := scratch / "the shapes").write_bytes(data)
    with system_errors("read", given):
        (path := expand(given)).stat()
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as archive:
            check([member.file_size for member in archive.filelist])
            archive.extractall(path := scratch / "unpacked")
    found = [file for file in (path, *sorted(path.rglob("[!.]*"))) if file.is_file()]
    check([file.stat().st_size for file in found])
    if packed := [file.name for file in found if file.suffix.lower() == ".zip"]:
        raise InputError(f"{packed[0]} is cut short, or lies in an archive. Unpack it")
    # A geodatabase is a folder, whose files must not be opened singly.
    return [file.parent if file.parent.suffix == ".gdb" else file for file in found]


def _sources(files: list[Path]) -> dict[tuple[Path, str], Path]:
    """A file for each layer. All the files of a shapefile open the same one."""
    import geopandas

    sources: dict[tuple[Path, str], Path] = {}
    for file in dict.fromkeys(files):
        try:
            for title in geopandas.list_layers(file).dropna()["name"]:
                sources.setdefault((file.with_suffix(""), title), file)
        except RuntimeError as error:
            if "not recognized as" not in str(error):  # as a download's notes and licence are
                raise
    return sources


def _check_text(file: Path) -> None:
    """GDAL drops a malformed part of GeoJSON without a word, and takes a word in KML for 0, 0."""
    import shapely

    def check(member: dict[str, Any]) -> None:
        if "type" in member and isinstance(member.get("coordinates"), list):
            shapely.from_geojson(json.dumps({key: member[key] for key in ("type", "coordinates")}))

    data = file.read_bytes() if file.is_file() else b""
    if stray := _STRAY_IN_KML.search(data):
        raise InputError(f"its coordinates have {stray[1].decode(errors='replace')!r} among them")
    with contextlib.suppress(UnicodeError, json.JSONDecodeError):
        json.loads(data, object_hook=check)

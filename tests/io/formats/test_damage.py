"""No reader or writer lets out another error than InputError, whatever the file or the path."""

import contextlib
import gzip
import os
import random
import stat
from pathlib import Path

import geopandas
import networkx
import numpy as np
import pytest
import shapely

from reevrp import InputError, Plan, Route, read_instance, read_plan, region, write_instance
from reevrp.io.formats._shapes import read_zone

REGION = Path(__file__).parents[2] / "released" / "0.6.0" / "region.npz"
UNITS = {"length_unit": "km", "time_unit": "min", "coordinate_unit": "km"}
POINT = '{"id": %d, "geometry": {"coordinates": [%d, 0]}}'
TEXTS = {
    "net": "<NUMBER OF LINKS> 2\n~ Straße\n1 2 900 1 2 0.15 4 ;\n2 1 900 1 2 0.15 4 ;\n",
    "nodes": f'{{"name": "Straße", "features": [{POINT % (1, 0)}, {POINT % (2, 1)}]}}',
    "flow": "~ Straße\n1 2 500\n2 1 400\n",
    "day.vrp": "NAME: Straße\nDIMENSION: 2\nCAPACITY: 9\nEDGE_WEIGHT_TYPE: EUC_2D\n"
    "NODE_COORD_SECTION\n1 0 0\n2 3 4\nDEMAND_SECTION\n1 0\n2 5\nDEPOT_SECTION\n1\n-1\nEOF\n",
    "depots.csv": "provider,x,y\nStraße,0,0\n",
    "homes.csv": "zone,homes,name\n1,20,Straße\n",
}
DEEP = "[" * 5000 + "]" * 5000
WRONG = [b"", b"\0" * 99, b"null", b"PK\3\4", gzip.compress(b"a"), REGION.read_bytes()]
WRONG += [f'{{"routes": {DEEP}, "features": {DEEP}}}'.encode(), b"<a>" * 5000 + b"</a>" * 5000]
IMPOSSIBLE = ["a" * 300, "a\0b", "net/below", None]


@pytest.fixture
def plan(line):
    line.geographic, line.coordinates = True, line.coordinates / 1e5
    routes = Route("reev", ("a", "b")), Route("cv", ("c", "d"))
    return Plan(instance=line, status="feasible", routes=routes, cost=16.7, reason="Straße")


@pytest.fixture
def readers(plan, tmp_path, monkeypatch):
    """Each file that is now in the working folder, and how to read it from a path."""
    monkeypatch.chdir(tmp_path)
    for name, text in TEXTS.items():
        Path(name).write_text(text, "utf-8")
    Path("region.npz").write_bytes(REGION.read_bytes())
    plan.save("plan.json")
    write_instance(plan.instance, "x")
    write_instance(plan.instance, "day.npz")
    roads = networkx.DiGraph([(0, 1, {"length": 1000, "speed_kph": 30})])
    roads.add_nodes_from([(0, {"x": 5, "y": 52}), (1, {"x": 5, "y": 52.008})])
    networkx.write_graphml(roads, "roads.graphml")
    shapes = geopandas.GeoDataFrame({"zone": [1]}, geometry=[shapely.box(0, 0, 1, 1)], crs=4326)
    for suffix in ("shp", "geojson", "shp.zip"):
        shapes.to_file(f"zone.{suffix}", driver="GeoJSON" if "json" in suffix else "ESRI Shapefile")
    network = region.read_tntp("net", "nodes", **UNITS)
    return {
        "net": lambda path, **how: region.read_tntp(path, **UNITS, **how),
        "nodes": lambda path, **how: region.read_tntp("net", path or "", **UNITS, **how),
        "flow": lambda path, **how: region.read_tntp("net", None, path or "", **UNITS, **how),
        "depots.csv": lambda path, **how: region.read_depots(network, path, **how),
        "homes.csv": lambda path, **how: region.read_zones(
            "zone.shp", "homes", table=path, zone_id="zone", **how
        ),
        "plan.json": lambda path, **how: read_plan(path, plan.instance, **how),
        "roads.graphml": region.read_graphml,
        "region.npz": region.Region.load,
        "zone.geojson": lambda path: region.read_zones(path, "zone"),
        **dict.fromkeys(["zone.shp", "zone.shp.zip"], read_zone),
        **dict.fromkeys(["day.vrp", "day.npz", "x_Fleet.csv", "x_Demands.csv"], read_instance),
        "x_Distances.csv": read_instance,
    }


def damaged(data, rng):
    at, kind = rng.randrange(len(data)), rng.randrange(4)
    odd = rng.choice(
        [b"-", b"9" * 30, b"e999", b"\n", b'"', b"nan", b",", bytes([rng.randrange(256)])]
    )
    return data[:at] + [b"", odd + data[at:], odd + data[at + 1 :], data[at + 9 :]][kind]


@pytest.mark.filterwarnings("ignore")
def test_damaged_files_and_those_of_another_kind(readers):
    rng = random.Random(0)
    for name, read in readers.items():
        read(name)
        whole = Path(name).read_bytes()
        for data in WRONG:
            Path(name).write_bytes(data)
            if data != whole:
                with pytest.raises(InputError, match=Path(name).stem):
                    read(name)
        for _ in range(25):
            Path(name).write_bytes(damaged(whole, rng))
            with contextlib.suppress(InputError):
                read(name)
        Path(name).write_bytes(whole)


def test_a_file_past_the_limit_is_not_read(readers):
    for name, read in readers.items():
        whole = Path(name).read_bytes()
        os.truncate(name, 3_000_000_000)
        with pytest.raises(InputError, match="is damaged" if "npz" in name else "limit"):
            read(name)
        Path(name).write_bytes(whole)


def test_a_reader_that_asks_for_the_code_page_takes_it(readers):
    for name in (*TEXTS, "plan.json"):
        Path(name).write_bytes(Path(name).read_text("utf-8").encode("cp1252"))
        with pytest.raises(InputError, match="encoding="):
            readers[name](name)
        readers[name](name, encoding="cp1252")


def writers(plan):
    exports = dict.fromkeys([".csv", ".xlsx", ".geojson", ".html"], plan.export)
    stored = dict.fromkeys([".npz", "_Fleet.csv"], lambda path: write_instance(plan.instance, path))
    return exports | stored | {".json": plan.save, ".region": region.Region.load(REGION).save}


@pytest.mark.parametrize("path", IMPOSSIBLE)
def test_impossible_paths(readers, plan, path):
    for read in readers.values():
        with pytest.raises(InputError):
            read(path)
    for ending, write in writers(plan).items():
        with pytest.raises(InputError):
            write(path and path + ending)


def test_a_private_file_stays_private(plan, tmp_path):
    for ending, write in writers(plan).items():
        (path := tmp_path / f"private{ending}").touch(0o600)
        write(path)
        assert path.stat().st_size and stat.S_IMODE(path.stat().st_mode) == 0o600


@pytest.mark.parametrize("name", ["no_tables.npz", "array.npy"])
def test_another_numpy_file_is_no_region(name, tmp_path):
    np.savez(tmp_path / "no_tables.npz", format=1)
    np.save(tmp_path / "array.npy", np.ones(3))
    with pytest.raises(InputError, match="is not a region"):
        region.Region.load(tmp_path / name)

import io
import os
from pathlib import Path

import networkx
import pandas as pd
import pytest
from sample_files import CROW, KM, MATRIX, METRES, PLACED, ROWS, book, put

from reevrp import InputError, read_instance, read_plan, read_stops, write_instance
from reevrp.io._files import MAX_BYTES, atomic, parse_json, write_text
from reevrp.region import Region, read_depots, read_graphml, read_tntp

pytestmark = pytest.mark.filterwarnings("error::reevrp.InputWarning")


@pytest.fixture
def home(tmp_path, monkeypatch):
    for folder in ("home", "elsewhere"):
        (tmp_path / folder).mkdir()
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    monkeypatch.chdir(tmp_path / "elsewhere")
    yield tmp_path / "home"
    assert not os.listdir()


def test_tilde_in_tables_plans_and_exports(home):
    book(home / "stops.xlsx", stops=ROWS)
    put(home / "km.csv", MATRIX)
    put(home / "plan.json", '{"routes": [{"vehicle": "cv", "stops": ["a", "b"]}]}')
    instance = read_stops("~/stops.xlsx", KM, distances=Path("~/km.csv"), speed=30, sheet="stops")
    plan = read_plan("~/plan.json", instance)
    for name in ("r.csv", "r.xlsx", "r.geojson"):
        plan.export(f"~/out/{name}")
    plan.save("~/out/plan.json")
    write_instance(instance, "~/out/x")
    assert len(os.listdir(home / "out")) == 8
    assert read_instance("~/out/x").distance.tolist() == METRES


def test_tilde_in_networks_and_regions(home):
    put(home / "net", "1 2 9 1 2 0 4\n2 1 9 1 2 0 4\n")
    put(home / "nodes", "1 0 0\n2 900 0\n")
    put(home / "flow", "1 2 5\n2 1 5\n")
    put(home / "sites.csv", "provider,x,y\nA,890,0\n")
    units = {"length_unit": "km", "time_unit": "min", "coordinate_unit": "m"}
    network = read_tntp("~/net", "~/nodes", "~/flow", **units)
    depots, table = read_depots(network, "~/sites.csv"), pd.DataFrame({"x": [1]})
    Region(network, table, depots, table).save("~/region.npz")
    assert Region.load("~/region.npz").depots["x"].tolist() == [900]
    networkx.write_graphml(networkx.DiGraph(), home / "roads.graphml")
    with pytest.raises(InputError, match="has no roads"):
        read_graphml("~/roads.graphml")


def test_a_name_that_only_starts_with_a_tilde(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    put(tmp_path / "~$stops.csv", PLACED)
    assert read_stops("~$stops.csv", KM, **CROW).size == 2


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o664])
def test_a_file_that_is_replaced_keeps_its_permissions_and_is_never_more_open(tmp_path, mode):
    (path := put(tmp_path / "routes.csv", "old")).chmod(mode)
    with atomic(path) as partial:
        partial.write_text("new")
        assert partial.stat().st_mode & 0o777 == 0o600
    assert path.stat().st_mode & 0o777 == mode and path.read_text() == "new"


@pytest.mark.parametrize("name", ["a" * 300 + ".csv", "a\0.csv", "file/a.csv", "loop", "."])
def test_an_impossible_path_is_an_input_error(tmp_path, name):
    put(tmp_path / "file", "")
    (tmp_path / "loop").symlink_to("loop")
    with pytest.raises(InputError, match="cannot write"):
        write_text(tmp_path / name, "text")
    with pytest.raises(InputError, match="cannot read"):
        read_stops(tmp_path / name, KM, **CROW)


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "stops.csv").open("wb") as file:
        file.truncate(50 * MAX_BYTES)
    with pytest.raises(InputError, match="holds 100.0 GB, and the limit is 2 GB"):
        read_stops(tmp_path / "stops.csv", KM, **CROW)


def test_json_may_nest_up_to_the_limit():
    assert parse_json("[" * 99 + '["[[[\\"[[["]' + "]" * 99, "x")
    for depth in (101, 100_000):
        with pytest.raises(InputError, match="nested more deeply than the limit of 100"):
            read_stops(io.StringIO(PLACED), KM, distances="[" * depth + "]" * depth)

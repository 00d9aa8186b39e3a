"""How `read_zones` reads its weights, which it does through the reader of tables."""

import json

import pytest
from sample_files import book, put

from reevrp import InputError
from reevrp.region import read_zones


def squares(tmp_path, homes):
    features = [
        {
            "type": "Feature",
            "properties": {"zone": at + 1, "homes": count},
            "geometry": {
                "type": "Polygon",
                "coordinates": [[[at, 0], [at + 1, 0], [at, 1], [at, 0]]],
            },
        }
        for at, count in enumerate(homes)
    ]
    collection = {"type": "FeatureCollection", "features": features}
    return put(tmp_path / "zones.geojson", json.dumps(collection))


def test_weights_in_the_shapes(tmp_path):
    assert list(read_zones(squares(tmp_path, ["1,250", "0,5"]), "homes").weights) == [1.25, 0.5]
    with pytest.raises(InputError, match="zones.geojson, homes of zone 2: the value is missing"):
        read_zones(squares(tmp_path, [3, None]), "homes")


def test_weights_in_a_table(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    squares(tmp_path, [0, 0])
    put(tmp_path / "t.csv", "Census\nZone;HH;share\n2;1 200;0.5\n1;30;0.5\n")
    book(tmp_path / "t.xlsx", homes=[["Zone", "HH"], [2, 1200], [1, 30]])
    for table in ("~/t.csv", "~/t.xlsx"):
        zones = read_zones("~/zones.geojson", "hh", table=table, zone_id="zone")
        assert list(zones.weights) == [30, 1200]

import io
import json
import random
import zipfile

import numpy as np
import pandas as pd
import pytest
from rich_cases import rich_instance
from sample_files import CROW, stops_with

from reevrp import (
    Fleet,
    InputError,
    Instance,
    Traffic,
    VehicleType,
    read_instance,
    read_stops,
    write_instance,
)
from reevrp.io.formats import _days
from reevrp.problem._instance import without

VAN = {"capacity": {"packages": 9, "kg": 90}, "shift_hours": 9, "max_trips": None}
VAN |= {"battery_kwh": 60, "reserve": 0.1, "kwh_per_100": 30}
NAMED = Fleet(types=[VehicleType("ë-van", "bev", **VAN)], unit="km", prices={"electricity": 0.2})


def assert_same(one, other):
    """Attribute by attribute, so that one that is added and not stored fails."""
    if isinstance(one, Instance | Traffic) or type(one).__name__ == "Account":
        assert type(one) is type(other)
        for name in vars(one) | vars(other):
            assert_same(getattr(one, name), getattr(other, name))
    elif isinstance(one, pd.DataFrame):
        pd.testing.assert_frame_equal(one, other)
    else:
        np.testing.assert_equal(other, one)


def stored(instance, folder):
    write_instance(instance, folder / "day.npz")
    return read_instance(folder / "day.npz")


@pytest.mark.parametrize("seed", range(12))
def test_any_instance_comes_back_whole(seed, tmp_path):
    instance = rich_instance(seed)
    if seed % 2:
        instance = without(instance, {"2": "too far"}).replace(drop_time=5)
    assert_same(instance, stored(instance, tmp_path))


@pytest.mark.parametrize("hours", [None, "0:00-18:00"])
def test_so_does_what_a_table_said(hours, tmp_path):
    table = stops_with("weight_kg,address", "5,Rue Dürer", "500,=1+1")
    day = read_stops(table, NAMED, depot_hours=hours, leave_out=True, **CROW)
    day._outline = [np.array([[5, 52], [5.1, 52], [5, 52.1], [5, 52]])]
    assert list(day.left_out) == ["b"] and day._notes
    assert_same(day, stored(day, tmp_path))


@pytest.mark.parametrize(
    ("fleet", "change"),
    [(NAMED, {"prices.electricity": 0.4}), (Fleet(evs=3, ev_type="bev"), {"ev_type": "reev"})],
)
def test_a_stored_fleet_changes_as_the_first_one_does(fleet, change, line):
    again = _days.fleet_from_data(json.loads(json.dumps(_days.fleet_to_data(fleet))))
    one, other = (line.replace(fleet=own, **change).fleet for own in (fleet, again))
    assert again == fleet != one == other


def test_a_damaged_file_is_refused_or_is_still_right(line):
    _days.instance_to_buffer(line, buffer := io.BytesIO())
    rng, data, refused = random.Random(0), buffer.getvalue(), 0
    for turn in range(300):
        at = rng.randrange(len(data))
        damaged = data[:at] + (bytes([rng.randrange(256)]) + data[at + 1 :]) * (turn % 5 > 0)
        try:
            assert_same(line, _days.instance_from_buffer(io.BytesIO(damaged)))
        except InputError:
            refused += 1
    assert refused > 200


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "has format 2, and this reevrp reads 1. Upgrade"),
        ({"facts": np.array([{}], object)}, "is damaged, or is not a stored instance"),
        ({"facts": np.frombuffer(b"[" * 999, np.uint8)}, "nested more deeply"),
        ({"time": np.zeros((999, 999))}, "its time unpacks to 7,984,136 bytes"),
        ({"time": np.zeros((4, 4))}, "time has shape"),
    ],
)
def test_a_newer_or_wrong_or_inflated_file(change, message, line, tmp_path):
    write_instance(line, path := tmp_path / "day.npz")
    with np.load(path) as arrays:
        changed = dict(arrays) | change
    np.savez_compressed(path, **changed)
    with pytest.raises(InputError, match=message):
        read_instance(path)


def test_another_zip_file_and_none_at_all(tmp_path):
    zipfile.ZipFile(tmp_path / "day.npz", "w").close()
    with pytest.raises(InputError, match="not a stored instance: it has no 'format'"):
        read_instance(tmp_path / "day.npz")
    with pytest.raises(InputError, match="No such file"):
        read_instance(tmp_path / "other.npz")

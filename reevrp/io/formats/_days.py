"""Any instance, whole, as a NumPy .npz file: its arrays, and all else as JSON in `facts`."""

import dataclasses
import json
from typing import IO, Any

import numpy as np
import pandas as pd

from reevrp.io._files import blamed_on, parse_json
from reevrp.io.formats._npz import store_arrays, stored_arrays
from reevrp.problem._account import Account
from reevrp.problem._arrays import frozen
from reevrp.problem._errors import InputError
from reevrp.problem._fleet import Fleet
from reevrp.problem._instance import MATRICES, VECTORS, Instance
from reevrp.problem._traffic import Traffic
from reevrp.problem._vehicle import NUMBERS, VehicleType, is_stated

FORMAT = 1
MOST_INFLATION = 1_000_000
"""Bytes that an array may gain on unpacking. We do not compress instances."""
_ARGUMENTS = ("name", "ids", "geographic", "unitless", "drop_time")
_ATTRIBUTES = ("_notes", "_has_hours", "left_out")
"""The facts that `Instance` takes as they are, and those that are set afterwards."""
_WHOLE = "whole."
"""Begins the names of the arrays that still have the stops that are left out."""


def fleet_to_data(fleet: Fleet) -> dict[str, Any]:
    """For `json.dumps`. A type keeps the fields that were stated, as the others follow again."""
    market = {field.name: getattr(fleet, field.name) for field in dataclasses.fields(Fleet)}
    return market | {"types": list(map(_stated, fleet.types))}


def _stated(vehicle: VehicleType) -> dict[str, Any]:
    # Where the default is a number, None says something too: any number of trips.
    kept = [name for name, usual in NUMBERS.items() if is_stated(vehicle, name) or usual]
    names = ["name", "powertrain", *kept, *(["_engine"] if vehicle._engine else [])]
    return {name: getattr(vehicle, name) for name in names}


def fleet_from_data(data: Any, name: str = "the data") -> Fleet:
    """The fleet that `fleet_to_data` was given. `name` is for messages."""
    with blamed_on(name, "a stored fleet"):
        return Fleet(**data | {"types": [VehicleType(**fields) for fields in data["types"]]})


def instance_to_buffer(instance: Instance, buffer: IO[bytes]) -> None:
    """Uncompressed, as packing distances is slow and gains little."""
    arrays = _arrays(instance, "")
    if instance._whole is not None:
        arrays |= _arrays(instance._whole, _WHOLE)
    store_arrays(buffer, FORMAT, arrays, packed=False)


def instance_from_buffer(buffer: Any, name: str = "the buffer") -> Instance:
    """What `instance_to_buffer` wrote, from a buffer that can seek, or from a path."""
    with stored_arrays(buffer, name, "a stored instance", FORMAT) as stored:
        for member in stored.zip.filelist:
            if (size := member.file_size) > member.compress_size + MOST_INFLATION:
                what = member.filename.removesuffix(".npy")
                raise InputError(f"its {what} unpacks to {size:,} bytes. Store it uncompressed")
        instance = _instance(stored, "", name)
        if f"{_WHOLE}facts" in stored:
            instance._whole = _instance(stored, _WHOLE, name)
    return instance


def _arrays(instance: Instance, prefix: str) -> dict[str, Any]:
    traffic, account = instance.traffic, instance.account
    arrays = {name: getattr(instance, name) for name in (*MATRICES, *VECTORS)}
    arrays["road_class"] = traffic and traffic.road_class
    arrays = {name: values for name, values in arrays.items() if values is not None}
    facts = {name: getattr(instance, name) for name in (*_ARGUMENTS, *_ATTRIBUTES)} | {
        "arrays": list(arrays),
        "loads": list(instance.loads),
        "fleet": fleet_to_data(instance.fleet),
        "traffic": traffic and {"starts": traffic.starts, "speeds": traffic.speeds},
        "allowed": {stop: sorted(names) for stop, names in instance.allowed.items()},
        "outline": instance._outline,
        "account": account and vars(account) | {"columns": account.columns.to_dict("list")},
    }
    arrays["facts"] = np.frombuffer(json.dumps(facts, default=_plain).encode(), np.uint8)
    return {prefix + name: values for name, values in arrays.items()}


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else str(value)


def _instance(stored: Any, prefix: str, name: str) -> Instance:
    facts = parse_json(stored[f"{prefix}facts"].tobytes().decode(), name)
    arrays = {key: stored[prefix + key] for key in facts["arrays"]}
    loads = [arrays.pop("demand"), *np.transpose(arrays.pop("_other_loads", []))]
    classes = arrays.pop("road_class", None)
    instance = Instance(
        **{key: facts[key] for key in _ARGUMENTS},
        **arrays,
        demand=dict(zip(facts["loads"], loads, strict=True)),
        fleet=fleet_from_data(facts["fleet"], name),
        traffic=facts["traffic"] and Traffic(**facts["traffic"], road_class=classes),
    )
    for key in arrays.keys() & {"windows", "release"}:  # Only stops left out may have had any.
        setattr(instance, key, frozen(arrays[key].astype(float)))
    vars(instance).update({key: facts[key] for key in _ATTRIBUTES})
    instance.allowed = {stop: frozenset(names) for stop, names in facts["allowed"].items()}
    instance._outline = list(map(np.array, facts["outline"]))
    if account := facts["account"]:
        instance.account = Account(**account | {"columns": pd.DataFrame(account["columns"])})
    return instance

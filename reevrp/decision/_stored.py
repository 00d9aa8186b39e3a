"""A decision in one zip file: its records as JSON, and each day as `write_instance` stores it.

A change to the fields of the `RECORDS` is a new `FORMAT`, and needs a migration.
"""

import dataclasses
import datetime
import functools
import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reevrp._plan import Plan
from reevrp.decision._account import FAILURES, FleetYear
from reevrp.decision._charging import Charging
from reevrp.decision._decision import Decision, Purchases
from reevrp.decision._ledger import Lot
from reevrp.decision._table import table_of
from reevrp.decision._year import TypicalDay, Year
from reevrp.io._files import atomic, parse_json
from reevrp.io.formats._days import (
    fleet_from_data,
    fleet_to_data,
    instance_from_buffer,
    instance_to_buffer,
)
from reevrp.io.formats._npz import store_arrays, stored_arrays
from reevrp.problem._check import appraise
from reevrp.problem._fleet import Fleet
from reevrp.problem._instance import Instance
from reevrp.problem._routes import Route
from reevrp.problem._vehicle import VehicleType

FORMAT = 1
RECORDS = Decision, Purchases, FleetYear, Year, TypicalDay, Charging, Lot, VehicleType
DATES = {"Timestamp": pd.Timestamp, "datetime": datetime.datetime, "date": datetime.date}
LIVE = ("decision", "contest")
"""Fields that are not stored."""


def write_decision(decision: Decision, path: str | Path) -> None:
    """Anything but a text, a number or a list is an entry of `records`, and is stored once."""
    records: list[Any] = []
    places: dict[int, tuple[int, Any]] = {}
    days: dict[str, Any] = {}

    def stored(value: Any) -> Any:
        if isinstance(value, np.number | np.bool_):
            return value.item()
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, list):
            return list(map(stored, value))
        if id(value) not in places:
            records.append(
                [type(value).__name__, content(value)] if type(value) in RECORDS else entry(value)
            )
            places[id(value)] = len(records) - 1, value
        return {"record": places[id(value)][0]}

    def content(record: Any) -> dict[str, Any]:
        names = getattr(record, "_fields", None) or [f.name for f in dataclasses.fields(record)]
        return {name: stored(getattr(record, name)) for name in names if name not in LIVE}

    def entry(value: Any) -> list[Any]:
        match value:
            case Instance():
                instance_to_buffer(value, buffer := io.BytesIO())
                days[name := f"day{len(days)}"] = np.frombuffer(buffer.getbuffer(), np.uint8)
                return ["Instance", name]
            case Fleet():
                return ["Fleet", fleet_to_data(value)]
            case Plan():
                routes = [[route.vehicle, route.type, route.trips] for route in value.routes]
                facts = {name: getattr(value, name) for name in ("status", "reason", "details")}
                return [
                    "dict",
                    stored([["fleet", value.instance.fleet], ["facts", facts]])
                    + [["routes", routes]],
                ]
            case Mapping():
                return ["dict", [stored(list(pair)) for pair in value.items()]]
            case tuple():
                return ["tuple", stored(list(value))]
            case datetime.date() if type(value) in DATES.values():
                return [type(value).__name__, value.isoformat()]
        return ["str", str(value)]

    stored(decision)
    text = np.frombuffer(json.dumps(records).encode(), np.uint8)
    with atomic(path) as partial, partial.open("wb") as file:
        store_arrays(file, FORMAT, {"records": text, **days}, packed=False)


def read_decision(path: str | Path) -> pd.DataFrame:
    """The table of a decision that `export` stored as a .zip, with its plans checked again.

    `explain_fleet` gives the same case for it, with the what-ifs that were stored.
    """
    with stored_arrays(path, str(path), "a stored decision", FORMAT) as arrays:
        records: list[Any] = []
        makers: dict[str, Any] = {
            "Instance": lambda name: instance_from_buffer(io.BytesIO(arrays[name].data), str(path)),
            "dict": dict,
            "tuple": tuple,
            "str": str,
            **{name: kind.fromisoformat for name, kind in DATES.items()},
            **{kind.__name__: functools.partial(_record, kind) for kind in RECORDS},
        }

        def read(value: Any) -> Any:
            if isinstance(value, dict):
                return (
                    records[value["record"]]
                    if "record" in value
                    else {n: read(x) for n, x in value.items()}
                )
            return list(map(read, value)) if isinstance(value, list) else value

        for kind, content in parse_json(arrays["records"].tobytes().decode(), path):
            is_fleet = kind == "Fleet"
            records.append(
                fleet_from_data(content, str(path)) if is_fleet else makers[kind](read(content))
            )
        return table_of(records[-1])


def _record(kind: Any, fields: dict[str, Any]) -> Any:
    if kind is FleetYear:
        days = fields["year"].days
        fields["plans"] = {
            day: _plan(days[day].instance, **one) for day, one in fields["plans"].items()
        }
    return kind(**fields)


def _plan(day: Instance, fleet: Fleet, facts: dict[str, Any], routes: list[Any]) -> Plan:
    instance = day.replace(fleet=fleet)
    own = tuple(
        Route(vehicle, tuple(sum(trips, [])), name, trips) for vehicle, name, trips in routes
    )
    cost, faults = (None, []) if facts["status"] in FAILURES else appraise(instance, own)
    if faults:
        raise ValueError(f"in its plan for {day.name}, {faults[0]}")
    return Plan(instance=instance, routes=own, cost=cost, **facts)

"""A decision in one zip file: its records as JSON, and each day as `write_instance` stores it.

In the JSON, anything but a text, a number or a list is an object that gives its kind and its parts.
A change to the fields of the `RECORDS` is a new `FORMAT`, and needs a migration.
"""

import datetime
import functools
import inspect
import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reevrp._plan import Plan
from reevrp.decision._account import FAILURES, Candidate, FleetYear
from reevrp.decision._charging import Charging
from reevrp.decision._decision import Decision
from reevrp.decision._ledger import Lot
from reevrp.decision._table import table_of
from reevrp.decision._year import TypicalDay, Year
from reevrp.io._files import atomic
from reevrp.io.formats._days import instance_from_buffer, instance_to_buffer
from reevrp.io.formats._npz import store_arrays, stored_arrays
from reevrp.problem._check import appraise
from reevrp.problem._fleet import Fleet
from reevrp.problem._instance import Instance
from reevrp.problem._routes import Route
from reevrp.problem._vehicle import VehicleType

FORMAT = 1
RECORDS = Decision, Candidate, FleetYear, Year, TypicalDay, Charging, Lot, Fleet, VehicleType, Route
DATES = pd.Timestamp, datetime.datetime, datetime.date
NOT_STORED = "decision", "course", "horizons", "what_if", "short"


def write_decision(decision: Decision, path: str | Path) -> None:
    days: dict[Instance, str] = {}

    def stored(value: Any) -> Any:
        kind: Any = type(value)
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, str | int | float | None):
            return value
        if isinstance(value, list):
            return list(map(stored, value))
        if kind in RECORDS:
            names = inspect.signature(kind).parameters
            parts: Any = {name: getattr(value, name) for name in names if name not in NOT_STORED}
            if kind is FleetYear:  # A plan has a copy of its day, which differs only in the fleet.
                parts["plans"] = {
                    day: [plan.instance.fleet, plan.status, plan.reason, plan.details, plan.routes]
                    for day, plan in value.plans.items()
                }
        elif kind is Instance:
            parts = days.setdefault(value, f"day{len(days)}")
        elif isinstance(value, Mapping):
            kind, parts = dict, list(map(list, value.items()))
        elif isinstance(value, tuple):
            kind, parts = tuple, list(value)
        elif kind in DATES:
            parts = value.isoformat()
        else:
            return str(value)
        return {"kind": kind.__name__, "parts": stored(parts)}

    arrays = {"records": np.frombuffer(json.dumps(stored(decision)).encode(), np.uint8)}
    for day, name in days.items():
        instance_to_buffer(day, buffer := io.BytesIO())
        arrays[name] = np.frombuffer(buffer.getbuffer(), np.uint8)
    with atomic(path) as partial, partial.open("wb") as file:
        store_arrays(file, FORMAT, arrays, packed=False)


def read_decision(path: str | Path) -> pd.DataFrame:
    """The table of a decision that `export` stored as a .zip, with its plans checked again.

    `explain_fleet` gives the same case for it, with the what-ifs that were stored.
    """
    with stored_arrays(path, str(path), "a stored decision", FORMAT) as arrays:

        @functools.cache
        def day(name: str) -> Instance:
            return instance_from_buffer(io.BytesIO(arrays[name].data), str(path))

        makers: dict[str, Any] = {"Instance": day, "dict": dict, "tuple": tuple}
        makers |= {kind.__name__: kind.fromisoformat for kind in DATES}
        makers |= {kind.__name__: functools.partial(_record, kind) for kind in RECORDS}
        text = arrays["records"].tobytes()
        return table_of(json.loads(text, object_hook=lambda x: makers[x["kind"]](x["parts"])))


def _record(kind: Any, fields: dict[str, Any]) -> Any:
    if kind is FleetYear:
        days, plans = fields["year"].days, fields["plans"].items()
        fields["plans"] = {day: _plan(days[day].instance, *parts) for day, parts in plans}
    return kind(**fields)


def _plan(day: Instance, fleet: Fleet, status: Any, reason: str, details: Any, routes: Any) -> Plan:
    instance = day.replace(fleet=fleet)
    cost, faults = (None, []) if status in FAILURES else appraise(instance, routes)
    if faults:
        raise ValueError(f"in its plan for {day.name}, {faults[0]}")
    return Plan(
        instance=instance, status=status, routes=routes, cost=cost, reason=reason, details=details
    )

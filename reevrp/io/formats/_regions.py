"""A region as one NumPy .npz file, and a table of depot sites."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reevrp.io._files import atomic, check_bytes, expand
from reevrp.io.formats._npz import store_arrays, stored_arrays
from reevrp.io.tables._cells import label
from reevrp.io.tables._records import read_records
from reevrp.io.tables._sheet import open_sheet
from reevrp.network._network import Network
from reevrp.problem._errors import InputError

FORMAT = 1


def read_sites(
    path: str | Path, *, encoding: str | None = None, decimal: str | None = None
) -> pd.DataFrame:
    """A table's `provider`, `x` and `y`."""
    sheet, columns = open_sheet(path, encoding=encoding, decimal=decimal), ["provider", "x", "y"]
    sites = [
        [
            label(site["provider"]),
            *(sheet.numbers.number(site[c], f"line {line}, {c}") for c in "xy"),
        ]
        for line, site in read_records(sheet, columns[:1], columns[1:])
    ]
    if not sites:
        raise InputError(f"{path} lists no depots")
    return pd.DataFrame(sites, columns=columns)


def write_region(
    path: str | Path, network: Network, tables: dict[str, pd.DataFrame], synthetic: bool
) -> None:
    """Write a network with its tables of `customers`, `depots` and `stops`."""
    arrays: dict[str, Any] = {"region.synthetic": synthetic}
    for field in dataclasses.fields(Network):
        arrays[f"network.{field.name}"] = getattr(network, field.name)
    for table, rows in tables.items():
        for name, column in rows.reset_index(drop=table != "depots").items():
            numeric = pd.api.types.is_numeric_dtype(column)
            arrays[f"{table}.{name}"] = np.array(column.tolist(), None if numeric else str)
    with atomic(path) as partial, partial.open("wb") as file:
        store_arrays(file, FORMAT, arrays, packed=True)


def read_region(path: str | Path) -> tuple[Network, dict[str, pd.DataFrame], bool]:
    """What `write_region` was given."""
    parts: dict[str, dict[str, Any]] = {}
    with stored_arrays(expand(path), str(path), "a region", FORMAT) as stored:
        check_bytes(f"{path}, unpacked,", sum(stored.sizes.values()))
        for name in (name for name in stored.sizes if "." in name):
            table, column = name.split(".", 1)
            parts.setdefault(table, {})[column] = stored[name]
        tables = {name: pd.DataFrame(parts[name]) for name in ("customers", "depots", "stops")}
        tables["depots"] = tables["depots"].set_index("depot")
        network = Network(**parts["network"])
        ends = np.array([network.tails, network.heads])
        if not 0 <= ends.min() <= ends.max() < len(network.xy):  # A kernel would not check.
            raise ValueError("a link ends at no node")
        return network, tables, bool(parts["region"]["synthetic"])

"""A region's depots and superlocations, from which each depot's instance is made."""

import dataclasses
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reevrp._errors import InputError
from reevrp._fleet import Fleet
from reevrp._instance import Instance, check_size
from reevrp.io._files import atomic
from reevrp.region._network import Network
from reevrp.region._paths import quickest_paths, road_graph

_TABLES = ("customers", "depots", "stops")
_FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False)
class Region:
    """A network with the tables from `draw_customers`, `place_depots` and `gather_superlocations`.

    `customers` also has each one's `depot` and `stop`. `synthetic` marks a made-up city.
    """

    network: Network
    customers: pd.DataFrame
    depots: pd.DataFrame
    stops: pd.DataFrame
    synthetic: bool = False

    def instance(self, depot: str, fleet: Fleet, drop_time: float = 240) -> Instance:
        """One depot's problem, with quickest-path times and the distances along those paths."""
        if depot not in self.depots.index:
            raise InputError(f"there is no depot {depot!r}, only {', '.join(self.depots.index)}")
        stops, network = self.stops[self.stops["depot"] == depot], self.network
        check_size(len(stops), f"depot {depot}")
        home = self.depots["node"][depot]
        nodes = np.append(home, len(network.xy) + stops["segment"])
        metres, seconds = quickest_paths(road_graph(network, midpoints=True), nodes, nodes)
        drops = stops.get("drops", stops["packages"])
        return Instance(
            name=depot,
            ids=["depot", *stops["id"]],
            distance=metres,
            time=seconds,
            demand=np.append(0, stops["packages"]),
            service_time=np.append(0, stops["driving_time"] + drop_time * drops),
            service_distance=np.append(0, stops["service_distance"]),
            coordinates=np.vstack([network.xy[home], network.midpoints[stops["segment"]]]),
            drop_time=drop_time,
            drops=np.append(0, drops),
            fleet=fleet,
        )

    def save(self, path: str | Path) -> None:
        """Write the region as one NumPy .npz file, for `Region.load`."""
        arrays: dict[str, Any] = {"format": _FORMAT, "region.synthetic": self.synthetic}
        for field in dataclasses.fields(Network):
            arrays[f"network.{field.name}"] = getattr(self.network, field.name)
        for table in _TABLES:
            for name, column in getattr(self, table).reset_index(drop=table != "depots").items():
                numeric = pd.api.types.is_numeric_dtype(column)
                arrays[f"{table}.{name}"] = np.array(column.tolist(), None if numeric else str)
        with atomic(path) as partial, partial.open("wb") as file:
            np.savez_compressed(file, **arrays)

    @classmethod
    def load(cls, path: str | Path) -> "Region":
        """Read what `save` wrote."""
        parts: dict[str, dict[str, Any]] = {}
        try:
            with np.load(path) as arrays:
                if arrays["format"] != _FORMAT:
                    raise ValueError(f"its format is {arrays['format']}, not {_FORMAT}")
                for name in (name for name in arrays if "." in name):
                    table, column = name.split(".", 1)
                    parts.setdefault(table, {})[column] = arrays[name][()]
        except (OSError, ValueError, KeyError) as error:
            raise InputError(f"{path} cannot be read as a region: {error}") from None
        customers, depots, stops = (pd.DataFrame(parts[table]) for table in _TABLES)
        network, synthetic = Network(**parts["network"]), bool(parts["region"]["synthetic"])
        return cls(network, customers, depots.set_index("depot"), stops, synthetic)

    def __repr__(self) -> str:
        return (
            f"<Region: {len(self.customers):,} customers, {len(self.depots)} depots, "
            f"{len(self.stops):,} superlocations>"
        )

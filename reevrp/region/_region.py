"""A region's depots and superlocations, from which each depot's instance is made."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reevrp.io._files import atomic
from reevrp.io.formats._npz import store_arrays, stored_arrays
from reevrp.network._network import Network
from reevrp.network._paths import quickest_paths, road_graph
from reevrp.problem._errors import InputError
from reevrp.problem._fleet import Fleet
from reevrp.problem._instance import Instance, check_size

FORMAT = 1
_TABLES = ("customers", "depots", "stops")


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
        arrays = {f"network.{own.name}": getattr(self.network, own.name) for own in fields(Network)}
        for table in _TABLES:
            for name, column in getattr(self, table).reset_index(drop=table != "depots").items():
                numeric = pd.api.types.is_numeric_dtype(column)
                arrays[f"{table}.{name}"] = np.array(column.tolist(), None if numeric else str)
        with atomic(path) as partial, partial.open("wb") as file:
            store_arrays(file, FORMAT, {"region.synthetic": self.synthetic, **arrays}, packed=True)

    @classmethod
    def load(cls, path: str | Path) -> "Region":
        """Read what `save` wrote."""
        parts: dict[str, Any] = {}
        with stored_arrays(path, str(path), "a region", FORMAT) as stored:
            for name in stored:
                table, _, column = name.partition(".")
                parts.setdefault(table, {})[column] = stored[name][()]
            customers, depots, stops = (pd.DataFrame(parts[table]) for table in _TABLES)
            network, synthetic = Network(**parts["network"]), bool(parts["region"]["synthetic"])
            if not np.isin([network.tails, network.heads], range(len(network.xy))).all():
                raise ValueError("a link ends at no node")  # A kernel would not check.
            return cls(network, customers, depots.set_index("depot"), stops, synthetic)

    def __repr__(self) -> str:
        return (
            f"<Region: {len(self.customers):,} customers, {len(self.depots)} depots, "
            f"{len(self.stops):,} superlocations>"
        )

"""A region's depots and superlocations, from which each depot's instance is made."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from reevrp.io.formats._regions import read_region, write_region
from reevrp.network._network import Network
from reevrp.network._paths import quickest_paths, road_graph
from reevrp.problem._errors import InputError
from reevrp.problem._fleet import Fleet
from reevrp.problem._instance import Instance, check_size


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
        tables = {"customers": self.customers, "depots": self.depots, "stops": self.stops}
        write_region(path, self.network, tables, self.synthetic)

    @classmethod
    def load(cls, path: str | Path) -> "Region":
        """Read what `save` wrote."""
        network, tables, synthetic = read_region(path)
        return cls(network, **tables, synthetic=synthetic)

    def __repr__(self) -> str:
        return (
            f"<Region: {len(self.customers):,} customers, {len(self.depots)} depots, "
            f"{len(self.stops):,} superlocations>"
        )

"""An instance from an analyst's own table of stops."""

from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from reevrp.engine._kernel import Array
from reevrp.io._matrix import read_matrix, reorder
from reevrp.io._sheet import Cell, Sheet, key, label, open_sheet
from reevrp.network._network import EARTH_RADIUS, Network, on_sphere
from reevrp.network._paths import nearest_nodes, quickest_paths, road_graph
from reevrp.problem._diagnose import unservable_stop
from reevrp.problem._errors import InputError
from reevrp.problem._fleet import METRES, Fleet, metres_per
from reevrp.problem._instance import Instance, check_size

Table: TypeAlias = str | Path | pd.DataFrame

HEADINGS = {
    "id": ("id", "stop", "stop_id"),
    "packages": ("packages", "parcels", "demand"),
    "service_minutes": (
        "service_minutes",
        "service_min",
        "service_time_minutes",
        "service_time_min",
    ),
    "service_miles": ("service_miles", "service_mi"),
    "service_km": ("service_km",),
    "lat": ("lat", "latitude"),
    "lon": ("lon", "longitude", "lng", "long"),
    "x": ("x",),
    "y": ("y",),
    "node": ("node", "node_id"),
    "unclear": ("service", "service_time", "service_dist", "service_distance"),
}
SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0}


def read_stops(
    stops: Table,
    fleet: Fleet,
    *,
    depot: str | None = None,
    drop_time: float = 0,
    distances: Table | None = None,
    times: Table | None = None,
    time_unit: str = "min",
    network: Network | None = None,
    detour: float | None = None,
    speed: float | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Instance:
    """Build an instance from a CSV file, workbook or DataFrame of stops. See docs/own-data.md.

    Travel comes from `distances` with `times` or `speed`; or from `network`; or from latitude
    and longitude with `detour` and `speed`.

    Parameters
    ----------
    stops
        Columns `id` and `packages`; optionally `service_minutes`, and `service_miles` or
        `service_km`; and `lat` and `lon`, `x` and `y`, or `node`.
    depot
        The depot's id. By default it is the row called "depot", or the only one with no packages.
    drop_time
        Seconds a package, added to each stop's service.
    distances, times
        Matrices with ids along the top and the side, in `fleet.unit` and in `time_unit`.
    network
        From `reevrp.region.read_tntp` or `read_graphml`. A stop is at its nearest node.
    detour, speed
        Road distance over straight-line distance, and `fleet.unit` an hour.
    sheet, encoding, decimal
        The worksheet, code page and decimal mark, where a file leaves them open.
    """
    options: dict[str, Any] = {"encoding": encoding, "decimal": decimal}
    table = _StopTable(open_sheet(stops, sheet=sheet, **options), depot)
    for name, value, least in (
        ("detour", detour, 1),
        ("speed", speed, 1e-9),
        ("drop_time", drop_time, 0),
    ):
        if value is not None and not (isinstance(value, int | float) and least <= value < np.inf):
            raise InputError(f"{name} must be a number of at least {least:g}, not {value!r}")
    if time_unit not in SECONDS:
        raise InputError(f"time_unit must be 's', 'min' or 'h', not {time_unit!r}")
    unit, (xy, geographic) = metres_per(fleet.unit), table.coordinates(network)
    travel = {"distances": distances, "times": times, "network": network}
    travel |= {"detour": detour, "speed": speed}
    given = {name for name, value in travel.items() if value is not None}
    if network is not None and given == {"network"}:
        distance, time = table.network_travel(network, xy, geographic)
    elif distances is not None and given in ({"distances", "times"}, {"distances", "speed"}):
        distance = _matrix(distances, table.ids, unit, options)
        if times is not None:
            time = _matrix(times, table.ids, SECONDS[time_unit], options)
    elif detour is not None and given == {"detour", "speed"}:
        if xy is None or not geographic:
            raise InputError(
                f"{table.source} needs the columns 'lat' and 'lon' for a detour factor"
            )
        distance = _great_circles(xy, detour)
    else:
        raise InputError(
            "say how trucks travel, with distances and times, distances and speed, network, or "
            f"detour and speed; you gave {' and '.join(sorted(given)) or 'none of these'}"
        )
    if speed is not None:
        time = distance * (3600 / (speed * unit))
    demand = table.amounts("packages", required=True)
    instance = Instance(
        name="stops" if isinstance(stops, pd.DataFrame) else Path(stops).stem,
        ids=table.ids,
        distance=distance,
        time=time,
        demand=demand,
        service_time=60 * table.amounts("service_minutes") + drop_time * demand,
        service_distance=METRES["mi"] * table.amounts("service_miles")
        + 1e3 * table.amounts("service_km"),
        coordinates=xy,
        geographic=geographic,
        drop_time=drop_time,
        fleet=fleet,
    )
    if reason := unservable_stop(instance):
        raise InputError(f"{table.source}: {reason}")
    return instance


class _StopTable:
    """The rows of a table of stops: the depot, then the stops in order of id."""

    def __init__(self, sheet: Sheet, depot: str | None) -> None:
        self.sheet, self.source = sheet, sheet.source
        records = sheet.records(HEADINGS, ["id", "packages"])
        if not records:
            raise InputError(f"{self.source} has no rows; it needs at least the depot")
        check_size(len(records) - 1, self.source)
        self.columns = set(records[0][1])
        if "unclear" in self.columns:
            raise InputError(
                f"{self.source}: a service column does not say its unit; head it "
                "'service_minutes', 'service_miles' or 'service_km'"
            )
        if {"service_miles", "service_km"} <= self.columns:
            raise InputError(f"{self.source} has both 'service_miles' and 'service_km'; keep one")
        self.rows: dict[str, tuple[int, dict[str, Cell]]] = {}
        for line, record in records:
            stop = label(record["id"])
            if not stop or stop in self.rows:
                fault = f"{stop!r} is also on line {self.rows[stop][0]}" if stop else "is missing"
                raise InputError(f"{self.source}, line {line}: the id {fault}")
            self.rows[stop] = line, record
        home = self._depot(depot)
        self.ids = [home, *sorted(self.rows.keys() - {home})]

    def _depot(self, named: str | None) -> str:
        if named is not None:
            if label(named) not in self.rows:
                raise InputError(f"{self.source} has no row for the depot {named!r}")
            return label(named)
        called = [stop for stop in self.rows if key(stop) == "depot"]
        empty = [stop for stop in self.rows if not self._cell(stop, "packages", blank=0)]
        if len(called or empty) != 1:
            raise InputError(
                f"{self.source}: {len(called or empty)} rows could be the depot; "
                "give one the id 'depot', or name it with depot="
            )
        return (called or empty)[0]

    def _cell(self, stop: str, column: str, blank: float | None, signed: bool = False) -> float:
        line, record = self.rows[stop]
        if blank is not None and not label(record.get(column, "")):
            return blank
        read = self.sheet.number if signed else self.sheet.amount
        return read(record[column], f"line {line}, {column} of {stop!r}")

    def amounts(self, column: str, required: bool = False) -> Array:
        """A column of numbers. The depot's cell may be blank."""
        depot = self._cell(self.ids[0], column, 0)
        if depot:
            raise InputError(f"{self.source}: the depot {self.ids[0]!r} must have no {column}")
        return np.array(
            [0, *(self._cell(s, column, None if required else 0) for s in self.ids[1:])]
        )

    def coordinates(self, network: Network | None) -> tuple[Array | None, bool]:
        """The stops' positions if the table has them, and whether they are degrees."""
        planar = network is not None and not network.geographic and {"x", "y"} <= self.columns
        geographic = {"lat", "lon"} <= self.columns and not planar
        axes = ("lon", "lat") if geographic else ("x", "y")
        if not set(axes) <= self.columns:
            if network is not None and "node" in self.columns:
                return network.xy[self._nodes(network)], network.geographic
            return None, False
        xy = np.array([[self._cell(s, axis, None, signed=True) for axis in axes] for s in self.ids])
        limits = (180, 90) if geographic else np.finfo(float).max
        for at, axis in np.argwhere(~(np.abs(xy) <= limits)):
            stop = self.ids[at]
            raise InputError(
                f"{self.source}, line {self.rows[stop][0]}: {xy[at, axis]:g} cannot be the "
                f"{axes[axis]} of {stop!r}"
            )
        return network.from_source(xy) if network and planar else xy, geographic

    def network_travel(
        self, network: Network, xy: Array | None, degrees: bool
    ) -> tuple[Array, Array]:
        """Metres and seconds along quickest paths."""
        if "node" in self.columns:
            nodes = self._nodes(network)
        elif xy is None or degrees != network.geographic:
            axes = "'lat' and 'lon'" if network.geographic else "'x' and 'y'"
            raise InputError(f"{self.source} needs the column 'node', or {axes}, for this network")
        else:
            nodes, metres = nearest_nodes(network, xy)
            for at in np.flatnonzero(metres > 5000):
                raise InputError(
                    f"{self.source}: {self.ids[at]!r} lies {metres[at] / 1000:.0f} km from the "
                    "network's nearest node; check its coordinates"
                )
        return quickest_paths(road_graph(network), nodes, nodes)

    def _nodes(self, network: Network) -> Array:
        position = {node: at for at, node in enumerate(network.node_ids.tolist())}
        nodes = []
        for line, record in (self.rows[stop] for stop in self.ids):
            if (node := label(record["node"])) not in position:
                raise InputError(f"{self.source}, line {line}: {node!r} is not a road node")
            nodes.append(position[node])
        return np.array(nodes)


def _matrix(table: Table, ids: list[str], unit: float, options: dict[str, Any]) -> Array:
    if isinstance(table, pd.DataFrame) and table.shape[0] == table.shape[1]:
        table = table.rename_axis(index="id")
    sheet = open_sheet(table, **options)
    matrix = reorder(sheet.source, *read_matrix(sheet), ids)
    matrix[matrix >= 2**31 - 1] = np.inf
    matrix *= unit
    return matrix


def _great_circles(lon_lat: Array, detour: float) -> Array:
    from scipy.spatial.distance import cdist

    half_chords = cdist(*[on_sphere(lon_lat) / (2 * EARTH_RADIUS)] * 2)
    metres = np.arcsin(np.minimum(half_chords, 1, out=half_chords), out=half_chords)
    metres *= 2 * EARTH_RADIUS * detour
    return np.asarray(metres)

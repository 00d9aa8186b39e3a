"""Gathering each depot's customers at the middles of their road segments (Figure 3)."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from reevrp.engine._kernel import Array
from reevrp.network._network import Network
from reevrp.problem._errors import InputError
from reevrp.problem._units import METRES
from reevrp.region._depots import round_trips
from reevrp.region._tsp import manhattan_tour

SERVICES = {"text": (0, 0), "files": (3, 1)}
"""The drops beyond one a package, at a stop with a single package and with several: as the
paper's text describes service, and as the authors' files have it."""


def count_drops(packages: int, service: str) -> int:
    """How many drop times the service at a stop takes."""
    return packages + SERVICES[service][packages > 1]


@dataclass(frozen=True)
class _Truck:
    """What one stop must fit into, in packages and seconds."""

    capacity: float
    shift: float
    drop_time: float
    seconds_per_metre: float
    service: str


def gather_superlocations(
    network: Network,
    customers: pd.DataFrame,
    depots: pd.DataFrame,
    *,
    local_mph: float = 15,
    capacity: float = 120,
    shift_hours: float = 10,
    drop_time: float = 300,
    service: str = "text",
    local_detour: float = 1,
) -> tuple[pd.DataFrame, pd.Series]:
    """The superlocations, and the row among them of each customer.

    A superlocation's `service_distance` is a tour from the middle of its segment through its
    customers and back, by `local_detour` times the Manhattan distance. Its `driving_time` is that
    tour at `local_mph`. One that would not fit a truck of `capacity` and `shift_hours`, at
    `drop_time` seconds a drop, is split. Pass the tightest values of all scenarios, so that they
    share their stops.

    With `service="text"` a stop takes one drop a package, as the paper says. With "files" it takes
    one more, or three more for a single package, as in the authors' instances; the table then has
    a column of `drops`.
    """
    if service not in SERVICES:
        raise InputError(f"service must be 'text' or 'files', not {service!r}")
    pace = 3600 / (local_mph * METRES["mi"])
    truck = _Truck(capacity, shift_hours * 3600, drop_time, pace, service)
    trips = dict(zip(depots.index, round_trips(network, depots["node"].to_numpy()), strict=True))
    xy = customers[["x", "y"]].to_numpy()
    rows: list[tuple[str, str, int, int, float]] = []
    row_of = np.empty(len(customers), int)
    for (depot, segment), members in sorted(
        customers.groupby(["depot", "segment"]).indices.items()
    ):
        offsets = local_detour * (xy[members] - network.midpoints[segment])
        try:
            pieces = list(_pieces(offsets, np.arange(len(members)), trips[depot][segment], truck))
        except InputError as error:
            raise InputError(f"depot {depot}, road segment {segment}: {error}") from None
        for number, (piece, metres) in enumerate(pieces, start=1):
            row_of[members[piece]] = len(rows)
            stop = f"s{segment}" if len(pieces) == 1 else f"s{segment}-{number}"
            rows.append((depot, stop, segment, len(piece), metres))
    stops = pd.DataFrame(rows, columns=["depot", "id", "segment", "packages", "service_distance"])
    stops["driving_time"] = stops["service_distance"] * truck.seconds_per_metre
    if service != "text":
        stops["drops"] = [count_drops(packages, service) for packages in stops["packages"]]
    return stops, pd.Series(row_of, customers.index, name="stop")


def _pieces(
    offsets: Array, members: Array, round_trip: float, truck: _Truck
) -> Iterator[tuple[Array, float]]:
    """Cut a tour into equal stretches until each fits. Yields customers in order, and metres."""
    points = np.zeros((len(members) + 1, 2))
    points[1:] = offsets[members]
    if len(members) > 10 * truck.capacity:
        # Far too many for one tour to be worth finding: halve the longer side first.
        members, metres = members[points[1:, np.ptp(points, axis=0).argmax()].argsort()], math.inf
        parts = 2
    else:
        metres, order = manhattan_tour(points)
        members = members[order[1:] - 1]
        parts = max(2, math.ceil(len(members) / truck.capacity))
    dropping = count_drops(len(members), truck.service) * truck.drop_time
    seconds = round_trip + metres * truck.seconds_per_metre + dropping
    if len(members) <= truck.capacity and seconds <= truck.shift:
        yield members, metres
    elif len(members) == 1:
        raise InputError(f"one customer alone takes {seconds / 3600:.1f} h, or overfills a truck")
    else:
        for part in np.array_split(members, min(parts, len(members))):
            yield from _pieces(offsets, part, round_trip, truck)

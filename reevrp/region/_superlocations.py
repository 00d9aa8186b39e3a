"""Gathering each depot's customers at the middles of their road segments (Figure 3)."""

import math
from collections.abc import Iterator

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
    trips = dict(zip(depots.index, round_trips(network, depots["node"].to_numpy()), strict=True))
    xy = customers[["x", "y"]].to_numpy()

    def pieces(members: Array, depot: str, segment: int) -> Iterator[tuple[Array, float]]:
        """Cut a tour into equal stretches until each fits: their customers, and their metres."""
        points = np.vstack([[0, 0], local_detour * (xy[members] - network.midpoints[segment])])
        if len(members) > 10 * capacity:
            # Far too many for one tour to be worth finding: halve the longer side first.
            order, metres, parts = (
                points[1:, np.ptp(points, axis=0).argmax()].argsort(),
                math.inf,
                2,
            )
        else:
            metres, tour = manhattan_tour(points)
            order, parts = tour[1:] - 1, max(2, math.ceil(len(members) / capacity))
        dropping = count_drops(len(members), service) * drop_time
        seconds = trips[depot][segment] + metres * pace + dropping
        if len(members) <= capacity and seconds <= shift_hours * 3600:
            yield members[order], metres
        elif len(members) == 1:
            raise InputError(
                f"depot {depot}, road segment {segment}: one customer alone takes "
                f"{seconds / 3600:.1f} h, or overfills a truck"
            )
        else:
            for part in np.array_split(members[order], min(parts, len(members))):
                yield from pieces(part, depot, segment)

    rows, row_of = list[tuple](), np.empty(len(customers), int)
    for (depot, segment), members in sorted(
        customers.groupby(["depot", "segment"]).indices.items()
    ):
        own = list(pieces(members, depot, segment))
        for number, (piece, metres) in enumerate(own, start=1):
            row_of[piece] = len(rows)
            stop = f"s{segment}" if len(own) == 1 else f"s{segment}-{number}"
            rows.append((depot, stop, segment, len(piece), metres))
    stops = pd.DataFrame(rows, columns=["depot", "id", "segment", "packages", "service_distance"])
    stops["driving_time"] = stops["service_distance"] * pace
    if service != "text":
        stops["drops"] = [count_drops(packages, service) for packages in stops["packages"]]
    return stops, pd.Series(row_of, customers.index, name="stop")

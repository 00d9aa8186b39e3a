"""One depot's problem, as in Section 4.1 of the paper."""

import copy
import dataclasses
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reevrp.problem._errors import InputError
from reevrp.problem._fleet import Fleet

MISSING = 2**31 - 1
"""Routing services write this, or more, where there is no road."""

MAX_STOPS = 15_000
"""An instance's two matrices take 3.6 GB at this size, and a search takes as much again."""


def check_size(stops: int, source: str) -> None:
    """Refuse an instance before its matrices are made."""
    if stops > MAX_STOPS:
        raise InputError(
            f"{source} has {stops:,} stops and the limit is {MAX_STOPS:,}: a solve would need "
            f"{32 * stops**2 / 1e9:.0f} GB. Split the depot, or merge stops that lie close together"
        )


class Instance:
    """A depot, its stops and its fleet, in metres and seconds.

    Parameters
    ----------
    distance, time
        Square matrices from row to column, with the depot first: d_ij and t_ij. NaN, infinity
        or 2147483647 marks a missing arc. The diagonal is ignored.
    demand, service_time, service_distance
        One value for each location, with the depot's zero first, or one number for every stop.
        The service distance is driven inside a stop, and counts towards cost and range.
    fleet
        The vehicles.
    ids
        A name for each location. The default is "0", "1" and so on.
    coordinates
        An (x, y) for each location, for maps only.
    geographic
        Whether the coordinates are longitude and latitude.
    drop_time
        The seconds a drop that `service_time` already includes.
    drops
        How many times it includes them at each location. The default is once a package.
    unitless
        Whether distances and times are in units of their own, as in VRPLIB.
    name
        For messages and titles.
    """

    def __init__(
        self,
        *,
        distance: ArrayLike,
        time: ArrayLike,
        demand: ArrayLike,
        fleet: Fleet,
        service_time: ArrayLike = 0,
        service_distance: ArrayLike = 0,
        ids: Iterable[object] | None = None,
        coordinates: ArrayLike | None = None,
        geographic: bool = False,
        drop_time: float = 0,
        drops: ArrayLike | None = None,
        unitless: bool = False,
        name: str = "instance",
    ) -> None:
        self.name, self.fleet, self.drop_time = name, fleet, drop_time
        self.geographic, self.unitless = geographic, unitless
        if not isinstance(fleet, Fleet):
            raise InputError(f"{name}: fleet must be a Fleet, not {type(fleet).__name__}")
        distance = self._numbers(distance, "distance")
        self.ids = tuple(map(str, range(len(np.atleast_1d(distance))) if ids is None else ids))
        self._check_ids()
        self.distance = self._matrix(distance, "distance")
        self.time = self._matrix(time, "time")
        self.demand = self._vector(demand, "demand")
        self.drops = self.demand if drops is None else self._vector(drops, "drops")
        self.service_time = self._vector(service_time, "service_time")
        self.service_distance = self._vector(service_distance, "service_distance")
        self.coordinates = None
        if coordinates is not None:
            self.coordinates = self._numbers(coordinates, "coordinates")
            if self.coordinates.shape != (len(self.ids), 2):
                raise InputError(f"{name}: coordinates must be an (x, y) for each location")

    @property
    def size(self) -> int:
        """The number of stops, n."""
        return len(self.ids) - 1

    def replace(self, **changes: Any) -> "Instance":
        """The same stops with other `Fleet` fields, or another `drop_time`."""
        other = copy.copy(self)
        if "drop_time" in changes:
            other.drop_time = changes.pop("drop_time")
            if not other.drop_time >= 0:
                raise InputError(f"drop_time must be zero or more, not {other.drop_time!r}")
            extra = (other.drop_time - self.drop_time) * self.drops
            service = self.service_time + extra
            service[np.abs(service) < 1e-6] = 0
            other.service_time = self._vector(service, "service_time")
        known = [field.name for field in dataclasses.fields(Fleet) if field.name != "unit"]
        for name in changes.keys() - set(known):
            raise InputError(f"cannot change {name!r}; choose from drop_time, {', '.join(known)}")
        other.fleet = dataclasses.replace(self.fleet, **changes)
        return other

    def __repr__(self) -> str:
        fleet = self.fleet
        cvs = "unlimited" if fleet.cvs is None else fleet.cvs
        return (
            f"<Instance {self.name}: {self.size} stops, {self.demand.sum():g} packages, "
            f"{fleet.evs} {fleet.ev_type.upper()}s and {cvs} CVs>"
        )

    def _check_ids(self) -> None:
        if not self.ids:
            raise InputError(f"{self.name} has no depot")
        check_size(self.size, self.name)
        repeated, count = Counter(self.ids).most_common(1)[0]
        if count > 1:
            raise InputError(f"{self.name}: the id {repeated!r} appears {count} times")

    def _numbers(self, values: ArrayLike, what: str) -> NDArray[np.float64]:
        try:
            return np.asarray(values, dtype=np.float64)
        except (TypeError, ValueError) as error:
            raise InputError(f"{self.name}: {what} is not an array of numbers: {error}") from None

    def _matrix(self, values: ArrayLike, what: str) -> NDArray[np.float64]:
        matrix = np.array(self._numbers(values, what), order="C")
        if matrix.shape != (len(self.ids),) * 2:
            raise InputError(
                f"{self.name}: {what} has shape {matrix.shape} for {len(self.ids)} locations"
            )
        np.fill_diagonal(matrix, 0)
        matrix[~(matrix < MISSING)] = np.inf
        if matrix.min() < 0:
            row, column = np.argwhere(matrix < 0)[0]
            raise InputError(
                f"{self.name}: the {what} from {self.ids[row]!r} to {self.ids[column]!r} "
                f"is negative ({matrix[row, column]:g})"
            )
        matrix.flags.writeable = False
        return matrix

    def _vector(self, values: ArrayLike, what: str) -> NDArray[np.float64]:
        vector = self._numbers(values, what).copy()
        if vector.ndim == 0:
            vector = np.append(0.0, np.full(self.size, vector))
        if vector.shape != (len(self.ids),):
            raise InputError(
                f"{self.name}: {what} has shape {vector.shape} for {len(self.ids)} locations, "
                "counting the depot"
            )
        for stop in np.flatnonzero(~np.isfinite(vector) | (vector < 0)):
            raise InputError(f"{self.name}: the {what} of {self.ids[stop]!r} is {vector[stop]:g}")
        if vector[0]:
            raise InputError(f"{self.name}: the depot {self.ids[0]!r} must have no {what}")
        vector.flags.writeable = False
        return vector

"""One depot's problem, as in Section 4.1 of the paper."""

import copy
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reevrp.problem._errors import InputError
from reevrp.problem._fleet import Fleet, changed, describe

MISSING = 2**31 - 1
"""Routing services write this, or more, where there is no road."""

MAX_STOPS = 15_000
"""An instance's two matrices take 3.6 GB at this size, and a search takes as much again."""

MATRICES = ("distance", "time")
VECTORS = ("demand", "drops", "service_time", "service_distance", "windows", "coordinates")
"""An instance's arrays with an entry for each pair of locations, and for each location."""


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
    windows
        An (earliest, latest) for each location, in seconds after midnight, between which service
        must start. A truck may wait. The depot's bounds leaving and returning. NaN leaves an end
        open.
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

    Attributes
    ----------
    left_out
        The stops that the option `leave_out` took away, each with why no vehicle can serve it.
    """

    _whole: "Instance | None" = None
    """The instance with the stops that are `left_out`."""

    def __init__(
        self,
        *,
        distance: ArrayLike,
        time: ArrayLike,
        demand: ArrayLike,
        fleet: Fleet,
        service_time: ArrayLike = 0,
        service_distance: ArrayLike = 0,
        windows: ArrayLike | None = None,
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
        self.windows = None if windows is None else self._windows(windows)
        self.left_out: dict[str, str] = {}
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
        """The same stops with another `fleet` or `drop_time`, or with other `Fleet` fields.

        A field of `VehicleType`, such as `hour_cost`, changes in every type that has it. A key like
        "small van.count" changes one type.
        """
        other = copy.copy(self)
        if "drop_time" in changes:
            other.drop_time = changes.pop("drop_time")
            if not other.drop_time >= 0:
                raise InputError(f"drop_time must be zero or more, not {other.drop_time!r}")
            extra = (other.drop_time - self.drop_time) * self.drops
            service = self.service_time + extra
            service[np.abs(service) < 1e-6] = 0
            other.service_time = self._vector(service, "service_time")
        other.fleet = changes.pop("fleet", self.fleet)
        if not isinstance(other.fleet, Fleet):
            raise InputError(f"fleet must be a Fleet, not {type(other.fleet).__name__}")
        other.fleet = changed(other.fleet, changes)
        return other

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickling makes arrays writeable. To numba that is another type, to compile anew."""
        vars(self).update(state)
        for name in (*MATRICES, *VECTORS):
            if name != "coordinates" and (values := state.get(name)) is not None:
                values.flags.writeable = False

    def __repr__(self) -> str:
        left_out = f", {len(self.left_out)} more stops left out" if self.left_out else ""
        return (
            f"<Instance {self.name}: {self.size} stops, {self.demand.sum():g} packages, "
            f"{describe(self.fleet)}{left_out}>"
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
        if (wrong := ~np.isfinite(vector) | (vector < 0)).any():
            stop = wrong.argmax()
            raise InputError(f"{self.name}: the {what} of {self.ids[stop]!r} is {vector[stop]:g}")
        if vector[0]:
            raise InputError(f"{self.name}: the depot {self.ids[0]!r} must have no {what}")
        vector.flags.writeable = False
        return vector

    def _windows(self, values: ArrayLike) -> NDArray[np.float64] | None:
        windows = self._numbers(values, "windows")
        if windows.shape != (len(self.ids), 2):
            raise InputError(
                f"{self.name}: windows has shape {windows.shape}; give an (earliest, latest) for "
                f"each of {len(self.ids)} locations, counting the depot"
            )
        windows = np.where(np.isnan(windows), [0, np.inf], windows)
        opens, closes = windows.T
        if (wrong := (opens < 0) | (opens > closes) | np.isinf(opens)).any():
            stop = wrong.argmax()
            raise InputError(
                f"{self.name}: the window of {self.ids[stop]!r} cannot open at "
                f"{clock(self, opens[stop])} and close at {clock(self, closes[stop])}"
            )
        windows.flags.writeable = False
        return None if (windows == [0, np.inf]).all() else windows


def select(instance: Instance, places: NDArray[np.intp]) -> Instance:
    """`instance` with only these locations, of which the first is the depot."""
    part = copy.copy(instance)
    part.ids = tuple(instance.ids[place] for place in places)
    for name in (*MATRICES, *VECTORS):
        if (values := getattr(instance, name)) is not None:
            values = values[places] if name in VECTORS else values[np.ix_(places, places)]
            values.flags.writeable = False
            setattr(part, name, values)
    return part


def without(instance: Instance, reasons: dict[str, str]) -> Instance:
    """`instance` with these stops moved to its `left_out`."""
    part = select(instance, np.flatnonzero([stop not in reasons for stop in instance.ids]))
    part.left_out, part._whole = instance.left_out | reasons, instance._whole or instance
    return part


def restored(instance: Instance) -> Instance:
    """`instance` with its `left_out` stops back in, as another fleet may serve them."""
    if instance._whole is None:
        return instance
    whole = instance._whole.replace(fleet=instance.fleet, drop_time=instance.drop_time)
    whole.name = instance.name
    return whole


def duration(instance: Instance, seconds: float) -> str:
    """A length of time as the instance's user would write it."""
    return f"{seconds:.7g}" if instance.unitless else f"{seconds / 3600:.7g} h"


def clock(instance: Instance, seconds: float) -> str:
    """A time of day as the instance's user would write it. Past midnight it says "+1d"."""
    if instance.unitless or not 0 <= seconds < np.inf:
        return f"{seconds:.7g}"
    days, rest = divmod(round(seconds), 86_400)
    time = f"{rest // 3600:02}:{rest // 60 % 60:02}:{rest % 60:02}"
    return f"{time} +{days}d" if days else time

"""One depot's problem, as in Section 4.1 of the paper."""

import copy
import html
from collections import Counter
from collections.abc import Iterable, Mapping
from operator import length_hint
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reevrp.problem._account import without_maths
from reevrp.problem._arrays import Arrays, Floats, frozen
from reevrp.problem._errors import InputError, number
from reevrp.problem._fleet import Fleet, changed, checked_fleet, describe
from reevrp.problem._traffic import Traffic, as_traffic, varies
from reevrp.problem._units import rounded
from reevrp.problem._vehicle import load_names

MAX_STOPS = 15_000
"""An instance's two matrices take 3.6 GB at this size, and a search takes as much again."""

MAX_LOADS = 4
"""The search keeps them side by side, to add them up at once."""

MATRICES = ["distance", "time", "fast_distance", "zone_distance", "detour_distance", "detour_time"]
VECTORS = ["demand", "_other_loads", "drops", "service_time", "service_distance", "windows"]
VECTORS += ["release", "in_zone", "coordinates"]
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
        `demand` may be a dict of several loads, named as in the vehicles' `capacity`.
    fleet
        The vehicles.
    windows
        An (earliest, latest) for each location, in seconds after midnight, between which service
        must start. A truck may wait. The depot's bounds leaving and returning. NaN leaves an end
        open.
    release
        When each stop's parcels are ready, in the same seconds. Its trip leaves no earlier.
    allowed
        For some ids, the names or powertrains of the only types that may serve them.
    traffic
        A `Traffic`, or speeds by clock time such as `{"07:00": 0.6, "09:30": 1}`.
    zone_distance, in_zone
        The metres of each arc inside a zero-emission zone, and a flag for each location in it. A CV
        may not drive such an arc or serve such a stop, and an REEV must do so on its battery.
    detour_distance, detour_time
        The way round the zone, which a CV takes in place of an arc through it. NaN for none.
    fast_distance
        The metres of each arc on fast roads outside the zone. All other driving is in town.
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
    account
        What `read_stops` understood of its table. None for an instance from elsewhere.
    """

    account: Any = None
    traffic: Traffic | None = None
    allowed: Mapping[str, frozenset[str]] = {}
    release: Floats | None = None
    in_zone: NDArray[np.bool_] | None = None
    zone_distance: Floats | None = None
    fast_distance: Floats | None = None
    detour_distance: Floats | None = None
    detour_time: Floats | None = None
    _load_names: tuple[str, ...] = ("packages",)
    _other_loads: Floats | None = None
    """A column for each load after the first, which is `demand`."""
    _notes: Mapping[str, Mapping[str, str]] = {}
    """A table's "address", "vehicle" and "order" of each stop. No solve looks at them."""
    _outline: list[Floats] = []
    """The edges of the zone, in the stops' coordinates, for maps."""
    _has_hours: bool = True
    """False if nobody said when the depot opens. A window from midnight on does say so."""
    _whole: "Instance | None" = None
    """The instance with the stops that are `left_out`."""

    def __init__(
        self,
        *,
        distance: ArrayLike,
        time: ArrayLike,
        demand: ArrayLike | Mapping[str, ArrayLike],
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
        release: ArrayLike | None = None,
        allowed: Mapping[Any, str | Iterable[str]] | None = None,
        traffic: Traffic | Mapping[str, float] | None = None,
        zone_distance: ArrayLike | None = None,
        in_zone: ArrayLike | None = None,
        detour_distance: ArrayLike | None = None,
        detour_time: ArrayLike | None = None,
        fast_distance: ArrayLike | None = None,
    ) -> None:
        self.name, self.fleet, self.drop_time = name, checked_fleet(fleet), drop_time
        self.geographic, self.unitless = geographic, unitless
        self.ids = tuple(map(str, range(length_hint(distance)) if ids is None else ids))
        self._check_ids()
        arrays = Arrays(name, self.ids)
        self.distance, self.time = arrays.matrix(distance, "distance"), arrays.matrix(time, "time")
        self._set_loads(arrays, demand, drops)
        self.service_time = arrays.vector(service_time, "service_time")
        self.service_distance = arrays.vector(service_distance, "service_distance")
        self._has_hours = False
        self.windows = (
            None if windows is None else self._windows(arrays.shaped(windows, "windows", 2))
        )
        if release is not None and (ready := arrays.vector(release, "release")).any():
            self.release = ready
        self.allowed, self.traffic = self._allowed(allowed or {}), self._traffic(traffic)
        self._set_zone(arrays, zone_distance, in_zone, detour_distance, detour_time)
        if fast_distance is not None:
            outside = self.distance - (0 if self.zone_distance is None else self.zone_distance)
            self.fast_distance = arrays.part(fast_distance, "fast_distance", outside)
        self.left_out: dict[str, str] = {}
        self.coordinates = (
            None if coordinates is None else arrays.shaped(coordinates, "coordinates", 2)
        )

    @property
    def size(self) -> int:
        """The number of stops, n."""
        return len(self.ids) - 1

    @property
    def loads(self) -> dict[str, Floats]:
        """Each load of each location, by the load's name. `demand` is the first."""
        others: Any = [] if self._other_loads is None else self._other_loads.T
        return dict(zip(self._load_names, [self.demand, *others], strict=True))

    def replace(self, **changes: Any) -> "Instance":
        """The same stops with another `fleet`, `drop_time` or `traffic`, or other `Fleet` fields.

        A field of `VehicleType`, such as `hour_cost`, changes in every type that has it. A key like
        "small van.count" changes one type.
        """
        other = copy.copy(self)
        if "drop_time" in changes:
            number("drop_time", drop_time := changes.pop("drop_time"))
            service = self.service_time + (drop_time - self.drop_time) * self.drops
            other.drop_time = drop_time
            service[np.abs(service) < 1e-6] = 0
            other.service_time = Arrays(self.name, self.ids).vector(service, "service_time")
        if "traffic" in changes:
            other.traffic = self._traffic(changes.pop("traffic"))
        other.fleet = changed(checked_fleet(changes.pop("fleet", self.fleet)), changes)
        return other

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Pickling makes arrays writeable. To numba that is another type, to compile anew."""
        vars(self).update(state)
        for name in (*MATRICES, *VECTORS):
            if name != "coordinates" and (values := state.get(name)) is not None:
                frozen(values)

    def __repr__(self) -> str:
        left_out = f", {len(self.left_out)} more stops left out" if self.left_out else ""
        loads = ", ".join(amount(name, each.sum()) for name, each in self.loads.items())
        return (
            f"<Instance {self.name}: {self.size} stops, {loads}, {describe(self.fleet)}{left_out}>"
        )

    def _repr_html_(self) -> str | None:
        if self.account is None:
            return None
        headline = f"<p><b>{html.escape(repr(self)[len('<Instance ') : -1])}</b></p>"
        return without_maths(headline + self.account._html())

    def _check_ids(self) -> None:
        if not self.ids:
            raise InputError(f"{self.name} has no depot")
        check_size(self.size, self.name)
        repeated, count = Counter(self.ids).most_common(1)[0]
        if count > 1:
            raise InputError(f"{self.name}: the id {repeated!r} appears {count} times")

    def _set_loads(self, arrays: Arrays, demand: Any, drops: ArrayLike | None) -> None:
        if not isinstance(demand, Mapping):
            named = load_names(self.fleet.types)
            loads = {named[0] if len(named) == 1 else "packages": arrays.vector(demand, "demand")}
        elif 0 < len(demand) <= MAX_LOADS:
            loads = {str(name): arrays.vector(each, str(name)) for name, each in demand.items()}
        else:
            raise InputError(f"{self.name} has {len(demand)} loads; give 1 to {MAX_LOADS}")
        self._load_names, (self.demand, *others) = tuple(loads), loads.values()
        self._other_loads = frozen(np.column_stack(others)) if others else None
        self.drops = arrays.vector(loads.get("packages", 1) if drops is None else drops, "drops")

    def _set_zone(
        self, arrays: Arrays, metres: Any, inside: Any, detour_distance: Any, detour_time: Any
    ) -> None:
        if (detour_distance is None) != (detour_time is None) or (
            metres is None and detour_time is not None
        ):
            raise InputError(f"{self.name}: detour_distance, detour_time and a zone go together")
        if metres is None and inside is None:
            return
        metres = np.zeros(self.distance.shape) if metres is None else metres
        self.zone_distance = arrays.part(metres, "zone_distance", self.distance)
        flags = arrays.shaped([0] * len(self.ids) if inside is None else inside, "in_zone")
        if not set(flags) <= {0, 1}:
            raise InputError(f"{self.name}: in_zone must be True or False for each location")
        self.in_zone = frozen(flags > 0)
        if detour_time is not None:
            self.detour_distance = arrays.matrix(detour_distance, "detour_distance")
            self.detour_time = arrays.matrix(detour_time, "detour_time")

    def _allowed(self, allowed: Any) -> dict[str, frozenset[str]]:
        if not isinstance(allowed, Mapping):
            raise InputError(f"{self.name}: allowed must be like {{'17': ['van']}}, by stop id")
        if unknown := set(map(str, allowed)) - set(self.ids[1:]):
            raise InputError(f"{self.name}: allowed names {min(unknown)!r}, which is not a stop")
        return {
            str(stop): frozenset(map(str, [names] if np.isscalar(names) else names))
            for stop, names in allowed.items()
            if names is not None
        }

    def _traffic(self, given: object) -> Traffic | None:
        traffic = as_traffic(given)
        # A `Traffic` beside arrays counts seconds from whenever trucks may first leave.
        by_the_clock = isinstance(given, Mapping) or self.account is not None
        if traffic and by_the_clock and varies(traffic) and not self._has_hours:
            raise InputError(
                f"{self.name}: trucks could leave at midnight, before the traffic. Say when the "
                'depot opens: read the stops with depot_hours="8:00-18:00", or give it a window'
            )
        if traffic and traffic.road_class is not None:
            Arrays(self.name, self.ids).shaped(traffic.road_class, "road_class", len(self.ids))
        return traffic

    def _windows(self, windows: Floats) -> Floats | None:
        self._has_hours = not np.isnan(windows[0, 0])
        windows = np.where(np.isnan(windows), [0, np.inf], windows)
        opens, closes = windows.T
        if (wrong := (opens < 0) | (opens > closes) | np.isinf(opens)).any():
            stop = wrong.argmax()
            raise InputError(
                f"{self.name}: the window of {self.ids[stop]!r} cannot open at "
                f"{clock(self, opens[stop])} and close at {clock(self, closes[stop])}"
            )
        return None if (windows == [0, np.inf]).all() else frozen(windows)


def select(instance: Instance, places: NDArray[np.intp]) -> Instance:
    """`instance` with only these locations, of which the first is the depot."""
    part = copy.copy(instance)
    part.ids = tuple(instance.ids[place] for place in places)
    for name in (*MATRICES, *VECTORS):
        if (values := getattr(instance, name)) is not None:
            values = values[places] if name in VECTORS else values[np.ix_(places, places)]
            setattr(part, name, frozen(values))
    if (traffic := instance.traffic) and traffic.road_class is not None:
        part.traffic = copy.copy(traffic)
        part.traffic.road_class = traffic.road_class[np.ix_(places, places)]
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
    if instance.traffic is None or instance.traffic.road_class is None:
        whole.traffic = instance.traffic
    return whole


def has_clock(instance: Instance) -> bool:
    """Whether the time of day matters."""
    return not (instance.windows is None and instance.release is None and instance.traffic is None)


def amount(load: str, size: float, unlike: float | None = None) -> str:
    """So much of a load, for a message."""
    return ("a load of {}" if load == "load" else "{} {}").format(rounded(size, unlike), load)


def duration(instance: Instance, seconds: float, unlike: float | None = None) -> str:
    """A length of time as the instance's user would write it."""
    if instance.unitless:
        return rounded(seconds, unlike)
    return f"{rounded(seconds / 3600, unlike and unlike / 3600)} h"


def clock(instance: Instance, seconds: float) -> str:
    """A time of day as the instance's user would write it. Past midnight it says "+1d"."""
    if instance.unitless or not 0 <= seconds < np.inf:
        return f"{seconds:.7g}"
    days, rest = divmod(round(seconds), 86_400)
    time = f"{rest // 3600:02}:{rest // 60 % 60:02}:{rest % 60:02}"
    return f"{time} +{days}d" if days else time

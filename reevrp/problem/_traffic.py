"""Speeds that change with the time of day (Ichoua, Gendreau and Potvin 2003)."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reevrp.problem._errors import InputError

FASTEST = 4
"""A greater multiple of the usual speed is more likely a speed itself."""
_FAR = 1e12
"""Seconds. The first and the last speed hold for this long."""


class Traffic:
    """From each of `starts` on, trucks cover the `time` matrix at a multiple of their usual speed.

    Before the first they have their usual speed, and the last one holds from then on. The speed
    changes in the middle of a leg, so a truck that leaves later never arrives earlier.

    Parameters
    ----------
    starts
        Seconds after midnight, in rising order.
    speeds
        A multiple for each start, such as 0.6. Or a row of them for each class of road.
    road_class
        With several rows, a matrix like `time` that gives each arc's row.
    """

    def __init__(
        self, starts: ArrayLike, speeds: ArrayLike, road_class: ArrayLike | None = None
    ) -> None:
        try:
            self.starts = np.array(starts, float, ndmin=1)
            self.speeds = np.array(speeds, float, ndmin=2)
            self.road_class: Any = None if road_class is None else np.array(road_class, float)
            self._check()
        except (TypeError, ValueError) as error:
            raise InputError(f"traffic: {error}") from None
        # The usual seconds of driving that fit between midnight and each change of speed.
        self._times = np.r_[0.0, self.starts, self.starts[-1] + _FAR]
        rates = np.column_stack([np.ones(len(self.speeds)), self.speeds])
        self._covered = np.pad((rates * np.diff(self._times)).cumsum(axis=1), ((0, 0), (1, 0)))

    def __repr__(self) -> str:
        classes = "" if self.road_class is None else ", road_class=..."
        return f"Traffic({self.starts.tolist()}, {self.speeds.tolist()}{classes})"

    def _after(self, clock: Any, seconds: float, arc: tuple[int, int]) -> Any:
        """When an arc of so many usual `seconds` ends. Given minus those, when it began."""
        covered = self._covered[0 if self.road_class is None else self.road_class[arc]]
        return np.interp(np.interp(clock, self._times, covered) + seconds, covered, self._times)

    def _check(self) -> None:
        starts, speeds, classes = self.starts, self.speeds, self.road_class
        if not speeds.size or starts.ndim > 1 or starts.shape != speeds.shape[1:]:
            raise ValueError("give at least one start, and a speed for each")
        if not (starts[0] >= 0 and starts[-1] < np.inf and (np.diff(starts) > 0).all()):
            raise ValueError(
                f"its starts, at {starts.tolist()} s after midnight, are out of order. Past "
                "midnight, write 1:00 as 25:00"
            )
        if len(wrong := speeds[~((speeds > 0) & (speeds <= FASTEST))]):
            raise ValueError(
                f"speeds are multiples of the usual one, above zero and at most {FASTEST}, not "
                f"{wrong[0]:g}. They are no percentages: write 60% as 0.6"
            )
        if classes is not None:
            np.fill_diagonal(classes, 0)
            if not np.isin(classes, range(len(speeds))).all():
                raise ValueError(f"each road_class is a row of speeds, from 0 to {len(speeds) - 1}")
            self.road_class = np.ascontiguousarray(classes, np.int32)
        elif len(speeds) > 1:
            raise ValueError(f"it has {len(speeds)} rows of speeds, and so needs a road_class")


def as_traffic(given: object) -> Traffic | None:
    """From a `Traffic`, or speeds by clock time such as `{"07:00": 0.6, "09:30": 1}`."""
    if isinstance(given, Traffic | None):
        return given
    if not isinstance(given, Mapping):
        raise InputError(f"traffic must be like {{'07:00': 0.6, '09:30': 1}}, not {given!r}")
    return Traffic(list(map(_seconds, given)), list(given.values()))


def _seconds(time: object) -> float:
    if not (parts := re.fullmatch(r" *([0-4]?\d):([0-5]\d)(?::([0-5]\d))? *", str(time))):
        raise InputError(f"traffic has the time {time!r}; write it as in '07:00' or '16:30'")
    return 3600 * int(parts[1]) + 60 * int(parts[2]) + int(parts[3] or 0)


def varies(traffic: Traffic) -> bool:
    """Whether any speed changes after midnight, so that it matters when a truck leaves."""
    at_midnight = traffic.speeds[:, :1] if traffic.starts[0] == 0 else 1
    return bool((traffic.speeds != at_midnight).any())


def fastest(traffic: Traffic | None, opens: float = 0, closes: float = np.inf) -> float:
    """The greatest multiple of the usual speed between two times."""
    if traffic is None:
        return 1.0
    begins, ends = np.r_[-np.inf, traffic.starts], np.r_[traffic.starts, np.inf]
    return float(np.r_[1, traffic.speeds.max(axis=0)][(begins <= closes) & (ends > opens)].max())

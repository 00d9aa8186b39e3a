"""Warnings for input that can be read, but that no real depot would have, with the likely cause."""

from collections.abc import Sequence

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.network._network import Network, on_sphere
from reevrp.problem._errors import warn

SLOWEST, FASTEST = 2, 160
"""km/h. A wrong unit is off by a factor of 60 or 1,000, so these can be generous."""
APART = 1000
"""Metres. Between nearer places, rounding can explain a zero or an odd speed."""
FARTHEST = 500_000
"""Metres from the depot, for a truck that is back the same day."""


def mirror_half(source: str, matrix: Array) -> Array:
    """Fill the empty half of a matrix that has a value for each pair in one direction only."""
    size, filled = len(matrix), (matrix > 0) & (matrix < np.inf)
    triangle = not (filled & filled.T).any() and not filled.any(axis=1).all()
    if size > 2 and triangle and filled.sum() > 0.3 * size * (size - 1):
        warn(
            f"{source} is half filled: each pair has a value in one direction, and a blank or 0 in "
            "the other. The same value was taken for both. If they differ, fill in the other half"
        )
        return np.where(filled, matrix, np.where(filled.T, matrix.T, np.minimum(matrix, matrix.T)))
    return matrix


def check_speed(what: str, metres_a_second: float, advice: str) -> bool:
    """Whether a truck can have this as its usual speed. If not, say so."""
    kmh = 3.6 * metres_a_second
    if not SLOWEST <= kmh <= FASTEST:
        speed = f"{kmh:,.0f}" if kmh > 10 else f"{kmh:.2g}"
        warn(f"{what} a speed of {speed} km/h, which is not that of a truck. {advice}")
    return SLOWEST <= kmh <= FASTEST


def check_spread(source: str, ids: Sequence[str], lon_lat: Array) -> None:
    """Look for a place that lies far from the rest."""
    points = on_sphere(lon_lat)
    metres = np.linalg.norm(points - points[0], axis=1)
    far = np.flatnonzero(metres > FARTHEST)
    if len(far):
        odd = 0 if len(far) == len(ids) - 1 > 1 else far[0]
        cause = "Are its lat and lon swapped, or is a minus sign lost?"
        warn(
            f"{source}: {ids[odd]!r} lies over {metres[far[0]] // 1e5 * 100:,.0f} km from the "
            f"{'depot' if odd else 'stops'}. "
            + (cause if lon_lat[odd].any() else "Geocoders give 0, 0 for an unknown address")
        )


def check_travel(
    source: str,
    ids: Sequence[str],
    distance: Array,
    time: Array | None,
    lon_lat: Array | None,
    advice: str,
) -> None:
    """Hold distances against times and coordinates. `advice` is about their units."""
    points = None if lon_lat is None else on_sphere(lon_lat)
    if _units_fit(source, distance, time, points, advice) and (
        fault := _odd_arc(ids, distance, time, points)
    ):
        warn(f"{source}: {fault}")


def check_network(source: str, network: Network, advice: str) -> None:
    """Hold the roads' lengths against their times, and against their ends' coordinates."""
    speed = _median_ratio(network.metres, network.seconds)
    if speed and not check_speed(f"{source}: the roads have", speed, advice):
        return
    ratio = _median_ratio(network.metres, network.straight_metres)
    if ratio and not 0.7 < ratio < 2.5:
        warn(
            f"{source}: the roads are typically {ratio:.3g} times as long as the straight line "
            f"between their nodes. {advice}"
        )


def _units_fit(
    source: str, distance: Array, time: Array | None, points: Array | None, advice: str
) -> bool:
    every = slice(None, None, len(distance) // 200 + 1)
    metres = distance[every, every]
    speed = None if time is None else _median_ratio(metres, time[every, every])
    if speed and not check_speed(f"{source}: the distances and times give", speed, advice):
        return False
    if points is not None:
        straight = np.linalg.norm(points[every, None] - points[every], axis=2)
        ratio = _median_ratio(metres, np.where(straight > APART / 2, straight, 0))
        if ratio and not 0.9 < ratio < 10:
            warn(
                f"{source}: the distances are typically {ratio:.3g} times the straight line "
                f"between the stops. {advice}, and that lat, lon and the matrix's order are right"
            )
            return False
    if (typical := _median_ratio(metres, np.ones_like(metres))) and typical > FARTHEST:
        warn(f"{source}: the stops are typically {typical / 1000:,.0f} km apart. {advice}")
        return False
    return True


def _odd_arc(
    ids: Sequence[str], distance: Array, time: Array | None, points: Array | None
) -> str | None:
    """The first arc that is free or impossibly quick, although its ends are far apart."""
    cause = "If there is no road, or no value, leave the cell blank"
    for tail, metres in enumerate(distance):
        for head in [head for head in np.flatnonzero(metres == 0)[:6] if head != tail]:
            known = np.isfinite(metres) & np.isfinite(distance[head])
            apart = np.abs(metres[known] - distance[head][known]).max()
            if points is not None:
                apart = np.linalg.norm(points[tail] - points[head])
            if apart >= APART or (time is not None and 300 < time[tail, head] < np.inf):
                pair = f"from {ids[tail]!r} to {ids[head]!r}"
                return f"the distance {pair} is 0, but they are not at one place. {cause}"
        if time is not None:
            # Twice the fastest usual speed, with half a minute for rounding.
            reach = np.where(time[tail] > 0, (time[tail] + 30) * 2 * FASTEST / 3.6, APART)
            if (too_far := (metres >= reach) & (metres < np.inf)).any():
                head = too_far.argmax()
                return (
                    f"the {metres[head] / 1000:,.1f} km from {ids[tail]!r} to {ids[head]!r} take "
                    f"{time[tail, head] / 60:.3g} minutes, an impossible speed. {cause}"
                )
    return None


def _median_ratio(above: Array, below: Array) -> float | None:
    usable = (above > 0) & (below > 0) & np.isfinite(above + below)
    return float(np.median(above[usable] / below[usable])) if usable.any() else None

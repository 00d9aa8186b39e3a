"""Checks of one input against another. What no real depot would have is refused, with its cause."""

from collections.abc import Sequence

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.network._network import Network, on_sphere
from reevrp.problem._errors import InputError, warn

SLOWEST, FASTEST = 2, 160
"""km/h. A wrong unit is off by a factor of 60 or 1,000, so these can be generous."""
APART = 1000
"""Metres. Between nearer places, rounding or the way to the road can explain an odd value."""
FARTHEST = 500_000
"""Metres from the depot, for a truck that is back the same day."""
SOUTHERNMOST, NORTHERNMOST = -56, 79
"""The latitudes of Cape Horn and of Svalbard's last village."""
_NO_ROAD = "Correct that value. If there is no road, leave the cell blank"
_ORDER = (
    "Check the matrix's order and the coordinates. If those are only rough, leave them out with "
    "columns={'lat': None, 'lon': None}"
)


def mirror_half(source: str, matrix: Array) -> Array:
    """Fill the empty half of a matrix that has a value for each pair in one direction only."""
    size, filled = len(matrix), (matrix > 0) & (matrix < np.inf)
    np.fill_diagonal(filled, False)
    triangle = not (filled & filled.T).any() and not filled.any(axis=1).all()
    if size > 2 and triangle and filled.sum() > 0.3 * size * (size - 1):
        warn(f"{source} is half filled, so each pair's value was taken for both directions")
        return np.where(filled, matrix, np.where(filled.T, matrix.T, np.minimum(matrix, matrix.T)))
    return matrix


def check_speed(what: str, metres_a_second: float | None, advice: str) -> None:
    """Refuse what no truck has as its usual speed."""
    if metres_a_second and not SLOWEST <= (kmh := 3.6 * metres_a_second) <= FASTEST:
        speed = f"{kmh:,.0f}" if kmh > 10 else f"{kmh:.2g}"
        raise InputError(f"{what} a speed of {speed} km/h, which is not that of a truck. {advice}")


def check_spread(source: str, ids: Sequence[str], lon_lat: Array) -> None:
    """Refuse a place that lies far from the rest, or a depot where nobody lives."""
    points = on_sphere(lon_lat)
    metres = np.linalg.norm(points - points[0], axis=1)
    if len(far := np.flatnonzero(metres > FARTHEST)):
        odd = 0 if len(far) == len(ids) - 1 > 1 else far[0]
        cause = "Are its lat and lon swapped, or is a minus sign lost?"
        raise InputError(
            f"{source}: {ids[odd]!r} lies over {metres[far[0]] // 1e5 * 100:,.0f} km from the "
            f"{'depot' if odd else 'stops'}. "
            + (cause if lon_lat[odd].any() else "Geocoders give 0, 0 for an unknown address.")
            + " Correct its coordinates"
        )
    if not SOUTHERNMOST <= (latitude := lon_lat[0, 1]) <= NORTHERNMOST:
        raise InputError(
            f"{source}: the depot lies at latitude {latitude:g}, where there are no roads. "
            "Are lat and lon swapped? Correct the headings or the coordinates"
        )


def check_travel(
    source: str,
    ids: Sequence[str],
    distance: Array,
    time: Array | None,
    lon_lat: Array | None,
    advice: str,
    most_detour: float = 10,
) -> None:
    """Hold distances against times and coordinates. `advice` is about their units."""
    points = None if lon_lat is None else on_sphere(lon_lat)
    every = slice(None, None, len(distance) // 200 + 1)
    metres = distance[every, every]
    if time is not None:
        speed = median_ratio(metres, time[every, every])
        check_speed(f"{source}: the distances and times give", speed, advice)
    if points is not None:
        straight = np.linalg.norm(points[every, None] - points[every], axis=2)
        near, far = (median_ratio(metres, straight * (straight > n * APART)) for n in (0.5, 3))
        if (near and not 0.97 < near < 10) or (far and far > most_detour):
            raise InputError(
                f"{source}: the distances are typically {near:.3g} times the straight line between "
                f"the stops. {advice}. {_ORDER}"
            )
    if (typical := median_ratio(metres, np.ones_like(metres))) and typical > FARTHEST:
        raise InputError(
            f"{source}: the stops are typically {typical / 1000:,.0f} km apart. {advice}"
        )
    if points is None and len(ids) > 2 and not distance.any():
        raise InputError(f"{source}: every distance is 0")
    if fault := _odd_arc(ids, distance, time, points):
        raise InputError(f"{source}: {fault}")


def check_network(network: Network, advice: str) -> None:
    """Hold the roads' lengths against their times, and against their ends' coordinates."""
    check_speed("the roads have", median_ratio(network.metres, network.seconds), advice)
    ratio = median_ratio(network.metres, network.straight_metres)
    if ratio and not 0.7 < ratio < 2.5:
        raise InputError(
            f"the roads are typically {ratio:.3g} times as long as the straight line "
            f"between their nodes. {advice}"
        )


def _odd_arc(
    ids: Sequence[str], distance: Array, time: Array | None, points: Array | None
) -> str | None:
    """The first arc that is free, short or impossibly quick, although its ends are far apart."""
    for tail, metres in enumerate(distance):
        straight = None if points is None else np.linalg.norm(points - points[tail], axis=1)
        for head in [head for head in np.flatnonzero(metres == 0)[:6] if head != tail]:
            known = np.isfinite(metres) & np.isfinite(distance[head])
            apart = (
                np.abs(metres[known] - distance[head][known]).max()
                if straight is None
                else straight[head]
            )
            if apart >= APART or (time is not None and 300 < time[tail, head] < np.inf):
                pair = f"from {ids[tail]!r} to {ids[head]!r}"
                return f"the distance {pair} is 0, but they are not at one place. {_NO_ROAD}"
        if straight is not None and (short := metres < 0.9 * straight - APART).any():
            head = short.argmax()
            return (
                f"the distance from {ids[tail]!r} to {ids[head]!r} is {metres[head] / 1000:,.1f} "
                f"km, but {straight[head] / 1000:,.1f} km in a straight line. {_ORDER}"
            )
        if time is not None:
            # Twice the fastest usual speed, with half a minute for rounding.
            reach = np.where(time[tail] > 0, (time[tail] + 30) * 2 * FASTEST / 3.6, APART)
            if (too_far := (metres >= reach) & (metres < np.inf)).any():
                head = too_far.argmax()
                return (
                    f"the {metres[head] / 1000:,.1f} km from {ids[tail]!r} to {ids[head]!r} take "
                    f"{time[tail, head] / 60:.3g} minutes, an impossible speed. {_NO_ROAD}"
                )
    return None


def median_ratio(above: Array, below: Array) -> float | None:
    usable = (above > 0) & (below > 0) & np.isfinite(above + below)
    return float(np.median(above[usable] / below[usable])) if usable.any() else None

"""A zero-emission zone, from polygons or from a column, as the arrays that an `Instance` takes."""

import dataclasses
import os
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from reevrp.engine._kernel import Array
from reevrp.io._files import expand
from reevrp.io.formats._zones import read_polygons
from reevrp.io.stops._ways import Ways, along_links
from reevrp.network._network import EARTH_RADIUS
from reevrp.network._paths import travel_between
from reevrp.network._polygons import all_shares, rings, shares_inside, ways_round
from reevrp.problem._errors import InputError, warn


def drawn_zone(source: str, given: Any, ways: Ways) -> tuple[dict[str, Any], list[Array]]:
    """The arrays, and the zone's outline in the stops' coordinates."""
    if ways.xy is None:
        raise InputError(f"{source} needs coordinates for a zone of polygons; or flag its stops")
    zone = _shape(given, ways)
    import shapely

    # Degrees are laid on a plane, which is close enough within a city.
    scale = np.radians(EARTH_RADIUS) * np.array([np.cos(np.radians(ways.xy[0, 1])), 1])
    scale = scale if ways.geographic else np.ones(2)
    flat, points = shapely.transform(zone, lambda xy: xy * scale), ways.xy * scale
    inside = shapely.contains_xy(flat, *points.T)
    if not inside[1:].any():
        away = shapely.distance(flat, shapely.points(points)).min()
        near = f"; the nearest is {away / 1000:,.1f} km from it" if ways.geographic else ""
        warn(
            f"{source}: the zone covers no stop{near}. Are its coordinates swapped, or in "
            "another system?"
        )
    if inside[0]:
        warn(f"{source}: the depot lies in the zone, so no diesel vehicle can leave it")
    arrays = _by_road(flat, scale, ways) if ways.network else _by_straight_lines(flat, points, ways)
    how = "by road" if ways.network else "as much farther as the straight way round is"
    ways.notes.append(
        f"{inside[1:].sum():,} stops are in the zone, and diesel goes round it, {how}"
    )
    return arrays | {"in_zone": inside}, rings(zone)


def _shape(given: Any, ways: Ways) -> Any:
    """All the polygons as one, in the coordinates of the stops."""
    given = expand(os.fspath(given)) if isinstance(given, str | os.PathLike) else given
    parts = read_polygons(given, "EPSG:4326" if ways.geographic else None).explode()
    import shapely

    zone = shapely.union_all(parts.geometry[parts.area > 0].to_numpy())
    if zone.is_empty:
        raise InputError("the zone has no polygon. To make one round a point or a line, buffer it")
    in_degrees = np.abs(zone.bounds).max() <= 360
    if ways.geographic != in_degrees and (ways.geographic or np.abs(ways.xy).max() > 1000):  # type: ignore[arg-type]
        zone_is, stops_are = (
            ("in degrees", "are not") if in_degrees else ("projected", "are in degrees")
        )
        raise InputError(
            f"the zone is in another coordinate system: it is {zone_is}, and the stops "
            f"{stops_are}. Save it in theirs, or with a .prj file that names its own"
        )
    if ways.network and not ways.geographic:
        return shapely.transform(zone, ways.network.from_source)
    return zone


def _by_straight_lines(zone: Any, points: Array, ways: Ways) -> dict[str, Any]:
    shares, straight = all_shares(zone, points, points), cdist(points, points)
    with np.errstate(divide="ignore", invalid="ignore"):
        longer = np.where(shares > 0, ways_round(zone, points) / straight, 1)
        return {
            "zone_distance": np.where(shares > 0, shares * ways.distance, 0),
            "detour_distance": longer * ways.distance,
            "detour_time": longer * ways.time,
        }


def _by_road(zone: Any, scale: Array, ways: Ways) -> dict[str, Any]:
    network, places = ways.network, ways.places
    assert network is not None and places is not None
    shares = shares_inside(
        zone, network.xy[network.tails] * scale, network.xy[network.heads] * scale
    )
    closed = dataclasses.replace(network, seconds=np.where(shares > 0, np.inf, network.seconds))
    metres, seconds = travel_between(closed, places)
    inside = along_links(network, places, shares * network.metres)
    return {"zone_distance": inside, "detour_distance": metres, "detour_time": seconds}

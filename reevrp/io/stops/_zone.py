"""A zero-emission zone, from polygons or from a column, as the arrays that an `Instance` takes."""

import dataclasses
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from reevrp.engine._kernel import Array
from reevrp.io.formats._damage import damage_reported
from reevrp.io.formats._shapes import ZoneShape, read_zone
from reevrp.io.stops._ways import Ways, along_links
from reevrp.network._network import EARTH_RADIUS
from reevrp.network._paths import travel_between
from reevrp.network._polygons import all_shares, boundary_of, rings, shares_inside, ways_round
from reevrp.problem._errors import InputError, warn

NEAR = 50_000
"""Metres. A zone that is farther than this from the area of the stops is likely misplaced."""


def drawn_zone(source: str, given: Any, ways: Ways) -> tuple[dict[str, Any], list[Array]]:
    """The arrays, and the zone's outline in the stops' coordinates.

    `given` is what `read_zone` takes, or what it returned.
    """
    if ways.xy is None:
        raise InputError(f"{source} needs coordinates for a zone of polygons; or flag its stops")
    zone = read_zone(given)
    import shapely

    shape = _among_stops(zone, ways, ways.xy)
    home, scale = ways.xy[0], _metres_a_unit(ways, ways.xy)

    def flat(xy: Array) -> Array:
        return np.asarray((xy - home) * scale)

    area, points = shapely.transform(shape, flat), flat(ways.xy)
    shapely.prepare(area)
    inside = shapely.contains_xy(area, *points.T)
    if not inside.any():
        _check_place(zone, shapely.transform(shape, lambda xy: flat(xy[:, ::-1])), area, points)
    if inside[0]:
        warn("the depot lies in the zone, so no diesel vehicle can leave it")
    if ways.network:
        arrays, how = _by_road(area, flat(ways.network.xy), ways), "by road"
    else:
        arrays = _by_straight_lines(area, points, ways)
        how = "as much farther as the straight way round is"
    ways.notes.append(
        f"{inside[1:].sum():,} stops are in the zone, and diesel goes round it, {how}"
    )
    return arrays | {"in_zone": inside}, rings(shape)


def _among_stops(zone: ZoneShape, ways: Ways, xy: Array) -> Any:
    """The zone's shape in the coordinates of the stops."""
    import geopandas
    import shapely

    shape = zone.shape
    if ways.geographic and zone.crs:
        with damage_reported(zone.name, "in a coordinate system of the earth"):
            shape = geopandas.GeoSeries([shape], crs=zone.crs).to_crs(4326).iloc[0]
    in_degrees = np.abs(shape.bounds).max() <= 360
    if ways.geographic != in_degrees and (ways.geographic or np.abs(xy).max() > 1000):
        zone_is, stops_are = (
            ("in degrees", "are not") if in_degrees else ("projected", "are in degrees")
        )
        raise InputError(
            f"{zone.name} is in another coordinate system: it is {zone_is}, and the stops "
            f"{stops_are}. Save it in theirs, or with a .prj file that names its own"
        )
    if ways.network and not ways.geographic:
        return shapely.transform(shape, ways.network.from_source)
    return shape


def _metres_a_unit(ways: Ways, xy: Array) -> Array:
    """Degrees are laid on a plane, which is close enough within a city.

    Other coordinates need only a rough size, which the distances from the depot give.
    """
    if ways.geographic:
        return np.asarray(np.radians(EARTH_RADIUS) * np.array([np.cos(np.radians(xy[0, 1])), 1]))
    straight, driven = np.linalg.norm(xy - xy[0], axis=1), ways.distance[0]
    known = (straight > 0) & (driven > 0) & np.isfinite(driven)
    return np.full(2, np.median(driven[known] / straight[known]) if known.any() else 1.0)


def _check_place(zone: ZoneShape, swapped: Any, area: Any, points: Array) -> None:
    """A zone without stops may still force a detour, or hold stops on another day."""
    import shapely

    if shapely.contains_xy(swapped, *points.T).any():
        raise InputError(
            f"{zone.name} covers no stop, but would with its x and y swapped. Longitude comes "
            "first in a shape. To swap them: shapely.transform(shape, lambda xy: xy[:, ::-1])"
        )
    if (away := area.distance(shapely.multipoints(points).convex_hull)) > NEAR:
        raise InputError(
            f"{zone.name} lies about {away / 1000:,.0f} km from the stops. Is it in another "
            "coordinate system, or are its x and y swapped? Save it in the system of the stops, "
            "or leave out zone="
        )


def _by_straight_lines(area: Any, points: Array, ways: Ways) -> dict[str, Any]:
    shares, longer = all_shares(boundary_of(area), points), ways_round(area, points)
    crosses = shares > 0
    np.divide(longer, cdist(points, points), out=longer, where=crosses)
    longer[~crosses | (longer < 1)] = 1
    with np.errstate(invalid="ignore"):
        return {
            "zone_distance": np.multiply(shares, ways.distance, out=shares, where=crosses),
            "detour_distance": longer * ways.distance,
            "detour_time": np.multiply(longer, ways.time, out=longer),
        }


def _by_road(area: Any, nodes: Array, ways: Ways) -> dict[str, Any]:
    network, places = ways.network, ways.places
    assert network is not None and places is not None
    shares = shares_inside(boundary_of(area), nodes[network.tails], nodes[network.heads])
    closed = dataclasses.replace(network, seconds=np.where(shares > 0, np.inf, network.seconds))
    metres, seconds = travel_between(closed, places)
    inside = along_links(network, places, shares * network.metres)
    return {"zone_distance": inside, "detour_distance": metres, "detour_time": seconds}

"""A zero-emission zone of polygons, as the arrays that an `Instance` takes."""

import dataclasses
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from reevrp.engine._kernel import Array
from reevrp.io._files import blamed_on
from reevrp.io._plausible import median_ratio
from reevrp.io.formats._layers import name_of
from reevrp.io.formats._shapes import read_zone
from reevrp.io.stops._day import StopDay
from reevrp.io.stops._ways import Ways
from reevrp.network._network import metres_a_degree
from reevrp.network._paths import travel_between
from reevrp.network._polygons import all_shares, boundary_of, rings, shares_inside, ways_round
from reevrp.problem._errors import InputError

NEAR = 50_000
"""Metres. A zone that is farther than this from the area of the stops is likely misplaced."""


def drawn_zone(day: StopDay, ways: Ways) -> dict[str, Any]:
    """The arrays, and the zone's `outline` in the stops' coordinates."""
    request = day.table.request
    if ways.xy is None:
        raise InputError(
            f"{day.table.source} needs coordinates for a zone of polygons; or flag its stops"
        )
    if request.polygons is None:
        request.polygons = read_zone(request.zone)
    import shapely

    scale = _metres_a_unit(ways)

    def flat(xy: Array) -> Array:
        return (xy - ways.xy[0]) * scale

    with blamed_on(name_of(request.zone), "in a coordinate system of the earth"):
        shape = _among_stops(request.polygons, ways)
        area, points = shapely.transform(shape, flat), flat(ways.xy)
        shapely.prepare(area)
        # A zone without stops may still force a detour, or hold stops on another day.
        if not (inside := shapely.contains_xy(area, *points.T)).any():
            if shapely.contains_xy(shape, *ways.xy.T[::-1]).any():
                raise InputError(
                    "it covers no stop, but would with its x and y swapped. Longitude comes first "
                    "in a shape. To swap them: shapely.transform(shape, lambda xy: xy[:, ::-1])"
                )
            if (away := area.distance(shapely.multipoints(points).convex_hull)) > NEAR:
                raise InputError(
                    f"it lies about {away / 1000:,.0f} km from the stops. Is it in another "
                    "coordinate system, or are its x and y swapped? Save it in the system of the "
                    "stops, or leave out zone="
                )
    if inside[0]:
        request.questions.tell("the depot lies in the zone, so no diesel vehicle can leave it")
    if ways.network:
        arrays, how = _by_road(area, flat(ways.network.xy), ways), "by road"
    else:
        arrays = _by_straight_lines(area, points, ways)
        how = "as much farther as the straight way round is"
    day.travel.append(
        f"{inside[1:].sum():,} stops are in the zone, and diesel goes round it, {how}"
    )
    return arrays | {"in_zone": inside, "outline": rings(shape)}


def _among_stops(zone: Any, ways: Ways) -> Any:
    """The zone's shape in the coordinates of the stops."""
    zone = zone.to_crs(4326) if ways.geographic and zone.crs else zone
    in_degrees = abs(zone.total_bounds).max() <= 360
    if ways.geographic != in_degrees and (ways.geographic or abs(ways.xy).max() > 1000):
        kind = "in degrees" if in_degrees else "projected"
        raise InputError(
            f"it is in another coordinate system: it is {kind}, and the stops are not. Save it in "
            "theirs, or with a .prj file that names its own"
        )
    return (
        zone.transform(ways.network.from_source) if ways.network and not ways.geographic else zone
    )[0]


def _metres_a_unit(ways: Ways) -> Any:
    """Degrees are laid on a plane, which is close enough within a city.

    Other coordinates need only a rough size, which the distances from the depot give.
    """
    if ways.geographic:
        return metres_a_degree(ways.xy[0, 1])
    return median_ratio(ways.distance[0], np.linalg.norm(ways.xy - ways.xy[0], axis=1)) or 1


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
    network = ways.network
    shares = shares_inside(boundary_of(area), nodes[network.tails], nodes[network.heads])
    closed = dataclasses.replace(network, seconds=np.where(shares > 0, np.inf, network.seconds))
    metres, seconds = travel_between(closed, ways.places)
    inside = ways.along_links(shares * network.metres)
    return {"zone_distance": inside, "detour_distance": metres, "detour_time": seconds}

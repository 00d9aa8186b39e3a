"""Where the customers live, who delivers to them, and which road they are nearest."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from reevrp.engine._kernel import Array
from reevrp.network._network import Network
from reevrp.network._zones import Zones
from reevrp.problem._errors import InputError

SPACING = 25.0
"""Roads are searched as marks this many metres apart."""
LEAST_NEAR = 0.01
"""Zones with less than this share of their weight near a road are taken to be elsewhere."""


def draw_customers(
    network: Network,
    count: int,
    shares: Mapping[str, float],
    *,
    zones: Zones | None = None,
    max_road_km: float = 3,
    zone_radius: float = 0.7,
    seed: int = 1,
) -> pd.DataFrame:
    """Draw customers: `x`, `y`, `provider` and the nearest `segment`.

    Parameters
    ----------
    zones, max_road_km
        Polygons from `read_zones`. Customers fall evenly in each, by its weight. One who is more
        than `max_road_km` from every road is outside the network's area, and is drawn again.
    zone_radius
        Without polygons, each of the network's own zones is a disc round its centroid, of this
        times the mean distance to the four nearest centroids; 0.7 reaches the corners of a square
        zone. Customers fall evenly in it, wherever the roads are.
    """
    network.check_located()
    if network.geographic:
        raise InputError("the network is in degrees; draw customers on network.flattened()")
    rng = np.random.default_rng(seed)
    if zones is None:
        xy = _in_discs(network, count, zone_radius, rng)
    else:
        xy = _near_roads(network, count, zones, max_road_km, rng)
    ends = np.round(np.cumsum(list(shares.values())) / sum(shares.values()) * count)
    provider = np.array(list(shares))[np.searchsorted(ends, np.arange(count), side="right")]
    segment = nearest_segment(network, xy)
    return pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "provider": provider, "segment": segment})


def _in_discs(network: Network, count: int, zone_radius: float, rng: np.random.Generator) -> Array:
    if len(network.zone_xy) < 2 or not network.zone_demand.sum() > 0:
        raise InputError("the network needs at least two zones, and some demand, to draw customers")
    zones = network.zone_xy
    apart, _ = KDTree(zones).query(zones, range(2, min(5, len(zones)) + 1))
    zone = rng.choice(len(zones), count, p=network.zone_demand / network.zone_demand.sum())
    radius = zone_radius * np.mean(apart, axis=1)[zone] * np.sqrt(rng.random(count))
    angle = 2 * np.pi * rng.random(count)
    return zones[zone] + radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])


def _near_roads(
    network: Network, count: int, zones: Zones, max_road_km: float, rng: np.random.Generator
) -> Array:
    marks, _ = _road_marks(network)
    kept, drawn = np.empty((0, 2)), 0
    while len(kept) < count:
        xy = network.from_source(zones.draw(max(count, 10_000), rng))
        metres, _ = marks.query(xy, distance_upper_bound=1000 * max_road_km)
        kept, drawn = np.vstack([kept, xy[metres < np.inf]]), drawn + len(xy)
        if len(kept) < LEAST_NEAR * drawn:
            raise InputError(
                f"the zones of {zones.source} do not overlap the network: {len(kept) / drawn:.1%} "
                f"of their weight is within {max_road_km:g} km of a road. They span "
                f"{_extent(zones.triangles)}, and the roads "
                f"{_extent(network.xy / network.coordinate_scale)}. If they are in another "
                "coordinate system, name the network's with crs"
            )
    return kept[:count]


def _extent(points: Array) -> str:
    x, y = points.reshape(-1, 2).T
    return f"x {x.min():.7g} to {x.max():.7g} and y {y.min():.7g} to {y.max():.7g}"


def nearest_segment(network: Network, xy: Array) -> Array:
    """The segment nearest each point, to within half of `SPACING`."""
    marks, segment = _road_marks(network)
    return segment[marks.query(xy)[1]]


def _road_marks(network: Network) -> tuple[KDTree, Array]:
    """Points along every segment, and the segment of each."""
    start, end = network.xy[network.segments.T]
    marks = np.ceil(np.linalg.norm(end - start, axis=1) / SPACING).astype(int) + 1
    segment = np.repeat(np.arange(len(marks)), marks)
    along = (np.arange(marks.sum()) - (marks.cumsum() - marks)[segment] + 0.5) / marks[segment]
    return KDTree(start[segment] + along[:, None] * (end - start)[segment]), segment

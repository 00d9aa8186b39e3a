"""Where the customers live, who delivers to them, and which road they are nearest."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from reevrp._errors import InputError
from reevrp._kernel import Array
from reevrp.region._network import Network


def draw_customers(
    network: Network,
    count: int,
    shares: Mapping[str, float],
    *,
    zone_radius: float = 0.7,
    seed: int = 1,
) -> pd.DataFrame:
    """Draw customers by zone demand: `x`, `y`, `provider` and the nearest `segment`.

    Zones come without boundaries. Each is a disc round its centroid, of `zone_radius` times the
    mean distance to the four nearest centroids; 0.7 reaches the corners of a square zone.
    Customers fall evenly in it, wherever the roads are.
    """
    if network.geographic:
        raise InputError("the network is in degrees; draw customers on network.flattened()")
    if len(network.zone_xy) < 2 or not network.zone_demand.sum() > 0:
        raise InputError("the network needs at least two zones, and some demand, to draw customers")
    rng = np.random.default_rng(seed)
    zones = network.zone_xy
    apart, _ = KDTree(zones).query(zones, range(2, min(5, len(zones)) + 1))
    zone = rng.choice(len(zones), count, p=network.zone_demand / network.zone_demand.sum())
    radius = zone_radius * np.mean(apart, axis=1)[zone] * np.sqrt(rng.random(count))
    angle = 2 * np.pi * rng.random(count)
    xy = zones[zone] + radius[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    ends = np.round(np.cumsum(list(shares.values())) / sum(shares.values()) * count)
    provider = np.array(list(shares))[np.searchsorted(ends, np.arange(count), side="right")]
    segment = nearest_segment(network, xy)
    return pd.DataFrame({"x": xy[:, 0], "y": xy[:, 1], "provider": provider, "segment": segment})


def nearest_segment(network: Network, xy: Array, spacing: float = 25.0) -> Array:
    """The segment nearest each point, to within half of `spacing` metres."""
    start, end = network.xy[network.segments.T]
    marks = np.ceil(np.linalg.norm(end - start, axis=1) / spacing).astype(int) + 1
    segment = np.repeat(np.arange(len(marks)), marks)
    along = (np.arange(marks.sum()) - (marks.cumsum() - marks)[segment] + 0.5) / marks[segment]
    _, mark = KDTree(start[segment] + along[:, None] * (end - start)[segment]).query(xy)
    return np.asarray(segment[mark])

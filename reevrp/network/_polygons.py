"""Straight lines through a zero-emission zone, and the shortest ways round it."""

from typing import Any

import numpy as np
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from reevrp.engine._kernel import Array, kernel

CLEARANCE = 0.004
"""The way round keeps this share of the zone's width from its edge."""


def rings(zone: Any) -> list[Array]:
    """The closed edges of a shapely polygon or several, with the inside to their left."""
    import shapely

    parts = shapely.get_parts(shapely.orient_polygons(zone))
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(parts)]


def shares_inside(zone: Any, starts: Array, ends: Array) -> Array:
    """Of the line from each start to its end. The points broadcast against each other."""
    edges = np.vstack([np.hstack([ring[:-1], ring[1:]]) for ring in rings(zone)])
    starts, ends = np.broadcast_arrays(np.atleast_2d(starts), np.atleast_2d(ends))
    lines = np.concatenate([starts, ends], axis=-1).astype(float)
    shares = np.zeros(lines.shape[:-1])
    _add_crossings(lines.reshape(-1, 4), edges, zone.bounds, shares.reshape(-1))
    return np.where(shares > 1e-9, np.minimum(shares, 1), 0)


def all_shares(zone: Any, starts: Array, ends: Array) -> Array:
    """`shares_inside` from every start to every end."""
    blocks = np.array_split(starts, 1 + len(starts) * len(ends) // 2_000_000)
    return np.vstack([shares_inside(zone, block[:, None], ends) for block in blocks])


@kernel
def _add_crossings(lines: Array, edges: Array, bounds: tuple[float, ...], shares: Array) -> None:
    """Add the place along each line at which it leaves the zone, less that at which it enters."""
    west, south, east, north = bounds
    for at in range(len(lines)):
        x, y, end_x, end_y = lines[at, 0], lines[at, 1], lines[at, 2], lines[at, 3]
        if (
            max(x, end_x) < west
            or min(x, end_x) > east
            or max(y, end_y) < south
            or min(y, end_y) > north
        ):
            continue
        dx, dy = end_x - x, end_y - y
        for edge in range(len(edges)):
            ax, ay = edges[edge, 0] - x, edges[edge, 1] - y
            bx, by = edges[edge, 2] - x, edges[edge, 3] - y
            a_left, b_left = dx * ay - dy * ax, dx * by - dy * bx
            if (a_left > 0) != (b_left > 0):
                place = min(1.0, max(0.0, (ax * by - ay * bx) / (b_left - a_left)))
                shares[at] += place if b_left > 0 else -place


def ways_round(zone: Any, points: Array) -> Array:
    """The length of the shortest way between each two points by the zone's corners, or infinity."""
    margin = CLEARANCE * np.sqrt(zone.area)
    outside = zone.buffer(2 * margin, join_style="mitre").simplify(margin)
    corners = np.vstack([ring[:-1] for ring in rings(outside)])

    def in_sight(starts: Array) -> Array:
        return np.where(all_shares(zone, starts, corners) > 0, np.inf, cdist(starts, corners))

    seen, between = in_sight(points), shortest_path(in_sight(corners), directed=False)
    reached = np.array([(row[:, None] + between).min(axis=0) for row in seen])
    return np.array([(row + seen).min(axis=1) for row in reached])

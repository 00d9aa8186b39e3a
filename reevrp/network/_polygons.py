"""Straight lines through a zero-emission zone, and the shortest ways round it, all in metres."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path
from scipy.spatial.distance import cdist

from reevrp.engine._kernel import Array, kernel
from reevrp.problem._errors import InputError

HAIR = 1e-7
"""A zone is shrunk by this share of its width, so that a line along its edge is outside it."""
SLIVER = 1.0
"""Metres. A narrower gap between polygons is a flaw in the drawing, and no road."""
MOST_CORNERS = 1000
COARSENESS = (0.001, 0.002, 0.004, 0.008)
"""Shares of its width by which a zone's edge may move, until it has at most `MOST_CORNERS`."""


def rings(zone: Any) -> list[Array]:
    """The closed edges of a shapely polygon or several, with the inside to their left."""
    import shapely

    parts = shapely.get_parts(shapely.orient_polygons(zone))
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(parts)]


class Boundary(NamedTuple):
    """A zone's `edges`, each as two points, and how far `along` a walk over them each begins.

    The edge `reached[k]` is the one that is under way after k times `stride` of that walk.
    """

    edges: Array
    along: Array
    reached: Array
    stride: float
    bounds: tuple[float, ...]


def boundary_of(zone: Any) -> Boundary:
    inner = zone.buffer(-HAIR * np.sqrt(zone.area), join_style="mitre")
    edges = np.vstack([np.hstack([ring[:-1], ring[1:]]) for ring in rings(inner)])
    walk = edges.reshape(-1, 2)
    along = np.r_[0, np.linalg.norm(np.diff(walk, axis=0), axis=1).cumsum()]
    marks, stride = np.linspace(0, along[-1], 4 * len(edges), retstep=True)
    starts = along[::2].copy()
    reached = np.searchsorted(starts, marks, "right") - 1
    return Boundary(edges, starts, reached, float(stride), inner.bounds)


def shares_inside(boundary: Boundary, starts: Array, ends: Array) -> Array:
    """Of the line from each start to its end. A single start serves for all."""
    lines = np.hstack(np.broadcast_arrays(starts, ends), dtype=float)
    shares = np.zeros(len(lines))
    _add_crossings(np.ascontiguousarray(lines), boundary, shares)
    return np.where(shares > 1e-9, np.minimum(shares, 1), 0)


def all_shares(boundary: Boundary, points: Array) -> Array:
    """`shares_inside` between every two points."""
    shares = np.zeros((len(points), len(points)))
    for at, point in enumerate(points):
        shares[at, at:] = shares[at:, at] = shares_inside(boundary, point, points[at:])
    return shares


@kernel
def _add_crossings(lines: Array, boundary: Boundary, shares: Array) -> None:
    """Add the place along each line at which it leaves the zone, less that at which it enters.

    From a vertex that is some way off a line, the boundary needs at least that far to reach it.
    The edges on that stretch are skipped, so finer edges take hardly longer.
    """
    edges, along, reached, stride, (west, south, east, north) = boundary
    for at in range(len(lines)):
        x, y, end_x, end_y = lines[at]
        dx, dy = end_x - x, end_y - y
        beside = max(x, end_x) < west or min(x, end_x) > east
        if beside or max(y, end_y) < south or min(y, end_y) > north or dx == dy == 0:
            continue
        edge, per_length = 0, 1 / np.sqrt(dx * dx + dy * dy)
        while edge < len(edges):
            ax, ay = edges[edge, 0] - x, edges[edge, 1] - y
            bx, by = edges[edge, 2] - x, edges[edge, 3] - y
            a_left, b_left = dx * ay - dy * ax, dx * by - dy * bx
            if (a_left > 0) != (b_left > 0):
                place = min(1.0, max(0.0, (ax * by - ay * bx) / (b_left - a_left)))
                shares[at] += place if b_left > 0 else -place
            clear = (along[edge] + 0.999 * abs(a_left) * per_length) / stride
            if not clear < len(reached):
                break
            edge = max(edge + 1, reached[int(clear)])


def ways_round(zone: Any, points: Array) -> Array:
    """The length of the shortest way between each two points outside the zone, or infinity."""
    import shapely

    outline, (before, corners, after) = _outline(zone)
    boundary, points = boundary_of(outline), points.copy()
    # A point that is outside the zone must be outside its coarser outline too.
    caught = shapely.contains_xy(outline, *points.T) & ~shapely.contains_xy(zone, *points.T)
    exits = shapely.shortest_line(shapely.points(points[caught]), outline.boundary)
    points[caught] = shapely.get_coordinates(exits)[1::2]

    def in_sight(point: Array) -> tuple[Array, Array]:
        """The corners that a taut way can go to, which it touches in passing, and how far."""
        ahead = corners - point
        sides = _cross(ahead, before - corners), _cross(ahead, after - corners)
        touched = np.flatnonzero((np.minimum(*sides) > -1e-3) | (np.maximum(*sides) < 1e-3))
        seen = touched[shares_inside(boundary, point, corners[touched]) == 0]
        return seen, np.linalg.norm(ahead[seen], axis=1)

    links = np.full((len(corners), len(corners)), np.inf)
    for at, (seen, metres) in enumerate(map(in_sight, corners)):
        links[at, seen] = metres
    between = shortest_path(csgraph_from_dense(links, null_value=np.inf))

    def onward(table: Array, sight: tuple[Array, Array]) -> Array:
        return (table[sight[0]] + sight[1][:, None]).min(axis=0, initial=np.inf)

    sights = list(map(in_sight, points))
    from_corners = np.column_stack([onward(between, sight) for sight in sights])
    ways = cdist(points, points)
    for at, sight in enumerate(sights):
        blocked = at + np.flatnonzero(shares_inside(boundary, points[at], points[at:]))
        ways[at, blocked] = ways[blocked, at] = onward(from_corners, sight)[blocked]
    return ways


def _outline(zone: Any) -> tuple[Any, Array]:
    """A coarser zone, and its outward corners, each between the vertices before and after it.

    It is not widened, which would close a road that runs into the zone but is exempt from it.
    """
    outline = zone.simplify(SLIVER / 4)
    for distance in (SLIVER / 2, -SLIVER / 2):
        outline = outline.buffer(distance, join_style="mitre")
    for share in COARSENESS:
        coarse = outline.simplify(share * np.sqrt(zone.area))
        turns = [[np.roll(ring[:-1], by, axis=0) for by in (1, 0, -1)] for ring in rings(coarse)]
        every: Array = np.concatenate(turns, axis=1)
        before, corners, after = every
        outward = _cross(corners - before, after - corners) > 0
        if outward.sum() <= MOST_CORNERS:
            return coarse, every[:, outward]
    raise InputError(
        f"the zone has {outward.sum():,} corners that a way round it could pass, and the limit is "
        f"{MOST_CORNERS:,}. Join its pieces and smooth its edge, or give a network="
    )


def _cross(one: Array, other: Array) -> Array:
    return one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0]

"""A road network, and its segments."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from reevrp.engine._kernel import Array
from reevrp.problem._errors import InputError


@dataclass(frozen=True, eq=False)
class Network:
    """Directed roads in metres and seconds, from `read_tntp`, `read_graphml` or `generate_city`.

    Zone centroids are not nodes, so no path can cross one.

    Attributes
    ----------
    node_ids, xy
        Each node's name and position: metres, or longitude and latitude if `geographic`.
        Positions are NaN if the source has none.
    tails, heads, metres, seconds
        Each link's ends, as positions among the nodes, and its length and time.
    zone_xy, zone_demand
        Each zone's centre, and its weight when customers are drawn.
    coordinate_scale
        Metres to one unit of the source file's x, and of its y.
    zone_ids, connectors
        Each zone's name, and a row of tail, head, metres and seconds for each link of a centroid.
        An end is the position of a node, or -1 minus that of a zone.
    """

    node_ids: Array
    xy: Array
    tails: Array
    heads: Array
    metres: Array
    seconds: Array
    zone_xy: Array
    zone_demand: Array
    geographic: bool = False
    coordinate_scale: tuple[float, float] = (1.0, 1.0)
    zone_ids: Array = field(default_factory=lambda: np.empty(0, str))
    connectors: Array = field(default_factory=lambda: np.empty((0, 4)))

    @property
    def located(self) -> bool:
        """Whether the nodes have coordinates."""
        return not np.isnan(self.xy[:1]).any()

    def check_located(self) -> None:
        """Refuse to go on without coordinates."""
        if not self.located:
            raise InputError("the network has no coordinates; read it with its file of nodes")

    @property
    def straight_metres(self) -> Array:
        """How far apart each link's ends are."""
        points = on_sphere(self.xy) if self.geographic else self.xy
        return np.linalg.norm(points[self.tails] - points[self.heads], axis=1)

    @cached_property
    def connected(self) -> Array:
        """The nodes of the largest part in which each can reach every other."""
        size = len(self.xy)
        links = sparse.coo_array((np.ones(len(self.tails)), (self.tails, self.heads)), (size, size))
        _, part = connected_components(links, connection="strong")
        return np.flatnonzero(part == np.bincount(part).argmax())

    @cached_property
    def segments(self) -> Array:
        """The two ends of each road in that part, ignoring direction."""
        ends = np.sort(np.column_stack([self.tails, self.heads]), axis=1)
        usable = np.isin(ends, self.connected).all(axis=1) & (ends[:, 0] != ends[:, 1])
        return np.unique(ends[usable], axis=0)

    @cached_property
    def midpoints(self) -> Array:
        """The middle of each segment."""
        self.check_located()
        return self.xy[self.segments].mean(axis=1)

    def from_source(self, xy: Array) -> Array:
        """Points in the coordinates of the source file, as the network holds them."""
        return xy * self.coordinate_scale

    def flattened(self) -> "Network":
        """In metres. Degrees are projected onto a plane, which is close enough within a city."""
        self.check_located()
        if not self.geographic:
            return self
        scale = metres_a_degree(self.xy[:, 1].mean())
        planar = {"xy": self.xy * scale, "zone_xy": self.zone_xy * scale}
        return replace(self, **planar, geographic=False, coordinate_scale=scale)

    def cut(self, longest: float) -> "Network":
        """With each road that is over `longest` metres from end to end cut into equal pieces."""
        self.check_located()
        xy, chains, links = list(self.xy), {}, list(zip(self.tails, self.heads, strict=True))
        for low, high in np.unique(np.sort(links), axis=0):
            first, pieces = len(xy), math.ceil(math.dist(xy[low], xy[high]) / longest)
            xy.extend(np.linspace(xy[low], xy[high], pieces + 1)[1:-1])
            chains[low, high] = chain = [low, *range(first, len(xy)), high]
            chains[high, low] = chain[::-1]
        paths = [chains[link] for link in links]
        parts = [len(path) - 1 for path in paths]
        return replace(
            self,
            node_ids=np.append(self.node_ids, [f"cut-{n}" for n in range(len(self.xy), len(xy))]),
            xy=np.array(xy),
            tails=np.concatenate([path[:-1] for path in paths]),
            heads=np.concatenate([path[1:] for path in paths]),
            metres=np.repeat(self.metres / parts, parts),
            seconds=np.repeat(self.seconds / parts, parts),
        )

    def __repr__(self) -> str:
        return f"<Network: {len(self.xy):,} nodes, {len(self.tails):,} links>"


EARTH_RADIUS = 6_371_008.8


def metres_a_degree(latitude: float) -> tuple[float, float]:
    """Of longitude and of latitude."""
    degree = np.radians(EARTH_RADIUS)
    return degree * np.cos(np.radians(latitude)), degree


def on_sphere(lon_lat: Array) -> Array:
    """Points in space, in metres, so that straight lines rank neighbours on the globe."""
    lon, lat = np.radians(lon_lat).T
    return EARTH_RADIUS * np.column_stack(
        [np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    )

"""A made-up city, for running the study without any download."""

import numpy as np

from reevrp.network._network import Network
from reevrp.problem._units import METRES


def generate_city(*, blocks: int = 16, block_miles: float = 1.5, seed: int = 1) -> Network:
    """A crooked grid of `blocks` a side, denser in the middle, with a fast road every fifth line.

    Quickest paths detour by the fast roads, so distances break the triangle inequality, as they
    do in the authors' instances.
    """
    rng = np.random.default_rng(seed)
    side, block = blocks + 1, block_miles * METRES["mi"]
    grid = np.indices((side, side)).reshape(2, -1).T
    xy = (grid + rng.uniform(-0.2, 0.2, grid.shape)) * block
    node = np.arange(side * side).reshape(side, side)
    starts = np.append(node[:, :-1], node.T[:, :-1])
    ends = np.append(node[:, 1:], node.T[:, 1:])
    line = np.tile(np.repeat(np.arange(side), blocks), 4)
    tails, heads = np.append(starts, ends), np.append(ends, starts)
    metres = np.linalg.norm(xy[tails] - xy[heads], axis=1)
    mph = np.where(line % 5 == 3, 55, 28) * rng.uniform(0.85, 1.1, len(tails))
    zone_xy = (np.indices((blocks, blocks)).reshape(2, -1).T + 0.5) * block
    from_centre = np.linalg.norm(zone_xy - xy.mean(axis=0), axis=1) / (blocks * block)
    demand = np.exp(-4 * from_centre) * rng.lognormal(0, 0.8, len(zone_xy))
    seconds = 3600 * metres / (mph * METRES["mi"])
    return Network(
        (node.ravel() + 1).astype(str), xy, tails, heads, metres, seconds, zone_xy, demand
    )

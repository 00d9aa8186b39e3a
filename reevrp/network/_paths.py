"""Quickest paths, and the distances along them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from reevrp.engine._kernel import Array, inline, kernel
from reevrp.network._network import Network, on_sphere
from reevrp.problem._errors import InputError

FARTHEST_NODE = 5000
"""Metres. A point that is farther from every node is off the network."""


class SortedLinks(NamedTuple):
    """Links sorted by tail: those of node i are `first[i]` up to `first[i + 1]`."""

    first: Array
    heads: Array
    metres: Array
    seconds: Array


def road_graph(network: Network, *, midpoints: bool = False, reverse: bool = False) -> SortedLinks:
    """The network for searching.

    With `midpoints`, segment s gains the node `len(network.xy) + s`. A truck leaves it in any
    direction that the road runs.
    """
    tails, heads, metres, seconds = network.tails, network.heads, network.metres, network.seconds
    size = len(network.xy)
    if midpoints:
        codes = network.segments @ [size, 1]
        wanted = np.minimum(tails, heads) * size + np.maximum(tails, heads)
        kept = np.isin(wanted, codes)
        middle = size + np.searchsorted(codes, wanted[kept])
        tails, heads = np.append(tails[kept], middle), np.append(middle, heads[kept])
        metres, seconds = np.tile(metres[kept] / 2, 2), np.tile(seconds[kept] / 2, 2)
        size += len(codes)
    if reverse:
        tails, heads = heads, tails
    return _graph(size, tails, heads, metres, seconds)


def _graph(size: int, tails: Array, heads: Array, metres: Array, seconds: Array) -> SortedLinks:
    order = np.argsort(tails, kind="stable")
    first = np.searchsorted(tails[order], np.arange(size + 1))
    return SortedLinks(first, heads[order].astype(np.int64), metres[order], seconds[order])


def nearest_nodes(network: Network, xy: Array, names: Sequence[str]) -> Array:
    """The well-connected node nearest each point, which has one of these `names` in an error."""
    network.check_located()
    nodes = network.xy[network.connected]
    if network.geographic:
        nodes, xy = on_sphere(nodes), on_sphere(xy)
    metres, nearest = KDTree(nodes).query(xy)
    if metres[at := int(np.argmax(metres > FARTHEST_NODE))] > FARTHEST_NODE:
        raise InputError(
            f"{names[at]} lies {metres[at] / 1000:.0f} km from the network's nearest node. Are its "
            "coordinates swapped, or in another unit than the network's file?"
        )
    return network.connected[nearest]


def quickest_paths(graph: SortedLinks, origins: Array, targets: Array) -> tuple[Array, Array]:
    """Metres and seconds from each origin to each target; infinite where there is no path."""
    metres, seconds = np.empty((2, len(origins), len(targets)))
    targets = np.asarray(targets, np.int64)
    wanted = np.zeros(len(graph.first) - 1, bool)
    wanted[targets] = True
    for row, origin in enumerate(origins):
        length, time = _dijkstra(graph, int(origin), wanted)
        metres[row], seconds[row] = length[targets], time[targets]
    return metres, seconds


def travel_between(network: Network, places: Array) -> tuple[Array, Array]:
    """Metres and seconds between places: positions among the nodes, which the zones follow.

    A centroid is split into a node to leave from and one to arrive at, so no path crosses it.
    """
    nodes, zones = len(network.xy), len(network.zone_ids)
    tails, heads = network.connectors[:, :2].astype(np.int64).T
    graph = _graph(
        nodes + 2 * zones,
        np.append(network.tails, np.where(tails < 0, nodes - 1 - tails, tails)),
        np.append(network.heads, np.where(heads < 0, nodes + zones - 1 - heads, heads)),
        np.append(network.metres, network.connectors[:, 2]),
        np.append(network.seconds, network.connectors[:, 3]),
    )
    metres, seconds = quickest_paths(graph, places, places + zones * (places >= nodes))
    together = places[:, None] == places
    metres[together] = seconds[together] = 0
    return metres, seconds


@kernel
def _dijkstra(graph: SortedLinks, origin: int, wanted: Array) -> tuple[Array, Array]:
    """Unlike scipy's, this carries the distance along, and stops at the last wanted node."""
    metres, seconds = np.full(len(wanted), np.inf), np.full(len(wanted), np.inf)
    keys, nodes = np.empty(len(graph.heads) + 1), np.empty(len(graph.heads) + 1, np.int64)
    metres[origin] = seconds[origin] = keys[0] = 0.0
    nodes[0], size, waiting = origin, 1, wanted.sum()
    while size and waiting:
        time, node = keys[0], nodes[0]
        size -= 1
        _sift_down(keys, nodes, size)
        if time > seconds[node]:
            continue
        waiting -= wanted[node]
        for link in range(graph.first[node], graph.first[node + 1]):
            head, arrival = graph.heads[link], time + graph.seconds[link]
            if arrival < seconds[head]:
                seconds[head], metres[head] = arrival, metres[node] + graph.metres[link]
                _push(keys, nodes, size, arrival, head)
                size += 1
    return metres, seconds


@inline
def _push(keys: Array, nodes: Array, at: int, key: float, node: int) -> None:
    while at and keys[(at - 1) >> 1] > key:
        parent = (at - 1) >> 1
        keys[at], nodes[at], at = keys[parent], nodes[parent], parent
    keys[at], nodes[at] = key, node


@inline
def _sift_down(keys: Array, nodes: Array, size: int) -> None:
    """Fill the heap's empty root with its last entry, which lies at `size`."""
    at, child = 0, 1
    while child < size:
        child += keys[child + 1] < keys[child]
        if keys[child] >= keys[size]:
            break
        keys[at], nodes[at] = keys[child], nodes[child]
        at, child = child, 2 * child + 1
    keys[at], nodes[at] = keys[size], nodes[size]

"""Where the depots stand, and which customers each one serves."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.optimize import linprog

from reevrp.engine._kernel import Array
from reevrp.io.tables._records import read_amounts
from reevrp.io.tables._sheet import open_sheet
from reevrp.network._network import Network
from reevrp.network._paths import nearest_nodes, quickest_paths, road_graph
from reevrp.problem._errors import InputError


def place_depots(network: Network, counts: Mapping[str, int], *, seed: int = 1) -> pd.DataFrame:
    """Put each provider's depots at road nodes drawn at random: `provider`, `node`, `x`, `y`.

    Real depots stand where land is to be had, not at the centres of their customers.
    """
    providers = np.repeat(list(counts), list(counts.values()))
    if len(providers) > len(network.connected):
        raise InputError(f"{len(providers)} depots do not fit on {len(network.connected)} nodes")
    nodes = np.random.default_rng(seed).choice(network.connected, len(providers), replace=False)
    x, y = network.xy[nodes].T
    return snap_depots(network, pd.DataFrame({"provider": providers, "x": x, "y": y}))


def read_depots(
    network: Network, path: str | Path, *, encoding: str | None = None, decimal: str | None = None
) -> pd.DataFrame:
    """Depots from a table of `provider`, `x` and `y`, in the coordinates of the network's file."""
    sheet = open_sheet(path, encoding, decimal)
    if not (sites := read_amounts(sheet, "a site of {}", ["provider", "x", "y"], signed=True)):
        raise InputError(f"{path} lists no depots")
    providers, xy = zip(*sites, strict=True)
    x, y = network.from_source(np.array(xy)).T
    return snap_depots(network, pd.DataFrame({"provider": providers, "x": x, "y": y}))


def snap_depots(network: Network, sites: pd.DataFrame) -> pd.DataFrame:
    """Move sites to their nearest road `node`, and name each by its provider and a number."""
    number = sites.groupby("provider").cumcount() + 1
    names = [f"{provider}-{n:02}" for provider, n in zip(sites["provider"], number, strict=True)]
    node = nearest_nodes(network, sites[["x", "y"]].to_numpy(float), names)
    x, y = network.xy[node].T
    columns = {"provider": sites["provider"].to_numpy(), "node": node, "x": x, "y": y}
    return pd.DataFrame(columns, pd.Index(names, name="depot"))


def round_trips(network: Network, nodes: Array) -> Array:
    """Seconds from each of `nodes` to the middle of each segment and back."""
    middles = len(network.xy) + np.arange(len(network.segments))
    out, back = (
        quickest_paths(road_graph(network, midpoints=True, reverse=reverse), nodes, middles)[1]
        for reverse in (False, True)
    )
    return out + back


def assign_customers(
    network: Network, customers: pd.DataFrame, depots: pd.DataFrame, *, capacity_factor: float = 2
) -> pd.Series:
    """Each customer's depot, by least total out-and-back time (Section 6.1).

    No depot takes more than `capacity_factor` times an equal share of its provider's customers.
    """
    if capacity_factor < 1:
        raise InputError(f"a depot capacity factor of {capacity_factor} cannot serve everyone")
    seconds = round_trips(network, depots["node"].to_numpy())
    assigned = pd.Series("", customers.index, name="depot")
    for provider, own in customers.sort_values("segment", kind="stable").groupby("provider"):
        sites = np.flatnonzero(depots["provider"] == provider)
        if not len(sites):
            raise InputError(f"{provider} has customers and no depot")
        segments, counts = np.unique(own["segment"], return_counts=True)
        capacity = math.ceil(capacity_factor * len(own) / len(sites))
        flow = _transport(seconds[np.ix_(sites, segments)].T, counts, capacity)
        assigned[own.index] = np.repeat(np.tile(depots.index[sites], len(segments)), flow)
    return assigned


def _transport(cost: Array, supply: Array, capacity: int) -> Array:
    """A transportation problem in HiGHS. Its vertices are whole numbers of customers."""
    sources, sinks = cost.shape
    result = linprog(
        cost.ravel(),
        A_ub=sparse.kron(np.ones((1, sources)), sparse.eye_array(sinks)),
        b_ub=np.full(sinks, capacity),
        A_eq=sparse.kron(sparse.eye_array(sources), np.ones((1, sinks))),
        b_eq=supply,
        method="highs-ds",
        options={"presolve": False},
    )
    if not result.success:
        raise RuntimeError(f"HiGHS could not assign the customers: {result.message}")
    return np.asarray(np.rint(result.x), int)

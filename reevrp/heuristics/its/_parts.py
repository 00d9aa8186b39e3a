"""Some neighbouring routes of a large plan, as a small problem of their own."""

from typing import NamedTuple

import numpy as np

from reevrp.engine._kernel import Array
from reevrp.engine._model import Model
from reevrp.heuristics._rings import Rings, empty_rings
from reevrp.heuristics.its._tabu import settle

LEAST_STOPS = (30, 60, 120, 240)
"""A part has one of these sizes. Small parts are searched well, and large ones let stops and
vehicles move far."""
FEWEST_ROUTES = 3


class Part(NamedTuple):
    """`nodes` gives each of its nodes' number in the whole plan. Its model's depot is 0 too."""

    model: Model
    rings: Rings
    nodes: Array


def cut_out(model: Model, rings: Rings, rng: np.random.Generator) -> Part:
    """The routes that pass nearest to a random stop, their vehicles, and a spare of each type."""
    places, routes = len(model.stops), rings.routes
    route_of, apart = rings.nodes["route"][1:places], np.full(len(routes), np.inf)
    np.minimum.at(apart, route_of, model.arcs["distance"][rng.integers(1, places), 1:])
    used = np.flatnonzero(routes["size"])
    nearest = used[np.argsort(apart[used], kind="stable")]
    enough = 1 + np.searchsorted(routes["size"][nearest].cumsum(), rng.choice(LEAST_STOPS))
    taken = nearest[: max(FEWEST_ROUTES, enough)]

    types = model.types.copy()
    has_spare = rings.usage["used"][:-1] < types["count"]
    types["count"] = np.bincount(routes["kind"][taken], minlength=len(types)) + has_spare
    stops = np.r_[0, 1 + np.flatnonzero(np.isin(route_of, taken))]
    own_model = model._replace(
        arcs=model.arcs[np.ix_(stops, stops)],
        stops=model.stops[stops],
        types=types[types["count"] > 0],
    )
    own_rings = empty_rings(own_model, int(rng.integers(2**62)))
    slots = np.r_[taken, np.flatnonzero(routes["size"] == 0)][: len(own_rings.routes)]
    nodes, own_number = np.r_[stops, places + slots], np.zeros_like(rings.best)
    own_number[nodes] = np.arange(len(nodes))
    settle(own_model, own_rings, own_number[rings.nodes["next"][nodes]])
    return Part(own_model, own_rings, nodes)


def put_back(model: Model, rings: Rings, part: Part) -> None:
    """Replace the part's routes by its best ones."""
    stored = rings.nodes["next"].copy()
    stored[part.nodes] = part.nodes[part.rings.best]
    settle(model, rings, stored)

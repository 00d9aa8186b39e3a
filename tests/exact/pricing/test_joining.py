"""Joining among thousands of labels, against trying every pair."""

import numba
import numpy as np
import pytest
from scipy.spatial.distance import cdist

from reevrp import Fleet, Instance
from reevrp.engine._run import Run
from reevrp.exact import _parameters
from reevrp.exact._columns import make_columns
from reevrp.exact._problem import build_problem
from reevrp.exact._proof import LANES
from reevrp.exact.cuts._rank1 import CutTable, MemoryCut
from reevrp.exact.pricing._graphs import Duals
from reevrp.exact.pricing._labels import best_join
from reevrp.exact.pricing._pricer import Pricer

PLACES = 15
joined = numba.njit(lambda *arguments: best_join(*arguments))


def many_labels(rng):
    """Both halves for an REEV, under a dozen strong and rank-1 cuts."""
    points = rng.uniform(0, 9000, (PLACES, 2))
    distance = cdist(points, points) * rng.uniform(1, 1.3, (PLACES, PLACES))
    demand = np.append(0, rng.integers(1, 5, PLACES - 1))
    fleet = Fleet(capacity=28, shift_hours=3, evs=2, ev_range=15)
    instance = Instance(
        distance=distance, time=distance / 12, demand=demand, service_time=200 * demand, fleet=fleet
    )
    problem = build_problem(instance, "direct", 30.0)
    members = np.pad(rng.random((12, PLACES - 1)) < 0.25, [(0, 0), (1, 0)]).astype(np.uint8)
    cuts = [MemoryCut(stops, 1 + at % 2, None) for at, stops in enumerate(members)]
    masks = CutTable(cuts, PLACES).masks(rng.uniform(50, 400, len(cuts)))
    duals = Duals(rng.uniform(500, 700, problem.usable.shape), masks, 0.0)
    pricer = Pricer(problem, Run(instance, None), 100_000)
    graphs = pricer.maker.graphs(1, duals, problem.usable[1])
    return problem, duals, graphs[0], pricer.labeller.halves(graphs, 1e9, 100_000)


def to_the_depot(store, index):
    label = store.labels[index]
    return [label["place"], *to_the_depot(store, label["parent"])] if index else []


@pytest.mark.parametrize("seed", range(3))
def test_a_label_joins_its_cheapest_mate(seed, monkeypatch):
    monkeypatch.setattr(_parameters, "FIRST_NG_SIZE", 8)
    rng = np.random.default_rng(seed)
    problem, duals, graph, halves = many_labels(rng)
    forward, backward, compared = halves.forward, halves.backward, 0
    opposite = backward.labels[: backward.sizes[0]]
    assert np.bincount(opposite["place"]).max() > 2 * LANES**2  # three summaries at one place
    for index in rng.integers(1, forward.sizes[0], 60):
        label, head = forward.labels[index], rng.integers(1, PLACES)
        arc = graph.arcs[label["place"], head]
        fits = (opposite["place"] == head) & ~(
            backward.bits[: len(opposite), 0] & forward.bits[index, 0]
        ).astype(bool)
        for resource in "critical", "other":
            fits &= label[resource] + arc[resource] + opposite[resource] <= 1
        paths = np.zeros((fits.sum(), 2 * PLACES), np.uint8)
        for path, mate in zip(paths, np.flatnonzero(fits), strict=True):
            stops = to_the_depot(forward, index)[::-1] + to_the_depot(backward, mate)
            path[: len(stops)] = stops
        if not len(paths):
            assert joined(graph, forward, index, head, backward, 1e9, False)[1] == -1
            continue
        least = duals.reduced_costs(make_columns(problem, paths, 1)).min()
        # A threshold just above the best route lets the summaries rule out the most.
        for threshold in 1e9, least + 1e-3:
            cost, _ = joined(graph, forward, index, head, backward, threshold, False)
            assert cost == pytest.approx(least, abs=1e-6)
        compared += 1
    assert compared > 10

import math
import os
import signal

import numpy as np
import pytest
from brute_force import mixed_instance, mixed_optimum
from paper_types import like_papers

from reevrp import Fleet, Instance, check, solve
from reevrp.engine._run import Run
from reevrp.heuristics.lns import _parts
from reevrp.heuristics.lns._cooling import Annealing
from reevrp.heuristics.lns._search import improve

MIXED = Fleet(
    types=[
        like_papers("van", "bev", count=1, capacity=60, ev_range=40),
        like_papers("truck", "reev", count=5, capacity=120),
        like_papers("lorry", "cv", count=19, capacity=150),
    ]
)


def depot(size, windows=False):
    """At 300 stops, the load fills about two thirds of the fleet."""
    rng = np.random.default_rng(size)
    xy = rng.uniform(0, 20_000, (size + 1, 2))
    metres = np.linalg.norm(xy[:, None] - xy, axis=2) * rng.uniform(1, 1.2, (size + 1,) * 2)
    opens = rng.uniform(1, 5, size + 1) * 3600
    spans = np.column_stack([opens, opens + 3 * 3600])
    spans[0] = 0, 12 * 3600
    return Instance(
        distance=metres,
        time=metres / 12,
        demand=np.append(0, rng.integers(1, 15, size)),
        service_time=300,
        fleet=MIXED,
        windows=spans if windows else None,
    )


@pytest.mark.parametrize("workers", [2, 3])
@pytest.mark.parametrize(("size", "windows"), [(25, False), (300, False), (300, True)])
def test_a_seed_repeats_and_the_steps_add_up(size, windows, workers, monkeypatch):
    instance, side_by_side, busy = depot(size, windows), Run.side_by_side, []

    def count_and_work(run, work, items):
        items = list(items)
        busy.append(len(items))
        return side_by_side(run, work, items)

    monkeypatch.setattr(Run, "side_by_side", count_and_work)
    one, two = (solve(instance, iterations=12_001, workers=workers) for _ in range(2))
    assert one.routes == two.routes and one.details["iterations"] == 12_001
    assert check(instance, one.routes) == pytest.approx(one.trace["cost"].iloc[-1])
    assert one.cost < solve(instance, iterations=0).cost
    assert max(busy) == workers


@pytest.mark.parametrize("windows", [False, True])
def test_workers_match_brute_force(windows):
    for seed in range(20):
        plan = solve(mixed_instance(seed, windows), iterations=12_000, workers=2)
        assert (plan.cost or math.inf) == pytest.approx(mixed_optimum(seed, windows)), seed


@pytest.mark.parametrize("count", [2, 3, 5])
def test_parts_share_out_every_stop_and_every_vehicle(count):
    search = Annealing(Run(depot(300), None, count), 1, None, 0, math.inf)
    parts = _parts.divide(search, count)
    assert sorted(np.concatenate([part.stops for part in parts])) == list(range(1, 301))
    types = np.concatenate([part.model.types for part in parts])
    for vehicle in search.model.types:
        assert types["count"][types["capacity"] == vehicle["capacity"]].sum() == vehicle["count"]
    # Each part has the vehicles of its own routes, so none loses by the division.
    assert sum(part.best().cost for part in parts) == pytest.approx(search.first.cost)


def test_routes_along_a_road_are_split_in_the_middle():
    miles = np.arange(12.0)
    stops = [np.array([2 * at, 2 * at + 1]) for at in range(6)]
    for seed in range(10):
        rng = np.random.default_rng(seed)
        groups = _parts.split(stops, np.arange(6), 2, np.abs(miles[:, None] - miles) ** 2, rng)
        assert sorted(sorted(group) for group in groups) == [[0, 1, 2], [3, 4, 5]]


@pytest.mark.parametrize("size", [25, 300])
def test_ctrl_c_keeps_what_the_workers_found(size, monkeypatch):
    instance, log = depot(size), Run.log
    first = solve(instance, iterations=0).cost
    sent = []

    def log_and_interrupt(run):
        log(run)
        if run.counts["iterations"] and not sent:
            sent.append(run.cost)
            os.kill(os.getpid(), signal.SIGINT)

    monkeypatch.setattr(Run, "log", log_and_interrupt)
    plan = solve(instance, iterations=10**6, workers=2)
    assert plan.interrupted and plan.cost <= sent[0] * (1 + 1e-9) < first


def test_the_pool_has_each_set_of_stops_once():
    routes = improve(Run(depot(25), None, workers=2), 1, None, 12_000, math.inf)
    assert len({frozenset(route) for route in routes.tolist()}) == len(routes) > 20

"""Seeded solves of each method, whose results are stored with its revision.

After a change that alters them, raise the number in reevrp/engine/_revisions.py and run
`python tests/seeded_solves.py METHOD`. A new case can be stored at the same revision.
"""

import functools
import hashlib
import json
import sys
from pathlib import Path

import numpy as np
from paper_types import like_papers

import reevrp
from reevrp import Fleet, Instance, solve
from reevrp.engine._revisions import SCENARIOS, revision
from reevrp.problem._extensions import extensions

FOLDER = Path(__file__).with_name("trajectories")


def depot(stops, seed, fleet, windows=False, closed=0.0):
    """Whole metres and seconds, which every processor computes alike, on one-way detours."""
    rng = np.random.default_rng([stops, seed])
    xy = rng.integers(0, 25_000, (stops + 1, 2))
    metres = np.abs(xy[:, None] - xy).sum(axis=2) + rng.integers(0, 1500, (stops + 1,) * 2)
    seconds = metres // 12 + rng.integers(0, 60, metres.shape)
    demand = np.append(0, rng.integers(1, 12, stops))
    opens = np.append(0, rng.integers(1, 6, stops) * 3600.0)
    return Instance(
        distance=np.where(rng.random(metres.shape) < closed, np.inf, metres),
        time=seconds,
        demand=demand,
        service_time=demand * 180,
        service_distance=demand * 50,
        windows=np.column_stack([opens, opens + 7200 + 86_400 * (opens == 0)]) if windows else None,
        fleet=fleet,
    )


def mixed(**costs):
    van = like_papers("van", "bev", count=2, capacity=40, ev_range=70, **costs)
    hybrid = like_papers("hybrid", "reev", count=2, capacity=60, shift_hours=7, **costs)
    return Fleet(types=[van, hybrid, like_papers("truck", "cv", capacity=90, **costs)])


def long_vans(**changes):
    """For 50 stops or more on a route."""
    terms = WAGES | {"capacity": 500, "shift_hours": 45} | changes
    return Fleet(types=[like_papers("van", "cv", **terms)])


PAPER = Fleet(evs=3, capacity=80, shift_hours=8)
BEVS = Fleet(evs=3, ev_type="bev", ev_range=60, capacity=60)
DIESEL = Fleet(capacity=50)
ALL_REEV = Fleet(evs=30, cvs=0, capacity=60, ev_range=45)
TIGHT = Fleet(evs=2, cvs=3, capacity=54)
FIXED = Fleet(evs=2, capacity=80, ev_fixed_cost=30, cv_fixed_cost=20)
DEAR = Fleet(capacity=200, cv_fixed_cost=500)
WAGES = {"fixed_cost": 40, "hour_cost": 30}
TRIPS = WAGES | {"max_trips": 3, "reload_minutes": 20}

CASES = {
    "scenarios": {"a generated depot": (None, {})},
    "lns": {
        "one cooling": (lambda: depot(100, 1, PAPER), {"iterations": 20_000}),
        "population": (lambda: depot(50, 2, PAPER), {"iterations": 40_000}),
        "population, recombined": (lambda: depot(80, 2, PAPER), {"iterations": 125_000}),
        "population, two workers": (
            lambda: depot(50, 2, BEVS),
            {"iterations": 40_000, "workers": 2},
        ),
        "large": (lambda: depot(400, 3, PAPER), {"iterations": 20_000}),
        "large, two workers": (lambda: depot(400, 3, BEVS), {"iterations": 20_000, "workers": 2}),
        "tight fleet": (lambda: depot(40, 4, TIGHT), {"iterations": 5000}),
        "closed arcs": (lambda: depot(40, 5, DIESEL, closed=0.3), {"iterations": 5000}),
        "mixed": (lambda: depot(80, 6, mixed()), {"iterations": 10_000}),
        "windows": (lambda: depot(80, 7, PAPER, windows=True), {"iterations": 10_000}),
        "mixed, windows": (lambda: depot(300, 8, mixed(), windows=True), {"iterations": 5000}),
        "fixed costs": (lambda: depot(300, 9, FIXED), {"iterations": 10_000}),
        "dear vehicles": (lambda: depot(300, 12, DEAR, windows=True), {"iterations": 10_000}),
        "wages, windows": (lambda: depot(60, 9, mixed(**WAGES), True), {"iterations": 10_000}),
        "trips, windows": (lambda: depot(60, 10, mixed(**TRIPS), True), {"iterations": 10_000}),
        "long routes": (lambda: depot(260, 13, long_vans()), {"iterations": 60_000}),
        "long routes, from a draft": (
            lambda: depot(260, 13, long_vans(capacity=330, max_trips=2, reload_minutes=20)).replace(
                traffic=reevrp.Traffic([3600, 10_800], [0.5, 1])
            ),
            {"iterations": 1000},
        ),
        "traffic, trips, two workers": (
            lambda: depot(300, 11, mixed(**TRIPS)).replace(
                traffic=reevrp.Traffic([3600, 10_800], [0.5, 1])
            ),
            {"iterations": 10_000, "workers": 2},
        ),
    },
    "its": {
        "small": (lambda: depot(25, 1, PAPER), {"iterations": 3000}),
        "medium": (lambda: depot(50, 2, PAPER), {"iterations": 3000}),
        "another seed": (lambda: depot(50, 2, PAPER), {"iterations": 3000, "seed": 7}),
        "large": (lambda: depot(300, 3, PAPER), {"iterations": 1000}),
        "BEVs": (lambda: depot(50, 4, BEVS), {"iterations": 2000}),
        "diesel": (lambda: depot(50, 5, DIESEL), {"iterations": 2000}),
        "all REEVs": (lambda: depot(50, 6, ALL_REEV), {"iterations": 2000}),
        "tight fleet": (lambda: depot(40, 4, TIGHT), {"iterations": 2000}),
        "closed arcs": (lambda: depot(40, 5, DIESEL, closed=0.3), {"iterations": 2000}),
        "fixed costs": (lambda: depot(50, 9, FIXED), {"iterations": 2000}),
    },
    "bpc": {
        "REEVs": (lambda: depot(25, 1, PAPER), {}),
        "REEVs, ipec": (lambda: depot(20, 1, PAPER), {"formulation": "ipec"}),
        "BEVs": (lambda: depot(25, 2, BEVS), {}),
        "BEVs, ipec": (lambda: depot(20, 2, BEVS), {"formulation": "ipec"}),
        "diesel": (lambda: depot(35, 3, DIESEL), {}),
        "all REEVs": (lambda: depot(25, 4, ALL_REEV), {}),
        "all REEVs, ipec": (lambda: depot(16, 4, ALL_REEV), {"formulation": "ipec"}),
        "closed arcs": (lambda: depot(25, 5, DIESEL, closed=0.3), {}),
        "mixed": (lambda: depot(22, 6, mixed()), {}),
        "a quick bound": (lambda: depot(60, 8, DIESEL), {"iterations": 1}),
        "wages": (lambda: depot(18, 7, mixed(**WAGES)), {}),
    },
}


@functools.cache
def trajectory(method, case):
    """The plan, and a hash of every cost and bound on the way to it."""
    if method == "scenarios":
        return shared_scenarios()
    build, options = CASES[method][case]
    plan = solve(build(), method, **{"iterations": 20} | options)
    path = plan.trace.drop(columns="seconds").to_csv(float_format="%.7g")
    routes = repr([(route.type, route.stops) for route in plan.routes])
    is_extended = np.isinf(plan.instance.distance).any() or bool(extensions(plan.instance))
    return {
        "revision": revision(method, plan.instance.fleet, is_extended),
        "cost": round(plan.cost, 6),
        "routes": hashlib.sha256(routes.encode()).hexdigest()[:12],
        "trace": hashlib.sha256(path.encode()).hexdigest()[:12],
    }


def shared_scenarios():
    """With no iterations, so that only the savings plan of `lns` has a part in it."""
    region = reevrp.study.build_region({"customers": 600})
    sections = {"scenarios": {"baseline": {"evs": 1}}, "search": {"budget": {"iterations": 0}}}
    rows = reevrp.study.solve_depot(region, "Red-01", energy={}, **sections)
    return {"revision": SCENARIOS, **rows[["search_cost", "cost"]].sum().round(4)}


def stored(method):
    return json.loads((FOLDER / f"{method}.json").read_text())


def check_revisions(old, new):
    """A result may change only with its revision."""
    for case in old.keys() & new.keys():
        if new[case] != old[case] and new[case]["revision"] <= old[case]["revision"]:
            sys.exit(f"{case!r} changed, so raise its revision above {old[case]['revision']}")


if __name__ == "__main__":
    for method in sys.argv[1:]:
        cases = {case: trajectory(method, case) for case in CASES[method]}
        check_revisions(stored(method), cases)
        (FOLDER / f"{method}.json").write_text(json.dumps(cases, indent=1) + "\n")

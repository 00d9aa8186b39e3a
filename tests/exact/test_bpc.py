"""The heuristic is switched off here, or its optimal plan would hide a bound that is too high."""

import gc
import math
from itertools import combinations, pairwise, permutations

import numpy as np
import pytest
from brute_force import mixed_instance, mixed_optimum, optimum, random_instance
from paper_types import like_papers
from scipy import sparse
from scipy.optimize import milp

from reevrp import Fleet, Instance, Route, solve
from reevrp.engine._run import Run
from reevrp.exact import _branching, _parameters, _search, _tree
from reevrp.exact._columns import columns_for, model_rows
from reevrp.exact._flow import flow_bound
from reevrp.exact._master import Master, Stopped
from reevrp.exact._problem import build_problem
from reevrp.exact._separation import Separator
from reevrp.exact.cuts._rank1 import CutTable
from reevrp.exact.pricing._graphs import Duals
from reevrp.exact.pricing._pricer import Pricer
from reevrp.problem._routes import positions

FORMULATIONS = ["direct", "ipec"]
RELAXED = {"FOLDED_ASYMMETRY": math.inf, "RELAXED_NG_SIZE": 2, "RELAXED_COLUMNS": 2}
"""Settings under which the relaxation of a small case differs from it, as that of a large does."""


@pytest.fixture(autouse=True)
def no_heuristic(monkeypatch, line):
    solve(line, "bpc")
    monkeypatch.setattr(_search.lns, "improve", lambda *_: np.zeros((0, 1), int))


@pytest.fixture
def sample():
    """The middle third of a long sweep's cases. tests/check_exact.py takes them all."""
    return lambda cases: cases[len(cases) // 3 : 2 * len(cases) // 3]


def assert_proves(instance, formulation, best, **options):
    plan = solve(instance, "bpc", formulation=formulation, time_limit=600, **options)
    assert plan.status == ("infeasible" if best == math.inf else "optimal"), instance.name
    if best < math.inf:
        assert plan.cost == pytest.approx(best, rel=1e-7), instance.name
        assert best * (1 - 2e-7) <= plan.lower_bound
        assert plan.trace["lower_bound"].max() <= best * (1 + 1e-12)
    return plan.details


def test_both_formulations_match_brute_force(sample):
    for seed in sample(range(250)):
        instance = random_instance(seed)
        best = optimum(instance)
        for formulation in FORMULATIONS:
            assert_proves(instance, formulation, best)


@pytest.fixture(scope="module")
def harder():
    instances = [random_instance(seed, 10) for seed in range(1000, 1060)]
    instances = [i.replace(capacity=min(i.fleet.capacity, 18)) for i in instances]
    return [(instance, optimum(instance)) for instance in instances]


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize(
    ("settings", "used"),
    [
        ({"ENUMERATION_PATHS": 0, "RANK1_A_ROUND": 0}, "nodes"),
        ({"ENUMERATION_PATHS": 0}, "rank1_cuts"),
        ({"ENUMERATION_PATHS": 0, "CAPACITY_A_ROUND": 0}, "strong_cuts"),
        ({"MIP_COLUMNS": 0, "RANK1_A_ROUND": 0}, "enumerations"),
        ({}, "enumerations"),
    ],
    ids=["branching", "cuts", "strong-cuts", "enumerated-branching", "mip"],
)
def test_each_way_of_closing_the_gap(monkeypatch, harder, sample, formulation, settings, used):
    for name, value in settings.items():
        monkeypatch.setattr(_parameters, name, value)
    for name, value in RELAXED.items():
        monkeypatch.setattr(_parameters, name, value)
    counts = []
    for instance, best in sample(harder):
        # A plan a little dearer than the optimum, so that fixing and enumeration have a gap.
        start = solve(instance, "its", iterations=15)
        counts.append(assert_proves(instance, formulation, best, start=start).get(used, 0))
    assert sum(count > (used == "nodes") for count in counts) >= 3


@pytest.mark.parametrize(
    "settings",
    [{}, {"ENUMERATION_PATHS": 0}, {"MIP_COLUMNS": 0, "RANK1_A_ROUND": 0} | RELAXED],
    ids=["mip", "cuts", "enumerated-branching"],
)
def test_any_mix_of_vehicles_matches_brute_force(monkeypatch, sample, settings):
    for name, value in settings.items():
        monkeypatch.setattr(_parameters, name, value)
    counts = []
    for seed in sample(range(80)):
        instance, best = mixed_instance(seed), mixed_optimum(seed)
        counts.append(assert_proves(instance, "direct", best))
        # From a poor plan, so that fixing and enumeration have a gap.
        counts.append(assert_proves(instance, "direct", best, start=solve(instance, iterations=0)))
    used = "nodes" if "ENUMERATION_PATHS" in settings else "enumerations"
    assert sum(count.get(used, 0) > (used == "nodes") for count in counts) >= 3


def test_a_slower_route_does_not_stand_in_for_a_longer_one():
    """Round one way is shorter, and the other way so much quicker that it is cheaper."""
    metres, seconds = np.full((4, 4), 10.0), np.full((4, 4), 3600.0)
    for stop in range(4):
        metres[stop, (stop + 1) % 4], seconds[stop, stop - 1] = 9, 60
    van = like_papers("van", "cv", diesel_cost=1, hour_cost=5.5, shift_hours=99)
    instance = Instance(distance=metres, time=seconds, demand=1, fleet=Fleet(types=[van], unit="m"))
    problem = build_problem(instance, "direct", 60)
    duals = Duals(np.zeros(problem.usable.shape), CutTable([], 4).masks(np.zeros(0)), 0.0)
    pricer = Pricer(problem, Run(instance, None), 5000)
    _, routes = pricer.reduce(0, duals, problem.usable, 1e9, [], 5000)
    whole = routes[np.flatnonzero(routes.visits().sum(axis=1) == 3)]
    assert whole.cost.min() / problem.scale == pytest.approx(40 + 5.5 * 4 / 60)


def test_a_bound_is_valid_wherever_the_solve_stops(monkeypatch, harder):
    solve_lp, bounds = Master.solve, set()
    for limit in (1, 3, 6, 12, 20):
        for instance, best in harder[:12]:
            calls = iter(range(limit))

            def limited(master, calls=calls):
                if next(calls, None) is None:
                    raise Stopped
                solve_lp(master)

            monkeypatch.setattr(Master, "solve", limited)
            plan = solve(instance, "bpc")
            assert (plan.lower_bound or 0) <= best * (1 + 1e-12)
            bounds.add(plan.lower_bound)
    assert len(bounds) > 20


def test_the_memory_limit_stops_with_a_bound_and_a_reason(harder):
    instance, best = next(
        (i, best) for i, best in harder if i.fleet.cvs is None and best < math.inf
    )
    start = solve(instance, "its", iterations=100)
    plan = solve(instance, "bpc", memory_limit=1e-7, start=start)
    assert plan.status == "feasible" and "memory limit" in plan.reason
    assert 0 < plan.lower_bound <= best


def test_the_cap_on_labels_is_not_blamed_on_the_memory_limit(harder, monkeypatch):
    instance, best = next((i, b) for i, b in harder if i.fleet.cvs is None and b < math.inf)
    monkeypatch.setattr(_parameters, "MAX_LABELS", 10)
    plan = solve(instance, "bpc", memory_limit=1000)
    assert "more than 10 labels" in plan.reason and "memory limit" not in plan.reason
    assert plan.lower_bound <= best


@pytest.mark.parametrize("seed", [3, 4])
def test_above_64_stops_it_proves_the_optimum_of_a_plain_integer_program(seed):
    """An ng-set then takes a second word. With at most three stops a route, all can be listed.

    With these seeds the solver's first plan is not optimal, so a bound that is too high would show.
    """
    rng, size = np.random.default_rng(seed), 70
    xy = rng.integers(0, 100, (size + 1, 2))
    metres = np.abs(xy[:, None] - xy).sum(axis=2) + rng.integers(0, 15, (size + 1, size + 1))
    demand = np.append(0, rng.integers(8, 20, size))
    costs = {"electric_cost": 1, "extender_cost": 2, "diesel_cost": 3.1}
    fleet = Fleet(unit="m", capacity=31, evs=6, ev_range=120, **costs)
    shortest = {}
    for count in (1, 2, 3):
        for stops in combinations(range(1, size + 1), count):
            if demand[[*stops]].sum() <= fleet.capacity:
                orders = permutations(stops)
                shortest[stops] = min(metres[[0, *o], [*o, 0]].sum() for o in orders)
    visits = sparse.lil_array((size, len(shortest)))
    for column, stops in enumerate(shortest):
        visits[np.array(stops) - 1, column] = 1
    lengths = np.array(list(shortest.values()))
    cost = np.append(3.1 * lengths, lengths + np.maximum(0, lengths - 120))
    rows = [(sparse.hstack([visits, visits]), 1, 1), (np.repeat([0, 1], len(lengths)), 0, 6)]
    best = milp(cost, constraints=rows, integrality=1, options={"mip_rel_gap": 0}).fun
    plan = solve(Instance(distance=metres, time=metres, demand=demand, fleet=fleet), "bpc")
    assert plan.trace["cost"].max() > best + 1 and plan.status == "optimal"
    assert plan.cost == pytest.approx(best) == plan.lower_bound


def test_whole_costs_round_the_bound_up():
    rng = np.random.default_rng(3)
    for _ in range(25):
        metres = rng.integers(1, 12, (8, 8))
        fleet = Fleet(capacity=3, unit="m", diesel_cost=1)
        instance = Instance(distance=metres, time=metres, demand=1, fleet=fleet)
        plan = solve(instance, "bpc", start=solve(instance, "its", iterations=3))
        assert plan.lower_bound == plan.cost == optimum(instance)


def whole_case(seed, **prices):
    """Seven stops on three trucks, and a poor plan to start from."""
    metres = np.random.default_rng(seed).integers(1, 12, (8, 8))
    fleet = Fleet(capacity=3, unit="m", **{"diesel_cost": 1, **prices})
    start = [Route("cv", tuple(stops)) for stops in ("123", "456", "7")]
    return Instance(distance=metres, time=metres, demand=1, fleet=fleet), start


REEVS = {"evs": 2, "ev_range": 9, "electric_cost": 1, "extender_cost": 2, "diesel_cost": 3}


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize(
    "prices",
    [
        {"cv_fixed_cost": 3.3e6},
        {"cv_fixed_cost": 3.3e6, "ev_fixed_cost": 3.3e6, **REEVS},
        {"cv_fixed_cost": 1e12, "diesel_cost": 1e6},
    ],
    ids=["just-under-1e7", "reevs", "common-divisor"],
)
def test_large_whole_costs_are_proved_to_the_last_unit(prices, formulation):
    for seed in range(10):
        instance, start = whole_case(seed, **prices)
        plan = solve(instance, "bpc", start=start, formulation=formulation)
        assert plan.status == "optimal" and plan.lower_bound == plan.cost == optimum(instance)


@pytest.mark.parametrize("fixed", [4e6, 1e8, 1e13])
@pytest.mark.parametrize("prices", [{}, REEVS], ids=["cvs", "reevs"])
def test_whole_costs_too_large_to_resolve_are_not_called_optimal(prices, fixed):
    for seed in range(5):
        instance, start = whole_case(seed, cv_fixed_cost=fixed, ev_fixed_cost=fixed, **prices)
        plan = solve(instance, "bpc", start=start)
        assert plan.status == "feasible" and "last unit" in plan.reason
        assert plan.cost * (1 - 2e-7) <= plan.lower_bound <= optimum(instance)


def test_costs_are_whole_in_any_unit():
    # 49 metres at 7 a kilometre is not whole, and a whole number of kilometres is.
    fleet = Fleet(unit="km", diesel_cost=7)
    for metres, step in ((49, 0), (9000, 63)):
        arcs = np.full((3, 3), metres)
        instance = Instance(distance=arcs, time=arcs, demand=1, fleet=fleet)
        assert build_problem(instance, "direct", math.inf).cost_step == step


def test_a_first_plan_far_too_dear_does_not_blunt_the_proof():
    rng = np.random.default_rng(5)
    for _ in range(10):
        time = rng.uniform(1, 9, (8, 8))
        metres = np.where(np.eye(8, k=1), 1e9, time)
        fleet = Fleet(capacity=3, unit="m", diesel_cost=1)
        instance = Instance(distance=metres, time=time, demand=1, fleet=fleet)
        start = [Route("cv", tuple(stops)) for stops in ("123", "456", "7")]
        assert_proves(instance, "direct", optimum(instance), start=start)


@pytest.mark.parametrize("seed", [90, 105])
def test_a_node_that_was_closed_at_too_coarse_a_scale_proves_nothing(seed):
    """The plans are near ties, which HiGHS cannot tell apart at the scale of the first."""
    time = 1000 + np.random.default_rng(seed).uniform(0, 1, (8, 8))
    metres, fleet = np.where(np.eye(8, k=1), 1e9, time), Fleet(capacity=3, unit="m", diesel_cost=1)
    instance = Instance(distance=metres, time=time, demand=1, fleet=fleet)
    start = [Route("cv", tuple(stops)) for stops in ("123", "456", "7")]
    assert_proves(instance, "direct", optimum(instance), start=start)


def test_a_better_plan_from_an_unfinished_mip_does_not_end_the_solve(monkeypatch):
    solve_integer, gains = Master.solve_integer, []

    def unfinished(master, *arguments):
        chosen = solve_integer(master, *arguments)[1]
        gains.append(len(chosen) > 0)
        return False, chosen

    monkeypatch.setattr(Master, "solve_integer", unfinished)
    monkeypatch.setattr(_parameters, "CHEAP_FIXING_GAP", 9)
    for seed in range(20):
        rng, fleet = np.random.default_rng(seed), Fleet(capacity=9, unit="m", diesel_cost=1)
        metres, demand = rng.integers(5, 30, (10, 10)), np.append(0, rng.integers(2, 6, 9))
        instance = Instance(distance=metres, time=metres, demand=demand, fleet=fleet)
        plan = solve(instance, "bpc", start=solve(instance, iterations=0))
        assert plan.status == "optimal" and plan.cost == optimum(instance), plan.reason
    assert sum(gains) >= 3


DEAR = {"CHEAP_LABELS": 0, "DEAR_LABELS": 0, "STOP_MEMORY_LABELS": 0}
DEAR |= {"ENUMERATION_PATHS": 0, "EARLY_SCORE": 0.01, "EARLY_LABELS": 0, "FLOW_STOPS_A_ROUTE": 0}
DEAR |= {"ROUGH_GAP": 1, "FIXING_POWER": 0.1} | RELAXED
"""Settings under which a small case is treated as a hard one of 100 stops is."""


@pytest.mark.parametrize("workers", [1, 2])
def test_what_only_hard_cases_call_on_matches_brute_force(monkeypatch, harder, workers):
    for name, value in DEAR.items():
        monkeypatch.setattr(_parameters, name, value)
    mixed = [(mixed_instance(seed), mixed_optimum(seed)) for seed in range(40)]
    nodes = []
    for instance, best in (harder + mixed)[workers - 1 :: 2]:
        start = solve(instance, iterations=0)
        details = assert_proves(instance, "direct", best, start=start, workers=workers)
        nodes.append(details.get("nodes", 0))
    assert sum(count > 1 for count in nodes) >= 3


def test_pricing_that_runs_out_of_labels_retreats_and_still_proves(monkeypatch, harder):
    for name, value in (DEAR | {"LABELS_TO_RETREAT": 70, "LABEL_GROWTH": 0.1}).items():
        monkeypatch.setattr(_parameters, name, value)
    roll_back, causes = Separator.roll_back, []

    def counted(separator):
        causes.append(separator.pricer.blames_ng)
        return roll_back(separator)

    monkeypatch.setattr(Separator, "roll_back", counted)
    for instance, best in harder[:16]:
        assert_proves(instance, "direct", best, start=solve(instance, iterations=0))
    assert 3 <= sum(causes) <= len(causes) - 3


def test_symmetric_cases_match_brute_force(monkeypatch):
    monkeypatch.setattr(_parameters, "ENUMERATION_PATHS", 0)
    for seed in range(30):
        instance = random_instance(seed, 8)
        instance.distance = np.minimum(instance.distance, instance.distance.T)
        instance.time = np.minimum(instance.time, instance.time.T)
        assert_proves(instance, "direct", optimum(instance), start=solve(instance, iterations=0))


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_the_flow_bound_holds_and_keeps_an_optimal_plan(harder, formulation):
    mixed = [(mixed_instance(seed), mixed_optimum(seed)) for seed in range(30)]
    shares = []
    for instance, best in harder[:30] + mixed * (formulation == "direct"):
        plan = solve(instance, iterations=3000)
        if plan.cost is None or plan.cost > best * (1 + 1e-9):
            continue
        problem, run = build_problem(instance, formulation, best), Run(instance, None)
        routes = [
            np.argsort(problem.model.original)[tour] for tour in positions(instance, plan.routes)
        ]
        columns = columns_for(problem, np.array([np.pad(r, (0, 11 - len(r))) for r in routes]))
        flow = flow_bound(problem, run, model_rows(problem), columns)
        # Whatever type drives it, each arc of the plan has at least the least reduced cost.
        least = np.where(problem.usable, flow.reduced, np.inf).min(axis=0)
        arcs = sum(least[arc] for route in routes for arc in pairwise([0, *route, 0]))
        assert flow.bound + arcs <= best * problem.scale * (1 + 1e-9)
        assert problem.most_routes(best) >= len(routes)
        shares.append(flow.bound / problem.scale / best)
    assert len(shares) >= 15 and np.median(shares) > 0.7


@pytest.mark.parametrize("workers", [1, 2])
def test_a_budget_of_nodes_repeats_exactly(monkeypatch, workers):
    monkeypatch.undo()
    for name, value in (DEAR | {"HEURISTIC_DELAY": 0, "MAX_FIRST_STEPS": 20}).items():
        monkeypatch.setattr(_parameters, name, value)
    instance = random_instance(1003, 16).replace(cvs=None, capacity=18)
    one, two = (solve(instance, "bpc", iterations=3, workers=workers) for _ in range(2))
    assert (one.routes, one.lower_bound) == (two.routes, two.lower_bound)
    assert one.trace.drop(columns="seconds").equals(two.trace.drop(columns="seconds"))
    assert one.details["nodes"] >= 1


def test_a_number_of_vehicles_is_tried_in_a_wider_box(monkeypatch, harder):
    """In the usual box, one vehicle fewer looks cheap, as the box's sides cover the stops."""
    for name in ("RANK1_A_ROUND", "ENUMERATION_PATHS", "CAPACITY_A_ROUND"):
        monkeypatch.setattr(_parameters, name, 0)
    gain, pairs = _branching._Prober._gain, []

    def both_ways(prober, branch, room, pricings, hopeless):
        if room > 1 and not pricings:
            pairs.append([gain(prober, branch, times, 0, 0.0) for times in (1, room)])
        return gain(prober, branch, room, pricings, hopeless)

    monkeypatch.setattr(_branching._Prober, "_gain", both_ways)
    for instance, _ in harder[:30]:
        solve(instance, "bpc", iterations=1, start=solve(instance, iterations=200))
    usual, wide = np.array(pairs).T
    assert (wide >= usual - 1e-6).all() and (wide > usual + 0.1).any()


@pytest.mark.parametrize("workers", [1, 2])
def test_a_finished_solve_frees_its_labels_without_a_garbage_collection(harder, workers):
    """Python may put that off for many solves, each of which can leave a gigabyte."""
    gc.collect()
    gc.disable()
    try:
        for instance, _ in harder[:5]:
            solve(instance, "bpc", workers=workers)
        assert not [held for held in gc.get_objects() if type(held) in (Pricer, Master)]
    finally:
        gc.enable()


def test_the_pool_holds_back_routes_that_only_scaled_duals_favour():
    """A short route of type k_g has a negative cost. Adding and purging it would never end."""
    fleet = Fleet(capacity=18, evs=2, ev_range=60, electric_cost=0.01, extender_cost=0.3)
    instance = random_instance(1005, 8)
    instance.fleet = fleet
    tree = _tree.Tree(Run(instance, None), build_problem(instance, "ipec", 90.0), 1, 1e9)
    node, generator, master = tree.open[0][2], tree.generator, tree.master
    master.load(node.lp, generator.box_width(node))
    generator.converge(node, True)
    pairs = columns_for(tree.problem, np.array([*permutations(range(1, 9), 2)]))
    known, keys = set(master.columns.keys()), pairs.keys()
    generator.pool = pairs[(pairs.cost < 0) & [key not in known for key in keys]]
    assert len(generator.pool) and master.is_feasible()
    assert not generator._take_from_pool(node, master.duals_from(0 * master.row_duals), 1)

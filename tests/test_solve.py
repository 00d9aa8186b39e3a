"""What users of routing solvers run into, for every method."""

import copy
import math
import os
import pickle
import signal
import threading

import numpy as np
import pytest
from brute_force import optimum, random_instance
from numba.core import event
from seeded_solves import PAPER, depot

from reevrp import Fleet, InputError, Instance, Route, check, solve, sweep
from reevrp._solve import prepare
from reevrp.engine import _run
from reevrp.engine._run import Run

METHODS = {
    "lns": {"method": "lns", "iterations": 2000},
    "its": {"method": "its", "iterations": 2000},
    "direct": {"method": "bpc", "formulation": "direct"},
    "ipec": {"method": "bpc", "formulation": "ipec"},
}


@pytest.fixture(params=METHODS)
def options(request):
    return METHODS[request.param]


def from_matrix(matrix, demand=1, **fleet):
    fleet = Fleet(**{"unit": "m", "diesel_cost": 1} | fleet)
    return Instance(distance=matrix, time=matrix, demand=demand, fleet=fleet)


def scattered(size, seed=0):
    rng = np.random.default_rng(seed)
    xy = rng.uniform(0, 30_000, (size + 1, 2))
    metres = np.linalg.norm(xy[:, None] - xy, axis=2)
    demand = np.append(0, rng.integers(1, 15, size))
    fleet = Fleet(evs=3, shift_hours=8)
    return Instance(
        distance=metres, time=metres / 12, demand=demand, service_time=240 * demand, fleet=fleet
    )


def test_the_reev_takes_the_longer_route(line, options):
    plan = solve(line, **options)
    assert plan.cost == pytest.approx(16.7)
    assert {(r.vehicle, frozenset(r.stops)) for r in plan.routes} == {
        ("reev", frozenset("ab")),
        ("cv", frozenset("cd")),
    }
    assert plan.status == ("optimal" if options["method"] == "bpc" else "feasible")
    assert (plan.lower_bound is None) == (options["method"] != "bpc")


def test_a_dear_ev_stays_at_home(line, options):
    # The REEV saves 16 - 4.7 USD going east.
    assert solve(line.replace(ev_fixed_cost=11), **options).cost == pytest.approx(27.7)
    assert solve(line.replace(ev_fixed_cost=12), **options).summary()["ev_vehicles"] == 0


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"capacity": 9}, "stop 'a' has 10 packages"),
        ({"shift_hours": 0.8}, "stop 'b' takes at least"),
        ({"ev_type": "bev", "evs": 4, "cvs": 0}, "stop 'b' is at least 40 mi"),
        ({"cvs": 0}, "need at least 2 vehicles"),
        ({"cvs": 0, "evs": 0}, "no vehicles"),
    ],
)
def test_infeasible_comes_with_a_reason(line, options, changes, reason):
    plan = solve(line.replace(**changes), **options)
    assert (plan.status, plan.cost, plan.routes) == ("infeasible", None, ())
    assert reason in plan.reason


def test_only_a_proof_says_infeasible(options):
    # Three stops of 6 fit the total capacity of 20, but not two trucks of 10.
    plan = solve(from_matrix(np.ones((4, 4)), 6, capacity=10, cvs=2), **options)
    if options["method"] == "bpc":
        assert plan.status == "infeasible" and "2 CVs" in plan.reason
    else:
        assert plan.status == "unknown" and "over the capacity" in plan.reason


def test_a_route_exactly_at_every_limit_is_kept(options):
    # 0.1 + 0.1 + 0.1 is more than 0.3 in floating point.
    fleet = {"capacity": 0.3, "shift_hours": 0.3 / 3600, "ev_range": 0.3}
    instance = from_matrix(
        np.full((3, 3), 0.1), [0, 0.1, 0.2], evs=1, cvs=0, ev_type="bev", **fleet
    )
    assert len(solve(instance, **options).routes) == 1


@pytest.mark.parametrize("absent", [math.nan, math.inf, 2147483647])
def test_a_stop_reached_only_through_another(options, absent):
    matrix = np.full((4, 4), 5.0)
    matrix[[0, 3, 2, 2], [2, 2, 0, 1]] = absent
    plan = solve(from_matrix(matrix), **options)
    assert plan.routes == (Route("cv", ("1", "2", "3")),) and plan.cost == 20
    matrix[1, 2] = absent
    assert "no arcs lead from the depot to stop '2'" in solve(from_matrix(matrix), **options).reason


def test_stops_at_one_address_and_at_the_depot(options):
    x = np.array([0, 0, 7, 7, 7])
    assert solve(from_matrix(np.abs(x[:, None] - x), [0, 1, 0, 0, 1]), **options).cost == 14
    assert solve(from_matrix(np.zeros((4, 4)), 0), **options).cost == 0


def test_no_stops_and_one_stop(options):
    plan = solve(from_matrix([[0]], cvs=0), **options)
    assert (plan.status, plan.cost, plan.summary()["vehicles"]) == ("optimal", 0, 0)
    assert solve(from_matrix([[0, 3], [4, 0]]), **options).cost == 7


def test_there_is_a_plan_at_any_time_limit(options):
    instance = scattered(200)
    plan = solve(instance, **options | {"iterations": None, "time_limit": 0})
    assert plan.status == "feasible" and check(instance, plan.routes) == plan.cost


def test_the_time_limit_ends_an_endless_budget(options):
    plan = solve(scattered(200), **options | {"iterations": 10**12, "time_limit": 0.3})
    assert plan.status == "feasible" and not plan.interrupted
    assert plan.details.get("iterations", 0) < 10**12


def test_ctrl_c_keeps_the_plan_and_the_bound(line, options, monkeypatch):
    solve(line, **options)
    interrupt, log = threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)), Run.log

    def log_and_interrupt(run):
        """Once there is something to keep, however slow the machine."""
        log(run)
        if not interrupt.ident and (options["method"] != "bpc" or run.lower_bound is not None):
            interrupt.start()

    monkeypatch.setattr(Run, "log", log_and_interrupt)
    try:
        plan = solve(scattered(200), **options | {"iterations": None, "time_limit": 3600})
    finally:
        interrupt.cancel()
    assert plan.interrupted and plan.status == "feasible"
    assert (plan.lower_bound is not None) == (options["method"] == "bpc")


def test_a_warm_start_never_comes_back_worse(options):
    instance = scattered(40)
    start = solve(instance, iterations=7000)
    for seed in range(3):
        budget = {"time_limit": 0.05} if options["method"] == "bpc" else {"iterations": 50}
        assert solve(instance, **options | budget, start=start, seed=seed).cost <= start.cost


def test_a_start_may_break_limits_but_not_skip_stops(line, options):
    assert solve(line, **options, start=[Route("cv", tuple("abcd"))]).cost == pytest.approx(16.7)
    too_many = [Route("cv", (stop,)) for stop in "abcd"]
    assert solve(line.replace(cvs=1), **options, start=too_many).cost == pytest.approx(16.7)
    with pytest.raises(InputError, match="stop 'd' 0 times"):
        solve(line, **options, start=[Route("cv", tuple("abc"))])


@pytest.mark.parametrize(("method", "iterations"), [("lns", 9000), ("its", 500)])
def test_a_seed_repeats(method, iterations):
    instance = scattered(40)
    plans = [solve(instance, method, iterations=iterations, seed=4) for _ in range(2)]
    assert plans[0].routes == plans[1].routes
    assert plans[0].details["iterations"] == iterations
    assert plans[0].trace["cost"].is_monotonic_decreasing
    assert plans[0].trace["cost"].iloc[-1] == pytest.approx(plans[0].cost)
    assert len({solve(instance, method, iterations=60, seed=seed).cost for seed in range(4)}) > 1


@pytest.mark.parametrize(
    "bad",
    [{"method": "x"}, {"formulation": "x"}, {"time_limit": -1}, {"iterations": 1.5}, {"seed": -1}],
)
def test_bad_options_are_named(line, bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        solve(line, **bad)


def test_too_many_stops_for_the_papers_formulation():
    with pytest.raises(InputError, match="at most 250"):
        solve(scattered(251), "bpc", formulation="ipec")


@pytest.mark.parametrize(
    ("parameter", "values"),
    [
        ("evs", [0, 1, 2, 3, 9]),
        ("ev_range", [10, 11, 12, 13]),
        ("shift_hours", [7, 7.1, 7.2, 7.3]),
        ("capacity", [60, 61, 62, 63]),
        ("drop_time", [30, 20, 10, 0]),
    ],
)
def test_a_sweep_never_rises_with_more_room(parameter, values):
    table = sweep(scattered(60), parameter, values, method="its", iterations=30)
    assert list(table[parameter]) == values and table["cost"].is_monotonic_decreasing
    assert [check(plan.instance, plan.routes) for plan in table["plan"]] == list(table["cost"])


def test_a_sweep_reports_infeasible_values_and_bad_names():
    instance = random_instance(1).replace(cvs=None)
    table = sweep(instance, "capacity", [0.5, 30], iterations=100)
    assert list(table["status"]) == ["infeasible", "feasible"] and "capacity" in table["reason"][0]
    with pytest.raises(InputError, match="cannot change 'range'"):
        sweep(instance, "range", [1])


@pytest.mark.parametrize("method", ["lns", "its", "bpc"])
def test_a_solve_ends_on_reaching_its_target(method):
    instance = random_instance(3, 9).replace(cvs=None)
    best = optimum(instance)
    # Without the target, a heuristic would go on for a day.
    plan = solve(instance, method, time_limit=86_400, target_cost=best * (1 + 1e-7))
    assert plan.cost == pytest.approx(best) and not plan.interrupted


@pytest.mark.parametrize(
    "option", [{"workers": 0}, {"workers": 1.5}, {"target_cost": "5"}, {"target_cost": math.nan}]
)
def test_bad_workers_and_targets_are_named(line, option):
    with pytest.raises(InputError, match=next(iter(option))):
        solve(line, **option)


def test_a_second_ctrl_c_keeps_the_plan(line, monkeypatch):
    """The solver is slow to stop, so the second one comes while it is waited for."""
    run, released = Run(line, None), threading.Event()
    monkeypatch.setattr(_run, "GRACE", 3600)

    def solver():
        run.offer([[1, 2], [3, 4]])
        os.kill(os.getpid(), signal.SIGINT)
        while not run.halt[0]:
            released.wait(0.01)
        os.kill(os.getpid(), signal.SIGINT)
        released.wait(0.2)

    try:
        run.watch(solver, False)
    except KeyboardInterrupt:
        pytest.fail("the second Ctrl-C got through")
    finally:
        released.set()
    assert run.interrupted and check(line, run.routes()) == pytest.approx(16.7)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda one: pickle.loads(pickle.dumps(one))])
@pytest.mark.parametrize("method, windows", [("lns", False), ("lns", True), ("its", False)])
def test_nothing_is_compiled_on_the_clock_even_for_a_copy(clone, method, windows):
    instance = clone(depot(30, 1, PAPER, windows))
    prepare([instance], {"method": method})
    with event.install_recorder("numba:compiler_lock") as compiling:
        solve(instance, method, iterations=500)
    assert not compiling.buffer


def test_a_misspelt_option_that_is_passed_on_lists_the_known_ones(line):
    with pytest.raises(TypeError, match="no option 'timelimit'.*time_limit, iterations"):
        prepare([line], {"timelimit": 1})

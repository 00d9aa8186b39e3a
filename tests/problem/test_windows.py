"""Windows on the line of conftest.py, where a mile takes a minute and a stop ten."""

import math

import numpy as np
import pytest
from brute_force import least_duration, mixed_instance

from reevrp import Fleet, InputError, Instance, Route, check, read_plan, solve
from reevrp.problem._routes import Tour

OPEN = (np.nan, np.nan)


def timed(line, **hours):
    windows = 3600 * np.array([hours.get(stop, OPEN) for stop in line.ids])
    arrays = ("distance", "time", "demand", "service_time", "ids", "fleet")
    return Instance(**{name: getattr(line, name) for name in arrays}, windows=windows)


def test_a_truck_leaves_as_late_as_helps_and_then_waits(line):
    # To start at a by 9:00 it leaves at 8:50. It reaches b at 9:20, and waits until 10:00.
    instance = timed(line, depot=(7, 18), a=(8, 9), b=(10, 11))
    plan = solve(instance, iterations=300)
    east = plan.stop_sheet().query("vehicle == 'reev'")
    assert list(east["stop"]) == ["a", "b", "depot"] and set(east["left_depot"]) == {"08:50:00"}
    assert list(east["arrival"]) == ["09:00:00", "09:20:00", "10:30:00"]
    assert list(east["wait_minutes"]) == [0, 40, 0]
    assert list(60 * east["leave_hours"]) == pytest.approx([20, 80, 100])
    paid = check(instance.replace(**{"reev.hour_cost": 6}), plan.routes)
    assert paid == pytest.approx(plan.cost + 10)
    with pytest.raises(InputError, match="over the shift limit of 1.5 h"):
        check(instance.replace(shift_hours=1.5), plan.routes)
    with pytest.raises(InputError, match="reaches 'a' at 10:20:00, after its window closes at 09"):
        check(instance, [Route("reev", ("b", "a")), Route("cv", ("c", "d"))])


def test_durations_match_a_search_over_start_times():
    rng, outcomes = np.random.default_rng(0), []
    for seed in range(300):
        instance = mixed_instance(seed, windows=True)
        tour = list(rng.permutation(7)[: rng.integers(1, 5)] + 1)
        if np.isfinite(instance.time).all():
            totals = Tour(instance, tour).totals(instance.fleet.types[0])
            seconds = math.inf if totals.late else totals.seconds
            assert seconds == pytest.approx(least_duration(instance, tour))
            outcomes.append(seconds == math.inf)
    assert 30 < sum(outcomes) < len(outcomes) - 30


def test_stops_that_nothing_can_serve_are_named_or_left_out(line, tmp_path):
    instance = timed(line, depot=(8, 17), b=(7, 8.25), d=(16.75, 18))
    refused = solve(instance, iterations=10)
    assert refused.status == "infeasible" and "'b' cannot be reached before 08:20" in refused.reason
    assert "leave_out" in refused.reason
    plan = solve(instance, iterations=100, leave_out=True)
    assert sorted(stop for route in plan.routes for stop in route.stops) == ["a", "c"]
    assert list(plan.left_out) == ["b", "d"] and "until 17:10:00" in plan.left_out["d"]
    plan.save(tmp_path / "plan.json")
    assert read_plan(tmp_path / "plan.json", instance).left_out == plan.left_out
    assert not instance.left_out and instance.size == 4


def test_only_lns_takes_windows(line):
    for method in ("its", "bpc"):
        with pytest.raises(InputError, match="does not cover delivery windows. Use method='lns'"):
            solve(timed(line, a=(8, 9)), method)
    assert timed(line).windows is None
    with pytest.raises(InputError, match="'a' cannot open at 09:00:00 and close at 08:00:00"):
        timed(line, a=(9, 8))


def bare(time, windows, **fleet):
    return Instance(distance=time, time=time, demand=1, windows=windows, fleet=Fleet(**fleet))


def test_a_shortcut_that_opens_too_late_is_no_way_in():
    time = [[0, 100, 5000], [100, 0, 100], [100, 100, 0]]
    for opens, left_out in ((8000, ["2"]), (800, [])):
        instance = bare(time, [OPEN, (opens, 9000), (0, 1000)])
        plan = solve(instance, iterations=200, leave_out=True)
        assert plan.status == "feasible" and list(plan.left_out) == left_out


def test_the_search_is_no_more_lenient_than_the_checker():
    # One route would take 4,800 s, which is 0.000012 s over this shift.
    windows = [OPEN, (32_400, 32_400), (36_000, 36_000)]
    for hours, routes in ((1.33333333, 2), (4 / 3, 1)):
        instance = bare(np.full((3, 3), 600), windows, shift_hours=hours, cv_fixed_cost=10)
        assert len(solve(instance, iterations=200).routes) == routes


@pytest.mark.filterwarnings("error")
def test_a_missing_arc_is_named_with_windows_too():
    instance = bare([[0, 1, 1], [1, 0, np.inf], [1, 1, 0]], [OPEN, (5, 9), OPEN])
    with pytest.raises(InputError, match="missing arc from '1' to '2'"):
        check(instance, [Route("cv", ("1", "2"))])

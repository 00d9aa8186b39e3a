import math

import numpy as np
import pytest

from reevrp import Fleet, InputError, Instance, Plan, Route, check, solve

EAST, WEST = ("a", "b"), ("c", "d")


def test_cost_has_two_rates(line):
    # East is 33 electric miles and 7 on the extender; west is 30 diesel miles.
    routes = [Route("reev", EAST), Route("cv", WEST)]
    assert check(line, routes) == pytest.approx(3.3 + 1.4 + 12)
    fixed = line.replace(ev_fixed_cost=5, cv_fixed_cost=2)
    assert check(fixed, routes) == pytest.approx(16.7 + 7)


@pytest.mark.parametrize(
    ("changes", "routes", "fault"),
    [
        ({}, [("cv", EAST)], "stop 'c' is not visited"),
        ({}, [("cv", EAST), ("cv", WEST), ("cv", "a")], "stop 'a' is visited 2 times"),
        ({}, [("cv", "abc"), ("cv", "d")], "route 1 carries 30 packages"),
        ({}, [("reev", EAST), ("reev", WEST)], "2 routes use a 'reev' and the fleet has 1"),
        ({}, [("bev", EAST), ("cv", WEST)], "'bev' and the fleet has 0"),
        ({}, [("cv", ("a", "depot"))], "'depot' is not a stop"),
        ({"cvs": 1}, [("cv", EAST), ("cv", WEST)], "2 routes use a 'cv'"),
        ({"shift_hours": 0.9}, [("cv", EAST), ("cv", WEST)], "route 1 takes 1 h"),
        ({"ev_type": "bev"}, [("bev", EAST), ("cv", WEST)], "40 mi long, over the BEV range"),
    ],
)
def test_each_fault_is_named(line, changes, routes, fault):
    with pytest.raises(InputError, match=fault):
        check(line.replace(**changes), [Route(kind, tuple(stops)) for kind, stops in routes])


def test_summary_splits_miles_by_mode(line):
    routes = (Route("reev", EAST), Route("cv", WEST))
    plan = Plan(instance=line, status="feasible", routes=routes, cost=check(line, routes))
    miles = {"miles": 70, "electric_miles": 33, "extender_miles": 7, "diesel_miles": 30}
    others = {"cost": 16.7, "packages": 40, "hours": 110 / 60, "road_hours": 70 / 60}
    vehicles = {"vehicles": 2, "ev_vehicles": 1, "cv_vehicles": 1}
    assert plan.summary() == pytest.approx(miles | others | vehicles)
    east = plan.stop_sheet().query("route == 1")
    assert list(east["stop"]) == ["a", "b", "depot"]
    assert list(east["arrive_hours"] * 60) == pytest.approx([10, 30, 60])
    assert list(east["packages_left"]) == [10, 0, 0]


def test_ids_stay_text_in_html():
    ones = np.ones((2, 2))
    ids = ["d", "<script>x</script>"]
    instance = Instance(distance=ones, time=ones, demand=1, fleet=Fleet(), ids=ids, name="<i>")
    html = solve(instance, iterations=1)._repr_html_()
    assert "<script>" not in html and "<i>" not in html and "&lt;script&gt;" in html


def test_drop_time_changes_service_by_the_package(line):
    assert list(line.replace(drop_time=0).service_time) == [0] * 5
    assert list(line.replace(drop_time=90).service_time[1:]) == [900] * 4
    assert line.service_time[1] == 600


def test_default_costs_are_the_same_in_any_unit():
    assert Fleet(unit="km").diesel_cost * 1.60934 == pytest.approx(Fleet().diesel_cost)
    assert Fleet(unit="km").ev_range == pytest.approx(33 * 1.60934)


@pytest.mark.parametrize(
    "bad",
    [
        {"capacity": -1},
        {"capacity": "9"},
        {"evs": 1.5},
        {"diesel_cost": math.nan},
        {"ev_type": "phev"},
        {"unit": "yd"},
        {"prices": {"petrol": 2}},
        {"prices": {"diesel": -1}},
        {"currency": ""},
    ],
)
def test_bad_fleets_are_refused(bad):
    with pytest.raises(InputError, match=list(bad)[-1]):
        Fleet(**bad)


@pytest.mark.parametrize(
    ("bad", "fault"),
    [
        ({"distance": [[0, -1], [1, 0]]}, "distance from '0' to '1' is negative"),
        ({"time": [[0, 1]]}, "time has shape"),
        ({"time": [[0, 1], [1]]}, "time is not an array"),
        ({"demand": [0, math.nan]}, "demand of '1'"),
        ({"demand": [3, 1]}, "depot '0' must have no demand"),
        ({"ids": ["x", "x"]}, "'x' appears 2 times"),
        ({"ids": range(20_000)}, "limit is 15,000"),
    ],
)
def test_bad_arrays_are_refused(bad, fault):
    good = {"distance": np.ones((2, 2)), "time": np.ones((2, 2)), "demand": 1, "fleet": Fleet()}
    with pytest.raises(InputError, match=fault):
        Instance(**good | bad)

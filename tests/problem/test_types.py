"""Fleets of any types, on the line of conftest.py: east is 40 miles and west 30, at 60 mph."""

import dataclasses
import itertools
import math
import pickle

import pytest
from brute_force import mixed_instance, price
from paper_types import like_papers

import reevrp
from reevrp import Fleet, InputError, Route, VehicleType, check, read_plan, solve, sweep
from reevrp.problem._costs import assign_vehicles
from reevrp.problem._routes import Tour

VAN = like_papers(
    "e-van", "bev", count=1, capacity=20, ev_range=35, electric_cost=0.1, fixed_cost=1, hour_cost=6
)
TRUCK = like_papers("truck", "cv", capacity=20, diesel_cost=0.4, hour_cost=12)
SMALL = like_papers("small truck", "cv", capacity=10, diesel_cost=0.3, hour_cost=12)
EAST, WEST = ("a", "b"), ("c", "d")


@pytest.fixture
def mixed(line):
    return line.replace(fleet=Fleet(types=[VAN, TRUCK, SMALL]))


@pytest.mark.parametrize("method", ["lns", "bpc"])
def test_each_route_gets_the_type_that_suits_it(mixed, method, tmp_path):
    # The van reaches only the west: 1 + 3 + 50 minutes at 6. The truck: 16 + an hour at 12.
    plan = solve(mixed, method, iterations=500)
    assert plan.cost == pytest.approx(9 + 28)
    assert [(r.vehicle, r.type) for r in plan.routes] == [("bev", "e-van"), ("cv", "truck")]
    assert list(plan.to_frame()["type"]) == ["e-van", "truck"] and plan.summary()["miles"] == 70
    assert list(plan.stop_sheet()["type"]) == ["e-van"] * 3 + ["truck"] * 3
    plan.save(tmp_path / "plan.json")
    assert [r.type for r in read_plan(tmp_path / "plan.json", mixed).routes] == ["e-van", "truck"]


def test_the_checker_holds_each_type_to_its_own_limits(mixed):
    assert check(mixed, [Route("cv", EAST), Route("bev", WEST)]) == pytest.approx(37)
    for routes, fault in (
        ([Route("cv", EAST, "small truck"), Route("bev", WEST)], "over the capacity of 10"),
        ([Route("bev", EAST), Route("cv", WEST)], "over the BEV range of 35"),
        ([Route("bev", ("a",)), Route("cv", ("b",)), Route("bev", WEST)], "2 routes use a 'e-van'"),
        ([Route("cv", EAST, "e-van"), Route("cv", WEST)], "a 'cv' named 'e-van'"),
    ):
        with pytest.raises(InputError, match=fault):
            check(mixed, routes)


def test_the_short_way_is_two_types(line):
    long_way = line.replace(fleet=Fleet(types=line.fleet.types))
    assert long_way.fleet == line.fleet and long_way.fleet.evs == 1
    for method, formulation in (("lns", "direct"), ("its", "direct"), ("bpc", "ipec")):
        plans = [solve(i, method, iterations=50, formulation=formulation) for i in (line, long_way)]
        assert plans[0].routes == plans[1].routes and plans[0].cost == plans[1].cost
    assert dataclasses.replace(line.fleet, evs=5).types[0].count == 5
    assert pickle.loads(pickle.dumps(line.fleet)) == line.fleet
    assert "type" not in solve(line, iterations=5).to_frame()


def test_a_route_is_still_a_pair():
    route = Route("cv", EAST, "truck")
    assert tuple(route) == ("cv", EAST) and route == Route("cv", EAST)
    assert pickle.loads(pickle.dumps(route)).type == route._replace(stops=WEST).type == "truck"


def test_the_papers_methods_name_the_one_that_covers_more(mixed):
    with pytest.raises(InputError, match="'its' is the paper's.*several types.*'lns'"):
        solve(mixed, "its")
    with pytest.raises(InputError, match="'ipec' is the paper's.*a cost an hour.*'direct'"):
        solve(mixed.replace(fleet=Fleet(types=[VAN, TRUCK])), "bpc", formulation="ipec")


def test_a_sweep_changes_one_type_or_all(mixed):
    costs = sweep(mixed, "e-van.count", [0, 1], iterations=300)["cost"]
    assert list(costs) == pytest.approx([28 + 22, 37])
    assert [v.hour_cost for v in mixed.replace(hour_cost=0).fleet.types] == [0, 0, 0]
    assert mixed.replace(evs=3, ev_range=50).fleet.types[0].count == 3
    with pytest.raises(InputError, match="cannot change 'lorry.count'"):
        mixed.replace(**{"lorry.count": 1})


def test_a_sweep_counts_the_stops_that_each_value_leaves_out(line):
    vans = line.replace(fleet=Fleet(types=[VAN]), count=4)
    table = sweep(vans, "ev_range", [25, 35, 45], iterations=100, leave_out=True)
    assert list(table["left_out"]) == [2, 1, 0]


def test_a_bad_fleet_is_named(mixed, tmp_path):
    for make, fault in (
        (lambda: Fleet(types=[VAN, VAN]), "two vehicle types are named 'e-van'"),
        (lambda: Fleet(types=[TRUCK, SMALL], cvs=2), "cannot change 'cvs'"),
        (lambda: Fleet(hour_cost=2), "belongs to each VehicleType"),
        (lambda: Fleet(evs=-1), "evs must be a number"),
        (lambda: Fleet(types=[]), "must be a list of VehicleType"),
        (lambda: VehicleType("x", "hybrid"), "x: powertrain must be"),
        (lambda: VehicleType("x", "cv", ev_range=9), "x: a 'cv' has no ev_range"),
        (lambda: VehicleType("x", "cv", count=1.5), "x: count must be a whole number"),
        (lambda: reevrp.write_instance(mixed, tmp_path / "x"), "no place for vehicle types"),
    ):
        with pytest.raises(InputError, match=fault):
            make()


def test_the_papers_range_follows_the_fleets_unit():
    assert Fleet(unit="km").ev_range == pytest.approx(33 * 1.60934)


def test_a_bev_that_becomes_an_reev_has_the_extender_that_was_stated(line):
    bevs = line.replace(fleet=Fleet(evs=2, ev_type="bev", extender_cost=0.7))
    assert [v.name for v in bevs.fleet.types] == ["bev", "cv"] and bevs.fleet.ev_range == 150
    assert bevs.replace(ev_type="reev").fleet == Fleet(evs=2, ev_range=150, extender_cost=0.7)
    assert bevs.replace(ev_type="reev", extender_cost=1).fleet.types[0].extender_cost == 1


def test_a_capacity_that_names_a_load_is_not_one_of_packages(line):
    with pytest.raises(InputError, match="capacity in 'kg', but the stops' loads are 'packages'"):
        solve(line.replace(capacity={"kg": 900}), iterations=5)
    arrays = {"distance": line.distance, "time": line.time, "demand": 500}
    weighed = reevrp.Instance(**arrays, fleet=Fleet(capacity={"kg": 900}))
    assert list(weighed.loads) == ["kg"] and len(solve(weighed, iterations=50).routes) == 4


def test_the_assignment_is_the_cheapest_of_all():
    compared = 0
    for seed in range(150):
        instance = mixed_instance(seed)
        types = instance.fleet.types
        tours = [Tour(instance, stops) for stops in ([1], [2, 3], [4], [5, 6])]
        routes = [tour.totals(types[0]) for tour in tours]

        def cost(chosen, routes=routes):
            if any(chosen.count(v) > (4 if v.count is None else v.count) for v in chosen):
                return math.inf
            return sum(
                price(v, r.loads["packages"], *r[:2]) for v, r in zip(chosen, routes, strict=True)
            )

        best = min(map(cost, itertools.product(types, repeat=4)))
        assert cost(assign_vehicles(instance.fleet, tours)) == pytest.approx(best)
        compared += best < math.inf
    assert compared > 40

import dataclasses
import pickle

import pytest
from seeded_solves import depot

from reevrp import Fleet, InputError, VehicleType, solve, sweep

VAN = VehicleType("van", "bev", battery_kwh=45, reserve=0.2, kwh_per_100=30)
HYBRID = VehicleType("hybrid", "reev", battery_kwh=12, ev_range=40, fuel_per_100=9)
TRUCK = VehicleType("truck", "cv", fuel_per_100=13)
EUROS = {"unit": "km", "currency": "EUR", "prices": {"electricity": 0.2, "diesel": 1.5}}


def test_range_and_costs_follow_from_the_battery_the_use_and_the_prices():
    van, hybrid, truck = Fleet(types=[VAN, HYBRID, TRUCK], **EUROS).types
    assert (van.ev_range, van.electric_cost) == pytest.approx((120, 0.06))
    assert (hybrid.electric_cost, hybrid.extender_cost) == pytest.approx((0.06, 0.135))
    assert truck.diesel_cost == pytest.approx(0.195)


def test_the_papers_truck_burns_the_same_fuel_in_litres_and_in_gallons():
    def cost(unit, price):
        types = [VehicleType("t", "cv")]
        return Fleet(types=types, unit=unit, prices={"diesel": price}).types[0].diesel_cost

    assert cost("mi", 4.5) == pytest.approx(0.5)
    assert cost("km", 4.5 / 3.785411784) == pytest.approx(0.5 / 1.60934)


def test_a_changed_copy_works_them_out_again_and_keeps_what_was_stated(line):
    fleet = pickle.loads(pickle.dumps(Fleet(types=[VAN, HYBRID, TRUCK], **EUROS)))
    day = line.replace(fleet=fleet)
    dearer = day.replace(**{"prices.electricity": 0.4, "van.battery_kwh": 90}).fleet
    assert (dearer.types[0].ev_range, dearer.types[0].electric_cost) == pytest.approx((240, 0.12))
    assert dearer.currency == "EUR" and dearer.types[1].ev_range == 40
    assert day.replace(**{"hybrid.battery_kwh": 24}).fleet.types[1].ev_range == pytest.approx(80)
    own = day.replace(ev_range=50, diesel_cost=1).replace(**{"prices.diesel": 3}).fleet.types
    assert (own[0].ev_range, own[1].electric_cost, own[2].diesel_cost) == (50, 0.06, 1)
    twin = VehicleType("van", "bev", ev_range=fleet.types[0].ev_range, electric_cost=0.06)
    assert Fleet(types=[twin], unit="km").types[0].ev_range == pytest.approx(120)
    assert dataclasses.replace(fleet) == fleet and len({fleet, dataclasses.replace(fleet)}) == 1
    costs = sweep(day.replace(**{"van.count": 0}), "prices.diesel", [1, 2], iterations=50)["cost"]
    assert costs[1] > costs[0]


@pytest.mark.parametrize(
    "fields, message",
    [
        ({"battery_kwh": 45}, "needs kwh_per_100"),
        ({"battery_kwh": 45, "kwh_per_100": 30, "reserve": 15}, "write 15% as 0.15"),
        ({"battery_kwh": 45, "kwh_per_100": 30, "ev_range": 200}, "lasts for 150"),
        ({"reserve": 0.1}, "needs battery_kwh"),
        ({"kwh_per_100": 0}, "more than zero"),
        ({"fuel_per_100": 9}, "has no fuel_per_100"),
    ],
)
def test_a_battery_that_makes_no_sense_is_refused(fields, message):
    with pytest.raises(InputError, match=f"van: .*{message}"):
        VehicleType("van", "bev", **fields)


def test_dollars_never_stand_in_for_another_currency():
    with pytest.raises(InputError, match="in EUR needs prices={'diesel': ...}.*'truck'"):
        Fleet(types=[VAN, TRUCK], currency="EUR", prices={"electricity": 0.2})


@pytest.mark.parametrize(
    "options",
    [
        {"iterations": 3000},
        {"method": "its", "iterations": 3000},
        {"method": "bpc"},
        {"method": "bpc", "formulation": "ipec"},
    ],
)
def test_an_reev_runs_on_its_extender_where_that_is_cheaper(options):
    dear = Fleet(evs=8, cvs=0, capacity=20, electric_cost=0.29, extender_cost=0.22)
    plan = solve(depot(8, 1, dear), **options)
    plain = solve(depot(8, 1, Fleet(capacity=20, diesel_cost=0.22)), "bpc")
    assert plan.cost == pytest.approx(plain.cost) and plan.summary()["electric_miles"] == 0

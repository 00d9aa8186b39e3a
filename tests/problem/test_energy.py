import dataclasses
import math
import pickle
import re

import pytest
from seeded_solves import depot

from reevrp import Fleet, InputError, VehicleType, solve, sweep
from reevrp.problem._fleet import market

LIMITS = {"capacity": 120, "shift_hours": 10}
VAN = VehicleType("van", "bev", battery_kwh=45, reserve=0.2, kwh_per_100=30, **LIMITS)
HYBRID = VehicleType(
    "hybrid", "reev", battery_kwh=12, reserve=0, ev_range=40, fuel_per_100=9, **LIMITS
)
TRUCK = VehicleType("truck", "cv", fuel_per_100=13, **LIMITS)
EUROS = {"unit": "km", "currency": "EUR", "prices": {"electricity": 0.2, "diesel": 1.5}}


def test_range_and_costs_follow_from_the_battery_the_use_and_the_prices():
    van, hybrid, truck = Fleet(types=[VAN, HYBRID, TRUCK], **EUROS).types
    assert (van.ev_range, van.electric_cost) == pytest.approx((120, 0.06))
    assert (hybrid.electric_cost, hybrid.extender_cost) == pytest.approx((0.06, 0.135))
    assert truck.diesel_cost == pytest.approx(0.195)


def test_the_papers_truck_burns_the_same_fuel_in_litres_and_in_gallons():
    def cost(unit, price):
        return Fleet(unit=unit, prices={"diesel": price}).diesel_cost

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
    assert dataclasses.replace(fleet) == fleet and len({fleet, dataclasses.replace(fleet)}) == 1
    costs = sweep(day.replace(**{"van.count": 0}), "prices.diesel", [1, 2], iterations=50)["cost"]
    assert costs[1] > costs[0]


@pytest.mark.parametrize(
    "fields, message",
    [
        ({"battery_kwh": 45, "kwh_per_100": 30, "reserve": 15}, "write 15% as 0.15"),
        ({"battery_kwh": 45, "reserve": 0, "kwh_per_100": 30, "ev_range": 200}, "lasts for 150"),
        ({"reserve": 0.1}, "needs battery_kwh"),
        ({"kwh_per_100": 0}, "more than zero"),
        ({"fuel_per_100": 9}, "has no fuel_per_100"),
    ],
)
def test_a_battery_that_makes_no_sense_is_refused(fields, message):
    with pytest.raises(InputError, match=f"van: .*{message}"):
        VehicleType("van", "bev", **fields)


def test_dollars_never_stand_in_for_another_currency():
    with pytest.raises(InputError, match="in EUR needs prices={'diesel': ...}"):
        Fleet(currency="EUR", prices={"electricity": 0.2})


@pytest.mark.parametrize(
    "vehicle, field",
    [
        (vehicle, field)
        for vehicle in (VAN, HYBRID, TRUCK)
        for field, value in vars(vehicle).items()
        if isinstance(value, float) and field not in ("fixed_cost", "price", "yearly_cost")
        if field != "battery_kwh"
    ],
)
def test_a_named_type_takes_nothing_from_the_papers_truck(vehicle, field):
    with pytest.raises(InputError, match=f"(?s){vehicle.name}.*{field}"):
        Fleet(types=[dataclasses.replace(vehicle, **{field: None})], **EUROS)


def test_one_error_lists_what_every_type_lacks_and_its_examples_settle_it():
    bare = {"a": {"price": 9, "battery_kwh": 40}, "b": {"hour_cost": 20}}

    def fleet(**market):
        kinds = zip(bare.items(), ["reev", "cv"], strict=True)
        return Fleet(types=[VehicleType(n, kind, **own) for (n, own), kind in kinds], **market)

    with pytest.raises(InputError, match="2 things to settle") as raised:
        fleet()
    for own, text in zip(bare.values(), str(raised.value).split("\n- ")[1:], strict=True):
        own |= {name: float(x) for name, x in re.findall(r"(?m)^ +(\w+)=([\d.]+)", text)}
    assert "prices={'diesel': 5}" in str(raised.value)
    assert {"reserve", "life_years", "hour_cost", "kwh_per_100"} < bare["a"].keys()
    assert fleet(prices={"electricity": 0.2, "diesel": 5}).capacity == 120


def test_types_in_euros_are_not_taken_to_be_in_miles_and_gallons():
    with pytest.raises(InputError, match='in EUR must say whether it has unit="km"'):
        Fleet(types=[TRUCK], currency="EUR", prices=EUROS["prices"])


def test_a_wage_that_was_never_stated_is_asked_for_in_a_later_fleet_too():
    unpaid = Fleet(types=[TRUCK], **EUROS).types[0]
    with pytest.raises(InputError, match="(?s)'truck'.*hour_cost"):
        Fleet(types=[unpaid, dataclasses.replace(VAN, hour_cost=30)], **EUROS)


def test_what_cannot_be_worked_out_is_blank():
    by_cost = VehicleType("e", "reev", ev_range=9, electric_cost=1, fuel_per_100=10, **LIMITS)
    fleet = Fleet(types=[VAN, TRUCK, by_cost], **EUROS)
    rates, (van, truck, by_cost) = market(fleet), fleet.types
    assert math.isnan(rates.use("electricity", by_cost))
    assert math.isnan(rates.emitted("electricity", van))
    assert rates.emitted("diesel", truck) == pytest.approx(0.13 * 2.681, rel=1e-3)
    assert rates.emitted("extender", by_cost) == pytest.approx(0.10 * 2.681, rel=1e-3)
    on_gas = rates._replace(prices={"extender": 1}, co2={"electricity": 0.1})
    assert math.isnan(on_gas.emitted("extender", by_cost))
    assert on_gas.emitted("electricity", van) == pytest.approx(0.03)


def test_the_short_form_has_the_papers_energy_and_grid():
    fleet = Fleet(unit="km", electric_cost=5)
    rates, (ev, cv) = market(fleet), fleet.types
    assert rates.use("electricity", ev) == pytest.approx(1.14 / 1.60934)
    assert rates.emitted("electricity", ev) == pytest.approx(0.39 * 1.14 / 1.60934)
    assert rates.emitted("extender", ev) == pytest.approx(53.06 * 0.124 / 10.1 / 1.60934)
    assert rates.emitted("diesel", cv) == pytest.approx(10.15 / 9 / 1.60934)


def test_a_price_that_no_cost_follows_from_is_not_swept(line):
    with pytest.raises(InputError, match="no type's cost follows from the price of diesel"):
        line.replace(**{"prices.diesel": 3})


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

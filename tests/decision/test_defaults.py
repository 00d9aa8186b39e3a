"""Fleets that leave something unsaid. It is settled rightly or asked for, and never made up."""

import dataclasses
import math

import numpy as np
import pytest

import reevrp
from reevrp import Fleet, InputError, VehicleType

MARKET = {"unit": "km", "currency": "EUR", "prices": {"electricity": 0.22, "diesel": 1.65}}
SHIFT = {"capacity": 12, "shift_hours": 9, "hour_cost": 27}
DIESEL = {"fuel_per_100": 11, "price": 20_000, "life_years": 10, **SHIFT}
BATTERY = {
    "battery_kwh": 68,
    "reserve": 0.15,
    "kwh_per_100": 28,
    "price": 36_000,
    "life_years": 10,
    **SHIFT,
}
QUICK = {"iterations": 300, "workers": 1, "progress": False}


def fleet(*types, **market):
    return Fleet(types=list(types), **MARKET | market)


def without(fields, name):
    return {key: value for key, value in fields.items() if key != name}


def day(vans):
    places = np.random.default_rng(0).uniform(-6000, 6000, (13, 2))
    metres = 1.3 * np.hypot(*(places[:, None] - places).T)
    return reevrp.Instance(distance=metres, time=metres / 10, demand=[0] + [3] * 12, fleet=vans)


def test_a_van_with_only_a_range_does_not_use_the_energy_of_a_truck():
    with pytest.raises(InputError, match="kwh_per_100"):
        fleet(VehicleType("e-van", "bev", ev_range=206, **SHIFT))


def test_a_van_does_not_burn_the_fuel_of_a_truck():
    with pytest.raises(InputError, match="fuel_per_100"):
        fleet(VehicleType("diesel", "cv", **without(DIESEL, "fuel_per_100")))


def test_a_van_does_not_get_the_capacity_of_a_truck():
    with pytest.raises(InputError, match="capacity"):
        fleet(
            VehicleType("diesel", "cv", **DIESEL),
            VehicleType("e-van", "bev", **without(BATTERY, "capacity")),
        )


def test_a_rented_van_does_not_come_with_an_unpaid_driver():
    with pytest.raises(InputError, match="hour_cost"):
        rented = VehicleType(
            "rented", "cv", fuel_per_100=12, fixed_cost=95, **without(SHIFT, "hour_cost")
        )
        fleet(VehicleType("diesel", "cv", **DIESEL), rented)


def test_a_battery_is_not_planned_to_its_last_metre_unasked():
    with pytest.raises(InputError, match="reserve"):
        fleet(VehicleType("e-van", "bev", **without(BATTERY, "reserve")))


def test_a_field_of_the_short_form_is_not_ignored_beside_types():
    try:
        vans = fleet(VehicleType("diesel", "cv", **DIESEL), shift_hours=10)
    except InputError:
        return
    assert vans.types[0].shift_hours == 10


def test_today_and_the_offer_count_co2_alike():
    diesel = VehicleType("diesel", "cv", count=3, **DIESEL)
    offer = fleet(diesel, co2={"diesel": 5.0})
    try:
        today = reevrp.choose_fleet([day(offer)], offer, today=fleet(diesel), **QUICK).iloc[0]
    except InputError as error:
        assert "co2" in str(error)
        return
    fuel = next(iter(today["plans"].values())).cost
    hours = next(iter(today["plans"].values())).summary()["hours"]
    assert today["co2_tonnes"] == pytest.approx(
        250 * (fuel - 27 * hours) / 1.65 * 5.0 / 1000, rel=0.01
    )


DIESEL_VAN, E_VAN = VehicleType("diesel", "cv", **DIESEL), VehicleType("e-van", "bev", **BATTERY)
BY_COST = VehicleType(
    "e-van", "bev", ev_range=200, electric_cost=0.06, price=20_000, life_years=10, **SHIFT
)


def choose(offer, **options):
    return reevrp.choose_fleet([day(offer)], offer, **QUICK | options)


def compare(*fleets, **options):
    return reevrp.compare_fleets([day(fleets[0])], fleets, **QUICK | options)


def test_a_price_that_one_fleet_states_holds_for_all_in_their_own_units():
    metric = fleet(E_VAN, prices={"electricity": 0.22, "peak_kw": 9}, co2={"diesel": 3})
    by_mile = dataclasses.replace(DIESEL_VAN, fuel_per_100=11 * 1.60934 / 3.785411784)
    miles = fleet(by_mile, unit="mi", prices={"diesel": 1.65 * 3.785411784})
    table = compare(metric, fleet(E_VAN), miles, fleet(DIESEL_VAN))
    assert table["cost"][0] == table["cost"][1] > compare(fleet(E_VAN))["cost"][0]
    assert table["co2_tonnes"][2] == pytest.approx(table["co2_tonnes"][3])


UNPAID = dataclasses.replace(DIESEL_VAN, hour_cost=None)


@pytest.mark.parametrize(
    "today, question",
    [
        (
            fleet(DIESEL_VAN, prices={"diesel": 1.2}),
            "prices={'electricity': 0.22, 'diesel': 1.65}$",
        ),
        (fleet(DIESEL_VAN, co2={"diesel": 2}), "co2={'diesel': 3}$"),
        (fleet(DIESEL_VAN, currency="GBP"), "currency='EUR'$"),
        (fleet(UNPAID), "'diesel' in today has an unpaid driver.*hour_cost=27"),
        (Fleet(cvs=3, unit="km"), "(?s)5 things.*currency.*hour_cost.*no price.*prices=.*co2="),
    ],
)
def test_todays_fleet_and_the_offer_are_on_equal_terms(today, question):
    offer = fleet(E_VAN, co2={"diesel": 3})
    with pytest.raises(InputError, match=question):
        choose(offer, today=today)
    with pytest.raises(InputError, match=question.replace("today", "fleet 2")):
        compare(offer, today)


@pytest.mark.parametrize(
    "fields", [{}, {"life_years": 10, "yearly_cost": 9000}, {"yearly_cost": 900}, {"fixed_cost": 9}]
)
def test_a_forgotten_price_is_asked_for(fields):
    priced = dataclasses.replace(DIESEL_VAN, yearly_cost=900, fixed_cost=9)
    forgotten = dataclasses.replace(E_VAN, **{"price": None, "life_years": None} | fields)
    with pytest.raises(InputError, match="'e-van' has no price"):
        choose(fleet(priced, forgotten))
    assert compare(fleet(priced, dataclasses.replace(forgotten, price=0)))["recommended"].any()


def test_kwh_and_co2_are_blank_where_they_cannot_be_worked_out():
    today = fleet(dataclasses.replace(DIESEL_VAN, count=3))
    table = choose(fleet(BY_COST), today=today, range_share=0.8)
    best = table[table["recommended"]].squeeze()
    assert best["vehicles"] == {"e-van": 3} and table["co2_tonnes"][0] > 0
    assert all(math.isnan(best[name]) for name in ("kwh", "co2_tonnes", "spread_kw"))
    assert "nan" not in reevrp.explain_fleet(table)._repr_html_()
    gridless = compare(fleet(E_VAN)).squeeze()
    assert gridless["kwh"] > 0 and math.isnan(gridless["co2_tonnes"])


@pytest.mark.parametrize(
    "offer, options, field",
    [
        (fleet(BY_COST), {"power_limit": 50}, "kwh_per_100=28$"),
        (fleet(BY_COST, prices={"peak_kw": 9}), {}, "kwh_per_100=28$"),
        (fleet(dataclasses.replace(BY_COST, charger_kw=3)), {}, "kwh_per_100=28$"),
        (fleet(dataclasses.replace(E_VAN, shift_hours=20)), {"power_limit": 9}, "charging_hours="),
    ],
)
def test_what_needs_the_kwh_or_the_night_asks_for_it(offer, options, field):
    with pytest.raises(InputError, match=field):
        choose(offer, **options)


def test_a_reload_that_needs_no_charge_draws_no_power():
    """Three vans of two short trips each. The night's charge stays far below the limit."""
    fields = BATTERY | {"capacity": 6, "charger_kw": 11, "max_trips": 2, "reload_minutes": 25}
    table = choose(fleet(VehicleType("e-van", "bev", count=3, **fields)), power_limit=20)
    assert table["recommended"].any()

"""On the line, the east route is 40 miles and the west one 30. A year has 250 days."""

import dataclasses
import itertools
import math

import numpy as np
import pytest
from random_offers import YEAR, every_mix, random_offer
from rich_cases import FEATURES, rich_instance, rich_optimum
from seeded_solves import depot

from reevrp import (
    Fleet,
    InputError,
    InputWarning,
    Instance,
    VehicleType,
    check,
    choose_fleet,
    compare_fleets,
)
from reevrp.decision import _search

pytestmark = pytest.mark.filterwarnings("error::reevrp.InputWarning")
QUICK = {"iterations": 300, "progress": False}
BOTH = {"capacity": 20, "shift_hours": 10}
TRUCK = VehicleType("truck", "cv", diesel_cost=0.4, price=50_000, life_years=10, **BOTH)
BATTERY = {"battery_kwh": 50, "reserve": 0, "kwh_per_100": 100}
VAN = VehicleType("van", "bev", price=60_000, life_years=10, **BATTERY, **BOTH)
RENTED = VehicleType("rented", "cv", diesel_cost=0.4, fixed_cost=100, **BOTH)


def offer(*types, **prices):
    return Fleet(types=types, prices={"electricity": 0.1} | prices, co2={"electricity": 0.4})


def best(table):
    return table[table["recommended"]].squeeze()


@pytest.mark.parametrize("seed", [0, 1])
def test_it_finds_the_best_of_every_mix_whatever_the_order_of_the_types(seed):
    days, fleet = random_offer(seed)
    least = min(every_mix(days, fleet).values())
    tables = [
        choose_fleet(days, dataclasses.replace(fleet, types=types), iterations=500, **YEAR)
        for types in (fleet.types, fleet.types[::-1])
    ]
    assert best(tables[0])["cost"] == pytest.approx(least, rel=0.0015)
    assert tables[0][["fleet", "cost"]].equals(tables[1][["fleet", "cost"]])
    for plan in (plan for plans in tables[0]["plans"] for plan in plans.values()):
        assert check(plan.instance, plan.routes) == plan.cost


def test_it_buys_the_smallest_battery_that_does_each_route(line):
    small = dataclasses.replace(VAN, name="small", battery_kwh=35, price=55_000)
    for types in ((VAN, small), (small, VAN)):
        assert best(choose_fleet([line], offer(*types), **QUICK))["fleet"] == "1 small + 1 van"
    owned = [
        compare_fleets([line], [offer(*t)], **QUICK)["vehicles"][0]
        for t in ((VAN, small), (small, VAN))
    ]
    assert owned[0] == owned[1]


def test_it_rents_for_the_peak_and_buys_no_more_than_the_count(line):
    days = {"usual": line, "peak": depot(4, 1, Fleet())}
    days["peak"].demand = days["peak"].demand.clip(max=1) * 20
    one_van = dataclasses.replace(VAN, count=1)
    table = choose_fleet(days, offer(one_van, TRUCK, RENTED), stands_for={"peak": 10}, **QUICK)
    assert best(table)["vehicles"] == {"truck": 1, "van": 1}
    assert best(table)["rented"] == pytest.approx({"rented": 2 * 10})


def test_dropping_a_truck_is_not_credited_to_the_vans(line):
    today = Fleet(types=[dataclasses.replace(TRUCK, count=3)])
    table = choose_fleet([line], offer(VAN, TRUCK), today=today, **QUICK).set_index("fleet")
    assert list(table.index[:3]) == ["today", "today's, at its best size", "2 van"]
    assert list(table["cost"][:3]) == pytest.approx([15_000 + 7000, 10_000 + 7000, 12_000 + 1750])
    row = table.loc["2 van"]
    assert (row["saving"], row["net_saving"]) == pytest.approx((8250, 3250)) and row["recommended"]
    assert row["payback_years"] == pytest.approx(20_000 / 5250)
    assert not table["too_close"].any() and table["noise"]["2 van"] == pytest.approx(0, abs=1e-6)


def test_todays_fleet_is_kept_if_nothing_beats_it_and_shown_if_it_fails(line):
    dear = offer(dataclasses.replace(VAN, price=200_000), TRUCK)
    kept, short = (Fleet(types=[dataclasses.replace(TRUCK, count=count)]) for count in (2, 1))
    table = choose_fleet([line], dear, today=kept, **QUICK)
    assert best(table)["fleet"] == "today" and not table["too_close"].any()
    table = choose_fleet([line], dear, today=short, **QUICK)
    assert table["status"][0] == "infeasible" and "too small" in table["unserved"][0]["line"]
    assert best(table)["fleet"] == "2 truck" and table["saving"].isna().all()


def test_an_offer_that_cannot_serve_says_why(line):
    row = choose_fleet([line], offer(dataclasses.replace(VAN, battery_kwh=35)), **QUICK).squeeze()
    assert (row["status"], row["recommended"]) == ("infeasible", False)
    assert "stop 'b' is at least 40 mi" in row["unserved"]["line"]


def test_fleets_within_the_noise_are_too_close_to_call():
    """The two types are the same but for a cent, and short searches differ by far more."""
    one = dataclasses.replace(TRUCK, name="a", capacity=60, price=30_000)
    other = dataclasses.replace(one, name="b", capacity=61, price=30_000.01)
    table = choose_fleet(
        [depot(60, 1, Fleet())], Fleet(types=[one, other]), **QUICK | {"iterations": 100}
    )
    assert best(table)["noise"] > 10 and table["too_close"].any() and not best(table)["too_close"]


def test_ctrl_c_keeps_the_fleets_so_far(line, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(_search.FleetSearch, "improve", interrupt)
    with pytest.warns(InputWarning, match="interrupted"):
        table = choose_fleet([line], offer(VAN, TRUCK), today=Fleet(types=[TRUCK]), **QUICK)
    assert set(table["status"]) == {"interrupted"} and not table["recommended"].any()
    assert table["cost"].min() == pytest.approx(13_750)
    monkeypatch.setattr(_search.FleetSearch, "explore", interrupt)
    with pytest.warns(InputWarning, match="from 0 of the 1 days"):
        assert (
            choose_fleet([line], offer(VAN), today=Fleet(types=[TRUCK]), **QUICK)["cost"]
            .isna()
            .all()
        )


def test_the_cold_raises_the_energy_and_its_cost(line):
    warm, cold = (best(choose_fleet([line], offer(VAN), range_share=s, **QUICK)) for s in (1, 0.8))
    assert (warm["kwh"], cold["kwh"]) == pytest.approx((250 * 70, 250 * 70 / 0.8))
    for column in ("running", "co2_tonnes"):
        assert cold[column] == pytest.approx(warm[column] / 0.8)


CHARGED = dataclasses.replace(VAN, charger_kw=11, charger_price=2000)


def test_the_peak_is_charged_for_and_spreading_it_can_decide(line):
    fleet = offer(CHARGED, TRUCK, peak_kw=15)
    spread = best(choose_fleet([line], fleet, **QUICK))
    # A night has the 14 hours that the shift leaves, and the two routes take 70 kWh.
    assert spread[["peak_kw", "spread_kw", "charging_hours"]].tolist() == pytest.approx(
        [22, 5, 40 / 11]
    )
    assert spread["cost"] == pytest.approx(12_400 + 1750 + 12 * 15 * 5)
    # Each van then adds 1,980 a year, which is more than it saves.
    assert best(choose_fleet([line], fleet, spread_charging=False, **QUICK))["fleet"] == "2 truck"


def test_the_depots_limit_and_a_slow_charger_hold_the_vans_back(line):
    limited = {"power_limit": 12, "spread_charging": False} | QUICK
    assert (
        best(choose_fleet([line], offer(CHARGED, TRUCK), **limited))["fleet"] == "1 truck + 1 van"
    )
    row = compare_fleets([line], [offer(CHARGED)], **limited).squeeze()
    assert math.isnan(row["cost"]) and "22 kW, over the power_limit" in row["unserved"]["line"]
    with pytest.warns(InputWarning, match="in 3 hours, its charger puts back 33 of its 50 kWh"):
        row = best(choose_fleet([line], offer(CHARGED, TRUCK), charging_hours=3, **QUICK))
    assert row["fleet"] == "1 truck + 1 van" and row["kwh"] == pytest.approx(250 * 30)


def test_under_a_limit_the_van_takes_the_route_that_the_depot_can_charge_for(line):
    """It would save more on the east route, but those 40 kWh take 2.9 kW over the night."""
    limited, one = {"power_limit": 2.5} | QUICK, dataclasses.replace(TRUCK, count=1)
    candidate = offer(dataclasses.replace(VAN, count=1), one)
    for table in (
        choose_fleet([line], offer(VAN, TRUCK), **limited),
        compare_fleets([line], [candidate], **limited),
    ):
        row = best(table)
        assert row["cost"] == pytest.approx(11_000 + 250 * (40 * 0.4 + 30 * 0.1))
        assert row["spread_kw"] == pytest.approx(30 / 14)


def test_under_a_limit_the_routes_are_redrawn_to_suit_it():
    """Two routes of 30 miles are best for any fleet. But 21 kWh last only for one of 21 and 40."""
    miles = np.full((5, 5), 20.0)
    miles[0] = miles[:, 0] = miles[1, 2] = miles[3, 4] = 10
    miles[1, 3] = 1
    day = Instance(distance=miles * 1609.34, time=miles * 60, demand=10, fleet=Fleet())
    fleet = offer(dataclasses.replace(VAN, battery_kwh=35), TRUCK)
    row = best(choose_fleet([day], fleet, power_limit=21.1 / 14, **QUICK))
    assert row["cost"] == pytest.approx(11_000 + 250 * (21 * 0.1 + 40 * 0.4), rel=1e-5)


@pytest.mark.parametrize("seed", [15, 18])
def test_it_finds_the_best_of_every_mix_with_zones_traffic_trips_and_the_rest(seed):
    day = rich_instance(seed, FEATURES, size=4)
    types = [dataclasses.replace(v, count=2, yearly_cost=500, price=0) for v in day.fleet.types]
    costs = []
    for counts in itertools.product(range(3), repeat=len(types)):
        mix = [dataclasses.replace(v, count=n) for v, n in zip(types, counts, strict=True)]
        least = rich_optimum(day.replace(fleet=Fleet(types=mix, unit="m")))
        costs.append(500 * sum(counts) + 250 * least)
    table = choose_fleet(
        [day], Fleet(types=types, unit="m"), charging_hours=24, **QUICK | {"iterations": 2000}
    )
    assert best(table)["cost"] == pytest.approx(min(costs), rel=0.0015)


@pytest.mark.parametrize("peak_kw, rented", [(0.1, "e-rental"), (15, "rented")])
def test_a_rented_ev_must_pay_for_the_peak_that_it_adds(line, peak_kw, rented):
    """On ten days it saves 12 a day, and its charger adds 11 kW in every month."""
    days = {"usual": line.replace(), "peak": line}
    days["usual"].demand = line.demand / 2
    e_rental = dataclasses.replace(VAN, name="e-rental", price=0, fixed_cost=100, charger_kw=11)
    fleet = offer(TRUCK, RENTED, e_rental, peak_kw=peak_kw)
    table = choose_fleet(days, fleet, stands_for={"peak": 10}, spread_charging=False, **QUICK)
    assert best(table)["rented"] == pytest.approx({rented: 10})


@pytest.mark.parametrize(
    "options, message",
    [
        ({"today": "old"}, "must each be a reevrp.Fleet"),
        (
            {"today": Fleet(types=[TRUCK], currency="GBP", unit="mi", prices={"diesel": 1})},
            "currencies",
        ),
        ({"power_limit": 9, "spread_charging": False}, "van needs a charger_kw"),
        ({"power_limit": -1}, "power_limit must be"),
        ({"charging_hours": 480}, "at most 24"),
        ({"seed": None}, "seed must be"),
        ({"method": "fast"}, "method must be"),
    ],
)
def test_bad_input_is_refused(line, options, message):
    with pytest.raises(InputError, match=message):
        choose_fleet([line], offer(VAN), **options)

"""On the line, the east route is 40 miles and the west one 30. A year has 250 days."""

import dataclasses
import itertools
import math
import pickle

import numpy as np
import openpyxl
import pytest
from random_offers import YEAR, every_running_cost, random_offer

from reevrp import (
    Fleet,
    InputError,
    InputWarning,
    Instance,
    VehicleType,
    check,
    explain_fleet,
    plan_purchases,
)
from reevrp.decision import _search

pytestmark = pytest.mark.filterwarnings("error::reevrp.InputWarning")
replace = dataclasses.replace
QUICK = {"iterations": 200, "progress": False, "workers": 1}
BOTH = {"capacity": 20, "shift_hours": 10}
TRUCK = VehicleType("truck", "cv", fuel_per_100=10, price=50_000, life_years=10, **BOTH)
BATTERY = {"battery_kwh": 50, "reserve": 0, "kwh_per_100": 100}
VAN = VehicleType("van", "bev", price=60_000, life_years=10, **BATTERY, **BOTH)
OLD = replace(TRUCK, name="old", count=2, price=6000, life_years=2, resale=2000)
YEARS, INTEREST = 3, 0.06


def fleet(*types, diesel=4, **market):
    usual = {"prices": {"electricity": 0.1, "diesel": diesel}, "co2": {"electricity": 0.39}}
    return Fleet(types=types, **usual | market)


def plan(line, offer, today=(OLD,), **options):
    options = {"until": 2030, "today": fleet(*today) if today else None} | QUICK | options
    return plan_purchases(line if isinstance(line, dict) else {2027: [line]}, offer, **options)


def every_history(vehicle, prices, old=False):
    """Each way to own a type: the numbers by year, the purchases by year, and the present cost."""
    life, worth = round(vehicle.life_years), 1 / (1 + INTEREST) ** np.arange(YEARS + 1)
    spans = [(start, min(start + life, YEARS)) for start in range(YEARS)]
    spans = [(0, end) for end in range(min(life, YEARS) + 1)] if old else spans
    for counts in itertools.product(range(vehicle.count + 1), repeat=len(spans)):
        owned, spent, cost = np.zeros(YEARS, int), np.zeros(YEARS), 0
        for count, (start, end) in zip(counts, spans, strict=True):
            price = prices[start]
            owned[start:end] += count
            spent[start] += 0 if old else count * price
            fetched = price - (price - vehicle.resale) * (end - start) / life
            upkeep = vehicle.yearly_cost * worth[start + 1 : end + 1].sum()
            cost += count * ((0 if old else price * worth[start]) - fetched * worth[end] + upkeep)
        if owned.max() <= vehicle.count and (sum(counts) == vehicle.count or not old):
            yield owned, spent, cost


def best_of_every_plan(seed, limited):
    """A random case's present cost beside the least of any plan. In 2029 all things change."""
    rng, (days, offer), (later, _) = (
        np.random.default_rng(seed),
        random_offer(seed, 4),
        random_offer(seed + 99, 5),
    )
    *bought, rented = offer.types
    bought = [
        replace(
            v,
            count=2,
            life_years=rng.integers(2, 6),
            price=v.price / 2.5,
            resale=v.price * rng.uniform(0, 0.1),
            yearly_cost=rng.uniform(0, 900),
            spares=0,
        )
        for v in bought
    ]
    old = replace(
        bought[2],
        name="old",
        price=rng.uniform(3000, 7000),
        resale=500,
        life_years=rng.integers(1, 5),
        fuel_per_100=17,
    )
    cheaper = [replace(v, price=v.price * (0.8 if v.powertrain != "cv" else 1)) for v in bought]
    first = replace(offer, types=[*bought, rented])
    second = replace(offer, types=[*cheaper, rented], prices=offer.prices | {"diesel": 2.2})
    early, late = (
        every_running_cost(own, [*bought, old, rented], one.prices)
        for own, one in ((days, first), (later, second))
    )
    histories = [
        every_history(v, [v.price, v.price, w.price]) for v, w in zip(bought, cheaper, strict=True)
    ]
    plans = list(itertools.product(*histories, every_history(old, [old.price], old=True)))
    owned, spent, costs = (
        np.array([[part[at] for part in one] for one in plans]) for at in range(3)
    )
    years = [table[tuple(owned[:, :, year].T)] for year, table in enumerate([early, early, late])]
    costs = costs.sum(axis=1) + sum(
        own[:, 0] / (1 + INTEREST) ** (t + 1) for t, own in enumerate(years)
    )
    spent, limits = spent.sum(axis=1).max(axis=1), {}
    if limited:  # Each limit bars the plan that would be best without it, if another is left.
        limits["budget"] = 0.8 * spent[costs.argmin()]
        costs[spent > limits["budget"]] = math.inf
        if (cleaner := years[2][:, 1] < 0.8 * years[2][costs.argmin(), 1])[costs < math.inf].any():
            limits["co2_cap"] = {2029: 0.8 * years[2][costs.argmin(), 1]}
            costs[~cleaner] = math.inf
    table = plan_purchases(
        {2027: days, 2029: later},
        {2027: first, 2029: second},
        today=replace(offer, types=[old]),
        until=2029,
        interest=INTEREST,
        iterations=3000,
        **limits,
        **YEAR,
    )
    assert table["purchases"].max() <= limits.get("budget", math.inf)
    assert table["co2_tonnes"][2] <= limits.get("co2_cap", {}).get(2029, math.inf)
    for one in (one for plans in table["plans"] for one in plans.values()):
        assert check(one.instance, one.routes) == one.cost
    return table["present_cost"].sum(), costs.min()


@pytest.mark.parametrize("seed, limited", [(0, False), (4, False), (2, True), (9, True)])
def test_it_finds_the_best_of_every_plan(seed, limited):
    found, least = best_of_every_plan(seed, limited)
    assert found == pytest.approx(least, rel=0.002)


def test_the_ledger_by_hand(line):
    """The old trucks lose 2,000 a year and cost 3,500 each to run. A van costs 6,000 and 875."""
    table = plan(line, fleet(replace(VAN, yearly_cost=100), TRUCK), interest=0.05)
    assert table["year"].tolist() == [2027, 2028, 2029, 2030]
    assert table["buy"].tolist() == [{}, {}, {"van": 2}, {}]
    assert table["sell"].tolist() == [{}, {}, {"old": 2}, {}]
    assert table["own"].tolist() == [{"old": 2}] * 2 + [{"van": 2}] * 2
    early = [7000 / 1.05, 7000 / 1.05**2]
    vans = [(120_000 - 4000) / 1.05**2 + 1950 / 1.05**3, (1950 - 96_000) / 1.05**4]
    trucks = [(100_000 - 4000) / 1.05**2 + 7000 / 1.05**3, (7000 - 80_000) / 1.05**4]
    assert table["present_cost"].tolist() == pytest.approx(early + vans)
    assert table["like_with_like"].tolist() == pytest.approx(early + trucks)
    why = explain_fleet(table, what_ifs=False)
    assert why.net_present_value == pytest.approx(sum(trucks) - sum(vans))
    assert why.summary[:2] == [
        "For 2027, order nothing.",
        "Then buy 2 van in 2029. In 2030 you own 2 van.",
    ]


def test_the_workbooks_own_numbers_give_its_present_cost(line, tmp_path):
    van = replace(VAN, life_years=3, price=20_000, resale=3000, charger_price=900, yearly_cost=70)
    table = plan(line, fleet(van, TRUCK), interest=0.07, until=2033)
    explain_fleet(table, what_ifs=False).export(tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    ledger, costs = (
        [dict(zip(rows[0], row, strict=True)) for row in rows[1:]]
        for rows in (list(book[name].values) for name in ("Ledger", "Costs by year"))
    )
    flows = [(row["Year"] + 1, row["Energy"]) for row in costs]
    for lot in (lot for lot in ledger if lot["Side"] == "Advised"):
        own = [(lot["From"], lot["Paid"]), (lot["Sold"], -lot["Fetches"])]
        own += [(year + 1, lot["A year"]) for year in range(lot["From"], lot["Sold"])]
        flows += [(year, lot["Number"] * amount) for year, amount in own]
    value = sum(amount / 1.07 ** (year - 2027) for year, amount in flows)
    assert value == pytest.approx(sum(row["Present cost"] for row in costs))


def changed(line, **fields):
    same = {
        name: getattr(line, name) for name in ("name", "ids", "distance", "time", "demand", "fleet")
    }
    return Instance(**same | fields)


def test_a_zone_brings_a_van_in_its_year_and_ends_like_with_like(line):
    years = {2027: [line], 2030: [changed(line, in_zone=[0, 0, 0, 1, 1])]}
    dear = fleet(replace(VAN, price=200_000), TRUCK)
    table = plan(years, dear, [replace(OLD, life_years=9)])
    assert (
        table["buy"].tolist() == [{}, {}, {}, {"van": 1}] and table["like_with_like"].isna().any()
    )
    assert "like with like does not: in 2030, on line" in str(explain_fleet(table, what_ifs=False))
    with pytest.raises(InputError, match="no plan was found: in 2030, on line, .*zero-emission"):
        plan(years, fleet(TRUCK))


def test_todays_vehicles_keep_their_stops_and_are_never_bought_again_under_the_offers_name(line):
    only_trucks = changed(line, allowed=dict.fromkeys("abcd", "truck"))
    table = plan(only_trucks, fleet(VAN, TRUCK), [replace(OLD, name="truck", life_years=2.5)])
    assert table["own"].tolist() == [{"truck (today's)": 2}] * 2 + [{"truck": 2}] * 2
    assert table["sales"][2] == pytest.approx(2 * (6000 - 4000 * 2 / 2.5))


def test_growth_spares_and_a_model_that_comes_later(line):
    offers = {2027: fleet(TRUCK), 2029: fleet(replace(VAN, spares=1, price=1000))}
    table = plan(line, offers, volume={2030: 1.1})
    assert table["own"].tolist() == [{"old": 2}] * 2 + [{"van": 3}, {"van": 5}]


def test_a_depot_that_can_only_rent_has_a_plan_whose_table_can_be_pickled(line):
    rented = VehicleType("rented", "cv", fuel_per_100=10, fixed_cost=100, **BOTH)
    table = pickle.loads(pickle.dumps(plan(line, fleet(rented), today=None)))
    assert table["present_cost"].tolist() == pytest.approx([250 * 228] * 4)
    assert explain_fleet(table).stress_tests["Cost"][0] == pytest.approx(4 * 250 * 440)


def test_wages_and_costs_by_distance_move_for_vehicles_that_are_no_longer_on_offer(line):
    def paid(vehicle, wage, rate):
        return replace(vehicle, hour_cost=wage, diesel_cost=rate)

    offers = {2027: fleet(paid(TRUCK, 30, 0.4)), 2028: fleet(paid(TRUCK, 33, 0.6))}
    table = plan(line, offers, [paid(OLD, 30, 0.2)], until=2028)
    hours = 250 * 110 / 60
    assert table["running"].tolist() == pytest.approx([30 * hours + 3500, 33 * hours + 5250])


def test_a_plan_that_a_cap_makes_dearer_claims_no_saving(line):
    table = plan(line, fleet(replace(VAN, price=99_000), TRUCK), co2_cap={2030: 7})
    why = explain_fleet(table)
    assert table["own"][3] == {"van": 2} and "more than replacing like with like" in str(why)
    assert "saving is gone" not in str(why)
    assert why.stress_tests["Serves every day"][2].startswith("yes, but in 2030, it emits 7.3")


@pytest.mark.parametrize(
    "options, message",
    [
        ({"until": 2026}, "until must be a year from 2027"),
        ({"until": 3000}, "from 2027 to 2066"),
        ({"offer": {2028: fleet(VAN)}}, "an offer for 2027"),
        ({"offer": {2027: fleet(VAN), 2031: fleet(VAN)}}, "offer names 2031"),
        ({"offer": {2027: fleet(VAN), 2029: fleet(replace(VAN, battery_kwh=80))}}, "'van 2029'$"),
        ({"offer": {2027: fleet(VAN), 2029: fleet(VAN, unit="km")}}, "unit='mi', currency='USD'$"),
        ({"offer": fleet(replace(VAN, life_years=0.5))}, "must last a year"),
        ({"today": [replace(OLD, count=None)]}, "how many 'old'"),
        ({"today": [replace(OLD, price=0, resale=0, life_years=None)]}, "life_years=3$"),
        ({"today": [replace(OLD, spares=2)]}, "has only spares.*count=4$"),
        ({"budget": -1}, "budget must be"),
        ({"budget": {"2028": 1}}, "budget names '2028'"),
        ({"volume": {2028: 0}}, "volume must be"),
        (
            {"co2_cap": 9, "offer": fleet(VAN, co2=None), "today": None},
            "co2_cap needs the CO2 of 'van'",
        ),
        ({"budget": 20_000}, r"In 202\d, the nearest buys for \d+,000, over the budget of 20,000"),
        ({"co2_cap": {2028: 1}}, "In 2028, the nearest emits 6.8 tonnes, over the co2_cap of 1"),
    ],
)
def test_bad_input_and_limits_that_no_plan_keeps_are_refused(line, options, message):
    with pytest.raises(InputError, match=message):
        plan(line, **{"offer": fleet(VAN, TRUCK)} | options)


@pytest.mark.parametrize("method, has_cost", [("repeat", True), ("explore", False)])
def test_ctrl_c_keeps_the_best_plan_so_far(line, monkeypatch, method, has_cost):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(_search.FleetSearch, method, interrupt)
    with pytest.warns(InputWarning, match="interrupted"):
        table = plan(line, fleet(VAN, TRUCK))
    assert set(table["status"]) == {"interrupted"} and set(table["present_cost"].notna()) == {
        has_cost
    }
    with pytest.raises(InputError, match="the search was interrupted"):
        explain_fleet(table)

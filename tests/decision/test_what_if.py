"""On the line, the east route is 40 miles and the west one 30. A year has 250 days."""

import dataclasses
import math

import pytest
from random_offers import COLD, YEAR, every_mix, random_offer

from reevrp import Fleet, InputWarning, VehicleType, choose_fleet, compare_fleets, explain_fleet
from reevrp.decision._what_if import Contest

QUICK = {"iterations": 200, "progress": False, "workers": 1}
BOTH = {"capacity": 20, "hour_cost": 30, "shift_hours": 10, "life_years": 10}
TRUCK = VehicleType("truck", "cv", fuel_per_100=10, price=50_000, **BOTH)
VAN = VehicleType("van", "bev", battery_kwh=50, reserve=0, kwh_per_100=100, price=75_000, **BOTH)


def fleet(*types, **counts):
    types = [dataclasses.replace(v, count=counts.get(v.name)) for v in types]
    return Fleet(types=types, prices={"electricity": 0.1, "diesel": 4}, co2={"electricity": 0.39})


def explained(line, van=VAN, truck=TRUCK):
    today = fleet(TRUCK, truck=3)
    return explain_fleet(choose_fleet([line], fleet(van, truck), today=today, **QUICK))


def at_price(offer, name, factor):
    if name in ("Diesel", "Electricity") and (source := name.lower()):
        return dataclasses.replace(
            offer, prices=offer.prices | {source: offer.prices[source] * factor}
        )
    types = [
        dataclasses.replace(v, price=v.price * factor) if v.name == name else v for v in offer.types
    ]
    return dataclasses.replace(offer, types=types)


def check_what_ifs(seed):
    """Against every mix, each routed by brute force. Returns the largest shortfall in a range."""
    days, offer = random_offer(seed)
    table = choose_fleet(days, offer, iterations=4000, **YEAR)
    why, owned = explain_fleet(table), table["vehicles"][table["recommended"]].item()
    mix, worst = tuple(owned.get(v.name, 0) for v in offer.types[:-1]), 0
    changes = why.switching_prices.set_index(["Price", "If it"])["Change (%)"]
    for name in ("Diesel", "Electricity", "small", "large", "diesel"):
        for way, end in (("falls", -100), ("rises", 400)):
            factor = 1 + changes.get((name, way), end) / 100
            costs = every_mix(days, at_price(offer, name, factor))
            worst = max(worst, costs[mix] / min(costs.values()) - 1)
            if (name, way) in changes:  # The range is not narrower than it need be.
                assert (
                    min(cost for other, cost in costs.items() if other != mix) < 1.002 * costs[mix]
                )
    tests = why.stress_tests.set_index("What if")
    for name, costs in {
        "A tenth more volume": every_mix(days, offer, volume=1.1),
        "A colder winter, with 20% less range": every_mix(days, offer, cold=0.8 * COLD),
        "Diesel 30% dearer": every_mix(days, at_price(offer, "Diesel", 1.3)),
    }.items():
        cost, saves = tests.loc[name, ["Cost", "Saves"]]
        assert (cost, cost - saves) == pytest.approx((costs[mix], min(costs.values())), rel=0.002)
    return worst


@pytest.mark.parametrize("seed", [0, 3])
def test_within_each_stated_range_no_mix_is_much_better(seed):
    assert check_what_ifs(seed) < 0.002


def test_the_break_even_is_the_price_at_which_the_whole_purchase_stops_paying(line):
    """Two vans cost 2,000 a year more to own, and 1,750 to charge. Trucks burn 1,750 gallons."""
    why = explained(line, dataclasses.replace(VAN, price=60_000))
    row = why.switching_prices.set_index("Price").loc["Diesel"]
    assert (row["Choose"], row["To"]) == ("1 truck + 1 van", pytest.approx(1750 / 750, rel=1e-4))
    assert row["Break-even"] == pytest.approx(3750 / 1750, rel=1e-4)
    # With a tenth more volume no two stops fit in a van. A worn one just does the east route.
    tests = why.stress_tests.set_index("What if")
    assert tests["Serves every day"].str[:2].tolist() == ["no", "no", "ye", "ye", "ye", "ye"]
    assert tests["Best then"].tolist()[1:4] == ["3 van", "the same", "the same"]
    assert tests["Costs more"].tolist()[2:] == pytest.approx([1750 / 4 / 4, 0, 0, 0.3 * 1750])
    assert any("in 4 of 6 stress tests, but not with a tenth more" in line for line in why.summary)


def test_a_spare_is_owned_and_steps_in_and_the_next_tonne_is_a_van_on_the_west_route(line):
    why = explained(
        line,
        dataclasses.replace(VAN, price=200_000),
        dataclasses.replace(TRUCK, name="new", spares=1, price=30_000),
    )
    assert why.fleet == "3 new" and why.stress_tests["Serves every day"][1] == "yes"
    tonnes = 250 * 30 * (1.015 - 0.39) / 1000
    row = explained(line).co2.squeeze()
    assert row.tolist() == ["2 van", *map(pytest.approx, (tonnes, 250, 250 / tonnes))]


def test_among_candidates_only_those_compete(line):
    """One van and one truck would be best. Two vans cost 5,000 more to own than two trucks."""
    fleets = {"now": fleet(TRUCK, truck=2), "new": fleet(VAN, van=2)}
    why = explain_fleet(compare_fleets([line], fleets, **QUICK))
    row = why.switching_prices.set_index("Price").loc["Diesel"]
    assert (why.fleet, row["Choose"], row["To"]) == ("new", "now", pytest.approx(6750 / 1750))
    assert why.stress_tests["Best then"][0] == "none was found"
    assert math.isnan(why.stress_tests["Cost"][0])


def test_ctrl_c_keeps_the_finished_what_ifs_and_another_call_does_the_rest(line, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    table = choose_fleet([line], fleet(VAN, TRUCK), **QUICK)
    with monkeypatch.context() as patch, pytest.warns(InputWarning, match="interrupted"):
        patch.setattr(Contest, "switch", interrupt)
        why = explain_fleet(table)
    assert len(why.stress_tests) == 6 and "are missing: Diesel; Electricity" in str(why)
    assert "changes nothing" not in why._repr_html_()
    monkeypatch.setattr(Contest, "_stress", lambda *_: map(interrupt, [1]))
    again = explain_fleet(table)
    assert again.stress_tests.equals(why.stress_tests) and "missing" not in str(again)

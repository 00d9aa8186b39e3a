"""On the line, the east route is 40 miles and the west one 30."""

import dataclasses
import datetime
import math
import os
import signal
import threading
from concurrent.futures import wait
from pathlib import Path

import numpy as np
import pytest
from brute_force import random_instance
from paper_types import like_papers

from reevrp import (
    Fleet,
    InputError,
    InputWarning,
    Instance,
    VehicleType,
    check,
    compare_fleets,
    solve,
)
from reevrp.decision import _parallel
from reevrp.problem._paper import PAPER

pytestmark = pytest.mark.filterwarnings("error::reevrp.InputWarning")
QUICK = {"iterations": 200, "progress": False}
KINDS = {
    "cv": {"diesel_cost": 0.4, "price": 50_000, "yearly_cost": 1000},
    "reev": {"electric_cost": 0.1, "extender_cost": 0.2, "ev_range": 33, "price": 60_000},
    "bev": {"electric_cost": 0.1, "ev_range": 45, "price": 40_000},
}
USES = {
    "cv": {"fuel_per_100": 100 / 9},
    "reev": {"electric_co2": 1.14 * 0.39, "fuel_co2": 6.57944 / 10.1},
    "bev": {},
}


def fleet(capacity=20, **counts):
    types = [
        like_papers(k, k, count=n, capacity=capacity, **KINDS[k] | USES[k])
        for k, n in counts.items()
    ]
    return Fleet(types=types)


def compare(days, fleets, **options):
    return compare_fleets(days, fleets, **QUICK | options).set_index("fleet")


def test_a_year_adds_up_and_payback_counts_the_price_once(line):
    table = compare([line], {"now": fleet(cv=2), "new": fleet(reev=1, cv=1), "idle": fleet(cv=3)})
    # Diesel costs 28 a day. The REEV goes east for 3.3 + 1.4, and the truck west for 12.
    assert list(table["running"]) == pytest.approx([250 * 28, 250 * 16.7, 250 * 28])
    assert list(table["ownership"]) == [12_000, 12_000, 18_000]
    assert list(table["saving"]) == pytest.approx([0, 2825, -6000])
    assert list(table["extra_price"]) == [0, 10_000, 50_000]
    paybacks = [math.nan, 10_000 / (2825 + 1000), math.inf]
    assert list(table["payback_years"]) == pytest.approx(paybacks, nan_ok=True)
    assert list(table["recommended"]) == [False, True, False]
    kg = 33 * 1.14 * 0.39 + 7 / 10.1 * 6.57944 + 30 / 9 * 10.15
    assert table["co2_tonnes"]["new"] == pytest.approx(250 * kg / 1000)


def test_interest_repays_the_price_and_today_wins_a_tie(line):
    table = compare([line], [fleet(cv=2), fleet(cv=2)], today="fleet 2", interest=0.05)
    payment = table["ownership"]["fleet 1"] - 2000
    assert sum(payment / 1.05**year for year in range(1, 11)) == pytest.approx(100_000)
    assert list(table["recommended"]) == [False, True]


def test_co2_follows_the_distance_in_any_unit_and_a_types_own_factor(line):
    def trucks(unit, **own):
        return Fleet(types=[like_papers("t", "cv", unit, capacity=20, price=1, **own)], unit=unit)

    table = compare(
        [line],
        [
            trucks("mi", fuel_per_100=100 / 9),
            trucks("km", fuel_per_100=378.5411784 / 9 / 1.60934),
            trucks("km", fuel_co2=0.5),
        ],
    )
    expected = [70 / 9 * 10.15 / 4] * 2 + [70 * 1.60934 * 0.5 / 4]
    assert list(table["co2_tonnes"]) == pytest.approx(expected)


def test_the_default_factors_are_those_that_the_study_cites():
    yaml = pytest.importorskip("yaml")
    config = yaml.safe_load((Path(__file__).parents[2] / "config" / "full.yaml").read_text())
    use, kg = config["energy"], config["emissions"]
    assert {name: source.co2 for name, source in PAPER.items()} == pytest.approx(
        {
            "electric_cost": kg["electricity_kg_per_kwh"],
            "diesel_cost": kg["diesel_kg_per_gallon"],
            "extender_cost": kg["gas_kg_per_gge"],
        }
    )
    a_mile = [use["kwh_per_mile"], 1 / use["gas_mpge"], 1 / use["diesel_mpg"]]
    assert [source.used / source.miles for source in PAPER.values()] == pytest.approx(a_mile)


def with_demand(line, demand):
    same = {name: getattr(line, name) for name in ("distance", "time", "fleet", "ids")}
    return Instance(demand=demand, **same)


def test_a_type_without_a_count_is_owned_as_on_the_busiest_day(line):
    # At the peak each stop fills a truck, which makes 100 miles. The days' ids are the same.
    days = {"usual": line, "2024-12-20": with_demand(line, 20)}
    row = compare(days, [fleet(cv=None)], stands_for={datetime.date(2024, 12, 20): 10}).iloc[0]
    assert row["vehicles"] == {"cv": 4} and row["ownership"] == 4 * 6000
    assert row["running"] == pytest.approx(240 * 28 + 10 * 40)
    for year, weights in [(None, [200, 100]), (300, [2, 1])]:
        table = compare(days, [fleet(cv=None)], stands_for=weights, days_a_year=year)
        assert table["running"].item() == pytest.approx(200 * 28 + 100 * 40)


@pytest.mark.parametrize("leave_out", [False, True])
def test_a_fleet_that_fails_in_winter_has_no_cost(line, leave_out):
    table = compare(
        {"summer": line, "winter": line},
        {"now": fleet(cv=2), "bevs": fleet(bev=2), "reevs": fleet(reev=2)},
        stands_for={"winter": 60},
        range_share={"winter": 0.8},
        leave_out=leave_out,
    )
    bevs = table.loc["bevs"]
    assert (bevs["status"], bevs["days_unserved"], bevs["recommended"]) == ("infeasible", 60, False)
    assert bevs[["cost", "running", "saving", "payback_years", "co2_tonnes"]].isna().all()
    assert bevs["unserved"]["winter"].startswith("proved infeasible: stop 'b' is at least 40 mi")
    # The same 33 miles' worth of energy lasts for 26.4, and leaves 13.6 and 3.6 to the extenders.
    assert table["running"]["reevs"] == pytest.approx(190 * 7.7 + 60 * (6.6 + 3.44))


def test_no_plan_found_is_no_proof(line):
    # Three trucks of 15 have room for 40 packages, but not for four stops of 10.
    table = compare([line], {"now": fleet(15, cv=3), "more": fleet(15, cv=4)})
    assert list(table["status"]) == ["unknown", "feasible"] and table["saving"].isna().all()
    assert table["unserved"]["now"]["line"].startswith("no plan found: ")
    assert list(table["recommended"]) == [False, True]


def test_only_stops_that_no_fleet_can_serve_are_left_out(line):
    day = with_demand(line, [0, 10, 99, 25, 10])
    table = compare([day], {"large": fleet(30, cv=3), "small": fleet(cv=3)}, leave_out=True)
    assert list(table["status"]) == ["feasible", "infeasible"]
    assert [list(plans["instance"].left_out) for plans in table["plans"]] == [["b"], ["b"]]


def test_plans_are_shared_and_do_not_depend_on_the_workers():
    rng = np.random.default_rng(0)
    days = []
    for xy in rng.uniform(0, 30_000, (2, 61, 2)):
        apart = np.linalg.norm(xy[:, None] - xy, axis=2)
        days.append(Instance(distance=apart, time=apart / 10, demand=1, fleet=Fleet()))
    fleets = [fleet(size, reev=2, cv=None) for size in range(12, 18)]
    one, two = (compare(days, fleets, iterations=30, workers=n) for n in (1, 2))
    assert list(one["running"]) == list(two["running"])
    assert one["running"].is_monotonic_decreasing
    plans = [plan for by_day in two["plans"] for plan in by_day.values()]
    assert all(plan.cost == check(plan.instance, plan.routes) for plan in plans)


def test_ctrl_c_stops_every_worker_and_keeps_the_finished_days(line, monkeypatch):
    both = threading.Barrier(2, action=lambda: os.kill(os.getpid(), signal.SIGINT))

    def endless_on_the_second_day(instance, **options):
        if instance.name == "line":
            return solve(instance, **options)
        both.wait(timeout=60)
        return solve(instance, iterations=10**12)

    monkeypatch.setattr(_parallel, "solve", endless_on_the_second_day)
    days = [line, with_demand(line, 5), random_instance(1)]
    with pytest.warns(InputWarning, match="estimates from 1 of the 3 days"):
        table = compare(days, [fleet(cv=2), fleet(reev=1, cv=1)], workers=2)
    assert [list(plans) for plans in table["plans"]] == [["line"], ["line"]]
    assert list(table["running"]) == pytest.approx([250 * 28, 250 * 16.7])
    assert set(table["status"]) == {"interrupted"} and not table["recommended"].any()


def test_no_solve_begins_after_ctrl_c(line, monkeypatch):
    begun = threading.Semaphore(0)

    def endless(instance, **options):
        begun.release()
        return solve(instance, iterations=10**12)

    def slow_to_notice(jobs, **options):
        assert begun.acquire(timeout=60)
        os.kill(os.getpid(), signal.SIGINT)
        return wait(jobs)

    monkeypatch.setattr(_parallel, "solve", endless)
    monkeypatch.setattr(_parallel, "wait", slow_to_notice)
    plans = _parallel.solve_all(dict.fromkeys("abc", line), {}, workers=1, progress=False)
    assert list(plans) == ["a"] and plans["a"].interrupted


def test_ctrl_c_on_the_only_day_keeps_the_fleets_that_were_routed(line, monkeypatch):
    def interrupted_by_the_second_fleet(instance, **options):
        return dataclasses.replace(solve(instance, **options), interrupted=instance.fleet.cvs == 4)

    monkeypatch.setattr(_parallel, "solve", interrupted_by_the_second_fleet)
    with pytest.warns(InputWarning, match="estimates from 1 of the 1 days"):
        table = compare([line], [fleet(cv=2), fleet(10, cv=4)], workers=1)
    assert list(table["running"]) == pytest.approx([250 * 28, math.nan], nan_ok=True)
    assert set(table["status"]) == {"interrupted"}


def test_a_candidate_rents_what_it_can_have_in_any_number_for_a_rent(line):
    hired = VehicleType("hired", "cv", capacity=20, shift_hours=9, diesel_cost=0.4, fixed_cost=100)
    row = compare([line], [Fleet(types=[*fleet(cv=1).types, hired])]).iloc[0]
    assert (row["vehicles"], row["rented"]) == ({"cv": 1}, {"hired": 250})
    assert row["cost"] == pytest.approx(6000 + 250 * 128)


def test_large_days_take_fewer_workers(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    usual = {"method": "lns", "memory_limit": 10}
    assert [_parallel._room(stops, usual) for stops in (100, 15_000)] == [8, 2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"days": []}, "at least one day"),
        ({"days": "monday.csv"}, "must be a reevrp.Instance, not str"),
        ({"fleets": {"x": VehicleType("x", "cv")}}, "'x' must be a reevrp.Fleet"),
        ({"today": "old"}, "today must name one of"),
        ({"stands_for": {"c": 1}}, "names 'c', but the days are a, b"),
        ({"stands_for": [1]}, "1 values for 2 days"),
        ({"stands_for": {"a": -1}}, "stands_for of 'a' must be a number above zero"),
        ({"stands_for": {"a": 250}}, "leaves none"),
        ({"stands_for": [300, 300]}, "at most 366"),
        ({"range_share": {"a": 70}}, "write 70% as 0.7"),
        ({"stands_for": [2, 3]}, "a year of only 5 days.*days_a_year=250$"),
        ({"interest": 6}, "such as 0.06"),
        ({"workers": 0}, "workers must be"),
        ({"method": "fast"}, "method must be"),
    ],
)
def test_bad_input_is_refused_before_any_solve(line, monkeypatch, options, message):
    monkeypatch.setattr(_parallel, "solve", None)
    with pytest.raises(InputError, match=message):
        compare_fleets(**{"days": {"a": line, "b": line}, "fleets": [fleet(cv=2)]} | options)


@pytest.mark.parametrize("field", [{"price": -1}, {"life_years": 0}, {"electric_co2": 1}])
def test_ownership_and_co2_fields_are_checked(field):
    with pytest.raises(InputError, match=f"truck: .*{next(iter(field))}"):
        VehicleType("truck", "cv", **field)

"""A scenario goes in, and a stored decision comes out."""

import datetime
import io
import json
import zipfile

import numpy as np
import pandas as pd
import pytest

import reevrp
from reevrp import InputError, explain_fleet, read_decision, read_scenario
from reevrp._cli import main

STOPS = """date,id,packages,lat,lon
,010,,52.0,5.0
2025-03-03,a,6,52.1,5.0
2025-03-03,b,6,52.0,5.2
2025-03-04,a,6,52.1,5.0
"""
SCENARIO = """
first_year: 2027
until: 2029
days: stops.csv
reading: {detour: 1.3, speed: 40, depot: 010}
more_days: {peak: {like: 2025-03-03, volume: 1.5}}
stands_for: {peak: 10, 2025-03-04: 100}
unit: km
currency: EUR
prices: {diesel: 1.6, electricity: 0.2}
every_type: {capacity: 12, shift_hours: 9}
today:
  old: {powertrain: cv, count: 1, fuel_per_100: 12, price: 3_000, life_years: 1}
offer:
  van: {powertrain: cv, fuel_per_100: 11, price: 30000, life_years: 8}
changes:
  2029:
    prices: {diesel: 2}
    offer:
      van: null
      "=e<b>": {powertrain: bev, ev_range: 90, kwh_per_100: 25, price: 20000, life_years: 8}
iterations: 50
progress: false
workers: 1
"""


def scenario(folder, old="", new=""):
    (folder / "stops.csv").write_text(STOPS)
    (folder / "case.yaml").write_text(SCENARIO.replace(old, new))
    return folder / "case.yaml"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("case")
    assert main(["decide", str(scenario(folder))]) == 0
    return folder


def test_a_scenario_gives_the_arguments_of_a_plan(tmp_path):
    case = read_scenario(scenario(tmp_path), prices={"diesel": 1.7}, today=None, budget=9)
    days = case["years"][2027]
    assert {name: day.demand.sum() for name, day in days.items()} == {
        "2025-03-03": 12,
        "2025-03-04": 6,
        "peak": 18,
    }
    assert days["peak"].ids[0] == "010" and (case["today"], case["budget"]) == (None, 9)
    offers = {
        year: ([v.name for v in one.types], one.prices["diesel"])
        for year, one in case["offer"].items()
    }
    assert offers == {2027: (["van"], 1.7), 2029: (["=e<b>"], 2)}


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("iterations", "iteration", "has no key 'iteration'"),
        ("count: 1", "number: 1", "old in today has no key 'number'"),
        ("shift_hours", "shift", "every_type has no key 'shift'"),
        ("speed", "pace", "no option 'pace'"),
        ("volume", "weight", "peak in more_days has no key 'weight'"),
        (
            "    prices: {diesel: 2}",
            "    interest: 0.1",
            "the changes of 2029 has no key 'interest'",
        ),
        ("      van: null", "      vna: null", "vna"),
        ("  2029:", "  2026:", "by later years"),
        ("unit: km", "unit: km\nunit: mi", "line 9 has the key 'unit' again"),
        ("unit: km", "", "must also give unit"),
        ("price: 30000", "price: 30,000", "van in offer has no key '000'"),
        ("until: 2029", "until: [2029", "not valid YAML"),
        ("until: 2029", "until: !!python/name:os.getcwd", "not valid YAML"),
        ("days: stops.csv", "days: 7", "days must"),
        ("like: 2025-03-03", "like: monday", "like one of 2025-03-03"),
        (SCENARIO, "- a list", "must be lines of the form"),
    ],
)
def test_a_slip_in_a_scenario_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_scenario(scenario(tmp_path, old, new))


def test_the_command_checks_where_it_will_write_before_it_searches(tmp_path, capsys):
    assert main(["decide", str(tmp_path / "none.yaml"), "--out", "case.pdf"]) == 1
    assert "end in .html or .xlsx or .zip" in capsys.readouterr().err


def test_a_stored_plan_gives_the_same_page_and_can_be_stored_again(folder, tmp_path):
    table = read_decision(folder / "case-decision.zip")
    assert table["own"].tolist() == [{"old": 1, "van": 1}, {"van": 2}, {"van": 2}]
    explain_fleet(table).export(tmp_path / "again.zip")
    explain_fleet(read_decision(tmp_path / "again.zip")).export(tmp_path / "again.html")
    page = (folder / "case-decision.html").read_text()
    assert (
        (tmp_path / "again.html").read_text() == page
        and "Stress tests" in page
        and "<b>," not in page
    )


@pytest.mark.parametrize("compare", [False, True])
def test_a_stored_choice_of_fleet_gives_the_same_table(tmp_path, compare):
    case = read_scenario(scenario(tmp_path))
    days = dict(
        zip([datetime.date(2025, 3, 3), ("a", 1), 7], case["years"][2027].values(), strict=True)
    )
    offer, quick = case["offer"][2027], {"iterations": 50, "progress": False}
    if compare:
        table = reevrp.compare_fleets(days, {1: case["today"], 2: offer}, **quick)
    else:
        table = reevrp.choose_fleet(days, offer, today=case["today"], **quick)
    explain_fleet(table, what_ifs=False).export(tmp_path / "choice.zip")
    stored = read_decision(tmp_path / "choice.zip")
    pd.testing.assert_frame_equal(
        *(one.drop(columns=["plans", "account"]) for one in (table, stored))
    )
    for before, after in zip(table["plans"], stored["plans"], strict=True):
        assert [(day, p.status, p.routes) for day, p in before.items()] == [
            (day, p.status, p.routes) for day, p in after.items()
        ]


def with_member(data, name, change):
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        for member in old.namelist():
            array = np.load(io.BytesIO(old.read(member)))
            np.save(buffer := io.BytesIO(), change(array) if member == f"{name}.npy" else array)
            new.writestr(member, buffer.getvalue())
    return out.getvalue()


def text(value):
    return np.frombuffer(value.encode(), np.uint8)


@pytest.mark.parametrize(
    "damage, message",
    [
        (lambda data: with_member(data, "format", lambda version: version + 1), "Upgrade reevrp"),
        (lambda data: data[: len(data) // 2], "stored decision"),
        (lambda data: data[:900] + b"?" + data[901:], "stored decision"),
        (
            lambda data: with_member(data, "records", lambda _: text(json.dumps([["os", 1]]))),
            "stored decision",
        ),
        (lambda data: with_member(data, "records", lambda _: text("[]")), "stored decision"),
        (
            lambda data: with_member(
                data, "records", lambda old: text(old.tobytes().decode().replace('"b"', '"a"'))
            ),
            "visited",
        ),
    ],
)
def test_a_damaged_or_newer_file_is_refused(folder, tmp_path, damage, message):
    (tmp_path / "bad.zip").write_bytes(damage((folder / "case-decision.zip").read_bytes()))
    with pytest.raises(InputError, match=f"bad.zip.*{message}"):
        read_decision(tmp_path / "bad.zip")

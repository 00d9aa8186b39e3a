import pandas as pd
import pytest
from paper_types import like_papers
from sample_files import ANY_HOUR, CROW, KM, stops_with

from reevrp import (
    Fleet,
    InputError,
    Route,
    as_driven,
    check,
    choose_fleet,
    read_plan,
    read_stops,
    solve,
)

pytestmark = pytest.mark.filterwarnings("error::reevrp.InputWarning")

VAN = like_papers(
    "small van",
    "bev",
    "km",
    capacity={"kg": 900, "m3": 9},
    battery_kwh=10,
    reserve=0,
    ev_range=None,
    electric_cost=0.099,
    kwh_per_100=100,
    charger_kw=12,
    max_trips=2,
    reload_minutes=30,
    price=1,
)
TRUCK = like_papers("truck", "cv", "km", capacity={"kg": 3000, "m3": 9}, fixed_cost=50, price=0)
FLEET = Fleet(types=[VAN, TRUCK], unit="km")
HEADINGS = "Weight (kg),Volume m³,Allowed vehicles,Parcels ready,Address,Van,Seq"
ROWS = ("600,1,small van; Truck,,=1 High St,V1,2", "600,1,,11:00,2 Low St,V1,1")


def read(*rows, fleet=FLEET, **options):
    return read_stops(stops_with(HEADINGS, *rows or ROWS), fleet, **CROW | ANY_HOUR | options)


def test_loads_allowed_types_and_release_times_come_from_columns():
    day = read()
    assert {name: list(own) for name, own in day.loads.items()} == {
        "kg": [0, 600, 600],
        "m3": [0, 1, 1],
    }
    assert day.allowed == {"a": {"small van", "truck"}} and day.release.tolist() == [
        0,
        0,
        11 * 3600,
    ]


def test_a_van_reloads_and_tops_up_from_the_table_to_the_sheet_and_the_decision(tmp_path):
    """The trips are 3.3 and 6.7 km long. Only with the top-up of 6 kWh does one van make both."""
    day = read(fleet=FLEET, depot_hours="8-18").replace(
        **{"small van.count": 1, "small van.battery_kwh": 8}
    )
    plan = solve(day, iterations=200)
    [route] = plan.routes
    assert sorted(route.trips) == [("a",), ("b",)] and plan.summary()["trips"] == 2
    plan.save(tmp_path / "plan.json")
    assert read_plan(tmp_path / "plan.json", day).routes[0].trips == route.trips
    plan.export(tmp_path / "sheet.csv")
    sheet = pd.read_csv(tmp_path / "sheet.csv")
    assert sheet["trip"].tolist() == [1, 1, 2, 2] and "'=1 High St" in sheet["address"].tolist()
    assert sheet["kg_left"].tolist() == [0] * 4 and sheet["battery_left_percent"].min() == 0
    with pytest.raises(InputError, match="more than its range of 8 to get home"):
        check(day.replace(reload_minutes=5), plan.routes)
    table = choose_fleet([day], day.fleet, iterations=200, progress=False)
    night = table["account"][0].nights["stops"]
    assert table["vehicles"][0] == {"small van": 1} and night.reload_kw == night.reload_kwh * 2
    assert night.kwh + night.reload_kwh == pytest.approx(plan.summary()["km"])


@pytest.mark.parametrize(
    ("row", "fault"),
    [
        (
            "1000,1,small van,,,,",
            "has 1,000 kg, over the capacity of 900 of the vehicles that may go",
        ),
        ("1,10,any,,,,", "has 10 m3, over the capacity of 9"),
        ("1,1,,19:00,,,", "until 19:0.*the depot closes at 18:00"),
    ],
)
def test_a_stop_that_cannot_be_served_is_named_with_its_reason(row, fault):
    with pytest.raises(InputError, match=f"stop 'a' .*{fault}"):
        read(row, depot_hours="8-18")


def test_names_that_the_fleet_or_the_table_lacks():
    with pytest.raises(InputError, match="has 'trukc', but the fleet's types are"):
        read("1,1,small van; trukc,,,,", leave_out=True)
    assert "allows only 'reev'" in read("1,1,REEV,,,,", leave_out=True).left_out["a"]
    with pytest.raises(InputError, match="no column is headed 'kg'"):
        read_stops(stops_with("m3", "1"), FLEET, **CROW)
    assert (
        read_stops(stops_with("m3,Last", "1,5"), FLEET, columns={"kg": "Last"}, **CROW).demand[1]
        == 5
    )


def test_what_was_driven_is_reported_and_not_refused(tmp_path):
    day = read()
    plan = as_driven(day, {"V1": "small van"}, reloads=False)
    assert plan.routes == (Route("bev", ("b", "a")),) and plan.status == "broken"
    assert plan.broken == ("route 1 carries 1,200 kg, over the capacity of 900",)
    plan.save(tmp_path / "driven.json")
    assert read_plan(tmp_path / "driven.json", day).broken == plan.broken
    unnamed = as_driven(day, reloads=False)
    assert unnamed.routes[0].type == "truck" and not unnamed.broken
    with pytest.raises(InputError, match="'b' has no vehicle"):
        as_driven(read(ROWS[0], "1,1,,,,,"))


def test_without_an_order_the_stops_get_the_best_one():
    table = stops_with("vehicle,window", "7,12-13", "7,9-10", "7,10-11", "8,")
    day = read_stops(table, KM, **CROW, **ANY_HOUR)
    assert [route.stops for route in as_driven(day).routes] == [("b", "c", "a"), ("d",)]


def test_traffic_slows_the_legs_that_meet_it():
    day = read_stops(
        stops_with("window", "8:00-8:30"),
        KM,
        **CROW,
        depot_hours="7-18",
        traffic={"07:00": 0.5, "09:30": 1},
    )
    assert solve(day, iterations=10).summary()["hours"] == pytest.approx(4 * day.time[0, 1] / 3600)
    for method in ("its", "bpc"):
        with pytest.raises(InputError, match="does not cover .*'lns'"):
            solve(day, method)
    with pytest.raises(InputError, match="could leave at midnight.*depot_hours="):
        read_stops(stops_with("note", "x"), KM, **CROW, traffic={"07:00": 0.5})
    for later in ({"07:00": 0.5}, day.traffic):
        with pytest.raises(InputError, match="could leave at midnight.*depot_hours="):
            read_stops(stops_with("note", "x"), KM, **CROW).replace(traffic=later)
    with pytest.raises(InputError, match="write 60% as 0.6"):
        day.replace(traffic={"07:00": 60, "09:30": 100})
    for wrong, fault in [({"7:00": 0}, "above zero"), ({"9:00": 1, "7:00": 1}, "out of order")]:
        with pytest.raises(InputError, match=fault):
            day.replace(traffic=wrong)

import datetime as dt
import io

import numpy as np
import pandas as pd
import pytest
from sample_files import ANY_HOUR, CROW, KM, book, put

from reevrp import Fleet, InputError, InputWarning, read_days, read_stops

pytestmark = pytest.mark.filterwarnings("error::reevrp.InputWarning")

PACKAGES = """stop,lat,lon,volume,service_seconds,window,station,date
a,48.1,11,2.5,30,9-12,North,2024-05-31
b,48.2,11,1,40,,North,2024-05-31
a,48.10,11,4,20,10-14,North,2024-05-31
c,48.3,11,8,10,,South,2024-05-31
a,48.1,11,7,10,,North,2024-05-30
"""
FRIDAY = {"station": "North", "date": dt.date(2024, 5, 31)}
OPTIONS = {"add_up": True, "depot": (48, 11), "where": FRIDAY, **CROW, **ANY_HOUR}


def packages(text=PACKAGES, **options):
    return read_stops(io.StringIO(text), KM, **OPTIONS | options)


def test_packages_add_up_by_stop():
    instance = packages(drop_time=100)
    assert instance.ids == ("depot", "a", "b") and list(instance.demand) == [0, 6.5, 1]
    assert list(instance.service_time) == [0, 250, 140]
    assert list(instance.replace(drop_time=0).service_time) == [0, 50, 40]
    assert list(instance.windows[1] / 3600) == [10, 12]
    assert instance.coordinates.tolist() == [[11, 48], [11, 48.1], [11, 48.2]]


@pytest.mark.parametrize(
    ("heading", "demand", "drops"),
    [
        ("demand", 6.5, 2),
        ("parcels", 6.5, 6.5),
        ("Order Qty", 6.5, 6.5),
        ("line_no", 2, 2),
        ("Net weight (kg)", 6.5, 2),
    ],
)
def test_a_row_is_one_package_unless_a_column_counts_them(heading, demand, drops):
    instance = packages(PACKAGES.replace("volume", heading))
    assert (instance.demand[1], instance.drops[1]) == (demand, drops)


def test_a_load_beside_a_count_is_read_only_if_it_is_named():
    table = pd.DataFrame({"id": ["a"], "packages": 3, "kg": 40, "m3": 2, "lat": 48.1, "lon": 11})
    options = {"depot": (48, 11), "drop_time": 10, **CROW}
    assert read_stops(table, KM, **options).demand[1] == 3
    for name in ("load", "demand", "weight"):
        instance = read_stops(table, KM, columns={name: "kg"}, **options)
        assert (instance.demand[1], instance.service_time[1]) == (40, 30)
    with pytest.raises(InputError, match="both 'kg' and 'm3' could be the load"):
        read_stops(table.drop(columns="packages"), KM, **options)
    with pytest.raises(InputError, match="does not count packages"):
        read_stops(table.drop(columns=["packages", "m3"]), KM, **options)
    assert (
        read_stops(table.drop(columns=["packages", "m3"]), KM, add_up=True, **options).drops[1] == 1
    )


@pytest.mark.parametrize(
    ("old", "new", "options", "fault"),
    [
        ("", "", {"add_up": False}, "line 4: the id 'a' is also on line 2.*add_up=True"),
        ("48.10", "48.4", {}, "line 2, lat of 'a' is 48.1, but 48.4 on line 4.*'stop' is not"),
        ("10-14", "13-14", {}, r"no time suits.*line 2.*\(9-12\).*line 4.*\(13-14\)"),
        (",4,", ",,", {}, "line 4, volume of 'a': the value is missing"),
        ("", "", {"where": {"station": "North"}}, "several days under 'date'"),
        ("", "", {"where": {"station": "Nord"}}, "no row has 'Nord'.*'North', 'South'"),
        ("", "", {"where": {"depot": "North"}}, "no column is headed 'depot'"),
        ("", "", {"where": {"station": "South", "stop": "a"}}, "no row fits all"),
        ("", "", {"depot": None}, r"0 rows could be the depot.*depot=\(lat, lon\)"),
        ("", "", {"depot": (48, 11, 0)}, r"or its \(lat, lon\)"),
        ("", "", {"depot": (148, 11)}, "depot=, lat of 'depot': 148 cannot be the lat"),
        ("b,", "Depot,", {}, "has a row for 'Depot'"),
    ],
)
def test_rows_that_do_not_fit_together_are_named(old, new, options, fault):
    with pytest.raises(InputError, match=fault):
        packages(PACKAGES.replace(old, new), **options)


def test_choosing_rows():
    with pytest.raises(InputError, match="'station' has several depots: 'North', 'South'"):
        packages(where={"date": "2024-05-31"})
    assert packages(where=FRIDAY | {"station": ["North", "South"]}).size == 3
    with pytest.raises(InputError, match=r"line 5 has no 'station'.*\['North', ''\]"):
        packages(PACKAGES.replace("South", ""))
    assert (
        packages(PACKAGES.replace("South", ""), where=FRIDAY | {"station": ["North", ""]}).size == 3
    )
    flagged = PACKAGES.replace("South", "").replace("North", "x")
    assert packages(flagged, where=FRIDAY | {"station": "x"}).size == 2
    assert packages(PACKAGES + "depot,47.9,11,,,,,\n", depot=None).coordinates[0, 1] == 47.9


def test_a_depot_by_named_coordinates():
    depot = pd.Series({"depot_id": "North", "long": 11.1, "lat": 48})
    assert packages(depot=depot).coordinates[0].tolist() == [11.1, 48]


def test_days_out_of_one_file():
    options = OPTIONS | {"where": {"station": "North"}}
    days = read_days(io.StringIO(PACKAGES), KM, **options)
    assert [(name, day.name, list(day.demand)) for name, day in days.items()] == [
        ("2024-05-30", "2024-05-30", [0, 7]),
        ("2024-05-31", "2024-05-31", [0, 6.5, 1]),
    ]


def test_days_share_the_depots_row_and_a_matrix(tmp_path):
    rows = [["id", "packages", "Tag"], ["depot", 0, None], ["a", 1, "Mon"], ["b", 2, "Tue"]]
    rows += [["a", 3, "tue"]]
    km = np.array([[0, 1, 2], [1, 0, 3], [2, 3, 0]])
    options = {"distances": km, "speed": 30, "columns": {"date": "Tag"}, "sheet": "week"}
    days = read_days(book(tmp_path / "s.xlsx", week=rows, other=[["x"]]), KM, **options)
    assert {name: list(day.distance[0]) for name, day in days.items()} == {
        "Mon": [0, 1000],
        "Tue": [0, 1000, 2000],
    }
    with pytest.raises(InputError, match="line 6, Tag of 'c': it has no date"):
        read_days(book(tmp_path / "s.xlsx", week=[*rows, ["c", 1, None]]), KM, **options)


def test_a_warning_is_given_once_for_all_days():
    stops = "date,id,lat,lon,packages\n,depot,48,11,\nmon,a,,,1\ntue,b,,,1\n"
    with pytest.warns(InputWarning) as caught:
        read_days(io.StringIO(stops), KM, distances=np.triu(np.ones((3, 3))), speed=30)
    assert len(caught) == 2 and {warning.filename for warning in caught} == {__file__}


def test_days_out_of_several_files(tmp_path):
    text = "id,packages,lat,lon\ndepot,,48,11\na,{},48.1,11\n"
    files = [put(tmp_path / f"{name}.csv", text.format(len(name))) for name in ("tuesday", "fri")]
    days = read_days(files, KM, **CROW)
    assert [(name, day.demand[1]) for name, day in days.items()] == [("tuesday", 7), ("fri", 3)]
    assert list(read_days(files[0], KM, **CROW)) == ["tuesday"]
    for stops, fault in [(files * 2, "two of"), ([], "at least one")]:
        with pytest.raises(InputError, match=fault):
            read_days(stops, KM, **CROW)


def test_the_amazon_day_reads_as_it_is(public_data):
    path = public_data / "amazon-day" / "customers.csv"
    depot = pd.read_csv(path.with_name("depots.csv"), index_col="depot_id").loc["DCH2"]
    fleet, columns = Fleet(capacity=3e6), {"service_seconds": "service_duration"}
    options = {"where": {"depot_id": "DCH2"}, "depot": depot, "detour": 1.3, "speed": 20}
    options |= ANY_HOUR
    for add_up in (False, True):
        with pytest.raises(InputError, match="If 'stop_id' is not the stop"):
            read_stops(path, fleet, columns=columns, add_up=add_up, **options)
    columns["id"] = "dropoff_node_id"
    day = read_days(path, fleet, columns=columns, add_up=True, **options)["2018-08-08"]
    rows = pd.read_csv(path, parse_dates=["dropoff_tw_start", "dropoff_tw_end"])
    stops = rows[rows["depot_id"] == "DCH2"].groupby("dropoff_node_id")
    assert day.ids[1:] == tuple(stops.groups) and list(day.drops[1:]) == list(stops.size())
    assert day.demand[1:] == pytest.approx(stops["demand"].sum().to_numpy())
    assert day.service_time[1:] == pytest.approx(stops["service_duration"].sum().to_numpy())
    closes = (stops["dropoff_tw_end"].min() - pd.Timestamp("2018-08-08")).dt.total_seconds()
    assert list(day.windows[1:, 1]) == list(closes.fillna(np.inf))

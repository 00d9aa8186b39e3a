import datetime as dt
import io
from math import inf

import pandas as pd
import pytest
from sample_files import ANY_HOUR, CROW, KM, book

from reevrp import InputError, read_stops

pytestmark = pytest.mark.filterwarnings("error::reevrp.InputWarning")


def frame(**columns):
    """A depot without a window, and a stop beside it for each value."""
    size = len(next(iter(columns.values())))
    places = {"id": ["depot", *"abc"[:size]], "packages": [0] + [1] * size, "lat": 48, "lon": 11}
    return pd.DataFrame(places | {name: [None, *cells] for name, cells in columns.items()})


def hours(table, **options):
    options = ANY_HOUR | options if isinstance(table, pd.DataFrame) else options
    return (read_stops(table, KM, **CROW, **options).windows / 3600).tolist()


@pytest.mark.parametrize(
    ("text", "hour"),
    [
        *[(text, 9) for text in ("9:00", "9am", "9 a.m.", "0900", "900", "9", 9, 9.0, "9h", "9.0")],
        *[(text, 14.5) for text in ("2:30 PM", "14.30", "1430", 1430, "14h30", "2.30pm")],
        *[("12 am", 0), ("12:30 AM", 0.5), ("12pm", 12), ("noon", 12), ("02:00 +1d", 26)],
        *[(dt.time(9, 15), 9.25), (pd.Timedelta(hours=9.5), 9.5), ("8 Aug 2018 2:30 pm", 14.5)],
        *[(pd.Timestamp("2018-08-08 09:30"), 9.5), (pd.Timestamp("1900-01-01 09:30"), 9.5)],
        (pd.Timestamp("2018-08-08 09:30", tz="America/Chicago"), 9.5),
    ],
)
def test_times_as_people_type_them(text, hour):
    assert hours(frame(earliest=[text, None], latest=[None, "23:00"]))[1:] == [[hour, inf], [0, 23]]


@pytest.mark.parametrize(
    ("text", "window"),
    [
        *[(text, [9, 12]) for text in ("9-12", "9:00 – 12:00", "0900-1200", "from 9 to noon")],
        *[(text, [9, 17]) for text in ("9-5", "9am-5pm", "9-5pm", "9.00-17.00", "9am-5")],
        *[(text, [22, 26]) for text in ("22:00-02:00", "10pm-2am", "10-2am", "22-2")],
        *[("2-4 pm", [14, 16]), ("11-1pm", [11, 13]), ("12-2pm", [12, 14]), ("8-0:00", [8, 24])],
        *[("before 12", [0, 12]), ("-12", [0, 12]), ("after 2pm", [14, inf]), ("14-", [14, inf])],
        ("2018-08-08 09:00-12:00", [9, 12]),
        ("2018-08-08 21:00 - 2018-08-09 04:30", [21, 28.5]),
    ],
)
def test_a_window_in_one_column(text, window):
    assert hours(frame(**{"Time window": [text, "any", "n/a"]}))[1:] == [window, [0, inf], [0, inf]]


@pytest.mark.parametrize(
    ("start", "end", "fault"),
    [
        ("9:00", "25", "'25' is not a time"),
        ("9:75", "12", "'9:75' is not a time"),
        ("13pm", None, "'13pm' is not a time"),
        ("2018-08", None, "is not a time"),
        ("9-12", None, "is not a time"),
        ("14.5", None, "clock time, or a count"),
        (14.45, None, "clock time, or a count"),
        (540, 720, "clock time, or a count"),
        ("17:00", "09:00", "closes before it opens"),
        ("11:00", "10:30", "closes before it opens"),
        ("2018-08-08 22:00", "2018-08-08 02:00", "closes before it opens"),
    ],
)
def test_unclear_times_are_named(start, end, fault):
    with pytest.raises(InputError, match=f"line 3, the window of 'a'.*{fault}"):
        hours(frame(window_start=[start], window_end=[end]))


def test_a_heading_may_give_a_unit():
    assert hours(frame(tw_start_min=[540], tw_end_hours=[14.5]))[1] == [9, 14.5]


def test_doubtful_windows_are_settled_by_the_depots_hours_or_asked_about():
    with pytest.raises(InputError, match=r"\(2-4\) may be before dawn or after noon"):
        hours(frame(window=["2-4", "9-12"]))
    table = frame(window=["2-4", "before 3", "9-12"])
    assert hours(table, depot_hours="8-18")[1:] == [[14, 16], [0, 15], [9, 12]]
    with pytest.raises(InputError, match="'b'.*is on a later day"):
        hours(frame(earliest=["2018-08-08 09:00", "2018-08-09 09:00"]))


@pytest.mark.parametrize(
    "columns",
    [
        {"latest": ["10:00", "17:00"]},
        {"window": ["9-12", None]},
        {"window": ["00:00-23:59", "9-12"]},
        {"release": ["9:00", None]},
    ],
)
def test_no_truck_leaves_at_midnight_unasked(columns):
    for options in ({}, {"depot_hours": "before 18:00"}):
        with pytest.raises(InputError, match="could leave at midnight.*depot_hours="):
            read_stops(frame(**columns), KM, **CROW, **options)
    assert hours(frame(**columns), depot_hours="0:00-23:00")[0] == [0, 23]


def test_windows_that_all_open_by_day_need_no_hours_of_the_depot():
    assert read_stops(frame(window=["9-12", "after 13:00"]), KM, **CROW).windows[1, 0] == 9 * 3600


def test_parcels_that_are_ready_the_evening_before_do_not_move_the_day():
    ready = ["2026-03-16 16:30", "2026-03-17 09:00"]
    with pytest.raises(InputError, match="release times are on several days.*'date'"):
        hours(frame(release=ready))
    for more in ({"date": ["2026-03-17"] * 2}, {"latest": [None, "2026-03-17 12:00"]}):
        day = read_stops(frame(release=ready, **more), KM, **CROW, depot_hours="6-18")
        assert list(day.release / 3600) == [0, 0, 9]


def test_a_workbooks_times(tmp_path):
    rows = [["id", "packages", "lat", "lon", "Opens", "Closes"]]
    rows += [["depot", 0, 48, 11, dt.time(7), dt.timedelta(hours=25)]]
    rows += [["a", 1, 48, 11, dt.datetime(2024, 5, 31, 9, 30), dt.time(12)]]
    assert hours(book(tmp_path / "s.xlsx", stops=rows)) == [[7, 25], [9.5, 12]]


@pytest.mark.parametrize("dates", [("08/09/2018", "08/10/2018"), ("9.8.18", "10.8.18")])
def test_the_order_of_day_and_month_follows_from_the_dates(dates):
    assert hours(frame(earliest=[f"{dates[0]} 21:00"], latest=[f"{dates[1]} 02:00"]))[1] == [21, 26]


def test_a_window_of_several_days_does_not_move_the_day():
    starts, ends = ["2018-08-01 08:00", "2018-08-08 09:00"], ["2018-08-09 08:00", None]
    assert hours(frame(earliest=starts, latest=ends))[1:] == [[0, 32], [9, inf]]


def test_zones():
    # Chicago is five hours behind UTC in August.
    zoned = frame(earliest=["2018-08-08T14:00:00Z"], latest=["2018-08-09 03:00+02:00"])
    assert hours(zoned, time_zone="America/Chicago", depot_hours="8-21") == [[8, 21], [9, 20]]
    plain = frame(earliest=["2018-08-08 14:00"], latest=["2018-08-09 01:00"])
    assert hours(plain, time_zone="America/Chicago")[1] == [14, 25]
    assert hours(plain, time_zone="America/Chicago", table_zone="UTC")[1] == [9, 20]
    for table, options, fault in [
        (zoned, {}, "not all in one zone"),
        (frame(earliest=["2018-08-08T14:00Z"]), {"depot_hours": "8-18"}, "not all in one zone"),
        (plain, {"time_zone": "Chicago"}, "time_zone must be like"),
        (plain, {"table_zone": "UTC"}, "needs time_zone"),
        (frame(window=["9-12"]), {"table_zone": "UTC", "time_zone": "UTC"}, "has no date"),
    ]:
        with pytest.raises(InputError, match=fault):
            hours(table, **options)


def test_the_depots_hours():
    text = "id,packages,lat,lon,window\ndepot,,48,11,22:00-06:00\na,1,48,11,1-3\nb,1,48,11,23-\n"
    assert hours(io.StringIO(text)) == [[22, 30], [25, 27], [23, inf]]
    assert hours(frame(note=["x"]), depot_hours=(dt.time(8), "6 pm")) == [[8, 18], [0, inf]]
    with pytest.raises(InputError, match="depot_hours='early' is not one window"):
        hours(frame(note=["x"]), depot_hours="early")


def test_a_stop_that_closes_too_early_is_refused_or_left_out():
    table = frame(window=["6:30-7:30", "9-12"])
    with pytest.raises(InputError, match="stop 'a' cannot be reached before 08:00"):
        hours(table, depot_hours="8-18")
    instance = read_stops(table, KM, **CROW, depot_hours="8-18", leave_out=True)
    assert instance.ids == ("depot", "b") and list(instance.left_out) == ["a"]

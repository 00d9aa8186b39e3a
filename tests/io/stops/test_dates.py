import datetime as dt
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from paper_types import like_papers
from sample_files import ANY_HOUR, CROW, KM, stops_with

from reevrp import (
    Fleet,
    InputError,
    compare_fleets,
    read_days,
    read_stops,
)

pytestmark = pytest.mark.filterwarnings("error::reevrp.InputWarning")

CHICAGO = {"time_zone": "America/Chicago"}


def hours(headings, *rows, depot=None, **options):
    options = options if depot else ANY_HOUR | options
    instance = read_stops(stops_with(headings, *rows, depot=depot), KM, **CROW, **options)
    return (instance.windows[1:] / 3600).tolist()


def served(table, **options):
    return {
        name: "".join(day.ids[1:]) for name, day in read_days(table, KM, **CROW, **options).items()
    }


@pytest.mark.parametrize(
    "date",
    [
        "18-Mar-25",
        "18 March 2025",
        '"Tue, 18th Mar 2025"',
        '"March 18, 2025"',
        "18/03/2025",
        "3/18/25",
        "18.3.2025",
        "20250318",
    ],
)
def test_spellings_of_one_date(date):
    spelt = date.strip('"')
    assert hours("window_start,window_end", f'"{spelt} 09:00",2025-03-18 12:00') == [[9, 12]]
    days = read_days(stops_with("date", date, "2025-03-18 09:30", "2025-03-19"), KM, **CROW)
    assert [day.size for day in days.values()] == [2, 1] and days[dt.date(2025, 3, 18)].size == 2
    rows = stops_with("date", date, "2025-03-18 09:30", "2025-03-19")
    assert read_stops(rows, KM, where={"date": spelt}, **CROW).ids[1:] == ("a", "b")


def test_the_date_column_and_weekdays_settle_the_order():
    headings = "date,window_start,window_end"
    assert hours(headings, "2025-03-04,04/03/2025 09:00,04/03/2025 12:00") == [[9, 12]]
    night = "18/03/2025,19/03/2025 01:00,19/03/2025 03:00"
    assert hours(headings, night, depot_hours="20:00-06:00") == [[25, 27]]
    assert served(stops_with("date", "Tue 04/03/2025", "2025-03-04", "2025-04-03")) == {
        "Tue 04/03/2025": "ab",
        "2025-04-03": "c",
    }
    with pytest.raises(InputError, match="may have the day or the month first"):
        served(stops_with("date", "04/03/2025", "03/04/2025"), where={"date": "2025-03-04"})


def test_days_split_at_the_depots_midnight():
    assert served(stops_with("date", "2025-07-08T15:00Z", "2025-07-09T00:30Z"), **CHICAGO) == {
        "2025-07-08": "ab"
    }
    assert served(stops_with("Date (UTC)", "2025-07-09 00:30", "2025-07-09"), **CHICAGO) == {
        "2025-07-08": "a",
        "2025-07-09": "b",
    }
    with pytest.raises(InputError, match="several days under 'date'.*read_days"):
        read_stops(stops_with("date", "2025-03-18", "2025-03-19"), KM, **CROW)


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("window_start_utc,window_end_utc", "2025-07-08 14:00,2025-07-08 16:00"),
        ("Earliest (CEST),Latest (UTC+2)", "2025-07-08 16:00,2025-07-08 18:00"),
        ("date,Time window GMT", "2025-07-08,14:00-16:00"),
        ("window_start_s,window_end", "1751983200,1751990400000"),
    ],
)
def test_a_zone_in_a_heading_and_unix_times(headings, cells):
    assert hours(headings, cells, **CHICAGO) == [[9, 11]]
    with pytest.raises(InputError, match="time_zone="):
        hours(headings, cells, depot_hours="8-18")


@pytest.mark.parametrize(
    ("day", "elapsed"), [("2024-03-10", 7), ("2024-11-03", 9), ("2024-07-01", 8)]
)
def test_durations_are_elapsed_time_when_the_clocks_change(day, elapsed):
    [[opens, closes]] = hours("date,window", f"{day},01:00-09:00", **CHICAGO)
    assert (closes - opens, closes) == (elapsed, 9)


def test_a_bare_date_is_that_whole_day():
    assert hours("deadline", "2025-03-18") == hours("window", "18/03/2025") == [[0, 24]]
    table = pd.read_csv(
        stops_with("earliest,deadline", ",2025-03-18", "2025-03-18,2025-03-19"),
        parse_dates=["earliest", "deadline"],
    )
    assert (read_stops(table, KM, **CROW, **ANY_HOUR).windows[1:] / 3600).tolist() == [
        [0, 24],
        [0, 48],
    ]
    assert hours("earliest,latest", "2025-03-18 21:00,2025-03-19 00:00") == [[21, 24]]


def test_windows_that_could_mean_two_things():
    assert hours("Opening hours", "08:30-17:00", "8-8") == [[8.5, 17], [8, 20]]
    assert hours("tw_start,tw_end", "830,1430") == [[8.5, 14.5]]
    with pytest.raises(InputError, match="may be on a clock.*window_start_min"):
        hours("tw_start,tw_end", "600,900", depot="0,1440")
    with pytest.raises(InputError, match="9.50 may be on a clock.*window_start_h"):
        hours("tw_start,tw_end", "9.50,12.00")
    with pytest.raises(InputError, match="may be one moment"):
        hours("tw_start,tw_end", "8,8")


def test_a_total_in_any_column_is_skipped_and_the_depot_does_not_move():
    head = "date,id,lat,lon,packages\n"
    rows = ",depot,52,5,\nmon,a,52.1,5,5\nmon total,,,,5\ntue,b,52.2,5,3\nTotal,,,,8\n"
    assert served(io.StringIO(head + rows)) == {"mon": "a", "tue": "b"}
    rows = "mon,a,52.1,5,5\nmon,b,52.2,5,0\ntue,a,52.1,5,0\ntue,b,52.2,5,3\n"
    with pytest.raises(InputError, match="the depot is 'b' on mon, but 'a' on tue"):
        served(io.StringIO(head + rows))


@pytest.mark.parametrize(
    "name", [pd.Timestamp("2025-03-18"), "18 Mar 2025", np.datetime64("2025-03-18")]
)
def test_stands_for_finds_a_day_by_any_spelling(name):
    fleet = Fleet(unit="km", types=[like_papers("van", "cv", "km", price=1)])
    days = read_days(stops_with("date", "18/03/2025", "19/03/2025"), fleet, **CROW)
    table = compare_fleets(days, [fleet], stands_for={name: 20}, iterations=1, progress=False)
    assert [day.weight for day in table["account"][0].year.days.values()] == [20, 230]


@pytest.mark.parametrize(
    "spellings",
    [
        ("Mon", "MONDAY"),
        ("18 Mar", "March 18"),
        ("2025-Mar-18", "18MAR2025:09:00:00"),
        ("18 mrt 2025 09:00", "18 mrt 2025 10:00"),
    ],
)
def test_spellings_of_a_day_that_are_no_plain_dates(spellings):
    assert list(served(stops_with("date", *spellings)).values()) == ["ab"]


@pytest.mark.parametrize(
    ("wanted", "cells"),
    [
        ("Tuesday", ("Tue", "TUES", "Thu")),
        (7, ("7", "7.0", "007")),
        ("2025-03-18 09:00", ("2025-03-18 09:00:00", "2025-03-18T09:00", "2025-03-18 10:00")),
    ],
)
def test_where_keeps_every_spelling_of_its_value(wanted, cells):
    assert read_stops(stops_with("k", *cells), KM, where={"k": wanted}, **CROW).ids[1:] == (
        "a",
        "b",
    )


@pytest.mark.parametrize("odd", ["45734", "18/03", "Tue"])
def test_a_cell_among_dates_that_is_none_is_asked_about(odd):
    with pytest.raises(InputError, match=f"'{odd}' under 'date'.*no full date"):
        served(stops_with("date", "2025-03-18", odd))
    with pytest.raises(InputError, match=f"'{odd}' under 'date'.*no full date"):
        served(stops_with("date", "2025-03-18", odd), where={"date": "2025-03-18"})


@pytest.mark.parametrize("evening", ["00:00", "00:30:00 +0000 UTC", "02:30 CEST"])
def test_the_depots_evening_is_tomorrow_in_utc(evening):
    cells = ("2025-07-08 15:00", f"2025-07-09 {evening}")
    for where in (None, {"date": "2025-07-08"}):
        days = served(stops_with("date", *cells), table_zone="UTC", where=where, **CHICAGO)
        assert days == {"2025-07-08": "ab"}


def test_a_workbooks_bare_date_is_in_no_zone(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["id", "lat", "lon", "date"])
    book.active.append(["a", 52.1, 5, dt.date(2025, 7, 8)])
    book.active.append(["b", 52.2, 5, dt.datetime(2025, 7, 9, 1)])
    book.save(tmp_path / "stops.xlsx")
    options = {"add_up": True, "depot": (52, 5), "table_zone": "UTC"} | CHICAGO
    assert served(tmp_path / "stops.xlsx", **options) == {"2025-07-08": "ab"}


def test_days_are_not_split_at_utcs_midnight_in_silence():
    with pytest.raises(InputError, match="split at midnight UTC"):
        served(stops_with("date", "2025-07-08T15:00Z", "2025-07-09T00:30Z"))
    with pytest.raises(InputError, match="split at midnight UTC"):
        table = stops_with("date", "2025-07-08T15:00Z", "2025-07-09T00:30Z")
        served(table, where={"date": "2025-07-08"})


def test_zones_by_other_names():
    for zone in ("(ET)", "US/Eastern", "(America/Indiana/Indianapolis)"):
        assert hours(f"Latest {zone}", "2025-07-08 16:00", **CHICAGO) == [[0, 15]]
    both = "2025-07-08 10:00 - 2025-07-08 12:00 EDT"
    assert hours("window", both, **CHICAGO) == [[9, 11]]
    for zone in ("America/Chicgo", "UTC+25"):
        with pytest.raises(InputError, match="is no time zone"):
            hours(f"Latest ({zone})", "2025-07-08 16:00", **CHICAGO)


@pytest.mark.parametrize("row", [",{}", ",{} 12:00", "{0},{0}"])
def test_windows_on_several_days_are_asked_about(row):
    with pytest.raises(InputError, match="'b'.*on a later day"):
        hours("earliest,latest", row.format("2025-03-18"), row.format("2025-03-19"))


def test_both_ends_in_one_cell_are_read_or_questioned():
    assert hours("Open hours", "9-17", "between 9 and 12") == [[9, 17], [9, 12]]
    assert hours("Opening hours,Closing hours", "8.5,17") == [[8.5, 17]]
    for cell, told in (("600-900", "may be on a clock"), ("8am-8", "may be one moment")):
        with pytest.raises(InputError, match=told):
            hours("window", cell)


def test_a_total_of_all_days_and_a_depot_in_another_letter_case():
    rows = "mon,depot,52,5,0\nmon,a,52.1,5,5\ntue,DEPOT,52,5,0\ntue,b,52.2,5,3\n,Total,208.3,20,8\n"
    assert served(io.StringIO("date,id,lat,lon,packages\n" + rows)) == {"mon": "a", "tue": "b"}


def test_an_unknown_option_lists_the_known_ones():
    with pytest.raises(InputError, match="no option 'timezone'.*time_zone"):
        served(stops_with("date", "mon"), timezone="UTC")

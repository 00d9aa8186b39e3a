import io

import pytest
from sample_files import CROW, KM, PLACED

from reevrp import InputError, read_stops

pytestmark = pytest.mark.filterwarnings("error::reevrp.InputWarning")


def read(heading, cell, **options):
    blanks = "," * heading.count(",")
    text = f"id,lat,lon,packages,{heading}\ndepot,48.1,11.5,,{blanks}\na,48.2,11.5,2,{cell}\n"
    return read_stops(io.StringIO(text), KM, **CROW, **options)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("Service Time (mins)", 15),
        ("service_mins", 15),
        ("SERVICEMINUTES", 15),
        ("unloadminutes", 15),
        ("servicehrs", 0.25),
        ("service_seconds", 900),
        ("serviceTimeS", 900),
        ("Service [h]", 0.25),
        ("Duration (min)", 15),
        ("Dwell time in minutes", 15),
        ("Stop time (sec.)", 900),
        ("service_time", "0:15:00"),
        ("service_time", "15 min"),
    ],
)
def test_service_time_in_its_unit(heading, cell):
    assert read(heading, cell).service_time[1] == 900


@pytest.mark.parametrize(
    ("heading", "metres"),
    [("Service distance (m)", 2), ("service_km", 2000), ("Service Miles", 3218.68)],
)
def test_service_distance_in_its_unit(heading, metres):
    instance = read(heading, 2)
    assert (instance.service_distance[1], instance.service_time[1]) == (metres, 0)


@pytest.mark.parametrize(
    "header",
    [
        "Customer ID,Latitude (deg),Longitude (deg),# of Packages",
        "Stop No.,dropoff_lat,dropoff_long,Qty",
        "Name,GPS Lat,GPS Lng,parcel_count",
    ],
)
def test_common_spellings(header):
    instance = read_stops(io.StringIO(PLACED.replace("id,lat,lon,packages", header)), KM, **CROW)
    assert list(instance.demand) == [0, 2, 3] and list(instance.coordinates[2]) == [11.5, 48.09]


@pytest.mark.parametrize(
    "heading",
    ["Duration", "servce_minutes", "Unloading", "min per service", "service_m", "Visit min"],
)
def test_a_lookalike_is_asked_about(heading):
    with pytest.raises(InputError, match=f"'{heading}' may be the service time.*columns="):
        read(heading, 15)
    assert read(heading, 15, columns={"service_minutes": heading}).service_time[1] == 900
    assert read(heading, 15, columns={"service_minutes": None}).service_time[1] == 0


def test_the_surer_heading_wins():
    assert read("Qty", 7).demand[1] == 2 and read("Qty", 7).account.unused == ["Qty"]
    assert read("Qty", 7, columns={"packages": "qty"}).demand[1] == 7


def test_other_columns_draw_no_warning():
    others = read("Name,customer_id,Service level,Weight (kg),Handling,Late", "Ann,7,2,9,fragile,1")
    assert others.ids == ("depot", "a") and others.service_time[1] == 0


def test_columns_maps_any_heading():
    stops = io.StringIO("Kunde;Breite;Länge;Pakete;Halt\nLager;48,1;11,5;;\na;48,2;11,5;2;90\n")
    ours = {"id": "Kunde", "lat": "Breite", "lon": "Länge", "packages": "Pakete"}
    ours["service_seconds"] = "Halt"
    instance = read_stops(stops, KM, **CROW, columns=ours)
    assert instance.ids == ("Lager", "a") and instance.service_time[1] == 90
    for columns, fault in [
        (None, "headings are 'Kunde', 'Breite'.*columns="),
        (ours | {"service_seconds": "Stopp"}, "no column is headed 'Stopp'"),
        ({theirs: name for name, theirs in ours.items()}, "'Kunde', which is none of"),
        (ours | {"colour": "Halt"}, "'colour', which is none of"),
    ]:
        with pytest.raises(InputError, match=fault):
            read_stops(stops, KM, **CROW, columns=columns)

import datetime as dt
import io
import itertools
import json
from math import inf

import numpy as np
import pandas as pd
import pytest
from sample_files import BARE, KM, METRES, PLACED, put

from reevrp import (
    Fleet,
    InputError,
    read_days,
    read_stops,
)

pytestmark = pytest.mark.filterwarnings("error::reevrp.InputWarning")

SECONDS = (np.array(METRES) / 10).tolist()
PAIRS = [(i, j, METRES[i][j], SECONDS[i][j]) for i in range(3) for j in range(3)]
ROUTES = [
    {
        name: x
        for name, x in {"originIndex": i, "destinationIndex": j, "distanceMeters": m}.items()
        if x
    }
    | {"duration": f"{s:g}s", "status": {}, "condition": "ROUTE_EXISTS"}
    for i, j, m, s in PAIRS[::-1]
]
REPLIES = {
    "OSRM": {"code": "Ok", "distances": METRES, "durations": SECONDS},
    "Valhalla": {
        "sources_to_targets": [
            [{"distance": m / 1000, "time": m / 10} for m in row] for row in METRES
        ],
        "units": "kilometers",
    },
    "Valhalla, short": {
        "sources_to_targets": {
            "distances": (np.array(METRES) / 1609.34).tolist(),
            "durations": SECONDS,
        },
        "units": "miles",
    },
    "Google": {
        "rows": [
            {"elements": [{"distance": {"value": m}, "duration": {"value": m / 10}} for m in row]}
            for row in METRES
        ]
    },
    "Google's routes": ROUTES,
    "Google, without zeros": {
        "rows": [
            {
                "elements": [
                    {"distance": {"value": m} if m else {}, "duration": {"value": m / 10}}
                    for m in row
                ]
            }
            for row in METRES
        ]
    },
    "Valhalla, flat": {
        "sources_to_targets": [
            {"from_index": i, "to_index": j, "distance": m / 1000, "time": s}
            for i, j, m, s in PAIRS[::-1]
        ]
    },
    "GraphHopper": {"distances": METRES, "times": SECONDS, "info": {"took": 2}},
    "Google's Python client": [
        {"origin_index": i, "destination_index": j, "condition": 1}
        | {"distance_meters": m, "duration": f"{s:g}s"}
        for i, j, m, s in PAIRS
    ],
    "openrouteservice": {
        "distances": (np.array(METRES) / 1000).tolist(),
        "durations": SECONDS,
        "metadata": {"query": {"units": "km"}},
    },
}


def read(distances, **options):
    return read_stops(io.StringIO(BARE), Fleet(), distances=distances, **options)


@pytest.mark.parametrize("service", REPLIES)
def test_a_reply_is_read_as_it_comes(service, tmp_path):
    for reply in (REPLIES[service], put(tmp_path / "r.json", json.dumps(REPLIES[service]))):
        instance = read(reply)
        assert (
            instance.distance == pytest.approx(np.array(METRES))
            and instance.time.tolist() == SECONDS
        )


def test_zeros_and_missing_roads():
    together = np.array([[0, 900, 900], [900, 0, -0.1], [900, np.nan, 0]])
    osrm = read({"distances": together.tolist(), "durations": (together / 10).tolist()})
    plain = read(together, distance_unit="m", speed=20)
    google = pd.DataFrame(
        {"originIndex": i, "destinationIndex": j, "duration": f"{max(0, m) / 10}s"}
        | (
            {"distanceMeters": m}
            if m > 0
            else {"condition": "ROUTE_NOT_FOUND"}
            if np.isnan(m)
            else {}
        )
        for (i, j), m in np.ndenumerate(together)
    )
    for instance in (osrm, plain, read(google, times=google)):
        assert instance.distance[1:, 1:].tolist() == [[0, 0], [inf, 0]]


@pytest.mark.parametrize(
    ("reply", "fault"),
    [
        ({"code": "TooBig", "message": "Too many table coordinates"}, "Too many table coordinates"),
        ({"durations": SECONDS}, "annotations=distance,duration"),
        ({"distances": METRES[:2], "durations": SECONDS[:2]}, r"shape \(2, 3\)"),
        (ROUTES[2:], "no answer from place 2 to place 1"),
        (ROUTES * 2, "more than one answer.*offset"),
    ],
)
def test_a_reply_that_lacks_something_says_what(reply, fault):
    with pytest.raises(InputError, match=fault):
        read(reply)


def test_a_matrix_for_each_day():
    text = "id,packages,date\ndepot,,\nb,1,2025-03-19\na,1,2025-03-18\nb,1,2025-03-18\n"
    matrices = {dt.date(2025, 3, 18): REPLIES["OSRM"], "19/03/2025": [[0, 7], [7, 0]]}
    days = read_days(io.StringIO(text), KM, distances=matrices, speed=30)
    assert [day.distance[0].tolist() for day in days.values()] == [[0, 1000, 2000], [0, 7000]]
    with pytest.raises(InputError, match="no matrix for the day '2025-03-19'"):
        read_days(io.StringIO(text), KM, distances={"2025-03-18": REPLIES["OSRM"]})


def test_a_matrix_for_each_file(tmp_path):
    files = [put(tmp_path / f"{name}.csv", BARE) for name in ("mon", "tue")]
    days = read_days(
        files, KM, distances={"mon": METRES, "Tue": SECONDS}, distance_unit="m", speed=30
    )
    assert [day.distance[0, 1] for day in days.values()] == [1000, 100]


def test_a_reply_may_still_be_text():
    text = json.dumps(REPLIES["OSRM"])
    for given in (text, text.encode(), io.StringIO(text)):
        assert np.array_equal(read(given).time, read(REPLIES["OSRM"]).time)


def test_a_refused_request_gives_the_services_reason():
    with pytest.raises(InputError, match="bad key"):
        read({"status": "REQUEST_DENIED", "rows": [], "error_message": "bad key"})


@pytest.mark.parametrize("said", [{}, {"condition": 2}, {"distanceMeters": 0, "condition": 0}])
def test_a_google_pair_without_a_route_is_not_free(said):
    reply = [{"originIndex": 2, "destinationIndex": 1, "status": {}} | said, *ROUTES[2:]]
    assert read(reply).distance[2].tolist() == [2500, inf, 0]


def test_a_pair_that_osrm_only_estimated_has_no_road():
    assert read(REPLIES["OSRM"] | {"fallback_speed_cells": [[1, 2]]}).distance[1, 2] == inf


LON_LAT = np.array([[11.5, 48.1], [11.5, 48.105], [11.5, 48.09]])


def located(service, origins, destinations, points=LON_LAT, moved=3.0):
    metres = np.array(METRES)[np.ix_(origins, destinations)]
    if service == "Valhalla":
        ends = [[{"lon": x, "lat": y} for x, y in points[own]] for own in (origins, destinations)]
        matrices = {"distances": metres / 1000, "durations": metres / 10}
        return {"sources": ends[0], "targets": ends[1], "sources_to_targets": matrices}
    field = "distance" if service == "OSRM" else "snapped_distance"
    ends = [
        [{"location": xy, field: moved} for xy in points[own]] for own in (origins, destinations)
    ]
    return {
        "sources": ends[0],
        "destinations": ends[1],
        "distances": metres,
        "durations": metres / 10,
    }


@pytest.mark.parametrize("service", ["OSRM", "openrouteservice", "Valhalla"])
def test_a_reply_in_any_order_is_matched_by_its_places(service):
    for origins, destinations in itertools.product(itertools.permutations(range(3)), repeat=2):
        reply = located(service, list(origins), list(destinations))
        assert read_stops(io.StringIO(PLACED), KM, distances=reply).distance.tolist() == METRES
    fewer = io.StringIO(PLACED.replace("a,48.105,11.5,2\n", ""))
    assert read_stops(fewer, KM, distances=reply).distance.tolist() == [[0, 2000], [2500, 0]]
    assert read(located(service, [0, 1, 2], [2, 0, 1])).distance.tolist() == METRES


def test_a_reply_for_other_places_is_refused():
    order = [0, 1, 2]
    with pytest.raises(InputError, match="no place where 'depot' lies.*lon and lat"):
        read_stops(
            io.StringIO(PLACED), KM, distances=located("OSRM", order, order, LON_LAT[:, ::-1])
        )
    reply = located("OSRM", order, order)
    reply["sources"][2]["distance"] = reply["destinations"][2]["distance"] = 49_400
    for stops in (BARE, PLACED.replace("48.09", "47.646")):
        with pytest.raises(InputError, match="moved 'b' by 49.4 km"):
            read_stops(io.StringIO(stops), KM, distances=reply)

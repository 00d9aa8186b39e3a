import io

import numpy as np
import pytest
from sample_files import BARE, CROW, METRES, PLACED

from reevrp import Fleet, InputError, InputWarning, read_stops

pytestmark = pytest.mark.filterwarnings("error::reevrp.InputWarning")


KMS = np.array(METRES) / 1000
FAR = PLACED.replace("48.105", "48.15").replace("48.09", "48.0")
ROADS = 1.3 * 111.3 * abs(np.subtract.outer(*[[48.1, 48.15, 48.0]] * 2))
ENDLESS = Fleet(unit="km", shift_hours=np.inf)


def read(stops=BARE, **options):
    return read_stops(io.StringIO(stops), ENDLESS, **options)


def changed(matrix, value):
    matrix = matrix.copy()
    matrix[1, 2] = matrix[2, 1] = value
    return matrix


@pytest.mark.parametrize(
    ("stops", "options", "fault"),
    [
        (BARE, {"distances": METRES, "times": 2 * KMS}, "30,000 km/h.*distance_unit='m'"),
        (BARE, {"distances": KMS, "times": 120 * KMS}, "0.5 km/h.*time_unit='s'"),
        (BARE, {"distances": METRES, "speed": 30}, "2,250 km apart.*distance_unit='m'"),
        (PLACED, {"distances": METRES, "speed": 30}, "times the straight line"),
        (PLACED, {"distances": KMS / 3, "speed": 30}, "0.674 times the straight line"),
        (PLACED, {"detour": 1.3, "speed": 30_000}, "speed=30000.*in km an hour"),
        (PLACED, {"distances": changed(KMS, 0), "speed": 30}, "from 'a' to 'b' is 0"),
        (BARE, {"distances": changed(KMS, 0), "speed": 30}, "from 'a' to 'b' is 0"),
        (BARE, {"distances": KMS, "times": changed(2 * KMS, 0)}, "'a' to 'b' take 0 minutes"),
        (BARE, {"distances": changed(KMS, 999), "times": 2 * KMS}, "impossible speed"),
        (PLACED, {"detour": 30, "speed": 30}, "write 30% more as 1.3"),
        (BARE, {"distances": {"distances": KMS}, "speed": 30, "distance_unit": "km"}, "in metres"),
        (BARE, {"distances": 0 * KMS, "times": 0 * KMS}, "every distance is 0"),
        (FAR, {"distances": changed(ROADS, 1.1), "speed": 30}, "'a' to 'b' is 1.1 km, but 16.7"),
        (FAR, {"distances": ROADS / 1.609, "speed": 30}, "0.809 times.*distance_unit="),
        (FAR, {"distances": ROADS[::-1, ::-1], "speed": 30}, "Check the matrix's order"),
        (PLACED.replace("48.09,11.5", "0,0"), CROW, "'b' lies over.*Geocoders"),
        (PLACED.replace("48.1,11.5", "11.5,48.1"), CROW, "'depot' lies over.*swapped"),
        (PLACED.replace("48.", "-87."), CROW, "latitude -87.1, where there are no roads.*swapped"),
        (PLACED.replace("48.", "88."), CROW, "latitude 88.1, where there are no roads.*swapped"),
    ],
)
def test_an_error_names_the_likely_cause(stops, options, fault):
    with pytest.raises(InputError, match=fault):
        read(stops, **options)


def test_kilometres_beside_a_fleet_in_miles_are_asked_about():
    options = {"fleet": Fleet(), "distances": ROADS, "speed": 30}
    with pytest.raises(InputError, match="2.09 times the straight line.*distance_unit="):
        read_stops(io.StringIO(FAR), **options)
    for unit, metres in (("km", 1000), ("mi", 1609.34)):
        day = read_stops(io.StringIO(FAR), distance_unit=unit, **options)
        assert day.distance == pytest.approx(metres * ROADS)


@pytest.mark.parametrize("degrees", ["-54.", "78."], ids=["Ushuaia", "Longyearbyen"])
def test_the_last_towns_before_the_poles_are_read(degrees):
    metres = read(PLACED.replace("48.", degrees), **CROW).distance
    assert metres[0, 2] == pytest.approx(1.5 * 1112, rel=0.01)


def test_two_stops_at_one_address_are_ordinary():
    km = np.array([[0, 5, 5], [5, 0, 0], [5, 0, 0]])
    assert read(distances=km, times=2 * km).distance[1, 2] == 0


@pytest.mark.parametrize(
    "text",
    [
        ",depot,a,b\ndepot,0,1,2\na,,0,3\nb,,,0\n",
        ",depot,a,b\ndepot,0,0,0\na,1,0,0\nb,2,3,0\n",
        ",depot,a,b\ndepot,0\na,1,0\nb,2,3,0\n",
        "from,to,km\ndepot,a,1\ndepot,b,2\na,b,3\n",
    ],
)
def test_a_half_filled_matrix_is_mirrored(text):
    with pytest.warns(InputWarning, match="half filled"):
        instance = read(distances=io.StringIO(text), speed=30)
    assert (instance.distance / 1000).tolist() == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]


def test_a_one_way_ring_is_not_half_filled():
    ring = io.StringIO(",depot,a,b\ndepot,0,1,\na,,0,3\nb,2,,0\n")
    assert read(distances=ring, speed=30).distance[1, 0] == np.inf


@pytest.mark.parametrize(("lat", "cause"), [("5329000", "projected"), ("120", "swapped")])
def test_coordinates_that_are_not_degrees(lat, cause):
    with pytest.raises(InputError, match=f"line 4, lat of 'b': {lat} cannot be the lat.*{cause}"):
        read(PLACED.replace("48.09", lat), **CROW)

import numpy as np
import pandas as pd
import pytest
from paper_types import like_papers
from sample_files import CROW, stops_with

from reevrp import (
    Fleet,
    InputError,
    InputWarning,
    Route,
    check,
    choose_fleet,
    read_stops,
    solve,
)
from reevrp.network._network import Network
from reevrp.network._polygons import all_shares

pytestmark = pytest.mark.filterwarnings("error::reevrp.InputWarning")

shapely, geopandas = pytest.importorskip("shapely"), pytest.importorskip("geopandas")
BOX = shapely.box(4.99, 52.015, 5.01, 52.025)
"""It holds b, and lies across the straight line from a to c."""
KM_A_STEP = 1.11195
TYPES = [like_papers("reev", "reev", "km", count=1, ev_range=2), like_papers("cv", "cv", "km")]
FLEET = Fleet(types=TYPES, unit="km")


def read(zone, fleet=FLEET, **options):
    table = stops_with("centre", "no", "Yes", "")
    return read_stops(table, fleet, zone=zone, detour=1, speed=30, **options)


def test_polygons_in_any_form_and_system(tmp_path):
    frame = geopandas.GeoDataFrame(geometry=[BOX], crs=4326)
    frame.to_crs(28992).to_file(tmp_path / "zone.shp")
    frame.to_file(tmp_path / "zone.geojson")
    for zone in (
        BOX,
        BOX.__geo_interface__,
        frame,
        tmp_path / "zone.shp",
        str(tmp_path / "zone.geojson"),
    ):
        day = read(zone)
        assert day.in_zone.tolist() == [False, False, True, False]
        assert day.zone_distance[1] / 1000 == pytest.approx(
            np.array([0, 0, 0.5, 1]) * KM_A_STEP, abs=1e-3
        )
    half_width = 0.01 * np.cos(np.radians(52)) * 100
    round_it = KM_A_STEP * (1 + 2 * np.hypot(0.5, half_width))
    assert day.detour_distance[1, 3] / 1000 == pytest.approx(round_it, rel=0.01)


def test_the_lengths_inside_agree_with_shapely():
    rng = np.random.default_rng(0)
    discs = shapely.buffer(shapely.points(rng.uniform(0, 10, (6, 2))), 2, quad_segs=2)
    zone, points = shapely.union_all(discs[1:]).difference(discs[0]), rng.uniform(-2, 12, (30, 2))
    for (i, j), share in np.ndenumerate(all_shares(zone, points, points)):
        line = shapely.LineString(points[[i, j]])
        assert share * line.length == pytest.approx(line.intersection(zone).length, abs=1e-6)


def test_the_reev_keeps_its_battery_for_the_zone_and_the_sheet_and_the_map_show_it():
    day = read(BOX).replace(**{"reev.ev_range": 2.5, "cv.count": 0})
    plan = solve(day, iterations=200)
    assert plan.summary()["zone_km"] == pytest.approx(2 * KM_A_STEP, rel=1e-3)
    assert any("in the zone" in advice for advice in plan.stop_sheet()["drive_on"])
    assert '"zone":[[[52.0' in plan.map().page
    with pytest.raises(InputError, match="takes a 'cv' to 'b', which is in the zero-emission zone"):
        check(read(BOX), [Route("cv", ("a", "b", "c"))])
    with pytest.raises(
        InputError, match="stop 'b' takes at least 1.1.* km in the zero-emission zone"
    ):
        read(BOX, Fleet(unit="km", evs=1, ev_range=1))
    with pytest.raises(
        InputError, match="stop 'b' is in the zero-emission zone, and the fleet has no"
    ):
        read(BOX, Fleet(unit="km"))


def test_a_column_flags_stops_and_the_choice_of_fleet_respects_it():
    dear = like_papers("van", "bev", "km", price=1e5)
    offer = Fleet(types=[dear, like_papers("truck", "cv", "km", price=1e4)], unit="km")
    day = read("centre", offer)
    assert day.zone_distance[0] / 1000 == pytest.approx([0, 0, KM_A_STEP, 0], abs=1e-3)
    assert choose_fleet([day], offer, iterations=100, progress=False)["vehicles"][0] == {"van": 1}
    with pytest.raises(InputError, match="centre of 'a' is 'maybe', not yes or no"):
        read_stops(stops_with("centre", "maybe"), offer, zone="centre", **CROW)


def test_on_a_network_diesel_goes_round_by_road_and_fast_roads_count():
    """A square of roads, whose fast south side crosses the zone for 200 of its 1,000 m."""
    xy = np.array([[0, 0], [1000, 0], [1000, 1000], [0, 1000]]) + 5000.0
    tails, heads = np.array([0, 1, 2, 3, 1, 2, 3, 0]), np.array([1, 2, 3, 0, 0, 1, 2, 3])
    links = tails, heads, np.full(8, 1000.0), np.tile([40.0, 100, 100, 100], 2)
    network = Network(np.array([*"0123"]), xy, *links, np.empty((0, 2)), np.empty(0))
    table = pd.DataFrame({"id": ["depot", "a"], "packages": [0, 1], "node": [0, 1]})
    with pytest.warns(InputWarning, match="the zone covers no stop"):
        day = read_stops(
            table, FLEET, network=network, zone=shapely.box(5400, 4900, 5600, 5100), fast_speed=80
        )
    arcs = day.zone_distance, day.fast_distance, day.detour_distance, day.detour_time
    assert [matrix[0, 1] for matrix in arcs] == pytest.approx([200, 800, 3000, 300])


def test_a_zone_that_makes_no_sense():
    with pytest.warns(InputWarning, match="covers no stop; the nearest is .* km from it"):
        read(shapely.box(52.015, 4.99, 52.025, 5.01))
    with pytest.raises(InputError, match="another coordinate system: it is projected"):
        read(shapely.box(130_000, 450_000, 131_000, 451_000))
    with pytest.raises(InputError, match="has no polygon"):
        read(shapely.Point(5, 52))

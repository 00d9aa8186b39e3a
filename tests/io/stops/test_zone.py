import io
import zipfile

import networkx
import numpy as np
import pandas as pd
import pytest
from paper_types import like_papers
from sample_files import CROW, put, stops_with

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
from reevrp.io.formats._shapes import read_zone
from reevrp.network._network import Network
from reevrp.network._polygons import all_shares, boundary_of, ways_round

pytestmark = pytest.mark.filterwarnings("error::reevrp.InputWarning")

shapely, geopandas = pytest.importorskip("shapely"), pytest.importorskip("geopandas")
BOX = shapely.box(4.99, 52.015, 5.01, 52.025)
"""It holds b, and lies across the straight line from a to c."""
CORNERS = [*BOX.exterior.coords]
KM_A_STEP = 1.11195
TYPES = [like_papers("reev", "reev", "km", count=1, ev_range=2), like_papers("cv", "cv", "km")]
FLEET = Fleet(types=TYPES, unit="km")
MANY = Fleet(unit="km", evs=5, ev_range=200)


def read(zone, fleet=FLEET, **options):
    table = stops_with("centre", "no", "Yes", "")
    return read_stops(table, fleet, zone=zone, detour=1, speed=30, **options)


def test_polygons_in_any_form_and_system(tmp_path):
    frame = geopandas.GeoDataFrame(geometry=[BOX], crs=4326)
    frame.to_crs(28992).to_file(tmp_path / "zone.shp")
    frame.to_file(tmp_path / "zone.geojson")
    frame.to_file(tmp_path / "zone.gml")
    with zipfile.ZipFile(tmp_path / "download.zip", "w") as packed:
        for suffix in ("shp", "shx", "dbf", "prj"):
            packed.write(tmp_path / f"zone.{suffix}", f"boundary/zone.{suffix}")
        for other in ("__MACOSX/boundary/._zone.shp", "readme.txt", "licence.pdf", "about.xml"):
            packed.writestr(other, "%PDF-1.4 no shapes")
    frame.to_file(tmp_path / "zone.gdb", driver="OpenFileGDB")
    for zone in (
        BOX,
        BOX.exterior,
        [shapely.LineString(CORNERS[:3]), shapely.LineString(CORNERS[2:]), BOX.centroid],
        tmp_path / "zone.gml",
        tmp_path / "zone.gdb",
        shapely.force_3d(BOX).__geo_interface__,
        tmp_path / "download.zip",
        io.BytesIO((tmp_path / "download.zip").read_bytes()),
        read_zone(frame.to_crs(3857)),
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


def test_every_folder_of_a_kml_file_counts_but_a_layer_within_another_is_asked_about(tmp_path):
    def kml(*shapes):
        folders = "".join(
            f"<Folder><name>{at}</name><Placemark><LineString><coordinates>"
            + " ".join(f"{x},{y},0" for x, y in shape.exterior.coords)
            + "</coordinates></LineString></Placemark></Folder>"
            for at, shape in enumerate(shapes)
        )
        return put(tmp_path / "zone.kml", f"<kml><Document>{folders}</Document></kml>")

    round_c = shapely.box(4.99, 52.027, 5.01, 52.035)
    assert read(kml(BOX, round_c), MANY).in_zone.tolist() == [False, False, True, True]
    with pytest.raises(InputError, match="lines of '1' lie within the closed lines of '0'.*layer="):
        read(kml(BOX.buffer(0.1), BOX))
    path = kml(BOX)
    with pytest.raises(InputError, match="zone.kml: its coordinates have 'corner' among them"):
        read(put(path, path.read_text().replace(",0 ", ",0 corner ", 1)))


def blobs(seed, **smoothness):
    rng = np.random.default_rng(seed)
    discs = shapely.buffer(shapely.points(rng.uniform(0, 10_000, (6, 2))), 2000, **smoothness)
    return shapely.union_all(discs[1:]) - discs[0], rng.uniform(-2000, 12_000, (20, 2))


@pytest.mark.parametrize("quad_segs", [2, 200])
def test_the_lengths_inside_agree_with_shapely(quad_segs):
    zone, points = blobs(0, quad_segs=quad_segs)
    for (i, j), share in np.ndenumerate(all_shares(boundary_of(zone), points)):
        line = shapely.LineString(points[[i, j]])
        assert share * line.length == pytest.approx(line.intersection(zone).length, abs=0.1)


@pytest.mark.parametrize("seed", range(4))
def test_the_ways_round_agree_with_a_search_over_all_vertices(seed):
    zone, points = blobs(seed, quad_segs=4)
    points = points[~shapely.contains_xy(zone, *points.T)]
    every, graph = np.vstack([points, shapely.get_coordinates(zone)]), networkx.Graph()
    pairs = np.transpose(np.triu_indices(len(every)))
    lines = shapely.linestrings(every[pairs])
    free = ~shapely.intersects(zone.buffer(-0.01), lines)
    graph.add_weighted_edges_from(np.column_stack([pairs, shapely.length(lines)])[free])
    slow = networkx.floyd_warshall_numpy(graph, range(len(every)))[: len(points), : len(points)]
    assert ways_round(zone, points) == pytest.approx(slow, rel=0.002)


def between(zone, *places):
    """A day with its depot and stops at these longitudes and latitudes."""
    table = pd.DataFrame(places, columns=["lon", "lat"])
    table = table.assign(id=["depot", *"abc"][: len(places)], packages=np.sign(table.index))
    return read_stops(table, MANY, zone=zone, detour=1, speed=30)


@pytest.mark.parametrize("degrees", [0, 30, 90, 180, 217])
def test_a_leg_along_the_edge_is_outside_both_ways(degrees):
    shapes = BOX, shapely.LineString([(4.98, 52.015), (5.02, 52.015)])
    zone, leg = (shapely.affinity.rotate(shape, degrees, (5, 52)) for shape in shapes)
    day = between(zone, *leg.coords)
    assert not day.zone_distance.any() and (day.detour_distance == day.distance).all()


@pytest.mark.parametrize("half_width", [0.0005, 0.00005])
@pytest.mark.parametrize("bend", [[], [(5.07, 52.07), (5.0702, 52.08), (5.07, 52.09)]])
def test_diesel_reaches_a_stop_along_an_exempt_road(half_width, bend):
    road = [(5.05, 52.05), (5.05, 52.065), *bend]
    zone = shapely.box(5.0, 52.05, 5.1, 52.11) - shapely.LineString(road).buffer(half_width)
    day = between(zone, (4.97, 52.03), road[-1], (5.01, 52.1))
    way = np.array([(4.97, 52.03), *road]) * [np.cos(np.radians(52.03)), 1] * KM_A_STEP * 1e5
    assert day.in_zone.tolist() == [False, False, True]
    assert day.detour_distance[0, 1] == pytest.approx(shapely.LineString(way).length, rel=0.02)


def test_a_crack_between_two_districts_is_no_road():
    crack = shapely.box(5, 52, 5.000002, 53)
    whole, cracked = (between(zone, (5.001, 52), (4.999, 52.04)) for zone in (BOX, BOX - crack))
    assert cracked.detour_distance == pytest.approx(whole.detour_distance, rel=1e-4)
    assert whole.detour_distance[0, 1] > 1.02 * whole.distance[0, 1]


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
    zone = shapely.box(5400, 4900, 5600, 5100)
    day = read_stops(table, FLEET, network=network, zone=zone, fast_speed=80)
    arcs = day.zone_distance, day.fast_distance, day.detour_distance, day.detour_time
    assert [matrix[0, 1] for matrix in arcs] == pytest.approx([200, 800, 3000, 300])


def test_a_zone_near_the_stops_need_cover_none_and_one_round_the_depot_is_pointed_out():
    assert not read(shapely.box(5.1, 52, 5.2, 52.1)).zone_distance.any()
    with pytest.warns(InputWarning, match="the depot lies in the zone"):
        assert read(BOX.buffer(0.1), MANY).in_zone.all()


@pytest.mark.parametrize(
    ("zone", "doubt"),
    [
        (shapely.box(52.015, 4.99, 52.025, 5.01), "would with its x and y swapped"),
        (shapely.box(-5.01, 52.015, -4.99, 52.025), "lies about 68. km from the stops"),
        (shapely.box(130_000, 450_000, 131_000, 451_000), "coordinate system: it is projected"),
        (shapely.Point(5, 52), "has no polygon"),
        ([BOX, shapely.LineString([(5, 52), (5.1, 52), (5, 52.001)])], "line at .* not closed"),
        (BOX.buffer(0.01).difference(BOX).boundary, "a closed line inside another"),
        (shapely.Polygon([(4.9, 52), (5.1, 52.1), (5.1, 52), (4.9, 52.1)]), "tangled"),
        (BOX.segmentize(3e-7), "200,0.. vertices, and the limit is 100,000"),
        (shapely.Polygon(np.random.default_rng(0).random((999, 2))), "over 30 times as long"),
        ({"type": "MultiPolygon", "coordinates": [[CORNERS], CORNERS]}, "is damaged"),
        ({"type": "Polygon"}, "the zone"),
        (7, "expected the path of a file"),
    ],
)
def test_a_zone_that_makes_no_sense(zone, doubt):
    with pytest.raises(InputError, match=doubt):
        read(zone)


def test_a_zone_in_another_projection_than_x_and_y():
    table = pd.DataFrame({"id": ["depot", "a"], "packages": [0, 1], "x": [637e3, 638e3]})
    zone = geopandas.GeoSeries([BOX], crs=4326).to_crs(28992)
    with pytest.raises(InputError, match="km from the stops. Is it in another coordinate system"):
        read_stops(table.assign(y=5_763e3), MANY, distances=[[0, 1], [1, 0]], speed=30, zone=zone)


def test_an_archive_that_unpacks_to_too_much(tmp_path):
    with zipfile.ZipFile(tmp_path / "zone.zip", "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("zone.geojson", bytes(101_000_000), compresslevel=1)
    with pytest.raises(InputError, match="holds 101 MB .* and the limits are 100 MB"):
        read(tmp_path / "zone.zip")

"""The inputs that bring a region close to the authors': service, households and short segments."""

import json

import geopandas
import numpy as np
import pytest
from shapely import Polygon, box

from reevrp import Fleet, InputError, read_instance, region, sweep, write_instance
from reevrp.network._paths import quickest_paths, road_graph
from reevrp.study import build_region

LIMITS = {"capacity": 20, "shift_hours": 2, "drop_time": 300}
SHARES = {"A": 1}


@pytest.fixture(scope="module")
def city():
    return build_region({"customers": 900, "city": {"blocks": 6}, "service": "files"}, LIMITS)


@pytest.fixture(scope="module")
def network():
    return region.generate_city(blocks=6)


def drops(packages):
    return np.where(packages == 1, 4, packages + 1)


def test_the_files_service_holds_at_any_drop_time_and_after_saving(city, tmp_path):
    city.save(tmp_path / "city.npz")
    instance = region.Region.load(tmp_path / "city.npz").instance("Red-01", Fleet())
    write_instance(instance, tmp_path / "red")
    packages, driving = instance.demand[1:], instance.service_distance[1:] / 1609.34 / 15 * 3600
    assert (packages == 1).any() and (packages > 1).any()
    for source in (instance, read_instance(tmp_path / "red")):
        for seconds in (0, 60, 300):
            service = source.replace(drop_time=seconds).service_time[1:]
            assert service == pytest.approx(driving + seconds * drops(packages), abs=1e-3)


def test_split_stops_fit_a_truck_with_their_extra_drops(city):
    assert city.stops["id"].str.contains("-").any()
    assert list(city.stops["drops"]) == list(drops(city.stops["packages"]))
    for depot in city.depots.index:
        instance = city.instance(depot, Fleet(), drop_time=300)
        assert (instance.time[0] + instance.service_time + instance.time[:, 0]).max() <= 2 * 3600


def test_shared_plans_keep_the_shift_with_their_extra_drops(city):
    instance = city.instance("Red-01", Fleet(shift_hours=4))
    table = sweep(instance, "drop_time", [240, 220, 200], iterations=300)
    assert table["cost"].is_monotonic_decreasing
    assert all(plan.to_frame()["hours"].max() <= 4 + 1e-9 for plan in table["plan"])


def test_nearly_all_of_the_authors_stops_follow_the_rule(public_data):
    follows = []
    for path in (public_data / "reevrp-instances").glob("*_Fleet.csv"):
        instance = read_instance(path)
        dropping = instance.service_time - instance.service_distance / 1609.34 / 15 * 3600
        follows.extend(np.abs(dropping[1:] / 240 - drops(instance.demand[1:])) < 0.005)
    assert round(100 * np.mean(follows), 1) == 99.7


def test_cutting_roads_shortens_segments_and_keeps_every_trip(network):
    cut = network.cut(1000)
    start, end = cut.xy[cut.segments.T]
    assert len(cut.segments) > len(network.segments)
    assert np.linalg.norm(end - start, axis=1).max() <= 1000
    nodes = np.arange(0, len(network.xy), 5)
    before, after = (quickest_paths(road_graph(n), nodes, nodes) for n in (network, cut))
    assert np.array(after) == pytest.approx(np.array(before))


def zones_file(path, shapes, **columns):
    geopandas.GeoDataFrame(columns, geometry=shapes, crs="EPSG:32616").to_file(path)
    return path


@pytest.mark.parametrize("suffix", ["shp", "geojson"])
def test_customers_fall_evenly_in_zones_by_weight(network, tmp_path, suffix):
    x, y = network.xy.min(axis=0)
    whole, hole = box(x, y, x + 4000, y + 4000), box(x + 1000, y + 1000, x + 3000, y + 3000)
    ring = Polygon(whole.exterior, [hole.exterior])
    shapes = [ring, box(x + 5000, y, x + 6000, y + 1000), box(x + 7000, y, x + 8000, y + 1000)]
    zones = region.read_zones(zones_file(tmp_path / f"z.{suffix}", shapes, HH=[3, 1, 0]), "hh")
    customers = region.draw_customers(network, 8000, SHARES, zones=zones)
    points = geopandas.points_from_xy(customers["x"], customers["y"])
    # The ring's bottom strip is a third of it, so a quarter of all.
    parts = [*shapes, hole, box(x, y, x + 4000, y + 1000)]
    shares = [points.within(part).mean() for part in parts]
    assert shares == pytest.approx([0.75, 0.25, 0, 0, 0.25], abs=0.02)
    assert shares[0] + shares[1] == pytest.approx(1)


def test_weights_join_from_a_table_and_far_households_are_left_out(network, tmp_path):
    x, y = network.xy.min(axis=0)
    shapes = [box(x, y, x + 2000, y + 2000), box(x - 9000, y, x - 8000, y + 2000)]
    path = zones_file(tmp_path / "z.shp", shapes, zone=[7, 8])
    (tmp_path / "hh.csv").write_text("Zone,HH\n8,900\n7,100\n")
    zones = region.read_zones(path, "HH", table=tmp_path / "hh.csv", zone_id="zone")
    for km, share in ((3, 0), (20, 0.9)):
        customers = region.draw_customers(network, 2000, SHARES, zones=zones, max_road_km=km)
        assert len(customers) == 2000
        assert (customers["x"] < x).mean() == pytest.approx(share, abs=0.03)
    (tmp_path / "hh.csv").write_text("Zone,HH\n7,100\n")
    with pytest.raises(InputError, match="no row for zone '8'"):
        region.read_zones(path, "HH", table=tmp_path / "hh.csv", zone_id="zone")
    with pytest.raises(InputError, match="no column 'people', only: zone"):
        region.read_zones(path, "people")


def test_zones_in_degrees_are_projected_or_refused(network, tmp_path):
    shape = box(-87.7, 41.8, -87.69, 41.81).__geo_interface__
    feature = {"type": "Feature", "properties": {"homes": 5}, "geometry": shape}
    path = tmp_path / "z.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": [feature]}))
    projected = region.read_zones(path, "homes", crs="EPSG:32616")
    # UTM zone 16 has its middle at 87° west and 500 km; 0.7° is 58 km at this latitude.
    assert projected.triangles[..., 0].min() == pytest.approx(442_000, abs=500)
    with pytest.raises(InputError, match="do not overlap the network"):
        region.draw_customers(network, 10, SHARES, zones=projected)


def test_known_sites_replace_only_their_providers(tmp_path):
    (tmp_path / "sites.csv").write_text("provider,x,y\nBlue,0,0\n")
    geography = {"customers": 100, "city": {"blocks": 6}}
    drawn = build_region(geography).depots
    mixed = build_region(geography | {"known_sites": str(tmp_path / "sites.csv")}).depots
    assert mixed.drop("Blue-01").equals(drawn.drop("Blue-01"))
    assert np.hypot(*mixed.loc["Blue-01", ["x", "y"]]) < 1500
    assert mixed["node"]["Blue-01"] != drawn["node"]["Blue-01"]

from itertools import product

import networkx
import numpy as np
import pandas as pd
import pytest
from brute_force import shortest_tour

from reevrp import Fleet, InputError, read_instance, read_stops, region, write_instance
from reevrp.network._paths import quickest_paths, road_graph
from reevrp.region._customers import nearest_segment
from reevrp.region._depots import round_trips
from reevrp.region._tsp import manhattan_tour
from reevrp.study import build_region

# Zones 1 and 2, and a road 3-4-5 with a way round through zone 1 that would be quicker.
NET = """<NUMBER OF ZONES> 2
<FIRST THRU NODE> 3
<NUMBER OF LINKS> 8
<END OF METADATA>
~ from to capacity length time b power ;
3 1 100 0.1 0.1 0.15 4 ;
1 5 100 0.1 0.1 0.15 4 ;
2 4 100 0.1 0.1 0.15 4 ;
4 2 100 0.1 0.1 0.15 4 ;
3 4 100 1 2 0.5 2 ;
4 3 100 1 2 0.5 2 ;
4 5 100 3 0 0.15 4 ;
5 4 100 3 5 0.15 4 ;
"""
NODES = "node X Y\n1 0 500\n2 1000 500\n3 0 0\n4 1000 0\n5 4000 0\n"
FLOW = "Tail Head Volume Cost\n" + "".join(
    f"{link} 9\n"
    for link in ("3 1 0", "1 5 30", "2 4 10", "4 2 0", "3 4 100", "4 3 0", "4 5 0", "5 4 0")
)
UNITS = {"length_unit": "km", "time_unit": "min", "coordinate_unit": "m"}


@pytest.fixture
def files(tmp_path):
    paths = {"net": tmp_path / "net", "nodes": tmp_path / "nodes", "flow": tmp_path / "flow"}
    for path, text in zip(paths.values(), (NET, NODES, FLOW), strict=True):
        path.write_text(text)
    return paths


@pytest.fixture(scope="module")
def city():
    limits = {"capacity": 20, "shift_hours": 3, "drop_time": 300}
    return build_region({"customers": 2000, "city": {"blocks": 6}}, limits)


def test_no_path_crosses_a_centroid(files):
    network = region.read_tntp(**files, **UNITS)
    assert list(network.zone_demand) == [30, 10]
    stops = pd.DataFrame({"id": ["depot", "far"], "packages": [0, 1], "node": [3, 5]})
    instance = read_stops(stops, Fleet(), network=network)
    # 3-4 is loaded to 3 minutes; 4-5 has no time, so takes the mean speed of 5 km in 10 minutes.
    assert (instance.distance[0, 1], instance.time[0, 1]) == pytest.approx((4000, 60 * (3 + 6)))


def test_bad_networks_are_named(files):
    with pytest.raises(InputError, match="length_unit must be one of"):
        region.read_tntp(**files, **UNITS | {"length_unit": "miles"})
    files["net"].write_text(NET.replace("5 4 100 3 5", "5 4 100 x 5"))
    with pytest.raises(InputError, match="net, line 13"):
        region.read_tntp(**files, **UNITS)


def test_another_city_and_its_depot_sites_by_config_alone(files, tmp_path):
    (tmp_path / "sites.csv").write_text("Provider;X;Y\nA;3900;10\nA;-5;0\n")
    geography = {
        "tntp": {role: str(path) for role, path in files.items()} | UNITS,
        "customers": 50,
        "providers": {"A": {"share": 1, "depots": 2}},
        "depot_sites": str(tmp_path / "sites.csv"),
    }
    built = build_region(geography)
    assert built.depots["x"].to_dict() == {"A-01": 4000, "A-02": 0} and not built.synthetic
    assert built.stops["packages"].sum() == 50


def test_quickest_paths_match_networkx():
    network = region.generate_city(blocks=7)
    graph = networkx.DiGraph()
    for link in zip(network.tails, network.heads, network.metres, network.seconds, strict=True):
        graph.add_edge(*link[:2], metres=link[2], seconds=link[3])
    nodes = np.arange(0, 64, 9)
    metres, seconds = quickest_paths(road_graph(network), nodes, nodes)
    for i, j in product(range(len(nodes)), repeat=2):
        time, path = networkx.single_source_dijkstra(graph, nodes[i], nodes[j], weight="seconds")
        length = networkx.path_weight(graph, path, "metres")
        assert (metres[i, j], seconds[i, j]) == pytest.approx((length, time))


def test_small_tours_are_optimal_and_long_ones_untangled():
    rng = np.random.default_rng(0)
    for size in (1, 2, 3, 5, 7, 7, 8):
        xy = rng.random((size, 2))
        assert manhattan_tour(xy)[0] == pytest.approx(shortest_tour(xy))
    angles = rng.permutation(40) * np.pi / 20
    length, order = manhattan_tour(np.column_stack([np.cos(angles), np.sin(angles)]))
    assert length == pytest.approx(8) and sorted(order) == list(range(40))


def test_customers_follow_shares_and_lie_by_their_nearest_road(city):
    assert city.customers["provider"].value_counts().to_dict() == {"Red": 1200, "Blue": 800}
    xy = city.customers[["x", "y"]].to_numpy()[:200, None]
    start, end = city.network.xy[city.network.segments.T]
    along = ((xy - start) * (end - start)).sum(axis=2) / ((end - start) ** 2).sum(axis=1)
    apart = np.linalg.norm(start + along.clip(0, 1)[..., None] * (end - start) - xy, axis=2)
    chosen = apart[np.arange(200), nearest_segment(city.network, xy[:, 0])]
    assert (chosen <= apart.min(axis=1) + 12.5).all() and np.median(chosen) > 100


def test_the_assignment_is_the_best_within_capacity(city):
    customers = city.customers[city.customers["provider"] == "Red"].iloc[:10]
    depots = city.depots[city.depots["provider"] == "Red"]
    seconds = round_trips(city.network, depots["node"].to_numpy())[:, customers["segment"]]
    chosen = region.assign_customers(city.network, customers, depots, capacity_factor=1)
    best = min(
        seconds[pick, range(10)].sum() for pick in product((0, 1), repeat=10) if sum(pick) == 5
    )
    assert seconds[depots.index.get_indexer(chosen), range(10)].sum() == pytest.approx(best)


def test_superlocations_hold_every_customer_and_fit_the_tightest_truck(city):
    assert list(city.customers.groupby("stop").size()) == list(city.stops["packages"])
    assert city.stops["id"].str.contains("-").any()
    for depot in city.depots.index:
        instance = city.instance(depot, Fleet(), drop_time=300)
        assert instance.demand.max() <= 20
        assert (instance.time[0] + instance.service_time + instance.time[:, 0]).max() <= 3 * 3600
        driving = instance.service_distance / 1609.34 / 15 * 3600
        assert instance.service_time == pytest.approx(driving + 300 * instance.demand)


def test_a_region_and_its_instances_survive_saving(city, tmp_path):
    city.save(tmp_path / "city.npz")
    again = region.Region.load(tmp_path / "city.npz")
    write_instance(again.instance("Red-01", Fleet()), tmp_path / "red")
    original, exported = city.instance("Red-01", Fleet()), read_instance(tmp_path / "red")
    assert exported.ids == original.ids and np.array_equal(exported.time, original.time)
    assert again.synthetic and again.customers.equals(city.customers)

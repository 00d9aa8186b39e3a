import bz2
import gzip
import io

import networkx
import numpy as np
import pandas as pd
import pytest
from sample_files import KM

from reevrp import InputError, read_stops
from reevrp.region import read_graphml

pytestmark = pytest.mark.filterwarnings("error::reevrp.InputWarning")

STOPS = "id,packages,lat,lon\ndepot,,0,10\n007,3,0,10.005\nMüller,4,0.002,10.002\n"
DEGREES = [(11.5, 48.1), (11.51, 48.1), (11.505, 48.107)]


def test_travel_on_an_osmnx_graph_takes_the_quickest_way(tmp_path):
    graph = networkx.MultiDiGraph()
    for node, (x, y) in enumerate([(10, 0), (10.005, 0), (10.002, 0.002)]):
        graph.add_node(node, x=str(x), y=str(y))
    graph.add_edge(0, 1, length="1000", travel_time="900")
    graph.add_edge(0, 1, length="3000", speed_kph="36")
    graph.add_edge(1, 2, length="500")
    graph.add_edge(2, 0, length="700", travel_time="70")
    networkx.write_graphml(graph, tmp_path / "roads.graphml")
    with pytest.raises(InputError, match="road from 1 to 2 has no travel_time"):
        read_graphml(tmp_path / "roads.graphml")
    network = read_graphml(tmp_path / "roads.graphml", speed=18, unit="km")
    instance = read_stops(io.StringIO(STOPS), KM, network=network)
    assert instance.distance[0].tolist() == [0, 3000, 3500]
    assert instance.time[0].tolist() == [0, 300, 400]
    with pytest.raises(InputError, match="'007' lies 111 km from"):
        read_stops(io.StringIO(STOPS.replace("0,10.005", "0,11.005")), KM, network=network)


def ring(tmp_path, kind, corners=DEGREES, **attributes):
    """Roads of 1 km from 0 to 1, 1 to 2 and 2 to 0."""
    graph = getattr(networkx, kind)()
    for node, (x, y) in enumerate(corners):
        graph.add_node(node, x=x, y=y)
    for tail, head in ((0, 1), (1, 2), (2, 0)):
        ends = {"from": tail, "to": head} if attributes.get("osmid") else {}
        graph.add_edge(tail, head, length=1000, speed_kph=36, **attributes, **ends)
    networkx.write_graphml(graph, tmp_path / "roads.graphml")
    return read_graphml(tmp_path / "roads.graphml")


def there_and_back(network, corners=DEGREES):
    stops = pd.DataFrame(corners[::2], columns=["x", "y"]).assign(
        id=["depot", "a"], packages=[0, 1]
    )
    distance = read_stops(stops, KM, network=network).distance
    return distance[0, 1], distance[1, 0]


@pytest.mark.parametrize(
    ("kind", "attributes", "metres"),
    [
        ("MultiDiGraph", {}, (2000, 1000)),
        ("MultiGraph", {"oneway": "True", "osmid": 1}, (2000, 1000)),
        ("Graph", {"oneway": True, "osmid": 1}, (2000, 1000)),
        ("MultiGraph", {"oneway": "False", "osmid": 1}, (1000, 1000)),
        ("Graph", {"travel_time": "nan"}, (1000, 1000)),
    ],
)
def test_one_way_roads_directed_or_not(tmp_path, kind, attributes, metres):
    assert there_and_back(ring(tmp_path, kind, **attributes)) == metres


def test_a_one_way_road_without_its_direction(tmp_path):
    with pytest.raises(InputError, match="between 0 and 1 does not say which way"):
        ring(tmp_path, "Graph", oneway="True")


def test_a_speed_comes_with_its_unit(tmp_path):
    with pytest.raises(InputError, match="has no travel_time"):
        one_road(tmp_path, "epsg:4326", [(-87, 41), (-87, 41.009)])
    with pytest.raises(InputError, match='speed=30 in km/h or in mph\\? Add unit="km"'):
        read_graphml(tmp_path / "town.graphml", speed=30)
    seconds = [
        read_graphml(tmp_path / "town.graphml", speed=30, unit=unit).seconds[0]
        for unit in ("km", "mi")
    ]
    assert seconds == pytest.approx([120, 120 / 1.60934])


@pytest.mark.parametrize("packer", [gzip, bz2])
def test_a_compressed_graph_and_one_that_only_inflates(tmp_path, packer):
    ring(tmp_path, "DiGraph")
    data, path = (tmp_path / "roads.graphml").read_bytes(), tmp_path / "packed"
    path.write_bytes(packer.compress(data))
    assert read_graphml(path).metres.tolist() == [1000] * 3
    path.write_bytes(packer.compress(data + b" " * 2_000_000))
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read_graphml(path)


@pytest.mark.parametrize("unit", [1, 0.3048])
def test_a_projected_graph_in_metres_or_feet(tmp_path, unit):
    metres = np.array([(0, 0), (900, 0), (450, 800)]) + 500_000
    network = ring(tmp_path, "DiGraph", (metres / unit).tolist())
    assert network.xy == pytest.approx(metres)
    assert there_and_back(network, metres / unit) == (2000, 1000)


def test_a_real_osmnx_file(public_data):
    path = public_data / "osm" / "piedmont.graphml"
    network, graph = read_graphml(path, speed=36, unit="km"), networkx.read_graphml(path)
    nodes = network.connected[::50]
    stops = pd.DataFrame(network.xy[nodes], columns=["x", "y"])
    stops = stops.assign(id=network.node_ids[nodes], packages=np.sign(stops.index))
    instance = read_stops(stops, KM, network=network)
    metres = networkx.single_source_dijkstra_path_length(
        graph,
        instance.ids[0],
        weight=lambda u, v, roads: min(float(r["length"]) for r in roads.values()),
    )
    assert list(instance.distance[0]) == pytest.approx([metres[stop] for stop in instance.ids])


def one_road(path, crs, ends, **attributes):
    graph = networkx.MultiDiGraph(crs=crs)
    graph.add_nodes_from((at, {"x": str(x), "y": str(y)}) for at, (x, y) in enumerate(ends))
    graph.add_edges_from([(0, 1), (1, 0)], length="1000.0", **attributes)
    networkx.write_graphml(graph, path / "town.graphml")
    return read_graphml(path / "town.graphml")


def test_lists_of_speeds_and_systems_as_osmnx_saves_them(tmp_path):
    listed = one_road(tmp_path, "epsg:4326", [(-87, 41), (-87, 41.009)], speed_kph="[30.0, 60.0]")
    assert listed.seconds[0] == pytest.approx(60 + 30)
    wkt = 'PROJCRS["UTM zone 16N",BASEGEOGCRS["WGS 84",ID["EPSG",4326]],ID["EPSG",32616]]'
    # At 60 degrees north, Web Mercator doubles every length.
    for crs, east in ((wkt, 1000), ("EPSG:3857", 2000)):
        network = one_road(tmp_path, crs, [(0, 8_399_738), (east, 8_399_738)], travel_time="90")
        assert not network.geographic and network.straight_metres[0] == pytest.approx(1000)


@pytest.mark.parametrize(
    ("crs", "north", "east"),
    [
        # Mercator stretches a kilometre to 1,896 units at this latitude.
        *[(crs, 8e6, 1896) for crs in ("ESRI:102100", "EPSG:3395")],
        ('PROJCRS["x",PARAMETER["False easting",1385700]]', 8e6, 1000),
        ('BOUNDCRS[SOURCECRS[PROJCRS["x"]],TARGETCRS[GEOGCRS["y",ID["EPSG",4326]]]]', 5e6, 1000),
    ],
)
def test_a_kilometre_in_each_projection(tmp_path, crs, north, east):
    graph = networkx.MultiDiGraph(crs=crs)
    graph.add_nodes_from([(0, {"x": 0, "y": north}), (1, {"x": east, "y": north})])
    graph.add_edges_from([(0, 1), (1, 0)], length="1000", speed_kph="[36.0, nan]")
    networkx.write_graphml(graph, tmp_path / "roads.graphml")
    network = read_graphml(tmp_path / "roads.graphml")
    assert network.straight_metres == pytest.approx(1000, abs=1)
    assert network.seconds == pytest.approx(100)


def test_a_missing_file_names_the_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match=f"No such file in the folder .*{tmp_path.name}"):
        read_graphml("roads.graphml")

import io
import json
import random

import pandas as pd
import pytest
from sample_files import KM, put

from reevrp import InputError, read_stops
from reevrp.region import draw_customers, read_tntp

pytestmark = pytest.mark.filterwarnings("error::reevrp.InputWarning")


METADATA = "<NUMBER OF ZONES> 2\n<FIRST THRU NODE> 1\n<END OF METADATA>\n"
ROAD = "1 2 900 1.5 3 0.15 4 ;\n2 1 900 1.5 3 0.15 4 ;\n"
NODES = "node x y\n1 0 0\n2 1500 0\n"


@pytest.fixture
def read(tmp_path):
    def network(net, nodes=None, **options):
        nodes = nodes and put(tmp_path / "nodes", nodes)
        units = {"length_unit": "km", "time_unit": "min"}
        return read_tntp(put(tmp_path / "net", net), nodes, **units | options)

    return network


def between(network, *nodes):
    stops = pd.DataFrame({"id": range(len(nodes)), "node": nodes})
    return read_stops(stops.assign(packages=stops["id"]), KM, network=network)


@pytest.mark.parametrize(
    "net",
    [
        METADATA + ROAD.replace("900", "1,800"),
        METADATA + ROAD.replace(".", ","),
        METADATA + ROAD.replace(".", ",").replace("900", "1.800").replace("1,5", "1,500"),
        METADATA + ROAD.replace(" ", ","),
        METADATA + ROAD.replace(" ", ", "),
        METADATA + ROAD.replace(" 0.15 4", ""),
        METADATA.replace("2", "-1") + "~ made on 1,5\n" + ROAD,
        ROAD,
    ],
)
def test_links_as_they_are_written(read, net):
    instance = between(read(net), 1, 2)
    assert (instance.distance[0, 1], instance.time[0, 1]) == (1500, 180)


def test_a_comma_that_is_open(read):
    net = "1 2 900 1,500 3 0 4 ;\n"
    with pytest.raises(InputError, match="net, line 1: '1,500' could be.*decimal="):
        read(net)
    assert read(net, decimal=",").metres[0] == 1500


def test_without_nodes_only_what_needs_coordinates_is_refused(read):
    network = read(METADATA + ROAD)
    assert between(network, 1, 2).coordinates is None
    with pytest.raises(InputError, match="needs the column 'node' for"):
        read_stops(io.StringIO("id,packages,x,y\ndepot,,0,0\n"), KM, network=network)
    with pytest.raises(InputError, match="has no coordinates"):
        draw_customers(network, 5, {"A": 1})


def test_nodes_as_geojson(read):
    points = {2: [11.52, 48.1], 1: [11.5, 48.1, 520]}
    features = [
        {"properties": {"id": node}, "geometry": {"type": "Point", "coordinates": at}}
        for node, at in points.items()
    ]
    network = read(METADATA + ROAD, json.dumps({"features": features}))
    assert network.geographic and network.xy.tolist() == [[11.5, 48.1], [11.52, 48.1]]
    with pytest.raises(InputError, match="not GeoJSON of points"):
        read(METADATA + ROAD, '{"features": [{}]}')


@pytest.mark.parametrize("closed", ["0 0.1 0 0.15 4", "900 0.1 inf 0.15 4", "0 0.1 Inf 0.15 4"])
def test_a_closed_link_is_no_short_cut(read, closed):
    assert between(read(f"{METADATA}{ROAD}1 2 {closed} ;\n"), 1, 2).distance[0, 1] == 1500


def test_a_file_without_capacities_has_no_closed_links(read):
    assert len(read(METADATA + ROAD.replace("900", "0")).tails) == 2


def test_a_path_may_end_at_a_zone_but_not_cross_one(read):
    # The road 4-5 is 5 km. Zone 3 touches both its ends, and would be a short cut.
    links = [(1, 4, 0.1), (2, 5, 0.2), (3, 4, 0.3), (3, 5, 0.4), (4, 5, 5)]
    net = "".join(f"{a} {b} 9 {km} {km} 0 4 ;\n{b} {a} 9 {km} {km} 0 4 ;\n" for a, b, km in links)
    instance = between(read("<FIRST THRU NODE> 4\n" + net), 1, 2, 3, 5, 1)
    assert list(instance.distance[0]) == [0, 5300, 400, 5100, 0]
    assert list(instance.distance[:, 0]) == [0, 5300, 400, 5100, 0]
    with pytest.raises(InputError, match="add the line <FIRST THRU NODE> 4, and if so, <F.*> 1"):
        read(zoned := "<NUMBER OF ZONES> 3\n" + net)
    assert between(read("<FIRST THRU NODE> 1\n" + zoned), 1, 2).distance[0, 1] == 1000


def test_a_road_without_capacity_is_asked_about(read):
    net = ROAD + "1 2 0 1 1 0.15 4 ;\n"
    with pytest.raises(InputError, match="such as that from 1 to 2, be driven.*zero_capacity="):
        read(net)
    for answer, metres in (("open", 1000), ("closed", 1500)):
        assert between(read(net, zero_capacity=answer), 1, 2).distance[0, 1] == metres


def test_a_node_or_a_volume_that_is_given_twice(read, tmp_path):
    with pytest.raises(InputError, match="node 2 at two places"):
        read(ROAD, NODES + "2 0 1500\n", coordinate_unit="m")
    with pytest.raises(InputError, match="two volumes for links from 1 to 2"):
        read(ROAD, flow=put(tmp_path / "flow", "2 1 5\n1 2 6\n1 2 7\n"))


def test_congested_times_are_the_same_to_the_last_bit_on_any_processor(read, tmp_path):
    # Python's own power uses no vector instructions. NumPy's does, where it finds AVX-512.
    volumes = random.Random(1).sample(range(3000), 500)
    ring = [f"{node + 1} {(node + 1) % len(volumes) + 1}" for node in range(len(volumes))]
    flow = "".join(f"{link} {volume} 0\n" for link, volume in zip(ring, volumes, strict=True))
    net = "".join(f"{link} 900 1.5 3 0.15 4 ;\n" for link in ring)
    network = read(net, flow=put(tmp_path / "flow", flow))
    assert network.seconds.tolist() == [3 * (1 + 0.15 * (v / 900) ** 4) * 60 for v in volumes]


def test_wrong_units(read):
    with pytest.raises(InputError, match="node 2 is at 1500, 0.*coordinate_unit"):
        read(METADATA + ROAD, NODES, coordinate_unit="degrees")
    with pytest.raises(InputError, match="coordinate_unit must be one of"):
        read(METADATA + ROAD, NODES)
    with pytest.raises(InputError, match="3.28 times as long.*coordinate_unit"):
        read(METADATA + ROAD, NODES, coordinate_unit="ft")
    with pytest.raises(InputError, match="1,800 km/h.*time_unit"):
        read(METADATA + ROAD, time_unit="s")

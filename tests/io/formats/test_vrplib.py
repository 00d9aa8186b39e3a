import numpy as np
import pytest
import vrplib

from reevrp import InputError, Instance, Route, check, read_instance, solve
from reevrp.problem._check import with_vehicles

pytestmark = pytest.mark.filterwarnings("error::reevrp.InputWarning")

VRP = """NAME : tiny
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
2 0 0
1 2.5 0
3 0 4
DEMAND_SECTION
1 4
2 0
3 5
DEPOT_SECTION
2
-1
EOF
"""


def vrp(tmp_path, text, **options):
    (tmp_path / "tiny.vrp").write_text(text)
    return read_instance(tmp_path / "tiny.vrp", **options)


def test_vrplib_rounds_half_up_and_keeps_node_numbers(tmp_path):
    instance = vrp(tmp_path, VRP)
    assert instance.ids == ("2", "1", "3") and list(instance.demand) == [0, 4, 5]
    assert solve(instance, "bpc").cost == 3 + 5 + 4
    assert vrp(tmp_path, VRP, round_distances=False).distance[0, 1] == 2.5


def test_vrplib_duration_counts_service(tmp_path):
    limited = VRP.replace("CAPACITY", "DISTANCE : {}\nSERVICE_TIME : 1\nCAPACITY")
    assert solve(vrp(tmp_path, limited.format(14)), "bpc").cost == 12
    assert solve(vrp(tmp_path, limited.format(13)), "bpc").cost == 14


def test_vrplib_explicit_matrix_wrapped_over_lines(tmp_path):
    matrix = "EDGE_WEIGHT_FORMAT : FULL_MATRIX\nEDGE_WEIGHT_SECTION\n0 1 2 3\n0 5 6 7 0\n"
    text = VRP.replace("EUC_2D", "EXPLICIT").replace("NODE_COORD", matrix + "NODE_COORD")
    assert vrp(tmp_path, text).distance.tolist() == [[0, 3, 5], [1, 0, 2], [7, 6, 0]]


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("DEPOT_S", "PRIZE_SECTION\n1 0\n2 0\n3 9\nDEPOT_S", r"model PRIZE \(prizes\)"),
        ("DEPOT_S", "VEHICLES_DEPOT_SECTION\n1 2\n2 3\nDEPOT_S", "VEHICLES_DEPOT says"),
        ("DEPOT_S", "VEHICLES_FIXED_COST_SECTION\n1 2\n3 3\nDEPOT_S", "vehicle 2 is missing"),
        ("CAPACITY : 10", "VEHICLES : 3\nCAPACITY_SECTION\n1 9\n2 9", "2 rows for 3 vehicles"),
        ("CAPACITY : 10", "CAPACITY_SECTION\n1 9 5", "'1 9 5' is not 2 numbers"),
        ("CAPACITY : 10", "VEHICLES_MAX_DISTANCE : 9", "model VEHICLES_MAX_DISTANCE"),
        ("CAPACITY : 10", "", "CAPACITY is missing"),
        ("CAPACITY : 10", "CAPACITY : 10\nCAPACITY : 5", "CAPACITY twice"),
        ("TYPE : CVRP", "TYPE : VRPTW", "TIME_WINDOW_SECTION is missing"),
        ("DEPOT_S", "BACKHAUL_SECTION\n1 0\n2 0\n3 1\nDEPOT_S", "model BACKHAUL"),
        ("TYPE : CVRP", "TYPE : OVRP", "TYPE OVRP"),
        ("2\n-1", "2\n3\n-1", "exactly one depot"),
        ("EUC_2D", "GEO", "EDGE_WEIGHT_TYPE GEO"),
        ("3 5\n", "", "DEMAND_SECTION: node 3 is missing"),
        ("3 5\n", "3 five\n", "'3 FIVE' is not 2 numbers"),
        ("3 5\n", "3 -5\n", "demand of '3' is -5"),
        ("DIMENSION : 3", "DIMENSION : 99999", "limit is 15,000"),
    ],
)
def test_vrplib_refuses_what_it_cannot_model(tmp_path, old, new, fault):
    with pytest.raises(InputError, match=f"tiny.vrp.*{fault}"):
        vrp(tmp_path, VRP.replace(old, new))


def explicit(layout, weights):
    return (
        "DIMENSION : 4\nCAPACITY : 9\nEDGE_WEIGHT_TYPE : EXPLICIT\n"
        f"EDGE_WEIGHT_FORMAT : {layout}\nEDGE_WEIGHT_SECTION\n{weights}\n"
        "DEMAND_SECTION\n1 0\n2 1\n3 1\n4 1\nEOF\n"
    )


@pytest.mark.parametrize(
    ("layout", "weights"),
    [
        ("UPPER_ROW", "12 13 14\n23 24\n34"),
        ("LOWER_ROW", "12\n13 23\n14 24 34"),
        ("UPPER_DIAG_ROW", "0 12 13 14 0\n23 24 0 34 0"),
        ("LOWER_DIAG_ROW", "9999 12 9999 13 23 9999 14 24 34 9999"),
        ("UPPER_COL", "12 13 23 14 24 34"),
        ("LOWER_COL", "12 13 14 23 24 34"),
        ("UPPER_DIAG_COL", "0 12 0 13 23 0 14 24 34 0"),
        ("LOWER_DIAG_COL", "0 12 13 14 0 23 24 0 34 0"),
    ],
)
def test_every_triangle_of_tsplib(tmp_path, layout, weights):
    # The weight between nodes i < j is written ij.
    right = [[0, 12, 13, 14], [12, 0, 23, 24], [13, 23, 0, 34], [14, 24, 34, 0]]
    assert vrp(tmp_path, explicit(layout, weights)).distance.tolist() == right
    with pytest.raises(InputError, match=f"does not fit DIMENSION 4.*{layout} has"):
        vrp(tmp_path, explicit(layout, weights + " 5"))


def test_exact_distances_are_never_rounded(tmp_path):
    assert vrp(tmp_path, VRP.replace("EUC_2D", "EXACT_2D")).distance[1, 2] == 22.25**0.5


WINDOWS = "TIME_WINDOW_SECTION\n3 0 4\n1 6 10\n2 0 99\nSERVICE_TIME_SECTION\n1 2\n2 0\n3 1\n"
VEHICLES = "CAPACITY_SECTION\n1 5\n3 5\n2 9\n"
FIXED = "VEHICLES_FIXED_COST_SECTION\n1 10\n2 30\n3 10\n"
RATES = "VEHICLES_UNIT_DISTANCE_COST_SECTION\n1 2\n2 3\n3 2\n"


def with_sections(kind, sections, head="VEHICLES : 3"):
    text = VRP.replace("CVRP", kind).replace("CAPACITY : 10", head)
    return text.replace("DEPOT_S", sections + "DEPOT_S")


def test_windows_follow_their_nodes_and_vehicles_limit_the_fleet(tmp_path):
    instance = vrp(tmp_path, with_sections("VRPTW", WINDOWS, "VEHICLES : 1\nCAPACITY : 10"))
    assert instance.windows.tolist() == [[0, 99], [6, 10], [0, 4]]
    assert check(instance, [Route("cv", ("3", "1"))]) == 12
    # Node 1 is served from 6 to 8, and node 3 lies 5 further.
    with pytest.raises(InputError, match="reaches '3' at 13"):
        check(instance, [Route("cv", ("1", "3"))])
    with pytest.raises(InputError, match="the fleet has 1"):
        check(instance, [Route("cv", ("1",)), Route("cv", ("3",))])


@pytest.mark.parametrize(
    ("sections", "types"),
    [
        (VEHICLES + FIXED + RATES, [(2, 5, 10, 2), (1, 9, 30, 3)]),
        (VEHICLES + FIXED + RATES + WINDOWS, [(2, 5, 10, 2), (1, 9, 30, 3)]),
        (VEHICLES, [(2, 5, 0, 1), (1, 9, 0, 1)]),
        (RATES, [(2, np.inf, 0, 2), (1, np.inf, 0, 3)]),
    ],
)
@pytest.mark.parametrize("head", ["VEHICLES : 3", ""])
def test_equal_vehicles_make_a_type(tmp_path, sections, types, head):
    fleet = vrp(tmp_path, with_sections("HFVRP", sections, head)).fleet
    assert [(v.count, v.capacity, v.fixed_cost, v.diesel_cost) for v in fleet.types] == types


def test_a_stop_out_of_reach_is_refused_or_left_out(tmp_path):
    text = with_sections("VRPTW", WINDOWS.replace("3 0 4", "3 0 3"))
    with pytest.raises(InputError, match="tiny.vrp: stop '3' cannot be reached before 4"):
        vrp(tmp_path, text)
    instance = vrp(tmp_path, text, leave_out=True)
    assert instance.ids == ("2", "1") and list(instance.left_out) == ["3"]


def best_known(path):
    best = vrplib.read_solution(path.with_suffix(".sol"))
    return [Route("cv", tuple(str(stop + 1) for stop in r)) for r in best["routes"]], best["cost"]


def test_best_known_plans_of_unequal_fleets(public_data):
    paths = sorted((public_data / "hfvrp").glob("*.vrp"))
    assert len(paths) == 8
    for path in paths:
        routes, cost = best_known(path)
        # Most solutions state a hundredth of the cost. Two state it in thousandths.
        cost = cost / 1000 if isinstance(cost, int) else cost * 100
        found = check(read_instance(path, round_distances=False), routes)
        assert found == pytest.approx(cost, rel=1e-6), path.name


def test_best_known_plans_with_windows(public_data):
    paths = sorted((public_data / "vrptw").glob("*.vrp"))
    assert len(paths) == 6
    for path in paths:
        (routes, cost), exact = best_known(path), read_instance(path, round_distances=False)
        cut = np.floor(10 * exact.distance) / 10  # as the solutions count
        names = ("ids", "demand", "service_time", "windows", "fleet")
        instance = Instance(distance=cut, time=cut, **{n: getattr(exact, n) for n in names})
        assert exact.fleet.cvs == 250 and check(instance, routes) == pytest.approx(cost), path.name


@pytest.mark.parametrize(
    ("folder", "name", "scale"), [("multi-trip", "C203R0.5", 10), ("site-dependent", "PR03", 1000)]
)
def test_published_plans_with_reloads_and_allowed_clients(public_data, folder, name, scale):
    """A multi-trip solution's cost cuts each of its 120 or so legs off at one decimal."""
    instance = read_instance(public_data / folder / f"{name}.vrp", round_distances=False)
    best = vrplib.read_solution(public_data / folder / f"{name}.sol")
    routes = with_vehicles(instance, best["routes"])
    assert check(instance, routes) == pytest.approx(best["cost"] / scale, abs=120 / scale)
    with pytest.raises(InputError, match="makes 2 trips|allows only|over the capacity"):
        check(
            instance.replace(max_trips=1),
            [r._replace(type="type 1") for r in routes[-2:]] + list(routes[:-2]),
        )

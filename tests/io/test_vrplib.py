import pytest

from reevrp import InputError, read_instance, solve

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
        ("DEPOT_S", "TIME_WINDOW_SECTION\n1 0 9\n2 0 9\n3 0 9\nDEPOT_S", "model TIME_WINDOW"),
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

import io

import pytest
from sample_files import BARE, CELLS, KM, MATRIX, METRES, book

from reevrp import InputError, read_stops

pytestmark = pytest.mark.filterwarnings("error::reevrp.InputWarning")


def metres(table, stops=BARE, **options):
    table = io.StringIO(table) if isinstance(table, str) else table
    return read_stops(
        io.StringIO(stops), KM, distances=table, speed=30, **options
    ).distance.tolist()


@pytest.mark.parametrize(
    "text",
    [
        MATRIX[1:],
        MATRIX[1:].replace(",", " "),
        "From \\ To" + MATRIX,
        "depot" + MATRIX,
        "0" + MATRIX,
        "Depot:,depot\nExported,Monday\nid" + MATRIX,
        "to" + MATRIX.replace("\ndepot", "\nfrom,,,\ndepot"),
        "".join(f",,{line}\n" for line in MATRIX.split()),
        MATRIX + "Source: our router\n",
        "depot,a,b\n0,1,2\n1.5,0,3\n2.5,4,0\n",
        "0.0e+00,1,2\n1.5,0,3\n2.5,4,0\n",
    ],
)
def test_any_corner(text):
    assert metres(text) == METRES


@pytest.mark.parametrize("corner", ["", ",", "0,", "id,"])
def test_ids_that_are_numbers(corner):
    text = f"{corner}0,1,2\n0,0,1,2\n1,1.5,0,3\n2,2.5,4,0\n"
    assert metres(text, "id,packages\n2,1\n0,\n1,1\n") == METRES


@pytest.mark.parametrize("mark", ["", "-", "x", "X", "\\", "—", "-1", "#N/A", "9999", "same"])
def test_any_mark_on_the_diagonal(tmp_path, mark):
    assert metres(MATRIX.replace(",0", f",{mark}")) == METRES
    rows = [[mark or None if cell == 0 else cell for cell in row] for row in CELLS]
    assert (
        metres(book(tmp_path / "km.xlsx", km=[["Title"], [], *([None, *row] for row in rows)]))
        == METRES
    )


def test_the_decimal_mark_may_show_only_in_the_last_row():
    text = ";depot;a;b\ndepot;0;1,000;2\na;1,500;0;3\nb;2,5;4;0\n"
    assert metres(text) == METRES
    with pytest.raises(InputError, match="row 'depot', column 'a'.*decimal="):
        metres(text.replace("2,5", "2"))
    with pytest.raises(InputError, match="'1,250' could be.*decimal="):
        metres(',depot,a\ndepot,0,"1,250"\na,"1,250",0\n', BARE.replace("b,3\n", ""))


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("2.5,4,0", "2,5,4,", "line 4: the row 'b' has 4 values for 3"),
        ("2.5,4,0", "4,0", "line 4: the row 'b' has 2 values for 3"),
        ("b,2.5,4,0\n", "", "the column 'b' has no row"),
        (",depot,a,b", ",x,y,z", "no square matrix.*'from' and 'to'"),
    ],
)
def test_a_broken_matrix(old, new, fault):
    with pytest.raises(InputError, match=fault):
        metres(MATRIX.replace(old, new))


def test_too_wide_a_matrix_is_refused_by_its_header():
    with pytest.raises(InputError, match="has 15,001 stops and the limit"):
        metres("id," + ",".join(map(str, range(15_002))) + "\n0,0\n")

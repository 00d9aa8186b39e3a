import numpy as np
import pandas as pd
import pytest
from brute_force import random_instance

from reevrp import InputError, read_instance, solve, write_instance

pytestmark = pytest.mark.filterwarnings("error::reevrp.InputWarning")

ARRAYS = ("distance", "time", "demand", "service_time", "service_distance")


def edit(path, change):
    new = change(path.read_text())
    path.write_bytes(new if isinstance(new, bytes) else new.encode())


@pytest.mark.parametrize("seed", range(12))
def test_an_instance_survives_writing_and_reading(tmp_path, seed):
    instance = random_instance(seed).replace(shift_hours=np.inf, cvs=9)
    write_instance(instance, tmp_path / "x")
    again = read_instance(tmp_path / "x_TravelTimes.csv")
    assert again.ids == instance.ids
    assert all(np.array_equal(getattr(again, name), getattr(instance, name)) for name in ARRAYS)
    assert solve(again, iterations=500).cost == pytest.approx(solve(instance, iterations=500).cost)


def reversed_rows(text):
    head, *rows = text.splitlines()
    return "\n".join([head, *rows[::-1]])


SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "semicolons": lambda text: text.replace(",", ";").replace(".", ","),
    "sep-line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "blank-rows": lambda text: "\n" + text.replace("\n", "\n,,\n\n"),
    "title": lambda text: "Export of Monday,,,\n\n" + text,
    "spaces": lambda text: text.replace(",", " , "),
    "trailing-commas": lambda text: text.replace("\n", ",,\n"),
    "case": lambda text: text.replace("Num_Units", "NUM UNITS").replace("Pure EV", "pure ev"),
    "id-case": lambda text: text.replace(",depot,007,7,Café", ",DEPOT,007,7,CAFÉ"),
    "row-order": reversed_rows,
    "decomposed": lambda text: text.replace("é", "e\u0301"),
}


@pytest.mark.parametrize("saved", SAVED)
def test_files_as_people_save_them(line, tmp_path, saved):
    line.ids = ("depot", "007", "7", "Café", "NA")
    write_instance(line, tmp_path / "x")
    clean = read_instance(tmp_path / "x")
    for path in tmp_path.iterdir():
        edit(path, SAVED[saved])
    again = read_instance(tmp_path / "x")
    assert (again.ids, again.fleet) == (line.ids, clean.fleet)
    assert all(np.array_equal(getattr(again, name), getattr(clean, name)) for name in ARRAYS)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16-le"])
def test_another_code_page_is_asked_for_and_then_read(line, tmp_path, encoding):
    line.ids = ("depot", "007", "7", "Café", "NA")
    write_instance(line, tmp_path / "x")
    for path in tmp_path.iterdir():
        edit(path, lambda text: text.encode(encoding))
    with pytest.raises(InputError, match="encoding="):
        read_instance(tmp_path / "x")
    assert read_instance(tmp_path / "x", encoding=encoding).ids == line.ids


@pytest.mark.parametrize(
    ("part", "old", "new", "fault"),
    [
        ("TravelTimes", "a,600.0,0.0,", "a,600.0,", "line 3: the row 'a' has 4 values for 5"),
        ("TravelTimes", "a,600.0", "a,-600", "row 'a', column 'depot': -600 is negative"),
        ("TravelTimes", "a,600.0", "a,soon", "row 'a', column 'depot': 'soon' is not a number"),
        ("TravelTimes", "b", "x", "has 'x', which"),
        ("Distances", "\nb,", "\na,", "the row 'a' appears twice"),
        ("Demands", "b,10", "b,-1", "Num_Units of stop 'b': -1 is negative"),
        ("Demands", "b,10", "b,", "Num_Units of stop 'b': the value is missing"),
        ("Demands", "b,10", "b,99", "stop 'b' has 99 packages"),
        ("Demands", "b,10,600,0\n", "", "no row for stop 'b'"),
        ("Demands", "b,10,600", "b,10,600,5", "5 cells under 4 headings"),
        ("Demands", "b,10", '"b,10', "quotation mark is never closed"),
        ("Demands", "Service_Dist", "Far", "no column is headed 'Service_Dist'"),
        ("Fleet", "20,Number of packages\n", "", "no row labelled 'Number of packages'"),
        ("Fleet", "60,Package", "-60,Package", "the drop time must be a number"),
        ("Fleet", "False", "perhaps", "neither True nor False"),
        ("Fleet", "Pure EV", "Pure EVs", "not a known label"),
        ("Fleet", "5,Number of vehicles", "0,Number of vehicles", "more than the whole fleet"),
    ],
)
def test_bad_files_are_named_with_the_cell(line, tmp_path, part, old, new, fault):
    write_instance(line, tmp_path / "x")
    edit(tmp_path / f"x_{part}.csv", lambda text: text.replace(old, new))
    with pytest.raises(InputError, match=f"x_{part}.csv.*{fault}"):
        read_instance(tmp_path / "x")


def test_a_stop_that_heads_the_matrices_is_not_taken_for_the_depot(line, tmp_path):
    write_instance(line, tmp_path / "x")
    path = tmp_path / "x_Distances.csv"
    pd.read_csv(path, index_col=0)[["a", "b", "depot", "c", "d"]].to_csv(path)
    with pytest.raises(InputError, match="'a' comes first.*Put the depot's column first"):
        read_instance(tmp_path / "x")


def test_a_missing_file_and_a_blank_arc(line, tmp_path):
    write_instance(line, tmp_path / "x")
    edit(tmp_path / "x_TravelTimes.csv", lambda text: text.replace("a,600.0", "a,"))
    assert read_instance(tmp_path / "x").time[1, 0] == np.inf
    (tmp_path / "x_Fleet.csv").unlink()
    with pytest.raises(InputError, match="x_Fleet.csv: No such file"):
        read_instance(tmp_path / "x")


def test_times_in_minutes_are_refused(line, tmp_path):
    write_instance(line, tmp_path / "x")
    path = tmp_path / "x_TravelTimes.csv"
    (pd.read_csv(path, index_col=0) / 60).to_csv(path)
    with pytest.raises(InputError, match="5,794 km/h.*metres and seconds"):
        read_instance(tmp_path / "x")

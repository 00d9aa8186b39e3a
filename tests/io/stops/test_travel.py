import io

import numpy as np
import pandas as pd
import pytest
from sample_files import BARE, CELLS, KM, MATRIX, METRES

from reevrp import Fleet, InputError, read_stops

pytestmark = pytest.mark.filterwarnings("error::reevrp.InputWarning")


def test_dataframes_are_matched_by_id():
    stops = pd.DataFrame({"id": ["b", "home", "a"], "packages": [1, 0, 2]})
    km = pd.DataFrame([[0, 1, 2], [3, 0, 4], [5, None, 0]], ["a", "b", "home"], ["a", "b", "home"])
    for table in (stops, stops.set_index("id")):
        instance = read_stops(table, KM, distances=km, times=km.iloc[::-1] * 2)
        assert instance.ids == ("home", "a", "b")
        assert instance.distance.tolist() == [[0, 5000, np.inf], [2000, 0, 1000], [4000, 3000, 0]]
        assert instance.time[1, 0] == 240
    with pytest.raises(InputError, match="no row and column for '0a'; it has 'a'"):
        read_stops(stops.replace("a", "0a"), KM, distances=km, speed=30)


IDS = ["depot", "a", "b"]
SQUARE = pd.DataFrame(np.array(METRES) / 1000, IDS, IDS)
PAIRS = SQUARE.rename_axis(index="from", columns="to").stack().rename("km").reset_index()


def read(distances, stops=BARE, fleet=KM, **options):
    options = options if "times" in options else options | {"speed": 30}
    return read_stops(io.StringIO(stops), fleet, distances=distances, **options)


FORMS = {
    "array": SQUARE.to_numpy(),
    "lists": SQUARE.to_numpy().tolist(),
    "None on the diagonal": [[None, 1, 2], [1.5, None, 3], [2.5, 4, None]],
    "lists with ids": CELLS,
    "buffer": io.StringIO(MATRIX),
    "frame without ids": pd.DataFrame(SQUARE.to_numpy()),
    "ids in a column": SQUARE.reset_index().iloc[[2, 0, 1]],
    "ids on top only": SQUARE.reset_index(drop=True),
    "nullable": SQUARE.convert_dtypes(),
    "text": SQUARE.astype(str),
    "pairs": PAIRS.sample(frac=1, random_state=1),
    "pairs as a series": PAIRS.set_index(["from", "to"])["km"],
    "pairs by other names": PAIRS.set_axis(["Origin ID", "Destination ID", "value"], axis=1),
    "pairs with a column of units": PAIRS.rename(columns={"km": "distance"}).assign(
        distance=PAIRS["km"] * 1000, unit="m"
    ),
    "pairs with other places": io.StringIO(PAIRS.to_csv(index=False) + "a,elsewhere,far\n"),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_of_a_matrix(form):
    assert read(FORMS[form]).distance.tolist() == METRES


def test_an_array_has_the_order_of_the_table_and_is_left_unchanged():
    km = SQUARE.to_numpy()[::-1, ::-1].copy()
    assert read(km, "id,packages\nb,1\na,1\ndepot,\n").distance.tolist() == METRES
    assert km[2, 1] == 1
    with pytest.raises(InputError, match=r"shape \(2, 2\).*each of the 3 rows"):
        read(km[:2, :2])


def test_units_by_option_heading_or_corner():
    in_miles = Fleet()
    by_option = read(
        METRES, fleet=in_miles, distance_unit="m", times=np.array(METRES) / 10, time_unit="s"
    )
    both = PAIRS.assign(duration_s=100 * PAIRS["km"])
    for instance in (by_option, read(both, fleet=in_miles, times=both)):
        assert instance.distance.tolist() == METRES == (10 * instance.time).tolist()
    for table in (io.StringIO("km" + MATRIX), SQUARE.rename_axis("km")):
        assert read(table, fleet=in_miles).distance.tolist() == METRES
    with pytest.raises(InputError, match="headed 'km', but distance_unit= differs"):
        read(PAIRS, distance_unit="m")
    with pytest.raises(InputError, match="distance_unit must be one of"):
        read(PAIRS, distance_unit="yards")


def test_times_as_timedeltas():
    seconds = pd.to_timedelta(np.ravel(METRES) // 10, "s").to_numpy().reshape(3, 3)
    for times in (seconds, pd.DataFrame(seconds, IDS, IDS)):
        assert (10 * read(SQUARE, times=times).time).tolist() == METRES


def test_what_is_no_matrix_says_what_to_do():
    with pytest.raises(InputError, match="head its first row 'from', 'to'"):
        read(io.StringIO(PAIRS.to_csv(index=False, header=False)))
    with pytest.raises(InputError, match="differ in length"):
        read([[0, 1, 2], [1, 0], [2, 3, 0]])


def test_pairs_that_are_left_out_or_repeated():
    with pytest.raises(InputError, match="no row for 1 of the pairs, such as from 'a' to 'b'"):
        read(PAIRS.drop(5))
    assert read(PAIRS.replace(3, np.nan)).distance[1, 2] == np.inf
    with pytest.raises(InputError, match="line 11: a second, different value from 'a' to 'b'"):
        read(pd.concat([PAIRS, PAIRS.loc[[5]].assign(km=9)]))
    with pytest.raises(InputError, match="no row for 6 of the pairs, such as from 'depot' to 'c'"):
        read(PAIRS, BARE + "c,1\n")

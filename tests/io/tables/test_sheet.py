import io
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from sample_files import CROW, KM, PLACED, ROWS, book, put

from reevrp import InputError, read_stops

pytestmark = pytest.mark.filterwarnings("error::reevrp.InputWarning")


def frame():
    return pd.read_csv(io.StringIO(PLACED))


FRAMES = {
    "lists": lambda t: t.assign(orders=[[], ["x", "y"], np.arange(3)], more=[{}, {1: 2}, {3}]),
    "nullable": lambda t: t.convert_dtypes(),
    "categories": lambda t: t.astype("category"),
    "text": lambda t: t.astype(str),
    "float32": lambda t: t.astype({"lat": "float32", "packages": "float32"}),
    "decimals": lambda t: t.assign(packages=[None, Decimal("2.000"), Decimal("3.000")]),
    "bytes": lambda t: t.assign(id=[b"depot", b"a", b"b"]),
    "dates": lambda t: t.assign(day=pd.to_datetime([None, "2024-05-01", "2024-05-01"])),
    "repeated index": lambda t: t.set_axis([7, 7, 2]),
    "index and column": lambda t: t.set_index("id", drop=False),
    "unnamed index": lambda t: t.set_index("id").rename_axis(None),
    "two levels": lambda t: t.assign(day=1).set_index(["day", "id"]),
    "aggregated": lambda t: t.groupby(["id", "lat", "lon"]).agg({"packages": ["sum"]}),
    "records": lambda t: t.to_dict("records"),
    "rows": lambda t: [list(t.columns), *t.to_numpy().tolist()],
}


@pytest.mark.parametrize("form", FRAMES)
def test_any_index_and_any_dtypes(form):
    instance = read_stops(FRAMES[form](frame()), KM, **CROW)
    assert instance.ids == ("depot", "a", "b") and list(instance.demand) == [0, 2, 3]
    assert list(instance.coordinates[1]) == [11.5, 48.105]


def test_a_timedelta_says_its_own_unit():
    stops = frame().assign(service_time=pd.to_timedelta([None, "90s", "2h"]))
    assert list(read_stops(stops, KM, **CROW).service_time) == [0, 90, 7200]


def test_buffers_and_open_files(tmp_path):
    workbook = book(tmp_path / "stops.xlsx", stops=ROWS).read_bytes()
    with put(tmp_path / "stops.csv", PLACED).open() as file:
        for stops in (file, file, io.BytesIO(PLACED.encode("utf-16")), io.BytesIO(workbook)):
            assert list(read_stops(stops, KM, **CROW).demand) == [0, 2, 3]


def test_what_is_no_table_is_refused():
    with pytest.raises(InputError, match="stops must be a path, a buffer.*not int"):
        read_stops(5, KM, **CROW)

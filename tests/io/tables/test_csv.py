import io

import numpy as np
import pytest
from sample_files import CROW, KM, PLACED

from reevrp import InputError, read_stops

pytestmark = pytest.mark.filterwarnings("error::reevrp.InputWarning")


NOTES = """id,lat,lon,packages,note
depot,48.1,11.5,,
a,48.11,11.5,1,{}
b,48.12,11.5,2,{}
c,48.13,11.5,3,{}
d,48.14,11.5,4,ok
"""


def read(text):
    return read_stops(io.StringIO(text), KM, **CROW)


@pytest.mark.parametrize(
    "notes",
    [
        ('"ring twice', "ok", '"back door'),
        ('"ring twice', 'pipe of 12"', "ok"),
        ('"', '"', ""),
        ('"ring twice', "ok", "ok"),
    ],
)
def test_a_stray_quote_is_named_by_its_line(notes):
    with pytest.raises(InputError, match="line 3: a quotation mark"):
        read(NOTES.format(*notes))


@pytest.mark.parametrize(
    "rows",
    [
        '"a,Ann,2,,\nb",Bob,3,,',
        'a,"Ann,2,,\nb,Bob",3,,',
        'a,"Ann,2,,\nb,Bob,3,pipe of 5",',
        'a,Ann,2,"ring\nb,Bob,3,pipe of 5",',
        'a,Ann,2,"ring\nb,Bob,3\nc,Cy,4,pipe of 5"',
    ],
)
def test_a_stray_quote_in_any_column(rows):
    with pytest.raises(InputError, match="line 3: a quotation mark stays open"):
        read(f"id,name,packages,note,more\ndepot,,,,\n{rows}\n")


@pytest.mark.parametrize("address", ["Apt 4, 12, Rue X,\nParis, 75001, FR", "Via Roma, 12\nMilano"])
def test_an_address_may_run_over_lines(address):
    text = f'id,address,lat,lon,packages\ndepot,,48.1,11.5,\na,"{address}",48.2,11.5,2\n'
    assert list(read(text).demand) == [0, 2]


def test_quotes_that_lose_no_stop():
    text = NOTES.format('"Flat 2, 14 High St,\nLeeds, 4th floor"', 'pipe of 12"', '"Bob" knows')
    assert list(read(text).demand) == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("row", ["a,48.11,11.5,1,5,", "a,48.11,11.5,1,5,ok", "a,48,11,11.5,1,"])
def test_a_comma_too_many_is_named_by_its_line(row):
    with pytest.raises(InputError, match="line 3: 6 cells under 5 headings"):
        read(NOTES.format("", "", "").replace("a,48.11,11.5,1,", row))


def test_a_comma_at_the_end_of_every_row_moves_nothing():
    assert list(read(PLACED.replace("\n", ",\n").replace("packages,", "packages")).demand) == [
        0,
        2,
        3,
    ]


def test_rows_that_may_have_moved_are_refused():
    with pytest.raises(InputError, match="line 3: 4 cells under 5 headings"):
        read(NOTES.format("", "", "").replace("11.5,1,", "11.5,15"))
    with pytest.raises(InputError, match="line 3 has a number to the right"):
        read(PLACED.replace("\n", ",\n").replace("2,\n", "2,5\n"))


def test_no_single_stray_character_changes_a_result_silently():
    text = "id,address,packages,service_minutes,note\ndepot,Yard,,,\n"
    text += "".join(f's{k},"{k} High St, Leeds",1{k},{k}5,\n' for k in range(1, 4))
    options = {"distances": np.ones((4, 4)), "speed": 30}
    read_rightly = 0
    for at in range(text.index("depot"), len(text)):
        for stray in ',"':
            try:
                instance = read_stops(io.StringIO(text[:at] + stray + text[at:]), KM, **options)
            except InputError:
                continue
            amounts = sorted(zip(instance.demand, instance.service_time, strict=True))
            assert amounts == [(0, 0), (11, 900), (12, 1500), (13, 2100)], (at, stray)
            read_rightly += 1
    assert read_rightly > 50

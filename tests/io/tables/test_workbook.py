import datetime
import io

import openpyxl
import pytest
from sample_files import ANY_HOUR, BARE, CELLS, CROW, KM, METRES, PLACED, ROWS, book, rezip

from reevrp import InputError, read_stops

pytestmark = pytest.mark.filterwarnings("error::reevrp.InputWarning")


def test_a_workbook_keeps_formatted_zeros_and_needs_one_sheet(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Title"],
        [],
        ["ID", "Packages", "Lat", "Lon"],
        ["Depot", None, 0, 0],
        [7, 2, 0, 1],
    ):
        book.active.append(row)
    book.active["A5"].number_format = "000"
    book.save(tmp_path / "stops.xlsx")
    assert read_stops(tmp_path / "stops.xlsx", KM, **CROW).ids == ("Depot", "007")
    for row in (["Exported", "Monday"], ["Ask", "the planning desk"]):
        (book["Notes"] if "Notes" in book else book.create_sheet("Notes")).append(row)
    book.save(tmp_path / "stops.xlsx")
    assert read_stops(tmp_path / "stops.xlsx", KM, **CROW).size == 1
    book.copy_worksheet(book["Sheet"])
    book.save(tmp_path / "stops.xlsx")
    with pytest.raises(InputError, match="'Sheet', 'Sheet Copy'.*sheet="):
        read_stops(tmp_path / "stops.xlsx", KM, **CROW)
    assert read_stops(tmp_path / "stops.xlsx", KM, **CROW, sheet="Sheet").size == 1


@pytest.fixture
def path(tmp_path):
    return tmp_path / "stops.xlsx"


def service(path):
    return list(read_stops(path, KM, **CROW).service_time)


def test_a_formula_needs_its_stored_value(path):
    def save(cell=None, calculated=True):
        book(path, stops=[*ROWS[:3], ["b", 48.09, 11.5, 3, "=D4*2"]])
        swaps = {' fullCalcOnLoad="1"': ""} if calculated else {}
        return rezip(path, swaps | ({"><f>D4*2</f><v/>": cell} if cell else {}))

    assert service(save("><f>D4*2</f><v>6</v>")) == [0, 240, 360]
    assert service(save("><f>D4*2</f><v>0</v>")) == [0, 240, 0]
    assert service(save(' t="str"><f>D4*2</f><v/>')) == [0, 240, 0]
    for cell in (None, "><f>D4*2</f><v>0</v>"):
        with pytest.raises(InputError, match="cell E4 is a formula with no stored value"):
            service(save(cell, calculated=False))
    with pytest.raises(InputError, match="cell E4 holds the error #REF!"):
        service(save(' t="e"><f>D4*2</f><v>#REF!</v>'))


def test_formulas_and_merges_outside_the_used_cells_do_no_harm(path):
    def merge(workbook):
        for cells in ("A1:F1", "F4:F5"):
            workbook.active.merge_cells(cells)

    rows = [["Monday"], [*ROWS[0], "note"], ROWS[1], [*ROWS[2], "=1+1"], ROWS[3]]
    assert service(book(path, merge, stops=rows)) == [0, 240, 360]


@pytest.mark.parametrize(
    ("cells", "fault"), [("E3:E4", "E4 is merged with E3"), ("D3:E3", "E3 is merged with D3")]
)
def test_a_merged_value_is_refused_by_cell(path, cells, fault):
    with pytest.raises(InputError, match=fault):
        service(book(path, lambda workbook: workbook.active.merge_cells(cells), stops=ROWS))


@pytest.mark.parametrize("state", ["hidden", "veryHidden"])
def test_a_hidden_sheet_is_read_only_when_named(path, state):
    book(path, lambda b: setattr(b["old"], "sheet_state", state), stops=ROWS, old=ROWS[:3])
    assert read_stops(path, KM, **CROW).size == 2
    assert read_stops(path, KM, **CROW, sheet="old").size == 1


def test_a_sheet_for_each_table(path, tmp_path):
    seconds = [CELLS[0], *([row[0], *(100 * km for km in row[1:])] for row in CELLS[1:])]
    book(path, Stops=ROWS, km=CELLS, s=seconds)
    sheets = {"stops": "stops", "distances": "km", "times": "s"}
    instance = read_stops(path, KM, distances=path, times=path, time_unit="s", sheet=sheets)
    assert instance.distance.tolist() == METRES == (10 * instance.time).tolist()
    alone = read_stops(io.StringIO(BARE), KM, distances=path, speed=30, sheet="km")
    assert alone.distance.tolist() == METRES
    other = book(tmp_path / "km.xlsx", Sheet1=CELLS)
    assert (
        read_stops(path, KM, distances=other, speed=30, sheet="Stops").distance.tolist() == METRES
    )
    with pytest.raises(InputError, match="sheet={'times': "):
        read_stops(io.StringIO(BARE), KM, distances=path, times=path, sheet="km")
    with pytest.raises(InputError, match="has no sheet 'Monday'.*'Stops', 'km', 's'"):
        read_stops(path, KM, **CROW, sheet="Monday")


def test_escapes(path):
    book(path, stops=[*ROWS[:2], ["Unit 4%", 48.2, 11.5, 1], ["a§", 48.2, 11.5, 1]])
    rezip(path, {"4%": "4_x000D_\n", "§": "_x005F_x0041_"})
    assert read_stops(path, KM, **CROW).ids == ("depot", "Unit 4", "a_x0041_")


def test_cells_formatted_as_times_are_durations(path):
    rows = [
        *ROWS[:2],
        [*ROWS[2][:4], datetime.time(0, 4)],
        [*ROWS[3][:4], datetime.timedelta(minutes=6)],
    ]
    assert service(book(path, stops=rows)) == [0, 240, 360]
    with pytest.raises(InputError, match="'2024-05-01' is not a number"):
        service(book(path, stops=[*ROWS[:3], [*ROWS[3][:4], datetime.date(2024, 5, 1)]]))


OPEN, STRICT = "http://schemas.openxmlformats.org/", "http://purl.oclc.org/ooxml/"


@pytest.mark.parametrize(
    "swaps",
    [
        {'<dimension ref="A1:E4"/>': '<dimension ref="A1"/>'},
        {' r="B3"': "", '<row r="4"': "<row"},
        {"<t>packages</t>": "<r><t>pack</t></r><r><t>ages</t></r>"},
    ],
)
def test_workbooks_as_other_programs_write_them(path, swaps):
    assert service(rezip(book(path, stops=ROWS), swaps)) == [0, 240, 360]


def test_the_strict_format_is_named(path):
    parts = {"spreadsheetml/2006/main": "spreadsheetml/main"}
    parts["officeDocument/2006/relationships"] = "officeDocument/relationships"
    rezip(book(path, stops=ROWS), {OPEN + old: STRICT + new for old, new in parts.items()})
    with pytest.raises(InputError, match="strict format.*save it as an Excel workbook"):
        service(path)


@pytest.mark.parametrize("filtered", [False, True])
def test_hidden_rows_are_asked_about_unless_where_skips_them(path, filtered):
    def hide(workbook):
        workbook.active.row_dimensions[4].hidden = True
        workbook.active.auto_filter.ref = "A1:E4" if filtered else None

    with pytest.raises(InputError, match="1 rows are hidden or filtered out, from line 4"):
        service(book(path, hide, stops=ROWS))
    assert read_stops(path, KM, where={"id": ["depot", "a"]}, **CROW).size == 1


def test_a_stop_that_is_struck_through_is_not_delivered(path):
    def strike(workbook):
        workbook.active["A4"].font = openpyxl.styles.Font(strike=True)

    with pytest.raises(InputError, match="cell A4 is struck through"):
        service(book(path, strike, stops=ROWS))


def test_far_off_formatting_makes_no_cells(path):
    def format_the_last_cell(workbook):
        workbook.active["XFD1048576"].number_format = "0.00"

    assert service(book(path, format_the_last_cell, stops=ROWS)) == [0, 240, 360]


def test_a_damaged_or_misnamed_file_is_named_as_such(path):
    whole = book(path, stops=ROWS).read_bytes()
    for name, data, fault in [
        ("s.xlsx", whole[:2000], "is damaged"),
        ("s.xlsx", rezip(path, {"</sheetData>": ""}).read_bytes(), "is damaged"),
        ("s.xlsx", b"", "is empty"),
        (
            "s.xlsx",
            b"\xd0\xcf\x11\xe0\xa1\xb1",
            "another kind of workbook than .xlsx, or has a password",
        ),
        ("s.csv", b"<!DOCTYPE html>\n<p>Sign in</p>", "holds HTML"),
    ]:
        path.with_name(name).write_bytes(data)
        with pytest.raises(InputError, match=f"{name}.*{fault}"):
            service(path.with_name(name))
    path.write_text(PLACED)
    path.with_name("s.csv").write_bytes(whole)
    assert service(path) == [0, 0, 0] and service(path.with_name("s.csv")) == [0, 240, 360]


def test_a_workbook_that_unpacks_past_the_limit_is_refused(path, monkeypatch):
    rezip(book(path, stops=ROWS), {"</sheetData>": " " * 200_000 + "</sheetData>"})
    monkeypatch.setattr("reevrp.io._files.MAX_BYTES", 100_000)
    with pytest.raises(InputError, match="unpacked, holds .* and the limit is"):
        service(path)


def formatted(path, heading, value, code, swaps=None):
    def change(workbook):
        workbook["s"]["E3"].number_format = code

    rows = [[*ROWS[0][:4], heading], ROWS[1], [*ROWS[2][:4], value]]
    return read_stops(
        rezip(book(path / "s.xlsx", change, s=rows), swaps or {}), KM, **CROW, **ANY_HOUR
    )


@pytest.mark.parametrize("number", [27, 32, 33, 55, 76, 79])
def test_east_asian_and_thai_formats_are_times(tmp_path, number):
    swaps = {'numFmtId="20"': f'numFmtId="{number}"'}
    assert formatted(tmp_path, "service_minutes", 1 / 48, "h:mm", swaps).service_time[1] == 1800


@pytest.mark.parametrize(
    "code", ["[$-x-systime]h:mm:ss AM/PM", "[$-de-DE]hh:mm", '[Red]h:mm "daily"']
)
def test_a_locale_or_a_word_does_not_make_a_time_a_date(tmp_path, code):
    assert formatted(tmp_path, "window_end", 26 / 24, code).windows[1, 1] == 26 * 3600


def test_an_iso_duration(tmp_path):
    swaps = {'t="n"><v>77<': 't="d"><v>PT5M<'}
    assert formatted(tmp_path, "service_minutes", 77, "[h]:mm", swaps).service_time[1] == 300


def test_an_error_is_no_id_and_no_value_to_filter_by(tmp_path):
    rows = [[*ROWS[0], "station"], [*ROWS[1], None, None, "N"], [*ROWS[2], "#N/A"], [*ROWS[3], "N"]]
    with pytest.raises(InputError, match="cell F3 holds the error #N/A"):
        read_stops(book(tmp_path / "s.xlsx", s=rows), KM, where={"station": "N"}, **CROW)
    rows[2][0] = "#REF!"
    with pytest.raises(InputError, match="cell A3 holds the error #REF!"):
        read_stops(book(tmp_path / "s.xlsx", s=rows), KM, **CROW)

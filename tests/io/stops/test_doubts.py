"""A column that may bear on the plan is asked about, and an ordinary one is only listed."""

import ast
import io
import re

import pandas as pd
import pytest
from paper_types import like_papers
from sample_files import ANY_HOUR, CROW, stops_with

from reevrp import Fleet, InputError, read_days, read_stops

pytestmark = pytest.mark.filterwarnings("error")

FLEET = Fleet(unit="km", types=[like_papers(name, "cv", "km") for name in ("van", "truck")])


def read(headings, *rows, **options):
    return read_stops(stops_with(headings, *rows), FLEET, **CROW | ANY_HOUR | options)


def question(headings, *rows, **options):
    with pytest.raises(InputError) as raised:
        read(headings, *rows, **options)
    return str(raised.value)


def offered(message):
    """The arguments that a message gives to paste, in its order."""
    found = re.findall(r"\b(columns|where|zone)=(\{.*?\}|'.*?')", message)
    return [{name: ast.literal_eval(value)} for name, value in found]


@pytest.mark.parametrize(
    ("headings", "rows", "told"),
    [
        ("Ready Time,Due Date", ["08:15,10:45"], "holds clock times"),
        ("Lieferung bis", ["2 pm"], "holds clock times"),
        ("tw_start,tw_end,tw_start2", ["8:00,11:30,13:30"], "holds clock times"),
        ("Window,Window B", ["9-11,13-15"], "holds clock times"),
        ("order_end_time", ["2026-02-03T15:30:00"], "holds clock times"),
        ("Hours", ["Mon-Fri 9:00-17:00"], "holds clock times"),
        *[
            ("Zeitfenster", [c], "clock times")
            for c in ("9-12", "09.00-12.00", "9h30", "1742284800")
        ],
        *[(h, ["14"], "clock times") for h in ("Arrive by", "Cut-off time", "End (h)", "end_time")],
        ("window (min)", ["540-720"], "holds clock times"),
        ("Aufenthalt", ["5 min"], "may be the service time"),
        ("Wanted on", ["18 March 2025", "19 March 2025"], "holds several days"),
        ("Planned date", ["45734", "45735"], "holds several days"),
        ("Liefertag", ["Mon", "Tue"], "holds several days"),
        ("Day,Week", ["Mon,1", "Mon,2"], "holds several days"),
        *[(h, ["3"], "no pickups") for h in ("returns", "Pickup qty", "Parcels to return")],
        *[("Job", ["Delivery", c], "no pickups") for c in ("Pick-up", "Customer pickup", "RETURN")],
        ("Type", ["Delivery", "Pickup"], "no pickups"),
        *[
            ("State", ["Open", c], "cancelled")
            for c in ("Canceled", "cancelled by customer", "VOID")
        ],
        ("Activity", ["Delivery", "Pick up parcel"], "no pickups"),
        ("Code", ["D", "P"], "no pickups"),
        ("Status", ["ok", "Order cancelled - duplicate"], "cancelled"),
        ("Cancelled at", ["", "2026-03-16 10:00"], "cancelled"),
        ("Access", ["vans only", "no truck"], "the fleet's types"),
        ("Stop time", ["5"], "may be the service time"),
        ("Cancelled", ["no", "yes"], "cancelled"),
        ("is_active", ["1", "0"], "cancelled"),
        ("Must follow", ["b"], "who serves a stop"),
        *[(h, ["van", ""], "the fleet's types") for h in ("Skills", "Fahrzeug", "Vehicle", "Type")],
        *[(h, ["no", "yes"], "zero-emission") for h in ("in_zone", "Clean air zone", "Milieuzone")],
        ("depot_id", ["North", "South"], "several depots"),
        *[(h, ["North", "South"], "several depots") for h in ("Branch", "Distribution centre")],
        ("hub_id", ["0", "1"], "several depots"),
        ("Must be received by", ["10:30"], "holds clock times"),
        ("Served by", ["Hub A", "Hub B"], "several depots"),
        ("UoM", ["box", "pallet"], "holds units"),
        ("Einheit", ["Stk", "kg"], "holds units"),
    ],
)
def test_a_column_that_may_matter_is_asked_about_until_it_is_waived(headings, rows, told):
    last, message = headings.split(",")[-1], question(headings, *rows)
    assert re.search(f"the column '{re.escape(last)}' .*{told}", message)
    day = read(headings, *rows, **offered(message)[-1])
    assert day.account.unused == [last] and day.size == len(rows)


def test_the_first_argument_that_a_question_offers_reads_the_column():
    def settled(*table):
        return read(*table, **offered(question(*table))[0])

    assert settled("Status", "Open", "Cancelled", "").ids == ("depot", "a", "c")
    assert settled("Active", "yes", "no", "").ids == ("depot", "a", "c")
    assert settled("Cancelled", "no", "yes", "").ids == ("depot", "a", "c")
    assert settled("depot_id", "North", "South", "North").ids == ("depot", "a", "c")
    zoned = read("LEZ", "yes", "no", **offered(question("LEZ", "yes", "no"))[0], leave_out=True)
    assert "zero-emission zone" in zoned.left_out["a"]
    assert settled("Skills", "van", "").allowed == {"a": {"van"}}
    assert settled("Lieferung bis", "2 pm").windows[1, 1] == 14 * 3600
    assert settled("Aufenthalt", "5 min").service_time[1] == 300
    assert settled("date", "2026-03-17", "2026-03-18").ids == ("depot", "a")
    assert read("Not by", "truck", "", columns={"excluded": "Not by"}).allowed == {"a": {"van"}}
    assert read("Excluded vehicles", "truck", "").allowed == {"a": {"van"}}


def test_waiving_a_second_deadline_keeps_the_first():
    day = read("Latest,Due Date", "11:00,12:00", columns={"Due Date": None})
    assert day.windows[1, 1] == 11 * 3600
    assert (
        read("Latest,Deadline", "11:00,12:00", columns={"Deadline": None}).windows[1, 1] == 39_600
    )


def test_one_reading_asks_all_of_its_questions():
    headings = "date,Type,ULEZ,Latest,Service time,allowed"
    rows = ["2026-03-17,delivery,yes,10:00,5,trukc", "2026-03-18,pickup,no,12:00,5,"]
    message = question(headings, *rows, depot_hours=None, speed=4000)
    assert message.startswith("7 things to settle")
    for cause in (
        "several days",
        "pickups",
        "zone=",
        "depot_hours=",
        "its unit",
        "trukc",
        "speed=",
    ):
        assert sum(cause in line for line in message.splitlines()) == 1


ORDINARY = {
    "Phone": ["+31 6 12345678", "1612345678"],
    "Mobile": ["12.10.56", "9-11"],
    "Postcode": ["3511 AB", "60601"],
    "Invoice": ["1042", "1043"],
    "House no": ["9-11", "12"],
    "Notes": ["after 9:00", "call at 10:30"],
    "Hinweis": ["Bitte nach 14:00 klingeln", "Hund"],
    "Collection point": ["Locker 3", "Locker 4"],
    "Service": ["Express", "Standard"],
    "Service level": ["24h", "48h"],
    "Service fee": ["2.50", "3"],
    "Value (EUR)": ["19.95", "12.30"],
    "Signature": ["yes", "no"],
    "Return label": ["yes", "no"],
    "Collect on delivery": ["12.50", "0"],
    "State": ["MI", "IL"],
    "Company": ["DC Shoes", "Home Depot"],
    "Timestamp": ["2026-03-12 09:14", "2026-03-13 16:02"],
    "Active": ["yes", "yes"],
    "Priority": ["1", "2"],
    "returns": ["0", "0"],
    "Status": ["Open", "Confirmed"],
    "Size": ["S", "L"],
    "Weight": ["3", "4"],
    "Weight unit": ["kg", "lb"],
    "Delivery zone": ["A-2.3B", "A-2.1A"],
    "Created at": ["2026-03-12 09:14:00", "2026-03-13 16:02:11"],
    "Order date": ["2026-03-12", "2026-03-13"],
    "Wanted on": ["18 March 2026", "2026-03-18"],
    "Distance from depot": ["12.5", "3"],
    "Warehouse": ["North", "North"],
    "Customer name": ["Return Cafe", "Van Dyke & Co"],
}


def test_an_ordinary_export_draws_no_question_and_no_warning():
    rows = (",".join(cells) for cells in zip(*ORDINARY.values(), strict=True))
    assert read(",".join(ORDINARY), *rows).account.unused == list(ORDINARY)
    assert (
        read("date,weekday,Due", "2025-03-18,Tue,2025-04-01", "2025-03-18,Tuesday,2025-04-02").size
        == 2
    )
    with pytest.raises(InputError, match="'Fone', which heads no column"):
        read("Phone", "1", columns={"Fone": None})


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("Anzahl", "3"), ("Hotel towels", "3"), ("Gewicht", "12 kg"), ("Peso (g)", "12000")],
)
def test_amounts_are_not_replaced_by_a_count_of_rows(heading, cell):
    text = (
        f"id,lat,lon,Phone,ZIP,Price,{heading}\n" + f"a,52.1,5,0612345678,60601,9.50,{cell}\n" * 2
    )
    options = {"add_up": True, "depot": (52, 5), **CROW}
    with pytest.raises(InputError, match=f"^[^\n]*'{re.escape(heading)}' holds amounts") as raised:
        read_stops(io.StringIO(text), FLEET, **options)
    waiver = offered(str(raised.value))[-1]
    assert read_stops(io.StringIO(text), FLEET, **options, **waiver).demand[1] == 2


KG = Fleet(unit="km", capacity={"kg": 900})


def weighed(weights, fleet=KG, **options):
    places = {"id": ["depot", "a", "b"], "lat": 52, "lon": 5}
    table = pd.DataFrame(places | {name: [None, *cells] for name, cells in weights.items()})
    return list(read_stops(table, fleet, **CROW, **options).demand[1:])


@pytest.mark.parametrize(
    "weights",
    [
        {"Weight (t)": [0.5, 0.08]},
        {"weight_g": [500_000, 80_000]},
        {"Gross weight (lbs)": [500 / 0.45359237, 80 / 0.45359237]},
        {"Weight": ["0.5 t", "80 kg"]},
        {"Weight (kg)": ["0,5 tonnes", "80"]},
        {"Weight": [0.5, 80], "Unit": ["t", "KG"]},
        {"Weight unit": ["t", "kg"], "Weight": [0.5, 80]},
    ],
)
def test_a_weight_is_converted_to_the_unit_of_the_capacity(weights):
    assert weighed(weights) == pytest.approx([500, 80])


def test_weights_and_volumes_that_cannot_be_converted_are_asked_about():
    assert weighed({"Last (t)": [0.5, 0.08]}, columns={"kg": "Last (t)"}) == [500, 80]
    litres = weighed({"Volume (l)": [500, 80]}, Fleet(capacity={"m3": 9}))
    assert litres == pytest.approx([0.5, 0.08])
    assert weighed({"Weight": ["50 kg", "8 kg"]}, Fleet()) == [50, 8]
    for weights, fleet, told in [
        ({"Weight": ["0.5 t", "8 kg"]}, Fleet(), "is in 'kg', 't'.*capacity="),
        ({"Weight": [0.5, 8], "Floor": [1, 2], "Unit": ["t", "kg"]}, KG, "'Unit' holds units"),
        ({"Weight": ["5 m3", "8 kg"]}, KG, "'5 m3' is not a number"),
        (
            {"Qty": [10, 20], "Item weight (kg)": [25, 25]},
            KG,
            "'Item weight \\(kg\\)' may be that of one",
        ),
    ]:
        with pytest.raises(InputError, match=told):
            weighed(weights, fleet)
    for heading in ("Weight (tons)", "Volume (m3)"):
        with pytest.raises(InputError, match="cannot be turned into kg"):
            weighed({heading: [1, 2]}, columns={"kg": heading})


def test_a_column_of_units_for_the_service_time():
    assert list(read("Service time,Unit", "5,min", "90,s").service_time) == [0, 300, 90]


def days(count, stops):
    rows = [("", "depot", 52, 5, 0)]
    rows += [(f"day {d}", f"s{k}", 52 + k / 1e5, 5, 1) for d in range(count) for k in range(stops)]
    return pd.DataFrame(rows, columns=["date", "id", "lat", "lon", "packages"])


def test_too_many_days_rows_or_pairs_are_refused_before_any_matrix_is_made(monkeypatch):
    monkeypatch.setattr("reevrp.io.stops._ways._great_circles", None)
    with pytest.raises(InputError, match="1,001 days, and the limit is 1,000"):
        read_days(days(1001, 1), FLEET, **CROW)
    with pytest.raises(InputError, match="3 days would take 6.9 GB, and the limit is 6.5 GB"):
        read_days(days(3, 12_000), FLEET, **CROW)
    with pytest.raises(InputError, match="5,000,002 rows, and the limit is 5,000,000"):
        read_days(io.BytesIO(b"id,lat,lon,packages\n" + b"a,1,1,1\n" * 5_000_001), FLEET, **CROW)


def test_days_that_outgrow_the_machine_are_refused(monkeypatch):
    def no_memory(*_):
        raise MemoryError

    monkeypatch.setattr("reevrp.io.stops._ways._great_circles", no_memory)
    with pytest.raises(InputError, match="more memory than there is"):
        read_days(days(2, 3), FLEET, **CROW)

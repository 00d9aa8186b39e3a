"""On the line, the east route is 40 miles and the west one 30. A year has 250 days."""

import dataclasses

import openpyxl
import pandas as pd
import pytest

from reevrp import (
    Fleet,
    InputError,
    Instance,
    VehicleType,
    choose_fleet,
    compare_fleets,
    explain_fleet,
)
from reevrp.io.export._report import Report, Section

QUICK = {"iterations": 300, "progress": False}
BOTH = {"capacity": 20, "hour_cost": 30, "shift_hours": 10, "life_years": 10}
TRUCK = VehicleType("truck", "cv", fuel_per_100=10, price=50_000, **BOTH)
VAN = VehicleType("van", "bev", battery_kwh=50, reserve=0, kwh_per_100=100, price=75_000, **BOTH)
TODAY = Fleet(types=[dataclasses.replace(TRUCK, count=3)], prices={"diesel": 4})


def decide(line, van=VAN, prices=None, **options):
    prices = {"electricity": 0.1, "diesel": 4} | (prices or {})
    offer = Fleet(types=[van, TRUCK], prices=prices, co2={"electricity": 0.39})
    today = dataclasses.replace(TODAY, prices=prices)
    return choose_fleet([line], offer, **{"today": today} | QUICK | options)


def explain(table):
    return explain_fleet(table, what_ifs=False)


def chosen(table):
    return table["fleet"][table["recommended"]].item()


def test_the_cost_is_split_into_parts_that_add_up(line):
    """The van pays on the east route, where it saves 3,000 a year, but not on the west one."""
    van = dataclasses.replace(VAN, charger_price=1000)
    why = explain(decide(line, van, {"peak_kw": 7}))
    wages, peak = 250 * 30 * (70 + 40) / 60, 12 * 7 * 40 / 14
    parts = why.costs.set_index("Fleet").loc["1 truck + 1 van"]
    assert parts.tolist()[:4] == pytest.approx([12_500, wages, 1000 + 3000, 100 + peak])
    assert why.costs.iloc[:, 1:5].sum(axis=1).tolist() == pytest.approx(why.costs["Total"].tolist())
    assert "5,000 USD needs no purchase" in why.summary[2]


@pytest.mark.parametrize("life, resale", [(10, 0), (20, 9000), (5, 30_000)])
def test_over_whole_lives_the_cash_flow_has_the_present_value_of_the_yearly_saving(
    line, life, resale
):
    van = dataclasses.replace(VAN, life_years=life, price=55_000, resale=resale)
    table = decide(line, van, interest=0.06)
    why, saving = explain(table), table["net_saving"][table["recommended"]].item()
    assert why.cash_flow["Net"][0] == -table["extra_price"][table["recommended"]].item() < 0
    years = why.cash_flow["Year"][1:]
    assert why.net_present_value == pytest.approx((saving / 1.06**years).sum())


def test_it_reads_well_with_no_ev_and_with_no_fleet_of_today(line):
    dear = dataclasses.replace(VAN, price=1e6)
    kept = explain(decide(line, dear, today=dataclasses.replace(TODAY, cvs=2)))
    assert kept.summary[0].startswith("Keep today's fleet: 2 truck.") and len(kept.summary) == 2
    assert "Charging</h3>" not in kept._repr_html_()
    alone = explain(decide(line, today=None))
    assert alone.net_present_value == pytest.approx(-10 * alone.costs["Total"][0])
    with pytest.raises(InputError, match="no fleet is recommended: on line, proved infeasible"):
        explain(compare_fleets([line], [dataclasses.replace(TODAY, cvs=1)], **QUICK))


def test_it_says_what_the_peak_would_cost_if_nobody_managed_it(line):
    """Two vans take 70 kWh in a night of 14 hours, from chargers of 11 kW."""
    van = dataclasses.replace(VAN, price=55_000, charger_kw=11, charger_price=1000)
    assert explain(decide(line, van, {"peak_kw": 10})).summary[-1] == (
        "Charging draws up to 5.0 kW if it is spread over the night, and 22 kW if all chargers "
        "start at once. The chargers cost 200 USD a year. The charge on the peak is 600 USD a "
        "year, and would be 2,640 USD without spreading."
    )


def test_it_says_that_a_zone_shuts_out_todays_fleet(line):
    zoned = Instance(
        **{name: getattr(line, name) for name in ("name", "ids", "distance", "time", "demand")},
        in_zone=[0, 0, 0, 1, 1],
        fleet=line.fleet,
    )
    why = explain(decide(zoned, dataclasses.replace(VAN, price=200_000)))
    assert why.fleet == "1 truck + 1 van" and why.fleets["Verdict"][0] == "fails on 250 days a year"
    (failure,) = (line for line in why.summary if line.startswith("Today's fleet does not serve"))
    assert "is in the zero-emission zone" in failure and "leave_out" not in failure


def test_todays_rentals_are_not_owned_and_its_unpriced_trucks_are_not_rented(line):
    free = dataclasses.replace(TRUCK, name="old", price=0, count=1)
    hired = dataclasses.replace(TRUCK, name="hired", price=0, fixed_cost=1)
    summary = explain(decide(line, today=dataclasses.replace(TODAY, types=[free, hired]))).summary
    assert summary[0].startswith("Keep today's fleet: 1 old, with 250 days a year of hired.")


def test_a_fleet_is_listed_once(line):
    table = decide(line, dataclasses.replace(VAN, price=1e6))
    assert table["vehicles"].tolist().count({"truck": 2}) == 1
    assert chosen(table) == "today's, at its best size" and not table["too_close"].any()


def test_users_text_stays_text_in_the_workbook_and_the_page(line, tmp_path, browser):
    name = "=1+1<img src=x onerror='window.ran=1'>"
    why = explain_fleet(decide(line, dataclasses.replace(VAN, name=name)))
    with pytest.raises(InputError, match="end in .xlsx or .html"):
        why.export(tmp_path / "why.html", tmp_path / "why.pdf")
    assert not list(tmp_path.iterdir())
    why.export(tmp_path / "why.html", tmp_path / "why.xlsx")
    book = openpyxl.load_workbook(tmp_path / "why.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if name in str(cell.value)} == {"s"}
    assert book["Cash flow"]._charts and book["The fleet"]._charts
    assert book["Yearly cost"]["F2"].value == pytest.approx(why.costs["Total"][0])
    page = browser.new_page(viewport={"width": 390, "height": 700})
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "why.html").as_uri())
    assert name in page.inner_text("body") and not page.locator("img").count()
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert page.locator("svg").count() == 2 and len(requests) == 1


def test_the_price_of_a_kwh_is_not_rounded_away_beside_those_of_vehicles(tmp_path):
    prices = pd.DataFrame({"Now": [0.125, 3.36, 50_000.0, 75_000.0, 90_000.0]})
    report = Report("Why", ["So."], [Section("Prices", "", prices)])
    assert all(f">{text}<" in report.fragment() for text in ("0.125", "3.360", "50,000"))
    report.export([tmp_path / "why.xlsx"])
    assert (
        openpyxl.load_workbook(tmp_path / "why.xlsx")["Prices"]["A2"].number_format == "#,##0.000"
    )

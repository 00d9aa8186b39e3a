"""The charts and tables of a decision's page, each with the note that says how to read it."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from reevrp.decision._account import FleetYear
from reevrp.decision._assumptions import assumptions
from reevrp.decision._decision import Decision
from reevrp.decision._ledger import discounts, listed
from reevrp.decision._what_if import FARTHEST, SLACK
from reevrp.io.export._chart import Chart
from reevrp.io.export._report import Section

COLOURS = {
    "cv": ["#d55e00", "#f2b58a", "#7f3800", "#999999"],
    "reev": ["#0173b2", "#8fcbee", "#003f63"],
    "bev": ["#029e73", "#8fd9c2", "#01543d"],
}
"""Shades of each powertrain's colour in the study's figures."""
Named = Iterator[tuple[str, Section]]


def sections(decision: Decision, table: pd.DataFrame) -> Named:
    """In the page's order. One without a note has nothing to say, and is left off the page."""
    yield "owned", _owned(decision)
    yield "cash_flow", _cash_flow(decision)
    yield from _what_ifs(decision)
    table = table.assign(rented=[sum(days.values()) or math.nan for days in table["rented"]])
    yield from (_years if decision.span else _fleets)(table, decision.currency)
    yield "ledger", _ledger(decision)
    yield "charging", _charging(decision)
    yield from assumptions(decision)


def _owned(decision: Decision) -> Section:
    shown = {account.name: account for account in decision.ours.accounts}
    if not decision.span:
        shown = {"Today": decision.today.first} if decision.today else {}
        shown["Advised"] = decision.ours.first
    types = {v.name: v.powertrain for one in shown.values() for v in one.owned or {}}
    rows = [[when, *(one.vehicles[name] for name in types)] for when, one in shown.items()]
    colours = {powertrain: itertools.cycle(own) for powertrain, own in COLOURS.items()}
    bars = {at: next(colours[kind]) for at, kind in enumerate(types.values(), start=1)}
    table = pd.DataFrame(rows, columns=["Year" if decision.span else "Fleet", *types])
    note = "The vehicles that are owned, with any spares." if types else ""
    return Section("The fleet", note, table, Chart("Vehicles", bars))


def _cash_flow(decision: Decision) -> Section:
    theirs, money = decision.theirs, decision.currency
    purchases, sales, yearly, running = np.subtract(
        theirs.cash if theirs else 0, decision.ours.cash
    )
    table = pd.DataFrame({"Vehicles and chargers": purchases - sales, "Running": yearly + running})
    table["Net"] = table.sum(axis=1)
    table["Present value"] = table["Net"] * discounts(decision.interest, len(table) - 1)
    table["Present value so far"] = table["Present value"].cumsum()
    table.insert(0, "Year", min(decision.span, default=0) + table.index)
    beside = f"beside {theirs.name}" if theirs else "with nothing to set it against"
    note = (
        f"In {money}, {beside}, at {100 * decision.interest:g}% interest. Money saved is positive. "
        "Each row is the start of a year, when vehicles are bought and sold and the year before is "
        "paid for. In the last, all vehicles are sold for their worth."
    )
    return Section("Cash flow", note, table, Chart(money, {3: "#56b4e9"}, 5))


def _what_ifs(decision: Decision) -> Named:
    def section(name: str, title: str, columns: list[str], note: str) -> tuple[str, Section]:
        found = [rows for (own, _), rows in decision.findings.items() if own == name]
        table = pd.DataFrame([row for rows in found for row in rows or ()], columns=columns)
        is_shown = any(rows is not None for rows in found)
        return name, Section(title, note if is_shown else "", table)

    what, costs, wins = "fleet", f"Costs are in {decision.currency} a year.", "is cheaper"
    if decision.span:
        what, wins = "plan", f"is cheaper by {SLACK:.1%}"
        costs = (
            f"Costs are present costs in {decision.currency}, and a plan is named by its orders."
        )
    yield section(
        "stress_tests",
        "Stress tests",
        ["What if", "Serves every day", "Cost", "Costs more", "Best then", "Saves"],
        "Each holds in every year. The advised vehicles are routed again, and the best "
        f"{what} is searched for again. More volume is more load and time at each stop. The "
        f"vehicle that is off the road is of the commonest type. {costs} Further searching "
        "also improves the usual routes a little, and the extra cost is over those.",
    )
    unlisted = (
        " A price that is not listed changes nothing from zero, or from a vehicle's resale value, "
        f"to {FARTHEST:g} times what it is."
    )
    yield section(
        "switching_prices",
        "Prices that change the choice",
        ["Price", "Now", "If it", "To", "Change (%)", "Choose", "Break-even"],
        f"One price moves at a time, until a new search finds a {what} that {wins}. Past a "
        "break-even, the saving is gone." + unlisted * (None not in decision.findings.values()),
    )
    yield section(
        "co2",
        "The next tonne of CO₂",
        ["Fleet", "Tonnes fewer", "Costs more", "For each tonne"],
        f"Each {what} is set against the one before it. {costs}"
        if decision.findings.get(("co2", "The next tonne"))
        else f"No cleaner {what} was found, or the CO₂ of some type cannot be worked out.",
    )


def _headed(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """Those of the columns that have anything in them, under headings for the page."""
    shown = table.filter(columns).dropna(axis=1, how="all")
    own = {"rented": "Days rented", "co2_tonnes": "CO₂ (t)"}
    return shown.rename(columns=lambda name: own.get(name) or name.replace("_", " ").capitalize())


def _fleets(table: pd.DataFrame, money: str) -> Named:
    def verdict(row: Any) -> str:
        if row.unserved:
            return f"fails on {row.days_unserved:.3g} days a year"
        close = getattr(row, "too_close", False)
        return "recommended" if row.recommended else "too close to call" if close else ""

    def parts(account: FleetYear) -> list[Any]:
        rent, wages, energy, peak = account.running_parts.values()
        vehicles, charging = account.ownership - account.chargers + rent, account.chargers + peak
        return [account.name, vehicles, wages, energy, charging, account.cost]

    owns, verdicts = table["vehicles"].map(listed), list(map(verdict, table.itertuples()))
    table = table.assign(owns=owns.mask(owns == table["fleet"]), verdict=verdicts)
    shown = _headed(
        table, "fleet", "owns", "rented", "cost", "noise", "saving", "co2_tonnes", "verdict"
    )
    yield "fleets", Section("Fleets", f"In {money} a year.", shown)
    rows = [parts(account) for account in table["account"] if account.has_cost]
    costs = pd.DataFrame(
        rows, columns=["Fleet", "Vehicles", "Wages", "Energy", "Charging", "Total"]
    )
    note = (
        f"In {money}. Vehicles include rent, and energy includes electricity. Charging is the "
        "chargers and the monthly charge on the peak."
    )
    yield "costs", Section("Yearly cost", note, costs)


def _years(table: pd.DataFrame, money: str) -> Named:
    table[["buy", "sell"]] = table[["buy", "sell"]].map(listed)
    shown = _headed(table, "year", "buy", "sell", "rented", "co2_tonnes")
    note = "Vehicles are bought and sold at the start of the year."
    yield "fleets", Section("Year by year", note, shown)
    running = pd.DataFrame([account.running_parts for account in table["account"]])
    paid = "year", "purchases", "sales", "yearly", *running.columns[running.any()]
    costs = _headed(table.join(running), *paid, "closing_sales", "present_cost", "like_with_like")
    note = (
        f"In {money}. Purchases and sales fall at the start of the year, and the rest at its end. "
        f"The last columns are discounted to the start of {table['year'][0]}. In like with like, "
        "each vehicle serves out its life, and the nearest type on offer then takes its place."
    )
    yield "costs", Section("Costs by year", note, costs)


def _ledger(decision: Decision) -> Section:
    first = min(decision.span, default=0)
    rows = [
        ["Advised" if side is decision.ours else str(side.name), lot.vehicle.name, count]
        + [first + lot.start, first + lot.end, lot.paid, lot.fetched, lot.vehicle.yearly_cost]
        for side in filter(None, (decision.ours, decision.theirs))
        for lot, count in sorted(side.lots.items(), key=lambda one: (one[0].new, *one[0][1:]))
    ]
    columns = ["Side", "Type", "Number", "From", "Sold", "Paid", "Fetches", "A year"]
    note = (
        f"In {decision.currency} for each vehicle, with its charger. Its worth falls in a straight "
        "line to its resale value, and it is sold for that worth."
    )
    return Section("Ledger", note if rows else "", pd.DataFrame(rows, columns=columns))


def _charging(decision: Decision) -> Section:
    best = decision.ours.first
    columns = ["kWh", "Slowest charge (h)", "All at once (kW)", "Spread (kW)"]
    by_day = ["At reloads (kWh)", "At reloads (kW)"]
    if decision.span:
        keys, rows = ["Year"], [[one.name, *one.worst] for one in decision.ours.accounts]
    else:
        keys = ["Day", "Days a year"]
        rows = [[str(day), best.year.days[day].weight, *own] for day, own in best.nights.items()]
    table = pd.DataFrame(rows, columns=keys + columns + by_day)
    table = table if table[by_day[0]].any() else table.drop(columns=by_day)
    hours, spread, limit = best.year.charging
    note = "On each year's worst night. " * bool(decision.span) + (
        f"The night has {hours:g} hours, and no route takes more than its charger puts back in "
        f"them. The highest peak counts, with charging {'spread' if spread else 'at full power'}."
    )
    note += f" The depot may draw {limit:g} kW." * (limit < math.inf)
    return Section("Charging", note if table["kWh"].any() else "", table)

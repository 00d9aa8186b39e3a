"""The charts and tables of a decision's page, each with the note that says how to read it."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from reevrp.decision._account import FleetYear, listed
from reevrp.decision._assumptions import assumptions
from reevrp.decision._decision import Decision, Purchases
from reevrp.decision._findings import COLUMNS, FARTHEST
from reevrp.decision._ledger import discounts
from reevrp.decision._what_if import SLACK
from reevrp.io.export._chart import Chart
from reevrp.io.export._report import Section

COLOURS = {
    "cv": ["#d55e00", "#f2b58a", "#7f3800", "#999999"],
    "reev": ["#0173b2", "#8fcbee", "#003f63"],
    "bev": ["#029e73", "#8fd9c2", "#01543d"],
}
"""Shades of each powertrain's colour in the study's figures."""
LIKE = "Like with like"
Named = Iterator[tuple[str, Section]]


def sections(decision: Decision, table: pd.DataFrame) -> dict[str, Section]:
    """In the page's order. One without a note has nothing to say, and is left off the page."""
    ours, theirs = decision.sides()
    money = ours.accounts[0].fleet.currency
    rows = (_years if decision.span else _fleets)(table, money)
    return {
        "owned": _owned(decision, ours),
        "cash_flow": _cash_flow(decision, ours, theirs, money),
        **dict(_what_ifs(decision, money)),
        **dict(rows),
        "ledger": _ledger(decision, ours, theirs, money),
        "charging": _charging(decision, ours),
        **dict(assumptions(decision, ours)),
    }


def _owned(decision: Decision, ours: Purchases) -> Section:
    shown = {account.name: account for account in ours.accounts}
    if not decision.span:
        shown = {"Today": decision.today} if decision.today else {}
        shown["Advised"] = ours.accounts[0]
    types = {v.name: v.powertrain for one in shown.values() for v in one.owned or {}}
    rows = [[when, *(one.vehicles.get(name, 0) for name in types)] for when, one in shown.items()]
    colours = {powertrain: itertools.cycle(own) for powertrain, own in COLOURS.items()}
    bars = {at: next(colours[kind]) for at, kind in enumerate(types.values(), start=1)}
    table = pd.DataFrame(rows, columns=["Year" if decision.span else "Fleet", *types])
    note = "The vehicles that are owned, with any spares." if types else ""
    return Section("The fleet", note, table, Chart("Vehicles", bars))


def _cash_flow(
    decision: Decision, ours: Purchases, theirs: Purchases | None, money: str
) -> Section:
    saved = {
        "Vehicles and chargers": lambda cash: cash.sales - cash.purchases,
        "Running": lambda cash: -cash.running - cash.yearly,
    }
    table = pd.DataFrame(
        {n: f(ours.cash) - (f(theirs.cash) if theirs else 0) for n, f in saved.items()}
    )
    interest, first = ours.accounts[0].year.interest, min(decision.span, default=0)
    table["Net"] = table.sum(axis=1)
    table["Present value"] = table["Net"] * discounts(interest, len(ours.accounts))
    table["Present value so far"] = table["Present value"].cumsum()
    table.insert(0, "Year", first + table.index)
    beside = "with nothing to set it against"
    if theirs:
        beside = f"beside {'replacing like with like' if first else theirs.accounts[0].name}"
    note = (
        f"In {money}, {beside}, at {100 * interest:g}% interest. Money saved is positive. Each row "
        "is the start of a year, when vehicles are bought and sold and the year before is paid "
        "for. In the last, all vehicles are sold for their worth."
    )
    return Section("Cash flow", note, table, Chart(money, {3: "#56b4e9"}, 5))


def _what_ifs(decision: Decision, money: str) -> Named:
    what, costs, wins = "fleet", f"Costs are in {money} a year.", "is cheaper"
    if decision.span:
        what, wins = "plan", f"is cheaper by {SLACK:.1%}"
        costs = f"Costs are present costs in {money}, and a plan is named by its purchases."
    prices = f"One price moves at a time, until a new search finds a {what} that {wins}."
    prices += " Past a break-even, the saving is gone."
    if None not in decision.findings.get("switching_prices", {}).values():
        prices += (
            " A price that is not listed changes nothing from zero, or from a vehicle's resale "
            f"value, to {FARTHEST:g} times what it is."
        )
    notes = {
        "stress_tests": (
            "Stress tests",
            "Each holds in every year. The advised vehicles are routed again, and the best "
            f"{what} is searched for again. More volume is more load and time at each stop. The "
            f"vehicle that is off the road is of the commonest type. {costs} Further searching "
            "also improves the usual routes a little, and the extra cost is over those.",
        ),
        "switching_prices": ("Prices that change the choice", prices),
        "co2": ("The next tonne of CO₂", f"Each {what} is set against the one before it. {costs}"),
    }
    for name, (title, note) in notes.items():
        found = [rows for rows in decision.findings.get(name, {}).values() if rows is not None]
        table = pd.DataFrame([row for rows in found for row in rows], columns=COLUMNS[name])
        if name == "switching_prices" and table["Break-even"].isna().all():
            del table["Break-even"]
        if name == "co2" and table.empty:
            note = f"No cleaner {what} was found, or the CO₂ of some type cannot be worked out."
        yield name, Section(title, note if found else "", table)


def _parts(account: FleetYear) -> dict[str, float]:
    rent, wages, energy, peak = account.running_parts.values()
    vehicles, charging = account.ownership - account.chargers + rent, account.chargers + peak
    return {"Vehicles": vehicles, "Wages": wages, "Energy": energy, "Charging": charging}


def _rented(table: pd.DataFrame) -> list[float]:
    return [sum(account.rented_days.values()) or math.nan for account in table["account"]]


def _fleets(table: pd.DataFrame, money: str) -> Named:
    def verdict(row: Any) -> str:
        if row.unserved:
            return f"fails on {row.days_unserved:.3g} days a year"
        close = getattr(row, "too_close", False)
        return "recommended" if row.recommended else "too close to call" if close else ""

    titles = {"cost": "Cost", "noise": "Noise", "saving": "Saving", "co2_tonnes": "CO₂ (t)"}
    owns = table["vehicles"].map(listed)
    shown = pd.DataFrame({"Fleet": table["fleet"], "Owns": owns.mask(owns == table["fleet"])})
    shown["Days rented"] = _rented(table)
    shown = shown.join(table.filter(titles).rename(columns=titles)).dropna(axis=1, how="all")
    shown["Verdict"] = list(map(verdict, table.itertuples()))
    yield "fleets", Section("Fleets", f"In {money} a year.", shown)
    costs = [
        {"Fleet": a.name, **_parts(a), "Total": a.cost} for a in table["account"] if a.has_cost
    ]
    note = (
        f"In {money}. Vehicles include rent, and energy includes electricity. Charging is the "
        "chargers and the monthly charge on the peak."
    )
    yield "costs", Section("Yearly cost", note, pd.DataFrame(costs))


def _years(table: pd.DataFrame, money: str) -> Named:
    shown = table[["buy", "sell"]].map(listed).rename(columns=str.capitalize)
    shown.insert(0, "Year", table["year"])
    shown["Days rented"], shown["CO₂ (t)"] = _rented(table), table["co2_tonnes"]
    note = "Vehicles are bought and sold at the start of the year."
    yield "fleets", Section("Year by year", note, shown.dropna(axis=1, how="all"))
    running = pd.DataFrame([account.running_parts for account in table["account"]])
    costs = table[["year", "purchases", "sales", "yearly"]].join(running.loc[:, running.any()])
    costs = costs.join(table[["closing_sales", "present_cost", "like_with_like"]].dropna(axis=1))
    note = (
        f"In {money}. Purchases and sales fall at the start of the year, and the rest at its end. "
        f"The last columns are discounted to the start of {table['year'][0]}. In like with like, "
        "each vehicle serves out its life, and the nearest type on offer then takes its place."
    )
    costs = costs.rename(columns=lambda name: name.replace("_", " ").capitalize())
    yield "costs", Section("Costs by year", note, costs)


def _ledger(decision: Decision, ours: Purchases, theirs: Purchases | None, money: str) -> Section:
    first, sides = min(decision.span, default=0), {"Advised": ours}
    sides |= {LIKE if first else str(theirs.accounts[0].name): theirs} if theirs else {}
    rows = [
        [side, lot.vehicle.name, count, first + lot.start, first + lot.end]
        + [lot.paid, lot.fetched, float(lot.vehicle.yearly_cost)]
        for side, own in sides.items()
        for lot, count in sorted(own.lots.items(), key=lambda one: (one[0].new, *one[0][1:]))
    ]
    columns = ["Side", "Type", "Number", "From", "Sold", "Paid", "Fetches", "A year"]
    note = (
        f"In {money} for each vehicle, with its charger. Its worth falls in a straight line to its "
        "resale value, and it is sold for that worth."
    )
    return Section("Ledger", note if rows else "", pd.DataFrame(rows, columns=columns))


def _charging(decision: Decision, ours: Purchases) -> Section:
    best, columns = (
        ours.accounts[0],
        ["kWh", "Slowest charge (h)", "All at once (kW)", "Spread (kW)"],
    )
    columns += ["At reloads (kWh)", "At reloads (kW)"]
    if decision.span:
        rows = [[one.name, *pd.DataFrame(one.nights.values()).max()] for one in ours.accounts]
        table = pd.DataFrame(rows, columns=["Year", *columns])
    else:
        rows = [[str(day), best.year.days[day].weight, *own] for day, own in best.nights.items()]
        table = pd.DataFrame(rows, columns=["Day", "Days a year", *columns])
    table = table if table[columns[-1]].any() else table.drop(columns=columns[-2:])
    hours, spread, limit = best.year.charging
    note = "On each year's worst night. " * bool(decision.span) + (
        f"The night has {hours:g} hours, and no route takes more than its charger puts back in "
        f"them. The highest peak counts, with charging {'spread' if spread else 'at full power'}."
    )
    note += f" The depot may draw {limit:g} kW." * (limit < math.inf)
    return Section("Charging", note if (table["kWh"] > 0).any() else "", table)

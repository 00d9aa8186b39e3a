"""Why a fleet is the one to buy, for a notebook, a workbook and a page."""

import functools
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from reevrp.decision._account import Account, peak_charge
from reevrp.decision._money import FARTHEST, SWITCHES, abatement, cash_flow, parts, switching_prices
from reevrp.decision._table import payback, rented_days
from reevrp.io.export._report import Report, Section
from reevrp.problem._errors import InputError

TONNES = ["Fleet", "Tonnes fewer", "Costs more", "For each tonne"]


@dataclass(frozen=True, repr=False, eq=False)
class Explanation:
    """The case for one fleet. Money is in `currency`, and is for a year unless it says otherwise.

    Attributes
    ----------
    summary
        The advice, in a few sentences.
    fleets, costs
        The fleets of the table; and their costs split into vehicles, wages, energy and charging.
    cash_flow, net_present_value
        Beside today's fleet at its best size. Without a fleet to beat, they are its own costs.
    switching_prices
        The nearest price of each energy and vehicle at which another fleet would be cheaper, and
        the one at which the purchase only breaks even.
    co2
        What the next tonnes would cost, by ever cleaner fleets.
    charging
        Each day's energy to put back, and the power that it takes.
    """

    fleet: Any
    currency: str
    summary: list[str]
    fleets: pd.DataFrame
    costs: pd.DataFrame
    cash_flow: pd.DataFrame
    net_present_value: float
    switching_prices: pd.DataFrame
    co2: pd.DataFrame
    charging: pd.DataFrame
    _report: Report

    def export(self, *paths: str | Path) -> None:
        """Write it to each path: as a workbook for .xlsx, and as one page for .html."""
        self._report.export(paths)

    def __repr__(self) -> str:
        return "\n".join(self.summary)

    def _repr_html_(self) -> str:
        return self._report.fragment()


def explain_fleet(table: pd.DataFrame) -> Explanation:
    """The case for the recommended fleet of a table from `choose_fleet` or `compare_fleets`."""
    if not (isinstance(table, pd.DataFrame) and {"account", "recommended"} <= set(table)):
        raise InputError(
            "explain_fleet takes the table that choose_fleet or compare_fleets returns"
        )
    if not table["recommended"].any():
        reasons = [f"on {day}, {why}" for own in table["unserved"] for day, why in own.items()]
        interrupted = (table["status"] == "interrupted").any() or not reasons
        cause = "the search was interrupted" if interrupted else reasons[-1]
        raise InputError(f"no fleet is recommended: {cause}")
    best: Account = table["account"][table["recommended"]].iloc[0]
    today = best.today if best.today and best.today.has_cost else None
    against = next((a for a in (best.baseline, today) if a and a is not best and a.has_cost), None)
    cash = cash_flow(best, against)
    shown = [account for account in table["account"] if account.has_cost]
    costs = pd.DataFrame([{"Fleet": a.name, **parts(a), "Total": a.cost} for a in shown])
    switches = pd.DataFrame(switching_prices(best), columns=SWITCHES)
    if switches["Break-even"].isna().all():
        del switches["Break-even"]
    tables = {
        "fleets": _fleets(table),
        "costs": costs,
        "cash_flow": cash,
        "switching_prices": switches,
        "co2": pd.DataFrame(abatement(best), columns=TONNES),
        "charging": _nights(best),
    }
    value = float(cash["Present value"].sum())
    summary = [*_advice(best, today, against, value, len(cash) - 1)]
    summary += [*_charging(best), *_doubts(table, best)]
    report = Report("Which fleet to buy", summary, _sections(best, against, tables))
    currency = best.fleet.currency
    return Explanation(
        best.name, currency, summary, net_present_value=value, _report=report, **tables
    )


def _fleets(table: pd.DataFrame) -> pd.DataFrame:
    def verdict(row: Any) -> str:
        if row.unserved:
            return f"fails on {row.days_unserved:.3g} days a year"
        close = getattr(row, "too_close", False)
        return "recommended" if row.recommended else "too close to call" if close else ""

    rows = list(table.itertuples())
    titles = {"cost": "Cost", "noise": "Noise", "saving": "Saving", "co2_tonnes": "CO₂ (t)"}
    owns = table["account"].map(_owns)
    shown = pd.DataFrame({"Fleet": table["fleet"], "Owns": owns.mask(owns == table["fleet"])})
    shown["Days rented"] = [sum(rented_days(row.account).values()) or math.nan for row in rows]
    shown = shown.join(table.filter(titles).rename(columns=titles)).dropna(axis=1, how="all")
    return shown.assign(Verdict=[verdict(row) for row in rows]).reset_index(drop=True)


def _money(account: Account, amount: float) -> str:
    return f"{amount:,.0f} {account.fleet.currency}"


def _owns(account: Account) -> str:
    return (
        " + ".join(f"{count} {v.name}" for v, count in (account.owned or {}).items()) or "nothing"
    )


def _has(account: Account) -> str:
    rents = [f"{days:,.0f} days a year of {name}" for name, days in rented_days(account).items()]
    return _owns(account) + (f", with {' and '.join(rents)}" if rents else "")


def _nights(account: Account) -> pd.DataFrame:
    columns = ["Day", "Days a year", "kWh", "Slowest charge (h)", "All at once (kW)", "Spread (kW)"]
    reloads = ["At reloads (kWh)", "At reloads (kW)"]
    rows = [[str(day), account.weights[day], *night] for day, night in account.nights.items()]
    table = pd.DataFrame(rows, columns=columns + reloads)
    return table if account.highest("reload_kwh") else table[columns]


def _advice(
    best: Account, today: Account | None, against: Account | None, value: float, years: int
) -> list[str]:
    money = functools.partial(_money, best)
    lead = "Keep today's fleet:" if best is today else "Own"
    lines = [f"{lead} {_has(best)}. That serves every day for {money(best.cost)} a year."]
    if today and today is not best:
        before, after = today.total("co2") / 1000, best.total("co2") / 1000
        co2 = f", and takes CO₂ from {before:,.1f} to {after:,.1f} tonnes"
        co2 = "" if math.isnan(before + after) else co2
        lines.append(f"It saves {money(today.cost - best.cost)} a year over today's fleet{co2}.")
    if today and against and against is not today:
        lines.append(
            f"Of that, {money(today.cost - against.cost)} needs no purchase, only today's vehicles "
            f"at their best size ({_has(against)}). The purchase is measured against those."
        )
    elif against and not today:
        lines.append(f"The purchase is measured against {against.name} ({_has(against)}).")
    if against:
        extra, gain = best.price - against.price, against.outgoings - best.outgoings
        years_to_repay = payback(extra, gain)
        dearer = f"It costs {money(extra)} more to buy"
        if extra <= 0:
            price = f"It ties up {money(-extra)} less" if extra else "It costs no more to buy"
        elif years_to_repay < math.inf:
            price = f"{dearer}, which pays back in {years_to_repay:.1f} years"
        else:
            price = f"{dearer}, which pays only by its longer life"
        lines.append(f"{price}. Over {years} years its net present value is {money(value)}.")
    return lines


def _charging(best: Account) -> list[str]:
    """What the depot draws and pays, and what that would be if charging were managed otherwise."""
    if not best.total("kwh") > 0:
        return []
    spread, at_once, by_day = map(best.highest, ("spread_kw", "peak_kw", "reload_kw"))
    line = f"Charging draws up to {spread:,.1f} kW if it is spread over the night"
    line += f", and {at_once:,.0f} kW if all chargers start at once" if at_once > 0 else ""
    line += f". Top-ups at reloads draw up to {by_day:,.0f} kW." if by_day else "."
    if best.chargers:
        line += f" The chargers cost {_money(best, best.chargers)} a year."
    if best.peak_charge:
        line += f" The charge on the peak is {_money(best, best.peak_charge)} a year"
        managed = best.year.charging.spread
        other = peak_charge(best.fleet, max(at_once if managed else spread, by_day))
        if abs(other - best.peak_charge) >= 1:
            line += (
                f", and would be {_money(best, other)} {'without' if managed else 'with'} spreading"
            )
        line += "."
    return [line]


def _doubts(table: pd.DataFrame, best: Account) -> list[str]:
    lines = []
    for failing in (account for account in table["account"] if account.unserved):
        day, why = next(iter(failing.unserved.items()))
        # That option drops only the stops that no fleet can serve, so it would not help this one.
        why = why.partition("; the option leave_out")[0]
        who = "Today's fleet" if failing is best.today else failing.name
        lines.append(f"{who} does not serve every day. On {day}, {why}.")
    if "noise" in table:
        noise = table["noise"][table["recommended"]].iloc[0]
        close = ", ".join(map(str, table["fleet"][table["too_close"]]))
        verdict = (
            f"Too close to call against it: {close}."
            if close
            else "No other fleet is too close to call."
        )
        known = f"Searching again moves its cost by about {_money(best, noise)}. "
        lines.append(verdict if math.isnan(noise) else known + verdict)
    if left_out := {stop for plan in best.plans.values() for stop in plan.left_out}:
        lines.append(f"Stops that no fleet can serve, which are in no cost: {len(left_out)}.")
    return lines


def _sections(best: Account, against: Account | None, tables: dict[str, Any]) -> list[Section]:
    money, year, charging = best.fleet.currency, best.year, best.year.charging
    days = sum(day.weight for day in year.days.values())
    beside = f"beside {against.name}" if against else "with no fleet to set it against"
    limit = f" The depot may draw {charging.limit:g} kW." if charging.limit < math.inf else ""
    how = "spread over the night" if charging.spread else "with all chargers starting at once"
    by_day = " or at reloads" if best.highest("reload_kw") else ""
    even = " Past the break-even, the purchase no longer pays." * (
        "Break-even" in tables["switching_prices"]
    )
    notes = {
        "fleets": ("Fleets", f"In {money} for a year of {days:g} days."),
        "costs": (
            "Yearly cost",
            f"In {money}. Vehicles include rent, and energy includes electricity. Charging is the "
            "chargers and the monthly charge on the peak.",
        ),
        "cash_flow": (
            "Cash flow",
            f"In {money}, {beside}, at {100 * year.interest:g}% interest. Money saved is positive, "
            "and a vehicle that is given up fetches its price.",
        ),
        "switching_prices": (
            "Prices that change the choice",
            "One price moves at a time, and every fleet keeps its routes. A price that is not "
            f"listed changes nothing between zero and {FARTHEST:g} times what it is.{even}",
        ),
        "co2": (
            "The next tonne of CO₂",
            f"Each fleet is set against the one before it, in {money} and tonnes a year."
            if len(tables["co2"])
            else "The CO₂ of some fleets cannot be worked out. Give the Fleet its co2 factors."
            if any(rival.has_cost and math.isnan(rival.total("co2")) for rival in best.rivals)
            else "No fleet that was tried emits less.",
        ),
        "charging": (
            "Charging",
            f"The night has {charging.hours:g} hours, and no route takes more than its charger "
            f"puts back in them. The peak that counts is the highest, {how}{by_day}.{limit}",
        ),
    }
    if not best.total("kwh") > 0:
        del notes["charging"]
    return [Section(title, note, tables[name]) for name, (title, note) in notes.items()]

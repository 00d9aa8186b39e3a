"""The tables that a decision is returned as: a row for each fleet, or for each year."""

import math
from typing import Any

import pandas as pd

from reevrp.decision._account import FAILURES, FleetYear
from reevrp.decision._decision import Decision, Purchases
from reevrp.problem._errors import warn


def table_of(decision: Decision) -> pd.DataFrame:
    return _fleets(decision) if decision.lots is None else _years(decision)


def warn_of_interrupt(done: int, days: int) -> None:
    warn(
        f"interrupted: the figures are estimates from {done} of the {days} days, "
        "and no fleet is recommended"
    )


def _status(account: FleetYear, finished: bool) -> str:
    reasons = account.unserved.values()
    failures = [s for s, text in FAILURES.items() if any(r.startswith(text) for r in reasons)]
    return failures[0] if failures else "feasible" if finished else "interrupted"


def _energy(account: FleetYear) -> dict[str, Any]:
    """The columns with which both tables end."""
    return {
        "plans": dict(account.plans),
        "kwh": account.kwh,
        "charging_hours": account.highest("hours"),
        "peak_kw": account.highest("peak_kw"),
        "spread_kw": account.highest("spread_kw"),
        "account": account,
    }


def _fleets(decision: Decision) -> pd.DataFrame:
    today, baseline, best, rows = decision.today, decision.baseline, decision.best, []
    for one in decision.accounts:
        # The price is what is paid back, so its yearly share is no part of the gain.
        extra = one.price - baseline.price if baseline else math.nan
        gain = baseline.outgoings - one.outgoings if baseline and one is not baseline else math.nan
        days = one.year.days
        row = {
            "fleet": one.name,
            "status": _status(one, decision.finished),
            "recommended": one is best,
            "cost": one.cost,
            "ownership": one.ownership,
            "running": one.running,
            "saving": today.cost - one.cost if today else math.nan,
            "net_saving": baseline.cost - one.cost if baseline else math.nan,
            "extra_price": extra,
            "payback_years": payback(extra, gain),
            "co2_tonnes": one.tonnes,
            "days_unserved": math.fsum(days[day].weight for day in one.unserved if day in days),
            "unserved": one.unserved,
            "vehicles": one.vehicles,
            "rented": one.rented_days,
        }
        rows.append(row | _energy(one))
    table = pd.DataFrame(rows)
    if decision.repeats is None:
        return table.drop(columns=["net_saving", "rented"])
    return _with_noise(table, pd.DataFrame(decision.repeats).add(table["ownership"], axis=0))


def _with_noise(table: pd.DataFrame, costs: pd.DataFrame) -> pd.DataFrame:
    """Each fleet's deviation over the repeats, and whether that could hide its gap to the best.

    Fleets share their plans, so much of the noise is common to them. Only the rest can hide a gap.
    """
    close = pd.Series(False, table.index)
    if table["recommended"].any():
        best = table["recommended"].idxmax()
        gaps = costs - costs.loc[best]
        doubt = gaps.std(axis=1).fillna(costs.std(axis=1).max())
        close = (table["cost"] - table["cost"][best] <= 2 * doubt) | (gaps < 0).any(axis=1)
        close &= ~table["recommended"] & table["cost"].notna()
    at = table.columns.get_loc("net_saving") + 1
    table.insert(at, "noise", costs.std(axis=1))
    table.insert(at + 1, "too_close", close)
    return table


def payback(extra_price: float, gain: float) -> float:
    """The years in which a yearly `gain` repays a price. NaN if it is cheaper now, dearer later."""
    if math.isnan(gain) or (extra_price < 0 and gain < 0):
        return math.nan
    if extra_price <= 0 <= gain:
        return 0.0
    return extra_price / gain if gain > 0 else math.inf


def _years(decision: Decision) -> pd.DataFrame:
    plan, like = Purchases(decision.accounts, decision.lots or {}), decision.like_with_like
    cash, interest, rows = plan.cash, plan.accounts[0].year.interest, []
    costs = cash.present_costs(interest)
    usual = like.cash.present_costs(interest) if like else math.nan * costs
    for at, one in enumerate(plan.accounts):
        row = {
            "year": one.name,
            "status": _status(one, decision.finished),
            "buy": plan.traded(at, "start"),
            "sell": plan.traded(at, "end"),
            "own": one.vehicles,
            "rented": one.rented_days,
            "purchases": cash.purchases[at],
            "sales": cash.sales[at],
            "running": cash.running[at + 1],
            "yearly": cash.yearly[at + 1],
            "closing_sales": cash.sales[-1] * (one is plan.accounts[-1]),
            "present_cost": costs[at],
            "like_with_like": usual[at],
            "co2_tonnes": one.tonnes,
        }
        rows.append(row | _energy(one))
    return pd.DataFrame(rows)

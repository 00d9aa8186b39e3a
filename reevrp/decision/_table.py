"""The tables that a decision is returned as: a row for each fleet, or for each year."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from reevrp.decision._account import FAILURES, FleetYear
from reevrp.decision._decision import Decision
from reevrp.decision._ledger import traded

Rows = Iterator[dict[str, Any]]


def table_of(decision: Decision) -> pd.DataFrame:
    if decision.span:
        return pd.DataFrame(_years(decision))
    table = pd.DataFrame(_fleets(decision))
    return table if decision.repeated else table.drop(columns=["net_saving", "noise", "too_close"])


def _row(heading: str, account: FleetYear, **own: Any) -> dict[str, Any]:
    """The columns that both tables have, round those of its `own`."""
    reasons = account.unserved.values()
    failures = [s for s, text in FAILURES.items() if any(r.startswith(text) for r in reasons)]
    return {
        heading: account.name,
        "status": (*failures, "feasible" if account.decision.finished else "interrupted")[0],
        **own,
        "rented": dict(account.rented),
        "co2_tonnes": account.tonnes,
        "kwh": account.kwh,
        "charging_hours": account.worst.hours,
        "peak_kw": account.worst.peak_kw,
        "spread_kw": account.worst.spread_kw,
        "plans": dict(account.plans),
        "account": account,
    }


def _fleets(decision: Decision) -> Rows:
    best, today, baseline = decision.best, decision.today, decision.baseline
    fleets = decision.candidates.values()
    repeats = [pd.Series(fleet.repeats) + fleet.first.ownership for fleet in fleets]
    noise = pd.Series([costs.std() for costs in repeats])
    for fleet, costs in zip(fleets, repeats, strict=True):
        one, close = fleet.first, False
        if best and fleet is not best and one.has_cost:
            # Fleets share plans, so much of the noise is common. Only the rest can hide a gap.
            gaps = costs - best.repeats - best.first.ownership
            doubt = gaps.std() if gaps.count() > 1 else noise.max()
            close = one.cost - best.first.cost <= 2 * doubt or gaps.min() < 0
        yield _row(
            "fleet",
            one,
            recommended=fleet is best,
            cost=one.cost,
            ownership=one.ownership,
            running=one.running,
            saving=today.first.cost - one.cost if today else math.nan,
            net_saving=baseline.first.cost - one.cost if baseline else math.nan,
            noise=costs.std(),
            too_close=close,
            extra_price=one.price - baseline.first.price if baseline else math.nan,
            payback_years=payback(one, baseline.first) if baseline else math.nan,
            days_unserved=math.fsum(one.year.days[day].weight for day in one.unserved),
            unserved=one.unserved,
            vehicles=dict(one.vehicles),
        )


def payback(ours: FleetYear, theirs: FleetYear) -> float:
    """The years in which lower outgoings repay a higher price. NaN if cheaper now, dearer later."""
    extra, gain = ours.price - theirs.price, theirs.outgoings - ours.outgoings
    if ours is theirs or math.isnan(gain) or (extra < 0 and gain < 0):
        return math.nan
    if extra <= 0 <= gain:
        return 0.0
    return extra / gain if gain > 0 else math.inf


def _years(decision: Decision) -> Rows:
    plan, like, cash = decision.ours, decision.theirs, decision.ours.cash
    costs = cash.present_costs(decision.interest)
    usual = like.cash.present_costs(decision.interest) if like else math.nan * costs
    for at, one in enumerate(plan.accounts):
        yield _row(
            "year",
            one,
            buy=traded(plan.lots, at),
            sell=traded(plan.lots, at, sold=True),
            own=dict(one.vehicles),
            purchases=cash.purchases[at],
            sales=cash.sales[at],
            running=one.running,
            yearly=cash.yearly[at + 1],
            closing_sales=cash.sales[-1] * (one is plan.accounts[-1]),
            present_cost=costs[at],
            like_with_like=usual[at],
        )

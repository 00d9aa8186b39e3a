"""The table of fleets that `compare_fleets` and `choose_fleet` return."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Any

import pandas as pd

from reevrp.decision._account import FAILURES, Account
from reevrp.problem._errors import warn

COLUMNS = ["fleet", "status", "recommended", "cost", "ownership", "running", "saving"]
COLUMNS += ["extra_price", "payback_years", "co2_tonnes", "days_unserved", "unserved"]
COLUMNS += ["vehicles", "plans", "kwh", "charging_hours", "peak_kw", "spread_kw", "account"]


def fleet_table(
    accounts: Sequence[Account], today: Account | None, baseline: Account | None, finished: bool
) -> pd.DataFrame:
    """A row for each account. Savings are over `today`, and a purchase is set against `baseline`.

    Those two win a tie.
    """
    if not finished:
        done, days = max(len(one.counted) for one in accounts), len(accounts[0].year.days)
        warn(
            f"interrupted: the figures are estimates from {done} of the {days} days, "
            "and no fleet is recommended"
        )
    serving = [one for one in (today, baseline, *accounts) if one and one.has_cost and finished]
    best = min(serving, key=lambda one: round(one.cost, 2), default=None)
    rows = []
    for account in accounts:
        account.rivals = account.rivals or accounts
        account.today, account.baseline = today, baseline
        row = _row(account, finished) | _purchase(account, baseline)
        saving = today.cost - account.cost if today else math.nan
        rows.append(row | {"recommended": account is best, "saving": saving})
    return pd.DataFrame(rows, columns=COLUMNS)


def rented_days(account: Account) -> dict[str, float]:
    """The days a year for which a vehicle of each rented type is taken."""
    used = {day: Counter(t.vehicle.name for t in own) for day, own in account.duties.items()}
    days = {n: account.yearly({day: own[n] for day, own in used.items()}) for n in account.rented}
    return {name: count for name, count in days.items() if count > 0}


def _row(account: Account, finished: bool) -> dict[str, Any]:
    reasons = account.unserved.values()
    failures = [s for s, text in FAILURES.items() if any(r.startswith(text) for r in reasons)]
    return {
        "fleet": account.name,
        "status": failures[0] if failures else "feasible" if finished else "interrupted",
        **{name: getattr(account, name) for name in ("cost", "ownership", "running", "unserved")},
        "co2_tonnes": account.total("co2") / 1000,
        "days_unserved": math.fsum(account.year.days[day].weight for day in account.unserved),
        "vehicles": {vehicle.name: count for vehicle, count in (account.owned or {}).items()},
        "plans": dict(account.plans),
        "kwh": account.total("kwh"),
        "charging_hours": account.highest("hours"),
        "peak_kw": account.highest("peak_kw"),
        "spread_kw": account.highest("spread_kw"),
        "account": account,
    }


def _purchase(account: Account, baseline: Account | None) -> dict[str, float]:
    if baseline is None:
        return {}
    # The price is what is paid back, so its yearly share is no part of the gain.
    extra, gain = account.price - baseline.price, baseline.outgoings - account.outgoings
    years = math.nan if account is baseline else payback(extra, gain)
    return {"extra_price": extra, "payback_years": years}


def payback(extra_price: float, gain: float) -> float:
    """The years in which a yearly `gain` repays a price. NaN if it is cheaper now, dearer later."""
    if math.isnan(gain) or (extra_price < 0 and gain < 0):
        return math.nan
    if extra_price <= 0 <= gain:
        return 0.0
    return extra_price / gain if gain > 0 else math.inf

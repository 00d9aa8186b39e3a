"""A decision in a few sentences: what to order, what that costs and saves, and how sure it is."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from reevrp.decision._account import FleetYear, listed
from reevrp.decision._decision import Decision, Purchases
from reevrp.decision._table import payback, table_of


def advice(decision: Decision, tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """`tables` are those of the page, so that the sentences and the tables agree."""
    ours, theirs = decision.sides()
    opening = _plan if decision.span else _fleet
    lines = [*opening(decision, ours, theirs, tables["cash_flow"]), *_sureness(decision, tables)]
    lines += _charging(max(ours.accounts, key=lambda one: one.peak_charge() or one.kwh))
    plans = (plan for account in ours.accounts for plan in account.plans.values())
    if left_out := {stop for plan in plans for stop in plan.left_out}:
        lines.append(f"Stops that no fleet can serve, which are in no cost: {len(left_out)}.")
    return lines


def _money(account: FleetYear, amount: float) -> str:
    return f"{amount:z,.0f} {account.fleet.currency}"


def _has(account: FleetYear) -> str:
    rents = [f"{days:,.0f} days a year of {name}" for name, days in account.rented_days.items()]
    return (listed(account.vehicles) or "nothing") + f", with {' and '.join(rents)}" * bool(rents)


def _co2(before: float, after: float, when: str = "") -> str:
    change = f", and takes CO₂{when} from {before:,.1f} to {after:,.1f} tonnes"
    return change if abs(before - after) >= 0.05 else ""


def _plan(
    decision: Decision, ours: Purchases, theirs: Purchases | None, flow: pd.DataFrame
) -> Iterator[str]:
    first, last, cash = ours.accounts[0], ours.accounts[-1], ours.cash
    bought, sold = listed(ours.traded(0, "start")), listed(ours.traded(0, "end"))
    order = f"{bought} for {_money(first, cash.purchases[0])}" if bought else "nothing"
    sale = f", and sell {sold} for {_money(first, cash.sales[0])}" * bool(sold)
    yield f"For {first.name}, order {order}{sale}."
    later = (
        (listed(ours.traded(at, "start")), year) for at, year in enumerate(decision.span) if at
    )
    orders = "; ".join(f"{own} in {year}" for own, year in later if own)
    yield f"Then buy {orders or 'nothing more'}. In {last.name} you own {_has(last)}."
    cost = cash.present_costs(first.year.interest).sum()
    line = f"The plan serves every day for a present cost of {_money(first, cost)} in all."
    if theirs:
        so_far = flow["Present value so far"].to_numpy()
        saving, co2 = so_far[-1], _co2(theirs.accounts[-1].tonnes, last.tonnes, f" in {last.name}")
        gap = f"{_money(first, abs(saving))} {'more' if saving < 0 else 'less'} than"
        line += (
            f" That is {gap if abs(saving) > 0.5 else 'the same as'} replacing like with like{co2}."
        )
        pairs = zip(ours.accounts, theirs.accounts, strict=True)
        if saving > 0.5 and any(a.of_owned(bool) < b.of_owned(bool) for a, b in pairs):
            line += " Part of the saving comes from owning fewer vehicles."
        if saving > 0.5 and (behind := np.flatnonzero(so_far < -0.5)).size:
            ahead = first.name + behind[-1] + 1
            line += f" Its cash is up to {_money(first, -so_far.min())} behind, and stays ahead "
            line += "only with the closing sales." if ahead > last.name else f"from {ahead} on."
    elif usual := decision.like_with_like:
        failing = next((one for one in usual.accounts if one.unserved), None)
        cause = f"in {failing.name}, {failing.failure}" if failing else "the offer has no like"
        line += f" Replacing like with like does not: {cause}."
    yield line


def _fleet(
    decision: Decision, ours: Purchases, theirs: Purchases | None, flow: pd.DataFrame
) -> Iterator[str]:
    best, today, against = ours.accounts[0], decision.today, theirs and theirs.accounts[0]
    line = f"Keep today's fleet: {_has(best)}" if best is today else f"Own {_has(best)}"
    if today and today is not best and today.owned is not None:
        more, fewer = Counter(best.vehicles), Counter(today.vehicles)
        line += f": order {listed(more - fewer) or 'nothing'}"
        line += f", and give up {listed(fewer - more)}" * bool(fewer - more)
    yield f"{line}. That serves every day for {_money(best, best.cost)} a year."
    if today and today is not best and today.has_cost:
        saving, co2 = _money(best, today.cost - best.cost), _co2(today.tonnes, best.tonnes)
        yield f"It saves {saving} a year over today's fleet{co2}."
        if against and against is not today:
            yield (
                f"Of that, {_money(best, today.cost - against.cost)} needs no purchase, only "
                f"today's vehicles at their best size ({_has(against)}). The purchase is measured "
                "against those."
            )
    elif against:
        yield f"The purchase is measured against {against.name} ({_has(against)})."
    if against:
        extra = best.price - against.price
        years = payback(extra, against.outgoings - best.outgoings)
        pays = f"back in {years:.1f} years" if years < math.inf else "only by its life or resale"
        price = f"It costs {_money(best, extra)} more to buy, which pays {pays}"
        if extra <= 0:
            price = (
                f"It ties up {_money(best, -extra)} less" if extra else "It costs no more to buy"
            )
        value = _money(best, flow["Present value"].sum())
        yield f"{price}. Over {len(flow) - 1} years its net present value is {value}."
    for failing in (account for account in decision.accounts if account.unserved):
        who = "Today's fleet" if failing is today else failing.name
        yield f"{who} does not serve every day: {failing.failure}."


def _sureness(decision: Decision, tables: Mapping[str, pd.DataFrame]) -> Iterator[str]:
    best, tests, prices = decision.accounts[0], tables["stress_tests"], tables["switching_prices"]
    if len(tests):
        failed = tests["What if"][tests["Cost"].isna()].str.lower()
        line = f"It serves every day in {len(tests) - len(failed)} of {len(tests)} stress tests"
        line += f", but not with {' or with '.join(failed)}." if len(failed) else "."
        if len(failed) < len(tests):
            regret = _money(best, tests["Saves"].max()) + ("" if decision.span else " a year")
            line += f" Where it does, the best choice for that test costs at most {regret} less."
        yield line
    if "Break-even" in prices:
        ends = (
            f"{name} {way} by {abs(even / now - 1):.0%}"
            for name, now, way, even in prices[["Price", "Now", "If it", "Break-even"]]
            .dropna()
            .values
        )
        yield f"The saving is gone if any one of these prices moves so far: {'; '.join(ends)}."
    for rows in decision.findings.get("second_thoughts", {}).values():
        for name, saving in rows or ():
            yield (
                f"The what-ifs came on routes with which {name} is {_money(best, saving)} cheaper. "
                "Search again with more iterations before you order."
            )
    if decision.repeats is not None:
        yield _noise(decision)
    found = (pair for own in decision.findings.values() for pair in own.items())
    if missing := [name for name, rows in found if rows is None]:
        yield f"These what-ifs were interrupted, and are missing: {'; '.join(missing)}."


def _noise(decision: Decision) -> str:
    what, noise, verdict = (
        "its first year's cost",
        np.std((decision.repeats or [[]])[0], ddof=1),
        "",
    )
    if not decision.span:
        table = table_of(decision)
        what, noise = "its cost", table["noise"][table["recommended"]].iloc[0]
        close = ", ".join(map(str, table["fleet"][table["too_close"]]))
        verdict = f" Too close to call against it: {close}." * bool(close)
        verdict = verdict or " No other fleet is too close to call."
    moves = f"Searching again moves {what} by about {_money(decision.accounts[0], float(noise))}."
    return ("Some fresh searches found no routes for it." if math.isnan(noise) else moves) + verdict


def _charging(account: FleetYear) -> Iterator[str]:
    """What the depot draws and pays, and what that would be if charging were managed otherwise."""
    if not account.kwh > 0:
        return
    spread, at_once, by_day = map(account.highest, ("spread_kw", "peak_kw", "reload_kw"))
    line = f"In {account.name}, charging" if account.decision.span else "Charging"
    line += f" draws up to {spread:,.1f} kW if it is spread over the night"
    line += f", and {at_once:,.0f} kW if all chargers start at once" if at_once > 0 else ""
    line += f". Top-ups at reloads draw up to {by_day:,.1f} kW." if by_day else "."
    if account.chargers and not account.decision.span:
        line += f" The chargers cost {_money(account, account.chargers)} a year."
    if charge := account.peak_charge():
        managed = account.year.charging.spread
        line += f" The charge on the peak is {_money(account, charge)} a year"
        if abs((other := account.peak_charge(not managed)) - charge) >= 1:
            line += f", and would be {_money(account, other)} with{'out' * managed} spreading"
        line += "."
    yield line

"""A decision in a few sentences: what to order, what that costs and saves, and how sure it is."""

import math
from collections.abc import Iterator, Mapping

import pandas as pd

from reevrp.decision._account import FleetYear
from reevrp.decision._decision import Decision
from reevrp.decision._ledger import listed, orders, traded
from reevrp.decision._table import payback

Lines = Iterator[str]


def advice(decision: Decision, table: pd.DataFrame, shown: Mapping[str, pd.DataFrame]) -> list[str]:
    """The tables that are `shown` are those of the page, so that the sentences agree with them."""
    opening = (_plan if decision.span else _fleet)(decision, shown["cash_flow"]["Present value"])
    lines = [*opening, *_sureness(decision, shown), *_noise(decision, table), *_charging(decision)]
    if count := len(shown["left_out"]):
        lines.append(f"Stops that no fleet can serve, which are in no cost: {count}.")
    return lines


def _has(account: FleetYear) -> str:
    rents = [f"{days:,.0f} days a year of {name}" for name, days in account.rented.items()]
    return (listed(account.vehicles) or "nothing") + f", with {' and '.join(rents)}" * bool(rents)


def _co2(before: FleetYear, after: FleetYear, when: str = "") -> str:
    change = f", and takes CO₂{when} from {before.tonnes:,.1f} to {after.tonnes:,.1f} tonnes"
    return change if abs(before.tonnes - after.tonnes) >= 0.05 else ""


def _plan(decision: Decision, saved: pd.Series) -> Lines:
    ours, theirs, money = decision.ours, decision.theirs, decision.money
    last, cash, saving = ours.accounts[-1], ours.cash, saved.sum()
    bought, sold = listed(traded(ours.lots, 0)), listed(traded(ours.lots, 0, sold=True))
    order = f"{bought} for {money(cash.purchases[0])}" if bought else "nothing"
    sale = f", and sell {sold} for {money(cash.sales[0])}" * bool(sold)
    yield f"For {ours.first.name}, order {order}{sale}."
    later = "; ".join(orders(ours.lots, decision.span)[bool(bought) :])
    yield f"Then buy {later or 'nothing more'}. In {last.name} you own {_has(last)}."
    cost = cash.present_costs(decision.interest).sum()
    line = f"The plan serves every day for a present cost of {money(cost)} in all."
    if theirs:
        gap = f"{money(abs(saving))} {'more' if saving < 0 else 'less'} than"
        line += f" That is {gap if abs(saving) > 0.5 else 'the same as'} replacing like with like"
        line += f"{_co2(theirs.accounts[-1], last, f' in {last.name}')}."
        pairs = zip(ours.accounts, theirs.accounts, strict=True)
        if saving > 0.5 and any(a.vehicles.total() < b.vehicles.total() for a, b in pairs):
            line += " Part of the saving comes from owning fewer vehicles."
        if saving > 0.5 and len(behind := saved.cumsum()[saved.cumsum() < -0.5]):
            ahead = ours.first.name + behind.index[-1] + 1
            line += f" Its cash is up to {money(-behind.min())} behind, and stays ahead "
            line += "only with the closing sales." if ahead > last.name else f"from {ahead} on."
    elif decision.baseline:
        line += f" Replacing like with like does not: {decision.baseline.failure}."
    yield line


def _fleet(decision: Decision, saved: pd.Series) -> Lines:
    best, money = decision.ours.first, decision.money
    today, against = (one and one.first for one in (decision.today, decision.theirs))
    line = f"Keep today's fleet: {_has(best)}" if best is today else f"Own {_has(best)}"
    if today and today is not best and today.owned is not None:
        more, fewer = best.vehicles - today.vehicles, today.vehicles - best.vehicles
        line += f": order {listed(more) or 'nothing'}" + f", and give up {listed(fewer)}" * bool(
            fewer
        )
    yield f"{line}. That serves every day for {money(best.cost)} a year."
    if today and today.has_cost and against:
        saving = money(today.cost - best.cost)
        yield f"It saves {saving} a year over today's fleet{_co2(today, best)}."
    if today and against and against is not today:
        line = f"Of that, {money(today.cost - against.cost)} needs no purchase. " * today.has_cost
        yield f"{line}The purchase is measured against {against.name} ({_has(against)})."
    if against:
        extra, years = best.price - against.price, payback(best, against)
        pays = f"back in {years:.1f} years" if years < math.inf else "only by its life or resale"
        line = f"It costs {money(extra)} more to buy, which pays {pays}"
        if extra <= 0:
            line = f"It ties up {money(-extra)} less" if extra else "It costs no more to buy"
        yield f"{line}. Over {len(saved) - 1} years its net present value is {money(saved.sum())}."
    for fleet in decision.candidates.values():
        if not fleet.has_cost:
            who = "Today's fleet" if fleet is decision.today else fleet.name
            yield f"{who} does not serve every day: {fleet.failure}."


def _sureness(decision: Decision, shown: Mapping[str, pd.DataFrame]) -> Lines:
    if len(tests := shown["stress_tests"]):
        failed = tests["What if"][tests["Cost"].isna()].str.lower()
        line = f"It serves every day in {len(tests) - len(failed)} of {len(tests)} stress tests"
        line += f", but not with {' or with '.join(failed)}." if len(failed) else "."
        if len(failed) < len(tests):
            regret = decision.money(tests["Saves"].max()) + ("" if decision.span else " a year")
            line += f" Where it does, the best choice for that test costs at most {regret} less."
        yield line
    prices = shown["switching_prices"][["Price", "Now", "If it", "Break-even"]].dropna().values
    if ends := [f"{name} {way} by {abs(even / now - 1):.0%}" for name, now, way, even in prices]:
        yield f"The saving is gone if any one of these prices moves so far: {'; '.join(ends)}."
    for name, saving in decision.findings.get(("second_thoughts", "A last look")) or ():
        yield (
            f"The what-ifs came on routes with which {name} is {decision.money(saving)} cheaper. "
            "Search again with more iterations before you order."
        )
    if missing := [name for (_, name), rows in decision.findings.items() if rows is None]:
        yield f"These what-ifs were interrupted, and are missing: {'; '.join(missing)}."


def _noise(decision: Decision, table: pd.DataFrame) -> Lines:
    if not decision.repeated:
        return
    noise = pd.Series(decision.ours.repeats).std()
    what = "its first year's cost" if decision.span else "its cost"
    line = f"Searching again moves {what} by about {decision.money(noise)}."
    line = "Some fresh searches found no routes for it." if math.isnan(noise) else line
    if not decision.span:
        close = ", ".join(table["fleet"][table["too_close"]])
        line += (
            f" Too close to call against it: {close}."
            if close
            else " No other fleet is too close to call."
        )
    yield line


def _charging(decision: Decision) -> Lines:
    """What the depot draws and pays, and what that would be if charging were managed otherwise."""
    account = max(decision.ours.accounts, key=lambda one: one.running_parts["Peak"] or one.kwh)
    if not account.kwh > 0:
        return
    night, spread, money = account.worst, account.year.charging.spread, decision.money
    line = f"In {account.name}, charging" if decision.span else "Charging"
    line += f" draws up to {night.spread_kw:,.1f} kW if it is spread over the night"
    line += (
        f", and {night.peak_kw:,.0f} kW if all chargers start at once" if night.peak_kw > 0 else ""
    )
    line += (
        f". Top-ups at reloads draw up to {night.reload_kw:,.1f} kW." if night.reload_kw else "."
    )
    if account.chargers and not decision.span:
        line += f" The chargers cost {money(account.chargers)} a year."
    if charge := account.peak_charge(spread):
        line += f" The charge on the peak is {money(charge)} a year"
        if abs((other := account.peak_charge(not spread)) - charge) >= 1:
            line += f", and would be {money(other)} with{'out' * spread} spreading"
        line += "."
    yield line

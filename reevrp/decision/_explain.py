"""The case for a fleet or a plan, for a notebook, a page, a workbook and a stored file."""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from reevrp.decision._advice import advice
from reevrp.decision._decision import Decision
from reevrp.decision._sections import sections
from reevrp.decision._stored import write_decision
from reevrp.decision._table import table_of
from reevrp.decision._what_if import ask_what_if
from reevrp.io.export._report import Report
from reevrp.problem._errors import InputError


@dataclass(frozen=True, repr=False, eq=False)
class Explanation:
    """The case for one fleet or plan, in `currency`. Each table is a section of its page.

    Attributes
    ----------
    summary
        The advice, in a few sentences.
    fleets, costs
        The fleets of the table, or a plan's years; and their costs by kind.
    owned, ledger
        The number of each type; and each lot of vehicles with what it costs and fetches.
    cash_flow, net_present_value
        Beside today's fleet at its best size, or like with like. Without that, its own costs.
    stress_tests
        Whether it still serves every day, what it then costs, and what would have been best.
    switching_prices
        The nearest price of each energy and vehicle at which another choice would be cheaper, and
        the one at which the purchase only breaks even.
    co2
        What the next tonnes would cost, by ever cleaner choices.
    charging
        The energy to put back, and the power that it takes.
    """

    fleet: Any
    currency: str
    summary: list[str]
    net_present_value: float
    fleets: pd.DataFrame
    costs: pd.DataFrame
    owned: pd.DataFrame
    ledger: pd.DataFrame
    cash_flow: pd.DataFrame
    stress_tests: pd.DataFrame
    switching_prices: pd.DataFrame
    co2: pd.DataFrame
    charging: pd.DataFrame
    _report: Report
    _decision: Decision

    def export(self, *paths: str | Path) -> None:
        """Write a page as .html, a workbook as .xlsx, and what `read_decision` opens as .zip."""
        self._report.export(paths, {".zip": functools.partial(write_decision, self._decision)})

    def __repr__(self) -> str:
        return "\n".join(self.summary)

    def _repr_html_(self) -> str:
        return self._report.fragment()


def explain_fleet(table: pd.DataFrame, *, what_ifs: bool = True) -> Explanation:
    """The case for what `plan_purchases`, `choose_fleet` or `compare_fleets` recommends.

    The `what_ifs` search again, which may take longer than the first search did. Ctrl-C keeps those
    that are finished, and another call goes on with the rest.
    """
    if not (isinstance(table, pd.DataFrame) and "account" in table and len(table)):
        raise InputError(
            "explain_fleet takes the table that plan_purchases, choose_fleet or compare_fleets "
            "returns"
        )
    decision: Decision = table["account"].iloc[0].decision
    if not decision.best:
        *_, last = decision.candidates.values()
        cause = last.failure if decision.finished else "the search was interrupted"
        raise InputError(f"no fleet is recommended: {cause}")
    if what_ifs:
        ask_what_if(decision)
    table, years = table_of(decision), decision.span  # The caller may have dropped rows.
    page = dict(sections(decision, table))
    shown = {name: section.table for name, section in page.items()}
    summary = advice(decision, table, shown)
    title = f"What to buy from {years[0]} to {years[-1]}" if years else "Which fleet to buy"
    return Explanation(
        fleet=decision.best.name,
        currency=decision.currency,
        summary=summary,
        net_present_value=shown["cash_flow"]["Present value"].sum(),
        **{name: shown[name] for name in shown.keys() & Explanation.__annotations__},
        _report=Report(title, summary, [section for section in page.values() if section.note]),
        _decision=decision,
    )

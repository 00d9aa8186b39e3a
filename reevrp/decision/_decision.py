"""A decision as data: all that its table, its page and its stored file are made from."""

import sys
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from reevrp.decision._account import FleetYear
from reevrp.decision._ledger import Cash, Lot, cash, renewed, whole_years
from reevrp.decision._router import BASE_STEPS, STEPS_A_STOP, Router
from reevrp.problem._fleet import Fleet


class Purchases(NamedTuple):
    """A course through the years: each year's account, and how many there are of each lot."""

    accounts: list[FleetYear]
    lots: dict[Lot, int]

    @property
    def cash(self) -> Cash:
        return cash(self.lots, [account.running for account in self.accounts])

    def traded(self, year: int, when: str) -> dict[str, int]:
        """The number of each type that is bought, for `when` "start", or else sold, in a year."""
        counts: dict[str, int] = {}
        for lot, count in self.lots.items():
            if getattr(lot, when) == year and (lot.new or when == "end"):
                counts[lot.vehicle.name] = counts.get(lot.vehicle.name, 0) + count
        return counts


@dataclass(eq=False, repr=False)
class Decision:
    """The `accounts` are the rows of its table: fleets, or in a plan of purchases the years.

    Attributes
    ----------
    fleets, settings
        What went in, by the names under which the page lists it.
    today, baseline
        Of a choice of fleet. Savings are over the first, and a purchase has to beat the second.
    repeats
        For each row, or for a plan's first year, its cost in each search from scratch.
    lots, like_with_like
        Of a plan of purchases.
    findings, contest
        The rows that the what-ifs have given so far, and what they search with. A decision that is
        read from a file has only the first.
    """

    accounts: list[FleetYear]
    finished: bool
    fleets: dict[Any, Fleet]
    settings: dict[str, Any]
    today: FleetYear | None = None
    baseline: FleetYear | None = None
    repeats: list[list[float]] | None = None
    lots: dict[Lot, int] | None = None
    like_with_like: Purchases | None = None
    findings: dict[str, dict[str, list[list[Any]] | None]] = field(default_factory=dict)
    contest: Any = None

    def __post_init__(self) -> None:
        for account in self.accounts:
            account.decision = self

    @property
    def best(self) -> FleetYear | None:
        """The cheapest fleet that serves every day. Today's wins a tie."""
        accounts = (self.today, self.baseline, *self.accounts)
        serving = [one for one in accounts if one and one.has_cost and self.finished]
        return min(serving, key=lambda one: round(one.cost, 2), default=None)

    @property
    def span(self) -> list[int]:
        """The years of a plan of purchases."""
        return [] if self.lots is None else [account.name for account in self.accounts]

    def sides(self) -> tuple[Purchases, Purchases | None]:
        """What is advised, and what that is measured against, if anything serves for that.

        A choice of fleet is followed for the longest life of a vehicle on either side.
        """
        if self.lots is not None:
            usual = self.like_with_like
            serves = usual and all(account.has_cost for account in usual.accounts)
            return Purchases(self.accounts, self.lots), usual if serves else None
        best = self.best or self.accounts[0]
        others = [a for a in (self.baseline, self.today) if a and a is not best and a.has_cost]
        fleets = [best, *others[:1]]
        lives = [whole_years(v) for one in fleets for v in one.owned or {} if v.life_years]
        years = max(1, *lives) if lives else 10
        ours, *theirs = (Purchases([a] * years, renewed(a.owned or {}, years)) for a in fleets)
        return ours, next(iter(theirs), None)


def settings_of(router: Router) -> dict[str, Any]:
    """What it takes to get the same result again."""
    usual = f"{BASE_STEPS:,} iterations, and {STEPS_A_STOP} for each stop"
    budget = ", ".join(f"{name}={value}" for name, value in router.budget.items())
    return {
        "Version of reevrp": sys.modules["reevrp"].__version__,
        "Method": router.options.get("method", "lns"),
        "Seed": router.options.get("seed", 1),
        "Effort of a solve": budget or usual,
    }

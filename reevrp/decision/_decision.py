"""A decision as data: all that its table, its page and its stored file are made from."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from reevrp.decision._account import Candidate
from reevrp.decision._horizon import Horizon
from reevrp.decision._ledger import renewed, whole_years
from reevrp.problem._fleet import Fleet


@dataclass(eq=False, repr=False)
class Decision:
    """The `candidates` are fleets, or a plan of purchases over a `span` of years and its rival.

    Attributes
    ----------
    fleets, settings
        What went in, by the names under which the page lists it.
    baselines
        The names of today's fleet, and of any better form of it that a purchase has to beat.
    repeated
        Whether the finalists were routed again from scratch.
    findings
        The rows of each what-if by its table and name, or None if it was interrupted.
    horizons
        Where the what-ifs search. A decision that is read from a file has none.
    best
        The plan, or the cheapest fleet that serves every day. Today's wins a tie.
    ours, theirs
        What is advised, and what that is measured against, if anything serves for that. A fleet is
        followed for the longest life of a vehicle on either side.
    """

    candidates: dict[Any, Candidate]
    finished: bool
    fleets: dict[Any, Fleet]
    settings: dict[str, Any]
    baselines: list[Any]
    span: Sequence[int] = ()
    repeated: bool = True
    findings: dict[tuple[str, str], list[list[Any]] | None] = field(default_factory=dict)
    horizons: Sequence[Horizon] = ()

    def __post_init__(self) -> None:
        first, *_ = every = self.candidates.values()
        for account in (account for candidate in every for account in candidate.accounts):
            account.decision = self
        baselines = [self.candidates[name] for name in self.baselines]
        self.currency, self.interest = first.first.fleet.currency, first.first.year.interest
        self.today = baselines[0] if baselines else None
        self.baseline = baselines[-1] if baselines else None
        rivals = [first] if self.span else [*baselines, *every]
        serving = [one for one in rivals if one.has_cost and self.finished]
        self.best = min(serving, key=lambda one: round(one.first.cost, 2), default=None)
        others = [one for one in baselines if one.has_cost and one is not self.best]
        sides = [self.best or first, *others[-1:]]
        if not self.span:
            owned = [lot.vehicle for side in sides for lot in side.lots]
            years = max((whole_years(v) or 1 for v in owned if v.life_years), default=10)
            sides = [
                side._replace(accounts=side.accounts * years, lots=renewed(side.lots, years))
                for side in sides
            ]
        self.ours, self.theirs = sides[0], sides[1] if sides[1:] else None

    def money(self, amount: float) -> str:
        return f"{amount:z,.0f} {self.currency}"

"""What `lns` loses without each of its larger mechanisms."""

import contextlib
import functools
import inspect
from collections.abc import Callable
from typing import Any, NamedTuple
from unittest import mock

import pandas as pd
from cases import Cases, Rows, load_instance, public_names, regional_depot
from heuristic_suites import closed_depot
from real_days import DRAWS, real_day, running_cost, solve_by_processor

import reevrp
from reevrp.heuristics.lns import (
    _breeding,
    _chains,
    _closed,
    _coarse,
    _cooling,
    _draft,
    _ejection,
    _recombine,
    _rewire,
    _savings,
    _search,
    _shedding,
    _tuning,
)

SMALL, CLOSED, REGIONAL, X = "XML100", "closed arcs", "regional", "X"
DAYS, RICH_DAYS = "real days", "rich days"
SECONDS = {SMALL: 1.0, CLOSED: 0.5, REGIONAL: 2.0, X: 2.0, DAYS: 3.0, RICH_DAYS: 3.0}
NOTHING = "Nothing"


class Mechanism(NamedTuple):
    """The modules that are its `code`, where it is tried, and a patch to end it."""

    code: list[Any]
    groups: list[str]
    off: Any


def _tuned(**changes: Any) -> Any:
    return mock.patch.multiple(
        _cooling,
        tuning_for=lambda model: _tuning.tuning_for(model)._replace(**changes),
        TOURING=_tuning.TOURING._replace(**changes),
    )


def _never(module: Any, test: str) -> Any:
    return mock.patch.object(module, test, lambda *_: False)


BY_INSERTION: Any = mock.patch.object(_cooling.Annealing, "savings_plan", lambda *_: [])
MECHANISMS = {
    NOTHING: Mechanism([], list(SECONDS), contextlib.nullcontext()),
    "The savings start": Mechanism([_savings], [REGIONAL, X, DAYS], BY_INSERTION),
    "Rewiring": Mechanism([_rewire], [SMALL, REGIONAL, X, DAYS], _tuned(rewire=0.0)),
    "Pushing": Mechanism([_ejection], [SMALL, REGIONAL, X, DAYS], _tuned(pushes=0)),
    "The toll": Mechanism([], [REGIONAL, X], _tuned(toll=0.0)),
    "Coarsening": Mechanism([_coarse], [DAYS], _never(_search, "coarsens")),
    "Breeding": Mechanism([_breeding], [SMALL], _never(_search, "population_for")),
    "Recombination": Mechanism([_recombine, _chains], [SMALL], _never(_breeding, "can_recombine")),
    "Shedding": Mechanism([_shedding], [DAYS], _never(_search, "sheds")),
    "Softening": Mechanism([_closed], [CLOSED], _never(_cooling, "has_few_arcs")),
    "The draft": Mechanism([_draft], [RICH_DAYS], _never(_search, "needs_draft")),
}


def _instances() -> dict[str, tuple[str, Callable[[], reevrp.Instance]]]:
    """Each with its group."""
    found: dict[str, tuple[str, Callable[[], reevrp.Instance]]] = {}
    for name in public_names("XML100")[::3]:
        found[name] = SMALL, functools.partial(load_instance, name)
    for number in range(31, 51):
        found[f"Depot {number}"] = CLOSED, functools.partial(closed_depot, number)
    for stops in (600, 800, 1000, 1200, 1500, 1800):
        found[f"About {stops} stops"] = REGIONAL, functools.partial(regional_depot, stops)
    for name in ("X-n303-k21", "X-n401-k29", "X-n701-k44", "X-n1001-k43"):
        found[name] = X, functools.partial(load_instance, name)
    for kind in ("Large vans", "Small vans"):
        for draw in DRAWS:
            found[f"{kind} {draw}"] = DAYS, functools.partial(real_day, kind, draw)
    for kind in ("Three trips", "Rush hours"):
        for draw in DRAWS[:2]:
            found[f"{kind} {draw}"] = RICH_DAYS, functools.partial(real_day, kind, draw)
    return found


def ablations() -> Cases:
    def run(group: str, build: Callable[[], reevrp.Instance]) -> Rows:
        instance, rows = build(), []
        for name, mechanism in MECHANISMS.items():
            if group in mechanism.groups:
                with mechanism.off:
                    plan = solve_by_processor(instance, SECONDS[group])
                rows.append({"group": group, "without": name, "cost": running_cost(plan)})
        return rows

    return {name: functools.partial(run, *case) for name, case in _instances().items()}


def ablations_table(runs: pd.DataFrame) -> pd.DataFrame:
    """The mean rise in cost, and its standard error."""
    whole = runs[runs["without"] == NOTHING].set_index("case")["cost"]
    rises = 100 * (runs["cost"] / runs["case"].map(whole) - 1)
    table = []
    for name, mechanism in list(MECHANISMS.items())[1:]:
        own = rises[runs["without"] == name].groupby(runs["group"], sort=False)
        losses = (f"{rise.mean():+.2f}±{rise.sem():.2f}% ({group})" for group, rise in own)
        lines = sum(len(inspect.getsourcelines(part)[0]) for part in mechanism.code)
        table.append({"Without": name, "Lines": lines or "", "Cost": ", ".join(losses)})
    return pd.DataFrame(table)

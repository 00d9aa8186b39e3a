"""What `lns` loses without each mechanism for small depots, on instances not tuned on."""

import contextlib
import functools
import inspect
from collections.abc import Callable
from typing import Any, NamedTuple
from unittest import mock

import pandas as pd
from cases import Cases, Rows, load_instance, public_names
from heuristic_suites import closed_depot
from real_days import running_cost, solve_by_processor

import reevrp
from reevrp.heuristics.lns import (
    _breeding,
    _chains,
    _closed,
    _cooling,
    _ejection,
    _recombine,
    _rewire,
    _search,
    _tuning,
)

SMALL, CLOSED = "XML100", "closed arcs"
SECONDS = {SMALL: 1.0, CLOSED: 0.5}
NOTHING = "Nothing"


class Mechanism(NamedTuple):
    """The modules that are its `code`, where it is tried, and a patch to end it."""

    code: list[Any]
    groups: list[str]
    off: Any


def _tuned(**changes: Any) -> Any:
    return mock.patch.object(
        _cooling, "tuning_for", lambda model: _tuning.tuning_for(model)._replace(**changes)
    )


def _never(module: Any, test: str) -> Any:
    return mock.patch.object(module, test, lambda *_: False)


MECHANISMS = {
    NOTHING: Mechanism([], list(SECONDS), contextlib.nullcontext()),
    "Rewiring": Mechanism([_rewire], [SMALL], _tuned(rewire=0.0)),
    "Pushing": Mechanism([_ejection], [SMALL], _tuned(pushes=0)),
    "Breeding": Mechanism([_breeding], [SMALL], _never(_search, "population_for")),
    "Recombination": Mechanism([_recombine, _chains], [SMALL], _never(_breeding, "can_recombine")),
    "Softening": Mechanism([_closed], [CLOSED], _never(_cooling, "has_few_arcs")),
}


def _instances() -> dict[str, tuple[str, Callable[[], reevrp.Instance]]]:
    """Each with its group."""
    found: dict[str, tuple[str, Callable[[], reevrp.Instance]]] = {}
    for name in public_names("XML100")[::3]:
        found[name] = SMALL, functools.partial(load_instance, name)
    for number in range(31, 51):
        found[f"Depot {number}"] = CLOSED, functools.partial(closed_depot, number)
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
        losses = (f"{rise.mean():+.2f} ± {rise.sem():.2f}% ({group})" for group, rise in own)
        lines = sum(len(inspect.getsourcelines(part)[0]) for part in mechanism.code)
        table.append({"Without": name, "Lines": lines, "Cost": ", ".join(losses)})
    return pd.DataFrame(table)

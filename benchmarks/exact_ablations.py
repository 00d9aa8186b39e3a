"""What `bpc` loses without each of its mechanisms, on instances that it was not tuned on."""

import contextlib
import functools
import inspect
import math
import pkgutil
import time
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
import pandas as pd
from cases import Cases, Rows, load_instance, public_names
from exact_suites import SAMPLE
from scipy import stats

import reevrp
from reevrp._solve import prepare
from reevrp.engine._run import Run
from reevrp.exact._generation import ColumnGenerator
from reevrp.exact._parameters import KNOWN, WIDEST, PricingLevel
from reevrp.exact._search import search
from reevrp.exact._tree import branch_and_bound
from reevrp.problem._instance import select


class Kind(NamedTuple):
    """The first `stops` of each of the `names`, with so many `seconds` of processor time."""

    names: list[str]
    stops: int
    seconds: float


class Mechanism(NamedTuple):
    """The names in `reevrp.exact` that make up its `code`, and the `changes` that turn it off."""

    code: list[str]
    changes: dict[str, Any]
    kind: str = "Testbed"


def _nothing(*_: Any) -> list[Any]:
    return []


def _fewer_levels(*given: Any, levels: Any = ColumnGenerator._levels) -> list[PricingLevel]:
    return [level for level in levels(*given) if level not in (KNOWN, WIDEST)]


CUTS, PRICER = "cuts._capacity.CapacityCuts", "pricing._pricer.Pricer"
NOTHING = "Nothing"
MECHANISMS = {
    "The flow LP": Mechanism(
        ["_flow"], {"_parameters.FLOW_STOPS_A_ROUTE": math.inf}, "Long routes"
    ),
    "Cuts on the shift": Mechanism(
        ["cuts._tour_bound", f"{CUTS}._by_time", f"{CUTS}.too_slow"], {f"{CUTS}._by_time": _nothing}
    ),
    "Strong capacity cuts": Mechanism(
        [f"{CUTS}.separate_strong", "cuts._sets._cover", "_separation.Separator._strong_cuts"],
        {"_separation.Separator._strong_cuts": _nothing},
    ),
    "Branching on sets": Mechanism(
        [f"_candidates.{name}" for name in ("Candidates._sets", "_clusters", "_moats", "_alike")],
        {"_candidates.Candidates._sets": _nothing},
    ),
    "Pricing in trial branches": Mechanism(
        ["_branching._Prober._gain", "_branching._Prober._price", f"{PRICER}.helper"],
        {"_parameters.PROBE_PRICINGS": 0},
    ),
    "The two widest beams": Mechanism(
        ["_generation.ColumnGenerator._known_arcs", f"{PRICER}.is_dear", f"{PRICER}._beam"],
        {"_generation.ColumnGenerator._levels": _fewer_levels},
    ),
}


def _kinds() -> dict[str, Kind]:
    """The fourth digit of an XML100 instance's number gives the length of its routes."""
    long = [name for name in public_names("XML100") if name.removeprefix("XML100_")[3] >= "5"]
    testbed = [f"I{number}" for number in SAMPLE]
    return {"Testbed": Kind(testbed, 50, 10), "Long routes": Kind(long, 60, 12)}


class ProcessorRun(Run):
    """Its clock is processor time. With no time limit, it repeats up to where it is cut off."""

    def __init__(self, instance: reevrp.Instance, budget: float, spent: float = 0.0) -> None:
        super().__init__(instance, None)
        self._began, self._budget = time.process_time() - spent, budget

    def seconds(self) -> float:
        return time.process_time() - self._began

    def stopped(self) -> bool:
        return self.seconds() > self._budget


@functools.cache
def _before_the_tree(name: str, stops: int) -> tuple[Run, float, tuple[Any, ...]]:
    """The first plan and the quick bound, their seconds, and the tree's other arguments."""
    instance = select(load_instance(name), np.arange(stops + 1))
    prepare([instance], {"method": "bpc"})
    run = ProcessorRun(instance, math.inf)
    with mock.patch("reevrp.exact._search.branch_and_bound") as tree:
        search(run, None, 1, None, formulation="direct", memory_limit=10)
    return run, run.seconds(), tree.call_args.args[1:]


def _solve(name: str, kind: Kind, without: str) -> Rows:
    first, spent, arguments = _before_the_tree(name, kind.stops)
    changes = {} if without == NOTHING else MECHANISMS[without].changes
    with contextlib.ExitStack() as stack:
        for target, value in changes.items():
            stack.enter_context(mock.patch(f"reevrp.exact.{target}", value))
        run = ProcessorRun(first.instance, kind.seconds, spent)
        run.counts, run.lower_bound = dict(first.counts), first.lower_bound
        run.offer(first.fetch_best() if first.fetch_best else None)
        branch_and_bound(run, *arguments)
    row = {"instance": name, "stops": kind.stops, "without": without, "budget": kind.seconds}
    row |= {"seconds": run.seconds(), "proved": run.proved, "nodes": run.counts["nodes"]}
    return [row | {"cost": run.cost, "lower_bound": run.lower_bound}]


def exact_ablations() -> Cases:
    return {
        f"{name}, without: {without}": functools.partial(_solve, name, kind, without)
        for title, kind in _kinds().items()
        for without in [NOTHING, *(key for key, one in MECHANISMS.items() if one.kind == title)]
        for name in kind.names
    }


def exact_ablations_table(runs: pd.DataFrame) -> pd.DataFrame:
    """Times are compared where either solve ends in a proof. The other counts as its budget."""
    runs = runs.assign(seconds=runs[["seconds", "budget"]].min(axis=1)).set_index("instance")
    table = []
    for title, mechanism in MECHANISMS.items():
        off = runs[runs["without"] == title]
        on = runs[runs["without"] == NOTHING].loc[off.index]
        ratios = np.log(off["seconds"] / on["seconds"])[on["proved"] | off["proved"]]
        low, high = np.exp(stats.ttest_1samp(ratios, 0).confidence_interval(0.9))
        parts = (pkgutil.resolve_name(f"reevrp.exact.{name}") for name in mechanism.code)
        table.append(
            {"Mechanism": title, "Lines": sum(len(inspect.getsourcelines(p)[0]) for p in parts)}
            | {"Instances": f"{mechanism.kind}, {len(off)}"}
            | {"Proved with": on["proved"].sum(), "Without": off["proved"].sum()}
            | {"Time without": f"{np.exp(ratios.mean()):.2f} ({low:.2f}–{high:.2f})"}
        )
    return pd.DataFrame(table)

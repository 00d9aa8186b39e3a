"""What `bpc` loses without each of its mechanisms, on instances that it was not tuned on.

Each search starts from the best known plan, with no heuristic, so that only bounds are compared.
A mechanism that only speeds up exact pricing is timed on recorded pricing problems.
"""

import contextlib
import functools
import inspect
import math
import multiprocessing
import os
import pkgutil
import tempfile
import time
from collections.abc import Iterator
from typing import Any, NamedTuple
from unittest import mock

import numpy as np
import pandas as pd
import vrplib
from cases import Cases, Rows, load_instance, public_file
from exact_suites import ARCHIVE

from reevrp._solve import prepare
from reevrp.engine._kernel import Array, Record, inline
from reevrp.engine._run import Run
from reevrp.exact._parameters import BUCKETS, EXACT, QUICK_LEVELS, ROUGH_BOUND, SPARE_COLUMNS
from reevrp.exact._problem import build_problem
from reevrp.exact._proof import NEGLIGIBLE
from reevrp.exact._tree import COUNTS, branch_and_bound
from reevrp.exact.lagrangian._ascent import raise_bound
from reevrp.exact.pricing._pricer import Pricer
from reevrp.problem._routes import positions
from reevrp.study.jobs._archive import best_routes

ROOT, PROOF, LONG, PRICING = "Root", "Proof", "Long routes", "Pricing"
TESTBED = ["I328", "I354", "I393", "I419"]
INSTANCES = {
    ROOT: TESTBED,
    PROOF: ["I315", "I380", "I393"],
    LONG: ["XML100_2275_03", "XML100_3256_15", "XML100_3376_19"],
    PRICING: TESTBED,
}
SECONDS = {ROOT: 15, PROOF: 35, LONG: 15}
RECORDED = 4
"""So many of a search's exact pricings are timed again."""
NOTHING = "Nothing"


class Mechanism(NamedTuple):
    """The names in `reevrp.exact` that make up its `code`, and the `changes` that turn it off."""

    kind: str
    code: list[str]
    changes: dict[str, Any]


def _nothing(*_: Any) -> list[Any]:
    return []


def _in_one_stage(pricer: Pricer, kind: int, duals: Any, allowed: Array, join: Any) -> Any:
    """It gives up after 300,000 labels, so its time is a low estimate."""
    graphs = pricer.maker.graphs(kind, duals, allowed)
    halves = pricer.labeller.halves(graphs, -NEGLIGIBLE, 300_000)
    return halves and join(halves)


@inline
def _no_frontier(
    graph: Any, frontier: Array, head: int, critical: float, other: float, distance: float
) -> float:
    return np.inf


@inline
def _every_lane(block: Record, limits: Any, barred: int, tolls: Any) -> int:
    """A block that was closed early has empty lanes, which cost inf."""
    lanes = 0
    for lane in range(len(block.cost)):
        lanes |= (block.cost[lane] < np.inf) << lane
    return lanes


@inline
def _blank_summary(summary: Record, block: Record) -> None:
    lane, summary.floor = summary.size - 1, block.floor
    summary.cost[lane], summary.marks[lane] = -np.inf, 0


CUTS, PRICER, CANDIDATES = "cuts._capacity.CapacityCuts", "pricing._pricer.Pricer", "_candidates"
MAKER = "pricing._graphs.GraphMaker"
MECHANISMS = {
    "Folded graphs": Mechanism(
        PRICING,
        ["pricing._graphs._fold", "pricing._graphs._asymmetry", "pricing._pricer._cheaper_way"],
        {"_parameters.FOLDED_ASYMMETRY": -1},
    ),
    "A relaxation first": Mechanism(
        PRICING,
        [f"{PRICER}.{name}" for name in ("_price_exactly", "_relax", "_complete")]
        + [f"{MAKER}.relaxed", f"{MAKER}.tighten", "pricing._ng.NgSets.tighten"],
        {f"{PRICER}._price_exactly": _in_one_stage},
    ),
    "Ignoring a limit that cannot bind": Mechanism(
        PRICING,
        ["pricing._walks"],
        {"pricing._graphs.heaviest_walks": lambda arcs, *_: np.ones((len(arcs), BUCKETS))},
    ),
    "The frontier": Mechanism(
        PRICING, ["pricing._frontier"], {"pricing._labelling.frontier_cost": _no_frontier}
    ),
    "Sifting blocks": Mechanism(
        PRICING, ["pricing._blocks"], {"pricing._labels.sift": _every_lane}
    ),
    "Summaries of blocks": Mechanism(
        PRICING,
        ["pricing._blocks.summarise", "pricing._labels._add_block"],
        {"pricing._labels.summarise": _blank_summary},
    ),
    "The widest beam": Mechanism(
        ROOT,
        [
            f"{PRICER}._label_in_a_beam",
            f"{MAKER}.promising",
            "pricing._labelling._worth",
        ],
        {"_parameters.WIDE": QUICK_LEVELS[-1]},
    ),
    # Its trial is made once in a search, so a replay of a few pricings would overcharge it.
    "Choosing the limit that halves a route": Mechanism(
        ROOT,
        [f"{PRICER}._choose_critical_limit", f"{MAKER}.swap_limits"],
        {f"{PRICER}._choose_critical_limit": _nothing},
    ),
    "Fixing and enumeration": Mechanism(
        PROOF, ["_reduction", "pricing._enumeration"], {"_parameters.CHEAP_FIXING_GAP": 0}
    ),
    "Cuts on the shift": Mechanism(
        ROOT,
        ["cuts._tour_bound", f"{CUTS}._by_time", f"{CUTS}.too_slow"],
        {f"{CUTS}._by_time": _nothing},
    ),
    "Strong capacity cuts": Mechanism(
        ROOT, [f"{CUTS}.separate_strong", "cuts._sets._cover"], {"_parameters.STRONG_A_ROUND": 0}
    ),
    "Branching on sets": Mechanism(
        PROOF,
        [f"{CANDIDATES}.{name}" for name in ("Candidates._sets", "_clusters", "_moats", "_alike")],
        {f"{CANDIDATES}.Candidates._sets": _nothing},
    ),
    "Trying branches": Mechanism(
        PROOF,
        ["_branching._Prober", "_branching.Brancher._race", "_branching._finalists"],
        {"_parameters.MOST_CANDIDATES": 1, "_parameters.PROBE_PRICINGS": 0},
    ),
    "Pricing in those trials": Mechanism(
        PROOF,
        ["_branching._Prober._price", "_branching._finalists", f"{PRICER}.helper"],
        {"_parameters.PROBE_PRICINGS": 0},
    ),
    "The flow LP": Mechanism(LONG, ["_flow"], {"_parameters.FLOW_STOPS_A_ROUTE": math.inf}),
}


class ProcessorRun(Run):
    """It starts from the best known plan, and its clock is processor time."""

    def __init__(self, name: str, budget: float = math.inf) -> None:
        self.began, self.budget = time.process_time(), budget
        super().__init__(instance := load_instance(name), None)
        if name.startswith("I"):
            self.offer(positions(instance, best_routes([instance], [], ARCHIVE)[instance.name]))
        else:
            self.offer(vrplib.read_solution(public_file(f"{name}.sol"))["routes"])
        self.counts = dict.fromkeys(COUNTS, 0)

    def seconds(self) -> float:
        return time.process_time() - self.began

    def stopped(self) -> bool:
        return self.seconds() > self.budget


@contextlib.contextmanager
def _without(title: str) -> Iterator[None]:
    changes = {} if title == NOTHING else MECHANISMS[title].changes
    always = {"_parameters.HEURISTIC_DELAY": math.inf, "_parameters.ROUGH_GAP": 1}
    with contextlib.ExitStack() as stack:
        for target, value in (always | changes).items():
            stack.enter_context(mock.patch(f"reevrp.exact.{target}", value))
        yield


@functools.cache
def _search(kind: str, name: str, without: str) -> tuple[Rows, list[Any]]:
    """A row for each rise of the bound; and some exact pricing problems, with their ng-sets."""
    run, problems, price = ProcessorRun(name, SECONDS[kind]), [], Pricer.price

    def record(pricer: Pricer, kind: int, duals: Any, allowed: Array, *rest: Any) -> Any:
        if rest[0] is EXACT and without == NOTHING:
            problems.append((pricer.ng.present, kind, duals, allowed))
        return price(pricer, kind, duals, allowed, *rest)

    prepare([run.instance], {"method": "bpc"})
    with _without(without), mock.patch.object(Pricer, "price", record):
        run.began = time.process_time()
        routes = np.zeros((0, 1), np.uint8)
        if kind == LONG:  # the flow LP must earn its place beside the quick bound
            raise_bound(run, routes, math.inf, ROUGH_BOUND)
        branch_and_bound(run, None, 1, routes, "direct", 1e10)
    rows = [
        {"test": kind, "instance": name, "without": without, "seconds": step["seconds"]}
        | {"gap": 100 * (1 - step["lower_bound"] / run.cost)}
        for step in run.trace
        if "lower_bound" in step
    ]
    return rows, problems[:: 1 + len(problems) // RECORDED]


def _time_pricing(name: str, problems: list[Any], without: str) -> Rows:
    """A first beam and a first exact pricing compile the kernels, with the changes in them."""
    with _without(without):
        run, seconds = ProcessorRun(name), []
        pricer = Pricer(build_problem(run.instance, "direct", run.cost), run, 4_000_000)
        for level, (ng, kind, duals, allowed) in [
            (QUICK_LEVELS[0], problems[0]),
            *((EXACT, p) for p in problems),
        ]:
            pricer.ng.present, began = ng, time.process_time()
            pricer.price(kind, duals, allowed, level, SPARE_COLUMNS)
            seconds.append(time.process_time() - began)
    return [{"test": PRICING, "instance": name, "without": without, "seconds": sum(seconds[1:])}]


def _replay(without: str) -> Rows:
    """In a process and a cache of its own, as a change to a kernel's part needs a new compile."""
    jobs = [(name, _search(ROOT, name, NOTHING)[1], without) for name in INSTANCES[PRICING]]
    with tempfile.TemporaryDirectory() as folder:
        changes = MECHANISMS[without].changes if without != NOTHING else {}
        in_kernel = any("._label" in target for target in changes)
        with (
            mock.patch.dict(os.environ, {"NUMBA_CACHE_DIR": folder} if in_kernel else {}),
            multiprocessing.get_context("spawn").Pool(1) as pool,
        ):
            warm_up = jobs[0][0], jobs[0][1][-1:], without
            return sum(pool.starmap(_time_pricing, [warm_up, *jobs], 1)[1:], [])


def _bounds(kind: str, name: str, without: str) -> Rows:
    return _search(kind, name, without)[0]


def exact_ablations() -> Cases:
    cases: Cases = {}
    for kind, names in INSTANCES.items():
        for without in [NOTHING, *(key for key, one in MECHANISMS.items() if one.kind == kind)]:
            title = f"{kind}, without: {without}"
            if kind == PRICING:
                cases[title] = functools.partial(_replay, without)
            else:
                cases |= {
                    f"{title}, {n}": functools.partial(_bounds, kind, n, without) for n in names
                }
    return cases


def _ratio(kind: str, off: pd.DataFrame, on: pd.DataFrame) -> float:
    """Of the times to a proof, with the budget for a search that has none.

    If neither has one, it is of the times to the weaker last bound, as if bounds rose steadily.
    """
    gaps = off["gap"].min(), on["gap"].min()
    if kind == PRICING:
        one, two = off["seconds"].sum(), on["seconds"].sum()
    elif min(gaps) == 0:
        one, two = (
            SECONDS[kind] if gap else rows["seconds"].max()
            for gap, rows in zip(gaps, (off, on), strict=True)
        )
    else:
        one, two = (np.interp(-max(gaps), -rows["gap"], rows["seconds"]) for rows in (off, on))
    return float(one / two)


def exact_ablations_table(runs: pd.DataFrame) -> pd.DataFrame:
    table, rows = [], runs.groupby(["test", "instance", "without"]).get_group
    for title, (kind, code, _) in MECHANISMS.items():
        pairs = [(rows((kind, n, title)), rows((kind, n, NOTHING))) for n in INSTANCES[kind]]
        ratios = np.array([_ratio(kind, *pair) for pair in pairs])
        parts = (pkgutil.resolve_name(f"reevrp.exact.{name}") for name in code)
        mean = np.exp(np.log(ratios).mean())
        wider = np.mean([off["gap"].min() - on["gap"].min() for off, on in pairs])
        loss = f"{mean:.2f} ({ratios.min():.2f}–{ratios.max():.2f})"
        loss += "" if kind == PRICING else f"; {round(wider, 2) + 0:+.2f}%"
        table.append(
            {"Mechanism": title, "Lines": sum(len(inspect.getsourcelines(p)[0]) for p in parts)}
            | {"Test": kind, "Without": loss}
        )
    return pd.DataFrame(table)

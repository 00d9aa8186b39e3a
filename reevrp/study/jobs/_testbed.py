"""The testbed of Section 6.2, the authors' or a generated one, and solving batches of it."""

import functools
import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reevrp._plan import Plan
from reevrp.engine._revisions import revision
from reevrp.io.fetch._sources import load_manifest, retrieve
from reevrp.io.formats._authors import PARTS
from reevrp.io.formats._instances import read_instance
from reevrp.problem._errors import InputError
from reevrp.problem._fleet import Fleet
from reevrp.problem._instance import Instance
from reevrp.problem._routes import Route
from reevrp.region import Region
from reevrp.study._config import ExactRun, Heuristics, Testbed
from reevrp.study._results import best_runs, instance_number, read_parts
from reevrp.study.jobs._checkpoints import Rows, rows_once, solve_once
from reevrp.study.jobs._provenance import fingerprint, fleet_facts
from reevrp.study.jobs._regional import build_region

SCENARIOS = {
    1: ("baseline", 5, 80, 33, 8),
    2: ("all REEV", None, 80, 33, 8),
    3: ("all CV", 0, 80, 33, 8),
    4: ("higher capacity", 5, 120, 33, 8),
    5: ("higher EV range", 5, 80, 66, 8),
    6: ("higher work hours", 5, 80, 33, 10),
}
"""Table 2: REEVs (None for one a stop), packages, miles of range and hours."""

EXACT_COLUMNS = ("instance", "data", "formulation", "time_limit", "status", "cost", "lower_bound")
"""What a job writes if earlier runs left it nothing to do."""


def testbed_files(numbers: Iterable[int], data: str | Path, downloads: str | Path) -> list[Path]:
    """One file of each of the authors' instances, with the other three beside it."""
    source = load_manifest(Path(data) / "sources.json")["reevrp-instances"]
    prefixes = {name.split("_")[0]: name.rsplit("_", 1)[0] for name in source["files"]}
    wanted = [prefixes.get(f"I{number}", f"I{number}") for number in numbers]
    paths = retrieve(source, [f"{name}_{part}.csv" for name in wanted for part in PARTS], downloads)
    for name in wanted:
        if len({paths[f"{name}_{part}.csv"].parent for part in PARTS}) > 1:
            raise InputError(f"REEVRP_DATA holds only some of the four files of {name}")
    return [paths[f"{name}_Fleet.csv"] for name in wanted]


def load_testbed(
    testbed: Mapping[str, Any],
    numbers: Iterable[int],
    *,
    data: str | Path = "data",
    downloads: str | Path = "data/downloads",
) -> list[Instance]:
    """The instances with these numbers. `testbed` is that section of the config."""
    config = Testbed.parse(testbed)
    if config.source == "authors":
        return [read_instance(path) for path in testbed_files(numbers, data, downloads)]
    return [_generate(config, number) for number in numbers]


@functools.cache
def _city(depots: int, seed: int) -> Region:
    geography = {"customers": 3000 * depots, "seed": seed, "depot_capacity_factor": 1}
    geography |= {"providers": {"Any": {"share": 1, "depots": depots}}}  # type: ignore[dict-item]
    return build_region(geography, {"capacity": 80, "shift_hours": 8, "drop_time": 240})


def _generate(config: Testbed, number: int) -> Instance:
    """Draw superlocations from one depot of a generated city, as the authors did from Chicago."""
    if number not in config.numbers():
        raise InputError(f"the generated testbed has instances 1 to {len(config.numbers())}")
    group, scenario = divmod(number - 1, 6)
    size, city = config.sizes[group // config.depots], _city(config.depots, config.seed)
    depot = city.depots.index[group % config.depots]
    stops = city.stops[city.stops["depot"] == depot]
    if len(stops) < size:
        raise InputError(f"a generated depot has {len(stops)} stops, too few for a size of {size}")
    stops = stops.sample(size, random_state=np.random.default_rng([config.seed, number]))
    _, evs, capacity, miles, hours = SCENARIOS[scenario + 1]
    evs = size if evs is None else min(evs, size, -(-evs * size // 50))
    fleet = Fleet(capacity=capacity, shift_hours=hours, evs=evs, cvs=size - evs, ev_range=miles)
    instance = Region(city.network, city.customers, city.depots, stops).instance(depot, fleet)
    instance.name = f"G{number}_N{size}_M{evs}_Q{capacity}_D{miles}_T{hours}"
    return instance


def solve_heuristics(
    instances: Iterable[Instance],
    heuristics: Mapping[str, Any],
    checkpoints: str | Path | None = None,
) -> pd.DataFrame:
    """A row for each instance, method and seed. Solves found in `checkpoints` are not redone."""
    config, rows = Heuristics.parse(heuristics), []
    for instance in instances:
        for method, budget in config.methods.items():
            options = {"method": method, **budget.options(instance.size)}
            runs = [options | {"seed": seed} for seed in range(1, config.seeds + 1)]
            rows += solve_rows(instance, runs, checkpoints, "heuristics")
    return pd.DataFrame(rows).drop(columns="lower_bound", errors="ignore")


def solve_exact(
    instances: Iterable[Instance],
    run: Mapping[str, Any],
    checkpoints: str | Path | None = None,
    starts: Mapping[str, list[Route]] | None = None,
) -> pd.DataFrame:
    """A row for each instance. `run` is one entry of the config's `exact`.

    An instance whose name is in `starts` begins from those routes.
    """
    options = ExactRun.parse(run).model_dump(include={"formulation", "time_limit", "memory_limit"})
    runs = [{"method": "bpc", **options}]
    rows: Rows = []
    for instance in instances:
        start = (starts or {}).get(instance.name)
        rows += solve_rows(instance, runs, checkpoints, "exact", start)
    table = pd.DataFrame(rows or dict.fromkeys(EXACT_COLUMNS, ()))
    return table.drop(columns=["method", "iteration_limit"], errors="ignore")


def solve_rows(
    instance: Instance,
    runs: list[dict[str, Any]],
    checkpoints: str | Path | None,
    kind: str,
    start: list[Route] | None = None,
) -> Rows:
    """A row for each of `runs`, which are options of `solve`. They make one checkpoint."""
    stops, fleet = fingerprint(instance), instance.fleet
    revisions = [revision(run["method"], fleet) for run in runs]
    return rows_once(
        checkpoints,
        kind,
        [revisions, instance.name, stops, fleet_facts(fleet), runs],
        lambda: [_row(solve_once(instance, stops, checkpoints, start, **run)) for run in runs],
    )


def left_open(
    tables: Iterable[str | Path], run: Mapping[str, Any], numbers: Iterable[int]
) -> list[int]:
    """Those of `numbers` that `run` follows up: its `closest` and `widest` by gap in `tables`.

    An instance that has already had this run's time limit is passed over.
    """
    config, earlier = ExactRun.parse(run), read_parts(tables)
    runs, tried = (
        best_runs(earlier),
        earlier["instance"][earlier["time_limit"] == config.time_limit],
    )
    runs = runs[runs["status"].isin(["feasible", "unknown"]) & ~runs["instance"].isin(tried)]
    ranked = runs.sort_values(["gap", "instance"])["instance"].map(instance_number)
    ranked = ranked[ranked.isin(list(numbers))].tolist()
    return ranked[: config.closest] + ranked[config.closest :][::-1][: config.widest]


def _row(plan: Plan) -> dict[str, Any]:
    instance = plan.instance
    return {
        "instance": instance.name,
        "stops": instance.size,
        "scenario": (instance_number(instance.name) - 1) % 6 + 1,
        "status": plan.status,
        "cost": plan.cost,
        "lower_bound": plan.lower_bound,
        **plan.details,
        "data": "synthetic" if instance.name.startswith("G") else "public",
        "routes": json.dumps([route._asdict() for route in plan.routes], separators=(",", ":")),
    }

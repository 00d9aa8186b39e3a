"""What a result depends on, and keeping it so that a stopped job can resume."""

import functools
import hashlib
import json
import platform
import re
from pathlib import Path
from typing import Any

import numpy as np

import reevrp
from reevrp._plan import Plan
from reevrp.engine._kernel import PACKAGE, source_digest
from reevrp.problem._instance import Instance

_SOLVER = "problem/* engine/* _solve heuristics/**/*"
_SOURCES = {
    "heuristics": _SOLVER,
    "exact": f"{_SOLVER} exact/**/*",
    "region": "network/* region/* io/_tntp io/_zones study/jobs/_regional",
    "testbed": "network/* region/* study/jobs/_testbed",
    "scenarios": "_compare _plan study/jobs/_scenarios",
    "cases": "study/jobs/_cases",
    "inputs": "study/jobs/_inputs",
    "analysis": "study/**/*",
}


@functools.cache
def code_digest(*parts: str) -> str:
    """Changes with the source of these parts. Snakemake does not notice an edit to a module."""
    patterns = " ".join(_SOURCES[part] for part in parts).split()
    return source_digest({file for pattern in patterns for file in PACKAGE.glob(f"{pattern}.py")})


def fingerprint(instance: Instance) -> str:
    """A hash of an instance's stops and travel, but not of its fleet or drop time."""
    digest = hashlib.sha256(repr(instance.ids).encode())
    arrays = (instance.distance, instance.time, instance.demand, instance.service_distance)
    for array in (
        *arrays,
        instance.service_time,
        *([] if instance.windows is None else [instance.windows]),
    ):
        digest.update(np.ascontiguousarray(array).data)
    return digest.hexdigest()


def solve_once(instance: Instance, stops: str, folder: str | Path | None, **options: Any) -> Plan:
    """`reevrp.solve`, unless `folder` holds this very solve. `stops` is a `fingerprint`."""
    solver = code_digest("exact" if options.get("method") == "bpc" else "heuristics")
    facts = [solver, stops, repr(instance.fleet), float(instance.drop_time), options]
    name = hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:24]
    path = None if folder is None else Path(folder) / f"{name}.json"
    if path and path.exists():
        return reevrp.read_plan(path, instance)
    plan = reevrp.solve(instance, **options)
    if plan.interrupted:
        raise KeyboardInterrupt
    if plan.cost is not None:
        reached = plan.trace["cost"] <= plan.cost * (1 + 1e-9)
        plan.details["seconds_to_best"] = float(plan.trace["seconds"][reached].min())
    plan.details.update(version=reevrp.__version__, processor=processor())
    if path:
        plan.save(path)
    return plan


@functools.cache
def processor() -> str:
    """The CPU's model name."""
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return model[1] if model else platform.processor() or platform.machine()

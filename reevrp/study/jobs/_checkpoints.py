"""Finished work on disk, from which a stopped study resumes. See docs/workflow.md.

A checkpoint is named by a hash of all that it depends on, so file times play no part. There are two
kinds. Each solve's plan is saved at once, but a region's plans are too large for git. So the rows
of a finished instance or depot are saved as well, and they alone are enough to resume from.
"""

import gzip
import hashlib
import json
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import reevrp
from reevrp._plan import Plan
from reevrp.io._files import atomic, write_text
from reevrp.problem._errors import InputError
from reevrp.problem._instance import Instance
from reevrp.study.jobs._provenance import processor, solver_digest

Rows = list[dict[str, Any]]
NOT_FOR_GIT = "# Single plans, and files that are still being written.\n*.json\n.*.gz\n"


def solve_once(instance: Instance, stops: str, folder: str | Path | None, **options: Any) -> Plan:
    """`reevrp.solve`, unless `folder` holds this very solve. `stops` is a `fingerprint`."""
    solver = solver_digest(options["method"])
    name = _hash([solver, stops, repr(instance.fleet), float(instance.drop_time), options])
    path = None if folder is None else _prepared(folder) / f"{name}.json"
    if path and path.exists():
        return reevrp.read_plan(path, instance)
    plan = reevrp.solve(instance, **options)
    if plan.interrupted:
        raise KeyboardInterrupt
    if plan.cost is not None:
        # The routes get their best vehicles at the end, so the plan may cost less than its trace.
        reached = plan.trace["cost"] <= plan.trace["cost"].min() * (1 + 1e-9)
        plan.details["seconds_to_best"] = float(plan.trace["seconds"][reached].min())
    plan.details.update(version=reevrp.__version__, solver=solver, processor=processor())
    if path:
        plan.save(path)
    return plan


def rows_once(folder: str | Path | None, kind: str, facts: Any, make: Callable[[], Rows]) -> Rows:
    """The rows that `make` gives, unless `folder` holds rows of this `kind` for the same facts."""
    if folder is None:
        return make()
    path = _prepared(folder) / kind / f"{_hash(facts)}.json.gz"
    if not path.exists():
        text = json.dumps(make(), default=lambda numpy_value: numpy_value.item())
        with atomic(path) as partial:
            partial.write_bytes(gzip.compress(text.encode(), mtime=0))
    try:
        return list(json.loads(gzip.decompress(path.read_bytes())))
    except (OSError, EOFError, ValueError, zlib.error):
        raise InputError(f"the checkpoint {path} is damaged; delete it to solve again") from None


def _hash(facts: Any) -> str:
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:24]


def _prepared(folder: str | Path) -> Path:
    if not (Path(folder) / ".gitignore").exists():
        write_text(Path(folder) / ".gitignore", NOT_FOR_GIT)
    return Path(folder)

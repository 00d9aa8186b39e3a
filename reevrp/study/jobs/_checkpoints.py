"""Finished work on disk, from which a stopped study resumes. See docs/workflow.md.

A checkpoint is named by a hash of the instance, the options and the method's revision, so neither
file times nor edits that change no result play a part. There are two kinds. Each solve's plan is
saved at once, but a region's plans are too large for git. So the rows of a finished instance or
depot are saved as well, and they alone are enough to resume from. Each row names its `checkpoint`,
so a published table stands in for the checkpoints that it was made from.
"""

import functools
import gzip
import hashlib
import json
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import reevrp
from reevrp._plan import Plan
from reevrp.engine._revisions import revision
from reevrp.io._files import atomic, write_text
from reevrp.problem._errors import InputError
from reevrp.problem._extensions import extensions
from reevrp.problem._instance import Instance
from reevrp.problem._routes import Route
from reevrp.study._results import publish_files, read_parts
from reevrp.study.jobs._provenance import fleet_facts, origin

Rows = list[dict[str, Any]]
NOT_FOR_GIT = "# Single plans, and files that are still being written.\n*.json\n.*.gz\n"


def solve_once(
    instance: Instance,
    stops: str,
    folder: str | Path | None,
    start: list[Route] | None = None,
    /,
    **options: Any,
) -> Plan:
    """`reevrp.solve`, unless `folder` holds this very solve. `stops` is a `fingerprint`.

    The `start` is no part of its name, or each better plan would void the solve that found it.
    """
    fleet = instance.fleet
    current = revision(options["method"], fleet, bool(extensions(instance)))
    facts = [current, stops, fleet_facts(fleet), float(instance.drop_time), options]
    path = None if folder is None else _prepared(folder) / f"{_hash(facts)}.json"
    if path and path.exists():
        return reevrp.read_plan(path, instance)
    plan = reevrp.solve(instance, start=start, **options)
    if plan.interrupted:
        raise KeyboardInterrupt
    if plan.cost is not None:
        reached = plan.trace["cost"] <= plan.cost * (1 + 1e-9)
        plan.details["seconds_to_best"] = float(plan.trace["seconds"][reached].min())
    plan.details.update(origin(current))
    if path:
        plan.save(path)
    return plan


def rows_once(folder: str | Path | None, kind: str, facts: Any, make: Callable[[], Rows]) -> Rows:
    """The rows that `make` gives, unless `folder` holds rows of this `kind` for the same facts.

    A kind is named after its result table. Rows of "region" are in two more tables.
    """
    name = _hash(facts)

    def named() -> Rows:
        return [row | {"checkpoint": name} for row in make()]

    if folder is None:
        return named()
    for table in [kind, "robustness", "other_search"] if kind == "region" else [kind]:
        copy = Path(folder) / "published" / f"{table}.csv"
        if copy.exists() and (rows := _published(copy, copy.stat().st_mtime_ns).get(name)):
            return [row.copy() for row in rows]
    path = _prepared(folder) / kind / f"{name}.json.gz"
    if not path.exists():
        text = json.dumps(named(), default=lambda numpy_value: numpy_value.item())
        with atomic(path) as partial:
            partial.write_bytes(gzip.compress(text.encode(), mtime=0))
    try:
        return list(json.loads(gzip.decompress(path.read_bytes())))
    except (OSError, EOFError, ValueError, zlib.error):
        raise InputError(f"the checkpoint {path} is damaged; delete it to solve again") from None


def reuse_published(results: str | Path, checkpoints: str | Path) -> None:
    """Let the jobs take the rows of the tables in `results` as solved.

    They read copies beside the checkpoints, so that one folder holds all that is solved.
    """
    copies = Path(checkpoints) / "published"
    write_text(copies / ".gitignore", "*\n")
    publish_files(Path(results).glob("*.csv"), copies)


@functools.lru_cache(2)
def _published(table: Path, modified: int) -> dict[str, Rows]:
    """A table's rows by their checkpoint. Tables of version 0.5 and before name none."""
    rows = read_parts([table]).assign(published=True)
    if "checkpoint" not in rows:
        return {}
    # Two cases of the regional study may have a depot in common.
    rows = rows.drop(columns=["case", "kind", "label"], errors="ignore").drop_duplicates()
    rows = rows.astype(object).where(rows.notna(), None)
    return {str(name): own.to_dict("records") for name, own in rows.groupby("checkpoint")}


def _hash(facts: Any) -> str:
    return hashlib.sha256(json.dumps(facts, sort_keys=True).encode()).hexdigest()[:24]


def _prepared(folder: str | Path) -> Path:
    if not (Path(folder) / ".gitignore").exists():
        write_text(Path(folder) / ".gitignore", NOT_FOR_GIT)
    return Path(folder)

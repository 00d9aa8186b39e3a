"""What the suites share: the shape of their cases, and the public instances by name."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import reevrp
from reevrp import study
from reevrp.io.fetch._sources import load_manifest, retrieve

Rows = list[dict[str, Any]]
Cases = dict[str, Callable[[], Rows]]


def _sources() -> dict[str, Any]:
    """The source of each public file."""
    manifest = load_manifest(Path("data/sources.json"))
    return {file: source for source in manifest.values() for file in source["files"]}


def public_names(prefix: str) -> list[str]:
    """The instances whose names begin so, and that come with a solution."""
    return [file[:-4] for file in _sources() if file.startswith(prefix) and file.endswith(".sol")]


def public_file(name: str) -> Path:
    return retrieve(_sources()[name], [name], "data/downloads")[name]


def load_instance(name: str) -> reevrp.Instance:
    """A VRPLIB instance, or one of the testbed's, such as I301."""
    if f"{name}.vrp" in _sources():
        return reevrp.read_instance(public_file(f"{name}.vrp"))
    return study.load_testbed({"source": "authors", "sizes": [50, 100]}, [int(name[1:])])[0]

"""What a result depends on: the instance, the source, the libraries and the processor."""

import functools
import hashlib
import platform
import re
import shutil
import subprocess
from pathlib import Path
from typing import Any

import numpy as np

import reevrp
from reevrp.engine._kernel import PACKAGE, source_digest
from reevrp.problem._fleet import Fleet
from reevrp.problem._instance import MATRICES, Instance
from reevrp.problem._vehicle import NUMBERS
from reevrp.region import Region


@functools.cache
def code_digest() -> str:
    """Changes with the package's source. Snakemake does not notice an edit to a module."""
    return source_digest(f for f in PACKAGE.rglob("*") if f.suffix in (".py", ".js", ".html"))


def origin(revision: int) -> dict[str, Any]:
    """What a result's row says of the code and the machine that solved it."""
    return {
        "version": reevrp.__version__,
        "solver": code_digest(),
        "processor": processor(),
        "revision": revision,
        "commit": _commit(),
        "lock": _lock(),
    }


@functools.cache
def _commit() -> str | None:
    """The commit of the clone that the package runs from, with a + if the package is edited."""

    def git(*arguments: str) -> str:
        done = subprocess.run(["git", *arguments], cwd=PACKAGE, capture_output=True, text=True)
        return done.stdout.strip()

    if not (PACKAGE.parent / ".git").exists() or not shutil.which("git"):
        return None
    commit = git("rev-parse", "--short=10", "HEAD")
    return f"{commit}+" if git("status", "--porcelain", ".") else commit


@functools.cache
def _lock() -> str | None:
    """A hash of that clone's lock file."""
    lock = PACKAGE.parent / "requirements.lock"
    return source_digest([lock]) if lock.exists() else None


def fingerprint(instance: Instance) -> str:
    """A hash of an instance's stops and travel, but not of its fleet or drop time."""
    digest = hashlib.sha256(repr(instance.ids).encode())
    arrays = (instance.distance, instance.time, instance.demand, instance.service_distance)
    for array in (*arrays, instance.service_time, instance.windows):
        if array is not None:
            digest.update(np.ascontiguousarray(array).data)
    # Only what an instance has counts, so that the hashes of stored results stay as they are.
    for name in (*MATRICES[2:], "_other_loads", "release", "in_zone"):
        if (array := getattr(instance, name)) is not None:
            digest.update(name.encode() + array.tobytes())
    if instance.allowed:
        digest.update(repr({stop: sorted(own) for stop, own in instance.allowed.items()}).encode())
    if traffic := instance.traffic:
        digest.update(repr(traffic).encode())
        digest.update(b"" if traffic.road_class is None else traffic.road_class.tobytes())
    return digest.hexdigest()


def fleet_facts(fleet: Fleet) -> list[Any]:
    """A fleet's unit and the fields that its types are routed by.

    The names of stored checkpoints leave out a field that has its default or the paper's value,
    and so also any field that is added later.
    """
    usual = NUMBERS | {"capacity": 120, "shift_hours": 10, "hour_cost": 0}
    unrouted = ("kwh_per_100", "fuel_per_100", "electric_co2", "fuel_co2", "_derived", "_engine")
    types = [
        {name: x for name, x in vars(v).items() if name not in unrouted and x != usual.get(name)}
        for v in fleet.types
    ]
    return [fleet.unit, *types]


def depot_fingerprint(region: Region, depot: str) -> str:
    """A hash of what a depot's instance is made from. Making the instance takes far longer.

    Each machine builds the region again, so the last digits, which a processor may change, are cut.
    """
    network, stops = region.network, region.stops[region.stops["depot"] == depot]
    facts = [depot, str(region.depots["node"].get(depot))]
    facts += [stops.to_csv(float_format="%.8g"), str(len(network.xy)), str(region.synthetic)]
    digest = hashlib.sha256(repr(facts).encode())
    for array in (network.tails, network.heads, network.metres, network.seconds):
        digest.update(np.ascontiguousarray(array, np.float32).data)
    return digest.hexdigest()


@functools.cache
def processor() -> str:
    """The CPU's model name."""
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return model[1] if model else platform.processor() or platform.machine()

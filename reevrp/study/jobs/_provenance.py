"""What a result depends on: the source, the instance and the processor."""

import functools
import hashlib
import platform
import re
from pathlib import Path

import numpy as np

from reevrp.engine._kernel import PACKAGE, source_digest
from reevrp.problem._instance import Instance
from reevrp.region import Region

_SOLVER = "problem/* engine/* _solve heuristics/**/*"
_SOURCES = {
    "heuristics": _SOLVER,
    "exact": f"{_SOLVER} exact/**/*",
    "region": "network/* region/* io/formats/_tntp io/formats/_zones study/jobs/_regional",
    "matrices": "network/* region/_region",
    "testbed": "network/* region/* study/jobs/_testbed",
    "to_optimum": "study/jobs/_optimum",
    "scenarios": "decision/_sweep _plan study/jobs/_scenarios",
    "cases": "study/jobs/_cases",
    "inputs": "study/jobs/_inputs",
    "analysis": "study/**/*",
}


@functools.cache
def code_digest(*parts: str) -> str:
    """Changes with the source of these parts. Snakemake does not notice an edit to a module."""
    patterns = " ".join(_SOURCES[part] for part in parts).split()
    return source_digest({file for pattern in patterns for file in PACKAGE.glob(f"{pattern}.py")})


def solver_digest(method: str) -> str:
    """Changes with the source of this method of `solve`."""
    return code_digest("exact" if method == "bpc" else "heuristics")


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


def depot_fingerprint(region: Region, depot: str) -> str:
    """A hash of what a depot's instance is made from. Making the instance takes far longer.

    Each machine builds the region again, so the last digits, which a processor may change, are cut.
    """
    network, stops = region.network, region.stops[region.stops["depot"] == depot]
    facts = [code_digest("matrices"), depot, str(region.depots["node"].get(depot))]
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

"""What the suites share: the shape of their cases, and the public instances by name."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import vrplib
import yaml

import reevrp
from reevrp import study
from reevrp.io.fetch._sources import load_manifest, retrieve

Rows = list[dict[str, Any]]
Cases = dict[str, Callable[[], Rows]]


def _sources() -> dict[str, Any]:
    """The source of each public file."""
    manifest = load_manifest(Path("data/sources.json"))
    return {file: source for source in manifest.values() for file in source["files"]}


def public_names(prefix: str, folder: str | None = None) -> list[str]:
    """The instances whose names begin so, and that come with a solution."""
    files = (file for file, source in _sources().items() if folder in (None, source["folder"]))
    return [file[:-4] for file in files if file.startswith(prefix) and file.endswith(".sol")]


def public_file(name: str) -> Path:
    return retrieve(_sources()[name], [name], "data/downloads")[name]


def best_known(name: str) -> float:
    return float(vrplib.read_solution(public_file(f"{name}.sol"))["cost"])


def load_instance(name: str) -> reevrp.Instance:
    """A VRPLIB instance, or one of the testbed's, such as I301."""
    if f"{name}.vrp" in _sources():
        return reevrp.read_instance(public_file(f"{name}.vrp"))
    return study.load_testbed({"source": "authors", "sizes": [50, 100]}, [int(name[1:])])[0]


def regional_depot(stops: int, **geography: Any) -> reevrp.Instance:
    """The depot nearest to this size, in the study's region with these keys changed."""
    usual = yaml.safe_load(Path("config/full.yaml").read_text())["geography"]
    region = study.build_region(usual | geography)
    depot = (region.stops.groupby("depot").size() - stops).abs().idxmin()
    return region.instance(depot, reevrp.Fleet(evs=25))


def usual_depot() -> reevrp.Instance:
    return regional_depot(1345)


def large_depot() -> reevrp.Instance:
    """One provider's customers are shared among four depots."""
    return regional_depot(3700, customers=234_000, providers={"USPS": {"share": 39, "depots": 4}})


DEPOTS = {"Usual depot": usual_depot, "Large depot": large_depot}


def amazon_station(station: str, fleet: reevrp.Fleet, windows: bool = False) -> reevrp.Instance:
    """By volume in cm³, on straight lines at 20 mph."""
    packages, depots, _ = study.load_day("amazon-day", "data", "data/downloads")
    names = ["dropoff_node_id", "dropoff_long", "dropoff_lat", "demand", "service_duration"]
    names += ["dropoff_tw_start", "dropoff_tw_end"] if windows else []
    clock: Any = {"depot_hours": "8:00-22:00", "time_zone": "America/Chicago", "table_zone": "UTC"}
    return reevrp.read_stops(
        packages.loc[packages["depot_id"] == station, names],
        fleet,
        columns={"id": "dropoff_node_id", "service_seconds": "service_duration"},
        add_up=True,
        depot=depots.set_index("depot_id").loc[station],
        detour=1.3,
        speed=20,
        **(clock if windows else {}),
    )

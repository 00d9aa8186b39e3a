"""The steps of `reevrp.region`, taken as a config says."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from reevrp import region
from reevrp.io.fetch._sources import load_manifest, retrieve
from reevrp.problem._errors import InputError
from reevrp.problem._units import METRES
from reevrp.region._depots import snap_depots
from reevrp.study._config import Geography, Households, Scenarios, Tntp


def network_files(tntp: Tntp, data: str | Path, downloads: str | Path) -> dict[str, Path]:
    """The network's files by their role, retrieved if they are public ones."""
    return _files(tntp, ("net", "nodes", "flow"), data, downloads)


def zone_files(zones: Households, data: str | Path, downloads: str | Path) -> dict[str, Path]:
    """The zones' `shapes` and `table`, retrieved if they are public ones."""
    return _files(zones, ("shapes", "table"), data, downloads)


def _files(
    section: Tntp | Households, roles: tuple[str, ...], data: str | Path, downloads: str | Path
) -> dict[str, Path]:
    names = {role: name for role in roles if (name := getattr(section, role))}
    if section.source is None:
        return {role: Path(name) for role, name in names.items()}
    sources = load_manifest(Path(data) / "sources.json")
    if section.source not in sources:
        known = ", ".join(sources)
        raise InputError(f"the manifest has no source {section.source!r}, only {known}")
    source = sources[section.source]
    # A shapefile is several files with one stem.
    stems = {Path(name).stem for name in names.values() if name.endswith(".shp")}
    beside = [name for name in source["files"] if Path(name).stem in stems]
    paths = retrieve(source, {*names.values(), *beside}, downloads)
    return {role: paths[name] for role, name in names.items()}


def build_region(
    geography: Mapping[str, Any],
    limits: Mapping[str, float] | None = None,
    *,
    data: str | Path = "data",
    downloads: str | Path = "data/downloads",
) -> region.Region:
    """Draw customers, place depots, assign the one to the other, and gather superlocations.

    `geography` is that section of the config. `limits` are the `capacity`, `shift_hours` and
    `drop_time` that every superlocation must fit; by default those of the paper's scenarios.
    """
    config = Geography.parse(geography)
    network = _network(config, data, downloads)
    depots = _depots(config, network)
    if config.longest_segment_miles is not None:
        network = network.cut(config.longest_segment_miles * METRES["mi"])
    customers = _customers(config, network, data, downloads)
    customers["depot"] = region.assign_customers(
        network, customers, depots, capacity_factor=config.depot_capacity_factor
    )
    stops, customers["stop"] = region.gather_superlocations(
        network,
        customers,
        depots,
        local_mph=config.local_mph,
        local_detour=config.local_detour,
        service=config.service,
        **(limits or Scenarios().tightest()),
    )
    if config.extra_drop_minutes is not None and "drops" in stops:
        extra = stops.pop("drops") - stops["packages"]
        stops["driving_time"] += 60 * config.extra_drop_minutes * extra
    return region.Region(network, customers, depots, stops, synthetic=config.tntp is None)


def _network(config: Geography, data: str | Path, downloads: str | Path) -> region.Network:
    if config.tntp is None:
        return region.generate_city(**config.city.model_dump(), seed=config.seed)
    files = network_files(config.tntp, data, downloads)
    options = config.tntp.model_dump(exclude={"source", "net", "nodes", "flow"})
    return region.read_tntp(files["net"], files["nodes"], files.get("flow"), **options).flattened()


def _depots(config: Geography, network: region.Network) -> pd.DataFrame:
    counts = {name: provider.depots for name, provider in config.providers.items()}
    if config.depot_sites is None:
        depots = region.place_depots(network, counts, seed=config.seed)
    else:
        depots = region.read_depots(network, config.depot_sites)
    if config.known_sites is not None:
        known = region.read_depots(network, config.known_sites)
        others = depots[~depots["provider"].isin(known["provider"])]
        depots = snap_depots(network, pd.concat([known, others], ignore_index=True))
    if (listed := depots["provider"].value_counts().to_dict()) != counts:
        source = config.known_sites or config.depot_sites
        raise InputError(f"{source} lists the depots {listed}, the config {counts}")
    return depots


def _customers(
    config: Geography, network: region.Network, data: str | Path, downloads: str | Path
) -> pd.DataFrame:
    shares = {name: provider.share for name, provider in config.providers.items()}
    where: dict[str, Any] = {"zone_radius": config.zone_radius}
    if config.zones is not None:
        options = config.zones.model_dump(include={"weight", "zone_id", "crs"})
        files = zone_files(config.zones, data, downloads)
        zones = region.read_zones(files["shapes"], table=files.get("table"), **options)
        where = {"zones": zones, "max_road_km": config.zones.max_road_km}
    return region.draw_customers(network, config.customers, shares, seed=config.seed, **where)

"""The steps of `reevrp.region`, taken as a config says."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from reevrp import region
from reevrp._errors import InputError
from reevrp.io._sources import load_manifest, retrieve
from reevrp.study._config import Geography, Scenarios, Tntp


def network_files(tntp: Tntp, data: str | Path, downloads: str | Path) -> dict[str, Path]:
    """The network's files by their role, retrieved if they are public ones."""
    names = {role: name for role in ("net", "nodes", "flow") if (name := getattr(tntp, role))}
    if tntp.source is None:
        return {role: Path(name) for role, name in names.items()}
    sources = load_manifest(Path(data) / "sources.json")
    if tntp.source not in sources:
        raise InputError(f"the manifest has no source {tntp.source!r}, only {', '.join(sources)}")
    paths = retrieve(sources[tntp.source], names.values(), downloads)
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
    if config.tntp is None:
        network = region.generate_city(**config.city.model_dump(), seed=config.seed)
    else:
        files = network_files(config.tntp, data, downloads)
        options = config.tntp.model_dump(exclude={"source", "net", "nodes", "flow"})
        network = region.read_tntp(files["net"], files["nodes"], files.get("flow"), **options)
        network = network.flattened()
    shares = {name: provider.share for name, provider in config.providers.items()}
    counts = {name: provider.depots for name, provider in config.providers.items()}
    customers = region.draw_customers(
        network, config.customers, shares, zone_radius=config.zone_radius, seed=config.seed
    )
    if config.depot_sites is None:
        depots = region.place_depots(network, counts, seed=config.seed)
    else:
        depots = region.read_depots(network, config.depot_sites)
        if (listed := depots["provider"].value_counts().to_dict()) != counts:
            raise InputError(f"{config.depot_sites} lists the depots {listed}, the config {counts}")
    customers["depot"] = region.assign_customers(
        network, customers, depots, capacity_factor=config.depot_capacity_factor
    )
    stops, customers["stop"] = region.gather_superlocations(
        network, customers, depots, local_mph=config.local_mph, **(limits or Scenarios().tightest())
    )
    return region.Region(network, customers, depots, stops, synthetic=config.tntp is None)

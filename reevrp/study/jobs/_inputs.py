"""A region's inputs and the testbed's, measured in the same way."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import chain, combinations

import numpy as np
import pandas as pd

import reevrp
from reevrp.network._paths import quickest_paths, road_graph
from reevrp.problem._instance import Instance
from reevrp.problem._units import METRES
from reevrp.region import Region

PERCENTILES = np.arange(101)


def measure_inputs(
    region: Region, testbed: Iterable[Instance], trials: Iterable[tuple[str, Region]] = ()
) -> pd.DataFrame:
    """The mean, deviation and percentiles of each input, in the testbed and in the region.

    The testbed takes equally many stops from each depot, so depots weigh equally on both sides.
    `trials` are further regions, each with the name that is its `source` in the table.
    """
    by_depot = defaultdict(list)
    for instance in testbed:
        home = () if instance.coordinates is None else tuple(instance.coordinates[0])
        by_depot[instance.ids[0], home].append(instance)
    theirs = [pd.concat(map(_sampled_stops, samples)) for samples in by_depot.values()]
    estimates = [estimate_size([set(i.ids[1:]) for i in group]) for group in by_depot.values()]
    tables = {"testbed": _statistics(theirs, estimates)}
    for name, own in chain([("region", region)], trials):
        ours = _regional_stops(own, instance.drop_time)
        tables[name] = _statistics(ours, [len(stops) for stops in ours])
    table = pd.concat(tables, names=["source", "statistic"]).reset_index()
    made_up = region.synthetic or instance.name.startswith("G")
    data = "synthetic" if made_up else "public"
    return table.round(2).assign(version=reevrp.__version__, data=data)


def estimate_size(samples: list[set[str]]) -> float:
    """How many stops the samples were drawn from, by capture and recapture.

    Two samples of a and b stops out of n share ab/n on average. NaN if no stop is shared.
    """
    pairs = list(combinations(samples, 2))
    shared = sum(len(a & b) for a, b in pairs)
    return sum(len(a) * len(b) for a, b in pairs) / shared if shared else np.nan


def _sampled_stops(instance: Instance) -> pd.DataFrame:
    at_stops = (instance.demand, instance.service_distance, instance.service_time)
    return _stops(*(values[1:] for values in (*at_stops, instance.distance[0], instance.time[0])))


def _regional_stops(region: Region, drop_time: float) -> list[pd.DataFrame]:
    graph, tables = road_graph(region.network, midpoints=True), []
    for depot, stops in region.stops.groupby("depot"):
        middles = len(region.network.xy) + stops["segment"].to_numpy()
        metres, seconds = quickest_paths(graph, np.array([region.depots["node"][depot]]), middles)
        service = stops["driving_time"] + drop_time * stops.get("drops", stops["packages"])
        tables.append(
            _stops(stops["packages"], stops["service_distance"], service, metres[0], seconds[0])
        )
    return tables


def _stops(*values: Iterable[float]) -> pd.DataFrame:
    packages, inside, service, metres, seconds = (pd.Series(np.asarray(x)) for x in values)
    return pd.DataFrame(
        {
            "packages": packages,
            "inside_km": inside / 1000,
            "service_minutes": service / 60,
            "depot_km": metres / 1000,
            "road_mph": metres / METRES["mi"] / (seconds / 3600),
        }
    )


def _statistics(depots: list[pd.DataFrame], sizes: Iterable[float]) -> pd.DataFrame:
    weights = np.concatenate([np.full(len(stops), 1 / len(stops)) for stops in depots])
    columns = {name: _spread(x.to_numpy(), weights) for name, x in pd.concat(depots).items()}
    counts = np.array(list(sizes), float)
    columns["stops"] = _spread(counts, np.ones(len(counts)))
    return pd.DataFrame(columns, ["mean", "deviation", *(f"p{p}" for p in PERCENTILES)])


def _spread(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    known = np.isfinite(values)
    if not known.any():
        return np.full(2 + len(PERCENTILES), np.nan)
    values, weights = values[known], weights[known]
    mean = np.average(values, weights=weights)
    deviation = np.sqrt(np.average((values - mean) ** 2, weights=weights))
    percentiles = np.percentile(values, PERCENTILES, weights=weights, method="inverted_cdf")
    return np.array([mean, deviation, *percentiles])

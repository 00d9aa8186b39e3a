"""The paper's future work, on the region: managing the battery, a zero-emission zone, traffic."""

import dataclasses
import functools
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from reevrp._plan import Plan
from reevrp.engine._kernel import Array
from reevrp.engine._revisions import FUTURE_WORK, revision
from reevrp.network._paths import quickest_paths, road_graph
from reevrp.problem._check import driven
from reevrp.problem._costs import energy_cost
from reevrp.problem._errors import InputError
from reevrp.problem._fleet import Fleet, with_types
from reevrp.problem._instance import Instance
from reevrp.problem._routes import Tour
from reevrp.problem._traffic import Traffic
from reevrp.problem._units import METRES, within
from reevrp.problem._vehicle import VehicleType, by_road
from reevrp.region import Region
from reevrp.study._config import Baseline, EnergyPrices, FutureWork, RegionSearch
from reevrp.study.jobs._checkpoints import Rows, rows_once, solve_once
from reevrp.study.jobs._provenance import depot_fingerprint, fingerprint, fleet_facts
from reevrp.study.jobs._road_load import road_factors

RANGES = (10, 20, 33, 45, 60, 80, 100)
"""The miles of range at which the two ways of using a battery are priced, on the same routes."""
_ARRAYS = ["name", "ids", "distance", "time", "demand", "service_time", "service_distance", "fleet"]


@dataclasses.dataclass(frozen=True)
class _Depot:
    """One depot with the baseline's fleet, and how to solve its variants."""

    region: Region
    name: str
    fleet: Fleet
    drop_time: float
    config: FutureWork
    search: RegionSearch
    checkpoints: str | Path | None

    @functools.cached_property
    def instance(self) -> Instance:
        return self.region.instance(self.name, self.fleet, self.drop_time)

    @property
    def segments(self) -> Array:
        return self.region.stops["segment"][self.region.stops["depot"] == self.name].to_numpy()

    def changed(self, **arguments: Any) -> Instance:
        return Instance(**{name: getattr(self.instance, name) for name in _ARRAYS} | arguments)

    def paths(self, **links: Array) -> tuple[Array, Array]:
        """The metres and seconds between its locations, if the links had these."""
        network = dataclasses.replace(self.region.network, **links)  # type: ignore[arg-type]
        nodes = np.append(self.region.depots["node"][self.name], len(network.xy) + self.segments)
        return quickest_paths(road_graph(network, midpoints=True), nodes, nodes)

    def solve(self, instance: Instance) -> Plan:
        options = self.search.budget.options(instance.size) | {"seed": self.search.seed}
        stops = fingerprint(instance)
        return solve_once(
            instance, stops, self.checkpoints, method="lns", leave_out=True, **options
        )


def solve_future(
    region: Region,
    question: str,
    *,
    future_work: Mapping[str, Any],
    baseline: Mapping[str, Any],
    energy: Mapping[str, Any],
    search: Mapping[str, Any],
    checkpoints: str | Path | None = None,
) -> pd.DataFrame:
    """A row for each depot and case of "battery", "zone" or "traffic", by sections of the config.

    The zone is studied at every depot that has a stop in it. The cases take several forms of `lns`,
    so the table has a revision of its own.
    """
    if question not in QUESTIONS:
        raise InputError(f"question must be one of {', '.join(QUESTIONS)}, not {question!r}")
    config, base, effort = (
        FutureWork.parse(future_work),
        Baseline.parse(baseline),
        RegionSearch.parse(search),
    )
    limits = {"capacity": base.capacity, "shift_hours": base.shift_hours}
    fleet = EnergyPrices.parse(energy).fleet(evs=base.evs, ev_range=base.reev_range, **limits)
    names = region.stops["depot"].unique()[:: config.every]
    if question == "zone":
        inside = _in_zone(region, config, region.network.midpoints[region.stops["segment"]])
        names = region.stops["depot"][inside].unique()
        if not len(names):
            raise InputError("in the config, future_work.zone covers no stop")
    rows = []
    for name in names:
        depot = _Depot(region, name, fleet, 60 * base.drop_minutes, config, effort, checkpoints)
        facts = [FUTURE_WORK, revision("lns", fleet), question, depot_fingerprint(region, name)]
        facts += [fleet_facts(fleet), *(part.model_dump() for part in (base, config, effort))]
        rows += rows_once(
            checkpoints, "future_work", facts, functools.partial(_rows, depot, question)
        )
    table = pd.DataFrame(rows).assign(revision=FUTURE_WORK)
    return table.drop(columns=["seconds_to_best", "iteration_limit"], errors="ignore")


def _rows(depot: _Depot, question: str) -> Rows:
    about = {"question": question, "depot": depot.name, "stops": depot.instance.size}
    about["data"] = "synthetic" if depot.region.synthetic else "public"
    return [
        about | {"status": plan.status} | plan.summary() | own | plan.details
        for plan, own in QUESTIONS[question](depot)
    ]


Cases = Iterator[tuple[Plan, dict[str, Any]]]


def _battery(depot: _Depot) -> Cases:
    """With an extender that only makes electricity, and with one that drives the wheels."""
    network, factors, (reev, cv) = depot.region.network, road_factors(), depot.fleet.types
    is_fast = network.metres >= depot.config.fast_mph * METRES["mi"] / 3600 * network.seconds
    fast = depot.paths(metres=network.metres * is_fast)[0]
    cv = dataclasses.replace(cv, fuel_by_road=dict(factors["engine"]))
    for extender, source in {"series": "motor", "direct": "engine"}.items():
        motor, fuel = dict(factors["motor"]), dict(factors[source])
        own = dataclasses.replace(reev, electric_by_road=motor, fuel_by_road=fuel)
        fleet = with_types(depot.fleet, [own, cv])
        plan = depot.solve(depot.changed(fleet=fleet, fast_distance=fast))
        tours = [tour for v, tour in driven(plan.instance, plan.routes) if v.powertrain == "reev"]
        for miles in RANGES:
            vehicle = dataclasses.replace(own, ev_range=miles)
            managed = sum(energy_cost(fleet, vehicle, tour.totals(vehicle)) for tour in tours)
            first = sum(battery_first(vehicle, tour) for tour in tours)
            yield (
                plan,
                {
                    "extender": extender,
                    "ev_range": miles,
                    "managed": managed,
                    "battery_first": first,
                },
            )


def battery_first(vehicle: VehicleType, tour: Tour) -> float:
    """The energy cost if the battery is used until it is empty. A leg's roads are evenly mixed."""
    miles = np.array([leg.roads for leg in tour.legs(vehicle)[0]]) / METRES["mi"]
    takes, burns = miles @ by_road(vehicle.electric_by_road), miles @ by_road(vehicle.fuel_by_road)
    spent = np.diff(np.minimum(takes.cumsum(), vehicle.ev_range), prepend=0)
    on_fuel = 1 - np.divide(spent, takes, out=np.ones(len(takes)), where=takes > 0)
    return float(vehicle.electric_cost * spent.sum() + vehicle.extender_cost * burns @ on_fuel)


def _in_zone(region: Region, config: FutureWork, xy: Array) -> Array:
    given = config.zone.centre
    mean = region.customers[["x", "y"]].mean().to_numpy()
    centre = mean if given is None else region.network.from_source(np.array(given))
    return np.asarray(np.linalg.norm(xy - centre, axis=1) <= 1000 * config.zone.radius_km)


def _zone(depot: _Depot) -> Cases:
    """A road is in the zone if its middle is. The cases without the zone have the longest range."""
    region, network, zone = depot.region, depot.region.network, depot.config.zone
    links = _in_zone(
        region, depot.config, (network.xy[network.tails] + network.xy[network.heads]) / 2
    )
    inside = _in_zone(region, depot.config, np.asarray(depot.instance.coordinates))
    metres, seconds = depot.paths(seconds=np.where(links, np.inf, network.seconds))
    detours = {"detour_distance": metres, "detour_time": seconds}
    zoned = depot.changed(
        zone_distance=depot.paths(metres=network.metres * links)[0], in_zone=inside, **detours
    )
    packages = {"in_zone": depot.instance.demand[inside].sum(), "depot_in_zone": bool(inside[0])}
    for kind, ranges in {"reev": zone.reev_range, "bev": zone.bev_range}.items():
        for has_zone, miles in [(False, max(ranges)), *((True, miles) for miles in ranges)]:
            fleet = {
                "evs": zoned.size,
                "ev_type": kind,
                "ev_range": miles,
                "ev_fixed_cost": zone.ev_fixed_cost,
            }
            plan = depot.solve((zoned if has_zone else depot.instance).replace(**fleet))
            lost = np.isin(zoned.ids, list(plan.left_out))
            case = {"zone": has_zone, "ev_type": kind, "ev_range": miles}
            yield plan, case | packages | {"unserved": zoned.demand[lost].sum()}


def _traffic(depot: _Depot) -> Cases:
    """Planned at the mean speed of the depot's hours and driven in traffic, or planned for it."""
    config, plain = depot.config, depot.instance
    starts, depth = 3600 * np.array(list(config.rush)), np.array(list(config.rush.values()))
    hours = [3600 * np.array(config.hours), *[(math.nan, math.nan)] * plain.size]
    minutes = np.arange(3600 * config.hours[0], 3600 * config.hours[1], 60)
    for peak in config.peak_speeds:
        speeds = 1 - depth * (1 - peak)
        busy = depot.changed(traffic=Traffic(starts, speeds), windows=hours)
        mean = np.r_[1, speeds][np.searchsorted(starts, minutes, "right")].mean()
        even = depot.changed(time=plain.time / mean)
        for planned, instance in {"mean speed": even, "traffic": busy}.items():
            for evs in (0, depot.fleet.evs):
                plan = depot.solve(instance.replace(evs=evs))
                pairs = driven(busy.replace(evs=evs), plan.routes)
                seconds = np.array([tour.totals(vehicle).seconds for vehicle, tour in pairs])
                shift = 3600 * depot.fleet.shift_hours
                over = seconds[~within(seconds, shift)] - shift
                case = {"peak_speed": peak, "planned_for": planned, "evs": evs}
                yield (
                    plan,
                    case
                    | {
                        "overruns": len(over),
                        "overrun_minutes": over.sum() / 60,
                        "left_out": len(plan.left_out),
                    },
                )


QUESTIONS = {"battery": _battery, "zone": _zone, "traffic": _traffic}

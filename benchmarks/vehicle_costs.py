"""Whether `lns` gives up vehicles that do not pay: an unlimited fleet beside limited ones."""

import dataclasses
import functools

import pandas as pd
import pyvrp
import pyvrp_peer
from cases import Cases, Rows, amazon_station, public_file, public_names

import reevrp

SECONDS = 10
VAN = reevrp.VehicleType(
    "van",
    "cv",
    capacity=3_300_000,
    shift_hours=10,
    diesel_cost=3.36 / 9,
    fixed_cost=150,
    hour_cost=25,
)
FIXED_COST = 10_000
"""Of a vehicle of Gehring and Homberger, which is many times the length of a route."""


def _compare(instance: reevrp.Instance, model: pyvrp.ProblemData) -> Rows:
    """The limited fleets have as many vehicles as the unlimited one used, and one fewer."""
    free = reevrp.solve(instance, time_limit=SECONDS)
    plans = {"unlimited": free} | {
        f"{count} vehicles": reevrp.solve(instance.replace(count=count), time_limit=SECONDS)
        for count in (len(free.routes), len(free.routes) - 1)
    }
    rows = [{"fleet": name, "cost": p.cost, "vehicles": len(p.routes)} for name, p in plans.items()]
    found = [cost for _, cost in pyvrp_peer.solve(instance, model, SECONDS, 1)]
    rows.append({"fleet": "PyVRP", "cost": min(found, default=None)})
    return [row | {"stops": instance.size, "seconds": SECONDS} for row in rows]


def vehicle_costs() -> Cases:
    def station(name: str, windows: bool) -> Rows:
        instance = amazon_station(name, reevrp.Fleet(types=[VAN]), windows)
        return _compare(instance, pyvrp_peer.exact_model(instance))

    def vrptw(name: str) -> Rows:
        path = public_file(f"{name}.vrp")
        instance, model = reevrp.read_instance(path, round_distances=False), pyvrp_peer.read(path)
        types = [vehicle.replace(fixed_cost=1000 * FIXED_COST) for vehicle in model.vehicle_types()]
        truck = dataclasses.replace(instance.fleet.types[-1], fixed_cost=FIXED_COST, count=None)
        instance = instance.replace(fleet=reevrp.Fleet(types=[truck], unit=instance.fleet.unit))
        return _compare(instance, model.replace(vehicle_types=types))

    cases: Cases = {
        name + ", windows" * windows: functools.partial(station, name, windows)
        for name, windows in [
            ("DCH1", False),
            ("DCH1", True),
            ("DCH2", True),
            ("DCH3", False),
            ("DCH4", True),
        ]
    }
    return cases | {name: functools.partial(vrptw, name) for name in public_names("", "vrptw")}


def vehicle_costs_table(runs: pd.DataFrame) -> pd.DataFrame:
    """The unlimited fleet's cost over that of each rival, where that rival found a plan."""
    costs = runs.pivot(index="case", columns="fleet", values="cost")
    limited = costs.drop(columns=["unlimited", "PyVRP"]).min(axis=1)
    rivals = pd.DataFrame({"The better limited fleet": limited, "PyVRP": costs["PyVRP"]})
    ratios = rivals.rdiv(costs["unlimited"], axis=0).agg(["mean", "min", "max"])
    table = ratios.set_axis(["Mean ratio", "Least", "Most"]).T.map("{:.4f}".format)
    table["It found a plan"] = rivals.count().map(f"{{}}/{len(costs)}".format)
    return table.reset_index(names="Against")

"""`bpc` beside VRPSolverEasy, the paper's engine with CLP, on all-CV testbed instances.

    python benchmarks/exact_peer.py --depots 1 2 3 --out exact_peer.csv

Needs the `peers` extra. Both get one core and the same limit. The peer is also given a first
upper bound from `lns`, off its clock, as the paper gave it one from ITS.
"""

import argparse
import json
import math
import subprocess
import sys
import time
from typing import Any

import pandas as pd

import reevrp
from reevrp import study


def peer_process() -> None:
    """Solve the problem on standard input. The engine runs apart, as it may abort or overrun."""
    from VRPSolverEasy.src import solver

    data, model = json.load(sys.stdin), solver.Model()
    shift, places = data["shift"], range(len(data["demand"]))
    model.add_vehicle_type(
        1, 0, 0, capacity=data["capacity"], max_number=len(places), var_cost_dist=1, tw_end=shift
    )
    model.add_depot(0, tw_end=shift)
    for stop in places[1:]:
        service = data["service"][stop]
        model.add_customer(stop, demand=data["demand"][stop], service_time=service, tw_end=shift)
    for i in places:
        for j in (j for j in places if j != i):
            arc = {"distance": data["cost"][i][j], "time": data["time"][i][j]}
            model.add_link(i, j, is_directed=True, **arc)
    model.set_parameters(time_limit=data["limit"], upper_bound=data["upper"], print_level=-2)
    began = time.perf_counter()
    model.solve()
    tours = [[stop for stop in route.point_ids if stop] for route in model.solution.routes]
    bound = getattr(getattr(model, "statistics", None), "best_lb", None)
    answer = {"status": model.status, "tours": tours, "bound": bound}
    print("\n" + json.dumps(answer | {"seconds": time.perf_counter() - began}))


def peer(instance: reevrp.Instance, limit: float) -> dict[str, Any]:
    """The peer's result, with its plan re-costed by our checker."""
    fleet, cost = instance.fleet, reevrp.solve(instance, iterations=150_000).cost or math.inf
    arcs = (instance.distance + instance.service_distance) * fleet.diesel_cost / 1609.34
    data = {"cost": arcs.tolist(), "time": instance.time.tolist(), "capacity": int(fleet.capacity)}
    data |= {"service": instance.service_time.tolist(), "shift": 3600 * fleet.shift_hours}
    data |= {"demand": instance.demand.astype(int).tolist(), "limit": limit, "upper": cost + 0.01}
    command = [sys.executable, __file__, "--peer"]
    done = subprocess.run(command, input=json.dumps(data), capture_output=True, text=True)
    if done.returncode:
        failure = {"lower_bound": math.nan, "seconds": math.nan, "exit_status": done.returncode}
        return {"proved": False, "cost": cost, **failure}
    answer = json.loads(done.stdout.splitlines()[-1])
    if answer["tours"]:
        named = [tuple(instance.ids[stop] for stop in tour) for tour in answer["tours"]]
        cost = min(cost, reevrp.check(instance, [reevrp.Route("cv", stops) for stops in named]))
    proved = answer["status"] in (0, 2)  # optimal, or nothing better than the first bound
    bound = cost if proved else answer["bound"]
    return {"proved": proved, "cost": cost, "lower_bound": bound, "seconds": answer["seconds"]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--depots", type=int, nargs="+", default=range(1, 26))
    parser.add_argument("--stops", type=int, choices=[25, 50, 100], default=50)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--out")
    options, rows = parser.parse_args(), []
    first = 150 * [25, 50, 100].index(options.stops)
    numbers = [first + 6 * (depot - 1) + 3 for depot in options.depots]
    for instance in study.load_testbed({"source": "authors", "sizes": [options.stops]}, numbers):
        plan = reevrp.solve(instance, "bpc", time_limit=options.time_limit)
        ours = {"proved": plan.status == "optimal", "cost": plan.cost}
        ours |= {"lower_bound": plan.lower_bound, "seconds": plan.details["seconds"]}
        for name, row in (("bpc", ours), ("VRPSolverEasy", peer(instance, options.time_limit))):
            rows.append({"instance": instance.name, "solver": name, **row})
        study.write_results(pd.DataFrame(rows).round(4), options.out)
    table = pd.DataFrame(rows).eval("gap = 100 * (1 - lower_bound / cost)")
    finished = table[table.groupby("instance")["seconds"].transform("count") == 2]
    totals = finished.groupby("solver").agg({"proved": "sum", "gap": "mean", "seconds": "sum"})
    print(table.round(2).to_string(index=False), totals.round(2), sep="\n\n")
    print(
        f"Time, peer over ours: {totals['seconds']['VRPSolverEasy'] / totals['seconds']['bpc']:.1f}"
    )


if __name__ == "__main__":
    peer_process() if "--peer" in sys.argv else main()

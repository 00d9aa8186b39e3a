"""All-CV instances in VRPSolverEasy 0.1.3, the paper's engine with CLP in place of CPLEX."""

import json
import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import reevrp

SETTINGS = {
    "RCSPdynamicBucketSteps": 0,
    "MaxNbOfStagesInColGenProcedure": 3,
    "colGenSubProbSolMode": 3,
    "MipSolverMultiThread": 1,
    "ApplyStrongBranchingEvaluation": "true",
    "RCSPrankOneCutsMemoryType": 1,
    "RCSPmaxNumOfLabelsInEnumeration": 200_000,
    "solverName": "CLP_SOLVER",
    "masterSolMode": 1,
    "RCSPmaxNumOfEnumSolutionsForMIP": 0,
    "MaxTimeForRestrictedMasterIpHeur": 0,
    "relOptimalityGapTolerance": 1e-7,
    "DEFAULTPRINTLEVEL": -2,
}
"""The first avoids a crash in the engine. A config file displaces VRPSolverEasy's own choices,
so the rest state them again, with the arc memory that it picks for routes of over 12 stops."""


def _serve() -> None:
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
    settings = SETTINGS | {"GlobalTimeLimit": math.ceil(data["limit"])}
    Path("bc.cfg").write_text("".join(f"{key} = {value}\n" for key, value in settings.items()))
    model.set_parameters(data["limit"], data["upper"], config_file="bc.cfg", print_level=-2)
    began = time.perf_counter()
    model.solve()
    tours = [[stop for stop in route.point_ids if stop] for route in model.solution.routes]
    bound = getattr(getattr(model, "statistics", None), "best_lb", None)
    answer = {"status": model.status, "tours": tours, "bound": bound}
    print("\n" + json.dumps(answer | {"seconds": time.perf_counter() - began}))


def solve(instance: reevrp.Instance, limit: float) -> dict[str, Any]:
    """The peer's result, with its plan re-costed by our checker.

    It is given a first upper bound from `lns`, off its clock, as the paper gave it one from ITS.
    """
    fleet, cost = instance.fleet, reevrp.solve(instance, iterations=300_000).cost or math.inf
    arcs = (instance.distance + instance.service_distance) * fleet.diesel_cost / 1609.34
    data = {"cost": arcs.tolist(), "time": instance.time.tolist(), "capacity": int(fleet.capacity)}
    data |= {"service": instance.service_time.tolist(), "shift": 3600 * fleet.shift_hours}
    data |= {"demand": instance.demand.astype(int).tolist(), "limit": limit, "upper": cost + 0.01}
    command, text = [sys.executable, str(Path(__file__).resolve())], json.dumps(data)
    failure = {"cost": cost, "lower_bound": math.nan, "seconds": math.nan}
    try:
        with tempfile.TemporaryDirectory() as folder:
            done = subprocess.run(
                command, input=text, cwd=folder, capture_output=True, text=True, timeout=1.5 * limit
            )
    except subprocess.TimeoutExpired:
        return {"status": "overran", **failure}
    if done.returncode:
        return {"status": "crashed", **failure}
    answer = json.loads(done.stdout.splitlines()[-1])
    if answer["tours"]:
        named = [tuple(instance.ids[stop] for stop in tour) for tour in answer["tours"]]
        cost = min(cost, reevrp.check(instance, [reevrp.Route("cv", stops) for stops in named]))
    proved = answer["status"] in (0, 2)  # optimal, or nothing better than the first bound
    bound = cost if proved else answer["bound"]
    status = "optimal" if proved else "feasible"
    return {"status": status, "cost": cost, "lower_bound": bound, "seconds": answer["seconds"]}


if __name__ == "__main__":
    _serve()

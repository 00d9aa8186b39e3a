"""A look inside the exact solver: the root relaxation of a formulation, before any cuts."""

import math

import pandas as pd

from reevrp.engine._model import model_types
from reevrp.engine._run import Run
from reevrp.problem._costs import route_cost
from reevrp.problem._errors import InputError
from reevrp.problem._fleet import METRES
from reevrp.problem._instance import Instance


def root_relaxation(instance: Instance, formulation: str, time_limit: float = 60) -> pd.DataFrame:
    """The routes of the root LP's solution, with what the model charges and what each truly costs.

    The sum of `share` times `charged` is the LP's value.
    """
    from reevrp._solve import _compiled
    from reevrp.exact._generation import Node
    from reevrp.exact._master import Stopped
    from reevrp.exact._problem import build_problem
    from reevrp.exact._tree import Tree

    _compiled("bpc")
    run, rows, fleet = Run(instance, time_limit), [], instance.fleet

    def relax() -> None:
        tree = Tree(run, build_problem(instance, formulation, math.inf), 1, 2e9)
        root: Node = tree.open[0][2]
        tree.master.load(root.lp, tree.generator.box_width(root))
        try:
            tree.generator.converge(root, exact=True)
        except Stopped:
            return
        columns, shares = tree.master.support()
        seconds = columns.total(tree.problem.time)
        for at, share in enumerate(shares):
            subtype, metres = tree.problem.subtypes[columns.kinds[at]], columns.distance[at]
            vehicle = model_types(instance)[subtype.vehicle]
            name = vehicle.name
            if formulation == "ipec" and vehicle.powertrain == "reev":
                name += " (k_g)" if subtype.long_only else " (k_e)"
            charged = columns.cost[at] / tree.problem.scale
            cost = route_cost(fleet, vehicle, metres, seconds[at])
            rows.append([name, share, metres / METRES["mi"], charged, cost])

    run.watch(relax, progress=False)
    if not rows:
        raise InputError(f"the root of {instance.name} was not solved in {time_limit:g} s")
    table = pd.DataFrame(rows, columns=["vehicle", "share", "miles", "charged", "cost"])
    return table.sort_values("miles", ignore_index=True)

"""The root relaxation of a formulation: its solution, its columns one by one, and its cuts."""

from typing import TYPE_CHECKING

import pandas as pd

from reevrp.problem._errors import InputError
from reevrp.problem._instance import Instance

if TYPE_CHECKING:
    from reevrp.study._lessons._root import Root


def _root(instance: Instance, formulation: str, time_limit: float | None = None) -> "Root":
    """The import is late, so that importing the study loads no solver."""
    from reevrp.study._lessons._root import Root

    return Root(instance, formulation, time_limit)


def _value(solution: pd.DataFrame) -> float:
    return float(solution["share"] @ solution["charged"])


def root_relaxation(instance: Instance, formulation: str, time_limit: float = 60) -> pd.DataFrame:
    """The routes of the root LP's solution, with what the model charges and what each truly costs.

    The sum of `share` times `charged` is the LP's value.
    """
    root, solved = _root(instance, formulation, time_limit), list[bool]()
    root.run.watch(lambda: solved.append(root.converge()), progress=False)
    if not any(solved) or (solution := root.solution()).empty:
        raise InputError(f"the root of {instance.name} was not solved in {time_limit:g} s")
    return solution[["vehicle", "share", "miles", "charged", "cost"]]


def pricing_rounds(instance: Instance) -> pd.DataFrame:
    """Plain column generation from a round trip to each stop, with one new route a round.

    A row has the LP's `solution`, its `value` and its `prices`, then the lower `bound` that pricing
    proves and the route that it `found`. The last round finds none.
    """
    root, rounds = _root(instance, "direct"), list[dict[str, object]]()
    root.add_round_trips()
    while True:
        solution, prices = root.solution(), root.prices()
        bound, found = root.price()
        rounds.append({"solution": solution, "value": _value(solution), "prices": prices})
        rounds[-1] |= {"bound": bound, "found": found}
        if found.empty:
            return pd.DataFrame(rounds, index=range(1, len(rounds) + 1))


def cut_rounds(instance: Instance, formulation: str) -> pd.DataFrame:
    """The root LP after each infeasible-path cut, until it violates none.

    A row has the LP's `solution` and `value`, and the arcs of the `cut` that is added next.
    """
    root, rounds = _root(instance, formulation), list[dict[str, object]]()
    while root.converge():
        solution = root.solution()
        rounds.append({"solution": solution, "value": _value(solution), "cut": root.cut()})
        if not rounds[-1]["cut"]:
            return pd.DataFrame(rounds)
    raise InputError(f"the root of {instance.name} could not be solved")

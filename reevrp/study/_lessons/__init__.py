"""For the teaching notebooks: the solvers' own steps on a small case, and pictures of them.

This looks inside the solvers and changes with them, so it is not part of the public interface.
"""

from reevrp.study._lessons._city import city_figure, tour_figure
from reevrp.study._lessons._depot import small_depot
from reevrp.study._lessons._lp_pictures import cost_figure, cut_figure, pricing_figure
from reevrp.study._lessons._pictures import chart, plan_figure
from reevrp.study._lessons._relaxation import cut_rounds, pricing_rounds
from reevrp.study._lessons._searches import annealing_steps, tabu_steps
from reevrp.study.findings._style import COLOURS

__all__ = [
    "COLOURS",
    "annealing_steps",
    "chart",
    "city_figure",
    "cost_figure",
    "cut_figure",
    "cut_rounds",
    "plan_figure",
    "pricing_figure",
    "pricing_rounds",
    "small_depot",
    "tabu_steps",
    "tour_figure",
]

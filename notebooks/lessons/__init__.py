"""For the teaching notebooks: the solvers' own steps on a small depot, and pictures of its plans.

The steps look inside the solvers, so they need the version of reevrp that they came with.
"""

from lessons._depot import small_depot
from lessons._pictures import arcs, chart, draw_route, draw_stops, places, plan_figure
from lessons._root import cut_rounds, pricing_rounds
from lessons._searches import annealing_steps, tabu_steps

__all__ = [
    "annealing_steps",
    "arcs",
    "chart",
    "cut_rounds",
    "draw_route",
    "draw_stops",
    "places",
    "plan_figure",
    "pricing_rounds",
    "small_depot",
    "tabu_steps",
]

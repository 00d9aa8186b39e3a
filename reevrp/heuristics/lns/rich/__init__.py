"""The form of `lns` for zones, traffic, trips, several loads, allowed types and overtime.

The search is the same. These modules replace the few functions of it that price a route.
"""

from reevrp.heuristics.lns.rich import _insertion
from reevrp.heuristics.lns.rich._model import rich_model
from reevrp.heuristics.lns.rich._routes import rich_rings

__all__ = ["_insertion", "rich_model", "rich_rings"]

"""Each method's revision: a number that rises when its results change, and only then.

Checkpoints and published rows name the revision that solved them, so a refactoring voids none of
them. tests/trajectories/ fails when a result changes and its number here has not risen.
"""

from reevrp.problem._fleet import Fleet, pays_for_vehicles

REVISIONS = {"lns": 2, "its": 5, "bpc": 5}

REVISIONS_BEYOND_THE_STUDY = {"lns": 5, "its": 5, "bpc": 6}
"""For fleets with a fixed or an hourly cost, and for closed arcs. The paper's study has neither."""

SCENARIOS = 2
"""Of how a region's depot becomes an instance, and its scenarios' plans become rows."""

FUTURE_WORK = 1
"""Of the studies of the battery, the zone and the traffic, and of `lns` on their instances."""


def revision(method: str, fleet: Fleet, closed_arcs: bool = False) -> int:
    """The revision of `method` that solves for such a fleet."""
    is_beyond = closed_arcs or pays_for_vehicles(fleet)
    return (REVISIONS_BEYOND_THE_STUDY if is_beyond else REVISIONS)[method]

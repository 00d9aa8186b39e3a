"""Each method's revision: a number that rises when its results change, and only then.

Checkpoints and published rows name the revision that solved them, so a refactoring voids none of
them. tests/trajectories/ fails when a result changes and its number here has not risen.
"""

from reevrp.problem._fleet import Fleet, pays_for_vehicles

REVISIONS = {"lns": 2, "its": 5, "bpc": 7}

REVISIONS_BEYOND_THE_STUDY = {"lns": 6, "its": 5, "bpc": 9}
"""For what the paper's study lacks: fixed costs, closed arcs, any of `EXTENSIONS`, and routes of
over 100 stops."""

SCENARIOS = 2
"""Of how a region's depot becomes an instance, and its scenarios' plans become rows."""

FUTURE_WORK = 2
"""Of the studies of the battery, the zone and the traffic, and of `lns` on their instances."""


def revision(method: str, fleet: Fleet, is_extended: bool = False) -> int:
    """The revision of `method` that solves for such a fleet.

    The caller says whether the instance `is_extended` beyond the study in some other way.
    """
    is_beyond = is_extended or pays_for_vehicles(fleet)
    return (REVISIONS_BEYOND_THE_STUDY if is_beyond else REVISIONS)[method]

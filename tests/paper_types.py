"""Named types for tests that do not care about most fields."""

from reevrp import Fleet, VehicleType
from reevrp.problem._vehicle import ENERGY


def like_papers(name, powertrain, unit="mi", **fields):
    """A type with the limits and the costs by distance of the paper's truck, but for `fields`."""
    ev, cv = Fleet(unit=unit, ev_type="bev" if powertrain == "bev" else "reev").types
    papers = cv if powertrain == "cv" else ev
    usual = {n: getattr(papers, n) for n in ("capacity", "shift_hours", *ENERGY[powertrain])}
    return VehicleType(name, powertrain, **usual | {"life_years": 10, "hour_cost": 0} | fields)

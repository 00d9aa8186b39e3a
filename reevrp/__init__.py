"""Routing range-extended electric trucks beside diesel ones (arXiv:2112.12769)."""

from reevrp._plan import Plan, read_plan
from reevrp._solve import solve
from reevrp.decision._compare import compare_fleets
from reevrp.decision._sweep import sweep
from reevrp.io.formats._authors import write_instance
from reevrp.io.formats._instances import read_instance
from reevrp.io.stops._days import read_days
from reevrp.io.stops._stops import read_stops
from reevrp.problem._check import check
from reevrp.problem._errors import InputError, InputWarning
from reevrp.problem._fleet import Fleet, VehicleType
from reevrp.problem._instance import Instance
from reevrp.problem._routes import Route

__version__ = "0.5.0"

__all__ = [
    "Fleet",
    "InputError",
    "InputWarning",
    "Instance",
    "Plan",
    "Route",
    "VehicleType",
    "check",
    "compare_fleets",
    "read_days",
    "read_instance",
    "read_plan",
    "read_stops",
    "solve",
    "sweep",
    "write_instance",
]

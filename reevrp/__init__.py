"""Routing range-extended electric trucks beside diesel ones (arXiv:2112.12769)."""

from reevrp._check import Route, check
from reevrp._compare import sweep
from reevrp._errors import InputError
from reevrp._fleet import Fleet
from reevrp._instance import Instance
from reevrp._plan import Plan
from reevrp._solve import solve
from reevrp.io._authors import write_instance
from reevrp.io._instances import read_instance
from reevrp.io._plans import read_plan
from reevrp.io._stops import read_stops

__version__ = "0.3.0"

__all__ = [
    "Fleet",
    "InputError",
    "Instance",
    "Plan",
    "Route",
    "check",
    "read_instance",
    "read_plan",
    "read_stops",
    "solve",
    "sweep",
    "write_instance",
]

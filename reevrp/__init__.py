"""Routing range-extended electric trucks beside diesel ones (arXiv:2112.12769)."""

import importlib
from types import ModuleType

from reevrp._plan import Plan, read_plan
from reevrp._solve import solve
from reevrp.decision._choose import choose_fleet, compare_fleets
from reevrp.decision._driven import as_driven
from reevrp.decision._explain import explain_fleet
from reevrp.decision._purchases import plan_purchases
from reevrp.decision._scenario import read_scenario
from reevrp.decision._stored import read_decision
from reevrp.decision._sweep import sweep
from reevrp.io.formats._instances import read_instance, write_instance
from reevrp.io.stops._stops import read_days, read_stops
from reevrp.problem._check import check
from reevrp.problem._errors import InputError, InputWarning
from reevrp.problem._fleet import Fleet
from reevrp.problem._instance import Instance
from reevrp.problem._routes import Route
from reevrp.problem._traffic import Traffic
from reevrp.problem._vehicle import VehicleType

__version__ = "0.7.0"

__all__ = [
    "Fleet",
    "InputError",
    "InputWarning",
    "Instance",
    "Plan",
    "Route",
    "Traffic",
    "VehicleType",
    "as_driven",
    "check",
    "choose_fleet",
    "compare_fleets",
    "explain_fleet",
    "plan_purchases",
    "read_days",
    "read_decision",
    "read_instance",
    "read_plan",
    "read_scenario",
    "read_stops",
    "solve",
    "sweep",
    "write_instance",
]


def __getattr__(name: str) -> ModuleType:
    """`region` and `study` are imported on first use, as they take seconds and need more."""
    if name not in ("region", "study"):
        raise AttributeError(f"module 'reevrp' has no attribute {name!r}")
    try:
        return importlib.import_module(f"reevrp.{name}")
    except ModuleNotFoundError as error:
        error.add_note(f'reevrp.{name} needs more libraries: pip install "reevrp[study]"')
        raise

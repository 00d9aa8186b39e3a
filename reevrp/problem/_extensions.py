"""What an instance has beyond the paper's problem, and which methods cover that."""

from collections.abc import Callable
from typing import NamedTuple

from reevrp.problem._fleet import available
from reevrp.problem._instance import Instance
from reevrp.problem._vehicle import VehicleType, capacities


class Extension(NamedTuple):
    """A test for it, whether `bpc` covers it, and whether `lns` needs its rich form for it."""

    is_in: Callable[[Instance, list[VehicleType]], object]
    exact: bool = False
    rich: bool = True


def _sizes(instance: Instance, types: list[VehicleType]) -> set[tuple[float, ...]]:
    return {(*capacities(vehicle, instance.loads), vehicle.shift_hours) for vehicle in types}


EXTENSIONS = {
    "delivery windows": Extension(lambda instance, _: instance.windows is not None, rich=False),
    "several types of EV or of CV": Extension(
        lambda _, types: len({v.powertrain == "cv" for v in types}) < len(types), True, False
    ),
    "unequal capacities or shifts": Extension(lambda *both: len(_sizes(*both)) > 1, True, False),
    "a cost an hour": Extension(lambda _, types: any(v.hour_cost for v in types), True, False),
    "allowed types": Extension(lambda instance, _: instance.allowed, exact=True),
    "a zero-emission zone": Extension(lambda instance, _: instance.zone_distance is not None),
    "traffic": Extension(lambda instance, _: instance.traffic),
    "release times": Extension(lambda instance, _: instance.release is not None),
    "several loads": Extension(lambda instance, _: len(instance.loads) > 1),
    "several trips": Extension(lambda _, types: any(v.max_trips != 1 for v in types)),
    "overtime or least hours": Extension(
        lambda _, types: any(v.overtime_cost or v.least_hours for v in types)
    ),
    "energy use by kind of road": Extension(
        lambda _, types: any(v.electric_by_road or v.fuel_by_road for v in types)
    ),
}
"""`its` and the formulation "ipec" are the paper's, and cover none of these."""


def extensions(instance: Instance) -> list[str]:
    """The names of those that the instance has."""
    types = available(instance.fleet)
    return [name for name, extension in EXTENSIONS.items() if extension.is_in(instance, types)]

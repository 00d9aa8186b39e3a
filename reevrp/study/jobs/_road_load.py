"""The energy that a class 7 box truck uses in town and on fast roads, from the forces on it."""

from typing import NamedTuple

import pandas as pd

from reevrp.problem._units import METRES

DRAG, FRONT, ROLLING, AUXILIARY_WATTS = 0.68, 9.0, 0.00707, 3200
"""From NREL's T3CO. The front is in square metres. All other numbers here are our assumptions."""
KILOGRAMS, AIR, GRAVITY = 10_000, 1.2, 9.81
MOTOR, RECOVERED = 0.85, 0.6
"""The efficiency from battery to wheels, and the share of braking that an EV gets back."""


class Road(NamedTuple):
    """The mph between halts and on average, the halts a mile, and an engine's efficiency there."""

    cruise: float
    mean: float
    halts: float
    engine: float


ROADS = {"town": Road(25, 15, 3, 0.25), "fast": Road(55, 50, 0.1, 0.35)}


def road_factors() -> pd.DataFrame:
    """For a `motor`, and for an `engine` that drives the wheels: the energy on each kind of road.

    It is a multiple of the mean of the two kinds, for which the paper's rates are taken to hold.
    """
    newtons = {}
    for name, road in ROADS.items():
        cruise, mean = (mph * METRES["mi"] / 3600 for mph in (road.cruise, road.mean))
        steady = ROLLING * KILOGRAMS * GRAVITY + AIR * DRAG * FRONT * cruise**2 / 2
        braking = road.halts / METRES["mi"] * KILOGRAMS * cruise**2 / 2
        newtons[name] = {
            "motor": (steady + (1 - RECOVERED) * braking) / MOTOR + AUXILIARY_WATTS / mean,
            "engine": (steady + braking + AUXILIARY_WATTS / mean) / road.engine,
        }
    table = pd.DataFrame(newtons).T
    return (table / table.mean()).round(2)

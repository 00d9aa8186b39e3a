"""A depot that is small enough to follow by eye."""

from string import ascii_uppercase

import numpy as np

from reevrp import Fleet, InputError, Instance
from reevrp.problem._units import METRES

HALF_WIDTH, APART = 12, 3
"""Stops lie this many miles each way from the depot, and so far apart that their names fit."""
MPH, DROP_TIME = 30, 240


def small_depot(fleet: Fleet, stops: int = 16, seed: int = 1) -> Instance:
    """Stops named A, B and so on, with 15 to 40 packages each and straight roads between them."""
    if not 2 <= stops <= len(ascii_uppercase):
        raise InputError(f"a small depot has 2 to {len(ascii_uppercase)} stops, not {stops}")
    rng, xy = np.random.default_rng(seed), np.zeros((1, 2))
    while len(xy) <= stops:
        point = rng.uniform(-HALF_WIDTH, HALF_WIDTH, 2)
        if np.linalg.norm(xy - point, axis=1).min() >= APART:
            xy = np.vstack([xy, point])
    miles = np.linalg.norm(xy[:, None] - xy, axis=2)
    packages = np.append(0, rng.integers(15, 41, stops))
    return Instance(
        name="small depot",
        ids=["depot", *ascii_uppercase[:stops]],
        distance=miles * METRES["mi"],
        time=miles / MPH * 3600,
        demand=packages,
        service_time=packages * DROP_TIME,
        drop_time=DROP_TIME,
        coordinates=xy * METRES["mi"],
        fleet=fleet,
    )

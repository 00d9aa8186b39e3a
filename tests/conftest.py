import os
import shutil
import signal
from pathlib import Path

import numpy as np
import pytest

from reevrp import Fleet, Instance

ROOT = Path(__file__).parents[1]
MILE = 1609.34


@pytest.fixture(autouse=True)
def ctrl_c_interrupts():
    """A shell makes its background jobs ignore Ctrl-C, and a test that sends it would never end."""
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, usual)


@pytest.fixture
def line():
    """Four stops on one road at 60 mph: a and b 10 and 20 miles east, c and d 5 and 15 west.

    A truck holds two stops, so the best routes are east (40 miles) and west (30 miles).
    """
    miles = np.array([0, 10, 20, -5, -15])
    apart = np.abs(miles[:, None] - miles)
    fleet = Fleet(
        capacity=20, evs=1, ev_range=33, electric_cost=0.1, extender_cost=0.2, diesel_cost=0.4
    )
    return Instance(
        name="line",
        ids=["depot", *"abcd"],
        distance=apart * MILE,
        time=apart * 60,
        demand=10,
        service_time=600,
        drop_time=60,
        coordinates=np.column_stack([miles * MILE, np.zeros(5)]),
        fleet=fleet,
    )


@pytest.fixture(scope="session")
def public_data():
    if "REEVRP_DATA" not in os.environ:
        pytest.skip("REEVRP_DATA does not name a folder with the public data")
    return Path(os.environ["REEVRP_DATA"])


@pytest.fixture
def browser():
    """Chromium, which can reach no host but this one."""
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if path is None:
        pytest.skip("Chromium is not installed")
    playwright = pytest.importorskip("playwright.sync_api")
    flags = ["--disable-background-networking"]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path, args=flags)

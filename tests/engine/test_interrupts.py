"""Ctrl-C at random moments. A moment is a call or a return in the main thread."""

import concurrent.futures
import contextlib
import random
import signal
import sys
import threading

import numpy as np
import pytest
from tqdm import tqdm

import reevrp

DELICATE = ("tqdm", "threading", "concurrent")
"""The modules that take locks."""
BUDGET = {"iterations": 200, "workers": 2, "progress": True}
TRUCK = {"shift_hours": 9, "diesel_cost": 0.4, "life_years": 8}
OFFER = reevrp.Fleet(
    types=[
        reevrp.VehicleType("small", "cv", count=2, capacity=4, price=20_000, **TRUCK),
        reevrp.VehicleType("large", "cv", count=2, capacity=6, price=26_000, **TRUCK),
    ]
)
PLACES = np.random.default_rng(0).uniform(0, 9000, (9, 2))
METRES = np.hypot(*(PLACES[:, None] - PLACES).T)
DAY = reevrp.Instance(distance=METRES, time=METRES / 10, demand=1, fleet=OFFER)


def solve_is_cut_short():
    return reevrp.solve(DAY, **BUDGET).interrupted


def sweep_is_cut_short():
    plans = reevrp.sweep(DAY, "capacity", [4, 5, 6], **BUDGET).get("plan", [])
    return len(plans) < 3 or any(plan.interrupted for plan in plans)


def compare_is_cut_short():
    fleets = {"all": OFFER, "large": reevrp.Fleet(types=OFFER.types[1:])}
    return not reevrp.compare_fleets([DAY], fleets, **BUDGET)["recommended"].any()


def choose_is_cut_short():
    return not reevrp.choose_fleet([DAY], OFFER, **BUDGET)["recommended"].any()


@contextlib.contextmanager
def ctrl_c_at(moment, modules):
    """Gives the moments in these modules that have passed."""
    passed = []

    def count(frame, _event, _argument):
        name = frame.f_globals.get("__name__", "")
        if name.startswith(modules) and not any(map(_swallows, _stack(frame))):
            passed.append(name)
            if len(passed) == moment:
                sys.setprofile(None)
                signal.raise_signal(signal.SIGINT)

    sys.setprofile(count)
    try:
        yield passed
    finally:
        sys.setprofile(None)


def _stack(frame):
    return [frame, *_stack(frame.f_back)] if frame else []


def _swallows(frame):
    """Python drops an exception in a finalizer, and a generator may be resumed only to end it."""
    return frame.f_code.co_name in ("__del__", "weakref_cb", "<genexpr>")


def tqdm_is_free():
    def take():
        lock = tqdm.get_lock().locks[-1]
        return lock.acquire(timeout=5) and not lock.release()

    with concurrent.futures.ThreadPoolExecutor() as other:
        return other.submit(take).result()


def test_ctrl_c_while_the_plan_is_made_is_heard():
    solve_is_cut_short()
    with ctrl_c_at(0, "reevrp.engine") as moments:
        solve_is_cut_short()
    for moment in range(len(moments) - 12, len(moments)):
        with contextlib.suppress(KeyboardInterrupt), ctrl_c_at(moment, "reevrp.engine") as passed:
            assert solve_is_cut_short() or len(passed) < moment


@pytest.mark.filterwarnings("ignore:interrupted")
@pytest.mark.parametrize("modules", [DELICATE, ("reevrp.engine", "reevrp.decision")])
@pytest.mark.parametrize(
    "is_cut_short",
    [solve_is_cut_short, sweep_is_cut_short, compare_is_cut_short, choose_is_cut_short],
)
def test_ctrl_c_at_any_moment_is_heard_and_leaves_nothing_held(is_cut_short, modules):
    assert not is_cut_short()
    with ctrl_c_at(0, modules) as moments:
        is_cut_short()
    for moment in random.Random(1).sample(range(1, len(moments)), 6):
        with contextlib.suppress(KeyboardInterrupt), ctrl_c_at(moment, modules) as passed:
            assert is_cut_short() or len(passed) < moment
        assert tqdm_is_free()
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
        for thread in threading.enumerate():
            if thread.name.startswith(("reevrp", "ThreadPoolExecutor")):
                thread.join()
    assert not is_cut_short()

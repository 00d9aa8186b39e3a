"""Ctrl-C, held back until the code that waits asks for it.

Python raises KeyboardInterrupt between any two instructions. Inside tqdm, numba or a pool of
threads that can leave a lock held, for which other threads then wait for ever.
"""

import contextlib
import signal
import threading
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass
class CtrlC:
    """A plain count, as a signal handler must take no lock."""

    presses: int = 0


HELD: ContextVar[CtrlC] = ContextVar("held")
"""Only the main thread receives the signal. Set this in another thread to pass it on."""


@contextlib.contextmanager
def ctrl_c_held() -> Iterator[CtrlC]:
    """In this block Ctrl-C raises nothing, and is counted. An inner block shares the count."""
    if outer := HELD.get(None):
        yield outer
        return
    ctrl_c, usual = CtrlC(), signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(usual):
        yield ctrl_c
        return

    def count(*received: object) -> None:
        try:
            usual(*received)  # type: ignore[arg-type]
        except KeyboardInterrupt:
            ctrl_c.presses += 1

    signal.signal(signal.SIGINT, count)
    token = HELD.set(ctrl_c)
    try:
        yield ctrl_c
    finally:
        HELD.reset(token)
        signal.signal(signal.SIGINT, usual)

"""What surrounds the compiling of a solver: a notice, and safe places to stop at Ctrl-C."""

import contextlib
import gc
import sys
import threading
from collections.abc import Iterator
from typing import Any, cast

from numba.core import event

from reevrp.engine._interrupts import CtrlC, ctrl_c_held
from reevrp.engine._kernel import UNCACHED


class _Listener(event.Listener):
    """Hears of each function that any thread compiles, but of none that is loaded from a cache."""

    def __init__(self, ctrl_c: CtrlC) -> None:
        self.ctrl_c, self.thread, self.announced = ctrl_c, threading.current_thread(), False

    def on_start(self, _compiling: Any) -> None:
        if threading.current_thread() is not self.thread:
            return
        if self.ctrl_c.presses:
            raise KeyboardInterrupt
        if not self.announced:
            self.announced = True
            later = (
                "To keep it for later runs, set NUMBA_CACHE_DIR to a folder that can be written."
                if UNCACHED
                else "Later runs will start at once."
            )
            notice = "reevrp: compiling for this machine, which takes about half a minute."
            print(notice, later, file=sys.stderr, flush=True)

    def on_end(self, _compiling: Any) -> None:
        pass


@contextlib.contextmanager
def compiling() -> Iterator[None]:
    """For a block that compiles kernels, or loads them from the cache."""
    with ctrl_c_held() as ctrl_c, contextlib.ExitStack() as stack:
        stack.enter_context(cast(Any, event).install_listener("numba:compile", _Listener(ctrl_c)))
        if gc.isenabled():
            gc.disable()  # The compiler makes millions of objects, nearly all of which it keeps.
            stack.callback(gc.enable)
        yield
    if ctrl_c.presses:
        raise KeyboardInterrupt

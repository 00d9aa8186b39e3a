"""A solve in progress: its clock, its best plan and bound, and the thread that it runs in."""

import contextlib
import copy
import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np
from tqdm import tqdm

from reevrp.engine._interrupts import CtrlC, ctrl_c_held
from reevrp.problem._check import check, with_vehicles
from reevrp.problem._errors import InputError
from reevrp.problem._instance import Instance
from reevrp.problem._routes import Route

Tours = list[list[int]]
"""Routes as lists of location numbers, without a vehicle. The depot's 0 stands for a reload."""

Item = TypeVar("Item")
Result = TypeVar("Result")

GRACE = 0.5
"""Seconds that a halted solver gets to hand in its last plan."""
_LAYOUT = "{percentage:3.0f}%|{bar}| {elapsed}{postfix}"


class Run:
    """What a solver shares with the thread that waits for it.

    A kernel sees neither the clock nor Ctrl-C, so the waiting thread raises `halt[0]` for both.
    """

    def __init__(
        self,
        instance: Instance,
        time_limit: float | None,
        workers: int = 1,
        target: float = -math.inf,
    ) -> None:
        self.instance, self.workers, self.target = instance, workers, target
        self.time_limit = math.inf if time_limit is None else time_limit
        self.halt = np.zeros(1, np.int8)
        self.interrupted = False
        self.done = 0.0
        self.fetch_best: Callable[[], Tours] | None = None
        self.cost = math.inf
        self.lower_bound: float | None = None
        self.first_bound: float | None = None
        """A bound from before the first plan. Unlike `lower_bound`, it is no result to end with."""
        self.proved = False
        self.reason = ""
        self.stopped_by = ""
        self.counts: dict[str, int] = {}
        self.trace: list[dict[str, float]] = []
        self._started = time.perf_counter()
        self._threads = ThreadPoolExecutor(max(1, workers - 1), "reevrp")

    def aside(self, instance: Instance) -> "Run":
        """For a simpler problem: it shares the clock and the threads, but none of its results."""
        other = copy.copy(self)
        other.cost, other.fetch_best, other.target = math.inf, None, -math.inf
        other.instance, other.counts, other.trace = instance, {}, []
        return other

    def seconds(self) -> float:
        """Time since the solve began."""
        return time.perf_counter() - self._started

    def remaining(self) -> float:
        """Time to the limit."""
        return max(0.0, self.time_limit - self.seconds())

    def stopped(self) -> bool:
        """Whether the solver should return now."""
        return bool(self.halt[0]) or not self.remaining()

    def improve(self, cost: float, fetch: Callable[[], Tours]) -> None:
        """Keep a plan if it is the cheapest so far. `fetch` lists it only once it is needed."""
        if cost < self.cost * (1 - 1e-12):
            self.fetch_best, self.cost = fetch, cost
            self.log()
            if cost <= self.target:
                self.halt[0] = 1

    def raise_bound(self, bound: float) -> None:
        """Keep a lower bound if it is the highest so far."""
        if self.lower_bound is None or bound > self.lower_bound:
            self.lower_bound = bound
            self.log()

    def side_by_side(self, work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """`work` on each item, on up to `workers` threads. The results keep the items' order.

        Only the solver's own thread may change the run, so `work` must not.
        """
        waiting, results = list(enumerate(items))[::-1], dict[int, Result]()

        def take_turns() -> None:
            while True:
                try:
                    at, item = waiting.pop()
                except IndexError:
                    return
                results[at] = work(item)

        helpers = min(self.workers, len(waiting)) - 1
        others = [self._threads.submit(take_turns) for _ in range(helpers)]
        take_turns()
        for other in others:
            other.result()
        return [results[at] for at in sorted(results)]

    def offer(self, tours: Sequence[Sequence[int]] | None) -> None:
        """Keep tours, given by positions in the instance, if they pass the checker and gain."""
        if tours is None:
            return
        try:
            cost = check(self.instance, with_vehicles(self.instance, tours))
        except InputError as error:
            self.reason = f"the nearest to a plan that was found fails: {error}"
        else:
            self.improve(cost, lambda: [list(tour) for tour in tours])

    def routes(self) -> tuple[Route, ...] | None:
        """The best plan so far."""
        return with_vehicles(self.instance, self.fetch_best()) if self.fetch_best else None

    def log(self) -> None:
        """Add the present state to the trace."""
        cost = self.cost if self.fetch_best else math.nan
        bound = {} if self.lower_bound is None else {"lower_bound": self.lower_bound}
        self.trace.append({"seconds": self.seconds(), "cost": cost, **bound, **self.counts})

    def watch(self, solver: Callable[[], None], progress: bool) -> None:
        """Run `solver` until it returns, the time is up or the user interrupts."""
        failures: list[Exception] = []
        finished = threading.Event()

        def work() -> None:
            try:
                solver()
            except Exception as error:
                failures.append(error)
            finally:
                self._threads.shutdown(wait=False)
                finished.set()

        with ctrl_c_held() as ctrl_c:
            try:
                threading.Thread(target=work, name="reevrp").start()
                self._wait(finished, ctrl_c, progress)
            finally:
                self.halt[0] = 1
            # Wait a moment for the last plan, as HiGHS may overrun, and in any case for the first.
            while not (finished.wait(GRACE) or self.fetch_best or self.lower_bound is not None):
                if ctrl_c.presses > 1:
                    raise KeyboardInterrupt
        self.interrupted = ctrl_c.presses > 0
        if failures:
            raise failures[0]

    def _wait(self, finished: threading.Event, ctrl_c: CtrlC, progress: bool) -> None:
        with progress_bar(progress, total=1.0, bar_format=_LAYOUT) as show:
            while self.remaining() and not ctrl_c.presses:
                if finished.wait(min(0.1, self.remaining())):
                    return
                bound = "" if self.lower_bound is None else f", bound {self.lower_bound:.2f}"
                share = min(1.0, max(self.done, self.seconds() / self.time_limit))
                show(share, f"cost {self.cost:.2f}{bound}")


@contextlib.contextmanager
def progress_bar(shown: bool, **options: Any) -> Iterator[Callable[[float, str], None]]:
    """Gives a function that shows how much is done. Even a disabled tqdm would take its lock."""
    if not shown:
        yield lambda _done, _remark: None
        return
    with tqdm(leave=False, **options) as bar:

        def show(done: float, remark: str) -> None:
            bar.n = done
            bar.set_postfix_str(remark)

        yield show

"""Many solves with equal effort, on all cores. Threads suffice, as the kernels release the GIL."""

import contextlib
import os
import threading
from collections.abc import Mapping
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any

from tqdm import tqdm

from reevrp._plan import Plan
from reevrp._solve import check_workers, prepare, solve
from reevrp.engine._run import CANCEL
from reevrp.problem._instance import Instance

BYTES_A_PAIR = 16
"""What a search holds for each pair of locations, beside the instance."""


def solve_all(
    instances: Mapping[Any, Instance],
    options: dict[str, Any],
    workers: int | None,
    progress: bool,
    own_options: Mapping[Any, dict[str, Any]] | None = None,
    title: str | None = None,
) -> dict[Any, Plan]:
    """Solve each instance, beginning in their order. After Ctrl-C, only those that were begun."""
    if workers is not None:
        check_workers(workers)
    if not instances:
        return {}
    settings = prepare(instances.values(), options)
    workers = workers or _room(max(instance.size for instance in instances.values()), settings)
    cancel, jobs = threading.Event(), dict[Any, Future[Plan]]()
    pool = ThreadPoolExecutor(workers, initializer=CANCEL.set, initargs=(cancel,))
    try:
        with contextlib.suppress(KeyboardInterrupt):
            for key, instance in instances.items():
                jobs[key] = pool.submit(
                    solve, instance, **options | (own_options or {}).get(key, {})
                )
            _await(set(jobs.values()), progress, title)
    finally:
        # An impatient second Ctrl-C must not lose the plans.
        while not (cancel.is_set() and all(job.done() for job in jobs.values())):
            with contextlib.suppress(KeyboardInterrupt):
                pool.shutdown(wait=False, cancel_futures=True)
                cancel.set()
                wait([job for job in jobs.values() if not job.done()], timeout=0.1)
    return {key: job.result() for key, job in jobs.items() if not job.cancelled()}


def _await(jobs: set[Future[Plan]], progress: bool, title: str | None) -> None:
    with tqdm(desc=title, total=len(jobs), unit="solve", disable=not progress, leave=False) as bar:
        while jobs:
            done, jobs = wait(jobs, timeout=0.2, return_when=FIRST_COMPLETED)
            for job in done:
                job.result()
            bar.update(len(done))


def _room(stops: int, settings: dict[str, Any]) -> int:
    """How many solves have a core each, so that a time limit is fair, and fit in memory."""
    if settings["method"] == "bpc":  # one solve may take all of the memory limit
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    fit = settings["memory_limit"] * 1e9 / (BYTES_A_PAIR * (stops + 1) ** 2)
    return int(max(1, min(cores or 1, fit)))

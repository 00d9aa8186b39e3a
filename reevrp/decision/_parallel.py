"""Many solves with equal effort, on all cores. Threads suffice, as the kernels release the GIL."""

import dataclasses
import os
from collections.abc import Mapping
from concurrent.futures import FIRST_EXCEPTION, Future, ThreadPoolExecutor, wait
from typing import Any

from reevrp._plan import Plan
from reevrp._solve import check_workers, prepare, solve
from reevrp.engine._interrupts import HELD, CtrlC, ctrl_c_held
from reevrp.engine._run import progress_bar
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
    with ctrl_c_held() as ctrl_c:
        pool = ThreadPoolExecutor(workers, initializer=HELD.set, initargs=(ctrl_c,))
        try:
            jobs = {
                key: pool.submit(_begin, instance, options | (own_options or {}).get(key, {}))
                for key, instance in instances.items()
            }
            _await(set(jobs.values()), ctrl_c, progress, title)
        except BaseException:
            ctrl_c.presses += 1  # One solve has failed, and the others need not finish.
            raise
        finally:
            pool.shutdown(cancel_futures=True)
        plans = {key: job.result() for key, job in jobs.items() if _has_ended(job)}
    if ctrl_c.presses and len(plans) == len(jobs):
        # Ctrl-C may have come as the last solve ended. Only a plan can tell the caller of it.
        last = next(reversed(plans))
        plans[last] = dataclasses.replace(plans[last], interrupted=True)
    return plans


def _begin(instance: Instance, options: dict[str, Any]) -> Plan:
    """A worker that Ctrl-C has freed may reach the next solve before that is cancelled."""
    if HELD.get().presses:
        raise KeyboardInterrupt
    return solve(instance, **options)


def _has_ended(job: Future[Plan]) -> bool:
    """A second Ctrl-C gives up on a solve that has no plan yet."""
    return not (job.cancelled() or isinstance(job.exception(), KeyboardInterrupt))


def _await(jobs: set[Future[Plan]], ctrl_c: CtrlC, progress: bool, title: str | None) -> None:
    total = len(jobs)
    with progress_bar(progress, desc=title, total=total, unit="solve") as show:
        while jobs and not ctrl_c.presses:
            done, jobs = wait(jobs, timeout=0.1, return_when=FIRST_EXCEPTION)
            for job in filter(_has_ended, done):
                job.result()
            show(total - len(jobs), "")


def _room(stops: int, settings: dict[str, Any]) -> int:
    """How many solves have a core each, so that a time limit is fair, and fit in memory."""
    if settings["method"] == "bpc":  # one solve may take all of the memory limit
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    fit = settings["memory_limit"] * 1e9 / (BYTES_A_PAIR * (stops + 1) ** 2)
    return int(max(1, min(cores or 1, fit)))

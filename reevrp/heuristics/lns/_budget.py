"""The steps and the time that a search may spend."""

import math

from reevrp.engine._run import Run


class StepBudget:
    """So many `steps` or `seconds`, whichever ends first. Either may be infinite."""

    def __init__(self, run: Run, steps: float, seconds: float) -> None:
        self.run, self.steps, self.used = run, steps, 0
        self.began, self.seconds = run.seconds(), max(1e-9, seconds)
        self.endless = min(steps, seconds) == math.inf

    def spent(self) -> float:
        """The share that is gone."""
        if self.run.stopped() or self.used >= self.steps:
            return 1.0
        # Where steps are counted, the clock takes over only if it is well ahead of them.
        lead = 0.2 * (self.steps < math.inf)
        clock = ((self.run.seconds() - self.began) / self.seconds - lead) / (1 - lead)
        return min(1.0, max(self.used / self.steps, clock))

    def take(self, steps: int, workers: int) -> list[int]:
        """Count so many steps for each worker as used, or equal shares of those that are left."""
        total = int(min(steps * workers, self.steps - self.used))
        self.used += total
        if "iterations" in self.run.counts:
            self.run.counts["iterations"], self.run.done = self.used, self.spent()
        return [(total + worker) // workers for worker in range(workers)]

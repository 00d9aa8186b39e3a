"""The large-neighbourhood search's parameters, for small and for large instances."""

import math
from typing import NamedTuple

from reevrp.heuristics._tours import HARD

SMALL_UP_TO = 250
"""Up to this many stops, limits are soft, steps look further afield, and plans are bred."""

SOFTEST, SOFT = 0.5, 6.0
"""The least penalty for passing a limit, and a usual one. See `set_penalties` for the unit."""
FEASIBLE = 0.15, 0.5
"""The share of the steps that soft limits should be kept in, when hot and when cold."""
SWING = 0.01
"""How fast the penalty follows that aim, for each step."""


class Tuning(NamedTuple):
    """How one step ruins and recreates.

    Attributes
    ----------
    removed, longest
        Stops removed on average, and the most in one string.
    split
        The chance that a string spares a stretch in its middle.
    rewire
        The chance of a 2-opt move or a reversal before the ruin.
    fresh
        The chance that the first stop goes on a new route, whatever that costs.
    near, others
        A stop is tried in the routes of this many neighbours, and of this many others at random.
    beside
        A stop is first tried next to this many neighbours, which spares going along long routes.
    blink
        The chance of overlooking a stop's best position.
    patient
        The chance of finishing a step that already looks lost.
    downsize
        Where vehicles differ in size, the chance that ruined routes move to the best spare ones
        before they are filled again.
    focus
        Until a plan keeps its limits, the chance that a step starts on a route that breaks one.
    """

    removed: float = 10.0
    longest: float = 10.0
    split: float = 0.5
    rewire: float = 0.35
    fresh: float = 0.003
    near: int = 6
    others: int = 1
    beside: int = 0
    blink: float = 0.02
    patient: float = 0.005
    downsize: float = 0.5
    focus: float = 0.5


LARGE = Tuning()
SMALL = Tuning(rewire=0.3, fresh=0.06, near=10, others=3, patient=0.05, focus=0.0)


def tuning_for(stops: int, windows: bool) -> Tuning:
    """Windows make each position dear to price, and tie longer strings of stops together."""
    tuning = SMALL if stops <= SMALL_UP_TO else LARGE
    if windows:
        tuning = tuning._replace(removed=12.0, longest=20.0, rewire=0.3, beside=20)
    return tuning._replace(near=3) if windows and stops > SMALL_UP_TO else tuning


def steps_a_second(windows: bool, unequal: bool) -> int:
    """Roughly. It only turns a time limit into a plan of search."""
    return 80_000 if windows else 150_000 if unequal else 250_000


class Cycle(NamedTuple):
    """One cooling, from `hot` to `cold` times the first plan's cost a stop.

    With `soft` limits, a stop can pass through a full route. That pays on small depots only.
    """

    hot: float
    cold: float
    soft: bool = False

    def temperature(self, phase: float) -> float:
        return float(self.hot * (self.cold / self.hot) ** phase)

    def swing(self, phase: float) -> tuple[float, float]:
        """What a step multiplies the penalty by, if the plan breaks a limit and if it does not."""
        share = FEASIBLE[0] * (FEASIBLE[1] / FEASIBLE[0]) ** phase
        return 1 + self.soft * SWING * share, 1 - self.soft * SWING * (1 - share)


def only_cycle(stops: int, steps: float, warm: bool, windows: bool) -> Cycle:
    """For one cooling with all the steps. The fewer they are, the less it may melt its start.

    With windows the savings plan is poor, and little of it is worth keeping.
    """
    if stops <= SMALL_UP_TO and steps >= 100 * stops:
        return Cycle(0.6, 0.03, soft=True)
    if windows and not warm:
        hot = min(1.5, 1.2 * ((steps + 1) / stops / 200) ** 0.4)
        return Cycle(hot, min(0.03, hot / 3))
    hot = min(1.0, 0.2 * ((steps + 1) / stops / 500) ** 0.4) * (0.3 if warm else 1)
    return Cycle(hot, min(0.01, hot / 3))


REPAIR_STEPS = 50
"""Steps a stop in one attempt to bring a large plan within its limits."""


def repair_penalty(attempts: float) -> float:
    """For a plan that has never kept its limits, after this many attempts.

    Under a hard penalty it can only descend, and may get stuck. So each attempt after the first
    lets the limits go soft, and tightens them again.
    """
    return float(SOFT * 1e3 ** (attempts % 1)) if attempts >= 1 else HARD


class Population(NamedTuple):
    """The size of a population, and the steps that cool each founder and each child."""

    size: int
    founder_steps: int
    child_steps: int


FOUNDER, CHILD = Cycle(0.7, 0.04, soft=True), Cycle(0.2, 0.01, soft=True)
POLISH, POLISH_SHARE = Cycle(0.01, 0.002), 0.04
"""The last cooling, of the best plan bred, and its share of the budget."""


def population_for(stops: int, steps: float) -> Population | None:
    """None if the steps are better spent on one plan, as they are on all but small depots."""
    effort = steps / stops / 3000
    if stops > SMALL_UP_TO or effort < 0.2 * min(1, stops / 50) * max(1, stops / 100) ** 2:
        return None
    size = round(min(25, max(3, 6 * effort**0.35)))
    return Population(size, math.ceil(steps / 4 / size), math.ceil(22 * stops * effort**0.3))

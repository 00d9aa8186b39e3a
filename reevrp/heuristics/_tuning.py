"""The large-neighbourhood search's parameters, for small and for large instances."""

from typing import NamedTuple

SMALL_UP_TO = 250
"""Up to this many stops, the search anneals several times and recombines what it finds."""

HARD = 1e6
"""A penalty that no saving outweighs. See `set_penalties`."""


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
    blink
        The chance of overlooking a position.
    patient
        The chance of finishing a step that already looks lost.
    """

    removed: float = 10.0
    longest: float = 10.0
    split: float = 0.5
    rewire: float = 0.35
    fresh: float = 0.003
    near: int = 6
    others: int = 1
    blink: float = 0.02
    patient: float = 0.005


LARGE = Tuning()
SMALL = Tuning(rewire=0.3, fresh=0.06, near=10, others=3, patient=0.05)


class Cycle(NamedTuple):
    """One cooling, from `hot` to `cold` times the first plan's cost a stop.

    The penalty for passing a limit starts at `penalty`, and is hard by the end.
    """

    hot: float
    cold: float
    penalty: float = HARD

    def temperature(self, phase: float) -> float:
        return float(self.hot * (self.cold / self.hot) ** phase)

    def penalty_at(self, phase: float) -> float:
        return float(min(HARD, self.penalty * 10**phase * 1e3 ** max(0, 10 * phase - 9)))


def cycles_for(stops: int, steps: float, warm: bool) -> list[Cycle]:
    """The coolings to share `steps` steps.

    A small instance is often stuck on the number of its routes, so it gets several short cycles
    of different kinds. A large one needs all its steps for one, and the fewer they are, the less
    it can afford to melt its first plan.
    """
    effort = (steps + 1) / stops
    if stops > SMALL_UP_TO or effort < 100:
        hot = min(1.0, 0.2 * (effort / 500) ** 0.4) * (0.3 if warm else 1)
        return [Cycle(hot, min(0.01, hot / 3))]
    kinds = [Cycle(0.6, 0.03), Cycle(0.7, 0.035, 5), Cycle(1.5, 0.035), Cycle(0.5, 0.03, 2)]
    return [kinds[at % 4] for at in range(max(1, round((effort / 200) ** 0.7)))]

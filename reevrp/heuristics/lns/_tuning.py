"""The parameters of a step and of a cooling, for each kind of instance."""

import math
from typing import NamedTuple

from reevrp.engine._model import Model
from reevrp.heuristics._rings import HARD

SMALL_UP_TO = 250
"""Up to this many stops, limits are soft and steps look further afield."""

TINY_UP_TO = 20
"""With so few stops, the best places keep leading back to one plan, so more are overlooked."""

LONG_ROUTE, LONG_QUICK_ROUTE = 40, 100
"""With more stops than this on a route, it is quicker to try a stop beside its neighbours.

The second holds where only the distance counts, so that `shortest_detour` scans a whole route.
"""

SOFTEST, SOFT = 0.5, 6.0
"""The least penalty for passing a limit, and a usual one. See `set_penalties` for the unit."""
FEASIBLE = 0.15, 1.5
"""The share of the steps that soft limits should be kept in, when hot and when cold.

Once it passes 1, the penalty only rises, so a cooling ends on a plan within its limits.
"""
SWING = 0.01
"""How fast the penalty follows that aim, for each step."""

ANY_NUMBER = 1 << 30


class Tuning(NamedTuple):
    """How one step ruins and recreates.

    Attributes
    ----------
    removed, strings, longest
        About how many stops are removed, the fewest strings, and the most stops in one string.
    split
        The chance that a string spares a stretch in its middle.
    rewire
        The chance of trying a 2-opt move before the ruin.
    fresh
        The chance that the first stop goes on a new route, whatever that costs.
    near, others
        A stop is tried in the routes of this many neighbours, and of this many others at random.
    beside
        A stop is first tried next to this many neighbours, which spares going along long routes.
    scan
        If no place there is good, the chance that it is then tried all along the routes.
    same_route
        Whether several strings may come from one route. A long one passes a district many times.
    blink, first_blink
        The chance of overlooking a stop's best position, and that chance for the first stop. It is
        higher, as many steps would otherwise rebuild the plan that they began with.
    patient
        The chance of finishing a step that already looks lost.
    downsize
        Where vehicles differ in size, the chance that ruined routes move to the best spare ones
        before they are filled again.
    focus
        Until a plan keeps its limits, the chance that a step starts on a route that breaks one.
    pushes
        How often in one step a stop that fits nowhere may push others off a route.
    toll
        In choosing its route, a stop pays this multiple of its share of the route's cost. That
        keeps the room on long routes for the far stops, which have no other.
    most_routes
        A plan with this many routes opens no other.
    """

    removed: float = 10.0
    strings: int = 2
    longest: float = 10.0
    split: float = 0.5
    rewire: float = 0.6
    fresh: float = 0.01
    near: int = 3
    others: int = 1
    beside: int = 0
    scan: float = 1.0
    same_route: bool = False
    blink: float = 0.02
    patient: float = 0.005
    downsize: float = 0.5
    focus: float = 0.5
    first_blink: float = 0.3
    pushes: int = 0
    toll: float = 0.0
    most_routes: int = ANY_NUMBER


LARGE = Tuning()
SMALL = Tuning(fresh=0.06, near=4, others=2, patient=0.05, focus=0.0)
PACKING_LARGE = Tuning(
    split=0.2, fresh=0.003, near=4, blink=0.005, first_blink=0.1, pushes=12, toll=0.3
)
PACKING_SMALL = SMALL._replace(removed=9.0, rewire=0.75, pushes=12, toll=0.5)
"""These two were set on regional depots, X instances and the testbed's hardest of 100 stops."""
TOURING = Tuning(rewire=0.3, others=4, beside=8, scan=0.1, same_route=True, pushes=12)
"""Set on days of about 1,000 real stops, with 50 to 200 on a route."""
TOURING_FROM = 200
"""Steps a stop. With fewer, such steps may leave a poorer plan, unless it is only a draft."""


def _is_packing(model: Model) -> bool:
    """Whether routes are short and fill up by sums alone, so that the search is a bin packing."""
    return not (_has_varied_limits(model) or has_long_routes(model))


def _has_varied_limits(model: Model) -> bool:
    """Whether more than one capacity and one shift decide where a stop fits."""
    return bool(model.rich or len(model.windows) or model.types["unequal"][0])


def tuning_for(model: Model) -> Tuning:
    stops = len(model.stops) - 1
    small = stops <= SMALL_UP_TO
    if _is_packing(model):
        return PACKING_SMALL if small else PACKING_LARGE
    tuning = SMALL if small else LARGE
    if len(model.windows):
        # Each position is dear to price, and windows tie longer strings of stops together.
        tuning = tuning._replace(removed=12.0, strings=1, longest=20.0, beside=20, first_blink=0.02)
        tuning = tuning._replace(
            rewire=0.3, near=10 if small else 3, fresh=0.06 if small else 0.003
        )
    else:
        if model.types["unequal"][0]:
            # No swap of tails can be ruled out by its load, so each try is dearer.
            tuning = tuning._replace(rewire=0.3, near=10 if small else 6)
        if _is_slow_to_scan(model):
            tuning = tuning._replace(beside=12, others=4)
    if model.rich and model.rich.bars and not has_long_routes(model):
        tuning = tuning._replace(beside=0, near=8)  # Many a neighbour's route is barred.
    if model.rich and stops <= TINY_UP_TO:
        tuning = tuning._replace(blink=0.15, first_blink=0.3)
    return tuning


def has_long_routes(model: Model) -> bool:
    return len(model.stops) - 1 > LONG_ROUTE * fewest_routes(model)


def _is_slow_to_scan(model: Model) -> bool:
    is_quick = not (_has_varied_limits(model) or has_vehicle_costs(model))
    longest = LONG_QUICK_ROUTE if is_quick else LONG_ROUTE
    return len(model.stops) - 1 > longest * fewest_routes(model)


def is_touring(model: Model) -> bool:
    """Whether `TOURING` suits. In the rich form it does worse, unless it starts from a draft."""
    return not model.rich and has_free_tours(model) and _is_slow_to_scan(model)


def has_free_tours(model: Model) -> bool:
    """Whether a large depot's routes are long, and their stops have no windows."""
    is_large = len(model.stops) - 1 > SMALL_UP_TO
    return is_large and has_long_routes(model) and not _has_stop_windows(model)


def _has_stop_windows(model: Model) -> bool:
    """Whether any stop's window is narrower than the depot's hours."""
    if not len(model.windows):
        return False
    opens, closes = model.windows[:, 0] - model.stops["service_time"], model.windows[:, 1]
    return bool((opens > opens[0]).any() or (closes < closes[0]).any())


def sheds(model: Model) -> bool:
    """Whether to try fewer routes first. A long route's way out costs as a vehicle would."""
    return has_vehicle_costs(model) or bool(model.rich and has_long_routes(model))


def has_vehicle_costs(model: Model) -> bool:
    return bool(model.types["fixed_cost"].any() or model.types["second_cost"].any())


def fewest_routes(model: Model) -> int:
    """No plan has fewer, as they could not hold the load, or last for the service."""
    types = model.types
    largest, longest = (types["capacity"] * types["trips"]).max(), types["shift_limit"].max()
    seconds = model.stops["service_time"].sum()
    return max(1, math.ceil(max(model.stops["demand"].sum() / largest, seconds / longest)))


def steps_a_second(model: Model, touring: bool) -> int:
    """Roughly, for one worker. It only turns a time limit into a plan of search."""
    if touring:
        return 10_000 if model.rich else 150_000
    if model.rich:
        return 40_000
    if _is_packing(model):
        return 200_000
    return 80_000 if len(model.windows) else 150_000 if model.types["unequal"][0] else 250_000


class Stage(NamedTuple):
    """Some steps of a cooling.

    Each step multiplies the `temperature` by `cooling`, and by `tightening` the share of the steps
    that should be `feasible`. The penalty follows that aim at the rate `swing`.
    """

    steps: int
    temperature: float
    cooling: float
    feasible: float
    tightening: float
    swing: float


class Cycle(NamedTuple):
    """One cooling, from `hot` to `cold` times the first plan's cost a stop.

    With `soft` limits, a stop can pass through a full route. That pays only where the steps stay
    among a few routes.
    """

    hot: float
    cold: float
    soft: bool = False

    def stage(self, cost_a_stop: float, steps: int, start: float, end: float) -> Stage:
        """The `steps` steps from one phase to another. The whole cooling goes from 0 to 1."""
        fall, rise = self.cold / self.hot, FEASIBLE[1] / FEASIBLE[0]
        temperature, feasible = cost_a_stop * self.hot * fall**start, FEASIBLE[0] * rise**start
        pace = (end - start) / max(1, steps)
        return Stage(steps, temperature, fall**pace, feasible, rise**pace, SWING * self.soft)


def cycle_for(model: Model, steps: float, warm: bool) -> Cycle:
    """For cooling a whole plan. The fewer the `steps`, the less it may melt its start.

    With windows the savings plan is poor, and little of it is worth keeping. Where vehicles were
    shed too, long routes are so full that they only change at a higher temperature.
    """
    stops = len(model.stops) - 1
    if stops <= SMALL_UP_TO and steps >= 100 * stops:
        return Cycle(1.0, 0.03) if model.rich else Cycle(0.5, 0.02, soft=True)
    if len(model.windows) and not warm:
        hot = min(1.5, 1.2 * ((steps + 1) / stops / 200) ** 0.4)
        tight = 3.5 if has_vehicle_costs(model) and has_long_routes(model) else 1
        return Cycle(tight * hot, tight * min(0.03, hot / 3))
    hot = min(1.0, 0.26 * ((steps + 1) / stops / 500) ** 0.4) * (0.23 if warm else 1)
    # Long routes must trade whole neighbourhoods to fit several limits, which takes more heat.
    melt = 8 if model.rich and has_long_routes(model) and not warm else 1
    return Cycle(melt * hot, min(0.009 if _is_packing(model) else 0.015, hot / 4))


REPAIR_STEPS = 50
"""Steps a stop in one attempt to bring a large plan within its limits."""


def repair_penalty(attempts: float) -> float:
    """For a plan that has never kept its limits, after this many attempts.

    Under a hard penalty it can only descend, and may get stuck. So each attempt after the first
    lets the limits go soft, and tightens them again.
    """
    return float(SOFT * 1e3 ** (attempts % 1)) if attempts >= 1 else HARD
